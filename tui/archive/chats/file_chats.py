"""Storing chats that were read from files. They come whole and oldest first, so have no holes.

A reader gives `FileChats.store` pieces of any chats, in any order of chats. Each message is
compared with the one that is stored in its place, so a file that has only grown adds only its end.
"""

import heapq
import json
import math
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from tui.archive.chats.batch import Batch, ChatWriter, writing
from tui.archive.chats.positions import NEWEST
from tui.archive.storage import encoding
from tui.archive.storage.database import Database
from tui.model import Conversation, Entry, Message, milliseconds
from tui.providers import PLATFORMS
from tui.providers.base import Platform
from tui.providers.file.chats import Chat
from tui.records import json_bytes
from tui.text.safety import printable

STILL_READING = "The rest of this conversation has not been read from the file yet."
_FACT = "files read"
_LACKS = "files lack "
_ABILITIES = ("has_ratings", "has_agents", "has_failures")
_BATCH = 1_500  # messages
_BATCH_IN_MEMORY = 300  # there, a screen's reads wait for the batch
# So many messages are gathered and sorted by chat before any is stored. The number starts small,
# so that the first chats show at once, and then grows.
_FIRST_GATHERED, _MOST_GATHERED = 100, 20_000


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
        if any(part.endswith(f"({platform.label})") for part in (*chat.key, chat.source)):
            lacking |= {name: platform.label for name in _ABILITIES if not getattr(platform, name)}
    return lacking


@dataclass(slots=True)
class _Progress:
    """How far one chat has been read."""

    key: tuple[str, ...]
    """The first piece's key. A piece with another key is from another export of the chat."""
    stored_revision: str | None
    """What the archive had before this reading."""
    active: int
    checksum: int = 0
    count: int = 0
    added: int = 0
    """How many of those messages had no row."""
    last: float = -math.inf
    """The position of the last message read. Any after it are left from an earlier reading."""
    warning: str = ""
    is_written: bool = False

    @property
    def revision(self) -> str:
        return f"{self.count}-{self.checksum:08x}"


class FileChats:
    """One reading of the files. Each chat replaces the stored one, unless that is the same."""

    def __init__(self) -> None:
        self.read: dict[str, _Progress] = {}
        self._ids: dict[tuple[str, ...], str] = {}
        self._namesakes: dict[str, int] = {}
        self._lacking: dict[str, str] = {}

    @property
    def changed(self) -> list[str]:
        return [id for id, each in self.read.items() if each.revision != each.stored_revision]

    @property
    def messages(self) -> int:
        """How many the changed chats have gained."""
        return sum(min(self.read[id].added, self.read[id].count) for id in self.changed)

    def store(self, database: Database, pieces: Iterable[Chat]) -> Iterator[list[Chat]]:
        """Yields after each batch: its pieces, with the ids that they have in the archive."""
        limit = _BATCH if database.path else _BATCH_IN_MEMORY
        for group in _batches(_by_chat(pieces), limit):
            with writing(database) as batch:
                stored = [self._store(batch, piece) for piece in group]
                self._note_lacking(batch, group)
            yield stored
        # Only now is it known where each chat ends.
        for id, revision, count in database.rows("SELECT id, fetched, held FROM conversations"):
            progress = self.read.get(id)
            if progress and (revision, count) != (progress.revision, progress.count):
                with writing(database) as batch:
                    if chat := batch.find(id):
                        _remove_rest(chat, progress)
                        _close(chat, progress, progress.warning)

    def _note_lacking(self, batch: Batch, pieces: list[Chat]) -> None:
        for piece in pieces:
            self._lacking = _lacking(piece) | self._lacking
        batch.connection.execute("DELETE FROM facts WHERE name LIKE ?", (f"{_LACKS}%",))
        facts = [(_LACKS + name, label) for name, label in self._lacking.items()]
        batch.connection.executemany("INSERT INTO facts VALUES (?, ?)", facts)

    def _store(self, batch: Batch, piece: Chat) -> Chat:
        id = self._ids[piece.key] = self._ids.get(piece.key) or self._id_for(batch, piece)
        row = replace(piece.row, id=id)
        chat = batch.chat(id) if id in self.read else self._begin(batch, piece.key, row)
        progress = self.read[id]
        overlaps = progress.key != piece.key
        entries, new = _with_own_ids(piece.entries, chat, progress, overlaps)
        for entry in new:
            message = entry.message
            content = encoding.message_json(message) + json_bytes([message.raw, entry.gap])
            progress.checksum = zlib.crc32(content, progress.checksum)
            progress.active = max(progress.active, milliseconds(message.time))
        if piece.warning not in progress.warning:
            progress.warning = f"{progress.warning} {piece.warning}".strip()
            progress.checksum = zlib.crc32(json_bytes(piece.warning), progress.checksum)
        if overlaps and new:
            new = list(heapq.merge(_start_again(chat, progress), new, key=lambda e: e.message.time))
        _append(chat, progress, new)
        progress.is_written |= chat.is_changed
        if progress.is_written:
            _close(chat, progress, STILL_READING if piece.continues else progress.warning)
        return replace(piece, row=row, entries=entries)

    def _begin(self, batch: Batch, key: tuple[str, ...], row: Conversation) -> ChatWriter:
        chat = batch.find(row.id)
        if chat:
            chat.describe(replace(row, revision=chat.row.revision))
        else:
            chat = batch.add(row)
        checksum = zlib.crc32(encoding.encode_conversation(row) + json_bytes(row.raw))
        self.read[row.id] = _Progress(key, chat.row.fetched, milliseconds(row.time), checksum)
        return chat

    def _id_for(self, batch: Batch, piece: Chat) -> str:
        """Two chats may have one id. They are the same chat only if they share a message."""
        id = given = printable(piece.row.id).strip() or "chat"
        if id in self.read and not piece.is_log:
            known = _already_read(batch.chat(id), self.read[id], piece.entries)
            if any(_is_same(entry.message, known.get(entry.message.id)) for entry in piece.entries):
                return id
        while id in self.read:
            self._namesakes[given] = self._namesakes.get(given, 1) + 1
            id = f"{given}~{self._namesakes[given]}"
        return id


def _by_chat(pieces: Iterable[Chat]) -> Iterator[list[Chat]]:
    """Gathers pieces, and joins those of each chat. So interleaved chats cost little more."""
    gathered: dict[tuple[str, ...], list[Chat]] = {}
    size, limit = 0, _FIRST_GATHERED
    for piece in pieces:
        earlier = gathered.setdefault(piece.key, [])
        if earlier and len(earlier[-1].entries) < _BATCH_IN_MEMORY:
            earlier[-1].extend(piece)
        else:
            earlier.append(piece)
        size += len(piece.entries) or 1
        if size >= limit:
            yield [each for chat in gathered.values() for each in chat]
            gathered, size, limit = {}, 0, min(8 * limit, _MOST_GATHERED)
    yield [each for chat in gathered.values() for each in chat]


def _batches(groups: Iterable[list[Chat]], limit: int) -> Iterator[list[Chat]]:
    for group in groups:
        batch, size = [], 0
        for piece in group:
            batch.append(piece)
            size += len(piece.entries) + 1
            if size >= limit:
                yield batch
                batch, size = [], 0
        if batch:
            yield batch


def _already_read(
    chat: ChatWriter, progress: _Progress, entries: list[Entry]
) -> dict[str, Message]:
    """By id, the messages of this reading that have the ids of these."""
    rows = chat.rows_for(entry.message for entry in entries) if progress.count else {}
    return {id: row.message() for id, row in rows.items() if row.position <= progress.last}


def _with_own_ids(
    entries: list[Entry], chat: ChatWriter, progress: _Progress, overlaps: bool
) -> tuple[list[Entry], list[Entry]]:
    """Make the message ids unique. Gives all the entries, and those that are not repeats."""
    known = _already_read(chat, progress, entries)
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


def _append(chat: ChatWriter, progress: _Progress, entries: list[Entry]) -> None:
    """Messages keep their rows for as long as they come in the stored order."""
    following = chat.rows_after(progress.last, len(entries))
    existing, placed, first = {}, [], progress.last
    for entry, row in zip(entries, following, strict=False):
        if entry.message.id != row.id:
            _remove_rest(chat, progress)
            break
        existing[row.id], progress.last = row, row.position
        placed.append((entry, row.position))
    for entry in entries[len(placed) :]:
        progress.last = max(progress.last, 0.0) + 1
        placed.append((entry, progress.last))
    chat.put(((entry.message, position) for entry, position in placed), existing)
    progress.count += len(entries)
    progress.added += len(entries) - len(existing)
    if existing:
        sql = "DELETE FROM gaps WHERE conversation = ? AND position > ? AND position <= ?"
        chat.positions.run(sql, first, progress.last)
    for entry, position in placed:
        if entry.gap:
            chat.positions.run("REPLACE INTO gaps VALUES (?, ?, ?, 0)", position, entry.gap)


def _remove_rest(chat: ChatWriter, progress: _Progress) -> None:
    """Remove what an earlier reading stored after the last message of this one."""
    chat.remove(chat.rows_after(progress.last))
    chat.positions.run("DELETE FROM gaps WHERE conversation = ? AND position > ?", progress.last)


def _start_again(chat: ChatWriter, progress: _Progress) -> list[Entry]:
    """Gives the messages read so far, which are then to be appended again."""
    gaps = dict(chat.positions.run("SELECT position, warning FROM gaps WHERE conversation = ?"))
    entries = [
        Entry(encoding.decode(row.record, row.folded, row.raw), gap=gaps.get(row.position, ""))
        for row in chat.rows_after(-math.inf, progress.count)
    ]
    progress.count, progress.last = 0, -math.inf
    return entries


def _close(chat: ChatWriter, progress: _Progress, warning: str) -> None:
    """Record how far the chat has been read, with the warning to show after its last message."""
    chat.positions.run("DELETE FROM gaps WHERE conversation = ? AND position = ?", NEWEST)
    if warning:
        chat.positions.run("INSERT INTO gaps VALUES (?, ?, ?, 0)", NEWEST, warning)
    chat.row.revision = chat.row.fetched = chat.row.read_at = progress.revision
    chat.row.active = progress.active
