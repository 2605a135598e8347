"""Model values as JSON records: the documented form that is exported."""

import json
import re
from dataclasses import fields, is_dataclass, replace
from datetime import UTC, datetime
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin

import msgspec

from tui.model import Conversation, Kind, Message, Part, Purpose
from tui.text.safety import encodable

Record = dict[str, Any]
T = TypeVar("T")

# JSON allows these unescaped, but terminals obey some and line readers split on others.
_UNSAFE_IN_A_LINE = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def json_line(value: Any) -> str:
    """One line of JSON that is safe to print and loses nothing."""
    text = json.dumps(value, ensure_ascii=False)
    return _UNSAFE_IN_A_LINE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def json_bytes(value: Any) -> bytes:
    """JSON to store. UTF-8 cannot hold a lone surrogate, so that becomes a question mark."""
    try:
        return msgspec.json.encode(value)
    except UnicodeEncodeError:
        text = json.dumps(msgspec.to_builtins(value), ensure_ascii=False, separators=(",", ":"))
        return text.encode(errors="replace")


def compact_json(value: Any) -> str:
    return json_bytes(value).decode()


def timestamp(time: datetime) -> str:
    precision = "milliseconds" if time.microsecond else "seconds"
    return time.astimezone(UTC).isoformat("T", precision)[:-6] + "Z"


def message_record(conversation_id: str, message: Message) -> Record:
    """The documented message record, without `raw`. Optional keys appear only when set."""
    record: Record = {
        "conversation_id": conversation_id,
        "id": message.id,
        "role": str(message.role),
        "author": message.author,
        "time": timestamp(message.time),
        "text": message.text,
        "parts": list(map(_part_record, message.parts)),
    }
    _with(record, message, ("rating", "delivery", "internal", "labels", "details"))
    return record | message_facts(message)


def message_facts(message: Message) -> Record:
    """Those of a message's typed facts that are set. Every export names them alike."""
    record = _feedback_and_copied(message)
    if message.purpose != Purpose.DIALOGUE:
        record["purpose"] = str(message.purpose)
    if message.latency is not None:
        record["latency"] = message.latency
    names = ("undelivered", "superseded", "address", "third_party", "reply_to")
    return _with(record, message, names)


def conversation_facts(conversation: Conversation) -> Record:
    """Those of a conversation's typed facts that the platform states."""
    record = _with(_feedback_and_copied(conversation), conversation, ("tags", "assignee"))
    for name in ("transferred", "closed", "is_test", "by_mail"):
        if getattr(conversation, name) is not None:
            record[name] = getattr(conversation, name)
    return record


def _feedback_and_copied(source: Message | Conversation) -> Record:
    record: Record = {}
    if feedback := source.feedback:
        if feedback.score is not None:
            record["score"] = int(feedback.score) if feedback.score % 1 == 0 else feedback.score
        if feedback.comment:
            record["rating_comment"] = feedback.comment
        if feedback.agent is not None:
            record["rated_agent"] = feedback.agent
    if source.copied:
        record["copied"] = [_with({}, person, ("name", "address")) for person in source.copied]
    return record


def read_message(record: Record, raw: Any = None) -> Message:
    """From a record that was exported, or that version 1 or 2 of the archive stored."""
    message = _read(record, Message)
    return replace(message, parts=tuple(map(_with_malware_flag, message.parts)), raw=raw)


def _with_malware_flag(part: Part) -> Part:
    """Records from before the `malware` key have only this caption."""
    was_flagged = (part.kind, part.text) == (Kind.ATTACHMENT, "malware found")
    return replace(part, malware=True) if was_flagged else part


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


def read_conversation(record: Record) -> Conversation:
    return _read(record, Conversation)


def _read(record: Record, model: type[T]) -> T:
    try:
        return msgspec.convert(record, model)
    except msgspec.ValidationError:  # earlier releases stored whatever a platform gave
        mended: T = as_annotated(record, model)
        return mended


def as_annotated(value: Any, annotation: Any) -> Any:
    """A model value or its record, with each field made into the type that it declares.

    A number becomes its digits where text is due, a lone surrogate becomes a question mark, and a
    field that is None, or should be a number and is not, gets its default.
    """
    if get_origin(annotation) is UnionType:
        annotation = get_args(annotation)[0]
    if is_dataclass(annotation) and isinstance(annotation, type):
        given = {}
        for field in fields(annotation):
            item = value.get(field.name) if isinstance(value, dict) else getattr(value, field.name)
            if item is not None:
                given[field.name] = as_annotated(item, field.type)
        return annotation(**{name: item for name, item in given.items() if item is not None})
    if get_origin(annotation) is tuple:
        return tuple(as_annotated(each, get_args(annotation)[0]) for each in value)
    if annotation is str:
        return "" if value is None else encodable(str(value))
    if annotation is bool:
        return bool(value)
    try:
        return msgspec.convert(value, annotation, strict=False)
    except msgspec.ValidationError:
        if annotation in (int, float):
            return None
        raise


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


def _with(record: Record, source: object, optional: tuple[str, ...]) -> Record:
    """Adds those of the attributes that are set."""
    for name in optional:
        if value := getattr(source, name):
            record[name] = value
    return record
