"""What only a chat's messages together show, and reading stored chats again."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tui.model import EPOCH, Conversation, Message, Purpose, Role
from tui.providers.base import Rereader
from tui.providers.chatwoot import STORAGE
from tui.providers.chatwoot.records import ChannelIds, is_event, read_conversation, read_message
from tui.providers.mail import Mailbox
from tui.providers.purposes import Purposes, unasked_opening, with_purpose
from tui.providers.values import dig, distinct, pairs


def with_handover(row: Conversation, messages: Sequence[Message]) -> tuple[Conversation, Purposes]:
    """Marks a chat that a bot has left waiting for a person, and the message where it did so.

    A bot keeps a chat pending, and hands it over by opening it. The event is only a sentence in the
    account's language, so it is known by its place: it follows the bot's last reply. Some bots
    leave no event, and their last reply then stands for it.
    """
    with_bot = dig(row.raw, "meta", "assignee_type") == "AgentBot"
    if row.status != "open" or with_bot or dig(row.raw, "first_reply_created_at"):
        return row, {}
    greeting = unasked_opening(row, messages)
    last_reply, event, customer_wrote_last = "", "", False
    for message in (with_purpose(each, greeting) for each in messages):
        if is_event(message.raw) and last_reply:
            event = event or message.id
        elif message.internal or message.purpose != Purpose.DIALOGUE:
            continue
        elif message.role == Role.AGENT:
            return row, {}
        elif message.role == Role.BOT:
            last_reply, event, customer_wrote_last = message.id, "", False
        else:
            customer_wrote_last = True
    if not event and dig(row.raw, "waiting_since") and not customer_wrote_last:
        event = last_reply
    return (replace(row, transferred=True), {event: Purpose.HANDOVER}) if event else (row, {})


class ChatwootRereader(Rereader):
    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self._purposes: Purposes = {}
        self._channel_ids = ChannelIds()

    def conversation(self, held: Conversation) -> Conversation:
        if not isinstance(held.raw, dict):
            return super().conversation(held)
        # The ratings came from the last message, which is not kept in the raw record.
        row = read_conversation(held.raw)
        former = distinct(n for n in (*held.former_names, *held.names) if n not in row.names)
        row = replace(row, details=pairs(*row.details), former_names=former)
        row = replace(row, id=held.id, transferred=held.transferred)
        return replace(row, likes=held.likes, dislikes=held.dislikes)

    def whole_chat(self, conversation: Conversation, messages: Iterable[Message]) -> Conversation:
        self._purposes, self._channel_ids = {}, ChannelIds()
        if conversation.status != "open":  # only its start is needed
            self._purposes = unasked_opening(conversation, messages)
            return conversation
        read = [self._reread(conversation, each) for each in messages]
        row, handover = with_handover(conversation, read)
        self._purposes = {**unasked_opening(row, read), **handover}
        return row

    def message(self, conversation: Conversation, held: Message) -> Sequence[Message]:
        message = self._channel_ids.resolved(self._reread(conversation, held))
        return (with_purpose(message, self._purposes),)

    def _reread(self, conversation: Conversation, held: Message) -> Message:
        """A row that holds the customer's answer is stored twice, once for each message."""
        mailbox = Mailbox.at(self.values.get("host", ""), STORAGE, conversation)
        read = read_message(held.raw, mailbox) if isinstance(held.raw, dict) else ()
        message = next((each for each in read if each.id == held.id), held)
        return replace(message, time=held.time) if message.time == EPOCH else message
