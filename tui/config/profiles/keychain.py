"""Secrets in the system keyring.

Windows' Credential Manager holds 1,280 characters at most, so a longer secret is stored in parts,
as entries named `ENTRY#a1`, `ENTRY#a2` and so on. Its own entry then holds the format's version,
the series (a or b) and the number of parts. A new secret takes the other series, so the old one
stays whole until that entry is rewritten.
"""

import hashlib
import itertools
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

from tui.config.debug import log_exception
from tui.config.paths import Home
from tui.config.profiles.names import name_key
from tui.errors import KeyringError, SettingsError

SERVICE = "backscroll"
ALTERNATIVES = "Keep the secret in an environment variable, behind a command, or in the file."
_PART_LENGTH = 640  # Windows counts an emoji as two characters
_IN_PARTS = re.compile("\x01v1 ([ab]) ([0-9]+)")  # no secret has a control character


def entry_name(home: Home, profile: str, field: str) -> str:
    """Includes a hash of the settings folder: two folders may have profiles of one name."""
    folder = os.fsencode(os.path.normcase(home.config.resolve()))
    return f"{name_key(profile)}/{field}@{hashlib.sha256(folder).hexdigest()[:12]}"


def keyring_available() -> bool:
    try:
        import keyring

        # The backends that stand for "none" rank themselves at zero or below.
        return bool(keyring.get_keyring().priority > 0)
    except Exception as error:
        log_exception("looking for a keyring", error)
        return False


def read_entry(entry: str) -> str | None:
    held = _get(entry)
    if not (names := _part_names(entry, held)):
        return held
    parts = [_get(name) or "" for name in names]
    return "".join(parts) if all(parts) else None


def delete_entry(entry: str) -> None:
    parts = _part_names(entry, _get(entry))
    _delete(entry)
    _delete_parts(entry, parts)


@contextmanager
def storing(secrets: Mapping[str, str]) -> Iterator[None]:
    """Store secrets by entry, and put back what was there if that or the block fails."""
    earlier: dict[str, str | None] = {}
    try:
        for entry, secret in secrets.items():
            earlier[entry] = read_entry(entry)
            _write_entry(entry, secret)
        yield
    except BaseException:
        for entry, held in earlier.items():
            with suppress(SettingsError):  # the first failure is the one to report
                delete_entry(entry) if held is None else _write_entry(entry, held)
        raise


def _write_entry(entry: str, secret: str) -> None:
    old, new = _part_names(entry, _get(entry)), []
    if len(secret.encode("utf-16-le")) > 4 * _PART_LENGTH:
        parts = [secret[at : at + _PART_LENGTH] for at in range(0, len(secret), _PART_LENGTH)]
        series = "b" if f"{entry}#a1" in old else "a"
        secret = f"\x01v1 {series} {len(parts)}"
        new = _part_names(entry, secret)
        for name, part in zip(new, parts, strict=True):
            _set(name, part)
    _set(entry, secret)
    _delete_parts(entry, old, keep=new)


def _part_names(entry: str, held: str | None) -> list[str]:
    index = _IN_PARTS.fullmatch(held or "")
    return [f"{entry}#{index[1]}{n}" for n in range(1, int(index[2]) + 1)] if index else []


def _delete_parts(entry: str, old: Sequence[str], keep: Sequence[str] = ()) -> None:
    """Deletes the `old` parts, and any that an interrupted save left behind."""
    found: list[str] = []
    for series in "ab":
        names = (f"{entry}#{series}{number}" for number in itertools.count(1))
        found += itertools.takewhile(lambda name: name in old or _get(name), names)
    for name in reversed(found):  # last first, so that an interruption leaves no gap
        if name not in keep:
            _delete(name)


def _get(name: str, service: str = "") -> str | None:
    with _reporting("read from"):
        import keyring

        return keyring.get_password(service or SERVICE, name)


def _set(name: str, text: str) -> None:
    with _reporting("save to"):
        import keyring

        keyring.set_password(SERVICE, name, text)
    # On Windows, keyring has now saved the new value as "backscroll", and left the earlier one
    # in Credential Manager as "NAME@backscroll".
    _delete(name, service=f"{name}@{SERVICE}")


def _delete(name: str, service: str = "") -> None:
    if _get(name, service) is not None:
        with _reporting("remove from"):
            import keyring

            keyring.delete_password(service or SERVICE, name)


@contextmanager
def _reporting(action: str) -> Iterator[None]:
    if not keyring_available():
        raise KeyringError("This computer has no system keyring.", ALTERNATIVES)
    try:
        yield
    # Each system's backend raises its own kinds, and their text could quote the secret.
    except Exception as error:
        log_exception("using the keyring", error)
        raise KeyringError(
            f"Could not {action} the system keyring ({type(error).__name__}).",
            f"Unlock it and try again. Or: {ALTERNATIVES}",
        ) from None
