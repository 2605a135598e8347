"""What syncs have covered: every chat that had activity in a period, as far as the API lists them.

Profiles that share an archive may list different customers, so each list of customers, called a
scope, has a period of its own.
"""

import json
import sqlite3
from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from tui.archive.storage.database import Database
from tui.archive.storage.schema import DELETED, LISTED, listed
from tui.model import milliseconds, moment

_VERSION_1_SCOPE = "version 1"


class SyncedPeriod(NamedTuple):
    since: datetime | None
    until: datetime
    failed: int = 0
    """Conversations that no sync has been able to make whole."""
    erased: int = 0
    """Conversations of the period that were forgotten, and have not been synced again."""
    confirmed: bool = True
    """False for a period that version 1 recorded, as its syncs could leave chats out."""


def synced(database: Database, scope: str) -> SyncedPeriod | None:
    rows = database.rows(
        f"""SELECT since, until,
            (SELECT count(*) FROM conversations WHERE unfinished AND unfinished != {DELETED}),
            (SELECT count(*) FROM erased WHERE active >= since), scope = :scope
        FROM periods WHERE scope IN (:scope, :old) ORDER BY scope = :scope DESC""",
        {"scope": scope, "old": _VERSION_1_SCOPE},
    )
    if not rows:
        return None
    since, until, failed, erased, own = rows[0]
    return SyncedPeriod(moment(since) if since else None, moment(until), failed, erased, bool(own))


def latest_scope(database: Database) -> str:
    sql = "SELECT scope FROM periods WHERE scope != ? ORDER BY until DESC"
    return database.value(sql, (_VERSION_1_SCOPE,)) or ""


def add(
    database: Database, scope: str, start: datetime | None, end: datetime, erasure: int
) -> None:
    """Record a finished sync, which began when `erasure` was the latest.

    Periods that overlap are joined. If they do not overlap, the later one is kept.
    """
    since, until = max(0, milliseconds(start)) if start else 0, milliseconds(end)
    with database.transaction() as connection:
        sql = "SELECT coalesce(max(pruned_before), 0) FROM erased WHERE erasure > ?"
        since = max(since, connection.execute(sql, (erasure,)).fetchone()[0])
        if since > until:
            return
        if not scope:  # the platform no longer has the erased chats that this sync did not find
            sql = "UPDATE erased SET active = NULL WHERE erasure <= ? AND active BETWEEN ? AND ?"
            connection.execute(sql, (erasure, since, until))
        sql = "SELECT since, until FROM periods WHERE scope = ?"
        for old_since, old_until in connection.execute(sql, (scope,)).fetchall():
            if old_since > until:
                return
            if old_until >= since:
                since, until = min(since, old_since), max(until, old_until)
        connection.execute("REPLACE INTO periods VALUES (?, ?, ?)", (scope, since, until))


def cut(connection: sqlite3.Connection, before: int, spared: Collection[str]) -> None:
    """After pruning, start each synced period at `before`, except in scopes that lost no chat."""
    sql = f"UPDATE periods SET since = max(since, ?) WHERE scope NOT IN {LISTED}"
    connection.execute(sql, (before, listed(spared)))
    connection.execute("DELETE FROM periods WHERE since > until")


def from_version_1(connection: sqlite3.Connection) -> None:
    """Version 1's synced period still covered pruned chats, and did not list the failed ones."""
    for (fact,) in connection.execute("SELECT value FROM facts WHERE name = 'synced'").fetchall():
        since, until, _ = json.loads(fact)
        connection.execute(
            """UPDATE conversations SET unfinished = 1 WHERE active BETWEEN ? AND ?
            AND (revision IS NOT json_extract(synced, '$[0]')
                OR number IN (SELECT conversation FROM holes))""",
            (since, until),
        )
        sql = "SELECT coalesce(min(active), ?) FROM conversations WHERE held > 0 AND active > 0"
        since = max(since, connection.execute(sql, (until + 1,)).fetchone()[0])
        if since <= until:
            sql = "INSERT INTO periods VALUES (?, ?, ?)"
            connection.execute(sql, (_VERSION_1_SCOPE, since, until))
    connection.execute("DELETE FROM facts WHERE name = 'synced'")
