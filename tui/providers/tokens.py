"""An OAuth access token that is fetched when first needed, and again before it expires."""

import asyncio
import math
import re
import time
from collections.abc import Awaitable, Callable, Mapping

from tui.providers.http import bearer
from tui.providers.replies import Reply
from tui.providers.values import as_int, dig, first_text
from tui.text.safety import remember_token

_RENEW_EARLY = 60  # seconds


class AccessToken:
    def __init__(self, request: Callable[[], Awaitable[Reply]]) -> None:
        """`request` makes the token call, and raises if it is refused."""
        self._request = request
        self._token = ""
        self._expires = 0.0
        self._renewing = asyncio.Lock()

    def expire(self) -> None:
        """Call this when the server rejects the token. The next request gets a new one."""
        self._expires = 0.0

    async def headers(self) -> Mapping[str, str]:
        async with self._renewing:
            if self._expires <= time.monotonic():
                reply = await self._request()
                token = first_text(reply.data, "access_token")
                if not re.fullmatch("[!-~]+", token):
                    raise reply.unexpected("an access token")
                remember_token(token)
                lifetime = as_int(dig(reply.data, "expires_in")) or math.inf
                self._token = token
                self._expires = time.monotonic() + max(lifetime - _RENEW_EARLY, lifetime / 2)
        return bearer(self._token)
