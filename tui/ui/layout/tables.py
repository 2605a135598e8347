"""A table as columns where they fit, and as labelled values where they do not."""

from collections.abc import Sequence
from itertools import zip_longest

from tui import limits
from tui.ui.layout.text import Paragraph, Run, Runs, fitted, lines_of, plain, width_of

Cell = Sequence[Runs]
"""Its lines."""

_NARROWEST_COLUMN = 10
_BETWEEN: Run = (" │ ", "muted")


def table(rows: Sequence[Sequence[Cell]], width: int) -> list[Paragraph]:
    """The first row is the header."""
    count = max(map(len, rows), default=0)
    height = sum(max([1, *map(len, row)]) for row in rows)
    if count * height > limits.TABLE_CELLS_ON_SCREEN:
        return _plain_rows(rows)
    room = width - 3 * (count - 1)
    if 2 * count > room:
        return _stacked(rows)
    columns = [
        [line for cell in each for line in cell] for each in zip_longest(*rows, fillvalue=())
    ]
    widths = [min(room, max([2, *map(width_of, column)])) for column in columns]
    narrowest = [
        max(min(each, _NARROWEST_COLUMN), _longest_word(column))
        for each, column in zip(widths, columns, strict=True)
    ]
    if sum(narrowest) > room:
        return _stacked(rows)
    while sum(widths) > room:
        shrinkable = [n for n in range(count) if widths[n] > narrowest[n]]
        widths[max(shrinkable, key=widths.__getitem__)] -= 1
    header = [[[(text, f"{style} bold") for text, style in line] for line in c] for c in rows[0]]
    lines = []
    if any(plain(line) for cell in header for line in cell):
        lines = [*_row(header, widths), [("─┼─".join("─" * each for each in widths), "muted")]]
    lines += [line for row in rows[1:] for line in _row(row, widths)]
    return list(map(Paragraph, lines))


def _longest_word(lines: Sequence[Runs]) -> int:
    """No column is narrower than this, as a figure cut in two would read as two figures."""
    words = (word for line in lines for word in plain(line).split())
    return max(map(len, filter(_stays_whole, words)), default=0)


def _stays_whole(word: str) -> bool:
    """Not a link, nor a sentence in a script that has no spaces."""
    is_figure = 2 * sum(map(str.isdigit, word)) >= len(word)  # such as €1.299.000,00
    return is_figure or (word.isascii() and "://" not in word)


def _row(cells: Sequence[Cell], widths: list[int]) -> list[list[Run]]:
    padded = [*cells, *[()] * (len(widths) - len(cells))]
    columns = [
        lines_of(list(map(Paragraph, cell)), each)
        for cell, each in zip(padded, widths, strict=True)
    ]
    lines = []
    for pieces in zip_longest(*columns, fillvalue=()):
        line: list[Run] = []
        for piece, each in zip(pieces, widths, strict=True):
            line += [_BETWEEN, *fitted(piece, each)]
        lines.append(line[1:])
    return lines


def _plain_rows(rows: Sequence[Sequence[Cell]]) -> list[Paragraph]:
    """For a table that its padding or its repeated headings would make far too long."""
    lines = (" | ".join(" ".join(map(plain, cell)) for cell in row) for row in rows if any(row))
    return [Paragraph([(line, "")]) for line in lines]


def _stacked(rows: Sequence[Sequence[Cell]]) -> list[Paragraph]:
    """Each row as a list of its cells, each after its column's heading."""
    headings = sum(width_of(line) for cell in rows[0] for line in cell)
    if headings * (len(rows) - 1) > limits.FORMATTED_CHARACTERS:
        return _plain_rows(rows)
    blocks = []
    bullet, under, inside = [("• ", "muted")], [("  ", "")], [("    ", "")]
    for row in rows[1:] or [()]:
        for number, (label, cell) in enumerate(zip_longest(rows[0], row, fillvalue=())):
            name = " ".join(map(plain, label))
            first, *others = cell or [()]
            runs = [(name and f"{name}: ", "muted"), *first]
            blocks.append(Paragraph(runs, under if number else bullet, under))
            blocks += [Paragraph(line, inside, inside) for line in others]
    return blocks
