"""Chatwoot's read calls, its token header, and what its refusals mean."""

import re
from contextlib import suppress
from functools import partial
from typing import Any

from tui.errors import (
    AuthError,
    DeletedError,
    NotFoundError,
    ProviderError,
    RefusedError,
    SettingsError,
)
from tui.providers.base import Connection
from tui.providers.chatwoot import account_number
from tui.providers.http import Call, Http, Rules
from tui.providers.quotas import Quota
from tui.providers.replies import Reply
from tui.providers.values import as_list, as_text, dig, first_text

_ACCOUNT = "/api/v1/accounts/{account}"
VERSION = Call("GET", "/api")
PROFILE = Call("GET", "/api/v1/profile")
LIST = Call("GET", f"{_ACCOUNT}/conversations")
FILTER = Call("POST", f"{_ACCOUNT}/conversations/filter")  # only reads
CONVERSATION = Call("GET", f"{_ACCOUNT}/conversations/{{id}}")
MESSAGES = Call("GET", f"{_ACCOUNT}/conversations/{{id}}/messages")
CONTACTS = Call("GET", f"{_ACCOUNT}/contacts/search")
CONTACTS_CONVERSATIONS = Call("GET", f"{_ACCOUNT}/contacts/{{id}}/conversations")
SEARCH = Call("GET", f"{_ACCOUNT}/search/conversations")
INBOXES = Call("GET", f"{_ACCOUNT}/inboxes")
AGENTS = Call("GET", f"{_ACCOUNT}/agents")
TEAMS = Call("GET", f"{_ACCOUNT}/teams")

# Chatwoot reads both spellings. The second is the documented one, but nginx drops it.
_HEADERS = ("api-access-token", "api_access_token")
_NOT_FOUND = "Resource could not be found"
_HINTS = {
    "invalid access token": "Copy the access token again from Profile Settings in Chatwoot.",
    "for bots": "That is a bot's or a platform's token. Use an agent's, from Profile Settings.",
    "access this account": "The token works, but its owner is not in this account. "
    "Check the account number.",
    "do this action": "The token works, but its owner may not see this. "
    "Ask an administrator to add them to the inbox.",
    "suspended": "The token works, but Chatwoot has suspended the account.",
}


class _NoTokenError(AuthError):
    """The reply is the one that Chatwoot gives when no token reaches it."""


class _NoRecordError(NotFoundError):
    """Chatwoot itself says so, and not a gateway in front of it."""


def _judge(reply: Reply) -> None:
    if reply.ok:
        return
    errors = " ".join(map(as_text, as_list(dig(reply.data, "errors"))))
    said = first_text(reply.data, "error", "message") or errors
    hint = next((hint for words, hint in _HINTS.items() if words in said.lower()), "")
    if reply.status == 401 and not hint:
        error = reply.failure(said, "Check the token, and that no proxy removes its header.")
        raise _NoTokenError(error.what, error.hint)
    if reply.status == 403:
        hint = "Chatwoot Cloud's free plan has no API. On other plans, a firewall may be refusing."
    if reply.status == 404 and said == _NOT_FOUND:
        error = reply.failure(said, "Check the conversation's number and the account number.")
        raise _NoRecordError(error.what, error.hint)
    raise reply.failure(said, hint)


RULES = Rules(
    calls=(
        *(VERSION, PROFILE, LIST, FILTER, CONVERSATION, MESSAGES),
        *(CONTACTS, CONTACTS_CONVERSATIONS, SEARCH, INBOXES, AGENTS, TEAMS),
    ),
    judge=_judge,
    # Chatwoot allows 3,000 a minute from one address, which a whole office may share.
    quotas=(Quota(1800, 60),),
    throttled_pause=10,  # it sends no Retry-After, and three doubling waits outlast its minute
    rate_headers=True,
)


class Client(Http):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, RULES)
        self._spellings = _HEADERS
        self._version = ""

    @property
    def account(self) -> str:
        if number := account_number(self.values):
            return number
        raise SettingsError(
            "The profile's account_id is not a number.",
            "Use the number after /accounts/ in the address of any Chatwoot page.",
        ).about("account_id", "This is not a number.")

    async def ask(self, call: Call, id: str = "", json: Any = None, **query: str | int) -> Reply:
        path = {"account": self.account, "id": id}
        send = partial(self.send, call, path=path, query=query, json=json)
        first, other = self._spellings
        with suppress(_NoTokenError):
            return await send(headers={first: self.values["token"]})
        reply = await send(headers={other: self.values["token"]})
        self._spellings = (other, first)
        return reply

    async def list_shows_edits(self) -> bool:
        """Releases since March 2026 leave `updated_at` alone when a message is deleted or rated."""
        if not self._version:
            with suppress(ProviderError):
                self._version = first_text((await self.ask(VERSION)).data, "version")
        numbers = tuple(map(int, re.findall("[0-9]{1,9}", self._version)))
        return bool(numbers) and numbers < (4, 11)

    async def conversation(self, id: str) -> dict[str, Any]:
        try:
            reply = await self.ask(CONVERSATION, id)
        except _NoRecordError as error:
            raise DeletedError(error.what, error.hint) from None
        if not first_text(reply.data, "id"):
            raise reply.unexpected("a conversation")
        return dict(reply.data)

    async def id_of(self, call: Call, what: str, name: str) -> str:
        """The id of an inbox, agent or team. These replies hold secrets, so none is kept."""
        if name.isascii() and name.isdigit():
            return str(int(name))
        reply = await self.ask(call)
        rows = reply.data if isinstance(reply.data, list) else reply.rows("payload")
        for row in rows:
            names = (first_text(row, key).casefold() for key in ("name", "available_name", "email"))
            if name.casefold() in names:
                return first_text(row, "id")
        known = ", ".join(first_text(row, "name") for row in rows[:20]) or "none"
        raise RefusedError(f'Chatwoot has no {what} named "{name}".', f"It has: {known}.")
