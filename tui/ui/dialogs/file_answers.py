"""Asking what a file does not say: its columns, who is staff, and how to read its dates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rich.cells import cell_len
from textual import on, work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.widget import Widget

from tui.config.profiles.drafts import Draft
from tui.config.profiles.fields import list_items
from tui.config.profiles.profile import Profile
from tui.config.profiles.store import ProfileStore
from tui.errors import BackscrollError
from tui.library import threads
from tui.library.file_preview import Preview, Question, preview
from tui.model import EPOCH, Role
from tui.text.safety import excerpt, one_line
from tui.text.wording import is_note, local, speaker, without_options
from tui.ui.context import context, tell
from tui.ui.dialogs.base import FormDialog
from tui.ui.layout.text import Run, Runs, fitted, ruled
from tui.ui.widgets.canvas import Canvas
from tui.ui.widgets.entry import TextEntry
from tui.ui.widgets.form import FormRow, Picker
from tui.ui.widgets.menu import Menu
from tui.ui.workers import QUICK, running, wait_for

_COLUMNS = {
    "text": ("Message", "The column with what was said, or with a whole chat."),
    "speaker": ("Speaker", "The column with who spoke: a name, or a word such as customer."),
    "conversation": ("Chat", "The column that tells chats apart. With none, it is all one chat."),
    "time": ("Time", "The column with when it was said."),
    "question": ("Question", "Only if each row has a question and its answer, side by side."),
    "answer": ("Answer", "Only if each row has a question and its answer, side by side."),
    "internal": ("Private", "The column that says yes for a note that the customer did not see."),
}
_DATES = {
    "auto": "as the file shows",
    "day-first": "day first: 31/12",
    "month-first": "month first: 12/31",
    "year-first": "year first",
}
_CODE_PAGES = {
    "": "Unicode",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp1258": "Vietnamese",
    "cp874": "Thai",
    "cp932": "Japanese",
    "cp949": "Korean",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
}
_AUTOMATIC = "\0"  # a picker's value that no header has
_WIDEST_COLUMN = 24


class FirstRows(Canvas):
    question = Question("")
    stressed = ""
    """The column to colour and bring into view."""

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        headers = self.question.columns
        rows = [[one_line(cell) for cell in row] for row in (headers, *self.question.rows)][:height]
        widths = [min(_WIDEST_COLUMN, max(map(cell_len, cells))) for cells in zip(*rows)]  # noqa: B905
        first, at = 0, headers.index(self.stressed) if self.stressed in headers else 0
        while first < at and sum(each + 3 for each in widths[first : at + 1]) > width:
            first += 1
        lines: list[Runs] = []
        for row in rows:
            weight = "" if lines else "bold"
            line: list[Run] = [("… ", "muted")] if first else []
            for n in range(first, len(widths)):
                style = f"{weight} primary" if headers[n] == self.stressed else weight
                line += [*fitted([(row[n], style)], widths[n]), (" │ ", "muted")]
            lines.append(fitted(line[:-1], width))
        return lines


class FirstChats(Canvas):
    shown = Preview()

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        zone, chats = context(self).settings.zone, self.shown.chats
        lines: list[Runs] = []
        for number, (_, messages) in enumerate(chats, 1):
            lines.append(ruled(f"Preview: chat {number}", width))
            for message in messages[: max(2, (height // min(len(chats), 2) - 1) // 2)]:
                colour = "muted" if message.role in (Role.SYSTEM, Role.UNKNOWN) else message.role
                facts = (speaker(message), message.author, "private" if is_note(message) else "")
                who = one_line(" · ".join(filter(None, facts)))
                time = message.time
                when = "no time" if time == EPOCH else f"{local(time, zone):%d %b %Y %H:%M}"
                name = fitted([(who, f"bold {colour}")], width - len(when) - 1)
                text = one_line(excerpt(message.text, width + 1))
                lines += [[*name, (f" {when}", "muted")], fitted([(f" {text}", "")], width)]
        return lines or [ruled("Preview: no chats yet", width)]


class StaffMenu(Menu):
    BINDINGS = [Binding("space", "select", priority=True)]


class AnswersDialog(FormDialog[Profile]):
    """Closes with the profile as answered. One from profiles.toml has been saved by then."""

    BUTTONS = (("submit", "Open"),)

    def __init__(self, profile: Profile, first: Preview, is_saved: bool = False) -> None:
        self._question = first.question or Question(profile.name)
        super().__init__(f"How to read {self._question.file}")
        self._profile, self._is_saved, self._preview = profile, is_saved, first
        self._given = first.given_columns
        self._columns = {
            what: Picker(self._choices(what), self._given.get(what, _AUTOMATIC))
            for what in _COLUMNS
        }
        encoding = profile.values.get("encoding", "")
        self._encoding = Picker({"": "", encoding: encoding} | _CODE_PAGES, encoding)
        self._staff: list[str] = list(profile.values.get("staff", ()))
        self._names: list[str] = []
        self._speakers = StaffMenu([], self._tick)
        self._staff_row = FormRow("Staff", self._speakers, "Space ticks. The rest are customers.")
        self._staff_row.add_class("staff")
        self._more_staff = TextEntry("", "optional")
        self._dates = Picker(_DATES, profile.values.get("dates", ""))
        self._zone = TextEntry(profile.values.get("timezone", ""), "your own")
        self._first_rows, self._first_chats = FirstRows(), FirstChats()
        self._previewed = self._values()

    def _choices(self, what: str) -> dict[str, str]:
        question, given = self._question, self._given.get(what, "")
        found = f"{question.chosen[what]} (found)" if what in question.chosen else "(not found)"
        names = {name: name for name in (*question.columns, given) if name}
        return {
            _AUTOMATIC: "← choose →" if what in question.missing else found,
            **names,
            "": "(none)",
        }

    def rows(self) -> list[Widget]:
        columns = ((*_COLUMNS[what], picker) for what, picker in self._columns.items())
        rows: list[Widget] = [
            *(FormRow(label, picker, help) for label, help, picker in columns),
            FormRow("Dates", self._dates, "Is 03/04/2026 in April or in March? See the preview."),
            self._staff_row,
            FormRow("More staff", self._more_staff, "Names, addresses or @domain, with commas."),
            FormRow("Time zone", self._zone, "For times that have none, such as Europe/London."),
        ]
        encoding = FormRow("Code page", self._encoding, "Choose until the letters look right.")
        return [encoding, *rows] if self._question.needs_encoding else [*rows, encoding]

    def body(self) -> ComposeResult:
        yield self._first_rows
        with Horizontal(classes="answers"):
            yield from super().body()
            yield self._first_chats

    def fit(self) -> None:
        """The stylesheet shares out the height."""
        if self.focused:
            self.call_after_refresh(self.focused.scroll_visible, animate=False)

    def first(self) -> Widget:
        self._show(self._preview)
        return next(iter(self._open_questions()), None) or super().first()

    def _open_questions(self) -> dict[Widget, str]:
        question, asked = self._question, dict[Widget, str]()
        if question.needs_encoding:
            asked[self._encoding] = "The file is not Unicode. Choose its language, with ← and →."
        for what, picker in self._columns.items():
            if what in question.missing:
                asked[picker] = f"Choose the {_COLUMNS[what][0]} column, with ← and →."
        if question.likely_time:
            asked[self._columns["time"]] = f"Is {question.likely_time} the Time column? Choose it."
        if question.unclear_date:
            asked[self._dates] = (
                f"Which comes first in {question.unclear_date}? Choose under Dates."
            )
        if Role.UNKNOWN in self._preview.speakers.values():
            asked[self._speakers] = "Who is staff? The file does not say."
        return asked

    def _values(self) -> dict[str, Any]:
        chosen = self._given | {what: picker.value for what, picker in self._columns.items()}
        columns = (f"{what}={name}" for what, name in chosen.items() if name != _AUTOMATIC)
        return {
            "columns": tuple(map(_storable, columns)),
            "staff": (*self._staff, *list_items(self._more_staff.value)),
            "dates": self._dates.value,
            "encoding": self._encoding.value,
            "timezone": self._zone.value.strip(),
        }

    @on(Picker.Changed)
    @on(TextEntry.Changed)
    def _changed(self) -> None:
        self._stress()
        if self._values() != self._previewed and not running(self, "preview"):
            self._refresh()

    @work(name=QUICK, group="preview")
    async def _refresh(self) -> None:
        while (values := self._values()) != self._previewed:
            self._previewed = values
            zone = context(self).settings.zone
            every = {**self._profile.values, **values}
            self._show(await threads.read(preview, every, zone, self._preview.only_file))

    def _show(self, shown: Preview) -> None:
        self._preview = self._first_chats.shown = shown
        self._first_chats.redraw()
        if shown.question:  # there is none while a time zone is half typed
            self._question = self._first_rows.question = shown.question
            self._first_rows.display = is_table = bool(shown.question.columns)
            for what, picker in self._columns.items():
                picker.query_ancestor(FormRow).display = is_table
                if picker.value == _AUTOMATIC:
                    picker.offer(self._choices(what), _AUTOMATIC)
            self._list_speakers()
            self.fit()
        self._stress()
        question = next(iter(self._open_questions().values()), "")
        if question and shown.question and (shown.question.stops_reading or not shown.error):
            self.say(question, "warning")
        elif shown.error:
            self.say(without_options(shown.error), "bad")
        elif shown.warning:
            self.say(without_options(shown.warning), "warning")
        else:
            self.say("If the preview is right, press Enter.", "good")

    def _list_speakers(self) -> None:
        roles = {_storable(name): role for name, role in self._preview.speakers.items()}
        # The order in which a reading meets them depends on the ticks, and rows must not move.
        listed = [name for name in self._names if name in roles or name in self._staff]
        self._names = list(dict.fromkeys([*listed, *roles, *self._staff]))
        items = []
        for name in self._names:
            # A speaker can also be staff by a domain, or by another spelling of the name.
            tick = "x" if name in self._staff else "+" if roles[name] == Role.AGENT else " "
            items.append((f"[{tick}] {name}", ""))
        self._speakers.fill(items, self._speakers.highlighted or 0)
        self._staff_row.display = bool(items)

    def _tick(self, index: int) -> None:
        name = self._names[index]
        if name in self._staff:
            self._staff.remove(name)
        else:
            self._staff.append(name)
        self._changed()

    def on_descendant_focus(self) -> None:
        self._stress()

    def _stress(self) -> None:
        self._first_rows.stressed = ""
        for what, picker in self._columns.items():
            if picker.has_focus_within:
                found = self._question.chosen.get(what, "")
                self._first_rows.stressed = found if picker.value == _AUTOMATIC else picker.value
        self._first_rows.redraw()

    def action_move(self, step: int) -> None:
        at = (self._speakers.highlighted or 0) + step
        is_arrow = context(self).last_key in ("up", "down")
        if self.focused is self._speakers and is_arrow and 0 <= at < len(self._names):
            self._speakers.highlighted = at
        else:
            super().action_move(step)

    @work(name=QUICK, group="submit", exclusive=True)
    async def action_submit(self) -> None:
        """Stops at each open question further down. Those that stop no reading may stay open."""
        self._changed()
        await wait_for(self, "preview")
        controls = self.focus_chain
        ahead = controls[controls.index(self.focused) + 1 :] if self.focused else []
        asked = [each for each in self._open_questions() if each in ahead or self._preview.error]
        if asked or self._preview.error:
            self.set_focus(next(iter(asked), self.focused))
            return
        values = self._values()
        try:
            if self._is_saved:
                await self._save(values)
        except BackscrollError as error:
            self.complain(error)
        else:
            self.close(replace(self._profile, values={**self._profile.values, **values}))

    async def _save(self, values: dict[str, Any]) -> None:
        registry, name = context(self).registry, self._profile.name
        draft = Draft(name, self._profile.platform.name, values, replaces=name)
        for notice in await threads.write("settings", ProfileStore(registry.home).save, draft):
            tell(self, notice, "warning")
        await threads.write("settings", registry.reload, name)


def _storable(name: str) -> str:
    """A header or name without its line breaks and invisible marks. It still matches."""
    return "".join(filter(str.isprintable, " ".join(name.split())))
