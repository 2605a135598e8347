"""The base of every widget that draws its own lines."""

from collections.abc import Sequence

from rich.segment import Segment
from textual.strip import Strip
from textual.widget import Widget

from tui.errors import AuthError, BackscrollError, NotFoundError, StorageError
from tui.ui.context import context, tell
from tui.ui.keys import Keymap
from tui.ui.layout.text import Run, Runs, lines_of, paragraphs


class Canvas(Widget):
    ALLOW_SELECT = False
    PAPER = ""
    """The style under every run."""

    _painted: tuple[object, list[Strip]] = (None, [])

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        raise NotImplementedError

    def redraw(self) -> None:
        self._painted = (None, [])
        self.refresh()

    def watch_has_focus(self, _has_focus: bool) -> None:
        self.redraw()  # in place of Textual's restyling, which nothing here depends on

    def render_line(self, y: int) -> Strip:
        ink, (width, height) = context(self).ink, self.size
        if self._painted[0] != (ink, width, height):
            try:
                lines = self.draw(width, height)
            except StorageError as error:
                tell(self, error, "error")
                lines = notice(str(error), width, "error")
            paper = self.PAPER
            strips = [
                Strip([Segment(text, ink[f"{paper} {style}"]) for text, style in runs if text])
                for runs in (*lines[:height], *[()] * (height - len(lines)))
            ]
            strips = [strip.adjust_cell_length(width, ink[paper]) for strip in strips]
            self._painted = ((ink, width, height), strips)
        return self._painted[1][y] if y < height else Strip.blank(width)


def on_paper(runs: Runs, paper: str) -> list[Run]:
    return [(text, f"{paper} {style}") for text, style in runs]


def notice(text: str, width: int, style: str = "muted") -> list[Runs]:
    """What a pane says when it has nothing to list."""
    return [(), *lines_of(paragraphs(text, style, [("  ", "")]), min(width - 2, 76))]


def failure(error: BackscrollError, width: int, keymap: Keymap) -> list[Runs]:
    """The cause, what to try, and the keys for it."""
    keys = [] if isinstance(error, AuthError) else [f"{keymap.key('refresh')} tries again."]
    if not isinstance(error, NotFoundError):
        keys.append(
            f"{keymap.key('profiles')} then {keymap.key('edit_profile')} edits the profile."
        )
    hint = notice(error.hint, width, "") if error.hint else []
    return [*notice(error.what, width, "error"), *hint, *notice("\n".join(keys), width)]


def scrollbar(height: int, fraction: float, share: float) -> list[Run]:
    """A cell for each row. `share` is how much of the whole is on screen."""
    if share >= 1:
        return [(" ", "")] * height
    size = max(1, round(height * share))
    top = round((height - size) * fraction)
    return [("▐", "muted") if top <= y < top + size else (" ", "") for y in range(height)]
