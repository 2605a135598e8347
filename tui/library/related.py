"""Ranking the chats of several profiles by subject, and finding the subject of one chat."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

from tui.archive.marks import Flags
from tui.archive.search import engine, related
from tui.archive.search.hits import Checker
from tui.library.coverage import archive_key, distinct
from tui.library.library import Library
from tui.search.languages import FILLER_WORDS
from tui.search.matcher import Matcher, in_order
from tui.search.ranking import Subject, Weight, scores, units
from tui.search.vocabulary import LONGEST_WORD, is_word
from tui.search.words import fold_line, words

_MOST_WEIGHED = 60
_MOST_TELLING = 12


def ranked(
    flags: Mapping[Library, Flags],
    subject: Subject,
    left_out: Collection[tuple[Library, str]],
    stopped: Callable[[], bool],
) -> Iterator[tuple[Library, engine.ChatHit]]:
    """Best first. A word's rarity is taken over all the archives, so that their scores compare."""
    chats = sum(related.chat_count(library.archive.database) for library in flags)
    weights = {}
    for term in subject.terms:
        if stopped():
            return
        weights[term] = Weight.of(chats, *_frequency(flags, term))
    for term in subject.fillers:
        anywhere = sum(related.chats_with(library.archive.database, term) for library in flags)
        weights.setdefault(term, Weight.of_filler(chats, anywhere))
    found, counts, checkers = [], [], {}
    for library, own in flags.items():
        database = library.archive.database
        checkers[library] = Checker(database, subject.query, own)
        ids = [id for each, id in left_out if archive_key(each) == archive_key(library)]
        for chat, each in related.counted_chats(database, subject, weights, own, ids, stopped):
            found.append((library, chat))
            counts.append(each)
    scored = zip(scores(counts, list(weights.values())), found, strict=True)
    for _, (library, chat) in sorted(scored, key=lambda each: (-each[0], -each[1][1].about.active)):
        if stopped():
            return
        for hit in engine.with_hits(library.archive.database, checkers[library], [chat]):
            yield library, hit


def telling_words(library: Library, id: str, among: Iterable[Library]) -> str:
    """The words of a chat's title and customer that set it apart. Those that no other chat
    has come last, as only their other forms can be found."""
    conversation, libraries = library.conversation(id), distinct(among)
    texts = [fold_line(conversation.title), *related.opening_texts(library.archive.database, id)]
    ignored = FILLER_WORDS.union(*(words(fold_line(name)) for name in conversation.names))
    said = Counter(
        unit
        for text in texts
        for unit in units(words(text))
        if is_word(unit[0]) and 1 < len("".join(unit)) <= LONGEST_WORD and unit[0] not in ignored
    )
    chats = sum(related.chat_count(each.archive.database) for each in libraries)
    worth = {}
    for unit, times in said.most_common(_MOST_WEIGHED):
        by_customer, anywhere = _frequency(libraries, in_order(unit))
        weight = Weight.of(chats, by_customer or anywhere, anywhere).customer
        worth[unit] = (anywhere > 1, weight * (1 + math.log(times)))
    best = sorted(worth, key=worth.__getitem__, reverse=True)[:_MOST_TELLING]
    return " ".join("".join(unit) for unit in said if unit in best)


def _frequency(libraries: Iterable[Library], term: Matcher) -> tuple[int, int]:
    each = [related.frequency(library.archive.database, term) for library in libraries]
    return sum(said for said, _ in each), sum(anywhere for _, anywhere in each)
