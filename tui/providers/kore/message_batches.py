"""The messages of one reply, and reading every message of a period from several replies."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from tui.model import Message, Page
from tui.providers.kore.client import Batch, Window
from tui.providers.kore.messages import read_rows
from tui.providers.values import dig

Ask = Callable[[dict[str, Any]], Awaitable[Batch]]
"""Sends a request with the given dates and `skip`."""

STUCK = "Kore.ai stopped sending new messages before the end, so parts of this chat may be missing."


@dataclass(frozen=True, slots=True)
class MessageBatch:
    """The messages of one reply, in the server's order."""

    batch: Batch
    messages: tuple[Message, ...]
    foreign_ids: frozenset[str]
    """The ids of messages that belong to other sessions."""

    @classmethod
    def read(cls, batch: Batch, session_id: str) -> "MessageBatch":
        messages = read_rows(batch.rows)
        owners = (dig(row, "sessionId") or session_id for row in batch.rows)
        foreign_ids = (
            m.id for m, owner in zip(messages, owners, strict=True) if owner != session_id
        )
        return cls(batch, messages, frozenset(foreign_ids))

    @property
    def order(self) -> int:
        """1 for oldest first, -1 for newest first, 0 where the times do not tell."""
        steps = [(a.time < b.time) - (a.time > b.time) for a, b in pairwise(self.messages)]
        return (sum(steps) > 0) - (sum(steps) < 0)

    @property
    def oldest_first(self) -> list[Message]:
        return _sorted(list(self.messages), self.order)


async def read_whole(ask: Ask, windows: list[Window], session_id: str) -> Page:
    """Everything in the windows, relying on no order of the server's."""
    held: dict[str, Message] = {}
    gap = ""
    for window in windows:
        messages, complete = await _read_window(ask, window, session_id)
        held |= {message.id: message for message in messages}
        gap = gap if complete else STUCK
    return Page(tuple(held.values()), gap=gap)


async def _read_window(ask: Ask, window: Window, session_id: str) -> tuple[list[Message], bool]:
    """A window's messages, oldest first, and whether they are all of them."""
    seen: dict[str, Message] = {}
    foreign_ids: set[str] = set()
    skip = order = total = 0
    skip_works = True
    while True:
        reply = MessageBatch.read(await ask({**window.dates, "skip": skip}), session_id)
        total, order = total or reply.batch.total or 0, order or reply.order
        foreign_ids |= reply.foreign_ids
        fresh = any(message.id not in seen for message in reply.messages)
        seen |= {message.id: message for message in reply.messages}
        ended = not reply.batch.more and (fresh or not skip)
        # `moreAvailable` can be true of a last page.
        complete = ended or (not fresh and 0 < total <= len(seen))
        if complete or not (fresh or skip):
            break
        if fresh and skip_works:
            skip += len(reply.messages)
        elif order:
            # `skip` had no effect, perhaps because it counts sessions. Narrow the dates instead.
            times = [message.time for message in seen.values()]
            start, end = (max(times), window.end) if order > 0 else (window.start, min(times))
            window, skip, skip_works = Window(start, end), 0, False
        else:
            break
    return _sorted([m for m in seen.values() if m.id not in foreign_ids], order), complete


def _sorted(messages: list[Message], order: int) -> list[Message]:
    """By time. Those that share a millisecond stay in the order the server has them in."""
    return sorted(messages[::-1] if order < 0 else messages, key=lambda message: message.time)
