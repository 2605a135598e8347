"""Bar charts of conversations and of dislikes, over days or over the hours of the day."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.widgets import Sparkline

from tui.library.review.overview_wording import UNKNOWN
from tui.review.totals import Row
from tui.ui.layout.text import Runs, spread
from tui.ui.overview.table import Table
from tui.ui.widgets.canvas import Canvas

_STEPS = 8  # heights that one line of a Sparkline can show


class Bar(NamedTuple):
    label: str
    rows: list[Row]
    start: int
    end: int
    """The columns that it takes."""


class Line(Canvas):
    def __init__(self, runs: Callable[[int], Runs]) -> None:
        super().__init__()
        self._runs = runs

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        return [self._runs(width)]


class Chart(Vertical):
    """Draws a table's rows, and marks the one under its cursor."""

    def __init__(self, table: Table, choose: Callable[[Table], object]) -> None:
        super().__init__(id=f"{table.by}-chart")
        self._table = table
        self._choose = choose
        self._bars: list[Bar] = []
        self._days_each = 1
        self._chats, self._dislikes = Sparkline(classes="chats"), Sparkline(classes="dislikes")
        self._highest = (0, 0)
        self._dislikes_heading = Line(self._dislikes_title)
        self.axis = Line(self._draw_axis)

    def compose(self) -> ComposeResult:
        yield Line(self._chats_title)
        yield self._chats
        yield self._dislikes_heading
        yield self._dislikes
        yield self.axis

    def on_resize(self) -> None:
        self.plot()

    def show_dislikes(self, shown: bool) -> None:
        if shown != self._dislikes.display:
            self._dislikes.display = self._dislikes_heading.display = shown
            self.call_after_refresh(self.plot)  # the chats' bars have a new height

    def plot(self) -> None:
        if not ((width := self.size.width) and self._table.loaded):
            return
        self._bars = self._lay_out(width)
        chats = [sum(row.conversations for row in bar.rows) for bar in self._bars]
        dislikes = [sum(row.counts["dislikes"].found for row in bar.rows) for bar in self._bars]
        self._highest = (max(chats, default=0), max(dislikes, default=0))
        self._chats.data = self._columns(chats, self._chats.size.height, width)
        self._dislikes.data = self._columns(dislikes, self._dislikes.size.height, width)
        self._dislikes.visible = self._knows_dislikes
        for line in self.query(Line):
            line.redraw()

    def _lay_out(self, width: int) -> list[Bar]:
        rows = {row.key: row for row in self._table.items if row.key}
        slots: list[tuple[str, list[Row]]] = []
        if self._table.by == "hour":
            keys = (f"{hour:02}" for hour in range(24))
            slots = [(key, [rows[key]] if key in rows else []) for key in keys]
        elif rows:
            first, last = date.fromisoformat(min(rows)), date.fromisoformat(max(rows))
            self._days_each = each = (last - first).days // max(1, width - 1) + 1
            starts = (first + timedelta(n) for n in range(0, (last - first).days + 1, each))
            slots = [(f"{day.day} {day:%b}", []) for day in starts]
            for key, row in rows.items():
                slots[(date.fromisoformat(key) - first).days // each][1].append(row)
        count = max(1, len(slots))
        gap = 1 if width >= 2 * count else 0
        span = width + gap if width % count else width  # the last bar needs no gap after it
        return [
            Bar(*slot, at * span // count, (at + 1) * span // count - gap)
            for at, slot in enumerate(slots)
        ]

    def _columns(self, values: list[int], height: int, width: int) -> list[float]:
        """A Sparkline runs from its lowest value, so it is given a zero, which it draws as the
        baseline. Any other value is raised enough to stand out from that."""
        least = 1.01 * max(values, default=0) / (_STEPS * max(1, height) - 1)
        columns = [0.0] * width
        for bar, value in zip(self._bars, values, strict=True):
            columns[bar.start : bar.end] = [value and max(value, least)] * (bar.end - bar.start)
        return columns[:width]

    @property
    def _knows_dislikes(self) -> bool:
        dated = (row for row in self._table.items if row.key)
        return any(row.counts["dislikes"].value is not None for row in dated)

    def _chats_title(self, width: int) -> Runs:
        unit = f"{self._days_each} days" if self._days_each > 1 else self._table.by
        scale = f"max {self._highest[0]:,}" if self._highest[0] else UNKNOWN
        return self._title(f"Chats by {unit}", scale, width)

    def _dislikes_title(self, width: int) -> Runs:
        more = "+" if any(row.counts["dislikes"].unknown for row in self._table.items) else ""
        scale = f"max {self._highest[1]:,}{more}" if self._knows_dislikes else UNKNOWN
        return self._title("Dislikes", scale, width)

    def _title(self, text: str, scale: str, width: int) -> Runs:
        return spread([(text, "bold")], [(scale if self._table.items else "", "muted")], width)

    def _draw_axis(self, width: int) -> Runs:
        table, cells = self._table, [(" ", "")] * width
        current = table.current if table.has_focus else None
        marked = next((bar for bar in self._bars if any(r is current for r in bar.rows)), None)
        labels = [(bar.start, bar.label, "muted") for bar in self._bars]
        if table.by == "hour":
            labels = labels[:: 3 if width >= 48 else 6]
        if marked:
            at, label = (marked.start + marked.end - 1) // 2, marked.label
            fits = at + len(label) < width
            mark = (at, f"▲{label}") if fits else (max(0, at - len(label)), f"{label}▲")
            labels.insert(0, (*mark, "bold primary"))
        for at, text, style in labels:
            around = cells[max(0, at - 2) : at + len(text) + 2]
            if at + len(text) <= width and not any(used for _, used in around):
                cells[at : at + len(text)] = [(character, style) for character in text]
        return cells

    def on_click(self, event: events.Click) -> None:
        x = event.screen_x - self.content_region.x
        if bar := next((b for b in self._bars if b.rows and b.start <= x < b.end), None):
            self._table.move_to(self._table.place_of(bar.rows[0].key) or 0)
            self._choose(self._table)
            if event.chain > 1:
                self._table.action_open()
