"""Dify's Service API."""

from bisect import bisect_right

from tui.demo.script import Chat, Json
from tui.demo.server import NOT_FOUND, Request, Response
from tui.demo.sites.dify.app import App, RejectedError, checked_id
from tui.demo.sites.dify.records import (
    TurnRow,
    listed_rating,
    newer_service_message,
    service_message,
)

API_KEY = "app-made-up-demo-key-0123456789abcdef"
_RATINGS = "/v1/app/feedbacks"


class ServiceSite(App):
    def __init__(self, chats: list[Chat]) -> None:
        super().__init__(chats)
        self.users_written: set[str] = set()
        """Dify creates or alters the record of every user that a request names."""

    def profile(self, address: str) -> Json:
        users = sorted({chat.customer_id for chat in self.chats.values()}) or ["u-1042"]
        return {"provider": "dify", "host": f"{address}/v1", "api_key": API_KEY, "users": users}

    def route(self, request: Request) -> Response:
        lists = {"/v1/conversations": self._conversations, "/v1/messages": self._messages}
        if request.method != "GET" or request.path not in ("/v1/info", _RATINGS, *lists):
            return NOT_FOUND
        if request.headers.get("authorization") != f"Bearer {API_KEY}":
            raise RejectedError(401, "unauthorized", "Access token is invalid")
        if request.path == _RATINGS:
            return self._ratings(request)
        if request.path not in lists:
            about = {"name": "Demo shop assistant", "description": "Made-up chats", "tags": []}
            return Response(about | {"mode": self.mode, "author_name": "Demo"})
        user = request.query.get("user") or "DEFAULT-USER"
        self.users_written.add(user)
        if self.mode in ("completion", "workflow"):
            raise RejectedError(400, "not_chat_app", "Please check if your app mode matches.")
        return lists[request.path](request, user)

    def _ratings(self, request: Request) -> Response:
        chats = self.chats.values()
        rated = [TurnRow(c, at) for c in chats for at, turn in enumerate(c.turns) if turn.rating]
        rated.sort(key=lambda row: row.turn.answered, reverse=True)
        limit, page = self.limit(request), int(request.query.get("page", 1))
        return Response({"data": list(map(listed_rating, rated[(page - 1) * limit :][:limit]))})

    def _conversations(self, request: Request, user: str) -> Response:
        limit = self.limit(request)
        time, descending = self.sorting(request)
        chats = [chat for chat in self.chats.values() if chat.customer_id == user]
        sign = -1 if descending else 1
        chats.sort(key=time, reverse=descending)
        edge = float("-inf")
        if request.query.get("last_id"):
            cursor = self.chats.get(checked_id(request, "last_id"))
            if cursor is None or cursor.customer_id != user:
                raise RejectedError(404, "not_found", "Last Conversation Not Exists.")
            edge = sign * self.clock(time(cursor))
        start = bisect_right(chats, edge, key=lambda chat: sign * self.clock(time(chat)))
        page = self.first(limit, chats[start:], time, request)
        more = len(page) == limit and self.clock(time(chats[-1])) != self.clock(time(page[-1]))
        return Response({"limit": limit, "has_more": more, "data": list(map(_row, page))})

    def _messages(self, request: Request, user: str) -> Response:
        limit = self.limit(request)
        if request.query.get("conversation_id") == "":
            return Response({"limit": limit, "has_more": False, "data": []})
        chat = self.chat(request)
        if chat.customer_id != user:
            raise RejectedError(404, "not_found", "Conversation Not Exists.")
        rows = self.rows_before(chat, request, "First Message Not Exists.")
        more = len(rows) > limit
        return self.page(rows[:limit], limit, more, self._message)

    def _message(self, row: TurnRow) -> Json:
        message = service_message(row, self.linked)
        return newer_service_message(row, message) if self.has_newer_fields else message


def _row(chat: Chat) -> Json:
    return {
        "id": chat.id,
        "name": chat.title,
        "inputs": {},
        "status": "normal",
        "introduction": "",
        "created_at": int(chat.started.timestamp()),
        "updated_at": int(chat.updated.timestamp()),
    }
