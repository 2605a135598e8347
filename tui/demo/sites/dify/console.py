"""Dify's console API: signing in, an app's chats, and the logs of an app of mode `agent`."""

import base64
import re
import secrets
import uuid
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from tui.demo.script import Chat, Json
from tui.demo.server import NOT_FOUND, Request, Response
from tui.demo.sites.dify.app import App, RejectedError, invalid
from tui.demo.sites.dify.records import (
    STAFF,
    TurnRow,
    backwards,
    console_message,
    made_up_id,
    newer_console_message,
)

PASSWORD = "made-up demo password 0123456789 äöü"
ADMIN_KEY = "made-up-demo-admin-key-0123456789abcdef"
WORKSPACE_ID = made_up_id("workspace")

_FAILURES_THAT_LOCK = 6

_ID = "([0-9a-f-]{36})"
_CHATS = re.compile(f"/console/api/apps/{_ID}/chat-(messages|conversations(?:/(.+))?)")
_AGENTS = re.compile(f"/console/api/(apps|agent)/{_ID}(?:/logs/{_ID}/messages)?")

_FROM_STUDIO: Json = {
    "from_source": "console",
    "from_end_user_id": None,
    "from_end_user_session_id": None,
    "from_account_id": STAFF["id"],
    "from_account_name": STAFF["name"],
}

APP_ID = made_up_id("app")
AGENT_ID = made_up_id("agent")
SITE_TOKEN = "made-up-demo-site-token"

_COPIED = ("id", "conversation_id", "query", "answer", "error", "feedbacks", "created_at")
_ALSO_COPIED = ("from_end_user_id", "from_account_id", "message_tokens", "answer_tokens")


@dataclass
class Accounts:
    """Signing in to the console, in each of the ways that Dify's releases have had."""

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


class ConsoleSite(App):
    timezone = "Asia/Tokyo"
    role = "editor"
    uses_admin_key = False
    """Which of the two logins `profile` gives. The server takes both."""

    def __init__(self, chats: list[Chat]) -> None:
        super().__init__(chats)
        self.accounts = Accounts()
        self.marked_read: set[str] = set()
        self.other_apps = [{"id": made_up_id("digest"), "name": "Digest", "mode": "workflow"}]
        """The workspace's other apps. They are listed, and have no chats."""

    def profile(self, address: str) -> Json:
        table = {"provider": "dify-console", "host": f"{address}/console/api", "app_id": APP_ID}
        if self.uses_admin_key:
            return table | {"admin_key": ADMIN_KEY, "workspace_id": WORKSPACE_ID}
        return table | {"email": STAFF["email"], "password": PASSWORD}

    def route(self, request: Request) -> Response:
        match request.method, request.path:
            case "POST", "/console/api/login":
                return self.accounts.login(request)
            case "POST", "/console/api/refresh-token":
                return self.accounts.refresh(request)
            case "GET", "/console/api/account/profile":
                self.accounts.admit(request)
                return Response(STAFF | {"timezone": self.timezone})
            case "GET", "/console/api/apps":
                return self._apps(request)
            case "GET", path if found := _CHATS.fullmatch(path):
                return self._about_chats(request, *found.groups())
            case "GET", path if found := _AGENTS.fullmatch(path):
                return self._about_agents(request, *found.groups())
        return NOT_FOUND

    def _apps(self, request: Request) -> Response:
        self.accounts.admit(request)
        apps = [*self.other_apps, app_record(self.mode) | {"name": "Shop assistant"}]
        limit, page = self.limit(request), int(request.query.get("page", 1))
        counts = {"page": page, "limit": limit, "total": len(apps)}
        data = apps[(page - 1) * limit : page * limit]
        return Response(counts | {"has_more": page * limit < len(apps), "data": data})

    def _about_chats(self, request: Request, app: str, call: str, chat_id: str | None) -> Response:
        self.accounts.admit(request)
        if app != APP_ID:
            raise RejectedError(404, "app_not_found", "App not found.")
        if self.role not in ("owner", "admin", "editor"):
            raise RejectedError(403, "forbidden", "You don't have the permission.")
        if chat_id:
            self.marked_read.add(chat_id)
            return Response({"id": chat_id})
        return self._messages(request) if call == "messages" else self._conversations(request)

    def _about_agents(self, request: Request, kind: str, id: str, chat_id: str | None) -> Response:
        self.accounts.admit(request)
        if (kind, id, chat_id) == ("apps", APP_ID, None):
            return Response(app_record(self.mode))
        if (kind, id, self.mode) != ("agent", AGENT_ID, "agent"):
            raise RejectedError(404, "not_found", "Not found.")
        if not chat_id:
            return Response(agent_record())
        chat = self.chats.get(chat_id)
        rows = backwards(chat, len(chat.turns)) if chat else ()
        kept = (row for row in rows if row.turn.question not in self.purged)
        return log_page(kept, request, self.limit(request))

    def _messages(self, request: Request) -> Response:
        limit = self.limit(request)
        if self.mode == "agent":  # there, this call finds only the signed-in account's own chats
            raise RejectedError(404, "not_found", "Conversation Not Exists.")
        chat = self.chat(request)
        rows = self.rows_before(chat, request, "First message not found.")[:limit]
        # `has_more` counts only older seconds, so it misses rows tied with the page's oldest.
        first = self.clock(chat.turns[0].time) if rows else 0
        more = len(rows) == limit and first < self.clock(rows[-1].turn.time)
        return self.page(rows, limit, more, self._message)

    def _message(self, row: TurnRow) -> Json:
        message = console_message(row, self.linked)
        return newer_console_message(row, message) if self.has_newer_fields else message

    def _conversations(self, request: Request) -> Response:
        limit, number = self.limit(request), request.query.get("page", "1")
        if not number.isdecimal() or (page := int(number)) < 1:
            raise invalid("page", "Input should be greater than or equal to 1")
        time, descending = self.sorting(request)
        chats = self._matching(request)
        if start := self._time(request, "start"):
            chats = [chat for chat in chats if time(chat) >= start]
        if end := self._time(request, "end"):
            chats = [chat for chat in chats if time(chat) < end + timedelta(minutes=1)]
        chats.sort(key=time, reverse=descending)
        # Start at the first row tied with the page's first, so that ties shuffle across pages.
        offset = edge = min(len(chats), (page - 1) * limit)
        while 0 < edge < len(chats):
            if self.clock(time(chats[edge - 1])) != self.clock(time(chats[edge])):
                break
            edge -= 1
        rows = self.first(offset - edge + limit, chats[edge:], time, request)[offset - edge :]
        counts = {"page": page, "limit": limit, "total": len(chats)}
        more = page * limit < len(chats)
        return Response(counts | {"has_more": more, "data": list(map(self._row, rows))})

    def _matching(self, request: Request) -> list[Chat]:
        lists_tests = self.mode != "advanced-chat"
        chats = [chat for chat in self.chats.values() if lists_tests or not chat.is_test]
        if keyword := request.query.get("keyword", "").lower():
            chats = [chat for chat in chats if _mentions(chat, keyword)]
        status = request.query.get("annotation_status", "all")
        if status not in ("all", "annotated", "not_annotated"):
            raise invalid("annotation_status", "Input should be 'annotated' or 'not_annotated'")
        if status == "all":
            return chats
        return [chat for chat in chats if _is_annotated(chat) == (status == "annotated")]

    def _time(self, request: Request, name: str) -> datetime | None:
        if not (text := request.query.get(name)):
            return None
        zone = ZoneInfo(self.timezone)
        try:
            # Dify reads the hour that comes twice as its second time.
            time = datetime.strptime(text, "%Y-%m-%d %H:%M").replace(tzinfo=zone, fold=1)
        except ValueError as error:
            raise RejectedError(
                400, "bad_request", f"Invalid {name} time format: {error}"
            ) from None
        return time.astimezone(UTC)

    def _row(self, chat: Chat) -> Json:
        turns = [turn for turn in chat.turns if turn.question not in self.purged]
        ratings = Counter(turn.rating for turn in turns)
        runs: Json = dict.fromkeys(("success", "failed", "partial_success"))
        if self.has_newer_fields:
            runs["paused"] = sum(turn.form_waiting for turn in turns)
        row = {
            "id": chat.id,
            "status": "normal",
            "from_source": "api",
            "from_end_user_id": made_up_id(chat.customer_id),
            "from_end_user_session_id": chat.customer_id,
            "from_account_id": None,
            "from_account_name": None,
            "name": chat.title,
            "summary": turns[0].question if turns else "",
            "read_at": None,
            "created_at": int(chat.started.timestamp()),
            "updated_at": int(chat.updated.timestamp()),
            "annotated": _is_annotated(chat),
            "model_config": {"model": None, "pre_prompt": None},
            "message_count": len(turns) + sum(1 for turn in turns if turn.first_answer),
            "user_feedback_stats": {"like": ratings["like"], "dislike": ratings["dislike"]},
            "admin_feedback_stats": {"like": 0, "dislike": 0},
            "status_count": runs,
        }
        return row | _FROM_STUDIO if chat.is_test else row


def _is_annotated(chat: Chat) -> bool:
    return any(turn.note for turn in chat.turns)


def _mentions(chat: Chat, keyword: str) -> bool:
    """Dify searches turn by turn, so a chat with none is never found."""
    return any(
        keyword in text.lower()
        for turn in chat.turns
        for text in (chat.title, chat.customer_id, turn.question, turn.answer, turn.first_answer)
    )


def app_record(mode: str) -> Json:
    return {
        "id": APP_ID,
        "mode": mode,
        "bound_agent_id": AGENT_ID if mode == "agent" else None,
        "site": {"access_token": SITE_TOKEN, "code": SITE_TOKEN},
    }


def agent_record() -> Json:
    return app_record("agent") | {"id": AGENT_ID, "app_id": APP_ID}


def log_page(rows: Iterable[TurnRow], request: Request, limit: int) -> Response:
    """Newest first, ties by id, and by the time of the last change unless told otherwise."""
    clock = request.query.get("sort_by", "updated_at")
    logged = sorted(map(_logged, rows), key=lambda row: (row[clock], row["id"]), reverse=True)
    page = int(request.query.get("page", 1))
    counts = {"page": page, "limit": limit, "total": len(logged)}
    data = logged[(page - 1) * limit : page * limit]
    return Response(counts | {"has_more": page * limit < len(logged), "data": data})


def _logged(row: TurnRow) -> Json:
    message = console_message(row, linked=False)
    return {key: message[key] for key in (*_COPIED, *_ALSO_COPIED)} | {
        "message_id": row.id,
        "status": "failed" if message["error"] else "success",
        "feedback_enabled": True,
        "total_tokens": message["message_tokens"] + message["answer_tokens"],
        "total_price": "0",
        "currency": "USD",
        "latency": message["provider_response_latency"],
        "updated_at": row.second + len(row.turn.answer),  # a longer answer is finished later
    }
