"""Themes as data: those shipped with Backscroll, and the user's own."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from tui.config.paths import Home
from tui.config.settings import theme_name
from tui.config.toml_files import read_toml, section
from tui.errors import SettingsError
from tui.text.safety import excerpt, printable
from tui.text.spelling import closest, respelt, trimmed, unknown_key, yes_or_no

_KEYS = ("version", "dark", "colors", "colours")


class ThemeFile(NamedTuple):
    name: str
    dark: bool
    colors: Mapping[str, str]
    """Every colour of the shipped themes, as #rrggbb."""


def load_themes(home: Home) -> tuple[dict[str, ThemeFile], list[str]]:
    """The usable themes by name, and what is wrong with any of the user's."""
    shipped = {theme.name: theme for theme in _shipped()}
    themes = dict(shipped)
    problems: list[str] = []
    try:
        paths = sorted(home.themes.iterdir()) if home.themes.exists() else []
    except OSError as error:
        return themes, [printable(f"Could not read {home.themes}: {error.strerror or error}.")]
    for path in paths:
        if path.name.lower().endswith(".toml.txt"):  # as Notepad saves it
            problems.append(printable(f"{path} is not read. Take .txt off its name."))
        elif path.suffix.lower() == ".toml" and not path.name.startswith("."):
            try:
                theme, warnings = _users(path, shipped)
            except SettingsError as error:
                problems.append(str(error))
            else:
                themes[theme.name] = theme
                problems += map(printable, warnings)
    return themes, problems


def _shipped() -> Iterator[ThemeFile]:
    """A wheel has them inside the package, and a checkout beside it."""
    package = Path(__file__).parents[1]
    folder = package / "themes" if (package / "themes").is_dir() else package.parent / "themes"
    for path in sorted(folder.glob("*.toml")):
        table = read_toml(path, _KEYS).table
        yield ThemeFile(path.stem, table["dark"], table["colors"])


def _users(path: Path, shipped: Mapping[str, ThemeFile]) -> tuple[ThemeFile, list[str]]:
    file = read_toml(path, _KEYS)
    where, names = str(path), shipped["dark"].colors
    given = respelt(section(file, "colours") | section(file, "colors"), names, where)
    colors = {name: _color(where, name, given[name]) for name in names if given.get(name, "") != ""}
    dark = yes_or_no(file.table.get("dark", _is_dark(colors.get("background", "#000000"))))
    if dark is None:
        raise SettingsError(f'{where}: "dark" must be true or false.', "Write dark = true.")
    warnings = [
        f'{where}: "{key}" has no effect until it is moved under [colors].'
        if key in names
        else unknown_key(where, key, closest(key, _KEYS))
        for key in file.table
        if key not in _KEYS
    ]
    warnings += [unknown_key(where, key, closest(key, names)) for key in given if key not in names]
    colors = {**shipped["dark" if dark else "light"].colors, **colors}
    return ThemeFile(printable(theme_name(path.name)), dark, colors), warnings


def _color(where: str, name: str, value: object) -> str:
    text = unicodedata.normalize("NFKC", trimmed(value)).lower() if isinstance(value, str) else ""
    if found := re.fullmatch(r"#?([0-9a-f]{6})(?:ff)?", text):
        return f"#{found[1]}"
    if re.fullmatch(r"#[0-9a-f]{3}", text):
        return "#" + "".join(digit * 2 for digit in text[1:])
    found = re.fullmatch(r"rgb\( *(\d{1,3})[, ]+(\d{1,3})[, ]+(\d{1,3}) *\)", text)
    if found and max(levels := [int(level) for level in found.groups()]) < 256:
        return f"#{bytes(levels).hex()}"
    raise SettingsError(
        f'{where}: {name} = "{excerpt(str(value), 40)}" is not a colour.',
        'Write it as "#rrggbb", such as "#6cb2f5".',
    )


def _is_dark(color: str) -> bool:
    red, green, blue = bytes.fromhex(color[1:])
    return 0.299 * red + 0.587 * green + 0.114 * blue < 128
