"""Arabic and Hebrew in the order they are read, for terminals that draw only left to right.

Layout keeps text in the order it was written. A line is reordered last, as it is drawn.
"""

import re
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from itertools import groupby
from typing import NamedTuple
from unicodedata import bidirectional

from rich.cells import cell_len, split_graphemes

from tui.ui.layout.text import LTR, MATCH, RIGHT_TO_LEFT, RTL, Run, Runs, plain, starts_rtl

Span = tuple[int, int]

_ARABIC = re.compile("[\u0600-\u06ff\u0750-\u077f\u08a0-\u08ff]+")
_LEFT_TO_RIGHT = {"L", "EN", "AN"}  # Unicode's classes of letters and digits
_BETWEEN_FIELDS = re.compile(r"(^ +| +$|  +| · | *[\u2500-\u259f]+ *)")  # also borders and bars


class Glyph(NamedTuple):
    """A letter with its accents, or an emoji, or the blanks that fill a line."""

    start: int
    end: int
    """The characters of the line that it stands for."""
    text: str


def reordered(runs: Runs) -> Runs:
    if not RIGHT_TO_LEFT.search(plain(runs)):
        return runs
    styles = [style for text, style in runs for _ in text]
    groups = groupby(glyphs(runs), lambda glyph: styles[glyph.start])
    return [("".join(glyph.text for glyph in group), style) for style, group in groups]


def glyphs_by_cell(runs: Runs, reorder: bool) -> list[Glyph]:
    """What is drawn in each cell of a line, to tell what the mouse is on."""
    drawn = glyphs(runs) if reorder else _arranged(plain(runs), None)
    return [glyph for glyph in drawn for _ in range(cell_len(glyph.text))]


def glyphs(runs: Runs) -> Iterator[Glyph]:
    """From left to right."""
    offset = 0
    for field, direction in _fields(runs):
        for start, end, text in _arranged(field, direction):
            yield Glyph(offset + start, offset + end, text)
        offset += len(field)


def _fields(runs: Runs) -> Iterator[tuple[str, str | None]]:
    """The pieces that are reordered each within its own cells, and their directions.

    A line of a paragraph is one piece. Other text is cut where its style changes and at
    separators, so that a name does not change places with the time or the count beside it.
    """
    for kind, group in groupby((run for run in runs if run[0]), _kind):
        text = plain(list(group))
        if kind in (LTR, RTL):
            yield text, kind
        else:
            for field in _BETWEEN_FIELDS.split(text):
                yield field, RTL if starts_rtl(field) else LTR


def _kind(run: Run) -> str:
    """Its paragraph's direction, or else its style without any highlight."""
    direction = {LTR, RTL}.intersection(run[1].split())
    if direction:
        return direction.pop()
    return run[1].removesuffix(" reverse").removesuffix(f" {MATCH}")


@lru_cache(maxsize=512)
def _arranged(text: str, direction: str | None) -> list[Glyph]:
    """With no direction, the text stays as it is."""
    end = len(text.rstrip("\xa0"))
    if direction == RTL and 0 < end < len(text):  # the filling that aligns a line to the right
        return [Glyph(end, len(text), text[end:]), *_arranged(text[:end], RTL)]
    spans = [(start, end) for start, end, _ in split_graphemes(text)[0]]
    if direction is None or (direction == LTR and not RIGHT_TO_LEFT.search(text)):
        return [Glyph(start, end, text[start:end]) for start, end in spans]
    from bidi.mirror import MIRRORED

    levels = _levels(text, direction)
    for lowest in range(max(levels), 0, -1):  # rule L2 of Unicode's bidirectional algorithm
        spans = list(_reversed_from(lowest, spans, levels))
    shaped = _ARABIC.sub(lambda word: _joining()(word[0]), text)
    found = []
    for start, end in spans:
        glyph, is_rtl = shaped[start:end], levels[start] % 2 == 1
        found.append(Glyph(start, end, MIRRORED.get(glyph, glyph) if is_rtl else glyph))
    return found


def _reversed_from(lowest: int, spans: list[Span], levels: list[int]) -> Iterator[Span]:
    """Reverse each stretch that is at this level or higher."""
    for is_high, group in groupby(spans, lambda span: levels[span[0]] >= lowest):
        stretch = list(group)
        yield from reversed(stretch) if is_high else stretch


def _levels(text: str, direction: str) -> list[int]:
    """Each character's embedding level: odd where the text runs right to left.

    python-bidi's reordered string does not say where a character went, which styles and the
    mouse need. Only its debug report gives the levels, one for each byte of UTF-8.
    """
    if direction == RTL and _LEFT_TO_RIGHT.isdisjoint(map(bidirectional, text)):
        return [1] * len(text)
    from bidi import get_display

    report = str(get_display(text, base_dir="R" if direction == RTL else "L", debug=True))
    by_byte = re.findall(r"Level\(\s*(\d+)", report.rpartition("levels: [")[2])
    return [int(by_byte[at]) for at, byte in enumerate(text.encode()) if not 0x80 <= byte < 0xC0]


@cache
def _joining() -> Callable[[str], str]:
    """Gives Arabic letters their joined forms, one for one, so that no line changes its width."""
    from arabic_reshaper import ArabicReshaper

    options = {"delete_harakat": False, "delete_tatweel": False, "support_ligatures": False}
    reshape: Callable[[str], str] = ArabicReshaper(options).reshape
    return reshape
