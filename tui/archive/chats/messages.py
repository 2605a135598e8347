"""Writing messages: their keys, their rows and their entries in the index."""

import sqlite3
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from tui.archive.chats.summaries import mark_stale
from tui.archive.index import chat_index, message_index
from tui.archive.storage import encoding
from tui.archive.storage.schema import KEYS_PER_MILLISECOND, LISTED, first_key, listed
from tui.model import Message, Role, milliseconds
from tui.search.words import fold_line, words
from tui.text.safety import printable

OLD_WORDS = "old words"
"""A fact that is set while the index's pages may spell text that was redacted or erased."""
_LONGEST_EVENT = 100  # characters
_SCORE_WORDS = {*map(str, range(11)), "of", "good", "bad", "yes", "no"}


class Held(NamedTuple):
    indexed: message_index.Indexed
    position: float
    record: encoding.Stored
    raw: encoding.Stored


def storable(messages: Iterable[Message]) -> list[Message]:
    """Each once. SQLite's JSON functions cut an id at a NUL, which would hide that it is held."""
    cleaned = (replace(m, id=printable(m.id)) if "\x00" in m.id else m for m in messages)
    return list({message.id: message for message in cleaned}.values())


def is_blacked_out(old: str, new: str) -> bool:
    """Whether text has gained the blocks with which a redaction covers words."""
    return any(new.count(block) > old.count(block) for block in "▇█")


def _loses_text(old: Held, new: message_index.Indexed, message: Message) -> bool:
    """Whether words were taken out of a message, so that the file must be cleared of them.

    A new score is an ordinary change, and so is a new name in an event such as an assignment.
    """
    before = old.indexed.folded
    if before in new.folded or _loses_only_a_score(old, new.folded):
        return False
    if new.folded in before or is_blacked_out(before, new.folded):
        return True
    is_event = message.role == Role.SYSTEM and message.internal and len(before) <= _LONGEST_EVENT
    return not (is_event and old.indexed.facets == new.facets)


def _loses_only_a_score(old: Held, new_text: str = "") -> bool:
    """Whether it is a rating whose comment, if it has one, is still in the new text."""
    if not any(message_index.ratings([old.indexed])):
        return False
    try:
        parts = encoding.decode(old.record, old.indexed.folded).parts
    except (ValueError, LookupError, TypeError):  # a damaged row, which is being replaced
        return False
    answers = [value for part in parts for _, value in part.fields]
    said = [part.text for part in parts if not part.fields]  # a form's own text is its question
    lost = [text for text in map(fold_line, answers + said) if text not in new_text]
    return bool(answers) and _SCORE_WORDS.issuperset(words(" ".join(lost)))


class Messages:
    """One conversation's rows, inside a transaction."""

    def __init__(self, connection: sqlite3.Connection, number: int) -> None:
        self._connection = connection
        self._number = number

    def held(self, messages: Iterable[Message]) -> dict[str, Held]:
        """By id, those of them that are stored already."""
        rows = self._connection.execute(
            f"""SELECT id, position, record, raw, {message_index.COLUMNS} FROM messages
            WHERE conversation = ? AND id IN {LISTED}""",
            (self._number, listed(message.id for message in messages)),
        )
        return {row[0]: Held(message_index.Indexed(*row[4:]), *row[1:4]) for row in rows}

    def write(self, placed: Iterable[tuple[Message, float]], held: Mapping[str, Held]) -> None:
        """Insert the new messages and replace the changed ones."""
        rows, added, removed, keys = [], [], [], _Keys(self._connection)
        for message, position in placed:
            texts, old = encoding.as_json(message), held.get(message.id)
            if old and encoding.is_same(texts, old.record, old.raw, old.indexed.folded):
                continue
            added.append(message_index.describe(keys.take(first_key(message.time), old), message))
            encoded = encoding.encode(*texts, added[-1].folded)
            if old:
                removed.append(old)
                if _loses_text(old, added[-1], message):
                    self._note_old_words()
            open_until = message.open_until and milliseconds(message.open_until)
            rows.append((self._number, position, message.id, open_until, *encoded, *added[-1]))
        if not rows:
            return
        self._remove(removed)
        self._connection.executemany(
            f"""INSERT INTO messages (conversation, position, id, open_until, record, raw,
            {message_index.COLUMNS}) VALUES ({", ".join("?" * len(rows[0]))})""",
            rows,
        )
        self._count(added, 1)
        message_index.add(self._connection, self._number, added)
        chat_index.update(self._connection, self._number, [o.indexed for o in removed], added)

    def remove(self, held: Collection[Held]) -> None:
        self._remove(held)
        chat_index.update(self._connection, self._number, [each.indexed for each in held])
        if not all(map(_loses_only_a_score, held)):
            self._note_old_words()

    def _remove(self, held: Collection[Held]) -> None:
        if rows := [each.indexed for each in held]:
            self._connection.executemany(
                "DELETE FROM messages WHERE key = ?", [r[:1] for r in rows]
            )
            self._count(rows, -1)
            message_index.remove(self._connection, self._number, rows)

    def _note_old_words(self) -> None:
        self._connection.execute("REPLACE INTO facts VALUES (?, 1)", (OLD_WORDS,))

    def _count(self, rows: list[message_index.Indexed], sign: int) -> None:
        counts = (sign * count for count in (len(rows), *message_index.ratings(rows)))
        times = (row.key // KEYS_PER_MILLISECOND for row in (min(rows), max(rows)))
        self._connection.execute(
            """UPDATE conversations SET held = held + ?1, held_likes = held_likes + ?2,
            held_dislikes = held_dislikes + ?3, earliest = iif(held, min(earliest, ?4), ?4),
            active = max(active, ?5) WHERE number = ?6""",
            (*counts, *times, self._number),
        )
        mark_stale(self._connection, self._number)


class _Keys:
    """Hands out the unused keys of each millisecond, spilling into the next when it is full."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._next: dict[int, int] = {}

    def take(self, first: int, old: Held | None) -> int:
        if old and 0 <= old.indexed.key - first < KEYS_PER_MILLISECOND:
            return old.indexed.key
        while (key := self._unused(first)) >= first + KEYS_PER_MILLISECOND:
            first += KEYS_PER_MILLISECOND
        self._next[first] = key + 1
        return key

    def _unused(self, first: int) -> int:
        if first not in self._next:
            sql = "SELECT coalesce(max(key) + 1, ?1) FROM messages WHERE key >= ?1 AND key < ?2"
            found = self._connection.execute(sql, (first, first + KEYS_PER_MILLISECOND))
            self._next[first] = found.fetchone()[0]
        return self._next[first]
