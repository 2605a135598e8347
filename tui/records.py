"""Model values as JSON records: the form that is exported and that the archive stores."""

import json
import re
from datetime import UTC, datetime
from typing import Any

import orjson

from tui.model import Choice, Conversation, Kind, Message, Pairs, Part, Rating, Role

Record = dict[str, Any]

# JSON allows these unescaped, but terminals obey some and line readers split on others.
_UNSAFE_IN_A_LINE = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def json_line(value: Any) -> str:
    """One line of JSON that is safe to print and loses nothing."""
    text = json.dumps(value, ensure_ascii=False)
    return _UNSAFE_IN_A_LINE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def compact_json(value: Any) -> str:
    """JSON to store. SQLite cannot hold a lone surrogate, so that becomes a question mark."""
    try:
        return orjson.dumps(value).decode()
    except TypeError:  # a lone surrogate, or a whole number of more than 64 bits
        text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
        return text.encode(errors="replace").decode()


def timestamp(time: datetime) -> str:
    precision = "milliseconds" if time.microsecond else "seconds"
    return time.astimezone(UTC).isoformat("T", precision)[:-6] + "Z"


def message_record(conversation_id: str, message: Message) -> Record:
    """The documented message record, without `raw`. Optional keys appear only when set."""
    record = stored_record(message)
    record.pop("open_until", None)
    heading = {key: record.pop(key) for key in ("id", "role", "author", "time")}
    return {"conversation_id": conversation_id, **heading, "text": message.text, **record}


def stored_record(message: Message) -> Record:
    """The same for the archive, without the conversation id and the derived text."""
    record: Record = {
        "id": message.id,
        "role": str(message.role),
        "author": message.author,
        "time": timestamp(message.time),
        "parts": list(map(_part_record, message.parts)),
    }
    if message.open_until:
        record["open_until"] = timestamp(message.open_until)
    return _with(record, message, ("rating", "delivery", "internal", "labels", "details"))


def read_message(record: Record, raw: Any = None) -> Message:
    return Message(
        id=record["id"],
        role=Role(record["role"]),
        time=datetime.fromisoformat(record["time"]),
        parts=tuple(_read_part(part) for part in record["parts"]),
        author=record["author"],
        rating=Rating(record["rating"]) if "rating" in record else None,
        delivery=record.get("delivery", ""),
        internal=record.get("internal", False),
        labels=tuple(record.get("labels", ())),
        details=_pairs(record.get("details", ())),
        raw=raw,
        open_until=datetime.fromisoformat(record["open_until"]) if "open_until" in record else None,
    )


def conversation_record(conversation: Conversation) -> Record:
    """A row of `list --json`, without `raw`."""
    record = {
        "id": conversation.id,
        "title": conversation.title,
        "customer": conversation.customer,
        "customer_id": conversation.customer_id,
        "channel": conversation.channel,
        "started": timestamp(conversation.started) if conversation.started else None,
        "updated": timestamp(conversation.updated) if conversation.updated else None,
        "message_count": conversation.message_count,
        "likes": conversation.likes,
        "dislikes": conversation.dislikes,
    }
    return _with(record, conversation, ("status", "aliases", "details"))


def archived_record(conversation: Conversation) -> Record:
    """The same, with what only the archive keeps."""
    record = conversation_record(conversation)
    for name in ("tags", "assignee", "transferred"):  # empty is not the same as not stated
        if getattr(conversation, name) is not None:
            record[name] = getattr(conversation, name)
    return _with(record, conversation, ("listed_aliases", "former_names"))


def read_conversation(
    record: Record, revision: str = "", raw: Any = None, opening: str = ""
) -> Conversation:
    return Conversation(
        id=record["id"],
        title=record["title"],
        customer=record["customer"],
        customer_id=record["customer_id"],
        aliases=tuple(record.get("aliases", ())),
        channel=record["channel"],
        started=datetime.fromisoformat(record["started"]) if record["started"] else None,
        updated=datetime.fromisoformat(record["updated"]) if record["updated"] else None,
        message_count=record["message_count"],
        likes=record["likes"],
        dislikes=record["dislikes"],
        status=record.get("status", ""),
        details=_pairs(record.get("details", ())),
        tags=tuple(record["tags"]) if "tags" in record else None,
        assignee=record.get("assignee"),
        transferred=record.get("transferred"),
        revision=revision,
        raw=raw,
        opening=opening,
        listed_aliases=tuple(record.get("listed_aliases", ())),
        former_names=tuple(record.get("former_names", ())),
    )


def _part_record(part: Part) -> Record:
    record = _with({"kind": str(part.kind)}, part, ("title", "text", "markdown", "url", "fields"))
    _with(record, part, ("media_type", "malware"))
    if part.expires:
        record["expires"] = timestamp(part.expires)
    if part.choices:
        record["choices"] = [_with({"label": c.label}, c, ("url",)) for c in part.choices]
    if part.rows:
        record["rows"] = part.rows
    return record


def _read_part(record: Record) -> Part:
    # Archives and exports from before the `malware` key have only this caption.
    was_flagged = (record["kind"], record.get("text")) == (Kind.ATTACHMENT, "malware found")
    return Part(
        kind=Kind(record["kind"]),
        title=record.get("title", ""),
        text=record.get("text", ""),
        markdown=record.get("markdown", ""),
        url=record.get("url", ""),
        fields=_pairs(record.get("fields", ())),
        choices=tuple(Choice(**choice) for choice in record.get("choices", ())),
        rows=tuple(tuple(row) for row in record.get("rows", ())),
        media_type=record.get("media_type", ""),
        malware=record.get("malware", was_flagged),
        expires=datetime.fromisoformat(record["expires"]) if "expires" in record else None,
    )


def _pairs(pairs: Any) -> Pairs:
    return tuple((label, value) for label, value in pairs)


def _with(record: Record, source: object, optional: tuple[str, ...]) -> Record:
    """Adds those of the attributes that are set."""
    for name in optional:
        if value := getattr(source, name):
            record[name] = value
    return record
