"""settings.toml: the time zone, opening hours, the theme, keys and what redaction looks for."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any
from warnings import catch_warnings

from tui.config.files import locked
from tui.config.paths import Home
from tui.config.toml_files import read_toml, section, set_text
from tui.errors import SettingsError, UsageError
from tui.text.dates import parse_zone
from tui.text.opening_hours import HOURS_KEYS, checked_hours
from tui.text.safety import excerpt
from tui.text.spelling import closest, folded, respelt, spelt, suggestion, trimmed, unknown_key

_KEYS = (
    *("version", "timezone", "opening_hours", "closed_days"),
    *("theme", "right_to_left", "review_tags", "keys", "redact"),
)
_REDACT_KEYS = ("patterns", "phone_region")
_MOST_TAGS = 9
_PRIVACY_HINTS = {
    "redact": "Name the section [redact].",
    "patterns": 'Write it as "patterns", under [redact].',
    "redact_patterns": 'Write it as "patterns", under [redact].',
    "phone_region": 'Write it as "phone_region", under [redact].',
    "archive": 'Set "archive" in each profile, in profiles.toml.',
    "keep_days": 'Set "keep_days" in each profile, in profiles.toml.',
}
_KEY_NAMES = {
    **{"control": "ctrl", "esc": "escape", "return": "enter", "del": "delete", ",": "comma"},
    **{"pgup": "pageup", "pgdn": "pagedown", "pgdown": "pagedown"},
}


@dataclass(frozen=True, slots=True)
class Settings:
    zone: tzinfo | None = None
    """None is the system's own."""
    theme: str = "dark"
    keys: Mapping[str, str] = field(default_factory=dict)
    """By binding id: Textual's key names, separated by commas."""
    redact_patterns: tuple[str, ...] = ()
    phone_region: str = ""
    """The country whose numbers are written without a prefix, such as GB. Empty when unset."""
    opening_hours: str = ""
    closed_days: str = ""
    """Both are checked text, for `text/opening_hours.py`. A profile may have its own."""
    review_tags: tuple[str, ...] = ()
    """The reasons for a verdict, each with its `#`, in the order of their keys."""
    warnings: tuple[str, ...] = ()
    reorders: bool = False
    """Backscroll puts Arabic and Hebrew in reading order, as the terminal does not."""


def load_settings(home: Home) -> Settings:
    file = read_toml(home.settings, _KEYS)
    where = str(file.path)
    unknown = [key for key in file.table if key not in _KEYS]
    for key in unknown:
        _refuse_lost_privacy(where, key, closest(key, _PRIVACY_HINTS))
    redact = _redact_section(where, section(file, "redact"))
    return Settings(
        zone=_zone(where, _text(where, file.table, "timezone")),
        theme=theme_name(_text(where, file.table, "theme")) or "dark",
        reorders=_reorders(where, _text(where, file.table, "right_to_left")),
        keys=_bindings(where, section(file, "keys")),
        redact_patterns=_patterns(where, redact.get("patterns", [])),
        phone_region=checked_region(where, _text(where, redact, "phone_region")),
        opening_hours=_hours(where, file.table, "opening_hours"),
        closed_days=_hours(where, file.table, "closed_days"),
        review_tags=_review_tags(where, file.table.get("review_tags", [])),
        warnings=tuple(unknown_key(where, key, closest(key, _KEYS)) for key in unknown),
    )


def save_theme(home: Home, name: str) -> list[str]:
    """Remember the theme, keeping the rest of the file. Gives notices for the user."""
    with locked(home.settings):
        return set_text(read_toml(home.settings, _KEYS), "theme", name)


def save_right_to_left(home: Home, reorders: bool) -> list[str]:
    value = "reorder" if reorders else "terminal"
    with locked(home.settings):
        return set_text(read_toml(home.settings, _KEYS), "right_to_left", value)


def _reorders(where: str, value: str) -> bool:
    if value.lower() not in ("", "terminal", "reorder"):
        raise SettingsError(
            f'{where}: right_to_left cannot be "{excerpt(value, 40)}".',
            'Write "reorder" if Arabic and Hebrew read backwards, or else "terminal".',
        )
    return value.lower() == "reorder"


def save_review_tags(home: Home, tags: Sequence[str]) -> list[str]:
    """As `save_theme` does."""
    with locked(home.settings):
        return set_text(read_toml(home.settings, _KEYS), "review_tags", list(tags))


def checked_tags(names: Sequence[str]) -> tuple[str, ...]:
    """Each name as a tag, whether or not it was written with its `#`."""
    from tui.search.note_tags import as_tag  # not at start-up, unless there are tags

    tags: dict[str, None] = {}
    for name in names:
        tag = as_tag("#" + trimmed(name).lstrip("#＃"))
        if not tag:
            raise SettingsError(
                f'"{excerpt(name, 40)}" cannot be a tag.',
                "Use letters, digits and hyphens, as in #wrong-answer.",
            )
        tags[tag] = None
    if len(tags) > _MOST_TAGS:
        raise SettingsError(f"There are {len(tags)} tags, but keys for nine.", "Remove some.")
    return tuple(tags)


def theme_name(text: str) -> str:
    """`High Contrast.toml` names the theme `high-contrast`."""
    name = unicodedata.normalize("NFKC", trimmed(text)).lower().rstrip(".").removesuffix(".toml")
    return re.sub(r"[\s_]+", "-", name)


def _refuse_lost_privacy(where: str, key: str, meant: str | None) -> None:
    if meant:
        raise SettingsError(
            f'{where}: "{excerpt(key, 40)}" has no effect here, so it would protect nothing.',
            _PRIVACY_HINTS[meant],
        )


def _redact_section(where: str, table: dict[str, Any]) -> dict[str, Any]:
    table = respelt(table, _REDACT_KEYS, where)
    for key in table:
        if key not in _REDACT_KEYS:
            misplaced = "Move it above the first section." if spelt(key, _KEYS) else ""
            raise SettingsError(
                f'{where}: "{excerpt(key, 40)}" is not a key of [redact].',
                misplaced or suggestion(key, _REDACT_KEYS),
            )
    return table


def _text(where: str, table: Mapping[str, Any], key: str) -> str:
    if not isinstance(value := table.get(key, ""), str):
        raise SettingsError(f'{where}: "{key}" must be text.', "Put one value in quotes.")
    return unicodedata.normalize("NFKC", trimmed(value))


def _texts(where: str, key: str, value: object) -> list[str]:
    items = value if isinstance(value, list) else [value]
    if not all(type(item) in (str, int) for item in items):
        raise SettingsError(
            f'{where}: "{excerpt(key, 40)}" must be text or a list of texts.',
            "Put each value in quotes.",
        )
    return [str(item) for item in items]


def _hours(where: str, table: Mapping[str, Any], key: str) -> str:
    try:
        return checked_hours(key, table.get(key, ""))
    except SettingsError as error:
        raise SettingsError(f"{where}: {error.what}", error.hint) from None


def _review_tags(where: str, value: object) -> tuple[str, ...]:
    names = _texts(where, "review_tags", value)
    try:
        return checked_tags(names) if names else ()
    except SettingsError as error:
        raise SettingsError(f"{where}: review_tags: {error.what}", error.hint) from None


def _zone(where: str, name: str) -> tzinfo | None:
    try:
        return parse_zone(name)
    except UsageError as error:
        raise SettingsError(f"{where}: {error.what}", error.hint) from None


def _bindings(where: str, table: Mapping[str, Any]) -> dict[str, str]:
    bindings = {}
    for name, value in table.items():
        # A line added at the end of the file lands in this section.
        _refuse_lost_privacy(where, name, spelt(name, _PRIVACY_HINTS))
        if spelt(name, (*HOURS_KEYS, "review_tags")):
            raise SettingsError(
                f'{where}: "{name}" is not a key of [keys].', "Move it above the first section."
            )
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\s-]+", "_", trimmed(name)).lower()
        texts = map(trimmed, _texts(where, name, value))
        keys = [key for text in texts for key in ([text] if text == "," else text.split(","))]
        if not any(map(trimmed, keys)):
            raise SettingsError(
                f'{where}: "{excerpt(name, 40)}" under [keys] names no key.',
                'Give it one, such as "ctrl+f", or remove the line.',
            )
        bindings[words] = ",".join(_key_name(key) for key in map(trimmed, keys) if key)
    return bindings


def _key_name(key: str) -> str:
    key = unicodedata.normalize("NFKC", key)
    if len(key) == 1:  # J and j are different keys
        return _KEY_NAMES.get(key, key)
    key = re.sub(r"(?i)\b(ctrl|control|alt|shift)\s*[-+]\s*", r"\1+", key).lower()
    if letter := re.fullmatch(r"shift\+([a-z])", key):  # a terminal sends only the capital
        return letter[1].upper()
    key = re.sub(r"page[\s_-]", "page", key)
    return "+".join(_KEY_NAMES.get(part, part) for part in key.split("+"))


def _patterns(where: str, value: object) -> tuple[str, ...]:
    patterns = tuple(pattern for pattern in _texts(where, "patterns", value) if pattern.strip())
    for number, pattern in enumerate(patterns, 1):
        what = f"{where}: redaction pattern {number}"
        if "\b" in pattern:
            raise SettingsError(
                f"{what} would never match, because \\b in double quotes is a backspace.",
                "Put the pattern in single quotes.",
            )
        try:
            with catch_warnings(action="error"):  # [[:digit:]] only warns, and matches no digit
                re.compile(pattern)
        except (re.error, Warning, ValueError, RecursionError, OverflowError) as error:
            raise SettingsError(
                f'{what}, "{excerpt(pattern, 60)}", is not a regular expression ({error}).',
                "Use Python's syntax, with a backslash before any sign meant as itself.",
            ) from None
    return patterns


def checked_region(where: str, text: str) -> str:
    if not text:
        return ""
    from phonenumbers import SUPPORTED_REGIONS

    region = "GB" if folded(text) == "uk" else text.upper()
    if region not in SUPPORTED_REGIONS:
        raise SettingsError(
            f'{where}: phone_region "{excerpt(text, 40)}" is not a country code.',
            'Write two letters, such as "US", "GB" or "JP".',
        )
    return region
