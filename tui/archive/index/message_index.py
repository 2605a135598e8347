"""The index of messages: what goes into it, and how a query is put to it.

Filters are words too, spelt with characters that no text can produce. So `refund from:bot`
is one index lookup, however few of the messages with "refund" are the bot's.
"""

import json
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from tui.archive.marks import Flags
from tui.archive.storage import encoding
from tui.archive.storage.database import Database
from tui.archive.storage.schema import LISTED, first_key, listed
from tui.model import Conversation, Kind, Message, Role
from tui.search.joins import joins
from tui.search.matcher import Matcher, in_order
from tui.search.query import Query, Term
from tui.search.words import fold_line, spaced, words
from tui.text.parts import said_text, visible_text

COLUMNS = "key, facets, folded"
"""The columns of `messages` that hold an `Indexed`."""

EVERYTHING = "§"
IN = "§in·"
"""Followed by a conversation's number."""
BACKGROUND = "\n"
"""In folded text, it parts what was said from the sources, tool steps and reasoning after it."""
_HAS = {Kind.ATTACHMENT: " §has·file", Kind.ERROR: " §has·error"}
_NARROW_UP_TO = 2_000  # marked conversations; a longer OR list is slower than no list


class Indexed(NamedTuple):
    """A message as it is indexed. The index keeps no text, so removing it takes the same values."""

    key: int
    facets: str
    """Its filter words."""
    folded: str


class Hit(NamedTuple):
    key: int
    conversation_id: str
    position: float
    message: Message


def facet(name: str, parts: Iterable[str]) -> str:
    return "·".join([f"§{name}", *parts])


def describe(key: int, message: Message) -> Indexed:
    folded = fold_line(said_text(message))
    if background := [visible_text(part) for part in message.parts if part.is_background]:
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


def search(database: Database, query: Query, flags: Flags, before: int, limit: int) -> list[Hit]:
    """The newest hits whose key is below `before`."""
    source, parameters = _matching(database, query, flags)
    rows = database.rows(
        f"""SELECT key, c.id, position, m.record, m.folded {source} AND words.rowid < ?
        ORDER BY words.rowid DESC LIMIT ?""",
        [*parameters, before, limit],
    )
    return [Hit(key, id, at, encoding.decode(*stored)) for key, id, at, *stored in rows]


def conversations(database: Database, query: Query, flags: Flags) -> list[tuple[int, str]]:
    """Each conversation that has a hit, with the key of its newest hit."""
    source, parameters = _matching(database, query, flags)
    return database.rows(f"SELECT max(key), c.id {source} GROUP BY number", parameters)


def has_hit(database: Database, query: Query, flags: Flags, id: str) -> bool:
    number = database.value("SELECT number FROM conversations WHERE id = ?", (id,))
    within = Query((*query.clauses, (Term("in", (str(number),)),)))
    return bool(search(database, within, flags, 2**63 - 1, 1))


def _matching(database: Database, query: Query, flags: Flags) -> tuple[str, list[Any]]:
    statement = _Statement(database, flags)
    for clause in query.clauses:
        statement.require(clause)
    match = " AND ".join(statement.wanted) or EVERYTHING
    if statement.unwanted:
        match = f"({match}) NOT ({' OR '.join(statement.unwanted)})"
    source = f"""FROM words
        CROSS JOIN messages m ON key = words.rowid
        CROSS JOIN conversations c ON number = conversation
        WHERE {" AND ".join(statement.conditions) or 1} AND words MATCH ?"""
    return source, [*statement.parameters, match]


@dataclass
class _Statement:
    database: Database
    flags: Flags
    wanted: list[str] = field(default_factory=list)
    unwanted: list[str] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)
    parameters: list[Any] = field(default_factory=list)

    def require(self, clause: tuple[Term, ...]) -> None:
        only = clause[0] if len(clause) == 1 else None
        if any(term.time or _needs_marks(term) for term in clause):
            self.conditions.append(f"({' OR '.join(map(self._condition, clause))})")
            if only and _needs_marks(only) and not only.negated:
                self._narrow(only)
        elif only and only.negated:
            self.unwanted.append(_phrase(only))
        else:
            options = (
                f"({EVERYTHING} NOT {_phrase(term)})" if term.negated else _phrase(term)
                for term in clause
            )
            self.wanted.append(f"({' OR '.join(options)})")

    def _condition(self, term: Term) -> str:
        if term.time:
            self.parameters.append(first_key(term.time))
            return f"words.rowid {'>=' if (term.field == 'after') != term.negated else '<'} ?"
        if term.field == "is":
            self.parameters.append(listed(self.flags.conversations))
            self.parameters.append(json.dumps(self._keys(self.flags.messages)))
            sql = f"(c.id IN {LISTED} OR key IN {LISTED})"
        elif _needs_marks(term):
            self.parameters.append(json.dumps(self._keys(self.flags.noted)))
            sql = f"(instr(m.facets, '§has·note') OR key IN {LISTED})"
        else:
            self.parameters.append(_phrase(term))
            sql = "key IN (SELECT rowid FROM words(?))"
        return f"NOT {sql}" if term.negated else sql

    def _keys(self, messages: Iterable[tuple[str, str]]) -> list[int]:
        rows = self.database.rows(
            """SELECT m.key FROM json_each(?) AS pair
            CROSS JOIN conversations c ON c.id = json_extract(pair.value, '$[0]')
            CROSS JOIN messages m
                ON conversation = number AND m.id = json_extract(pair.value, '$[1]')""",
            (json.dumps(list(messages)),),
        )
        return [key for (key,) in rows]

    def _narrow(self, term: Term) -> None:
        """Let the index pass over the conversations that have no marks."""
        flagged = term.field == "is"
        ids = {id for id, _ in (self.flags.messages if flagged else self.flags.noted)}
        ids.update(self.flags.conversations if flagged else ())
        if len(ids) <= _NARROW_UP_TO:
            sql = f"SELECT number FROM conversations WHERE id IN {LISTED}"
            places = [f"{IN}{n}" for (n,) in self.database.rows(sql, (listed(ids),))]
            self.wanted.append(f"({' OR '.join([_phrase(term), *places])})")


def _needs_marks(term: Term) -> bool:
    return term.field == "is" or (term.field, term.words) == ("has", ("note",))


def _phrase(term: Term) -> str:
    return any_token(filter_matcher(term) if term.field else in_order(term.words, term.prefix))


def filter_matcher(term: Term) -> Matcher:
    return in_order((facet(term.field, term.words),), term.prefix)


def any_token(matcher: Matcher, in_order: bool = True) -> str:
    """As an FTS5 query. Tokens hold no quote marks, so quoting leaves nothing to misread."""
    tokens = (token for token in sorted(matcher.tokens) if not token.startswith(matcher.prefixes))
    options = [f'"{token}"' for token in tokens]
    options += [f'"{prefix}" *' for prefix in matcher.prefixes]
    for phrase, prefix in matcher.phrases:
        quoted = " ".join(phrase) if in_order else '" AND "'.join(phrase)
        options.append(f'("{quoted}"{" *" * prefix})')
    return f"({' OR '.join(options)})"
