"""A ticket as a row of the list, its satisfaction rating, and reading both again when stored."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from tui.model import AliasScope, Conversation, Kind, Message, Part, Rating, Role
from tui.providers.aliases import emails, superseded
from tui.providers.base import Rereader
from tui.providers.privacy import without_credentials, without_locations
from tui.providers.times import iso_time
from tui.providers.values import as_dict, as_list, as_text, derived_id, dig, first_text, pairs
from tui.providers.zendesk import packed
from tui.providers.zendesk.messages import read_parts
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
    return [dig(ticket, "requester_id"), dig(ticket, "assignee_id")]


def read_ticket(ticket: dict[str, Any], users: Users) -> Conversation:
    requester, assignee = (users[id] for id in people(ticket))
    rating = _rating(ticket.get("satisfaction_rating"))
    # A redaction may leave `updated_at` as it was, so all that could show one is compared.
    signs = ("updated_at", "generated_timestamp", "subject", "description", "tags")
    revision = derived_id(*map(ticket.get, signs), ticket.get("satisfaction_rating"))
    tags = tuple(filter(None, map(as_text, as_list(ticket.get("tags")))))
    return Conversation(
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
        revision="" if is_live_chat(ticket) else revision,
        raw=storable({key: ticket[key] for key in ticket if key not in _NOT_IN_A_ROW}),
    )


def rating_messages(record: Any, time: datetime) -> tuple[Message, ...]:
    """Nothing for a rating that was only offered. Zendesk does not say when one was given."""
    if not (rating := _rating(record)):
        return ()
    labels = {"Satisfaction": "score", "Reason": "reason", "Comment": "comment"}
    fields = pairs(*((label, first_text(record, key)) for label, key in labels.items()))
    part = Part(Kind.FORM, title="Rating", fields=fields)
    return (Message(RATING_ID, Role.SYSTEM, time, (part,), rating=rating, raw=as_dict(record)),)


def _rating(record: Any) -> Rating | None:
    return _RATINGS.get(first_text(record, "score"))


class ZendeskRereader(Rereader):
    def conversation(self, held: Conversation) -> Conversation:
        return replace(super().conversation(held), raw=storable(held.raw))

    def without_outdated_aliases(
        self, held: Conversation, messages: Iterable[Message]
    ) -> Conversation:
        """A ticket names its requester only by id, so this goes by the aliases' order."""
        aliases = held.aliases
        opened_by_requester = first_text(held.raw, "submitter_id") == held.customer_id
        if emails(aliases) and not opened_by_requester:
            # A user's address came first, so anything before the last one may be another user's.
            aliases = aliases[aliases.index(emails(aliases)[-1]) :]
        outdated = superseded(aliases)
        return replace(held, aliases=tuple(name for name in aliases if name not in outdated))

    def message(self, conversation: Conversation, held: Message) -> Sequence[Message]:
        raw = storable(held.raw)
        if held.id == RATING_ID:
            return rating_messages(raw, held.time) or (held,)
        if not isinstance(raw, dict):
            return (replace(held, raw=raw),)
        fresh = replace(held, parts=read_parts(raw, held.role), raw=raw)
        # Whether a packed comment is folded depends on the messages around it.
        if held.role == Role.SYSTEM and packed.is_packed(fresh):
            return (replace(held, raw=raw),)
        return (fresh,)

    def closed_gaps(self, conversation: Conversation, messages: Iterable[Message]) -> Sequence[str]:
        is_whole = has_ended(conversation.raw) and packed.holds_chat(messages)
        return (packed.NO_LINES,) if is_whole else ()
