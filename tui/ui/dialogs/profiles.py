"""The list of profiles: switch, add, edit, rename, test, make default, remove."""

from collections.abc import Callable

from textual import work
from textual.app import ComposeResult

from tui.config.profiles.contents import Profiles
from tui.config.profiles.secrets import check_connection
from tui.config.profiles.store import ProfileStore
from tui.errors import BackscrollError
from tui.library import threads
from tui.text.wording import without_options
from tui.ui.context import context, push_dialog
from tui.ui.dialogs.base import Dialog
from tui.ui.dialogs.menu import ConfirmDialog, TextDialog
from tui.ui.dialogs.profile_form import ProfileForm
from tui.ui.keys import GROUPS, bindings
from tui.ui.widgets.bars import Hints, KeyBar
from tui.ui.widgets.menu import Menu
from tui.ui.workers import QUICK


class ProfilesDialog(Dialog[str]):
    """Closes with the name of the profile to browse: the one in use, unless another is chosen."""

    BINDINGS = bindings(*(action.id for action in GROUPS["Profiles"]))

    def __init__(self, current: str) -> None:
        super().__init__("Profiles")
        self._store = ProfileStore(context(self).registry.home)
        self._current = current
        self._menu = Menu([], self._switch)
        self._names: list[str] = []

    @property
    def _profiles(self) -> Profiles:
        return context(self).registry.profiles

    @property
    def _selected(self) -> str | None:
        return self._names[self._menu.highlighted or 0] if self._names else None

    def body(self) -> ComposeResult:
        yield self._menu

    def foot(self) -> ComposeResult:
        yield from super().foot()
        changes = ("edit", "rename", "test", "default", "remove")
        yield KeyBar(lambda: [(f"{change}_profile", change) for change in changes], "more-keys")

    def hints(self) -> Hints:
        return [("open", "switch to it"), ("add_profile", "add"), ("back", "close")]

    def on_mount(self) -> None:
        self._refill(self._current)
        self._reload()

    @work(name=QUICK)
    async def _reload(self) -> None:
        """The file may have been edited since it was read."""
        await threads.write("settings", context(self).registry.reload)
        self._refill(self._selected)

    def _refill(self, at: str | None = None) -> None:
        names = self._names = list(self._profiles.names)
        index = names.index(at) if at in names else self._menu.highlighted or 0
        self._menu.fill([(name, self._about(name)) for name in names], index)
        if not names:
            self.say("There is no profile yet.")

    def _about(self, name: str) -> str:
        profile = self._profiles.valid.get(name)
        facts = [
            "in use" if name == self._current else "",
            "default" if name == self._profiles.default else "",
            profile.platform.label if profile else "needs fixing",
            str(profile.values.get("host", "")).partition("://")[2] if profile else "",
            profile.values.get("path", "") if profile else "",
        ]
        return " · ".join(filter(None, facts))

    def _switch(self, index: int) -> None:
        name = self._names[index]
        if problem := self._profiles.problems.get(name):
            self.say(problem, "bad")
        else:
            self.close(name)

    def action_back(self) -> None:
        self.close(self._current)

    async def _change(self, done: str, change: Callable[..., list[str]], *arguments: str) -> None:
        registry = context(self).registry

        def save() -> list[str]:
            notices = change(*arguments)
            registry.reload()
            return notices

        self.say(" ".join([done, *await threads.write("settings", save)]), "good")
        self._refill()

    @work(name=QUICK)
    async def _try(self, done: str, change: Callable[[str], list[str]], name: str) -> None:
        try:
            await self._change(done, change, name)
        except BackscrollError as error:
            self.say(error, "bad")

    async def action_add_profile(self) -> None:
        await self._edit(None)

    async def action_edit_profile(self) -> None:
        if self._selected:
            await self._edit(self._selected)

    async def _edit(self, name: str | None) -> None:
        def saved(new: str) -> None:
            if name in (None, self._current):
                self.close(new)
            else:
                self.say(f'Saved "{new}".', "good")
                self._refill(new)

        await push_dialog(self, ProfileForm(name), saved)

    async def action_rename_profile(self) -> None:
        async def rename(typed: str) -> None:
            before = set(self._profiles.names)
            await self._change("Renamed.", self._store.rename, name or "", typed)
            if name == self._current:
                self._current = next(iter(set(self._profiles.names) - before), self._current)
            self._refill()

        if name := self._selected:
            await self.app.push_screen(TextDialog(f"Rename {name}", "New name", name, rename))

    def action_default_profile(self) -> None:
        if name := self._selected:
            self._try(f'Backscroll now opens on "{name}".', self._store.set_default, name)

    async def action_remove_profile(self) -> None:
        if name := self._selected:
            text = (
                "Its host and key are removed from this machine. Its archived chats stay until "
                "you run: backscroll archive forget --unused"
            )
            question = ConfirmDialog(f"Remove {name}?", text, "Yes, remove it")
            remove = self._store.remove
            await push_dialog(self, question, lambda _: self._try("Removed.", remove, name))

    def action_test_profile(self) -> None:
        if name := self._selected:
            self._test(name)

    @work(group="test", exclusive=True)
    async def _test(self, name: str) -> None:
        self.say("Testing…")
        try:
            reached = await threads.fetch(check_connection(self._profiles.get(name)))
        except BackscrollError as error:
            self.say(without_options(error), "bad")
        else:
            self.say(f"✓ {without_options(reached)}", "good")
