"""A table of figures: a row for each day, hour, channel, agent or tag."""

from collections.abc import Callable, Sequence
from datetime import date

from textual.message import Message

from tui.library.review import overview_wording as wording
from tui.library.review.overview import Overview
from tui.review.totals import COUNTS, TABLES, VERDICTS, Figure, Row
from tui.text.wording import local_now, short_day
from tui.ui.context import context
from tui.ui.layout.text import Run, Runs, spread
from tui.ui.widgets.canvas import Canvas, notice
from tui.ui.widgets.rows import RowList

_NO_TAGS = "None of these chats has a tag. Write #word in a note to add your own."
_NARROWEST_NAME = 12


class Table(RowList[Row]):
    class Moved(Message):
        pass

    def __init__(self, by: str, choose: Callable[["Table", Row], object]) -> None:
        super().__init__()
        self.by = by
        self.loaded = False
        self.heading = Heading(self)
        self.columns: dict[Figure, int] = {}
        """The width of each."""
        self._choose = choose

    def show(self, rows: list[Row], columns: dict[Figure, int]) -> None:
        """The cursor stays on its row."""
        held = self.current if self.cursor else None
        self.items, self.columns, self.loaded = rows, columns, True
        self.cursor = self.place_of(held.key if held else None) or 0
        self.redraw()
        self.heading.redraw()

    def place_of(self, key: str | None) -> int | None:
        return next((at for at, row in enumerate(self.items) if row.key == key), None)

    def name_of(self, row: Row) -> str:
        if self.by != "day" or not row.key:
            return wording.name(self.by, row, self.items)
        day, today = date.fromisoformat(row.key), local_now(context(self).settings.zone).date()
        return f"{day:%a} {short_day(day, today)}"

    def moved(self) -> None:
        self.post_message(self.Moved())

    def action_open(self) -> None:
        if self.current:
            self._choose(self, self.current)

    def line(self, name: Run, cells: Sequence[Run], width: int) -> Runs:
        """The last columns are left out where there is no room for them."""
        columns, room = [], width - _NARROWEST_NAME
        gap = 2 if sum(self.columns.values()) + 2 * len(cells) <= room else 1
        for (text, style), wide in zip(cells, self.columns.values(), strict=True):
            wide = max(wide, len(text)) + gap
            if (room := room - wide) >= 0:
                columns.append((text.rjust(wide), style))
        return spread([name], columns, width)

    def draw_item(self, index: int, width: int) -> Sequence[Runs]:
        row = self.items[index]
        cells = [_cell(figure, row) for figure in self.columns]
        style = "" if row.key else "muted"
        if self.by == "tag" and row.key.startswith("#"):  # the reviewer's own
            style = "accent"
        return [self.line((self.name_of(row), style), cells, width)]

    def draw_empty(self, width: int) -> Sequence[Runs]:
        return notice(_NO_TAGS if self.by == "tag" else "No chats.", width) if self.loaded else ()


class Heading(Canvas):
    """The names of the tables that share this place, over the names of the columns."""

    def __init__(self, table: Table) -> None:
        super().__init__()
        self._table = table
        self.beside: Sequence[str] = TABLES

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        table = self._table
        tabs: list[Run] = [("─", "muted")]
        for by in self.beside:
            chosen = "bold primary reverse" if table.has_focus else "bold primary"
            tabs.append((f" By {by} ", chosen) if by == table.by else (f" {by} ", "muted"))
        headings = [(wording.HEADINGS[figure], "bold") for figure in table.columns]
        columns = [(" ", ""), *table.line((table.by.capitalize(), "bold"), headings, width - 2)]
        return [[*tabs, ("─" * width, "muted")], columns]


def _cell(figure: Figure, row: Row) -> Run:
    """What is zero or unknown is muted."""
    text = wording.value(figure, row)
    if text is None or (figure in (*COUNTS, *VERDICTS) and not row.number(figure)):
        return text or wording.NONE, "muted"
    return text, "error" if figure == Figure.DISLIKES else ""


def columns_of(overview: Overview) -> dict[Figure, int]:
    """The figures to show, each with a width that suits every row of every table."""
    rows = [row for rows in overview.tables.values() for row in rows]
    columns = {}
    for figure in filter(overview.can_give, wording.COLUMNS):
        texts = [wording.HEADINGS[figure], *(wording.value(figure, row) or "" for row in rows)]
        columns[figure] = max(map(len, texts))
    return columns
