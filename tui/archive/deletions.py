"""Following a help desk's deletions: what it no longer sends is removed from the archive."""

from collections.abc import Collection

from tui.archive import conversations, erasures, figures
from tui.archive.archive import Archive
from tui.archive.database import Database
from tui.archive.messages import OLD_WORDS, Messages
from tui.archive.pages import GONE
from tui.archive.positions import Positions
from tui.model import Conversation, Message


def remove_messages(
    database: Database, row: Conversation, deleted: Collection[Message], whole: bool
) -> None:
    """`whole` says that the platform gave the transcript from end to end, so nothing is missing."""
    with database.transaction() as connection:
        # If the list has shown a change meanwhile, what was read may be out of date.
        sql = "SELECT 1 FROM conversations WHERE id = ? AND revision = ?"
        if not connection.execute(sql, (row.id, row.revision)).fetchone():
            return
        number = conversations.learn(connection, row.id, None)
        rows, positions = Messages(connection, number), Positions(connection, number)
        if whole:
            positions.run("DELETE FROM gaps WHERE conversation = ? AND warning = ?", GONE)
        if held := rows.held(deleted).values():
            rows.remove(held)
            # A hole or gap belongs to the message after it, which is now another.
            positions.move({each.position: positions.after(each.position) for each in held})
            conversations.note_opening(connection, number)
        figures.update(connection, number)


def erase_deleted(archive: Archive, ids: Collection[str]) -> int:
    """Erase the conversations that the platform has deleted. Gives how many were held.

    If any text was erased or replaced, the file is also compacted, as SQLite can leave old copies
    of a row in the unused part of a page.
    """
    held = [id for id in ids if archive.conversations.get(id)]
    if not (held or archive.database.value("SELECT 1 FROM facts WHERE name = ?", (OLD_WORDS,))):
        return 0
    erased = archive.erase(held)
    with archive.database.transaction() as connection:  # they must not count as missing from a sync
        sql = "UPDATE erased SET active = NULL WHERE digest = ?"
        connection.executemany(sql, [(erasures.digest(id),) for id in held])
    return erased
