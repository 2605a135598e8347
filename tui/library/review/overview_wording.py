"""The overview's figures in words, for the screen and for `backscroll stats`."""

from collections.abc import Callable, Sequence
from datetime import timedelta

from tui.library.coverage import Coverage
from tui.library.review.overview import Overview, can_tell
from tui.review.totals import WAITS, Figure, Row
from tui.text.channels import channel_name
from tui.text.safety import one_line
from tui.text.wording import counted, duration

UNKNOWN = "unknown"
NONE = "-"
HEADINGS = {
    Figure.CHATS: "Chats",
    Figure.MESSAGES: "Messages",
    Figure.LIKES: "Likes",
    Figure.DISLIKES: "Dislikes",
    Figure.HANDOVERS: "Hand-overs",
    Figure.FAILED: "Failed turns",  # "Failed" alone, beside "Passed", would read as a verdict
    Figure.RESPONSE: "Response",
    Figure.SLOWEST_TENTH: "90% within",
    Figure.HUMAN_RESPONSE: "By a person",
    Figure.SATISFACTION: "Satisfied",
    Figure.REVIEWED: "Reviewed",
    Figure.PASSED: "Passed",
}
COLUMNS = (
    *(Figure.CHATS, Figure.REVIEWED, Figure.PASSED, Figure.RESPONSE, Figure.HUMAN_RESPONSE),
    *(Figure.SATISFACTION, Figure.DISLIKES, Figure.HANDOVERS, Figure.FAILED, Figure.LIKES),
    Figure.MESSAGES,
)
"""Of a table, the most telling first."""
_NO_KEY = {"channel": "(unknown)", "agent": "(nobody)"}
_UNTOLD = {"dislikes": "Ratings", "handovers": "Hand-overs", "failed": "Failed turns"}


def name(table: str, row: Row, rows: Sequence[Row]) -> str:
    """Channels that read the same among `rows` are told apart, as in `Web (rtm)`."""
    if not row.key:
        if table == "agent" and row.human_response.known:  # people replied, whose names are unknown
            return "(no name)"
        return _NO_KEY.get(table, "(unknown time)")
    if table == "channel":
        words = channel_name(row.key)
        alike = any(each.key != row.key and channel_name(each.key) == words for each in rows)
        return one_line((f"{words} ({row.key})" if alike else words)[:200])
    return f"{row.key}:00" if table == "hour" else one_line(row.key[:200])


def wait(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    if seconds < 10:
        return f"{seconds:.2g} s"
    return duration(timedelta(seconds=seconds))


def rough_wait(seconds: float | None) -> str | None:
    """In one unit, to be read at a glance: `2.5 min`, `26 min`."""
    for unit, length in (("d", 86_400), ("h", 3_600), ("min", 60)):
        if seconds is not None and seconds >= length:
            amount = seconds / length
            return f"{amount:.2g} {unit}" if amount < 10 else f"{amount:,.0f} {unit}"
    return wait(seconds)


def value(
    figure: Figure, row: Row, wait: Callable[[float | None], str | None] = rough_wait
) -> str | None:
    """None where the row has no such figure."""
    number = row.number(figure)
    if number is None or figure in WAITS:
        return wait(number)
    if figure == Figure.SATISFACTION:
        return f"{number:.0f}%"
    return f"{number:,}+" if row.may_be_higher(figure) else f"{number:,}"


def coverage(covered: Coverage) -> str:
    """`covered` comes from `search.coverage`. Chats that were only listed are counted too."""
    unsynced = " Only the chats listed so far are counted." if covered.never_synced else ""
    return f"Transcripts held: {covered.text}.{unsynced}"


def not_whole(total: Row) -> str:
    return f"Not held whole: {total.partial:,} of {total.conversations:,}."


def tests_left_out(count: int) -> str:
    return f"{counted(count, 'test chat')} left out."


def rules(overview: Overview) -> list[str]:
    """A sentence for the chats that were left out, and for the hours that waits count."""
    found = []
    if overview.tests:
        found.append(f"{tests_left_out(overview.tests)} is:test counts them.")
    return found + opening_hours(overview)


def opening_hours(overview: Overview) -> list[str]:
    found = []
    for hours in overview.opening_hours:
        parts = [hours.text] if hours.text else []
        if hours.closed_days:
            parts.append(f"closed on {counted(len(hours.closed_days), 'date')}")
        found.append(f"Waits count only opening hours: {one_line(', '.join(parts))}.")
    return found


def doubts(overview: Overview, with_plus: bool = True) -> list[str]:
    """A sentence for each reason why a figure is unknown, or may be higher."""
    total, found = overview.total, []
    platforms = overview.platforms.values()
    if total.partial:
        found.append(not_whole(total))
    for count, what in _UNTOLD.items():
        if labels := {each.label: None for each in platforms if not can_tell(each, count)}:
            found.append(f"{what} are not reported by {', '.join(labels)}.")
    if untimed := total.conversations - total.partial - total.response.known:
        found.append(f"No response time for {untimed:,}: no reply, or none with its own time.")
    counts = total.counts.values()
    if with_plus and any(each.unknown and each.found for each in counts):
        found.insert(0, "+ means at least.")
    return found
