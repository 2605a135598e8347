"""The top of the overview: what it covers, and the row of headline figures."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from textual import events

from tui.library.review import overview_wording as wording
from tui.review.totals import Row
from tui.text.wording import counted
from tui.ui.context import context
from tui.ui.keys import bindings
from tui.ui.layout.text import Run, Runs, fitted, lines_of, paragraphs, spread
from tui.ui.widgets.canvas import Canvas, with_background


class Covers(Canvas):
    sentences: Sequence[str] = ("Counting…",)

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        lines = lines_of(paragraphs(" ".join(self.sentences), "muted"), width)
        if len(lines) > height > 0:
            more = [(f" {context(self).keymap.key('details')}", "accent bold"), (" more", "")]
            lines[height - 1] = spread([*lines[height - 1], (" …", "muted")], more, width)
        return lines


class Tile(NamedTuple):
    label: str
    figure: str
    """As `Overview.chats` takes it."""
    value: str | None
    """None where it is unknown."""
    remark: str


def tiles_of(total: Row) -> list[Tile]:
    counts = total.counts

    def rate(figure: str) -> str:
        found, unknown = counts[figure]
        if unknown:
            return f"{unknown:,} unknown" if found else f"for {counted(unknown, 'chat')}"
        if not total.conversations:
            return ""
        per_100 = 100 * found / total.conversations
        return f"{per_100:{'.2g' if per_100 < 10 else ',.0f'}} per 100"

    def tile(label: str, figure: str, remark: str) -> Tile:
        count = counts[figure]
        return Tile(label, figure, None if count.value is None else wording.amount(count), remark)

    def beside(figure: str, noun: str) -> str:
        count = counts[figure]
        if count.unknown:
            return f"{wording.amount(count)} {noun}s" if count.value else ""
        return counted(count.found, noun)

    def response(label: str, seconds: float | None, remark: str) -> Tile:
        if seconds is None:
            return Tile(label, "response", None, "")
        return Tile(label, "response", wording.wait(seconds), remark)

    return [
        Tile("Chats", "", f"{total.conversations:,}", beside("messages", "msg")),
        tile("Dislikes", "dislikes", beside("likes", "like")),
        tile("Hand-overs", "handovers", rate("handovers")),
        tile("Failed turns", "failed", rate("failed")),
        response("1st reply", total.median, "median"),
        response("90% within", total.slowest_tenth, f"of {counted(total.timed, 'chat')}"),
    ]


class Tiles(Canvas, can_focus=True):
    BINDINGS = bindings("open")

    def __init__(self, choose: Callable[[Tile], object]) -> None:
        super().__init__()
        self.tiles: list[Tile] = []
        self.cursor = 0
        self._choose = choose

    def move(self, step: int) -> None:
        self.cursor = max(0, min(self.cursor + step, len(self.tiles) - 1))
        self.redraw()

    def action_open(self) -> None:
        if self.tiles:
            self._choose(self.tiles[self.cursor])

    def on_click(self, event: events.Click) -> None:
        self.move(event.x * len(self.tiles) // self.size.width - self.cursor)
        if event.chain > 1:
            self.action_open()

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        lines: list[list[Run]] = [[], [], []]
        for at, (label, _, value, remark) in enumerate(self.tiles):
            room = (at + 1) * width // len(self.tiles) - at * width // len(self.tiles)
            chosen = self.has_focus and at == self.cursor
            figure = (wording.UNKNOWN, "muted") if value is None else (value, "bold primary")
            for line, run in zip(lines, ((label, ""), figure, (remark, "muted")), strict=True):
                runs = [("▌" if chosen else " ", "primary"), *fitted([run], room - 1)]
                line += with_background(runs, "on:panel" if chosen else "on:surface")
        return lines
