"""The words that the searched chats really have. A query is widened to these, and to no others."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import filterfalse
from typing import Protocol

from tui.search.joins import JOINED, joins
from tui.search.languages import is_english, is_foreign
from tui.search.matcher import Matcher
from tui.search.words import words

Words = dict[str, int]
"""Each word, with the sum of the flags below that hold for it."""
PLAIN = 1
HYPHENATED = 2
"""Seen with a hyphen or an apostrophe inside."""
FOREIGN = 4
"""Seen in a text that was not plainly all English."""

LONGEST_WORD = 48


class Vocabulary(Protocol):
    def known(self, spellings: Iterable[str]) -> Words: ...

    def starting(self, prefix: str, longest: int = LONGEST_WORD) -> Words: ...

    def ending(self, suffix: str, longest: int = LONGEST_WORD) -> Words: ...

    def count(self, matcher: Matcher, limit: int) -> int:
        """How many chats have it. Counting may stop at `limit`."""


def entries(tokens: set[str], sentences: bool = True) -> Words:
    """What a text with these tokens adds. Numbers are left out, as they are never widened.

    Without `sentences`, as in a title, the lack of common English words tells nothing.
    """
    foreign = FOREIGN if is_foreign(tokens) or (sentences and not is_english(tokens)) else 0
    found = dict.fromkeys(filter(str.isalpha, tokens), PLAIN | foreign)
    for token in filterfalse(str.isascii, tokens):
        word = token.removeprefix(JOINED)
        if is_word(word):
            flags = PLAIN if word == token else HYPHENATED
            found[word] = found.get(word, 0) | flags | (foreign if word.isascii() else FOREIGN)
    if max(map(len, found), default=0) > LONGEST_WORD:
        return {word: flags for word, flags in found.items() if len(word) <= LONGEST_WORD}
    return found


def is_word(token: str) -> bool:
    """Not a number, an id or a marked token. Indic vowel signs do not count as letters."""
    return token.isalpha() or (token >= "\u0900" and not any(map(str.isdigit, token)))


def matcher_of(found: Words) -> Matcher:
    plain = (word for word, flags in found.items() if flags & PLAIN)
    joined = (JOINED + word for word, flags in found.items() if flags & HYPHENATED)
    return Matcher(frozenset((*plain, *joined)))


class TextVocabulary:
    """The vocabulary of a few folded texts in memory, such as the reviewer's notes."""

    def __init__(self, texts: Sequence[str]) -> None:
        self._texts = texts
        whole = "\n".join(texts)
        self._words = entries({*words(whole), *(token for token, _, _ in joins(whole))})

    def known(self, spellings: Iterable[str]) -> Words:
        return {word: self._words[word] for word in spellings if word in self._words}

    def starting(self, prefix: str, longest: int = LONGEST_WORD) -> Words:
        return self.known(w for w in self._words if w.startswith(prefix) and len(w) <= longest)

    def ending(self, suffix: str, longest: int = LONGEST_WORD) -> Words:
        return self.known(w for w in self._words if w.endswith(suffix) and len(w) <= longest)

    def count(self, matcher: Matcher, limit: int) -> int:
        return sum(map(matcher.finds, self._texts))


@dataclass(frozen=True)
class Combined:
    """Several vocabularies as one, so that a word in one archive is not a typo in another."""

    parts: Sequence[Vocabulary]

    def known(self, spellings: Iterable[str]) -> Words:
        listed = list(spellings)
        return self._merged(lambda part: part.known(listed))

    def starting(self, prefix: str, longest: int = LONGEST_WORD) -> Words:
        return self._merged(lambda part: part.starting(prefix, longest))

    def ending(self, suffix: str, longest: int = LONGEST_WORD) -> Words:
        return self._merged(lambda part: part.ending(suffix, longest))

    def count(self, matcher: Matcher, limit: int) -> int:
        return sum(part.count(matcher, limit) for part in self.parts) if matcher else 0

    def _merged(self, ask: Callable[[Vocabulary], Words]) -> Words:
        merged: Words = {}
        for found in map(ask, self.parts):
            merged |= {word: flags | merged.get(word, 0) for word, flags in found.items()}
        return merged
