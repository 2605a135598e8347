"""The structure that formatted text is read into. The screen, index and exports are views of it."""

from collections.abc import Iterator, Sequence
from enum import Flag, auto
from itertools import groupby
from typing import Literal, NamedTuple

from tui.text.safety import is_web_address

BULLET = "•"
STRUCK_MARK = "~~"


class Style(Flag):
    PLAIN = 0
    BOLD = auto()
    ITALIC = auto()
    STRUCK = auto()
    CODE = auto()
    LINK = auto()
    BUTTON = auto()
    MUTED = auto()
    """Stands for something that is not text, such as an image or an input field."""
    ADDRESS = auto()
    """Spells out where the link before it leads, since a label can claim to lead anywhere."""
    INDENT = auto()
    """Spaces that were meant to start a line. Only set while HTML is being read."""


class Span(NamedTuple):
    text: str
    """Printable, and on one line."""
    style: Style = Style.PLAIN
    url: str = ""

    @property
    def link(self) -> str:
        """The address that a document may link it to. A bare address needs no link."""
        is_bare = self.text == self.url and Style.LINK not in self.style
        return self.url if is_web_address(self.url) and not is_bare else ""


Line = tuple[Span, ...]
Cell = tuple[Line, ...]


class Lines(NamedTuple):
    lines: tuple[Line, ...]
    kind: Literal["text", "heading", "code", "language"] = "text"
    """`language` is the name of the programming language of the code that follows."""


class Separator(NamedTuple):
    is_rule: bool = False
    """A horizontal line. Otherwise a blank one."""


class Inset(NamedTuple):
    """A quotation or a form."""

    blocks: tuple["Block", ...]


class Items(NamedTuple):
    items: tuple[tuple[str, tuple["Block", ...]], ...]
    """Each with its marker: a bullet, or the number or sign that was written."""


class Table(NamedTuple):
    rows: tuple[tuple[Cell, ...], ...]
    """The first is the header, which may be empty. Rows may differ in length."""
    alignments: tuple[str, ...] = ()
    """For each column: `left`, `center`, `right` or empty."""


Block = Lines | Separator | Inset | Items | Table


def plain_text(blocks: Sequence[Block], marks_struck: bool = True) -> str:
    """Of all styles only striking out is marked, as `49 39` would be another price."""
    write = _marked_line if marks_struck else line_text
    return "\n".join(write(line).rstrip() for line in flat_lines(blocks))


def _marked_line(line: Line) -> str:
    runs = groupby(line, lambda span: Style.STRUCK in span.style)
    texts = ((is_struck, line_text(tuple(spans))) for is_struck, spans in runs)
    return "".join(struck_out(text) if is_struck else text for is_struck, text in texts)


def struck_out(text: str) -> str:
    """Between marks, with any spaces at its ends left outside them."""
    words = text.strip()
    return text.replace(words, f"{STRUCK_MARK}{words}{STRUCK_MARK}", 1) if words else text


def line_text(line: Line) -> str:
    return "".join(span.text for span in line)


def written_size(blocks: Sequence[Block], indent: int = 0) -> int:
    """About how many characters a document needs for these, counting all that it repeats."""
    size = 0
    for block in blocks:
        match block:
            case Lines():
                size += sum(indent + _line_size(line) for line in block.lines)
            case Inset():
                size += written_size(block.blocks, indent + 2)
            case Items():
                size += sum(written_size(item, indent + len(m) + 1) for m, item in block.items)
            case Table():
                cells = [cell for row in block.rows for cell in row]
                size += len("<td></td>") * len(cells)
                size += sum(indent + _line_size(line) for cell in cells for line in cell)
    return size


def _line_size(line: Line) -> int:
    return sum(len(span.text) + len(span.url) for span in line)


def flat_lines(blocks: Sequence[Block]) -> Iterator[Line]:
    """Every line in reading order, with lists and tables spelt out as text."""
    for block in blocks:
        match block:
            case Lines():
                yield from block.lines
            case Separator():
                yield (Span("─" * 10, Style.MUTED),) if block.is_rule else ()
            case Inset():
                yield from _prefixed("  ", block.blocks)
            case Items():
                for marker, item in block.items:
                    yield from _prefixed(f"{marker} ", item)
            case Table():
                for row in filter(any, block.rows):
                    yield from _row_lines(row)


def _prefixed(prefix: str, blocks: Sequence[Block]) -> Iterator[Line]:
    for number, line in enumerate(list(flat_lines(blocks)) or [()]):
        yield (Span(" " * len(prefix) if number else prefix), *line)


def _row_lines(row: Sequence[Cell]) -> Iterator[Line]:
    line: list[Span] = []
    for column, cell in enumerate(row):
        if column:
            line.append(Span(" | "))
        for number, piece in enumerate(cell):
            if number:
                yield tuple(line)
                line = [Span("  ")]
            line += piece
    yield tuple(line)
