"""Storing chats that were read from files. They come whole, so have no holes.

A reader gives `FileChats.store` pieces of any chats, in any order of chats. Each message is
compared with the one that is stored in its place, so a file that has only grown adds only its end.
A chat whose pieces came out of order is sorted when all are stored.
"""

import json
import math
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

from tui.archive.chats.batch import Batch, ChatWriter, writing
from tui.archive.chats.positions import NEWEST
from tui.archive.storage import encoding
from tui.archive.storage.database import Database
from tui.model import EPOCH, Conversation, Entry, Message, Role, milliseconds, moment
from tui.providers import PLATFORMS
from tui.providers.base import Platform
from tui.providers.file.chats import Chat, Order, order_of_turns
from tui.records import json_bytes
from tui.text.safety import printable

STILL_READING = "The rest of this conversation has not been read from the file yet."
_FACT = "files read"
_LACKS = "files lack "
_ABILITIES = ("has_ratings", "has_agents", "has_failures")
_LOGS = "chat logs"
_BATCH = 1_500  # messages
_BATCH_IN_MEMORY = 300  # there, a screen's reads wait for the batch
_CHATS_FINISHED = 50  # in one batch
# So many messages are gathered and sorted by chat before any is stored. The number starts small,
# so that the first chats show at once, and then grows.
_FIRST_GATHERED, _MOST_GATHERED = 100, 20_000


def last_read(database: Database) -> tuple[str, str, str]:
    """The files' stamp, warning and remark when they were last read to the end."""
    stored = database.value("SELECT value FROM facts WHERE name = ?", (_FACT,))
    stamp, warning, *remark = json.loads(stored) if stored else ("", "")
    return stamp, warning, "".join(remark)  # earlier releases stored none


def set_last_read(database: Database, stamp: str = "", warning: str = "", remark: str = "") -> None:
    value = json.dumps([stamp, warning, remark])
    database.change("REPLACE INTO facts VALUES (?, ?)", (_FACT, value))


def limited_by_files(platform: Platform, database: Database) -> Platform:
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
        return dict.fromkeys(_ABILITIES, _LOGS)
    lacking = {"has_failures": chat.plain_format} if chat.plain_format else {}
    for platform in PLATFORMS.values() if chat.source else ():  # as in `acme (Zendesk)`
        if str(chat.source).endswith(f"({platform.label})"):
            lacking |= {name: platform.label for name in _ABILITIES if not getattr(platform, name)}
    return lacking


@dataclass(slots=True)
class _Progress:
    """How far one chat has been read."""

    key: tuple[str, ...]
    """The latest piece's key. A piece with another key is from another file."""
    source: str | None
    has_shared_id: bool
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
    has_new_messages: bool = False
    latest: datetime = EPOCH
    """The latest time among the messages read."""
    is_sorted: bool = True
    by_turn: bool = False
    reversed_after: float = math.inf
    """Messages after this position came newest first."""
    earlier_files: float | None = None
    """The position of the last message that came from an earlier file, if any did."""
    repeats: Counter[int] | None = None
    """The fingerprints of the earlier files' messages, once this file may be repeating them."""

    @property
    def revision(self) -> str:
        return f"{self.count}-{self.checksum:08x}"

    @property
    def is_changed(self) -> bool:
        # Earlier releases made revisions in another way, with no dash, so theirs always differ.
        is_comparable = self.stored_revision is None or "-" in self.stored_revision
        return self.revision != self.stored_revision if is_comparable else self.has_new_messages

    def is_stored_as(self, revision: str, count: int) -> bool:
        return self.is_sorted and (revision, count) == (self.revision, self.count)


class FileChats:
    """One reading of the files. Each chat replaces the stored one, unless that is the same."""

    def __init__(self) -> None:
        self.read: dict[str, _Progress] = {}
        self._ids: dict[tuple[str, ...], str] = {}
        self._namesakes: dict[str, int] = {}
        self._lacking: dict[str, str] = {}
        self._logs_have_people = False

    @property
    def changed(self) -> list[str]:
        return [id for id, each in self.read.items() if each.is_changed]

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
        unfinished = []
        for id, revision, count in database.rows("SELECT id, fetched, held FROM conversations"):
            progress = self.read.get(id)
            if progress and not progress.is_stored_as(revision, count):
                unfinished.append(id)
        for start in range(0, len(unfinished), _CHATS_FINISHED):
            with writing(database) as batch:
                for id in unfinished[start : start + _CHATS_FINISHED]:
                    chat, progress = batch.chat(id), self.read[id]
                    _remove_rest(chat, progress)
                    progress.has_new_messages |= bool(chat.removed)
                    if not progress.is_sorted:
                        _sort_stored(chat, progress)
                    _close(chat, progress, progress.warning)

    def _note_lacking(self, batch: Batch, pieces: list[Chat]) -> None:
        for piece in pieces:
            self._lacking = _lacking(piece) | self._lacking
            roles = (entry.message.role for entry in piece.entries)
            self._logs_have_people |= piece.is_log and Role.AGENT in roles
            if self._logs_have_people and self._lacking.get("has_agents") == _LOGS:
                del self._lacking["has_agents"]
        batch.connection.execute("DELETE FROM facts WHERE name LIKE ?", (f"{_LACKS}%",))
        facts = [(_LACKS + name, label) for name, label in self._lacking.items()]
        batch.connection.executemany("INSERT INTO facts VALUES (?, ?)", facts)

    def _store(self, batch: Batch, piece: Chat) -> Chat:
        id = self._ids[piece.key] = self._ids.get(piece.key) or self._id_for(batch, piece)
        row = piece.described(piece.row if piece.row.id == id else replace(piece.row, id=id))
        if id in self.read:
            chat = batch.chat(id)
            if (fuller := piece.described(chat.conversation)) is not chat.conversation:
                chat.describe(fuller)
        else:
            chat = self._begin(batch, piece, row)
        progress = self.read[id]
        if progress.key != piece.key:
            progress.key, progress.earlier_files, progress.repeats = piece.key, progress.last, None
        joins_export = progress.earlier_files is not None and piece.source is not None
        entries = piece.entries if joins_export else _without_repeats(chat, progress, piece)
        entries, new = _with_own_ids(replace(piece, entries=entries), chat, progress, joins_export)
        for entry in new:
            message = entry.message
            content = encoding.message_json(message) + json_bytes([message.raw, entry.gap])
            progress.checksum = zlib.crc32(content, progress.checksum)
            progress.active = max(progress.active, milliseconds(message.time))
        if piece.warning not in progress.warning:
            progress.warning = f"{progress.warning} {piece.warning}".strip()
            progress.checksum = zlib.crc32(json_bytes(piece.warning), progress.checksum)
        _append_in_order(chat, progress, new, piece.order)
        progress.is_written |= chat.is_changed
        progress.has_new_messages |= bool(chat.added or chat.removed)
        if progress.is_written:
            _close(chat, progress, STILL_READING if piece.continues else progress.warning)
        return replace(piece, row=row, entries=entries)

    def _begin(self, batch: Batch, piece: Chat, row: Conversation) -> ChatWriter:
        chat = batch.find(row.id)
        if chat:
            chat.describe(replace(row, revision=chat.row.revision))
        else:
            chat = batch.add(row)
        checksum = zlib.crc32(encoding.encode_conversation(row) + json_bytes(row.raw))
        self.read[row.id] = _Progress(
            piece.key,
            piece.source,
            piece.has_shared_id,
            chat.row.fetched,
            milliseconds(row.time),
            checksum,
        )
        return chat

    def _id_for(self, batch: Batch, piece: Chat) -> str:
        """A chat that has the id of a different one gets a number after it."""
        id = given = printable(piece.row.id).strip() or "chat"
        if id in self.read and _is_same_chat(piece, batch.chat(id), self.read[id]):
            return id
        while id in self.read:
            self._namesakes[given] = self._namesakes.get(given, 1) + 1
            id = f"{given}~{self._namesakes[given]}"
        return id


def _is_same_chat(piece: Chat, chat: ChatWriter, progress: _Progress) -> bool:
    """Whether a chat with the same id as one that was read is more of that one."""
    if not (piece.has_shared_id and progress.has_shared_id):
        return False
    if piece.source is not None:  # two platforms may use one id
        known = _already_read(chat, progress, piece.entries)
        if any(_is_same(entry.message, known.get(entry.message.id)) for entry in piece.entries):
            return True
        # Two exports of one chat would have shared the messages of any time that both cover.
        times = (milliseconds(entry.message.time) for entry in piece.entries)
        overlaps = any(chat.row.earliest <= time <= chat.row.active for time in times)
        if overlaps or not piece.source or piece.source != progress.source:
            return False
    rows = piece.described(piece.row), chat.conversation
    names = {row.customer.casefold() for row in rows} - {""}
    ids = {row.customer_id.casefold() for row in rows} - {""}
    return piece.key[0] != progress.key[0] and len(names) < 2 and len(ids) < 2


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


def _fingerprint(message: Message) -> int:
    return hash((message.role, milliseconds(message.time), message.text))


def _without_repeats(chat: ChatWriter, progress: _Progress, piece: Chat) -> list[Entry]:
    """Leaves out what an earlier file had of the chat, as when two periods overlap."""
    end, times = progress.earlier_files, [entry.message.time for entry in piece.entries]
    if end is None or not times:
        return piece.entries
    prints = [_fingerprint(entry.message) for entry in piece.entries]
    if progress.repeats is None:
        if min(times) > progress.latest or EPOCH < max(times) < moment(chat.row.earliest):
            return piece.entries
        earlier = [_fingerprint(message) for at, message in chat.in_order() if at <= end]
        # With no times, the same words may have been said again, unless both begin alike.
        is_copy = max(times) != EPOCH or earlier[: len(prints)] == prints[: len(earlier)]
        progress.repeats = Counter(earlier if is_copy else ())
    kept = []
    for entry, fingerprint in zip(piece.entries, prints, strict=True):
        if progress.repeats[fingerprint]:
            progress.repeats[fingerprint] -= 1
        else:
            kept.append(entry)
    return kept


def _with_own_ids(
    piece: Chat, chat: ChatWriter, progress: _Progress, overlaps: bool
) -> tuple[list[Entry], list[Entry]]:
    """Make the message ids unique. Gives all the entries, and those that are not repeats."""
    entries = piece.entries if piece.is_numbered else list(_with_ids(piece.entries))
    known = _already_read(chat, progress, entries)
    named: list[Entry] = []
    new: list[Entry] = []
    for given, entry in zip(piece.entries, entries, strict=True):
        message, other = entry.message, known.get(given.message.id)
        is_repeat = other is not None and message == other and message.time != EPOCH
        if not (_is_same(message, other) if overlaps else is_repeat):
            id = printable(message.id)
            if not id or id in known:
                id = f"{id}~{progress.count + len(new) + 1}"
            if id != message.id:
                entry = replace(entry, message=replace(message, id=id))
            known[id] = entry.message
            new.append(entry)
        named.append(entry)
    return named, new


def _with_ids(entries: list[Entry]) -> Iterator[Entry]:
    """An id that is made from the words keeps its marks when rows are added above it.

    Of the time it takes only the minutes past a quarter hour, which no time zone changes.
    """
    seen: Counter[int] = Counter()
    for entry in entries:
        message = entry.message
        if not message.id:
            checksum = zlib.crc32(json_bytes([message.text, message.time.minute % 15]))
            seen[checksum] += 1
            entry = replace(entry, message=replace(message, id=f"{checksum:08x}-{seen[checksum]}"))
        yield entry


def _is_same(message: Message, other: Message | None) -> bool:
    """Whether two exports hold one message. A csv loses formatting, and Excel drops seconds."""
    if not other or message.role != other.role:
        return False
    apart = abs(message.time - other.time).total_seconds()
    return apart < 60 and (message.time.year > 1970 or message.text == other.text)


def _known_times(times: Iterable[datetime]) -> Iterator[datetime]:
    """For sorting. A message with no time stays with the one before it."""
    last = EPOCH
    for time in times:
        last = last if time == EPOCH else time
        yield last


def _append_in_order(
    chat: ChatWriter, progress: _Progress, entries: list[Entry], order: Order
) -> None:
    """Most chats come in one piece, which is sorted here. Others are left for `_sort_stored`."""
    is_first = not progress.count
    if is_first and order == Order.NEWEST_FIRST:
        entries = entries[::-1]
    times = list(_known_times(entry.message.time for entry in entries))
    if order == Order.BY_TURN and is_first:
        places = order_of_turns(entry.message for entry in entries)
        entries = [entries[at] for at in places] or entries
    elif order == Order.BY_TURN:
        progress.is_sorted, progress.by_turn = False, True
    elif is_first and order != Order.RIGHT:
        entries = [entries[at] for at in sorted(range(len(entries)), key=times.__getitem__)]
    elif order != Order.RIGHT or progress.earlier_files is not None:
        known = [progress.latest, *(time for time in times if time != EPOCH)]
        if order == Order.NEWEST_FIRST or any(b < a for a, b in pairwise(known)):
            progress.is_sorted = False
    progress.latest = max([progress.latest, *times])
    _append(chat, progress, entries)
    if is_first and order == Order.NEWEST_FIRST:
        progress.reversed_after = progress.last


def _sort_stored(chat: ChatWriter, progress: _Progress) -> None:
    stored = [(position, message.time) for position, message in chat.in_order()]
    times = _known_times(time for _, time in stored)
    places = (-at if at > progress.reversed_after else at for at, _ in stored)
    ordered = [abs(place) for _, place in sorted(zip(times, places, strict=True))]
    if progress.by_turn:
        turns = order_of_turns(message for _, message in chat.in_order())
        ordered = [stored[at][0] for at in turns] or ordered
    moves = {position: progress.last + rank for rank, position in enumerate(ordered, 1)}
    chat.positions.move(moves, ("messages", "gaps"))
    chat.positions.run("UPDATE summaries SET stale = 1 WHERE conversation = ?")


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
            chat.positions.set_gap(position, entry.gap)


def _remove_rest(chat: ChatWriter, progress: _Progress) -> None:
    """Remove what an earlier reading stored after the last message of this one."""
    chat.remove(chat.rows_after(progress.last))
    chat.positions.run("DELETE FROM gaps WHERE conversation = ? AND position > ?", progress.last)


def _close(chat: ChatWriter, progress: _Progress, warning: str) -> None:
    """Record how far the chat has been read, with the warning to show after its last message."""
    chat.positions.run("DELETE FROM gaps WHERE conversation = ? AND position = ?", NEWEST)
    if warning:
        chat.positions.set_gap(NEWEST, warning)
    chat.row.revision = chat.row.fetched = chat.row.read_at = progress.revision
    chat.row.active = progress.active
