"""Reading and changing profiles.toml, in step with the keyring."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from tui.config.files import locked
from tui.config.paths import Home
from tui.config.profiles.contents import FILE_KEYS, Profiles, default_name, load_profiles
from tui.config.profiles.drafts import Draft, apply_draft
from tui.config.profiles.fields import as_typed
from tui.config.profiles.keychain import (
    delete_entry,
    entry_name,
    keyring_available,
    read_entry,
    storing,
)
from tui.config.profiles.names import existing_name, new_name
from tui.config.profiles.profile import Profile, Secret
from tui.config.profiles.secret_sources import in_keyring
from tui.config.profiles.validation import check_profile, known_keys, normalised
from tui.config.toml_files import TomlFile, backups, read_toml, rewrite, section
from tui.errors import SettingsError
from tui.providers import PLATFORMS
from tui.providers.proxies.address import password_in
from tui.text.safety import printable
from tui.text.spelling import spelt


@dataclass(slots=True)
class _Change:
    tables: dict[str, Any]
    default: str | None
    for_keyring: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)


class ProfileStore:
    """Every change starts from the file as it is now, and returns notices for the user."""

    def __init__(self, home: Home) -> None:
        self._home = home

    def load(self) -> Profiles:
        return load_profiles(self._home)

    def preview(self, draft: Draft) -> Profile:
        """The profile that `save` would make. Nothing is written."""
        profile, _, for_keyring = self._drafted(draft, section(self._read(), "profiles"))
        secrets = dict(profile.secrets)
        for name, secret in profile.secrets.items():
            if name in for_keyring:
                secrets[name] = Secret("file", (for_keyring[name],))
            elif secret.source == "keyring":
                entry = entry_name(self._home, draft.replaces or profile.name, name)
                secrets[name] = Secret("keyring", (entry,))
        return replace(profile, secrets=secrets)

    def save(self, draft: Draft) -> list[str]:
        with self._changing() as change:
            profile, table, for_keyring = self._drafted(draft, change.tables)
            for name, secret in for_keyring.items():
                change.for_keyring[entry_name(self._home, profile.name, name)] = secret
            if draft.replaces is not None:
                old = existing_name(draft.replaces, change.tables)
                change.tables[old] = table
                self._rename(change, old, profile.name)
            else:
                if change.default is None and len(change.tables) <= 1:
                    change.default = next(iter(change.tables), profile.name)
                change.tables[profile.name] = table
        return change.notices

    def rename(self, old: str, new: str) -> list[str]:
        with self._changing() as change:
            old = existing_name(old, change.tables)
            self._rename(change, old, new_name(new, change.tables.keys() - {old}))
        return change.notices

    def remove(self, name: str) -> list[str]:
        with self._changing() as change:
            name = existing_name(name, change.tables)
            del change.tables[name]
            if change.default == name:
                change.default = next(iter(change.tables)) if len(change.tables) == 1 else None
        return change.notices

    def set_default(self, name: str) -> list[str]:
        with self._changing() as change:
            change.default = existing_name(name, change.tables)
        return change.notices

    def _read(self) -> TomlFile:
        return read_toml(self._home.profiles, FILE_KEYS)

    def _drafted(
        self, draft: Draft, tables: Mapping[str, Any]
    ) -> tuple[Profile, dict[str, Any], dict[str, str]]:
        old = None if draft.replaces is None else existing_name(draft.replaces, tables)
        name = old if draft.name == old else new_name(draft.name, tables.keys() - {old})
        held = tables[old] if old is not None and isinstance(tables[old], dict) else {}
        table, for_keyring = apply_draft(draft, normalised(held, f'Profile "{old}"'))
        profile = check_profile(self._home, name, table)
        table |= {key: value for key, value in profile.values.items() if key in table}
        in_order = {key: table[key] for key in known_keys(profile.platform) if key in table}
        return profile, in_order | table, for_keyring

    def _rename(self, change: _Change, old: str, new: str) -> None:
        for name in _keyring_fields(change.tables[old]):
            source, target = (entry_name(self._home, each, name) for each in (old, new))
            moves = source != target and target not in change.for_keyring
            if moves and (secret := read_entry(source)) is not None:
                change.for_keyring[target] = secret
        change.tables = {new if name == old else name: t for name, t in change.tables.items()}
        if change.default == old:
            change.default = new

    @contextmanager
    def _changing(self) -> Iterator[_Change]:
        """Stores new keys before replacing the file, and deletes old keys only afterwards."""
        with locked(self._home.profiles):
            file = self._read()
            before = section(file, "profiles")
            change = _Change(dict(before), default_name(file))
            yield change
            changed = (change.tables, change.default) != (before, default_name(file))
            with storing(change.for_keyring):
                change.notices += rewrite(file, _content(file, change)) if changed else []
            if change.for_keyring and not changed:
                self._home.profiles.touch()  # the archive notices a new key by the file's time
            change.notices += self._forget(self._entries(before) - self._entries(change.tables))
            change.notices += self._left_in_backups(_inline(before) - _inline(change.tables))
            change.notices = [printable(notice) for notice in change.notices]

    def _entries(self, tables: Mapping[str, Any]) -> set[str]:
        return {
            entry_name(self._home, name, field_name)
            for name, table in tables.items()
            for field_name in _keyring_fields(table)
        }

    def _forget(self, entries: set[str]) -> Iterator[str]:
        for entry in sorted(entries):
            try:
                delete_entry(entry)
            except SettingsError as error:
                why = error.what if keyring_available() else "The keyring cannot be reached."
                yield f'{why} If it holds "{entry}", remove that entry yourself.'

    def _left_in_backups(self, removed: set[str]) -> Iterator[str]:
        for path in backups(self._home.profiles) if removed else []:
            with suppress(SettingsError):
                backup = read_toml(path, FILE_KEYS)
                held = _inline(section(backup, "profiles"))
                if any(secret in held or secret in backup.text for secret in removed):
                    yield f"{path} still holds the old secret. Delete that file when you can."


def _content(file: TomlFile, change: _Change) -> dict[str, Any]:
    content = file.table | {"profiles": change.tables}
    if change.default != default_name(file):
        content["default"] = change.default
    return {key: value for key, value in content.items() if value is not None}


def _secret_values(table: object) -> dict[str, Any]:
    """A table's secrets. Tries every platform's fields: a broken profile may name none."""
    names = {each.name for p in PLATFORMS.values() for each in p.fields if each.secret}
    pairs = table.items() if isinstance(table, dict) else ()
    return {name: value for key, value in pairs if (name := spelt(key, names))}


def _keyring_fields(table: object) -> list[str]:
    return [name for name, value in _secret_values(table).items() if in_keyring(value)]


def _inline(tables: Mapping[str, Any]) -> set[str]:
    """The secrets that are written in the file itself."""
    values = [value for table in tables.values() for value in _secret_values(table).values()]
    values += [
        password_in(as_typed(table.get("proxy")))
        for table in tables.values()
        if isinstance(table, dict)
    ]
    return {as_typed(value) for value in values if value and not isinstance(value, dict)}
