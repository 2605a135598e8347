"""Tables in which no word or amount is split over two lines, on screen or on paper."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from rich.cells import cell_len

_CURRENCY = r"(?:[$€£¥₩₹%]|[A-Z]{3}\b|kr\b|zł|Kč)"
_IN_A_CELL = re.compile(
    rf"""<[^>]*>
    # No word: an address, a key, or a sentence in a script without spaces.
    | (?P<long>[^\s<]{{0,40}}://[^\s<]+ | [^\s<]{{41,}}
        | (?=[^\s<]{{13}})[^\s<]{{0,40}}[\u3040-\u30ff\u4e00-\u9fff][^\s<]*)
    # What a browser would break: an amount with spaces in it, and a word with a hyphen or the like.
    | (?P<whole>[^\s<]*?(?:{_CURRENCY}\ )?[0-9]+(?:[ \u2009][0-9]{{3}}\b){{0,4}}
            [^\s<]*(?:\ {_CURRENCY})?
        | [^\s<]*[-‐–—/][^\s<]+)
    | [^\s<]+""",
    re.VERBOSE,
)
_LONG_WIDTH, _PADDING = 15, 2  # in characters, as page.css sets them


def table(rows: Sequence[Sequence[str]], alignments: Sequence[str] = ()) -> str:
    """From each cell's HTML. The first row is the header, which may be empty.

    `--characters` is the least width, by which page.css makes the type small enough for paper.
    """
    header, *body = rows
    head = f"<thead>{_row(header, 'th', alignments)}</thead>\n" if header else ""
    lines = "".join(f"{_row(row, 'td', alignments)}\n" for row in body)
    widths: dict[int, int] = {}
    for row in rows:
        for column, cell in enumerate(row):
            widths[column] = max(widths.get(column, 0), _least_width(cell))
    width = max(1, sum(widths.values()))
    return f'<div class="wide" style="--characters:{width}"><table>\n{head}{lines}</table></div>'


def _row(cells: Sequence[str], tag: str, alignments: Sequence[str]) -> str:
    styles = (side and f' style="text-align:{side}"' for side in alignments[: len(cells)])
    pairs = zip_longest((_IN_A_CELL.sub(_classed, cell) for cell in cells), styles, fillvalue="")
    return "<tr>" + " ".join(f"<{tag}{style}>{cell}</{tag}>" for cell, style in pairs) + "</tr>"


def _classed(piece: re.Match[str]) -> str:
    if not piece.lastgroup or re.fullmatch("[0-9.,]{1,40}", piece[0]):
        return piece[0]
    return f'<span class="{piece.lastgroup}">{piece[0]}</span>'


def _least_width(cell: str) -> int:
    pieces = (piece for piece in _IN_A_CELL.finditer(cell) if piece[0][0] != "<")
    widths = (_LONG_WIDTH if piece["long"] else cell_len(piece[0]) for piece in pieces)
    return max(widths, default=0) + _PADDING
