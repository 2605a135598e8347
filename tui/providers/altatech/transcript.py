"""Reads a transcript from its newest end, whichever end page 1 is, in few requests.

The vendor documents no order, in or between its numbered pages.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from tui.model import Conversation, Message, Page, Role
from tui.providers.altatech.client import LEGACY_MESSAGES, MESSAGES, PAGE_SIZE, ROWS, Client
from tui.providers.altatech.records import (
    parent_id,
    read_header,
    read_message,
    with_greeting_and_handovers,
)
from tui.providers.base import NO_PROGRESS
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.messages import parents_first, read_messages
from tui.providers.values import as_int, derived_id

_TRIES_AT_LAST_PAGE = 3
_DETOURS = 50  # the most pages in one call that may bring no older messages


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


def _starts_at_newest(first: ServerPage, later: ServerPage) -> bool | None:
    """Whether page 1 is the newest end. None if the times cannot tell."""
    one, other = (sorted(message.time for message in page.messages) for page in (first, later))
    if not one or not other or (one[0], one[-1]) == (other[0], other[-1]):
        return None
    return (one[0], one[-1]) > (other[0], other[-1])


def _as_one_page(pieces: Sequence[ServerPage]) -> tuple[Message, ...]:
    """The messages of consecutive small pages, in the order that one large page would have."""
    filled = [piece for piece in pieces if piece.messages]
    newest_first = _starts_at_newest(filled[0], filled[-1]) if filled else None
    if newest_first is not None and newest_first != _rows_descend(filled):
        filled.reverse()
    return tuple(message for piece in filled for message in piece.messages)


def _rows_descend(pages: Sequence[ServerPage]) -> bool:
    return any(page.messages[0].time > page.messages[-1].time for page in pages if page.messages)


def _joined(pages: Sequence[ServerPage]) -> list[Message]:
    """The messages of pages given oldest first, each once, with ties as the server had them."""
    step = -1 if _rows_descend(pages) else 1
    return list({each.id: each for page in pages for each in page.messages[::step]}.values())


def _in_order(messages: Sequence[Message]) -> list[Message]:
    """By time. A question and its answer have the same time, so parents go first in a tie."""
    by_time = sorted(messages, key=lambda each: each.time)
    return parents_first(by_time, parent_id, lambda each: each.time)


def _rated_once(messages: Sequence[Message]) -> tuple[Message, ...]:
    """An answer's rating may be repeated on its question, which would count it twice."""
    answered = {(parent_id(m), m.rating) for m in messages if m.rating and m.role != Role.CUSTOMER}
    return tuple(
        replace(m, rating=None) if m.role == Role.CUSTOMER and (m.id, m.rating) in answered else m
        for m in messages
    )


@dataclass(slots=True)
class _Place:
    """How far back the paging has come. Counted from the start, so new messages change nothing."""

    newest_first: bool
    left: int
    """How many messages are older than those delivered."""
    total: int
    until: float | None = None
    """The time of the newest message delivered. Later ones are left to a refresh."""
    read: int = 0
    """The number of the page read last."""
    mark: str = ""

    @property
    def number(self) -> int:
        """The page that holds the next older message."""
        if self.newest_first:
            return max(0, self.total - self.left) // PAGE_SIZE + 1
        return _pages(self.left)


def _pages(count: int) -> int:
    return max(1, math.ceil(count / PAGE_SIZE))


class PageReader:
    """Fetches as many of the server's numbered pages as one `Page` needs."""

    def __init__(self, client: Client, conversation: Conversation, size: int) -> None:
        self._client = client
        self._conversation = conversation
        self._size = size
        self._header: Conversation | None = None
        self._spare: dict[int, ServerPage] = {}
        """Pages fetched to learn the order, kept so that they cost no second request."""

    async def page(self, cursor: str | None) -> Page:
        if place := read_cursor(_Place, cursor):
            return await self._back(place)
        count = self._conversation.message_count or 0
        ends_on_a_later_page = self._client.newest_first is False and count > PAGE_SIZE
        last = await self._last(count) if ends_on_a_later_page else None
        if last:
            return await self._back_from(last)
        first = await self._peek(1)
        if not first.has_next or first.total is None or first.total <= self._size:
            return await self._whole()
        if not self._client.newest_first:
            last = await self._last(first.total)
            newest_first = _starts_at_newest(first, last) if last else None
            if last is None or newest_first is None:
                return await self._whole()
            self._client.newest_first = newest_first
            if not newest_first:
                return await self._back_from(last)
        return await self._back(_Place(True, first.total, first.total))

    async def _last(self, count: int) -> ServerPage | None:
        """The highest page. The count that points to it may be out of date, or too high."""
        number = _pages(count)
        for _ in range(_TRIES_AT_LAST_PAGE):
            page = await self._peek(number)
            beyond = self._spare.get(number + 1)
            if page.messages and (not page.has_next or (beyond and not beyond.messages)):
                return page
            number = max(number + 1, _pages(page.total or 0)) if page.messages else number - 1
            if not number:
                break
        return None

    async def _back_from(self, last: ServerPage) -> Page:
        count = (last.number - 1) * PAGE_SIZE + len(last.messages)
        return await self._back(_Place(False, count, count))

    async def _whole(self) -> Page:
        """Every page from the first, which needs no knowledge of their order."""
        pages, gap = [await self._take(1)], ""
        self._spare.clear()  # fetched earlier, so new messages may have shifted them since
        marks = {pages[0].mark}
        while pages[-1].has_next:
            page = await self._take(len(pages) + 1)
            if page.messages and page.mark in marks:
                gap = NO_PROGRESS
                break
            marks.add(page.mark)
            pages.append(page)
        filled = [page for page in pages if page.messages]
        newest_first = _starts_at_newest(filled[0], filled[-1]) if filled else None
        if newest_first is not None:
            self._client.newest_first = newest_first
        oldest_first = filled[::-1] if self._client.newest_first else filled
        return self._page(_in_order(_joined(oldest_first)), gap=gap)

    async def _back(self, place: _Place) -> Page:
        began, number = place.left, place.number
        pages: list[ServerPage] = []
        detours = 0
        while number and (number in self._spare or not self._enough(pages, began - place.left)):
            page, left = await self._take(number), place.left
            if detours > _DETOURS or (page.mark == place.mark and number != place.read):
                return self._page(_in_order(_run(pages, place)), gap=NO_PROGRESS)
            step = _step_up if place.newest_first else _step_down
            number = step(place, page, pages)
            if place.left >= left:
                detours += 1
        run = _run(pages, place)
        messages = _in_order(run)
        if not number:
            return self._page(messages)
        if messages != run:
            # A server that shuffles ties may have left this question's answer on the older page.
            tied = _oldest_tie(pages)
            messages, place.left = messages[tied:], place.left + tied
        if messages and place.until is None:
            place.until = messages[-1].time.timestamp()
        return self._page(messages, write_cursor(place))

    def _enough(self, pages: list[ServerPage], fresh: int) -> bool:
        return fresh >= self._size and fresh > _oldest_tie(pages)

    def _page(self, messages: list[Message], older: str | None = None, gap: str = "") -> Page:
        marked = list(with_greeting_and_handovers(messages))
        return Page(_rated_once(marked), older, gap, conversation=self._header)

    async def _take(self, number: int) -> ServerPage:
        return self._spare.pop(number, None) or await self._fetch(number)

    async def _peek(self, number: int) -> ServerPage:
        if number not in self._spare:
            self._spare[number] = await self._fetch(number)
        return self._spare[number]

    async def _fetch(self, number: int) -> ServerPage:
        replies = await self._client.messages(self._conversation.id, number)
        if not replies:
            return ServerPage(number)
        legacy, data = self._client.legacy, replies[0].data
        pieces = [reply.rows(ROWS[LEGACY_MESSAGES if legacy else MESSAGES]) for reply in replies]
        header = self._header = read_header(self._conversation, data, legacy)

        def read(rows: list[Any]) -> ServerPage:
            messages = read_messages(
                rows, lambda row: read_message(row, header.customer), lambda r: r.get("message_id")
            )
            return ServerPage(number, messages)

        messages, count = _as_one_page(list(map(read, pieces))), sum(map(len, pieces))
        reached, total = (number - 1) * PAGE_SIZE + count, as_int(data.get("total"))
        if total == reached == PAGE_SIZE and self._conversation.message_count != total:
            total = None  # it may count this page alone, as the list's `total` once did
        total = total if total and total >= reached else None
        return ServerPage(number, messages, total, count >= PAGE_SIZE and total != reached)


def _step_down(place: _Place, page: ServerPage, pages: list[ServerPage]) -> int:
    """Accept a page where page 1 is the oldest. Returns the next number, or 0 at the start."""
    _accept(place, page, pages, left=(page.number - 1) * PAGE_SIZE)
    return page.number - 1


def _step_up(place: _Place, page: ServerPage, pages: list[ServerPage]) -> int:
    """Like `_step_down` where page 1 is the newest, and each new message shifts every page."""
    if not page.messages:
        at_start = bool(pages) and pages[-1].number == page.number - 1
        return 0 if at_start else page.number - 1
    place.total = page.total or place.total
    if page.number > place.number:  # deletions made us step over some
        return place.number
    if page.number < place.number:  # nothing on it is older than what was delivered
        pages.append(ServerPage(page.number))
    else:
        _accept(place, page, pages, left=place.total - page.number * PAGE_SIZE)
    return place.number if page.has_next else 0


def _run(pages: list[ServerPage], place: _Place) -> list[Message]:
    until = math.inf if place.until is None else place.until
    return [message for message in _joined(pages[::-1]) if message.time.timestamp() <= until]


def _accept(place: _Place, page: ServerPage, pages: list[ServerPage], left: int) -> None:
    place.left = left
    if page.messages:
        place.read, place.mark = page.number, page.mark
        pages.append(page)


def _oldest_tie(pages: list[ServerPage]) -> int:
    """How many messages share the oldest time."""
    times = [message.time for message in _joined(pages)]
    return times.count(min(times)) if times else 0
