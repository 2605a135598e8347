"""Merging a fetched page into a transcript, keeping track of what is still missing.

Each message has a position that never changes. A hole is a position with a cursor: the messages
just before it have not been fetched. A page is an unbroken run, so it closes every hole it
spans, and it leaves one at its old end unless it joins messages that are already held there.
"""

import json
import math
import sqlite3
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, NamedTuple

from tui.archive import conversations, index
from tui.archive.database import Database
from tui.archive.schema import KEYS_PER_MILLISECOND, LISTED, first_key, milliseconds
from tui.model import EPOCH, Conversation, Message, Page
from tui.records import stored_record
from tui.safety import printable
from tui.search.words import fold_line, searchable

NEWEST = math.inf
GONE = "The platform has deleted part of this conversation, so messages may be missing here."
_ROOM_FOR_A_HOLE = 2.0**24


@dataclass(frozen=True, slots=True)
class Stored:
    added: int
    oldest: float
    """The position at which the page's cursor continues."""


class _Held(NamedTuple):
    key: int
    facets: str
    folded: str
    position: float
    record: str


def store_page(database: Database, conversation: Conversation, page: Page, before: float) -> Stored:
    """Store the page that was fetched for the hole at `before`, or for `NEWEST`."""
    with database.transaction() as connection:
        return _store(database, connection, conversation, page, before)


def store_whole(database: Database, whole: Sequence[tuple[Conversation, Page]]) -> int:
    """Store transcripts of one page each, as synced. A commit costs more than a short chat does."""
    added = 0
    with database.transaction() as connection:
        for conversation, page in whole:
            added += _store(database, connection, conversation, page, NEWEST).added
            _set_synced(connection, conversation)
    return added


def set_synced(database: Database, conversation: Conversation) -> None:
    """Note that the transcript is whole, as of this row of the list."""
    with database.transaction() as connection:
        _set_synced(connection, conversation)


def _set_synced(connection: sqlite3.Connection, row: Conversation) -> None:
    sql = "UPDATE conversations SET synced = json_array(?, held, ?, ?) WHERE id = ?"
    connection.execute(sql, (row.revision, row.likes, row.dislikes, row.id))


def _store(
    database: Database,
    connection: sqlite3.Connection,
    conversation: Conversation,
    page: Page,
    before: float,
) -> Stored:
    messages = list({message.id: message for message in map(_storable, page.messages)}.values())
    merge = _Merge(connection, *conversations.learn(connection, conversation.id, page.conversation))
    held = merge.held(messages)
    newest = before == NEWEST
    if newest and messages and not held:
        before = merge.first_later_than(messages[-1])
    edge = min([before, *(row.position for row in held.values())])
    positions = merge.place(messages, held, edge)
    oldest = min([edge, *positions])
    merge.write(messages, positions, held, database.breathe)
    merge.move_holes(page, before, edge, oldest)
    if newest and before != NEWEST:
        merge.mark_gone(before)
    if newest:
        sql = "UPDATE conversations SET fetched = ? WHERE number = ?"
        connection.execute(sql, (conversation.revision, merge.number))
    return Stored(len(messages) - len(held), oldest)


@dataclass
class _Merge:
    connection: sqlite3.Connection
    number: int
    facets: str

    def _run(self, sql: str, *parameters: Any) -> sqlite3.Cursor:
        return self.connection.execute(sql, (self.number, *parameters))

    def held(self, messages: Sequence[Message]) -> dict[str, _Held]:
        rows = self._run(
            f"""SELECT id, key, facets, folded, position, record FROM messages
            WHERE conversation = ? AND id IN {LISTED}""",
            json.dumps([message.id for message in messages], ensure_ascii=False),
        )
        return {id: _Held(*row) for id, *row in rows}

    def first_later_than(self, message: Message) -> float:
        """`NEWEST`, unless the platform has since deleted the newest messages that are held."""
        sql = "SELECT min(position) FROM messages WHERE conversation = ? AND +key >= ?"
        (position,) = self._run(sql, first_key(message.time) + KEYS_PER_MILLISECOND).fetchone()
        return NEWEST if position is None or message.time == EPOCH else float(position)

    def mark_gone(self, position: float) -> None:
        self._run("REPLACE INTO gaps VALUES (?, ?, ?, 0)", position, GONE)

    def place(self, messages: list[Message], held: dict[str, _Held], edge: float) -> list[float]:
        """Held messages stay where they are; new ones go beside their neighbours in the page."""
        positions: list[float] = []
        highest = -math.inf
        for is_held, group in groupby(messages, lambda message: message.id in held):
            run = list(group)
            if is_held:
                positions += [held[message.id].position for message in run]
            elif positions:
                positions += self._after(highest, len(run))
            else:
                positions += self._before(edge, len(run))
            highest = max(highest, *positions[-len(run) :])
        return positions

    def _after(self, position: float, count: int) -> list[float]:
        sql = "SELECT min(position) FROM messages WHERE conversation = ? AND position > ?"
        (ceiling,) = self._run(sql, position).fetchone()
        step = 1.0 if ceiling is None else min(1.0, (ceiling - position) / (count + 1))
        return [position + step * (n + 1) for n in range(count)]

    def _before(self, position: float, count: int) -> list[float]:
        sql = "SELECT max(position) FROM messages WHERE conversation = ? AND position < ?"
        (floor,) = self._run(sql, position).fetchone()
        if position == NEWEST:
            position = math.floor(floor or 0) + _ROOM_FOR_A_HOLE
        step = 1.0 if floor is None else min(1.0, (position - floor) / (count + 1))
        return [position - step * (count - n) for n in range(count)]

    def write(
        self,
        messages: list[Message],
        positions: list[float],
        held: dict[str, _Held],
        breathe: Callable[[], None],
    ) -> None:
        """Insert the new messages and replace the changed ones."""
        removed, added, rows = [], [], []
        keys = _Keys(self.connection)
        for message, position in zip(messages, positions, strict=True):
            breathe()
            record = _compact(stored_record(message))
            old = held.get(message.id)
            if old and old.record == record:
                continue
            removed += [old[:3]] if old else []
            key = keys.take(message, old)
            added.append((key, index.message_facets(message), fold_line(searchable(message))))
            rows.append(
                (*added[-1], self.number, position, message.id, record, _compact(message.raw))
            )
        if rows:
            self.connection.executemany(
                "DELETE FROM messages WHERE key = ?", [r[:1] for r in removed]
            )
            self.connection.executemany(
                """INSERT INTO messages (key, facets, folded, conversation, position, id, record,
                raw) VALUES (?, ?, ?, ?, ?, ?, ?, ?)""",
                rows,
            )
            index.remove(self.connection, removed, self.facets)
            index.add(self.connection, added, self.facets)
            self._count(added, removed, max(milliseconds(message.time) for message in messages))

    def _count(self, added: list[Any], removed: list[Any], newest: int) -> None:
        def change(facet: str) -> int:
            return sum(facet in row[1] for row in added) - sum(facet in row[1] for row in removed)

        self.connection.execute(
            """UPDATE conversations SET held = held + ?, held_likes = held_likes + ?,
            held_dislikes = held_dislikes + ?, active = max(active, ?) WHERE number = ?""",
            (change(""), change("·like"), change("·dislike"), newest, self.number),
        )

    def move_holes(self, page: Page, before: float, edge: float, oldest: float) -> None:
        # Where the page ends at an old gap, going on from there is what tells if it remains.
        open_ends = (
            self._run(f"SELECT 1 FROM {table} WHERE conversation = ? AND position = ?", edge)
            for table in (("holes",) if edge == before else ("holes", "gaps"))
        )
        still_open = edge == NEWEST or any(rows.fetchall() for rows in open_ends)
        sql = "DELETE FROM holes WHERE conversation = ? AND position BETWEEN ? AND ?"
        self._run(sql, edge, before)
        if still_open and page.older is not None:
            self._run("INSERT INTO holes VALUES (?, ?, ?)", oldest, page.older)
        sql = "DELETE FROM gaps WHERE conversation = ? AND position >= ? AND position < ?"
        self._run(sql, edge, before)
        if before == NEWEST:  # where a page with no messages leaves its warning
            self._run("DELETE FROM gaps WHERE conversation = ? AND position = ?", NEWEST)
        if page.gap:
            self._run("REPLACE INTO gaps VALUES (?, ?, ?, ?)", oldest, page.gap, page.provisional)
        elif page.older is None:
            self._give_up_below(oldest, joined=not still_open)

    def _give_up_below(self, start: float, joined: bool) -> None:
        """The platform's transcript now starts here, so holes further back can never be filled."""
        below = "WHERE conversation = ? AND position < ?"
        holes = self._run(f"SELECT position FROM holes {below}", start).fetchall()
        self._run(f"DELETE FROM holes {below}", start)
        if not joined and self._run(f"SELECT 1 FROM messages {below} LIMIT 1", start).fetchall():
            holes.append((start,))
        for (position,) in holes:
            self.mark_gone(position)


class _Keys:
    """Hands out the unused keys of each millisecond, spilling into the next when it is full."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._next: dict[int, int] = {}

    def take(self, message: Message, old: _Held | None) -> int:
        first = first_key(message.time)
        if old and 0 <= old.key - first < KEYS_PER_MILLISECOND:
            return old.key
        while (key := self._next.get(first) or self._unused(first)) >= first + KEYS_PER_MILLISECOND:
            first += KEYS_PER_MILLISECOND
        self._next[first] = key + 1
        return key

    def _unused(self, first: int) -> int:
        sql = "SELECT max(key) FROM messages WHERE key >= ? AND key < ?"
        (last,) = self._connection.execute(sql, (first, first + KEYS_PER_MILLISECOND)).fetchone()
        return first if last is None else int(last) + 1


def _storable(message: Message) -> Message:
    """SQLite's JSON functions cut an id at a NUL, which would hide that it is held."""
    return replace(message, id=printable(message.id)) if "\x00" in message.id else message


def _compact(value: Any) -> str:
    """With orjson, as the standard encoder took a fifth of the time to store a page."""
    import orjson

    try:
        return orjson.dumps(value).decode()
    except TypeError:  # a lone surrogate, or a number of more than 64 bits
        return json.dumps(value, ensure_ascii=False).encode(errors="replace").decode()
