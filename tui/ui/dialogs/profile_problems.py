"""What the profile form makes of an error: the field to correct, the words, and ready fixes."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tui.config.profiles.fields import OPTIONS, FieldError
from tui.config.profiles.validation import PlainHttpError
from tui.errors import (
    AuthError,
    BackscrollError,
    KeyringError,
    NoHttpsError,
    ServerError,
    SettingsError,
    ThrottledError,
)
from tui.providers.base import Field


class Fix(NamedTuple):
    """A button that fills in these values, by field name."""

    label: str
    values: Mapping[str, str]


class Problem(NamedTuple):
    field: str
    """Empty if no field is at fault."""
    text: str
    fixes: tuple[Fix, ...] = ()


def refused_value(error: BackscrollError, values: Mapping[str, str]) -> Problem:
    """For an error in checking or saving what was typed."""
    fixes: tuple[Fix, ...] = ()
    if isinstance(error, PlainHttpError):
        secure = Fix("Use https://", {error.field: _with_scheme("https", values[error.field])})
        fixes = (secure, Fix("Allow plain http://", {"allow_http": "yes"}))
    return Problem(error.field, error.in_form or str(error), fixes)


def refused_by_keyring(error: KeyringError, pickers: Sequence[str]) -> Problem:
    """`pickers` name the choices that are set to the keyring."""
    fix = Fix("Keep it in a private file", dict.fromkeys(pickers, "file"))
    return Problem(pickers[0], f"{error.what} Unlock it, or keep the key another way.", (fix,))


def failed_test(
    error: BackscrollError, fields: Sequence[Field], values: Mapping[str, str]
) -> Problem:
    """`fields` are the platform's that are in use."""
    if isinstance(error, FieldError):
        return refused_value(error, values)
    if isinstance(error, ServerError | ThrottledError):
        return Problem("", str(error))
    field = _at_fault(error, fields, values)
    text = error.in_form or str(error)
    if field.kind == "host" and not error.field:
        text = f"{error.what} Check this address."
    fixes: tuple[Fix, ...] = ()
    if isinstance(error, NoHttpsError) and field.kind == "host":
        # On another computer, the form then asks whether to allow that.
        fixes = (Fix("Try http://", {field.name: _with_scheme("http", values[field.name])}),)
    elif field.listed:
        fixes = (Fix("Choose from a list", {field.name: ""}),)
    return Problem(field.name, f"{field.label}: {text}", fixes)


def _at_fault(error: BackscrollError, fields: Sequence[Field], values: Mapping[str, str]) -> Field:
    """An address that is left empty is looked up from the first field, so that one is blamed."""
    by_name = {field.name: field for field in (*fields, *OPTIONS)}
    name = error.field or "host"
    if not error.field and isinstance(error, AuthError | SettingsError):
        return next((field for field in fields if field.secret), fields[0])
    if name not in by_name or (name == "host" and not values[name].strip()):
        return fields[0]
    return by_name[name]


def _with_scheme(scheme: str, address: str) -> str:
    return f"{scheme}://" + re.sub(r"(?i)^\W*(https?[:/]+\s*)*", "", address).rstrip(" >\"'")
