"""Writing Excel workbooks a row at a time. Text is a string, never a number or a formula."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date, datetime, timedelta
from functools import cache
from typing import Any, NamedTuple, TextIO

from xlsxwriter import Workbook  # type: ignore[import-untyped]
from xlsxwriter.exceptions import FileCreateError  # type: ignore[import-untyped]

from tui.config.temporary import temporary_folder
from tui.export.columns import Column

SHEET_ROWS = 1_048_576
SHEET_LINKS = 65_530
HEADER = {"bold": True, "bg_color": "#E8ECF1", "bottom": 1}
LINE_POINTS = 15
_TALLEST_ROW = 409
_CELL_UNITS = 32_767  # UTF-16 units, of which an emoji takes two
_LONGEST_LINK = 2_079


class Link(NamedTuple):
    url: str


class Formatted(NamedTuple):
    number: float
    pattern: str
    """In Excel's notation, such as `0.0%`."""


Cell = str | float | date | timedelta | Link | Formatted | None


class Book:
    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        self.style = cache(lambda **look: workbook.add_format({"valign": "top", **look}))

    def add_sheet(self, name: str, widths: Sequence[int]) -> Any:
        """One that prints a page wide."""
        sheet = self.workbook.add_worksheet(name)
        for place, width in enumerate(widths):
            sheet.set_column(place, place, width)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(left=0.4, right=0.4, top=0.5)
        sheet.set_footer("&C&A, page &P of &N")
        return sheet

    def write(self, sheet: Any, row: int, column: int, value: Cell, **look: object) -> None:
        """A sheet's rows must be written in order. `look` has XlsxWriter's format properties."""
        match value:
            case str():
                # Excel shows a long cell in the text format as `####`, so those have the general.
                style = self.style(**look if look.get("text_wrap") else look | {"num_format": "@"})
                if value.startswith("<r>") and value.endswith("</r>"):
                    # XlsxWriter would take this for its own markup, and write it unescaped.
                    sheet.write_rich_string(row, column, value[0], value[1], value[2:], style)
                else:
                    sheet.write_string(row, column, value, style)
            case Link(url) if sheet.hlink_count < SHEET_LINKS and len(url) <= _LONGEST_LINK:
                style = self.style(font_color="#0563C1", underline=1, **look)
                sheet.write_url(row, column, url, style)
            case Link(url):
                sheet.write_string(row, column, url, self.style(**look))
            case date():
                pattern = "yyyy-mm-dd hh:mm:ss" if isinstance(value, datetime) else "yyyy-mm-dd"
                style = self.style(num_format=pattern, align="left", **look)
                sheet.write_datetime(row, column, value, style)
            case timedelta():
                self.write(sheet, row, column, Formatted(value / timedelta(1), "[h]:mm:ss"), **look)
            case Formatted(number, pattern):
                sheet.write_number(row, column, number, self.style(num_format=pattern, **look))
            case None:
                sheet.write_blank(row, column, None, self.style(**look))
            case _:
                sheet.write_number(row, column, value, self.style(**look))


@contextmanager
def writing_book(out: TextIO) -> Iterator[Book]:
    """Writes to the bytes under `out`."""
    # XlsxWriter keeps the rows in files. Only the user can open this folder.
    with temporary_folder() as folder:
        settings = {"constant_memory": True, "tmpdir": str(folder), "use_zip64": True}
        workbook = Workbook(out.buffer, settings)
        try:
            yield Book(workbook)
            workbook.close()
        except FileCreateError as error:
            raise error.args[0] from error
        finally:
            for sheet in workbook.worksheets():  # Windows cannot remove a file that is open
                with suppress(OSError):
                    sheet.row_data_fh.close()


class RowSheets:
    """Rows under a frozen header with a filter. A full sheet is followed by another."""

    def __init__(
        self, book: Book, name: str, columns: Mapping[str, Column], printed: int = 0
    ) -> None:
        """`printed` is how many of the columns are printed, if not all."""
        self._book, self._name, self._columns, self._printed = book, name, columns, printed
        self._places = {key: place for place, key in enumerate(columns)}
        self._count = 0
        self._start()

    def _start(self) -> None:
        self._count += 1
        name = f"{self._name} {self._count}" if self._count > 1 else self._name
        self._sheet = self._book.add_sheet(name, [each.width for each in self._columns.values()])
        self._row = 0
        headings = [each.heading for each in self._columns.values()]
        if any(" " in heading for heading in headings):  # they wrap, above the filter's buttons
            self._sheet.set_row(0, 2 * LINE_POINTS)
            self._sheet.write_row(0, 0, headings, self._book.style(**HEADER, text_wrap=True))
        else:
            self._sheet.write_row(0, 0, headings, self._book.style(**HEADER))
        self._sheet.freeze_panes(1, 0)
        self._sheet.repeat_rows(0)

    def add(self, cells: Mapping[str, Cell]) -> None:
        if self._row + 1 >= SHEET_ROWS:
            self.finish()
            self._start()
        self._row += 1
        lines = 1
        for key, value in cells.items():
            column, at = self._columns[key], (self._sheet, self._row, self._places[key])
            if column.wraps and isinstance(value, str):
                lines = max(lines, wrapped_lines(value, column.width))
                self._book.write(*at, value, text_wrap=True)
            else:
                self._book.write(*at, value)
        if lines > 1:  # LibreOffice does not fit a row to its text by itself
            self._sheet.set_row(self._row, min(_TALLEST_ROW, lines * LINE_POINTS))
        # The row before is now on disk, but XlsxWriter would remember its height to the end.
        for heights in ("row_info", "set_rows", "row_sizes"):  # the names differ by version
            getattr(self._sheet, heights, {}).pop(self._row - 1, None)

    def finish(self) -> None:
        self._sheet.autofilter(0, 0, self._row, len(self._columns) - 1)
        if self._printed:
            self._sheet.print_area(0, 0, self._row, self._printed - 1)
            self._sheet.hide_gridlines(0)  # which has them printed too


def wrapped_lines(text: str, width: int) -> int:
    """Roughly how many lines it wraps to. A character of three bytes is taken as twice as wide."""
    return sum((len(line) + len(line.encode())) // 2 // width + 1 for line in text.split("\n"))


def cell_pieces(text: str) -> Iterator[str]:
    """The text in pieces that a cell can hold."""
    start = 0
    while start < len(text):
        units = text[start : start + _CELL_UNITS].encode("utf-16-le")[: 2 * _CELL_UNITS]
        piece = units.decode("utf-16-le", errors="ignore")  # without half an emoji at its end
        yield piece
        start += len(piece)
