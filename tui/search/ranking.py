"""What a search is about, and how well a chat fits that, by BM25."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from tui.search.languages import FILLER_WORDS
from tui.search.matcher import Matcher, any_of, in_order
from tui.search.query import Query, Term
from tui.search.words import ALONE, words

_K1, _B = 1.2, 0.75  # BM25's usual constants: how much repeating counts, and how much length
_OTHERS_WEIGHT = 0.25
_FILLER_WEIGHT = 0.5
_MOST_TERMS = 32
_UNSPACED = re.compile(f"[{ALONE}]")


class Subject(NamedTuple):
    filters: Query
    """What must still hold: filters, quotes and exclusions."""
    terms: list[Matcher]
    """A related chat has at least one."""
    fillers: list[Matcher]
    """Words such as "when", which only help to put the chats in order."""

    @property
    def is_one_word(self) -> bool:
        """If so, every chat that has some of it is an exact result."""
        return len(self.terms) + len(self.fillers) < 2

    @property
    def query(self) -> Query:
        """One that every related chat matches, for its hits and highlights."""
        some = tuple(Term("", matcher=each) for each in self.terms)
        return self.filters._replace(clauses=(*self.filters.clauses, some))


def subject_of(query: Query) -> Subject:
    """For a widened query. Words that are joined by `OR` count as one term."""
    terms, fillers = [], []
    for clause in query.text_clauses:
        first, *others = clause
        matcher = any_of(term.matcher for term in clause)
        if others or first.quoted:
            terms.append(matcher)
        elif len(first.words) > 2 and any(map(_UNSPACED.match, first.words)):
            terms += map(in_order, units(first.words))
        elif FILLER_WORDS.issuperset(first.words):
            fillers.append(matcher)
        else:
            terms.append(matcher)
    if not terms:
        terms, fillers = fillers, []
    loose = [each for each in query.text_clauses if not any(term.quoted for term in each)]
    filters = query._replace(clauses=tuple(each for each in query.clauses if each not in loose))
    return Subject(filters, list(dict.fromkeys(terms))[:_MOST_TERMS], fillers[:_MOST_TERMS])


def units(plain: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """Words. In scripts that have no spaces, each pair of neighbouring characters stands in."""
    for word, following in pairwise([*plain, ""]):
        if not _UNSPACED.match(word):
            yield (word,)
        elif _UNSPACED.match(following):
            yield word, following


class Weight(NamedTuple):
    """What a term is worth. A bot's stock phrase is common in chats, yet rare among customers."""

    customer: float
    anywhere: float

    @property
    def heading(self) -> float:
        """Between the two, as a title may be the customer's words or the same in every chat."""
        return (self.customer + self.anywhere) / 2

    @classmethod
    def of(cls, chats: int, by_customer: int, anywhere: int) -> "Weight":
        """From the number of chats, and of those that have the term."""
        return cls(_rarity(by_customer, chats), _rarity(anywhere, chats))

    @classmethod
    def of_filler(cls, chats: int, anywhere: int) -> "Weight":
        return cls(_FILLER_WEIGHT * _rarity(anywhere, chats), 0)


def _rarity(found: int, chats: int) -> float:
    return math.log(1 + (max(0, chats - found) + 0.5) / (found + 0.5))


class Counts(NamedTuple):
    """How often a text has each term, and its length in words."""

    found: list[int]
    length: float

    @classmethod
    def of(cls, folded: str, terms: Sequence[Matcher], scale: float = 1) -> "Counts":
        """`scale` is how many times longer the whole is, if the text is only a part of it."""
        plain = Counter(words(folded))
        return cls([term.count(folded, plain) for term in terms], plain.total() * scale)

    def strengths(self, usual_length: float) -> list[float]:
        damping = _K1 * (1 - _B + _B * self.length / usual_length)
        return [count * (_K1 + 1) / (count + damping) for count in self.found]


class ChatCounts(NamedTuple):
    customer: Counts
    heading: Counts
    others: Counts


def scores(chats: Sequence[ChatCounts], weights: Sequence[Weight]) -> list[float]:
    """Each part of a chat is measured against the usual length of that part."""
    usual = [
        median([each.length for each in part if each.length] or [1])
        for part in zip(*chats, strict=True)
    ]

    def score(chat: ChatCounts) -> float:
        total = 0.0
        strengths = map(Counts.strengths, chat, usual)
        for weight, customer, heading, others in zip(weights, *strengths, strict=True):
            # A title often repeats the customer, so only the stronger of the two counts.
            total += max(weight.customer * customer, weight.heading * heading)
            total += _OTHERS_WEIGHT * weight.anywhere * others
        return total

    return list(map(score, chats))
