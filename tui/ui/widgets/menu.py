"""A short list to choose from, and a long text to scroll through."""

from collections.abc import Callable, Sequence

from rich.cells import cell_len
from textual.containers import VerticalScroll
from textual.content import Content
from textual.widgets import OptionList

from tui.text.safety import one_line
from tui.ui.context import context
from tui.ui.keys import ARROWS, bindings
from tui.ui.layout.text import Paragraph, fitted, plain
from tui.ui.widgets.reordering import SelectableText

_WIDEST_LABEL = 48


class Menu(OptionList, inherit_bindings=False):
    BINDINGS = bindings(*ARROWS, "start", "end", "open")

    def __init__(self, items: Sequence[tuple[str, str]], chosen: Callable[[int], object]) -> None:
        """Each item is a label and a few words about it. `chosen` is called before the next key
        is handled, which a message would not be."""
        super().__init__(compact=True)
        self._chosen = chosen
        self.fill(items)

    def fill(self, items: Sequence[tuple[str, str]], at: int = 0) -> None:
        labels = [one_line(label) for label, _ in items]
        room = min(max(map(cell_len, labels), default=0), _WIDEST_LABEL)
        self.set_options(
            Content.assemble(
                (f" {plain(fitted([(label, '')], room))}  ", "bold"),
                (one_line(about), "not bold"),
            )
            for label, (_, about) in zip(labels, items, strict=True)
        )
        self.highlighted = at

    def action_down(self) -> None:
        self.highlighted = (self.highlighted or 0) + 1  # clamped, where `cursor_down` would wrap

    def action_up(self) -> None:
        self.highlighted = (self.highlighted or 0) - 1

    def action_select(self) -> None:
        if self.highlighted is not None:
            self._chosen(self.highlighted)

    action_open = action_select
    action_start = OptionList.action_first
    action_end = OptionList.action_last


class Pager(VerticalScroll, inherit_bindings=False):
    """Its text can be selected with the mouse."""

    BINDINGS = bindings(*ARROWS, "start", "end")

    def __init__(self, blocks: Sequence[Paragraph] = ()) -> None:
        self._text = SelectableText()
        super().__init__(self._text)
        self.fill(blocks)

    def fill(self, blocks: Sequence[Paragraph]) -> None:
        theme = context(self).theme
        runs = (run for block in blocks for run in (*block.first, *block.runs, ("\n", "")))
        self._text.update(Content.assemble(*((text, theme.markup(style)) for text, style in runs)))

    action_down = VerticalScroll.action_scroll_down
    action_up = VerticalScroll.action_scroll_up
    action_start = VerticalScroll.action_scroll_home
    action_end = VerticalScroll.action_scroll_end
