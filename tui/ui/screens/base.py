"""What the full screens have in common: two bars, and a prompt in place of the lower one."""

from collections.abc import Callable
from typing import Any

from textual.app import ComposeResult
from textual.dom import DOMNode
from textual.screen import Screen

from tui.library.library import Library
from tui.ui.context import reporting
from tui.ui.widgets.bars import Hints, KeyBar, TitleBar

PROGRESS_SECONDS = 1.0  # Textual holds a key's frame back for up to 16 ms after any other


class FullScreen(Screen[Any], inherit_bindings=False):
    takes_actions = True
    AUTO_FOCUS = ""

    def __init__(self) -> None:
        super().__init__()
        self.title_bar = TitleBar(self.describe)
        self.key_bar = KeyBar(self.hints)

    def describe(self) -> tuple[Library | None, str, str]:
        raise NotImplementedError

    def hints(self) -> Hints:
        raise NotImplementedError

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def compose(self) -> ComposeResult:
        yield self.title_bar
        yield from self.body()
        yield self.key_bar

    def redraw_bars(self) -> None:
        self.title_bar.redraw()
        self.key_bar.redraw()

    def archive_changed(self, relist: bool = True) -> None:
        """Messages or marks have changed; with `relist`, which conversations there are too."""

    def on_descendant_focus(self) -> None:
        self.key_bar.redraw()

    async def ask(
        self,
        label: str,
        done: Callable[[str | None], None],
        value: str = "",
        placeholder: str = "",
        changed: Callable[[str], None] = lambda text: None,
        keeps: bool = False,
    ) -> None:
        """With `keeps`, typing adds to `value`, and clicking elsewhere does not drop the text."""
        from tui.ui.widgets.entry import Prompt, TextEntry

        previous = self.focused

        def answered(text: str | None) -> None:
            if self.focused is prompt.entry:
                self.set_focus(previous)
            with reporting(self):
                done(text)

        prompt = Prompt(label, TextEntry(value, placeholder), answered, changed, keeps)
        await self.mount(prompt)
        self.set_focus(prompt.entry)
        if not keeps:
            prompt.entry.select_all()


def full_screen(node: DOMNode) -> FullScreen:
    screen = node.screen
    assert isinstance(screen, FullScreen)
    return screen


def full_screens(node: DOMNode) -> list[FullScreen]:
    return [screen for screen in node.app.screen_stack if isinstance(screen, FullScreen)]


def redraw_titles(node: DOMNode) -> None:
    for screen in full_screens(node):
        screen.title_bar.redraw()


def archive_changed(node: DOMNode, relist: bool = True) -> None:
    for screen in full_screens(node):
        screen.redraw_bars()
        screen.archive_changed(relist)
