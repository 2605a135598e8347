"""Where the terminal's own cursor belongs. Screen readers and input methods follow it."""

from rich.cells import cell_len, set_cell_size
from textual.geometry import Offset
from textual.widget import Widget
from textual.widgets import OptionList

from tui.ui.context import context
from tui.ui.layout.bidi import glyphs_by_cell
from tui.ui.widgets.canvas import Canvas
from tui.ui.widgets.entry import TextEntry


def cursor_position(focused: Widget) -> Offset:
    """On the screen: where the next letter goes, or the start of what is chosen."""
    region, inside = focused.content_region, Offset()
    if isinstance(focused, TextEntry):
        if focused.steering:
            return cursor_position(focused.steering)
        inside = Offset(_column(focused), 0)
    elif isinstance(focused, Canvas):
        inside = focused.chosen_cell
    elif isinstance(focused, OptionList):
        inside = Offset(0, (focused.highlighted or 0) - focused.scroll_offset.y)
    return region.offset + region.size.clamp_offset(inside)


def _column(entry: TextEntry) -> int:
    x = cell_len(entry.value[: entry.cursor_position]) - entry.scroll_offset.x
    if not context(entry).settings.reorders:
        return x
    shown = entry.render_line(0).text
    at = len(set_cell_size(shown, max(0, x)))
    cells = glyphs_by_cell([(shown, "")], reorder=True)
    return next((column for column, glyph in enumerate(cells) if glyph.start == at), x)
