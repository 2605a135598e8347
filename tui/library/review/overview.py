"""The figures of the overview and of `backscroll stats`, over one archive or several."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import islice
from urllib.parse import urlsplit

from tui.archive.chats import conversations
from tui.archive.chats.conversations import Selection
from tui.archive.chats.file_chats import limited_by_files
from tui.archive.chats.summaries import read_summaries
from tui.archive.marks import Verdict
from tui.library import retention
from tui.library.coverage import archive_key, distinct
from tui.library.library import Library
from tui.library.sources import site_of
from tui.model import EPOCH, Conversation
from tui.providers.base import Platform
from tui.review.hours import OpeningHours
from tui.review.summary import Summary
from tui.review.totals import (
    COUNTS,
    HUMAN_RESPONSE,
    TABLES,
    TOTAL,
    VERDICTS,
    Figure,
    Place,
    Row,
    Totals,
    agent_of,
    amounts_of,
    places_of,
)
from tui.search.note_tags import tags_in

_UUID_LENGTH = 32
_BATCH = 2_000  # summaries in memory at once
_WEEK = timedelta(days=7)
Narrow = Callable[[Library], Collection[str] | None]
"""Gives the ids to count in a library, or None for all."""
_Period = tuple[datetime | None, datetime | None]
_Chat = tuple[str, Summary, list[Place]]
"""A chat's id and summary, and the rows in which it counts."""


class Overview:
    """Reads the disk when it is made, and in `chats`, `recount` and `trend`."""

    def __init__(
        self,
        libraries: Sequence[Library],
        since: datetime | None,
        until: datetime | None,
        zone: tzinfo | None,
        narrow: Narrow = lambda library: None,
        with_tests: bool = False,
    ) -> None:
        self.libraries = list(libraries)
        self.period = since, until
        self._zone = zone
        self._with_tests = with_tests
        self._ids = _each_chat_once(libraries, narrow)
        self._platforms = {
            each: limited_by_files(each.platform, each.archive.database) for each in self._ids
        }
        self._passed = {each: _passed(each) for each in self._ids}
        self._noted = {each: _tags_by_chat(each) for each in self._ids}
        self.platforms: dict[Library, Platform] = {}
        """Of the libraries in which any chat was counted."""
        self.tests = 0
        """How many test chats were left out."""
        totals = Totals()
        for library in self._platforms:
            chats = self._read(library, self._ids[library])
            while batch := list(islice(chats, _BATCH)):
                counted = [chat for chat in batch if self._counts(chat[1])]
                self.tests += len(batch) - len(counted)
                self._add(totals, library, counted)
                if counted:
                    self.platforms[library] = self._platforms[library]
        self._keep(totals)

    def _keep(self, totals: Totals) -> None:
        self.total = totals.total()
        self.tables = {name: totals.table(name) for name in TABLES}

    @property
    def opening_hours(self) -> list[OpeningHours]:
        """Those that the waits were measured by."""
        hours = dict.fromkeys(library.opening_hours for library in self.platforms)
        return [each for each in hours if each.ever_closed]

    def can_give(self, figure: Figure) -> bool:
        """False for a figure that would be unknown however many chats were synced."""
        total = self.total
        if figure in (Figure.RESPONSE, Figure.SLOWEST_TENTH):
            return bool(total.response.known) or total.partial == total.conversations
        if figure == Figure.HUMAN_RESPONSE:
            return bool(total.human_response.known) or self._any_tells("handovers")
        if figure in VERDICTS:
            return bool(total.reviewed)
        count = "rated" if figure == Figure.SATISFACTION else figure
        return bool(count in COUNTS and total.counts[count].found) or self._any_tells(count)

    def _any_tells(self, count: str) -> bool:
        return any(can_tell(each, count) for each in (self.platforms or self._platforms).values())

    def trend(self) -> tuple[Row | None, Row | None]:
        """The totals of the last 7 days if the period has no start, and of as long a time
        before those or before the period. None for both unless the archives reach that far back."""
        since, until = self.period
        end = until or datetime.now(UTC)
        if (since or end) <= EPOCH:  # a time before it could be before the year 1
            return None, None
        start = since or end - _WEEK
        earlier = start - min(end - start, start - EPOCH)
        if start >= end or not all(_reaches(library, earlier) for library in self._ids):
            return None, None
        before = self._total_of((earlier, start - timedelta(milliseconds=1)))
        return None if since else self._total_of((start, end)), before

    def chats(self, row: Row, figure: Figure = Figure.CHATS) -> list[tuple[Library, str]]:
        """The conversations of a row, newest first; or those that add to one of its figures, with
        the highest first."""
        place = row.table, row.key
        found: dict[tuple[Library, str], int] = {}
        for library, platform in self.platforms.items():
            if figure == Figure.HUMAN_RESPONSE and figure in unreported(platform):
                continue
            for id, summary, places in self._read(library, self._ids[library]):
                if place in places and self._counts(summary):
                    passed = self._passed[library].get(id)
                    rank = _rank(figure, summary, library.opening_hours, agent_of(place), passed)
                    if rank is not None:
                        found[library, id] = rank
        return sorted(found, key=found.__getitem__, reverse=True)

    def recount(self) -> Iterator[tuple[Library, Conversation, Summary]]:
        """Each chat, newest first. After the last, the figures are those of exactly these chats,
        whatever a sync has changed meanwhile."""
        chats, totals = self.chats(self.total), Totals()
        for at in range(0, len(chats), _BATCH):
            batch = chats[at : at + _BATCH]
            found: dict[tuple[Library, str], tuple[Library, Conversation, Summary]] = {}
            for library, ids in by_library(batch).items():
                rows = conversations.with_totals(library.archive.database, ids)
                read = list(self._read(library, rows))
                self._add(totals, library, read)
                found |= {(library, id): (library, rows[id], summary) for id, summary, _ in read}
            yield from (found[chat] for chat in batch if chat in found)
        self._keep(totals)

    def _counts(self, summary: Summary) -> bool:
        return self._with_tests or not summary.is_test

    def _add(self, totals: Totals, library: Library, chats: list[_Chat]) -> None:
        untold, passed = unreported(self._platforms[library]), self._passed[library]
        totals.add(((each, places) for _, each, places in chats), untold, library.opening_hours)
        for id, _, places in chats:
            if id in passed:
                totals.add_verdict(places, passed[id])

    def _total_of(self, period: _Period) -> Row:
        totals = Totals()
        for library, ids in self._ids.items():
            stored = read_summaries(library.archive.database, ids, *period)
            chats = ((id, summary, [TOTAL]) for id, summary in stored if self._counts(summary))
            while batch := list(islice(chats, _BATCH)):
                self._add(totals, library, batch)
        return totals.total()

    def _read(self, library: Library, ids: Iterable[str] | None) -> Iterator[_Chat]:
        noted = self._noted[library]
        note_tags = {tag for tags in noted.values() for tag in tags}
        for id, summary in read_summaries(library.archive.database, ids, *self.period):
            places = places_of(summary, self._zone)
            for tag in summary.tags:
                if tag in note_tags:  # a space keeps the platform's #tag apart from the reviewer's
                    places[places.index(("tag", tag))] = ("tag", f" {tag}")
            yield id, summary, places + [("tag", tag) for tag in noted.get(id, ())]


def by_library(chats: Iterable[tuple[Library, str]]) -> dict[Library, list[str]]:
    ids: dict[Library, list[str]] = {}
    for library, id in chats:
        ids.setdefault(library, []).append(id)
    return ids


def _tags_by_chat(library: Library) -> dict[str, set[str]]:
    """The `#tags` in the reviewer's notes."""
    notes = library.marks.flags().notes
    return {id: set(tags_in("\n".join(own.values()))) for id, own in notes.items()}


def can_tell(platform: Platform, count: str) -> bool:
    return {
        "likes": platform.has_ratings,
        "dislikes": platform.has_ratings,
        "rated": platform.has_ratings,
        "handovers": platform.has_agents,
        "failed": platform.has_failures,
    }.get(count, True)


def unreported(platform: Platform) -> list[str]:
    """The figures that a library's chats cannot give."""
    counts = [count for count in COUNTS if not can_tell(platform, count)]
    return counts if platform.has_agents else [*counts, HUMAN_RESPONSE]


def _passed(library: Library) -> dict[str, bool]:
    """By id, whether each chat that has a verdict passed."""
    return {id: each.verdict == Verdict.PASS for id, each in library.marks.verdicts().items()}


def _rank(
    figure: Figure, summary: Summary, hours: OpeningHours, agent: str, passed: bool | None
) -> int | None:
    """None if the chat adds nothing to the figure."""
    amounts = amounts_of(summary, hours, agent)
    match figure:
        case Figure.CHATS:
            return summary.began
        case Figure.REVIEWED:
            return None if passed is None else summary.began
        case Figure.PASSED:
            return summary.began if passed else None
        case Figure.RESPONSE | Figure.SLOWEST_TENTH:
            return amounts.response
        case Figure.HUMAN_RESPONSE:
            return amounts.human_response
        case Figure.SATISFACTION:
            return amounts.dislikes - amounts.likes if amounts.rated else None
    return amounts[COUNTS.index(figure)] or None


def _reaches(library: Library, time: datetime) -> bool:
    """Whether the archive has every chat from that time on."""
    oldest = library.oldest_kept()
    if oldest and oldest > time:
        return False
    if library.platform.reads_files:
        return True
    synced = library.synced()
    return synced is not None and (synced.since is None or synced.since <= time)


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
