"""Reads the list. Its paging and order are undocumented, so several styles are tried."""

from dataclasses import dataclass
from typing import Any

from tui.errors import ParameterError, RefusedError
from tui.model import Conversation, ConversationPage, ListFilter
from tui.providers.http import Query
from tui.providers.lists import in_period, is_customer, newest_first, read_conversations, warnings
from tui.providers.logpresso.client import CONVERSATIONS, Client
from tui.providers.logpresso.records import guid_of, read_conversation
from tui.providers.replies import Reply
from tui.providers.values import as_dict, as_int

_OPENINGS: tuple[dict[str, int], ...] = (
    {"offset": 0, "limit": 1000},
    {"offset": 0, "limit": 50},
    {"limit": 1000},
    {"limit": 50},
    {"offset": 0},
    {},
)
"""First requests, tried in turn while the server objects to their parameters."""
_MOST_PAGES = 2_000
INCOMPLETE = "The server did not send the whole list. Press o to open a conversation by its GUID."


@dataclass(frozen=True, slots=True)
class _Batch:
    rows: list[Any]
    count: int | None = None


class Listing:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._opening = 0

    async def first(self) -> _Batch:
        for index in range(self._opening, len(_OPENINGS)):
            try:
                batch = await self._fetch(_OPENINGS[index])
            except ParameterError as error:
                refusal = error
            else:
                self._opening = index
                return batch
        raise refusal

    async def whole(self, wanted: ListFilter) -> ConversationPage:
        """All of it at once: with no known order, the newest could be on any page."""
        rows, complete = await self._rows()
        conversations, skipped = read_conversations(rows, read_conversation)
        found = newest_first(
            {row.id: row for row in conversations if _matches(row, wanted)}.values()
        )
        if complete:
            return ConversationPage(found, total=len(found), warning=skipped)
        return ConversationPage(found, warning=warnings(INCOMPLETE, skipped))

    async def _rows(self) -> tuple[list[Any], bool]:
        batch = await self.first()
        opening = _OPENINGS[self._opening]
        limit, by_offset = opening.get("limit"), "offset" in opening
        rows, seen = list(batch.rows), set(map(guid_of, batch.rows))
        count = batch.count or 0
        for _ in range(_MOST_PAGES):
            full = len(batch.rows) == limit
            unpaged = limit is not None and len(batch.rows) > limit
            if not batch.rows or unpaged or (len(rows) == count and not full):
                return rows, len(rows) >= count
            batch = await self._following(rows, by_offset)
            if by_offset and batch.rows and seen.issuperset(map(guid_of, batch.rows)):
                by_offset = False
                batch = await self._following(rows, by_offset)
            fresh = [row for row in batch.rows if guid_of(row) not in seen or not guid_of(row)]
            if batch.rows and not any(map(guid_of, fresh)):
                return rows, len(rows) >= count if count else not full
            rows += fresh
            seen.update(map(guid_of, fresh))
        return rows, False

    async def _following(self, rows: list[Any], by_offset: bool) -> _Batch:
        opening = _OPENINGS[self._opening]
        if by_offset:
            return await self._fetch(opening | {"offset": len(rows)})
        limit = {name: value for name, value in opening.items() if name == "limit"}
        try:
            return await self._fetch({**limit, "since": guid_of(rows[-1])})
        except RefusedError:
            return _Batch(rows[-1:])  # a repeated row ends the listing

    async def _fetch(self, query: Query) -> _Batch:
        reply = await self._client.send(CONVERSATIONS, query=query)
        body = as_dict(reply.data)
        return _Batch(_rows_of(reply), as_int(body.get("total_count", body.get("total"))))


def _rows_of(reply: Reply) -> list[Any]:
    if isinstance(reply.data, list):
        return reply.data
    body = as_dict(reply.data)
    arrays = [value for value in body.values() if isinstance(value, list)]
    if "conversations" not in body and len(arrays) == 1:
        return arrays[0]
    return reply.rows("conversations")


def _matches(row: Conversation, wanted: ListFilter) -> bool:
    last = row.updated or row.started
    first = row.started if wanted.by_activity else last
    return in_period(wanted, first, last) and is_customer(wanted, row)
