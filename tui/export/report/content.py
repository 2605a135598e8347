"""What a report holds. None stands for unknown throughout."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

from tui.export.columns import Column
from tui.export.options import Options
from tui.model import Conversation, Entry
from tui.records import Record, conversation_record, timestamp
from tui.review.totals import Figure, Place, Row
from tui.text.safety import printable
from tui.text.wording import offset_name

REDACTION_LIMIT = (
    "Redaction can miss things. Read the subjects, comments and notes before you pass this on."
)
COLUMNS = {
    "began": Column("Began", 19),
    "customer": Column("Customer", 16, wraps=True),
    "title": Column("Subject", 28, wraps=True),
    "agents": Column("Agents", 13, wraps=True),
    "tags": Column("Tags", 13, wraps=True),
    "first_response_seconds": Column("First response", 11),
    "first_human_response_seconds": Column("By a person", 10),
    "longest_wait_seconds": Column("Longest wait", 10),
    "rating": Column("Rating", 8),
    "score": Column("Score", 7),
    "rating_comment": Column("Comment", 22, wraps=True),
    "attention": Column("Attention", 14, wraps=True),
    "verdict": Column("Verdict", 8),
    "review_tags": Column("Reasons", 15, wraps=True),
    "note": Column("Note", 24, wraps=True),
    "url": Column("Link", 50),
    "verdict_outdated": Column("Went on since verdict", 14),
    "flagged": Column("Flagged", 10),
    "handed_over": Column("Handed over", 9),
    "first_reply_by": Column("First person to reply", 16),
    "rated_agents": Column("Rated agent", 16),
    "likes": Column("Likes", 8),
    "dislikes": Column("Dislikes", 10),
    "rated": Column("Ratings", 10),
    "message_count": Column("Messages"),
    "whole": Column("Held whole", 9),
    "channel": Column("Channel"),
    "status": Column("Status"),
    "profile": Column("Profile", 16),
    "id": Column("Chat id", 20),
    "customer_id": Column("Customer id", 20),
    "time_zone": Column("Time zone"),
}
"""By the key that heads it in a csv file. A workbook prints those before the link."""
_CELL_CHARACTERS = 16_000  # Excel holds 32,767 UTF-16 units, and an emoji takes two
_CUT = "… (cut short)"


@dataclass(frozen=True, slots=True, kw_only=True)
class ChatRow:
    conversation: Conversation
    entries: Callable[[], Iterable[Entry]]
    """Never written. Only redaction reads them, to learn what is personal in the chat."""
    attention_words: tuple[str, ...]
    """`attention` as the app words it. Each field from here on is a key in jsonl."""
    profile: str
    began: datetime | None
    opening: str | None
    whole: bool
    agents: tuple[str, ...]
    tags: tuple[str, ...]
    first_response_seconds: float | None
    first_human_response_seconds: float | None
    first_reply_by: str | None
    longest_wait_seconds: float | None
    handed_over: bool | None
    likes: int | None
    dislikes: int | None
    rated: int | None
    rated_agents: tuple[str, ...]
    score: float | None
    rating_comment: str | None
    attention: tuple[str, ...] | None
    flagged: bool
    note: str | None
    review_tags: tuple[str, ...]
    verdict: str | None
    verdict_outdated: bool | None
    url: str | None

    def record(self) -> Record:
        record = conversation_record(self.conversation)
        record |= {key: getattr(self, key) for key in _KEYS}
        record["began"] = timestamp(self.began) if self.began else None
        return record

    @property
    def rating(self) -> str | None:
        if not self.rated:
            return None
        if self.likes and self.dislikes:
            return "mixed"
        return "good" if self.likes else "bad" if self.dislikes else "neutral"


_KEYS = [field.name for field in fields(ChatRow)][3:]


@dataclass(frozen=True, slots=True)
class SummarySheet:
    sources: Mapping[str, str]
    """By label: the query, profiles and files that the chats came from. They may name people."""
    facts: Mapping[str, str]
    """By label: the period, and whatever else the figures rest on."""
    missing: list[str]
    """A sentence for each reason why a chat is absent, or a figure unknown or too low."""
    figures: Mapping[Figure, str]
    """The tables' columns, with their headings."""
    total: Row
    tables: Mapping[str, list[Row]]
    row_names: Mapping[Place, str]


@dataclass(frozen=True, slots=True)
class Report:
    total: Row
    """As counted beforehand."""
    rows: Iterator[ChatRow]
    """Newest first. They are read from the archive as they are asked for, and only once."""
    summary: Callable[[], SummarySheet]
    """Call it after `rows` has been read, and it adds up exactly those."""


def cells(row: ChatRow, options: Options) -> dict[str, Any]:
    """By column, the cells that are not empty: text, numbers, and a time on the local clock."""
    record, began = row.record(), options.local(row.began) if row.began else None
    record |= {
        "began": began.replace(tzinfo=None, microsecond=0) if began else None,
        "time_zone": offset_name(began) if began else None,
        "title": row.conversation.title or row.opening,
        "rating": row.rating,
        "attention": row.attention_words,
    }
    values = ((key, record.get(key)) for key in COLUMNS)
    return {key: _cell(value) for key, value in values if value not in (None, "", ())}


def text_cells(row: ChatRow, options: Options) -> dict[str, str]:
    return {key: str(value) for key, value in cells(row, options).items()}


def _cell(value: object) -> object:
    match value:
        case bool():
            return "yes" if value else "no"
        case tuple():
            return _cell("; ".join(value))
        case str():
            is_long = len(value) > _CELL_CHARACTERS
            return printable(value[:_CELL_CHARACTERS] + _CUT if is_long else value)
    return value
