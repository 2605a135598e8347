"""What profiles.toml holds: the usable profiles, and what is wrong with the others."""

from dataclasses import dataclass, field
from typing import Any

from tui.config.paths import Home
from tui.config.profiles.fields import FieldError, as_typed
from tui.config.profiles.names import existing_name, matching_name
from tui.config.profiles.profile import Profile
from tui.config.profiles.validation import (
    PRIVACY_OPTIONS,
    check_profile,
    harmful_misspellings,
    misspellings,
    normalised,
)
from tui.config.toml_files import TomlFile, read_toml, section
from tui.errors import SettingsError
from tui.providers.proxies.address import masked
from tui.text.safety import excerpt, printable
from tui.text.spelling import closest, spelt, unknown_key

FILE_KEYS = ("version", "default", "profiles")


@dataclass(slots=True)
class Profiles:
    names: list[str] = field(default_factory=list)
    """In the file's order, broken profiles included."""
    default: str | None = None
    valid: dict[str, Profile] = field(default_factory=dict)
    problems: dict[str, SettingsError] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    tables: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False)
    """For an edit form: the file's values, secrets too, under properly spelt keys.

    A proxy's password is masked. A draft that gives the mask back keeps the password.
    """

    def get(self, name: str | None) -> Profile:
        """The named profile. None is the default, or the only one."""
        name = self.find(name)
        if name in self.problems:
            raise self.problems[name]
        return self.valid[name]

    def find(self, name: str | None) -> str:
        """Like `get`, but gives the name as the file spells it, even of a broken profile."""
        if name is not None:
            return existing_name(name, self.names)
        if self.default is not None or len(self.names) == 1:
            return self.default or self.names[0]
        if not self.names:
            hint = "Add one with: backscroll profile add"
            raise SettingsError(" ".join(["There is no profile yet.", *self.warnings]), hint)
        raise SettingsError(
            f"There are several profiles ({', '.join(self.names)}) and no default.",
            "Choose one with -p NAME, or run: backscroll profile default NAME",
        )


def load_profiles(home: Home) -> Profiles:
    file = read_toml(home.profiles, FILE_KEYS)
    tables = section(file, "profiles")
    profiles = Profiles(list(tables), default_name(file), warnings=_file_warnings(file))
    for name, table in tables.items():
        where = f'{file.path}, profile "{name}"'
        profiles.tables[name] = table if isinstance(table, dict) else {}
        try:
            _read(home, profiles, name, table, where)
        except FieldError as error:
            profiles.problems[name] = FieldError(error.field, f"{where}: {error.what}", error.hint)
        except SettingsError as error:
            profiles.problems[name] = error
        profiles.tables[name] = {
            key: masked(as_typed(value)) if spelt(key, ["proxy"]) else value
            for key, value in profiles.tables[name].items()
        }
    profiles.warnings = [printable(warning) for warning in profiles.warnings]
    return profiles


def default_name(file: TomlFile) -> str | None:
    typed = as_typed(file.table.get("default"))
    return matching_name(typed, section(file, "profiles")) if typed else None


def _read(home: Home, profiles: Profiles, name: str, table: object, where: str) -> None:
    if not isinstance(table, dict):
        raise FieldError("name", "It is not a section.", "Start each with [profiles.NAME].")
    table = normalised(table, where)
    harmful = harmful_misspellings(table)
    profiles.tables[name] = {harmful.get(key, key): value for key, value in table.items()}
    if (twin := matching_name(name, profiles.names[: profiles.names.index(name)])) is not None:
        raise FieldError("name", f'It has the same name as "{twin}".', "Rename one of the two.")
    if "provider" not in table and table and all(isinstance(v, dict) for v in table.values()):
        hint = f'A name with a dot needs quotes: [profiles."{name}.{next(iter(table))}"].'
        raise FieldError("name", "It holds only other sections.", hint)
    for key, meant in misspellings(table).items():
        if key not in harmful:
            profiles.warnings.append(unknown_key(where, key, meant))
    profiles.valid[name] = check_profile(home, name, table)


def _file_warnings(file: TomlFile) -> list[str]:
    warnings = []
    for key in file.table:
        if key in FILE_KEYS:
            continue
        if not isinstance(file.table[key], dict) and (meant := closest(key, PRIVACY_OPTIONS)):
            raise SettingsError(
                f'{file.path}: "{excerpt(key, 40)}" has no effect outside a profile.',
                f'Set "{meant}" under each [profiles.NAME] that it is for.',
            )
        warnings.append(unknown_key(str(file.path), key, closest(key, FILE_KEYS)))
    if (typed := as_typed(file.table.get("default"))) and default_name(file) is None:
        warnings.append(f'{file.path}: the default, "{excerpt(typed, 64)}", is not a profile.')
    return warnings
