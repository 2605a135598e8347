"""Following a help desk's deletions: what it no longer sends is removed from the archive."""

from collections.abc import Collection

from tui.archive.chats import conversations
from tui.archive.chats.messages import Messages
from tui.archive.chats.pages import GONE
from tui.archive.chats.positions import Positions
from tui.archive.chats.summaries import update_summary
from tui.archive.storage.database import Database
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
        update_summary(connection, number)
