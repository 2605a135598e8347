"""A file of words for each language, which redaction and the review of a chat both read.

docs/redaction.md explains the keys.
"""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def languages() -> dict[str, dict[str, Any]]:
    """Each file's contents, by the language's code."""
    return {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text(encoding="utf-8"))
        for file in sorted(files(__package__).iterdir(), key=lambda file: file.name)
        if file.name.endswith(".toml")
    }


class _Folding(dict[int, str]):
    def __missing__(self, code: int) -> str:
        character = chr(code)
        plain = unicodedata.normalize("NFD", character)[0] if code < 0x250 else character
        self[code] = plain.lower()[0] if character.isalpha() else " "
        return self[code]


_FOLDING = _Folding()


def fold(text: str) -> str:
    """Lower-case letters without accents, and a space for anything else. Keeps every position."""
    return text.translate(_FOLDING)


def split_phrases(written: str) -> list[str]:
    return [phrase for each in written.split(",") if (phrase := " ".join(fold(each).split()))]


def listed(key: str) -> frozenset[str]:
    """The phrases of every language under a key, which is at the top or in `[phrases]`."""
    lists = (each.get(key) or each["phrases"].get(key, "") for each in languages().values())
    return frozenset(phrase for each in lists for phrase in split_phrases(each))


def either(phrases: Iterable[str]) -> str:
    """A pattern for any of the phrases, the longest first."""
    return "(?:" + "|".join(map(re.escape, sorted(phrases, key=lambda p: (-len(p), p)))) + ")"
