"""Intercom's conversations, parts and ratings in the model's terms, when fetched or read again."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

from tui.model import (
    EPOCH,
    AliasScope,
    Choice,
    Conversation,
    Feedback,
    Kind,
    Message,
    Pairs,
    Part,
    Person,
    Purpose,
    Rating,
    Role,
)
from tui.providers.aliases import emails, superseded
from tui.providers.base import Rereader
from tui.providers.intercom.directory import Directory, contacts_of, email_of, name_of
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
from tui.providers.ratings import rating, rating_message, satisfaction
from tui.providers.times import epoch_time
from tui.providers.values import (
    as_dict,
    as_dicts,
    as_texts,
    derived_id,
    dig,
    distinct,
    first_text,
    map_strings,
    pairs,
)
from tui.text.email import html_body_parts, is_forward
from tui.text.parts import html_text
from tui.text.wording import score_text

_CHANNELS = {"conversation": "messenger", "phone_call": "phone"}
_PASSED_ON = ("escalated", "procedure_handoff", "routed_to_team")  # the last is the older word
_LONGEST_TITLE = 80
_CUT_SHORT = re.compile(r"[\d\s()+.-]*[!-~]*$")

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


def read_conversation(record: dict[str, Any], directory: Directory) -> Conversation:
    source = record.get("source")
    people = _customers(record, directory)
    first = people[0] if people else {}
    customer_id = first_text(first, "external_id", "id")
    # Another contact's phone number would link their chats to this customer's.
    aliases = _names([first, *(each | {"phone": ""} for each in people[1:])])
    looked_up = [directory.contacts.get(first_text(each, "id")) for each in people]
    # The opening message keeps the name and address that its author had at the time.
    former = tuple(name for name in _names([*_opened_by(record), *people]) if name not in aliases)
    others = (Person(name_of(each), email_of(each)) for each in people[1:])
    rated = ratings(record)
    verdicts = [message.rating for message in rated]
    channel = first_text(record.get("channel"), "current") or first_text(source, "type")
    title = html_text(first_text(record, "title")) or subject(source) or _preview(source)
    # The row keeps none of the opening message, which may be redacted later.
    origin = {key: dig(source, key) for key in ("type", "id", "delivered_as", "url")}
    row = Conversation(
        id=first_text(record, "id"),
        title=title,
        customer=name_of(first) or email_of(first) or first_text(first, "phone") or customer_id,
        customer_id=customer_id,
        aliases=aliases,
        alias_scope=AliasScope.ALL if people and all(looked_up) else AliasScope.SOME,
        former_names=former,
        channel=_CHANNELS.get(channel, channel),
        started=epoch_time(record.get("created_at")),
        updated=epoch_time(record.get("updated_at")),
        likes=verdicts.count(Rating.LIKE),
        dislikes=verdicts.count(Rating.DISLIKE),
        status=first_text(record, "state"),
        details=_details(record, directory),
        tags=_tags(record),
        assignee=_assignee(record, "admin_assignee_id", directory),
        copied=tuple(person for person in others if person != Person()),
        # Times are whole seconds, and a late rating may not move `updated_at`.
        revision=derived_id(
            record.get("updated_at"),
            dig(record, "statistics", "count_conversation_parts"),
            [message.text for message in rated],
        ),
        raw=_storable(record | {"source": origin, "workspace": directory.workspace}),
    )
    return _with_facts(row)


def _with_facts(row: Conversation) -> Conversation:
    """Adds the facts that can be read from the row's raw record alone."""
    if not row.raw:
        return row
    fin = dig(row.raw, "ai_agent")
    return replace(
        row,
        closed=row.status == "closed",
        by_mail=row.channel == "email",
        is_test=dig(fin, "source_type") in ("workflow_preview", "fin_preview"),
        transferred=dig(fin, "resolution_state") in _PASSED_ON,
    )


def _customers(record: dict[str, Any], directory: Directory) -> list[dict[str, Any]]:
    """The conversation's contacts as the directory knows them, or else the opening message."""
    authors = _opened_by(record)
    people = []
    for contact in contacts_of(record) or authors:
        id = first_text(contact, "id")
        if current := directory.contacts.get(id):
            people.append({"id": id} | current)
        else:
            author = next((each for each in authors if first_text(each, "id") == id), {})
            people.append(author | {key: value for key, value in contact.items() if value})
    return people


def _opened_by(record: dict[str, Any]) -> list[dict[str, Any]]:
    author = dig(record, "source", "author")
    return [author] if _role_of(author) == Role.CUSTOMER else []


def _names(people: list[dict[str, Any]]) -> tuple[str, ...]:
    keys = ("phone", "external_id", "id")
    names = ((name_of(p), email_of(p), *(first_text(p, key) for key in keys)) for p in people)
    return distinct(name for each in names for name in each)


def _preview(source: Any) -> str:
    """The start of the opening message. Half an address or number would escape redaction."""
    if dig(source, "redacted"):  # never empty, so that it replaces a title made before
        return "Redacted"
    parts = html_body_parts(first_text(source, "body"))
    text = " ".join(" ".join(part.text for part in parts if part.kind == Kind.TEXT).split())
    return text if len(text) <= _LONGEST_TITLE else _CUT_SHORT.sub("", text[:_LONGEST_TITLE]) + "…"


def _tags(record: dict[str, Any]) -> tuple[str, ...]:
    return tuple(filter(None, map(name_of, as_dicts(dig(record, "tags", "tags")))))


def _assignee(record: dict[str, Any], key: str, directory: Directory) -> str:
    id = first_text(record, key)
    return "" if id in ("", "0") else directory.staff.get(id) or id


def _details(record: dict[str, Any], directory: Directory) -> Pairs:
    priority = first_text(record, "priority")
    return (  # with the empty ones, which remove what was stored before
        ("Agent", _assignee(record, "admin_assignee_id", directory)),
        ("Team", _assignee(record, "team_assignee_id", directory)),
        ("Priority", "" if priority in ("none", "not_priority") else priority),
        ("Satisfaction", score_text(satisfaction(dig(record, "conversation_rating", "rating")))),
        ("Satisfaction with Fin", score_text(satisfaction(dig(record, "ai_agent", "rating")))),
        ("Fin's outcome", first_text(record.get("ai_agent"), "resolution_state").replace("_", " ")),
        *(("Tag", tag) for tag in _tags(record) or [""]),
    )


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


def _storable(record: Any) -> Any:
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


def _role_of(author: Any) -> Role:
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
    id = first_text(part, "id") or derived_id(_storable(part))
    message = _said(id, epoch_time(part.get("created_at")) or EPOCH, part, context)
    if not message.parts or kind == "unknown":
        purpose = Purpose.CLOSING if kind == "close" else Purpose.DIALOGUE
        return replace(
            message,
            role=Role.SYSTEM,
            author="",
            parts=(Part(Kind.TEXT, _event(kind, message.raw)), *message.parts),
            internal=bool(message.parts) or kind not in ("open", "close"),
            purpose=Purpose.HANDOVER if id in context.handovers else purpose,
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
    by_bot = [part for part in parts if _role_of(dig(part, "author")) == Role.BOT]
    if not any(first_text(part, "body") for part in by_bot):
        return frozenset()
    return frozenset(
        first_text(part, "id")
        for part in by_bot
        if _role_of(part.get("assigned_to")) == Role.AGENT
        and dig(part, "assigned_to", "id") != dig(part, "author", "id")
    )


def subject(record: Any) -> str:
    written = first_text(record, "subject")
    return html_text(written or first_text(dig(record, "email_message_metadata"), "subject"))


def _said(id: str, time: datetime, record: dict[str, Any], context: Context) -> Message:
    author = record.get("author")
    role, other = _role_of(author), _other_sender(record, context)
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
        raw=_storable(record),
        purpose=Purpose.AUTOMATIC if is_automatic else Purpose.DIALOGUE,
        third_party=other is not None,
        address=other.address if other else "",
        copied=_copied(record),
    )


def _other_sender(record: dict[str, Any], context: Context) -> Person | None:
    """Who wrote it, if they are on the customer's side and are not the customer."""
    author = record.get("author")
    if _role_of(author) == Role.CUSTOMER and first_text(author, "id") in context.participants:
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
    labels = as_texts([first_text(each, "text") for each in options])
    if labels:
        yield Part(Kind.CHOICES, choices=tuple(map(Choice, labels)))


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
        feedback = _read_feedback(key, record, staff or {})
        if not (feedback.score or feedback.comment):
            continue
        times = (record.get("updated_at"), record.get("created_at"), conversation.get("updated_at"))
        time = next(filter(None, map(epoch_time, times)), EPOCH)
        fields = pairs(("Satisfaction", score_text(feedback.score)), ("Remark", feedback.comment))
        form, verdict = Part(Kind.FORM, title=title, fields=fields), rating(feedback.score)
        found.append(rating_message(key, time, form, verdict, feedback, _storable(record)))
    return found


def _read_feedback(key: str, record: Any, staff: Mapping[str, str]) -> Feedback:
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
        if _role_of(author) == Role.BOT:
            names[first_text(author, "id")] = ""
        elif _role_of(author) == Role.AGENT and name_of(author):
            names[first_text(author, "id")] = name_of(author)
    return names


class IntercomRereader(Rereader):
    _context = Context()
    _staff: Mapping[str, str] = {}

    def conversation(self, held: Conversation) -> Conversation:
        return _with_facts(replace(super().conversation(held), raw=_storable(held.raw)))

    def whole_chat(self, conversation: Conversation, messages: Iterable[Message]) -> Conversation:
        records = [message.raw for message in messages]
        self._context = Context.of(conversation.raw, records)
        staff = staff_names(records)
        assignee_id = first_text(conversation.raw, "admin_assignee_id")
        if conversation.assignee and conversation.assignee != assignee_id:
            staff.setdefault(assignee_id, conversation.assignee)
        self._staff = staff
        return conversation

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
        if _role_of(author) == Role.CUSTOMER:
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
            return (read_opening(held.raw, held.time, self._context),)
        if isinstance(held.raw, dict) and "part_type" in held.raw:
            return (replace(read_part(held.raw, self._context), id=held.id, time=held.time),)
        if isinstance(held.raw, dict) and held.id in RATINGS:
            feedback = held.feedback or _read_feedback(held.id, held.raw, self._staff)
            held = replace(held, purpose=Purpose.RATING, feedback=feedback)
        return (replace(held, raw=_storable(held.raw)),)
