"""Finding messages."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tui.archive.index.message_index import EVERYTHING, IN, facet
from tui.archive.marks import Flags
from tui.archive.storage import encoding
from tui.archive.storage.database import Database
from tui.archive.storage.schema import LISTED, first_key, listed
from tui.model import Message
from tui.search.matcher import Matcher, in_order
from tui.search.query import Query, Term

_NARROW_UP_TO = 2_000


class Hit(NamedTuple):
    key: int
    conversation_id: str
    position: float
    message: Message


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
