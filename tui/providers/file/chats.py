"""What the readers of every format produce."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from tui.model import Conversation, Entry, Role
from tui.text.spelling import yes_or_no

_ROLES = {
    **{role.value: role for role in Role},
    **dict.fromkeys(("user", "human"), Role.CUSTOMER),
    **dict.fromkeys(("assistant", "ai", "model"), Role.BOT),
    **dict.fromkeys(("developer", "tool", "function"), Role.SYSTEM),
}
# What Excel writes for TRUE and FALSE in its commonest other languages.
_TRUE = ("x", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "истина")
_FALSE = ("falsch", "faux", "falso", "onwaar", "ложь")
_PRIVATE_KEYS = ("internal", "private", "internalnote", "privatenote")


@dataclass(slots=True)
class Chat:
    """A conversation, or a piece of one. Pieces with the same `key` follow on from each other."""

    key: tuple[str, ...]
    row: Conversation
    entries: list[Entry] = field(default_factory=list)
    warning: str = ""
    flagged: bool = False
    note: str = ""
    is_log: bool = False
    """Its ids mean nothing outside its file, so another file's chat is never the same one."""
    is_plain: bool = False
    """Its parts were flattened to text, as in an older csv, so a failed turn cannot be told."""
    source: str = ""
    """Where a jsonl export says that it came from. Only a chat's first piece has it."""
    has_row: bool = False
    """The file describes the conversation, so nothing need be worked out from its messages."""
    continues: bool = False
    """It was cut for its length, and the next piece comes straight after."""

    def extend(self, piece: "Chat") -> None:
        """Add the piece that follows."""
        self.entries += piece.entries
        self.warning = both(self.warning, piece.warning)
        self.note = both(self.note, piece.note)
        self.flagged |= piece.flagged
        self.continues = piece.continues
        if piece.row.customer and not (self.has_row or self.row.customer):
            self.row = replace(self.row, customer=piece.row.customer)


def both(first: str, second: str) -> str:
    """Two texts as one, without repeating the second."""
    return first if second in first else f"{first} {second}" if first else second


class Problem(NamedTuple):
    line: int
    """0 if the whole file cannot be read."""
    reason: str
    loses_message: bool = True


class UnreadableError(ValueError):
    """Its text says what is wrong with a record or a file, as the end of a sentence."""


def keyword(text: str) -> str:
    """A word such as a role, however it was retyped."""
    return unicodedata.normalize("NFKC", text).strip().rstrip(".").lower()


def read_role(name: str) -> Role | None:
    return _ROLES.get(keyword(name))


def read_switch(value: Any) -> bool | None:
    """None if it is neither a yes nor a no."""
    word = str(value).strip().lower()
    return word in _TRUE if word in _TRUE + _FALSE else yes_or_no(value)


def is_marked_private(record: Mapping[str, Any]) -> bool:
    """By a key such as `private`, `isInternal` or `public`. An unclear `private` counts as yes."""
    for key, value in record.items():
        name = key.lower().replace("_", "").removeprefix("is")
        if value is None or not str(value).strip():
            continue
        if name in _PRIVATE_KEYS and read_switch(value) is not False:
            return True
        if name == "public" and read_switch(value) is False:
            return True
    return False
