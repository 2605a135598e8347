"""The Messaging Interactions API: a company reading its own contact centre."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from tui.errors import BadReplyError, NotFoundError, RefusedError
from tui.model import Conversation, ConversationPage, ListFilter, Page, milliseconds
from tui.providers.base import Connection
from tui.providers.http import HttpProvider
from tui.providers.lists import in_period, is_customer
from tui.providers.liveperson import brand_records
from tui.providers.liveperson.client import BY_ID, SEARCH, TOKEN, Client
from tui.providers.liveperson.conversations import PAGE, Batch, Place, list_page
from tui.providers.liveperson.records import PARTIAL, is_set, known
from tui.providers.page_size import PageSize
from tui.providers.values import as_dict, dig
from tui.search.words import fold_line
from tui.text.safety import excerpt

_RECORDS = "conversationHistoryRecords"
# Left to its default, a list would carry the whole transcript of every row.
_LIST_SECTIONS = ("consumerParticipants", "sdes", "unAuthSdes", "summary", "agentParticipants")
_VERSION: dict[str, str | int] = {"v": 2}  # version 1 leaves out `unAuthSdes`
_TRANSCRIPT_SECTIONS = (
    *_LIST_SECTIONS,
    "messageRecords",
    "messageStatuses",
    "transfers",
    "conversationSurveys",
)
_STATUSES = {"": ["OPEN", "CLOSE"], "open": ["OPEN"], "closed": ["CLOSE"], "close": ["CLOSE"]}
_TOKEN_HINT = "The token is wrong or has expired. Enter a new one, or a client ID and secret."


class BrandProvider(HttpProvider[Client]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(Client(connection, (TOKEN, SEARCH, BY_ID), _TOKEN_HINT))
        self._list_size = PageSize(PAGE, 20)

    async def check(self) -> str:
        wanted = ListFilter(since=datetime.now(UTC) - timedelta(days=7))
        batch = await self._search(Place.first(wanted), _filters(wanted), limit=1)
        found = "conversations" if batch.rows else "no conversations"
        account = self.client.values["account_id"]
        return f"Reached account {account}, with {found} in the last 7 days."

    async def conversations(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        filters = _filters(wanted)
        inactive: set[str] = set()

        def read(record: Any) -> Conversation:
            row = brand_records.read_conversation(record)
            # The server also counts changes that add nothing to the transcript as updates.
            if wanted.by_activity and not in_period(
                wanted, None, brand_records.last_activity(record)
            ):
                inactive.add(row.id)
            return row

        async def search(place: Place) -> Batch:
            return await self._list_size.ask(lambda size: self._search(place, filters, size))

        page = await list_page(search, read, Place.first(wanted), cursor)
        # The server takes skills by number only, and people know them by name.
        skill = "" if "skillIds" in filters else wanted.option("skill").strip().casefold()
        rows = tuple(
            row
            for row in page.conversations
            if row.id not in inactive
            and is_customer(wanted, row, fold_line)
            and skill in ("", brand_records.skill(row).casefold())
        )
        return replace(page, conversations=rows)

    async def messages(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        batch = await self._by_id({"conversationId": conversation.id})
        if batch.partial and not batch.rows:
            return Page(gap=PARTIAL, provisional=True)
        return _page(conversation.id, _record_of(conversation.id, batch.rows), batch.partial)

    async def transcripts(self, conversations: Sequence[Conversation]) -> dict[str, Page]:
        batch = await self._by_id({"conversationIds": [each.id for each in conversations]})
        records = {_id_of(record): record for record in map(as_dict, batch.rows)}
        pages = {id: _page(id, record, batch.partial) for id, record in records.items() if id}
        return {id: page for id, page in pages.items() if not page.provisional}

    async def _by_id(self, ids: dict[str, Any]) -> Batch:
        body = ids | {"contentToRetrieve": _TRANSCRIPT_SECTIONS}
        return Batch.read(await self.client.read(BY_ID, _VERSION, body), _RECORDS)

    async def _search(self, place: Place, filters: dict[str, Any], limit: int) -> Batch:
        query: dict[str, str | int] = {"offset": place.offset, "limit": limit, "sort": "start:desc"}
        body = {
            "start": {"from": place.start, "to": place.end},
            "contentToRetrieve": _LIST_SECTIONS,
            **filters,
        }
        return Batch.read(await self.client.read(SEARCH, query | _VERSION, body), _RECORDS)


def _filters(wanted: ListFilter) -> dict[str, Any]:
    status = wanted.option("status").strip().lower()
    if status not in _STATUSES:
        raise RefusedError(f'"{excerpt(status)}" is not a status.', "Use open or closed.")
    filters: dict[str, Any] = {"status": _STATUSES[status]}
    if wanted.by_activity and wanted.since:
        filters["latestUpdateTime"] = {"from": max(0, milliseconds(wanted.since))}
    if keyword := wanted.option("keyword").strip():
        filters["keyword"] = keyword
    skills = wanted.option("skill").replace(",", " ").split()
    if skills and all(re.fullmatch("-?[0-9]{1,19}", skill) for skill in skills):
        filters["skillIds"] = [int(skill) for skill in skills]
    return filters


def _id_of(record: dict[str, Any]) -> str:
    return known(dig(record, "info", "conversationId"))


def _page(id: str, record: dict[str, Any], partial: bool) -> Page:
    partial = partial or is_set(record["info"].get("isPartial"))
    return Page(
        brand_records.read_transcript(record),
        gap=PARTIAL if partial else "",
        provisional=partial,
        conversation=replace(brand_records.read_conversation(record), id=id),
    )


def _record_of(id: str, rows: list[Any]) -> dict[str, Any]:
    if not rows:
        raise NotFoundError(
            f"LivePerson has no conversation {excerpt(id)}.",
            "Check the id. A new conversation takes up to a minute to appear, "
            "and one is kept for 13 months.",
        )
    for record in map(as_dict, rows):
        if _id_of(record).lower() == id.lower():
            return record
    raise BadReplyError(
        "LivePerson's reply is not about the conversation that was asked for.", "Try again shortly."
    )
