"""A report as a workbook: a summary sheet with tables and charts, and a sheet of chats."""

from datetime import date, timedelta
from typing import Any, TextIO

from tui.export.options import Options
from tui.export.report.content import COLUMNS, Report, SummarySheet, cells
from tui.export.workbook import (
    HEADER,
    LINE_POINTS,
    SHEET_LINKS,
    Book,
    Cell,
    Formatted,
    Link,
    RowSheets,
    wrapped_lines,
    writing_book,
)
from tui.review.totals import WAITS, Figure, Row
from tui.text.safety import is_web_address, printable

_SHEET = "Summary"
_NAME_WIDTH, _FIGURE_WIDTH = 24, 12
_FEWEST_COLUMNS = 9  # beside the names, so that the charts have room
_TABLES = ("agent", "day", "tag", "channel", "hour")
_CHARTS = (
    ("Chats by day", "day", (Figure.CHATS,)),
    ("Reviewed and passed, by agent", "agent", (Figure.REVIEWED, Figure.PASSED)),
    ("Chats by agent", "agent", (Figure.CHATS,)),
    ("Median first response, by day", "day", (Figure.RESPONSE,)),
    ("Chats by hour", "hour", (Figure.CHATS,)),
)
"""The first four that have anything to show are drawn, two abreast."""
_CHART_ROWS = 14
_MOST_BARS = 15
_COLOURS = ("#4472C4", "#70AD47")


def write_workbook(report: Report, out: TextIO, options: Options) -> None:
    with writing_book(out) as book:
        first = book.add_sheet(_SHEET, [_NAME_WIDTH] + [_FIGURE_WIDTH] * len(Figure))
        chats = RowSheets(book, "Chats", COLUMNS, printed=list(COLUMNS).index("url"))
        links = 0
        for row in report.rows:
            values = cells(row, options)
            for key, value in values.items():
                if key.endswith("_seconds"):
                    values[key] = timedelta(seconds=value)
                elif key == "url" and is_web_address(value):
                    values[key] = Link(value)
                    links += 1
            chats.add(values)
        chats.finish()
        summary = report.summary()
        if links > SHEET_LINKS:
            summary.missing.append(
                f"Excel allows {SHEET_LINKS:,} links on a sheet, so the later ones are only text."
            )
        _SummaryWriter(book, first, summary).write()


class _SummaryWriter:
    def __init__(self, book: Book, sheet: Any, summary: SummarySheet) -> None:
        self._book, self._sheet, self._summary = book, sheet, summary
        self._columns = max(_FEWEST_COLUMNS, len(summary.figures))
        self._row = 0

    def write(self) -> None:
        summary = self._summary
        self._sheet.hide_gridlines(2)
        self._sheet.set_row(0, 2 * LINE_POINTS)
        self._line(["Report of chats"], bold=True, font_size=16)
        for label, text in {**summary.sources, **summary.facts}.items():
            self._paragraph(label, text)
        self._paragraph(
            "What is missing", "\n".join(summary.missing) or "Nothing that is known of."
        )
        self._table("", [summary.total])
        # A table that has only its row for "nobody" or "unknown" says nothing.
        tables = {by: summary.tables[by] for by in _TABLES}
        tables = {by: rows for by, rows in tables.items() if any(row.key for row in rows)}
        charts = [
            (title, by, figures)
            for title, by, figures in _CHARTS
            if any(row.key and row.number(figures[0]) for row in tables.get(by, ()))
        ][:4]
        top = self._row + 1
        self._row = top + _CHART_ROWS * ((len(charts) + 1) // 2)
        self._sheet.set_h_pagebreaks([self._row])
        starts = {by: self._table(by, rows) for by, rows in tables.items()}
        width = (7 * (_NAME_WIDTH + _FIGURE_WIDTH * self._columns) + 5 * self._columns) // 2
        for number, (title, by, figures) in enumerate(charts):
            count = sum(bool(row.key) for row in tables[by])  # the row without a key is the last
            if by == "agent" and count > _MOST_BARS:
                title, count = f"{title} (the busiest {_MOST_BARS})", _MOST_BARS
            chart = self._chart(title, by, figures, starts[by], count)
            chart.set_size({"width": width - 8, "height": 20 * _CHART_ROWS - 8})  # in pixels
            place = {"x_offset": width * (number % 2), "description": title}
            self._sheet.insert_chart(top + _CHART_ROWS * (number // 2), 0, chart, place)

    def _line(self, values: list[Cell], **look: object) -> None:
        for column, value in enumerate(values):
            heads_numbers = column and isinstance(value, str)
            own = look | {"align": "right"} if heads_numbers else look
            self._book.write(self._sheet, self._row, column, value, **own)
        self._row += 1

    def _paragraph(self, label: str, text: str) -> None:
        for line in printable(text).splitlines():
            at = self._sheet, self._row
            lines = wrapped_lines(line, _FIGURE_WIDTH * self._columns * 11 // 10)
            self._sheet.set_row(self._row, LINE_POINTS * lines)
            self._book.write(*at, 0, label, bold=True)
            self._sheet.merge_range(self._row, 1, self._row, self._columns, "")
            self._book.write(*at, 1, line, text_wrap=True)
            self._row, label = self._row + 1, ""

    def _table(self, by: str, rows: list[Row]) -> int:
        """Gives the number of its first row of figures."""
        figures = self._summary.figures
        self._row += 1
        self._line([by.capitalize(), *figures.values()], **HEADER)
        for row in rows:
            name: Cell = self._summary.row_names[by, row.key] if by else "Total"
            if by == "day" and row.key:
                name = date.fromisoformat(row.key)
            values = [name, *(_figure(figure, row) for figure in figures)]
            self._line(values, bottom=1, bottom_color="#E8ECF1")
        return self._row - len(rows)

    def _chart(
        self, title: str, by: str, figures: tuple[Figure, ...], first: int, count: int
    ) -> Any:
        chart, last = self._book.workbook.add_chart({"type": "column"}), first + count - 1
        for figure, colour in zip(figures, _COLOURS, strict=False):
            column = 1 + list(self._summary.figures).index(figure)
            series = {"name": self._summary.figures[figure], "fill": {"color": colour}, "gap": 60}
            series["categories"] = [_SHEET, first, 0, last, 0]
            chart.add_series(series | {"values": [_SHEET, first, column, last, column]})
        chart.set_title({"name": title, "name_font": {"size": 11}})
        chart.set_legend({"none": len(figures) == 1, "position": "bottom"})
        if by == "day":
            chart.set_x_axis({"date_axis": True, "num_format": "d mmm"})
        grid = {"visible": True, "line": {"color": "#E8ECF1"}}
        axis: dict[str, object] = {"min": 0, "major_gridlines": grid}
        if figures[0] in WAITS:
            axis["num_format"] = "[h]:mm:ss"
        elif max(row.number(figures[0]) or 0 for row in self._summary.tables[by] if row.key) < 10:
            axis["major_unit"] = 1  # or it would count half chats
        chart.set_y_axis(axis)
        return chart


def _figure(figure: Figure, row: Row) -> Cell:
    number = row.number(figure)
    if number is None:
        return None
    if figure in WAITS:
        return timedelta(seconds=number)
    if figure == Figure.SATISFACTION:
        return Formatted(number / 100, "0.0%")
    return Formatted(number, '#,##0"+"' if row.may_be_higher(figure) else "#,##0")
