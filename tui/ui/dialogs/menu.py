"""Choosing one of several things, answering yes or no, and typing one line."""

from collections.abc import Awaitable, Callable, Sequence

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Label

from tui.errors import BackscrollError
from tui.text.safety import printable
from tui.ui.dialogs.base import Dialog, FormDialog
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.entry import TextEntry
from tui.ui.widgets.form import FormRow
from tui.ui.widgets.menu import Menu
from tui.ui.workers import QUICK, running


class MenuDialog(Dialog[int]):
    def __init__(
        self, heading: str, items: Sequence[tuple[str, str]], text: str = "", at: int = 0
    ) -> None:
        super().__init__(heading)
        self._text = text
        self._menu = Menu(items, self.close)
        self._menu.highlighted = at

    def body(self) -> ComposeResult:
        if self._text:
            yield Label(printable(self._text), markup=False, classes="text")
        yield self._menu

    def hints(self) -> Hints:
        return [("open", "choose"), ("back", "cancel")]


class ConfirmDialog(MenuDialog):
    """No cancels it. It starts on no, as what it guards cannot be undone."""

    BINDINGS = [Binding("y", "answer(1)", priority=True), Binding("n", "answer(0)", priority=True)]

    def __init__(self, heading: str, text: str, yes: str) -> None:
        super().__init__(heading, [("No, keep it", "n"), (yes, "y")], text)

    def close(self, result: int | None = None) -> None:
        super().close(result or None)

    action_answer = close


class TextDialog(FormDialog[str]):
    def __init__(
        self, heading: str, label: str, value: str, take: Callable[[str], Awaitable[None]]
    ) -> None:
        """Stays open for another try while `take` raises."""
        super().__init__(heading)
        self._label = label
        self._entry = TextEntry(value)
        self._take = take

    def rows(self) -> list[FormRow]:
        return [FormRow(self._label, self._entry)]

    def action_submit(self) -> None:
        if not running(self, "submit"):
            self._submit()

    @work(name=QUICK, group="submit")
    async def _submit(self) -> None:
        try:
            await self._take(self._entry.value)
        except BackscrollError as error:
            self.complain(error, self._entry)
        else:
            self.close(self._entry.value)
