"""Sends a provider's requests: only its listed calls, within its quotas, with retries."""

import asyncio
import logging
import math
import random
import re
import time
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar
from urllib.parse import quote, urlencode

import httpx

from tui import __version__
from tui.errors import (
    NotFoundError,
    PassingError,
    ProviderError,
    RefusedError,
    SettingsError,
    ThrottledError,
)
from tui.providers.base import Connection, Provider
from tui.providers.quotas import Budget, Pacer, Quota
from tui.providers.rate_headers import read_budgets
from tui.providers.replies import Reply
from tui.providers.transport import Transport
from tui.text.safety import excerpt, remember_token

log = logging.getLogger(__name__)

ATTEMPTS = 4
ATTEMPTS_AFTER_TIMEOUT = 2
FIRST_PAUSE = 0.5
LONGEST_WAIT = 120.0
"""If a server asks for a longer wait than this, in seconds, the request fails instead."""

_HEADERS = {
    "User-Agent": f"backscroll/{__version__}",
    "Accept": "application/json",
    "Accept-Encoding": "gzip, deflate, br",
}

_SECRET_HEADER = re.compile("(?i)auth|token|cookie")
_TOKEN = re.compile(r"[^\s;=]{16,}")

Query = Mapping[str, str | int]
Headers = Mapping[str, str] | Callable[[], Awaitable[Mapping[str, str]]]
"""Credentials: fixed ones, or a function that gives them anew for each attempt."""


@dataclass(frozen=True, slots=True)
class Call:
    """A request that a provider may send. `{name}` in the path takes one path segment."""

    method: str
    path: str
    repeatable: bool = True
    """False where a second attempt does harm, as when failed logins lock an account."""


@dataclass(frozen=True, slots=True)
class Rules:
    calls: tuple[Call, ...]
    judge: Callable[[Reply], None]
    """Raises the `ProviderError` a reply stands for. A `PassingError` is retried."""
    quotas: tuple[Quota, ...] = ()
    at_once: int = 4
    throttled_pause: float = 2.0
    """The first wait after a refusal with no Retry-After. It doubles, up to a minute."""
    fault_pause: float = 0.0
    """The first wait after a server fault, where the vendor asks for a longer one than ours."""
    rate_headers: bool = False
    """Follow the limits that replies report, and keep background work from using them up."""


class Http:
    """A vendor's `Client` extends this. `headers` go with each request that gives no others."""

    def __init__(
        self, connection: Connection, rules: Rules, headers: Headers | None = None
    ) -> None:
        self.values = connection.values
        self._headers = headers
        self._connection = connection
        self._rules = rules
        self._pacer = Pacer(rules.quotas, rules.at_once, connection.on_wait)
        self._blocked: tuple[float, str] = (0.0, "")
        self._transport = Transport(connection)

    async def close(self) -> None:
        await self._transport.close()

    async def send(
        self,
        call: Call,
        base: str = "",
        *,
        path: Mapping[str, str] | None = None,
        query: Query | None = None,
        json: Any = None,
        form: Mapping[str, str] | None = None,
        headers: Headers | None = None,
    ) -> Reply:
        """Send `call` to `base`, or else to the profile's host."""
        if call not in self._rules.calls:
            raise RefusedError(f"{call.method} {call.path} is not one of this provider's calls.")
        segments = {k: _segment(v) for k, v in (path or {}).items() if f"{{{k}}}" in call.path}
        url = (base or self.values["host"]) + call.path.format_map(segments)
        url += f"?{urlencode(query, errors='replace')}" if query else ""
        headers = headers or self._headers or {}
        attempt = 0
        while True:
            attempt += 1
            reply = None
            self._refuse_while_blocked()
            # Wait before getting the credentials: a token could expire during a long wait.
            await self._pacer.until_allowed(call)
            credentials = await headers() if callable(headers) else headers
            request = self._build(call, url, credentials, json=json, data=form)
            try:
                async with self._pacer.turn(call):
                    if self._blocked[0] > time.monotonic():  # blocked while this request queued
                        continue
                    began = time.monotonic()
                    reply = await self._exchange(call, request)
                    self._pacer.follow(call, self._budgets(reply))
                self._rules.judge(reply)
            except PassingError as error:
                slow = time.monotonic() - began >= self._connection.timeout and not reply
                most = ATTEMPTS_AFTER_TIMEOUT if slow else ATTEMPTS
                last = attempt >= most or not call.repeatable
                await self._pause_or_raise(error, reply, attempt, last)
            else:
                return reply

    def _build(
        self, call: Call, url: str, credentials: Mapping[str, str], **content: Any
    ) -> httpx.Request:
        for name, value in credentials.items():
            if not (value.isascii() and value.isprintable()):
                raise SettingsError(
                    f"The value for the {name} header has characters that cannot be sent.",
                    "Enter the profile's key again, without anything around it.",
                )
            if _SECRET_HEADER.search(name):
                for token in _TOKEN.findall(value):
                    remember_token(token)
        try:
            return httpx.Request(call.method, url, headers={**_HEADERS, **credentials}, **content)
        except (httpx.InvalidURL, UnicodeError) as error:
            raise RefusedError(
                f"The request could not be formed ({excerpt(str(error))}).",
                "Check the profile's host and the conversation id.",
            ) from None

    async def _exchange(self, call: Call, request: httpx.Request) -> Reply:
        # Logs the path's template, not the address, to keep ids and search words out of the log.
        began = time.monotonic()
        try:
            reply = await self._transport.exchange(request)
        except ProviderError as error:
            log.debug("%s %s failed: %s", call.method, call.path, type(error).__name__)
            raise
        took = time.monotonic() - began
        route = f" through {reply.proxy}" if reply.proxy else ""
        log.debug("%s %s: %d in %.3f s%s", call.method, call.path, reply.status, took, route)
        return reply

    def _budgets(self, reply: Reply) -> list[Budget]:
        return read_budgets(reply.headers) if self._rules.rate_headers else []

    async def _pause_or_raise(
        self, error: PassingError, reply: Reply | None, attempt: int, last: bool
    ) -> None:
        asked = reply.retry_after if reply else None
        throttled = isinstance(error, ThrottledError)
        if reply and throttled and asked is None:
            asked = max((budget.seconds for budget in self._budgets(reply)), default=None)
        if asked is not None and asked > LONGEST_WAIT:
            self._blocked = (time.monotonic() + asked, error.what)
            self._refuse_while_blocked()
        first = self._rules.throttled_pause if throttled else FIRST_PAUSE
        if reply and not throttled:
            first = max(first, self._rules.fault_pause)
        pause = min(60.0, first * 2 ** (attempt - 1) * random.uniform(1, 1.25))
        pause = pause if asked is None else asked
        if asked is not None or (throttled and not last):
            self._pacer.hold(pause)
        elif not last:
            self._connection.on_wait(pause, "retrying")
            await asyncio.sleep(pause)
        if last:
            raise error

    def _refuse_while_blocked(self) -> None:
        until, what = self._blocked
        if (left := until - time.monotonic()) > 0:
            self._connection.on_wait(left, "rate limit")
            raise ThrottledError(what, f"It asks for a wait of {math.ceil(left / 60)} minutes.")


C = TypeVar("C", bound=Http)


class HttpProvider(Provider, Generic[C]):
    def __init__(self, client: C) -> None:
        self.client = client

    async def close(self) -> None:
        await self.client.close()


def bearer(token: str) -> dict[str, str]:
    return {"Authorization": f"Bearer {token}"}


def _segment(value: str) -> str:
    if not value.strip("."):  # "." and ".." in a path would address another endpoint
        raise NotFoundError(f'"{value}" is not an id.', "Check the id.")
    return quote(value, safe="", errors="replace")
