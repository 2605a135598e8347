"""The Consumer Messaging History API, as one customer's token sees it."""

import json
import time
import uuid
from functools import cache
from typing import Any

from tui.demo.script import Chat, Json
from tui.demo.server import NOT_FOUND, Request, Response
from tui.demo.sites.liveperson.events import (
    BOT,
    CONTROLLER,
    SURVEY_BOT,
    Event,
    milliseconds,
    numbered_events,
    score,
    sender,
    survey_answers,
    survey_dialog,
)
from tui.demo.sites.liveperson.history import ACCOUNT, HistorySite, began_between, refusal

TOKEN = "made-up-liveperson-consumer-jwt-0123456789"

_DAY = 24 * 60 * 60 * 1000
_CONTENT_TYPES = {
    "text": "text/plain",
    "file": "hosted/file",
    "invitation": "forms/secure-invitation",
    "submission": "forms/secure-submission",
}


class ConsumerSite(HistorySite):
    situations = ("good survey", "middling survey", "rated after transfer")
    consumer = ""
    """The customer whose token it is. By default, the customer of the first chat."""
    bad_token_is_500 = False
    hidden_status = 200
    """The answer for a conversation that is open, missing or someone else's."""
    events_per_page: int | None = None
    rejects_offset = False
    calls_everyone_agent = False
    shows_private_notes = False
    replies_as_text = False

    def profile(self, address: str) -> Json:
        return {
            "provider": "liveperson-consumer",
            "host": address,
            "account_id": ACCOUNT,
            "token": TOKEN,
        }

    def refuse(self, authorization: str) -> Response | None:
        if authorization == f"Bearer {TOKEN}":
            return None
        if self.bad_token_is_500:
            return Response({"internalErrorCode": "9007"}, 500)
        return refusal(401, "Unauthorized")

    def history(self, path: str, request: Request) -> Response:
        self.consumer = self.consumer or next((c.customer_id for c in self.chats.values()), "")
        if (request.method, path) == ("GET", "/consumer/metadata/search"):
            return self._search(request)
        if (request.method, path) == ("GET", "/conversation/content/search"):
            return self._content(request.query)
        return NOT_FOUND

    def _search(self, request: Request) -> Response:
        query, now = request.query, round(time.time() * 1000)
        if ("startFrom" in query) != ("startTo" in query):
            return refusal(400, "startFrom and startTo go together")
        start, end = int(query.get("startFrom", now - 396 * _DAY)), int(query.get("startTo", now))
        chats = began_between(filter(self._is_visible, self.chats.values()), start, end)
        states = set(query.get("state", "archive").upper().split(","))
        if not states >= {"CLOSE", "ARCHIVE"}:
            chats = [chat for chat in chats if _state(chat) in states]
        return self.page(request, chats, self._rows)

    def _is_visible(self, chat: Chat) -> bool:
        return chat.customer_id == self.consumer and not chat.open

    def _rows(self, chats: list[Chat], count: int) -> Response:
        about = {"_responseMetadata": self.metadata(count)}
        return self.results("conversationHistoryMetadataRecords", list(map(_row, chats)), about)

    def _content(self, query: dict[str, str]) -> Response:
        chat = self.chats.get(query["conversationId"])
        if "offset" in query and self.rejects_offset:
            return refusal(400, "Unknown parameter")
        if chat and self._is_visible(chat):
            records = self.arrival_order(self._records(chat))
        elif self.hidden_status >= 400:
            return refusal(self.hidden_status, "No such conversation")
        else:
            records = []
        if self.events_per_page:
            records = records[int(query.get("offset", 0)) :][: self.events_per_page]
        about = {"_responseMetadata": self.metadata(len(records))} if self.partial else {}
        return self.results("messageEventRecords", records, about)

    def _records(self, chat: Chat) -> list[Json]:
        records = []
        for sequence, event in numbered_events(chat):
            if self.shows_private_notes or not event.private:
                message = self._record(chat, event.sender, event.time, self._event(event))
                private = {"messageAudience": "AGENTS_AND_MANAGERS"} if event.private else {}
                dialog = {"dialogId": event.dialog(chat)} if event.in_survey else {}
                records.append({"sequence": sequence, **message, **private, **dialog})
            if not event.private:
                status = "ACCEPT" if event.time == milliseconds(chat.updated) else "READ"
                seen = {"type": "AcceptStatusEvent", "status": status, "sequenceList": [sequence]}
                records.append(self._record(chat, "" if event.sender else BOT, event.time, seen))
        return records

    def _record(self, chat: Chat, sender: str, time: int, event: Any) -> Json:
        id = _agent_id(sender) if sender else chat.customer_id
        record = {"originatorId": id, "serverTimestamp": time, "event": event}
        if self.calls_everyone_agent:
            record |= {"dialogId": chat.id, "originatorMetadata": {"id": id, "role": "AGENT"}}
        return record

    def _event(self, event: Event) -> Json:
        if event.kind == "rich":
            return {"type": "RichContentEvent", "content": event.payload}
        replies = json.dumps(event.replies) if self.replies_as_text else event.replies
        return {
            "type": "ContentEvent",
            "contentType": _CONTENT_TYPES[event.kind],
            "message": event.payload,
            **({"quickReplies": replies} if event.replies else {}),
        }


@cache
def _agent_id(name: str) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_URL, ascii(name)))


def _state(chat: Chat) -> str:
    return "ARCHIVE" if time.time() * 1000 - milliseconds(chat.updated) > 14 * _DAY else "CLOSE"


def _row(chat: Chat) -> Json:
    staff = dict.fromkeys([BOT, *map(sender, chat.turns)])
    roles = {name: "CONTROLLER" if name == CONTROLLER else "ASSIGNED_AGENT" for name in staff}
    rated = score(chat)
    survey = {"csatRate": rated, "csatResolutionConfirmation": rated == 5, "status": "FILLED"}
    return {
        "convId": chat.id,
        "participants": [
            {"id": chat.customer_id, "role": "CONSUMER"},
            *({"id": _agent_id(name), "role": role} for name, role in roles.items()),
        ],
        "state": _state(chat),
        "startTs": milliseconds(chat.started),
        "endTs": milliseconds(chat.updated),
        "csat": survey if rated else {"status": "SKIPPED"},
        **({"dialogs": _dialogs(chat)} if survey_answers(chat) else {}),
    }


def _dialogs(chat: Chat) -> list[Json]:
    bot = {"id": _agent_id(SURVEY_BOT), "role": "ASSIGNED_AGENT"}
    survey = {"dialogId": survey_dialog(chat), "dialogType": "POST_SURVEY"}
    return [{"dialogId": chat.id, "dialogType": "MAIN"}, survey | {"participantsDetails": [bot]}]
