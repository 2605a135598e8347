"""The overview's figures in words, the same on the screen and in `backscroll stats`."""

from collections.abc import Sequence
from datetime import timedelta

from tui.library.coverage import Coverage
from tui.library.review.overview import Overview, can_tell
from tui.review.totals import COUNTS, Count, Row
from tui.text.channels import channel_name
from tui.text.safety import one_line
from tui.text.wording import duration

UNKNOWN = "unknown"
HEADINGS = ("Chats", "Messages", "Likes", "Dislikes", "Hand-overs", "Failed", "Response")
_NO_KEY = {"channel": "(unknown)", "agent": "(nobody)"}
_UNTOLD = {"dislikes": "Ratings", "handovers": "Hand-overs", "failed": "Failed turns"}


def name(table: str, row: Row, rows: Sequence[Row]) -> str:
    """Channels that read the same among `rows` are told apart, as in `Web (rtm)`."""
    if not row.key:
        return _NO_KEY.get(table, "(unknown time)")
    if table == "channel":
        words = channel_name(row.key)
        alike = any(each.key != row.key and channel_name(each.key) == words for each in rows)
        return one_line((f"{words} ({row.key})" if alike else words)[:200])
    return f"{row.key}:00" if table == "hour" else one_line(row.key[:200])


def cells(row: Row) -> list[str]:
    """A row's cells, in the order of `HEADINGS`."""
    counts = (amount(row.counts[each]) for each in COUNTS)
    return [f"{row.conversations:,}", *counts, wait(row.median)]


def amount(count: Count) -> str:
    if count.value is None:
        return UNKNOWN
    return f"{count.value:,}+" if count.unknown else f"{count.value:,}"


def wait(seconds: float | None) -> str:
    if seconds is None:
        return UNKNOWN
    if seconds < 10:
        return f"{seconds:.2g} s"
    return duration(timedelta(seconds=seconds))


def coverage(covered: Coverage) -> str:
    """`covered` comes from `search.coverage`. Chats that were only listed are counted too."""
    unsynced = " Only the chats listed so far are counted." if covered.never_synced else ""
    return f"Transcripts held: {covered.text}.{unsynced}"


def doubts(overview: Overview, with_plus: bool = True) -> list[str]:
    """A sentence for each reason why a figure is unknown, or may be higher."""
    total, found = overview.total, []
    platforms = overview.platforms.values()
    if total.partial:
        found.append(f"Not held whole: {total.partial:,} of {total.conversations:,}.")
    for count, what in _UNTOLD.items():
        if labels := {each.label: None for each in platforms if not can_tell(each, count)}:
            found.append(f"{what} are not reported by {', '.join(labels)}.")
    if untimed := total.conversations - total.partial - total.timed:
        found.append(f"No response time for {untimed:,}: no reply, or none with its own time.")
    counts = total.counts.values()
    if with_plus and any(each.unknown and each.found for each in counts):
        found.insert(0, "+ means at least.")
    return found
