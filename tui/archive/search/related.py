"""Finding the chats that have some of a subject's words, and counting those words in them.

The indexes tell only which chats have a word. That picks a bounded number of candidates, whose
messages are then read.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping

from tui.archive.index.chat_index import LONG
from tui.archive.index.message_index import BACKGROUND, said_by, speaker_facets
from tui.archive.marks import Flags
from tui.archive.search import engine
from tui.archive.search.hits import Chat, Checker, MessageFilter, ShortChat
from tui.archive.search.translation import any_token
from tui.archive.storage.database import Database
from tui.model import Role
from tui.search.matcher import Matcher, any_of
from tui.search.ranking import ChatCounts, Counts, Subject, Weight

_CUSTOMER = speaker_facets([Role.CUSTOMER, Role.UNKNOWN])  # a file may not say who is who
_OTHERS = speaker_facets([Role.BOT, Role.AGENT, Role.SYSTEM])
_COMMON = 20_000  # messages with a word, where counting stops
_NEWEST_SAID = 1_000  # messages in which a customer said a word, whose chats are preferred
_ENOUGH_CHATS = 30_000  # to choose candidates from, so that commoner words are not looked up
_MOST_CANDIDATES = 3_000
# Reading stops once so many candidates have passed the filters, with so many messages in all.
_ENOUGH_READ, _ENOUGH_MESSAGES = 150, 4_000
_LONG_CHAT_HITS = 16
_BATCH = 25


def chat_count(database: Database) -> int:
    return int(database.value("SELECT count(*) FROM conversations"))


def chats_with(database: Database, term: Matcher) -> int:
    sql = "SELECT count(*) FROM chat_words(?)"
    return int(database.value(sql, (any_token(term, ordered=False),)))


def frequency(database: Database, term: Matcher) -> tuple[int, int]:
    """In about how many chats a customer said it, and how many have it anywhere."""
    anywhere = chats_with(database, term)
    sql = f"SELECT count(*) FROM (SELECT 1 FROM words(?) LIMIT {_COMMON})"
    said = database.value(sql, (MessageFilter(term, _CUSTOMER).expression,))
    return min(said, anywhere) if said < _COMMON else anywhere, anywhere


def opening_texts(database: Database, id: str) -> list[str]:
    """What the customer said in a chat's first messages, folded."""
    rows = database.rows(
        f"""SELECT facets, m.folded FROM conversations c JOIN messages m ON conversation = number
        WHERE c.id = ? ORDER BY position LIMIT {LONG}""",
        (id,),
    )
    return [_said(_CUSTOMER, facets, folded.partition(BACKGROUND)[0]) for facets, folded in rows]


def counted_chats(
    database: Database,
    subject: Subject,
    weights: Mapping[Matcher, Weight],
    flags: Flags,
    left_out: Collection[str],
    stopped: Callable[[], bool],
) -> Iterator[tuple[Chat, ChatCounts]]:
    """The likeliest related chats, with their counts of the terms in `weights`."""
    checker = Checker(database, subject.filters, flags)
    allowed = engine.candidates(database, subject.filters, flags, checker)
    allowed = list(engine.only_likely(database, subject.filters, checker, allowed))
    excluded = set(engine.numbers_of(database, left_out))
    likeliest = _likeliest(database, subject, weights, checker, allowed)
    numbers = [number for number in likeliest if number not in excluded][:_MOST_CANDIDATES]
    terms, any_term = list(weights), any_of(subject.terms)
    chats_read = messages_read = 0
    for start in range(0, len(numbers), _BATCH):
        if stopped() or (chats_read >= _ENOUGH_READ and messages_read >= _ENOUGH_MESSAGES):
            return
        for chat in checker.accepted(numbers[start : start + _BATCH]):
            chats_read += 1
            messages_read += 1 + min(chat.about.held, LONG)
            counts = _counts(chat, terms, any_term, checker)
            if any(any(part.found[: len(subject.terms)]) for part in counts):
                yield chat, counts


def _likeliest(
    database: Database,
    subject: Subject,
    weights: Mapping[Matcher, Weight],
    checker: Checker,
    allowed: list[int],
) -> list[int]:
    """Those of the `allowed` chats that have any of the terms, by the sum of their weights."""
    among = set(allowed)
    found: set[int] = set()
    scores: dict[int, float] = defaultdict(float)
    for term in sorted(subject.terms, key=lambda term: -weights[term].anywhere):
        if len(found) < _ENOUGH_CHATS:
            sql = "SELECT json_group_array(rowid) FROM chat_words(?)"
            having = json.loads(database.value(sql, (any_token(term, ordered=False),)))
            for number in among.intersection(having):
                found.add(number)
                scores[number] += weights[term].anywhere
        said = checker.said(term)._replace(facets=checker.speakers or _CUSTOMER)
        rows = database.rows(
            f"""SELECT conversation FROM words(?) CROSS JOIN messages ON key = words.rowid
            WHERE words.rowid >= ? AND words.rowid < ?
            ORDER BY words.rowid DESC LIMIT {_NEWEST_SAID}""",
            (said.expression, said.low, said.high),
        )
        for (number,) in set(rows):
            scores[number] += weights[term].customer
    sql = "SELECT number FROM conversations WHERE held > 0 AND held > ?"  # as the index `holding`
    for (number,) in database.rows(sql, (LONG,)):
        scores[number] /= 4  # a long chat has most words by chance
    newest_first = (number for number in allowed if number in found)
    return sorted(newest_first, key=scores.__getitem__, reverse=True)


def _counts(chat: Chat, terms: list[Matcher], any_term: Matcher, checker: Checker) -> ChatCounts:
    if isinstance(chat, ShortChat):
        rows, scale = checker.period.among(chat.rows), 1.0
    else:
        rows = chat.matching(checker.said(any_term), _LONG_CHAT_HITS)
        scale = chat.about.held / max(1, len(rows))

    def said(speakers: tuple[str, ...]) -> Counts:
        text = "\n".join(_said(speakers, row.facets, row.folded) for row in rows)
        return Counts.of(text, terms, scale)

    if checker.speakers:  # only their words count, and as fully as a customer's
        return ChatCounts(said(checker.speakers), Counts.of("", terms), Counts.of("", terms))
    return ChatCounts(said(_CUSTOMER), Counts.of(chat.about.heading, terms), said(_OTHERS))


def _said(speakers: tuple[str, ...], facets: str, folded: str) -> str:
    is_theirs = any(each in facets for each in speakers)
    return said_by(speakers, facets, folded) if is_theirs else ""
