"""Searching the archives of several profiles as one."""

import heapq
from collections.abc import Iterable, Iterator
from datetime import tzinfo
from typing import NamedTuple

from tui.archive.chats.periods import SyncedPeriod
from tui.archive.search import messages as message_search
from tui.library import retention
from tui.library.library import Library
from tui.search.query import Query
from tui.text.wording import counted, local, local_now, short_day

_NEWEST_KEY = 2**63 - 1
_FIRST_BATCH, _LARGEST_BATCH = 50, 2_000


class Result(NamedTuple):
    library: Library
    hit: message_search.Hit


def archive_key(library: Library) -> object:
    """Equal for the libraries that share an archive."""
    return library.archive.database.path or library


def distinct(libraries: Iterable[Library]) -> list[Library]:
    """One library for each archive: two profiles may read the same source."""
    first: dict[object, Library] = {}
    for library in libraries:
        first.setdefault(archive_key(library), library)
    return list(first.values())


def search(libraries: Iterable[Library], query: Query) -> Iterator[Result]:
    """Newest first, read as they are asked for."""
    each = [_results(library, query) for library in distinct(libraries)]
    return heapq.merge(*each, key=lambda result: -result.hit.key)


def matching_conversations(libraries: Iterable[Library], query: Query) -> list[tuple[Library, str]]:
    """The one with the newest hit first."""
    found = [
        (key, library, id)
        for library in distinct(libraries)
        for key, id in message_search.conversations(
            library.archive.database, query, library.marks.flags()
        )
    ]
    return [(library, id) for _, library, id in sorted(found, key=lambda each: -each[0])]


def coverage(libraries: Iterable[Library], zone: tzinfo | None) -> str:
    """What a search of these libraries covers, as in `212 chats, synced to 3 Mar 14:02`."""
    libraries = list(libraries)
    each = [library.archive.coverage() for library in distinct(libraries)]
    chats = counted(sum(covered.chats for covered in each), "chat")
    if partial := sum(covered.partial for covered in each):
        chats += f" ({partial:,} in part)"
    scopes = {(one.path, retention.scope(one.profile)): one for one in libraries}
    periods, counted_in = [], set()
    for library in scopes.values():
        if period := library.synced():  # the counts are of the archive, which may be shared
            periods.append(
                period._replace(failed=0, erased=0) if library.path in counted_in else period
            )
            counted_in.add(library.path)
    if any(library.loader and library.loader.reading for library in libraries):
        return f"{chats} so far, as a file is still being read"
    if all(library.loader for library in libraries):
        return chats  # files are read whenever they change, so a time of syncing says nothing
    text = f"{chats}, {describe_synced(periods, zone)}"
    never = len(scopes) - len(periods)
    return f"{text}; {counted(never, 'profile')} never synced" if periods and never else text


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


def _results(library: Library, query: Query) -> Iterator[Result]:
    flags = library.marks.flags()
    before, batch = _NEWEST_KEY, _FIRST_BATCH
    while hits := message_search.search(library.archive.database, query, flags, before, batch):
        yield from (Result(library, hit) for hit in hits)
        if len(hits) < batch:
            return
        before, batch = hits[-1].key, min(batch * 2, _LARGEST_BATCH)
