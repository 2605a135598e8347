"""A list with a cursor that draws only the items on screen, however many there are."""

from collections.abc import Sequence

from textual import events

from tui.ui.layout.text import Runs, fitted
from tui.ui.widgets.canvas import Canvas, on_paper, scrollbar


class RowList(Canvas, can_focus=True):
    item_height = 1

    cursor = 0
    top = 0

    @property
    def count(self) -> int:
        raise NotImplementedError

    def draw_item(self, index: int, width: int) -> Sequence[Runs]:
        raise NotImplementedError

    def draw_empty(self, width: int) -> Sequence[Runs]:
        return ()

    def draw_end(self, width: int) -> Sequence[Runs]:
        """What follows the last item."""
        return ()

    def moved(self) -> None:
        """The user has moved the cursor."""

    async def do_open(self) -> None:
        raise NotImplementedError

    @property
    def page(self) -> int:
        return max(1, self.size.height // self.item_height)

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        if not self.count:
            return self.draw_empty(width)
        end = self.draw_end(width - 1)
        length = self.count + min(self.page - 1, -(-len(end) // self.item_height))
        lowest = length if self.cursor == self.count - 1 else self.cursor + 1
        self.top = max(0, lowest - self.page, min(self.top, self.cursor, length - self.page))
        lines: list[Runs] = []
        for index in range(self.top, min(self.count, self.top + self.page + 1)):
            chosen = index == self.cursor
            bar = ("▌", "primary" if self.has_focus else "muted") if chosen else (" ", "")
            for runs in self.draw_item(index, width - 2):
                lines.append(on_paper([bar, *fitted(runs, width - 2)], "on:panel" * chosen))
        lines += [fitted(runs, width - 1) for runs in end]
        bars = scrollbar(height, self.top / max(1, length - self.page), self.page / length)
        return [[*line, cell] for line, cell in zip(lines, bars, strict=False)]

    def move_to(self, index: int) -> None:
        self.cursor = max(0, min(index, self.count - 1))
        self.redraw()
        self.moved()

    def do_down(self) -> None:
        self.move_to(self.cursor + 1)

    def do_up(self) -> None:
        self.move_to(self.cursor - 1)

    def do_page_down(self) -> None:
        self.top += self.page
        self.move_to(self.cursor + self.page)

    def do_page_up(self) -> None:
        self.top -= self.page
        self.move_to(self.cursor - self.page)

    def do_start(self) -> None:
        self.move_to(0)

    def do_end(self) -> None:
        self.move_to(self.count - 1)

    def on_mouse_scroll_down(self) -> None:
        self.do_down()

    def on_mouse_scroll_up(self) -> None:
        self.do_up()

    async def on_click(self, event: events.Click) -> None:
        index = self.top + event.y // self.item_height
        if index < self.count:
            self.move_to(index)
            if event.chain > 1:
                await self.do_open()
