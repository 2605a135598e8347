"""The Messaging Interactions API with its records, and the token service in front of it."""

import json
import secrets
import zlib
from collections.abc import Callable, Collection
from typing import Any
from urllib.parse import parse_qsl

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

CLIENT_ID = "5d1c0a52-made-up-demo-app"
CLIENT_SECRET = "made-up-liveperson-client-secret-0123456789"
TOKEN = "made-up-liveperson-login-bearer-0123456789"

_TEN_MINUTES = 10 * 60 * 1000
_THREE_SHORT_MONTHS = 89 * 24 * 60 * 60 * 1000
_DEFAULT_SECTIONS = (
    "messageRecords",
    "agentParticipants",
    "consumerParticipants",
    "transfers",
    "messageStatuses",
    "conversationSurveys",
    "sdes",
)

_SOURCES = {"web": "SHARK", "app": "APP", "whatsapp": "WhatsApp Business", "voice": "SMS"}
_BOT_SKILL, _PEOPLE_SKILL = (101, "Self-service"), (102, "Customer care")
_USER_TYPES = {CONTROLLER: ("0", "System"), BOT: ("2", "Bot"), SURVEY_BOT: ("2", "Bot")}


class BrandSite(HistorySite):
    situations = (
        "only acknowledged",
        "handed to nobody",
        "slow person",
        "campaign",
        "good survey",
        "middling survey",
        "rated after transfer",
        "closing thanks",
        "greeted",
    )

    def __init__(self, chats: list[Chat]) -> None:
        super().__init__(chats)
        self.tokens = {TOKEN}
        self.expires_in: int | str | None = None
        self.may_read_history = True
        self.truncated = False
        """Records are cut short and marked `isPartial`."""
        self.numbers_as_text = False
        self.visitors: set[str] = set()
        """The ids of customers who have not signed in, and so only state their names."""

    def profile(self, address: str) -> Json:
        return {
            "provider": "liveperson",
            "host": address,
            "auth_host": address,
            "account_id": ACCOUNT,
            "client_id": CLIENT_ID,
            "client_secret": CLIENT_SECRET,
        }

    def answer(self, request: Request) -> Response:
        if request.path.startswith("/sentinel/api/v2/account/") and request.method == "POST":
            return self._grant(request)
        return super().answer(request)

    def refuse(self, authorization: str) -> Response | None:
        scheme, _, token = authorization.partition(" ")
        if scheme != "Bearer" or token not in self.tokens:
            return refusal(401, "Unauthorized")
        return None if self.may_read_history else refusal(403, "Forbidden")

    def history(self, path: str, request: Request) -> Response:
        body = request.json()
        if (request.method, path) == ("POST", "/search"):
            return self._search(request, body)
        if (request.method, path) == ("POST", "/conversation/search"):
            ids = body.get("conversationIds") or [body["conversationId"]]
            found = [self.chats[id] for id in ids if id in self.chats]
            return self._records(found, len(found), request)
        return NOT_FOUND

    def _grant(self, request: Request) -> Response:
        form = dict(parse_qsl(request.body.decode(errors="replace")))
        expected = {
            "grant_type": "client_credentials",
            "client_id": CLIENT_ID,
            "client_secret": CLIENT_SECRET,
        }
        if form != expected or not request.path.endswith(f"/{ACCOUNT}/app/token"):
            return Response({"error": "invalid_client"}, 401)
        self.tokens.add(token := f"made-up-{secrets.token_hex(16)}")
        lifetime = {} if self.expires_in is None else {"expires_in": self.expires_in}
        return Response({"access_token": token, "token_type": "Bearer", **lifetime})

    def _search(self, request: Request, body: Json) -> Response:
        start, end = int(body["start"]["from"]), int(body["start"]["to"])
        start, end = start - start % _TEN_MINUTES, end + -end % _TEN_MINUTES
        if not 0 <= end - start <= _THREE_SHORT_MONTHS:
            return refusal(400, "The time range must not exceed three months")
        statuses = set(body.get("status", ["CLOSE"]))
        if not statuses <= {"OPEN", "CLOSE"}:
            return refusal(400, "Unknown status")
        chats = began_between(self.chats.values(), start, end)
        if since := int(body.get("latestUpdateTime", {}).get("from", 0)):
            chats = [c for c in chats if milliseconds(c.updated) >= since - since % _TEN_MINUTES]
        if len(statuses) == 1:
            chats = [chat for chat in chats if chat.open == ("OPEN" in statuses)]
        if skills := {int(skill) for skill in body.get("skillIds", ())}:
            chats = [c for c in chats if skills & {id for id, _ in _skills(c)}]
        if keyword := body.get("keyword"):
            chats = [chat for chat in chats if _mentions(chat, str(keyword))]
        return self.page(request, chats, lambda found, count: self._records(found, count, request))

    def _records(self, chats: list[Chat], count: int, request: Request) -> Response:
        sections = request.json().get("contentToRetrieve") or _DEFAULT_SECTIONS
        if request.query.get("v") != "2":
            sections = [name for name in sections if name != "unAuthSdes"]
        about = {"_metadata": self.metadata(count)}
        records = [self._record(chat, sections) for chat in chats]
        return self.results("conversationHistoryRecords", records, about)

    def _record(self, chat: Chat, sections: Collection[str]) -> Json:
        record = _record(chat, sections, chat.customer_id not in self.visitors)
        record["info"]["isPartial"] = self.truncated
        if messages := record.get("messageRecords"):
            if self.numbers_as_text:
                messages = [
                    {**row, "seq": str(row["seq"]), "sentBy": row["sentBy"].lower()}
                    for row in messages
                ]
            kept = messages[: len(messages) // 2] if self.truncated else messages
            record["messageRecords"] = self.arrival_order(kept)
        return record


def _mentions(chat: Chat, keyword: str) -> bool:
    said = "\n".join(f"{turn.question}\n{turn.answer}" for turn in chat.turns).casefold()
    terms = [keyword.strip('"')] if keyword.startswith('"') else keyword.split()
    return all(term.casefold() in said for term in terms)


def _skills(chat: Chat) -> list[tuple[int, str]]:
    """Every chat starts with the bot's skill, and moves on when it is passed to people."""
    is_passed = any(turn.agent or turn.hands_over for turn in chat.turns)
    return [_BOT_SKILL, _PEOPLE_SKILL] if is_passed else [_BOT_SKILL]


def _record(chat: Chat, sections: Collection[str], signed_in: bool) -> Json:
    wants_events = "messageRecords" in sections or "messageStatuses" in sections
    events = numbered_events(chat) if wants_events else []
    writers: dict[str, Callable[[], Any]] = {
        "messageRecords": lambda: [_message(chat, *event) for event in events],
        "messageStatuses": lambda: [s for event in events for s in _statuses(chat, *event)],
        "agentParticipants": lambda: _agents(chat),
        "consumerParticipants": lambda: [_consumer(chat, chat.customer_name if signed_in else "")],
        "transfers": lambda: _transfers(chat),
        "conversationSurveys": lambda: _surveys(chat),
        "sdes": lambda: _attributes(chat) if signed_in else {"events": []},
        "unAuthSdes": lambda: {"events": []} if signed_in else _stated(chat),
    }
    return {"info": _info(chat), **{name: writers[name]() for name in sections if name in writers}}


def _info(chat: Chat) -> Json:
    agent = chat.last_agent or BOT
    end = -1 if chat.open else milliseconds(chat.updated)
    skill_id, skill = _skills(chat)[-1]
    rated = None if survey_answers(chat) else score(chat)
    is_proactive = bool(chat.turns) and chat.turns[0].sent_by == "campaign"
    return {
        "conversationId": chat.id,
        "status": "OPEN" if chat.open else "CLOSE",
        "startTimeL": milliseconds(chat.started),
        "endTimeL": end,
        "conversationEndTimeL": end,
        "closeReason": "AGENT",
        "source": "AGENT" if is_proactive else _SOURCES[chat.channel],
        "device": "undefined",
        "latestAgentId": _agent_id(agent),
        "latestAgentFullName": agent,
        "latestAgentGroupName": "Unassigned",
        "latestSkillId": skill_id,
        "latestSkillName": skill,
        **({"csatRate": rated} if rated else {}),
    }


def _agent_id(name: str) -> str:
    return str(zlib.crc32(name.encode(errors="replace")))


def _agents(chat: Chat) -> list[Json]:
    names = [BOT, *map(sender, chat.turns), *([SURVEY_BOT] if survey_answers(chat) else [])]
    kinds = {name: _USER_TYPES.get(name, ("1", "Human")) for name in names}
    return [
        {
            "agentId": _agent_id(name),
            "agentFullName": name,
            "agentNickname": name,
            "userType": number,
            "userTypeName": kind,
            "role": "AGENT",
        }
        for name, (number, kind) in kinds.items()
    ]


def _consumer(chat: Chat, name: str) -> Json:
    first, _, last = name.partition(" ")
    return {
        "participantId": chat.customer_id,
        "firstName": first or "Visitor",
        "lastName": last or "undefined",
        "email": "undefined",
        "phone": "0",
        "token": "made-up-private-identifier",
    }


def _attributes(chat: Chat) -> Json:
    nested = {"customerInfo": {"customerId": chat.customer_id}}
    return {"events": [{"sdeType": "CUSTOMER_INFO", "customerInfo": nested}]}


def _stated(chat: Chat) -> Json:
    first, _, last = chat.customer_name.partition(" ")
    nested: Json = {"personalInfo": {"name": first, "surname": last or None, "contacts": []}}
    return {"events": [{"sdeType": "PERSONAL_INFO", "personalInfo": nested}]}


def _message(chat: Chat, seq: int, event: Event) -> Json:
    kind, data = _payload(event)
    if event.replies:
        data["quickReplies"] = {"content": json.dumps(event.replies)}
    return {
        **_address(chat, seq, event),
        "type": kind,
        "messageData": data,
        "participantId": _agent_id(event.sender) if event.sender else chat.customer_id,
        "sentBy": "Agent" if event.sender else "Consumer",
        "audience": "AGENTS_AND_MANAGERS" if event.private else "ALL",
    }


def _address(chat: Chat, seq: int, event: Event) -> Json:
    dialog = event.dialog(chat)
    message_id = f"ms::dialog:{dialog}::msg:{seq}"
    return {"messageId": message_id, "seq": seq, "dialogId": dialog, "timeL": event.time}


def _payload(event: Event) -> tuple[str, Json]:
    match event.kind:
        case "text":
            return "TEXT_PLAIN", {"msg": {"text": event.payload}}
        case "file":
            return "HOSTED_FILE", {"file": event.payload}
        case "rich":
            return "RICH_CONTENT", {"richContent": {"content": event.payload}}
        case "invitation":
            id, name = event.payload["invitationId"], event.payload["title"]
            return "SECURE_FORM_INVITATION", {"secureForm": {"invitationId": id, "formName": name}}
        case "submission":
            return "SECURE_FORM_SUBMIT", {"secureForm": event.payload}


def _statuses(chat: Chat, seq: int, event: Event) -> list[Json]:
    """The newest turn has arrived but has not been read."""
    unread = event.time == milliseconds(chat.updated)
    return [
        {
            **_address(chat, seq, event),
            "participantId": chat.customer_id if event.sender else _agent_id(BOT),
            "participantType": "Consumer" if event.sender else "Agent",
            "messageDeliveryStatus": status,
        }
        for status in ([] if event.private else ["ACCEPT"] if unread else ["READ", "ACCEPT"])
    ]


def _transfers(chat: Chat) -> list[Json]:
    turn = next((turn for turn in chat.turns if turn.agent or turn.hands_over), None)
    if not turn or (turn is chat.turns[0] and turn.agent):  # the bot never had it
        return []
    return [
        {
            "timeL": milliseconds(turn.time) - 1 if turn.agent else milliseconds(turn.answered) + 1,
            "reason": "Skill",
            "by": _agent_id(BOT),
            "assignedAgentId": "null",
            "sourceAgentId": _agent_id(BOT),
            "sourceAgentFullName": BOT,
            "sourceSkillName": _BOT_SKILL[1],
            "targetSkillId": _PEOPLE_SKILL[0],
            "targetSkillName": _PEOPLE_SKILL[1],
        }
    ]


def _surveys(chat: Chat) -> list[Json]:
    if asked := survey_answers(chat):
        kinds = ({"questionType": "csat"}, {"questionType": "custom", "questionFormat": "open"})
        data = [
            {"question": question, "answer": answer, "isValidAnswer": True} | kind
            for (question, answer), kind in zip(asked, kinds, strict=False)
        ]
        about = {"surveyType": "PostSurvey", "surveyStatus": "completed"}
        return [about | {"dialogId": survey_dialog(chat), "surveyData": data}]
    if not (rated := score(chat)):
        return []
    answers = [{"question": "Did we solve it?", "answer": "Yes" if rated > 3 else "No"}]
    return [{"surveyType": "Satisfaction", "surveyStatus": "FILLED", "surveyData": answers}]
