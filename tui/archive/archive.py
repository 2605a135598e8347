"""One source's archive: opening it, counting what it holds, and erasing from it."""

import sqlite3
from collections.abc import Callable, Collection, Iterable
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from tui.archive.archive_file import ArchiveFile
from tui.archive.chats import erasures, periods
from tui.archive.chats.transcripts import Transcripts
from tui.archive.index import chat_index, message_index, vocabulary
from tui.archive.storage import chores
from tui.archive.storage.damage import DamagedError, NeedsRebuildError
from tui.archive.storage.database import Database
from tui.archive.storage.room import NoRoomError
from tui.archive.storage.schema import KEYS_PER_MILLISECOND, LISTED, MIGRATIONS, UNDATED, listed
from tui.archive.upkeep.rebuild import Progress, RebuildResult, is_half_upgraded, rebuild
from tui.errors import StorageError
from tui.model import milliseconds, moment
from tui.providers.base import Rereader
from tui.text.wording import counted


class Coverage(NamedTuple):
    listed: int
    chats: int
    """Conversations of which any message is held."""
    partial: int
    """Conversations with a hole or a gap."""
    messages: int
    oldest: datetime | None
    newest: datetime | None


class Archive(ArchiveFile):
    def __init__(
        self,
        path: Path | None,
        notify: Callable[[str], None],
        rereader: Callable[[], Rereader] | None = None,
        progress: Progress = lambda done, total: None,
    ) -> None:
        """Opening upgrades an older file, which can take minutes. Without `rereader`, messages
        are kept as they were read, until the archive is next opened with one."""
        super().__init__(Database(path, MIGRATIONS, notify, recoverable=True))
        self._notify = notify
        self.transcripts = Transcripts(self.database)
        self._rereader = rereader
        self._progress = progress
        try:
            upgraded = self._upgrade()
            self.upgraded = self._recover() or upgraded
        except BaseException:
            self.close()
            raise
        try:
            # This also finishes what a killed process left.
            if chores.is_due(self.database, chores.OLD_BYTES):
                self.scrub()
        except StorageError as error:
            notify(str(error))

    def coverage(self) -> Coverage:
        [(listed, chats, partial, messages, *times)] = self.database.rows(
            f"""SELECT (SELECT count(*) FROM conversations), count(*),
                (SELECT count(*) FROM
                    (SELECT conversation FROM holes UNION SELECT conversation FROM gaps)),
                coalesce(sum(held), 0),
                (SELECT min(key) FROM messages WHERE key >= ?1) / {KEYS_PER_MILLISECOND},
                (SELECT max(key) FROM messages WHERE key >= ?1) / {KEYS_PER_MILLISECOND}
            FROM conversations WHERE held > 0""",
            (UNDATED * KEYS_PER_MILLISECOND,),
        )
        return Coverage(
            listed, chats, partial, messages, *(moment(t) if t else None for t in times)
        )

    def rebuild(self) -> RebuildResult:
        try:
            rebuilt = self._rebuild(only_if_due=False)
        except (DamagedError, NeedsRebuildError) as error:
            if isinstance(error, NeedsRebuildError):  # it cannot be mended in place
                self.database.set_aside()
            if not (rebuilt := self._recover()):
                raise
        self.scrub()
        return rebuilt or RebuildResult()

    def erase(self, ids: Iterable[str]) -> int:
        """Remove conversations so that their text is in no file. Gives how many there were."""
        with self.database.transaction() as connection:
            erased = _erase(connection, ids, None)
            if not connection.execute("SELECT 1 FROM conversations").fetchone():
                connection.execute("DELETE FROM periods")
            chores.add(connection, chores.OLD_BYTES)
        self.scrub()
        return erased

    def erase_deleted(self, ids: Collection[str]) -> int:
        """Erase the conversations that the platform has deleted. Gives how many were held.

        If any text was erased or replaced, the file is also compacted, as SQLite can leave old
        copies of a row in the unused part of a page.
        """
        held = [id for id in ids if self.conversations.get(id)]
        if not (held or chores.is_due(self.database, chores.OLD_WORDS)):
            return 0
        erased = self.erase(held)
        with self.database.transaction() as connection:
            for id in held:
                erasures.settle(connection, id)
        return erased

    def prune(
        self, ids: Iterable[str], cutoff: datetime, spared_scopes: Collection[str], compact: bool
    ) -> int:
        """Erase those that are still older than `cutoff`. Synced periods now start there."""
        with self.database.transaction() as connection:
            if erased := _erase(connection, ids, milliseconds(cutoff)):
                periods.cut(connection, milliseconds(cutoff), spared_scopes)
            if compact:
                chores.add(connection, chores.OLD_BYTES)
        self.scrub()
        return erased

    def merge_indexes(self) -> None:
        """For after a large load, whose merging SQLite would otherwise leave to later writes."""
        with self.database.transaction() as connection:
            message_index.merge(connection)

    def scrub(self) -> None:
        """Remove the traces of replaced and erased text, if there are any."""
        compact = chores.is_due(self.database, chores.OLD_BYTES)
        if compact or chores.is_due(self.database, chores.OLD_WORDS):
            with self.database.transaction() as connection:
                if chores.take(connection, chores.OLD_WORDS):
                    message_index.merge(connection)
                    vocabulary.drop_unused(connection)
            if self.database.scrub(compact) and compact:
                with self.database.transaction() as connection:
                    chores.take(connection, chores.OLD_BYTES)

    def _upgrade(self) -> RebuildResult | None:
        """Rebuild it if that is due. A damaged file is set aside, for `_recover`."""
        try:
            to_reread = self._rereader and chores.is_due(self.database, chores.NOT_REREAD)
            if to_reread or is_half_upgraded(self.database):
                return self._rebuild(only_if_due=True)
        except DamagedError as error:
            self._notify(str(error))
        except NeedsRebuildError:
            self._notify(str(self.database.set_aside()))
        except NoRoomError as error:
            if is_half_upgraded(self.database):
                raise
            self._notify(str(error))  # it can be used without being reread
        return None

    def _recover(self) -> RebuildResult | None:
        """Bring back the chats of files that were set aside. This is done once, on opening, so
        that nothing erased afterwards can come back from them."""
        listing = self.database.to_recover
        if not listing:
            return None
        try:
            names = listing.read_text(encoding="utf-8", errors="replace").splitlines()
        except FileNotFoundError:
            return None
        rebuilt = None
        for name in reversed(names):  # the newest copy of a chat wins
            rebuilt = self._rebuild(only_if_due=False, damaged=listing.parent / name)
        listing.unlink(missing_ok=True)
        if rebuilt:
            held = counted(rebuilt.chats, "chat")
            self._notify(f"Recovered what could be read of a damaged archive. It now has {held}.")
        return rebuilt

    def _rebuild(self, only_if_due: bool, damaged: Path | None = None) -> RebuildResult | None:
        rereader = self._rereader() if self._rereader else None
        return rebuild(self.database, rereader, self._progress, only_if_due, damaged)


def _erase(connection: sqlite3.Connection, ids: Iterable[str], cutoff: int | None) -> int:
    rows = connection.execute(
        f"""SELECT id, active, number FROM conversations
        WHERE id IN {LISTED} AND coalesce(active < ?, 1)""",
        (listed(ids), cutoff),
    ).fetchall()
    for _, _, number in rows:
        messages = message_index.rows_of(connection, number)
        message_index.remove(connection, {number: messages})
        chat_index.erase(connection, number, messages)
        for table in ("messages", "holes", "gaps", "summaries"):
            connection.execute(f"DELETE FROM {table} WHERE conversation = ?", (number,))
        connection.execute("DELETE FROM conversations WHERE number = ?", (number,))
    if rows:
        erasures.record(connection, (row[:2] for row in rows), cutoff)
        chores.add(connection, chores.OLD_WORDS)
    return len(rows)
