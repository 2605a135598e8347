"""Reading stored tickets again from their raw records."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tui.model import Conversation, Message, Person, Role
from tui.providers.aliases import emails, superseded
from tui.providers.base import Rereader
from tui.providers.mail import Mailbox
from tui.providers.purposes import Purposes, unasked_opening, with_purpose
from tui.providers.values import first_text
from tui.providers.zendesk import packed
from tui.providers.zendesk.messages import STORAGE, handover, read_message
from tui.providers.zendesk.speakers import Sides, author_id
from tui.providers.zendesk.tickets import (
    RATING_ID,
    has_ended,
    is_chat,
    rated_agent,
    rating_messages,
    storable,
    with_facts,
)
from tui.providers.zendesk.users import User

_ROLE_WORDS = {Role.CUSTOMER: "end-user", Role.AGENT: "agent", Role.BOT: "bot"}


class ZendeskRereader(Rereader):
    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self._sides = Sides()
        self._purposes: Purposes = {}
        self._rated_agent: str | None = None

    def conversation(self, held: Conversation) -> Conversation:
        return with_facts(replace(super().conversation(held), raw=storable(held.raw)))

    def whole_chat(self, conversation: Conversation, messages: Iterable[Message]) -> Conversation:
        self._purposes, self._rated_agent = {}, None
        stored = [each for each in messages if each.id != RATING_ID]
        self._sides = Sides.of(conversation.raw).with_staff_of(each.raw for each in stored)
        read = [self._comment(conversation, each) for each in stored]
        self._purposes = {**unasked_opening(conversation, read), **handover(conversation, read)}
        self._rated_agent = rated_agent(conversation.raw, read)
        if conversation.copied is not None:
            return conversation
        # The ticket has only their ids, so those who never wrote must wait for the next list.
        copied = (m for m in read if m.third_party and author_id(m.raw) in self._sides.copied)
        people = dict.fromkeys(Person(each.author, each.address) for each in copied)
        return replace(conversation, copied=tuple(people))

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
        if held.id == RATING_ID:
            return rating_messages(storable(held.raw), held.time, self._rated_agent) or (held,)
        return (with_purpose(self._comment(conversation, held), self._purposes),)

    def _comment(self, conversation: Conversation, held: Message) -> Message:
        raw = storable(held.raw)
        # Zendesk's own comments stay: whether a packed one is folded depends on those around it.
        if not isinstance(raw, dict) or held.role == Role.SYSTEM:
            return replace(held, raw=raw)
        author = User(author_id(raw), held.author, _ROLE_WORDS.get(held.role, ""), (), held.address)
        mailbox = Mailbox.at(self.values.get("host", ""), STORAGE, conversation)
        fresh = read_message(raw, author, self._sides, is_chat(conversation.raw), mailbox)
        return replace(fresh, id=held.id, time=held.time)

    def closed_gaps(self, conversation: Conversation, messages: Iterable[Message]) -> Sequence[str]:
        is_whole = has_ended(conversation.raw) and packed.holds_chat(messages)
        return (packed.NO_LINES,) if is_whole else ()
