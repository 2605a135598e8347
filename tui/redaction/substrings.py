"""Looks for many strings at once, so that a long chat's many values do not slow every message."""

import re
from itertools import groupby

_FEW = 40  # up to here, looking for each in turn is quicker than compiling a pattern
_START = 3  # bytes


class Substrings:
    def __init__(self) -> None:
        self._all: list[bytes] = []
        self._by_start: dict[bytes, list[bytes]] = {}
        self._starts: re.Pattern[bytes] | None = None

    def add(self, piece: bytes) -> None:
        self._all.append(piece)
        self._by_start.setdefault(piece[:_START], []).append(piece)
        self._starts = None

    def any_in(self, text: bytes) -> bool:
        if len(self._all) > _FEW:
            return bool(self.all_in(text))
        for piece in self._all:  # noqa: SIM110 - twice as quick as `any`
            if text.find(piece) >= 0:
                return True
        return False

    def all_in(self, text: bytes) -> list[bytes]:
        candidates = self._all
        if len(candidates) > _FEW:
            self._starts = self._starts or re.compile(_tree(sorted(self._by_start)))
            starts: dict[bytes, None] = {}
            position = 0
            while position <= len(text) and (found := self._starts.search(text, position)):
                starts |= dict.fromkeys(found[0][:size] for size in range(_START + 1))
                position = found.start() + 1
            candidates = [piece for start in starts for piece in self._by_start.get(start, ())]
        return [piece for piece in candidates if text.find(piece) >= 0]


def _tree(words: list[bytes]) -> bytes:
    """A pattern for the longest of the sorted words, in which shared beginnings stand once."""
    branches = [
        re.escape(first) + _tree([word[1:] for word in group]) if first else b""
        for first, group in groupby(words, lambda word: word[:1])
    ]
    return b"(?:" + b"|".join(reversed(branches)) + b")"
