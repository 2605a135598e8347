"""Choosing what to export, how and where."""

import os
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from rich.cells import cell_len
from textual import work
from textual.app import App
from textual.widget import Widget
from textual.widgets import Button, Label

from tui import export
from tui.config.files import check_writable
from tui.config.paths import downloads_folder
from tui.config.state import table
from tui.errors import StorageError, UsageError
from tui.export.report import REPORT_FORMATS
from tui.library import threads
from tui.library.export.content import Extent, export_options
from tui.model import Conversation
from tui.ui.context import context, push_dialog, tell
from tui.ui.dialogs.base import FormDialog
from tui.ui.dialogs.menu import ConfirmDialog
from tui.ui.transfers import ExportRequest, run_export
from tui.ui.widgets.entry import TextEntry
from tui.ui.widgets.form import YES_OR_NO, FormRow, Picker
from tui.ui.widgets.full_screen import FullScreen
from tui.ui.workers import QUICK, running

if TYPE_CHECKING:
    from tui.ui.dialogs.preview import Decision

_FORMAT = "Every format leaves out internal details unless you ask for them."
_REDACT = "Hides names, addresses, passwords and personal numbers. You check a preview first."
_INTERNAL = "Staff notes, your notes and flags, reasoning, tool steps, and raw records in JSON."
_ATTACHMENTS = "Pictures go into a page (.html), and other files into a folder beside the export."
_WHAT = "Transcripts are fetched first if need be. A report has a row for each chat."
_REPORT_FORMAT = "The workbook also has a summary, with charts. Your notes are included."
_ABOUT_REPORTS = "For a row for each chat, choose a report under What."
Scopes = dict[str, list[Extent]]
"""What can be exported, by its label."""


@runtime_checkable
class _HasReports(Protocol):
    """A screen that offers a report of its chats, whichever pane has the focus."""

    def reports(self) -> Scopes: ...


async def offer_export(
    app: App[Any], scopes: Scopes, reports: Scopes | None = None, choice: str = ""
) -> None:
    """Ask how to export one of the scopes; or, while an export runs, whether to stop it.

    Any scope of several chats is also offered as a report, and each of `reports` only so. Those
    are the screen's own by default. `choice` says how the chats were chosen, if the title bar
    does not.
    """

    def stop(_yes: int) -> None:
        if app.workers.cancel_group(app, "export"):
            tell(app, "Export stopped. No file was written.")

    if running(app, "export"):
        await push_dialog(app, ConfirmDialog("Stop the export?", "", "Yes, stop it"), stop)
        return
    screen = app.screen
    if reports is None:
        reports = screen.reports() if isinstance(screen, _HasReports) else {}
    if not choice and isinstance(screen, FullScreen):
        _, _, choice = screen.describe()
    offered = {f"Report of {label}": chats for label, chats in reports.items()}
    offered |= {f"Report: {label}": chats for label, chats in scopes.items() if len(chats) > 1}
    await push_dialog(app, ExportDialog(scopes, offered, choice), partial(run_export, app))


class ExportDialog(FormDialog[ExportRequest]):
    BUTTONS = (("submit", "Export"),)
    DEFAULT_CSS = "ExportDialog .whole-name { display: none; width: 1fr; color: $text-muted; }"

    def __init__(self, scopes: Scopes, reports: Scopes, choice: str) -> None:
        super().__init__("Export")
        self._scopes, self._reports, self._choice = scopes, reports, choice
        last = table(context(self).remembered, "export")
        self._scope = Picker({label: label for label in scopes | reports})
        self._is_report = self._scope.value in reports
        self._formats = {False: str(last.get("format") or ""), True: "xlsx"}
        """The one last chosen for transcripts, and for a report."""
        self._format = Picker(*self._format_choices())
        self._redact = Picker(YES_OR_NO, str(last.get("redact")))
        self._internal = Picker(YES_OR_NO)
        self._attachments = Picker(YES_OR_NO)
        self._folder = TextEntry(str(last.get("folder") or ""))
        self._file = TextEntry()
        self._whole_name = Label(classes="whole-name", markup=False)
        self._proposed = ""
        self._chats: dict[str, Conversation] = {}
        """For each scope of one conversation, that conversation. It names the file."""
        self._decisions: list[Decision] = []
        """What was kept and hidden in the preview, for when the user comes back to it."""

    def on_mount(self) -> None:
        self._propose_place()
        self._follow_scope()

    def _format_choices(self) -> tuple[dict[str, str], str]:
        """The labels of the formats that suit the scope, and the one to start on."""
        names = REPORT_FORMATS if self._is_report else tuple(export.FORMATS)
        last = self._formats[self._is_report]
        labels = {name: export.FORMATS[name].label for name in names}
        return labels, last if last in labels else names[0]

    def _follow_scope(self) -> None:
        if self._is_report != (self._scope.value in self._reports):
            self._formats[self._is_report] = self._format.value
            self._is_report = not self._is_report
            self._format.offer(*self._format_choices())
        for row in self.query(FormRow):
            if row.control in (self._internal, self._attachments):
                row.display = not self._is_report

    def help_for(self, row: FormRow) -> str:
        if row.control is not self._format or not self._reports:
            return row.help
        return _REPORT_FORMAT if self._is_report else f"{row.help} {_ABOUT_REPORTS}"

    @work(name=QUICK)
    async def _propose_place(self) -> None:
        for label, (first, *others) in self._scopes.items():
            if not others:
                self._chats[label] = await threads.read(first.library.summary, first.id)
        self._rename()
        downloads = await threads.read(downloads_folder)
        self._folder.value = self._folder.value or str(downloads)

    def rows(self) -> list[Widget]:
        return [
            FormRow("What", self._scope, _WHAT),
            FormRow("Format", self._format, _FORMAT),
            FormRow("Redact", self._redact, _REDACT),
            FormRow("Internal details", self._internal, _INTERNAL),
            FormRow("Folder", self._folder, "It is made if it is not there."),
            FormRow("File name", self._file),
            self._whole_name,
            FormRow("Attachments", self._attachments, _ATTACHMENTS),
        ]

    def first(self) -> Picker:
        return self._scope if len(self._scopes) > 1 else self._format

    def _options(self) -> export.Options:
        switches = (self._redact.value == "yes", self._internal.value == "yes")
        return export_options(context(self).settings, self._format.value, *switches)

    def _request_options(self) -> export.Options:
        attachments = self._attachments.value == "yes" and not self._is_report
        return replace(self._options(), attachments=attachments)

    def on_select_changed(self) -> None:
        self._rename()
        button = self.query_one(Button)
        button.label = "Preview" if self._redact.value == "yes" else "Export"
        button.refresh(layout=True)

    def on_input_changed(self) -> None:
        self._show_whole_name()

    def on_resize(self) -> None:
        self.call_after_refresh(self._show_whole_name)

    def _show_whole_name(self) -> None:
        """A name that its field cannot hold is repeated below it, wrapped."""
        self._whole_name.update(self._file.value)
        self._whole_name.display = cell_len(self._file.value) >= self._file.size.width > 0

    def _rename(self) -> None:
        """Follow the choices. A name the user typed only has its extension changed."""
        self._follow_scope()
        typed, earlier = self._file.value, self._proposed
        chat, several = self._chats.get(self._scope.value), "report" if self._is_report else "chats"
        self._proposed = export.file_name(chat, self._options(), several)
        old, new = Path(earlier).suffix, Path(self._proposed).suffix
        if typed == earlier:
            self._file.value = self._proposed
        elif old and typed.endswith(old):
            self._file.value = typed.removesuffix(old) + new

    @work(name=QUICK, group="submit", exclusive=True)
    async def action_submit(self) -> None:
        self._rename()
        name = self._file.value.strip()
        if not name:
            self.complain("The file needs a name.", self._file)
            return
        named = export.format_for(Path(name))
        if named and self._is_report and named not in REPORT_FORMATS:
            self.complain(f"A report's name ends in .{' or .'.join(REPORT_FORMATS)}.", self._file)
            return
        if named:
            self._format.value = named
        else:
            name += f".{self._format.value}"
        folder = os.path.expanduser(self._folder.value.strip().strip('"'))  # noqa: PTH111
        path = (Path(folder) / name).absolute()
        try:  # found out now, while the choices are still on screen
            self._request_options()
            await threads.read(check_writable, path)
        except UsageError as error:
            self.complain(error, self._attachments)
            return
        except StorageError as error:
            self.complain(error, self._folder)
            return
        if await threads.read(os.path.lexists, path):
            question = ConfirmDialog("Replace the file?", f"{path} exists.", "Yes, replace it")
            await push_dialog(self, question, lambda _: self._accept(path))
        else:
            self._accept(path)

    @work(name=QUICK, group="accept", exclusive=True)
    async def _accept(self, path: Path) -> None:
        format = self._formats[False] if self._is_report else self._format.value
        choices = {"format": format, "redact": self._redact.value}
        choices["folder"] = str(path.parent)
        context(self).remember(lambda state: state.update(export=choices))
        label = self._scope.value
        extents = (self._scopes | self._reports)[label]
        request = ExportRequest(extents, path, self._request_options())
        if self._is_report:
            choice = " · ".join(filter(None, (label, self._choice)))
            reading = await threads.read(import_module, "tui.library.export.report")
            report = partial(reading.report_of_chats, extents, request.options.zone, choice)
            request = replace(request, report=report)
        if request.options.redact:
            module = await threads.read(import_module, "tui.ui.dialogs.preview")  # loads the rules
            await push_dialog(self, module.PreviewScreen(request, self._decisions), self.close)
        else:
            self.close(request)
