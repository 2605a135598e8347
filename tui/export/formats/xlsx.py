"""An Excel workbook, a row a message. Chat text is a string, never a number or a formula."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from typing import TextIO

from xlsxwriter import Workbook  # type: ignore[import-untyped]
from xlsxwriter.exceptions import FileCreateError  # type: ignore[import-untyped]

from tui.config.temporary import temporary_folder
from tui.export.formats.csv import COLUMNS, fitted, rows
from tui.export.options import Options
from tui.model import Transcript

SHEET_ROWS = 1_048_576
_CELL_UNITS = 32_767  # UTF-16 units, of which an emoji takes two
_WIDTHS = {"text": 70, "background": 40, "time": 19, "conversation_id": 18, "author": 16}
_WIDTHS |= dict.fromkeys(("note", "gap", "title", "reply_to_text"), 30)
_WIDTHS |= {"source": 20, "rating_comment": 40}
_LINE_POINTS, _TALLEST_ROW = 15, 409
_WRAPPED = ("text", "background", "note", "gap", "rating_comment", "reply_to_text")
_NUMBERS = ("score", "latency")


def write(transcripts: Iterable[Transcript], out: TextIO, options: Options) -> None:
    """Writes to the bytes under `out`."""
    # XlsxWriter keeps the rows in files. Only the user can open this folder.
    with temporary_folder() as folder:
        settings = {"constant_memory": True, "tmpdir": str(folder), "use_zip64": True}
        book = Workbook(out.buffer, settings)
        try:
            sheets = _Sheets(book)
            for transcript in transcripts:
                for row in rows(transcript, options):
                    for cells in fitted(row, _pieces):
                        sheets.add(cells)
            sheets.finish()
            book.close()
        except FileCreateError as error:
            raise error.args[0] from error
        finally:
            for sheet in book.worksheets():  # Windows cannot remove a file that is open
                with suppress(OSError):
                    sheet.row_data_fh.close()


class _Sheets:
    def __init__(self, book: Workbook) -> None:
        self._book = book
        plain = book.add_format({"valign": "top", "num_format": "@"})
        # Excel shows a long cell in the text format as `####`, so these have the general one.
        wrapped = book.add_format({"valign": "top", "text_wrap": True})
        self._styles = {name: wrapped if name in _WRAPPED else plain for name in COLUMNS}
        self._date = book.add_format(
            {"valign": "top", "align": "left", "num_format": "yyyy-mm-dd hh:mm:ss"}
        )
        self._number = book.add_format({"valign": "top"})
        self._header = book.add_format({"bold": True, "bg_color": "#E8ECF1", "bottom": 1})
        self._start()

    def _start(self) -> None:
        number = len(self._book.worksheets()) + 1
        self._sheet = self._book.add_worksheet(f"Messages {number}" if number > 1 else "Messages")
        self._row = 0
        for place, name in enumerate(COLUMNS):
            self._sheet.set_column(place, place, _WIDTHS.get(name, 12))
        self._sheet.write_row(0, 0, COLUMNS, self._header)
        self._sheet.freeze_panes(1, 0)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        self._sheet.repeat_rows(0)

    def add(self, cells: dict[str, str]) -> None:
        if self._row + 1 >= SHEET_ROWS:
            self.finish()
            self._start()
        self._row += 1
        lines = max(_lines(cells.get(name, ""), _WIDTHS[name]) for name in _WRAPPED)
        if lines > 1:  # LibreOffice does not fit a row to its text by itself
            self._sheet.set_row(self._row, min(_TALLEST_ROW, lines * _LINE_POINTS))
        for name, text in cells.items():
            at, style = (self._row, COLUMNS.index(name)), self._styles[name]
            if name == "time" and text >= "1900-03":  # Excel has no earlier dates
                self._sheet.write_datetime(*at, datetime.fromisoformat(text), self._date)
            elif name in _NUMBERS:
                self._sheet.write_number(*at, float(text), self._number)
            elif text.startswith("<r>") and text.endswith("</r>"):
                # XlsxWriter would take this for its own markup, and write it unescaped.
                self._sheet.write_rich_string(*at, text[0], text[1], text[2:], style)
            else:
                self._sheet.write_string(*at, text, style)
        # The row before is now on disk, but XlsxWriter would remember its height to the end.
        for heights in ("row_info", "set_rows", "row_sizes"):  # the names differ by version
            getattr(self._sheet, heights, {}).pop(self._row - 1, None)

    def finish(self) -> None:
        self._sheet.autofilter(0, 0, self._row, len(COLUMNS) - 1)


def _lines(text: str, width: int) -> int:
    """Roughly how many lines it wraps to. A character of three bytes is taken as twice as wide."""
    return sum((len(line) + len(line.encode())) // 2 // width + 1 for line in text.split("\n"))


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        units = text[start : start + _CELL_UNITS].encode("utf-16-le")[: 2 * _CELL_UNITS]
        piece = units.decode("utf-16-le", errors="ignore")  # without half an emoji at its end
        yield piece
        start += len(piece)
