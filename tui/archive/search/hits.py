"""Deciding whether one conversation matches a query, and which of its messages are the hits."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tui.archive.index import chat_index
from tui.archive.index.message_index import (
    BACKGROUND,
    COMMENTED,
    EVERYTHING,
    IN,
    facet,
    said_by,
    speaker_facets,
)
from tui.archive.marks import Flags
from tui.archive.search.translation import CHAT_FILTERS, any_token, chat_condition
from tui.archive.storage.database import Database
from tui.archive.storage.schema import KEYS_PER_MILLISECOND, LISTED, first_key, listed
from tui.search.matcher import Matcher
from tui.search.note_tags import tags_in
from tui.search.query import FLAGGED, NOTE_TAG, NOTED, Query, Term
from tui.search.words import fold_line

EARLIEST, LATEST = -(2**63), 2**63 - 1
_COLUMNS = "key, position, id, facets, folded"
_MESSAGE_FILTERS = ("from", "has", "rating")
# A long chat's best hit is among its newest few. Many are read if none of those was said.
_FEW, _MANY = 8, 300


class Candidate(NamedTuple):
    """A row of `conversations`."""

    active: int
    number: int
    id: str
    held: int
    heading: str
    participants: str


class Row(NamedTuple):
    """A row of `messages`."""

    key: int
    position: float
    id: str
    facets: str
    folded: str


class MessageFilter(NamedTuple):
    """Messages that have these words, one of these facets, and a key in this range.

    With words, the facets are those of the speakers who must have said them.
    """

    words: Matcher | None = None
    facets: tuple[str, ...] = ()
    low: int = EARLIEST
    high: int = LATEST

    def among(self, rows: Iterable[Row]) -> list[Row]:
        words, facets, low, high = self
        return [
            row
            for row in rows
            if low <= row.key < high
            and (not facets or any(each in row.facets for each in facets))
            and (words is None or words.finds(self._text(row)))
        ]

    def _text(self, row: Row) -> str:
        return said_by(self.facets, row.facets, row.folded) if self.facets else row.folded

    def said_by_another(self, database: Database, within: str = EVERYTHING) -> list[int]:
        """The keys that `expression` gives wrongly: the index joins an answer and its comment."""
        if not (self.words and self.facets):
            return []
        sql = f"SELECT {_COLUMNS} FROM words(?) CROSS JOIN messages ON key = words.rowid"
        found = database.rows(sql, (f"{COMMENTED} AND {within} AND {self.expression}",))
        rows = map(Row._make, found)
        return [row.key for row in rows if not self.words.finds(self._text(row))]

    @property
    def expression(self) -> str:
        """For the message index. It leaves out the range."""
        parts = (self.words, Matcher(frozenset(self.facets)))
        return " AND ".join(any_token(part) for part in parts if part) or EVERYTHING


class ShortChat(NamedTuple):
    """A conversation whose messages are all in memory."""

    about: Candidate
    rows: list[Row]

    def matching(self, wanted: MessageFilter, limit: int) -> list[Row]:
        """All of them, whatever the limit."""
        return wanted.among(self.rows)

    def total(self, wanted: MessageFilter) -> int:
        return len(wanted.among(self.rows))

    def positions(self, wanted: MessageFilter) -> list[float]:
        return [row.position for row in wanted.among(self.rows)]

    def with_ids(self, ids: Collection[str]) -> list[Row]:
        return [row for row in self.rows if row.id in ids]


@dataclass
class LongChat:
    """A conversation that is too long to read whole, so its messages are looked up in the index."""

    about: Candidate
    database: Database
    _keys: dict[MessageFilter, list[int]] = field(default_factory=dict)

    def matching(self, wanted: MessageFilter, limit: int) -> list[Row]:
        sql = f"SELECT {_COLUMNS} FROM messages WHERE key IN {LISTED}"
        keys = self._newest_keys(wanted)[:limit]
        return list(map(Row._make, self.database.rows(sql, (listed(keys),))))

    def total(self, wanted: MessageFilter) -> int:
        found = len(self._newest_keys(wanted))
        return found if found < _MANY else self._look_up("SELECT count(*) FROM words", wanted)[0]

    def positions(self, wanted: MessageFilter) -> list[float]:
        select = "SELECT position FROM words CROSS JOIN messages ON key = words.rowid"
        return self._look_up(select, wanted)

    def with_ids(self, ids: Collection[str]) -> list[Row]:
        sql = f"SELECT {_COLUMNS} FROM messages WHERE conversation = ? AND id IN {LISTED}"
        return list(map(Row._make, self.database.rows(sql, (self.about.number, listed(ids)))))

    def _newest_keys(self, wanted: MessageFilter) -> list[int]:
        if wanted not in self._keys:
            order = f"ORDER BY rowid DESC LIMIT {_MANY}"
            self._keys[wanted] = self._look_up("SELECT rowid FROM words", wanted, order)
        return self._keys[wanted]

    def _look_up(self, select: str, wanted: MessageFilter, order: str = "") -> list[Any]:
        within = f"{IN}{self.about.number}"
        wrong = listed(wanted.said_by_another(self.database, within))
        rows = self.database.rows(
            f"""{select} WHERE words MATCH ? AND words.rowid >= ? AND words.rowid < ?
            AND words.rowid NOT IN {LISTED} {order}""",
            (f"{within} AND {wanted.expression}", wanted.low, wanted.high, wrong),
        )
        return [value for (value,) in rows]


Chat = ShortChat | LongChat


def read_chats(database: Database, numbers: list[int]) -> list[Chat]:
    """In the order given, without any that have just been erased."""
    rows = database.rows(
        f"""SELECT {", ".join(f"c.{name}" for name in Candidate._fields)}
        FROM json_each(?) wanted CROSS JOIN conversations c ON number = wanted.value""",
        (listed(numbers),),
    )
    candidates = list(map(Candidate._make, rows))
    short: dict[int, list[Row]] = {c.number: [] for c in candidates if c.held <= chat_index.LONG}
    sql = f"SELECT conversation, {_COLUMNS} FROM messages WHERE conversation IN {LISTED}"
    for row in database.rows(sql, (listed(short),)):
        short[row[0]].append(Row._make(row[1:]))
    return [
        ShortChat(each, short[each.number]) if each.number in short else LongChat(each, database)
        for each in candidates
    ]


class Hits(NamedTuple):
    total: int
    """Messages. It is 0 where only the heading or the conversation's own note matches."""
    best: Row | None
    note: str
    """A note of the reviewer's that matches, if nothing that was said does."""


class Checker:
    """Checks conversations against one query, and finds their hits."""

    def __init__(self, database: Database, query: Query, flags: Flags) -> None:
        self._database, self._query, self._flags = database, query, flags
        self.period = MessageFilter(
            low=first_key(query.since) if query.since else EARLIEST,
            high=first_key(query.until) if query.until else LATEST,
        )
        self.speakers = () if query.speakers is None else speaker_facets(query.speakers)
        self._texts = [term.matcher for term in query.text_terms]
        self._words = query.highlights
        self._filters = {term.filter for term in query.terms if term.field and not term.negated}
        self._tags = {words[0] for name, words in self._filters if name == NOTE_TAG}
        self._chat_conditions = {
            term: chat_condition(term, flags)
            for term in query.terms
            if term.field in CHAT_FILTERS and not term.is_judged
        }
        self._flagged: dict[str, set[str]] = {}
        if FLAGGED in self._filters:
            for id, message in flags.messages:
                self._flagged.setdefault(id, set()).add(message)
        if self._words:
            self._hit_filter = self.said(self._words)
        else:
            facets = (facet(*each) for each in self._filters if each[0] in _MESSAGE_FILTERS)
            self._hit_filter = self.period._replace(facets=tuple(sorted(facets)))

    def said(self, words: Matcher) -> MessageFilter:
        """The messages in which the query's words count."""
        return MessageFilter(words, self.speakers, self.period.low, self.period.high)

    def noted(self) -> list[str]:
        """The conversations that may match through a note, which no index has."""
        if NOTED in self._filters:
            return list(self._flags.notes)
        return [id for id in self._flags.notes if self._notes(id, self._words)]

    def accepted(self, candidates: list[int]) -> list[Chat]:
        """Those of the conversations, given by their numbers, that match."""
        numbers = listed(candidates)
        passing = {}
        for term, (condition, values) in self._chat_conditions.items():
            sql = f"SELECT number FROM conversations c WHERE number IN {LISTED} AND {condition}"
            passing[term] = {n for (n,) in self._database.rows(sql, (numbers, *values))}

        def holds(chat: Chat, term: Term) -> bool:
            if term.is_judged:
                return chat.about.id in self._flags.passing.get(term.filter, ())
            if term.field in CHAT_FILTERS:
                return chat.about.number in passing[term]
            return self._passes(chat, term) if term.field else self._has_words(chat, term)

        chats = read_chats(self._database, candidates)
        for clause in self._query.clauses:
            chats = [c for c in chats if any(holds(c, term) != term.negated for term in clause)]
        if self.period != MessageFilter():
            chats = [chat for chat in chats if _was_active(chat, self.period)]
        return chats

    def hits(self, chat: Chat) -> Hits:
        marked, counts_others = self._marked(chat)
        rows = chat.matching(self._hit_filter, _FEW) if counts_others else []
        total = len(marked)
        if rows:
            total += chat.total(self._hit_filter) if len(rows) == _FEW else len(rows)
            total -= len(self._hit_filter.among(marked))
            best = max(rows, key=self._merit)
            if self._words and total > len(rows) and not self._was_said(best):
                best = max(chat.matching(self._hit_filter, _MANY), key=self._merit, default=best)
            return Hits(total, best, "")
        notes = self._notes(chat.about.id, self._words) or self._tagged_notes(chat.about.id)
        first = min(marked, default=None)
        return Hits(total, first, notes.get(first.id if first else "", ""))

    def positions(self, chat: Chat) -> list[float]:
        marked, counts_others = self._marked(chat)
        others = chat.positions(self._hit_filter) if counts_others else []
        return sorted({*others, *(row.position for row in marked)})

    def _marked(self, chat: Chat) -> tuple[list[Row], bool]:
        """The messages that match by a flag or a note, and whether other messages count too."""
        id = chat.about.id
        if self._words:
            notes = self._notes(id, self._words) if self._query.speakers is None else {}
            return chat.with_ids(notes) if notes else [], True
        tagged_notes = self._tagged_notes(id)
        noted = self._flags.notes.get(id, {}) if NOTED in self._filters else tagged_notes
        rows = chat.with_ids({*self._flagged.get(id, ()), *noted})
        return rows, bool(self._hit_filter.facets or not (rows or tagged_notes))

    def _merit(self, row: Row) -> tuple[bool, int, float]:
        """Ranks hits: a match in what was said, then more of the words, then the earliest."""
        said = row.folded.partition(BACKGROUND)[0]
        terms = sum(each.finds(said) for each in self._texts) if len(self._texts) > 1 else 1
        return self._was_said(row), terms, -row.position

    def _was_said(self, row: Row) -> bool:
        said, _, background = row.folded.partition(BACKGROUND)
        return not background or self._words.finds(said)

    def _has_words(self, chat: Chat, term: Term) -> bool:
        """An excluded word counts anywhere, whoever said it and whenever."""
        words = term.matcher
        if chat.matching(MessageFilter(words) if term.negated else self.said(words), 1):
            return True
        if self._query.speakers is not None and not term.negated:
            return COMMENTED in self.speakers and words.finds(
                chat_index.comment_in(chat.about.heading)
            )
        in_heading = any(map(words.finds, chat.about.heading.split("\n")))
        return in_heading or bool(self._notes(chat.about.id, words))

    def _passes(self, chat: Chat, term: Term) -> bool:
        """Whether any of its messages passes a filter."""
        if term.time:
            edge = first_key(term.time)
            side = MessageFilter(low=edge) if term.field == "after" else MessageFilter(high=edge)
            return _was_active(chat, side)
        if term.filter == NOTED and chat.about.id in self._flags.notes:
            return True
        period = MessageFilter() if term.negated else self.period
        return bool(chat.matching(period._replace(facets=(facet(*term.filter),)), 1))

    def _tagged_notes(self, id: str) -> dict[str, str]:
        notes = self._flags.notes.get(id, {}) if self._tags else {}
        return {at: note for at, note in notes.items() if self._tags.intersection(tags_in(note))}

    def _notes(self, id: str, words: Matcher) -> dict[str, str]:
        """By message id, the conversation's notes that have the words."""
        notes = self._flags.notes.get(id, {}) if words else {}
        return {message: note for message, note in notes.items() if words.finds(fold_line(note))}


def _was_active(chat: Chat, period: MessageFilter) -> bool:
    if chat.about.held:
        return bool(chat.matching(period, 1))
    return period.low <= chat.about.active * KEYS_PER_MILLISECOND < period.high
