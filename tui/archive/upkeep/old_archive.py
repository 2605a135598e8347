"""Erasing from an archive of an older version, without upgrading it.

This uses only what every released version has, so it does not change with today's tables. The
search indexes are emptied rather than amended, because the upgrade makes them anew. The work is
done in small transactions, so that it needs little room on the disk.
"""

from collections.abc import Callable, Collection, Iterable
from datetime import datetime
from pathlib import Path

from tui.archive.archive_file import ArchiveFile
from tui.archive.chats import erasures, periods
from tui.archive.storage.database import Database
from tui.archive.storage.schema import LISTED, MIGRATIONS, listed
from tui.archive.upkeep.rebuild import is_half_upgraded
from tui.model import milliseconds
from tui.search.words import fold_line

_CHAT_TABLES = {"messages", "old_messages", "holes", "gaps", "figures", "summaries"}
_CHATS_AT_ONCE = 25
_INDEX_ROWS_AT_ONCE = 200
_LAST_RESERVED_ROW = 10  # FTS5 keeps its own bookkeeping in the rows up to this one


class OldArchive(ArchiveFile):
    def __init__(self, database: Database) -> None:
        super().__init__(database)
        sql = "SELECT name FROM sqlite_master WHERE type = 'table'"
        self._tables = {name for (name,) in database.rows(sql)}

    @classmethod
    def open(cls, path: Path, notify: Callable[[str], None]) -> "OldArchive | None":
        """None if the file needs no upgrade."""
        database = Database(path, MIGRATIONS, notify, recoverable=True, upgrade=False)
        old = None
        try:
            version = database.value("PRAGMA user_version")
            if 0 < version < len(MIGRATIONS) or is_half_upgraded(database):
                old = cls(database)
        finally:
            if not old:
                database.close()
        return old

    def has_text(self, ids: Iterable[str], text: str) -> bool:
        """Whether one of these chats has it, with or without the separators of a number."""
        table = "old_messages" if "old_messages" in self._tables else "messages"
        said, wanted = "folded", fold_line(text)
        for separator in " -./()":
            said, wanted = f"replace({said}, '{separator}', '')", wanted.replace(separator, "")
        sql = f"""SELECT 1 FROM {table} WHERE instr({said}, ?) AND conversation IN
            (SELECT number FROM conversations WHERE id IN {LISTED}) LIMIT 1"""
        return bool(self.database.value(sql, (wanted, listed(ids))))

    def erase(self, ids: Iterable[str]) -> int:
        return self._erase(list(ids), None)

    def prune(
        self, ids: Collection[str], cutoff: datetime, spared_scopes: Collection[str], compact: bool
    ) -> int:
        """It is always compacted, whatever `compact` says, as the aim is to make room."""
        if ids and "periods" in self._tables:
            with self.database.transaction() as connection:
                periods.cut(connection, milliseconds(cutoff), spared_scopes)
        return self._erase(list(ids), milliseconds(cutoff))

    def _erase(self, ids: list[str], cutoff: int | None) -> int:
        if ids:
            self._empty_indexes()
        erased = 0
        for start in range(0, len(ids), _CHATS_AT_ONCE):
            erased += self._erase_batch(ids[start : start + _CHATS_AT_ONCE], cutoff)
            self.database.scrub(compact=False)
        self.database.scrub()
        return erased

    def _erase_batch(self, ids: list[str], cutoff: int | None) -> int:
        with self.database.transaction() as connection:
            sql = f"SELECT id, active, number FROM conversations WHERE id IN {LISTED}"
            rows = connection.execute(sql, (listed(ids),)).fetchall()
            numbers = [row[2:] for row in rows]
            for table in self._tables & _CHAT_TABLES:
                connection.executemany(f"DELETE FROM {table} WHERE conversation = ?", numbers)
            connection.executemany("DELETE FROM conversations WHERE number = ?", numbers)
            if "erased" in self._tables:
                erasures.record(connection, (row[:2] for row in rows), cutoff)
            if not connection.execute("SELECT 1 FROM conversations").fetchone():
                for table in self._tables & {"periods", "facts"}:
                    connection.execute(f"DELETE FROM {table}")
        return len(rows)

    def _empty_indexes(self) -> None:
        for index in self._tables & {"words", "chat_words"}:
            sql = f"""DELETE FROM {index}_data WHERE id IN (SELECT id FROM {index}_data
                WHERE id > {_LAST_RESERVED_ROW} LIMIT {_INDEX_ROWS_AT_ONCE})"""
            while self._change(sql):
                pass
            self._change(f"INSERT INTO {index} ({index}) VALUES ('delete-all')")
        if "vocabulary" in self._tables:
            self._change("DELETE FROM vocabulary")

    def _change(self, sql: str) -> int:
        changed = self.database.change(sql)
        self.database.scrub(compact=False)  # empties the log
        return changed
