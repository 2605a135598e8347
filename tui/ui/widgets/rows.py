"""A list with a cursor that draws only the items on screen, however many there are."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from textual import events
from textual.geometry import Offset
from textual.message import Message

from tui.library.library import Library
from tui.ui.layout.text import Runs, fitted
from tui.ui.widgets.canvas import ScrollingCanvas, with_background

T = TypeVar("T")
Chat = tuple[Library, str]
"""A conversation's library and id."""


class RowList(ScrollingCanvas, Generic[T]):
    items: Sequence[T] = ()
    item_height = 1
    cursor = 0
    top = 0

    @property
    def count(self) -> int:
        return len(self.items)

    @property
    def current(self) -> T | None:
        return self.items[self.cursor] if self.cursor < len(self.items) else None

    def draw_item(self, index: int, width: int) -> Sequence[Runs]:
        raise NotImplementedError

    def draw_empty(self, width: int) -> Sequence[Runs]:
        return ()

    def draw_end(self, width: int) -> Sequence[Runs]:
        """What follows the last item."""
        return ()

    def moved(self) -> None:
        """The user has moved the cursor."""

    def action_open(self) -> None:
        raise NotImplementedError

    @property
    def page(self) -> int:
        return max(1, self.size.height // self.item_height)

    @property
    def _length(self) -> int:
        """In items, counting what follows the last."""
        end = self.draw_end(self.size.width - 1)
        return self.count + min(self.page - 1, -(-len(end) // self.item_height))

    def redraw(self) -> None:
        if self.size.height:
            highest = min(self.top, self.cursor, self._length - self.page)
            self.top = max(0, self.cursor + 1 - self.page, highest)
        super().redraw()

    def extent(self) -> tuple[float, float]:
        length = self._length if self.count and self.size.height else 1
        return self.top / max(1, length - self.page), self.page / length

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        self.chosen_cell = Offset(0, (self.cursor - self.top) * self.item_height)
        if not self.count:
            return self.draw_empty(width)
        lines: list[Runs] = []
        for index in range(self.top, min(self.count, self.top + self.page + 1)):
            chosen = index == self.cursor
            bar = ("▌", "primary" if self.has_focus else "muted") if chosen else (" ", "")
            for runs in self.draw_item(index, width - 2):
                background = "on:panel" if chosen else ""
                lines.append(with_background([bar, *fitted(runs, width - 2)], background))
        return [*lines, *self.draw_end(width - 1)]

    def scroll_rows(self, rows: int) -> None:
        self._show_from(self.top + round(rows / self.item_height))

    def scroll_to_fraction(self, fraction: float) -> None:
        self._show_from(round(fraction * (self._length - self.page)))

    def _show_from(self, top: int) -> None:
        """The cursor moves only to stay on screen."""
        self.top = max(0, min(top, self._length - self.page))
        self.cursor = max(self.top, min(self.cursor, self.top + self.page - 1))
        self.redraw()
        self.moved()

    def move_to(self, index: int) -> None:
        self.cursor = max(0, min(index, self.count - 1))
        if index >= self.count - 1:
            self.top = self.count  # also show what follows the last item
        self.redraw()
        self.moved()

    def action_down(self) -> None:
        self.move_to(self.cursor + 1)

    def action_up(self) -> None:
        self.move_to(self.cursor - 1)

    def action_page_down(self) -> None:
        self.top += self.page
        self.move_to(self.cursor + self.page)

    def action_page_up(self) -> None:
        self.top -= self.page
        self.move_to(self.cursor - self.page)

    def action_start(self) -> None:
        self.move_to(0)

    def action_end(self) -> None:
        self.move_to(self.count - 1)

    def index_at(self, y: int) -> int:
        return self.top + y // self.item_height

    def on_click(self, event: events.Click) -> None:
        index = self.index_at(event.y)
        if index < self.count:
            self.move_to(index)
            if event.chain > 1:
                self.action_open()


class ChatList(RowList[T]):
    """The list of a `ReaderScreen`."""

    class Changed(Message):
        """The list has been read again."""

    item_height = 2
    read: Callable[[], None]
    preview: Callable[[], None]
    """The screen sets both. They are calls, as a message could arrive after the next key."""

    def chat_of(self, item: T) -> Chat:
        raise NotImplementedError

    @property
    def chat(self) -> Chat | None:
        """The one under the cursor."""
        return None if self.current is None else self.chat_of(self.current)

    @property
    def is_blank(self) -> bool:
        """It has no chat to preview, and takes the whole width to say why."""
        return not self.chat

    def moved(self) -> None:
        self.preview()

    def action_open(self) -> None:
        self.read()
