"""Scrolling through a draft of any length, with a cursor on one of its marked values."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from textual import events
from textual.geometry import Offset

from tui.export.draft import Draft, Value
from tui.text.safety import one_line
from tui.ui.context import context
from tui.ui.layout.bidi import glyphs_by_cell
from tui.ui.layout.text import Paragraph, Run, Runs, directed, plain, wrapped
from tui.ui.widgets.canvas import ScrollingCanvas

Place = tuple[int, int]
"""A line of the draft, and a row of it or one of its values."""

_MARGINS = 3  # the pointer's column, a space and the scrollbar's
_LONGEST_VALUE = 120


class _Row(NamedTuple):
    place: Place
    runs: Runs
    values: dict[Place, range]
    """The characters that each value takes."""


class DraftView(ScrollingCanvas):
    DEFAULT_CSS = "DraftView { height: 1fr; }"

    def __init__(self, draft: Draft, moved: Callable[[], None]) -> None:
        super().__init__()
        self.draft = draft
        self.kept: Sequence[str] = ()
        """Keys that are drawn as kept at once, before a new draft is ready."""
        self.top: Place = (0, 0)
        self._cursor: Place = (0, 0)
        self._moved = moved

    @property
    def current(self) -> Value | None:
        """The value under the cursor, which is always on screen."""
        place = self._cursor_among(self._frame())
        return self._values(place[0])[place[1]] if place else None

    def _values(self, line: int) -> list[Value]:
        return [piece for piece in self.draft.pieces(line) if isinstance(piece, Value)]

    def _rows(self, line: int, cursor: Place | None = None) -> list[_Row]:
        runs: list[Run] = []
        spans: dict[Place, range] = {}
        length = 0
        for piece in self.draft.pieces(line):
            if isinstance(piece, Value):
                place = (line, len(spans))
                text, style = self._marked(piece)
                spans[place] = range(length, length + len(text))
                runs.append((text, f"{style} reverse" if place == cursor else style))
            else:
                runs.append((piece.expandtabs(4), ""))
            length += len(runs[-1][0])
        text = plain(runs)
        indent = len(text) - len(text.lstrip(" "))
        hanging = [(" " * min(indent, 8), "")]
        width = max(12, self.size.width - _MARGINS - len(hanging[0][0]))
        rows = []
        paragraph = Paragraph(directed(runs), (), hanging)
        for number, (start, shown) in enumerate(wrapped(paragraph, width)):
            shift = (len(hanging[0][0]) if start else 0) - start
            end = len(plain(shown).rstrip("\xa0")) - shift
            values = {
                place: range(span.start + shift, span.stop + shift)
                for place, span in spans.items()
                if span.start < end and span.stop > start
            }
            rows.append(_Row((line, number), shown, values))
        return rows

    def _marked(self, value: Value) -> Run:
        text = one_line(value.text[:_LONGEST_VALUE])
        if len(value.text) > _LONGEST_VALUE:
            text += "…"
        if not value.label or (value.key in self.kept and value.kind != "hidden"):
            return f"«kept: {text}»", "warning underline"
        return f"«{value.label[1:-1]}: {text}»", "accent bold"

    def _down_from(self, top: Place, cursor: Place | None = None) -> Iterator[_Row]:
        for line in range(top[0], self.draft.length):
            rows = self._rows(line, cursor)
            yield from rows[min(top[1], len(rows) - 1) :] if line == top[0] else rows

    def _above(self, place: Place, count: int) -> Place:
        line, row = place[0], place[1] - count
        while row < 0 and line > 0:
            line -= 1
            row += len(self._rows(line))
        return line, max(0, row)

    def _frame(self, cursor: Place | None = None) -> list[_Row]:
        return list(islice(self._down_from(self.top, cursor), self.size.height))

    def _cursor_among(self, rows: list[_Row]) -> Place | None:
        places = [place for row in rows for place in row.values]
        return self._cursor if self._cursor in places else next(iter(places), None)

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        cursor = self._cursor_among(self._frame())
        rows = self._frame(cursor)
        chosen = (y for y, row in enumerate(rows) if cursor in row.values)
        self.chosen_cell = Offset(0, next(chosen, 0))
        return [[("› " if cursor in row.values else "  ", "bold"), *row.runs] for row in rows]

    def extent(self) -> tuple[float, float]:
        lines = len({row.place[0] for row in self._frame()})
        return min(1, self.top[0] / max(1, self.draft.length - lines)), (
            lines / self.draft.length if lines else 1
        )

    def show_from(self, top: Place) -> None:
        """As far as the end of the draft allows."""
        last = self._above((self.draft.length, 0), self.size.height)
        self.top = min(top, last)
        self.redraw()
        self._moved()

    def scroll_rows(self, rows: int) -> None:
        if rows < 0:
            self.show_from(self._above(self.top, -rows))
        elif below := list(islice(self._down_from(self.top), rows + 1)):
            self.show_from(below[-1].place)

    def scroll_to_fraction(self, fraction: float) -> None:
        self.show_from((round(fraction * self.draft.length), 0))

    def step(self, forward: bool) -> bool:
        """To the next or previous marked place. False if there is none."""
        marked = self.draft.marked
        line, number = self._origin(forward)
        number += 1 if forward else -1
        if line < self.draft.length and 0 <= number < len(self._values(line)):
            return self._go((line, number))
        index = bisect_right(marked, line) if forward else bisect_left(marked, line) - 1
        if not 0 <= index < len(marked):
            return False
        return self._go((marked[index], 0 if forward else len(self._values(marked[index])) - 1))

    def step_to_new(self) -> bool:
        """To where the next value first stands. After the last, to the first."""
        firsts = self.draft.firsts
        index = bisect_right(firsts, self._origin(True))
        return bool(firsts) and self._go(firsts[index % len(firsts)])

    def _origin(self, forward: bool) -> Place:
        """The cursor or, with no value on screen, the last value above it or the first below."""
        if cursor := self._cursor_among(self._frame()):
            return cursor
        line, row = self.top
        above = self._rows(line)[:row] if line < self.draft.length else []
        return line, len({place for each in above for place in each.values}) - forward

    def _go(self, cursor: Place) -> bool:
        self._cursor, top = cursor, self.top
        if self._cursor_among(self._frame()) != cursor:
            row = next(row for row in self._rows(cursor[0]) if cursor in row.values)
            top = self._above(row.place, self.size.height // 3)
        self.show_from(top)
        return True

    def on_click(self, event: events.Click) -> None:
        for row in self._frame()[event.y : event.y + 1]:
            cells = glyphs_by_cell(row.runs, context(self).settings.reorders)
            x = max(0, event.x - 2)
            for place, span in row.values.items():
                if x < len(cells) and cells[x].start in span:
                    self._go(place)

    def action_down(self) -> None:
        self.scroll_rows(1)

    def action_up(self) -> None:
        self.scroll_rows(-1)

    def action_page_down(self) -> None:
        self.scroll_rows(max(1, self.size.height - 1))

    def action_page_up(self) -> None:
        self.scroll_rows(-max(1, self.size.height - 1))

    def action_start(self) -> None:
        self._cursor = (0, 0)
        self.show_from((0, 0))

    def action_end(self) -> None:
        self.scroll_to_fraction(1)
