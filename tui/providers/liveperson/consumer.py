"""The Consumer Messaging History API: one customer's closed conversations."""

from dataclasses import replace
from typing import Any

from tui.errors import NotFoundError, RefusedError
from tui.model import Conversation, ConversationPage, ListFilter, Page
from tui.providers.base import Connection
from tui.providers.http import HttpProvider
from tui.providers.lists import find_in_list, in_period, is_customer
from tui.providers.liveperson.client import CONTENT, METADATA, Client, not_visible
from tui.providers.liveperson.consumer_records import (
    last_activity,
    read_conversation,
    read_transcript,
)
from tui.providers.liveperson.conversations import PAGE, Batch, Place, list_page
from tui.providers.liveperson.records import PARTIAL
from tui.providers.values import derived_id
from tui.search.words import fold_line

_PAGE_SIZES = (50, 100)
_MOST_EVENT_PAGES = 5_000
_MOST_LIST_PAGES = 20
_TOKEN_HINT = (
    "The token is wrong or has expired. It must be a consumer's own token: "
    "for a company's credentials, use the liveperson provider."
)


class ConsumerProvider(HttpProvider[Client]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(Client(connection, (METADATA, CONTENT), _TOKEN_HINT))

    async def check(self) -> str:
        page = await self.conversations(ListFilter(), None)
        found = "closed conversations" if page.conversations else "no closed conversations"
        account = self.client.values["account_id"]
        return f"Reached account {account}, where this consumer has {found}."

    async def conversations(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        first = Place.first(wanted)
        if wanted.by_activity or not (wanted.since or wanted.until):
            first = replace(first, floor=0)  # with no dates, one query covers all that is kept
        page = await list_page(self._search, read_conversation, first, cursor)
        rows = [row for row in page.conversations if is_customer(wanted, row, fold_line)]
        if wanted.by_activity:
            rows = [row for row in rows if in_period(wanted, None, last_activity(row))]
        return replace(page, conversations=tuple(rows))

    async def messages(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        events = await self._events(conversation.id)
        row: Conversation | None = conversation
        if not conversation.raw:  # only the list says who is who
            row = await find_in_list(self, ListFilter(), conversation.id, _MOST_LIST_PAGES)
        if not (events.rows or events.partial or row):
            raise not_visible()
        return Page(
            read_transcript(conversation.id, events.rows, row.raw if row else None),
            gap=PARTIAL if events.partial else "",
            provisional=events.partial,
            conversation=None if conversation.raw else row,
        )

    async def _search(self, place: Place) -> Batch:
        query: dict[str, str | int] = {
            "state": "close,archive",  # the default is archived ones alone
            "offset": place.offset,
            "limit": PAGE,
            "sort": "start:desc",
        }
        if place.floor:
            query |= {"startFrom": place.start, "startTo": place.end}
        reply = await self.client.read(METADATA, query)
        return Batch.read(reply, "conversationHistoryMetadataRecords")

    async def _events(self, id: str) -> Batch:
        """Paging is undocumented, so a reply of exactly a page's size is followed up."""
        batch = await self._content(id, {})
        if len(batch.rows) not in _PAGE_SIZES:
            return batch
        events: dict[str, Any] = {}
        offset, partial = 0, False
        for _ in range(_MOST_EVENT_PAGES):
            held = len(events)
            events |= {derived_id(row): row for row in batch.rows}
            offset, partial = offset + len(batch.rows), partial or batch.partial
            if len(events) == held or len(batch.rows) not in _PAGE_SIZES:
                return Batch(list(events.values()), partial=partial)
            try:
                batch = await self._content(id, {"offset": offset})
            except (RefusedError, NotFoundError):
                # If the first offset is refused, the server does not page and has sent all.
                # If a later one is refused, messages may be missing.
                batch = Batch([], partial=held > 0)
        return Batch(list(events.values()), partial=True)

    async def _content(self, id: str, paging: dict[str, int]) -> Batch:
        reply = await self.client.read(CONTENT, {"conversationId": id, **paging})
        return Batch.read(reply, "messageEventRecords")
