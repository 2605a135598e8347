"""A conversation's opening message, parts and ratings as messages."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from html import unescape
from itertools import islice
from typing import Any

from tui.model import EPOCH, Choice, Conversation, Kind, Message, Part, Role
from tui.providers.aliases import emails, superseded
from tui.providers.base import Rereader
from tui.providers.intercom.directory import contacts_of, email_of, name_of
from tui.providers.messages import file_part
from tui.providers.privacy import (
    is_location_name,
    is_secret_name,
    is_secret_value,
    without_credentials,
    without_locations,
)
from tui.providers.ratings import rating, satisfaction, score_text
from tui.providers.times import epoch_time
from tui.providers.values import as_dict, as_dicts, derived_id, dig, first_text, map_strings, pairs
from tui.text.email import html_body_parts
from tui.text.parts import html_text

OPENING = "source:"
"""Starts the opening message's id, which is numbered apart from the parts' ids."""

_ROLES = {
    **dict.fromkeys(("user", "lead", "contact"), Role.CUSTOMER),
    **dict.fromkeys(("admin", "team"), Role.AGENT),
    "bot": Role.BOT,
}
_FIN = re.compile(r"operator\+[^@]*@intercom\.io")
_SENT_TO_CUSTOMER = {"comment": "", "quick_reply": "", "open": "reopened", "close": "closed"}
_EVENTS = {"open": "Reopened", "close": "Closed", "snoozed": "Snoozed", "comment": "Event"}
_SIGNED_FILE = r"""https://[^\s"'<>?]*intercom[^\s"'<>?]*\?expires=[0-9]+"""
"""The start of a file's address. What follows is a signature, which grants access to the file."""

_UPLOADED_IMAGE = re.compile(rf"""<img\b[^<>]*?\bsrc=["']({_SIGNED_FILE}[^"'<>]*)["'][^<>]*>""")
_SIGNATURE = re.compile(rf"""({_SIGNED_FILE})&[^\s"'<>]*""")


def storable(record: Any) -> Any:
    """A conversation, its source or a part, without secrets, signatures and visitors' locations."""
    if not isinstance(record, dict):
        return record
    kept = without_locations(without_credentials(record, also=("conversation_parts",)))
    changed = first_text(dig(kept, "event_details", "attribute"), "name")
    if is_secret_name(changed) or is_location_name(changed):
        kept["event_details"].pop("value", None)
    # The address of the page that the visitor was on may hold their sign-in token.
    for holder in (kept, as_dict(kept.get("source")), as_dict(kept.get("first_contact_reply"))):
        if is_secret_value(url := first_text(holder, "url")):
            holder["url"] = re.split("[?#]", url)[0]
    for holder in (kept, as_dict(kept.get("source"))):
        for file in as_dicts(holder.get("attachments")):
            # The question mark stays: it tells the reader to fetch a fresh address.
            file["url"] = re.sub(r"\?.*", "?expired", first_text(file, "url"))
    return map_strings(kept, lambda text: _SIGNATURE.sub(r"\1", text))


def role_of(author: Any) -> Role:
    role = _ROLES.get(first_text(author, "type"), Role.UNKNOWN)
    is_fin = dig(author, "from_ai_agent") is True or _FIN.fullmatch(first_text(author, "email"))
    return Role.BOT if is_fin and role != Role.CUSTOMER else role


def read_opening(source: dict[str, Any], time: datetime) -> Message:
    message = _said(OPENING + first_text(source, "id"), time, source)
    history = html_body_parts(first_text(source.get("email_message_metadata"), "history"))
    quoted = (replace(p, kind=Kind.QUOTED) if p.kind == Kind.TEXT else p for p in history)
    only_subject = (Part(Kind.TEXT, subject(source)),) if subject(source) else ()
    parts = message.parts or only_subject
    return replace(message, parts=parts if source.get("redacted") else (*parts, *quoted))


def read_part(part: dict[str, Any]) -> Message:
    """Any type of part can carry a message, and only the type's name says if it is private."""
    kind = first_text(part, "part_type")
    id = first_text(part, "id") or derived_id(storable(part))
    message = _said(id, epoch_time(part.get("created_at")) or EPOCH, part)
    if not message.parts or kind == "unknown":
        return replace(
            message,
            role=Role.SYSTEM,
            author="",
            parts=(Part(Kind.TEXT, _event(kind, message.raw)), *message.parts),
            internal=bool(message.parts) or kind not in ("open", "close"),
        )
    if kind.startswith("note"):
        return replace(message, internal=True)
    label = _SENT_TO_CUSTOMER.get(kind, kind.replace("_", " "))
    # Whether staff's words in any other type of part reach the customer is not documented.
    internal = kind not in _SENT_TO_CUSTOMER and message.role != Role.CUSTOMER
    labels = (*filter(None, [label]), *message.labels)
    return replace(message, internal=internal, labels=labels)


def subject(record: Any) -> str:
    written = first_text(record, "subject")
    return html_text(written or first_text(dig(record, "email_message_metadata"), "subject"))


def _said(id: str, time: datetime, record: dict[str, Any]) -> Message:
    author = record.get("author")
    remarks = {"redacted": record.get("redacted"), "AI answer": dig(author, "is_ai_answer")}
    emptied = (Part(Kind.PLACEHOLDER, title="redacted"),) if record.get("redacted") else ()
    return Message(
        id,
        role_of(author),
        time,
        tuple(_content(record)) or emptied,
        author=name_of(author),
        labels=tuple(label for label, applies in remarks.items() if applies is True),
        details=pairs(("Subject", subject(record))),
        raw=storable(record),
    )


def _content(record: dict[str, Any]) -> Iterator[Part]:
    body = first_text(record, "body")
    # Uploaded images become attachments, whose addresses are renewed when they are opened.
    yield from html_body_parts(_UPLOADED_IMAGE.sub(" ", body))
    for image in _UPLOADED_IMAGE.finditer(body):
        alt = re.search(r'\balt="([^"]*)', image[0])
        yield file_part(unescape(image[1]), text=unescape(alt[1]) if alt else "")
    for file in as_dicts(record.get("attachments")):
        url, name, type = (first_text(file, key) for key in ("url", "name", "content_type"))
        yield file_part(url, name, type, file.get("filesize"))
    options = as_dicts(dig(record, "metadata", "quick_reply_options"))
    if choices := tuple(Choice(text) for each in options if (text := first_text(each, "text"))):
        yield Part(Kind.CHOICES, choices=choices)


def _event(kind: str, part: dict[str, Any]) -> str:
    """Such as `Assigned to Mira by Fin`, or `Custom action finished by Fin: Refund, success`."""
    what = _EVENTS.get(kind) or kind.partition("_by_")[0].replace("_", " ").capitalize() or "Event"
    if "assign" in kind and (assignee := as_dict(part.get("assigned_to"))):
        name = first_text(assignee, "name") or f"{assignee.get('type')} {assignee.get('id')}"
        what = f"{'Reopened and assigned' if 'reopen' in kind else 'Assigned'} to {name}"
    if author := name_of(part.get("author")):
        what += f" by {author}"
    details = as_dict(part.get("event_details")).values()
    facts = (first_text(each, key) for each in details for key in ("name", "type", "result"))
    return ": ".join(filter(None, (what, ", ".join(filter(None, facts)))))


def ratings(conversation: dict[str, Any]) -> list[Message]:
    """A teammate and Fin are rated apart. A rating that was only asked for has no score."""
    found = []
    for key, title in (("conversation_rating", "Rating"), ("ai_agent", "Rating of Fin")):
        record = as_dict(conversation.get(key))
        score = satisfaction(record.get("rating"))
        if (remark := first_text(record, "remark", "rating_remark")) or score:
            times = (
                record.get("updated_at"),
                record.get("created_at"),
                conversation.get("updated_at"),
            )
            time = next(filter(None, map(epoch_time, times)), EPOCH)
            fields = pairs(("Satisfaction", score_text(score)), ("Remark", remark))
            parts = (Part(Kind.FORM, title=title, fields=fields),)
            raw = storable(record)
            found.append(Message(key, Role.SYSTEM, time, parts, rating=rating(score), raw=raw))
    return found


class IntercomRereader(Rereader):
    def conversation(self, held: Conversation) -> Conversation:
        return replace(super().conversation(held), raw=storable(held.raw))

    def without_outdated_aliases(
        self, held: Conversation, messages: Iterable[Message]
    ) -> Conversation:
        """Only ids are stored of a contact, and the opening message has their details of then."""
        contacts = contacts_of(held.raw)
        if len(contacts) != 1:
            return held
        ids = (first_text(contacts[0], "id"), first_text(contacts[0], "external_id"))
        certain = {held.customer, held.customer_id, *ids}
        openings = (each.raw for each in islice(messages, 1) if each.id.startswith(OPENING))
        author = dig(next(openings, None), "author")
        others = [name for name in held.aliases if name not in certain]
        outdated = set()
        if role_of(author) == Role.CUSTOMER:
            outdated.add(name_of(author))
            if len(emails(others)) > 1:
                outdated.add(email_of(author))
            # A lead who signs up gets another id too, but is the same person.
            if first_text(author, "id") != ids[0] and first_text(author, "type") != "lead":
                outdated |= {first_text(author, "id"), email_of(author)}
                if held.customer in held.aliases:  # a contact's details came after their name
                    outdated.update(held.aliases[: held.aliases.index(held.customer)])
        outdated |= superseded([name for name in others if name not in outdated])
        kept = (name for name in held.aliases if name in certain or name not in outdated)
        return replace(held, aliases=tuple(kept))

    def message(self, conversation: Conversation, held: Message) -> Sequence[Message]:
        if isinstance(held.raw, dict) and held.id.startswith(OPENING):
            return (read_opening(held.raw, held.time),)
        if isinstance(held.raw, dict) and "part_type" in held.raw:
            return (replace(read_part(held.raw), id=held.id, time=held.time),)
        return (replace(held, raw=storable(held.raw)),)
