"""The calls, the three ways to sign in, and what Zendesk's errors mean."""

import base64
from collections.abc import Mapping
from functools import partial
from typing import Any

from tui.errors import AuthError, NoSuchCallError, NotFoundError, ParameterError, ServerError
from tui.providers.base import Connection
from tui.providers.http import Call, Http, Query, Rules, bearer
from tui.providers.page_size import PageSize
from tui.providers.replies import CHECK_HOST, Reply
from tui.providers.tokens import AccessToken
from tui.providers.values import as_dicts, as_text, dig, distinct, first_text

TOKEN = Call("POST", "/oauth/tokens")
ME = Call("GET", "/api/v2/users/me")
USERS = Call("GET", "/api/v2/users/show_many")
USER_SEARCH = Call("GET", "/api/v2/users/search")
SEARCH = Call("GET", "/api/v2/search")
EXPORT = Call("GET", "/api/v2/search/export")
TICKETS = Call("GET", "/api/v2/tickets")
CHANGES = Call("GET", "/api/v2/incremental/tickets/cursor")
TICKET = Call("GET", "/api/v2/tickets/{id}")
COMMENTS = Call("GET", "/api/v2/tickets/{id}/comments")
LOG = Call("GET", "/api/v2/tickets/{id}/conversation_log")
AUDITS = Call("GET", "/api/v2/tickets/{id}/audits")
_LISTS = (SEARCH, EXPORT, TICKETS, COMMENTS, LOG, AUDITS)

PAGE = 100
_TOKEN_SECONDS = 3600


class ForbiddenError(AuthError):
    """The credentials are good, but their role, their scope or the plan does not allow the call."""


class RejectedError(AuthError):
    """The credentials are wrong, or have expired."""


def judge(reply: Reply) -> None:
    said = _error_text(reply.data)
    if said.startswith("unavailable"):
        raise ServerError(f"Search is unavailable on {reply.host}.", "Try again shortly.")
    if reply.ok:
        return
    error = reply.failure(said)
    if reply.status == 401:
        raise RejectedError(
            error.what,
            "Check the profile's credentials. Access tokens expire, and an API token stops after "
            "30 days without use, and for good on 30 April 2027. An OAuth client does neither.",
        )
    if reply.status == 403:
        raise ForbiddenError(
            error.what, 'The user must be an agent who may see this, and the scope must be "read".'
        )
    if reply.status == 404 and said.startswith("RecordNotFound"):
        raise error
    if reply.status == 404:
        raise NoSuchCallError(error.what, error.hint if reply.data is None else CHECK_HOST)
    raise ParameterError(error.what, error.hint) if reply.status in (400, 422) else error


def _error_text(body: Any) -> str:
    """Zendesk's errors come in four shapes."""
    keys = ("error", "code", "title", "description", "error_description", "message", "detail")
    places = [body, dig(body, "error"), *as_dicts(dig(body, "errors"))[:1]]
    return ": ".join(distinct(first_text(place, key) for place in places for key in keys))


RULES = Rules(
    (TOKEN, ME, USERS, USER_SEARCH, *_LISTS, CHANGES, TICKET),
    judge,
    rate_headers=True,
)


def next_cursor(reply: Reply) -> str:
    """Empty on the last page, although Zendesk fills in `after_cursor` there too."""
    if not (dig(reply.data, "meta", "has_more") or dig(reply.data, "next_page")):
        return ""
    if not (cursor := as_text(dig(reply.data, "meta", "after_cursor"))):
        raise reply.unexpected("a cursor for the next page")
    return cursor


class Client(Http):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, RULES)
        self._token = AccessToken(self._request_token) if self.values.get("client_secret") else None
        self._sizes = {call: PageSize(PAGE, 20) for call in _LISTS}
        self._sizes[CHANGES] = PageSize(1_000, 200, 50)

    async def page(self, call: Call, query: Query, after: str = "", id: str = "") -> Reply:
        """As many rows as the server can manage. `after` is from `next_cursor`."""
        name = "per_page" if call in (SEARCH, CHANGES) else "page[size]"
        query = {**query, "page[after]": after} if after else query
        return await self._sizes[call].ask(lambda size: self.get(call, {**query, name: size}, id))

    async def get(self, call: Call, query: Query | None = None, id: str = "") -> Reply:
        send = partial(self.send, call, path={"id": id}, query=query, headers=self._credentials)
        try:
            return await send()
        except RejectedError:
            if not self._token:
                raise
            self._token.expire()
            return await send()

    async def _credentials(self) -> Mapping[str, str]:
        values = self.values
        if self._token:
            return await self._token.headers()
        if values.get("token"):
            return bearer(values["token"])
        login = f"{values['email'].removesuffix('/token')}/token:{values['api_token']}"
        return {"Authorization": f"Basic {base64.b64encode(login.encode()).decode()}"}

    async def _request_token(self) -> Reply:
        body = {
            "grant_type": "client_credentials",
            "client_id": self.values["client_id"],
            "client_secret": self.values["client_secret"],
            "scope": "read",
            "expires_in": _TOKEN_SECONDS,
        }
        try:
            return await self.send(TOKEN, json=body)
        except (AuthError, ParameterError, NotFoundError) as error:
            raise AuthError(
                error.what,
                "Check the client's identifier and secret, and that its kind is Confidential.",
            ) from None
