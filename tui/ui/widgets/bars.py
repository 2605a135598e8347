"""The line above the panes and the line of keys below them."""

import math
import time
from collections.abc import Callable, Sequence

from textual import events
from textual.timer import Timer
from textual.widgets import Input

from tui.library.library import Library
from tui.text.safety import one_line
from tui.ui.context import context
from tui.ui.keys import id_key
from tui.ui.layout.text import Run, Runs, spread, width_of
from tui.ui.widgets.canvas import Canvas

Hints = Sequence[tuple[str, str]]
"""Action ids, each with a word or two for it. The last two are kept when room is short."""
REACTION_SECONDS = 0.3


class TitleBar(Canvas):
    BACKGROUND = "on:panel"

    def __init__(self, describe: Callable[[], tuple[Library | None, str, str]]) -> None:
        """`describe` gives the library, a title in place of its name, and the right-hand text."""
        super().__init__()
        self._describe = describe
        self.stressed = False
        """Filters are hiding some chats."""
        self._tick: Timer | None = None

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        library, title, summary = self._describe()
        left = [(f" {one_line(title)}", "bold primary")]
        if library and not title:
            left = [(f" {one_line(library.profile.name)}", "bold primary")]
            left.append((f" · {library.platform.label}", "muted"))
        states = self._states(library)
        right = [*states, (f" {one_line(summary)} ", "accent bold" if self.stressed else "")]
        if states and width_of(right) > width - width_of(left[:1]):
            right = states
        return [spread(left, right, width)]

    def _states(self, library: Library | None) -> list[Run]:
        shared = context(self)
        until, reason = shared.waiting
        left = math.ceil(until - time.monotonic())
        if left > 0:
            if self._tick:
                self._tick.stop()
            self._tick = self.set_timer(0.5, self.redraw)
        countdown = f"{left // 60}:{left % 60:02}" if left >= 60 else f"{left} s"
        states = [
            (shared.syncing, "primary"),
            (shared.exporting, "primary"),
            (shared.upgrading, "primary"),
            (f"{reason}: {countdown}" if left > 0 else "", "warning"),
            ("marks are not kept" if shared.registry.only else "", "warning"),
            ("offline" if shared.registry.caller.offline else "", "warning reverse"),
            (
                "offline: host unreachable" if library and library.unreachable else "",
                "error reverse",
            ),
            (
                "certificate not checked" if library and not library.profile.verify else "",
                "warning",
            ),
        ]
        return [(f" {one_line(text)} ", style) for text, style in states if text]


class KeyBar(Canvas):
    """Drawn as one line, because Textual's `Footer` is slow to change: see docs/architecture.md."""

    BACKGROUND = "on:panel"

    def __init__(self, hints: Callable[[], Hints], classes: str = "") -> None:
        super().__init__(classes=classes)
        self._hints = hints
        self._shown: list[tuple[str, Runs]] = []
        self.uncovered_at = -math.inf

    def on_mount(self) -> None:
        self.screen.bindings_updated_signal.subscribe(self, self._update, immediate=True)

    def _update(self, _screen: object) -> None:
        if self._fitting() != self._shown:
            self.redraw()

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        self._shown = self._fitting()
        return [[run for _, runs in self._shown for run in runs]]

    def _fitting(self) -> list[tuple[str, Runs]]:
        typing = isinstance(self.screen.focused, Input)
        shown: list[tuple[str, Runs]] = [
            (id, [(f" {key}", "accent bold"), (f" {label} ", "")])
            for id, label in self._hints()
            if (key := context(self).keymap.key(id, typing))
        ]
        while len(shown) > 2 and sum(width_of(runs) for _, runs in shown) > self.size.width:
            del shown[-3]
        return shown

    def on_click(self, event: events.Click) -> None:
        if time.monotonic() < self.uncovered_at + REACTION_SECONDS:
            return  # it was aimed at the prompt that has just closed
        x = event.x
        for id, runs in self._shown:
            if (x := x - width_of(runs)) < 0:
                self.app.simulate_key(id_key(id))
                return
