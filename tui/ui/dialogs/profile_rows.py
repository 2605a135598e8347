"""The rows of the profile form that are generated from a platform's fields."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from textual.containers import Horizontal
from textual.widgets import Button, Label

from tui.config.profiles.drafts import NewSecret
from tui.config.profiles.fields import FieldError, as_typed_in, is_blank
from tui.config.profiles.profile import Secret, Source
from tui.config.profiles.validation import fields_for, logins_among
from tui.providers.base import Field, Login, Platform
from tui.ui.widgets.entry import TextEntry
from tui.ui.widgets.form import FormRow, Picker

_SOURCES = {
    "keyring": ("keyring", "The system's keyring holds it, encrypted.", ""),
    "file": ("file", "It is written in profiles.toml, which only you can read.", ""),
    "env": ("variable", "It is read from an environment variable.", "the variable's name"),
    "command": ("command", "A password manager's command prints it.", "the command"),
}


class FieldRows:
    """A row for each field, starting at its value in `table`."""

    def __init__(self, fields: Sequence[Field], table: Mapping[str, Any]) -> None:
        self.initial = {
            field.name: ""
            if field.secret
            else as_typed_in(field, table.get(field.name, field.default))
            for field in fields
        }
        self.controls = {field.name: _control(field, self.initial[field.name]) for field in fields}
        self.rows = [FormRow(f.label, self.controls[f.name], f.help) for f in fields]

    def arrange(self, shown: bool) -> None:
        for row in self.rows:
            row.display = shown


class PlatformRows(FieldRows):
    """With a choice of the way to sign in, and of where each secret is kept."""

    def __init__(
        self, platform: Platform, table: Mapping[str, Any], held: Mapping[str, Secret]
    ) -> None:
        super().__init__(platform.fields, table)
        self.platform = platform
        self.sources: dict[str, Picker] = {}
        self._held = held
        self._saved = {key for key, value in table.items() if not is_blank(value)}
        self._login: Picker | None = None
        self._fields: dict[FormRow, Field | None] = {}
        for field, row in zip(platform.fields, self.rows, strict=True):
            if not self._login and any(field.name in login.fields for login in platform.logins):
                used = logins_among(platform, list(table)) or platform.logins
                labels = {str(n): login.label for n, login in enumerate(platform.logins)}
                self._login = Picker(labels, str(platform.logins.index(used[0])))
                self._fields[FormRow("Sign in with", self._login)] = None
            self._fields[row] = field
            if field.secret:
                labels = {name: label for name, (label, _, _) in _SOURCES.items()}
                source = held[field.name].source if field.name in held else ""
                self.sources[field.name] = Picker(labels, source)
                self._fields[FormRow("  kept in", self.sources[field.name])] = field
        self.rows = list(self._fields)

    @property
    def login(self) -> Login | None:
        return self.platform.logins[int(self._login.value)] if self._login else None

    @property
    def in_use(self) -> list[Field]:
        return fields_for(self.platform, self.login)

    def arrange(self, shown: bool) -> None:
        for row, field in self._fields.items():
            row.display = shown and (field is None or field in self.in_use)
        for name, picker in self.sources.items():
            entry = cast(TextEntry, self.controls[name])
            masked = picker.value in ("keyring", "file")
            if entry.password and not masked:
                entry.value = ""  # a key that was typed must not come into view
            entry.password = masked
            entry.placeholder = _placeholder(self._held.get(name), picker.value)

    def remove_keyring(self) -> None:
        """It stays a choice for a secret that is already kept there."""
        for name, picker in self.sources.items():
            if name not in self._held or self._held[name].source != "keyring":
                picker.remove_choice("keyring")

    def kept_in(self) -> dict[str, Picker]:
        """The choices of where each secret in use is kept, under names that no field has."""
        return {f"{f.name} kept in": self.sources[f.name] for f in self.in_use if f.secret}

    def values(self) -> dict[str, str]:
        return {f.name: self.controls[f.name].value for f in self.in_use if not f.secret}

    def missing(self) -> list[Field]:
        """The empty fields that must be typed in."""
        return [
            field
            for field in self.in_use
            if field.required
            and not (field.default or field.listed)
            and not (field.secret and field.name in self._saved)
            and is_blank(self.controls[field.name].value)
        ]

    def to_choose(self) -> Field | None:
        """The field that was left empty, to be chosen from the platform's list."""
        empty = (f for f in self.in_use if f.listed and is_blank(self.controls[f.name].value))
        return next(empty, None)

    def secrets(self) -> dict[str, NewSecret]:
        return {field.name: self._secret(field) for field in self.in_use if field.secret}

    def _secret(self, field: Field) -> NewSecret:
        source, text = cast(Source, self.sources[field.name].value), self.controls[field.name].value
        held = self._held.get(field.name)
        if held and held.source != source and not text.strip():
            raise FieldError(field.name, f"Enter the {field.label} again to keep it another way.")
        return NewSecret(source, text)


class FixRow(Horizontal):
    """Buttons under the field that is wrong. Each runs the form's `fix` action with its number."""

    def __init__(self) -> None:
        self._buttons = [Button(name=f"fix({number})", compact=True) for number in range(2)]
        super().__init__(Label("  ↓ and Enter to"), *self._buttons, classes="buttons")
        self.display = False

    def offer(self, labels: Sequence[str]) -> None:
        self.display = bool(labels)
        for number, button in enumerate(self._buttons):
            button.display = number < len(labels)
            button.label = labels[number] if button.display else ""
            button.refresh(layout=True)


def source_help(source: str) -> str:
    return _SOURCES[source][1]


def _control(field: Field, value: str) -> TextEntry | Picker:
    if field.kind == "choice":
        return Picker({choice: choice for choice in field.choices}, value)
    if field.listed:
        return TextEntry(value, "leave empty to choose from a list")
    return TextEntry(value, "" if field.required else "optional", password=field.secret)


def _placeholder(held: Secret | None, source: str) -> str:
    if not held or held.source != source:
        return _SOURCES[source][2]
    return f"unchanged ({held.reference[0]})" if source in ("env", "command") else "unchanged"
