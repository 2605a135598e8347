"""Choosing how to draw a picture: Kitty's protocol, sixels, or blocks.

textual-image would ask the terminal while it is imported, by reading standard input. That takes
keys from a running app, and would delay every start. So the first picture asks through Textual.
"""

import asyncio
import io
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, cast

from textual import events
from textual.app import App
from textual.widget import Widget

from tui.library import threads
from tui.ui.context import context

ANSWER_SECONDS = 0.5
_LATE_ANSWER_SECONDS = 10.0
# A cell's size, the terminal's features, and the cursor's position. Textual understands only
# the last answer, whose arrival makes it pass on the others, as keys with "^" for Esc.
_QUESTIONS = "\x1b[16t\x1b[c\x1b[6n"
_SO_FAR = re.compile(r"\^(\[\??[\d;]*)?")
_CELL = re.compile(r"\^\[6;([1-9]\d{0,2});([1-9]\d{0,2})t")
_FEATURES = re.compile(r"\^\[\?([\d;]*)c")
_SIXEL = "4"
_WITH_KITTY_PROTOCOL = ("xterm-kitty", "xterm-ghostty")


class Answers:
    """Picks the terminal's answers out of the keys."""

    def __init__(self) -> None:
        self.cell: tuple[int, int] | None = None
        self.has_sixels = False
        self.complete = asyncio.Event()
        self._held = ""

    def take(self, event: events.Key) -> bool:
        """False for a key that the user pressed."""
        text = self._held + (event.character or " ")
        self._held = ""
        if self.complete.is_set():
            return False
        if _SO_FAR.fullmatch(text):
            self._held = text
        elif found := _CELL.fullmatch(text):
            self.cell = (int(found[2]), int(found[1]))
        elif found := _FEATURES.fullmatch(text):
            self.has_sixels = _SIXEL in found[1].split(";")[1:]
            self.complete.set()
        else:
            return len(text) > 3 and text.endswith("t")  # a size of zero
        return True


async def picture_widget(app: App[Any]) -> Callable[..., Widget]:
    """The widget class that suits this terminal."""
    shared = context(app)
    if not shared.picture_widget:
        shared.picture_widget = asyncio.ensure_future(_choose(app))
    return await asyncio.shield(shared.picture_widget)


async def _choose(app: App[Any]) -> Callable[..., Widget]:
    answers = Answers()
    # tmux claims sixels whether or not the terminal around it has them.
    if app._driver and not (app.is_headless or app.no_color or os.environ.get("TMUX")):
        context(app).take_key = answers.take
        app.set_timer(_LATE_ANSWER_SECONDS, answers.complete.set)
        app._driver.write(_QUESTIONS)
        with suppress(TimeoutError):
            await asyncio.wait_for(answers.complete.wait(), ANSWER_SECONDS)
    await threads.read(_import_widgets, answers.cell or _cell_of_the_device())
    from textual_image.widget import TGPImage, UnicodeImage

    from tui.ui.attachments.widgets import BlockImage, SixelImage

    if answers.has_sixels:
        return SixelImage
    if answers.complete.is_set() and os.environ.get("TERM") in _WITH_KITTY_PROTOCOL:
        return TGPImage
    return UnicodeImage if app.no_color else BlockImage


def _cell_of_the_device() -> tuple[int, int] | None:
    if sys.platform != "win32":
        import fcntl
        import struct
        import termios

        with suppress(OSError, ZeroDivisionError):
            size = fcntl.ioctl(1, termios.TIOCGWINSZ, bytes(8))
            rows, columns, width, height = struct.unpack("4H", size)
            return width // columns, height // rows
    return None


def _import_widgets(cell: tuple[int, int] | None) -> None:
    """With no terminal in sight, textual-image asks nothing and reads these two variables."""
    if cell:
        os.environ.update(TEXTUAL_CELL_WIDTH=str(cell[0]), TEXTUAL_CELL_HEIGHT=str(cell[1]))
    terminal = sys.__stdout__
    cast(Any, sys).__stdout__ = io.StringIO()
    try:
        import_module("textual_image.widget")
    finally:
        cast(Any, sys).__stdout__ = terminal
