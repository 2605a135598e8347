"""Drawing an open chat: its heading and its rows, with the cursor and what the mouse selects."""

from collections.abc import Sequence

from rich.cells import set_cell_size
from textual import events
from textual.geometry import Offset, Size

from tui.library.chats.views import NEWEST, Mark
from tui.text.safety import one_line
from tui.text.wording import facts
from tui.ui.clipboard import copy
from tui.ui.context import context
from tui.ui.layout.message import color
from tui.ui.layout.text import Run, Runs, fitted, plain, restyled, spread
from tui.ui.transcript.blocks import GUTTER, Row
from tui.ui.transcript.copying import DraggedLine
from tui.ui.transcript.open_chat import OpenChat
from tui.ui.widgets.canvas import ScrollingCanvas, failure, notice, with_background

_HEADING = 1
_MARGINS = 2  # the cursor's column and the scrollbar's
_WIDEST = 120  # longer lines are hard to read


class TranscriptView(ScrollingCanvas):
    reading: OpenChat | None = None
    active = False
    """Keys go here, or to a prompt opened from here."""
    _shown: Sequence[Row | None] = ()
    _dragged: tuple[Offset, Offset] | None = None

    def status(self) -> list[Run]:
        """The right-hand end of the heading."""
        return []

    def measure(self, size: Size | None = None) -> None:
        width, height = size or self.size
        if self.reading and width:
            self.reading.viewport.resize(max(8, min(_WIDEST, width - _MARGINS)), height - _HEADING)

    def extent(self) -> tuple[float, float]:
        if not (reading := self.reading) or not self.size.width:
            return 0, 1
        self.measure()
        shown, holding = reading.viewport.frame(), reading.window.holding
        if len(shown) < reading.viewport.height or None in shown:
            return 0, 1
        # Only what is on screen is laid out, so a message counts as three rows.
        return reading.viewport.fraction, min(0.9, len(shown) / 3 / holding.count)

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        if not (reading := self.reading) or not reading.loaded:
            return notice("Loading…", width) if reading else ()
        self.measure()
        heading = with_background(spread(self._title(reading), self.status(), width), "on:surface")
        self._shown = shown = reading.viewport.frame()
        if not any(shown):
            return [heading, *self._nothing(reading, width)]
        current = reading.viewport.current
        cursor = current.position if current and self.active else NEWEST
        low, high = sorted((cursor, cursor if reading.range_from is None else reading.range_from))
        lines: list[Runs] = [heading]
        for y, row in enumerate(shown, _HEADING):
            runs = _row(row, cursor, low <= row.entry.position <= high, width - 1) if row else ()
            lines.append(self._with_selection(runs, y) if row else [])
        return lines

    def _title(self, reading: OpenChat) -> list[Run]:
        conversation, mark = (
            reading.window.row.conversation,
            reading.window.row.marks.get("", Mark()),
        )
        about = "".join(f" · {fact}" for fact in facts(conversation)[:3])
        return [
            (" " + "⚑ " * mark.flagged, "accent"),
            (one_line(conversation.headline[:500]), "bold primary" if self.active else "bold"),
            (f"  ✎ {one_line(mark.note[:500])}" if mark.note else "", "accent italic"),
            (" " + one_line(about[:500]), "muted"),
        ]

    def _nothing(self, reading: OpenChat, width: int) -> list[Runs]:
        holding, key = reading.window.holding, context(self).keymap.key
        if reading.error:
            return failure(reading.error, width, context(self).keymap)
        if holding.gaps:
            return notice(" ".join(holding.gaps.values()), width, "warning")
        if holding.fetched and not holding.holes:
            return notice("This conversation has no messages.", width)
        if reading.library.offline:
            return notice("Offline, and this conversation is not in the archive.", width, "warning")
        if reading.refreshed and not holding.fetched:
            return notice(
                f"This conversation was erased. {key('refresh')} fetches it again.", width
            )
        if not reading.may_fetch:
            scarce = "This platform allows few requests, so chats are not previewed."
            return notice(f"{key('open')} loads this conversation.\n\n{scarce}", width)
        return notice("Loading…", width)

    @property
    def dragged_lines(self) -> list[DraggedLine]:
        lines = []
        for y, row in enumerate(self._shown, _HEADING):
            if row and (span := self._span(text := plain(_row(row, NEWEST, False, 0)), y)):
                lines.append(DraggedLine(row.entry.message, text.replace("\xa0", " "), *span))
        return lines

    @property
    def dragged_text(self) -> str:
        pieces = (text[start:end].rstrip() for _, text, start, end in self.dragged_lines)
        return "\n".join(pieces).strip("\n")

    def _with_selection(self, runs: Runs, y: int) -> Runs:
        span = self._dragged and self._span(plain(runs), y)
        return restyled(runs, [span], "reverse") if span else runs

    def _span(self, text: str, y: int) -> tuple[int, int] | None:
        """The selected characters of a drawn line, never its gutter."""
        if not self._dragged or self._dragged[0] == self._dragged[1]:
            return None
        start, end = sorted(self._dragged, key=lambda offset: (offset.y, offset.x))
        if not start.y <= y <= end.y:
            return None
        first = len(set_cell_size(text, start.x)) if y == start.y else 0
        last = len(set_cell_size(text, end.x + 1)) if y == end.y else len(text)
        return max(first, 1 + GUTTER), max(last, 1 + GUTTER)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._dragged = (event.offset, event.offset)
        self.capture_mouse()

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._dragged and self.app.mouse_captured is self:
            self._dragged = (self._dragged[0], event.offset.clamped)
            self.redraw()

    def on_mouse_up(self, event: events.MouseUp) -> None:
        self.release_mouse()
        if self._dragged:
            self._dragged = (self._dragged[0], event.offset.clamped)
        y = event.y - _HEADING
        if text := self.dragged_text:
            copy(self.app, text, "the selection")
        elif self.reading and 0 <= y < len(self._shown) and (row := self._shown[y]):
            self.reading.viewport.cursor = row.entry.position
        self.redraw()


def _row(row: Row, cursor: float, chosen: bool, width: int) -> list[Run]:
    if not row.in_message:
        runs = [(" ", ""), *row.runs]
        return fitted(runs, width) if width else runs
    here = row.entry.position == cursor
    pointer = "›" if here and row.spot == (0, 0) else " "
    runs = [(pointer, "bold"), ("█ " if chosen else "▎ ", color(row.entry.message)), *row.runs]
    return with_background(fitted(runs, width) if width else runs, "on:panel" * chosen)
