"""The record of what was erased, which keeps a running sync or fetch from bringing it back.

Work notes `latest` before it asks the platform, and what it brings is refused for any
conversation that has been erased since. Only digests of ids are kept.
"""

import hashlib
import sqlite3
import time
from collections.abc import Iterable

from tui.archive.storage.database import ConversationError, Database

_KEPT_MILLISECONDS = 30 * 24 * 3600 * 1000  # longer than any sync runs
_LATEST = "SELECT coalesce(max(erasure), 0) FROM erased"


class ErasedError(ConversationError):
    def __init__(self) -> None:
        super().__init__(
            "This conversation was erased from the archive while it was being fetched.",
            "Open or sync it again to bring it back.",
        )


def latest(database: Database) -> int:
    return int(database.value(_LATEST))


def erased_since(connection: sqlite3.Connection, id: str, erasure: int | None) -> bool:
    sql = "SELECT 1 FROM erased WHERE digest = ? AND erasure > ?"
    return bool(connection.execute(sql, (digest(id), erasure)).fetchone())


def record(
    connection: sqlite3.Connection, erased: Iterable[tuple[str, int]], pruned_before: int | None
) -> None:
    """`erased` gives each id with its last activity."""
    now = max(time.time_ns() // 1_000_000, connection.execute(_LATEST).fetchone()[0] + 1)
    forgotten = pruned_before is None
    rows = [(digest(id), now, pruned_before, at if forgotten else None) for id, at in erased]
    connection.executemany("REPLACE INTO erased VALUES (?, ?, ?, ?)", rows)
    sql = "DELETE FROM erased WHERE erasure < ? AND active IS NULL"
    connection.execute(sql, (now - _KEPT_MILLISECONDS,))


def note_activity(connection: sqlite3.Connection, id: str, active: int) -> None:
    """An erased chat was listed, so a synced period that includes this time lacks it."""
    connection.execute(
        "UPDATE erased SET active = ?1 WHERE digest = ?2 AND ?1 >= coalesce(pruned_before, 0)",
        (active, digest(id)),
    )


def settle(connection: sqlite3.Connection, id: str) -> None:
    """An erased chat no longer counts as missing from a synced period."""
    connection.execute("UPDATE erased SET active = NULL WHERE digest = ?", (digest(id),))


def digest(id: str) -> bytes:
    return hashlib.sha256(id.encode(errors="replace")).digest()[:12]
