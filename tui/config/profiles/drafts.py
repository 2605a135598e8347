"""A new or changed profile as it was typed, and the table it becomes."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tui.config.profiles.fields import OPTIONS, FieldError, as_typed, clean_value, is_blank
from tui.config.profiles.profile import Source
from tui.config.profiles.secret_sources import clean_secret, command_words, variable_name
from tui.config.profiles.validation import (
    fields_for,
    find_platform,
    harmful_misspellings,
    known_keys,
    logins_among,
    require_platform,
)
from tui.providers.base import Field, Login, Platform
from tui.providers.proxies.address import MASK, password_in, with_password
from tui.text.safety import excerpt, remember_secret
from tui.text.spelling import spelt, suggestion


@dataclass(frozen=True, slots=True)
class NewSecret:
    source: Source
    text: str = field(repr=False)
    """The secret, the variable's name or the command line. Empty keeps the present secret."""


@dataclass(frozen=True, slots=True)
class Draft:
    name: str
    provider: str
    values: dict[str, Any] = field(default_factory=dict, repr=False)
    """As typed. An empty value clears its field, and a field that is not given is kept."""
    secrets: dict[str, NewSecret] = field(default_factory=dict)
    """A secret that is not given here is kept."""
    replaces: str | None = None
    """The profile being edited. Another `name` renames it."""
    login: Login | None = None
    """The other logins' fields are dropped. By default, the one whose fields are given."""


def apply_draft(draft: Draft, old: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """The normalised table `old` with the draft's changes, and new keyring secrets by field."""
    platform = require_platform(draft.provider)
    table = {"provider": platform.name} | _carried_over(old, platform)
    values = {_key(platform, table, key): value for key, value in draft.values.items()}
    secrets = {_key(platform, {}, k): new for k, new in draft.secrets.items() if new.text.strip()}
    if password_in(proxy := as_typed(values.get("proxy"))) == MASK:
        values["proxy"] = with_password(proxy, _saved_proxy_password(old))
    for misspelt, meant in harmful_misspellings(table).items():
        if meant in values:
            del table[misspelt]
    table |= {key: value for key, value in values.items() if not _unchanged(table, key, value)}
    table = {k: v for k, v in table.items() if not (k in values and is_blank(v))}
    typed = [key for key, value in values.items() if not is_blank(value)]
    unused = _other_logins_fields(platform, draft.login, [*typed, *secrets])
    for_keyring = {}
    for each in (*platform.fields, *OPTIONS):
        if each.kind == "path" and each.name in typed and table[each.name] != old.get(each.name):
            # As typed, a relative path starts at the current folder, which will change.
            path = os.path.expanduser(clean_value(each, table[each.name]))  # noqa: PTH111
            table[each.name] = os.path.abspath(path)  # noqa: PTH100
        if each.name in unused:
            table.pop(each.name, None)
        elif each.name in (typed if each.secret else secrets):
            kind = "is a secret" if each.secret else "is not a secret"
            raise FieldError(each.name, f'"{each.name}" {kind}, and cannot be set this way.')
        elif new := secrets.get(each.name):
            table[each.name] = written_secret(each, new)
            if new.source == "keyring":
                for_keyring[each.name] = clean_secret(each, new.text)
    _tidy_options(table, old, typed)
    if "timeout" in typed and table["timeout"] == platform.timeout:
        del table["timeout"]
    return table, for_keyring


def _saved_proxy_password(old: Mapping[str, Any]) -> str:
    if password := password_in(as_typed(old.get("proxy"))):
        return password
    raise FieldError("proxy", f"{MASK} stands for a saved password, and there is none.", "Type it.")


def _carried_over(old: Mapping[str, Any], platform: Platform) -> dict[str, Any]:
    """What is kept of `old`. Another platform must never be sent the earlier one's key."""
    earlier = find_platform(old.get("provider"))
    dropped = {each.name for each in earlier.fields} if earlier and earlier != platform else set()
    return {key: value for key, value in old.items() if key not in {"provider", *dropped}}


def _key(platform: Platform, table: Mapping[str, Any], typed: str) -> str:
    known = known_keys(platform)[1:]
    if key := spelt(typed, known) or spelt(typed, table.keys() - {"provider"}):
        return key
    what = f'{platform.label} profiles have no "{excerpt(typed, 24)}".'
    raise FieldError(typed, what, suggestion(typed, known))


def _unchanged(table: Mapping[str, Any], key: str, value: object) -> bool:
    """Compared as text: parsing an untouched list again would split an item at its comma."""
    return key in table and as_typed(table[key]) == value


def _other_logins_fields(platform: Platform, login: Login | None, given: list[str]) -> set[str]:
    logins = [login] if login else logins_among(platform, given)
    if len(logins) != 1:
        return set()
    return {each.name for each in set(platform.fields) - set(fields_for(platform, logins[0]))}


def written_secret(secret: Field, new: NewSecret) -> object:
    """The value that profiles.toml holds for this secret."""
    if new.source == "env":
        return {"env": variable_name(secret, new.text)}
    if new.source == "command":
        return {"command": list(command_words(secret, new.text))}
    text = clean_secret(secret, new.text)
    remember_secret(text)
    return {"keyring": True} if new.source == "keyring" else text


def _tidy_options(table: dict[str, Any], old: Mapping[str, Any], typed: list[str]) -> None:
    for option in OPTIONS:
        if option.name not in typed:
            continue
        value = table[option.name] = clean_value(option, table[option.name])
        if option.name == "ca_file" and value != old.get("ca_file"):
            table["ca_file"] = _certificate_file(value)
        elif as_typed(value) == option.default:
            del table[option.name]


def _certificate_file(typed: str) -> str:
    """Made absolute, since the next run may start in another folder."""
    path = Path(os.path.expanduser(typed)).absolute()  # noqa: PTH111
    if not os.path.isfile(path):  # noqa: PTH113  `is_file` raises in a forbidden folder
        raise FieldError(
            "ca_file", f"There is no file at {path}.", "Give the path of the CA's PEM file."
        )
    return str(path)
