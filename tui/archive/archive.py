"""One source's archive: its parts, its coverage, and erasing from it."""

import json
from collections.abc import Callable, Iterable
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from tui.archive import index
from tui.archive.conversations import Conversations
from tui.archive.database import Database
from tui.archive.schema import KEYS_PER_MILLISECOND, MIGRATIONS, milliseconds, moment
from tui.archive.transcripts import Transcripts
from tui.model import EPOCH


class Coverage(NamedTuple):
    listed: int
    chats: int
    """Conversations of which any message is held."""
    partial: int
    messages: int
    oldest: datetime | None
    newest: datetime | None


class SyncedPeriod(NamedTuple):
    since: datetime | None
    until: datetime
    failed: int
    """Conversations that the last sync could not fetch."""


class Archive:
    def __init__(self, path: Path | None, notify: Callable[[str], None]) -> None:
        self.database = Database(path, MIGRATIONS, notify)
        self.conversations = Conversations(self.database)
        self.transcripts = Transcripts(self.database)

    def close(self) -> None:
        self.database.close()

    def coverage(self) -> Coverage:
        [(listed, chats, partial, messages, *times)] = self.database.rows(
            f"""SELECT (SELECT count(*) FROM conversations), count(*),
                (SELECT count(DISTINCT conversation) FROM holes), coalesce(sum(held), 0),
                (SELECT min(key) FROM messages) / {KEYS_PER_MILLISECOND},
                (SELECT max(key) FROM messages) / {KEYS_PER_MILLISECOND}
            FROM conversations WHERE held > 0"""
        )
        return Coverage(
            listed, chats, partial, messages, *(moment(t) if t else None for t in times)
        )

    def synced(self) -> SyncedPeriod | None:
        fact = self.database.value("SELECT value FROM facts WHERE name = 'synced'")
        if not fact:
            return None
        since, until, failed = json.loads(fact)
        return SyncedPeriod(moment(since) if since else None, moment(until), failed)

    def add_synced(self, new: SyncedPeriod) -> None:
        """Periods that touch are joined. Of two that do not, the later is the one to tell of."""
        periods = sorted(filter(None, (self.synced(), new)), key=lambda period: period.until)
        earlier, later = periods[0], periods[-1]
        starts = [milliseconds(period.since or EPOCH) for period in (earlier, later)]
        since = min(starts) if starts[1] <= milliseconds(earlier.until) else starts[1]
        fact = json.dumps([since, milliseconds(later.until), new.failed])
        with self.database.transaction() as connection:
            connection.execute("REPLACE INTO facts VALUES ('synced', ?)", (fact,))

    def inactive_since(self, time: datetime) -> list[str]:
        sql = "SELECT id FROM conversations WHERE active < ?"
        return [id for (id,) in self.database.rows(sql, (milliseconds(time),))]

    def erase(self, ids: Iterable[str], compact: bool = True) -> int:
        """Remove conversations so that their text is in no file. Gives how many there were."""
        erased = 0
        with self.database.transaction() as connection:
            for id in ids:
                sql = "SELECT number, facets FROM conversations WHERE id = ?"
                for number, facets in connection.execute(sql, (id,)).fetchall():
                    index.remove(
                        connection, index.entries(index.rows_of(connection, number), facets)
                    )
                    for table in ("messages", "holes", "gaps"):
                        connection.execute(f"DELETE FROM {table} WHERE conversation = ?", (number,))
                    connection.execute("DELETE FROM conversations WHERE number = ?", (number,))
                    erased += 1
            if not connection.execute("SELECT 1 FROM conversations").fetchone():
                connection.execute("INSERT INTO words (words) VALUES ('delete-all')")
                connection.execute("DELETE FROM facts")
            elif erased:  # until its segments are merged, the index still spells deleted words
                connection.execute("INSERT INTO words (words) VALUES ('optimize')")
        self.database.scrub(compact)
        return erased
