"""A versioned SQLite file, or the same in memory, shared safely by threads and processes."""

import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from tui.archive.storage.damage import DamagedError, NeedsRebuildError, set_aside
from tui.archive.storage.network_folders import is_on_network
from tui.archive.storage.room import NoRoomError, check_room_to_compact, check_room_to_rebuild
from tui.archive.storage.write_lock import WriteLock
from tui.config.debug import log_exception
from tui.config.files import create_private_file
from tui.errors import StorageError

Parameters = Sequence[Any] | Mapping[str, Any]
Migration = str | Callable[[sqlite3.Connection], None]

BUSY_SECONDS = 60
_CLOSING_SECONDS = 1
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
REBUILD_HINT = "Run: backscroll archive rebuild"


class ConversationError(StorageError):
    """One conversation could not be stored. Others still can be."""


class Database:
    def __init__(
        self,
        path: Path | None,
        migrations: Sequence[Migration],
        notify: Callable[[str], None],
        recoverable: bool = False,
        upgrade: bool = True,
    ) -> None:
        """`migrations[n]` takes the file from version n to n + 1. No path means memory.

        If a `recoverable` file is set aside as damaged, its new name is listed in `to_recover`.
        Without `upgrade`, an older file is opened as it is.
        """
        self.path = path
        self.to_recover = path.with_name(f".{path.name}.recover") if path and recoverable else None
        self._upgrade = upgrade
        self._notify = notify
        self.lacked_room = False
        """A compaction was left undone, so scraps of erased text may remain."""
        self._migrations = migrations
        self._idle: list[sqlite3.Connection] = []
        self._closed = False
        self._on_network = bool(path and is_on_network(path.resolve().parent))
        self._lock = WriteLock(path and path.resolve())
        # In memory there is only one connection, so readers must queue with writers.
        self._reading: AbstractContextManager[Any] = nullcontext() if path else self._lock.threads
        try:
            self.rows("SELECT count(*) FROM sqlite_master")
        except DamagedError as error:
            notify(str(error))

    def rows(self, sql: str, parameters: Parameters = ()) -> list[Any]:
        with self._reading, self._connection() as connection:
            return connection.execute(sql, parameters).fetchall()

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        return next((row[0] for row in self.rows(sql, parameters)), None)

    def change(self, sql: str, parameters: Parameters = ()) -> int:
        """Run one statement in a transaction of its own. Gives how many rows it changed."""
        with self.transaction() as connection:
            return connection.execute(sql, parameters).rowcount

    @contextmanager
    def transaction(
        self, waiting: Callable[[], None] | None = None
    ) -> Iterator[sqlite3.Connection]:
        """With `waiting`, the wait for other writers has no time limit, and calls it repeatedly."""
        with self._writer(waiting) as connection, connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection

    def scrub(self, compact: bool = True) -> bool:
        """Leave no trace of deleted rows in the file or its write-ahead log.

        If there is no room to compact it, this tells the user and gives False.
        """
        with self._writer() as connection:
            self._empty_log(connection)
            if compact and self.path:
                try:
                    check_room_to_compact(connection, self.path)
                except NoRoomError as error:
                    self._notify(str(error))
                    self.lacked_room = True
                    return False
                connection.execute("VACUUM")
                self._empty_log(connection)
        return True

    def _empty_log(self, connection: sqlite3.Connection) -> None:
        # The busy timeout does not wait for another program's checkpoint.
        deadline, sql = time.monotonic() + BUSY_SECONDS, "PRAGMA wal_checkpoint(TRUNCATE)"
        while (busy := connection.execute(sql).fetchone()[0]) and time.monotonic() < deadline:
            time.sleep(0.01)
        if busy:
            raise StorageError(
                f"Another program is reading {self.path}, so erased text may remain in its log.",
                "Close that program and run this again.",
            )

    @property
    def size(self) -> int:
        return sum(file.stat().st_size for file in self._files() if file.exists())

    @property
    def last_written(self) -> int:
        """In nanoseconds, or 0 in memory."""
        times = [0]
        for file in self._files()[:2]:  # readers touch the others
            with suppress(OSError):
                times.append(file.stat().st_mtime_ns)
        return max(times)

    def close(self) -> None:
        self._closed = True
        with self._reading:
            self._close_idle()

    def _close_idle(self) -> None:
        idle, self._idle = self._idle, []
        self._close(idle)

    def _close(self, connections: list[sqlite3.Connection]) -> None:
        """Only a file's last connection checkpoints on closing. While a long write holds the
        lock, ours is not the last, so it is safe to stop waiting."""
        if connections and self.path and self.path.exists():
            patience = self._give_up_after(_CLOSING_SECONDS)
            with suppress(StorageError, sqlite3.Error), self._lock.held(patience):
                while connections:
                    connections.pop().close()
        for connection in connections:
            connection.close()

    def _files(self) -> list[Path]:
        ends = ("", "-wal", "-shm", "-journal")
        return [Path(f"{self.path}{end}") for end in ends] if self.path else []

    def _give_up_after(self, seconds: float) -> Callable[[], None]:
        deadline = time.monotonic() + seconds

        def waiting() -> None:
            if time.monotonic() > deadline:
                raise self._busy()

        return waiting

    def _busy(self) -> StorageError:
        return StorageError(
            f"Another program is busy with {self.path or 'the archive'}.",
            "Try again when it has finished.",
        )

    @contextmanager
    def _writer(self, waiting: Callable[[], None] | None = None) -> Iterator[sqlite3.Connection]:
        waiting = waiting or self._give_up_after(BUSY_SECONDS)
        with self._reading, self._connection() as connection, self._lock.held(waiting):
            yield connection

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        pool = self._idle
        try:
            try:
                connection = pool.pop()
            except IndexError:
                connection = self._connect()
            try:
                yield connection
            finally:
                if pool is self._idle and not self._closed:
                    pool.append(connection)
                else:
                    self._close([connection])
        except sqlite3.DatabaseError as error:
            log_exception("using a database", error)
            code = getattr(error, "sqlite_errorcode", 0)
            if code & 0xFF not in _DAMAGE or code == sqlite3.SQLITE_CORRUPT_VTAB:
                raise self._explain(error, code) from error
            if pool is not self._idle:  # another thread met the damage first
                raise DamagedError(f"{self.path} was damaged.", "Try again.") from error
            raise self.set_aside() from error

    def _explain(self, error: sqlite3.DatabaseError, code: int) -> StorageError:
        name = self.path or "the archive"
        if code == sqlite3.SQLITE_CORRUPT_VTAB or "invalid fts5 file format" in str(error):
            return NeedsRebuildError(f"The search index in {name} is damaged.", REBUILD_HINT)
        if str(error).startswith("Could not decode"):
            return NeedsRebuildError(f"Some text in {name} is damaged.", REBUILD_HINT)
        if code & 0xFF == sqlite3.SQLITE_BUSY:
            return self._busy()
        if isinstance(error, sqlite3.IntegrityError | sqlite3.DataError):
            return ConversationError(f"Could not store it in {name}: {error}.", REBUILD_HINT)
        return StorageError(
            f"Could not use {name}: {error}.",
            "Check that the disk has room and that the folder is yours to write in.",
        )

    def _connect(self) -> sqlite3.Connection:
        if self.path:
            create_private_file(self.path)
        connection = sqlite3.connect(
            self.path or ":memory:",
            timeout=BUSY_SECONDS,
            isolation_level=None,
            check_same_thread=False,
        )
        try:
            if self._on_network:
                self._leave_write_ahead_log(connection)
            if self._version(connection) < len(self._migrations) and self._upgrade:
                self._migrate(connection)
            # Only with a write-ahead log is NORMAL safe from a power cut.
            logged = connection.execute("PRAGMA journal_mode").fetchone()[0] == "wal"
            connection.execute(f"PRAGMA synchronous = {'NORMAL' if logged else 'FULL'}")
            connection.execute("PRAGMA secure_delete = ON")
            # In kB, for each connection. The usual 2,000 makes neither sync nor search faster.
            connection.execute("PRAGMA cache_size = -1000")
            if not self.path:
                connection.execute("PRAGMA temp_store = MEMORY")
        except BaseException:
            self._close([connection])
            raise
        return connection

    def _leave_write_ahead_log(self, connection: sqlite3.Connection) -> None:
        """The log needs memory shared by all its users, which a network folder cannot give."""
        with self._lock.held(self._give_up_after(BUSY_SECONDS)):
            # In exclusive mode SQLite reads a log that was left behind without shared memory.
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            try:
                self._version(connection)
                connection.execute("PRAGMA journal_mode = DELETE")
            except sqlite3.OperationalError as error:
                raise StorageError(
                    f"{self.path} is on a network folder, and cannot be opened safely: {error}.",
                    "Close every other Backscroll, or set BACKSCROLL_HOME to a local folder.",
                ) from error
            connection.execute("PRAGMA locking_mode = NORMAL")
            self._version(connection)  # the next read is what gives up the exclusive lock

    def _version(self, connection: sqlite3.Connection) -> int:
        version: int = connection.execute("PRAGMA user_version").fetchone()[0]
        if version > len(self._migrations):
            raise StorageError(
                f"{self.path} was written by a newer Backscroll (format {version}).",
                "It was left untouched. Upgrade Backscroll to open it.",
            )
        return version

    def _migrate(self, connection: sqlite3.Connection) -> None:
        give_up = self._give_up_after(BUSY_SECONDS)

        def waiting() -> None:
            give_up()
            if self._version(connection) == len(self._migrations):
                raise _MigratedElsewhereError

        archive = self.path if self.to_recover else None  # only it is rebuilt, and needs much room
        with suppress(_MigratedElsewhereError), self._lock.held(waiting), connection:
            if not self._version(connection):
                connection.execute("PRAGMA page_size = 16384")  # a message's row is about 2 kB
                if not self._on_network:
                    _use_write_ahead_log(connection, give_up)
            elif archive and self._version(connection) < len(self._migrations):
                check_room_to_rebuild(connection, archive, "upgrade")
            connection.execute("BEGIN IMMEDIATE")
            for migration in self._migrations[self._version(connection) :]:
                if callable(migration):
                    migration(connection)
                else:
                    run_script(connection, migration)
            connection.execute(f"PRAGMA user_version = {len(self._migrations)}")

    def set_aside(self) -> StorageError:
        self._close_idle()
        return set_aside(self._files(), self.to_recover)


class _MigratedElsewhereError(Exception):
    """Ends the wait for a lock that another process may keep long after it has migrated."""


def _use_write_ahead_log(connection: sqlite3.Connection, give_up: Callable[[], None]) -> None:
    """This statement ignores the busy timeout while another process is opening the new file."""
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            give_up()
            time.sleep(0.01)


def run_script(connection: sqlite3.Connection, script: str) -> None:
    """Unlike `executescript`, this stays inside the caller's transaction."""
    for statement in script.split(";\n"):
        connection.execute(statement)
