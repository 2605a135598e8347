"""The top of the overview: what it covers, and the row of headline figures."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from textual import events
from textual.geometry import Offset

from tui.library.review import overview_wording as wording
from tui.library.review.overview import Overview
from tui.review.totals import Figure, Row
from tui.text.wording import counted
from tui.ui.context import context
from tui.ui.keys import bindings
from tui.ui.layout.text import Run, Runs, fitted, spread
from tui.ui.widgets.canvas import Canvas, with_background

_NARROWEST = 13
_LABELS = {
    Figure.CHATS: "Chats",
    Figure.REVIEWED: "Reviewed",
    Figure.PASSED: "Passed",
    Figure.RESPONSE: "1st response",
    Figure.HUMAN_RESPONSE: "By a person",
    Figure.SATISFACTION: "Satisfied",
    Figure.DISLIKES: "Dislikes",
    Figure.HANDOVERS: "Hand-overs",
    Figure.FAILED: "Failed turns",
    Figure.SLOWEST_TENTH: "90% within",
}
"""The last ones are left out where there is no room for them."""


class Covers(Canvas):
    text = "Counting…"

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        more = [(f" {context(self).keymap.key('details')}", "accent bold"), (" more", "muted")]
        return [spread([(self.text, "muted")], more, width)]


class Tile(NamedTuple):
    label: str
    figure: Figure
    value: str | None
    """None where it is unknown."""
    remarks: tuple[str, str]
    short_remarks: tuple[str, str]
    """For a narrow tile."""


def tiles_of(overview: Overview, recent: Row | None, before: Row | None) -> list[Tile]:
    """`recent` and `before` are as `Overview.trend` gives them."""
    tiles = []
    for figure in filter(overview.can_give, _LABELS):
        basis = _basis(figure, overview.total)
        now, was = (
            wording.value(figure, row) or wording.NONE if row else "" for row in (recent, before)
        )
        if recent:
            remarks = f"last 7 days {now}", f"7 before    {was}"
            short = f"7d: {now}", f"was {was}"
        else:
            remarks = short = (f"was {was}", basis) if before else (basis, "")
        value = wording.value(figure, overview.total)
        tiles.append(Tile(_LABELS[figure], figure, value, remarks, short))
    return tiles


def _basis(figure: Figure, total: Row) -> str:
    """What a figure rests on, or what puts it in proportion."""
    match figure:
        case Figure.CHATS:
            return _count(total, "messages", "msg")
        case Figure.REVIEWED:
            return f"of {counted(total.conversations, 'chat')}"
        case Figure.PASSED:
            return f"{total.passed / total.reviewed:.0%} of {total.reviewed:,}"
        case Figure.DISLIKES:
            return _count(total, "likes", "like")
        case Figure.SATISFACTION:
            return _count(total, "rated", "rating")
        case Figure.RESPONSE | Figure.SLOWEST_TENTH:
            return f"of {counted(total.response.known, 'chat')}"
        case Figure.HUMAN_RESPONSE:
            return f"of {counted(total.human_response.known, 'chat')}"
    found, unknown = total.counts[figure]
    if unknown or not total.conversations:
        return ""
    per_100 = 100 * found / total.conversations
    return f"{per_100:{'.2g' if per_100 < 10 else ',.0f'}} per 100"


def _count(total: Row, name: str, noun: str) -> str:
    found, unknown = total.counts[name]
    if unknown:
        return f"{found:,}+ {noun}s" if found else ""
    return counted(found, noun)


class Tiles(Canvas, can_focus=True):
    BINDINGS = bindings("open")

    def __init__(self, choose: Callable[[Tile], object]) -> None:
        super().__init__()
        self.offered: list[Tile] = []
        self.cursor = 0
        self._choose = choose

    @property
    def tiles(self) -> list[Tile]:
        """Those that there is room for."""
        return self.offered[: max(1, self.size.width // _NARROWEST)]

    def move(self, step: int) -> None:
        self.cursor = max(0, min(self.cursor + step, len(self.tiles) - 1))
        self.redraw()

    def action_open(self) -> None:
        if self.tiles:
            self._choose(self.tiles[min(self.cursor, len(self.tiles) - 1)])

    def on_click(self, event: events.Click) -> None:
        self.move(event.x * len(self.tiles) // self.size.width - self.cursor)
        if event.chain > 1:
            self.action_open()

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        lines: list[list[Run]] = [[], [], [], []]
        longest = max((len(text) for tile in self.tiles for text in tile.remarks), default=0)
        is_narrow = (longest + 2) * len(self.tiles) > width
        for at, (label, _, value, long, short) in enumerate(self.tiles):
            room = (at + 1) * width // len(self.tiles) - at * width // len(self.tiles)
            chosen = self.has_focus and at == min(self.cursor, len(self.tiles) - 1)
            if chosen:
                self.chosen_cell = Offset(at * width // len(self.tiles), 0)
            figure = (wording.NONE, "muted") if value is None else (value, "bold primary")
            remarks = short if is_narrow else long
            texts = [(label, ""), figure, *((remark, "muted") for remark in remarks)]
            for line, run in zip(lines, texts, strict=True):
                runs = [("▌" if chosen else " ", "primary"), *fitted([run], room - 1)]
                line += with_background(runs, "on:panel" if chosen else "on:surface")
        return lines
