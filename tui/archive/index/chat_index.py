"""The index of whole conversations, which has an entry for each with all of its words.

An entry's row id is the time of the last activity followed by the conversation's number, so the
index yields the newest first. That means writing the entry again whenever the chat goes on, which
is only quick while it is short. A long chat's entry therefore stays at minus its number, and is
only told the words that come and go: FTS5 merges what a contentless table is told of one row id.
"""

import json
import sqlite3
from collections.abc import Collection, Iterable
from typing import NamedTuple

from tui.archive.index import message_index, vocabulary
from tui.archive.index.message_index import COMMENT_START, Indexed
from tui.model import Conversation, Message, Pairs, Person, Role
from tui.search.vocabulary import Words, entries
from tui.search.words import fold_line, words
from tui.text.wording import COMMENT, person_text, speaker

LONG = 128
"""A chat with more messages than this is a long one."""
NUMBER_BITS = 26
_TICK = 2**18  # milliseconds. A finer time would make the entries larger.
_OPAQUE_ID = 24  # characters, from which an id's digits would be found as parts of numbers


def entry_at(active: int, number: int = 0) -> int:
    return (max(0, active) // _TICK << NUMBER_BITS) + number


def heading(conversation: Conversation, participants: Pairs) -> str:
    """What is searched beside the messages, folded. The comment on the chat's rating ends it."""
    text = "\n".join(fold_line(text) for _, text in _names_and_tags(conversation, participants))
    if conversation.feedback and conversation.feedback.comment:
        text += f"\n{COMMENT_START}{fold_line(conversation.feedback.comment)}"
    return text


def comment_in(heading: str) -> str:
    return heading.partition(COMMENT_START)[2]


def heading_parts(conversation: Conversation, participants: Pairs) -> list[tuple[str, str]]:
    """The same texts as written, each after a word for what it is."""
    parts = _names_and_tags(conversation, participants)
    if conversation.feedback and conversation.feedback.comment:
        parts.append((COMMENT, conversation.feedback.comment))
    return parts


def _names_and_tags(conversation: Conversation, participants: Pairs) -> list[tuple[str, str]]:
    parts = [
        ("Title", conversation.title),
        *(("Customer", name) for name in conversation.names if not _is_opaque(name)),
        *(("Tag", tag) for tag in conversation.tags or ()),
        *participants,
        *_copied(conversation.copied or ()),
    ]
    return [part for part in parts if part[1]]


def participants_in(message: Message) -> Pairs:
    """The people that a message adds to its chat's heading, each after their part in the chat.

    Not a bot, whose name is in every chat. Nor the customer's name: the conversation has that, and
    has it right if it is corrected later.
    """
    if message.role in (Role.BOT, Role.SYSTEM):
        return _copied(message.copied)
    name = message.author
    is_customer = message.role == Role.CUSTOMER and not message.third_party
    if is_customer or name.isdigit() or name.lower() == message.role or _is_opaque(name):
        name = ""
    if not (name or message.address):
        return _copied(message.copied)
    sender = person_text(Person(name, message.address))
    return ((speaker(message), sender), *_copied(message.copied))


def read_participants(column: str) -> Pairs:
    return tuple(map(tuple, json.loads(column))) if column else ()


def _copied(people: Iterable[Person]) -> Pairs:
    return tuple(("Copied in", person_text(person)) for person in people)


def _is_opaque(name: str) -> bool:
    bare = name.replace("-", "")
    return len(bare) >= _OPAQUE_ID and bare.isascii() and bare.isalnum() and not bare.isalpha()


def entry_id(current: int | None, number: int, active: int, messages: int) -> int:
    """A chat that has once been long keeps its entry."""
    is_long = messages > LONG or (current is not None and current < 0)
    return -number if is_long else entry_at(active, number)


class Entry(NamedTuple):
    """A chat's row id, which is None until it is indexed, and its words apart from messages."""

    id: int | None
    heading: str
    facets: str

    def tokens(self) -> set[str]:
        return _tokens([Indexed(0, self.facets, self.heading)])


class Entries:
    """A batch's changes to the entries and to the list of words."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._old: dict[int, set[str]] = {}
        self._new: dict[int, set[str]] = {}
        self._words: Words = {}

    def replace(
        self,
        number: int,
        old: Entry,
        new: Entry,
        messages: int,
        removed: Collection[Indexed],
        added: Collection[Indexed],
    ) -> None:
        """Call it after changing the chat's messages and their index. `messages` is their count."""
        assert new.id is not None
        connection = self._connection
        tokens = new.tokens() | _tokens(added)
        if old.id is not None and old.id < 0:
            doubtful = (old.tokens() | _tokens(removed)) - tokens
            lost = {each for each in doubtful if not message_index.holds(connection, number, each)}
            _amend(connection, old.id, tokens, lost)
        else:
            rows = message_index.rows_of(connection, number) if messages > len(added) else []
            added_keys = {row.key for row in added}
            kept = _tokens(row for row in rows if row.key not in added_keys)
            tokens |= kept
            if old.id is not None:
                self._old[old.id] = old.tokens() | kept | _tokens(removed)
            self._new[new.id] = tokens
        for word, flags in entries(tokens, sentences=bool(added)).items():
            self._words[word] = flags | self._words.get(word, 0)

    def write(self) -> None:
        """In row id order, as FTS5 writes a new segment whenever one is lower than the last."""
        for id in sorted(self._old):
            _remove(self._connection, id, self._old[id])
        for id in sorted(self._new):
            _add(self._connection, id, self._new[id])
        vocabulary.add(self._connection, self._words)


def erase(connection: sqlite3.Connection, number: int, rows: Iterable[Indexed]) -> None:
    sql = "SELECT entry, heading, shared_facets FROM conversations WHERE number = ?"
    entry = Entry(*connection.execute(sql, (number,)).fetchone())
    if entry.id is not None:
        _remove(connection, entry.id, entry.tokens() | _tokens(rows))


def _tokens(rows: Iterable[Indexed]) -> set[str]:
    tokens: set[str] = set()
    for _, facets, folded in rows:
        tokens.update(words(folded), message_index.joined_forms(folded).split(), facets.split())
    return tokens


def _amend(connection: sqlite3.Connection, entry: int, tokens: set[str], lost: set[str]) -> None:
    """Add words to an entry that may have them already, and take others out.

    In older versions of SQLite, such as 3.40, a removal may cancel only the latest addition, and a
    word that was added twice comes back. So each word is removed just before it is added.
    FTS5 reports damage once it has removed more words than it added, so its count is raised first.
    """
    _remove(connection, entry, {message_index.EVERYTHING})
    _add(connection, entry, [message_index.EVERYTHING] * (1 + len(tokens) + len(lost)))
    _remove(connection, entry, tokens | lost)
    _add(connection, entry, tokens)


def _add(connection: sqlite3.Connection, entry: int, tokens: Iterable[str]) -> None:
    sql = "INSERT INTO chat_words (rowid, text) VALUES (?, ?)"
    connection.execute(sql, (entry, " ".join(tokens)))


def _remove(connection: sqlite3.Connection, entry: int, tokens: set[str]) -> None:
    sql = "INSERT INTO chat_words (chat_words, rowid, text) VALUES ('delete', ?, ?)"
    connection.execute(sql, (entry, " ".join(tokens)))
