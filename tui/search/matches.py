"""Where in a text the matches are, for highlights and snippets."""

import re

from tui.search.matcher import Matcher
from tui.search.words import POINTS, fold, fold_line
from tui.text.safety import one_line

Span = tuple[int, int]
Pattern = re.Pattern[str] | Matcher
"""What to look for in folded text."""

# A character with the marks that folding joins to it: accents, kana voicing, Hangul jamo.
_CLUSTER = re.compile(f"(?s).[{POINTS}\u0300-\u036f\u1160-\u11ff\u3099\u309a\uff9e\uff9f]*")


def text_pattern(text: str) -> re.Pattern[str]:
    """Finds `text` anywhere in folded text, inside words too."""
    return re.compile(r"\s+".join(map(re.escape, fold_line(text).split())) or "(?!)")


def any_word_pattern(text: str) -> re.Pattern[str]:
    return re.compile("|".join(map(re.escape, fold_line(text).split())) or "(?!)")


def _ranges(folded: str, pattern: Pattern) -> list[Span]:
    if isinstance(pattern, Matcher):
        return pattern.ranges(folded)
    return [found.span() for found in pattern.finditer(folded)]


def spans(text: str, pattern: Pattern) -> list[Span]:
    """The pattern's matches in the folded text, as ranges of the original."""
    found = _ranges(fold(text), pattern)
    if text.isascii() or not found:
        return found
    pieces: list[str] = []
    origins: list[Span] = []
    for cluster in _CLUSTER.finditer(text):
        pieces.append(fold(cluster[0]))
        origins += [cluster.span()] * len(pieces[-1])
    found = _ranges("".join(pieces), pattern)
    return [(origins[start][0], origins[end - 1][1]) for start, end in found]


def snippet(text: str, pattern: Pattern, length: int = 200, lead: int = 24) -> str:
    """One printable line of `text` that has the first match near its start."""
    line = one_line(text)
    if len(line) > 20 * length and (found := _ranges(fold(line), pattern)):
        # Folding shifts offsets only a little, and mapping them exactly is slow on a long text.
        line = line[max(0, found[0][0] - 10 * length) :][: 20 * length]
    first = next(iter(spans(line[: 20 * length], pattern)), (0, 0))[0]
    start = max(0, first - lead)
    if start:
        start = line.find(" ", start, first) + 1 or start
    end = start + length
    return ("…" if start else "") + line[start:end] + ("…" if end < len(line) else "")
