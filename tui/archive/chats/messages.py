"""A message's row: reading it, choosing its key, and telling whether a change removes text."""

import math
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from tui.archive.index.message_index import IndexedMessage
from tui.archive.storage import encoding
from tui.archive.storage.schema import KEYS_PER_MILLISECOND, first_key
from tui.model import EPOCH, Feedback, Message, Role
from tui.search.words import fold_line, words
from tui.text.safety import printable

Query = Callable[[str, Sequence[Any]], list[Any]]
"""Runs a query, inside a transaction or outside one."""

_LONGEST_EVENT = 100  # characters
_SCORE_WORDS = {*map(str, range(11)), "of", "good", "bad", "yes", "no"}


class MessageRow(NamedTuple):
    """Columns of `messages`."""

    id: str
    position: float
    key: int
    facets: str
    folded: str
    record: encoding.Encoded
    raw: encoding.Encoded

    @property
    def indexed(self) -> IndexedMessage:
        return IndexedMessage(self.key, self.facets, self.folded)

    def message(self) -> Message:
        return _message_or_blank(self.id, self.record, self.folded)


def query_on(connection: sqlite3.Connection) -> Query:
    return lambda sql, parameters: connection.execute(sql, parameters).fetchall()


def _message_or_blank(id: str, record: encoding.Encoded, folded: str) -> Message:
    """Damage must not keep a chat from being written. Reading the chat reports it."""
    try:
        return encoding.decode(record, folded)
    except encoding.DamagedRecordError:
        return Message(id, Role.UNKNOWN, EPOCH)


def in_order(
    query: Query, number: int, known: Mapping[str, Message], at_once: int = 2_000
) -> Iterator[tuple[float, Message]]:
    """Streams a chat's positions and messages. Those `known`, by id, are not decoded again."""
    sql = """SELECT position, id, record, folded FROM messages
        WHERE conversation = ? AND position > ? ORDER BY position LIMIT ?"""
    after = -math.inf
    while True:
        rows = query(sql, (number, after, at_once))
        for position, id, record, folded in rows:
            yield position, known.get(id) or _message_or_blank(id, record, folded)
        if len(rows) < at_once:
            return
        after = rows[-1][0]


def storable(messages: Iterable[Message]) -> list[Message]:
    """Each once. SQLite's JSON functions cut an id at a NUL, which would hide that it is held."""
    conforming = map(encoding.conforming, messages)
    cleaned = (replace(m, id=printable(m.id)) if "\x00" in m.id else m for m in conforming)
    return list({message.id: message for message in cleaned}.values())


def is_blacked_out(old: str, new: str) -> bool:
    """Whether text has gained the blocks with which a redaction covers words."""
    return any(new.count(block) > old.count(block) for block in "▇█")


def loses_text(old: Message, old_text: str, new: Message, new_text: str, redacts: bool) -> bool:
    """Whether words were taken out of a message, so that the file must be cleared of them.

    A new score is an ordinary change, and so is a new name in an event such as an assignment.
    So is a bot's reworded answer, unless the source `redacts`: there an edit may hide something.
    The texts are folded.
    """
    if loses_comment(old.feedback, new.feedback):
        return True
    if old_text in new_text or loses_only_a_score(old, new_text):
        return False
    if new_text in old_text or is_blacked_out(old_text, new_text):
        return True
    same_parts = {part.kind for part in old.parts} == {part.kind for part in new.parts}
    if same_parts and old.role == new.role == Role.BOT and not redacts:
        return False
    is_event = all(each.role == Role.SYSTEM and each.internal for each in (old, new))
    is_short = len(old_text) <= _LONGEST_EVENT
    return not (is_event and is_short and same_parts and old.rating == new.rating)


def loses_comment(old: Feedback | None, new: Feedback | None) -> bool:
    return old is not None and old.comment not in (new.comment if new else "")


def loses_only_a_score(old: Message, new_text: str = "") -> bool:
    """Whether it is a rating whose comment, if it has one, is still in the new text."""
    if not old.rating:
        return False
    answers = [value for part in old.parts for _, value in part.fields]
    said = [part.text for part in old.parts if not part.fields]  # a form's own text is its question
    if old.feedback:
        said.append(old.feedback.comment)
    lost = [text for text in map(fold_line, answers + said) if text not in new_text]
    return bool(answers) and _SCORE_WORDS.issuperset(words(" ".join(lost)))


class Keys:
    """Hands out the unused keys of each millisecond, spilling into the next when it is full.

    So a key puts messages in order, but only a message's record tells its time.
    """

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._next: dict[int, int] = {}
        """By the first key of a millisecond, its next unused one."""
        self._spilled: dict[int, int] = {}
        """By the first key of a millisecond, that of the one which its messages now go into."""

    def take(self, message: Message, old: MessageRow | None) -> int:
        own = first_key(message.time)
        if old and 0 <= old.key - own < KEYS_PER_MILLISECOND:
            self._unused(own)  # now, as the key looks free while its row is being replaced
            return old.key
        first = self._spilled.get(own, own)
        while (key := self._unused(first)) >= first + KEYS_PER_MILLISECOND:
            first += KEYS_PER_MILLISECOND
            self._spilled[own] = first
        self._next[first] = key + 1
        return key

    def _unused(self, first: int) -> int:
        if first not in self._next:
            sql = "SELECT coalesce(max(key) + 1, ?1) FROM messages WHERE key >= ?1 AND key < ?2"
            found = self._connection.execute(sql, (first, first + KEYS_PER_MILLISECOND))
            self._next[first] = found.fetchone()[0]
        return self._next[first]
