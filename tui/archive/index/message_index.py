"""What goes into the index of messages.

Filters are words too, spelt with characters that no text can produce. So `refund from:bot`
is one index lookup, however few of the messages with "refund" are the bot's.
"""

import sqlite3
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from tui.model import Conversation, Kind, Message, Role
from tui.search.joins import joins
from tui.search.words import fold_line, spaced, words
from tui.text.parts import indexed_text

COLUMNS = "key, facets, folded"
"""The columns of `messages` that hold an `Indexed`."""

EVERYTHING = "§"
IN = "§in·"
"""Followed by a conversation's number."""
BACKGROUND = "\n"
"""In folded text, it parts what was said from the sources, tool steps and reasoning after it."""
_HAS = {Kind.ATTACHMENT: " §has·file", Kind.ERROR: " §has·error"}


class Indexed(NamedTuple):
    """A message as it is indexed. The index keeps no text, so removing it takes the same values."""

    key: int
    facets: str
    """Its filter words."""
    folded: str


def facet(name: str, parts: Iterable[str]) -> str:
    return "·".join([f"§{name}", *parts])


def describe(key: int, message: Message) -> Indexed:
    said = [indexed_text(part) for part in message.parts if not part.is_background]
    folded = fold_line(" ".join(said))
    if background := [indexed_text(part) for part in message.parts if part.is_background]:
        folded += BACKGROUND + fold_line(" ".join(background))
    return Indexed(key, _message_facets(message), folded)


@lru_cache(1024)  # the index of conversations asks again for the same page
def joined_forms(folded: str) -> str:
    return " ".join({token for token, _, _ in joins(folded)})


def ratings(rows: Iterable[Indexed]) -> tuple[int, int]:
    """How many are liked, and how many disliked."""
    facets = " ".join(row.facets for row in rows)
    return facets.count("·like"), facets.count("·dislike")


def role(facets: str) -> Role:
    return next((each for each in Role if f"§from·{each}" in str(facets)), Role.UNKNOWN)


def _message_facets(message: Message) -> str:
    facets = "§from·" + message.role
    facets += " §rating·" + message.rating if message.rating else ""
    facets += " §has·note" if message.internal else ""
    has = {_HAS[part.kind] for part in message.parts if part.kind in _HAS}
    return facets + "".join(sorted(has)) if has else facets


def conversation_facets(number: int, conversation: Conversation) -> str:
    names = {*conversation.names, *conversation.customer.split()}
    facets = {facet("user", words(fold_line(name))) for name in names}
    facets.add(facet("channel", words(fold_line(conversation.channel))))
    return " ".join([EVERYTHING, f"{IN}{number}", *sorted(facets)])


def add(connection: sqlite3.Connection, number: int, rows: Iterable[Indexed]) -> None:
    sql = "INSERT INTO words (rowid, text) VALUES (?, ?)"
    connection.executemany(sql, _entries(connection, number, rows))


def remove(connection: sqlite3.Connection, number: int, rows: Iterable[Indexed]) -> None:
    sql = "INSERT INTO words (words, rowid, text) VALUES ('delete', ?, ?)"
    connection.executemany(sql, _entries(connection, number, rows))


def _entries(connection: sqlite3.Connection, number: int, rows: Iterable[Indexed]) -> list[Any]:
    sql = "SELECT shared_facets FROM conversations WHERE number = ?"
    (shared_facets,) = connection.execute(sql, (number,)).fetchone()
    # In key order, as FTS5 writes a new segment whenever a rowid is lower than the last.
    return sorted(
        (key, f"{spaced(text)} {facets} {shared_facets} {joined_forms(text)}")
        for key, facets, text in rows
    )


def holds(connection: sqlite3.Connection, number: int, token: str) -> bool:
    """Whether a message of the conversation has it."""
    sql = "SELECT 1 FROM words(?) LIMIT 1"
    return bool(connection.execute(sql, (f'{IN}{number} AND "{token}"',)).fetchone())


def rows_of(connection: sqlite3.Connection, number: int) -> list[Indexed]:
    sql = f"SELECT {COLUMNS} FROM messages WHERE conversation = ?"
    return [Indexed(*row) for row in connection.execute(sql, (number,))]


def drop_old_words(connection: sqlite3.Connection) -> None:
    """An index's pages still spell removed words until its segments are merged."""
    for name, table in (("words", "messages"), ("chat_words", "conversations")):
        empty = not connection.execute(f"SELECT 1 FROM {table}").fetchone()
        command = "delete-all" if empty else "optimize"
        connection.execute(f"INSERT INTO {name} ({name}) VALUES (?)", (command,))
