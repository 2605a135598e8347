"""One writer at a time for a database, across threads and processes.

SQLite lets one connection checkpoint while another commits. Before 3.51.3 (also fixed in 3.50.7
and 3.44.6) that can corrupt the file: the WAL-reset bug. Commits and closing a connection both
checkpoint, so both take this lock. It is taken on every version, because the other process may
run an older one.
"""

import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from tui.config.files import create_private_file
from tui.errors import StorageError

_POLL_SECONDS = 0.005


class WriteLock:
    def __init__(self, database: Path | None) -> None:
        self._path = database and database.with_name(f".{database.name}.lock")
        self.threads = threading.RLock()
        self._held = False

    @contextmanager
    def held(self, waiting: Callable[[], None]) -> Iterator[None]:
        """`waiting` is called again and again while another has the lock. It raises to give up."""
        with ExitStack() as stack:
            while not self.threads.acquire(timeout=_POLL_SECONDS):
                waiting()
            stack.callback(self.threads.release)
            if self._path and not self._held:
                # An empty database is a lock that works on every system and ends with its process.
                create_private_file(self._path)
                lock = sqlite3.connect(self._path, timeout=0, isolation_level=None)
                stack.enter_context(closing(lock))
                while not _take(lock, self._path):
                    waiting()
                    time.sleep(_POLL_SECONDS)
                self._held = True
                stack.callback(setattr, self, "_held", False)
            yield


def _take(lock: sqlite3.Connection, path: Path) -> bool:
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN IMMEDIATE")
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
            hint = "Delete that file, and check that its folder supports file locks."
            raise StorageError(f"Could not lock {path}: {error}.", hint) from error
        return False
    return True
