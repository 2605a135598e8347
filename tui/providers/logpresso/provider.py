"""The Logpresso provider. The list's paging and order are undocumented, so several are tried."""

from contextlib import suppress
from typing import Any, NamedTuple

from tui.errors import NoSuchCallError, NotFoundError, ParameterError, RefusedError
from tui.model import Conversation, ConversationPage, ListFilter, Page
from tui.providers.base import Connection
from tui.providers.http import HttpProvider, Query
from tui.providers.lists import in_period, is_customer, newest_first, read_conversations, warnings
from tui.providers.logpresso.client import CONVERSATIONS, Client
from tui.providers.logpresso.records import guid_of, read_conversation
from tui.providers.logpresso.transcript import Chats
from tui.providers.page_size import TOO_HEAVY
from tui.providers.replies import Reply
from tui.providers.values import as_dict, as_int

_FIRST_QUERIES: tuple[dict[str, int], ...] = (
    {"offset": 0, "limit": 1000},
    {"offset": 0, "limit": 50},
    {"limit": 1000},
    {"limit": 50},
    {"offset": 0},
    {},
)
"""First requests, tried in turn while the server objects to their parameters."""
_MOST_PAGES = 2_000
_NO_ONES_GUID = "00000000-0000-4000-8000-000000000000"
NO_LIST = (
    "This Sonar server cannot list conversations, so only those opened before are shown. "
    "Press o to open another by its GUID."
)
INCOMPLETE = "The server did not send the whole list. Press o to open a conversation by its GUID."


class _Batch(NamedTuple):
    rows: list[Any]
    total: int | None = None


class Logpresso(HttpProvider[Client]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(Client(connection))
        self._chats = Chats(self.client)
        self._accepted = 0  # which of the first queries the server takes

    async def check(self) -> str:
        try:
            await self._first()
        except NoSuchCallError:
            await self._prove_key()
            return "Reached Sonar. It cannot list conversations, so open each by its GUID."
        return "Reached Sonar, and can list this account's conversations."

    async def conversations(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        """All of the list at once: with no known order, the newest could be on any page."""
        try:
            rows, complete = await self._rows()
        except NoSuchCallError:
            await self._prove_key()
            return ConversationPage(warning=NO_LIST)
        conversations, skipped = read_conversations(rows, read_conversation)
        found = newest_first(
            {row.id: row for row in conversations if _matches(row, wanted)}.values()
        )
        if complete:
            return ConversationPage(found, total=len(found), warning=skipped)
        return ConversationPage(found, warning=warnings(INCOMPLETE, skipped))

    async def messages(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        return await self._chats.page(conversation, cursor, size)

    async def _prove_key(self) -> None:
        """Tell a Sonar with no list from a wrong host: only Sonar answers "not found" here."""
        with suppress(NotFoundError):
            await self.client.conversation(_NO_ONES_GUID)

    async def _first(self) -> _Batch:
        for index in range(self._accepted, len(_FIRST_QUERIES)):
            try:
                batch = await self._fetch(_FIRST_QUERIES[index])
            except ParameterError as error:
                refusal = error
            except TOO_HEAVY:
                if _FIRST_QUERIES[index].get("limit") != 1000:
                    raise
            else:
                self._accepted = index
                return batch
        raise refusal

    async def _rows(self) -> tuple[list[Any], bool]:
        batch = await self._first()
        query = _FIRST_QUERIES[self._accepted]
        limit, by_offset = query.get("limit"), "offset" in query
        rows, seen = list(batch.rows), set(map(guid_of, batch.rows))
        count = batch.total or 0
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
        query = _FIRST_QUERIES[self._accepted]
        if by_offset:
            return await self._fetch(query | {"offset": len(rows)})
        limit = {name: value for name, value in query.items() if name == "limit"}
        try:
            return await self._fetch({**limit, "since": guid_of(rows[-1])})
        except RefusedError:
            return _Batch(rows[-1:])  # a repeated row ends the listing

    async def _fetch(self, query: Query) -> _Batch:
        reply = await self.client.send(CONVERSATIONS, query=query)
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
