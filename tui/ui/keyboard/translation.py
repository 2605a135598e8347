"""Outside text fields, makes a key on another layout act as the US key in its place."""

import unicodedata
from typing import Any

from textual import events
from textual.app import App
from textual.keys import _character_to_key
from textual.widgets import Input

from tui.ui.context import context, tell
from tui.ui.keyboard.layouts import LayoutGuess, keystrokes

_NOT_UTF_8 = "The terminal sent a character that is not UTF-8. Set its encoding to UTF-8."
_CAPS_LOCK = "Is Caps Lock on? Capital letters are different keys here."
_ARABIC_OR_PERSIAN = (
    "Arabic and Persian keyboards have that letter in different places. "
    "Press the D key once to show which yours is."
)
_KOREAN = (
    "Korean input holds a key back until its syllable ends, and ignores Shift on most letters. "
    "Switch to English for those keys."
)
_UNKNOWN = "Letter keys do not work on this keyboard layout. Switch to English to use them."


class KeyTranslator:
    def __init__(self, app: App[Any]) -> None:
        self._app = app
        self._layout = LayoutGuess()
        self._hints_given: set[str] = set()
        self._resending = False

    async def take(self, event: events.Key) -> bool:
        """True if other keys were sent to the app in this one's place."""
        modifiers, character = _split(event)
        if self._resending or not character:
            return False
        if modifiers in ("alt+", "alt+shift+") and self._is_escape_first(event):
            character = character.upper() if "shift" in modifiers else character
            await self._app.on_event(events.Key("escape", None))
            await self._app.on_event(events.Key(_name(character), character))
            return True
        if character == "\ufffd":
            self._hint(_NOT_UTF_8)
        if not modifiers:
            self._layout.observe(character)
        if character.islower():
            self._hints_given.discard(_CAPS_LOCK)
        strokes = keystrokes(character)
        if self._is_text(modifiers):
            return False
        if len(strokes) == 1 and self._meant(modifiers, character) == character:
            return False
        for stroke in strokes:  # one at a time, since a key may open a text field
            key = self._meant(modifiers, stroke)
            self._resending = True
            try:
                await self._app.on_event(
                    events.Key(modifiers + _name(key), None if modifiers else key)
                )
            finally:
                self._resending = False
        return True

    def _is_escape_first(self, event: events.Key) -> bool:
        """A terminal sends Esc and a letter typed quickly just as it sends Alt with that letter.

        In a text field it is left as Alt, since a stray Esc would lose what was typed.
        """
        remapped = context(self._app).keymap.remapped
        return event.key not in remapped and not isinstance(self._app.focused, Input)

    def _is_text(self, modifiers: str) -> bool:
        return not modifiers and isinstance(self._app.focused, Input)

    def _meant(self, modifiers: str, character: str) -> str:
        """The character to act on. One that has a meaning of its own stays as it is."""
        if self._is_text(modifiers) or (character.isascii() and character.islower()):
            return character
        active = self._app.screen.active_bindings
        remapped = context(self._app).keymap.remapped
        if modifiers + _name(character) in active or modifiers + character in remapped:
            return character
        places = self._layout.us_keys(character)
        acting = [key for key in places if modifiers + _name(key) in active]
        if self._layout.names == ["Korean"] and not character.isascii():
            self._hint(_KOREAN)
        if len(acting) == 1:
            return acting[0]
        if acting:
            self._hint(_ARABIC_OR_PERSIAN)
        elif not modifiers:
            capitals = [key for key in places or [character] if key.isascii() and key.isupper()]
            if any(key.lower() in active for key in capitals):
                self._hint(_CAPS_LOCK)
            elif not places and _is_other_script(character):
                self._hint(_UNKNOWN)
        return character

    def _hint(self, text: str) -> None:
        if text not in self._hints_given:
            self._hints_given.add(text)
            tell(self._app, text, "warning")


def _split(event: events.Key) -> tuple[str, str]:
    """The modifiers, as in `ctrl+`, and the character. That is empty for a key such as Enter."""
    modifiers, plus, last = event.key.rpartition("+")
    if plus:
        return modifiers + plus, last if len(last) == 1 else ""
    character = event.character or ""
    return "", character if character > " " and character != "\x7f" else ""


def _name(character: str) -> str:
    return _character_to_key(character) if len(character) == 1 else character


def _is_other_script(character: str) -> bool:
    return character.isalpha() and "LATIN" not in unicodedata.name(character[0], "")
