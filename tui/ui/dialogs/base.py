"""A box over the screen with a title and its keys, and the same holding a form."""

from collections.abc import Sequence
from typing import TypeVar, cast

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Button, Input, Label

from tui.text.safety import one_line, printable
from tui.ui.context import reporting
from tui.ui.keys import bindings
from tui.ui.widgets.bars import Hints, KeyBar
from tui.ui.widgets.form import FormRow

T = TypeVar("T")

_FRAME_AND_TITLE = 4
_ROOM_FOR_HELP = 16


class Dialog(ModalScreen[T | None], inherit_bindings=False):
    BINDINGS = bindings("back", "quit", action="back")
    AUTO_FOCUS = ""
    TALL = False

    def __init__(self, heading: str) -> None:
        super().__init__()
        self._heading = heading
        self.status = Label(classes="status", markup=False)
        self.status.display = False

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def hints(self) -> Hints:
        return [("back", "close")]

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog tall" if self.TALL else "dialog"):
            yield Label(one_line(self._heading), classes="title", markup=False)
            yield from self.body()
            yield from self.foot()

    def foot(self) -> ComposeResult:
        yield self.status
        yield KeyBar(self.hints)

    def first(self) -> Widget:
        """The widget that has the focus when the dialog opens."""
        return self.focus_chain[0]

    def on_mount(self) -> None:
        self.set_focus(self.first())
        self.select_text()

    def select_text(self) -> None:
        """Select a field's text, so that typing replaces it."""
        if isinstance(self.focused, Input):
            self.focused.select_all()

    def say(self, text: object, kind: str = "") -> None:
        """`kind` is `good`, `bad` or empty."""
        self.status.update(printable(str(text)))
        self.status.set_classes(f"status {kind}")
        self.status.display = bool(str(text))

    def close(self, result: T | None = None) -> None:
        if self.is_active:
            self.dismiss(result)

    def action_back(self) -> None:
        self.close()


class _Foot(Vertical):
    def on_resize(self) -> None:
        cast(FormDialog[object], self.screen).fit()


class FormDialog(Dialog[T]):
    BUTTONS: tuple[tuple[str, str], ...] = (("submit", "OK"),)
    """Each button's action and label. Enter in a field presses the first."""
    BINDINGS = [
        *bindings("open"),
        Binding("tab,down", "move(1)", priority=True),
        Binding("shift+tab,up", "move(-1)", priority=True),
        Binding("right", "next_button(1)", priority=True),
        Binding("left", "next_button(-1)", priority=True),
    ]

    def __init__(self, heading: str) -> None:
        super().__init__(heading)
        self.fields = VerticalScroll(classes="fields", can_focus=False)
        self.help_line = Label(classes="help", markup=False)

    def rows(self) -> Sequence[Widget]:
        raise NotImplementedError

    def notes(self) -> Sequence[Widget]:
        """What stays in view under the fields, however they scroll."""
        return ()

    def body(self) -> ComposeResult:
        with self.fields:
            yield from self.rows()

    def foot(self) -> ComposeResult:
        with _Foot(classes="foot"):
            yield from self.notes()
            yield self.help_line
            yield self.status
            with Horizontal(classes="buttons"):
                for action, label in (*self.BUTTONS, ("back", "Cancel")):
                    yield Button(label, name=action, compact=True)
                yield Label("↑ ↓ move · ← → choose · Esc cancel", classes="keys")

    def on_resize(self) -> None:
        self.fit()

    def fit(self) -> None:
        """The fields scroll in what room the frame, the title and the foot leave."""
        self.set_class(self.size.height < _ROOM_FOR_HELP, "cramped")
        foot = self.query_one(_Foot).outer_size.height
        self.fields.styles.max_height = max(1, self.size.height - _FRAME_AND_TITLE - foot)
        if self.focused:
            self.call_after_refresh(self.focused.scroll_visible, animate=False)

    @property
    def focus_chain(self) -> list[Widget]:
        """Textual goes by place on screen, which a row that was just shown does not have yet."""
        return sorted(super().focus_chain, key=self.walk_children(Widget).index)

    def on_descendant_focus(self) -> None:
        row = self.focused.parent if self.focused else None
        self.help_line.update(self.help_for(row) if isinstance(row, FormRow) else "")

    on_select_changed = on_descendant_focus

    def help_for(self, row: FormRow) -> str:
        return row.help

    def complain(self, error: object, control: Widget | None = None) -> None:
        self.say(error, "bad")
        if control:
            self.set_focus(control)

    async def on_button_pressed(self, event: Button.Pressed) -> None:
        with reporting(self):
            await self.run_action(event.button.name or "")

    async def action_open(self) -> None:
        pressed = self.focused.name if isinstance(self.focused, Button) else None
        await self.run_action(pressed or self.BUTTONS[0][0])

    def action_move(self, step: int) -> None:
        self.focus_next() if step > 0 else self.focus_previous()
        self.select_text()

    action_next_button = action_move

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "next_button" or isinstance(self.focused, Button)
