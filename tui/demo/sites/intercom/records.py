"""A made-up chat as Intercom's conversation, parts and contact."""

import hashlib
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from html import escape

from markdown_it import MarkdownIt

from tui.demo.files import SIZE, link, media_type
from tui.demo.script import Chat, Colleague, Json, Turn

WORKSPACE = "madeup01"
FIN = {"type": "bot", "id": "7001", "name": "Fin", "email": f"operator+{WORKSPACE}@intercom.io"}
_WORKFLOW = FIN | {"from_ai_agent": False, "is_ai_answer": False}
TEAM = {"type": "team", "id": "5001", "name": "Orders &amp; returns"}
DELETED = "<p><i>This message was deleted</i></p>"
_SOURCES = {"web": "conversation", "app": "conversation", "voice": "phone_call"}
_MARKDOWN = MarkdownIt("commonmark", {"breaks": True}).enable("table")


def seconds(moment: datetime) -> int:
    return int(moment.timestamp())


def number(name: str) -> str:
    return str(int(_digest(name)[:6], 16) + 10_000)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def teammate(name: str) -> Json:
    email = f"{name.split()[0].lower()}@shop.example"
    return {"type": "admin", "id": number(name), "name": escape(name), "email": email}


def contact(chat: Chat) -> Json:
    return {
        "type": "contact",
        "id": _digest(chat.customer_id)[:24],
        "external_id": chat.customer_id,
        "role": "user",
        "name": escape(chat.customer_name) or None,
        "email": escape(chat.email),
        "phone": f"+447700900{number(chat.customer_id)[-3:]}",
        "location": {"type": "location", "country": "Freedonia", "city": "Lower Madeupton"},
    }


def participant(person: Colleague) -> Json:
    """Someone who is copied in becomes a contact of the conversation."""
    known_by = {"external_id": None, "name": escape(person.name), "email": person.email}
    return {"type": "contact", "id": _digest(person.email)[:24], "role": "lead"} | known_by


def _asker(chat: Chat, turn: Turn) -> Json:
    person = participant(turn.sender) if turn.sender else contact(chat)
    return {"type": "user"} | {key: person[key] for key in ("id", "name", "email")}


def conversation(chat: Chat) -> Json:
    """Without its parts, as in a list."""
    people = [contact(chat), *map(participant, chat.copied)]
    agent = chat.last_agent
    rated = {bool(turn.agent): turn for turn in chat.turns if turn.stars}
    tags = [{"type": "tag", "id": number(tag), "name": escape(tag)} for tag in chat.tags]
    return {
        "type": "conversation",
        "id": chat.id,
        "title": chat.title or None,
        "created_at": seconds(chat.started),
        "updated_at": seconds(chat.updated),
        "source": _source(chat) if chat.turns else None,
        "contacts": {
            "type": "contact.list",
            "contacts": [{key: p[key] for key in ("type", "id", "external_id")} for p in people],
        },
        "admin_assignee_id": int(number(agent)) if agent else 0,
        "team_assignee_id": int(TEAM["id"]) if agent else 0,
        "open": chat.open,
        "state": "open" if chat.open else "closed",
        "priority": "none",
        "tags": {"type": "tag.list", "tags": tags},
        "conversation_rating": _rating(rated.get(True), "remark"),
        "ai_agent": _fin(chat, rated.get(False)),
        "statistics": None,
        "custom_attributes": {},
    }


def _rating(turn: Turn | None, remark: str) -> Json | None:
    if turn is None:
        return None
    times = dict.fromkeys(("created_at", "updated_at"), seconds(turn.answered))
    rated = {"teammate": {"type": "admin", "id": number(turn.agent)}} if turn.agent else {}
    return {"rating": turn.stars, remark: turn.comment or None} | times | rated


def _fin(chat: Chat, rated: Turn | None) -> Json | None:
    facts = _rating(rated, "rating_remark") or {}
    if any(turn.hands_over for turn in chat.turns):
        facts["resolution_state"] = "escalated"
    if chat.is_test:
        facts["source_type"] = "fin_preview"
    return facts or None


def _source(chat: Chat) -> Json:
    first = chat.turns[0]
    source = {
        "type": "email" if chat.by_mail else _SOURCES.get(chat.channel, chat.channel),
        "id": "10",  # numbered apart from the parts, so one of them may have the same id
        "delivered_as": "customer_initiated",
        "subject": "",
        "url": None,
        "redacted": False,
    }
    if first.sent_by == "campaign":
        sent = {"body": _html(first.answer), "author": teammate(first.agent), "attachments": []}
        return source | sent | {"delivered_as": "campaigns_initiated"}
    return source | _question(chat, first)


def _question(chat: Chat, turn: Turn) -> Json:
    body = "<p>{}</p>".format(escape(turn.question).replace("\n", "<br>"))
    files = [_file(turn.file)] if turn.file else []
    question = {"body": body, "author": _asker(chat, turn), "attachments": files}
    if not chat.by_mail:
        return question
    copied = (each for each in chat.copied if each != turn.sender)
    headers = [{"type": "cc", "email_address": each.email, "name": each.name} for each in copied]
    return question | {"email_message_metadata": {"email_address_headers": headers}}


def _file(name: str) -> Json:
    url, kind = link(name, seconds=1800), media_type(name)
    return {"type": "upload", "name": name, "url": url, "content_type": kind, "filesize": SIZE}


def parts(chat: Chat) -> list[Json]:
    """Oldest first. The first question is the conversation's source, so it is not among them."""
    empty: Json = {"type": "conversation_part", "body": None, "attachments": [], "redacted": False}
    return [
        empty
        | dict.fromkeys(("created_at", "updated_at"), _time(turn, part["author"]["type"] == "user"))
        | {"id": str(10 * (index + 1) + step), "part_type": kind}
        | part
        for index, turn in enumerate(chat.turns)
        for step, (kind, part) in enumerate(_turn(chat, index, turn))
    ]


def _time(turn: Turn, is_question: bool) -> int:
    return seconds(turn.time if is_question else turn.answered)


def _turn(chat: Chat, index: int, turn: Turn) -> Iterator[tuple[str, Json]]:
    if turn.sent_by == "campaign":
        return
    staff = teammate(turn.agent) if turn.agent else FIN
    by: Json = {"author": _WORKFLOW if turn.sent_by else staff}
    assigned = {"assigned_to": {"type": "admin", "id": staff["id"]}}
    if index and (turn.question or turn.file):
        yield "open" if index % 7 == 0 else "comment", _question(chat, turn)
    before = chat.turns[index - 1] if index else None
    is_assigned = before and (before.agent or before.hands_over)
    if turn.agent and not (is_assigned or turn.takes_chat):
        yield "assignment", {"author": FIN} | assigned
    if turn.tool:
        action = {"name": turn.tool[0], "result": "failed" if turn.error else "success"}
        yield "custom_action_finished", by | {"event_details": {"action": action}}
    if turn.note:
        yield "note", by | {"body": _html(turn.note)}
    if turn.takes_chat:
        yield "assignment", by | assigned | {"body": _html(turn.answer)}
    elif turn.answer:
        yield "close" if index % 7 == 6 else "comment", by | {"body": _html(turn.answer)}
    if turn.choices:
        options = [{"text": text, "uuid": _digest(text)[:32]} for text in turn.choices]
        yield "quick_reply", by | {"metadata": {"quick_reply_options": options}}
    if turn.hands_over:
        yield "assignment", by | {"assigned_to": {"type": "team", "id": TEAM["id"]}}


@lru_cache(8192)
def _html(markdown: str) -> str:
    return str(_MARKDOWN.render(markdown)).strip()
