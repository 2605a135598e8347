"""Reads stored LivePerson messages again.

Only a message's content is in its own raw record. Its speaker and receipts came from other
sections of the conversation, so those stay as they are held.
"""

from collections.abc import Sequence
from dataclasses import replace

from tui.model import Conversation, Kind, Message, Role
from tui.providers.base import Rereader
from tui.providers.liveperson import brand_messages, brand_rows, consumer_records
from tui.providers.liveperson.privacy import without_secrets
from tui.providers.values import MALFORMED
from tui.tracebacks import log_exception

_NOT_MESSAGE_RECORDS = ("transfer:", "survey:")


class ConsumerRereader(Rereader):
    read_parts = staticmethod(consumer_records.read_parts)

    def conversation(self, held: Conversation) -> Conversation:
        return replace(super().conversation(held), raw=without_secrets(held.raw))

    def message(self, conversation: Conversation, held: Message) -> Sequence[Message]:
        message = replace(held, raw=without_secrets(held.raw))
        is_event = held.id == "summary" or held.id.startswith(_NOT_MESSAGE_RECORDS)
        # A returned secure form took its title from the invitation, which is another record.
        is_form = any(part.kind == Kind.FORM for part in held.parts)
        if isinstance(held.raw, dict) and not (is_event or is_form):
            try:
                message = replace(message, parts=self.read_parts(held.raw, held.role, {}))
            except MALFORMED as error:
                log_exception("reading a stored message again", error)
        return (message,)


class BrandRereader(ConsumerRereader):
    read_parts = staticmethod(brand_messages.read_parts)

    def message(self, conversation: Conversation, held: Message) -> Sequence[Message]:
        if held.role == Role.CUSTOMER:
            held = replace(held, author=brand_rows.author(held.author, conversation.customer))
        return super().message(conversation, held)
