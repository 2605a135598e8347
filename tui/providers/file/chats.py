"""What the readers of every format produce."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, NamedTuple

from tui.model import EPOCH, Conversation, Entry, Message, Role
from tui.providers.file.columns import Record


class Order(Enum):
    """How a chat's messages stand in the file."""

    RIGHT = auto()
    """They stay so, whatever their times say."""
    ANY = auto()
    NEWEST_FIRST = auto()
    """As `ANY`, but of two messages with the same time, the second was said first."""
    BY_TURN = auto()
    """They have no times, but a column numbers their turns."""


@dataclass(slots=True)
class Chat:
    """A conversation, or a piece of one. Pieces with the same `key` follow on from each other."""

    key: tuple[str, ...]
    """The reader puts the file's path first."""
    row: Conversation
    entries: list[Entry] = field(default_factory=list)
    warning: str = ""
    flagged: bool = False
    note: str = ""
    order: Order = Order.RIGHT
    source: str | None = None
    """Set for Backscroll's own exports: the profile and platform, if the export names them."""
    has_shared_id: bool = False
    """The same id in another file means the same chat. Not so for a file's name or a row number."""
    is_log: bool = False
    """A language model's log, which knows of no ratings, agents or failures."""
    plain_format: str = ""
    """The name of its format, if that holds only text, so that a failed turn cannot be told."""
    is_numbered: bool = False
    """Messages with no id are numbered, as earlier releases did. Marks go by the number."""
    is_whole: bool = False
    """One record held all of it, so a bad line nearby took nothing from it."""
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

    def described(self, row: Conversation) -> Conversation:
        """`row`, with what these messages show of when the chat began and who the customer is."""
        if self.has_row:
            return row
        messages = [entry.message for entry in self.entries]
        times = [message.time for message in messages if message.time != EPOCH]
        started = min([*times, row.started] if row.started else times, default=None)
        own = (m for m in messages if m.role == Role.CUSTOMER and not m.third_party)
        customer = row.customer or next((m.author for m in own if m.author), "")
        if (started, customer) == (row.started, row.customer):
            return row
        return replace(row, started=started, customer=customer)


def is_in_file(message: Message) -> bool:
    """Whether its attachments are inside the zip or the mail that it was read from."""
    return isinstance(message.raw, dict) and "in_file" in message.raw


def order_of_turns(messages: Iterable[Message]) -> list[int]:
    """Their places, sorted by turn number. Empty if one has none, or the numbers start again."""
    places: dict[tuple[int, Role], int] = {}
    for place, message in enumerate(messages):
        turn = Record(message.raw).text("turn")
        if not (turn.isdecimal() and len(turn) < 10) or (int(turn), message.role) in places:
            return []
        places[int(turn), message.role] = place
    return [places[key] for key in sorted(places, key=lambda key: key[0])]


def both(first: str, second: str) -> str:
    """Two texts as one, without repeating the second."""
    return first if second in first else f"{first} {second}" if first else second


class Row(NamedTuple):
    line: int
    cells: dict[str, Any]
    default_id: str = ""
    """For a message with no id of its own."""


class Problem(NamedTuple):
    """A line that could not be read."""

    line: int
    """0 if the whole file cannot be read."""
    reason: str


class UnreadableError(ValueError):
    """Its text says what is wrong with a record or a file, as the end of a sentence."""


class NotChatsError(UnreadableError):
    """The file is of another kind. In a folder it is passed over, and that is no failure."""
