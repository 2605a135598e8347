"""Styled text: measuring, cutting, highlighting and wrapping it by terminal cells."""

import re
import unicodedata
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size, split_graphemes

from tui.search.matches import Pattern, spans
from tui.text.safety import printable

Run = tuple[str, str]
"""Printable text on one line, and its style names."""
Runs = Sequence[Run]

MATCH = "accent reverse bold"
LTR, RTL = "ltr", "rtl"
"""Style names that draw nothing. They give `bidi.py` the direction of a run's paragraph."""
RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
_NEVER_FIRST = "、。，．！？：；）」』】〉》ー々ゃゅょっャュョッ,.!?:;)"
_NEVER_LAST = "（「『【〈《("


class Paragraph(NamedTuple):
    runs: Runs
    first: Runs = ()
    """Before its first line, such as a bullet."""
    rest: Runs = ()
    """Before each later line."""


def paragraphs(text: str, style: str = "", indent: Runs = ()) -> list[Paragraph]:
    """Outside text, taken literally: a paragraph for each of its lines."""
    lines = printable(text).expandtabs(4).strip("\n").split("\n") if text else []
    return [Paragraph(directed([(line, style)]), indent, indent) for line in lines]


def directed(runs: Runs) -> Runs:
    """Mark a paragraph that has Arabic or Hebrew with its direction, which its lines then keep."""
    text = plain(runs)
    if text.isascii() or not RIGHT_TO_LEFT.search(text):
        return runs
    return with_direction(runs, RTL if starts_rtl(text) else LTR)


def with_direction(runs: Runs, direction: str) -> Runs:
    return [(text, f"{direction} {style}") for text, style in runs]


def starts_rtl(text: str) -> bool:
    """The first letter decides."""
    classes = map(unicodedata.bidirectional, text)
    return next((each for each in classes if each in ("L", "R", "AL")), "L") != "L"


def is_rtl(runs: Runs) -> bool:
    return bool(runs) and all(RTL in style.split() for text, style in runs if text)


def plain(runs: Runs) -> str:
    return "".join(text for text, _ in runs)


def width_of(runs: Runs) -> int:
    return sum(len(text) if text.isascii() else cell_len(text) for text, _ in runs)


def cut(runs: Runs, start: int, end: int) -> list[Run]:
    """By characters."""
    pieces = []
    for text, style in runs:
        if start < len(text) and end > 0:
            pieces.append((text[max(start, 0) : end], style))
        start, end = start - len(text), end - len(text)
    return pieces


def restyled(runs: Runs, ranges: Sequence[tuple[int, int]], style: str) -> Runs:
    if not ranges:
        return runs
    pieces: list[Run] = []
    for number, piece in enumerate(_split(runs, [edge for each in ranges for edge in each])):
        is_in_a_range = number % 2 == 1
        pieces += [(text, f"{own} {style}") for text, own in piece] if is_in_a_range else piece
    return pieces


def styled(runs: Runs, style: str) -> list[tuple[int, int]]:
    """The ranges of characters that have this style."""
    ranges, start = [], 0
    for has_style, group in groupby(runs, lambda run: style in run[1].split()):
        end = start + len(plain(list(group)))
        if has_style:
            ranges.append((start, end))
        start = end
    return ranges


def _split(runs: Runs, offsets: Sequence[int]) -> list[list[Run]]:
    """Cut at each of these characters, in one pass."""
    pieces: list[list[Run]] = [[]]
    cuts = deque(offsets)
    position = 0
    for text, style in runs:
        done = 0
        while cuts and cuts[0] < position + len(text):
            end = cuts.popleft() - position
            if end > done:
                pieces[-1].append((text[done:end], style))
                done = end
            pieces.append([])
        if text:
            pieces[-1].append((text[done:], style))
        position += len(text)
    return pieces + [[] for _ in cuts]


def highlighted(runs: Runs, pattern: Pattern | None) -> Runs:
    return restyled(runs, spans(plain(runs), pattern), MATCH) if pattern else runs


def fitted(runs: Runs, width: int) -> list[Run]:
    """Exactly `width` cells: padded, or cut with an ellipsis."""
    runs = cut(runs, 0, 4 * width + 8)
    if (spare := width - width_of(runs)) >= 0:
        return [*runs, (" " * spare, "")]
    pieces: list[Run] = []
    for text, style in runs:
        if (cells := cell_len(text)) >= width:
            return [*pieces, (set_cell_size(text, width - 1) + "…", style)] if width > 0 else pieces
        pieces.append((text, style))
        width -= cells
    return pieces


def spread(left: Runs, right: Runs, width: int) -> list[Run]:
    """One at each end of a line. The left gives way first."""
    right = fitted(right, min(width_of(right), width))
    return [*fitted(left, width - width_of(right)), *right]


def ruled(label: str, width: int) -> list[Run]:
    """A label in the middle of a horizontal line."""
    side = "─" * max(0, (width - cell_len(label) - 2) // 2)
    return [(side, "muted"), (f" {label} ", "muted"), (side, "muted")]


def wrapped(paragraph: Paragraph, width: int) -> Iterator[tuple[int, list[Run]]]:
    """Each line, with the offset in the paragraph at which it starts."""
    text = plain(paragraph.runs)
    room = max(2, width - width_of(paragraph.first))
    starts = list(_ascii_breaks(text, room) if text.isascii() else _breaks(text, room))
    fills_line = not text.isascii() and is_rtl(paragraph.runs)
    for start, line in zip(starts, _split(paragraph.runs, starts[1:]), strict=True):
        prefix = paragraph.rest if start else paragraph.first
        runs = cut(line, 0, len(plain(line).rstrip(" ")))
        if fills_line:
            # Reordering moves this to the left, which aligns the text right. They are no-break
            # spaces so that a table's last cell keeps them.
            runs.append(("\xa0" * (room - width_of(runs)), RTL))
        yield start, [*prefix, *runs]


def lines_of(blocks: Sequence[Paragraph], width: int) -> list[Runs]:
    return [line for paragraph in blocks for _, line in wrapped(paragraph, width)]


def _ascii_breaks(text: str, room: int) -> Iterator[int]:
    start = 0
    while True:
        yield start
        if len(text) - start <= room:
            return
        start = text.rfind(" ", start + 1, start + room + 1) + 1 or start + room
        while start < len(text) and text[start] == " ":
            start += 1
        if start == len(text):
            return


def _breaks(text: str, room: int) -> Iterator[int]:
    """After a space, or between wide characters; never inside an emoji or an accented letter."""
    yield 0
    if cell_len(text) <= room:
        return
    line_start = used = 0
    chance, used_at_chance = 0, 0
    previous, previous_loose = "", False
    for start, _, cells in split_graphemes(text)[0]:
        character = text[start]
        loose = cells > 1 and not "\uac00" <= character <= "\ud7af"  # Korean breaks at spaces
        if character != " ":
            joined = character in _NEVER_FIRST or previous in _NEVER_LAST
            if previous == " " or ((loose or previous_loose) and not joined):
                chance, used_at_chance = start, used
            while used + cells > room and start > line_start:
                if chance <= line_start:
                    chance, used_at_chance = start, used
                line_start, used = chance, used - used_at_chance
                yield line_start
        used += cells
        previous, previous_loose = character, loose
