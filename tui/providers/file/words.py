"""What the words in a file mean: a role, a note, a yes or a no. They are listed in words.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from importlib.resources import files
from typing import Any

from tui.model import Role
from tui.text.spelling import yes_or_no

_TABLES = {
    table: {name: words.split() for name, words in lists.items()}
    for table, lists in tomllib.loads(
        (files(__package__) / "words.toml").read_text("utf-8")
    ).items()
}
HEADERS: dict[str, list[str]] = _TABLES["headers"]
VALUES = {name: frozenset(words) for name, words in _TABLES["values"].items()}
_IN_NAMES = {Role(role): set(words) for role, words in _TABLES["roles_in_names"].items()}
_CUSTOMER_SERVICE = re.compile(r"customer[\W_]*(?:service|care|success)")


def keyword(text: str) -> str:
    """A word such as a role, however it was retyped."""
    return unicodedata.normalize("NFKC", text).strip().rstrip(".").lower()


@lru_cache(4096)
def plain(text: str) -> str:
    """Without case, accents, spaces and punctuation, nor a remark such as `(UTC)`."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=\w) *\(.*\)", "", text).casefold())
    return unicodedata.normalize("NFC", "".join(c for c in text if c.isalnum()))


_ROLES = {
    plain(word): Role(role)
    for table in ("roles_in_names", "roles")
    for role, words in _TABLES[table].items()
    for word in words
}


def read_switch(value: Any) -> bool | None:
    """None if it is neither a yes nor a no."""
    word = str(value).strip().lower()
    return (
        word in VALUES["yes"] if word in VALUES["yes"] or word in VALUES["no"] else yes_or_no(value)
    )


@lru_cache(1024)
def is_note(word: str) -> bool:
    """As `Internal note` is, and `Sam (private)`."""
    return not VALUES["note"].isdisjoint((plain(word), plain(word.partition("(")[2])))


@lru_cache(1024)
def read_role(word: str) -> Role | None:
    """The role that the whole of `word` names."""
    return _ROLES.get(_CUSTOMER_SERVICE.sub("support", plain(word.replace("(", ""))))


@lru_cache(1024)
def role_in(name: str) -> Role | None:
    """The role that a word of `name` names. An address may hold such a word by chance."""
    if "@" in name or read_role(name):
        return read_role(name)
    spaced = keyword(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))
    words = set(re.findall(r"[^\W\d_]+", _CUSTOMER_SERVICE.sub("support", spaced)))
    return next((role for role, known in _IN_NAMES.items() if words & known), None)


class Staff:
    """The names, addresses and `@domain`s that the user gave. Everyone else is a customer."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(names)
        self.was_found = False
        self._known = set(map(_plain_name, self.names))

    def has(self, name: str, address: str = "") -> bool:
        if not self._known:
            return False
        _, at, domain = (address or name).rpartition("@")
        found = any(
            _plain_name(each) in self._known for each in (name, address, at + domain) if each
        )
        self.was_found |= found
        return found

    def role_of(self, name: str, address: str = "") -> Role:
        if not self._known:
            return Role.UNKNOWN
        return Role.AGENT if self.has(name, address) else Role.CUSTOMER


@lru_cache(1024)
def _plain_name(name: str) -> str:
    """Without spaces, punctuation and WhatsApp's invisible marks. A name may be only an emoji."""
    return re.sub(r"[^\w@.]", "", keyword(name)) or name.strip()
