"""The keys in force."""

from textual.app import ComposeResult

from tui.ui.context import context
from tui.ui.dialogs.base import Dialog
from tui.ui.keys import GROUPS, bindings
from tui.ui.layout.text import Paragraph
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.menu import Pager

_SIGNS = "● unread   ⚑ flagged   ✎ has a note   ▼ dislikes   ▲ likes   ✓ marked"
_KEYS_WIDTH = 19


class HelpDialog(Dialog[None]):
    TALL = True
    BINDINGS = bindings("help", action="back")

    def __init__(self) -> None:
        super().__init__("Keys")

    def body(self) -> ComposeResult:
        keymap = context(self).keymap
        blocks = [Paragraph([(_SIGNS, "muted")])]
        for group, actions in GROUPS.items():
            blocks += [Paragraph(()), Paragraph([(group, "bold primary")])]
            for action in actions:
                keys = " ".join(keymap.keys(action.id)).ljust(_KEYS_WIDTH - 1) + " "
                label = [(action.label, "")]
                if action.place == "search":
                    label.append((" (in search)", "muted"))
                blocks.append(Paragraph(label, [(keys, "accent bold")]))
        yield Pager(blocks)

    def hints(self) -> Hints:
        return [("page_down", "more"), ("back", "close")]
