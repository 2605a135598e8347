"""How a message is held in the `record` and `raw` columns of its row: as deflated JSON.

A message is too short to compress alone, so deflate starts from a dictionary. For the record
that ends with the row's `folded` text, which leaves little of the text to store a second time.
The raw record depends on no other column, as it is what a damaged row is rebuilt from.
"""

import json
import zlib

from tui.model import Message
from tui.records import compact_json, read_message, stored_record

Stored = str | bytes
"""Version 1 has plain JSON, and so has a value that is too short to gain."""

# Stored rows can only be read with these very bytes.
_RECORD_WORDS = (
    b'{"kind":"citation","title":"{"kind":"tool","title":"","fields":[["input","output","url":"https://'
    b'{"kind":"attachment",{"kind":"choices","choices":[{"label":"{"kind":"reasoning","rows":[["'
    b'"rating":"dislike","rating":"like","delivery":"read","internal":true,"labels":["details":[["'
    b'","role":"system","role":"agent","author":"","role":"bot","author":"","time":"2026-0'
    b'","markdown":"\\n\\n**"}]}{"id":"","role":"customer","author":"","time":"2025-0'
    b'Z","parts":[{"kind":"text","text":"'
)
_RAW_WORDS = (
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
_TOO_SHORT = 24


def as_json(message: Message) -> tuple[str, str]:
    """Equal messages must give equal values: that is how a changed one is noticed."""
    return compact_json(stored_record(message)), compact_json(message.raw)


def encode(record: str, raw: str, folded: str) -> tuple[Stored, Stored]:
    return _deflate(record, _RECORD_WORDS + folded.encode()), _deflate(raw, _RAW_WORDS)


def is_same(new: tuple[str, str], record: Stored, raw: Stored, folded: str) -> bool:
    try:
        return new == (_record_json(record, folded), _inflate(raw, _RAW_WORDS))
    except ValueError:
        return False


def decode(record: Stored, folded: str, raw: Stored | None = None) -> Message:
    return read_message(json.loads(_record_json(record, folded)), decode_raw(raw) if raw else None)


def decode_raw(raw: Stored) -> object:
    return json.loads(_inflate(raw, _RAW_WORDS))


def encode_raw(raw: object) -> Stored:
    """For a conversation's raw record."""
    return _deflate(json.dumps(raw, separators=(",", ":")), _RAW_WORDS)


def _record_json(record: Stored, folded: str) -> str:
    return _inflate(record, _RECORD_WORDS + folded.encode())


def _deflate(text: str, dictionary: bytes) -> Stored:
    if len(text) < _TOO_SHORT:
        return text
    # A small window and table are quicker to set up, which is most of the work for a short text.
    bits = min(15, max(11, (len(dictionary) + len(text)).bit_length()))
    packer = zlib.compressobj(wbits=-bits, memLevel=bits - 7, zdict=dictionary)
    return packer.compress(text.encode()) + packer.flush()


def _inflate(stored: Stored, dictionary: bytes) -> str:
    if isinstance(stored, str):
        return stored
    try:
        return zlib.decompressobj(-15, dictionary).decompress(stored).decode()
    except zlib.error as error:
        raise ValueError(error) from error
