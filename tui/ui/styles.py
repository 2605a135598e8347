"""A theme file as Textual's theme, and as the styles that drawn lines use."""

import colorsys
import sys

from rich.style import Style
from textual.theme import Theme

from tui.config.themes import ThemeFile
from tui.ui.layout.text import LTR, RTL

_ATTRIBUTES = ("bold", "italic", "underline", "strike", "reverse")
_SPEAKERS = ("customer", "bot", "agent")
_GROUNDS = ("background", "surface", "panel")
# A 16-colour terminal's colours, each under the hue in degrees that it stands for. Blue is hard to
# read on black, so on a dark ground cyan stands in for most blues.
_ON_DARK = {350: "#ff5555", 45: "#ffff55", 125: "#55ff55", 200: "#55ffff", 290: "#ff55ff"}
_ON_LIGHT = {
    **{350: "#aa0000", 35: "#aa5500", 125: "#00aa00"},
    **{180: "#00aaaa", 220: "#0000aa", 290: "#aa00aa"},
}
_GREY_BELOW = 0.25  # saturation


def for_terminal(files: dict[str, ThemeFile], color_system: str | None) -> dict[str, ThemeFile]:
    """The themes as this terminal can show them. A screenshot, made without one, keeps them."""
    if color_system != "standard" or not sys.stdout.isatty():
        return files
    return {name: in_16_colors(file) for name, file in files.items()}


def in_16_colors(file: ThemeFile) -> ThemeFile:
    """Chooses by hue, and gives each speaker a different colour.

    Rich would choose the nearest colour, which for most soft colours is the same grey.
    """
    palette = _ON_DARK if file.dark else _ON_LIGHT
    colors = dict(file.colors)
    for name, color in file.colors.items():
        hue, saturation, _ = colorsys.rgb_to_hsv(*bytes.fromhex(color[1:]))
        if name not in _GROUNDS and saturation >= _GREY_BELOW:
            taken = [colors[other] for other in _SPEAKERS if name in _SPEAKERS and other != name]
            colors[name] = min(
                (abs((360 * hue - degrees + 180) % 360 - 180), choice)
                for degrees, choice in palette.items()
                if choice not in taken
            )[1]
    return file._replace(colors=colors)


def textual_theme(file: ThemeFile) -> Theme:
    colors = file.colors
    return Theme(
        name=f"backscroll-{file.name}",
        dark=file.dark,
        primary=colors["primary"],
        secondary=colors["agent"],
        accent=colors["accent"],
        success=colors["success"],
        warning=colors["warning"],
        error=colors["error"],
        foreground=colors["foreground"],
        background=colors["background"],
        surface=colors["surface"],
        panel=colors["panel"],
        variables={
            "text-muted": colors["muted"],
            "text-disabled": colors["muted"],
            "block-cursor-background": colors["primary"],
            "block-cursor-foreground": colors["background"],
        },
    )


class ThemeStyles:
    """Turns style names such as `muted italic` or `on:panel` into styles. The last name wins."""

    def __init__(self, file: ThemeFile) -> None:
        self.name = file.name
        self._colors = file.colors
        self._styles: dict[str, Style] = {}

    def markup(self, names: str) -> str:
        """The same style as Textual spells it, for a stock widget."""
        return " ".join(self._colors.get(name, name) for name in _visible(names))

    def __getitem__(self, names: str) -> Style:
        if (style := self._styles.get(names)) is None:
            color, background = self._colors["foreground"], self._colors["background"]
            attributes = []
            for name in _visible(names):
                if name in _ATTRIBUTES:
                    attributes.append(name)
                elif name.startswith("on:"):
                    background = self._colors[name[3:]]
                else:
                    color = self._colors[name]
            style = Style.parse(f"{' '.join(attributes)} {color} on {background}")
            self._styles[names] = style
        return style


def _visible(names: str) -> list[str]:
    return [name for name in names.split() if name not in (LTR, RTL)]
