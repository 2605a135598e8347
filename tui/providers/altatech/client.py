"""The calls, and what the vendor's error codes mean."""

import math
import time
from collections.abc import MutableMapping
from contextlib import suppress
from dataclasses import replace

from tui.errors import (
    AuthError,
    NoSuchCallError,
    NotFoundError,
    ParameterError,
    ProviderError,
    RefusedError,
    ThrottledError,
)
from tui.providers.base import Connection
from tui.providers.http import Call, Http, Query, Rules, bearer
from tui.providers.page_size import OutageError, PageSize, small_pages
from tui.providers.replies import CHECK_HOST, Reply
from tui.providers.values import as_dict, as_int, as_text, dig
from tui.text.safety import excerpt

PAGE_SIZE = 100  # the most that either list allows, and a small page costs as much quota

AGENT = Call("GET", "/v1/bot/detail")
CONVERSATIONS = Call("GET", "/v1/bot/conversation/page")
MESSAGES = Call("GET", "/v2/messages")
LEGACY_MESSAGES = Call("GET", "/v1/messages")
ROWS = {CONVERSATIONS: "list", MESSAGES: "conversation_content", LEGACY_MESSAGES: "messages"}
"""The key under which each call's reply has its rows."""


class PastTheEndError(RefusedError):
    """The page number is higher than the last page's."""


_NEW_KEY = "Copy a key from the agent's Integrations page, and check that the host is its region's."
_QUOTA = "Wait, then try again. The free plan allows 100 requests a day."
_LATER = "The fault is on the server. Try again shortly."
_OTHER_AGENT = "Use the key of an agent that still exists."
_CHECK_ID = "Check the id, and that it is this agent's."
_MEANINGS: dict[int, tuple[type[ProviderError], str, str]] = {
    20055: (AuthError, "has this agent's API switched off", "Switch it on under Integrations."),
    20059: (AuthError, "says that the agent was deleted", _OTHER_AGENT),
    40000: (ParameterError, "refused a value", "Check the id, the period and the channel."),
    40001: (ThrottledError, "is limiting requests", _QUOTA),
    40005: (PastTheEndError, "has no such page", ""),
    40008: (ThrottledError, "is limiting requests", _QUOTA),
    40010: (OutageError, "is unavailable", _LATER),
    40107: (AuthError, "says that the key has expired", _NEW_KEY),
    40113: (AuthError, "gives this key no access to the agent", _NEW_KEY),
    40127: (AuthError, "refused the key", _NEW_KEY),
    40356: (NotFoundError, "has no such conversation", _CHECK_ID),
    40378: (AuthError, "says that the agent was deleted", _OTHER_AGENT),
    50000: (OutageError, "failed", _LATER),
    403132: (ParameterError, "refused the period", "Try a shorter or more recent one."),
}
_LOWEST_VENDOR_CODE = 1000  # a gateway may put a bare HTTP status in `code`


def judge(reply: Reply) -> None:
    failure = _failure(reply)
    if isinstance(failure, ThrottledError):
        _wait_for_reset(reply)
    if failure:
        raise failure


def _failure(reply: Reply) -> ProviderError | None:
    """The body decides: an error may come as HTTP 200, and a missing conversation as 403."""
    nested = as_dict(dig(reply.data, "error"))
    body = nested or as_dict(reply.data)
    code, said = as_int(body.get("code")) or 0, as_text(body.get("message"))
    detail = f"code {code}, {excerpt(said)}" if said else f"code {code}"
    if code in _MEANINGS:
        error, what, hint = _MEANINGS[code]
        return error(f"{reply.host} {what} ({detail}).", hint)
    if code >= _LOWEST_VENDOR_CODE:
        return reply.failure(detail)
    if reply.status in (404, 405):
        return NoSuchCallError(f"{reply.host} has no such API (HTTP {reply.status}).", CHECK_HOST)
    if not reply.ok:
        return reply.failure(said)
    if nested or code not in (0, 200):
        return replace(reply, status=as_int(body.get("status")) or code or 200).failure(said)
    return None


def _wait_for_reset(reply: Reply) -> None:
    """Restate the vendor's header as Retry-After, so that a spent quota is not asked again."""
    headers = reply.headers
    left = (as_int(headers.get("x-ratelimit-reset")) or 0) - time.time()
    spent = headers.get("x-ratelimit-remaining", "0") == "0"
    if spent and left > 0 and isinstance(headers, MutableMapping):
        headers.setdefault("retry-after", str(math.ceil(left)))


# No quotas: they range from 100 a day to none, by plan. The pauses outlast a per-minute limit.
RULES = Rules((AGENT, CONVERSATIONS, MESSAGES, LEGACY_MESSAGES), judge, throttled_pause=10.0)


class Client(Http):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, RULES, bearer(connection.values["api_key"]))
        self.legacy = False
        """The host serves only the older, text-only transcript."""
        self.newest_first: bool | None = None
        """Whether page 1 is a transcript's newest. Kept, as learning it costs a request."""
        self._sizes = {call: PageSize(PAGE_SIZE, 20) for call in ROWS}

    async def messages(self, conversation_id: str, page: int) -> list[Reply]:
        query = {"conversation_id": conversation_id}
        if not self.legacy:
            with suppress(NoSuchCallError):
                return await self.page(MESSAGES, query, page)
        replies = await self.page(LEGACY_MESSAGES, query, page)
        self.legacy = True
        return replies

    async def page(self, call: Call, query: Query, page: int) -> list[Reply]:
        """The replies that make up a page of `PAGE_SIZE` rows: usually one, several if the server
        manages only smaller pages, and none past the last page."""

        async def ask(size: int) -> list[Reply]:
            replies = []
            with suppress(PastTheEndError):
                for number in small_pages(page, PAGE_SIZE, size):
                    paged = {**query, "page": number, "page_size": size}
                    reply = await self.send(call, query=paged)
                    replies.append(reply)
                    if len(reply.rows(ROWS[call])) < size:
                        break
            return replies

        return await self._sizes[call].ask(ask)
