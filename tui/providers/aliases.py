"""Telling a customer's present addresses from earlier ones, which version 2 archives mix."""

import re
from collections.abc import Sequence

_EMAIL = re.compile(r"[^@\s]+@[^@\s]+")
_PHONE = re.compile(r"\+[\d ().-]+")


def emails(aliases: Sequence[str]) -> list[str]:
    return list(filter(_EMAIL.fullmatch, aliases))


def superseded(aliases: Sequence[str]) -> set[str]:
    """Of aliases in the order they were learnt, every address and phone number but the last."""
    phones = list(filter(_PHONE.fullmatch, aliases))
    return {*emails(aliases)[:-1], *phones[:-1]}
