"""Reading a profile's secrets, and connecting with them."""

import os
import re
from collections.abc import Callable

from tui.config.profiles.keychain import read_entry
from tui.config.profiles.profile import Profile, Secret
from tui.config.profiles.secret_sources import clean_secret
from tui.errors import SettingsError
from tui.providers.base import Connection, ListedValue
from tui.text.safety import remember_secret

_LONGEST_PLAIN_NAME = 15


def read_secret(profile: Profile, field_name: str) -> str:
    """Blocks while a keyring asks to be unlocked, or a command runs."""
    field = next(field for field in profile.platform.fields if field.name == field_name)
    try:
        secret = clean_secret(field, _fetch(profile.secrets[field_name]))
    except SettingsError as error:
        what = f'Could not read "{field_name}" of profile "{profile.name}". {error.what}'
        raise SettingsError(what, error.hint).about(
            field_name, error.in_form or str(error)
        ) from None
    remember_secret(secret)
    return secret


def connection(
    profile: Profile, on_wait: Callable[[float, str], None] = lambda seconds, reason: None
) -> Connection:
    """Blocks, as `read_secret` does."""
    secrets = {name: read_secret(profile, name) for name in profile.secrets}
    values = {**profile.values, **secrets}
    return Connection(
        values, profile.timeout, profile.verify, profile.ca_file, on_wait, profile.proxy
    )


async def check_connection(profile: Profile) -> str:
    """Prove that the profile can read chats, and say in a sentence what it reached."""
    import asyncio

    if profile.platform.reads_files:
        return await asyncio.to_thread(_check_files, profile)
    provider = await asyncio.to_thread(lambda: profile.platform.connect(connection(profile)))
    try:
        return await provider.check()
    finally:
        await provider.close()


async def list_values(profile: Profile) -> list[ListedValue]:
    """Sign in, and ask what the platform's `listed` field can be."""
    import asyncio

    provider = await asyncio.to_thread(lambda: profile.platform.connect(connection(profile)))
    try:
        return await provider.listed_values()
    finally:
        await provider.close()


def _check_files(profile: Profile) -> str:
    from tui.config.paths import Home
    from tui.config.settings import load_settings
    from tui.providers.file.reader import Files

    return Files(profile.values, zone=load_settings(Home.find()).zone).check()


def _fetch(secret: Secret) -> str:
    reference = secret.reference[0]
    if secret.source == "file":
        return reference
    if secret.source == "command":
        from tui.config.profiles.secret_command import first_line_of

        return first_line_of(secret.reference, f"Its command{_named(reference)}")
    if secret.source == "keyring":
        if text := read_entry(reference):
            return text
        raise SettingsError("It is not in the keyring.", "Edit the profile and enter it again.")
    if text := os.environ.get(reference, ""):
        return text
    raise SettingsError(
        f"Its environment variable{_named(reference)} is not set.",
        "Set the variable in the terminal that starts Backscroll, or edit the profile.",
    )


def _named(name: str) -> str:
    """The name, to quote in an error. Empty if it looks like a secret pasted by mistake."""
    plain = all(len(word) <= _LONGEST_PLAIN_NAME for word in re.split(r"[_/\\]", name))
    return f" {name}" if plain else ""
