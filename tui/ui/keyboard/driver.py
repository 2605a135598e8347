"""What Backscroll changes in Textual's terminal drivers on every system."""

import re
from abc import abstractmethod

from textual._ansi_sequences import ANSI_SEQUENCES_KEYS
from textual.driver import Driver

from tui.ui.context import context
from tui.ui.keyboard.parser import InputParser

POLL_SECONDS = 0.1
_KITTY_SWITCH = re.compile(r"\x1b\[(?:>\d+|<)u")
_KITTY_MODIFIERS_ONLY = "\x1b[>1u"


class TerminalDriver(Driver):
    """Goes before one of Textual's drivers among a class's bases."""

    def write(self, data: str) -> None:
        """The kitty keyboard protocol breaks input methods in some terminals. It is asked for only
        if a remapped key needs it, and then in the mode that leaves typed text as it is."""
        if _KITTY_SWITCH.fullmatch(data):
            if not self._needs_kitty_protocol():
                return
            data = _KITTY_MODIFIERS_ONLY if ">" in data else data
        super().write(data)  # type: ignore[safe-super]

    def _needs_kitty_protocol(self) -> bool:
        sequences = (keys for keys in ANSI_SEQUENCES_KEYS.values() if isinstance(keys, tuple))
        ordinary = {key.value for keys in sequences for key in keys}
        return any("+" in key[1:] for key in context(self._app).keymap.remapped - ordinary)

    @abstractmethod
    def read_text(self) -> str | None:
        """What was typed within `POLL_SECONDS`, or None once the app is stopping."""

    def run_input_thread(self) -> None:
        """If this fails, the app ends as for any crash. Textual would exit with 0, or on Windows
        keep running without a keyboard."""
        try:
            parser = InputParser()
            while (text := self.read_text()) is not None:
                for message in (*parser.feed(text), *parser.tick()):
                    self.process_message(message)
        except Exception as error:
            self._app.call_later(self._app._handle_exception, error)
