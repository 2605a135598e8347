"""How a secret, or the place it comes from, is written in profiles.toml."""

import os
import re
import shlex
from typing import Any

from tui.config.profiles.fields import FieldError, is_blank, unquoted
from tui.config.profiles.profile import Secret
from tui.providers.base import Field
from tui.text.spelling import closest, folded, yes_or_no

_SOURCES = ("keyring", "env", "command")
_AGAIN = "Enter it again."
_FORMS = 'Write { keyring = true }, { env = "NAME" }, { command = ["program", "…"] } or "the key".'


def parse_secret(field: Field, value: object, entry: str) -> Secret:
    """`entry` is where the keyring would hold it."""
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if type(value) in (str, int):
        if not field.verbatim and re.fullmatch(r"\$\{?[A-Z_0-9]+\}?|%\w+%", str(value)):
            what = "{} looks like the name of a variable, not a key."
            raise FieldError.of(field, what, _FORMS, 'If it is one, set "kept in" to variable.')
        return Secret("file", (clean_secret(field, str(value)),))
    if not isinstance(value, dict) or len(value) != 1:
        raise FieldError.of(field, "{} must name exactly one source.", _FORMS, _AGAIN)
    ((key, reference),) = value.items()
    if in_keyring(value):
        return Secret("keyring", (entry,))
    if folded(key) == "env":
        return Secret("env", (variable_name(field, reference),))
    if folded(key) == "command":
        return Secret("command", command_words(field, reference))
    meant = closest(key, _SOURCES) if folded(key) not in _SOURCES else None
    hint = f'Did you mean "{meant}"? {_FORMS}' if meant else _FORMS
    raise FieldError.of(field, "{} names no source that can be read.", hint, _AGAIN)


def in_keyring(value: object) -> bool:
    return isinstance(value, dict) and any(
        folded(key) == "keyring" and yes_or_no(flag) for key, flag in value.items()
    )


def clean_secret(field: Field, text: str) -> str:
    """The secret without what was copied along with it."""
    if field.verbatim:
        secret = text.strip("\r\n")
    else:
        secret = re.sub(r"(?i)^(?:authorization\s*:\s*)?", "", unquoted(text))
        secret = re.sub(r"(?i)^(?:bearer(?:\s+|$))+", "", secret)
        secret = "".join(unquoted(secret).split())  # e-mail and terminals wrap long keys
    if not secret:
        raise FieldError.of(field, "{} is empty.", field.help, "")
    if re.search("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]", secret):
        what = "{} has a control character in it."
        raise FieldError.of(field, what, "Copy it again, without anything around it.")
    return secret


def variable_name(field: Field, text: object) -> str:
    name = unquoted(text).removeprefix("$env:").strip("$%{}") if isinstance(text, str) else ""
    if not re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", name):
        raise FieldError.of(
            field,
            "The variable for {} needs a name of letters, digits and underscores.",
            "Give the variable's name, such as SUPPORT_KEY, and not the secret itself.",
        )
    return name


def command_words(field: Field, command: Any) -> tuple[str, ...]:
    words = _split(field, command) if isinstance(command, str) else command
    if not isinstance(words, list) or not words or is_blank(words[0]):
        words = [None]
    if any(
        type(word) not in (str, int) or re.search("[\0\ud800-\udfff]", str(word)) for word in words
    ):
        raise FieldError.of(
            field,
            "The command for {} must be a program and its arguments.",
            'In the file, write { command = ["program", "argument"] }.',
            _AGAIN,
        )
    return tuple(map(str, words))


def _split(field: Field, command: str) -> list[str]:
    reader = shlex.shlex(command, posix=True)
    reader.whitespace_split, reader.commenters = True, ""
    if os.name == "nt":
        reader.escape = ""  # there a backslash separates folders
    try:
        words = list(reader)
    except ValueError:
        what = "The command for {} has a quote that is not closed."
        raise FieldError.of(field, what, "Close the quote.") from None
    if {"|", "||", "&&", ";", "<", ">"} & set(words):
        raise FieldError.of(
            field,
            "The command for {} runs without a shell, so it cannot pipe or redirect.",
            "Put those steps in a script, and give the script as the command.",
        )
    return words
