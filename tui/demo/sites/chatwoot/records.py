"""A made-up chat as Chatwoot's records."""

from collections.abc import Iterator
from datetime import datetime
from html import escape
from typing import Any
from urllib.parse import quote
from zlib import crc32

from tui.demo import files
from tui.demo.script import Chat, Json, Turn

INBOXES = {
    "web": (1, "Website", "Channel::WebWidget"),
    "app": (2, "Mobile app", "Channel::Api"),
    "whatsapp": (3, "WhatsApp", "Channel::Whatsapp"),
    "voice": (4, "Support mail", "Channel::Email"),  # the demo's phone calls become e-mail threads
}
TEAM = {"id": 1, "name": "customer care"}
_BOT = {"id": 1, "name": "Shop assistant", "type": "agent_bot"}
_IDS_PER_TURN = 10


def agent(name: str) -> Json:
    return {"id": crc32(name.encode()) % 10_000, "name": name, "type": "user"}


def contact(chat: Chat) -> Json:
    """A visitor who gave no name has no identifier either."""
    is_known = not chat.customer_id.startswith("visitor")
    return {
        "id": crc32(chat.customer_id.encode()) % 1_000_000,
        "name": chat.customer_name or chat.customer_id,
        "identifier": chat.customer_id if is_known else None,
        "email": chat.email if is_known else None,
        "phone_number": None,
        "additional_attributes": {"city": "Eastwick", "created_at_ip": "203.0.113.7"},
        "type": "contact",
    }


def _is_mail(chat: Chat) -> bool:
    return chat.by_mail or chat.channel == "voice"


def conversation(chat: Chat) -> Json:
    inbox, _, channel = INBOXES["voice" if chat.by_mail else chat.channel]
    with_people = chat.last_agent or any(turn.hands_over or turn.sent_by for turn in chat.turns)
    waits = chat.open and with_people and not chat.last_agent
    meta = {"sender": contact(chat), "channel": channel}
    if chat.last_agent:
        meta |= {"assignee": agent(chat.last_agent), "assignee_type": "User", "team": TEAM}
    return {
        "id": int(chat.id) if chat.id.isdigit() else chat.id,
        "inbox_id": inbox,
        "status": ("open" if with_people else "pending") if chat.open else "resolved",
        "priority": None,
        "labels": list(chat.tags),
        "custom_attributes": {},
        "additional_attributes": {"mail_subject": chat.title} if _is_mail(chat) else {},
        "meta": meta,
        "created_at": int(chat.started.timestamp()),
        "last_activity_at": int(chat.updated.timestamp()),
        "waiting_since": int(chat.updated.timestamp()) if waits else 0,
    }


def messages(chat: Chat, address: str, start: int = 0) -> list[Json]:
    """The messages of the turns from index `start` on, in the order that they were stored."""
    return [
        {
            "id": 5000 + number * _IDS_PER_TURN + slot,
            "content_type": "text",
            "content_attributes": {},
            "status": "sent",
            "private": False,
            "created_at": int(_time(chat.turns[number], slot).timestamp()),
        }
        | row
        for number in range(start, len(chat.turns))
        for slot, row in _rows(chat, number, address)
    ]


def _time(turn: Turn, slot: int) -> datetime:
    return turn.answered if slot else turn.time


def _rows(chat: Chat, number: int, address: str) -> Iterator[tuple[int, Json]]:
    """A turn's messages. Each kind has a fixed number, so that editing the turn changes no id."""
    turn, before = chat.turns[number], chat.turns[number - 1] if number else None
    question: Json = {
        "message_type": 0,
        "content": turn.question or None,
        "sender": contact(chat),
    }
    if turn.file:
        url = f"{address}/rails/active_storage/blobs/redirect/eyJtYWRlIjoidXAifQ--0a1b2c/"
        file = {"file_type": "file", "data_url": url + quote(turn.file), "file_size": files.SIZE}
        question["attachments"] = [file | {"extension": None}]
    if turn.question or turn.file:
        yield 0, question | (_mail(chat, turn, before) if _is_mail(chat) else {})
    outgoing = {"message_type": 1, "sender": agent(turn.agent) if turn.agent else _BOT}
    if turn.agent and not turn.sent_by and not (before and before.agent == turn.agent):
        yield 1, {"message_type": 2, "content": f"Assigned to {turn.agent} by Shop assistant"}
    if turn.note:
        yield 2, outgoing | {"content": turn.note, "private": True}
    if turn.answer:
        yield 3, _answer(turn, outgoing)
    if turn.stars:
        score = {"rating": turn.stars, "feedback_message": turn.comment}
        survey = _typed("input_csat", submitted_values={"csat_survey_response": score})
        yield 4, survey | {"message_type": 3, "content": "Please rate this conversation"}
    if turn.hands_over:
        yield 5, {"message_type": 2, "content": "Conversation was marked open by Shop assistant"}


def _answer(turn: Turn, outgoing: Json) -> Json:
    """A campaign's message looks like any other of its sender's."""
    if turn.sent_by == "rule":
        return {"message_type": 1, "content": turn.answer} | _typed("text", automation_rule_id=4)
    answer = outgoing | {"content": turn.answer, "status": "read"} | _rich(turn)
    if turn.error or turn.undelivered:
        reason = turn.error or "Message undeliverable"
        answer |= {"status": "failed", "content_attributes": {"external_error": reason}}
    return answer


def _typed(content_type: str, **attributes: Any) -> Json:
    return {"content_type": content_type, "content_attributes": attributes}


def _rich(turn: Turn) -> Json:
    if turn.form:
        items = [{"name": name, "label": name, "type": "text"} for name, _ in turn.form_values]
        values = [{"name": name, "value": value} for name, value in turn.form_values if value]
        return _typed("form", items=items, submitted_values=values)
    if turn.cards:
        return _typed("cards", items=[{"title": a, "description": b} for a, b in turn.cards])
    if turn.choices:
        return _typed("input_select", items=[{"title": c, "value": c} for c in turn.choices])
    return {}


def _mail(chat: Chat, turn: Turn, before: Turn | None) -> Json:
    """`quoted` is the new text. The other fields hold the earlier mail too.

    The row's sender is the contact, whoever wrote the mail.
    """
    text, html = turn.question, f"<div>{escape(turn.question)}</div>".replace("\n", "<br>")
    if before:
        wrote = f"On {before.time:%a, %d %b %Y at %H:%M}, Support <help@shop.example> wrote:"
        text += f"\n\n{wrote}\n> " + before.answer.replace("\n", "\n> ")
        html += f"<div>{escape(wrote)}</div><blockquote>{escape(before.answer)}</blockquote>"
    email = {
        "subject": chat.title,
        "from": [turn.sender.email if turn.sender else contact(chat)["email"]],
        "cc": [each.email for each in chat.copied if each != turn.sender] or None,
        "auto_reply": turn.out_of_office,
        "text_content": {"full": text, "reply": text, "quoted": turn.question},
        "html_content": {"full": html, "reply": text, "quoted": turn.question},
    }
    return _typed("incoming_email", email=email) | {"content": text}
