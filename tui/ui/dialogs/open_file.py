"""Choosing a file of chats by its path."""

from pathlib import Path

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding

from tui.config.profiles.profile import Profile
from tui.library import threads
from tui.library.file_paths import completions, profile_for, typed_paths
from tui.library.file_preview import preview
from tui.text.wording import without_options
from tui.ui.context import context, push_dialog
from tui.ui.dialogs.base import Dialog
from tui.ui.dialogs.file_answers import AnswersDialog
from tui.ui.keys import bindings
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.entry import TextEntry
from tui.ui.widgets.menu import Menu
from tui.ui.workers import QUICK


class OpenFileDialog(Dialog[Profile]):
    """Stays open until the path is of something that can be read."""

    BINDINGS = [
        *bindings("open"),
        *bindings("other_pane", action="complete"),
        Binding("down", "move(1)", priority=True),
        Binding("up", "move(-1)", priority=True),
    ]

    def __init__(self, path: str) -> None:
        super().__init__("Open a file: Excel, CSV, JSON, WhatsApp or e-mail")
        self.add_class("palette")
        self._entry = TextEntry(path, "type or paste its path, or drop the file here")
        self._menu = Menu([], self._chosen)
        self._menu.can_focus = False
        self._paths: list[str] = []
        self._listed_for: str | None = None

    def body(self) -> ComposeResult:
        yield self._entry
        yield self._menu

    def hints(self) -> Hints:
        return [("other_pane", "complete"), ("down", "choose"), ("open", "open"), ("back", "close")]

    def on_mount(self) -> None:
        self._list()

    def on_input_changed(self) -> None:
        self._list()

    @work(name=QUICK, group="list", exclusive=True)
    async def _list(self) -> None:
        await self._catch_up()

    async def _catch_up(self) -> None:
        typed = self._entry.value
        if typed != self._listed_for:
            self._paths, self._listed_for = await threads.read(completions, typed), typed
            self._menu.fill(
                [(Path(p).name, "folder" if _is_folder(p) else "") for p in self._paths]
            )
            self._menu.highlighted = None  # so that Enter opens what was typed
            self.say("")

    @work(name=QUICK)
    async def action_move(self, step: int) -> None:
        await self._catch_up()
        at = self._menu.highlighted
        if self._paths:
            self._menu.highlighted = 0 if at is None else at + step
            self._entry.steering = self._menu

    @work(name=QUICK)
    async def action_complete(self) -> None:
        await self._catch_up()
        if self._paths:
            self._fill_in(self._menu.highlighted or 0)

    def _fill_in(self, index: int) -> None:
        self._entry.value = self._paths[index]
        self._entry.action_end()

    def _chosen(self, index: int) -> None:
        self._fill_in(index)
        if not _is_folder(self._entry.value):
            self._open(self._entry.value)

    def action_open(self) -> None:
        if self._menu.highlighted is not None and self._entry.value == self._listed_for:
            self._chosen(self._menu.highlighted)
        elif self._entry.value.strip():
            self._open(self._entry.value)

    @work(name=QUICK, group="open", exclusive=True)
    async def _open(self, typed: str) -> None:
        shared = context(self)
        await self._catch_up()
        self.say("Reading…")
        profile = await threads.read(lambda: profile_for(typed_paths(typed)))
        last = shared.registry.last_file
        if last and last.profile.values["path"] == profile.values["path"]:
            profile = last.profile  # with the answers that were given for it
        first = await threads.read(preview, profile.values, shared.settings.zone)
        if first.must_ask and self.is_active:
            self.say("")
            await push_dialog(self, AnswersDialog(profile, first), self.close)
        elif first.error:
            self.say(without_options(first.error), "bad")
        else:
            self.close(profile)


def _is_folder(completion: str) -> bool:
    return completion.endswith(("/", "\\"))
