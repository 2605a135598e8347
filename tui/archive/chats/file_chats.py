"""Storing chats that were read from files. They come whole and oldest first, so have no holes."""

import heapq
import json
import sqlite3
from dataclasses import dataclass, replace

from tui.archive.chats import conversations
from tui.archive.chats.messages import Held, Messages
from tui.archive.chats.positions import NEWEST, Positions
from tui.archive.chats.summaries import update_summary
from tui.archive.index import message_index
from tui.archive.storage import encoding
from tui.archive.storage.database import Database
from tui.model import Entry, Message
from tui.providers import PLATFORMS
from tui.providers.base import Platform
from tui.providers.file.chats import Chat
from tui.providers.values import derived_id
from tui.text.safety import printable

STILL_READING = "The rest of this conversation has not been read from the file yet."
_FACT = "files read"
_LACKS = "files lack "
_ABILITIES = ("has_ratings", "has_agents", "has_failures")


def last_read(database: Database) -> tuple[str, str]:
    """The stamp of the files when they were last read to the end, and the warning they gave."""
    stored = database.value("SELECT value FROM facts WHERE name = ?", (_FACT,))
    stamp, warning = json.loads(stored) if stored else ("", "")
    return stamp, warning


def set_last_read(database: Database, stamp: str, warning: str) -> None:
    with database.transaction() as connection:
        connection.execute(
            "REPLACE INTO facts VALUES (?, ?)", (_FACT, json.dumps([stamp, warning]))
        )


def as_held(platform: Platform, database: Database) -> Platform:
    """The platform, without the figures that some of the files that were read cannot give."""
    if not platform.reads_files:
        return platform
    facts = dict(database.rows("SELECT name, value FROM facts"))
    for ability in _ABILITIES:
        if label := facts.get(_LACKS + ability):
            platform = replace(platform, label=label, **{ability: False})  # type: ignore[arg-type]
    return platform


def _lacking(chat: Chat) -> dict[str, str]:
    """The figures that a chat cannot give, each with the name of what it came from."""
    if chat.is_log:
        return dict.fromkeys(_ABILITIES, "chat logs")
    lacking = {"has_failures": "CSV"} if chat.is_plain else {}
    for platform in PLATFORMS.values():  # an export names its source as `acme (Zendesk)`
        if any(part.endswith(f"({platform.label})") for part in chat.key):
            lacking |= {name: platform.label for name in _ABILITIES if not getattr(platform, name)}
    return lacking


@dataclass(slots=True)
class _Progress:
    key: tuple[str, ...]
    """The first piece's key. A piece with another key is from another export of the chat."""
    revision: str = ""
    count: int = 0
    warning: str = ""


class FileChats:
    """One reading of the files. Each chat replaces the held one, unless that is the same."""

    def __init__(self) -> None:
        self.read: dict[str, _Progress] = {}
        self.changed: set[str] = set()
        self.messages = 0
        """How many were written."""
        self._ids: dict[tuple[str, ...], str] = {}
        self._namesakes: dict[str, int] = {}

    def store(self, connection: sqlite3.Connection, chat: Chat) -> Chat:
        """Gives the piece with the ids that it has in the archive."""
        if not self.read:
            connection.execute("DELETE FROM facts WHERE name LIKE ?", (f"{_LACKS}%",))
        facts_lacking = [(_LACKS + name, label) for name, label in _lacking(chat).items()]
        connection.executemany("INSERT OR IGNORE INTO facts VALUES (?, ?)", facts_lacking)
        id = self._ids[chat.key] = self._ids.get(chat.key) or self._id_for(connection, chat)
        is_first = id not in self.read
        progress = self.read.setdefault(id, _Progress(chat.key))
        content = [(encoding.as_json(entry.message), entry.gap) for entry in chat.entries]
        facts = repr(chat.row), chat.row.raw, chat.warning, chat.continues
        progress.revision = derived_id(progress.revision, facts, content)
        if chat.warning not in progress.warning:
            progress.warning = f"{progress.warning} {chat.warning}".strip()
        row = replace(chat.row, id=id, revision=progress.revision)
        held = _HeldChat(connection, id)
        entries, new = _with_own_ids(chat.entries, held, progress, progress.key != chat.key)
        if not (is_first and held.revision == row.revision):
            self.changed.add(id)
            self.messages += len(new)
            if is_first:
                held.clear()
                conversations.write_row(connection, held.number, row)
            if progress.key == chat.key:
                held.append(new, progress.count)
            elif new:
                held.append(list(heapq.merge(held.clear(), new, key=lambda e: e.message.time)), 0)
            warning = STILL_READING if chat.continues else progress.warning
            held.finish(row.revision, warning, [entry.message for entry in new])
        progress.count += len(new)
        return replace(chat, row=row, entries=entries)

    def _id_for(self, connection: sqlite3.Connection, chat: Chat) -> str:
        """Two chats may have one id. They are the same chat only if they share a message."""
        id = given = printable(chat.row.id).strip() or "chat"
        if id in self.read and not chat.is_log:
            held = _HeldChat(connection, id).versions([entry.message for entry in chat.entries])
            if any(_is_same(entry.message, held.get(entry.message.id)) for entry in chat.entries):
                return id
        while id in self.read:
            self._namesakes[given] = self._namesakes.get(given, 1) + 1
            id = f"{given}~{self._namesakes[given]}"
        return id


def _with_own_ids(
    entries: list[Entry], chat: "_HeldChat", progress: _Progress, overlaps: bool
) -> tuple[list[Entry], list[Entry]]:
    """Make the message ids unique. Gives all the entries, and those that are not repeats."""
    known = chat.versions([entry.message for entry in entries]) if progress.count else {}
    named: list[Entry] = []
    new: list[Entry] = []
    for entry in entries:
        message, other = entry.message, known.get(entry.message.id)
        if not (_is_same(message, other) if overlaps else message == other):
            id = printable(message.id)
            if not id or id in known:
                id = f"{id}~{progress.count + len(new) + 1}"
            if id != message.id:
                entry = replace(entry, message=replace(message, id=id))
            known[id] = entry.message
            new.append(entry)
        named.append(entry)
    return named, new


def _is_same(message: Message, other: Message | None) -> bool:
    """Whether two exports hold one message. A csv loses formatting, and Excel drops seconds."""
    if not other or message.role != other.role:
        return False
    apart = abs(message.time - other.time).total_seconds()
    return apart < 60 and (message.time.year > 1970 or message.text == other.text)


class _HeldChat:
    def __init__(self, connection: sqlite3.Connection, id: str) -> None:
        self._connection = connection
        self.number = conversations.learn(connection, id, None)
        self._messages = Messages(connection, self.number)
        self._run = Positions(connection, self.number).run
        (self.revision,) = self._run(
            "SELECT fetched FROM conversations WHERE number = ?"
        ).fetchone()

    def versions(self, messages: list[Message]) -> dict[str, Message]:
        """By id, the held messages that have the ids of these."""
        held = self._messages.held(messages).items()
        return {id: encoding.decode(row.record, row.indexed.folded) for id, row in held}

    def clear(self) -> list[Entry]:
        """Removes its messages, and gives them."""
        rows = self._run(
            f"""SELECT position, record, raw, {message_index.COLUMNS} FROM messages
            WHERE conversation = ? ORDER BY position"""
        ).fetchall()
        gaps = dict(self._run("SELECT position, warning FROM gaps WHERE conversation = ?"))
        if held := [Held(message_index.Indexed(*row[3:]), *row[:3]) for row in rows]:
            self._messages.remove(held)
        self._run("DELETE FROM gaps WHERE conversation = ?")
        self._run("UPDATE conversations SET active = 0 WHERE number = ?")
        return [
            Entry(encoding.decode(h.record, h.indexed.folded, h.raw), gap=gaps.get(h.position, ""))
            for h in held
        ]

    def append(self, entries: list[Entry], after: int) -> None:
        placed = list(enumerate(entries, after + 1))
        self._messages.write(((entry.message, float(at)) for at, entry in placed), {})
        for at, entry in placed:
            if entry.gap:
                self._run("REPLACE INTO gaps VALUES (?, ?, ?, 0)", at, entry.gap)

    def finish(self, revision: str, warning: str, written: list[Message]) -> None:
        self._run("DELETE FROM gaps WHERE conversation = ? AND position = ?", NEWEST)
        if warning:
            self._run("INSERT INTO gaps VALUES (?, ?, ?, 0)", NEWEST, warning)
        conversations.note_opening(self._connection, self.number)
        sql = "UPDATE conversations SET revision = ?2, fetched = ?2, read_at = ?2 WHERE number = ?1"
        self._run(sql, revision)
        update_summary(self._connection, self.number, written)
