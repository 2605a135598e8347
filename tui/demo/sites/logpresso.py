"""Sonar's AI conversation API, with a switch for each thing its documentation leaves open."""

import json
import re
import uuid
import zlib
from datetime import datetime, timedelta, timezone
from typing import Any, Literal

from tui.demo.script import Chat, Json, Turn
from tui.demo.server import NOT_FOUND, Request, Response, Site

KEY = "made-up-sonar-key-4be1-90c7-52aa0d6f31e8"
_OWNER = {"owner_guid": "5e1f0a77-2c4b-4d1e-9a63-7b8c0d2e4f51", "owner_name": "analyst"}
_PATH = re.compile(r"/api/sonar/ai/conversations(?:/([^/]+)(/chats)?)?")
_GUID = re.compile(r"[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")
_SEOUL = timezone(timedelta(hours=9))


class LogpressoSite(Site):
    situations = ("failed turn",)
    version: Literal["4.0", "5.0"] = "5.0"
    has_chats_call = True
    list_paging: Literal["offset", "since", "since only", "ignored", "none", "missing"] = "offset"
    """`ignored` honours the limit alone, and `none` takes no parameters at all."""
    list_envelope: Literal["total_count", "total", "no count", "other name", "bare"] = "total_count"
    list_newest_first = True
    largest_limit: int | None = None
    over_the_limit: Literal["capped", "refused"] = "capped"
    repeats_anchor = False
    ignores_since = False
    unknown_since: Literal["empty", "newest", "error"] = "empty"
    answer_in: Literal["content", "response", "stream", "chat"] = "content"
    error_on: Literal["task", "chat"] = "task"
    permitted = True

    api_key = KEY

    def profile(self, address: str) -> Json:
        return {"provider": "logpresso", "host": address, "api_key": self.api_key}

    def answer(self, request: Request) -> Response:
        found = _PATH.fullmatch(request.path)
        if not found or request.method != "GET" or (found[2] and not self.has_chats_call):
            return NOT_FOUND
        if not found[1] and self.list_paging == "missing":
            return Response(status=405)
        if request.headers.get("authorization") != f"Bearer {self.api_key}":
            return Response(status=401)
        if not self.permitted:
            return _error(500, "illegal-state", "no-permission")
        try:
            return self._one(found[1], found[2], request) if found[1] else self._list(request)
        except KeyError as missing:
            return _error(400, "null-argument", f"{missing.args[0]} should be not null")
        except ValueError as wrong:
            return _error(400, "invalid-argument", str(wrong))

    def _limit(self, request: Request) -> int:
        limit = int(request.query["limit"])
        most = self.largest_limit or 2**31 - 1
        if limit < 0 or (limit > most and self.over_the_limit == "refused"):
            raise ValueError("limit is out of range")
        return min(limit, most)

    def _list(self, request: Request) -> Response:
        query, paging = request.query, self.list_paging
        if (paging == "none" and query) or (paging == "since only" and "offset" in query):
            raise ValueError("unsupported parameter")
        chats = sorted(self.chats.values(), key=lambda c: c.updated, reverse=self.list_newest_first)
        start = int(query.get("offset", 0)) if paging == "offset" else 0
        if paging.startswith("since") and "since" in query:
            start = [chat.id for chat in chats].index(query["since"]) + 1
        limit = len(chats) if paging == "none" else self._limit(request)
        rows = [self._header(chat) for chat in chats[start : start + limit]]
        bodies = {
            "total_count": {"total_count": len(chats), "conversations": rows},
            "total": {"total": len(chats), "conversations": rows},
            "no count": {"conversations": rows},
            "other name": {"ai_conversations": rows},
            "bare": rows,
        }
        return Response(bodies[self.list_envelope])

    def _one(self, guid: str, chats_call: str | None, request: Request) -> Response:
        if not _GUID.fullmatch(guid):
            return _error(400, "invalid-param-type", "guid should be guid type.")
        chat = self.chats.get(guid.lower())
        if chat is None:
            said = "conversation not found" if self.version == "4.0" else "cannot get conversation"
            return _error(500, "illegal-state", said)
        if chats_call:
            return self._chats(chat, request)
        latest = self._rows(chat, len(chat.turns), 10)
        return Response({"conversation": self._header(chat) | {"chats": latest}})

    def _chats(self, chat: Chat, request: Request) -> Response:
        limit, end = self._limit(request), len(chat.turns)
        if "since" in request.query and not self.ignores_since:
            if not _GUID.fullmatch(request.query["since"]):
                return _error(400, "invalid-param-type", "since should be guid type.")
            guids = [_chat_guid(chat, turn) for turn in chat.turns]
            if request.query["since"] in guids:
                end = guids.index(request.query["since"]) + self.repeats_anchor
            elif self.unknown_since == "error":
                return _error(500, "illegal-state", "chat not found")
            elif self.unknown_since == "empty":
                end = 0
        return Response({"chats": self._rows(chat, end, limit)})

    def _rows(self, chat: Chat, end: int, limit: int) -> list[Json]:
        return [self._chat(chat, turn) for turn in reversed(chat.turns[max(0, end - limit) : end])]

    def _header(self, chat: Chat) -> Json:
        times = {"created": _time(chat.started), "updated": _time(chat.updated)}
        added = _OWNER | {"is_custom_title": False, "llm_model": "demo-model"}
        return (
            {"guid": chat.id, "title": chat.title}
            | times
            | ({} if self.version == "4.0" else added)
        )

    def _chat(self, chat: Chat, turn: Turn) -> Json:
        guid = _chat_guid(chat, turn)
        tasks = _steps(turn)
        row: Json = {"guid": guid, "conversation_guid": chat.id, "category": "AUTO"}
        if turn.answer and self.answer_in == "chat":
            row["answer"] = turn.answer
        elif turn.answer:
            place = turn.answer if self.answer_in == "content" else {"text": turn.answer}
            tasks.append({"category": "QNA", "content": "", self.answer_in: place})
        if turn.error:
            tasks.append(_call("Prepare the reply", "ai/reply", {}) | {"status": "ERROR"})
            (tasks[-1] if self.error_on == "task" else row)["chat_error_message"] = turn.error
        usual = {"category": "ACTION", "status": "COMPLETED", "need_approve": False}
        return row | {
            "question": turn.question,
            "tasks": [
                {"chat_guid": guid, "idx": at, "approved": False} | usual | task
                for at, task in enumerate(tasks)
            ],
            "created": _time(turn.time),
            "updated": _time(turn.answered),
        }


def _steps(turn: Turn) -> list[Json]:
    steps: list[Json] = []
    if turn.tool:
        name, given, returned = turn.tool
        call = _call(name.replace("_", " ").capitalize(), name, json.loads(given))
        steps.append(call | {"response": json.loads(returned)})
    if turn.table:
        records = [dict(zip(turn.table[0], row, strict=False)) for row in turn.table[1:]]
        result = {"message": "Query finished", "records": records}
        steps.append(_call("Run a query", "query", {}) | {"response": result})
    if turn.form:
        approval = {"need_approve": True, "status": "WAIT_APPROVE"}
        steps.append(_call(turn.form, "tickets", {"title": turn.form}, "POST") | approval)
    return steps


def _call(label: str, name: str, params: Any, method: str = "GET") -> Json:
    request = {"method": method, "path": f"/api/sonar/{name}", "params": params}
    return {"content": label, "request": request}


def _chat_guid(chat: Chat, turn: Turn) -> str:
    """Made from the turn's content, so that deleting an earlier turn does not change it."""
    rest = zlib.crc32(ascii(turn.question).encode()) << 32 | zlib.crc32(chat.id.encode())
    return str(uuid.UUID(int=int(turn.time.timestamp()) << 96 | rest))


def _time(time: datetime) -> str:
    return time.astimezone(_SEOUL).strftime("%Y-%m-%d %H:%M:%S%z")


def _error(status: int, code: str, message: str) -> Response:
    return Response({"error_code": code, "error_msg": message}, status)
