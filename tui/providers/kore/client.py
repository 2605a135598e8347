"""Kore.ai's calls, the periods and signed tokens that they take, and what its errors mean."""

import secrets
import time
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

from tui.errors import (
    AuthError,
    BadReplyError,
    NoSuchCallError,
    ParameterError,
    RefusedError,
    ThrottledError,
)
from tui.providers.base import Connection
from tui.providers.http import Call, Http, Rules
from tui.providers.kore.markup import unescape
from tui.providers.page_size import PageSize
from tui.providers.quotas import Quota
from tui.providers.replies import CHECK_HOST, Reply
from tui.providers.values import as_dict, as_int, as_list, as_text
from tui.text.safety import excerpt, remember_token

SESSIONS = Call("POST", "/api/public/bot/{bot}/getSessions")
MESSAGES_V2 = Call("POST", "/api/public/bot/{bot}/getMessagesV2")
MESSAGES_V1 = Call("POST", "/api/public/bot/{bot}/getMessages")
CALL_MESSAGES = Call("GET", "/api/public/bot/{bot}/getMessages")

V1_PAGE = 100
V2_PAGE = 10_000

_RATE_LIMIT = "Rate limit for this API has been reached"
_TOKEN_SECONDS = 50 * 60  # with a `jti` Kore allows an hour, and this clock may be ahead
_HMAC_BLOCK = 64
_CHECK_LOGIN = (
    "Check the bot ID, the client ID and secret (or the token, which may have expired), the "
    "app's scopes, and this computer's clock."
)
_CHECK_SCOPES = "Give the app the scopes Bot Sessions and Chat History, then publish the bot."
LONGEST = timedelta(days=6)  # of a window: Kore.ai refuses seven days or more
TICK = timedelta(milliseconds=1)


class Batch(NamedTuple):
    """One reply's rows, in the server's order."""

    rows: list[Any]
    more: bool
    total: int | None


class Window(NamedTuple):
    start: datetime
    end: datetime

    @property
    def dates(self) -> dict[str, str]:
        """As request parameters: 1 ms wider, since the bounds may be exclusive."""
        return {"dateFrom": _written(self.start - TICK), "dateTo": _written(self.end + TICK)}


def covering(start: datetime, end: datetime) -> list[Window]:
    """Whole windows from `start` until one reaches `end`, oldest first."""
    count = max(1, -((start - end) // LONGEST))
    return [Window(start + n * LONGEST, start + (n + 1) * LONGEST) for n in range(count)]


def _written(time: datetime) -> str:
    return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def judge(reply: Reply) -> None:
    data = as_dict(reply.data)
    errors = [as_dict(error) for error in as_list(data.get("errors"))]
    if reply.ok and not errors and ("sessions" in data or "messages" in data):
        return
    said = unescape("; ".join(as_text(error.get("msg")) for error in errors))
    codes = {as_int(error.get("code")) for error in errors} | {reply.status}
    detail = f"(HTTP {reply.status}, {excerpt(said) or reply.summary() or 'no reason given'})"
    # Kore documents the words and codes of these refusals, but not their HTTP status.
    if 429 in codes or _RATE_LIMIT in reply.text[:2_000]:
        raise ThrottledError(
            f"{reply.host} is limiting requests {detail}.",
            "All of a bot's integrations share 60 requests a minute and 1,800 an hour. "
            "Wait a little, then try again.",
        )
    if codes & {401, 403, 4002}:
        hint = _CHECK_SCOPES if "scope" in said.lower() else _CHECK_LOGIN
        raise AuthError(f"{reply.host} refused the credentials {detail}.", hint)
    if "streamid" in said.lower():
        raise RefusedError(
            f"{reply.host} does not know this bot {detail}.",
            "Copy the bot ID from the bot's General Settings page.",
        ).about("bot_id")
    if reply.status in (404, 405):
        raise NoSuchCallError(f"{reply.host} has no such API {detail}.", CHECK_HOST)
    if reply.status in (400, 412, 422) or (reply.ok and errors):
        raise ParameterError(
            f"{reply.host} refused the request {detail}.", "Check the filters and the bot ID."
        ).about("bot_id")
    if not reply.ok:
        raise reply.failure(said)


RULES = Rules(
    calls=(SESSIONS, MESSAGES_V2, MESSAGES_V1, CALL_MESSAGES),
    judge=judge,
    # The extra second covers a request that takes longer to arrive than a later one.
    quotas=(Quota(60, 61), Quota(1_800, 3_601)),
    throttled_pause=10.0,  # three doubling pauses outlast the rolling minute
)


class Client(Http):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, RULES, self._credentials)
        self.history_api: str = self.values.get("history_api", "v2")
        self.uses_v1 = self.history_api == "v1"
        self._v2_size = PageSize(V2_PAGE, 500)

    async def sessions(self, body: dict[str, Any], query: Mapping[str, str]) -> Batch:
        return await self._ask(SESSIONS, "sessions", json=body, query=query)

    async def messages(self, body: dict[str, Any], limit: int) -> Batch:
        body = body | {"getAgentsInfo": True, "includeTraceId": True, "includeLatency": True}
        if not self.uses_v1:
            v2 = body | {"includeTimelineEvents": True}
            try:
                return await self._v2_size.ask(
                    lambda size: self._ask(MESSAGES_V2, "messages", json=v2 | {"limit": size}),
                    limit,
                )
            except NoSuchCallError:
                if "msgId" in body:  # the 404 may be about that message, not the call
                    raise
        batch = await self._ask(MESSAGES_V1, "messages", json=body | {"limit": min(limit, V1_PAGE)})
        self.uses_v1 = True
        return batch

    async def call_messages(self, call: dict[str, Any], paging: dict[str, Any]) -> Batch:
        return await self._ask(CALL_MESSAGES, "messages", query=call | paging | {"limit": V1_PAGE})

    async def _ask(self, call: Call, key: str, **content: Any) -> Batch:
        send = partial(self.send, call, path={"bot": self.values["bot_id"]}, **content)
        try:
            reply = await send()
        except AuthError:
            if "token" in self.values:
                raise
            # The reply to an expired token is not documented, so retry once with a new token.
            reply = await send()
        data = as_dict(reply.data)
        if data and key not in data:
            raise BadReplyError(
                f'{reply.host} answered without a list named "{key}".',
                "Check the profile's host, and that the app does not enforce payload encryption.",
            )
        rows, more = reply.rows(key), data.get("moreAvailable")
        return Batch(rows, more if type(more) is bool else bool(rows), as_int(data.get("total")))

    async def _credentials(self) -> Mapping[str, str]:
        values = self.values
        return {"auth": values.get("token") or _sign(values["client_id"], values["client_secret"])}


def _sign(client_id: str, secret: str) -> str:
    import jwt

    now = int(time.time())
    claims = {
        "appId": client_id,
        "iss": client_id,
        "sub": "backscroll",
        "iat": now - 60,
        "exp": now + _TOKEN_SECONDS,
        "jti": secrets.token_hex(16),
    }
    # HMAC pads its key with zeros anyway. Doing it first gives the same signature without
    # PyJWT's warning about short keys, which would be printed over the screen.
    key = secret.encode(errors="replace").ljust(_HMAC_BLOCK, b"\0")
    try:
        token = jwt.encode(claims, key, algorithm="HS256")
    except jwt.InvalidKeyError:
        raise AuthError(
            "The client secret looks like a public or private key.",
            "Enter the client secret of an app that signs with HS256.",
        ) from None
    remember_token(token)
    return token
