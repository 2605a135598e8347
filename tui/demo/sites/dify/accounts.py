"""Signing in to Dify's console, in each of the ways that its releases have had."""

import base64
import secrets
import uuid
from dataclasses import dataclass, field

from tui.demo.server import Request, Response
from tui.demo.sites.dify.app import RejectedError
from tui.demo.sites.dify.records import STAFF, made_up_id

PASSWORD = "made-up demo password 0123456789 äöü"
ADMIN_KEY = "made-up-demo-admin-key-0123456789abcdef"
WORKSPACE_ID = made_up_id("workspace")

_FAILURES_THAT_LOCK = 6


@dataclass
class Accounts:
    plain_password: bool = False
    """As up to 1.11.1."""
    tokens_in_body: bool = False
    """As up to 1.9.1."""
    cookie_prefix: str = ""
    """`__Host-` over HTTPS."""
    has_workspace: bool = True
    failures: int = 0
    sessions: dict[str, str] = field(default_factory=dict)
    """The CSRF token of each access token. Clear it to make every session expire."""
    refresh_tokens: set[str] = field(default_factory=set)

    def login(self, request: Request) -> Response:
        body = request.json()
        password = str(body.get("password"))
        if not self.plain_password:
            try:
                password = base64.b64decode(password, validate=True).decode()
            except ValueError:
                raise RejectedError(
                    401, "authentication_failed", "Invalid encrypted data"
                ) from None
        if self.failures >= _FAILURES_THAT_LOCK:
            raise RejectedError(429, "email_code_login_limit", "Too many incorrect attempts.")
        if (body.get("email"), password) != (STAFF["email"], PASSWORD):
            self.failures += 1
            raise RejectedError(401, "authentication_failed", "Invalid email or password.")
        if not self.has_workspace:
            return Response({"result": "fail", "data": "workspace not found"})
        self.failures = 0
        return self._grant()

    def refresh(self, request: Request) -> Response:
        in_body = request.json().get("refresh_token")
        token = str(in_body if self.tokens_in_body else self._cookie(request, "refresh_token"))
        if token not in self.refresh_tokens:
            return Response({"result": "fail", "message": "Invalid refresh token"}, 401)
        self.refresh_tokens.remove(token)
        return self._grant()

    def admit(self, request: Request) -> None:
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        if bearer == ADMIN_KEY and (workspace := request.headers.get("x-workspace-id")):
            try:
                if uuid.UUID(workspace) == uuid.UUID(WORKSPACE_ID):
                    return
            except ValueError:
                raise RejectedError(500, "unknown", "Internal Server Error") from None
        csrf = self.sessions.get(bearer or self._cookie(request, "access_token"))
        if csrf is None:
            raise RejectedError(401, "unauthorized", "Invalid token.")
        sent = {request.headers.get("x-csrf-token"), self._cookie(request, "csrf_token")}
        if not self.tokens_in_body and sent != {csrf}:
            raise RejectedError(401, "unauthorized", "CSRF token is missing or invalid.")

    def _cookie(self, request: Request, name: str) -> str:
        pairs = (pair.partition("=") for pair in request.headers.get("cookie", "").split("; "))
        return next((value for key, _, value in pairs if key == self.cookie_prefix + name), "")

    def _grant(self) -> Response:
        access, refresh, csrf = (secrets.token_hex(20) for _ in range(3))
        self.sessions[access] = csrf
        self.refresh_tokens.add(refresh)
        tokens = {"access_token": access, "refresh_token": refresh}
        if self.tokens_in_body:
            return Response({"result": "success", "data": tokens})
        cookies = tuple(
            ("Set-Cookie", f"{self.cookie_prefix}{name}={value}; Path=/; SameSite=Lax")
            for name, value in (tokens | {"csrf_token": csrf}).items()
        )
        return Response({"result": "success"}, headers=cookies)
