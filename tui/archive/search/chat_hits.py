"""Deciding whether one conversation matches a query, and which of its messages are the hits."""

from collections.abc import Collection
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from tui.archive.index import message_index
from tui.archive.marks import Flags
from tui.archive.search.chat_messages import EARLIEST, LATEST, Chat, Row, Wanted
from tui.archive.storage.schema import KEYS_PER_MILLISECOND, first_key
from tui.search.chat_query import ChatQuery, Condition
from tui.search.joins import HYPHENS
from tui.search.matcher import Matcher, any_of
from tui.search.note_tags import tagged, tags_in
from tui.search.query import Term
from tui.search.vocabulary import is_word
from tui.search.words import fold_line

_MOST_NEEDLES = 16


class Hits(NamedTuple):
    total: int
    """Messages. It is 0 where only the heading or the conversation's own note matches."""
    best: Row | None
    note: str
    """A note of the reviewer's that matches, if nothing that was said does."""


class Judge:
    """Checks conversations against one query, and finds their hits."""

    def __init__(self, query: ChatQuery, flags: Flags) -> None:
        self.query = query
        self._flags = flags
        self.period = Wanted(low=_key(query.since, EARLIEST), high=_key(query.until, LATEST))
        speakers = () if query.speakers is None else sorted(query.speakers) or ["nobody"]
        self.speaker_facets = tuple(message_index.facet("from", [each]) for each in speakers)
        wished = [c for clause in query.clauses for c in clause if not c.term.negated]
        self._texts = [condition.matcher for condition in wished if condition.matcher]
        self._words = query.highlights
        self.flagged: dict[str, set[str]] = {id: set() for id in flags.conversations}
        for id, message in flags.messages:
            self.flagged.setdefault(id, set()).add(message)
        filters = {message_index.facet(c.term.field, c.term.words) for c in wished if c.term.field}
        self._asks_flags, self._asks_notes = "§is·flagged" in filters, "§has·note" in filters
        self._tags = {c.term.words[0] for c in wished if c.term.field == "is"} - {"flagged"}
        of_messages = (f for f in filters if f.startswith(("§from", "§has", "§rating")))
        self._hits = (
            self.said(self._words)
            if self._words
            else self.period._replace(facets=tuple(sorted(of_messages)))
        )
        self._said = {words: self.said(words) for words in self._texts}
        self._has_period = bool(query.since or query.until)

    @cached_property
    def _tagged(self) -> dict[str, set[str]]:
        return tagged(self._flags.notes)

    def marked_as(self, term: Term) -> Collection[str]:
        """The conversations that an `is` filter names: the flagged, or those with a `#tag`."""
        return self.flagged if term.words == ("flagged",) else self._tagged.get(term.words[0], ())

    def needles(self) -> list[str]:
        """Only messages that contain one of them can matter. Empty if any message may."""
        conditions = [condition for clause in self.query.clauses for condition in clause]
        if not self._words or self.noted() or any(term.field for term, _ in conditions):
            return []
        needles = any_of(words for _, words in conditions).needles
        if len(needles) > _MOST_NEEDLES or any(joined and not is_word(t) for t, joined in needles):
            return []
        hyphens = HYPHENS if any(joined for _, joined in needles) else ""
        return [*(text for text, _ in needles), *hyphens]

    def said(self, words: Matcher) -> Wanted:
        """The messages in which the query's words count."""
        return Wanted(words, self.speaker_facets, self.period.low, self.period.high)

    def noted(self) -> list[str]:
        """The conversations that may match through a note, which no index has."""
        return [id for id in self._flags.notes if self._asks_notes or self._notes(id, self._words)]

    def accepts(self, chat: Chat) -> bool:
        return all(
            any(self._holds(chat, each) != each.term.negated for each in clause)
            for clause in self.query.clauses
        ) and (not self._has_period or self._was_active(chat, self.period))

    def hits(self, chat: Chat) -> Hits:
        marked, counts_others = self._marked(chat)
        total = len(marked)
        rows = self._rows(chat) if counts_others else []
        total += len(rows) if chat.is_short or not rows else chat.count(self._hits)
        total -= len(self._hits.among(marked)) if marked and rows else 0
        best = rows[0] if len(rows) == 1 else max(rows, key=self._merit, default=None)
        if best and self._words and total > len(rows) and not self._merit(best)[0]:
            best = max(chat.sample(self._hits), key=self._merit, default=best)
        id = chat.about.id
        notes = {} if best else self._notes(id, self._words) or self._tagged_notes(id)
        best = best or min(marked, default=None)
        return Hits(total, best, notes.get(best.id if best else "", ""))

    def positions(self, chat: Chat) -> list[float]:
        marked, counts_others = self._marked(chat)
        others = chat.positions(self._hits) if counts_others else []
        return sorted({*others, *(row.position for row in marked)})

    def _rows(self, chat: Chat) -> list[Row]:
        if chat.is_short and len(self._said) > 1:  # each term's hits are cached
            return list({row for wanted in self._said.values() for row in chat.newest(wanted)})
        return chat.newest(self._hits)

    def _marked(self, chat: Chat) -> tuple[list[Row], bool]:
        """The messages that match by a flag or a note, and whether other messages count too."""
        id = chat.about.id
        if self._texts:
            if id not in self._flags.notes:
                return [], True
            ids = set(self._notes(id, self._words)) if self.query.speakers is None else set()
            return chat.with_ids(ids), True
        ids = set(self.flagged.get(id, ())) if self._asks_flags else set()
        tagged_notes = self._tagged_notes(id)
        ids.update(self._flags.notes.get(id, ()) if self._asks_notes else tagged_notes)
        rows = chat.with_ids(ids)
        return rows, bool(self._hits.facets or not (rows or tagged_notes))

    def _merit(self, row: Row) -> tuple[bool, int, float]:
        """Ranks hits: a match in what was said, then more of the words, then the earliest."""
        said, _, background = row.folded.partition(message_index.BACKGROUND)
        was_said = not background or self._words.finds(said)
        terms = sum(each.finds(said) for each in self._texts) if len(self._texts) > 1 else 1
        return was_said, terms, -row.position

    def _holds(self, chat: Chat, condition: Condition) -> bool:
        term, words = condition
        about = chat.about
        if not term.field:
            if chat.newest(Wanted(words) if term.negated else self._said[words]):
                return True
            elsewhere = term.negated or self.query.speakers is None
            lines = about.heading.split("\n")
            return elsewhere and (
                any(map(words.finds, lines)) or bool(self._notes(about.id, words))
            )
        if term.time:
            edge = first_key(term.time)
            period = Wanted(low=edge) if term.field == "after" else Wanted(high=edge)
            return self._was_active(chat, period)
        if term.field == "is":
            return about.id in self.marked_as(term)
        facet = message_index.facet(term.field, term.words)
        if term.field in ("user", "channel"):
            return f" {facet}{'' if term.prefix else ' '}" in f"{about.shared_facets} "
        if facet == "§has·note" and about.id in self._flags.notes:
            return True
        return bool(
            chat.newest((Wanted() if term.negated else self.period)._replace(facets=(facet,)))
        )

    def _was_active(self, chat: Chat, period: Wanted) -> bool:
        if chat.about.held:
            return bool(chat.newest(period))
        return period.low <= chat.about.active * KEYS_PER_MILLISECOND < period.high

    def _tagged_notes(self, id: str) -> dict[str, str]:
        notes = self._flags.notes.get(id, {}) if self._tags else {}
        return {at: note for at, note in notes.items() if self._tags.intersection(tags_in(note))}

    def _notes(self, id: str, words: Matcher) -> dict[str, str]:
        """By message id, the conversation's notes that have the words."""
        notes = self._flags.notes.get(id, {}) if words else {}
        return {message: note for message, note in notes.items() if words.finds(fold_line(note))}


def _key(time: datetime | None, otherwise: int) -> int:
    return first_key(time) if time else otherwise
