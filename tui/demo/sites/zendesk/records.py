"""A made-up chat as Zendesk's ticket, users, comments and conversation log."""

import html
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import groupby
from typing import Literal, NamedTuple

from tui.demo import files
from tui.demo.script import Chat, Colleague, Json, Turn

SYSTEM_ID = -1
BOT = "Shop assistant"
_CHANNELS = {"whatsapp": "whatsapp", "voice": "voice"}
_WRITER = {
    "client": "Mozilla/5.0",
    "ip_address": "203.0.113.77",
    "location": "Madeupton, Nowhere",
    "latitude": 12.3456,
    "longitude": 65.4321,
}


class Said(NamedTuple):
    """A comment or a chat line, before it is written out. Ids rise with time."""

    id: int
    kind: Literal["stub", "question", "note", "answer", "packed"]
    turn: Turn


def time_text(time: datetime) -> str:
    return time.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def _user_id(name: str) -> int:
    return 46_000_000_000_000 + zlib.crc32(ascii(name).encode())


def customer(chat: Chat) -> Json:
    return {
        "id": _user_id(chat.customer_id),
        "name": chat.customer_name or chat.customer_id,
        "email": chat.email,
        "phone": None,
        "external_id": chat.customer_id,
        "role": "agent" if chat.customer_is_staff else "end-user",
        "time_zone": "Etc/UTC",
    }


def colleague(person: Colleague) -> Json:
    return {"id": _user_id(person.email), "role": "end-user"} | person._asdict()


def agent(name: str) -> Json:
    name = name or "Duty agent"
    email = f"{name.split()[0].lower()}@shop.example"
    return {"id": _user_id(name), "name": name, "email": email, "role": "agent"}


def ticket(chat: Chat, messaging: bool) -> Json:
    rated = next((turn for turn in reversed(chat.turns) if turn.rating), None)
    rating: Json = {"score": "offered"}
    if rated:
        rating = {"score": "good" if rated.rating == "like" else "bad", "comment": rated.comment}
    first = chat.turns[0].question if chat.turns else ""
    channel = _CHANNELS.get(chat.channel, "native_messaging") if messaging else "email"
    return {
        "id": int(chat.id) if chat.id.isdecimal() else chat.id,
        "subject": chat.title,
        "description": _stub(chat) if messaging else first,
        "status": "open" if chat.open else "solved",
        "priority": "normal",
        "requester_id": customer(chat)["id"],
        "assignee_id": agent(chat.last_agent)["id"] if chat.last_agent else None,
        "email_cc_ids": [colleague(person)["id"] for person in chat.copied],
        "tags": list(chat.tags),
        "via": {"channel": channel, "source": {"from": {}, "to": {}, "rel": None}},
        "from_messaging_channel": messaging,
        "support_type": "agent",
        "satisfaction_rating": rating,
        "created_at": time_text(chat.started),
        "updated_at": time_text(chat.updated),
        "generated_timestamp": int(chat.updated.timestamp()),
    }


def history(chat: Chat, messaging: bool, lines: bool, packed: bool) -> Iterator[Said]:
    """Oldest first. A chat's lines are packed into one comment once it has ended.

    A bot that hands a chat over creates its ticket only then.
    """
    if messaging and not any(turn.hands_over for turn in chat.turns):
        yield Said(int(chat.started.timestamp()) * 10_000, "stub", Turn(chat.started, "", ""))
    for second, turns in groupby(chat.turns, lambda turn: int(turn.time.timestamp())):
        for number, turn in enumerate(turns):
            id = second * 10_000 + 4 * number
            if lines and (turn.question or turn.file):
                yield Said(id + 1, "question", turn)
            if turn.note:
                yield Said(id + 2, "note", turn)
            if lines and turn.answer:
                yield Said(id + 3, "answer", turn)
            if messaging and turn.hands_over:
                yield Said(id + 4, "stub", turn)
    if messaging and packed and chat.turns and not chat.open:
        yield Said(int(chat.updated.timestamp()) * 10_000 + 9_999, "packed", chat.turns[-1])


def comment(chat: Chat, said: Said, address: str) -> Json:
    text, turn = _text(chat, said), said.turn
    inner = html.escape(text).replace("\n", "<br>")
    flags = {"flags": [4]} if turn.out_of_office and said.kind == "question" else {}
    file = {
        "file_name": turn.file,
        "content_url": f"{address}/attachments/token/made-up/?name={turn.file}",
        "content_type": "application/octet-stream",
        "size": files.SIZE,
        "inline": False,
        "deleted": False,
        "malware_scan_result": "malware_found" if turn.malware else "malware_not_found",
    }
    return {
        "id": said.id,
        "type": "Comment",
        "author_id": _author(chat, said)["id"],
        "body": text,
        "plain_body": text,
        "html_body": f'<div class="zd-comment" dir="auto"><p dir="auto">{inner}</p></div>',
        "public": said.kind not in ("stub", "note"),
        "attachments": [file] if turn.file and said.kind == "question" else [],
        "via": _via(chat, said),
        "created_at": time_text(turn.time if said.kind == "question" else turn.answered),
        "metadata": {"system": _WRITER, "custom": {}} | flags,
    }


def solving(time: datetime) -> Json:
    """The audit of solving a ticket without a comment."""
    id = int(time.timestamp()) * 10_000
    change = {"type": "Change", "field_name": "status", "previous_value": "open", "value": "solved"}
    return {"id": id, "created_at": time_text(time), "events": [{"id": id + 9_998, **change}]}


def _via(chat: Chat, said: Said) -> Json:
    if said.kind == "question" and chat.by_mail:
        author = _author(chat, said)
        sender = {"address": author["email"], "name": author["name"]}
        return {"channel": "email", "source": {"from": sender}}
    by_rule = said.kind == "answer" and said.turn.sent_by == "rule"
    return {"channel": "rule" if by_rule else "web", "source": {}}


def event(chat: Chat, said: Said, address: str, types: dict[str, str]) -> Json:
    """`types` gives the word that the log uses for each role."""
    written, author, turn = comment(chat, said, address), _author(chat, said), said.turn
    row = {
        "id": f"{zlib.crc32(str(said.id).encode()):08X}{said.id:X}",  # in no useful order
        "created_at": written["created_at"],
        "attachments": written["attachments"],
        "author": {
            "display_name": author["name"],
            "type": types[author["role"]],
            "zen:support:user_id": author["id"],
        },
    }
    if said.kind not in ("question", "answer"):
        return row | {
            "type": "Comment",
            "reference": f"zen:ticket_event:{said.id}",
            "content": {"type": "html", "body": written["html_body"]},
            "metadata": {"public": written["public"], "system": _WRITER},
        }
    content: Json = {"type": "text", "text": written["body"]}
    if said.kind == "answer" and turn.choices:
        content["actions"] = [{"reply": {"text": each, "payload": "goto"}} for each in turn.choices]
    return row | {
        "type": "Messaging::ConversationMessage",
        "reference": f"zen:sunco:conversation_message:{said.id:x}",
        "received_at": written["created_at"].replace("Z", f".{said.id % 10_000:04}Z"),
        "content": content,
        "source": {"type": "zd:answerBot" if author["id"] == SYSTEM_ID else "web"},
        "metadata": {"system": _WRITER},
    }


def _author(chat: Chat, said: Said) -> Json:
    if said.kind == "question" and said.turn.sender:
        return colleague(said.turn.sender)
    if said.kind in ("stub", "question"):
        return customer(chat)
    if said.kind == "note" or (said.kind == "answer" and said.turn.agent):
        return agent(said.turn.agent)
    return {"id": SYSTEM_ID, "name": BOT, "role": "bot"}


def _stub(chat: Chat) -> str:
    return f"Conversation with {customer(chat)['name']}"


def _text(chat: Chat, said: Said) -> str:
    if said.kind == "stub":
        return _stub(chat)
    if said.kind != "packed":
        return str(getattr(said.turn, said.kind))
    name = customer(chat)["name"]
    lines = (
        f"({time.astimezone(UTC):%H:%M:%S}) {speaker}: {text}"
        for turn in chat.turns
        for time, speaker, text in (
            (turn.time, name, turn.question),
            (turn.answered, turn.agent or BOT, turn.answer),
        )
        if text
    )
    return "\n".join(lines)[:65_535]
