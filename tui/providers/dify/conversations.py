"""Several of Dify's lists merged newest first, and kept complete while chats go on.

Each list is read by time of last activity. A chat that gets a new turn meanwhile moves to the top,
so a listing of several pages ends by reading the top again ("catch up"). If more chats share one
second than Dify can page through, the list is read once more by starting time ("sweep").
"""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from functools import partial
from itertools import count
from typing import Any, NamedTuple

from tui.model import Conversation, ConversationPage, ListFilter
from tui.providers.base import NO_PROGRESS
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.dify.pages import CROWDED, LARGEST_PAGE, Place, Row, Step, read_batch
from tui.providers.http import Query
from tui.providers.lists import in_period, is_customer, read_conversations, warnings
from tui.providers.page_size import PageSize, small_pages
from tui.providers.quotas import all_or_none
from tui.providers.replies import Reply
from tui.providers.values import as_int

Advance = Callable[[str, str, Place], Awaitable[Step]]
"""Fetches the next page of the named list, sorted by the given field."""

_WALK, _CATCH_UP, _SWEEP = "walk", "catch up", "sweep"

_FURTHEST_ZONE = timedelta(hours=14)
_PASSES = (("-", 100), ("", 100), ("-", 71), ("", 83), ("-", 59), ("", 97))
"""Directions and limits that put the page boundaries of a crowded minute in different places."""


@dataclass(frozen=True, slots=True)
class _Walk:
    name: str
    stage: str = _WALK
    place: Place = Place()  # noqa: RUF009 (it is frozen)
    top: int | None = None
    """The newest second of the first page."""
    crowded: bool = False

    @property
    def clock(self) -> str:
        return "created_at" if self.stage == _SWEEP else "updated_at"

    @property
    def reach(self) -> float:
        """All rows newer than this second have been fetched."""
        return float("inf") if self.place.second is None else self.place.second


@dataclass(frozen=True, slots=True)
class _Merge:
    walks: tuple[_Walk, ...]
    waiting: tuple[Any, ...] = ()
    """Rows held back because another list may have newer ones: second, list name, record."""


async def list_page(
    names: Sequence[str],
    advance: Advance,
    read: Callable[[Any, str], Conversation],
    wanted: ListFilter,
    cursor: str | None,
) -> ConversationPage:
    merge = read_cursor(_Merge, cursor) or _Merge(tuple(map(_Walk, names)))
    walks, waiting = [walk for walk in merge.walks if walk.name in names], list(merge.waiting)
    horizon = _horizon(walks)
    due = [w for w in walks if not horizon or (w.stage == _WALK and w.reach == horizon)]
    walks = [walk for walk in walks if walk not in due]
    gaps = []
    steps = await all_or_none(*(advance(walk.name, walk.clock, walk.place) for walk in due))
    for walk, step in zip(due, steps, strict=True):
        floor = (walk.top or 0) if walk.stage == _CATCH_UP else 0
        waiting += [[r.second, walk.name, r.raw] for r in step.rows[::-1] if r.second >= floor]
        walks += _what_follows(walk, step, wanted)
        if step.gap and not (step.gap == CROWDED and walk.stage == _WALK):
            gaps.append(step.gap)

    horizon = _horizon(walks)
    waiting.sort(key=lambda row: -row[0])
    ready = [row for row in waiting if row[0] >= horizon]
    found, unread = read_conversations(ready, lambda row: read(row[2], row[1]))
    kept = tuple(
        row
        for row in found
        if in_period(wanted, row.started or row.updated, row.updated) and is_customer(wanted, row)
    )
    more = write_cursor(_Merge(tuple(walks), tuple(waiting[len(ready) :]))) if walks else None
    return ConversationPage(kept, more, warning=warnings(*gaps, unread))


def _horizon(walks: list[_Walk]) -> float:
    """The second down to which every list has been read. Older rows cannot be shown yet."""
    return max((walk.reach for walk in walks if walk.stage == _WALK), default=0)


def _what_follows(walk: _Walk, step: Step, wanted: ListFilter) -> list[_Walk]:
    since = wanted.since.timestamp() if wanted.since else 0
    floor = {_WALK: since, _CATCH_UP: walk.top or 0}.get(walk.stage, 0)
    crowded = walk.crowded or step.gap == CROWDED
    if step.place and not any(row.second < floor for row in step.rows):
        top = walk.top or max((row.second for row in step.rows), default=None)
        return [replace(walk, place=step.place, top=top, crowded=crowded)]
    if walk.stage == _WALK and crowded:
        return [_Walk(walk.name, _SWEEP)]
    if walk.stage == _WALK and walk.top:
        return [_Walk(walk.name, _CATCH_UP, top=walk.top)]
    return []


class _Page(NamedTuple):
    rows: list[Row]
    full: bool
    total: int | None
    is_that_page: bool
    """False if the server ignored the page number."""


@dataclass(frozen=True, slots=True)
class NumberedList:
    """The console's list, which pages by number and puts tied rows in any order.

    Rows of one second can swap places between two requests, so one is skipped and another comes
    twice. When a row comes twice, that minute is listed again with a time filter to find the other.
    """

    ask: Callable[[Query], Awaitable[Reply]]
    zone: Callable[[], Awaitable[tzinfo | None]]
    """Asks for the account's time zone, in which Dify reads `start` and `end`."""
    size: PageSize

    async def step(self, clock: str, place: Place) -> Step:
        request = partial(self._page, clock, place.page)
        rows, full, total, is_that_page = await self.size.ask(request)
        fresh = place.fresh(rows)
        if not is_that_page:
            return Step(fresh, None, NO_PROGRESS)
        # Deleting a chat moves later rows up, onto a page that has been read.
        shrank = (total or 0) < place.total
        doubt = place.doubt or shrank or len(fresh) < len(rows)
        last = not full or (total is not None and place.page * len(rows) >= total)
        gap = ""
        edge = place.second
        if doubt and edge is not None and (last or rows[0].second < edge):
            beyond = [row.second for row in fresh if row.second < edge]
            since = max(beyond, default=0) if shrank else edge
            again, gap = await self._between(clock, since, edge)
            fresh = sorted(place.fresh(fresh + again), key=lambda row: row.second)
            doubt = False
        if last:
            return Step(fresh, None, gap)
        if not fresh and total is None:
            return Step(fresh, None, NO_PROGRESS)
        moved = replace(place.past(fresh), page=place.page + 1, total=total or 0, doubt=doubt)
        return Step(fresh, moved, gap)

    async def _page(self, clock: str, page: int, limit: int) -> _Page:
        """A page of `LARGEST_PAGE` rows, put together from smaller ones if `limit` is less."""
        rows: list[Row] = []
        for number in small_pages(page, LARGEST_PAGE, limit):
            reply = await self.ask({"page": number, "limit": limit, "sort_by": f"-{clock}"})
            older, full = read_batch(reply, limit, clock, newest_first=True)
            rows = older + rows
            if not full:
                break
        is_that_page = as_int(reply.data.get("page")) in (None, number)
        return _Page(rows, full, as_int(reply.data.get("total")), is_that_page)

    async def find(self, id: str, query: Mapping[str, str]) -> Row | None:
        """One chat among those that match, reading from the least recently active."""
        found: dict[str, Row] = {}
        for direction, limit in _PASSES[::-1]:
            asked = {**query, "sort_by": direction + "updated_at"}
            if await self._gather(asked, limit, "updated_at", found, id):
                break
        return found.get(id)

    async def _between(self, clock: str, since: int, until: int) -> tuple[list[Row], str]:
        """The rows of these seconds, and a gap unless as many came as Dify counts."""
        zone = await self.zone()
        window = {"end": wall_time(until, zone, 1)}
        if since:
            window["start"] = wall_time(since, zone, -1)
        found: dict[str, Row] = {}
        gap = CROWDED
        for direction, limit in _PASSES:
            query = {**window, "sort_by": direction + clock}
            if await self._gather(query, limit, clock, found):
                gap = ""
                break
        return [row for row in found.values() if since <= row.second <= until], gap

    async def _gather(
        self, query: Mapping[str, str], limit: int, clock: str, found: dict[str, Row], id: str = ""
    ) -> bool:
        """Add rows to `found`. True once it has them all, or the one with this id."""
        for page in count(1):
            reply = await self.ask({**query, "page": page, "limit": limit})
            rows = read_batch(reply, limit, clock, newest_first=True).rows
            found |= {row.id: row for row in rows}
            total = as_int(reply.data.get("total")) or 0
            if id in found:
                return True
            if len(found) >= total or len(rows) < limit or reply.data.get("page") != page:
                break
        return len(found) >= total


def wall_time(second: int, zone: tzinfo | None, outwards: int) -> str:
    """A time filter in the account's zone. If in doubt it is widened: `outwards` is 1 or -1."""
    time = datetime.fromtimestamp(second, zone or UTC)
    if zone is None:
        time += outwards * _FURTHEST_ZONE
    elif time.replace(fold=0).utcoffset() != time.replace(fold=1).utcoffset():
        time += outwards * timedelta(hours=1)  # the hour that comes twice when clocks go back
    return f"{time:%Y-%m-%d %H:%M}"
