"""The console's list, which pages by number and puts tied rows in any order.

Rows of one second can swap places between two requests, so one is skipped and another comes twice.
When a row comes twice, that minute is listed again with a time filter to find the skipped one.
"""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from functools import partial
from itertools import count
from typing import NamedTuple

from tui.providers.base import NO_PROGRESS
from tui.providers.dify.pages import CROWDED, LARGEST_PAGE, Place, Row, Step, read_batch
from tui.providers.http import Query
from tui.providers.page_size import PageSize
from tui.providers.replies import Reply
from tui.providers.values import as_int

_FURTHEST_ZONE = timedelta(hours=14)
_PASSES = (("-", 100), ("", 100), ("-", 71), ("", 83), ("-", 59), ("", 97))
"""Directions and limits that put the page boundaries of a crowded minute in different places."""


class _Page(NamedTuple):
    rows: list[Row]
    full: bool
    total: int | None
    is_that_page: bool
    """False if the server ignored the page number."""


@dataclass(frozen=True, slots=True)
class NumberedList:
    ask: Callable[[Query], Awaitable[Reply]]
    zone: Callable[[], Awaitable[tzinfo | None]]
    """Asks for the account's time zone, in which Dify reads `start` and `end`."""
    size: PageSize

    async def step(self, clock: str, place: Place) -> Step:
        rows, full, total, is_that_page = await self.size.ask(
            partial(self._page, clock, place.page)
        )
        if not is_that_page:
            return Step(place.fresh(rows), None, NO_PROGRESS)
        fresh = place.fresh(rows)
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
        pieces = LARGEST_PAGE // limit
        rows: list[Row] = []
        for number in range((page - 1) * pieces + 1, page * pieces + 1):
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
