"""The AltaBots conversation API, with a switch for each thing its documentation leaves open."""

import hashlib
from datetime import UTC, datetime, timedelta
from typing import Literal

from tui.demo import files
from tui.demo.script import Chat, Json, Turn
from tui.demo.server import NOT_FOUND, Request, Response, Site

KEY = "app-made-up-altatech-key-7f3a9c1e5b2d4086"
_BOT_ID = "65f0c0ffee0ddba11ad0beef"
_CHANNELS = {"web": "WIDGET", "app": "API", "whatsapp": "WHATSAPP_META", "voice": "LIVEDESK"}
_FEEDBACK = {"like": "POSITIVE", "dislike": "NEGATIVE", "": ""}
_PICTURES = ("jpg", "jpeg", "png", "gif", "webp")
_DAY = 86_400_000


class AltaTechSite(Site):
    situations = ("handed to nobody", "slow person", "closing thanks", "greeted")
    newest_page_first = False
    newest_row_first = False
    """The order within a page, which need not be that of the pages."""
    ties_reversed = False
    """An answer sorts before the question whose time it shares."""
    message_total: Literal["number", "text", "too high", "page", "absent"] = "number"
    list_total: Literal["matches", "page"] = "matches"
    list_newest_first = True
    list_ends_with_error = False
    inclusive_bounds = True
    widest_days: int | None = None
    error_status: Literal["from code", "always 200"] = "from code"
    nested_errors = False
    has_v2 = True

    def profile(self, address: str) -> Json:
        return {"provider": "altatech", "host": address, "api_key": KEY}

    def answer(self, request: Request) -> Response:
        routes = {
            "/v1/bot/detail": self._agent,
            "/v1/bot/conversation/page": self._conversations,
            "/v1/messages": self._messages,
            **({"/v2/messages": self._messages} if self.has_v2 else {}),
        }
        if request.method != "GET" or request.path not in routes:
            return NOT_FOUND
        if request.headers.get("authorization") != f"Bearer {KEY}":
            return self._error(40127, "The key was not accepted")
        try:
            return routes[request.path](request)
        except (KeyError, ValueError):
            return self._error(40000, "A parameter is missing or wrong")

    def _error(self, code: int, message: str) -> Response:
        status = int(str(code)[:3])
        body: Json = {"code": code, "message": message}
        if self.nested_errors:
            body = {"error": {"code": str(code), "message": message, "status": status}}
        return Response(body, status if self.error_status == "from code" else 200)

    def _agent(self, request: Request) -> Response:
        return Response({"bot_id": _BOT_ID, "name": "Shop assistant", "bot_type": "QuestionAnswer"})

    def _conversations(self, request: Request) -> Response:
        query = request.query
        start, end = int(query["start_time"]), int(query["end_time"])
        span = _span(request, smallest=10)
        if self.widest_days and end - start > self.widest_days * _DAY:
            return self._error(403132, "The time range is too wide")
        chats = self._between(start, end, query["conversation_type"], query.get("user_id"))
        rows = [_list_row(chat) for chat in chats[span]]
        if not rows and self.list_ends_with_error:
            return self._error(40005, "That page is past the end")
        return Response({"list": rows, "total": len(rows if self.list_total == "page" else chats)})

    def _between(self, start: int, end: int, channel: str, user: str | None) -> list[Chat]:
        margin = 0 if self.inclusive_bounds else 1
        chats = [
            chat
            for chat in self.chats.values()
            if start + margin <= _milliseconds(chat.updated) <= end - margin
            and channel in ("ALL", _CHANNELS[chat.channel])
            and (not user or user == _user_id(chat))
        ]
        return sorted(chats, key=lambda chat: chat.updated, reverse=self.list_newest_first)

    def _messages(self, request: Request) -> Response:
        span = _span(request, smallest=1)
        chat = self.chats.get(request.query["conversation_id"])
        if chat is None:
            return self._error(40356, "There is no such conversation")
        step = -1 if self.ties_reversed else 1
        lines = [(at, who) for at in range(len(chat.turns)) for who in _speakers(chat, at)[::step]]
        page = lines[::-1][span][::-1] if self.newest_page_first else lines[span]
        if not page:
            return self._error(40005, "That page is past the end")
        rows = [_message(chat, at, who) for at, who in page]
        rows = rows[::-1] if self.newest_row_first else rows
        totals = {"text": str(len(lines)), "too high": len(lines) + 70, "page": len(rows)}
        body: Json = {"total": totals.get(self.message_total, len(lines))}
        body = {} if self.message_total == "absent" else body
        if request.path == "/v1/messages":
            return Response(body | {"messages": [_legacy(row) for row in rows]})
        return Response(body | {"conversation_content": rows} | _header(chat))


def _span(request: Request, smallest: int) -> slice:
    page, size = int(request.query["page"]), int(request.query["page_size"])
    if page < 1 or not smallest <= size <= 100:
        raise ValueError(page, size)
    return slice((page - 1) * size, page * size)


def _milliseconds(time: datetime) -> int:
    return (time - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(milliseconds=1)


def _user_id(chat: Chat) -> str | None:
    return None if chat.channel == "whatsapp" else chat.customer_id


def _speakers(chat: Chat, at: int) -> tuple[str, ...]:
    """Who wrote each message of the turn at index `at`, in order."""
    turn = chat.turns[at]
    speaks = {
        "user": turn.question,
        "notice": turn.agent and (at == 0 or not chat.turns[at - 1].agent),
        "human_agent" if turn.agent else "assistant": turn.answer or turn.error,
        "transfer": turn.hands_over,
    }
    return tuple(filter(speaks.get, speaks))


def _list_row(chat: Chat) -> Json:
    count = sum(len(_speakers(chat, at)) for at in range(len(chat.turns)))
    return {
        "conversation_id": chat.id,
        "user_id": _user_id(chat),
        "anonymous_id": f"anon-{chat.customer_id}" if _user_id(chat) else chat.customer_id,
        "recent_chat_time": _milliseconds(chat.updated),
        "subject": chat.title,
        "conversation_type": _CHANNELS[chat.channel],
        "source_page": None,
        "message_count": count,
        "cost_credit": round(0.02 * count, 2),
        "bot_id": _BOT_ID,
        "quality_score": None,
        "question_categories": [{"category_id": tag, "category_name": tag} for tag in chat.tags],
    }


def _header(chat: Chat) -> Json:
    header: Json = {"quality_score": None}
    if chat.channel == "voice":
        header["audio_record_url"] = f"https://files.example/calls/{chat.id}.mp3"
    if chat.channel == "whatsapp":
        header["user_sender"] = {
            "channel_type": "Channel::Whatsapp",
            "user_id": chat.customer_id,
            "profile": {"name": chat.customer_name},
            "phone_number": "+15555550100",
        }
    return header


def _message_id(chat: Chat, at: int, who: str) -> str:
    """Made from the turn's content, so that deleting an earlier turn does not change it."""
    turn = chat.turns[at]
    return hashlib.sha256(ascii((chat.id, turn.time, turn.question, who)).encode()).hexdigest()[:24]


def _message(chat: Chat, at: int, who: str) -> Json:
    turn, speakers = chat.turns[at], _speakers(chat, at)
    is_notice = who in ("notice", "transfer")
    if who != speakers[0]:
        parent = _message_id(chat, at, speakers[speakers.index(who) - 1])
    else:
        parent = _message_id(chat, at - 1, _speakers(chat, at - 1)[-1]) if at else ""
    return {
        "message_id": _message_id(chat, at, who),
        "parent_message_id": parent,
        "create_time": _milliseconds(turn.time if who == "user" else turn.answered),
        "feedback": "" if is_notice else _FEEDBACK[turn.rating],
        **({} if is_notice else {"role": who}),
        "content": [{"branch_content": _content(turn, who)}],
    }


def _content(turn: Turn, who: str) -> list[Json]:
    texts = {
        "user": turn.question,
        "notice": f"{turn.agent} has joined the conversation.",
        "transfer": "Connecting you to a person.",
    }
    items: list[Json] = [{"type": "text", "text": texts.get(who, turn.answer or turn.error)}]
    if who == "user" and turn.file:
        suffix = turn.file.rpartition(".")[2].lower()
        kind = "image" if suffix in _PICTURES else "document"
        url = files.link(turn.file)
        entry = {"url": url, "format": suffix, "name": turn.file, "size": files.SIZE}
        items.append({"type": kind, kind: [entry]})
    return items


def _legacy(row: Json) -> Json:
    return {key: row[key] for key in ("message_id", "parent_message_id", "create_time")} | {
        "message_type": "QUESTION" if row.get("role") == "user" else "ANSWER",
        "text": row["content"][0]["branch_content"][0]["text"],
    }
