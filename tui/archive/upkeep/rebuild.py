"""Making an archive's messages and index anew from its raw records, offline.

This is both `archive rebuild` and the long part of an upgrade. It is one
transaction, so a kill leaves the archive as it was, and it holds few messages in memory at once.
"""

import json
import math
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from tui.archive.chats import conversations, periods
from tui.archive.chats.messages import Messages, storable
from tui.archive.chats.positions import NEWEST, ROOM_FOR_A_HOLE, Positions
from tui.archive.chats.summaries import BREAKS, write_summary
from tui.archive.index import message_index
from tui.archive.storage import encoding
from tui.archive.storage.database import Database, run_script
from tui.archive.storage.room import check_room_to_rebuild
from tui.archive.storage.schema import (
    DROP_INDEXES,
    KEYS_PER_MILLISECOND,
    MESSAGE_TABLES,
    REBUILD_DUE,
    SET_MESSAGES_ASIDE,
)
from tui.archive.upkeep.recovery import recover
from tui.config.debug import log_exception
from tui.model import Conversation, Kind, Message, Part, moment
from tui.providers.base import Rereader
from tui.records import read_conversation

T = TypeVar("T", Message, Conversation)
Progress = Callable[[int, int], None]
"""Told the messages done and their total, or (0, 0) while it waits. It may raise to stop."""

OLD_BYTES = "old bytes"
"""A fact that is set until the file has been compacted after text was removed from it."""
NOT_REREAD = "not reread"
"""A fact that is set when an upgrade did not know the archive's platform."""
DOUBTED = "Messages may be missing from this copy. The next sync fetches it again."
_BATCH = 200
_HAS_OLD_MESSAGES = "SELECT 1 FROM sqlite_master WHERE name = 'old_messages'"
_IS_DUE = f"{_HAS_OLD_MESSAGES} UNION SELECT 1 FROM facts WHERE name = '{REBUILD_DUE}'"
_VERSION_1_FIRST_PAGE_END = 2.0**24 - 1


@dataclass
class Rebuilt:
    chats: int = 0
    messages: int = 0
    reordered: int = 0
    """Chats whose order was mended."""
    to_fetch: int = 0
    """Chats that were marked to be fetched again."""
    faults: int = 0
    """What SQLite's own check of the file found."""


def is_half_upgraded(database: Database) -> bool:
    """Its tables are new, but its messages have yet to be copied into them."""
    return bool(database.value(_IS_DUE))


def rebuild(
    database: Database,
    rereader: Rereader | None,
    progress: Progress,
    only_if_due: bool,
    damaged: Path | None = None,
) -> Rebuilt | None:
    """None if it was not due after all, because another process has just done it.

    What can be read of a `damaged` archive is added first.
    """
    with database.transaction(lambda: progress(0, 0)) as connection:
        if damaged:
            recover(connection, damaged, lambda: progress(0, 1))
        upgrading = bool(connection.execute(_HAS_OLD_MESSAGES).fetchone())
        unread = connection.execute("SELECT 1 FROM facts WHERE name = ?", (NOT_REREAD,)).fetchone()
        due = bool(connection.execute(_IS_DUE).fetchone())
        if only_if_due and not (due or (unread and rereader)):
            return None
        if database.path and not damaged:
            check_room_to_rebuild(connection, database.path, "upgrade" if due else "rebuild")
        job = _Rebuild(connection, rereader, upgrading, progress)
        if due:
            connection.execute("DELETE FROM facts WHERE name = ?", (REBUILD_DUE,))
            connection.execute("REPLACE INTO facts VALUES (?, 1)", (NOT_REREAD,))
        if upgrading:
            periods.from_version_1(connection)
        else:
            job.rebuilt.faults = _check(connection)
            run_script(connection, SET_MESSAGES_ASIDE)
            run_script(connection, MESSAGE_TABLES)
        job.run()
        connection.execute("DROP TABLE old_messages")
        if rereader:
            connection.execute("DELETE FROM facts WHERE name = ?", (NOT_REREAD,))
        connection.execute("REPLACE INTO facts VALUES (?, 1)", (OLD_BYTES,))
    return job.rebuilt


def _check(connection: sqlite3.Connection) -> int:
    run_script(connection, DROP_INDEXES)  # they are made anew, whatever their state
    faults = sum(text != "ok" for (text,) in connection.execute("PRAGMA integrity_check"))
    if faults:
        connection.execute("REINDEX")
    return faults


class _Rebuild:
    def __init__(
        self,
        connection: sqlite3.Connection,
        rereader: Rereader | None,
        upgrading: bool,
        progress: Progress,
    ) -> None:
        self.rebuilt = Rebuilt()
        self._connection = connection
        self._rereader = rereader
        self._upgrading = upgrading
        self._progress = progress
        self._done = self._total = 0
        self._unreadable = False
        """A record of the conversation being copied could not be read."""

    def run(self) -> None:
        (self._total,) = self._connection.execute("SELECT count(*) FROM old_messages").fetchone()
        sql = """SELECT number, id, revision, record, raw FROM conversations WHERE number > ?
            ORDER BY number LIMIT 1"""
        row = self._connection.execute(sql, (0,)).fetchone()
        while row:
            self._report()
            self._unreadable = False
            self._copy(row[0], self._conversation(*row[1:]))
            write_summary(self._connection, row[0])
            row = self._connection.execute(sql, row[:1]).fetchone()
        self._progress(self._total or 1, self._total or 1)

    def _report(self) -> None:
        if self._done < self._total:
            self._progress(self._done, self._total)

    def _conversation(
        self, id: str, revision: str, record: str, raw: encoding.Stored
    ) -> Conversation:
        try:
            held = read_conversation(json.loads(record), revision, encoding.decode_raw(raw))
        except (ValueError, LookupError, TypeError):
            return Conversation(id)  # the next list fills it in
        [row] = self._reread(held, lambda rereader: [rereader.conversation(held)])
        return replace(row, revision=revision)  # `fetched` and `synced` are compared with it

    def _copy(self, number: int, conversation: Conversation) -> None:
        places = Positions(self._connection, number)
        derived = "held = 0, held_likes = 0, held_dislikes = 0, shared_facets = ''"
        places.run(f"UPDATE conversations SET {derived} WHERE number = ?")
        conversations.write_row(self._connection, number, conversation)
        sql = "SELECT position, key FROM old_messages WHERE conversation = ? ORDER BY position"
        order = places.run(sql).fetchall()
        if not order:
            return
        rows = Messages(self._connection, number)
        start = math.floor(order[-1][0]) + ROOM_FOR_A_HOLE  # as in `Positions.renumber`
        reordered = self._upgrading and _mend_order(order)
        # Version 1 ended every chat's first page at one position. A chat without it was erased
        # during a fetch, and brought back in part by the page that was on its way.
        broken = self._upgrading and all(at != _VERSION_1_FIRST_PAGE_END for at, _ in order)
        placed = self._placed(places, conversation, order, start)
        while batch := list(islice(placed, _BATCH)):
            at = {message.id: position for message, position in reversed(batch)}
            messages = storable(message for message, _ in batch)
            held = rows.held(messages)
            at |= {id: row.position for id, row in held.items()}
            rows.write(((m, at[m.id]) for m in messages), held)
            self._report()
        self._close_gaps(places, conversation, order)
        conversations.note_opening(self._connection, number)
        sql = "SELECT held, fetched IS NULL FROM conversations WHERE number = ?"
        count, never_fetched = places.run(sql).fetchone()
        self.rebuilt.chats += 1
        self.rebuilt.messages += count
        self.rebuilt.reordered += reordered
        if broken or never_fetched or self._unreadable:
            self._fetch_again(places)
        else:  # sync compares this count with a later one
            sql = """UPDATE conversations SET synced =
                json_set(synced, '$[1]', json_extract(synced, '$[1]') + ?2) WHERE number = ?1"""
            places.run(sql, count - len(order))

    def _placed(
        self, places: Positions, conversation: Conversation, order: list[Any], position: float
    ) -> Iterator[tuple[Message, float]]:
        """Each message to store, with its position. Holes and gaps move with their messages."""
        breaks = {at for (at,) in places.run(BREAKS)}
        for old, key in order:
            if old in breaks:
                position += ROOM_FOR_A_HOLE
                places.move({old: position + 1})
            for message in self._messages(conversation, key):
                position += 1
                yield message, position
            self._done += 1

    def _messages(self, conversation: Conversation, key: int) -> Sequence[Message]:
        sql = "SELECT id, facets, record, folded, raw FROM old_messages WHERE key = ?"
        id, facets, record, folded, raw = self._connection.execute(sql, (key,)).fetchone()
        try:
            held = encoding.decode(record, folded)
        except (ValueError, LookupError, TypeError):
            self._unreadable = True
            parts = (Part(Kind.PLACEHOLDER, title="This message could not be read"),)
            held = Message(
                id, message_index.role(facets), moment(key // KEYS_PER_MILLISECOND), parts
            )
        try:
            held = replace(held, raw=encoding.decode_raw(raw))
        except (ValueError, TypeError):
            self._unreadable = True
        return self._reread(held, lambda rereader: storable(rereader.message(conversation, held)))

    def _reread(self, held: T, read: Callable[[Rereader], Sequence[T]]) -> Sequence[T]:
        """What the platform's reader makes of it, or failing that the same without credentials."""
        try:
            found = read(self._rereader) if self._rereader else ()
        except Exception as error:  # one odd record must not keep the whole archive shut
            log_exception("rereading a stored record", error)
            found = ()
        if all(each.id != held.id for each in found):  # flags and notes hang on the id
            return [_without_credentials(held)]
        return found

    def _close_gaps(self, places: Positions, conversation: Conversation, order: list[Any]) -> None:
        """Remove the warnings that an earlier release gave for a chat that is whole."""
        if self._rereader and places.run("SELECT 1 FROM gaps WHERE conversation = ?").fetchone():
            messages = (each for _, key in order for each in self._messages(conversation, key))
            for warning in self._rereader.closed_gaps(conversation, messages):
                places.run("DELETE FROM gaps WHERE conversation = ? AND warning = ?", warning)

    def _fetch_again(self, places: Positions) -> None:
        self.rebuilt.to_fetch += 1
        places.run(
            """UPDATE conversations SET synced = NULL, unfinished = 1,
            fetched = coalesce(fetched, '') WHERE number = ?"""
        )
        for position in (places.after(-math.inf), NEWEST):
            places.run("REPLACE INTO gaps VALUES (?, ?, ?, 1)", position, DOUBTED)


def _without_credentials(held: T) -> T:
    from tui.providers.privacy import without_credentials

    return replace(held, raw=without_credentials(held.raw, in_strings=True))


def _mend_order(order: list[Any]) -> bool:
    """Version 1 put new messages before held ones that the platform had deleted.

    It had to squeeze them in at fractional positions, so only such messages are moved: each goes
    after the following messages that were said earlier. `order` holds (position, key) pairs.
    """
    moved = False
    for at in reversed(range(len(order))):
        position, key = order[at]
        time, end = key // KEYS_PER_MILLISECOND, at + 1
        while (
            position % 1 and end < len(order) and 0 < order[end][1] // KEYS_PER_MILLISECOND < time
        ):
            end += 1
        if end > at + 1:
            order[at:end] = [*order[at + 1 : end], order[at]]
            moved = True
    return moved
