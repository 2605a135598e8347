"""How messages and conversations are kept in the `record` and `raw` columns.

A record is the model value as JSON, without the fields that have their default. So a field that
is added to the model is stored with no change here, and reads as its default in older rows.

A column holds a marker byte, the JSON (deflated if it is long), and a checksum. It can be read
without any other column, and damage to it raises `DamagedRecordError`.
"""

import json
import zlib
from collections.abc import Collection
from dataclasses import MISSING, fields, replace
from typing import Any, TypeGuard, TypeVar

import msgspec

from tui.archive.storage.database import REBUILD_HINT, ConversationError
from tui.model import Conversation, Message, Part
from tui.records import as_annotated, json_bytes, read_conversation, read_message

T = TypeVar("T", Message, Conversation)
Encoded = bytes | str
"""Versions 1 and 2 of the archive also have plain JSON text."""

# No deflate stream starts with either byte, which tells these values from version 2's.
_PLAIN, _DEFLATED = b"\xfe", b"\xff"
_DEFLATE_FROM = 400  # bytes
_CHECKSUM_BYTES = 4

# What deflate starts from. Stored rows can only be read with these very bytes.
_COMMON_WORDS = (
    b" the you your and for that with have this order can please thank "
    b'"attachments":[],"content_type":"text/plain","sender":{"name":"email":"metadata":{},'
    b'"components":[{"cT":"text","data":{"text":"botId":"sessionId":"createdOn":"createdBy":'
    b'"channel":"tags":{"messageTags":[],"userTags":[],"sessionTags":[],"altText":[]},'
    b'"messageData":{"msg":{"text":"messageId":"dialogId":"participantId":"sentBy":"Consumer",'
    b'"timeL":"seq":"source":"device":"audience":"ALL","type":"incoming","outgoing","role":'
    b'"content":"timestamp":"message_tokens":"answer_tokens":"provider_response_latency":'
    b'"from_source":"api","from_end_user_id":"from_account_id":null,"feedbacks":[],'
    b'"workflow_run_id":null,"annotation":null,"annotation_hit_history":null,"message":[{'
    b'"retriever_resources":[],"agent_thoughts":[],"message_files":[],"feedback":null,'
    b'"status":"normal","error":null,"parent_message_id":"created_at":17false,true,'
    b'{"id":"","conversation_id":"","inputs":{},"query":"","answer":"'
)
# Version 2 deflated a message's record from these, followed by its row's `folded` text.
_VERSION_2_WORDS = (
    b'{"kind":"citation","title":"{"kind":"tool","title":"","fields":[["input","output","url":"https://'
    b'{"kind":"attachment",{"kind":"choices","choices":[{"label":"{"kind":"reasoning","rows":[["'
    b'"rating":"dislike","rating":"like","delivery":"read","internal":true,"labels":["details":[["'
    b'","role":"system","role":"agent","author":"","role":"bot","author":"","time":"2026-0'
    b'","markdown":"\\n\\n**"}]}{"id":"","role":"customer","author":"","time":"2025-0'
    b'Z","parts":[{"kind":"text","text":"'
)


class DamagedRecordError(ConversationError):
    def __init__(self) -> None:
        super().__init__("A stored record in the archive is damaged.", REBUILD_HINT)


def _stored_form(model: type, without: Collection[str], **types: Any) -> Any:
    """A msgspec struct with the fields of a dataclass. Only a struct can leave out defaults."""
    members: list[Any] = []
    for field in fields(model):
        if field.name not in without:
            default = msgspec.NODEFAULT if field.default is MISSING else field.default
            members.append((field.name, types.get(field.name, field.type), default))
    return msgspec.defstruct(model.__name__, members, omit_defaults=True, kw_only=True)


_PART = _stored_form(Part, without=["unreadable"])
_MESSAGE = _stored_form(Message, without=["raw"], parts=tuple[_PART, ...])  # type: ignore[valid-type]
_CONVERSATION = _stored_form(
    Conversation, without=["raw", "revision", "due_before", "opening", "alias_scope"]
)
_MESSAGE_DECODER = msgspec.json.Decoder(Message)
_CONVERSATION_DECODER = msgspec.json.Decoder(Conversation)
_UNREADABLE = (ValueError, LookupError, TypeError, AttributeError, zlib.error, msgspec.DecodeError)


def conforming(value: T) -> T:
    """The value, or a mended copy if a provider put something in it that could not be read back."""
    try:
        if isinstance(value, Message):
            stored = msgspec.convert(value, _MESSAGE, from_attributes=True)
            _MESSAGE_DECODER.decode(msgspec.json.encode(stored))
        else:
            _CONVERSATION_DECODER.decode(msgspec.json.encode(replace(value, raw=None)))
    except (msgspec.ValidationError, UnicodeEncodeError):
        mended: T = as_annotated(value, type(value))
        return mended
    return value


def message_json(message: Message) -> bytes:
    return json_bytes(msgspec.convert(message, _MESSAGE, from_attributes=True))


def encode(message: Message, folded: str) -> bytes:
    """The record also has a checksum of the row's `folded` text, so damage there is noticed."""
    return _pack(_checksum(folded.encode()) + message_json(message))


def decode(
    record: Encoded, folded: str, raw: Encoded | None = None, check_folded: bool = True
) -> Message:
    try:
        if _is_packed(record):
            data = _unpack(record)
            if check_folded and not data.startswith(_checksum(folded.encode())):
                raise DamagedRecordError
            message = _MESSAGE_DECODER.decode(data[_CHECKSUM_BYTES:])
        else:
            message = read_message(_older_json(record, _VERSION_2_WORDS + folded.encode()))
    except _UNREADABLE as error:
        raise DamagedRecordError from error
    return message if raw is None else replace(message, raw=decode_raw(raw))


def encode_conversation(conversation: Conversation) -> bytes:
    return _pack(json_bytes(msgspec.convert(conversation, _CONVERSATION, from_attributes=True)))


def decode_conversation(record: Encoded) -> Conversation:
    """Without its revision and its raw record, which have columns of their own."""
    try:
        if _is_packed(record):
            return _CONVERSATION_DECODER.decode(_unpack(record))
        return read_conversation(json.loads(record))
    except _UNREADABLE as error:
        raise DamagedRecordError from error


def encode_raw(raw: object) -> bytes:
    return _pack(json_bytes(raw))


def decode_raw(raw: Encoded) -> Any:
    try:
        return json.loads(_unpack(raw)) if _is_packed(raw) else _older_json(raw, _COMMON_WORDS)
    except _UNREADABLE as error:
        raise DamagedRecordError from error


def _pack(data: bytes) -> bytes:
    body = _PLAIN + data if len(data) < _DEFLATE_FROM else _DEFLATED + _deflate(data)
    return body + _checksum(body)


def _deflate(data: bytes) -> bytes:
    # A small window and table are quicker to set up, which is most of the work for a short text.
    bits = min(15, (len(_COMMON_WORDS) + len(data)).bit_length())
    packer = zlib.compressobj(1, wbits=-bits, memLevel=bits - 7, zdict=_COMMON_WORDS)
    return packer.compress(data) + packer.flush()


def _is_packed(stored: Encoded) -> TypeGuard[bytes]:
    return stored[:1] in (_PLAIN, _DEFLATED)


def _unpack(stored: bytes) -> bytes:
    body = stored[:-_CHECKSUM_BYTES]
    if not stored.endswith(_checksum(body)):
        raise DamagedRecordError
    return _inflate(body[1:], _COMMON_WORDS) if body.startswith(_DEFLATED) else body[1:]


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CHECKSUM_BYTES)


def _inflate(data: bytes, dictionary: bytes) -> bytes:
    return zlib.decompressobj(-15, dictionary).decompress(data)


def _older_json(stored: Encoded, dictionary: bytes) -> Any:
    """As versions 1 and 2 wrote it: plain or deflated, and with no checksum."""
    return json.loads(stored if isinstance(stored, str) else _inflate(stored, dictionary))
