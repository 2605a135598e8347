"""The floor: the least that a Textual app can do and still show text."""

from textual.app import App, ComposeResult
from textual.widgets import Static


class Empty(App[None]):
    def compose(self) -> ComposeResult:
        yield Static("Nothing here")


Empty().run()
