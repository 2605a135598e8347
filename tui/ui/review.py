"""Flags, notes, details and the like, which work alike in a list and in a transcript."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, NamedTuple

from textual import work
from textual.app import App
from textual.dom import DOMNode

from tui.library import threads
from tui.library.chats.views import ListRow, Mark
from tui.library.library import Library
from tui.ui.context import tell
from tui.ui.keys import bindings
from tui.ui.widgets.canvas import Canvas
from tui.ui.widgets.entry import Question
from tui.ui.widgets.full_screen import archive_changed, full_screen
from tui.ui.workers import QUICK

_SLOW_SECONDS = 1.0
_SLOW = "Your flags and notes are busy, perhaps in another program. They will be saved shortly."


class Target(NamedTuple):
    """What the cursor is on."""

    library: Library
    row: ListRow
    message_id: str = ""
    """Empty for the conversation itself."""

    @property
    def id(self) -> str:
        return self.row.conversation.id


class ReviewPane(Canvas):
    BINDINGS = [
        *bindings("flag", "flag_conversation", "toggle_read", "note", "details", "console"),
        *bindings("history", action="app.{}"),
    ]

    def target(self) -> Target | None:
        raise NotImplementedError

    def action_flag(self) -> None:
        if at := self.target():
            save_mark(self, at.library.toggle_flag, at.id, at.message_id)

    def action_flag_conversation(self) -> None:
        if at := self.target():
            save_mark(self, at.library.toggle_flag, at.id, "")

    def action_toggle_read(self) -> None:
        if at := self.target():
            save_mark(self, at.library.toggle_read, at.id)

    async def action_note(self) -> None:
        if at := self.target():
            save = partial(save_mark, self, at.library.set_note, at.id, at.message_id)
            about = f"on this {'message' if at.message_id else 'conversation'}; only you see it"
            old = at.row.marks.get(at.message_id, Mark()).note
            await full_screen(self).ask(Question("Note", about, save, old, keeps=True))

    async def action_details(self) -> None:
        from tui.ui.dialogs.details import DetailsDialog

        if at := self.target():
            await self.app.push_screen(DetailsDialog(at.library, at.row, at.message_id))

    async def action_console(self) -> None:
        from tui.ui.browser import open_console

        if at := self.target():
            await open_console(self.app, at.library, at.row.conversation)


def save_mark(node: DOMNode, change: Callable[..., None], *arguments: object) -> None:
    """The change is queued at once, so it is kept even if the user quits with the next key."""
    _show_when_saved(node.app, threads.write("marks", change, *arguments))


@work(name=QUICK)
async def _show_when_saved(app: App[Any], saved: Awaitable[None]) -> None:
    slow = app.set_timer(_SLOW_SECONDS, lambda: tell(app, _SLOW, "warning"))
    try:
        await saved
    finally:
        slow.stop()
    archive_changed(app, relist=False)
