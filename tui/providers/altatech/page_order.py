"""Puts numbered pages in reading order. The vendor documents no order, in or between pages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from tui.model import Message, Role
from tui.providers.altatech.records import parent_id
from tui.providers.messages import parents_first
from tui.providers.values import derived_id


@dataclass(frozen=True, slots=True)
class ServerPage:
    """One numbered page, in the server's order. It is empty past the end."""

    number: int
    messages: tuple[Message, ...] = ()
    total: int | None = None
    """The conversation's length, where the server gave one that can be true."""
    has_next: bool = False

    @property
    def mark(self) -> str:
        """A digest of the content, to notice a server that ignores the page number."""
        return derived_id([message.id for message in self.messages], self.total)


def starts_at_newest(first: ServerPage, later: ServerPage) -> bool | None:
    """Whether page 1 is the newest end. None if the times cannot tell."""
    one, other = (sorted(message.time for message in page.messages) for page in (first, later))
    if not one or not other or (one[0], one[-1]) == (other[0], other[-1]):
        return None
    return (one[0], one[-1]) > (other[0], other[-1])


def as_one_page(pieces: Sequence[ServerPage]) -> tuple[Message, ...]:
    """The messages of consecutive small pages, in the order that one large page would have."""
    filled = [piece for piece in pieces if piece.messages]
    newest_first = starts_at_newest(filled[0], filled[-1]) if filled else None
    if newest_first is not None and newest_first != _rows_descend(filled):
        filled.reverse()
    return tuple(message for piece in filled for message in piece.messages)


def _rows_descend(pages: Sequence[ServerPage]) -> bool:
    return any(page.messages[0].time > page.messages[-1].time for page in pages if page.messages)


def joined(pages: Sequence[ServerPage]) -> list[Message]:
    """The messages of pages given oldest first, each once, with ties as the server had them."""
    step = -1 if _rows_descend(pages) else 1
    return list({each.id: each for page in pages for each in page.messages[::step]}.values())


def in_order(messages: Sequence[Message]) -> list[Message]:
    """By time. A question and its answer have the same time, so parents go first in a tie."""
    by_time = sorted(messages, key=lambda each: each.time)
    return parents_first(by_time, parent_id, lambda each: each.time)


def rated_once(messages: Sequence[Message]) -> tuple[Message, ...]:
    """An answer's rating may be repeated on its question, which would count it twice."""
    answered = {(parent_id(m), m.rating) for m in messages if m.rating and m.role != Role.CUSTOMER}
    return tuple(
        replace(m, rating=None) if m.role == Role.CUSTOMER and (m.id, m.rating) in answered else m
        for m in messages
    )
