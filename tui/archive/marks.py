"""The reviewer's own work: flags, notes and what has been read.

It lives apart from the archives, so that pruning, a new key or a damaged archive cannot take it.
"""

import hashlib
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from tui.archive.storage.database import Database
from tui.model import Conversation
from tui.search.words import fold_line

MIGRATIONS = (
    """
    CREATE TABLE marks (
        site TEXT NOT NULL,
        conversation TEXT NOT NULL,
        message TEXT NOT NULL,  -- empty for the conversation itself
        flagged INTEGER NOT NULL DEFAULT 0,
        note TEXT NOT NULL DEFAULT '',
        archive TEXT NOT NULL,  -- two apps on one host share a site, but not an archive
        people TEXT NOT NULL,  -- digests of the customer's names, to erase by once the chat is gone
        PRIMARY KEY (site, conversation, message)
    ) WITHOUT ROWID;
    CREATE TABLE seen (
        site TEXT NOT NULL,
        conversation TEXT NOT NULL,
        active INTEGER NOT NULL,  -- the conversation's latest activity when it was read
        PRIMARY KEY (site, conversation)
    ) WITHOUT ROWID
    """,
)


class Mark(NamedTuple):
    flagged: bool = False
    note: str = ""


class Flags(NamedTuple):
    """The marks that a search can ask about. Messages are (conversation id, message id)."""

    conversations: frozenset[str] = frozenset()
    messages: frozenset[tuple[str, str]] = frozenset()
    noted: frozenset[tuple[str, str]] = frozenset()
    notes: Mapping[str, Mapping[str, str]] = {}
    """By conversation id and message id. A conversation's own note is under the empty id."""


def _merged_note(mine: str, old: str, new: str) -> str:
    """The reviewer's note, with the file's new note in place of its old one."""
    if new == old:
        return mine
    own = "" if mine == old else mine.removesuffix(f" · From the file: {old}")
    if own and new and own != new:
        return f"{own} · From the file: {new}"
    return own or new


class Marks:
    def __init__(self, database: Database, site: str) -> None:
        self._database = database
        self._site = site
        self._in_file = f"{site} in the file"
        """The site under which a file's own marks are kept, as they were when it was last read."""

    def of(self, conversation_id: str) -> dict[str, Mark]:
        """By message id. The conversation's own mark is under the empty id."""
        rows = self._database.rows(
            "SELECT message, flagged, note FROM marks WHERE site = ? AND conversation = ?",
            (self._site, conversation_id),
        )
        return {message: Mark(bool(flagged), note) for message, flagged, note in rows}

    def toggle_flag(self, archive: str, conversation: Conversation, message_id: str) -> None:
        self._change(archive, conversation, message_id, "flagged = NOT flagged")

    def set_note(
        self, archive: str, conversation: Conversation, message_id: str, note: str
    ) -> None:
        self._change(archive, conversation, message_id, "note = :note", note.strip())

    def adopt(
        self, archive: str, conversation: Conversation, marks: Mapping[str, Mark], whole: bool
    ) -> None:
        """Bring in what has changed in a file's marks, and leave the reviewer's own work alone.

        `whole` says that the file has no other marks for this conversation.
        """
        in_file = Marks(self._database, self._in_file)
        before, own = in_file.of(conversation.id), self.of(conversation.id)
        for message in {*marks, *(before if whole else ())}:
            old, new, mine = (each.get(message, Mark()) for each in (before, marks, own))
            if new != old:
                # A flag is never taken away, as the reviewer may have set it too.
                flagged = mine.flagged or (new.flagged and not old.flagged)
                merged = Mark(flagged, _merged_note(mine.note, old.note, new.note))
                for target, mark in ((self, merged), (in_file, new)):
                    change = f"flagged = {mark.flagged:d}, note = :note"
                    target._change(archive, conversation, message, change, mark.note)

    def adopted(self) -> list[str]:
        """The conversations that had marks in the file."""
        sql = "SELECT DISTINCT conversation FROM marks WHERE site = ?"
        return [id for (id,) in self._database.rows(sql, (self._in_file,))]

    def _change(
        self, archive: str, conversation: Conversation, message: str, change: str, note: str = ""
    ) -> None:
        values = {"site": self._site, "id": conversation.id, "message": message, "note": note}
        values |= {"archive": archive, "people": " ".join(map(self._digest, conversation.names))}
        this = "site = :site AND conversation = :id AND message = :message"
        with self._database.transaction() as connection:
            for sql in (
                """INSERT OR IGNORE INTO marks (site, conversation, message, archive, people)
                VALUES (:site, :id, :message, :archive, :people)""",
                f"UPDATE marks SET {change} WHERE {this}",
                f"DELETE FROM marks WHERE {this} AND NOT flagged AND note = ''",
            ):
                connection.execute(sql, values)

    def flags(self) -> Flags:
        sql = "SELECT conversation, message, flagged, note FROM marks WHERE site = ?"
        rows = self._database.rows(sql, (self._site,))
        notes: dict[str, dict[str, str]] = {}
        for id, message, _, note in rows:
            if note:
                notes.setdefault(id, {})[message] = note
        return Flags(
            frozenset(id for id, message, flagged, _ in rows if flagged and not message),
            frozenset((id, message) for id, message, flagged, _ in rows if flagged and message),
            frozenset((id, message) for id, message, _, noted in rows if noted and message),
            notes,
        )

    def is_unread(self, conversation_id: str, active: int) -> bool:
        sql = "SELECT active FROM seen WHERE site = ? AND conversation = ?"
        seen = self._database.value(sql, (self._site, conversation_id))
        return seen is None or seen < active

    def seen(self) -> dict[str, int]:
        sql = "SELECT conversation, active FROM seen WHERE site = ?"
        return dict(self._database.rows(sql, (self._site,)))

    def set_seen(self, conversation_id: str, active: int) -> None:
        """-1 makes the conversation unread again."""
        with self._database.transaction() as connection:
            sql = "REPLACE INTO seen VALUES (?, ?, ?)"
            connection.execute(sql, (self._site, conversation_id, active))

    def marked(self, archive: str, customer: str = "") -> set[str]:
        """The conversations that were marked in an archive, whether or not it still holds them."""
        rows = self._database.rows(
            "SELECT conversation FROM marks WHERE site = ? AND archive = ? AND instr(people, ?)",
            (self._site, archive, customer and self._digest(customer)),
        )
        return {id for (id,) in rows}

    def _digest(self, name: str) -> str:
        folded = fold_line(name, letter_forms=False)
        return hashlib.sha256(f"{self._site} {folded}".encode()).hexdigest()[:16]

    def erase(self, conversation_ids: Iterable[str]) -> None:
        rows = [(site, id) for id in conversation_ids for site in (self._site, self._in_file)]
        with self._database.transaction() as connection:
            for table in ("marks", "seen"):
                sql = f"DELETE FROM {table} WHERE site = ? AND conversation = ?"
                connection.executemany(sql, rows)
        self._database.scrub()
