"""Credentials for the console API: an admin key, or a sign-in that is kept fresh.

Six wrong passwords lock an account for a day. So all callers share one sign-in, it is never
repeated on a fault, and once it has been refused this session does not try again.
"""

import asyncio
import base64
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from uuid import UUID

from tui.errors import AuthError, PassingError, ProviderError
from tui.providers.base import Connection
from tui.providers.dify import failures
from tui.providers.http import Call, Http, Query, Rules, bearer
from tui.providers.replies import Reply
from tui.providers.values import as_dict, as_text, dig
from tui.text.safety import excerpt, remember_token

LOGIN = Call("POST", "/login", repeatable=False)
REFRESH = Call("POST", "/refresh-token", repeatable=False)  # its token works only once
ACCOUNT = Call("GET", "/account/profile")

_LAST_PLAIN_PASSWORD = (1, 11, 1)
_UNANSWERED_SIGN_INS = 3  # Dify may have counted each as a wrong password


def _judge(reply: Reply) -> None:
    """400, 401 and 403 are left to `Session`, as their meaning depends on the call."""
    if reply.status not in (400, 401, 403):
        failures.judge(reply)


@dataclass(frozen=True, eq=False, slots=True)
class _Tokens:
    headers: Mapping[str, str] = field(repr=False)
    refresh: str = field(default="", repr=False)
    """The refresh token for Dify up to 1.9.1. Later versions keep it in a cookie."""


class Session(Http):
    def __init__(self, connection: Connection, calls: tuple[Call, ...]) -> None:
        super().__init__(connection, Rules((LOGIN, REFRESH, ACCOUNT, *calls), _judge))
        self._tokens: _Tokens | None = None
        self._renewal: asyncio.Task[_Tokens] | None = None
        self._refusal: ProviderError | None = None
        self._unanswered = 0

    async def get(self, call: Call, path: Mapping[str, str], query: Query) -> Reply:
        send = partial(self.send, call, path=path, query=query)
        if key := self.values.get("admin_key"):
            workspace = _checked_workspace(self.values["workspace_id"])
            reply = await send(headers=bearer(key) | {"X-WORKSPACE-ID": workspace})
            hint = (
                "Check the admin key and the workspace id. The server needs "
                "ADMIN_API_KEY_ENABLE=true, and Dify 1.9.2 to 1.10.1 may refuse the key."
            )
        else:
            tokens = await self._fresh_tokens(None)
            if (reply := await send(headers=tokens.headers)).status == 401:
                reply = await send(headers=(await self._fresh_tokens(tokens)).headers)
            hint = (
                "The sign-in worked, but its session is refused. A proxy may be dropping cookies."
            )
        if reply.status == 401:
            raise reply.failure(failures.said(reply), hint)
        failures.judge(reply)
        return reply

    async def close(self) -> None:
        if self._renewal:
            self._renewal.cancel()
            await asyncio.wait([self._renewal])
        await super().close()

    async def _fresh_tokens(self, spent: _Tokens | None) -> _Tokens:
        if self._refusal:
            raise self._refusal.with_traceback(None)
        if self._renewal is None or self._renewal.done():
            if self._tokens and self._tokens is not spent:
                return self._tokens
            self._renewal = asyncio.create_task(self._renew())
            self._renewal.add_done_callback(lambda task: task.cancelled() or task.exception())
        # Cancelling one caller must not cancel the sign-in that the others wait for.
        return await asyncio.shield(self._renewal)

    async def _renew(self) -> _Tokens:
        if self._tokens:
            self._tokens = await self._refresh(self._tokens)
        self._tokens = self._tokens or await self._sign_in()
        return self._tokens

    async def _refresh(self, old: _Tokens) -> _Tokens | None:
        """None if the session has ended."""
        body = {"refresh_token": old.refresh} if old.refresh else None
        reply = await self.send(REFRESH, json=body, headers=old.headers)
        return _read_tokens(reply) if reply.ok else None

    async def _sign_in(self) -> _Tokens:
        body = {"email": self.values["email"], "password": await self._password()}
        try:
            self._unanswered += 1
            tokens = _granted(await self.send(LOGIN, json=body))
        except PassingError as error:
            if self._unanswered >= _UNANSWERED_SIGN_INS:
                hint = (
                    "No more sign-ins are sent, to avoid a lock. Restart Backscroll to try again."
                )
                self._refusal = AuthError(error.what, hint)
            raise
        except ProviderError as error:
            self._refusal = error
            raise
        self._unanswered = 0
        return tokens

    async def _password(self) -> str:
        """Plain or base64, by the server's version. The wrong form counts as a failed sign-in."""
        reply = await self.send(ACCOUNT)
        if reply.data is None:
            raise reply.unexpected("Dify's console API")
        password: str = self.values["password"]
        found = re.match(r"v?(\d{1,4})\.(\d{1,4})\.(\d{1,4})", reply.headers.get("x-version", ""))
        if found and tuple(map(int, found.groups())) <= _LAST_PLAIN_PASSWORD:
            return password
        encoded = base64.b64encode(password.encode(errors="replace")).decode()
        remember_token(encoded)
        return encoded


def _checked_workspace(id: str) -> str:
    """Dify answers any other text with HTTP 500, which would look like an outage."""
    try:
        return str(UUID(id.strip()))
    except ValueError:
        raise AuthError(
            "The profile's workspace id is not a UUID.",
            "It has 36 characters, hex digits and dashes, and is not the workspace's name.",
        ).about("workspace_id") from None


def _granted(reply: Reply) -> _Tokens:
    if reply.status == 403:
        raise reply.failure(
            failures.said(reply),
            "Password sign-in may be switched off. Ask about an admin key, or use an app key.",
        )
    if not reply.ok:
        # A validator's message quotes what it was sent, cut short where scrubbing cannot see it.
        malformed = dig(reply.data, "code") == "invalid_param"
        said = "not a valid e-mail or password" if malformed else excerpt(failures.said(reply))
        what = f"{reply.host} refused the sign-in ({said or reply.status})."
        raise AuthError(
            what,
            "Correct the profile's e-mail or password. The sign-in is not tried again, "
            "because six wrong tries lock the account for a day.",
        ).about("password", f"{what} Correct it, or the E-mail.")
    if dig(reply.data, "result") == "fail":  # comes with HTTP 200
        raise AuthError(
            f"{reply.host} refused the sign-in ({excerpt(failures.said(reply))}).",
            "Ask a Dify admin to invite this e-mail to the app's workspace.",
        ).about("email")
    if tokens := _read_tokens(reply):
        return tokens
    raise reply.unexpected("a session")


def _read_tokens(reply: Reply) -> _Tokens | None:
    # Over HTTPS the names may start with `__Host-`.
    cookies = {name: value for name, value in reply.cookies.items() if name.endswith("_token")}
    body = as_dict(dig(reply.data, "data"))
    access, refresh = as_text(body.get("access_token")), as_text(body.get("refresh_token"))
    if not re.fullmatch("[!-~]*", "".join((*cookies, *cookies.values(), access))):
        return None
    for token in (*cookies.values(), access, refresh):
        remember_token(token)
    if csrf := next((value for name, value in cookies.items() if name.endswith("csrf_token")), ""):
        jar = "; ".join(f"{name}={value}" for name, value in cookies.items())
        return _Tokens({"Cookie": jar, "X-CSRF-Token": csrf})
    return _Tokens(bearer(access), refresh) if access else None
