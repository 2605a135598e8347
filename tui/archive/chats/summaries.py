"""Keeping each chat's `Summary`, so that counting chats reads no transcript.

Whatever changes a chat's row or messages marks its summary as stale, and calls `update_summary`
when it has finished with the chat. A long chat stays stale, or each of its pages would cost a pass
over all of it. `catch_up` summarizes those after a sync, or before they are next read.
"""

import json
import math
import sqlite3
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

import msgspec

from tui.archive.chats.positions import NEWEST
from tui.archive.storage import encoding
from tui.archive.storage.database import REBUILD_HINT, Database
from tui.archive.storage.schema import LISTED, listed
from tui.errors import StorageError
from tui.model import EPOCH, Message, Role, milliseconds
from tui.records import read_conversation
from tui.review.summary import Missing, Summary, summarize

BREAKS = """SELECT position FROM holes WHERE conversation = ?1
    UNION SELECT position FROM gaps WHERE conversation = ?1"""
_MOST_TO_DECODE = 128  # messages, beyond those just written
_BATCH = 2_000  # rows read at once
_DECODER = msgspec.json.Decoder(Summary)

_Rows = Callable[[str, Sequence[Any]], list[Any]]
"""Runs a query, inside a transaction or outside one."""


def mark_stale(connection: sqlite3.Connection, number: int) -> None:
    sql = "UPDATE summaries SET stale = 1 WHERE conversation = ? AND NOT stale"
    connection.execute(sql, (number,))


def update_summary(
    connection: sqlite3.Connection, number: int, written: Collection[Message] = ()
) -> None:
    """Call this once a batch has finished with a chat. It costs little if nothing has changed.

    `written` are any of its messages, as they are now stored. They are not decoded again.
    """
    rows = _rows_of(connection)
    [(id, held, stale, was_missing)] = rows(
        """SELECT c.id, held, stale, missing FROM conversations c
        LEFT JOIN summaries ON conversation = number WHERE number = ?""",
        (number,),
    )
    if not stale and was_missing == _as_text(_missing(rows, number)):
        return
    if held - len(written) <= _MOST_TO_DECODE:
        write_summary(connection, number, written)
    else:
        sql = "INSERT OR IGNORE INTO summaries (conversation, id) VALUES (?, ?)"
        connection.execute(sql, (number, id))
        mark_stale(connection, number)


def write_summary(
    connection: sqlite3.Connection, number: int, written: Collection[Message] = ()
) -> None:
    """Summarize the chat now, however long it is."""
    rows = _rows_of(connection)
    missing = _missing(rows, number)
    summary = _summarize(rows, number, missing, written)
    connection.execute(
        """REPLACE INTO summaries (conversation, id, stale, missing, began, summary)
        SELECT number, id, 0, ?, ?, ? FROM conversations WHERE number = ?""",
        (_as_text(missing), summary.began, msgspec.json.encode(summary), number),
    )


def catch_up(database: Database) -> None:
    """Renew the stale summaries, each in a transaction of its own."""
    for (number,) in database.rows("SELECT conversation FROM summaries WHERE stale"):
        with database.transaction() as connection:
            sql = "SELECT 1 FROM summaries WHERE conversation = ? AND stale"
            if connection.execute(sql, (number,)).fetchone():
                write_summary(connection, number)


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
        return _summarize(database.rows, number, _missing(database.rows, number), ())
    return _decode(stored)


def read_summaries(
    database: Database,
    ids: Iterable[str] | None = None,
    since: datetime | None = None,
    until: datetime | None = None,
) -> Iterator[tuple[str, Summary]]:
    """Streams the id and summary of all chats, or of those with `ids`, that began in a period."""
    catch_up(database)
    if ids is None:
        sql, parameters = "SELECT conversation FROM summaries", []
    else:
        sql, parameters = f"SELECT number FROM conversations WHERE id IN {LISTED}", [listed(ids)]
    numbers = sorted(number for (number,) in database.rows(sql, parameters))
    first = milliseconds(since) if since else 0
    last = milliseconds(until) if until else math.inf
    if until and not since:
        first = 1  # a chat with no known time is in no period
    for at in range(0, len(numbers), _BATCH):
        batch = database.rows(
            f"""SELECT id, summary FROM summaries
            WHERE conversation IN {LISTED} AND began BETWEEN ? AND ?""",
            (json.dumps(numbers[at : at + _BATCH]), first, last),
        )
        for id, stored in batch:
            yield id, _decode(stored)


def _rows_of(connection: sqlite3.Connection) -> _Rows:
    return lambda sql, parameters: connection.execute(sql, parameters).fetchall()


def _missing(rows: _Rows, number: int) -> Missing:
    sql = "SELECT 1 FROM conversations WHERE number = ? AND fetched IS revision"
    is_current = bool(rows(sql, (number,)))
    breaks = rows(
        f"""SELECT b.position, coalesce(id, '') FROM ({BREAKS}) b
        LEFT JOIN messages m ON conversation = ?1 AND m.position = b.position""",
        (number,),
    )
    return Missing(
        before=frozenset(id for position, id in breaks if position != NEWEST),
        newest=not is_current or any(position == NEWEST for position, _ in breaks),
    )


def _as_text(missing: Missing) -> str:
    return json.dumps([missing.newest, *sorted(missing.before)])


def _summarize(rows: _Rows, number: int, missing: Missing, written: Iterable[Message]) -> Summary:
    found = rows("SELECT record FROM conversations WHERE number = ?", (number,))
    if not found:  # erased since the caller looked
        return Summary()
    conversation = read_conversation(json.loads(found[0][0]))
    messages = _messages(rows, number, {message.id: message for message in written})
    return summarize(conversation, messages, missing)


def _messages(rows: _Rows, number: int, written: Mapping[str, Message]) -> Iterator[Message]:
    sql = f"""SELECT position, id, record, folded FROM messages
        WHERE conversation = ? AND position > ? ORDER BY position LIMIT {_BATCH}"""
    batch = rows(sql, (number, -math.inf))
    while batch:
        for _, id, record, folded in batch:
            try:
                yield written.get(id) or encoding.decode(record, folded)
            except (ValueError, LookupError, TypeError):  # damage, which reading the chat reports
                yield Message(id, Role.UNKNOWN, EPOCH)
        batch = rows(sql, (number, batch[-1][0])) if len(batch) == _BATCH else []


def _decode(stored: bytes) -> Summary:
    try:
        return _DECODER.decode(stored)
    except (msgspec.DecodeError, UnicodeError, TypeError) as error:
        raise StorageError("A chat's summary in the archive is damaged.", REBUILD_HINT) from error
