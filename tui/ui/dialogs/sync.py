"""Choosing what to sync."""

from datetime import UTC, datetime, timedelta
from enum import IntEnum
from functools import partial
from typing import Any

from textual import work
from textual.app import App

from tui.config.profiles.profile import Profile
from tui.config.state import table
from tui.errors import UsageError
from tui.library import threads
from tui.library.library import Library
from tui.library.sync.sync import METERED, held_back_chats
from tui.text.periods import read_period
from tui.text.wording import counted
from tui.ui.context import context, push_dialog, tell
from tui.ui.dialogs.base import FormDialog
from tui.ui.dialogs.filters import DATES
from tui.ui.dialogs.menu import ConfirmDialog, MenuDialog
from tui.ui.transfers import run_sync
from tui.ui.widgets.entry import TextEntry
from tui.ui.widgets.form import FormRow, Picker
from tui.ui.workers import running, wait_for

_FIRST_DAYS = 30
_METERED_CHATS = 20  # the most that a sync fetches unasked from a platform with a small quota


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
    return "today" if profile.platform.metered else f"{_FIRST_DAYS}d"


@work(group="catch up", exclusive=True)
async def catch_up(app: App[Any], library: Library) -> None:
    """Copy what is new since the last sync, or the last 30 days if there was none.

    Where the quota is small, that is the last day's newest chats, once a day.
    """
    shared, profile = context(app), library.profile
    if library.offline or library.loader or not profile.archive:
        return
    await wait_for(app, "sync")
    if library not in shared.registry.opened:  # its profile was changed meanwhile
        return
    last, now = await threads.read(library.synced), datetime.now(UTC)
    yesterday, quiet = now - timedelta(days=1), bool(last) or shared.is_demo
    is_daily = profile.platform.metered and not shared.is_demo
    if is_daily:
        today = now.date().isoformat()
        if table(shared.remembered, "caught_up").get(profile.name) == today:
            return
        shared.remember(partial(_note_catch_up, profile.name, today))
        sync = run_sync(app, profile.name, yesterday, quiet, most=_METERED_CHATS)
    elif last:  # a day at least, as a platform can be late to list a chat
        sync = run_sync(app, profile.name, yesterday, quiet, catch_up=True)
    else:
        since, _ = read_period(f"{_FIRST_DAYS}d", None, shared.settings.zone)
        sync = run_sync(app, profile.name, since, quiet)
    try:
        await wait_for(app, "sync")
    finally:
        sync.cancel()  # when another profile's catch-up replaces this one
    if is_daily and sync.result is False:  # it did not get through, so the next start tries again
        shared.remember(partial(_note_catch_up, profile.name, ""))


def _note_catch_up(name: str, day: str, state: dict[str, Any]) -> None:
    state["caught_up"] = table(state, "caught_up") | {name: day}


class FirstCopy(IntEnum):
    ALWAYS = 0
    ONCE = 1


class FirstCopyDialog(MenuDialog):
    """Offered after connecting. Closes with the number of a `FirstCopy`, if one is chosen."""

    def __init__(self, profile: Profile, reached: str) -> None:
        period = f"the last {counted(min(_FIRST_DAYS, profile.keep_days or _FIRST_DAYS), 'day')}"
        always = "and catch up at each start"
        why = "Search and the overview see only chats that are copied to this computer."
        if profile.platform.metered:
            period, always = f"{_METERED_CHATS} recent chats", "and as many each day"
            why += f" {METERED}"
        items = [(f"Copy {period}", always), (f"Copy {period}", "only this once"), ("Not now", "")]
        super().__init__("Connected and saved", items, f"✓ {reached}\n\n{why}")

    @staticmethod
    def suits(profile: Profile) -> bool:
        return profile.archive and not (profile.sync_at_start or profile.platform.reads_files)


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
