"""The base of every widget that draws its own lines."""

from collections.abc import Sequence

from rich.segment import Segment
from textual.filter import ANSIToTruecolor
from textual.geometry import Offset, Region
from textual.scrollbar import ScrollBar, ScrollTo
from textual.strip import Strip
from textual.widget import Widget

from tui.errors import AuthError, BackscrollError, NotFoundError
from tui.text.wording import without_options
from tui.ui.context import Context, context
from tui.ui.keys import ARROWS, bindings
from tui.ui.layout.bidi import reordered
from tui.ui.layout.text import Run, Runs, lines_of, paragraphs
from tui.ui.widgets.reordering import Reordering

_WHEEL_ROWS = 3


class Canvas(Widget):
    ALLOW_SELECT = False
    BACKGROUND = ""
    """The style under every run."""

    chosen_cell = Offset()
    """Where the terminal's cursor goes while this has the focus. `draw` sets it."""
    _painted: tuple[object, list[Strip]] = (None, [])

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        """Must not touch the disk."""
        raise NotImplementedError

    def redraw(self) -> None:
        self._painted = (None, [])
        self.refresh()

    def watch_has_focus(self, _has_focus: bool) -> None:
        self.redraw()  # Textual's watcher would restyle the widget, which changes nothing here

    def render_line(self, y: int) -> Strip:
        lines, width = self._lines(), self.size.width
        return lines[y].crop(0, width) if y < len(lines) else Strip.blank(width)

    def render_lines(self, crop: Region) -> list[Strip]:
        """Bypasses Textual's styling of each line, which would double a frame's cost. So of the
        CSS that decorates a widget, only a right border is drawn."""
        lines = [line.crop(crop.x, crop.right) for line in self._lines()[crop.y : crop.bottom]]
        for each in self.get_line_filters():  # such as the one for NO_COLOR
            # A theme has no ANSI colours to convert, and `_lines` has done any reordering.
            if not isinstance(each, ANSIToTruecolor | Reordering):
                background = self.background_colors[1]
                lines = [line.apply_filter(each, background) for line in lines]
        return lines

    def _lines(self) -> list[Strip]:
        theme, (width, height) = context(self).theme, self.size
        if self._painted[0] != (theme, width, height):
            lines, background = self.draw(width, height), self.BACKGROUND
            if context(self).settings.reorders:
                lines = [reordered(runs) for runs in lines[:height]]
            strips = [
                Strip(
                    [Segment(text, theme[f"{background} {style}"]) for text, style in runs if text]
                )
                for runs in (*lines[:height], *[()] * (height - len(lines)))
            ]
            strips = [strip.adjust_cell_length(width, theme[background]) for strip in strips]
            if self.styles.border_right[0]:
                strips = [strip + Strip([Segment("│", theme["panel"])]) for strip in strips]
            self._painted = ((theme, width, height), strips)
        return self._painted[1]


class ScrollingCanvas(Canvas, can_focus=True):
    """Textual's scrollbar, over the last column, for content that is never laid out in full."""

    BINDINGS = bindings(*ARROWS, "start", "end", "open")

    def __init__(self) -> None:
        self._bar = ScrollBar()
        super().__init__(self._bar)

    def extent(self) -> tuple[float, float]:
        """How far down the view is, and how much of the whole it shows: both from 0 to 1."""
        raise NotImplementedError

    def scroll_rows(self, rows: int) -> None:
        """Down if positive."""
        raise NotImplementedError

    def scroll_to_fraction(self, fraction: float) -> None:
        raise NotImplementedError

    def redraw(self) -> None:
        super().redraw()
        (fraction, share), bar = self.extent(), self._bar
        height = bar.window_size = max(1, self.size.height - bar.styles.margin.top)
        bar.window_virtual_size = round(height / max(min(share, 1), 1 / height))
        # Rounded to what the bar can show, so that it is repainted only when it visibly moves.
        fraction = round(fraction * height * 2) / (height * 2)
        bar.position = fraction * (bar.window_virtual_size - height)

    def on_resize(self) -> None:
        self.redraw()

    def on_scroll_to(self, event: ScrollTo) -> None:
        if (travel := self._bar.window_virtual_size - self._bar.window_size) > 0:
            self.scroll_to_fraction(min(1, max(0, (event.y or 0) / travel)))

    def on_scroll_down(self) -> None:
        self.action_page_down()

    def on_scroll_up(self) -> None:
        self.action_page_up()

    def on_mouse_scroll_down(self) -> None:
        self.scroll_rows(_WHEEL_ROWS)

    def on_mouse_scroll_up(self) -> None:
        self.scroll_rows(-_WHEEL_ROWS)


def with_background(runs: Runs, background: str) -> list[Run]:
    return [(text, f"{background} {style}") for text, style in runs]


def notice(text: str, width: int, style: str = "muted") -> list[Runs]:
    """What a pane says when it has nothing to list."""
    return [(), *lines_of(paragraphs(text, style, [("  ", "")]), min(width - 2, 76))]


def failure(error: BackscrollError, width: int, shared: Context) -> list[Runs]:
    """The cause, what to try, and the keys for it."""
    keymap = shared.keymap
    keys = [] if isinstance(error, AuthError) else [f"{keymap.key('refresh')} tries again."]
    if shared.registry.only:
        keys.append(f"{keymap.key('open_file')} opens another file.")
    elif not isinstance(error, NotFoundError):
        keys.append(
            f"{keymap.key('profiles')} then {keymap.key('edit_profile')} edits the profile."
        )
    hint = notice(error.hint, width, "") if error.hint else []
    what = without_options(error.what, keymap.key("file_answers"))
    return [*notice(what, width, "error"), *hint, *notice("\n".join(keys), width)]
