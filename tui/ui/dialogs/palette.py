"""Every action and saved search, found by typing a word of it."""

from collections.abc import Sequence

from textual import work
from textual.app import ComposeResult

from tui.config import saved_searches
from tui.config.saved_searches import SavedSearch
from tui.library import threads
from tui.search.words import fold
from tui.ui.context import context
from tui.ui.dialogs.base import Dialog
from tui.ui.keys import ACTIONS, ARROWS, GROUPS, Action, bindings
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.entry import TextEntry
from tui.ui.widgets.menu import Menu
from tui.ui.workers import QUICK

_SAVED = "Saved search:"
Choice = Action | SavedSearch


def matching(typed: str, saved: Sequence[SavedSearch] = ()) -> list[Choice]:
    """Those whose name starts with the first word come first. With no word, moves come last."""
    words = fold(typed).split()
    named: list[tuple[str, str, Choice]] = [(s.name, f"{_SAVED} {s.query}", s) for s in saved]
    named += [(action.label, action.id, action) for action in ACTIONS.values()]
    found = [each for each in named if all(w in fold(f"{each[0]} {each[1]}") for w in words)]
    found.sort(key=lambda each: not fold(each[0]).startswith(tuple(words[:1])))
    if not words:
        found.sort(key=lambda each: each[2] in GROUPS["Move"])
    return [choice for _, _, choice in found]


class PaletteDialog(Dialog[Choice]):
    BINDINGS = bindings(*ARROWS, "open", action="in_menu('{}')")

    def __init__(self) -> None:
        super().__init__("Commands")
        self.add_class("palette")
        self._entry = TextEntry(placeholder="type what you want to do")
        self._menu = Menu([], self._chosen)
        self._menu.can_focus = False
        self._typed: str | None = None
        self._saved: list[SavedSearch] = []

    def body(self) -> ComposeResult:
        yield self._entry
        yield self._menu

    def hints(self) -> Hints:
        return [("open", "run"), ("back", "close")]

    def on_input_changed(self) -> None:
        if self._entry.value != self._typed:
            self._typed, keys = self._entry.value, context(self).keymap.keys
            self._menu.fill(
                [
                    (each.label, " ".join(keys(each.id)))
                    if isinstance(each, Action)
                    else (f"{_SAVED} {each.name}", "")
                    for each in matching(self._typed, self._saved)
                ]
            )
            self.say("" if self._menu.option_count else "No command has those words.")

    def on_mount(self) -> None:
        self.on_input_changed()
        self._add_saved()

    @work(name=QUICK)
    async def _add_saved(self) -> None:
        path = context(self).registry.home.saved_searches
        if saved := await threads.read(saved_searches.load, path):
            self._saved, self._typed = saved, None
            self.on_input_changed()

    async def action_in_menu(self, action: str) -> None:
        self.on_input_changed()  # a key can come before the message about the last letter
        self._entry.steering = self._menu
        await self.app.run_action(action, self._menu)

    def _chosen(self, index: int) -> None:
        self.close(matching(self._typed or "", self._saved)[index])
