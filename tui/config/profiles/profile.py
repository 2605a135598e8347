"""A checked profile: one account on one platform."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from tui.providers.base import Platform

Source = Literal["keyring", "env", "command", "file"]


@dataclass(frozen=True, slots=True)
class Secret:
    """Where a secret is kept."""

    source: Source
    reference: tuple[str, ...] = field(default=(), repr=False)
    """The keyring entry, the variable's name, the command's words, or the secret itself."""


@dataclass(frozen=True, slots=True)
class Profile:
    name: str
    platform: Platform
    values: Mapping[str, Any]
    """The platform's fields that are not secret, cleaned, with defaults filled in."""
    secrets: Mapping[str, Secret]
    timeout: float = 30.0
    verify: bool = True
    ca_file: str = ""
    archive: bool = True
    sync_at_start: bool = False
    keep_days: int | None = None
    opening_hours: str = ""
    closed_days: str = ""
    """Each replaces that of the settings, unless it is empty."""
    proxy: str = field(default="", repr=False)
    """As `Connection.proxy`. It may hold a password."""

    @property
    def hosts(self) -> list[str]:
        names = (each.name for each in self.platform.fields if each.kind == "host")
        return [self.values[name] for name in names if name in self.values]
