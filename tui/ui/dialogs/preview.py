"""Checking a redacted export before it is written: keeping a value, or hiding another word."""

import asyncio
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import NamedTuple

from textual import work
from textual.app import ComposeResult
from textual.widgets import Input, Label
from textual.worker import get_current_worker

from tui.errors import BackscrollError
from tui.export import FORMATS, Options
from tui.export.draft import Draft, Value
from tui.export.report.content import REDACTION_LIMIT
from tui.library import threads
from tui.library.export.content import gather
from tui.library.library import Library
from tui.text.safety import one_line, printable
from tui.text.wording import counted
from tui.ui.context import context, tell
from tui.ui.keys import bindings
from tui.ui.transfers import ExportRequest
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.draft_view import DraftView
from tui.ui.widgets.entry import Question
from tui.ui.widgets.full_screen import FullScreen

_PROGRESS_SECONDS = 0.3


class Decision(NamedTuple):
    """What the reviewer has chosen so far."""

    kept: tuple[Value, ...] = ()
    hidden: tuple[str, ...] = ()

    def applied(self, options: Options) -> Options:
        keys = tuple(dict.fromkeys(value.key for value in self.kept))
        return replace(options, keep=keys, hide=self.hidden)


class PreviewScreen(FullScreen):
    """Is dismissed with the request to write, or with None to go back."""

    BINDINGS = [
        *bindings("open", "find_next", "find_previous"),
        *bindings("back", action="dismiss"),
        *bindings("next_value", "keep_value", "hide_word", "undo"),
    ]

    def __init__(self, request: ExportRequest, history: list[Decision]) -> None:
        """`history` is changed in place, so that the decisions outlast a return to the dialog."""
        super().__init__()
        self._request, self._history = request, history
        self._warnings, self._status = Label(markup=False), Label(markup=False)
        self.view = DraftView(Draft(request.options), self._show_status)
        self._progress = "fetching…"
        self._error = ""

    @property
    def _decision(self) -> Decision:
        return self._history[-1] if self._history else Decision()

    def body(self) -> ComposeResult:
        yield self._warnings
        yield self.view
        yield self._status

    def describe(self) -> tuple[Library | None, str, str]:
        keys = self.view.draft.places.keys()
        kept = len(keys & self.view.kept) if self.view.kept else 0
        summary = f"{counted(len(keys) - kept, 'value')} hidden"
        if kept:
            summary += f", {kept} kept"
        title = f"Preview: {FORMATS[self._request.options.format].label}"
        return None, title, "" if self._error else self._progress or summary

    def hints(self) -> Hints:
        value = self.view.current
        is_hidden = value and value.kind != "hidden" and value.key not in self.view.kept
        return [
            ("find_next", "next"),
            *([("keep_value", "keep" if is_hidden else "change back")] if value else []),
            ("hide_word", "hide a word"),
            *([("undo", "undo")] if self._history else []),
            ("next_value", "next value"),
            ("find_previous", "previous"),
            ("open", "write"),
            ("back", "back"),
        ]

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return not isinstance(self.focused, Input) or action.startswith("app.")

    def on_mount(self) -> None:
        self.set_focus(self.view)
        if self._request.report:
            self._redraft()
        else:
            self._fetch()

    def on_resize(self) -> None:
        self._show_status()

    @work(group="fetch")
    async def _fetch(self) -> None:
        def count(fetched: int) -> None:
            self._progress = f"{fetched:,} fetched…"

        ticker = self.set_interval(_PROGRESS_SECONDS, self.title_bar.redraw)
        try:
            gathered = await threads.fetch(gather(self._request.extents, count))
        except BackscrollError as error:
            self._fail(error)
        else:
            # The file gets these transcripts, so no message that arrives later goes out unseen.
            self._request = replace(self._request, gathered=gathered)
            self._redraft()
        finally:
            ticker.stop()

    @work(group="draft", exclusive=True)
    async def _redraft(self) -> None:
        """The old draft stays on screen until the new one has reached the reader's place."""
        gathered, report = self._request.gathered, self._request.report
        if not (gathered or report):
            return
        draft = Draft(self._decision.applied(self._request.options), self._decision.kept)
        self.view.kept = draft.options.keep
        worker = get_current_worker()
        read = 0

        def tick() -> None:
            nonlocal read
            read += 1
            if worker.is_cancelled:  # a thread cannot be cancelled from outside
                raise CancelledError

        def fill() -> None:
            if report:
                draft.fill_with_report(report(), tick)
            elif gathered:
                draft.fill(gathered.transcripts, tick)

        filling = asyncio.ensure_future(threads.read(fill))
        try:
            while not filling.done():
                self._progress = (
                    f"redacting… {draft.length:,} lines" if draft.length else f"reading… {read:,}"
                )
                self._show(draft)
                await asyncio.wait([filling], timeout=_PROGRESS_SECONDS)
            filling.result()
        except BackscrollError as error:
            self._fail(error)
        else:
            self._progress = ""
            self._show(draft)
            self._report_absent_word()

    def _show(self, draft: Draft) -> None:
        if draft.is_complete or draft.length > self.view.top[0] + self.view.size.height:
            self.view.draft = draft
        self.view.show_from(self.view.top)

    def _report_absent_word(self) -> None:
        before = self._history[-2].hidden if len(self._history) > 1 else ()
        for word in set(self._decision.hidden) - set(before):
            if word.casefold() not in self.view.draft.places:
                tell(self, f"“{word}” is not left anywhere in this export as a whole word.")

    def _fail(self, error: BackscrollError) -> None:
        self._error = str(error)
        self._show_status()

    def _show_status(self) -> None:
        warnings = [f"! {REDACTION_LIMIT}"] if self._request.report else []
        gathered, doubts = self._request.gathered, self.view.draft.warnings
        if doubts:
            several = gathered and len(gathered.transcripts) > 1
            where = f"In {counted(len(doubts), 'conversation')}: " if several else ""
            warnings.append(f"! {where}{doubts[0][1]}")
        if gathered and gathered.failures:
            left_out = f"{counted(len(gathered.failures), 'chat')} could not be fetched"
            id, reason = gathered.failures[0]
            warnings.append(f"! {left_out}, such as {id}: {reason}")
        elif gathered and gathered.incomplete:
            warnings.append("! Messages are missing. The file says where.")
        self._warnings.update(printable(self._error or "\n".join(warnings)))
        self._warnings.set_classes("bad" if self._error else "warning")
        self._warnings.display = bool(self._error or warnings)
        self._status.update(self._about(self.view.current))
        self.redraw_bars()

    def _about(self, value: Value | None) -> str:
        if not value:
            return "What will be hidden is marked «so». Read the rest too: rules can miss things."
        text = one_line(value.text[:24]) + ("…" if len(value.text) > 24 else "")
        places = counted(self.view.draft.places.get(value.key, 1), "place")
        if not value.label or (value.key in self.view.kept and value.kind != "hidden"):
            return f"“{text}” stays in the file, in {places}."
        return f"“{text}” becomes {value.label}, in {places}."

    def _decide(self, decision: Decision) -> None:
        self._history.append(decision)
        self._redraft()

    def action_find_next(self) -> None:
        if not self.view.step(True):
            tell(self, "Nothing is marked further down" + (" so far." if self._progress else "."))

    def action_find_previous(self) -> None:
        if not self.view.step(False):
            tell(self, "Nothing is marked further up.")

    def action_next_value(self) -> None:
        self.view.step_to_new()

    def action_keep_value(self) -> None:
        kept, hidden = self._decision
        if not (value := self.view.current):
            tell(self, f"No value is on screen. {context(self).keymap.key('find_next')} finds one.")
        elif value.kind == "hidden":
            self._decide(Decision(kept, tuple(w for w in hidden if w.casefold() != value.key)))
        elif any(each.key == value.key for each in kept):
            self._decide(Decision(tuple(each for each in kept if each.key != value.key), hidden))
        else:
            self._decide(Decision((*kept, *self.view.draft.spellings(value.key)), hidden))

    async def action_hide_word(self) -> None:
        def hide(typed: str) -> None:
            word, (kept, hidden) = one_line(typed), self._decision
            if word and not any(map(str.isalnum, word)):
                tell(self, "A word to hide needs a letter or a digit.", "warning")
            elif word:
                self._decide(Decision(kept, (*hidden, word)))

        await self.ask(Question("Hide everywhere", "a word or a phrase", hide))

    def action_undo(self) -> None:
        if self._history:
            self._history.pop()
            self._redraft()
        else:
            tell(self, "There is nothing to undo.")

    def action_open(self) -> None:
        if self._error:
            self.dismiss(None)
        elif not self.view.draft.length and self._progress:
            tell(self, "The preview is not ready yet.")
        else:
            options = self._decision.applied(self._request.options)
            self.dismiss(replace(self._request, options=options))
