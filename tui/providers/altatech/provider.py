"""The AltaTech provider. It lists a period by page number, in slices if a long one is refused."""

import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any, NamedTuple

from tui.errors import ParameterError
from tui.model import EPOCH, Conversation, ConversationPage, ListFilter, Page, milliseconds
from tui.providers.altatech.client import AGENT, CONVERSATIONS, PAGE_SIZE, ROWS, Client
from tui.providers.altatech.records import read_conversation
from tui.providers.altatech.transcript import PageReader
from tui.providers.base import NO_PROGRESS, Connection
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.http import HttpProvider
from tui.providers.lists import in_period, is_customer, newest_first, read_conversations, warnings
from tui.providers.values import as_dict, as_int, as_text, derived_id, dig
from tui.text.safety import excerpt

_SLICE = 30 * 24 * 60 * 60 * 1000 - 2  # 30 days in ms, less the one added at each end
_QUIET_SLICES = 6
_UNSORTED_PAGES = 10
_STOPPED_SHORT = (
    "The list stops after six months without a conversation. Give a start date to look further."
)


@dataclass(frozen=True, slots=True)
class _Place:
    end: int
    """Fixed for the whole listing, so that new conversations do not shift its pages."""
    page: int = 1
    sliced: bool = False
    scanning: bool = False
    """The customer is looked for here, because the server cannot filter by anonymous id."""
    total: int | None = None
    mark: str = ""
    """A digest of the last page's ids, to notice a server that repeats it."""
    quiet: int = 0
    """Slices in a row that held nothing."""


class _Step(NamedTuple):
    rows: list[Any]
    next: _Place | None
    total: int | None = None
    warning: str = ""


class AltaTech(HttpProvider[Client]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(Client(connection))

    async def check(self) -> str:
        reply = await self.client.send(AGENT)
        agent = as_dict(reply.data)
        if not (agent_id := as_text(agent.get("bot_id"))):
            raise reply.unexpected("an agent's details")
        name = excerpt(as_text(agent.get("name")) or agent_id, 80)
        return f'Reached the agent "{name}" on {reply.host}.'

    async def messages(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        return await PageReader(self.client, conversation, size).page(cursor)

    async def conversations(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        if wanted.by_activity:
            # Only the last message is dated, so a chat that went on later may have been active too.
            wanted = replace(wanted, until=None)
        end = milliseconds(wanted.until or datetime.now(UTC))
        place = read_cursor(_Place, cursor) or _Place(end)
        listing = _Listing(self.client, wanted)
        if listing.start > place.end:
            return ConversationPage()
        step = await listing.step(place)
        rows = list(step.rows)
        if _oldest_first_or_unsorted(rows[-PAGE_SIZE:]):  # then the newest may be on any page
            for _ in range(_UNSORTED_PAGES - 1):
                if step.next and step.next.page > 1:
                    step = await listing.step(step.next)
                    rows += step.rows
        conversations, skipped = read_conversations(rows, read_conversation)
        found = {
            row.id: row
            for row in conversations
            if is_customer(wanted, row) and in_period(wanted, row.updated, row.updated)
        }.values()
        warning = warnings(step.warning, skipped)
        return ConversationPage(newest_first(found), write_cursor(step.next), step.total, warning)


class _Listing:
    def __init__(self, client: Client, wanted: ListFilter) -> None:
        self._client = client
        self._wanted = wanted
        self.start = max(0, milliseconds(wanted.since or EPOCH))

    async def step(self, place: _Place) -> _Step:
        try:
            rows, total = await self._fetch(place)
        except ParameterError:
            if place.sliced or place.page > 1 or place.end - self.start <= _SLICE:
                raise
            return await self.step(replace(place, sliced=True))
        if not rows and place.page == 1 and self._wanted.customer and not place.scanning:
            return await self.step(replace(place, scanning=True))
        mark = derived_id([dig(row, "conversation_id") for row in rows])
        if mark == place.mark:
            return _Step(rows, None, warning=NO_PROGRESS)
        found = await self._slipped(place, total) + rows
        if len(rows) < PAGE_SIZE:
            return self._after_window(place, found)
        # Older servers give the page's own length as `total`.
        total = total if total and total > len(rows) else None
        following = replace(place, page=place.page + 1, total=total, mark=mark)
        return _Step(found, following, None if place.sliced or place.scanning else total)

    async def _slipped(self, place: _Place, total: int | None) -> list[Any]:
        """Reread earlier pages if the total fell: a chat that left the window moved rows up."""
        if place.total is None:
            return []
        lost = place.total - (total or (place.page - 1) * PAGE_SIZE)
        rows = []
        for page in range(max(1, place.page - math.ceil(lost / PAGE_SIZE)), place.page):
            rows += (await self._fetch(replace(place, page=page)))[0]
        return rows

    def _after_window(self, place: _Place, rows: list[Any]) -> _Step:
        start = self._start_of(place)
        if start == self.start:
            return _Step(rows, None)
        quiet = 0 if rows or place.page > 1 else place.quiet + 1
        if quiet >= _QUIET_SLICES and self._wanted.since is None:
            return _Step(rows, None, warning=_STOPPED_SHORT)
        return _Step(rows, _Place(start, sliced=True, scanning=place.scanning, quiet=quiet))

    def _start_of(self, place: _Place) -> int:
        return max(self.start, place.end - _SLICE) if place.sliced else self.start

    async def _fetch(self, place: _Place) -> tuple[list[Any], int | None]:
        query: dict[str, str | int] = {
            "conversation_type": "_".join(self._wanted.option("channel").upper().split()) or "ALL",
            # Widened, because the bounds may be exclusive.
            "start_time": max(0, self._start_of(place) - 1),
            "end_time": place.end + 1,
        }
        if self._wanted.customer and not place.scanning:
            query["user_id"] = self._wanted.customer
        replies = await self._client.page(CONVERSATIONS, query, place.page)
        rows = [row for reply in replies for row in reply.rows(ROWS[CONVERSATIONS])]
        return rows, as_int(replies[0].data.get("total")) if replies else None


def _oldest_first_or_unsorted(rows: list[Any]) -> bool:
    times = filter(None, (as_int(dig(row, "recent_chat_time")) for row in rows))
    return any(one < following for one, following in pairwise(times))
