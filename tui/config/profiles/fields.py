"""One value of a profile, from the way it was typed to the way it is used."""

import re
import unicodedata
from typing import Any, Self

from tui.errors import SettingsError
from tui.providers.base import Field
from tui.providers.proxies.address import NO_PROXY, parse_proxy
from tui.text.opening_hours import HOURS_KEYS, checked_hours
from tui.text.safety import excerpt, printable
from tui.text.spelling import spelt, suggestion, trimmed, yes_or_no

LONGEST_TIMEOUT = 3600
MOST_KEEP_DAYS = 36_500
_LIST_ITEM = re.compile(r'\s*("[^"\r\n]*"(?=\s*(?:[,;\r\n，、；]|$))|[^,;\r\n，、；]+)')


class FieldError(SettingsError):
    """Names the field to correct: the platform's, an option, "name" or "provider"."""

    def __init__(self, field: str, what: str, hint: str = "") -> None:
        super().__init__(what, hint)
        self.field = field

    @classmethod
    def of(cls, field: Field, problem: str, hint: str = "", form_hint: str | None = None) -> Self:
        """`problem` is a sentence with {} for the field: its key, or in the form its label."""
        error = cls(field.name, problem.replace("{}", f'"{field.name}"', 1), hint)
        advice = hint if form_hint is None else form_hint
        return error.about(field.name, f"{problem.replace('{}', field.label, 1)} {advice}")


def _switch(name: str, label: str, help: str, default: str) -> Field:
    return Field(
        name, label, help, "choice", required=False, default=default, choices=("yes", "no")
    )


OPTIONS: tuple[Field, ...] = (
    Field("timeout", "Timeout", "Seconds to wait for each reply. Usually 30.", required=False),
    Field(
        "ca_file",
        "CA certificate file",
        "Only for a server with your company's own certificate: the PEM file, from your IT team.",
        required=False,
    ),
    _switch(
        "verify",
        "Check certificate",
        "With no, anyone on the network can pose as the server. A CA certificate file is safer.",
        "yes",
    ),
    _switch(
        "allow_http",
        "Allow plain http://",
        "With yes, your key and the chats may cross the network unencrypted.",
        "no",
    ),
    _switch(
        "archive",
        "Keep chats here",
        "Kept chats open at once, and can be searched and read offline.",
        "yes",
    ),
    _switch(
        "sync_at_start",
        "Catch up at start",
        "Copies new chats whenever you open this profile, so that search and figures have them.",
        "no",
    ),
    Field(
        "keep_days",
        "Days to keep chats",
        "Older chats are removed from this computer. Leave it empty to keep them all.",
        required=False,
    ),
    Field(
        "opening_hours",
        "Opening hours",
        "Waits count only these, such as Mon-Fri 09:00-17:00. Empty follows settings.toml.",
        required=False,
    ),
    Field(
        "closed_days",
        "Closed days",
        "Dates such as 2026-12-25, with commas between them. Empty follows settings.toml.",
        required=False,
    ),
    Field(
        "proxy",
        "Proxy",
        "Empty follows this computer's settings. Or an address from your IT team, or none.",
        required=False,
    ),
)


def is_blank(value: object) -> bool:
    return value is None or value in ([], ()) or (isinstance(value, str) and not trimmed(value))


def as_typed(value: object) -> str:
    """A stored value as it would be typed into a form."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(as_typed, value))
    return "" if value is None else str(value)


def list_items(typed: str) -> list[str]:
    """An item that has a comma in it is typed in double quotes."""
    return [text for item in _LIST_ITEM.findall(typed) if (text := unquoted(item))]


def as_typed_in(field: Field, value: object) -> str:
    """Like `as_typed`, with the quotes that keep each item of a list whole."""
    if field.kind == "list" and isinstance(value, list | tuple):
        value = [f'"{item}"' if len(list_items(str(item))) > 1 else item for item in value]
    return as_typed(value)


def clean_value(field: Field, value: object) -> Any:
    """A value that is not secret, in its clean form. A host needs `clean_host` as well."""
    if field.kind == "list":
        items = list_items(value) if isinstance(value, str) else value
        texts = (_text(field, i) for i in (items if isinstance(items, list | tuple) else [items]))
        return tuple(dict.fromkeys(text for text in texts if text))
    if field in OPTIONS and field.choices:
        return _yes_or_no(field, value)
    if field.name == "proxy":
        return _proxy(field, value)
    if field.name in HOURS_KEYS:
        try:
            return checked_hours(field.name, value)
        except SettingsError as error:
            unreadable = FieldError(field.name, error.what, error.hint)
            raise unreadable.about(field.name, f"{field.label}: {error.in_form}") from None
    text = _text(field, value)
    if field.kind == "choice":
        return _choice(field, text)
    if field.name == "timeout":
        return _amount(field, text, "seconds", r"\d+(?:[.,]\d\d?)?", LONGEST_TIMEOUT)
    if field.name == "keep_days":
        return _amount(field, text, "days", r"\d+(?:\.0)?", MOST_KEEP_DAYS)
    return text


def unquoted(text: str) -> str:
    """Without the quotes or angle brackets that a manual, a shell or Explorer put around it."""
    text = trimmed(text)
    wrapped = len(text) > 1 and text[0] + text[-1] in ('""', "''", "“”", "‘’", "``", "<>")
    return text[1:-1].strip() if wrapped else text


def _text(field: Field, value: object) -> str:
    if isinstance(value, list | tuple) and len(value) == 1:
        value = value[0]
    if type(value) not in (str, int, float):
        raise FieldError.of(field, "{} must be one value.", "Put it in quotes.", "")
    text = str(value) if field.verbatim else unquoted(str(value))
    if printable(text) != text or "\n" in text or "\t" in text:
        raise FieldError.of(
            field,
            "{} has a line break or a control character in it.",
            "Type it again. In the file, put text that has backslashes in single quotes.",
            "Type it again.",
        )
    return text


def _yes_or_no(field: Field, value: object) -> bool:
    if (answer := yes_or_no(value)) is None:
        raise FieldError.of(field, "{} must be yes or no.", "In the file, write true or false.")
    return answer


def _choice(field: Field, text: str) -> str:
    if choice := spelt(text, field.choices):
        return choice
    what = f'{{}} cannot be "{excerpt(text, 40)}".'
    raise FieldError.of(field, what, suggestion(text, field.choices))


def _proxy(field: Field, value: object) -> str:
    text = as_typed(value) if isinstance(value, bool) else _text(field, value)
    if text.lower() in (NO_PROXY, "direct") or yes_or_no(text) is False:
        return NO_PROXY
    hint = f"Write it like http://proxy.example.com:8080, or write {NO_PROXY}."
    if yes_or_no(text) or text.isdecimal() or text.lower() in ("auto", "system", "default"):
        hint += " Leave it empty to follow this computer's settings."
        raise FieldError.of(field, f"{{}} must be an address or {NO_PROXY}.", hint)
    try:
        parse_proxy(text, f'"{field.name}"')
    except SettingsError as error:
        in_form = f"{field.label}: {error.in_form} {hint}"
        raise FieldError(field.name, error.what, hint).about(field.name, in_form) from None
    return text


def _amount(field: Field, text: str, unit: str, digits: str, most: int) -> float:
    found = re.fullmatch(rf"({digits}) ?([a-z]*)", unicodedata.normalize("NFKC", text).lower())
    amount = float(found[1].replace(",", ".")) if found and unit.startswith(found[2]) else 0.0
    if not 0 < amount <= most:
        raise FieldError.of(
            field, f"{{}} must be a number of {unit}, above 0 and at most {most}.", field.help, ""
        )
    return int(amount) if amount.is_integer() else amount
