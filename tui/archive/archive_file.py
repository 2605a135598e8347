"""Choosing chats to erase. It reads only columns that every version of the archive has."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from tui.archive.chats.batch import people
from tui.archive.chats.conversations import Conversations, Selection, own_names, readable
from tui.archive.storage.database import Database
from tui.model import milliseconds


class ArchiveFile:
    """What an `Archive` and an `OldArchive` share."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.conversations = Conversations(database)

    def close(self) -> None:
        self.database.close()

    def chat_ids(self, customers: Sequence[str] = (), since: datetime | None = None) -> set[str]:
        selection = Selection(since, customers=tuple(customers))
        return {id for id, _ in self.conversations.select(selection)}

    def unattributed(self) -> set[str]:
        """The chats that have messages but no known customer."""
        sql = "SELECT id FROM conversations WHERE held > 0 AND people = ?"
        return {id for (id,) in self.database.rows(sql, (people([]),))}

    def inactive_since(self, time: datetime) -> list[str]:
        sql = "SELECT id FROM conversations WHERE active < ?"
        return [id for (id,) in self.database.rows(sql, (milliseconds(time),))]

    def customer_names(self, ids: Iterable[str]) -> set[str]:
        return {name for row in readable(self.database, ids).values() for name in own_names(row)}
