"""The one way into the archive, for syncs, reading, files and rebuilds.

    with writing(database) as batch:
        chat = batch.chat(id)
        chat.describe(conversation)
        chat.put(messages_with_positions)

Messages, holes and gaps are written at once, so that the rest of the batch can see them. What is
derived from them is written once, when the batch ends, from the values in hand: the entries in
both indexes, the list of words, and each chat's own row and summary.
"""

import math
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from itertools import islice
from operator import attrgetter

from tui.archive.chats import messages, summaries
from tui.archive.chats.messages import Keys, MessageRow
from tui.archive.chats.positions import Positions
from tui.archive.index import chat_index, message_index
from tui.archive.index.message_index import IndexedMessage
from tui.archive.storage import chores, encoding
from tui.archive.storage.database import Database
from tui.archive.storage.schema import LISTED, listed
from tui.model import Conversation, Message, Rating, Role, milliseconds
from tui.records import compact_json
from tui.review.summary import summarize
from tui.search.words import fold_line
from tui.text.channels import channel_name, status_name
from tui.text.parts import said_text
from tui.text.safety import one_line

_MOST_TO_DECODE = 128  # messages, to summarize a chat. With more, that is left until later.
_OPENING_WITHIN = 30  # messages
_OPENING_LENGTH = 120
_GREETING = 16  # characters. After so few, such as "Hi there", the next message is added.


@dataclass(slots=True)
class ChatRow:
    """A row of `conversations`. schema.py says what the columns mean.

    Four hold a revision: the one that the list last showed (`revision`), and those at which the
    newest page was fetched (`fetched`), the longest-kept message was fetched (`read_at`), and the
    transcript was last made whole (within `synced`).
    """

    number: int
    id: str
    record: encoding.Encoded = b""
    raw: encoding.Encoded = b""
    revision: str = ""
    fetched: str | None = None
    read_at: str | None = None
    synced: str | None = None
    unfinished: int = 0
    started: int = 0
    earliest: int = 0
    active: int = 0
    dislikes: int = 0
    held: int = 0
    held_likes: int = 0
    held_dislikes: int = 0
    people: str = ""
    folded: str = ""
    shared_facets: str = ""
    heading: str = ""
    participants: str = ""
    opening: str = ""
    folded_opening: str = ""


_COLUMNS = [field.name for field in fields(ChatRow)]
_values = attrgetter(*_COLUMNS)
_SELECT_CHAT = f"SELECT {', '.join(_COLUMNS)} FROM conversations WHERE id = ?"
_WRITE_CHAT = f"""INSERT INTO conversations ({", ".join(_COLUMNS)})
    VALUES ({", ".join("?" * len(_COLUMNS))}) ON CONFLICT (number)
    DO UPDATE SET {", ".join(f"{name} = excluded.{name}" for name in _COLUMNS[2:])}"""
_SELECT_MESSAGES = f"SELECT {', '.join(MessageRow._fields)} FROM messages WHERE conversation = ?"
_INSERT_MESSAGE = f"""INSERT INTO messages (conversation, open_until,
    {", ".join(MessageRow._fields)}) VALUES (?, ?{", ?" * len(MessageRow._fields)})"""


@contextmanager
def writing(database: Database) -> Iterator["Batch"]:
    """A batch in a transaction of its own."""
    with database.transaction() as connection:
        batch = Batch(connection)
        yield batch
        batch.finish()


def people(names: Iterable[str]) -> str:
    """The `people` column for a customer with these names."""
    return "\n" + "".join(f"{fold_line(name)}\n" for name in names if name)


class Batch:
    """Changes to any number of chats. Call `finish` before the transaction ends."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection
        self._keys = Keys(connection)
        self._chats: dict[str, ChatWriter] = {}
        sql = "SELECT coalesce(max(number), 0) FROM conversations"
        (self._last_number,) = connection.execute(sql).fetchone()

    def find(self, id: str) -> "ChatWriter | None":
        if id not in self._chats:
            values = self.connection.execute(_SELECT_CHAT, (id,)).fetchone()
            if not values:
                return None
            self._chats[id] = ChatWriter(self.connection, self._keys, ChatRow(*values))
        return self._chats[id]

    def add(self, conversation: Conversation) -> "ChatWriter":
        """A chat that the archive does not have."""
        self._last_number += 1
        row = ChatRow(self._last_number, conversation.id)
        chat = self._chats[conversation.id] = ChatWriter(self.connection, self._keys, row)
        chat.describe(conversation)
        return chat

    def chat(self, id: str) -> "ChatWriter":
        return self.find(id) or self.add(Conversation(id))

    def rename(self, chat: "ChatWriter", id: str) -> None:
        self._chats[id] = self._chats.pop(chat.row.id)
        chat.positions.run("UPDATE conversations SET id = ?2 WHERE number = ?1", id)
        chat.row.id, chat.row.unfinished = id, 0
        chat.describe(replace(chat.conversation, id=id))

    def finish(self) -> None:
        """Write what is derived. The batch is then empty, and can be used again."""
        chats, self._chats = list(self._chats.values()), {}
        self._keys = Keys(self.connection)
        message_index.remove(self.connection, {c.row.number: c.removed for c in chats})
        message_index.add(self.connection, {c.row.number: c.added.values() for c in chats})
        entries = chat_index.Entries(self.connection)
        for chat in chats:
            chat.finish(entries)
        entries.write()


class ChatWriter:
    """One chat within a batch."""

    def __init__(self, connection: sqlite3.Connection, keys: Keys, row: ChatRow) -> None:
        self.row = row
        """Changes to it are written when the batch ends."""
        self.positions = Positions(connection, row.number)
        self.added: dict[int, IndexedMessage] = {}
        """By key, the messages that the index has yet to get."""
        self.removed: list[IndexedMessage] = []
        """The messages that the index has yet to lose."""
        self._connection = connection
        self._query = messages.query_on(connection)
        self._keys = keys
        self._before = ChatRow(*_values(row))
        self._conversation: Conversation | None = None
        self._written: dict[str, Message] = {}
        """By id, the messages given to `put`, which need not be decoded again."""
        self._may_have_lost_a_participant = False

    @property
    def conversation(self) -> Conversation:
        if not self._conversation:
            self._conversation = replace(
                encoding.decode_conversation(self.row.record),
                revision=self.row.revision,
                raw=encoding.decode_raw(self.row.raw),
            )
        return self._conversation

    @property
    def is_changed(self) -> bool:
        """Whether this batch has changed its description or its messages."""
        return bool(self.added or self.removed) or self.row.record != self._before.record

    def describe(self, new: Conversation) -> None:
        """Replace what is known of the chat as a whole."""
        row, self._conversation = self.row, new
        heading = chat_index.heading(new, chat_index.read_participants(row.participants))
        lost_comment = chat_index.comment_in(row.heading) not in chat_index.comment_in(heading)
        # A title or name that merely changed need not be cleared from the file.
        if lost_comment or messages.is_blacked_out(row.heading, heading):
            self._note_old_words()
        labels = [new.channel, new.status, channel_name(new.channel), status_name(new.status)]
        details = [value for _, value in new.details]
        row.record, row.raw = encoding.encode_conversation(new), encoding.encode_raw(new.raw)
        row.revision = new.revision
        row.started = milliseconds(new.started or new.time)
        row.active = max(row.active, milliseconds(new.time))
        row.dislikes = new.dislikes
        row.people = people(new.names)
        row.folded = fold_line(" ".join([new.title, *new.names, *labels, new.id, *details]))
        row.heading, row.shared_facets = heading, message_index.conversation_facets(new)

    def rows_for(self, wanted: Iterable[Message]) -> dict[str, MessageRow]:
        """By id, the rows of those messages that are stored already."""
        if not self.row.held:
            return {}
        ids = listed(message.id for message in wanted)
        rows = self.positions.run(f"{_SELECT_MESSAGES} AND id IN {LISTED}", ids)
        return {row.id: row for row in map(MessageRow._make, rows)}

    def rows_after(self, position: float, limit: int = -1) -> list[MessageRow]:
        sql = f"{_SELECT_MESSAGES} AND position > ? ORDER BY position LIMIT ?"
        return list(map(MessageRow._make, self.positions.run(sql, position, limit)))

    def put(
        self,
        placed: Iterable[tuple[Message, float]],
        existing: Mapping[str, MessageRow],
        redacts: bool = True,
    ) -> None:
        """Store each message at its position. `existing` has the rows of those that are not new.

        `redacts` is as in `loses_text`.
        """
        rows = []
        for message, position in placed:
            self._written[message.id] = message
            old, raw = existing.get(message.id), encoding.encode_raw(message.raw)
            if old and (old.record, old.raw) == (encoding.encode(message, old.folded), raw):
                continue
            indexed = message_index.describe(self._keys.take(message, old), message)
            if old:
                replaced = self._delete(old)
                if messages.loses_text(replaced, old.folded, message, indexed.folded, redacts):
                    self._note_old_words()
                if chat_index.participants_in(replaced) != chat_index.participants_in(message):
                    self._may_have_lost_a_participant = True
            self.added[indexed.key] = indexed
            self._count(message, 1)
            record = encoding.encode(message, indexed.folded)
            open_until = message.open_until and milliseconds(message.open_until)
            rows.append((self.row.number, open_until, message.id, position, *indexed, record, raw))
        self._connection.executemany(_INSERT_MESSAGE, rows)

    def remove(self, rows: Collection[MessageRow]) -> None:
        deleted = [self._delete(row) for row in rows]
        self._may_have_lost_a_participant |= any(map(chat_index.participants_in, deleted))
        if not all(map(messages.loses_only_a_score, deleted)):
            self._note_old_words()

    def _delete(self, row: MessageRow) -> Message:
        self._connection.execute("DELETE FROM messages WHERE key = ?", (row.key,))
        if not self.added.pop(row.key, None):
            self.removed.append(row.indexed)
        message = row.message()
        self._count(message, -1)
        return message

    def _count(self, message: Message, change: int) -> None:
        row = self.row
        if change > 0:
            time = milliseconds(message.time)
            row.earliest = min(row.earliest, time) if row.held else time
            row.active = max(row.active, time)
        row.held += change
        if message.rating == Rating.LIKE:
            row.held_likes += change
        elif message.rating == Rating.DISLIKE:
            row.held_dislikes += change

    def _note_old_words(self) -> None:
        chores.add(self._connection, chores.OLD_WORDS)

    def finish(self, entries: chat_index.Entries) -> None:
        """For `Batch`, once the message index is up to date."""
        row, before = self.row, self._before
        if self.added or self.removed:
            self._update_participants()
        is_renamed = (row.heading, row.shared_facets) != (before.heading, before.shared_facets)
        if is_renamed or self.added or self.removed:
            old = chat_index.own_tokens(before.heading, before.shared_facets)
            new = chat_index.own_tokens(row.heading, row.shared_facets)
            entries.update(row.number, old, new, row.held, self.removed, self.added.values())
        missing = summaries.missing(self._query, row.number, row.fetched == row.revision)
        if self.is_changed or not summaries.is_fresh(self._connection, row.number, missing):
            row.opening = self._opening()
            row.folded_opening = fold_line(row.opening)
            summary = None
            if row.held - len(self._written) <= _MOST_TO_DECODE:
                said = (message for _, message in self.in_order())
                summary = summarize(self.conversation, said, missing)
            summaries.write(self._connection, row.number, row.id, missing, summary)
        if row != before:
            self._connection.execute(_WRITE_CHAT, _values(row))

    def _update_participants(self) -> None:
        """The whole chat is read only if someone may have left it."""
        row, said = self.row, iter(self._written.values())
        found: set[tuple[str, str]] = set()
        if self._may_have_lost_a_participant:
            said = (message for _, message in self.in_order())
        elif self._before.held:  # a rebuild begins with none, and so with nobody
            found.update(chat_index.read_participants(row.participants))
        for message in said:
            found.update(chat_index.participants_in(message))
        participants = tuple(sorted(found))
        column = compact_json(participants) if participants else ""
        if column != row.participants:
            row.participants = column
            row.heading = chat_index.heading(self.conversation, participants)

    def _opening(self) -> str:
        """The customer's first words, if there is no title and the chat's start is stored."""
        if self.conversation.title or not self.row.held:
            return ""
        sql = "SELECT coalesce(min(position), ?2) FROM holes WHERE conversation = ?1"
        (first_hole,) = self.positions.run(sql, math.inf).fetchone()
        said: list[str] = []
        for position, message in islice(self.in_order(_OPENING_WITHIN), _OPENING_WITHIN):
            if position >= first_hole or sum(map(len, said)) >= _GREETING:
                break
            if message.role == Role.CUSTOMER:
                text = one_line(said_text(message)[:_OPENING_LENGTH])
                if text:
                    said.append(text)
        return " · ".join(said)

    def in_order(self, at_once: int = 2_000) -> Iterator[tuple[float, Message]]:
        return messages.in_order(self._query, self.row.number, self._written, at_once)
