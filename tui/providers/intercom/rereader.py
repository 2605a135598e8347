"""Reading stored conversations again from their raw records."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from tui.model import Conversation, Message, Purpose, Role
from tui.providers.aliases import emails, superseded
from tui.providers.base import Rereader
from tui.providers.intercom.directory import contacts_of, email_of, name_of
from tui.providers.intercom.messages import (
    OPENING,
    RATINGS,
    Context,
    read_feedback,
    read_opening,
    read_part,
    role_of,
    staff_names,
    storable,
)
from tui.providers.intercom.rows import with_facts
from tui.providers.values import dig, first_text


class IntercomRereader(Rereader):
    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self._context = Context()
        self._staff: dict[str, str] = {}

    def conversation(self, held: Conversation) -> Conversation:
        return with_facts(replace(super().conversation(held), raw=storable(held.raw)))

    def whole_chat(self, conversation: Conversation, messages: Iterable[Message]) -> Conversation:
        records = [message.raw for message in messages]
        self._context = Context.of(conversation.raw, records)
        self._staff = staff_names(records)
        assignee_id = first_text(conversation.raw, "admin_assignee_id")
        if conversation.assignee and conversation.assignee != assignee_id:
            self._staff.setdefault(assignee_id, conversation.assignee)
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
            return (read_opening(held.raw, held.time, self._context),)
        if isinstance(held.raw, dict) and "part_type" in held.raw:
            return (replace(read_part(held.raw, self._context), id=held.id, time=held.time),)
        if isinstance(held.raw, dict) and held.id in RATINGS:
            feedback = held.feedback or read_feedback(held.id, held.raw, self._staff)
            held = replace(held, purpose=Purpose.RATING, feedback=feedback)
        return (replace(held, raw=storable(held.raw)),)
