"""What goes into the index of messages.

Filters are words too, spelt with characters that no text can produce. So `refund from:bot`
is one index lookup, however few of the messages with "refund" are the bot's.
"""

import sqlite3
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from tui.model import Conversation, Kind, Message, Purpose, Role
from tui.search.joins import joins
from tui.search.words import fold_line, spaced, words
from tui.text.parts import added_comment, indexed_text

EVERYTHING = "§"
IN = "§in·"
"""Followed by a conversation's number."""
BACKGROUND = "\n"
"""In folded text, it parts what was said from the sources, tool steps and reasoning after it."""
COMMENT_START = "\t"
"""In folded text, it comes before the comment on a rating, which ends what was said."""
COMMENTED = "§commented"
"""Marks a message with such a comment. Whoever sent the message, those words are the customer's."""
_HAS = {Kind.ATTACHMENT: "§has·file", Kind.ERROR: "§has·error", Kind.CITATION: "§has·source"}


class IndexedMessage(NamedTuple):
    """A message as it is indexed. The index keeps no text, so removing it takes the same values."""

    key: int
    facets: str
    """Its filter words."""
    folded: str


def facet(name: str, parts: Iterable[str]) -> str:
    return "·".join([f"§{name}", *parts])


def describe(key: int, message: Message) -> IndexedMessage:
    said = [indexed_text(part) for part in message.parts if not part.is_background]
    folded, facets = fold_line(" ".join(said)), _message_facets(message)
    if message.feedback and message.feedback.comment:
        comment = fold_line(added_comment(message))
        if message.purpose == Purpose.RATING:  # all of it is the customer's
            folded, comment = "", f"{folded} {comment}".strip()
        folded += COMMENT_START + comment
        facets += f" {COMMENTED}"
    if background := [indexed_text(part) for part in message.parts if part.is_background]:
        folded += BACKGROUND + fold_line(" ".join(background))
    return IndexedMessage(key, facets, folded)


def speaker_facets(roles: Collection[str]) -> tuple[str, ...]:
    """A message in which one of these may have said something has one of these filter words."""
    facets = tuple(facet("from", [role]) for role in sorted(roles) or ["nobody"])
    return (*facets, COMMENTED) if Role.CUSTOMER in roles else facets


def said_by(speakers: Collection[str], facets: str, folded: str) -> str:
    """What those with these `speaker_facets` said in a message."""
    own = facets.split()
    if COMMENTED not in own:
        return folded
    said, _, background = folded.partition(BACKGROUND)
    said, _, comment = said.partition(COMMENT_START)
    texts = [comment] if COMMENTED in speakers else []
    if any(each in speakers for each in own if each != COMMENTED):
        texts += [said, background]
    return " ".join(texts)


@lru_cache(2048)  # the index of conversations asks again for the same batch
def joined_forms(folded: str) -> str:
    return " ".join({token for token, _, _ in joins(folded)})


def _message_facets(message: Message) -> str:
    facets = ["§from·" + message.role]
    if message.rating:
        facets.append("§rating·" + message.rating)
    if message.internal:
        facets.append("§has·note")
    facets += sorted({_HAS[part.kind] for part in message.parts if part.kind in _HAS})
    return " ".join(facets)


def conversation_facets(conversation: Conversation) -> str:
    """The filter words of a chat as a whole. Only the index of conversations has them."""
    names = {*conversation.names, *conversation.customer.split()}
    facets = {facet("user", words(fold_line(name))) for name in names}
    facets.add(facet("channel", words(fold_line(conversation.channel))))
    return " ".join([EVERYTHING, *sorted(facets)])


def add(connection: sqlite3.Connection, by_chat: Mapping[int, Iterable[IndexedMessage]]) -> None:
    connection.executemany("INSERT INTO words (rowid, text) VALUES (?, ?)", _entries(by_chat))


def remove(connection: sqlite3.Connection, by_chat: Mapping[int, Iterable[IndexedMessage]]) -> None:
    sql = "INSERT INTO words (words, rowid, text) VALUES ('delete', ?, ?)"
    connection.executemany(sql, _entries(by_chat))


def _entries(by_chat: Mapping[int, Iterable[IndexedMessage]]) -> list[tuple[int, str]]:
    # In key order, as FTS5 writes a new segment whenever a rowid is lower than the last.
    return sorted(
        (key, f"{spaced(text)} {facets} {EVERYTHING} {IN}{number} {joined_forms(text)}")
        for number, rows in by_chat.items()
        for key, facets, text in rows
    )


def holds(connection: sqlite3.Connection, number: int, token: str) -> bool:
    """Whether a message of the conversation has it."""
    sql = "SELECT 1 FROM words(?) LIMIT 1"
    return bool(connection.execute(sql, (f'{IN}{number} AND "{token}"',)).fetchone())


def rows_of(connection: sqlite3.Connection, number: int, limit: int = -1) -> list[IndexedMessage]:
    """The conversation's messages, newest first."""
    sql = """SELECT key, facets, folded FROM messages WHERE conversation = ?
        ORDER BY position DESC LIMIT ?"""
    return [IndexedMessage(*row) for row in connection.execute(sql, (number, limit))]


def merge(connection: sqlite3.Connection) -> None:
    """Rewrite each index as one segment. Until then, its pages still spell removed words."""
    for name, table in (("words", "messages"), ("chat_words", "conversations")):
        empty = not connection.execute(f"SELECT 1 FROM {table}").fetchone()
        command = "delete-all" if empty else "optimize"
        connection.execute(f"INSERT INTO {name} ({name}) VALUES (?)", (command,))
