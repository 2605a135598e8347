"""The figures of the overview and of `backscroll stats`, over one archive or several."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import datetime, tzinfo
from itertools import islice
from operator import attrgetter
from urllib.parse import urlsplit

from tui.archive.chats.conversations import Selection
from tui.archive.chats.file_chats import as_held
from tui.archive.chats.summaries import read_summaries
from tui.library import retention
from tui.library.coverage import archive_key, distinct
from tui.library.library import Library
from tui.library.sources import site_of
from tui.providers.base import Platform
from tui.review.summary import Summary
from tui.review.totals import COUNTS, TABLES, Place, Row, Totals, places_of
from tui.search.note_tags import tagged

_UUID_LENGTH = 32
_BATCH = 2_000  # summaries in memory at once
_RANKINGS: dict[str, Callable[[Summary], int]] = {
    "": attrgetter("began"),
    "response": attrgetter("first_response"),
    **COUNTS,
}
Narrow = Callable[[Library], Collection[str] | None]
"""Gives the ids to count in a library, or None for all."""


class Overview:
    """Reads the disk when it is made, and in `chats`."""

    def __init__(
        self,
        libraries: Sequence[Library],
        since: datetime | None,
        until: datetime | None,
        zone: tzinfo | None,
        narrow: Narrow = lambda library: None,
    ) -> None:
        self._period = since, until
        self._zone = zone
        self._ids = _each_chat_once(libraries, narrow)
        self.platforms: dict[Library, Platform] = {}
        """Of the libraries in which any chat was counted."""
        totals = Totals()
        for library in self._ids:
            platform = as_held(library.platform, library.archive.database)
            unreported = [count for count in COUNTS if not can_tell(platform, count)]
            chats = ((summary, places) for _, summary, places in self._read(library))
            while batch := list(islice(chats, _BATCH)):
                totals.add(batch, unreported)
                self.platforms[library] = platform
        self.total = totals.total()
        self.tables = {name: totals.table(name) for name in TABLES}

    def chats(self, row: Row, figure: str = "") -> list[tuple[Library, str]]:
        """The conversations of a row, newest first; or those that add to one of its `COUNTS`, or
        to `response`, with the highest first."""
        rank = _RANKINGS[figure]
        found: dict[tuple[Library, str], int] = {}
        for library in self.platforms:
            for id, summary, places in self._read(library):
                if (row.table, row.key) in places and (rank(summary) or not figure):
                    found[library, id] = rank(summary)
        return sorted(found, key=found.__getitem__, reverse=True)

    def _read(self, library: Library) -> Iterator[tuple[str, Summary, list[Place]]]:
        """The id and summary of each chat to count, with the rows in which it counts."""
        note_tags = tagged(library.marks.flags().notes)
        noted: dict[str, list[Place]] = defaultdict(list)
        for tag, ids in note_tags.items():
            for id in ids:
                noted[id].append(("tag", tag))
        database = library.archive.database
        for id, summary in read_summaries(database, self._ids[library], *self._period):
            places = places_of(summary, self._zone)
            for tag in summary.tags:
                if tag in note_tags:  # a space keeps the platform's #tag apart from the reviewer's
                    places[places.index(("tag", tag))] = ("tag", f" {tag}")
            yield id, summary, places + noted.get(id, [])


def can_tell(platform: Platform, count: str) -> bool:
    return {
        "likes": platform.has_ratings,
        "dislikes": platform.has_ratings,
        "handovers": platform.has_agents,
        "failed": platform.has_failures,
    }.get(count, True)


def _each_chat_once(
    libraries: Sequence[Library], narrow: Narrow
) -> dict[Library, Collection[str] | None]:
    """For each archive, one of its libraries and the ids to count there. None is all."""
    chosen: dict[Library, Collection[str] | None] = {}
    for library in distinct(libraries):
        sharing = [other for other in libraries if archive_key(other) == archive_key(library)]
        each = [_listed(one, narrow(one)) for one in sharing]
        chosen[library] = None if None in each else {id for ids in each for id in ids or ()}
    hosts: dict[tuple[str, str], list[Library]] = defaultdict(list)
    for library in chosen:
        host = urlsplit(str(library.profile.values.get("host", ""))).netloc
        hosts[library.platform.name.partition("-")[0], host].append(library)
    for neighbours in (each for each in hosts.values() if len(each) > 1):
        chosen |= _without_copies({library: chosen[library] for library in neighbours})
    return chosen


def _without_copies(
    chosen: dict[Library, Collection[str] | None],
) -> dict[Library, Collection[str] | None]:
    """Archives of one host can hold the same chat, as when two of its APIs are read, or one
    profile is kept in memory. The fullest copy counts. Gives only the choices that change."""
    fullest: dict[tuple[str, str], tuple[tuple[int, bool], Library]] = {}
    losers = set()
    for library, ids in chosen.items():
        for id, summary in read_summaries(library.archive.database, ids):
            key = _origin(library, id, summary), id
            fullness = (sum(each.messages for each in summary.participants), summary.whole)
            rival = fullest.get(key)
            if rival and fullness <= rival[0]:
                losers.add(library)
                continue
            if rival:
                losers.add(rival[1])
            fullest[key] = fullness, library
    return {
        library: {id for (_, id), (_, best) in fullest.items() if best is library}
        for library in losers
    }


def _origin(library: Library, id: str, summary: Summary) -> str:
    """What a copy of the chat has in common with it, besides its id."""
    # A short id is a number, which another account on the host may have given to another chat.
    is_short = len(id) < _UUID_LENGTH
    if not summary.began:
        return library.path.stem if is_short else ""
    second = summary.began // 1000  # a platform's two APIs may differ in precision
    return f"{site_of(library.path)} {second}" if is_short else str(second)


def _listed(library: Library, ids: Collection[str] | None) -> Collection[str] | None:
    """Without the chats that only another profile on the same archive lists."""
    if not (customers := retention.customers(library.profile)):
        return ids
    own = {id for id, _ in library.archive.conversations.select(Selection(customers=customers))}
    return own if ids is None else own.intersection(ids)
