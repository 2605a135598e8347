"""Who took part in a conversation, and how long the customer waited."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from tui.model import EPOCH, Message, Role


@dataclass
class Statistics:
    participants: dict[tuple[Role, str], int] = field(default_factory=dict)
    """Messages by role and author, in order of appearance."""
    began: datetime | None = None
    ended: datetime | None = None
    first_response: timedelta | None = None
    longest_wait: timedelta | None = None


def measure(messages: Iterable[Message]) -> Statistics:
    """A wait runs from the customer's first unanswered message to the next reply they can see."""
    found = Statistics()
    waiting_since: datetime | None = None
    for message in messages:
        if message.role != Role.SYSTEM:
            who = (message.role, message.author)
            found.participants[who] = found.participants.get(who, 0) + 1
        if message.time == EPOCH:
            continue
        found.began, found.ended = found.began or message.time, message.time
        if message.role == Role.CUSTOMER:
            waiting_since = waiting_since or message.time
        elif waiting_since and message.role in (Role.BOT, Role.AGENT) and not message.internal:
            wait, waiting_since = message.time - waiting_since, None
            if found.first_response is None:
                found.first_response = wait
            found.longest_wait = max(wait, found.longest_wait or wait)
    return found
