"""The vendor's rows as conversations and messages, when fetched and when read again."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tui.model import EPOCH, Conversation, Kind, Message, Part, Purpose, Rating, Role
from tui.providers.base import Rereader
from tui.providers.leftovers import leftover_parts
from tui.providers.messages import unreadable
from tui.providers.privacy import without_credentials
from tui.providers.purposes import purposes_of, with_purpose
from tui.providers.times import epoch_time
from tui.providers.values import (
    as_dict,
    as_dicts,
    as_int,
    as_text,
    as_texts,
    derived_id,
    distinct,
    first_text,
    pairs,
)
from tui.text.parts import html_parts, html_text, markdown_parts

_ROLES = {
    "user": Role.CUSTOMER,
    "question": Role.CUSTOMER,
    "assistant": Role.BOT,
    "answer": Role.BOT,
    "human_agent": Role.AGENT,
    "system": Role.SYSTEM,
    "": Role.SYSTEM,  # notices about a hand-off have no role
}
_RATINGS = {"POSITIVE": Rating.LIKE, "NEGATIVE": Rating.DISLIKE}
_FILE_TYPES = ("image", "audio", "document", "video", "file")
_READ_IN_A_FILE = ("name", "transcript", "url", "format", "size")
_REVISED_WITH = ("recent_chat_time", "message_count", "cost_credit")


def read_conversation(row: Any) -> Conversation:
    user, anonymous = as_text(row.get("user_id")), as_text(row.get("anonymous_id"))
    updated = epoch_time(row.get("recent_chat_time"), 1000)
    return Conversation(
        id=as_text(row.get("conversation_id")),
        title=as_text(row.get("subject")),
        customer=user or anonymous,
        customer_id=user or anonymous,
        aliases=distinct((user, anonymous)),
        channel=as_text(row.get("conversation_type")),
        updated=updated,
        message_count=as_int(row.get("message_count")),
        details=pairs(
            ("Cost (credits)", row.get("cost_credit")),
            # An automatic inspection of the bot, not the customer's opinion: so not a rating.
            ("Quality score", row.get("quality_score")),
            ("Categories", ", ".join(_categories(row))),
            ("Source page", row.get("source_page")),
            ("Agent id", row.get("bot_id")),
        ),
        tags=_categories(row),
        revision=":".join(as_text(row.get(key)) for key in _REVISED_WITH) if updated else "",
        raw=without_credentials(row),
    )


def read_header(known: Conversation, body: dict[str, Any], legacy: bool) -> Conversation:
    """What a transcript's reply adds to the list's row."""
    sender = as_dict(body.get("user_sender"))
    profile = as_dict(sender.get("profile"))
    name, sender_id = as_text(profile.get("name")), as_text(sender.get("user_id"))
    # The sender's own `phone_number` is the channel's, not the customer's.
    contacts = (as_text(profile.get(key)) for key in ("email", "phone", "phone_number"))
    return Conversation(
        id=known.id,
        customer=known.customer or name or sender_id,
        customer_id=known.customer_id or sender_id,
        aliases=distinct((name, sender_id, *contacts)),
        channel=known.channel or as_text(sender.get("channel_type")).removeprefix("Channel::"),
        details=pairs(
            ("Customer name", name),
            ("Quality score", body.get("quality_score")),
            ("Call recording", body.get("audio_record_url")),
            ("Transcript", "Text only: this host sends no files or ratings" if legacy else ""),
        ),
    )


def read_message(row: Any, customer: str) -> Iterator[Message]:
    id = as_text(row.get("message_id")) or derived_id(row)
    row, time = without_credentials(row), epoch_time(row.get("create_time"), 1000)
    content = row.get("content", row.get("text"))
    if not isinstance(content, str | list | dict):
        yield unreadable(row, id, time)
        return
    speaker = as_text(row.get("role") or row.get("message_type"))
    role = _ROLES.get(speaker.lower(), Role.UNKNOWN)
    sentiment = as_text(row.get("sentiment_label")).replace("_", " ")
    yield Message(
        id=id,
        role=role,
        time=time or EPOCH,
        parts=tuple(part for item in _items(content) for part in _parts(item, role)),
        author={Role.CUSTOMER: customer, Role.UNKNOWN: speaker}.get(role, ""),
        rating=_RATINGS.get(as_text(row.get("feedback"))),
        details=pairs(
            ("Sentiment", "" if sentiment == "none" else sentiment),
            ("Categories", ", ".join(_categories(row))),
            ("Source page", row.get("source_page")),
        ),
        raw=row,
    )


def parent_id(message: Message) -> str:
    return first_text(message.raw, "parent_message_id")


def with_greeting_and_handovers(messages: Iterable[Message]) -> Iterator[Message]:
    """Marks the greeting, which nothing prompted, and the notices of a hand-off.

    Notices have no type. One that follows a person's reply ends a hand-off, and does not start one.
    """
    asked, answering = False, Role.BOT
    for message in messages:
        purpose = Purpose.DIALOGUE
        if message.role == Role.BOT and not asked and not parent_id(message):
            purpose = Purpose.AUTOMATIC
        elif message.role == Role.SYSTEM and answering == Role.BOT:
            purpose = Purpose.HANDOVER
        asked = asked or message.role == Role.CUSTOMER
        if message.role in (Role.BOT, Role.AGENT):
            answering = message.role
        yield replace(message, purpose=purpose)


def _categories(row: dict[str, Any]) -> tuple[str, ...]:
    categories = as_dicts(row.get("question_categories"))
    return as_texts([each.get("category_name") for each in categories])


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _items(content: Any) -> Iterator[Any]:
    """The items of every branch. Some servers leave out the branch, or send a bare string."""
    for branch in _listed(content):
        yield from _listed(as_dict(branch).get("branch_content", branch))


def _parts(item: Any, role: Role) -> list[Part]:
    item = {"text": item} if isinstance(item, str) else as_dict(item)
    kind = as_text(item.get("type")) or ("text" if "text" in item else "")
    payload = item.get(kind)
    rest = {key: value for key, value in item.items() if key != "type"}
    if kind == "text" and isinstance(payload, str):
        parts, rest["text"] = _text(payload, role), None
    elif kind in _FILE_TYPES:
        entries = _listed(payload) or [None]
        parts = [_attachment(kind, entry) for entry in entries]
        rest[kind] = [
            {key: value for key, value in as_dict(entry).items() if key not in _READ_IN_A_FILE}
            for entry in entries
        ]
    else:
        title = f"unsupported content: {kind}" if kind else "unreadable content"
        parts = [Part(Kind.PLACEHOLDER, title=title, unreadable=not kind)]
        if text := as_text(item.get("text")):
            parts, rest["text"] = parts + _text(text, role), None
    read = html_text if role in (Role.BOT, Role.AGENT) else str
    return parts + leftover_parts(rest, ignore=("from_component_branch",), read=read)


def _text(text: str, role: Role) -> list[Part]:
    if role in (Role.BOT, Role.AGENT):
        return markdown_parts(text) if role == Role.BOT else html_parts(text)
    return [Part(Kind.TEXT, text)] if text else []


def _attachment(kind: str, entry: Any) -> Part:
    entry = {"url": entry} if isinstance(entry, str) else as_dict(entry)
    return Part(
        Kind.ATTACHMENT,
        title=as_text(entry.get("name")) or kind,
        text=as_text(entry.get("transcript")),
        url=as_text(entry.get("url")),
        fields=pairs(("type", kind), ("format", entry.get("format")), ("size", entry.get("size"))),
        media_type=kind,
    )


class AltaTechRereader(Rereader):
    _purposes: Mapping[str, Purpose] = {}

    def conversation(self, held: Conversation) -> Conversation:
        tags = _categories(held.raw) if as_dict(held.raw) else held.tags
        return replace(held, tags=tags, raw=without_credentials(held.raw))

    def whole_chat(self, conversation: Conversation, messages: Iterable[Message]) -> Conversation:
        self._purposes = purposes_of(with_greeting_and_handovers(messages))
        return conversation

    def message(self, conversation: Conversation, held: Message) -> Sequence[Message]:
        """The rating and time stay as they are held, as each may depend on other messages."""
        if not isinstance(held.raw, dict):
            return (replace(held, raw=without_credentials(held.raw)),)
        (fresh,) = read_message(held.raw, held.author)
        return (with_purpose(replace(held, parts=fresh.parts, raw=fresh.raw), self._purposes),)
