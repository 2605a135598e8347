"""One line of typed text, and the prompt that takes the footer's place."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.message import Message
from textual.suggester import Suggester
from textual.widget import Widget
from textual.widgets import Input, Label

from tui.text.safety import printable
from tui.ui.keys import ARROWS, bindings
from tui.ui.widgets.bars import KeyBar

# Input's own keys, as priority bindings so that they keep their order with all other keys.
_EDITING = {
    binding.key: replace(binding, priority=True)
    for binding in Binding.make_bindings(Input.BINDINGS)
    if binding.key not in ("enter", "ctrl+c")
}


class Completer(Suggester):
    """Its suggestion lists choices after the text, and → takes the first."""

    def completed(self, value: str) -> str:
        raise NotImplementedError


class TextEntry(Input, inherit_bindings=False):
    BINDINGS = list(_EDITING.values())

    @dataclass
    class Pasted(Message):
        entry: "TextEntry"

    steering: Widget | None = None
    """The list that the arrows have moved since the last typing. It has the terminal's cursor."""

    def __init__(self, value: str = "", placeholder: str = "", **options: Any) -> None:
        # Textual would select the text some time after the focus has moved, and by then fast
        # typing has begun: the next letter would replace it. Callers select at once instead.
        super().__init__("", placeholder, compact=True, select_on_focus=False, **options)
        self.cursor_blink = False  # a blinking cursor keeps an idle app drawing
        self.set_reactive(Input.value, _typable(value))

    def watch_selection(self) -> None:
        self.steering = None

    on_blur = watch_selection

    def validate_value(self, value: str) -> str:
        return _typable(value)

    def check_consume_key(self, key: str, character: str | None) -> bool:
        return key in _EDITING or super().check_consume_key(key, character)

    def action_cursor_right(self, select: bool = False) -> None:
        if isinstance(self.suggester, Completer) and self.cursor_at_end and not select:
            self.value = self.suggester.completed(self.value)
            self.action_end()
        else:
            super().action_cursor_right(select)

    def take(self, event: events.Key | events.Paste) -> bool:
        """Insert what was typed or pasted, with all its lines. False for a key that is not text."""
        if isinstance(event, events.Paste):
            self.replace(_typable(event.text.strip()), *self.selection)
            self.post_message(self.Pasted(self))
        elif event.is_printable:
            self.replace(event.character or "", *self.selection)
        return isinstance(event, events.Paste) or event.is_printable


def _typable(text: str) -> str:
    return printable(text).replace("\n", " ").replace("\t", " ")


class Question(NamedTuple):
    label: str
    placeholder: str
    done: Callable[[str], object]
    value: str = ""
    changed: Callable[[str], object] = lambda text: None
    cancelled: Callable[[], object] = lambda: None
    keeps: bool = False
    """Typing adds to `value` rather than replacing it, and clicking elsewhere accepts the text."""
    completer: Completer | None = None


class Prompt(Horizontal):
    """Hidden between questions and never removed, as Textual crashes at a click on a field that
    has gone since the last frame."""

    BINDINGS = [
        *bindings("open", "back"),
        *bindings(*ARROWS, "export", action="in_opener('{}')"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.question: Question | None = None
        self._label = Label(markup=False)
        self._entry = TextEntry()
        self._opener: Widget | None = None

    def compose(self) -> ComposeResult:
        yield self._label
        yield self._entry

    def check_consume_key(self, key: str, character: str | None) -> bool:
        return key in self._bindings.key_to_bindings  # or the screen's binding would come first

    def ask(self, question: Question) -> None:
        self._answer(None)
        self.question, self._opener = question, self.screen.focused
        self.display, self.disabled = True, False
        self._label.update(question.label)
        self._entry.suggester = question.completer
        self._entry.value, self._entry.placeholder = question.value, question.placeholder
        self.screen.set_focus(self._entry)
        self._entry.action_end() if question.keeps else self._entry.select_all()

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()
        if self.question:
            self.question.changed(self._entry.value)

    def on_descendant_blur(self) -> None:
        left = self.screen.focused is not self._entry
        if self.question and left and self.app.app_focus and self.screen.is_active:
            self._answer(self._entry.value if self.question.keeps else None)

    def action_open(self) -> None:
        self._answer(self._entry.value)

    def action_back(self) -> None:
        self._answer(None)

    async def action_in_opener(self, action: str) -> None:
        await self.app.run_action(action, self._opener)

    def _answer(self, text: str | None) -> None:
        if question := self.question:
            self.question = None
            if self.screen.focused is self._entry:
                self.screen.set_focus(self._opener)
            self.display, self.disabled = False, True
            self.screen.query_one(KeyBar).uncovered_at = time.monotonic()
            question.cancelled() if text is None else question.done(text)
