"""Making an archive's messages and index anew from its raw records, offline.

This is both `archive rebuild` and the long part of an upgrade. It is one
transaction, so a kill leaves the archive as it was, and it holds few messages in memory at once.
"""

import json
import math
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from tui.archive.chats import periods, summaries
from tui.archive.chats.batch import Batch, ChatWriter
from tui.archive.chats.messages import storable
from tui.archive.chats.positions import NEWEST, ROOM_FOR_A_HOLE, Positions
from tui.archive.chats.transcripts import LastSync
from tui.archive.storage import chores, encoding
from tui.archive.storage.database import Database, run_script
from tui.archive.storage.room import check_room_to_rebuild
from tui.archive.storage.schema import (
    DROP_INDEXES,
    KEYS_PER_MILLISECOND,
    MESSAGE_TABLES,
    SET_MESSAGES_ASIDE,
    UNDATED,
)
from tui.archive.upkeep import mending
from tui.archive.upkeep.recovery import recover
from tui.config.debug import log_exception
from tui.model import EPOCH, Conversation, Kind, Message, Part, Role, moment
from tui.providers.base import Rereader

T = TypeVar("T", Message, Conversation)
Progress = Callable[[int, int], None]
"""Told the messages done and their total, or (0, 0) while it waits. It may raise to stop."""

DOUBTED = "Messages may be missing from this copy. The next sync fetches it again."
_BATCH = 500  # messages, counting each chat as one more
_HAS_OLD_MESSAGES = "SELECT 1 FROM sqlite_master WHERE name = 'old_messages'"


@dataclass
class RebuildResult:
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
    return bool(database.value(_HAS_OLD_MESSAGES)) or chores.is_due(database, chores.REBUILD_DUE)


def rebuild(
    database: Database,
    rereader: Rereader | None,
    progress: Progress,
    only_if_due: bool,
    damaged: Path | None = None,
) -> RebuildResult | None:
    """None if it was not due after all, because another process has just done it.

    What can be read of a `damaged` archive is added first.
    """
    with database.transaction(lambda: progress(0, 0)) as connection:
        if damaged:
            recover(connection, damaged, lambda: progress(0, 1))
        from_version_1 = bool(connection.execute(_HAS_OLD_MESSAGES).fetchone())
        due = chores.take(connection, chores.REBUILD_DUE) or from_version_1
        to_reread = rereader is not None and chores.take(connection, chores.NOT_REREAD)
        if only_if_due and not (due or to_reread):
            return None
        if database.path and not damaged:
            check_room_to_rebuild(connection, database.path, "upgrade" if due else "rebuild")
        job = _Rebuild(connection, rereader, from_version_1, due or to_reread, progress)
        if due and not rereader:
            chores.add(connection, chores.NOT_REREAD)
        if from_version_1:
            periods.from_version_1(connection)
        else:
            job.rebuilt.faults = _check(connection)
            run_script(connection, SET_MESSAGES_ASIDE)
            run_script(connection, MESSAGE_TABLES)
        job.run()
        connection.execute("DROP TABLE old_messages")
        chores.add(connection, chores.OLD_BYTES)
    summaries.catch_up(database)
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
        from_version_1: bool,
        from_earlier_release: bool,
        progress: Progress,
    ) -> None:
        self.rebuilt = RebuildResult()
        self._connection = connection
        self._rereader = rereader
        self._from_version_1 = from_version_1
        self._from_earlier_release = from_earlier_release
        self._progress = progress
        self._batch = Batch(connection)
        self._in_batch = self._done = self._total = 0
        self._unreadable = False
        """A record of the conversation being copied could not be read."""

    def run(self) -> None:
        (self._total,) = self._connection.execute("SELECT count(*) FROM old_messages").fetchone()
        self._connection.execute(
            """UPDATE conversations SET held = 0, held_likes = 0, held_dislikes = 0,
            shared_facets = '', active = iif(active < ?, 0, active)""",
            (UNDATED,),
        )
        self._report()
        sql = "SELECT id FROM conversations ORDER BY number"
        for (id,) in self._connection.execute(sql).fetchall():
            self._unreadable = False
            self._copy(id)
            self._count(1)
        self._batch.finish()
        self._progress(self._total or 1, self._total or 1)

    def _report(self) -> None:
        if self._done < self._total:
            self._progress(self._done, self._total)

    def _count(self, written: int) -> None:
        """End the batch once it is full. Its chats must then be asked for again."""
        self._report()
        self._in_batch += written
        if self._in_batch >= _BATCH:
            self._batch.finish()
            self._in_batch = 0

    def _conversation(self, chat: ChatWriter) -> Conversation:
        try:
            held = chat.conversation
        except encoding.DamagedRecordError:
            return Conversation(chat.row.id)  # the next list fills it in
        [row] = self._reread(held, lambda rereader: [rereader.conversation(held)])
        return replace(row, revision=held.revision)  # `fetched` and `synced` are compared with it

    def _copy(self, id: str) -> None:
        chat = self._batch.chat(id)
        chat.row.synced = _if_intact(chat.row.synced)
        positions, conversation = chat.positions, self._conversation(chat)
        sql = "SELECT position, key FROM old_messages WHERE conversation = ? ORDER BY position"
        order = positions.run(sql).fetchall()
        stored = (self._stored(key) for _, key in order)
        [conversation] = self._reread(
            conversation, lambda rereader: [rereader.whole_chat(conversation, stored)]
        )
        if self._from_earlier_release and self._rereader:
            said = partial(self._all_messages, conversation, order)
            conversation = mending.mend_row(self._rereader, chat.row, conversation, said)
        chat.describe(conversation)
        if not order:
            return
        start = math.floor(order[-1][0]) + ROOM_FOR_A_HOLE  # as in `Positions.renumber`
        reordered = self._from_version_1 and mending.mend_order(order)
        broken = self._from_version_1 and mending.lacks_first_page(order)
        placed = self._placed(positions, conversation, order, start)
        written = 0
        while piece := list(islice(placed, _BATCH)):
            self._count(written)
            chat, written = self._batch.chat(id), len(piece)
            at = {message.id: position for message, position in reversed(piece)}
            messages = {message.id: message for message, _ in piece}.values()
            existing = chat.rows_for(messages)
            at |= {row.id: row.position for row in existing.values()}
            chat.put(((m, at[m.id]) for m in messages), existing)
        self._in_batch += written
        self._close_gaps(positions, conversation, order)
        self.rebuilt.chats += 1
        self.rebuilt.messages += chat.row.held
        self.rebuilt.reordered += reordered
        if broken or chat.row.fetched is None or self._unreadable:
            self._fetch_again(chat)
        elif chat.row.synced:  # sync compares its count of messages with a later one
            last = LastSync(*json.loads(chat.row.synced))
            count = last.messages + chat.row.held - len(order)
            chat.row.synced = json.dumps(last._replace(messages=count))

    def _placed(
        self, positions: Positions, conversation: Conversation, order: list[Any], position: float
    ) -> Iterator[tuple[Message, float]]:
        """Each message to store, with its position. Holes and gaps move with their messages."""
        breaks = {at for (at,) in positions.run(summaries.BREAKS)}
        for old, key in order:
            if old in breaks:
                position += ROOM_FOR_A_HOLE
                positions.move({old: position + 1})
            for message in self._messages(conversation, key):
                position += 1
                yield message, position
            self._done += 1

    def _all_messages(self, conversation: Conversation, order: list[Any]) -> Iterator[Message]:
        for _, key in order:
            yield from self._messages(conversation, key)

    def _messages(self, conversation: Conversation, key: int) -> Sequence[Message]:
        held = self._stored(key)
        return storable(self._reread(held, lambda rereader: rereader.message(conversation, held)))

    def _stored(self, key: int) -> Message:
        sql = "SELECT id, record, folded, raw FROM old_messages WHERE key = ?"
        id, record, folded, raw = self._connection.execute(sql, (key,)).fetchone()
        try:
            held = encoding.decode(record, folded, check_folded=False)
        except encoding.DamagedRecordError:
            self._unreadable = True
            time = key // KEYS_PER_MILLISECOND
            parts = (Part(Kind.PLACEHOLDER, title="This message could not be read"),)
            held = Message(id, Role.UNKNOWN, EPOCH if time < UNDATED else moment(time), parts)
        try:
            held = replace(held, raw=encoding.decode_raw(raw))
        except encoding.DamagedRecordError:
            self._unreadable = True
        return held

    def _reread(self, held: T, read: Callable[[Rereader], Sequence[T]]) -> Sequence[T]:
        """What the platform's reader makes of it, or failing that the same without credentials."""
        try:
            found = list(map(encoding.conforming, read(self._rereader))) if self._rereader else []
        except Exception as error:  # one odd record must not keep the whole archive shut
            log_exception("rereading a stored record", error)
            found = []
        if all(each.id != held.id for each in found):  # flags and notes hang on the id
            return [_without_credentials(held)]
        return found

    def _close_gaps(
        self, positions: Positions, conversation: Conversation, order: list[Any]
    ) -> None:
        """Remove the warnings that an earlier release gave for a chat that is whole."""
        if self._rereader and positions.run("SELECT 1 FROM gaps WHERE conversation = ?").fetchone():
            messages = self._all_messages(conversation, order)
            for warning in self._rereader.closed_gaps(conversation, messages):
                positions.run("DELETE FROM gaps WHERE conversation = ? AND warning = ?", warning)

    def _fetch_again(self, chat: ChatWriter) -> None:
        self.rebuilt.to_fetch += 1
        row, positions = chat.row, chat.positions
        row.synced, row.unfinished, row.fetched = None, 1, row.fetched or ""
        for position in (positions.after(-math.inf), NEWEST):
            positions.set_gap(position, DOUBTED, provisional=True)


def _if_intact(synced: str | None) -> str | None:
    try:
        msgspec.json.decode(synced or "", type=LastSync)
    except msgspec.DecodeError:
        return None  # the next sync reads the chat again
    return synced


def _without_credentials(held: T) -> T:
    from tui.providers.privacy import without_credentials

    return replace(held, raw=without_credentials(held.raw, in_strings=True))
