"""Following a source's deletions: what it no longer has is removed from the archive."""

import json
from collections.abc import Collection

from tui.archive.chats import erasures
from tui.archive.chats.batch import writing
from tui.archive.chats.conversations import platform_id
from tui.archive.chats.pages import GONE
from tui.archive.storage.database import Database
from tui.archive.storage.schema import LISTED, listed
from tui.model import Conversation, Message

_HELD_BACK = "deletions held back"  # digests of ids, so that forgetting a chat leaves no id here


def held_back(database: Database) -> set[str]:
    """The chats that their source has deleted, and that wait for leave to be erased."""
    stored = database.value("SELECT value FROM facts WHERE name = ?", (_HELD_BACK,))
    if not stored:
        return set()
    digests = set(json.loads(stored))
    rows = database.rows("SELECT id, started FROM conversations")
    return {id for id, started in rows if _digest(id, started) in digests}


def _digest(id: str, started: int) -> str:
    """With the start, so that a new chat which is given the same number is not taken for it."""
    return erasures.digest(f"{platform_id(id)} {started}").hex()


def set_held_back(database: Database, ids: Collection[str]) -> None:
    with database.transaction() as connection:
        connection.execute("DELETE FROM facts WHERE name = ?", (_HELD_BACK,))
        if ids:
            sql = f"SELECT id, started FROM conversations WHERE id IN {LISTED}"
            digests = listed(_digest(*row) for row in connection.execute(sql, (listed(ids),)))
            connection.execute("INSERT INTO facts VALUES (?, ?)", (_HELD_BACK, digests))
            sql = f"UPDATE conversations SET unfinished = 0 WHERE id IN {LISTED}"
            connection.execute(sql, (listed(ids),))  # they are not failures to retry


def remove_messages(
    database: Database, row: Conversation, deleted: Collection[Message], whole: bool
) -> None:
    """`whole` says that the platform gave the transcript from end to end, so nothing is missing."""
    with writing(database) as batch:
        # If the list has shown a change meanwhile, what was read may be out of date.
        chat = batch.find(row.id)
        if not chat or chat.row.revision != row.revision:
            return
        positions = chat.positions
        if whole:
            positions.run("DELETE FROM gaps WHERE conversation = ? AND warning = ?", GONE)
        if held := chat.rows_for(deleted).values():
            chat.remove(held)
            # A hole or gap belongs to the message after it, which is now another.
            positions.move({each.position: positions.after(each.position) for each in held})
