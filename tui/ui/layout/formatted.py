"""Formatted text as paragraphs."""

from collections.abc import Iterator, Sequence

from tui.text.blocks import Block, Inset, Items, Line, Lines, Separator, Style, Table, flat_lines
from tui.text.parts import read
from tui.ui.layout.tables import table
from tui.ui.layout.text import RTL, Paragraph, Runs, directed, is_rtl, width_of, with_direction

_STYLES = {
    Style.BOLD: "bold",
    Style.ITALIC: "italic",
    Style.STRUCK: "strike",
    Style.CODE: "accent",
    Style.LINK: "primary underline",
    Style.BUTTON: "primary",
    Style.MUTED: "muted",
    Style.ADDRESS: "muted",
}


def formatted(markdown: str, width: int, style: str = "", indent: Runs = ()) -> list[Paragraph]:
    drawn = _blocks(read(markdown), width - width_of(indent))
    return [
        Paragraph([(text, f"{style} {own}") for text, own in each.runs], each.first, each.rest)
        for each in _indented(list(drawn), indent, indent)
    ]


def _blocks(blocks: Sequence[Block], width: int) -> Iterator[Paragraph]:
    if width < 12:  # indenting any further would leave no room for the words
        yield from (Paragraph(_runs(line)) for line in flat_lines(blocks))
        return
    for block in blocks:
        match block:
            case Lines():
                style = "bold primary" if block.kind == "heading" else ""
                inset = [("  ", "")] if block.kind == "code" else []
                yield from (Paragraph([*inset, *_runs(line, style)]) for line in block.lines)
            case Separator():
                yield Paragraph([("─" * min(20, width // 2), "muted")] if block.is_rule else ())
            case Inset():
                bar = [("│ ", "muted")]
                yield from _indented(list(_blocks(block.blocks, width - 2)), bar, bar)
            case Items():
                for marker, item in block.items:
                    first: Runs = [(f"{marker} " if item else marker, "muted")]
                    inside = list(_blocks(item, width - width_of(first))) or [Paragraph(())]
                    rest: Runs = [(" " * width_of(first), "")]
                    if is_rtl(inside[0].runs):  # the marker goes on the right, with the text
                        first, rest = with_direction(first, RTL), with_direction(rest, RTL)
                    yield from _indented(inside, first, rest)
            case Table():
                rows = [[list(map(_runs, cell)) for cell in row] for row in block.rows]
                yield from table(rows, width)


def _indented(blocks: Sequence[Paragraph], first: Runs, rest: Runs) -> Iterator[Paragraph]:
    for number, each in enumerate(blocks):
        yield Paragraph(each.runs, [*(rest if number else first), *each.first], [*rest, *each.rest])


def _runs(line: Line, style: str = "") -> Runs:
    runs = [(span.text, " ".join([style, *map(_STYLES.__getitem__, span.style)])) for span in line]
    return directed(runs)
