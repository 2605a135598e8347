"""A made-up chat as a Messaging Interactions record."""

import json
import zlib
from collections.abc import Callable, Collection
from typing import Any

from tui.demo.script import Chat, Json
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

_SOURCES = {"web": "SHARK", "app": "APP", "whatsapp": "WhatsApp Business", "voice": "SMS"}
_BOT_SKILL, _PEOPLE_SKILL = (101, "Self-service"), (102, "Customer care")
_USER_TYPES = {CONTROLLER: ("0", "System"), BOT: ("2", "Bot"), SURVEY_BOT: ("2", "Bot")}


def skills(chat: Chat) -> list[tuple[int, str]]:
    """Every chat starts with the bot's skill, and moves on when it is passed to people."""
    is_passed = any(turn.agent or turn.hands_over for turn in chat.turns)
    return [_BOT_SKILL, _PEOPLE_SKILL] if is_passed else [_BOT_SKILL]


def record(chat: Chat, sections: Collection[str], signed_in: bool) -> Json:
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
    skill_id, skill = skills(chat)[-1]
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
