"""What the archives of several profiles cover, for a search or a count over them."""

from collections.abc import Iterable
from datetime import tzinfo
from typing import NamedTuple

from tui.archive.chats.periods import SyncedPeriod
from tui.library import retention
from tui.library.library import Library
from tui.text.wording import counted, local, local_now, short_day


class Coverage(NamedTuple):
    text: str
    """As in `212 chats, synced to 3 Mar 14:02`."""
    never_synced: bool = False
    """Some profile was never synced, so only the chats that were listed or read are there."""


def archive_key(library: Library) -> object:
    """Equal for the libraries that share an archive."""
    return library.archive.database.path or library


def distinct(libraries: Iterable[Library]) -> list[Library]:
    """One library for each archive: two profiles may read the same source."""
    first: dict[object, Library] = {}
    for library in libraries:
        first.setdefault(archive_key(library), library)
    return list(first.values())


def of(libraries: Iterable[Library], zone: tzinfo | None) -> Coverage:
    libraries = list(libraries)
    each = [library.archive.coverage() for library in distinct(libraries)]
    chats = counted(sum(covered.chats for covered in each), "chat")
    if partial := sum(covered.partial for covered in each):
        chats += f" ({partial:,} in part)"
    scopes = {(one.path, retention.scope(one.profile)): one for one in libraries}
    periods, counted_in = [], set()
    for library in scopes.values():
        period = library.synced()
        if period:
            if library.path in counted_in:  # a shared archive's failures are counted once
                period = period._replace(failed=0, erased=0)
            periods.append(period)
            counted_in.add(library.path)
    if any(library.loader and library.loader.reading for library in libraries):
        return Coverage(f"{chats} so far, as a file is still being read")
    if all(library.loader for library in libraries):
        return Coverage(chats)  # files are read whenever they change, and need no sync
    text = f"{chats}, {describe_synced(periods, zone)}"
    never = len(scopes) - len(periods)
    if periods and never:
        text += f"; {counted(never, 'profile')} never synced"
    return Coverage(text, never_synced=never > 0)


def last_written(libraries: Iterable[Library]) -> list[int]:
    """Differs once any of their archives has been written to, by any program."""
    return [
        library.archive.database.last_written + (library.loader.changes if library.loader else 0)
        for library in libraries
    ]


def describe_synced(periods: list[SyncedPeriod], zone: tzinfo | None) -> str:
    """The time that all the periods cover, and any reasons to doubt it."""
    if not periods:
        return "never synced"
    until, today = local(min(period.until for period in periods), zone), local_now(zone).date()
    text = f"synced to {short_day(until.date(), today)} {until:%H:%M}"
    if since := max((period.since for period in periods if period.since), default=None):
        text += f" from {short_day(local(since, zone).date(), today)}"
        if since > until:
            return "synced for different periods"
    doubts = []
    if failed := sum(period.failed for period in periods):
        doubts.append(f"{counted(failed, 'chat')} failed")
    if erased := sum(period.erased for period in periods):
        doubts.append(f"{counted(erased, 'chat')} erased since")
    if not all(period.confirmed for period in periods):
        doubts.append("unconfirmed until the next sync")
    return f"{text}, but {' and '.join(doubts)}" if doubts else text


def limits(libraries: Iterable[Library]) -> list[str]:
    """A sentence for each platform whose API cannot list every chat that had activity."""
    sentences = (library.platform.activity_limit for library in libraries)
    return list(dict.fromkeys(filter(None, sentences)))
