"""A made-up chat as Kore.ai's session and message records."""

import json
import re
import zlib
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from tui.demo import files
from tui.demo.script import Chat, Json, Turn

BOT_ID = "st-0de30de3-0000-5000-8000-00000000b07d"
CLIENT_ID = "cs-0de30de3-0000-5000-8000-0000000c11e7"
CHANNELS = {"web": "rtm", "app": "rtm", "whatsapp": "whatsapp", "voice": "korevg"}

_FORM_LINK = "https://forms.example/api/1.1/UIFlow/forms/token?hash=made-up-access-hash"


class Slot(NamedTuple):
    """Where a message is in a chat. Its record is only built when it is sent."""

    time: datetime
    turn: int
    kind: str

    def id(self, chat: Chat) -> str:
        return f"ms-{chat.id}_{self.turn}_{self.kind}"


def slots(chat: Chat, extra: str, ties: bool) -> list[Slot]:
    """Oldest first. `extra` is the kind of message that this version of the API adds."""
    found: list[Slot] = []
    agent = ""
    for number, turn in enumerate(chat.turns):
        has = {
            "question": turn.question,
            "action": extra == "action" and turn.tool,
            "timeline": extra == "timeline" and turn.agent not in ("", agent),
            "answer": _is_answered(turn),
            "form": turn.form,
            "transfer": extra == "timeline" and turn.hands_over,
        }
        agent = turn.agent or agent
        for kind in filter(has.get, has):
            time = turn.time if kind == "question" else turn.answered
            if found and not ties:
                time = max(time, found[-1].time + timedelta(milliseconds=1))
            found.append(Slot(time, number, kind))
    return found


def _is_answered(turn: Turn) -> bool:
    return bool(turn.answer or _templates(turn))


def written(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%S}.{time.microsecond // 1000:03}Z"


def call_id(chat: Chat) -> str:
    return f"call-{chat.id[:8]}" if chat.channel == "voice" else ""


def containment(chat: Chat) -> str:
    if chat.open:
        return "selfService"
    if chat.last_agent or any(turn.hands_over for turn in chat.turns):
        return "agent"
    return "dropOff" if not chat.turns or chat.turns[-1].error else "selfService"


def session_row(chat: Chat) -> Json:
    name = [{"name": "name", "value": chat.customer_name}] if chat.customer_name else []
    topics = [{"name": "topic", "value": tag} for tag in chat.tags]
    call = [{"name": "callId", "value": call_id(chat)}] if call_id(chat) else []
    return {
        "sessionId": chat.id,
        "botId": BOT_ID,
        "userId": chat.customer_id,
        "channel": CHANNELS[chat.channel],
        "start_time": written(chat.started),
        "end_time": written(chat.updated),
        "session_lang": ["en"],
        "sessionType": "interactive" if chat.turns else "non-interactive",
        "sessionStatus": "active" if chat.open else "closed",
        "containmentType": containment(chat),
        "isDeveloper": chat.is_test,
        "tags": {"userTags": name, "sessionTags": topics + call, "altText": []},
        "noOfMessagesExchanged": sum(
            bool(turn.question) + _is_answered(turn) + bool(turn.form) for turn in chat.turns
        ),
        "noOfTasksExecuted": sum(bool(turn.tool) for turn in chat.turns),
    }


def message_row(chat: Chat, slot: Slot, asked: Json) -> Json:
    turn, incoming = chat.turns[slot.turn], slot.kind == "question"
    channel = CHANNELS[chat.channel]
    user = {"channelUId": f"{CLIENT_ID}/{chat.email}"} if incoming else {}
    row: Json = {
        "_id": slot.id(chat),
        "sessionId": chat.id,
        "botId": BOT_ID,
        "type": "incoming" if incoming else "outgoing",
        "status": "received" if incoming else "pending",
        "createdBy": chat.customer_id,
        "createdOn": written(slot.time),
        "timestampValue": round(slot.time.timestamp() * 1000),
        "isD": int(chat.is_test),
        "chnl": channel,
        "lang": "en",
        "channels": [{"type": channel, **user}],
        "components": _components(chat, turn, slot.kind),
        "tags": {"messageTags": [], "userTags": [], "sessionTags": [], "altText": []},
    }
    if incoming and slot.turn and turn.question in chat.turns[slot.turn - 1].choices:
        # A click is stored as the button's payload, with its title beside it.
        row["components"][0] = _text(_payload(turn.question))
        row["tags"]["altText"] = [{"name": "label", "value": turn.question}]
    if incoming and asked.get("includeTraceId"):
        row["traceId"] = f"trace-{chat.id[:8]}-{slot.turn}"
    if slot.kind == "form":
        row["author"] = {"type": "FORM", "formName": turn.form, "isSecuredForm": True}
    elif slot.kind == "answer" and turn.agent and asked.get("getAgentsInfo"):
        first, _, last = turn.agent.partition(" ")
        row["author"] = {"type": "AGENT", "firstName": first} | ({"lastName": last} if last else {})
    return row


def flat_row(chat: Chat, slot: Slot) -> Json:
    turn, incoming = chat.turns[slot.turn], slot.kind == "question"
    return {
        "type": "incoming" if incoming else "outgoing",
        "text": turn.question if incoming else _escaped(_kore_markup(turn.answer)),
        "timestamp": written(slot.time),
    }


def _components(chat: Chat, turn: Turn, kind: str) -> list[Json]:
    if kind == "question":
        file = {"filename": turn.file, "url": files.link(turn.file)}
        return [_text(turn.question), *([_component("attachment", file)] if turn.file else [])]
    if kind == "timeline":
        return [_component("timeline", {"text": f"{turn.agent} joined the conversation"})]
    if kind == "transfer":
        return [_component("timeline", {"text": "Transferred to an agent"})]
    if kind == "action":
        return [_component("action", {"text": turn.tool[0] if turn.tool else ""})]
    if kind == "form":
        button = {"type": "url", "title": "Open the form", "url": _FORM_LINK}
        form = {"formLink": _FORM_LINK, "name": "secureForm", "displayName": turn.form}
        offer = _template("button", text=turn.form, buttons=[button]) | {"formData": form}
        return [_text(json.dumps(offer))]
    extras = [_text(json.dumps(template)) for template in _templates(turn)]
    return [_text(_answer(chat, turn)), *extras]


def _answer(chat: Chat, turn: Turn) -> str:
    text = _escaped(_kore_markup(turn.answer))
    if turn.agent or turn.sent_by == "rule":
        return json.dumps(_template("live_agent", text=text))
    if chat.channel == "voice" and text:
        say = {"text": [f'<speak><prosody rate="medium">{text}</prosody></speak>']}
        return json.dumps({"type": "command", "command": "redirect", "data": [{"say": say}]})
    text = f"<think>{_escaped(turn.reasoning)}</think>{text}" if turn.reasoning else text
    if turn.sources:
        sources = [
            {"title": title, "doc_id": f"fc-{n}"} for n, (title, _) in enumerate(turn.sources)
        ]
        content = [{"answer_fragment": text, "sources": sources}]
        snippet = {"snippet_type": "generative_model", "snippet_content": content}
        panel = {"type": "citation_snippet", "data": [snippet]}
        return json.dumps(_template("answerTemplate", answer_payload={"center_panel": panel}))
    return text


def _payload(choice: str) -> str:
    return f"OPT_{zlib.crc32(choice.encode()):08X}"


def _templates(turn: Turn) -> list[Json]:
    templates = []
    if turn.table:
        columns = [[heading] for heading in turn.table[0]]
        values = [{"Values": list(row)} for row in turn.table[1:]]
        templates.append(_template("table", columns=columns, elements=values))
    if turn.cards:
        cards = [{"title": title, "subtitle": subtitle} for title, subtitle in turn.cards]
        templates.append(_template("carousel", elements=cards))
    if turn.choices:
        replies = [
            {"content_type": "text", "title": c, "payload": _payload(c)} for c in turn.choices
        ]
        templates.append(_template("quick_replies", quick_replies=replies))
    if turn.error:
        templates.append({"type": "error", "payload": {"text": turn.error}})
    return templates


def _template(name: str, **payload: Any) -> Json:
    return {"type": "template", "payload": {"template_type": name, **payload}}


def _text(text: str) -> Json:
    return _component("text", {"text": text})


def _component(kind: str, data: Json) -> Json:
    return {"cT": kind, "data": data, "thumbnails": []}


def _escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace('"', "&quot;").replace(">", "&gt;")


def _kore_markup(markdown: str) -> str:
    text = re.sub(r"(?<![*\w])\*([^*\s][^*\n]*)\*(?!\*)", r"~\1~", markdown).replace("**", "*")
    text = re.sub(r"(?m)^(#{1,6}) ", lambda marks: f"#h{len(marks[1])}", text)
    return re.sub(r"(?m)^> ", ">>", re.sub(r"(?m)^- ", "* ", text))
