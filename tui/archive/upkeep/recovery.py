"""Copying what can still be read of a damaged archive into the file that took its place.

The damaged file may hold the only copy of chats that the platform has since deleted, and the
damage is often in an index alone. A rebuild follows in the same transaction, and makes the
indexes and counts.
"""

import math
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from tui.archive.chats import erasures
from tui.archive.storage.database import run_script
from tui.archive.storage.schema import MESSAGE_TABLES, SET_MESSAGES_ASIDE

Row = dict[str, Any]

_UNREADABLE = (sqlite3.DatabaseError, UnicodeError, MemoryError)
_STORED = (str, bytes)
_MESSAGE = {"key": int, "position": float, "id": str, "facets": str, "folded": str}
_MESSAGE_CONTENT = {"record": _STORED, "raw": _STORED}
_CONVERSATION = {
    **{"active": int, "revision": str, "record": _STORED, "raw": _STORED},
    **{"fetched": str, "read_at": str, "synced": str, "unfinished": int},
}
_LATEST_KEY = 2**57  # in the year 6429. A later one is damage, and may be no date at all.


def recover(connection: sqlite3.Connection, damaged: Path, tick: Callable[[], None]) -> None:
    """Chats that the new file already holds, or has erased, are left as they are there."""
    try:
        source = sqlite3.connect(f"{damaged.resolve().as_uri()}?mode=ro", uri=True)
    except sqlite3.Error:  # the user has deleted it
        return
    with closing(source):
        source.row_factory = sqlite3.Row
        with suppress(*_UNREADABLE):
            source.execute("PRAGMA writable_schema = ON")  # lets a file that was cut short be read
        was_empty = not connection.execute("SELECT 1 FROM messages").fetchone()
        half_upgraded = any(_rows(source, "SELECT 1 FROM sqlite_master WHERE name='old_messages'"))
        version_1 = half_upgraded or {"user_version": 1} in _rows(source, "PRAGMA user_version")
        copy = _Copy(source, connection, tick)
        copy.conversations()
        copy.messages("old_messages" if half_upgraded else "messages")
        copy.mark_incomplete(everything=not all([copy.breaks("holes"), copy.breaks("gaps")]))
    if version_1 and was_empty:  # so that the rebuild is an upgrade, which mends more
        run_script(connection, SET_MESSAGES_ASIDE)
        run_script(connection, MESSAGE_TABLES)


class _Copy:
    def __init__(
        self, source: sqlite3.Connection, target: sqlite3.Connection, tick: Callable[[], None]
    ) -> None:
        self._source = source
        self._target = target
        self._tick = tick
        self._numbers: dict[int, int] = {}
        """Each copied conversation's new number, by its old one."""
        self._expected: dict[int, object] = {}
        self._copied: Counter[int] = Counter()

    def conversations(self) -> None:
        # The index of ids still names a conversation whose own row is lost.
        by_id = _rows(self._source, "SELECT number, id FROM conversations ORDER BY id")
        unread = {row["number"]: row for row in by_id}
        for row in self._readable("conversations", "id"):
            unread.pop(row["number"], None)
            self._conversation(row)
        for row in unread.values():
            self._conversation(row)

    def _conversation(self, row: Row) -> None:
        id = row["id"]
        if not isinstance(id, str) or erasures.erased_since(self._target, id, 0):
            return
        sql = "SELECT number, held FROM conversations WHERE id = ?"
        number, held = self._target.execute(sql, (id,)).fetchone() or (None, 0)
        if held or number in self._expected:
            return
        for table in ("holes", "gaps"):
            self._target.execute(f"DELETE FROM {table} WHERE conversation = ?", (number,))
        values = {"number": number, "id": id, "record": "", **_intact(row, _CONVERSATION)}
        number = self._insert("REPLACE", "conversations", values).lastrowid or 0
        self._numbers[row["number"]], self._expected[number] = number, row.get("held")

    def messages(self, table: str) -> None:
        for row in self._readable(table, "conversation, position"):
            number, values = self._numbers.get(row["conversation"]), _intact(row, _MESSAGE)
            if not number or len(values) < len(_MESSAGE) or not 0 <= row["key"] < _LATEST_KEY:
                continue
            sql = "SELECT 1 FROM messages WHERE key = ?"
            while self._target.execute(sql, (values["key"],)).fetchone():
                values["key"] += 1
            values |= {"conversation": number, "record": "", "raw": ""}
            values |= _intact(row, _MESSAGE_CONTENT)
            self._copied[number] += self._insert("INSERT OR IGNORE", "messages", values).rowcount

    def breaks(self, table: str) -> bool:
        """Copy the holes or the gaps. False if some are lost, so any chat may lack messages."""
        try:
            rows = [dict(row) for row in self._source.execute(f"SELECT * FROM {table}")]
        except _UNREADABLE:
            return False
        for row in rows:
            if number := self._numbers.get(row["conversation"]):
                self._insert("INSERT OR IGNORE", table, row | {"conversation": number})
        return True

    def mark_incomplete(self, everything: bool) -> None:
        """The rebuild warns of a held chat that counts as never fetched, and a sync retries it."""
        for number, expected in self._expected.items():
            if self._copied[number] != expected or (everything and expected):
                self._target.execute(
                    """UPDATE conversations SET fetched = NULL, synced = NULL, unfinished = 1
                    WHERE number = ?""",
                    (number,),
                )

    def _readable(self, table: str, indexed: str) -> Iterator[Row]:
        """A scan ends at the first bad page, so rows are sought from both ends of the table and
        of an index, and then read one by one."""
        backwards = indexed.replace(",", " DESC,") + " DESC"
        found = {
            row["at"]
            for order in ("rowid", "rowid DESC", indexed, backwards)
            for row in _rows(self._source, f"SELECT rowid AS at FROM {table} ORDER BY {order}")
            if isinstance(row["at"], int)
        }
        for done, rowid in enumerate(sorted(found)):
            if done % 1000 == 0:
                self._tick()
            yield from _rows(self._source, f"SELECT * FROM {table} WHERE rowid = ?", rowid)

    def _insert(self, verb: str, table: str, values: Row) -> sqlite3.Cursor:
        marks = ", ".join("?" * len(values))
        sql = f"{verb} INTO {table} ({', '.join(values)}) VALUES ({marks})"
        return self._target.execute(sql, tuple(values.values()))


def _rows(source: sqlite3.Connection, sql: str, *parameters: object) -> Iterator[Row]:
    """The rows before the first that cannot be read."""
    with suppress(*_UNREADABLE):
        yield from map(dict, source.execute(sql, parameters))


def _intact(row: Row, types: dict[str, Any]) -> Row:
    """The columns whose values still have the right type."""
    typed = {name: row[name] for name, kind in types.items() if isinstance(row.get(name), kind)}
    return {k: v for k, v in typed.items() if not isinstance(v, float) or math.isfinite(v)}
