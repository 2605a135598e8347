"""Searching one archive, for messages or for conversations. Both come newest first.

Messages come straight from their index. The index of conversations knows neither word order nor
speakers, so it only gives candidates, which `hits.py` checks against their messages.
"""

import json
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from tui.archive.chats.conversations import with_totals
from tui.archive.index.chat_index import read_participants
from tui.archive.index.message_index import IN, speaker_facets
from tui.archive.marks import Flags
from tui.archive.search import translation
from tui.archive.search.hits import LATEST, Chat, Checker, MessageFilter, read_chats
from tui.archive.search.translation import Sql, any_token, expression, joined, with_ids
from tui.archive.storage import encoding
from tui.archive.storage.database import Database
from tui.archive.storage.schema import KEYS_PER_MILLISECOND, LISTED, listed
from tui.model import Conversation, Message, Pairs, Role
from tui.search.matcher import Matcher, any_of
from tui.search.query import NOTED, Clause, Query, Term

_INDEXED_CHATS = "chat_words(?) CROSS JOIN conversations c ON number = chat_words.rowid"
_BATCH, _LARGEST_BATCH = 50, 4_000
_PATIENCE = 100  # candidates that fail, before the message index is asked for better ones
_FEW_MESSAGES = 20_000
_FEW_CHATS = 2_000  # naming more in an expression is slower than checking each message


class MessageHit(NamedTuple):
    key: int
    conversation_id: str
    position: float
    record: encoding.Encoded
    folded: str

    @property
    def message(self) -> Message:
        """Decoded on use, as few of a long list of results are ever shown."""
        return encoding.decode(self.record, self.folded)


class ChatHit(NamedTuple):
    conversation: Conversation
    active: int
    hits: int
    """The messages that match, or 1 where the match is in none of them."""
    best: MessageHit | None
    """The message to quote and to open at."""
    note: str
    """The reviewer's note, where that is what matches."""
    participants: Pairs
    """Who wrote or was copied in, which may be what matches."""


def messages(database: Database, query: Query, flags: Flags) -> Iterator[MessageHit]:
    """The messages that satisfy the whole query, read as they are asked for."""
    source, parameters = _matching_messages(database, query, flags)
    sql = f"""SELECT key, c.id, position, m.record, m.folded {source} AND words.rowid < ?
        ORDER BY words.rowid DESC LIMIT ?"""
    before, limit = LATEST, _BATCH
    while True:
        rows = database.rows(sql, (*parameters, before, limit))
        yield from map(MessageHit._make, rows)
        if len(rows) < limit:
            return
        before, limit = rows[-1][0], min(2 * limit, _LARGEST_BATCH)


def ids_by_message(database: Database, query: Query, flags: Flags) -> list[tuple[int, str]]:
    """For each conversation that has such a message, the key of the newest, and its own id."""
    source, parameters = _matching_messages(database, query, flags)
    sql = f"SELECT max(key), c.id {source} GROUP BY number ORDER BY 1 DESC"
    return database.rows(sql, parameters)


def has_message(database: Database, query: Query, flags: Flags, id: str) -> bool:
    """Whether this conversation has such a message."""
    source, parameters = _matching_messages(database, query, flags, id)
    return bool(database.rows(f"SELECT 1 {source} LIMIT 1", parameters))


def chats(
    database: Database, query: Query, flags: Flags, stopped: Callable[[], bool] = lambda: False
) -> Iterator[ChatHit]:
    """The conversations that satisfy the query, each with its hits."""
    checker = Checker(database, query, flags)
    for batch in _matching_chats(database, query, flags, checker, stopped):
        yield from with_hits(database, checker, batch)


def with_hits(database: Database, checker: Checker, batch: list[Chat]) -> Iterator[ChatHit]:
    hits = [checker.hits(chat) for chat in batch]
    conversations = with_totals(database, [chat.about.id for chat in batch])
    rows = database.rows(
        f"""SELECT key, c.id, position, m.record, m.folded FROM messages m
        CROSS JOIN conversations c ON number = conversation WHERE key IN {LISTED}""",
        (listed([each.best.key for each in hits if each.best]),),
    )
    best = {hit.conversation_id: hit for hit in map(MessageHit._make, rows)}
    for chat, (total, _, note) in zip(batch, hits, strict=True):
        id = chat.about.id
        if id in conversations:  # it is missing if it has just been erased
            active, people = chat.about.active, read_participants(chat.about.participants)
            yield ChatHit(conversations[id], active, total or 1, best.get(id), note, people)


def chat_ids(database: Database, query: Query, flags: Flags) -> Iterator[tuple[int, str]]:
    """The latest activity and the id of each of those, without the work of finding its hits."""
    checker = Checker(database, query, flags)
    batches = _matching_chats(database, query, flags, checker, lambda: False)
    return ((chat.about.active, chat.about.id) for batch in batches for chat in batch)


def hit_positions(database: Database, query: Query, flags: Flags, id: str) -> list[float]:
    found = read_chats(database, numbers_of(database, [id]))
    return Checker(database, query, flags).positions(found[0]) if found else []


def _matching_messages(database: Database, query: Query, flags: Flags, id: str = "") -> Sql:
    """The FROM and WHERE of a statement. With an `id`, only for that conversation."""
    indexed, conditions = [], []
    clauses = list(query.clauses)
    about_speakers = [each for each in clauses if all(term.field == "from" for term in each)]
    if about_speakers and query.text_clauses:
        speakers = speaker_facets([role for role in Role if _allows(about_speakers, role)])
        clauses = [each for each in clauses if each not in about_speakers]
        clauses.append((Term("", matcher=Matcher(frozenset(speakers))),))
        for clause in query.text_clauses:
            said = MessageFilter(any_of(term.matcher for term in clause), speakers)
            wrong = listed(said.said_by_another(database))
            conditions.append(Sql(f"key NOT IN {LISTED}", (wrong,)))
    for clause in clauses:
        if all(map(translation.in_message_index, clause)):
            indexed.append(clause)
        else:
            options = (translation.message_condition(term, flags) for term in clause)
            conditions.append(joined("OR", options))
    if id:
        narrowing = [_messages_of(database, with_ids([id]))]
    else:
        narrowing = [_where_to_look(database, term, flags) for term in query.required]
    match = " AND ".join([f"({expression(indexed)})", *filter(None, narrowing)])
    where, parameters = joined("AND", [*conditions, Sql("words MATCH ?", (match,))])
    source = f"""FROM words CROSS JOIN messages m ON key = words.rowid
        CROSS JOIN conversations c ON number = conversation WHERE {where}"""
    return Sql(source, parameters)


def _allows(clauses: Iterable[Clause], role: Role) -> bool:
    """Whether a speaker passes these clauses of `from:` terms."""
    return all(any((term.words[0] == role) != term.negated for term in each) for each in clauses)


def _where_to_look(database: Database, term: Term, flags: Flags) -> str:
    """For a filter that few conversations pass, an expression that skips all the others."""
    if term.filter != NOTED and term.field not in translation.CHAT_FILTERS:
        return ""
    own = any_token(translation.tokens_of(term))
    if term.filter == NOTED:
        noted = _messages_of(database, with_ids({id for id, _ in flags.noted}))
        return f"({own} OR {noted})" if noted else ""
    if term.field in translation.INDEXED_CHAT_FILTERS:
        return _messages_of(database, Sql("1", (own,)), _INDEXED_CHATS)
    return _messages_of(database, translation.chat_condition(term, flags))


def _messages_of(database: Database, condition: Sql, source: str = "conversations c") -> str:
    """An expression for the messages of these conversations, or nothing if they are many."""
    sql = f"SELECT number FROM {source} WHERE {condition.text} LIMIT {_FEW_CHATS}"
    tokens = [f"{IN}{number}" for (number,) in database.rows(sql, condition.parameters)]
    if len(tokens) == _FEW_CHATS:
        return ""
    return f"({' OR '.join(tokens or [f'{IN}none'])})"


def _matching_chats(
    database: Database, query: Query, flags: Flags, checker: Checker, stopped: Callable[[], bool]
) -> Iterator[list[Chat]]:
    numbers = iter(candidates(database, query, flags, checker))
    passed, failed, narrowed = 0, 0, False
    while not stopped():
        batch = list(islice(numbers, _BATCH))
        if not batch:
            return
        accepted = checker.accepted(batch)
        if accepted:
            yield accepted
        passed += len(accepted)
        failed += len(batch) - len(accepted)
        if failed > max(_PATIENCE, passed) and not narrowed:
            narrowed = True
            numbers = only_likely(database, query, checker, numbers)


def candidates(database: Database, query: Query, flags: Flags, checker: Checker) -> list[int]:
    """The numbers of the conversations that may match, newest first."""
    clauses = [each for each in query.clauses if all(map(translation.in_chat_index, each))]
    if checker.speakers and query.text_clauses:
        clauses.append((Term("", matcher=Matcher(frozenset(checker.speakers))),))
    match = expression(clauses, ordered=False)
    indexed = Sql("number IN (SELECT rowid FROM chat_words(?))", (match,))
    noted = checker.noted()
    conditions = [
        joined("OR", [indexed, with_ids(noted)]) if noted else indexed,
        Sql("active >= ?", (checker.period.low // KEYS_PER_MILLISECOND,)),
        Sql("earliest <= ?", (checker.period.high // KEYS_PER_MILLISECOND,)),
    ]
    for term in query.required:
        if term.field in translation.CHAT_FILTERS and not translation.in_chat_index(term):
            conditions.append(translation.chat_condition(term, flags))
    where, parameters = joined("AND", conditions)
    sql = f"""SELECT json_group_array(number) FROM (SELECT number
        FROM conversations c INDEXED BY by_number WHERE {where} ORDER BY active DESC, id)"""
    return list(json.loads(database.value(sql, parameters)))


def numbers_of(database: Database, ids: Iterable[str]) -> list[int]:
    sql = f"SELECT number FROM conversations WHERE id IN {LISTED}"
    return [number for (number,) in database.rows(sql, (listed(ids),))]


def only_likely(
    database: Database, query: Query, checker: Checker, numbers: Iterable[int]
) -> Iterator[int]:
    """Those of the conversations that satisfy the first clause that few messages match, if any.

    Without it, a rare phrase of common words would have nearly every chat read.
    """
    for clause in query.text_clauses:
        words = any_of(term.matcher for term in clause)
        said = checker.said(words)
        rows = database.rows(
            """SELECT conversation FROM words(?) CROSS JOIN messages ON key = words.rowid
            WHERE words.rowid >= ? AND words.rowid < ? LIMIT ?""",
            (said.expression, said.low, said.high, _FEW_MESSAGES),
        )
        if len(rows) < _FEW_MESSAGES:
            likely = {number for (number,) in rows} | _by_heading(database, words)
            likely.update(numbers_of(database, checker.noted()))
            return (number for number in numbers if number in likely)
    return iter(numbers)


def _by_heading(database: Database, words: Matcher) -> set[int]:
    sql = f"SELECT heading, json_group_array(number) FROM {_INDEXED_CHATS} GROUP BY heading"
    rows = database.rows(sql, (any_token(words, ordered=False),))
    return {n for heading, numbers in rows if words.finds(heading) for n in json.loads(numbers)}
