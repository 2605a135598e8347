"""Keeping each chat's `Summary`, so that counting chats reads no transcript.

A batch summarizes the chats that it changes. It only marks a long one as stale, or each of its
pages would cost a pass over all of it. `catch_up` summarizes those after a sync, or when read.
"""

import json
import math
import sqlite3
from collections.abc import Iterable, Iterator
from datetime import datetime

import msgspec

from tui.archive.chats.messages import Query, in_order, query_on
from tui.archive.chats.positions import NEWEST
from tui.archive.storage import encoding
from tui.archive.storage.database import REBUILD_HINT, Database
from tui.archive.storage.schema import LISTED, listed
from tui.errors import StorageError
from tui.model import milliseconds
from tui.review.reasons import is_noteworthy
from tui.review.summary import Missing, Summary, summarize

BREAKS = """SELECT position FROM holes WHERE conversation = ?1
    UNION SELECT position FROM gaps WHERE conversation = ?1"""
_BATCH = 2_000  # rows read at once
_DECODER = msgspec.json.Decoder(Summary)


def missing(query: Query, number: int, is_current: bool) -> Missing:
    """`is_current` says that the newest page was fetched at the chat's present revision."""
    breaks = query(
        f"""SELECT b.position, coalesce(id, '') FROM ({BREAKS}) b
        LEFT JOIN messages m ON conversation = ?1 AND m.position = b.position""",
        (number,),
    )
    return Missing(
        before=frozenset(id for position, id in breaks if position != NEWEST),
        newest=not is_current or any(position == NEWEST for position, _ in breaks),
    )


def is_fresh(connection: sqlite3.Connection, number: int, now_missing: Missing) -> bool:
    """Whether the stored summary still holds, if the chat's row and messages are unchanged."""
    sql = "SELECT 1 FROM summaries WHERE conversation = ? AND NOT stale AND missing = ?"
    return bool(connection.execute(sql, (number, _as_text(now_missing))).fetchone())


def write(
    connection: sqlite3.Connection, number: int, id: str, lacks: Missing, summary: Summary | None
) -> None:
    """Without a summary, the chat is marked as stale."""
    derived: tuple[object, ...] = (None, None, None)
    if summary:
        derived = summary.began, is_noteworthy(summary), msgspec.json.encode(summary)
    connection.execute(
        """REPLACE INTO summaries (conversation, id, stale, missing, began, noteworthy, summary)
        VALUES (?, ?, ?, ?, ?, ?, ?)""",
        (number, id, summary is None, _as_text(lacks), *derived),
    )


def catch_up(database: Database) -> None:
    """Make the stale summaries anew, each in a transaction of its own."""
    still_stale = "SELECT id FROM summaries WHERE conversation = ? AND stale"
    for (number,) in database.rows("SELECT conversation FROM summaries WHERE stale"):
        with database.transaction() as connection:
            query = query_on(connection)
            for (id,) in query(still_stale, (number,)):
                write(connection, number, id, *_summarize(query, number))


def read_summary(database: Database, id: str) -> Summary:
    """One chat's. A stale one is made anew but not stored, so that no writer has to wait."""
    found = database.rows(
        """SELECT number, stale, summary FROM conversations c
        CROSS JOIN summaries ON conversation = number WHERE c.id = ?""",
        (id,),
    )
    if not found:
        return Summary()
    [(number, stale, stored)] = found
    if stale:
        return _summarize(database.rows, number)[1]
    return _decode(stored)


def read_summaries(
    database: Database,
    ids: Iterable[str] | None = None,
    since: datetime | None = None,
    until: datetime | None = None,
    only_noteworthy: bool = False,
) -> Iterator[tuple[str, Summary]]:
    """Streams the id and summary of all chats, or of those with `ids`, that began in a period.

    Without `ids`, `only_noteworthy` skips those that are no test and can need no attention.
    """
    catch_up(database)
    sql, parameters = "SELECT conversation FROM summaries", []
    if ids is not None:
        sql, parameters = f"SELECT number FROM conversations WHERE id IN {LISTED}", [listed(ids)]
    elif only_noteworthy:
        sql += " WHERE noteworthy"
    numbers = sorted(number for (number,) in database.rows(sql, parameters))
    first = milliseconds(since) if since else 0
    last = milliseconds(until) if until else math.inf
    if until and not since:
        first = 1  # a chat with no known time is in no period
    for at in range(0, len(numbers), _BATCH):
        batch = database.rows(
            f"""SELECT id, summary FROM summaries
            WHERE conversation IN {LISTED} AND began BETWEEN ? AND ?""",
            (listed(numbers[at : at + _BATCH]), first, last),
        )
        for id, stored in batch:
            yield id, _decode(stored)


def _as_text(lacks: Missing) -> str:
    return json.dumps([lacks.newest, *sorted(lacks.before)])


def _summarize(query: Query, number: int) -> tuple[Missing, Summary]:
    sql = "SELECT record, fetched IS revision FROM conversations WHERE number = ?"
    found = query(sql, (number,))
    if not found:  # erased since the caller looked
        return Missing(), Summary()
    [(record, is_current)] = found
    lacks = missing(query, number, is_current)
    said = (message for _, message in in_order(query, number, {}))
    return lacks, summarize(encoding.decode_conversation(record), said, lacks)


def _decode(stored: bytes) -> Summary:
    try:
        return _DECODER.decode(stored)
    except (msgspec.DecodeError, UnicodeError, TypeError) as error:
        raise StorageError("A chat's summary in the archive is damaged.", REBUILD_HINT) from error
