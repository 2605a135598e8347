"""The names behind the ids in a conversation: customers, teammates, teams and tags."""

import asyncio
import re
from collections.abc import Sequence
from contextlib import suppress
from html import escape, unescape
from typing import Any

from tui.errors import AuthError, NotFoundError, PassingError, ProviderError, RefusedError
from tui.providers.http import Call
from tui.providers.intercom import client
from tui.providers.intercom.client import LARGEST_GROUP, LARGEST_PAGE, Client, group, where
from tui.providers.quotas import all_or_none
from tui.providers.values import as_dicts, batches, dig, distinct, first_text

_LISTS = {client.ADMINS: "admins", client.TEAMS: "teams", client.TAGS: "data"}
_KNOWN_BY = ("name", "email", "external_id", "phone")


def name_of(record: Any) -> str:
    """Intercom escapes names as HTML."""
    return unescape(first_text(record, "name")).strip()


def email_of(record: Any) -> str:
    """Addresses are escaped too. `unescape` alone would also change one such as `r&copy@`."""
    return re.sub(r"&#?\w+;", lambda entity: unescape(entity[0]), first_text(record, "email"))


def contacts_of(conversation: Any) -> list[dict[str, Any]]:
    return as_dicts(dig(conversation, "contacts", "contacts"))


class Directory:
    """Names are a convenience: a token that may not read them still reads conversations."""

    def __init__(self, api: Client) -> None:
        self._api = api
        self.workspace = ""
        self.staff: dict[str, str] = {}
        """Teammates' and teams' names, by id."""
        self.contacts: dict[str, dict[str, Any]] = {}
        """By id. Only what a customer is known by is kept, never their location."""
        self.fresh: set[str] = set()
        """The contacts that need no look-up. Clear it to learn of changed names and addresses."""
        self._settled: set[Call] = set()
        """Calls that need not be made again, because they were answered or are not permitted."""
        self._learning = asyncio.Lock()

    async def learn(self, conversations: list[dict[str, Any]]) -> None:
        """Look up what these conversations name only by id."""
        people = (each for row in conversations for each in contacts_of(row))
        ids = distinct(first_text(each, "id") for each in people)
        new = [id for id in ids if id not in self.fresh]
        groups = batches(new, LARGEST_GROUP)
        await all_or_none(self._learn_workspace(), *map(self._learn_contacts, groups))

    async def _learn_workspace(self) -> None:
        async with self._learning:
            calls = {client.ME, client.ADMINS, client.TEAMS} - self._settled
            await all_or_none(*map(self._learn_from, calls))

    async def _learn_from(self, call: Call) -> None:
        try:
            reply = await self._api.get(call)
            if call == client.ME:
                self.workspace = first_text(dig(reply.data, "app"), "id_code")
            else:
                rows = as_dicts(reply.rows(_LISTS[call]))
                self.staff |= {first_text(row, "id"): name_of(row) for row in rows}
        except ProviderError as error:
            if isinstance(error, PassingError):
                return
        self._settled.add(call)

    async def _learn_contacts(self, ids: Sequence[str]) -> None:
        if client.CONTACT_SEARCH in self._settled:
            return
        try:
            with suppress(RefusedError):
                await self._search_contacts(where("id", "IN", ids))
            # The search leaves out contacts that are new or merged.
            await all_or_none(*(self._read_contact(id) for id in ids if id not in self.fresh))
        except AuthError:
            self._settled.add(client.CONTACT_SEARCH)
        except ProviderError:
            return

    async def _read_contact(self, id: str) -> None:
        try:
            self._keep(id, (await self._api.get(client.CONTACT, id)).data)
        except NotFoundError:
            self._keep(id, {})

    async def _search_contacts(self, query: client.Query) -> list[str]:
        reply = await self._api.search(client.CONTACT_SEARCH, query, LARGEST_PAGE)
        found = {first_text(row, "id"): row for row in as_dicts(reply.rows("data"))}
        for id, row in found.items():
            self._keep(id, row)
        return list(found)

    def _keep(self, id: str, contact: Any) -> None:
        self.contacts[id] = {key: dig(contact, key) for key in _KNOWN_BY if dig(contact, key)}
        self.fresh.add(id)

    async def find_customers(self, typed: str) -> list[str]:
        """The ids of the contacts with this name, address, number or id."""
        # Whether the search compares names before or after escaping them is not documented.
        terms = [where(field, "=", typed) for field in _KNOWN_BY]
        terms += [where("name", "=", escape(typed))] if escape(typed) != typed else []
        terms += [where("email", "=", typed.lower())] if typed.lower() != typed else []
        own_id = [typed] if re.fullmatch("[0-9a-f]{24}", typed) else []
        return await self._search_contacts(group("OR", *terms)) or own_id

    async def find(self, call: Call, typed: str) -> list[str]:
        """The ids of the teammates, teams or tags that are called this."""
        rows = as_dicts((await self._api.get(call)).rows(_LISTS[call]))
        return [
            first_text(row, "id")
            for row in rows
            if typed.casefold()
            in (name_of(row).casefold(), email_of(row).casefold(), first_text(row, "id"))
        ]
