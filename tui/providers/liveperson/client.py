"""The calls to LivePerson, their credentials, and what a refusal means."""

import time
from typing import Any

from tui.errors import AuthError, NotFoundError
from tui.providers.base import Connection
from tui.providers.http import Call, Http, Query, Rules, bearer
from tui.providers.liveperson import hosts
from tui.providers.replies import Reply
from tui.providers.tokens import AccessToken
from tui.providers.values import as_text, dig, first_text

_CONVERSATIONS = "/messaging_history/api/account/{account}/conversations"
TOKEN = Call("POST", "/sentinel/api/v2/account/{account}/app/token")
SEARCH = Call("POST", f"{_CONVERSATIONS}/search")
BY_ID = Call("POST", f"{_CONVERSATIONS}/conversation/search")
METADATA = Call("GET", f"{_CONVERSATIONS}/consumer/metadata/search")
CONTENT = Call("GET", f"{_CONVERSATIONS}/conversation/content/search")

_SOURCE = "Backscroll_Read"  # every call must name its caller, in at most 20 characters
_BAD_JWT = "9007"
_FAULT_PAUSE = 1.0  # the vendor advises 5 s, which is too long for a waiting reader


def _judge(reply: Reply) -> None:
    """Raises only the failures that are worth a retry. `Client` judges the others."""
    if (reply.status in (408, 429) or reply.status >= 500) and not _is_unauthorised(reply):
        raise reply.failure(_said(reply))


def _is_unauthorised(reply: Reply) -> bool:
    if reply.status == 500:
        return as_text(dig(reply.data, "internalErrorCode")) == _BAD_JWT
    return reply.status == 401


def _said(reply: Reply) -> str:
    nested = first_text(dig(reply.data, "error"), "message")
    return nested or first_text(reply.data, "message", "error_description")


def _refused(reply: Reply, hint: str) -> AuthError:
    detail = ", ".join(filter(None, (f"HTTP {reply.status}", reply.summary())))
    return AuthError(f"{reply.host} refused the credentials ({detail}).", hint)


class Client(Http):
    def __init__(self, connection: Connection, calls: tuple[Call, ...], token_hint: str) -> None:
        """`token_hint` says what to try when the profile's own token is refused."""
        # No rate limit is published, only the advice to avoid bursts and to wait a second.
        rules = Rules(
            (hosts.LOOK_UP, *calls),
            _judge,
            at_once=1,
            throttled_pause=1.0,
            fault_pause=_FAULT_PAUSE,
        )
        super().__init__(connection, rules)
        self._token_hint = token_hint
        self._hosts: dict[str, tuple[str, float]] = {}  # by field, with when each expires
        self._path = {"account": self.values["account_id"]}
        self._renewable = not self.values.get("token")
        self._access = AccessToken(self._request_token)

    async def read(self, call: Call, query: Query, body: Any = None) -> Reply:
        """A successful reply of the history service. It may be a 204, which has no body."""
        reply = await self._send(call, query, body)
        if _is_unauthorised(reply) and self._renewable:
            self._access.expire()
            reply = await self._send(call, query, body)
        if reply.ok:
            return reply
        if call == CONTENT and (
            reply.status == 403 or (reply.status == 404 and not _is_web_page(reply))
        ):
            raise not_visible()
        if _is_unauthorised(reply) or reply.status == 403:
            raise _refused(reply, self._hint(reply))
        raise reply.failure(_said(reply), "Check the profile's account number and host.")

    def _hint(self, reply: Reply) -> str:
        if self._renewable:
            return "Ask an administrator whether the app may read conversation history."
        if reply.status == 403:
            return "Check the account number, and that the token may read conversation history."
        return self._token_hint

    async def _send(self, call: Call, query: Query, body: Any) -> Reply:
        return await self.send(
            call,
            await self._address("host"),
            path=self._path,
            query={**query, "source": _SOURCE},
            json=body,
            headers=self._access.headers if self._renewable else bearer(self.values["token"]),
        )

    async def _address(self, field: str) -> str:
        if given := self.values.get(field):
            return str(given)
        if field not in self._hosts or self._hosts[field][1] <= time.monotonic():
            found = await hosts.look_up(self, field)
            self._hosts[field] = found, time.monotonic() + hosts.REMEMBERED_SECONDS
        return self._hosts[field][0]

    async def _request_token(self) -> Reply:
        reply = await self.send(
            TOKEN,
            await self._address("auth_host"),
            path=self._path,
            query={"v": "2.0"},
            form={
                "grant_type": "client_credentials",
                "client_id": self.values["client_id"],
                "client_secret": self.values["client_secret"],
            },
        )
        if reply.status in (400, 403) or _is_unauthorised(reply):
            raise _refused(
                reply, "Check the profile's account number, client ID and client secret."
            )
        if not reply.ok:
            hint = "Check the profile's account number and sign-in host."
            raise reply.failure(_said(reply), hint).about("auth_host")
        return reply


def _is_web_page(reply: Reply) -> bool:
    """Whether a web server answered instead of the API, which points to a wrong host."""
    return reply.text.lstrip().startswith("<")


def not_visible() -> NotFoundError:
    return NotFoundError(
        "The conversation was not found, or is not visible with this token.",
        "Check the id. A consumer token opens only that customer's closed conversations.",
    )
