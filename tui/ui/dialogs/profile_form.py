"""The form for one profile."""

import asyncio
from dataclasses import replace
from typing import cast

from textual import events, on, work
from textual.widget import Widget
from textual.widgets import Button, Label

from tui.config.profiles.addresses import Recognised, recognise, split_off_address
from tui.config.profiles.drafts import Draft
from tui.config.profiles.fields import OPTIONS, FieldError
from tui.config.profiles.keychain import keyring_available
from tui.config.profiles.profile import Profile
from tui.config.profiles.secrets import check_connection, list_values
from tui.config.profiles.store import ProfileStore
from tui.config.profiles.validation import find_platform
from tui.errors import AuthError, BackscrollError, KeyringError
from tui.library import threads
from tui.providers import PLATFORMS
from tui.providers.base import Field, ListedValue, Platform
from tui.text.wording import without_options
from tui.ui.context import context, push_dialog, reporting, tell
from tui.ui.dialogs.base import FormDialog
from tui.ui.dialogs.menu import ConfirmDialog, MenuDialog
from tui.ui.dialogs.profile_problems import (
    Fix,
    Problem,
    failed_test,
    refused_by_keyring,
    refused_value,
)
from tui.ui.dialogs.profile_rows import FieldRows, FixRow, PlatformRows, source_help
from tui.ui.dialogs.sync import FirstCopy, FirstCopyDialog, catch_up
from tui.ui.widgets.entry import TextEntry
from tui.ui.widgets.form import YES_OR_NO, FormRow, Picker
from tui.ui.widgets.platform_list import PlatformList
from tui.ui.workers import QUICK, let_keys_through, running, wait_for

_NO_KEYRING = "This machine has no keyring. "
_IN_DEMO = "The demo keeps nothing. To connect for good, quit and start Backscroll without it."
_NAME_HELP = "Your own short name for this connection."
_PASTE_HELP = " Or first paste the address of your platform's page from the browser."
_SAVE_ANYWAY = Fix("Save anyway", {})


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
        self._recognised = ""
        """The platform that a pasted address belongs to."""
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
        self._warning = Label(classes="note", markup=False)
        self._fix_row = FixRow()
        self._fixes: tuple[Fix, ...] = ()
        self._saving = False
        """Whether Save, and not Test connection, was pressed last. A fix goes on with that."""
        self._tested: tuple[Profile, str | AuthError] | None = None
        """What last passed the test or had its sign-in refused, and how. Save does not send it
        again, as repeating a wrong password can lock an account."""

    def _rows_for(self, platform: Platform) -> PlatformRows:
        is_saved = platform == self._saved_platform
        return PlatformRows(platform, *((self._table, self._secrets) if is_saved else ({}, {})))

    def rows(self) -> list[Widget]:
        about = _NAME_HELP if self._editing else _NAME_HELP + _PASTE_HELP
        name = FormRow("Name", self._name_entry, about)
        platform = FormRow("Platform", self._platform)
        return [name, platform, self._list, *self._chosen.rows, self._more_row, self._fix_row]

    def notes(self) -> list[Widget]:
        return [self._warning]

    def help_for(self, row: FormRow) -> str:
        if row.control is self._platform:
            return f"{PLATFORMS[self._platform.value].summary} ← → or a click chooses another."
        if row.control in self._chosen.sources.values():
            lacking = "" if self._has_keyring or context(self).is_demo else _NO_KEYRING
            return lacking + source_help(cast(Picker, row.control).value)
        return row.help

    def on_mount(self) -> None:
        self._list.display = not self._editing
        self._chosen.arrange(shown=True)
        self._warn()
        self._look_for_keyring()

    @work(name=QUICK, group="keyring")
    async def _look_for_keyring(self) -> None:
        is_demo = context(self).is_demo  # a key in the keyring would outlast the demo's profiles
        if is_demo or not await threads.read(keyring_available):
            async with self._arranging:
                self._has_keyring = False
                for rows in self._mounted.values():
                    rows.remove_keyring()
            elsewhere = f"{_NO_KEYRING}Keep keys in a private file, a variable or a command."
            self.say(_IN_DEMO if is_demo else elsewhere)

    def on_descendant_focus(self) -> None:
        self._show_list()

    def _show_list(self) -> None:
        """Only while the platform is being chosen, as it leaves little room for the fields."""
        at_name = self.focused is self._name_entry and not self._editing
        # Hiding the list moves the buttons, and one that moved in mid-click would not be pressed.
        if self.focused and not isinstance(self.focused, Button):
            is_choosing = at_name or self._platform.has_focus_within
            self._list.display = is_choosing and not self._recognised
        self._warn()

    def _warn(self) -> None:
        """It gives way to the list of platforms, and in a tiny window to an error."""
        text = self._chosen.platform.connect_warning
        self._warning.update(text)
        has_no_room = self.has_class("cramped") and self.status.has_class("bad")
        self._warning.display = bool(text) and not (self._list.display or has_no_room)
        self.call_after_refresh(self.fit)  # Textual can fail to tell the foot that it has grown

    def say(self, text: object, kind: str = "") -> None:
        super().say(without_options(text), kind)
        self._warn()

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
            if self._chosen is not self._mounted[name]:
                self._forget_problem()
            if self._platform.value != self._recognised:
                self._recognised = ""
            self._chosen = self._mounted[name]
            for rows in self._mounted.values():
                rows.arrange(shown=rows is self._chosen)
            self._options.arrange(shown=self._more.value == "yes")
            self._list.refresh()
            self._show_list()

    async def _mount_hidden(self, rows: FieldRows, before: Widget | None = None) -> None:
        FieldRows.arrange(rows, shown=False)
        await self.fields.mount_all(rows.rows, before=before)

    async def _catch_up(self) -> None:
        """A key can come before the message that a choice or a text has changed."""
        await self._arrange()
        if isinstance(self.focused, TextEntry):
            await self._read_address(self.focused)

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
        if may_be_address and is_new and (found := self._recognise(address, guess=not field)):
            entry.value = self._last_read[entry] = initial if field else before or initial
            host = chosen.controls.get("host")
            if is_id and found.platform == chosen.platform and host and host.value:
                found.values.pop("host", None)  # only the id was asked for
            await self._fill_in(found)

    def _recognise(self, text: str, guess: bool = True) -> Recognised | None:
        """A saved profile changes its platform only by the user's own choice."""
        found = recognise(text, self._chosen.platform, guess)
        is_other = found and found.platform != self._chosen.platform
        return None if is_other and self._saved_platform else found

    async def _fill_in(self, found: Recognised) -> None:
        was_in_platforms_rows = self.focused in self._chosen.controls.values()
        is_other = found.platform != self._chosen.platform
        if is_other and was_in_platforms_rows:
            self.set_focus(self._platform)  # its row is about to be hidden
        self._platform.value = self._recognised = found.platform.name
        await self._arrange()
        filled = [field for field in found.platform.fields if field.name in found.values]
        for field in filled:
            control = self._chosen.controls[field.name]
            control.value = self._last_read[control] = found.values[field.name]
        if is_other and was_in_platforms_rows:
            self.set_focus(next(iter(self._chosen.controls.values())))
        if isinstance(self.focused, TextEntry):
            self.focused.action_end()
        text = f"✓ {found.platform.label}."
        if filled:
            text += f" Filled in: {', '.join(field.label for field in filled)}."
        self.say(text, "good")

    @property
    def _controls(self) -> dict[str, TextEntry | Picker]:
        fields = self._chosen.controls | self._options.controls
        return {"name": self._name_entry, **fields, **self._chosen.kept_in()}

    def _values(self) -> dict[str, str]:
        """Those that are not secret."""
        values = self._chosen.values() | self._options.initial
        if self._options_mounted:
            values |= {name: control.value for name, control in self._options.controls.items()}
        return values

    def _changes(self) -> dict[str, str]:
        initial = self._chosen.initial | self._options.initial
        return {name: text for name, text in self._values().items() if text != initial[name]}

    def _draft(self) -> Draft:
        chosen, name = self._chosen, self._name_entry.value
        # Only what was changed here, so that another running copy's edit survives.
        is_edit = self._secrets and chosen.platform == self._saved_platform
        values = self._changes() if is_edit else self._values()
        if name.strip() and (missing := chosen.missing()):
            raise FieldError.of(missing[0], "{} is missing.")
        provider = chosen.platform.name
        return Draft(name, provider, values, chosen.secrets(), self._editing, chosen.login)

    async def action_open(self) -> None:
        """Enter moves on while other required fields are empty."""
        await self._catch_up()
        empty: list[Widget] = [self._controls[field.name] for field in self._chosen.missing()]
        if not self._name_entry.value.strip():
            empty.append(self._name_entry)
        at = self.focused
        if not at or isinstance(at, Button) or empty in ([], [at]):
            await super().action_open()
        elif at is self._name_entry and not self._editing:
            self.set_focus(self._platform)
        else:
            chain = self.focus_chain
            after = chain.index(at) + 1
            self.set_focus(next(each for each in chain[after:] + chain if each in empty))

    async def action_back(self) -> None:  # type: ignore[override]
        typed = self._name_entry.value != (self._editing or "") or any(
            control.value != rows.initial[name]
            for rows in self._mounted.values()
            for name, control in rows.controls.items()
        )
        if typed or self._changes():
            question = ConfirmDialog("Drop what you typed?", "It is not saved.", "Yes, drop it")
            self._forget_problem()
            await push_dialog(self, question, lambda _: self.call_next(self.close))
        else:
            self.close()

    async def action_test(self) -> None:
        self._tested = None
        await self._start(saving=False)

    async def action_submit(self) -> None:
        await self._start(saving=True)

    async def action_fix(self, number: int) -> None:
        fix = self._fixes[number]
        if fix is _SAVE_ANYWAY:
            await self._start(saving=True, testing=False)
            return
        for name, value in fix.values.items():
            await self._go_to(name)
            self._controls[name].value = self._last_read[self._controls[name]] = value
        await self._start(self._saving)

    async def _start(self, saving: bool, testing: bool = True) -> None:
        await self._catch_up()
        is_repeat = testing and running(self, "test")
        self._saving = saving
        if not (is_repeat or running(self, "save")):
            self._forget_problem()
            self._check(testing)

    @work(name=QUICK, group="test")
    async def _check(self, testing: bool) -> None:
        """Check what was typed, test the connection, and then save if that was asked for."""
        await wait_for(self, "keyring")
        to_choose = self._chosen.to_choose() if testing else None
        try:
            draft = self._draft()
            if to_choose:  # any value lets the others be checked
                draft = replace(draft, values=draft.values | {to_choose.name: "?"})
            profile = await threads.read(self._store.preview, draft)
        except BackscrollError as error:
            await self._show(refused_value(error, self._values()))
            return
        if profile.platform.reads_files:
            if await threads.read(_has_questions, profile):
                self.say("The file is there. Once it is saved, Backscroll asks how to read it.")
                testing = False
        elif context(self).registry.caller.offline:
            if to_choose or not self._saving:
                self.say("That needs the network, and Backscroll is offline.", "bad")
                return
            testing = False
        reached = await self._test(profile, to_choose) if testing else ""
        if reached is not None and self._saving:
            self._save(draft, profile, reached)

    async def _test(self, profile: Profile, to_choose: Field | None) -> str | None:
        """What was reached. None if the test failed, or the user must first choose from a list."""
        overrule = (_SAVE_ANYWAY,) if self._saving and not to_choose else ()
        typed = self._typed()
        let_keys_through()
        self.say("Testing the connection…")
        self._offer(overrule)
        try:
            if self._tested and self._tested[0] == profile:
                outcome = self._tested[1]
                if isinstance(outcome, AuthError):
                    raise outcome
            elif to_choose:
                await self._choose(to_choose, await threads.fetch(list_values(profile)))
                return None
            else:
                outcome = await threads.fetch(check_connection(profile))
        except BackscrollError as error:
            self._tested = (profile, error) if isinstance(error, AuthError) else None
            problem = failed_test(error, self._chosen.in_use, self._values())
            if self._typed() != typed:  # the rest of a password must not go into another field
                problem = Problem("", problem.text)
            await self._show(problem._replace(fixes=problem.fixes + overrule))
            return None
        self._tested = (profile, outcome)
        self._offer(())
        if self._typed() != typed:
            self.say("The form changed during the test. Try again.")
            return None
        self.say(f"✓ {outcome}", "good")
        return outcome

    def _typed(self) -> tuple[object, ...]:
        secrets = [self._controls[name].value for name in self._chosen.sources]
        return self._name_entry.value, self._values(), secrets

    async def _choose(self, field: Field, listed: list[ListedValue]) -> None:
        async def chosen(index: int) -> None:
            self._controls[field.name].value = listed[index].value
            await self._start(self._saving)

        self.say("")
        items = [(each.label, each.about) for each in listed]
        dialog = MenuDialog("Signed in. Whose chats do you want to read?", items)
        await push_dialog(self, dialog, lambda index: self.call_next(chosen, index))

    @work(name=QUICK, group="save")
    async def _save(self, draft: Draft, profile: Profile, reached: str) -> None:
        """`reached` is empty if the connection was not tested."""
        try:
            await self._write(draft, profile.name)
        except BackscrollError as error:
            pickers = [name for name, at in self._chosen.kept_in().items() if at.value == "keyring"]
            if isinstance(error, KeyringError) and pickers:
                await self._show(refused_by_keyring(error, pickers))
            else:
                await self._show(refused_value(error, self._values()))
            return
        if reached and not self._editing and FirstCopyDialog.suits(profile):
            offer = FirstCopyDialog(profile, reached)
            self.app.push_screen(offer, lambda choice: self.call_next(self._copy, profile, choice))
        else:
            self.close(profile.name)

    async def _write(self, draft: Draft, name: str) -> None:
        registry = context(self).registry

        def save() -> list[str]:
            notices = self._store.save(draft)
            registry.reload(edited=name)
            return notices

        for notice in await threads.write("settings", save):
            tell(self, notice, "warning")

    @work(name=QUICK, group="save")
    async def _copy(self, profile: Profile, choice: int | None) -> None:
        name = profile.name
        with reporting(self):
            if choice == FirstCopy.ALWAYS:  # opening the profile then starts the copy
                change = {"sync_at_start": "yes"}
                await self._write(Draft(name, profile.platform.name, change, replaces=name), name)
            elif choice == FirstCopy.ONCE:
                catch_up(self.app, await threads.read(context(self).registry.open, name))
        self.close(name)

    async def _show(self, problem: Problem) -> None:
        self.say(problem.text, "bad")
        if problem.field in self._controls:
            await self._go_to(problem.field)
            if problem.field in self._chosen.sources:  # a hidden value is entered again whole
                self.select_text()
        self._offer(problem.fixes)

    async def _go_to(self, field: str) -> None:
        if field in self._options.controls:
            self._more.value = "yes"
            await self._arrange()
        self.set_focus(self._controls[field])

    def _offer(self, fixes: tuple[Fix, ...]) -> None:
        """Under the row that has the focus, or else just before the form's own buttons."""
        if self._fix_row.has_focus_within:
            self.set_focus(self._more)
        self._fixes = fixes
        self._fix_row.offer([fix.label for fix in fixes])
        if fixes:
            row = self.focused.parent if self.focused else None
            last = self._options.rows[-1] if self._options_mounted else self._more_row
            self.fields.move_child(self._fix_row, after=row if isinstance(row, FormRow) else last)
            self.call_after_refresh(self._fix_row.scroll_visible, animate=False)

    def _forget_problem(self) -> None:
        """Also stops a test that is running."""
        self.workers.cancel_group(self, "test")
        if self._fixes or self.status.has_class("bad"):
            self.say("")
        self._offer(())


def _has_questions(profile: Profile) -> bool:
    from tui.library.file_preview import preview

    return preview(profile.values).must_ask
