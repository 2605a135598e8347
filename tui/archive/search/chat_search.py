"""Finding the conversations that match a query, newest first.

The index of conversations gives the candidates. It knows neither word order nor speakers, so each
candidate is checked against its messages, which also give the hits.
"""

import heapq
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from tui.archive.chats.conversations import summaries
from tui.archive.index import message_index
from tui.archive.index.chat_index import NUMBER_BITS, entry_at
from tui.archive.marks import Flags
from tui.archive.search import messages as message_search
from tui.archive.search.chat_hits import Judge
from tui.archive.search.chat_messages import Candidate, Chat, read_chats
from tui.archive.storage import encoding
from tui.archive.storage.database import Database
from tui.archive.storage.schema import KEYS_PER_MILLISECOND, LISTED, listed
from tui.model import Conversation, Message
from tui.search.chat_query import ChatQuery, Condition
from tui.search.matcher import Matcher, any_of

_COLUMNS = ", ".join(Candidate._fields)
_BATCH = 50
_FIRST_READ, _LARGEST_READ = 2 * _BATCH, 4_096  # with room for the ties that are read again
_PATIENCE = 100  # candidates that fail, before the message index is asked for better ones
_FEW_MESSAGES = 20_000
_NUMBER = f"abs(chat_words.rowid) & {2**NUMBER_BITS - 1}"


class Best(NamedTuple):
    position: float
    record: encoding.Stored
    folded: str

    @property
    def message(self) -> Message:
        """Read only when it is quoted, which few of a long list of results ever are."""
        return encoding.decode(self.record, self.folded)


class Found(NamedTuple):
    conversation: Conversation
    active: int
    hits: int
    """The messages that match, or 1 where the match is in none of them."""
    best: Best | None
    """The message to quote and to open at."""
    note: str
    """The reviewer's note, where that is what matches."""


def search(
    database: Database, query: ChatQuery, flags: Flags, stopped: Callable[[], bool] = bool
) -> Iterator[Found]:
    judge = Judge(query, flags)
    for chats in _matching(database, judge, stopped):
        hits = [judge.hits(chat) for chat in chats]
        rows = summaries(database, [chat.about.id for chat in chats])
        best = {each.best.key: each.best.position for each in hits if each.best}
        sql = f"SELECT key, record, folded FROM messages WHERE key IN {LISTED}"
        entries = {
            key: Best(best[key], record, folded)
            for key, record, folded in database.rows(sql, (json.dumps(list(best)),))
        }
        for chat, (total, row, note) in zip(chats, hits, strict=True):
            if conversation := rows.get(chat.about.id):  # missing if it has just been erased
                entry = entries.get(row.key) if row else None
                yield Found(conversation, chat.about.active, total or 1, entry, note)


def conversations(database: Database, query: ChatQuery, flags: Flags) -> Iterator[tuple[int, str]]:
    """The latest activity and the id of each match, without finding its hits."""
    batches = _matching(database, Judge(query, flags), bool)
    return ((chat.about.active, chat.about.id) for chats in batches for chat in chats)


def hit_positions(database: Database, query: ChatQuery, flags: Flags, id: str) -> list[float]:
    chats = read_chats(database, _with_ids(database, [id]))
    return Judge(query, flags).positions(chats[0]) if chats else []


def _matching(
    database: Database, judge: Judge, stopped: Callable[[], bool]
) -> Iterator[list[Chat]]:
    seen: set[int] = set()
    needles = judge.needles()
    candidates, failed, narrowed = _candidates(database, judge, None), 0, False
    while not stopped():
        unseen = (each for each in candidates if each.number not in seen)
        if not (batch := {each.number: each for each in islice(unseen, _BATCH)}):
            return
        seen.update(batch)
        if chats := list(filter(judge.accepts, read_chats(database, batch.values(), needles))):
            yield chats
        failed += len(batch) - len(chats)
        if failed > max(_PATIENCE, len(seen) // 2) and not narrowed:
            narrowed = True
            if (numbers := _likely(database, judge)) is not None:
                candidates = _candidates(database, judge, numbers)


def _candidates(database: Database, judge: Judge, among: set[int] | None) -> Iterator[Candidate]:
    """Every conversation that may match, newest first. Some come twice."""
    clauses = judge.query.clauses
    for (term, _), *others in clauses:
        if term.field == "is" and not (term.negated or others):
            return iter(_with_ids(database, judge.marked_as(term)))
    source = f"""SELECT {_COLUMNS} FROM chat_words CROSS JOIN conversations ON number = {_NUMBER}
        WHERE chat_words MATCH :words AND chat_words.rowid >= :low AND chat_words.rowid < :high
        AND earliest < :until"""
    if among is not None:
        source += f" AND +({_NUMBER}) IN (SELECT value FROM json_each(:among))"
    values = {
        "words": _expression(clauses, judge.speaker_facets),
        "until": judge.period.high // KEYS_PER_MILLISECOND + 1,
        "among": json.dumps(list(among or ())),
    }
    long = database.rows(source, values | {"low": -(2**NUMBER_BITS), "high": 0})
    values["low"] = entry_at(judge.period.low // KEYS_PER_MILLISECOND)
    return heapq.merge(
        _newest_first(long),
        _short(database, source, values),
        _with_ids(database, judge.noted()),
        key=_order,
    )


def _short(database: Database, source: str, values: dict[str, object]) -> Iterator[Candidate]:
    """Short chats. Entries have rounded times, so those that tie are read together to sort."""
    high, limit = 2**62, _FIRST_READ
    sql = f"{source} ORDER BY chat_words.rowid DESC LIMIT :limit"
    while len(rows := database.rows(sql, values | {"high": high, "limit": limit})) == limit:
        high = (rows[-1][0] >> NUMBER_BITS) + 1 << NUMBER_BITS
        whole = [row for row in rows if row[0] >= high]
        yield from _newest_first(whole)
        limit *= 2 if limit < _LARGEST_READ or not whole else 1
    yield from _newest_first(rows)


def _with_ids(database: Database, ids: Iterable[str]) -> list[Candidate]:
    sql = f"SELECT {_COLUMNS} FROM conversations WHERE id IN {LISTED}"
    return _newest_first(database.rows(sql, (listed(ids),))) if ids else []


def _newest_first(rows: Iterable[Sequence[object]]) -> list[Candidate]:
    return sorted(map(Candidate._make, rows), key=_order)


def _order(candidate: Candidate) -> tuple[int, str]:
    return -candidate.active, candidate.id


def _expression(clauses: Sequence[Sequence[Condition]], speakers: Sequence[str]) -> str:
    """The query for the index of conversations. It finds every match, and perhaps more."""
    wanted, unwanted = [], []
    for clause in clauses:
        if any(term.time or term.field == "is" for term, _ in clause):
            continue
        options = []
        for term, words in clause:
            words = words or message_search.filter_matcher(term)
            if not term.negated:
                options.append(message_search.any_token(words, in_order=False))
            elif sure := Matcher(words.tokens, words.prefixes):
                options.append(f"({message_index.EVERYTHING} NOT {message_search.any_token(sure)})")
                unwanted += [message_search.any_token(sure)] if len(clause) == 1 else []
            else:
                options.append(message_index.EVERYTHING)
        if len(clause) > 1 or not clause[0].term.negated:
            wanted.append(f"({' OR '.join(options)})")
    if speakers and any(all(w and not term.negated for term, w in clause) for clause in clauses):
        wanted.append(message_search.any_token(Matcher(frozenset(speakers))))
    expression = " AND ".join(wanted) or message_index.EVERYTHING
    return f"({expression}) NOT ({' OR '.join(unwanted)})" if unwanted else expression


def _likely(database: Database, judge: Judge) -> set[int] | None:
    """The conversations that satisfy the first clause that few messages match, if any."""
    for clause in judge.query.clauses:
        if any(term.field or term.negated for term, _ in clause):
            continue
        words = any_of(condition.matcher for condition in clause)
        wanted = judge.said(words)
        rows = database.rows(
            """SELECT conversation FROM words CROSS JOIN messages ON key = words.rowid
            WHERE words MATCH ? AND words.rowid >= ? AND words.rowid < ? LIMIT ?""",
            (wanted.expression, wanted.low, wanted.high, _FEW_MESSAGES),
        )
        if len(rows) < _FEW_MESSAGES:
            numbers = {number for (number,) in rows}
            return (
                numbers | _by_heading(database, words) if judge.query.speakers is None else numbers
            )
    return None


def _by_heading(database: Database, words: Matcher) -> set[int]:
    expression = message_search.any_token(words, in_order=False)
    sql = f"""SELECT heading, json_group_array(number) FROM chat_words(?)
        CROSS JOIN conversations ON number = {_NUMBER} GROUP BY heading"""
    rows = database.rows(sql, (expression,))
    return {n for heading, numbers in rows if words.finds(heading) for n in json.loads(numbers)}
