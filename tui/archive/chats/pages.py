"""Merging a fetched page into a transcript, keeping track of what is still missing.

Each message has a position. A hole is a position with a cursor: the messages just before it have
not been fetched. A gap is a position with a warning: the platform would not give them. A page is
an unbroken run, so it closes every hole that it spans, and it leaves one at its old end unless it
joins held messages there. For example, with `…` for a hole:

    held                page                         result
    (nothing)           newest: 3 4, more before     … 3 4
    … 3 4               newest: 8 9, more before     … 3 4 … 8 9
    … 3 4 … 8 9         before 8: 4 5 6 7            … 3 4 5 6 7 8 9
    … 3 4 5 6 7 8 9     newest: 8 10                 … 3 4 5 6 7 8 9 10

The third page joins 4, so it closes the hole before 8 and opens none. The fourth lacks 9, which
the platform has deleted. The held copy stays, and 10 goes after it because it was said later.
"""

import json
import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from tui.archive.chats import conversations, erasures
from tui.archive.chats.batch import Batch, ChatWriter, writing
from tui.archive.chats.messages import MessageRow, storable
from tui.archive.chats.positions import NEWEST as NEWEST
from tui.archive.chats.positions import CrowdedError
from tui.archive.chats.transcripts import LastSync
from tui.archive.storage import encoding
from tui.archive.storage.database import ConversationError, Database
from tui.archive.storage.schema import KEYS_PER_MILLISECOND
from tui.model import Conversation, Message, Page, milliseconds

GONE = "The platform has deleted part of this conversation, so messages may be missing here."


class Checkpoint(NamedTuple):
    """The archive's state when a page was asked for. Others may change it before it arrives."""

    erasure: int
    time: datetime
    last: float = -math.inf
    """The position of the conversation's newest held message, where that was looked up."""


class PageWrite(NamedTuple):
    """A fetched page, and where it goes."""

    row: Conversation
    page: Page
    before: float = NEWEST
    """The position of the hole that it was fetched for."""
    checkpoint: Checkpoint | None = None
    completes: bool = False
    """The page is the whole transcript, so `set_synced` is done with it. Needs `checkpoint`."""
    redacts: bool = True
    """Whether the platform's staff can take text out of messages."""


class PageResult(NamedTuple):
    added: int
    oldest: float
    """The position at which the page's cursor continues."""


class OvertakenError(ConversationError):
    def __init__(self) -> None:
        super().__init__("The conversation changed while it was being fetched.", "Try again.")


def store_pages(database: Database, writes: Sequence[PageWrite]) -> list[PageResult]:
    """Store all of the pages in one transaction, or none of them."""
    with writing(database) as batch:
        return [_store(batch, write) for write in writes]


def store_page(
    database: Database,
    row: Conversation,
    page: Page,
    before: float,
    checkpoint: Checkpoint | None = None,
) -> PageResult:
    """A batch of one."""
    return store_pages(database, [PageWrite(row, page, before, checkpoint)])[0]


def _store(batch: Batch, write: PageWrite) -> PageResult:
    conversation, page, before, checkpoint, completes, redacts = write
    conversation = encoding.conforming(conversation)
    if checkpoint and erasures.erased_since(batch.connection, conversation.id, checkpoint.erasure):
        raise erasures.ErasedError
    known = batch.find(conversation.id)
    relisted = known is not None and known.row.revision != conversation.revision
    chat = conversations.learn(batch, conversation.id, page.conversation)
    merge = _Merge(chat, page)
    if not merge.positions.exists(before) or (
        checkpoint and before == NEWEST and merge.misses_newer_than(checkpoint.last)
    ):
        raise OvertakenError
    # If the list has shown a change meanwhile, held messages may be fresher than the page.
    replacing = not (checkpoint and relisted)
    stored = merge.store(before, replacing, redacts)
    if chat.row.read_at is None:
        chat.row.read_at = conversation.revision
    if before == NEWEST:
        chat.row.fetched = conversation.revision
    if completes and checkpoint:
        _set_synced(batch, conversation, checkpoint)
    return stored


def set_synced(database: Database, row: Conversation, checkpoint: Checkpoint) -> None:
    """Note that the transcript is whole, as of this row of the list."""
    with writing(database) as batch:
        if erasures.erased_since(batch.connection, row.id, checkpoint.erasure):
            raise erasures.ErasedError
        _set_synced(batch, row, checkpoint)


def _set_synced(batch: Batch, row: Conversation, checkpoint: Checkpoint) -> None:
    time = milliseconds(checkpoint.time)
    if chat := batch.find(row.id):
        synced = LastSync(
            row.revision, chat.row.held, row.likes, row.dislikes, row.message_count, time
        )
        chat.row.synced, chat.row.read_at, chat.row.unfinished = json.dumps(synced), row.revision, 0
        chat.positions.run(
            """UPDATE messages INDEXED BY still_open SET open_until = NULL
            WHERE conversation = ? AND open_until < ?""",
            time,
        )
    erasures.settle(batch.connection, row.id)


class _Merge:
    def __init__(self, chat: ChatWriter, page: Page) -> None:
        self.positions = chat.positions
        self._run = self.positions.run
        self._chat = chat
        self._page = page
        self._messages = storable(page.messages)
        self._held = chat.rows_for(self._messages)

    def misses_newer_than(self, last: float) -> bool:
        """Whether someone else has since stored a newest message that this page lacks."""
        now = self.positions.before(NEWEST)
        return now > last and all(held.position != now for held in self._held.values())

    def store(self, before: float, replacing: bool, redacts: bool) -> PageResult:
        added, newest = len(self._messages) - len(self._held), before == NEWEST
        if self._page.before_gap:  # this is the chat's start, and does not reach the hole
            self._run("DELETE FROM holes WHERE conversation = ? AND position = ?", before)
            before = self.positions.after(
                max([-math.inf, *(h.position for h in self._held.values())])
            )
        if replacing:
            before = self._take_out_retimed(before)
        if newest and self._messages and not self._held:
            # The platform may have deleted the newest held messages, and all back to this page.
            before = min([NEWEST, *self.positions.later_than(self._messages[-1], NEWEST)])
        held = {id: row.position for id, row in self._held.items()}
        try:
            positions = self._place(held, before)
        except CrowdedError:
            moves = self.positions.renumber()
            held, before = {id: moves[at] for id, at in held.items()}, moves.get(before, before)
            positions = self._place(held, before)
        edge = min([before, *held.values()])
        oldest = min([edge, *positions])
        if not self._page.before_gap:
            self._move_holes(before, edge, oldest)
        if newest and before != NEWEST:
            self.positions.set_gap(before, GONE)
        placed = zip(self._messages, positions, strict=True)
        wanted = ((m, at) for m, at in placed if replacing or m.id not in held)
        self._chat.put(wanted, self._held, redacts)
        return PageResult(added, oldest)

    def _take_out_retimed(self, before: float) -> float:
        """A message whose time has changed may belong elsewhere, so it is placed as a new one."""
        for message in self._messages:
            if (held := self._held.get(message.id)) and _is_retimed(held, message):
                self._chat.remove([self._held.pop(message.id)])
                following = self.positions.after(held.position)
                for table in ("holes", "gaps"):
                    this = "WHERE conversation = ?1 AND position = ?2"
                    sql = f"UPDATE OR IGNORE {table} SET position = ?3 {this}"
                    self._run(sql, held.position, following)
                    self._run(f"DELETE FROM {table} {this}", held.position)
                before = following if before == held.position else before
        return before

    def _place(self, held: Mapping[str, float], before: float) -> list[float]:
        edge = min([before, *held.values()])
        start = edge
        if self._messages and self._messages[0].id not in held:
            # Held messages that are newer than the page's first, yet not in it, were deleted.
            # As times can be out of order, assume so only at the chat's start or at a hole or gap.
            later = self.positions.later_than(self._messages[0], edge)
            if later and (
                self._page.older is None or self._has(("holes", "gaps"), later[0], later[-1])
            ):
                start = later[0]
        return self.positions.place(self._messages, held, self.positions.before(start), before)

    def _has(self, tables: Sequence[str], low: float, high: float) -> bool:
        where = "WHERE conversation = ? AND position BETWEEN ? AND ?"
        return any(self._run(f"SELECT 1 FROM {t} {where}", low, high).fetchall() for t in tables)

    def _move_holes(self, before: float, edge: float, oldest: float) -> None:
        """`edge` is the oldest position that the page joins, and `oldest` is where it starts."""
        page = self._page
        # Where the page ends at an old gap, only fetching further can tell if the gap remains.
        breaks = ("holes",) if edge == before else ("holes", "gaps")
        at_break = edge == NEWEST or self._has(breaks, oldest, edge)
        sql = "DELETE FROM holes WHERE conversation = ? AND position BETWEEN ? AND ?"
        self._run(sql, oldest, before)
        if page.older is not None and (at_break or oldest < edge):
            self._run("INSERT INTO holes VALUES (?, ?, ?)", oldest, page.older)
        sql = "DELETE FROM gaps WHERE conversation = ? AND position >= ? AND position < ?"
        self._run(sql, oldest, before)
        if before == NEWEST:  # where a page with no messages leaves its warning
            self._run("DELETE FROM gaps WHERE conversation = ? AND position = ?", NEWEST)
        # An empty page's gap is not recorded if the messages before it are held already.
        is_held = not (at_break or page.messages) and page.older is not None
        if page.gap and not is_held:
            self.positions.set_gap(oldest, page.gap, page.provisional)
        elif page.older is None:
            self._give_up_below(oldest, joined=not at_break)

    def _give_up_below(self, start: float, joined: bool) -> None:
        """The platform's transcript now starts here, so holes further back can never be filled."""
        below = "WHERE conversation = ? AND position < ?"
        lost = self._run(f"SELECT position FROM holes {below}", start).fetchall()
        lost += self._run(f"SELECT position FROM gaps {below} AND provisional", start).fetchall()
        self._run(f"DELETE FROM holes {below}", start)
        if not joined and self.positions.before(start) > -math.inf:
            lost.append((start,))
        for (position,) in lost:
            self.positions.set_gap(position, GONE)


def _is_retimed(row: MessageRow, message: Message) -> bool:
    time = milliseconds(message.time)
    return row.key // KEYS_PER_MILLISECOND != time and milliseconds(row.message().time) != time
