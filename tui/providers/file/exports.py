"""The records of Backscroll's own json and jsonl exports. docs/export.md describes them."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from tui.model import EPOCH, Choice, Conversation, Entry, Kind, Message, Pairs, Part, Rating, Role
from tui.providers.details import with_facts_from_details
from tui.providers.file.chats import Chat, UnreadableError, is_marked_private, keyword, read_role
from tui.providers.file.facts import with_conversation_facts, with_message_facts
from tui.providers.file.logs import as_logged
from tui.providers.times import iso_time
from tui.providers.values import as_dict, as_int, as_list, as_text, shown
from tui.text.safety import excerpt
from tui.text.spelling import yes_or_no

EXCERPT = "The file holds only part of this conversation."


def is_heading(record: dict[str, Any]) -> bool:
    return {"source", "id", "customer_id", "message_count"} <= record.keys()


def is_message(record: dict[str, Any]) -> bool:
    said = "parts" in record or "text" in record
    return said and "conversation_id" in record and "content" not in record


def heading_chat(record: dict[str, Any]) -> Chat:
    row = Conversation(
        id=as_text(record.get("id")),
        title=as_text(record.get("title")),
        customer=as_text(record.get("customer")),
        customer_id=as_text(record.get("customer_id")),
        aliases=tuple(map(shown, as_list(record.get("aliases")))),
        channel=as_text(record.get("channel")),
        started=iso_time(record.get("started")),
        updated=iso_time(record.get("updated")),
        message_count=as_int(record.get("message_count")),
        likes=as_int(record.get("likes")) or 0,
        dislikes=as_int(record.get("dislikes")) or 0,
        status=as_text(record.get("status")),
        details=_pairs(record.get("details")),
        raw=record.get("raw"),
    )
    warnings = (EXCERPT if _is_set(record, "excerpt") else "", shown(record.get("warning")))
    return Chat(
        (as_text(record.get("source")), row.id),
        with_facts_from_details(with_conversation_facts(row, record)),
        has_row=True,
        warning=" ".join(filter(None, warnings)),
        flagged=_is_set(record, "flagged"),
        note=shown(record.get("note")),
    )


def message_chat(record: dict[str, Any], heading: Chat | None) -> Chat:
    id = heading.row.id if heading else as_text(record.get("conversation_id"))
    if not id:
        raise UnreadableError('it has no "conversation_id"')
    chat = Chat(heading.key, heading.row) if heading else Chat(("", id), Conversation(id))
    if not heading and (facts := as_dict(record.get("conversation"))):
        chat.row = with_conversation_facts(chat.row, facts)
        chat.source = as_text(facts.get("source"))
    chat.warning = shown(record.get("warning"))
    if record.get("id") or not chat.warning:  # a record with no id only carries the warning
        marks = shown(record.get("gap")), _is_set(record, "flagged"), shown(record.get("note"))
        chat.entries.append(Entry(_message(record), 0.0, *marks))
    return chat


def _message(record: dict[str, Any]) -> Message:
    role, text = shown(record.get("role")), shown(record.get("text"))
    if not (record.get("parts") or "text" in record):
        raise UnreadableError('it has neither "text" nor "parts"')
    parts = tuple(map(_part, record.get("parts") or ()))
    message = Message(
        id=as_text(record.get("id")),
        role=read_role(role) or Role.UNKNOWN,
        time=_time(record.get("time")),
        parts=parts or ((Part(Kind.TEXT, text),) if text else ()),
        author=shown(record.get("author")),
        rating=Rating(keyword(record["rating"])) if record.get("rating") else None,
        delivery=shown(record.get("delivery")),
        labels=tuple(map(shown, as_list(record.get("labels")))),
        details=_pairs(record.get("details")),
        raw=record.get("raw"),
    )
    is_export = bool(parts) or (record.get("parts") == [] and not text)
    if is_export:
        return with_message_facts(replace(message, internal=is_marked_private(record)), record)
    return as_logged(message, record)


def _part(record: dict[str, Any]) -> Part:
    kind, fields = Kind(keyword(record["kind"])), _pairs(record.get("fields"))
    part = Part(
        kind=kind,
        text=shown(record.get("text")),
        markdown=shown(record.get("markdown")),
        title=shown(record.get("title")),
        url=shown(record.get("url")),
        fields=fields,
        choices=tuple(
            Choice(shown(choice["label"]), shown(choice.get("url")))
            for choice in record.get("choices") or ()
        ),
        rows=tuple(tuple(map(shown, row)) for row in record.get("rows") or ()),
    )
    if kind != Kind.ATTACHMENT:
        return part
    # Exports from before the `media_type` and `malware` keys say these only in captions.
    return replace(
        part,
        media_type=as_text(record.get("media_type")) or dict(fields).get("type", ""),
        malware=_is_set(record, "malware") or part.text == "malware found",
        expires=iso_time(record.get("expires")),
    )


def _time(value: Any) -> datetime:
    try:
        time = datetime.fromisoformat(value) if value else EPOCH
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, TypeError, OverflowError):
        raise UnreadableError(f'its time, "{excerpt(shown(value), 40)}", is not ISO 8601') from None


def _pairs(value: Any) -> Pairs:
    pairs = (pair for pair in as_list(value) if len(as_list(pair)) == 2)
    return tuple((shown(label), shown(text)) for label, text in pairs)


def _is_set(record: dict[str, Any], key: str) -> bool:
    return key in record and bool(yes_or_no(record[key]))
