"""Names and roles, as tickets and comments hold only their users' ids."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from tui.providers.values import as_dicts, as_text, batches, distinct, first_text
from tui.providers.zendesk.client import PAGE, USER_SEARCH, USERS, Client, ForbiddenError

SYSTEM_ID = "-1"


class User(NamedTuple):
    id: str
    name: str = ""
    role: str = ""
    aliases: tuple[str, ...] = ()
    email: str = ""


class Users:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._known: dict[str, User] = {}
        self.fresh: set[str] = set()
        """The ids that need no look-up. Clear it to learn of changed names and addresses."""

    def __getitem__(self, id: Any) -> User:
        return self._known.get(as_text(id)) or User(as_text(id))

    def learn(self, records: Any) -> list[User]:
        users = [_read(record) for record in as_dicts(records)]
        self._known |= {user.id: user for user in users}
        self.fresh.update(user.id for user in users)
        return users

    async def look_up(self, ids: Iterable[Any]) -> None:
        """A user who is deleted or may not be read stays nameless."""
        missing = [
            id for id in distinct(map(as_text, ids)) if id.isdecimal() and id not in self.fresh
        ]
        for batch in batches(missing, PAGE):
            with suppress(ForbiddenError):
                self.learn((await self._client.get(USERS, {"ids": ",".join(batch)})).rows("users"))
            self.fresh.update(batch)

    async def search_terms(self, customer: str) -> list[str]:
        """What a ticket search knows them by, given a name, address, phone number or id."""
        if re.fullmatch(r'[^\s"<>:@]+@[\w.-]+', customer):
            return [customer]
        await self.look_up([customer] if len(customer) < 19 else [])
        found = [self[customer]] if self[customer].role else []
        for parameter in ("query", "external_id"):
            if not found:
                reply = await self._client.get(USER_SEARCH, {parameter: customer})
                found = [
                    user
                    for user in self.learn(reply.rows("users"))
                    if customer.casefold() in map(str.casefold, (user.name, *user.aliases))
                ]
        return [user.id for user in found]


def _read(record: dict[str, Any]) -> User:
    aliases = distinct(first_text(record, key) for key in ("email", "phone", "external_id"))
    id, name, role = (first_text(record, key) for key in ("id", "name", "role"))
    return User(id, name, role, aliases, first_text(record, "email"))
