"""The form for one profile."""

import asyncio
from collections.abc import Callable
from typing import Any, cast

from textual import events, on, work
from textual.widget import Widget
from textual.widgets import Button

from tui.config.profiles.addresses import Recognised, recognise, split_off_address
from tui.config.profiles.drafts import Draft
from tui.config.profiles.fields import OPTIONS, FieldError
from tui.config.profiles.keychain import keyring_available
from tui.config.profiles.profile import Profile
from tui.config.profiles.secrets import check_connection
from tui.config.profiles.store import ProfileStore
from tui.config.profiles.validation import find_platform
from tui.errors import BackscrollError
from tui.library import threads
from tui.providers import PLATFORMS
from tui.providers.base import Platform
from tui.ui.context import context, tell
from tui.ui.dialogs.base import Dialog, FormDialog
from tui.ui.dialogs.profile_rows import FieldRows, PlatformRows, source_help
from tui.ui.widgets.entry import TextEntry
from tui.ui.widgets.form import YES_OR_NO, FormRow, Picker
from tui.ui.widgets.platform_list import PlatformList
from tui.ui.workers import QUICK, running, wait_for

_NO_KEYRING = "This machine has no keyring. "
_NAME_HELP = "Your own short name for this connection."
_PASTE_HELP = " Or first paste the address of your platform's page from the browser."


class ProfileForm(FormDialog[str]):
    """Closes with the name that the profile was saved under.

    A platform's rows are mounted when it is first chosen, as mounting them all takes a second.
    """

    BUTTONS = (("submit", "Save"), ("test", "Test connection"))

    def __init__(self, name: str | None) -> None:
        super().__init__(f"Edit {name}" if name else "Add a profile")
        profiles = context(self).registry.profiles
        self._store = ProfileStore(context(self).registry.home)
        self._editing = name
        self._table = profiles.tables.get(name or "", {})
        self._secrets = profiles.valid[name].secrets if name in profiles.valid else {}
        self._saved_platform = find_platform(self._table.get("provider"))
        self._has_keyring = True  # until `_look_for_keyring` finds none
        first = self._saved_platform or next(iter(PLATFORMS.values()))
        self._name_entry = TextEntry(name or "", "such as acme")
        self._platform = Picker({key: each.label for key, each in PLATFORMS.items()}, first.name)
        self._list = PlatformList(self._platform)
        self._more = Picker(YES_OR_NO)
        self._more_row = FormRow(
            "More options", self._more, "Certificates, proxy, timeout and what is stored."
        )
        self._chosen = self._rows_for(first)
        self._mounted = {first.name: self._chosen}
        self._options = FieldRows(OPTIONS, self._table)
        self._options_mounted = False
        self._arranging = asyncio.Lock()
        self._last_read: dict[Widget, str] = {}
        """What each field held when it was last looked at for an address."""

    def _rows_for(self, platform: Platform) -> PlatformRows:
        is_saved = platform == self._saved_platform
        return PlatformRows(platform, *((self._table, self._secrets) if is_saved else ({}, {})))

    def rows(self) -> list[Widget]:
        name = FormRow("Name", self._name_entry, _NAME_HELP + _PASTE_HELP * (not self._editing))
        platform = FormRow("Platform", self._platform)
        return [name, platform, self._list, *self._chosen.rows, self._more_row]

    def help_for(self, row: FormRow) -> str:
        if row.control is self._platform:
            return f"{PLATFORMS[self._platform.value].summary} ← → or a click chooses another."
        if row.control in self._chosen.sources.values():
            kept_in = cast(Picker, row.control).value
            return _NO_KEYRING * (not self._has_keyring) + source_help(kept_in)
        return row.help

    def on_mount(self) -> None:
        self._list.display = not self._editing
        self._chosen.arrange(shown=True)
        self._look_for_keyring()

    @work(name=QUICK, group="keyring")
    async def _look_for_keyring(self) -> None:
        if not await threads.read(keyring_available):
            async with self._arranging:
                self._has_keyring = False
                for rows in self._mounted.values():
                    rows.remove_keyring()
            self.say(f"{_NO_KEYRING}Keep keys in a private file, a variable or a command.")

    def on_descendant_focus(self) -> None:
        at_name = self.focused is self._name_entry and not self._editing
        # Hiding the list moves the buttons, and one that moved in mid-click would not be pressed.
        if self.focused and not isinstance(self.focused, Button):
            self._list.display = at_name or self._platform.has_focus_within
            self.call_after_refresh(self.focused.scroll_visible, animate=False)

    @on(Picker.Changed)
    async def _arrange(self) -> None:
        """Show the rows that go with the present choices."""
        async with self._arranging:
            name = self._platform.value
            if name not in self._mounted:
                rows = self._rows_for(PLATFORMS[name])
                await self._mount_hidden(rows, before=self._more_row)
                self._mounted[name] = rows
                if not self._has_keyring:
                    rows.remove_keyring()
            if self._more.value == "yes" and not self._options_mounted:
                await self._mount_hidden(self._options)
                self._options_mounted = True
            self._chosen = self._mounted[name]
            for rows in self._mounted.values():
                rows.arrange(shown=rows is self._chosen)
            self._options.arrange(shown=self._more.value == "yes")
            self._list.refresh()

    async def _mount_hidden(self, rows: FieldRows, before: Widget | None = None) -> None:
        FieldRows.arrange(rows, shown=False)
        await self.fields.mount_all(rows.rows, before=before)

    async def _catch_up(self) -> None:
        """A key can come before the message that a choice or a text has changed."""
        await self._arrange()
        if isinstance(self.focused, TextEntry):
            await self._read_address(self.focused)

    @property
    def focus_chain(self) -> list[Widget]:
        """Textual goes by place on screen, which a row that was just shown does not have yet."""
        return sorted(super().focus_chain, key=self.walk_children(Widget).index)

    async def action_move(self, step: int) -> None:  # type: ignore[override]
        await self._catch_up()
        super().action_move(step)

    async def on_paste(self, event: events.Paste) -> None:
        """A paste outside the text fields."""
        event.stop()
        await self._arrange()
        if found := self._recognise(event.text):
            await self._fill_in(found)

    async def on_text_entry_pasted(self, event: TextEntry.Pasted) -> None:
        await self._read_address(event.entry)

    async def on_descendant_blur(self, event: events.DescendantBlur) -> None:
        if isinstance(event.widget, TextEntry) and self.is_active and self.app.app_focus:
            await self._read_address(event.widget)

    async def _read_address(self, entry: TextEntry) -> None:
        """Also when a field is left, since some terminals send a paste as typed keys."""
        chosen, text = self._chosen, entry.value
        field = next((f for f in chosen.platform.fields if chosen.controls[f.name] is entry), None)
        initial = chosen.initial[field.name] if field else self._editing or ""
        is_host = bool(field and field.kind == "host")
        is_id = bool(field and field.identifies and not field.secret)
        may_be_address = is_host or ("/" in text and (is_id or entry is self._name_entry))
        is_new = text != self._last_read.get(entry, initial)
        self._last_read[entry] = text
        before, address = split_off_address(text)
        if may_be_address and is_new and (found := self._recognise(address)):
            entry.value = self._last_read[entry] = initial if field else before or initial
            host = chosen.controls.get("host")
            if is_id and found.platform == chosen.platform and host and host.value:
                found.values.pop("host", None)  # only the id was asked for
            await self._fill_in(found)

    def _recognise(self, text: str) -> Recognised | None:
        """A saved profile changes its platform only by the user's own choice."""
        found = recognise(text, self._chosen.platform)
        is_other = found and found.platform != self._chosen.platform
        return None if is_other and self._saved_platform else found

    async def _fill_in(self, found: Recognised) -> None:
        was_in_platforms_rows = self.focused in self._chosen.controls.values()
        is_other = found.platform != self._chosen.platform
        if is_other and was_in_platforms_rows:
            self.set_focus(self._platform)  # its row is about to be hidden
        self._platform.value = found.platform.name
        await self._arrange()
        filled = [field for field in found.platform.fields if field.name in found.values]
        for field in filled:
            control = self._chosen.controls[field.name]
            control.value = self._last_read[control] = found.values[field.name]
        if is_other and was_in_platforms_rows:
            self.set_focus(next(iter(self._chosen.controls.values())))
        if isinstance(self.focused, TextEntry):
            self.focused.action_end()
        labels = ", ".join(field.label for field in filled)
        self.say(f"✓ {found.platform.label}." + f" Filled in: {labels}." * bool(labels), "good")

    def _draft(self) -> Draft:
        chosen, options = self._chosen, self._options
        values = chosen.values() | options.initial
        if self._options_mounted:
            values |= {name: control.value for name, control in options.controls.items()}
        if self._secrets and chosen.platform == self._saved_platform:
            # Only what was changed here, so that another running copy's edit survives.
            initial = chosen.initial | options.initial
            values = {name: text for name, text in values.items() if text != initial[name]}
        name, provider = self._name_entry.value, chosen.platform.name
        if name.strip():
            chosen.require_values()
        return Draft(name, provider, values, chosen.secrets(), self._editing, chosen.login)

    async def action_test(self) -> None:
        await self._catch_up()
        test_connection(self, lambda: self._store.preview(self._draft()))

    async def action_submit(self) -> None:
        await self._catch_up()
        if not running(self, "save"):
            self._save()

    @work(name=QUICK, group="save")
    async def _save(self) -> None:
        await wait_for(self, "keyring")
        registry = context(self).registry

        def save(draft: Draft) -> tuple[str, list[str]]:
            name, notices = self._store.preview(draft).name, self._store.save(draft)
            registry.reload(edited=name)
            return name, notices

        try:
            name, notices = await threads.write("settings", save, self._draft())
        except BackscrollError as error:
            self.say(error, "bad")
            return
        for notice in notices:
            tell(self, notice, "warning")
        self.close(name)

    def say(self, text: object, kind: str = "") -> None:
        super().say(text, kind)
        if isinstance(text, FieldError):
            self._go_to(text.field)

    @work(name=QUICK, group="go to")
    async def _go_to(self, field: str) -> None:
        if field in self._options.controls:
            self._more.value = "yes"
            await self._arrange()
        controls = {**self._chosen.controls, **self._options.controls, "name": self._name_entry}
        if field in controls:
            self.set_focus(controls[field])


@work(group="test", exclusive=True)
async def test_connection(dialog: Dialog[Any], profile: Callable[[], Profile]) -> None:
    dialog.say("Testing…")
    try:
        reached = await threads.fetch(check_connection(await threads.read(profile)))
    except BackscrollError as error:
        dialog.say(error, "bad")
    else:
        dialog.say(f"✓ {reached}", "good")
