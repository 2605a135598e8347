"""Lists one customer's conversations, for which Chatwoot has no filter.

Contact search skips visitors who gave only a name, and a contact's own list stops at 20. The
conversation search has neither limit, but its rows are too short to use, so each is fetched.
"""

import re
from contextlib import suppress
from typing import Any

from tui.errors import NotFoundError
from tui.model import ConversationPage, ListFilter
from tui.providers.chatwoot.client import CONTACTS, CONTACTS_CONVERSATIONS, SEARCH, Client
from tui.providers.chatwoot.filters import Filters
from tui.providers.chatwoot.records import contact_names, read_conversation
from tui.providers.http import Call
from tui.providers.lists import in_period, newest_first, read_conversations
from tui.providers.quotas import all_or_none
from tui.providers.values import dig, first_text

TOO_COMMON = "Too many contacts match, so conversations may be missing. Try an e-mail address."
_SEARCH_ROWS = 15
_MOST_PAGES = 40  # contact search allows 100 requests a minute for the whole account


async def customers_conversations(
    client: Client, wanted: ListFilter, filters: Filters
) -> ConversationPage:
    search = _Search(client, wanted.customer)
    rows, warning = read_conversations(await search.records(), read_conversation)
    kept = (r for r in rows if in_period(wanted, r.started, r.updated) and filters.allow(r))
    return ConversationPage(newest_first(kept), warning=search.warning or warning)


class _Search:
    def __init__(self, client: Client, customer: str) -> None:
        self._client = client
        self._customer = customer
        self.warning = ""

    async def records(self) -> list[Any]:
        words = self._customer
        if number := re.fullmatch("contact-([0-9]+)", words):
            contacts = {number[1]}
        else:
            people = await self._pages(CONTACTS, words, "payload")
            contacts = {first_text(each, "id") for each in people if self._is_them(each)}
        records: dict[str, Any] = {}
        for contact in sorted(contacts):
            with suppress(NotFoundError):
                reply = await self._client.ask(CONTACTS_CONVERSATIONS, contact)
                records |= {first_text(row, "id"): row for row in reply.rows("payload")}
        if number:
            sender = dig(next(iter(records.values()), None), "meta", "sender")
            words = first_text(sender, "email", "phone_number", "identifier", "name") or words
        others = {
            first_text(row, "id")
            for row in await self._pages(SEARCH, words, "payload", "conversations")
            if first_text(dig(row, "contact"), "id") in contacts
            or self._is_them(dig(row, "contact"))
        }
        fetched = await all_or_none(*map(self._fetch, others - {*records, ""}))
        return [*records.values(), *filter(None, fetched)]

    def _is_them(self, contact: Any) -> bool:
        return self._customer.casefold() in map(str.casefold, contact_names(contact))

    async def _pages(self, call: Call, words: str, *keys: str) -> list[Any]:
        found: list[Any] = []
        for page in range(1, _MOST_PAGES + 1):
            found += (rows := (await self._client.ask(call, q=words, page=page)).rows(*keys))
            if len(rows) < _SEARCH_ROWS:
                return found
        self.warning = TOO_COMMON
        return found

    async def _fetch(self, id: str) -> Any:
        with suppress(NotFoundError):  # deleted since the search
            return await self._client.conversation(id)
        return None
