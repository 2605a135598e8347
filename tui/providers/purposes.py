"""The purposes that only a message's place in its chat, or a mail's subject, shows."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import timedelta

from tui.model import Conversation, Message, Purpose, Role

Purposes = Mapping[str, Purpose]
"""By message id."""

UNASKED = {Role.AGENT: Purpose.OUTBOUND, Role.BOT: Purpose.AUTOMATIC}
"""What a chat's first message is, if it is not the customer's: a campaign, or a greeting."""
_MOMENT = timedelta(seconds=2)  # a chat and its first message are not stored in one step
# How mail programs begin an out-of-office reply's subject. A person's answer has "Re:" first.
_AUTOMATIC_SUBJECT = re.compile(
    r"(?i)(auto(matic)?[ -]?(reply|response)|out of (the )?office( auto ?reply)?"
    r"|automatische antwort|automatisch antwoord|réponse automatique|respuesta automática"
    r"|resposta automática|risposta automatica"
    r"|自動応答|自動返信|자동 회신|自动答复|自动回复) ?[:：]"
)


def is_out_of_office(subject: str) -> bool:
    """For platforms that do not pass on the header that marks such mail."""
    return bool(_AUTOMATIC_SUBJECT.match(subject))


def is_opening(row: Conversation, message: Message) -> bool:
    """Whether it is as old as its chat."""
    return row.started is not None and message.time - row.started < _MOMENT


def unasked_opening(row: Conversation, messages: Iterable[Message]) -> Purposes:
    """`messages` may lack the chat's start, so the first must be as old as the chat."""
    said = (each for each in messages if not each.internal and each.role != Role.SYSTEM)
    first = next(said, None)
    if first and first.role in UNASKED and is_opening(row, first):
        return {first.id: UNASKED[first.role]}
    return {}


def with_purpose(message: Message, purposes: Purposes) -> Message:
    """A purpose that the message's own record gave stays."""
    if message.purpose == Purpose.DIALOGUE and message.id in purposes:
        return replace(message, purpose=purposes[message.id])
    return message


def with_purposes(messages: Iterable[Message], purposes: Purposes) -> tuple[Message, ...]:
    return tuple(with_purpose(message, purposes) for message in messages)


def with_greetings(messages: Iterable[Message]) -> Iterator[Message]:
    """Marks a bot's first messages as automatic. `messages` must start where their chat does."""
    asked = False
    for message in messages:
        asked = asked or message.role == Role.CUSTOMER
        greets = not asked and message.role == Role.BOT and message.purpose == Purpose.DIALOGUE
        yield replace(message, purpose=Purpose.AUTOMATIC) if greets else message


def purposes_of(messages: Iterable[Message]) -> Purposes:
    """By id, the purposes other than dialogue."""
    return {each.id: each.purpose for each in messages if each.purpose != Purpose.DIALOGUE}
