"""What a user adds to redaction, or takes out of it."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Rules:
    patterns: tuple[str, ...] = ()
    phone_region: str = ""
    keep: tuple[str, ...] = ()
    hide: tuple[str, ...] = ()
