"""Keeping the `figures` table: a short row for each conversation, which the overview adds up.

A chat's messages are read again when a page changes them, unless it is much longer than the page.
Then its row is only marked as stale, and `catch_up` reads it after a sync or before it is counted.
"""

import json
import math
import sqlite3

from tui.archive.chats import signs
from tui.archive.chats.signs import Signs
from tui.archive.index.chat_index import LONG, TAG_LABELS
from tui.archive.storage.database import Database

SLOT = 15 * 60 * 1000
"""Milliseconds. In every time zone, hours and days start on a multiple of it."""
_ASSIGNEE_LABELS = ("agent", "assignee")
_TRANSFERRED = ["Containment", "agent transfer"]  # Kore.ai may not hold what the person said
BREAKS = """SELECT position FROM holes WHERE conversation = ?1
    UNION SELECT position FROM gaps WHERE conversation = ?1"""
_SIGNS = ", ".join(Signs._fields)
_COLUMNS = f"""stale, breaks, {_SIGNS}, slot, began, labels, whole, messages, likes, dislikes,
    handovers, response, unanswered"""


def update(connection: sqlite3.Connection, number: int, page_size: float = 0) -> None:
    """Follow a change to the conversation's row, messages, holes or gaps."""
    stored, started, active, held, likes, dislikes, is_current = connection.execute(
        """SELECT record, started, active, held, held_likes, held_dislikes, fetched IS revision
        FROM conversations WHERE number = ?""",
        (number,),
    ).fetchone()
    sql = f"SELECT {_COLUMNS} FROM figures WHERE conversation = ?"
    old = connection.execute(sql, (number,)).fetchone()
    breaks = {position for (position,) in connection.execute(BREAKS, (number,))}
    stale = not old or bool(old[0]) or old[1] != len(breaks)
    found = Signs() if stale else Signs(*old[2 : 2 + len(Signs._fields)])
    if stale and held <= max(LONG, 2 * page_size):
        sql = f"SELECT {signs.COLUMNS} FROM messages WHERE conversation = ? ORDER BY position"
        found, stale = signs.read_signs(connection.execute(sql, (number,)), breaks), False
    row = json.loads(stored)
    details = row.get("details", ())
    whole = bool(is_current and not breaks)
    began = max(0, (row["started"] and started) or found.first_time or active)
    new = (
        *(stale, len(breaks), *found, began // SLOT, began),
        _labels(row["channel"], found.repliers, details),
        whole,
        held if whole else max(held, row["message_count"] or 0),
        row["likes"] or likes,
        row["dislikes"] or dislikes,
        found.bot_then_person or _TRANSFERRED in details,
        found.first_wait if whole and found.first_wait else None,
        bool(found.ends_waiting and is_current and math.inf not in breaks),
    )
    if new != old:
        sql = f"REPLACE INTO figures (conversation, {_COLUMNS}) VALUES (?{', ?' * len(new)})"
        connection.execute(sql, (number, *new))


def catch_up(database: Database) -> None:
    """Read the long chats that have changed, each in a transaction of its own."""
    for (number,) in database.rows("SELECT conversation FROM figures WHERE stale"):
        with database.transaction() as connection:
            sql = "SELECT 1 FROM figures WHERE conversation = ? AND stale"
            if connection.execute(sql, (number,)).fetchone():
                update(connection, number, math.inf)


def _labels(channel: str, repliers: str, details: list[list[str]]) -> str:
    """A chat counts for those who answered in it, or else for whom it is assigned to."""
    assignees = [value for label, value in details if label.lower() in _ASSIGNEE_LABELS]
    tags = {value for label, value in details if label.lower() in TAG_LABELS}
    agents = repliers.split("\n") if repliers else sorted(set(assignees))
    return json.dumps([channel, agents, sorted(tags)], separators=(",", ":"))
