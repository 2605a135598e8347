"""Kore.ai's three calls, with a switch for each thing that its documentation leaves open."""

import gzip
import json
import re
import time
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from operator import attrgetter
from typing import Any, Literal, TypeVar

from tui.demo import files
from tui.demo.script import Chat, Json
from tui.demo.server import NOT_FOUND, Request, Response, Site
from tui.demo.sites.kore import rows
from tui.demo.sites.kore.rows import BOT_ID, CLIENT_ID, Slot

T = TypeVar("T")

_PATH = re.compile(r"/api/public/bot/([^/]+)/(getSessions|getMessages|getMessagesV2)")
_WEEK = timedelta(days=7)
_STARTED = attrgetter("started")
_SENT = attrgetter("time")


class Refusal(Exception):
    def __init__(
        self, status: int = 412, message: str = "Validation errors/ Invalid arguments"
    ) -> None:
        error = {"msg": message, "code": 4002 if status == 401 else status}
        self.response = Response({"errors": [error]}, status)


class KoreSite(Site):
    situations = (
        "only acknowledged",
        "handed to nobody",
        "slow person",
        "closing thanks",
        "test chat",
        "greeted",
        "failed turn",
    )
    secret = "made-up-kore-client-secret-0123456789abcdef"
    scopes: tuple[str, ...] = ("Bot Sessions", "Chat History")
    encoding: Literal["br", "gzip", "deflate", ""] = "br"
    has_v2 = True
    largest_page = 10_000
    ties = False
    """A turn's messages share one timestamp."""
    inclusive_dates = True
    newest_first = False
    """The order of messages when none is asked for."""
    forward: Literal["honoured", "ignored", "refused", "shown oldest first"] = "honoured"
    anchor: Literal["inclusive", "exclusive", "by time", "forwards", "ignored", "refused"] = (
        "inclusive"
    )
    """How `msgId` is read: it names the message that a page starts from."""
    anchor_newest_first = True
    anchor_keeps_session = True
    anchor_last_week_only = False
    skip: Literal["rows", "the other unit", "ignored"] = "rows"
    """`the other unit` counts messages in a list of sessions, and sessions in one of messages."""
    channel: Literal["optional", "web by default", "refused", "matches nothing"] = "optional"
    needs_containment = False
    knows_own_user_ids = True
    calls_only_by_call_id = False
    always_more = False

    def __init__(self, chats: list[Chat]) -> None:
        super().__init__(chats)
        self._used_tokens: set[str] = set()

    def profile(self, address: str) -> Json:
        login = {"client_id": CLIENT_ID, "client_secret": self.secret}
        return {"provider": "kore", "host": address, "bot_id": BOT_ID, **login}

    def answer(self, request: Request) -> Response:
        path = _PATH.fullmatch(request.path)
        if not path or (path[2] == "getMessagesV2" and not self.has_v2):
            return NOT_FOUND
        listing = path[2] == "getSessions"
        try:
            self._authorise(request, path[1], "Bot Sessions" if listing else "Chat History")
            if request.method not in (("POST",) if listing else ("GET", "POST")):
                raise Refusal(405, "Method Not Allowed")
            if listing:
                data = self._sessions(request.json(), request.query)
            elif request.method == "GET":
                data = self._call(request.query)
            else:
                data = self._messages(request.json(), v2=path[2].endswith("V2"))
        except Refusal as refusal:
            return refusal.response
        return self._compressed(data, request)

    def _authorise(self, request: Request, bot: str, scope: str) -> None:
        import jwt

        try:
            claims = jwt.decode(request.headers.get("auth", ""), self.secret, ["HS256"])
        except jwt.InvalidTokenError:
            claims = {}
        if claims.get("appId") != CLIENT_ID or bot != BOT_ID:
            raise Refusal(401, "Invalid SDK credentials")
        if "jti" in claims:
            if claims.get("exp", float("inf")) > time.time() + 3600:
                raise Refusal(401, "error verifying the jwt: the expiry is over an hour away")
            if claims["jti"] in self._used_tokens:
                raise Refusal(401, "error verifying the jwt: possibly a replay")
            self._used_tokens.add(claims["jti"])
        if scope not in self.scopes:
            raise Refusal(401, "Permission denied. Scope is incorrect!")

    def _compressed(self, data: Json, request: Request) -> Response:
        import brotli

        if not self.encoding or self.encoding not in request.headers.get("accept-encoding", ""):
            return Response(data)
        storage = f"http://{request.headers['host']}{files.STORAGE}"
        body = json.dumps(data).replace(files.FILE_HOST, storage).encode()
        if self.encoding == "br":
            body = brotli.compress(body, quality=1)
        else:
            body = gzip.compress(body, 1) if self.encoding == "gzip" else zlib.compress(body, 1)
        return Response(body, headers=(("Content-Encoding", self.encoding),))

    def _sessions(self, body: Json, query: dict[str, str]) -> Json:
        kind = query.get("containmentType")
        if kind not in ("selfService", "dropOff", "agent") and (kind or self.needs_containment):
            raise Refusal
        if ids := body.get("sessionId"):
            found = [rows.session_row(self.chats[id]) for id in ids if id in self.chats]
            if len(ids) > 50:
                raise Refusal
            for row in found:  # by id, only recent sessions come with their tags
                if datetime.now(UTC) - self.chats[row["sessionId"]].started > 2 * _WEEK:
                    row["tags"]["sessionTags"] = []
            invalid = [id for id in ids if id not in self.chats]
            return _envelope("sessions", found, len(found), False) | {"invalidSessions": invalid}
        chats = self._within(sorted(self.chats.values(), key=_STARTED), body, _STARTED)[::-1]
        if kind:
            chats = [chat for chat in chats if rows.containment(chat) == kind]
        if call := query.get("callId"):
            chats = [chat for chat in chats if rows.call_id(chat) == call]
        if user := body.get("userId"):
            own = user if self.knows_own_user_ids else None
            chats = [c for c in chats if user == c.email or own == c.customer_id]
        skip = 0 if self.skip == "ignored" else int(body.get("skip", 0))
        page, more = self._page(chats, self._sessions_skipped(chats, skip), body, 1_000)
        return _envelope("sessions", [rows.session_row(chat) for chat in page], len(chats), more)

    def _sessions_skipped(self, chats: Sequence[Chat], skip: int) -> int:
        if self.skip != "the other unit":
            return skip
        for count, chat in enumerate(chats):
            if (skip := skip - max(1, 2 * len(chat.turns))) < 0:
                return count
        return len(chats)

    def _messages(self, body: Json, v2: bool) -> Json:
        refused = {"forward": self.forward, "msgId": self.anchor, "channelType": self.channel}
        if any(reading == "refused" and key in body for key, reading in refused.items()):
            raise Refusal
        if not isinstance(ids := body.get("sessionId", []), list):
            raise Refusal
        if "sessionId" not in body:
            ids = list(self.chats)
        if len(ids) > 1:
            return self._of_several(ids, body, v2)
        chat = self.chats.get(ids[0]) if ids else None
        if not chat or not self._on_channel(chat, body.get("channelType")):
            return _envelope("messages", [], 0, False)
        extra = "action" if not v2 else "timeline" if body.get("includeTimelineEvents") else ""
        backwards = str(body.get("forward")).lower() == "false" and self.forward != "ignored"
        slots = rows.slots(chat, extra, self.ties)
        if "msgId" in body and self.anchor != "ignored":
            slots = self._from_anchor(chat, slots, body)
            turned = not self.anchor_newest_first
        else:
            slots = self._within(slots, body, _SENT)
            slots = slots[::-1] if backwards or self.newest_first else slots
            turned = backwards and self.forward == "shown oldest first"
        page, more = self._page(slots, self._skipped(slots, body), body, 10_000 if v2 else 100)
        found = [rows.message_row(chat, slot, body) for slot in (page[::-1] if turned else page)]
        if "msgId" in body and not self.anchor_keeps_session and found:
            found.insert(1, found[0] | {"_id": "ms-of-another-session", "sessionId": "another"})
        return _envelope("messages", found, len(slots), more)

    def _of_several(self, ids: list[str], body: Json, v2: bool) -> Json:
        """The sessions' messages mixed together by time."""
        each = [self._messages(body | {"sessionId": [id], "skip": 0}, v2) for id in ids]
        found = [row for reply in each for row in reply["messages"]]
        found.sort(key=lambda row: row["createdOn"], reverse=self.newest_first)
        page, more = self._page(found, int(body.get("skip", 0)), body, 10_000 if v2 else 100)
        more = more or any(reply["moreAvailable"] for reply in each)
        return _envelope("messages", page, sum(reply["total"] for reply in each), more)

    def _on_channel(self, chat: Chat, asked: str | None) -> bool:
        if chat.channel == "voice" and self.calls_only_by_call_id:
            return False
        if asked and self.channel == "matches nothing":
            return False
        asked = asked or ("rtm" if self.channel == "web by default" else None)
        return asked in (None, rows.CHANNELS[chat.channel])

    def _from_anchor(self, chat: Chat, slots: list[Slot], body: Json) -> list[Slot]:
        if "dateFrom" in body or "dateTo" in body:
            raise Refusal
        ids = [slot.id(chat) for slot in slots]
        if body["msgId"] not in ids:
            raise Refusal(404, "Message not found")
        place = ids.index(body["msgId"])
        if self.anchor == "forwards" or body.get("direction", 1) > 0:
            return slots[place:]
        if self.anchor == "by time":
            place = bisect_left(slots, slots[place].time, key=_SENT)
        older = slots[: place + (self.anchor == "inclusive")]
        return (self._within(older, {}, _SENT) if self.anchor_last_week_only else older)[::-1]

    def _call(self, query: dict[str, str]) -> Json:
        if not (call := query.get("callId")):
            raise Refusal
        chat = next((chat for chat in self.chats.values() if rows.call_id(chat) == call), None)
        if not chat or query.get("channelType", "rtm") != rows.CHANNELS[chat.channel]:
            return _envelope("messages", [], 0, False)
        slots = self._within(rows.slots(chat, "", self.ties), query, _SENT)
        page, more = self._page(slots, self._skipped(slots, query), query, 100)
        return _envelope("messages", [rows.flat_row(chat, s) for s in page], len(slots), more)

    def _skipped(self, slots: list[Slot], asked: Json) -> int:
        skip = int(asked.get("skip", 0))
        return {"rows": skip, "ignored": 0, "the other unit": skip * len(slots)}[self.skip]

    def _page(self, found: list[T], skip: int, asked: Json, most: int) -> tuple[list[T], bool]:
        end = skip + min(int(asked.get("limit", 20)), most, self.largest_page)
        return found[skip:end], end < len(found) or (self.always_more and skip < len(found))

    def _within(self, found: list[T], asked: Json, when: Callable[[T], Any]) -> list[T]:
        start, end = (_date(asked.get(key)) for key in ("dateFrom", "dateTo"))
        if start and end and end - start >= _WEEK:
            raise Refusal(400, "The date range must be shorter than 7 days")
        end = end or (start + _WEEK if start else datetime.now(UTC))
        low, high = (bisect_left, bisect_right)[:: 1 if self.inclusive_dates else -1]
        return found[low(found, start or end - _WEEK, key=when) : high(found, end, key=when)]


def _envelope(key: str, found: list[Json], total: int, more: bool) -> Json:
    return {"total": total, "moreAvailable": more, key: found}


def _date(text: str | None) -> datetime | None:
    if not text:
        return None
    if not re.fullmatch(r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d\.\d{3}Z)?", text):
        raise Refusal
    return datetime.fromisoformat(text).replace(tzinfo=UTC)
