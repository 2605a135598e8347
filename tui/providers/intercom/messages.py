"""A conversation's opening message, parts and ratings as messages."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from tui.model import EPOCH, Choice, Feedback, Kind, Message, Part, Person, Purpose, Role
from tui.providers.intercom.directory import contacts_of, email_of, name_of
from tui.providers.mail import Mailbox
from tui.providers.messages import file_part
from tui.providers.privacy import (
    is_location_name,
    is_secret_name,
    is_secret_value,
    without_credentials,
    without_locations,
)
from tui.providers.purposes import UNASKED, is_out_of_office
from tui.providers.ratings import rating, satisfaction
from tui.providers.times import epoch_time
from tui.providers.values import as_dict, as_dicts, derived_id, dig, first_text, map_strings, pairs
from tui.text.email import html_body_parts, is_forward
from tui.text.parts import html_text
from tui.text.wording import score_text

OPENING = "source:"
"""Starts the opening message's id, which is numbered apart from the parts' ids."""
RATINGS = {"conversation_rating": "Rating", "ai_agent": "Rating of Fin"}
"""The conversation's keys that hold a rating, which are also their messages' ids, and titles."""

_ROLES = {
    **dict.fromkeys(("user", "lead", "contact"), Role.CUSTOMER),
    **dict.fromkeys(("admin", "team"), Role.AGENT),
    "bot": Role.BOT,
}
_FIN = re.compile(r"operator\+[^@]*@intercom\.io")
_SENT_TO_CUSTOMER = {  # with the label of each
    "comment": "",
    "quick_reply": "",
    "open": "reopened",
    "close": "closed",
    "assignment": "assignment",
    "assign_and_reopen": "assign and reopen",
    "assign_and_unsnooze": "assign and unsnooze",
}
_EVENTS = {"open": "Reopened", "close": "Closed", "snoozed": "Snoozed", "comment": "Event"}
_SIGNED_FILE = r"""https://[^\s"'<>?]*intercom[^\s"'<>?]*\?expires=[0-9]+"""
"""The start of a file's address. What follows is a signature, which grants access to the file."""

_MAILBOX = Mailbox(
    r"https://(?:[\w-]+\.)+(?:intercom(?:cdn|-attachments)\.(?:com|eu)"
    r"|intercom(?:usercontent|-attachments-[1-9])\.com)/"
)
_SIGNATURE = re.compile(rf"""({_SIGNED_FILE})&[^\s"'<>]*""")


class Context(NamedTuple):
    """What the rest of a conversation tells about each of its messages."""

    participants: frozenset[str] = frozenset()
    """The ids of its contacts, other than the customer."""
    has_menu: bool = False
    """Buttons were offered, so a workflow's messages may answer the customer's choice."""
    handovers: frozenset[str] = frozenset()
    """The ids of the parts in which a bot passed the chat to people."""

    @classmethod
    def of(cls, conversation: Any, parts: Sequence[Any]) -> "Context":
        others = frozenset(first_text(each, "id") for each in contacts_of(conversation)[1:])
        has_menu = any(dig(part, "part_type") == "quick_reply" for part in parts)
        return cls(others, has_menu, _handovers(parts))


_ALONE = Context()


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


def read_opening(source: dict[str, Any], time: datetime, context: Context = _ALONE) -> Message:
    message = _said(OPENING + first_text(source, "id"), time, source, context)
    if message.role in UNASKED:
        is_campaign = source.get("delivered_as") == "campaigns_initiated"
        sent_to = [each for each in as_dicts(source.get("recipients")) if each.get("type") == "to"]
        message = replace(
            message,
            purpose=Purpose.OUTBOUND if is_campaign else UNASKED[message.role],
            undelivered=bool(sent_to) and all(each.get("drop_reason") for each in sent_to),
        )
    html = first_text(source.get("email_message_metadata"), "history")
    if is_forward(subject(source)):
        history = _MAILBOX.parts(html, subject(source))
    else:
        read = html_body_parts(html)
        history = [replace(p, kind=Kind.QUOTED) if p.kind == Kind.TEXT else p for p in read]
    only_subject = (Part(Kind.TEXT, subject(source)),) if subject(source) else ()
    parts = message.parts or only_subject
    return replace(message, parts=parts if source.get("redacted") else (*parts, *history))


def read_part(part: dict[str, Any], context: Context = _ALONE) -> Message:
    """Any type of part can carry a message, and only the type's name says if it is private."""
    kind = first_text(part, "part_type")
    id = first_text(part, "id") or derived_id(storable(part))
    message = _said(id, epoch_time(part.get("created_at")) or EPOCH, part, context)
    if not message.parts or kind == "unknown":
        return replace(
            message,
            role=Role.SYSTEM,
            author="",
            parts=(Part(Kind.TEXT, _event(kind, message.raw)), *message.parts),
            internal=bool(message.parts) or kind not in ("open", "close"),
            purpose=Purpose.HANDOVER if id in context.handovers else Purpose.DIALOGUE,
        )
    if kind.startswith("note"):
        return replace(message, internal=True)
    label = _SENT_TO_CUSTOMER.get(kind, kind.replace("_", " "))
    # Whether staff's words in any other type of part reach the customer is not documented.
    internal = kind not in _SENT_TO_CUSTOMER and message.role != Role.CUSTOMER
    labels = (*filter(None, [label]), *message.labels)
    return replace(message, internal=internal, labels=labels)


def _handovers(parts: Sequence[Any]) -> frozenset[str]:
    """A bot's assignments to people. Where no bot has written, a workflow is only routing."""
    by_bot = [part for part in parts if role_of(dig(part, "author")) == Role.BOT]
    if not any(first_text(part, "body") for part in by_bot):
        return frozenset()
    return frozenset(
        first_text(part, "id")
        for part in by_bot
        if role_of(part.get("assigned_to")) == Role.AGENT
        and dig(part, "assigned_to", "id") != dig(part, "author", "id")
    )


def subject(record: Any) -> str:
    written = first_text(record, "subject")
    return html_text(written or first_text(dig(record, "email_message_metadata"), "subject"))


def _said(id: str, time: datetime, record: dict[str, Any], context: Context) -> Message:
    author = record.get("author")
    role, other = role_of(author), _other_sender(record, context)
    # A bot that is not Fin is a workflow, which sends its fixed text whatever was asked.
    is_workflow = role == Role.BOT and dig(author, "from_ai_agent") is False
    is_automatic = is_workflow and not (context.has_menu or dig(author, "is_ai_answer"))
    is_automatic |= role == Role.CUSTOMER and is_out_of_office(subject(record))
    remarks = {"redacted": record.get("redacted"), "AI answer": dig(author, "is_ai_answer")}
    emptied = (Part(Kind.PLACEHOLDER, title="redacted"),) if record.get("redacted") else ()
    return Message(
        id,
        role,
        time,
        tuple(_content(record)) or emptied,
        author=(other.name or other.address) if other else name_of(author),
        labels=tuple(label for label, applies in remarks.items() if applies is True),
        details=pairs(("Subject", subject(record))),
        raw=storable(record),
        purpose=Purpose.AUTOMATIC if is_automatic else Purpose.DIALOGUE,
        third_party=other is not None,
        address=other.address if other else "",
        copied=_copied(record),
    )


def _other_sender(record: dict[str, Any], context: Context) -> Person | None:
    """Who wrote it, if they are on the customer's side and are not the customer."""
    author = record.get("author")
    if role_of(author) == Role.CUSTOMER and first_text(author, "id") in context.participants:
        return Person(name_of(author), email_of(author))
    return None


def _copied(record: dict[str, Any]) -> tuple[Person, ...]:
    """A mail's headers have names. Only the opening mail has recipients, which have none."""
    headers = as_dicts(dig(record, "email_message_metadata", "email_address_headers"))
    people: dict[str, Person] = {}
    for each in (*headers, *as_dicts(record.get("recipients"))):
        address = first_text(each, "email_address") or email_of(each)
        if address and each.get("type") == "cc":
            people.setdefault(address.casefold(), Person(name_of(each), address))
    return tuple(people.values())


def _content(record: dict[str, Any]) -> Iterator[Part]:
    yield from _MAILBOX.parts(first_text(record, "body"), subject(record))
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


def ratings(conversation: dict[str, Any], staff: Mapping[str, str] | None = None) -> list[Message]:
    """A teammate and Fin are rated apart. A rating that was only asked for has no score.

    `staff` has the teammates' names by id.
    """
    found = []
    for key, title in RATINGS.items():
        record = as_dict(conversation.get(key))
        feedback = read_feedback(key, record, staff or {})
        if feedback.score or feedback.comment:
            times = (
                record.get("updated_at"),
                record.get("created_at"),
                conversation.get("updated_at"),
            )
            fields = pairs(
                ("Satisfaction", score_text(feedback.score)), ("Remark", feedback.comment)
            )
            message = Message(
                key,
                Role.SYSTEM,
                next(filter(None, map(epoch_time, times)), EPOCH),
                (Part(Kind.FORM, title=title, fields=fields),),
                rating=rating(feedback.score),
                raw=storable(record),
                purpose=Purpose.RATING,
                feedback=feedback,
            )
            found.append(message)
    return found


def read_feedback(key: str, record: Any, staff: Mapping[str, str]) -> Feedback:
    teammate = dig(record, "teammate")
    is_bot = key == "ai_agent" or dig(teammate, "type") in ("bot", "workflow")
    return Feedback(
        satisfaction(dig(record, "rating")),
        first_text(record, "remark", "rating_remark"),
        "" if is_bot else staff.get(first_text(teammate, "id")),
    )


def staff_names(records: Iterable[Any]) -> dict[str, str]:
    """By id, the teammates who wrote these parts, who may have left since. A bot has no name."""
    names = {}
    for author in (dig(record, "author") for record in records):
        if role_of(author) == Role.BOT:
            names[first_text(author, "id")] = ""
        elif role_of(author) == Role.AGENT and name_of(author):
            names[first_text(author, "id")] = name_of(author)
    return names
