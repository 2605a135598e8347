"""Finds any number of known values in a text, in time that grows only with the text.

Each value has a pattern, and some letters that every match of it contains. One pass over the text
finds those letters, and the pattern is then tried around them.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from tui.redaction.shapes import compiled

_SIGNIFICANT = re.compile(r"[^\s\x00-/:-@\[-`{-\x7f・·]")


def squeezed(text: str) -> str:
    """In lower case, without spaces and ASCII punctuation."""
    # Patterns take i, İ and ı for one letter, and both sigmas too. `lower` would also double İ.
    letters = "".join(_SIGNIFICANT.findall(text))
    return letters.replace("İ", "i").lower().replace("ı", "i").replace("ς", "σ")


class Spelling(NamedTuple):
    """One way to write a known value."""

    pattern: str
    kind: str
    key: str
    edge: str
    """The characters that a match must not cut through."""

    def matches(self, text: str, start: int, end: int) -> Iterator[re.Match[str]]:
        for found in compiled(self.pattern).finditer(text, start, end):
            if not any(self._is_inside_word(text, at) for at in found.span()):
                yield found

    def _is_inside_word(self, text: str, at: int) -> bool:
        """A capital starts a new word, as in `scanOkafor`."""
        if not 0 < at < len(text) or (text[at - 1].islower() and text[at].isupper()):
            return False
        pair = text[at - 1 : at + 1]
        return pair.isalnum() and all(map(compiled(self.edge).match, pair))


class Spellings:
    def __init__(self) -> None:
        self._by_letters: dict[str, dict[str, Spelling]] = {}
        """By the squeezed letters that their matches contain, and then by pattern."""
        self._order: dict[str, int] = {}
        self._lengths: defaultdict[str, set[int]] = defaultdict(set)
        """For each first letter, the lengths of the keys of `_by_letters` that start with it."""

    def add(self, contained: str, spelling: Spelling) -> None:
        """Every match of the spelling has `contained` in it, case and punctuation aside."""
        letters = squeezed(contained)
        self._by_letters.setdefault(letters, {}).setdefault(spelling.pattern, spelling)
        self._order.setdefault(letters, len(self._order))
        self._lengths[letters[:1]].add(len(letters))

    def get(self, contained: str, pattern: str) -> Spelling | None:
        return self._by_letters.get(squeezed(contained), {}).get(pattern)

    def stretches(self, text: str) -> Iterator[tuple[Spelling, int, int]]:
        """Each stretch of the text in which a spelling may match, the earliest added first."""
        for spelling in self._by_letters.get("", {}).values():  # a value of punctuation alone
            yield spelling, 0, len(text)
        places = self._places(squeezed(text))
        if not places:
            return
        # Where each character of the squeezed text stands in the text.
        positions = [found.start() for found in _SIGNIFICANT.finditer(text)]
        for letters in sorted(places, key=self._order.__getitem__):
            for spelling in self._by_letters[letters].values():
                reach = len(spelling.pattern)  # no match has more letters than its pattern is long
                for first, last in _around(places[letters], reach):
                    start = positions[first] if first > 0 else 0
                    end = positions[last] if last < len(positions) else len(text)
                    yield spelling, start, end

    def _places(self, text: str) -> dict[str, list[int]]:
        places = defaultdict(list)
        for at, first in enumerate(text):
            for length in self._lengths.get(first, ()):
                letters = text[at : at + length]
                if len(letters) == length and letters in self._by_letters:
                    places[letters].append(at)
        return places


def _around(places: list[int], reach: int) -> Iterator[tuple[int, int]]:
    """The ranges that lie within `reach` of the places, joined where they overlap."""
    first = last = places[0]
    for place in places[1:]:
        if place - last > 2 * reach:
            yield first - reach, last + reach
            first = place
        last = place
    yield first - reach, last + reach
