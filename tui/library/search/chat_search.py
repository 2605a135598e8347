"""Conversation search, over the archives of several profiles as one."""

import heapq
from collections.abc import Callable, Container, Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from tui.archive.index.chat_index import heading_parts
from tui.archive.search import chat_search
from tui.archive.search import messages as message_search
from tui.archive.search.vocabulary import StoredVocabulary
from tui.library.library import Library
from tui.library.search.messages import distinct
from tui.model import Message
from tui.search.chat_query import widen
from tui.search.matcher import Matcher
from tui.search.note_tags import tags_in, with_tag_filters
from tui.search.query import Query
from tui.search.vocabulary import Combined, TextVocabulary, Vocabulary
from tui.search.words import fold_line
from tui.text.parts import message_text, said_text
from tui.text.wording import speaker

_MOST_COMPARED = 200


class Quote(NamedTuple):
    source: str
    """The speaker, or another origin such as `Title`."""
    text: str
    message: Message | None = None


class ChatResult(NamedTuple):
    library: Library
    found: chat_search.Found

    @property
    def key(self) -> tuple[Library, str]:
        return self.library, self.found.conversation.id

    def quote(self, words: Matcher) -> Quote:
        """The text that shows best why the conversation was found."""
        conversation, _, _, best, note = self.found
        if note:
            return Quote("Your note", note)
        if best:
            message = best.message
            said = said_text(message)
            shows_it = words.finds(fold_line(said)) if words else said
            return Quote(speaker(message), said if shows_it else message_text(message), message)
        parts = heading_parts(conversation)
        return next(
            (Quote(*part) for part in parts if words.finds(fold_line(part[1]))), Quote("", "")
        )


class ChatSearch:
    """One query, widened to what these libraries hold. Every method reads the disk.

    Without `guessing`, a likelier spelling is named in `query.remarks` but not searched for.
    """

    def __init__(self, libraries: Iterable[Library], query: Query, guessing: bool = True) -> None:
        self._flags = {library: library.marks.flags() for library in distinct(libraries)}
        parts: list[Vocabulary] = [StoredVocabulary(each.archive.database) for each in self._flags]
        notes = (own for flags in self._flags.values() for own in flags.notes.values())
        if texts := tuple(note for own in notes for note in own.values()):
            parts.append(_vocabulary_of(texts))
        self._exact = query
        if any(term.typed.startswith(("#", "＃")) for clause in query.clauses for term in clause):
            query = with_tag_filters(query, set(tags_in("\n".join(texts))))
        self.query = widen(query, Combined(parts), guessing)
        self.words = self.query.highlights

    def results(self, stopped: Callable[[], bool] = bool) -> Iterator[ChatResult]:
        """Newest first, read as they are asked for. They end early once `stopped` says so."""

        def of(library: Library) -> Iterator[ChatResult]:
            database, flags = library.archive.database, self._flags[library]
            found = chat_search.search(database, self.query, flags, stopped)
            return (ChatResult(library, each) for each in found)

        return heapq.merge(*map(of, self._flags), key=lambda result: -result.found.active)

    def conversations(self) -> Iterator[tuple[Library, str]]:
        """The same conversations, without the work of finding their hits."""

        def of(library: Library) -> Iterator[tuple[int, Library, str]]:
            database, flags = library.archive.database, self._flags[library]
            found = chat_search.conversations(database, self.query, flags)
            return ((active, library, id) for active, id in found)

        merged = heapq.merge(*map(of, self._flags), key=lambda each: -each[0])
        return ((library, id) for _, library, id in merged)

    def finds_more(self, known: Container[tuple[Library, str]]) -> bool:
        """Whether it finds a conversation in which no one message has the exact terms.

        `known` are some that do have such a message. Of the others, only the newest are compared.
        """
        others = (each for each in self.conversations() if each not in known)
        return not all(
            message_search.has_hit(library.archive.database, self._exact, self._flags[library], id)
            for library, id in islice(others, _MOST_COMPARED)
        )

    def hit_positions(self, library: Library, id: str) -> list[float]:
        """Where the hits are in one conversation, in the transcript's order."""
        database = library.archive.database
        return chat_search.hit_positions(database, self.query, self._flags[library], id)


@lru_cache(1)
def _vocabulary_of(notes: tuple[str, ...]) -> TextVocabulary:
    return TextVocabulary([fold_line(note) for note in notes])
