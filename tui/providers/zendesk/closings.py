"""When a ticket was solved and later reopened, so that no wait is measured across that.

Only a ticket's audits tell, and they cost a request. So they are read only where a customer wrote
again long after a message that got no reply.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import timedelta
from itertools import pairwise
from typing import Any

from tui.errors import BadReplyError, NotFoundError, RefusedError
from tui.model import EPOCH, Kind, Message, Part, Purpose, Role
from tui.providers.page_size import TOO_HEAVY
from tui.providers.times import iso_time
from tui.providers.values import as_dicts, derived_id, dig, first_text
from tui.providers.zendesk.client import AUDITS, Client, ForbiddenError, next_cursor

_LONG_SILENCE = timedelta(hours=1)
_MOST_PAGES = 10


async def with_closings(client: Client, id: str, messages: Sequence[Message]) -> list[Message]:
    said = (
        each
        for each in messages
        if each.purpose == Purpose.DIALOGUE and not each.internal and each.role != Role.SYSTEM
    )
    silences = [
        (first, second)
        for first, second in pairwise(said)
        if first.role == second.role == Role.CUSTOMER and second.time - first.time > _LONG_SILENCE
    ]
    merged = list(messages)
    for closing in await _closings(client, id) if silences else ():
        if any(first.time <= closing.time < second.time for first, second in silences):
            later = next(at for at, each in enumerate(merged) if each.time > closing.time)
            merged.insert(later, closing)
    return merged


async def _closings(client: Client, id: str) -> list[Message]:
    """The transcript is whole without them, so a refusal is no error."""
    found: dict[str, Message] = {}
    after = ""
    with suppress(ForbiddenError, NotFoundError, RefusedError, BadReplyError, *TOO_HEAVY):
        for _ in range(_MOST_PAGES):
            reply = await client.page(AUDITS, {}, after, id)
            found |= {each.id: each for audit in reply.rows("audits") for each in _read(audit)}
            after = next_cursor(reply)
            if not after:
                break
    return list(found.values())


def _read(audit: Any) -> Iterator[Message]:
    for event in as_dicts(dig(audit, "events")):
        if (event.get("field_name"), event.get("value")) == ("status", "solved"):
            time = iso_time(audit.get("created_at")) or EPOCH
            yield Message(
                first_text(event, "id") or derived_id("solved", audit.get("created_at")),
                Role.SYSTEM,
                time,
                (Part(Kind.TEXT, "Solved"),),
                internal=True,
                raw=event,
                purpose=Purpose.CLOSING,
            )
