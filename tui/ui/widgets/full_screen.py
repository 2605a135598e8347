"""What the full screens have in common: two bars, and a prompt in place of the lower one."""

from typing import Any

from textual.app import ComposeResult
from textual.dom import DOMNode
from textual.screen import Screen

from tui.library.library import Library
from tui.ui.keys import bindings
from tui.ui.widgets.bars import Hints, KeyBar, TitleBar
from tui.ui.widgets.entry import Prompt, Question


class FullScreen(Screen[Any], inherit_bindings=False):
    BINDINGS = bindings(
        *("palette", "help", "profiles", "theme", "right_to_left", "sync", "quit"),
        *("open_file", "file_answers", "keep_file"),
        action="app.{}",
    )
    AUTO_FOCUS = ""

    def __init__(self) -> None:
        super().__init__()
        self.title_bar = TitleBar(self.describe)
        self.key_bar = KeyBar(self.hints)
        self._prompt: Prompt | None = None

    def describe(self) -> tuple[Library | None, str, str]:
        return None, "Backscroll", ""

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
        self.refresh_bindings()

    def archive_changed(self, relist: bool = True) -> None:
        """Messages or marks have changed; with `relist`, which conversations there are too."""

    async def ask(self, question: Question) -> None:
        if not self._prompt:
            self._prompt = Prompt()
            await self.mount(self._prompt)
        self._prompt.ask(question)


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
