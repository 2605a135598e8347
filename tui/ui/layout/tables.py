"""A table as columns where they fit, and as labelled values where they do not."""

from collections.abc import Sequence
from itertools import zip_longest

from tui.ui.layout.text import Paragraph, Run, Runs, fitted, lines_of, width_of

_NARROWEST_COLUMN = 10
_BETWEEN: Run = (" │ ", "muted")


def table(rows: Sequence[Sequence[Runs]], width: int, indent: Runs = ()) -> list[Paragraph]:
    """The first row is the header."""
    columns = list(zip_longest(*rows, fillvalue=()))
    if not columns:
        return []
    widths = [max(2, *map(width_of, column)) for column in columns]
    room = width - width_of(indent) - 3 * (len(widths) - 1)
    if sum(min(each, _NARROWEST_COLUMN) for each in widths) > room:
        return _stacked(rows, indent)
    widths = [min(each, room) for each in widths]
    while sum(widths) > room:
        widths[widths.index(max(widths))] -= 1
    header = [[(text, f"{style} bold") for text, style in cell] for cell in rows[0]]
    lines = _row(header, widths) if any(map(width_of, header)) else []
    lines += [[("─┼─".join("─" * each for each in widths), "muted")]] if lines else []
    lines += [line for row in rows[1:] for line in _row(row, widths)]
    return [Paragraph(line, indent, indent) for line in lines]


def _row(cells: Sequence[Runs], widths: list[int]) -> list[list[Run]]:
    padded = [*cells, *[()] * (len(widths) - len(cells))]
    columns = [lines_of([Paragraph(cell)], each) for cell, each in zip(padded, widths, strict=True)]
    lines = []
    for pieces in zip_longest(*columns, fillvalue=()):
        line: list[Run] = []
        for piece, each in zip(pieces, widths, strict=True):
            line += [_BETWEEN, *fitted(piece, each)]
        lines.append(line[1:])
    return lines


def _stacked(rows: Sequence[Sequence[Runs]], indent: Runs) -> list[Paragraph]:
    blocks = []
    under = [*indent, ("  ", "")]
    for row in rows[1:] or [()]:
        for number, (label, cell) in enumerate(zip_longest(rows[0], row, fillvalue=())):
            name = [(text, "muted") for text, _ in label] + [(": ", "muted")] * bool(label)
            first = under if number else [*indent, ("• ", "muted")]
            blocks.append(Paragraph([*name, *cell], first, under))
    return blocks
