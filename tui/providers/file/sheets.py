"""The rows of a CSV or a workbook by column name, whatever is above the header."""

import csv
import re
import warnings
from collections import deque
from collections.abc import Iterator
from datetime import datetime, time
from functools import partial
from itertools import chain, islice
from pathlib import Path
from statistics import mode
from typing import Any, NamedTuple, TextIO

from tui.providers.file.chats import NotChatsError, Problem, Row, UnreadableError
from tui.providers.file.columns import EXPORT_HEADERS, Chosen, is_known, named, recognise
from tui.providers.file.decoding import require_decoded
from tui.providers.file.words import plain, read_role
from tui.tracebacks import log_exception

_HEADER_WITHIN = 20  # lines
_LOOKED_AT = 10_000  # characters of each
_LONGEST_CELL = 4_000_000  # characters. One may hold a whole chat.
_SHEET_ROWS = 1_048_576
_LIKE_DATA = re.compile(r"\d:\d\d|\d{4}-\d\d-|\w{5}[.!]$")
_ESCAPE = re.compile("_x(00[0-9A-F]{2})_")

csv.field_size_limit(_LONGEST_CELL)
warnings.filterwarnings("ignore", module="openpyxl")  # about styles and the like


class _Header(NamedTuple):
    rank: tuple[int, int]
    """How many of its cells are known names, and how many are filled in."""
    place: int
    cells: list[str]


def csv_rows(file: TextIO, chosen: Chosen) -> Iterator[Row | Problem]:
    top = list(islice(iter(lambda: file.readline(_LONGEST_CELL), ""), _HEADER_WITHIN))
    splits = {
        s: [next(csv.reader([line[:_LOOKED_AT]], delimiter=s), []) for line in top] for s in ",;\t|"
    }
    headers = {separator: _best_header(rows, chosen) for separator, rows in splits.items()}
    separator = max(headers, key=lambda each: headers[each].rank)
    header = headers[separator]
    from_header = csv.reader(
        (line[:_LOOKED_AT] for line in top[header.place :]), delimiter=separator
    )
    widths = [len(cells) for cells in filter(None, from_header)][1:]
    is_table = len(header.cells) > 1 and widths[:1] == [len(header.cells)]
    is_empty_table = not widths and recognise(tuple(header.cells), chosen).holds_messages
    has_known_header = header.rank[0] > 1 or header.rank == (1, 1)
    if not (is_table or is_empty_table or (has_known_header and top[header.place + 1 :])):
        start = "".join(top).lstrip()
        kind = "a web page or XML" if start.startswith("<") else "ordinary text"
        raise NotChatsError(
            f"it looks like {kind}: neither JSON nor a CSV of chats, a WhatsApp export or an e-mail"
        )
    is_spaced = all(cell.startswith(" ") for cell in header.cells[1:])
    header = _or_numbered(header, splits[separator])
    names = _names(header.cells)
    numbered = enumerate(chain(top[header.place + 1 :], file), header.place + 2)
    yield from _rows_below_header(numbered, names, separator, is_spaced)


def _rows_below_header(
    numbered: Iterator[tuple[int, str]], names: list[str], separator: str, is_spaced: bool
) -> Iterator[Row | Problem]:
    """`numbered` are the lines with their numbers. A damaged row costs only itself."""
    read = partial(csv.reader, delimiter=separator, skipinitialspace=is_spaced, strict=True)
    again: deque[tuple[int, str]] = deque()
    taken: list[tuple[int, str]] = []

    def lines() -> Iterator[str]:
        while line := again.popleft() if again else next(numbered, None):
            taken.append(line)
            yield line[1].removeprefix("\ufeff") if len(taken) == 1 else line[1]

    damaged_to = 0
    reader = read(lines())
    while True:
        taken.clear()
        try:
            if (cells := next(reader, None)) is None:
                return
            row = _named(cells, names)
        except (csv.Error, UnreadableError) as error:
            reason = str(error) if isinstance(error, UnreadableError) else "its quotes do not match"
            if taken[0][0] > damaged_to:
                yield Problem(taken[0][0], reason)
            # A quote that was left open may have swallowed good rows, so look at them again.
            damaged_to = max(damaged_to, taken[-1][0])
            again.extendleft(reversed(taken[1:]))
            reader = read(lines())
            continue
        if row:
            damaged_to = 0
            yield Row(taken[0][0], row)


def sheets(path: Path, chosen: Chosen) -> Iterator[tuple[str, Iterator[Row | Problem] | None]]:
    """Each sheet's name and rows. A hidden sheet gives no rows."""
    from openpyxl import load_workbook

    with path.open("rb") as file:
        try:
            book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
        except Exception as error:  # the library raises many kinds
            raise _damaged(error) from None
        for sheet in book.worksheets:
            is_shown = sheet.sheet_state == "visible"
            yield sheet.title, _sheet_rows(_cells(sheet), chosen) if is_shown else None


def _cells(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs state too small a size
    try:
        for values in islice(sheet.iter_rows(values_only=True), _SHEET_ROWS):
            yield [_as_text(value) for value in values]
    except Exception as error:
        raise _damaged(error) from None


def _damaged(error: Exception) -> UnreadableError:
    log_exception("reading a workbook", error)
    return UnreadableError("it looks like a workbook, but is damaged")


def _as_text(value: Any) -> str:
    if isinstance(value, str):
        # A workbook writes a control character as `_x000D_`.
        text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), value)
        return text.replace("\r\n", "\n")
    if isinstance(value, datetime) and value.time() == time.min:
        return str(value.date())
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def _sheet_rows(rows: Iterator[list[str]], chosen: Chosen) -> Iterator[Row | Problem]:
    top = list(islice(rows, _HEADER_WITHIN))
    header = _or_numbered(_best_header(top, chosen), top)
    names = _names(header.cells)
    for line, cells in enumerate(chain(top[header.place + 1 :], rows), header.place + 2):
        if names and (row := _named((cells + [""] * len(names))[: len(names)], names)):
            yield Row(line, row)


def _best_header(rows: list[list[str]], chosen: Chosen) -> _Header:
    """The first row whose names make a table of messages, or else the first of the usual width."""
    usual = mode([_width(cells) for cells in rows if _width(cells)] or [0])
    first = None
    for place, cells in enumerate(rows):
        filled = tuple(cell.strip()[:100] for cell in cells if cell.strip())
        given = {named(name, filled) for _, name in chosen}
        known = sum(cell in given or is_known(cell) for cell in filled)
        header = _Header((known, len(filled)), place, cells)
        is_data = first and any(read_role(cell) for cell in filled)
        if recognise(filled, chosen).holds_messages and not is_data:
            return header
        if not first and _width(cells) >= usual:
            first = header
    return first or _Header((0, 0), 0, [])


def _or_numbered(header: _Header, rows: list[list[str]]) -> _Header:
    """With no header, the first row is a message. Its cells look like data, or come again below."""
    below = (row for row in rows[header.place + 1 :] if row != header.cells)
    recurs = any(a and a == b for row in below for a, b in zip(header.cells, row, strict=False))
    if header.rank[0] > 1 or not (recurs or any(map(_LIKE_DATA.search, header.cells))):
        return header
    names = [f"Column {place}" for place in range(1, len(header.cells) + 1)]
    return _Header(header.rank, header.place - 1, names)


def _width(cells: list[str]) -> int:
    return max((place for place, cell in enumerate(cells, 1) if cell.strip()), default=0)


def _names(header: list[str]) -> list[str]:
    names: list[str] = []
    for place, cell in enumerate(header[: _width(header)], 1):
        require_decoded(cell)
        name = cell.strip().strip("\ufeff")
        if is_known(name) and plain(name) in map(plain, names):
            raise UnreadableError(f'its header has the column "{name}" twice')
        names.append(name if name and name not in names else f"Column {place}")
    # A spreadsheet may respell the headers of an export, whose reader goes by their exact names.
    snake = ["_".join(re.findall(r"[^\W_]+", name.lower())) or name for name in names]
    return snake if set(snake).issuperset(EXPORT_HEADERS) else names


def _named(cells: list[str], names: list[str]) -> dict[str, str]:
    """Empty for a blank row, and for the header of a second table that was added to the first."""
    text = "".join(cells)
    require_decoded(text)
    if not text.strip(" \t\x1a") or _is_header(cells, names):
        return {}
    row = dict(zip(names, cells, strict=False))
    if len(cells) != len(names):
        # A spreadsheet may drop empty cells at a row's end, but only a continuation row has those.
        is_cut = len(cells) < len(names) and row.get("role") != ""
        if is_cut or "".join(cells[len(names) :]).strip():
            raise UnreadableError(f"the header has {len(names)} cells, and it has {len(cells)}")
    return row


def _is_header(cells: list[str], names: list[str]) -> bool:
    if cells[0][:3].lower() != names[0][:3].lower():  # which spares most rows the rest
        return False
    return [plain(cell[:100]) for cell in cells[: len(names)]] == list(map(plain, names))
