"""An Intercom conversation as a row of the list."""

import re
from dataclasses import replace
from typing import Any

from tui.model import AliasScope, Conversation, Kind, Pairs, Person, Rating, Role
from tui.providers.intercom.directory import Directory, contacts_of, email_of, name_of
from tui.providers.intercom.messages import ratings, role_of, storable, subject
from tui.providers.ratings import satisfaction
from tui.providers.times import epoch_time
from tui.providers.values import as_dicts, derived_id, dig, distinct, first_text
from tui.text.email import html_body_parts
from tui.text.parts import html_text
from tui.text.wording import score_text

_CHANNELS = {"conversation": "messenger", "phone_call": "phone"}
_PASSED_ON = ("escalated", "procedure_handoff", "routed_to_team")  # the last is the older word
_LONGEST_TITLE = 80
_CUT_SHORT = re.compile(r"[\d\s()+.-]*[!-~]*$")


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
        raw=storable(record | {"source": origin, "workspace": directory.workspace}),
    )
    return with_facts(row)


def with_facts(row: Conversation) -> Conversation:
    """Adds those that its stored record holds."""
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
    return [author] if role_of(author) == Role.CUSTOMER else []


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
