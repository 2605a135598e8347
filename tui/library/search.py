"""Searching the archives of several profiles as one, for messages or for conversations."""

import heapq
from collections.abc import Callable, Collection, Container, Iterable, Iterator
from functools import lru_cache, partial
from itertools import islice, repeat, starmap
from operator import itemgetter
from typing import NamedTuple, TypeVar

from tui.archive.index.chat_index import heading_parts
from tui.archive.marks import Flags
from tui.archive.search import engine
from tui.archive.search.vocabulary import StoredVocabulary
from tui.archive.storage.database import Database
from tui.library.coverage import distinct
from tui.library.library import Library
from tui.library.related import ranked
from tui.library.review.filters import hides_tests, passing
from tui.model import Message, Role
from tui.search.matcher import Matcher
from tui.search.note_tags import as_tag, tags_in, with_tag_filters
from tui.search.query import Query
from tui.search.ranking import subject_of
from tui.search.vocabulary import Combined, TextVocabulary, Vocabulary
from tui.search.widening import widen
from tui.search.words import fold_line
from tui.text.parts import message_text, said_text
from tui.text.wording import COMMENT, speaker

T = TypeVar("T")
_MOST_COMPARED = 200
_WITHOUT_TESTS = "Test chats are left out. Add is:test to see them."


class Quote(NamedTuple):
    source: str
    """The speaker, or another origin such as `Title`."""
    text: str
    message: Message | None = None


def quoted_comment(message: Message, query: Query) -> Quote | None:
    """The customer's comment on a message, if that is what a widened query was looking for."""
    comment, words = message.feedback.comment if message.feedback else "", query.highlights
    if words:
        may_be_the_customer = query.speakers is None or Role.CUSTOMER in query.speakers
        is_wanted = may_be_the_customer and words.finds(fold_line(comment))
    else:
        is_wanted = any(term.field == "rating" for term in query.required)
    if not (comment and is_wanted):
        return None
    return Quote(COMMENT, comment, Message(message.id, Role.CUSTOMER, message.time))


class MessageResult(NamedTuple):
    library: Library
    hit: engine.MessageHit


class ChatResult(NamedTuple):
    library: Library
    found: engine.ChatHit
    query: Query
    related: bool = False

    @property
    def key(self) -> tuple[Library, str]:
        return self.library, self.found.conversation.id

    def quote(self, words: Matcher) -> Quote:
        """The text that shows best why the conversation was found."""
        conversation, _, _, best, note, participants = self.found
        if note:
            return Quote("Your note", note)
        if best:
            message = best.message
            said = said_text(message)
            shows_it = words.finds(fold_line(said)) if words else said
            text = said if shows_it else message_text(message)
            return quoted_comment(message, self.query) or Quote(speaker(message), text, message)
        parts = heading_parts(conversation, participants)
        return next(
            (Quote(*part) for part in parts if words.finds(fold_line(part[1]))), Quote("", "")
        )


class Search:
    """One query over these libraries. Every method reads the disk. Results come newest first.

    Messages must match it exactly. For conversations it is widened to the words they have.
    Without `guessing`, a likelier spelling is named in `query.remarks` but not searched for.
    """

    def __init__(self, libraries: Iterable[Library], query: Query, guessing: bool = True) -> None:
        self._flags = {
            library: library.marks.flags()._replace(passing=passing(library, query.terms))
            for library in distinct(libraries)
        }
        parts: list[Vocabulary] = [StoredVocabulary(each.archive.database) for each in self._flags]
        notes = (own for flags in self._flags.values() for own in flags.notes.values())
        texts = tuple(note for own in notes for note in own.values())
        if texts:
            parts.append(_vocabulary_of(texts))
        if any(hides_tests(query.terms, flags.passing) for flags in self._flags.values()):
            query = query._replace(hints=(*query.hints, _WITHOUT_TESTS))
        self.exact = query
        if any(as_tag(term.typed) for term in query.terms):
            query = with_tag_filters(query, set(tags_in("\n".join(texts))))
        self.query = widen(query, Combined(parts), guessing)
        self.words = self.query.highlights

    def messages(self) -> Iterator[MessageResult]:
        found = self._merged(engine.messages, self.exact, lambda hit: hit.key)
        return starmap(MessageResult, found)

    def conversations_by_message(self) -> list[tuple[Library, str]]:
        """Those in which `messages` finds any."""
        found = self._merged(engine.ids_by_message, self.exact, itemgetter(0))
        return [(library, id) for library, (_, id) in found]

    def results(self, stopped: Callable[[], bool] = lambda: False) -> Iterator[ChatResult]:
        """Conversations with their hits. They end early once `stopped` says so."""
        find = partial(engine.chats, stopped=stopped)
        found = self._merged(find, self.query, lambda hit: hit.active)
        return (ChatResult(library, hit, self.query) for library, hit in found)

    def related(
        self, left_out: Collection[tuple[Library, str]], stopped: Callable[[], bool] = lambda: False
    ) -> Iterator[ChatResult]:
        """Chats with some of the words, best first. `left_out` is usually all the results."""
        subject = subject_of(self.query)
        if subject.terms:
            for library, hit in ranked(self._flags, subject, left_out, stopped):
                yield ChatResult(library, hit, subject.query, related=True)

    def conversations(self) -> Iterator[tuple[Library, str]]:
        """The same conversations, without the work of finding their hits."""
        found = self._merged(engine.chat_ids, self.query, itemgetter(0))
        return ((library, id) for library, (_, id) in found)

    def finds_more(self, known: Container[tuple[Library, str]]) -> bool:
        """Whether it finds a conversation in which no one message has the exact terms.

        `known` are some that do have such a message. Of the others, only the newest are compared.
        """
        others = (each for each in self.conversations() if each not in known)
        return not all(
            engine.has_message(library.archive.database, self.exact, self._flags[library], id)
            for library, id in islice(others, _MOST_COMPARED)
        )

    def hit_positions(self, result: ChatResult) -> list[float]:
        """Where the hits are in one conversation, in the transcript's order."""
        library, id = result.key
        database = library.archive.database
        return engine.hit_positions(database, result.query, self._flags[library], id)

    def _merged(
        self,
        find: Callable[[Database, Query, Flags], Iterable[T]],
        query: Query,
        time: Callable[[T], int],
    ) -> Iterator[tuple[Library, T]]:
        each = [
            zip(repeat(library), find(library.archive.database, query, flags))
            for library, flags in self._flags.items()
        ]
        return heapq.merge(*each, key=lambda pair: -time(pair[1]))


@lru_cache(1)
def _vocabulary_of(notes: tuple[str, ...]) -> TextVocabulary:
    return TextVocabulary([fold_line(note) for note in notes])
