"""The spellings that one term of a search stands for, and finding them in text."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from tui.search.joins import BACKWARDS, JOINED, joins
from tui.search.words import located_words, words

# The bytes of everything that may stand inside a joined form, such as a hyphen or an en dash.
_SEPARATORS = " -./,_#():'·\u2010\u2011\u2012\u2013\u2014\u2015\u2212".encode()
_MARKS = (JOINED, BACKWARDS)


class Phrase(NamedTuple):
    words: tuple[str, ...]
    prefix: bool = False
    """The last word may go on."""


@dataclass(frozen=True)
class Matcher:
    """A text matches if it has any one of these. A token is a word or a joined form."""

    tokens: frozenset[str] = frozenset()
    prefixes: tuple[str, ...] = ()
    phrases: tuple[Phrase, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.tokens or self.prefixes or self.phrases)

    def __or__(self, other: "Matcher") -> "Matcher":
        return Matcher(
            self.tokens | other.tokens,
            tuple(dict.fromkeys(self.prefixes + other.prefixes)),
            tuple(dict.fromkeys(self.phrases + other.phrases)),
        )

    def finds(self, folded: str) -> bool:
        if not self._may_find(folded):
            return False
        plain = words(folded)
        return (
            not self.tokens.isdisjoint(plain)
            or bool(self.prefixes and any(word.startswith(self.prefixes) for word in plain))
            or any(True for phrase in self.phrases for _ in _starts(phrase, plain))
            or (self._needs_joins and any(self._has(token) for token, _, _ in joins(folded)))
        )

    def count(self, folded: str, plain: Counter[str]) -> int:
        """`plain` has the text's words. A match that is not one of the tokens counts only once."""
        found = sum(plain[token] for token in self.tokens if token in plain)
        if not found and (self.prefixes or self.phrases or self._needs_joins):
            return int(self.finds(folded))
        return found

    def ranges(self, folded: str) -> list[tuple[int, int]]:
        """Where the matches are: in order, with those that overlap made one."""
        if not self._may_find(folded):
            return []
        located = list(located_words(folded))
        plain = [word for word, _, _ in located]
        tokens = [*located, *(joins(folded) if self._needs_joins else ())]
        found = [(start, end) for token, start, end in tokens if self._has(token)]
        for phrase in self.phrases:
            last = len(phrase.words) - 1
            found += [(located[at][1], located[at + last][2]) for at in _starts(phrase, plain)]
        merged: list[tuple[int, int]] = []
        for start, end in sorted(found):
            if merged and start < merged[-1][1]:
                start, end = merged[-1][0], max(end, merged.pop()[1])
            merged.append((start, end))
        return merged

    def _may_find(self, folded: str) -> bool:
        """A quick test that most texts fail."""
        text = _without_separators(folded)
        return any(needle in text for needle in self._needles)

    def _has(self, token: str) -> bool:
        return token in self.tokens or token.startswith(self.prefixes)

    @cached_property
    def _needs_joins(self) -> bool:
        return any(token.startswith(_MARKS) for token in (*self.tokens, *self.prefixes))

    @cached_property
    def _needles(self) -> list[bytes]:
        """Every text that matches contains one of them, once its separators are removed."""
        longest = (max(phrase.words, key=len) for phrase in self.phrases)
        spellings = map(_unmarked, (*self.tokens, *self.prefixes, *longest))
        needles: list[bytes] = []
        for text in sorted(map(_without_separators, spellings), key=len):
            if not any(shorter in text for shorter in needles):
                needles.append(text)
        return needles


def any_of(matchers: Iterable[Matcher]) -> Matcher:
    return reduce(or_, matchers, Matcher())


def in_order(typed: tuple[str, ...], prefix: bool = False) -> Matcher:
    """Exactly these words, next to each other."""
    if len(typed) > 1:
        return Matcher(phrases=(Phrase(typed, prefix),))
    return Matcher(prefixes=typed) if prefix else Matcher(frozenset(typed))


def _without_separators(folded: str) -> bytes:
    return folded.encode(errors="replace").translate(None, _SEPARATORS)


def _unmarked(token: str) -> str:
    return token[:0:-1] if token.startswith(BACKWARDS) else token.removeprefix(JOINED)


def _starts(phrase: Phrase, plain: list[str]) -> Iterator[int]:
    *first, last = phrase.words
    if first[0] not in plain:
        return
    for at in range(len(plain) - len(first)):
        if plain[at] == first[0] and plain[at : at + len(first)] == first:
            word = plain[at + len(first)]
            if word == last or (phrase.prefix and word.startswith(last)):
                yield at
