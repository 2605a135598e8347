"""Translating a query into FTS5 expressions and SQL conditions.

In SQL, `c` is a row of `conversations` and `m` is a row of `messages`.
"""

import json
from collections.abc import Iterable
from typing import Any, NamedTuple

from tui.archive.index.message_index import EVERYTHING, facet
from tui.archive.marks import Flags
from tui.archive.storage.schema import LISTED, first_key, listed
from tui.search.matcher import Matcher, any_of, in_order
from tui.search.note_tags import tagged
from tui.search.numbers import phone_forms
from tui.search.query import FLAGGED, NAME_FIELDS, NOTE_TAG, NOTED, Clause, Term

INDEXED_CHAT_FILTERS = ("user", "channel")
CHAT_FILTERS = (*INDEXED_CHAT_FILTERS, *NAME_FIELDS, "is", NOTE_TAG)
"""Filters on a conversation as a whole. For a judged one, `Flags.passing` has the chats."""

_PAIRS = "(SELECT json_extract(value, '$[0]'), json_extract(value, '$[1]') FROM json_each(?))"


class Sql(NamedTuple):
    text: str
    parameters: tuple[Any, ...] = ()


def joined(operator: str, parts: Iterable[Sql]) -> Sql:
    parts = list(parts)
    text = f" {operator} ".join(f"({part.text})" for part in parts)
    return Sql(text, tuple(value for part in parts for value in part.parameters))


def tokens_of(term: Term) -> Matcher:
    """What stands for the term in an index."""
    if term.field:
        return any_of(in_order((token,), term.prefix) for token in _facets(term))
    return term.matcher


def _facets(term: Term) -> list[str]:
    *start, last = term.words
    endings = phone_forms(last) if term.field == "user" else [last]
    return [facet(term.field, [*start, ending]) for ending in endings]


def any_token(matcher: Matcher, ordered: bool = True) -> str:
    """As an FTS5 expression. Tokens contain no quote marks, so they need no escaping."""
    tokens = (token for token in sorted(matcher.tokens) if not token.startswith(matcher.prefixes))
    options = [f'"{token}"' for token in tokens]
    options += [f'"{prefix}" *' for prefix in matcher.prefixes]
    for phrase, prefix in matcher.phrases:
        quoted = " ".join(phrase) if ordered else '" AND "'.join(phrase)
        options.append(f'("{quoted}" *)' if prefix else f'("{quoted}")')
    return f"({' OR '.join(options)})"


def expression(clauses: Iterable[Clause], ordered: bool = True) -> str:
    """The clauses as one FTS5 expression.

    The index of conversations is not `ordered`. There a phrase stands for its words in any order,
    and cannot be excluded, so the expression finds every match and perhaps more.
    """
    wanted, unwanted = [], []
    for clause in clauses:
        options = []
        for term in clause:
            tokens = tokens_of(term)
            excluded = tokens if ordered else Matcher(tokens.tokens, tokens.prefixes)
            if not term.negated:
                options.append(any_token(tokens, ordered))
            elif not excluded:
                options.append(EVERYTHING)
            elif len(clause) == 1:
                unwanted.append(any_token(excluded))
            else:
                options.append(f"({EVERYTHING} NOT {any_token(excluded)})")
        if options:
            wanted.append(f"({' OR '.join(options)})")
    found = " AND ".join(wanted) or EVERYTHING
    return f"({found}) NOT ({' OR '.join(unwanted)})" if unwanted else found


def chat_condition(term: Term, flags: Flags) -> Sql:
    """Whether a conversation passes one of the `CHAT_FILTERS`, ignoring a `-` before it."""
    if term.field in INDEXED_CHAT_FILTERS:
        spaced = (f" {token}" if term.prefix else f" {token} " for token in _facets(term))
        has_it = "instr(' ' || c.shared_facets || ' ', ?) > 0"
        text, values = joined("OR", (Sql(has_it, (each,)) for each in spaced))
        return Sql(f"({text})", values)
    if term.is_judged:
        return with_ids(flags.passing.get(term.filter, ()))
    if term.field == NOTE_TAG:
        return with_ids(tagged(flags.notes).get(term.words[0], ()))
    assert term.filter == FLAGGED
    return with_ids(flags.conversations | {id for id, _ in flags.messages})


def with_ids(ids: Iterable[str]) -> Sql:
    return Sql(f"c.id IN {LISTED}", (listed(ids),))


def message_condition(term: Term, flags: Flags) -> Sql:
    """Whether a message satisfies the term."""
    if term.time:  # not written with NOT, as the index would then be unable to skip to the time
        operator = ">=" if term.is_lower_bound else "<"
        return Sql(f"words.rowid {operator} ?", (first_key(term.time),))
    if term.filter == FLAGGED:
        sql = joined("OR", [with_ids(flags.conversations), _among(flags.messages)])
    elif term.filter == NOTED:
        internal = Sql("instr(m.facets, ?)", (facet(term.field, term.words),))
        sql = joined("OR", [internal, _among(flags.noted)])
    elif term.field in CHAT_FILTERS:
        sql = chat_condition(term, flags)
    else:
        sql = Sql("m.key IN (SELECT rowid FROM words(?))", (any_token(tokens_of(term)),))
    return Sql(f"NOT ({sql.text})", sql.parameters) if term.negated else sql


def _among(messages: Iterable[tuple[str, str]]) -> Sql:
    return Sql(f"(c.id, m.id) IN {_PAIRS}", (json.dumps(list(messages)),))


def in_message_index(term: Term) -> bool:
    return not (term.time or term.field in CHAT_FILTERS or term.filter == NOTED)


def in_chat_index(term: Term) -> bool:
    return not term.time and (term.field in INDEXED_CHAT_FILTERS or term.field not in CHAT_FILTERS)
