"""Reads stored LivePerson messages again.

Only a message's content is in its own raw record. Its speaker and receipts came from other
sections of the conversation, so those stay as they are held.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tui.model import Conversation, Kind, Message, Purpose, Role
from tui.providers.base import Rereader
from tui.providers.liveperson import brand_records, consumer_records
from tui.providers.liveperson.records import known, purpose_of, with_feedback, without_secrets
from tui.providers.purposes import Purposes, purposes_of, with_purpose
from tui.providers.ratings import satisfaction
from tui.providers.values import MALFORMED, as_dict, dig
from tui.tracebacks import log_exception


def _is_message_record(held: Message) -> bool:
    is_event = held.id == "summary" or held.id.startswith((brand_records.TRANSFER, "survey:"))
    return isinstance(held.raw, dict) and not is_event


def _sender(message: Message) -> str:
    return known(dig(message.raw, "participantId"))


def _latest_agent(row: Conversation) -> str:
    return known(dig(row.raw, "info", "latestAgentId"))


class ConsumerRereader(Rereader):
    read_conversation = staticmethod(consumer_records.read_conversation)
    read_parts = staticmethod(consumer_records.read_parts)
    in_survey = staticmethod(consumer_records.in_survey)

    def conversation(self, held: Conversation) -> Conversation:
        closed = self.read_conversation(held.raw).closed if held.raw else held.closed
        return replace(super().conversation(held), closed=closed, raw=without_secrets(held.raw))

    def message(self, conversation: Conversation, held: Message) -> Sequence[Message]:
        message = replace(self._with_own_purpose(conversation, held), raw=without_secrets(held.raw))
        if held.id.startswith("survey:"):
            return (with_feedback(message, self._score(conversation, held)),)
        # A returned secure form took its title from the invitation, which is another record.
        if _is_message_record(held) and not any(part.kind == Kind.FORM for part in held.parts):
            try:
                message = replace(message, parts=self.read_parts(held.raw, held.role, {}))
            except MALFORMED as error:
                log_exception("reading a stored message again", error)
        return (message,)

    def _with_own_purpose(self, conversation: Conversation, held: Message) -> Message:
        if held.purpose != Purpose.DIALOGUE or not _is_message_record(held):
            return held
        in_survey = self.in_survey(held.raw, conversation.raw)
        return replace(held, purpose=purpose_of(held.role, in_survey))

    def _score(self, conversation: Conversation, survey: Message) -> float | None:
        return satisfaction(dig(survey.raw, "csatRate"))


class BrandRereader(ConsumerRereader):
    read_conversation = staticmethod(brand_records.read_conversation)
    read_parts = staticmethod(brand_records.read_parts)
    in_survey = staticmethod(brand_records.in_survey)

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self._purposes: Purposes = {}
        """Those in the chat that is being read."""
        self._staff: dict[str, Role] = {}
        """By id, the role of everyone who wrote in the chats read so far."""

    def conversation(self, held: Conversation) -> Conversation:
        row = super().conversation(held)
        # The details name the latest agent without saying whether that is a person or a bot.
        return replace(row, assignee=held.assignee) if _latest_agent(held) else row

    def whole_chat(self, conversation: Conversation, messages: Iterable[Message]) -> Conversation:
        said = [self._with_own_purpose(conversation, each) for each in messages]
        info = as_dict(dig(conversation.raw, "info"))
        bots = {_sender(each) for each in said if each.role == Role.BOT} - {""}
        self._purposes = purposes_of(brand_records.with_handovers_and_openings(said, info, bots))
        self._staff |= {_sender(each): each.role for each in said if _sender(each)}
        role = self._staff.get(_latest_agent(conversation))
        if role is None or conversation.assignee is not None:
            return conversation
        return replace(conversation, assignee=brand_records.assignee(info, role))

    def message(self, conversation: Conversation, held: Message) -> Sequence[Message]:
        if held.role == Role.CUSTOMER:
            held = replace(held, author=brand_records.author(held.author, conversation.customer))
        return super().message(conversation, with_purpose(held, self._purposes))

    def _score(self, conversation: Conversation, survey: Message) -> float | None:
        is_first = survey.id == "survey:0"
        return brand_records.score(as_dict(dig(conversation.raw, "info"))) if is_first else None
