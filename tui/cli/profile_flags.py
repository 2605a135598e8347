"""The options that `profile add` and `profile edit` share, and the draft they describe."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import click

from tui.cli import options
from tui.config.profiles.addresses import Recognised, recognise, values_in
from tui.config.profiles.drafts import Draft, NewSecret
from tui.config.profiles.keychain import keyring_available
from tui.config.profiles.validation import known_keys, require_platform
from tui.config.toml_files import decode
from tui.errors import UsageError
from tui.providers import PLATFORMS
from tui.providers.base import Platform
from tui.text.spelling import closest, spelt

LONGEST_SECRET = 64 * 1024

_OPTIONS = (
    click.option("--provider", metavar="P", help=f"One of: {', '.join(PLATFORMS)}."),
    click.option(
        "--host", metavar="H", help="The server's address, or a page's from your browser."
    ),
    click.option(
        "--proxy",
        metavar="ADDRESS",
        help="A proxy's address, or none. Empty follows this computer's settings.",
    ),
    click.option(
        "--set",
        "pairs",
        metavar="FIELD=VALUE",
        multiple=True,
        help="A field that is not secret, or an option such as archive=no. Empty clears it.",
    ),
    click.option(
        "--secret-env",
        metavar="FIELD=VARIABLE",
        multiple=True,
        help="Take the secret from this environment variable on every run.",
    ),
    click.option(
        "--secret-command",
        metavar="FIELD=COMMAND",
        multiple=True,
        help="Take the secret from what this command prints on every run.",
    ),
    click.option("--secret-stdin", metavar="FIELD", help="Read the secret from standard input."),
    click.option(
        "--store",
        type=click.Choice(["keyring", "file"], case_sensitive=False),
        help="Where --secret-stdin keeps it. The keyring, unless you choose the file.",
    ),
    click.option("--default", "make_default", is_flag=True, help="Make it the default profile."),
    click.option("--test", is_flag=True, help="Save only if the connection works."),
    options.debug_option,
)


def draft_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


@dataclass(frozen=True, slots=True)
class Flags:
    provider: str | None
    host: str | None
    proxy: str | None
    pairs: tuple[str, ...]
    secret_env: tuple[str, ...]
    secret_command: tuple[str, ...]
    secret_stdin: str | None
    store: Literal["keyring", "file"] | None
    make_default: bool
    test: bool

    @property
    def changes_anything(self) -> bool:
        secrets = self.secret_env or self.secret_command or self.secret_stdin
        return self.host is not None or self.proxy is not None or bool(self.pairs or secrets)

    def platform(self) -> Recognised | None:
        """The platform that `--provider` or else `--host` names, with the values in `--host`."""
        if not self.provider:
            return recognise(self.host or "")
        platform = require_platform(self.provider)
        values = values_in(self.host or "", platform)
        if values and "host" in values:
            values["host"] = self.host or ""  # as it was typed, not as the pattern shortens it
        return Recognised(platform, values or {})

    def draft(
        self, name: str, platform: Platform, from_address: Mapping[str, str] | None = None
    ) -> Draft:
        if self.store and not self.secret_stdin:
            raise UsageError("--store goes with --secret-stdin.", "Add that, or leave --store out.")
        values = dict(_pair("--set", text) for text in self.pairs)
        for key, value in values.items():
            _refuse_secret(platform, key, value)
        if self.host is not None and not from_address:
            values["host"] = self.host
        for key, value in (from_address or {}).items():
            if not spelt(key, values):
                values[key] = value
        if self.proxy is not None:
            values["proxy"] = self.proxy
        secrets: dict[str, NewSecret] = {}
        sources: dict[Literal["env", "command"], tuple[str, ...]]
        sources = {"env": self.secret_env, "command": self.secret_command}
        for source, texts in sources.items():
            for key, value in (_pair(f"--secret-{source}", text) for text in texts):
                secrets[_secret_field(platform, key, secrets)] = _filled(NewSecret(source, value))
        if self.secret_stdin:
            field = _secret_field(platform, self.secret_stdin, secrets)
            secrets[field] = _filled(NewSecret(self._place(field), _from_stdin(field)))
        return Draft(name, platform.name, values, secrets)

    def _place(self, field: str) -> Literal["keyring", "file"]:
        if self.store != "file" and not keyring_available():
            raise UsageError(
                "This computer has no system keyring to keep the secret in.",
                f"Use --secret-env {field}=VARIABLE or --secret-command {field}=COMMAND, "
                "or add --store file to keep it in profiles.toml, which only you can read.",
            )
        return self.store or "keyring"


def _pair(option: str, text: str) -> tuple[str, str]:
    key, sign, value = text.partition("=")
    if not sign or not key.strip():  # not quoted back: it may be the secret itself
        raise UsageError(
            f"{option} takes a field's name, an equals sign and a value.", "See --help."
        )
    return key, value


def _secret_names(platform: Platform) -> list[str]:
    return [field.name for field in platform.fields if field.secret]


def _refuse_secret(platform: Platform, key: str, value: str) -> None:
    field = closest(key, known_keys(platform))
    if value and field in _secret_names(platform):
        raise UsageError(
            f'"{field}" is a secret, and a command line is seen by others and kept in history.',
            f"Use --secret-stdin {field}, --secret-env {field}=VARIABLE or --secret-command "
            f"{field}=COMMAND. If that was a real secret, clear it from your shell's history.",
        )


def _secret_field(platform: Platform, typed: str, given: dict[str, NewSecret]) -> str:
    names = _secret_names(platform)
    if (field := spelt(typed, names)) is None:
        raise UsageError(
            f"A --secret option must name a secret field of {platform.label}.",
            f"Choose from: {', '.join(names)}.",
        )
    if field in given:
        raise UsageError(f'"{field}" is given twice.', "Keep one of the two options.")
    return field


def _filled(secret: NewSecret) -> NewSecret:
    """Refuses an empty secret. A draft would keep the old one, hiding a script's failure."""
    if not secret.text.strip():
        raise UsageError("A --secret option was given nothing.", "Nothing was saved.")
    return secret


def _from_stdin(field: str) -> str:
    if sys.stdin.isatty():
        return str(click.prompt(f"{field} (hidden)", hide_input=True, err=True))
    # Read as bytes, since PowerShell's files and pipes may be UTF-16 or have a byte-order mark.
    data = getattr(sys.stdin, "buffer", sys.stdin).read(LONGEST_SECRET + 1)
    hint = "Send it only the secret, as text."
    if len(data) > LONGEST_SECRET:
        raise UsageError("Standard input is far too long to be a secret.", hint)
    try:
        return data if isinstance(data, str) else decode(data)
    except UnicodeDecodeError:
        raise UsageError("Standard input is not UTF-8 or UTF-16 text.", hint) from None
