"""A comment, or an event of the conversation log, as a message."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tui.model import EPOCH, Choice, Conversation, Kind, Message, Part, Purpose, Role
from tui.providers.leftovers import leftover_parts
from tui.providers.mail import Mailbox, with_files
from tui.providers.messages import file_part
from tui.providers.purposes import Purposes
from tui.providers.times import iso_time
from tui.providers.values import as_dict, as_dicts, as_text, derived_id, dig, first_text, pairs
from tui.providers.zendesk.speakers import Sides, flags, is_private, mail_address
from tui.providers.zendesk.users import User
from tui.text.email import text_body_parts
from tui.text.parts import markdown_parts

STORAGE = "/attachments/token/"
_NO_MAILBOX = Mailbox()
_STUB = re.compile(r"Conversation with [^\n]*(?:\s+URL: [^\n]*)?\s*")
_GENERATED = 4  # among a comment's flags: a program wrote the mail, as with an out-of-office reply
_CUT_AT = 65_000  # bytes. Zendesk cuts a comment at 64 kB, and does not say so.


def is_line(record: Any) -> bool:
    """Whether it is one message of a chat, rather than a comment."""
    return first_text(record, "type").startswith("Messaging::")


def is_cut(record: Any) -> bool:
    return len(first_text(record, "body").encode(errors="replace")) >= _CUT_AT


def message_id(record: Any) -> str:
    """A comment has the same id whether it is read from the log or from the comments."""
    kind, _, number = first_text(record, "reference").rpartition(":")
    return number if kind == "zen:ticket_event" else first_text(record, "id")


def log_author(event: Any) -> User:
    author = dig(event, "author")
    keys = ("zen:support:user_id", "display_name", "type")
    id, name, role = (first_text(author, key) for key in keys)
    return User(id, name, role)


def read_message(
    record: dict[str, Any], author: User, sides: Sides, chat: bool, mailbox: Mailbox = _NO_MAILBOX
) -> Message:
    role, internal = sides.role(record, author), is_private(record)
    via = as_text(dig(record, "via", "channel")) or as_text(dig(record, "source", "type"))
    is_merge_notice = dig(record, "via", "source", "rel") == "merge"
    is_automatic = via == "rule" or is_merge_notice or _GENERATED in flags(record)
    time = iso_time(record.get("created_at")) or iso_time(record.get("received_at")) or EPOCH
    message = Message(
        message_id(record) or derived_id(record),
        role,
        time,
        _parts(record, role, mailbox, mailbox.subject_at(time)),
        author.name,
        internal=internal,
        labels=("may be cut short by Zendesk",) if is_cut(record) else (),
        details=pairs(("Via", via), ("Author id", author.id)),
        raw=record,
        purpose=Purpose.AUTOMATIC if is_automatic else Purpose.DIALOGUE,
    )
    # Zendesk opens a chat's ticket with a note in the customer's name.
    if chat and internal and role != Role.AGENT and _STUB.fullmatch(message.text):
        return replace(message, role=Role.SYSTEM, author="")
    # A visitor's lines keep their first id after they are found to be a known user.
    is_other = author.id and sides.requester not in ("", author.id) and not is_line(record)
    if role == Role.CUSTOMER and is_other:
        address = mail_address(record) or author.email
        return replace(message, author=author.name or address, address=address, third_party=True)
    return message


def handover(row: Conversation, messages: Sequence[Message]) -> Purposes:
    """A bot passes a chat on by creating its ticket, so the opening note follows its lines.

    A ticket that an AI agent keeps for itself is created too, and is no hand-over.
    """
    if dig(row.raw, "support_type") == "ai_agent":
        return {}
    bot_spoke = False
    for message in messages:
        if bot_spoke and message.role == Role.SYSTEM and _STUB.fullmatch(message.text):
            return {message.id: Purpose.HANDOVER}
        bot_spoke = bot_spoke or (message.role == Role.BOT and is_line(message.raw))
    return {}


def _parts(record: dict[str, Any], role: Role, mailbox: Mailbox, subject: str) -> tuple[Part, ...]:
    if dig(record, "content", "type") == "html":
        parts = mailbox.parts(first_text(record["content"], "body"), subject)
    elif "content" in record:
        parts = _content_parts(as_dict(record["content"]), role)
    else:
        parts = mailbox.parts(first_text(record, "html_body"), subject)
        parts = parts or text_body_parts(first_text(record, "plain_body", "body"), subject)
        parts += _call_parts(as_dict(record.get("data")) or record)
    files = as_dicts(record.get("attachments"))
    # A listed file may have another host than the same one in the body, or none if it is deleted.
    tokens = {_token(first_text(file, "content_url")) for file in files} - {""}
    parts = [part for part in parts if _token(part.url) not in tokens]
    return tuple(with_files(parts, list(map(_file, files))))


def _token(url: str) -> str:
    return re.split("[/?]", url.partition(STORAGE)[2])[0]


def _content_parts(content: dict[str, Any], role: Role) -> list[Part]:
    kind, text = first_text(content, "type"), first_text(content, "text")
    parts = markdown_parts(text) if role in (Role.BOT, Role.AGENT) else [Part(Kind.TEXT, text)]
    parts = parts if text else []
    if url := first_text(content, "media_url", "mediaUrl"):
        parts.append(file_part(url, first_text(content, "alt_text", "altText")))
    elif kind != "text":  # Zendesk documents no other kind
        parts.append(Part(Kind.PLACEHOLDER, title=kind or "unknown content"))
    buttons = [_button(action) for action in as_dicts(content.get("actions"))]
    if choices := tuple(button for button in buttons if button.label):
        parts.append(Part(Kind.CHOICES, choices=choices))
    if kind == "text" or url:
        return parts
    rest = {key: value for key, value in content.items() if key not in ("actions", "text")}
    return [*parts, *leftover_parts(rest, parts)]


def _button(action: dict[str, Any]) -> Choice:
    """Its values are under its kind, as in `{"reply": {"text": "Yes"}}`."""
    inner = next(filter(lambda each: "text" in each, as_dicts([action, *action.values()])), {})
    return Choice(first_text(inner, "text"), first_text(inner, "uri", "url"))


def _call_parts(call: dict[str, Any]) -> list[Part]:
    said, url = first_text(call, "transcription_text"), first_text(call, "recording_url")
    parts = [Part(Kind.TEXT, said)] if said else []
    return [*parts, file_part(url, "call recording")] if url else parts


def _file(file: dict[str, Any]) -> Part:
    url, name, type = (
        first_text(file, key) for key in ("content_url", "file_name", "content_type")
    )
    if file.get("deleted"):
        return file_part("", name, text="deleted")
    part = file_part(url, name, type, file.get("size"))
    if file.get("malware_scan_result") == "malware_found":
        return replace(part, text="malware found", malware=True)
    return part
