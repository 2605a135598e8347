"""The app: wires the screens to the profiles, the keys and the theme."""

import asyncio
import re
import time
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from rich.console import RenderableType
from rich.text import Text
from textual import events, work
from textual.app import App
from textual.dom import NoScreen
from textual.screen import Screen
from textual.worker import WorkerFailed

from tui.config.paths import Home
from tui.config.profiles.profile import Profile
from tui.config.saved_searches import SavedSearch
from tui.config.settings import load_settings, save_right_to_left, save_theme
from tui.config.state import recall
from tui.config.themes import load_themes
from tui.errors import BackscrollError
from tui.library import threads
from tui.library.library import Caller, Library
from tui.library.registry import Registry
from tui.model import clean_id
from tui.text.spelling import suggestion
from tui.ui.context import Context, push_dialog, reporting, tell
from tui.ui.filters import Filters
from tui.ui.keyboard import driver_class
from tui.ui.keyboard.translation import KeyTranslator
from tui.ui.keys import Action, Keymap, perform
from tui.ui.reader import ReaderScreen
from tui.ui.review import ReviewPane
from tui.ui.screens.browse import BrowseScreen
from tui.ui.screens.places import Place
from tui.ui.screens.welcome import OpeningScreen, WelcomeScreen
from tui.ui.styles import ThemeStyles, for_terminal, textual_theme
from tui.ui.widgets.canvas import Canvas
from tui.ui.widgets.cursor import cursor_position
from tui.ui.widgets.entry import TextEntry
from tui.ui.widgets.full_screen import FullScreen, full_screens, redraw_titles
from tui.ui.widgets.reordering import Reordering
from tui.ui.workers import QUICK, running, wait_for_quick

KEY_WAIT_SECONDS = 0.25
_NO_WAIT_SECONDS = 5.0
_OPENING_SHOWN_AFTER = 0.2
_DROPPED_FILE = re.compile(
    r"""(& )?["']?(file://|[A-Z]:\\|(/|\\\\).*\.[a-z]{3,6}["']?\s*$)""", re.IGNORECASE
)


class Backscroll(App[str], inherit_bindings=False):
    """Its actions are bound in `FullScreen`, so that they do not act under a dialog."""

    TITLE = "Backscroll"
    CSS_PATH = Path(__file__).with_name("app.tcss")
    ENABLE_COMMAND_PALETTE = False  # see "Stock widgets" in docs/architecture.md

    def __init__(
        self, home: Home, profile: str | Profile | None, conversation_id: str, offline: bool
    ):
        """Raises for bad settings or an unknown profile."""
        conversation_id = clean_id(conversation_id)
        super().__init__(driver_class())
        settings = load_settings(home)
        themes, problems = load_themes(home)
        self.theme_files = for_terminal(themes, self.console.color_system)
        if settings.theme not in self.theme_files:
            close = suggestion(settings.theme, list(self.theme_files))
            problems.append(f'settings.toml: there is no theme "{settings.theme}". {close}')
        theme = self.theme_files.get(settings.theme, self.theme_files["dark"])
        keymap = Keymap(settings.keys)
        only, profile = (profile, None) if isinstance(profile, Profile) else (None, profile)
        caller = Caller(
            self.show_warning, self.show_wait, offline, True, self.show_progress, settings
        )
        registry = Registry(home, caller, only)
        self.context = Context(registry, settings, keymap, ThemeStyles(theme))
        self.context.hides_profiles = bool(only)
        self.greeting = ""
        self.failure: BackscrollError | None = None
        """Why the profile named on the command line could not be opened."""
        self.animation_level = "none"
        self.early_warnings = [*settings.warnings, *keymap.warnings, *problems]
        """Those from before the app ran."""
        self._asked_for = (profile, conversation_id)
        self._no_wait_until = 0.0
        self._translator = KeyTranslator(self)
        self._reordering = Reordering(enabled=settings.reorders)
        self._filters.append(self._reordering)
        # Not through the watcher, which would parse the whole stylesheet a second time.
        self.set_reactive(App.theme, self._register_theme(theme.name))
        self.update_classes({"-dark-mode": theme.dark, "-light-mode": not theme.dark}, update=False)
        self.stylesheet.set_variables(self.get_css_variables())
        if not only:
            profiles = registry.profiles  # read now, so that a broken file is reported in the shell
            if profile or conversation_id:
                profiles.get(profile)

    async def on_mount(self) -> None:
        self.set_keymap(self.context.keymap.changes)
        if only := self.context.registry.only:
            self.browse_files(only, ask=True)
        else:
            self.browse(*self._asked_for)
        await self._let_disk_catch_up()  # so that the first frame is not an empty one
        if self.greeting:
            tell(self, self.greeting)
        for warning in self.early_warnings:
            tell(self, warning, "warning")

    def _display(self, screen: Screen[object], renderable: RenderableType | None) -> None:
        """Textual ends each frame by moving the terminal's cursor to `cursor_position`."""
        if renderable is not None and screen.focused:
            self.cursor_position = cursor_position(screen.focused)
        super()._display(screen, renderable)

    def post_display_hook(self) -> None:
        if not self._batch_count:  # a batch's frames are dropped
            self.context.drawn.set()

    @property
    def _browse_screen(self) -> BrowseScreen | None:
        screen = next(iter(full_screens(self)), None)
        return screen if isinstance(screen, BrowseScreen) else None

    @property
    def library(self) -> Library | None:
        return self._browse_screen.library if self._browse_screen else None

    @work(name=QUICK, group="browse", exclusive=True)
    async def browse(
        self, name: str | None, conversation_id: str = "", place: Place | None = None
    ) -> None:
        """Switch to a profile. With none of that name, the default shows, or open files stay.

        With a `place` to carry on at, the user has just said how to read its files.
        """
        ask = not place
        profiles = self.context.registry.profiles
        was_in_files = bool(self.context.registry.only)
        if was_in_files and name not in profiles.names:
            return
        is_first = len(self.screen_stack) == 1
        if self.library and self.library.profile.name != name:
            self.clear_notifications()
        if not profiles.names:
            await self._welcome()
            return
        try:
            library = await self._open(name if is_first or name in profiles.names else None)
            if was_in_files:  # what was searched for in the file is forgotten
                state = self.context.registry.home.state
                self.context.remembered = await threads.write("state", recall, state)
            zone = self.context.settings.zone
            place = place or Place.recalled(self.context.remembered, library, zone)
            if conversation_id:
                id = await threads.read(library.id_for, conversation_id)
                place = Place(place.filters, id, reading=True)
        except BackscrollError as error:
            if is_first and any(self._asked_for):
                self.failure = error
                self.exit()
            else:
                await self._welcome(str(error))
            return
        if library is not self.library:
            await self._replace_screens(BrowseScreen(library, place, bool(conversation_id)))
            if ask and library.loader:
                self._ask_if_unsure()
            if library.profile.sync_at_start:
                self._catch_up(library)

    @work()
    async def _catch_up(self, library: Library) -> None:
        await self.context.drawn.wait()
        await threads.read(import_module, "tui.ui.dialogs.sync")  # so that no key waits for it
        from tui.ui.dialogs.sync import catch_up

        catch_up(self, library)

    @work(name=QUICK, group="browse", exclusive=True)
    async def browse_files(
        self, profile: Profile, place: Place | None = None, ask: bool = False
    ) -> None:
        """Switch to files that have no profile."""
        library = await threads.read(self.context.registry.open_file, profile)
        if library is not self.library:
            screen = BrowseScreen(library, place or Place(Filters.default(library)))
            await self._replace_screens(screen, profile)
            lost, key = "Flags, notes and verdicts are lost when you quit.", self.context.keymap.key
            tell(self, lost if self.context.is_demo else f"{lost} {key('keep_file')} keeps them.")
            if ask:
                self._ask_if_unsure()

    def _browse_answered(self, profile: str | Profile, place: Place) -> None:
        if isinstance(profile, Profile):
            self.browse_files(profile, place)
        else:
            self.browse(profile, place=place)

    @work(group="file question", exclusive=True)
    async def _ask_if_unsure(self) -> None:
        from tui.ui.files import ask_if_unsure

        if screen := self._browse_screen:
            await ask_if_unsure(screen, self._browse_answered)

    @work(name=QUICK, group="file question", exclusive=True)
    async def action_file_answers(self) -> None:
        from tui.ui.files import ask_again

        if screen := self._browse_screen:
            await ask_again(screen, self._browse_answered)

    async def action_keep_file(self) -> None:
        from tui.ui.files import offer_to_keep

        if self.context.is_demo:
            tell(self, "The demo keeps nothing. Start Backscroll without it, and open the file.")
        elif screen := self._browse_screen:
            await offer_to_keep(screen, self._browse_answered)

    async def action_open_file(self, path: str = "") -> None:
        from tui.ui.dialogs.open_file import OpenFileDialog

        if (last := self.context.registry.last_file) and not path:
            path = last.profile.values["path"][0]
        await push_dialog(self, OpenFileDialog(path), self.browse_files)

    async def _open(self, name: str | None) -> Library:
        """Shows progress if opening takes long, as it does while an archive is upgraded."""
        opening = asyncio.ensure_future(threads.read(self.context.registry.open, name))
        try:
            if not (await asyncio.wait([opening], timeout=_OPENING_SHOWN_AFTER))[0]:
                await self._replace_screens(OpeningScreen())
            return await opening
        finally:
            opening.cancel()
            self.context.upgrading = ""

    async def _welcome(self, problem: str = "") -> None:
        has_profiles = bool(self.context.registry.profiles.names)
        await self._replace_screens(WelcomeScreen(has_profiles, problem))

    async def _replace_screens(self, screen: FullScreen, files: Profile | None = None) -> None:
        self.workers.cancel_group(self, "file question")
        while len(self.screen_stack) > 1:
            await self.pop_screen()
        self.context.registry.only = files
        self.context.hides_profiles &= bool(files)
        await self.push_screen(screen)
        if not running(self, "export", "sync"):
            threads.write("marks", self.context.registry.free_earlier_files)  # after the last mark

    async def on_event(self, event: events.Event) -> None:
        """Finishes each key and paste before looking at the next.

        Priority bindings already run here. Typed text is inserted here too: Textual would queue
        it for the field, where an Enter typed after it could overtake it.
        """
        if not isinstance(event, events.Key | events.Paste) or event.is_forwarded:
            await super().on_event(event)
            return
        if isinstance(event, events.Key) and self.context.take_key(event):
            return
        await self._let_disk_catch_up()
        if self._exit or not self.screen_stack:
            return
        self.app_focus = True
        if isinstance(event, events.Key):
            self.context.last_key = event.key
        if isinstance(event, events.Key) and await self._translator.take(event):
            return
        if isinstance(self.focused, TextEntry) and self.focused.take(event):
            return
        with reporting(self):
            takes_files = isinstance(self.screen, BrowseScreen | WelcomeScreen)
            if isinstance(event, events.Paste) and takes_files and _DROPPED_FILE.match(event.text):
                await self.action_open_file(event.text.strip())
            elif isinstance(event, events.Paste) and isinstance(self.screen, BrowseScreen):
                self.screen.open_pasted(event.text)
            else:
                await super().on_event(event)

    async def _let_disk_catch_up(self) -> None:
        """Wait a moment for quick workers. If the disk is stuck, stop waiting for a while."""
        if time.monotonic() > self._no_wait_until:
            try:
                async with asyncio.timeout(KEY_WAIT_SECONDS):
                    await wait_for_quick(self)
            except TimeoutError:
                self._no_wait_until = time.monotonic() + _NO_WAIT_SECONDS

    def _register_theme(self, name: str) -> str:
        theme = textual_theme(self.theme_files[name])
        self.context.theme = ThemeStyles(self.theme_files[name])
        self.register_theme(theme)
        return theme.name

    async def action_palette(self) -> None:
        from tui.ui.dialogs.palette import PaletteDialog

        async def run(action: Action | SavedSearch) -> None:
            if isinstance(action, SavedSearch):
                await self._open_saved(action)
            elif not await perform(self, action.id):
                opened = action.place and await perform(self, action.place)
                await self._let_disk_catch_up()
                if not (opened and await perform(self, action.id)):
                    tell(self, "That does not apply here.")

        await push_dialog(self, PaletteDialog(), run)

    async def _open_saved(self, saved: SavedSearch) -> None:
        from tui.ui.screens.search import SearchScreen

        if isinstance(self.screen, SearchScreen) and not self.screen.results.like:
            self.screen.search_for(saved.query, saved.all_profiles)
        elif isinstance(browse := next(iter(full_screens(self))), BrowseScreen):
            await browse.action_search(saved.query, saved.all_profiles)
        else:
            tell(self, "Open a profile first.")

    async def action_history(self) -> None:
        from tui.ui.screens.history import HistoryScreen

        if isinstance(self.focused, ReviewPane) and (at := self.focused.target()):
            await self.push_screen(HistoryScreen(at))

    async def action_similar(self) -> None:
        from tui.ui.screens.search import SearchScreen

        if isinstance(self.screen, ReaderScreen) and (chat := self.screen.chat):
            await self.push_screen(SearchScreen(chat[0], like=chat))

    async def action_help(self) -> None:
        from tui.ui.dialogs.help import HelpDialog

        await self.push_screen(HelpDialog())

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "keep_file":
            return bool(self.context.registry.only)
        if action == "file_answers":
            return bool(self.library and self.library.platform.reads_files)
        return not (self.context.hides_profiles and action in ("profiles", "new_profile"))

    async def action_profiles(self) -> None:
        from tui.ui.dialogs.profiles import ProfilesDialog

        current = (
            self.library.profile.name if self.library and not self.context.registry.only else ""
        )
        await push_dialog(self, ProfilesDialog(current), self.browse)

    async def action_new_profile(self) -> None:
        from tui.ui.dialogs.profile_form import ProfileForm

        await push_dialog(self, ProfileForm(None), self.browse)

    async def action_theme(self) -> None:
        from tui.ui.dialogs.menu import MenuDialog

        names = list(self.theme_files)
        at = names.index(self.context.theme.name)
        dialog = MenuDialog("Theme", [(name, "") for name in names], at=at)
        await push_dialog(self, dialog, lambda index: self._use_theme(names[index]))

    @work(name=QUICK)
    async def _use_theme(self, name: str) -> None:
        self.theme = self._register_theme(name)
        for notice in await threads.write("settings", save_theme, self.context.registry.home, name):
            tell(self, notice)

    @work(name=QUICK)
    async def action_right_to_left(self) -> None:
        reorders = self._reordering.enabled = not self.context.settings.reorders
        self.context.settings = replace(self.context.settings, reorders=reorders)
        for screen in self.screen_stack:
            for widget in screen.query("*"):
                if isinstance(widget, Canvas):
                    widget.redraw()
                else:
                    widget.refresh()
        who = "Backscroll" if reorders else "the terminal"
        tell(self, f"Arabic and Hebrew are now put in order by {who}.")
        home = self.context.registry.home
        for notice in await threads.write("settings", save_right_to_left, home, reorders):
            tell(self, notice)

    async def action_sync(self) -> None:
        from tui.ui.dialogs.sync import offer_sync

        await offer_sync(self, self.library)

    def action_demo(self) -> None:
        self._leave("demo")

    def action_quit(self) -> None:  # type: ignore[override]
        self._leave()

    @work(name=QUICK, group="quit", exclusive=True)
    async def _leave(self, result: str | None = None) -> None:
        """Asks first if that would lose work."""
        registry, losses = self.context.registry, []
        if running(self, "export"):
            losses.append("An export is still running.")
        names = []
        if registry.unkept_files and not self.context.is_demo:
            # In the queue of changes to the marks, so that it misses none of them.
            names = await threads.write("marks", registry.files_with_unkept_marks)
        if names:
            losses.append(
                f"Your flags, notes and verdicts on {', '.join(names)} will be lost. To keep "
                f"them, press {self.context.keymap.key('keep_file')} while the file is open."
            )
        if not losses:
            self.exit(result)
            return
        from tui.ui.dialogs.menu import ConfirmDialog

        yes = "Yes, stop it and quit" if running(self, "export") else "Yes, quit"
        question = ConfirmDialog("Quit?", "\n".join(losses), yes)
        await push_dialog(self, question, lambda _: self.exit(result))

    def interrupt(self, status: int) -> None:
        """For a signal handler, which runs between any two steps of the event loop."""
        asyncio.get_running_loop().call_soon_threadsafe(self.exit, None, status)

    async def on_unmount(self) -> None:
        self.workers.cancel_all()
        await threads.finish()
        await threads.fetch(self.context.registry.close())

    def show_warning(self, text: str) -> None:
        """The library calls this, `show_wait` and `show_progress` from any thread."""
        if self.is_running:
            self.call_later(tell, self, text, "warning")
        else:
            self.early_warnings.append(text)

    def show_wait(self, seconds: float, reason: str) -> None:
        self.context.waiting = (time.monotonic() + seconds, reason)
        self.call_later(redraw_titles, self)

    def show_progress(self, title: str, done: int, total: int) -> None:
        how_far = f"{100 * done // total}%" if total else "waiting for another Backscroll"
        text = "" if total and done == total else f"{title}: {how_far}"
        if text != self.context.upgrading:
            self.context.upgrading = text
            self.call_later(redraw_titles, self)

    def _handle_exception(self, error: Exception) -> None:
        """An ordinary failure in a worker, such as a full disk, is a toast and not a crash."""
        cause = error.error if isinstance(error, WorkerFailed) else error
        if isinstance(error, WorkerFailed) and isinstance(cause, BackscrollError):
            tell(self, cause, "error")
        elif isinstance(error, WorkerFailed) and isinstance(cause, NoScreen):
            pass  # Textual does not cancel a worker that starts while its widget is being removed
        else:
            super()._handle_exception(cause if isinstance(cause, Exception) else error)

    def _fatal_error(self) -> None:
        """Replaces Textual's report, which prints every local variable, keys and chats included."""
        from tui.config.debug import crash_report

        self.panic(Text(crash_report(self._exception or RuntimeError())))
