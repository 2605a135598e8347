"""Takes a key to the `do_<action>` method that answers it.

Textual's own bindings run only after a key has bubbled up from the focused widget. In a burst
such as `/refund`, the letters would reach the list before `/` had moved the focus, and act as
commands. Here each key is finished before the next one is looked at.
"""

from collections.abc import Callable
from inspect import isawaitable
from typing import Any

from textual import events
from textual.app import App
from textual.screen import ModalScreen

from tui.ui.context import reporting
from tui.ui.keys import Keymap

_NOT_FOR_EDITING = {"up", "down", "pageup", "pagedown", "enter"}


def handler(app: App[Any], action: str) -> Callable[[], Any] | None:
    """From the focused widget outwards, each followed by its `delegates`, and last the app."""
    screen = app.screen
    inner = screen.focused.ancestors_with_self if screen.focused else [screen]
    nodes = [node for node in inner if node is not app]
    candidates = [part for node in nodes for part in (node, *getattr(node, "delegates", ()))]
    if not isinstance(screen, ModalScreen):
        candidates.append(app)
    return next(filter(None, (getattr(each, f"do_{action}", None) for each in candidates)), None)


async def perform(app: App[Any], action: str) -> bool:
    if not (method := handler(app, action)):
        return False
    with reporting(app):
        if isawaitable(result := method()):
            await result
    return True


async def route(app: App[Any], keymap: Keymap, event: events.Key) -> bool:
    """Whether the key was dealt with. The rest go Textual's usual way."""
    focused: Any = app.screen.focused
    for node in (focused, app.screen):
        if (takes_key := getattr(node, "takes_key", None)) and takes_key(event.key):
            return True
    if getattr(focused, "takes_text", False) and event.key not in _NOT_FOR_EDITING:
        if event.is_printable:
            focused.type_text(event.character)
            return True
        bound = app.screen.active_bindings.get(event.key)
        if bound and bound.node is focused and event.key != "ctrl+c":
            await app.run_action(bound.binding.action, focused)
            return True
    if not getattr(app.screen, "takes_actions", False):
        return False
    for action in keymap.actions(event.key, event.character):
        if await perform(app, action):
            return True
    return False
