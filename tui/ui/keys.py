"""The table of actions. Bindings, help, the palette and the footer are all made from it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from textual import events
from textual.app import App
from textual.binding import Binding, BindingType
from textual.keys import key_to_character

from tui.text.spelling import suggestion


class Action(NamedTuple):
    id: str
    keys: str
    label: str
    place: str = ""
    """For an action of one screen only: the id of the action that opens that screen."""


GROUPS: dict[str, tuple[Action, ...]] = {
    "Move": (
        Action("down", "j,down", "Next conversation or message"),
        Action("up", "k,up", "Previous conversation or message"),
        Action("page_down", "pagedown,ctrl+d", "Scroll down a page"),
        Action("page_up", "pageup,ctrl+u", "Scroll up a page"),
        Action("start", "g,home", "Go to the very start"),
        Action("end", "G,end", "Go to the end"),
        Action("open", "enter", "Open, show a picture, or unfold sources"),
        Action("other_pane", "tab,shift+tab", "Switch pane"),
        Action("back", "escape", "Go back or cancel"),
        Action("next_conversation", "J", "Read the next conversation"),
        Action("previous_conversation", "K", "Read the previous conversation"),
        Action("next_unread", "u", "Read the next unread conversation"),
        Action("open_id", "o", "Open a conversation by its id"),
        Action("jump", "t", "Jump to a date or time"),
        Action("zoom", "z", "Show one pane or two"),
    ),
    "Find": (
        Action("find", "/", "Narrow the list, or find in the transcript"),
        Action("find_next", "n", "Next match further back, or next search hit"),
        Action("find_previous", "N", "Previous match"),
        Action("filters", "f", "Filter by period, customer and more"),
        Action("widen", "w", "Widen the period"),
        Action("show", "c", "Show all, unread, flagged or disliked"),
        Action("search", "s", "Search all chats"),
        Action("similar", "L,ctrl+l", "List chats like this one"),
        Action("search_scope", "ctrl+t", "Search this profile or all", "search"),
        Action("ask_server", "ctrl+g", "Search on the platform instead", "search"),
        Action("save_search", "ctrl+n", "Save the search under a name", "search"),
    ),
    "Choose what to read": (
        Action("attention", "!", "Show the chats that need attention"),
        Action("sample", "R", "Draw a round of chats to judge, or return to it"),
        Action("overview", "O", "Show the overview: figures and charts"),
        Action("overview_next", "right", "Next table in the overview", "overview"),
        Action("overview_previous", "left", "Previous table in the overview", "overview"),
        Action("overview_scope", "ctrl+t", "Overview of this profile or all", "overview"),
    ),
    "Judge": (
        Action("pass", "+", "Pass the chat, and open the next"),
        Action("fail", "-", "Fail the chat, and open the next"),
        Action("undo_verdict", "ctrl+z", "Undo the last verdict"),
        Action("reason", "1,2,3,4,5,6,7,8,9", "Give one of your reasons, or take it back"),
        Action("edit_reasons", "#", "Set up your reasons"),
    ),
    "Review": (
        Action("flag", "m", "Flag the conversation or message"),
        Action("flag_conversation", "M", "Flag the conversation being read"),
        Action("note", "a", "Write a note"),
        Action("toggle_read", "U", "Mark as unread or read"),
        Action("details", "i", "Show details and the raw record"),
        Action("links", "l", "Open a link or attachment"),
        Action("save_file", "d", "Save an attachment"),
        Action("history", "h", "List this customer's other conversations"),
        Action("console", "b", "Open the chat in the vendor's console"),
        Action("select", "v", "Select a range of messages"),
        Action("pick", "space", "Mark conversations to export"),
        Action("copy", "y", "Copy"),
        Action("copy_redacted", "Y", "Copy with personal details hidden"),
        Action("export", "e,ctrl+o", "Export"),
    ),
    "App": (
        Action("refresh", "r", "Refresh, or retry"),
        Action("follow", "F", "Follow an open chat"),
        Action("sync", "S,ctrl+s", "Sync the archive, or stop syncing"),
        Action("profiles", "p", "Manage and switch profiles"),
        Action("open_file", "I", "Open a file: Excel, CSV, WhatsApp, e-mail"),
        Action("file_answers", "C", "Choose a file's columns, staff and dates"),
        Action("keep_file", "P", "Keep the open file as a profile"),
        Action("theme", "T", "Choose a theme"),
        Action("right_to_left", "ctrl+r", "Reorder Arabic and Hebrew (right to left)"),
        Action("help", "?,f1", "Show help"),
        Action("palette", "ctrl+p", "Open the command palette"),
        Action("quit", "q,ctrl+c,ctrl+q", "Quit"),
    ),
    "Redaction preview": (
        Action("next_value", "tab", "Go to the next different value", "export"),
        Action("keep_value", "space", "Keep a value, or change it back", "export"),
        Action("hide_word", "h", "Hide another word everywhere", "export"),
        Action("undo", "u,ctrl+z", "Undo keeping or hiding", "export"),
    ),
    "Profiles": (
        Action("add_profile", "a", "Add a profile", "profiles"),
        Action("edit_profile", "e", "Edit a profile", "profiles"),
        Action("rename_profile", "r", "Rename a profile", "profiles"),
        Action("test_profile", "t", "Test a profile's connection", "profiles"),
        Action("default_profile", "d", "Make a profile the default", "profiles"),
        Action("remove_profile", "x,delete", "Remove a profile", "profiles"),
    ),
}
ACTIONS = {action.id: action for group in GROUPS.values() for action in group}
ARROWS = ("down", "up", "page_down", "page_up")

_SHOWN = {
    **{"down": "↓", "up": "↑", "left": "←", "right": "→", "comma": ","},
    **{"pagedown": "PgDn", "pageup": "PgUp", "escape": "Esc", "delete": "Del"},
}


def bindings(*ids: str, action: str = "{}") -> list[BindingType]:
    """Bindings that run `action_<id>`, or else `action` with the id in place of its braces.

    They have priority, so that each key is finished before the next is looked at. Textual tries
    priority bindings from the outside in: a screen's come before the focused widget's.
    """
    return [
        Binding(f"{ACTIONS[id].keys},{id_key(id)}", action.format(id), id=id, priority=True)
        for id in ids
    ]


def id_key(id: str) -> str:
    """A key that no keyboard has. The palette and the footer press it, whatever was remapped."""
    return f"id+{id}"


async def perform(app: App[Any], id: str) -> bool:
    """Do what the action's key would do. False if it has no meaning on this screen."""
    if applies := id_key(id) in app.screen.active_bindings:
        await app.on_event(events.Key(id_key(id), None))
    return applies


class Keymap:
    """The keys in force, once settings.toml has changed some."""

    def __init__(self, remapped: Mapping[str, str]) -> None:
        self.warnings = [
            f'settings.toml: "{id}" under [keys] is not an action. {suggestion(id, list(ACTIONS))}'
            for id in remapped
            if id not in ACTIONS
        ]
        chosen = {
            id: [_as_typed(key) for key in keys.split(",")]
            for id, keys in remapped.items()
            if id in ACTIONS
        }
        self._chosen = chosen
        self._keys: dict[str, list[str]] = {}
        for id, action in ACTIONS.items():
            # A key the user gives to one action is taken from the one that had it.
            taken = {
                k for i, keys in chosen.items() if ACTIONS[i].place == action.place for k in keys
            }
            self._keys[id] = chosen.get(id) or [k for k in action.keys.split(",") if k not in taken]
        self.warnings += [
            f'settings.toml: "{id}" is left without a key. It is still in the palette.'
            for id, keys in self._keys.items()
            if not keys
        ]

    @property
    def changes(self) -> dict[str, str]:
        """For `App.set_keymap`."""
        return {
            id: ",".join([*keys, id_key(id)])
            for id, keys in self._keys.items()
            if keys != ACTIONS[id].keys.split(",")
        }

    @property
    def remapped(self) -> set[str]:
        """The keys of every action that settings.toml has affected."""
        return {key for id in self.changes for key in self._keys[id]}

    def keys(self, id: str) -> list[str]:
        """As they are shown."""
        return [_shown(key) for key in self._keys[id]]

    def paired(self, id: str, meanings: Sequence[str]) -> dict[str, str]:
        """For an action with a meaning for each key. One that has lost its key is left out."""
        keys = self._chosen.get(id) or ACTIONS[id].keys.split(",")
        pairs = zip(keys, meanings, strict=False)
        return {_shown(key): meaning for key, meaning in pairs if key in self._keys[id]}

    def key(self, id: str, typing: bool = False) -> str:
        """The key to name in a hint. While typing, one that is not a character."""
        keys = [key for key in self._keys[id] if not typing or len(key) > 1]
        return _shown(keys[0]) if keys else ""


def _as_typed(key: str) -> str:
    """`slash` and `/` are one key. The table spells it the second way."""
    character = key_to_character(key) or ""
    return character if character.isprintable() and character.strip(" ,") else key


def shown_key(name: str) -> str:
    """From Textual's name for a key that was pressed."""
    return _shown(_as_typed(name))


def _shown(key: str) -> str:
    return _SHOWN.get(key) or (key if len(key) == 1 or "+" in key else key.capitalize())
