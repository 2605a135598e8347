"""Whether an e-mail's CSS hides an element's text from its reader, or strikes it out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

Declarations = dict[str, str]

_COMMENT = re.compile(r"(?s)/\*.*?(?:\*/|\Z)|<!--|-->")
_LENGTH = re.compile(r"(-?(?:[0-9]{1,9}(?:\.[0-9]*)?|\.[0-9]+))([a-z%]*)")
_RGB = re.compile(r"rgba?\(([0-9]{1,3}),([0-9]{1,3}),([0-9]{1,3})(?:,([0-9.]+))?\)")
_NAMED_COLORS = {"white": "#ffffff", "black": "#000000"}
_MATTERS = re.compile(
    "display|visibility|opacity|font|color|background|height|width|left|indent|decoration"
)
_SMALLEST_READABLE = 2  # pixels or points
_OFF_THE_PAGE = -500


@dataclass(frozen=True, slots=True)
class Visibility:
    """What an element inherits. A child can undo all but `removed`."""

    removed: bool = False
    invisible: bool = False
    tiny: bool = False
    color: str = "#000000"
    background: str = "#ffffff"

    @property
    def hides_images(self) -> bool:
        return self.removed or self.invisible

    @property
    def hides_text(self) -> bool:
        return self.hides_images or self.tiny or self.color in ("transparent", self.background)

    def inside(self, style: Declarations) -> "Visibility":
        """That of a child with this style."""
        if not style:
            return self
        visibility = style.get("visibility")
        background = style.get("background-color") or style.get("background") or ""
        background = _color(style.get("background-image") or background)
        return Visibility(
            self.removed or _is_removed(style),
            visibility in ("hidden", "collapse") if visibility else self.invisible,
            _is_tiny(style.get("font-size") or style.get("font", ""), self.tiny),
            _color(style.get("color", "")) or self.color,
            self.background if background in ("", "transparent", "none") else background,
        )


def declarations(css: str) -> Declarations:
    pairs = (piece.partition(":") for piece in _COMMENT.sub("", css).lower().split(";"))
    return {
        name.strip(): value.partition("!")[0].strip() for name, _, value in pairs if value.strip()
    }


def is_struck(style: Declarations) -> bool:
    names = ("text-decoration", "text-decoration-line")
    return any("line-through" in style.get(name, "") for name in names)


def rules(sheet: str) -> Iterator[tuple[str, Declarations]]:
    """A style sheet's selectors and styles, without those for some screens only (`@media`)."""
    depth, selector, previous = 0, "", ""
    for piece in re.split("([{}])", _COMMENT.sub("", sheet)):
        if piece == "{":
            selector = selector if depth else previous.rpartition(";")[2].strip()
            depth += 1
        elif piece == "}" and depth:
            depth -= 1
            if not depth and not selector.startswith("@") and _MATTERS.search(previous.lower()):
                yield selector, declarations(previous)
        previous = piece


def _number(value: str | None) -> float | None:
    found = _LENGTH.match(value or "")
    return float(found[1]) if found else None


def _is_removed(style: Declarations) -> bool:
    sizes = (_number(style.get(name)) for name in ("height", "max-height", "width", "max-width"))
    offsets = (_number(style.get(name)) for name in ("left", "top", "text-indent", "margin-left"))
    return (
        style.get("display") == "none"
        or _number(style.get("opacity")) == 0
        or (style.get("overflow") == "hidden" and any(size in (0, 1) for size in sizes))
        or any(offset is not None and offset < _OFF_THE_PAGE for offset in offsets)
    )


def _is_tiny(size: str, inherited: bool) -> bool:
    if not (found := _LENGTH.match(size)):
        return inherited and size in ("", "inherit")
    if found[2] in ("px", "pt"):
        return float(found[1]) < _SMALLEST_READABLE
    return float(found[1]) == 0 or (inherited and found[2] in ("em", "%"))


def _color(value: str) -> str:
    """One spelling for each colour, as far as is needed to find white on white."""
    value = value.replace(" ", "")
    if found := _RGB.fullmatch(value):
        channels = "".join(f"{int(channel):02x}" for channel in found.groups()[:3])
        return "transparent" if _number(found[4]) == 0 else f"#{channels}"
    if re.fullmatch("#[0-9a-f]{3}", value):
        return "#" + "".join(digit * 2 for digit in value[1:])
    return "" if value == "inherit" else _NAMED_COLORS.get(value, value)
