"""Following a source's deletions: what it no longer has is removed from the archive."""

import json
from collections.abc import Collection

from tui.archive.chats import erasures
from tui.archive.chats.batch import writing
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
    rows = database.rows("SELECT id FROM conversations")
    return {id for (id,) in rows if erasures.digest(id).hex() in digests}


def set_held_back(database: Database, ids: Collection[str]) -> None:
    with database.transaction() as connection:
        connection.execute("DELETE FROM facts WHERE name = ?", (_HELD_BACK,))
        if ids:
            digests = listed(erasures.digest(id).hex() for id in ids)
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
