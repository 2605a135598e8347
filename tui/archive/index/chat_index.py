"""The index of whole conversations, which has an entry for each with all of its words.

An entry's row id is the conversation's number. When the chat changes, the entry is only told the
words that come and go: FTS5 merges what a contentless table is told of one row id. So a page of a
long chat costs no pass over the rest of it.
"""

import json
import sqlite3
from collections.abc import Collection, Iterable

from tui.archive.index import message_index, vocabulary
from tui.archive.index.message_index import COMMENT_START, EVERYTHING, IndexedMessage
from tui.model import Conversation, Message, Pairs, Person, Role
from tui.search.vocabulary import Words, entries
from tui.search.words import fold_line, words
from tui.text.wording import COMMENT, person_text, speaker

LONG = 128
"""Messages. No more of a chat than this are read in order to store a page or to search it."""
_OPAQUE_ID = 24  # characters, from which an id's digits would be found as parts of numbers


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


def own_tokens(heading: str, facets: str) -> set[str]:
    """A chat's words apart from its messages. There are none until it is indexed."""
    return _tokens([IndexedMessage(0, facets, heading)]) if facets else set()


class Entries:
    """A batch's changes to the entries and to the list of words."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._to_remove: dict[int, set[str]] = {}
        self._to_add: dict[int, set[str]] = {}
        self._words: Words = {}

    def update(
        self,
        number: int,
        old: set[str],
        new: set[str],
        messages: int,
        removed: Collection[IndexedMessage],
        added: Collection[IndexedMessage],
    ) -> None:
        """Call it after changing the chat's messages and their index.

        `old` and `new` are its `own_tokens`, and `messages` is how many it now has.
        """
        connection = self._connection
        # The newest messages also show which language the added ones are in.
        newest = message_index.rows_of(connection, number, LONG) if messages > len(added) else []
        known = {*added, *newest}
        tokens = new | _tokens(known)
        if old:
            lost = (old | _tokens(removed)) - tokens
            if len(known) < messages:
                lost = {each for each in lost if not message_index.holds(connection, number, each)}
            # In older versions of SQLite, such as 3.40, a removal may cancel only the latest
            # addition, and a word that was added twice comes back. So each is removed first.
            self._to_add[number] = new | _tokens(added)
            self._to_remove[number] = self._to_add[number] | lost
        else:
            self._to_add[number] = tokens
        for word, flags in entries(tokens, sentences=bool(added)).items():
            self._words[word] = flags | self._words.get(word, 0)

    def write(self) -> None:
        """In row id order, as FTS5 writes a new segment whenever one is lower than the last."""
        connection = self._connection
        if self._to_remove:
            # FTS5 reports damage once it has removed more words than it added. So its count is
            # raised first, by repeating a word that every entry has.
            number, count = min(self._to_remove), sum(map(len, self._to_remove.values()))
            _remove(connection, number, [EVERYTHING])
            _add(connection, number, [EVERYTHING] * (1 + count))
        for number in sorted(self._to_add):
            if number in self._to_remove:
                _remove(connection, number, self._to_remove[number])
            _add(connection, number, self._to_add[number])
        vocabulary.add(connection, self._words)


def erase(connection: sqlite3.Connection, number: int, rows: Iterable[IndexedMessage]) -> None:
    sql = "SELECT heading, shared_facets FROM conversations WHERE number = ?"
    own = own_tokens(*connection.execute(sql, (number,)).fetchone())
    _remove(connection, number, own | _tokens(rows))


def _tokens(rows: Iterable[IndexedMessage]) -> set[str]:
    tokens: set[str] = set()
    for _, facets, folded in rows:
        tokens.update(words(folded), message_index.joined_forms(folded).split(), facets.split())
    return tokens


def _add(connection: sqlite3.Connection, number: int, tokens: Iterable[str]) -> None:
    sql = "INSERT INTO chat_words (rowid, text) VALUES (?, ?)"
    connection.execute(sql, (number, " ".join(tokens)))


def _remove(connection: sqlite3.Connection, number: int, tokens: Iterable[str]) -> None:
    sql = "INSERT INTO chat_words (chat_words, rowid, text) VALUES ('delete', ?, ?)"
    connection.execute(sql, (number, " ".join(tokens)))
