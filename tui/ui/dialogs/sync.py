"""Choosing what to sync."""

from functools import partial
from typing import Any

from textual.app import App

from tui.config.profiles.profile import Profile
from tui.errors import UsageError
from tui.library import threads
from tui.library.library import Library
from tui.library.sync.sync import METERED, held_back_chats
from tui.text.periods import read_period
from tui.ui.context import context, push_dialog, tell
from tui.ui.dialogs.base import FormDialog
from tui.ui.dialogs.filters import DATES
from tui.ui.dialogs.menu import ConfirmDialog, MenuDialog
from tui.ui.transfers import run_sync
from tui.ui.widgets.entry import TextEntry
from tui.ui.widgets.form import FormRow, Picker
from tui.ui.workers import running


async def offer_sync(app: App[Any], library: Library | None) -> None:
    """Ask what to sync; or, while a sync runs, stop it."""
    registry = context(app).registry
    if running(app, "sync"):
        app.workers.cancel_group(app, "sync")
        tell(app, "Sync stopped. The next one carries on from here.")
    elif registry.caller.offline:
        tell(app, "A sync needs the network, and Backscroll is offline.", "warning")
    elif library:
        kept = await threads.read(held_back_chats, library)
        if kept:
            await push_dialog(app, DeletionsDialog(kept), partial(_decide, app, library))
        else:
            await _ask_what(app, library)


async def _decide(app: App[Any], library: Library, erase: int) -> None:
    """A yes syncs first, so that chats which have come back meanwhile are kept."""
    if erase:
        since, _ = read_period(_usual_period(library.profile), None, context(app).settings.zone)
        run_sync(app, library.profile.name, since, allow_deletions=True)
    else:
        await _ask_what(app, library)


async def _ask_what(app: App[Any], library: Library) -> None:
    if library.loader:
        run_sync(app, library.profile.name, None)
    else:
        several = len(context(app).registry.profiles.names) > 1
        await app.push_screen(SyncDialog(library.profile, several))


def sync_at_once(app: App[Any], library: Library) -> None:
    """With the period that the dialog would suggest."""
    if running(app, "sync"):
        return
    period = _usual_period(library.profile)
    since, _ = read_period(period, None, context(app).settings.zone)
    run_sync(app, library.profile.name, since)
    stop = f"{context(app).keymap.key('sync', typing=True)} stops it."
    metered = library.platform.metered
    tell(app, f"Syncing today. {METERED} {stop}" if metered else f"Syncing 30 days. {stop}")


def _usual_period(profile: Profile) -> str:
    return "today" if profile.platform.metered else "30d"


class DeletionsDialog(MenuDialog):
    """Unlike a `ConfirmDialog`, it tells a no, which goes on to the sync, from Esc."""

    BINDINGS = ConfirmDialog.BINDINGS

    def __init__(self, text: str) -> None:
        answers = [("No, keep them and sync", "n"), ("Yes, erase them here too", "y")]
        super().__init__("Erase the deleted chats?", answers, text)

    def action_answer(self, erase: int) -> None:
        self.close(erase)


class SyncDialog(FormDialog[None]):
    BUTTONS = (("submit", "Sync"),)

    def __init__(self, profile: Profile, several: bool) -> None:
        super().__init__("Sync the archive")
        everywhere = {"": "all profiles"} if several else {}
        self._which = Picker({profile.name: profile.name} | everywhere, profile.name)
        self._since = TextEntry(_usual_period(profile), "all time")
        self._read = Picker({"changes": "what has changed", "all": "all chats again"})
        self._offers_full = profile.platform.redacts
        if profile.platform.metered:
            self.say(METERED, "bad")

    def rows(self) -> list[FormRow]:
        about = "Chats are copied to this machine for search and offline reading, while you work."
        rows = [FormRow("Profile", self._which, about), FormRow("From", self._since, DATES)]
        if self._offers_full:
            why = "Reading all again is slow. It finds edits that the desk's list does not show."
            rows.append(FormRow("Read", self._read, why))
        return rows

    def action_submit(self) -> None:
        try:
            since, _ = read_period(self._since.value, None, context(self).settings.zone)
        except UsageError as error:
            self.complain(error, self._since)
            return
        if self.is_active:  # not the second of two quick clicks
            self.close()
            run_sync(self.app, self._which.value or None, since, full=self._read.value == "all")
