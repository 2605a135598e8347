"""What the user and the platforms add to redaction, or take out of it."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Rules:
    patterns: tuple[str, ...] = ()
    phone_region: str = ""
    keep: tuple[str, ...] = ()
    hide: tuple[str, ...] = ()
    # `Platform`, in providers/base.py, declares and describes the rest.
    prompt_keys: tuple[tuple[str, ...], ...] = ()
    staff_name_keys: tuple[tuple[str, str], ...] = ()
    secret_paths: tuple[str, ...] = ()
