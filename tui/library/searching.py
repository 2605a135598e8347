"""Searching the archives of several profiles as one."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import tzinfo

from tui.archive import index
from tui.archive.marks import Flags
from tui.library.library import Library
from tui.search.query import Query
from tui.wording import counted, local, local_now, short_day

_NEWEST_KEY = 2**63 - 1
_FIRST_BATCH, _LARGEST_BATCH = 50, 2_000


@dataclass(frozen=True, slots=True)
class Result:
    library: Library
    hit: index.Hit


def distinct(libraries: Iterable[Library]) -> list[Library]:
    """One library for each archive: two profiles may read the same source."""
    first: dict[object, Library] = {}
    for library in libraries:
        first.setdefault(library.archive.database.path or library, library)
    return list(first.values())


def search(libraries: Iterable[Library], query: Query) -> Iterator[Result]:
    """Newest first, read as they are asked for."""
    each = [_results(library, query) for library in distinct(libraries)]
    return heapq.merge(*each, key=lambda result: -result.hit.key)


def matching_conversations(libraries: Iterable[Library], query: Query) -> list[tuple[Library, str]]:
    results = search(libraries, query)
    return list(dict.fromkeys((result.library, result.hit.conversation_id) for result in results))


def coverage(libraries: Iterable[Library], zone: tzinfo | None) -> str:
    """What a search of these libraries covers, as in `212 chats, synced to 3 Mar 14:02`."""
    each = [library.archive.coverage() for library in distinct(libraries)]
    chats = counted(sum(covered.chats for covered in each), "chat")
    if partial := sum(covered.partial for covered in each):
        chats += f" ({partial:,} in part)"
    times = [covered.synced_to for covered in each if covered.synced_to]
    if not times:
        return f"{chats}, never synced"
    time, today = local(min(times), zone), local_now(zone).date()
    synced = f"{chats}, synced to {short_day(time.date(), today)} {time:%H:%M}"
    never = len(each) - len(times)
    return f"{synced}; {counted(never, 'profile')} never synced" if never else synced


def _results(library: Library, query: Query) -> Iterator[Result]:
    filters = {term.field for clause in query.clauses for term in clause}
    flags = library.marks.flags() if filters & {"is", "has"} else Flags()
    before, batch = _NEWEST_KEY, _FIRST_BATCH
    while hits := index.search(library.archive.database, query, flags, before, batch):
        yield from (Result(library, hit) for hit in hits)
        if len(hits) < batch:
            return
        before, batch = hits[-1].key, min(batch * 2, _LARGEST_BATCH)
