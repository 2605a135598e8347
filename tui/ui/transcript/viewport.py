"""Which rows of a transcript are on screen, and which message the cursor is on.

The place is held as a spot in a message and the screen row it is on, never as a row number. So
a page that arrives above, or a new width, moves nothing that is being read.
"""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from tui.library.chats.views import NEWEST, Window
from tui.model import Entry
from tui.ui.layout.text import MATCH
from tui.ui.transcript.blocks import SPEAKER, Blocks, Row, Spot


@dataclass(frozen=True, slots=True)
class Anchor:
    position: float
    spot: Spot = SPEAKER
    row: int = 0


class Viewport:
    def __init__(self, blocks: Blocks) -> None:
        self.blocks = blocks
        self.height = 24
        self.anchor: Anchor | None = None
        """None keeps the newest message at the bottom."""
        self.cursor = NEWEST
        self._from_bottom = False

    @property
    def window(self) -> Window:
        return self.blocks.window

    @property
    def position(self) -> float:
        """The position of a message that is on screen."""
        return self.anchor.position if self.anchor else NEWEST

    def resize(self, width: int, height: int) -> None:
        self.height = max(1, height)
        if width != self.blocks.width:
            self.blocks.width = width
            self.blocks.forget()

    @property
    def current(self) -> Entry | None:
        return self.window.nearest(self.cursor)

    def frame(self) -> list[Row | None]:
        """The rows on screen. None is an empty row above a transcript that is still short."""
        rows = self._frame()
        # A short first page sits at the bottom, so that the next one need not push it down.
        if len(rows) < self.height and self.window.state.holes:
            self._from_bottom = True
        padding: list[Row | None] = [None] * (self.height - len(rows)) if self._from_bottom else []
        return [*padding, *rows]

    def scroll(self, rows: int) -> None:
        """Down if positive. The cursor stays on screen."""
        if not (shown := self._frame()):
            return
        if rows < 0:
            self._settle(([*islice(self._above(shown[0]), -rows)][::-1] + shown)[: self.height])
        else:
            self._settle([*shown, *islice(self._below(shown[-1]), rows)][-self.height :])
        positions = [row.entry.position for row in self._frame() if row.in_message]
        if positions and not positions[0] <= min(self.cursor, self._last) <= positions[-1]:
            self.cursor = min(max(self.cursor, positions[0]), positions[-1])

    def step(self, direction: int) -> None:
        """To the next message, or further through one that is taller than the screen."""
        if not (entry := self.current):
            return
        if not (distance := self._out_of_view(entry, direction)):
            neighbour = self.window.next(entry) if direction > 0 else self.window.previous(entry)
            if neighbour:
                self.cursor = neighbour.position
                distance = self._out_of_view(neighbour, direction)
        self.scroll(direction * min(distance, max(1, self.height // 2)))

    def to_top(self, position: float) -> None:
        """Put a message at the top of the screen, with the cursor on it."""
        if entry := self.window.nearest(position):
            self.cursor = entry.position
            self._settle([*islice(self._from(entry, 0), self.height)])

    def to_end(self) -> None:
        self.anchor, self.cursor = None, NEWEST

    def reveal(self, position: float) -> None:
        """Put the cursor on a message, and bring it, or its first match, into view."""
        if not (entry := self.window.nearest(position)):
            return
        self.cursor = entry.position
        self.blocks.unfold_match(entry)
        rows = [row for row in self.blocks.rows(entry) if row.in_message]
        target = next(filter(_has_match, rows), rows[0])
        if not self._shows(target):
            self.anchor = Anchor(entry.position, target.spot, self.height // 3)
        self._settle(self._frame())

    def next_match_inside(self, direction: int) -> bool:
        """Scroll to a match in the current message that is off screen, if there is one."""
        entry, shown = self.current, self._frame()
        if not entry or not shown:
            return False
        beyond = self._below(shown[-1]) if direction > 0 else self._above(shown[0])
        for row in beyond:
            if row.entry.position != entry.position:
                break
            if _has_match(row):
                self.anchor = Anchor(entry.position, row.spot, self.height // 2)
                self._settle(self._frame())
                return True
        return False

    def hold_cursor_still(self) -> None:
        """Before the current message changes its height: keep its first visible row in place."""
        entry = self.current
        for number, row in enumerate(self._frame()):
            if entry and row.in_message and row.entry.position == entry.position:
                self.anchor, self.cursor = Anchor(entry.position, row.spot, number), entry.position
                return

    def hole_within(self, screens: int) -> float | None:
        """The nearest hole on screen or that many screens from it.

        Looking also lays those rows out, so that the next Page Up only has to draw them.
        """
        holes = self.window.state.holes
        if not (shown := self._frame()):
            return max(holes, default=None)
        reach = screens * self.height
        near = [
            *shown,
            *islice(self._above(shown[0]), reach),
            *islice(self._below(shown[-1]), reach),
        ]
        return next((row.entry.position for row in near if row.entry.position in holes), None)

    @property
    def fraction(self) -> float:
        """Roughly how far down the held transcript the screen is."""
        first, last = self.window.state.first, self._last
        if not self.anchor or last <= first:
            return 1.0
        return min(1.0, max(0.0, (self.anchor.position - first) / (last - first)))

    @property
    def _last(self) -> float:
        return self.window.state.last

    def _frame(self) -> list[Row]:
        anchor = self.anchor or Anchor(NEWEST, (2**31, 0), self.height - 1)
        if not (entry := self.window.nearest(anchor.position)):
            return []
        rows = self.blocks.rows(entry)
        pivot = rows[bisect_right(rows, anchor.spot, key=lambda row: row.spot) - 1]
        upwards = self._above(pivot)
        above = [*islice(upwards, min(anchor.row, self.height - 1))]
        below = [*islice(self._below(pivot), self.height - 1 - len(above))]
        above += islice(upwards, self.height - 1 - len(above) - len(below))
        return [*reversed(above), pivot, *below]

    def _settle(self, shown: list[Row]) -> None:
        """Set the anchor so that these rows show. At the very end there is no anchor."""
        if not shown or (
            shown[-1].entry.position == self._last and next(self._below(shown[-1]), None) is None
        ):
            self.anchor = None
            return
        rows = [(number, row) for number, row in enumerate(shown) if row.in_message]
        if not rows:  # only a long warning is in view
            self.anchor = Anchor(shown[-1].entry.position, SPEAKER, len(shown) - 1)
            return
        # Anchor below a hole if the cursor is below it, so that filling it moves nothing there.
        holes = [at for at in self.window.state.holes if at <= self.cursor]
        number, row = next((pair for pair in rows if pair[1].entry.position in holes), rows[0])
        self.anchor = Anchor(row.entry.position, row.spot, number)

    def _shows(self, target: Row) -> bool:
        place = (target.entry.position, target.spot)
        return any((row.entry.position, row.spot) == place for row in self._frame())

    def _out_of_view(self, entry: Entry, direction: int) -> int:
        """How many rows must scroll in for that end of the message to show."""
        shown = self._frame()
        beyond = self._below(shown[-1]) if direction > 0 else self._above(shown[0])
        count = 0
        for number, row in enumerate(islice(beyond, self.height), 1):
            if (row.entry.position - entry.position) * direction > 0:
                break
            if row.entry.position == entry.position and (row.runs or row.in_message):
                count = number
        return count

    def _from(self, entry: Entry | None, index: int) -> Iterator[Row]:
        while entry:
            yield from self.blocks.rows(entry)[index:]
            entry, index = self.window.next(entry), 0

    def _below(self, row: Row) -> Iterator[Row]:
        return self._from(row.entry, row.number + 1)

    def _above(self, row: Row) -> Iterator[Row]:
        yield from reversed(self.blocks.rows(row.entry)[: row.number])
        entry: Entry | None = row.entry
        while entry and (entry := self.window.previous(entry)):
            yield from reversed(self.blocks.rows(entry))


def _has_match(row: Row) -> bool:
    return any(style.endswith(MATCH) for _, style in row.runs)
