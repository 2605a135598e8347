"""The figures of the overview and of `backscroll stats`, over one archive or several."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from functools import partial
from itertools import chain
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from tui.archive.chats import figures, totals
from tui.archive.chats.conversations import Selection
from tui.archive.chats.file_chats import as_held
from tui.archive.chats.totals import Chosen, Column, Group, Sums
from tui.library import retention
from tui.library.coverage import archive_key, distinct
from tui.library.library import Library
from tui.library.sources import site_of
from tui.model import EPOCH
from tui.providers.base import Platform
from tui.search.note_tags import tagged

TABLES = ("day", "hour", "channel", "agent", "tag")
COUNTS = ("messages", "likes", "dislikes", "handovers", "failed")
_UUID_LENGTH = 32
Narrow = Callable[[Library], Collection[str] | None]
"""Gives the ids to count in a library, or None for all."""


class Count(NamedTuple):
    found: int
    known: int
    unknown: int
    """The number of conversations for which this count is known, and for which it is not."""

    @property
    def value(self) -> int | None:
        """None rather than a zero that may be untrue."""
        return None if self.unknown and not self.found else self.found


Share = tuple[Library, Column, list[Any]]
"""A library, and the values in a column that select conversations there."""


@dataclass(frozen=True, slots=True)
class Row:
    key: str
    """Empty for the conversations with no known time, channel or agent."""
    conversations: int
    partial: int
    counts: dict[str, Count]
    timed: int
    """The conversations whose first-response time is known."""
    median: float | None
    slowest_tenth: float | None
    """Seconds to the first response: the median and the 90th percentile."""
    shares: list[Share] = field(repr=False)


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
        self._chosen = {
            library: Chosen(since, until, ids)
            for library, ids in _each_chat_once(libraries, narrow).items()
        }
        self.platforms = {
            each: as_held(each.platform, each.archive.database) for each in self._chosen
        }
        # By table and key, and then by library and column.
        parts: dict[tuple[str, str], dict[tuple[Library, Column], list[Group]]]
        parts = defaultdict(lambda: defaultdict(list))
        for library, chosen in self._chosen.items():
            for column, group, places in _groups(library, chosen, zone):
                for place in places:
                    parts[place][library, column].append(group)
        self.total = self._row("", parts.pop(("total", ""), {}))
        self.tables: dict[str, list[Row]] = {name: [] for name in TABLES}
        """Days and hours in order, and the others with the largest first."""
        for name, key in sorted(parts, key=lambda place: (not place[1], place[1])):
            self.tables[name].append(self._row(key, parts[name, key]))
        for name in TABLES[2:]:
            self.tables[name].sort(key=lambda row: (not row.key, -row.conversations))
        self.tables["tag"].sort(key=lambda row: not row.key.startswith("#"))

    def _row(self, key: str, parts: dict[tuple[Library, Column], list[Group]]) -> Row:
        chats = whole = 0
        found, known = dict.fromkeys(COUNTS, 0), dict.fromkeys(COUNTS, 0)
        for (library, _), groups in parts.items():
            sums = Sums._make(map(sum, zip(*(group.sums for group in groups), strict=True)))
            chats, whole = chats + sums.conversations, whole + sums.whole
            for name in COUNTS:
                found[name] += getattr(sums, name)
                known[name] += sums.whole * can_tell(self.platforms[library], name)
        counts = {name: Count(found[name], known[name], chats - known[name]) for name in COUNTS}
        times = sorted(chain.from_iterable(g.responses for own in parts.values() for g in own))
        median = slowest = None
        if count := len(times):
            median = (times[count // 2] + times[(count - 1) // 2]) / 2000
            slowest = times[math.ceil(count * 9 / 10) - 1] / 1000
        shares: list[Share] = [(*where, [g.value for g in own]) for where, own in parts.items()]
        return Row(key, chats, chats - whole, counts, count, median, slowest, shares)

    def chats(self, row: Row, figure: str = "") -> list[tuple[Library, str]]:
        """The conversations of a row, newest first; or those that add to one of its `COUNTS`, or
        to `response`, with the highest first."""
        found: dict[tuple[Library, str], int] = {}
        for library, column, values in row.shares:
            database, chosen = library.archive.database, self._chosen[library]
            ids = totals.behind(database, chosen, column, values, figure or "began")
            found |= {(library, id): value for value, id in ids}
        return sorted(found, key=found.__getitem__, reverse=True)


def can_tell(platform: Platform, count: str) -> bool:
    return {
        "likes": platform.has_ratings,
        "dislikes": platform.has_ratings,
        "handovers": platform.has_agents,
        "failed": platform.has_failures,
    }.get(count, True)


def _groups(
    library: Library, chosen: Chosen, zone: tzinfo | None
) -> Iterator[tuple[Column, Group, Iterable[tuple[str, str]]]]:
    """Each group of the chosen conversations, with the tables and rows that it adds to."""
    database = library.archive.database
    figures.catch_up(database)
    day, hour = totals.local_day_and_hour(database, zone)
    with ThreadPoolExecutor() as pool:  # SQLite lets other threads run while it adds up
        days, hours, labels = pool.map(
            partial(totals.grouped, database, chosen), (day, hour, "labels")
        )
    for group in days:
        date = (EPOCH + timedelta(days=group.value)).date().isoformat()
        yield day, group, [("day", date * (group.value != totals.NO_TIME))]
    for group in hours:
        yield hour, group, [("hour", f"{group.value:02}" * (group.value != totals.NO_TIME))]
    by_tag = tagged(library.marks.flags().notes)
    for group in labels:
        channel, agents, tags = json.loads(group.value)
        places = [("total", ""), ("channel", channel), *(("agent", a) for a in agents or [""])]
        # A platform's own tag can start with # too, and must not be added to the reviewer's.
        yield "labels", group, places + [("tag", f" {t}" if t in by_tag else t) for t in tags]
    noted = set().union(*by_tag.values())
    if noted := noted if chosen.ids is None else noted.intersection(chosen.ids):
        ids = totals.numbers(database, noted)
        for group in totals.grouped(database, chosen._replace(ids=noted), "conversation"):
            id = ids.get(group.value)
            yield "conversation", group, [("tag", t) for t, own in by_tag.items() if id in own]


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
    fullest: dict[tuple[str, str], tuple[tuple[int, int], Library]] = {}
    losers = set()
    for library, ids in chosen.items():
        site = site_of(library.path)
        for id, held in totals.completeness(library.archive.database).items():
            if ids is None or id in ids:
                # A short id is a number, which another account on the host may have too.
                key, copy = (site * (len(id) < _UUID_LENGTH), id), (held, library)
                if other := fullest.get(key):
                    copy, worse = (copy, other) if held > other[0] else (other, copy)
                    losers.add(worse[1])
                fullest[key] = copy
    return {
        library: {id for (_, id), (_, best) in fullest.items() if best is library}
        for library in losers
    }


def _listed(library: Library, ids: Collection[str] | None) -> Collection[str] | None:
    """Without the chats that only another profile on the same archive lists."""
    if not (customers := retention.customers(library.profile)):
        return ids
    own = {id for id, _ in library.archive.conversations.select(Selection(customers=customers))}
    return own if ids is None else own.intersection(ids)
