"""A ticket as a row of the list, its satisfaction rating, and reading both again when stored."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from tui.model import (
    AliasScope,
    Conversation,
    Feedback,
    Kind,
    Message,
    Part,
    Person,
    Purpose,
    Rating,
    Role,
)
from tui.providers.privacy import without_credentials, without_locations
from tui.providers.times import iso_time
from tui.providers.values import as_dict, as_list, as_text, derived_id, dig, first_text, pairs
from tui.providers.zendesk.speakers import Sides, author_id
from tui.providers.zendesk.users import Users

RATING_ID = "rating"
_RATINGS = {"good": Rating.LIKE, "bad": Rating.DISLIKE}
# `metadata.system` describes the writer's computer. The others copy a file's secret link.
_NEVER_STORED = ("system", "mapped_content_url", "thumbnails")
# A ticket's copy of its first comment, and the fields in which apps keep anything at all.
_NOT_IN_A_ROW = ("description", "raw_subject", "fields", "custom_fields")


def storable(record: Any) -> Any:
    return without_locations(without_credentials(record, _NEVER_STORED))


def is_chat(ticket: Any) -> bool:
    """Whether it came by messaging or live chat, so that its comments are not its transcript."""
    return (
        dig(ticket, "from_messaging_channel") is True
        or dig(ticket, "via", "channel") in ("native_messaging", "chat")
        or dig(ticket, "support_type") == "ai_agent"
    )


def is_live_chat(ticket: Any) -> bool:
    """Such a ticket may gain lines with no change to its row."""
    return is_chat(ticket) and dig(ticket, "status") not in ("solved", "closed")


def has_ended(ticket: Any) -> bool:
    """Whether a packed comment would be the whole chat. In messaging, a customer can write on
    until the ticket is solved."""
    return dig(ticket, "via", "channel") == "chat" or not is_live_chat(ticket)


def people(ticket: Any) -> list[Any]:
    return [dig(ticket, "requester_id"), dig(ticket, "assignee_id"), *Sides.of(ticket).copied]


def read_ticket(ticket: dict[str, Any], users: Users) -> Conversation:
    requester, assignee, *copied = (users[id] for id in people(ticket))
    rating = _rating(ticket.get("satisfaction_rating"))
    # A redaction may leave `updated_at` as it was, so all that could show one is compared.
    signs = ("updated_at", "generated_timestamp", "subject", "description", "tags")
    revision = derived_id(*map(ticket.get, signs), ticket.get("satisfaction_rating"))
    tags = tuple(filter(None, map(as_text, as_list(ticket.get("tags")))))
    row = Conversation(
        id=first_text(ticket, "id"),
        title=first_text(ticket, "subject"),
        customer=requester.name or requester.id,
        customer_id=requester.id,
        aliases=requester.aliases,
        alias_scope=AliasScope.ALL if requester.role else AliasScope.SOME,
        channel=as_text(dig(ticket, "via", "channel")),
        started=iso_time(ticket.get("created_at")),
        updated=iso_time(ticket.get("updated_at")),
        likes=int(rating == Rating.LIKE),
        dislikes=int(rating == Rating.DISLIKE),
        status=first_text(ticket, "status"),
        details=(  # an empty value removes the one that the archive holds
            ("Assignee", assignee.name or assignee.id),
            ("Priority", first_text(ticket, "priority")),
            ("Type", first_text(ticket, "type")),
            *(("Tag", tag) for tag in tags or [""]),
        ),
        tags=tags,
        assignee=assignee.name or assignee.id,
        copied=tuple(Person(user.name, user.email) for user in copied if user.role),
        revision="" if is_live_chat(ticket) else revision,
        raw=storable({key: ticket[key] for key in ticket if key not in _NOT_IN_A_ROW}),
    )
    return with_facts(row)


def with_facts(row: Conversation) -> Conversation:
    """Adds those that its stored record holds. A web form's ticket is answered by mail."""
    if not row.raw:
        return row
    by_mail = row.channel in ("email", "web", "api") and not is_chat(row.raw)
    return replace(row, closed=row.status in ("solved", "closed"), by_mail=by_mail)


def rated_agent(ticket: Any, messages: Sequence[Message]) -> str | None:
    """Zendesk credits the assignee. One who never replied was given the ticket afterwards."""
    assignee = first_text(ticket, "assignee_id")
    replies = (each for each in messages if each.role == Role.AGENT and not each.internal)
    return next((each.author or None for each in replies if author_id(each.raw) == assignee), None)


def rating_messages(record: Any, time: datetime, agent: str | None) -> tuple[Message, ...]:
    """Nothing for a rating that was only offered. Zendesk does not say when one was given."""
    if not (rating := _rating(record)):
        return ()
    labels = {"Satisfaction": "score", "Reason": "reason", "Comment": "comment"}
    fields = pairs(*((label, first_text(record, key)) for label, key in labels.items()))
    part = Part(Kind.FORM, title="Rating", fields=fields)
    message = Message(RATING_ID, Role.SYSTEM, time, (part,), rating=rating, raw=as_dict(record))
    feedback = Feedback(comment=first_text(record, "comment"), agent=agent)
    return (replace(message, purpose=Purpose.RATING, feedback=feedback),)


def _rating(record: Any) -> Rating | None:
    return _RATINGS.get(first_text(record, "score"))
