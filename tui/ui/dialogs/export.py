"""Choosing what to export, how and where, and watching it happen."""

import asyncio
import os
import threading
from pathlib import Path
from typing import Any

from tui import export
from tui.errors import BackscrollError
from tui.library.exporting import export_options, write_file
from tui.library.gathering import Extent, gather
from tui.providers.reading import as_dict
from tui.ui.context import context, tell
from tui.ui.dialogs.base import FormDialog
from tui.ui.dialogs.menu import ConfirmDialog
from tui.ui.jobs import Job
from tui.ui.widgets.entry import TextEntry
from tui.ui.widgets.form import YES_OR_NO, FormRow, Picker
from tui.wording import counted

_REDACT = "Hides the customer's name, e-mail addresses, phone and card numbers. It can miss some."
_INTERNAL = (
    "Staff notes, your notes, reasoning and tool steps. csv, json and jsonl always have them."
)


class _CancelledError(Exception):
    pass


class ExportDialog(FormDialog[None]):
    BUTTONS = (("submit", "Export"),)

    def __init__(self, scopes: dict[str, list[Extent]]) -> None:
        super().__init__("Export")
        self._scopes = scopes
        last = as_dict(context(self).remembered.get("export"))
        self._scope = Picker({label: label for label in scopes})
        self._format = Picker({name: name for name in export.FORMATS}, str(last.get("format")))
        self._redact = Picker(YES_OR_NO, str(last.get("redact")))
        self._internal = Picker(YES_OR_NO)
        self._folder = TextEntry(str(last.get("folder") or _downloads()))
        self._proposed = self._propose()
        self._file = TextEntry(self._proposed)
        self._job = Job(self)

    def rows(self) -> list[FormRow]:
        return [
            FormRow("What", self._scope, "Whatever is not loaded yet is fetched first."),
            FormRow("Format", self._format),
            FormRow("Redact", self._redact, _REDACT),
            FormRow("Internal details", self._internal, _INTERNAL),
            FormRow("Folder", self._folder, "It is made if it is not there."),
            FormRow("File name", self._file),
        ]

    def first(self) -> Picker:
        return self._scope if len(self._scopes) > 1 else self._format

    def help_for(self, row: FormRow) -> str:
        return export.FORMATS[self._format.value].label if row.control is self._format else row.help

    def _options(self) -> export.Options:
        switches = (self._redact.value == "yes", self._internal.value == "yes")
        return export_options(context(self).settings, self._format.value, *switches)

    def _propose(self) -> str:
        first, *others = self._scopes[self._scope.value]
        return export.file_name(
            None if others else first.library.summary(first.id), self._options()
        )

    def on_picker_changed(self) -> None:
        self._rename()

    def _rename(self) -> None:
        """Follow the choices. A name the user typed only has its extension changed."""
        typed, earlier, self._proposed = self._file.value, self._proposed, self._propose()
        old, new = Path(earlier).suffix, Path(self._proposed).suffix
        if typed == earlier:
            self._file.value = self._proposed
        elif typed.endswith(old):
            self._file.value = typed.removesuffix(old) + new

    async def do_submit(self) -> None:
        if self._job.running:
            return
        self._rename()
        name = self._file.value.strip()
        if not name:
            self.complain("The file needs a name.", self._file)
            return
        if named := export.format_for(Path(name)):
            self._format.value = named
        else:
            name += f".{self._format.value}"
        folder = os.path.expanduser(self._folder.value.strip().strip('"'))  # noqa: PTH111
        path = (Path(folder) / name).absolute()

        def go(confirmed: int | None) -> None:
            if confirmed:
                self._job.start(self._export(path))

        if os.path.lexists(path):
            question = ConfirmDialog("Replace the file?", f"{path} exists.", "Yes, replace it")
            await self.app.push_screen(question, go)
        else:
            go(True)

    async def _export(self, path: Path) -> None:
        shared, options = context(self), self._options()
        cancelled = threading.Event()
        step, count = "Fetched", 0

        def fetched(added: int) -> None:
            nonlocal count
            count += added

        def before_message(done: int) -> None:
            nonlocal count
            if cancelled.is_set():
                raise _CancelledError
            count = done
            if count % 20 == 0:
                shared.give_way_in_thread()

        def report() -> None:
            self.say(f"{step} {counted(count, 'message')}… {shared.keymap.key('back')} stops.")

        report()
        ticker = self.set_interval(0.2, report)
        try:
            gathered = await gather(self._scopes[self._scope.value], fetched, shared.give_way)
            step, count = "Written", 0
            written = await asyncio.to_thread(
                write_file, gathered.transcripts, path, options, before_message
            )
        except BackscrollError as error:
            self.complain(error)
            return
        finally:
            cancelled.set()
            ticker.stop()
        await asyncio.to_thread(shared.remember, lambda state: self._keep_choices(state, path))
        saved = f"Saved {counted(written.messages, 'message')} to {path}"
        if problems := [*gathered.failures, *written.gaps]:
            others = f" (and {len(problems) - 1:,} more)" * (len(problems) > 1)
            tell(self, f"{saved}\nIt is incomplete: {problems[0]}{others}", "warning")
        else:
            tell(self, saved)
        self.close()

    def _keep_choices(self, state: dict[str, Any], path: Path) -> None:
        choices = {"format": self._format.value, "redact": self._redact.value}
        state["export"] = choices | {"folder": str(path.parent)}

    def do_back(self) -> None:
        if self._job.running:
            self._job.cancel()
            self.say("Stopped. No file was written.")
        else:
            self.close()


def _downloads() -> Path:
    import platformdirs

    folder = platformdirs.user_downloads_path()
    return folder if folder.is_dir() else Path.cwd()
