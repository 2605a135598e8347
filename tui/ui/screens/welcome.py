"""What shows while there is no profile to browse."""

from textual.app import ComposeResult
from textual.containers import Vertical
from textual.widgets import Label

from tui.ui.keys import bindings
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.full_screen import FullScreen
from tui.ui.widgets.menu import Menu

_WELCOME = (
    "Read, search and export your support chats.\n"
    "Backscroll never sends, edits or deletes a message.\n"
    "If connecting leaves a trace, it tells you first."
)
_UPGRADE = (
    "After an update, a large archive can take a few minutes, once. The top line shows how far it "
    "has come. It is safe to quit."
)


class WelcomeScreen(FullScreen):
    def __init__(self, has_profiles: bool, problem: str = "") -> None:
        super().__init__()
        self._problem = problem
        self._choices = [
            *([("Choose or fix a profile", "", "profiles")] if has_profiles else []),
            ("Add a profile", "connect to the platform that has your chats", "new_profile"),
            ("Try the demo", "made-up chats, nothing to set up", "demo"),
            ("Open a file", "Excel, CSV, a WhatsApp export or e-mail", "open_file"),
            ("Quit", "", "quit"),
        ]
        self._menu = Menu([(label, about) for label, about, _ in self._choices], self._chosen)

    def body(self) -> ComposeResult:
        with Vertical(id="welcome"), Vertical():
            yield Label("Welcome to Backscroll", classes="title")
            yield Label(
                self._problem or _WELCOME, markup=False, classes="bad" if self._problem else ""
            )
            yield self._menu

    def hints(self) -> Hints:
        return [("open", "choose"), ("help", "help"), ("quit", "quit")]

    def on_mount(self) -> None:
        self.set_focus(self._menu)

    def _chosen(self, index: int) -> None:
        self.app.call_next(self.app.run_action, self._choices[index][2])


class OpeningScreen(FullScreen, inherit_bindings=False):
    BINDINGS = bindings("help", "quit", action="app.{}")

    def body(self) -> ComposeResult:
        with Vertical(id="welcome"), Vertical():
            yield Label("Opening the archive…", classes="title")
            yield Label(_UPGRADE)

    def hints(self) -> Hints:
        return [("help", "help"), ("quit", "quit")]
