"""The pieces of a form: a choice, and a labelled row with its help."""

from collections.abc import Mapping

from textual.binding import Binding
from textual.containers import Horizontal
from textual.content import Content
from textual.widget import Widget
from textual.widgets import Label, Select

from tui.text.safety import one_line

YES_OR_NO = {"no": "no", "yes": "yes"}


class Picker(Select[str], inherit_bindings=False):
    """One of a few values. ←, → and Space step through them, and a click lists them."""

    BINDINGS = [
        Binding("left", "step(-1)", priority=True),
        Binding("right,space", "step(1)", priority=True),
    ]
    value: str  # never blank

    def __init__(self, labels: Mapping[str, str], value: str = "") -> None:
        self._choices = [(Content(one_line(label)), key) for key, label in labels.items()]
        value = value if value in labels else next(iter(labels))
        super().__init__(self._choices, value=value, allow_blank=False, compact=True)

    def offer(self, labels: Mapping[str, str], value: str) -> None:
        """Replace the choices."""
        self._choices = [(Content(one_line(label)), key) for key, label in labels.items()]
        self.set_options(self._choices)
        self.value = value
        # The same value may have a new label.
        self.mutate_reactive(Select.value)  # type: ignore[misc]

    def remove_choice(self, unwanted: str) -> None:
        chosen = self.value
        self._choices = [choice for choice in self._choices if choice[1] != unwanted]
        self.set_options(self._choices)
        if chosen != unwanted:
            self.value = chosen

    def check_consume_key(self, key: str, character: str | None) -> bool:
        return self.expanded  # the open list has keys of its own

    def action_step(self, step: int) -> None:
        values = [value for _, value in self._choices]
        self.value = values[(values.index(self.value) + step) % len(values)]


class FormRow(Horizontal):
    def __init__(self, label: str, control: Widget, help: str = "") -> None:
        super().__init__(Label(label, markup=False), control)
        self.control = control
        self.help = help

    # A `:focus-within` rule would restyle the whole dialog at each move.
    def on_descendant_focus(self) -> None:
        self.children[0].add_class("current")

    def on_descendant_blur(self) -> None:
        self.children[0].remove_class("current")
