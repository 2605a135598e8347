"""A table of figures: a row for each day, hour, channel, agent or tag."""

from collections.abc import Callable, Sequence
from datetime import date

from textual.message import Message

from tui.library.review import overview_wording as wording
from tui.library.review.overview import Overview
from tui.review.totals import COUNTS, TABLES, Row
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
        self._widths = [len(heading) for heading in wording.HEADINGS]
        self._choose = choose

    def show(self, rows: list[Row], widths: list[int]) -> None:
        """The cursor stays on its row."""
        held = self.current if self.cursor else None
        self.items, self._widths, self.loaded = rows, widths, True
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
        for (text, style), wide in zip(cells, self._widths, strict=True):
            wide = max(wide, len(text)) + 1
            if (room := room - wide) >= 0:
                columns.append((text.rjust(wide), style))
        return spread([name], columns, width)

    def draw_item(self, index: int, width: int) -> Sequence[Runs]:
        row = self.items[index]
        cells = list(zip(wording.cells(row), _cell_styles(row), strict=True))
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
            chosen = "bold primary" + " reverse" * table.has_focus
            tabs.append((f" By {by} ", chosen) if by == table.by else (f" {by} ", "muted"))
        headings = [(text, "bold") for text in wording.HEADINGS]
        columns = [(" ", ""), *table.line((table.by.capitalize(), "bold"), headings, width - 2)]
        return [[*tabs, ("─" * width, "muted")], columns]


def _cell_styles(row: Row) -> list[str]:
    """In the order of the cells. What is zero or unknown is muted."""
    styles = ["" if row.conversations else "muted"]
    for name in COUNTS:
        if row.counts[name].found:
            styles.append("error" if name == "dislikes" else "")
        else:
            styles.append("muted")
    return [*styles, "muted" if row.median is None else ""]


def column_widths(overview: Overview) -> list[int]:
    """The same for every table, and wide enough for any row."""
    total = overview.total
    counts = (total.counts[name] for name in COUNTS)
    medians = {row.median for rows in overview.tables.values() for row in rows}
    widest = [
        len(f"{total.conversations:,}"),
        *(max(len(wording.amount(c)), len(wording.UNKNOWN) * bool(c.unknown)) for c in counts),
        max(map(len, map(wording.wait, medians)), default=0),
    ]
    return list(map(max, widest, map(len, wording.HEADINGS)))
