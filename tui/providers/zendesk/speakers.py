"""Which side of a ticket each writer is on.

Zendesk gives only today's roles. An agent who has left is an end user, and a requester may have an
agent's seat, so the ticket's own people and its private comments count for more.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from tui.model import Role
from tui.providers.values import as_list, as_text, dig, distinct, first_text
from tui.providers.zendesk.users import SYSTEM_ID, User

_ROLES = {
    **dict.fromkeys(("user", "end-user"), Role.CUSTOMER),
    **dict.fromkeys(("agent", "admin"), Role.AGENT),
    **dict.fromkeys(("bot", "system", "business"), Role.BOT),
}


@dataclass(frozen=True, slots=True)
class Sides:
    """The ids of a ticket's people."""

    requester: str = ""
    staff: tuple[str, ...] = ()
    copied: tuple[str, ...] = ()

    @classmethod
    def of(cls, ticket: Any) -> "Sides":
        staff = distinct((first_text(ticket, "assignee_id"), *_ids(ticket, "follower_ids")))
        copied = distinct((*_ids(ticket, "email_cc_ids"), *_ids(ticket, "collaborator_ids")))
        requester = first_text(ticket, "requester_id")
        # Only staff can follow a ticket, but one who also asked is its customer.
        if requester != first_text(ticket, "assignee_id"):
            staff = tuple(id for id in staff if id != requester)
        return cls(requester, staff, tuple(id for id in copied if id not in (requester, *staff)))

    def with_staff_of(self, records: Iterable[Any]) -> "Sides":
        """Adds those whom these comments and events show to have been staff."""
        found = (author_id(record) for record in records if _is_by_staff(record))
        others = (id for id in found if id not in (self.requester, *self.copied))
        return replace(self, staff=distinct((*self.staff, *others)))

    def role(self, record: Any, author: User) -> Role:
        today = _ROLES.get(author.role, Role.UNKNOWN)
        if today == Role.BOT or author.id == SYSTEM_ID:
            return Role.BOT
        if dig(record, "source", "type") == "zd:answerBot":
            return Role.BOT
        if author.id in self.staff:
            return Role.AGENT
        if author.id and author.id == self.requester:
            return Role.CUSTOMER
        return Role.CUSTOMER if today == Role.UNKNOWN and author.id in self.copied else today


def author_id(record: Any) -> str:
    return first_text(record, "author_id") or first_text(
        dig(record, "author"), "zen:support:user_id"
    )


def is_private(record: Any) -> bool:
    return dig(record, "public") is False or dig(record, "metadata", "public") is False


def flags(record: Any) -> list[Any]:
    return as_list(dig(record, "metadata", "flags"))


def mail_address(record: Any) -> str:
    """The sender's, if the comment came as an e-mail."""
    return first_text(dig(record, "via", "source", "from"), "address")


def _is_by_staff(record: Any) -> bool:
    """A stranger's mail is made private too, but it is flagged and has a sender's address."""
    if _ROLES.get(first_text(dig(record, "author"), "type")) == Role.AGENT:
        return True
    by_mail = mail_address(record) or dig(record, "source", "type") == "email"
    # A chat's ticket opens with a private comment in the name of whoever asked at the time.
    body = first_text(record, "html_body", "body") or first_text(dig(record, "content"), "body")
    return is_private(record) and not (flags(record) or by_mail or "Conversation with " in body)


def _ids(ticket: Any, key: str) -> list[str]:
    return [as_text(id) for id in as_list(dig(ticket, key))]
