"""Reorders Arabic and Hebrew in Textual's own widgets: labels, menus, fields and toasts."""

from collections.abc import Sequence

from rich.segment import Segment
from rich.style import Style
from textual.color import Color
from textual.filter import LineFilter
from textual.geometry import Offset
from textual.selection import Selection
from textual.strip import Strip
from textual.widgets import Static

from tui.ui.context import context
from tui.ui.layout.bidi import glyphs
from tui.ui.layout.text import RIGHT_TO_LEFT


class Reordering(LineFilter):
    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return _reordered(segments)


class SelectableText(Static):
    """Reorders its own lines, as Textual finds what the mouse is on before it applies filters."""

    def render_line(self, y: int) -> Strip:
        line = super().render_line(y)
        return Strip(_reordered(list(line))) if context(self).settings.reorders else line

    def selection_updated(self, selection: Selection | None) -> None:
        """Within a line, select all that lies between the ends of the drag.

        Textual selects from the letter at one end to that at the other, in the order written,
        which leaves out what was reordered into the middle.
        """
        super().selection_updated(selection)
        drag = self.screen._select_state
        if not (selection and drag and context(self).settings.reorders):
            return
        start, end = (at - self.content_region.offset for at in drag.ordered_offsets)
        if start.y != end.y:
            return
        covered = self.render_line(start.y).crop(max(0, start.x), end.x + 1)
        places = [
            Offset(*style.meta["offset"]) + Offset(shift, 0)
            for text, style, _ in covered
            if style and "offset" in style.meta
            for shift in (0, len(text))
        ]
        if places:
            self.screen.selections = {self: Selection(min(places), max(places))}

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [each for each in super().get_line_filters() if not isinstance(each, Reordering)]


def _reordered(segments: list[Segment]) -> list[Segment]:
    if not any(RIGHT_TO_LEFT.search(segment.text) for segment in segments):
        return segments
    runs, styles = [], []
    for text, own, _ in segments:
        style = own or Style()
        # Bold or italic sets a label apart from its value. A colour may only be a selection.
        runs.append((text, "label" if style.bold or style.italic else ""))
        styles += [_for_character(style, index) for index in range(len(text))]
    return [Segment(glyph.text, styles[glyph.start]) for glyph in glyphs(runs)]


def _for_character(style: Style, index: int) -> Style:
    """A style holds its segment's place in the text as written, which the mouse selects by."""
    x, y = style.meta.get("offset", (None, None))
    return style if x is None else style + Style.from_meta({"offset": (x + index, y)})
