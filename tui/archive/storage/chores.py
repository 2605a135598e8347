"""Work that an archive is still due for. It is noted in `facts`, so that it outlasts a kill."""

import sqlite3

from tui.archive.storage.database import Database

OLD_WORDS = "old words"
"""The index's pages may spell text that was redacted or erased."""
OLD_BYTES = "old bytes"
"""The file has yet to be compacted after text was removed from it."""
REBUILD_DUE = "rebuild due"
"""An upgrade has yet to copy the messages."""
NOT_REREAD = "not reread"
"""An upgrade did not know the archive's platform, so it kept the messages as they were read."""


def is_due(database: Database, chore: str) -> bool:
    return bool(database.value("SELECT 1 FROM facts WHERE name = ?", (chore,)))


def add(connection: sqlite3.Connection, chore: str) -> None:
    connection.execute("REPLACE INTO facts VALUES (?, 1)", (chore,))


def take(connection: sqlite3.Connection, chore: str) -> bool:
    """Whether it was due. It no longer is, once the transaction is committed."""
    return bool(connection.execute("DELETE FROM facts WHERE name = ?", (chore,)).rowcount)
