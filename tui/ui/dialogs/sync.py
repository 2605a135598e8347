"""Choosing what to sync."""

from typing import Any

from textual.app import App

from tui.config.profiles.profile import Profile
from tui.errors import UsageError
from tui.library.library import Library
from tui.library.sync.sync import METERED
from tui.text.periods import read_period
from tui.ui.context import context, tell
from tui.ui.dialogs.base import FormDialog
from tui.ui.dialogs.filters import DATES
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
    elif library and library.loader:
        run_sync(app, library.profile.name, None)
    elif library:
        await app.push_screen(SyncDialog(library.profile, len(registry.profiles.names) > 1))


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


class SyncDialog(FormDialog[None]):
    BUTTONS = (("submit", "Sync"),)

    def __init__(self, profile: Profile, several: bool) -> None:
        super().__init__("Sync the archive")
        everywhere = {"": "all profiles"} if several else {}
        self._which = Picker({profile.name: profile.name} | everywhere, profile.name)
        self._since = TextEntry(_usual_period(profile), "all time")
        if profile.platform.metered:
            self.say(METERED, "bad")

    def rows(self) -> list[FormRow]:
        about = "Chats are copied to this machine for search and offline reading, while you work."
        return [FormRow("Profile", self._which, about), FormRow("From", self._since, DATES)]

    def action_submit(self) -> None:
        try:
            since, _ = read_period(self._since.value, None, context(self).settings.zone)
        except UsageError as error:
            self.complain(error, self._since)
            return
        if self.is_active:  # not the second of two quick clicks
            self.close()
            run_sync(self.app, self._which.value or None, since)
