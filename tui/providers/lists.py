"""Reads, filters and sorts the rows of a conversation list."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from tui.model import EPOCH, Conversation, ListFilter
from tui.providers.base import Provider
from tui.providers.values import MALFORMED, distinct
from tui.tracebacks import log_exception

_CLOCK_ERROR = timedelta(minutes=10)


@dataclass
class DroppedRows:
    count: int = 0


_dropped: ContextVar[DroppedRows | None] = ContextVar("dropped", default=None)


@contextmanager
def counting_dropped_rows() -> Iterator[DroppedRows]:
    """Counts the rows that any provider's list leaves out in this block, as unreadable."""
    dropped = DroppedRows()
    token = _dropped.set(dropped)
    try:
        yield dropped
    finally:
        _dropped.reset(token)


def read_conversations(
    rows: Iterable[Any], read: Callable[[Any], Conversation]
) -> tuple[tuple[Conversation, ...], str]:
    """The rows that can be read and have an id, and a warning if any were left out."""
    records, conversations = list(rows), []
    for record in records:
        try:
            conversation = read(record)
        except MALFORMED as error:
            log_exception("reading a row of the list", error)
            continue
        if conversation.id:
            conversations.append(conversation)
    skipped = len(records) - len(conversations)
    if dropped := _dropped.get():
        dropped.count += skipped
    warning = f"{skipped} of the list's rows could not be read." if skipped else ""
    return tuple(conversations), warning


def in_period(wanted: ListFilter, first: datetime | None, last: datetime | None) -> bool:
    """Whether the time from `first` to `last` overlaps the period. An unknown end is open.

    For a list that dates a chat by one moment, pass that moment twice.
    """
    too_old = last and wanted.since and last < wanted.since
    too_new = first and wanted.until and first > wanted.until
    return not (too_old or too_new)


def period_end(wanted: ListFilter) -> datetime:
    """The end to ask for. At most a little after now, so that a slow clock hides no new chat."""
    latest = datetime.now(UTC) + _CLOCK_ERROR
    return min(wanted.until or latest, latest)


def is_customer(wanted: ListFilter, row: Conversation, fold: Callable[[str], str] = str) -> bool:
    """Whether the row passes the customer filter. Names must be equal after `fold`."""
    return not wanted.customer or fold(wanted.customer) in map(fold, row.names)


def newest_first(rows: Iterable[Conversation], by_start: bool = False) -> tuple[Conversation, ...]:
    """Sorted by latest activity, or by start."""
    if by_start:
        return tuple(sorted(rows, key=lambda row: row.started or EPOCH, reverse=True))
    return tuple(sorted(rows, key=lambda row: row.time, reverse=True))


def warnings(*sentences: str) -> str:
    """A page's warning, from sentences that may be empty or repeated."""
    return " ".join(distinct(sentences))


async def find_in_list(
    provider: Provider, wanted: ListFilter, id: str, most_pages: float = math.inf
) -> Conversation | None:
    """Page through the list for one row, where the API cannot be asked for it by id."""
    cursor = None
    asked: set[str | None] = set()
    while cursor not in asked and len(asked) < most_pages:
        asked.add(cursor)
        page = await provider.conversations(wanted, cursor)
        if row := next((row for row in page.conversations if row.id == id), None):
            return row
        cursor = page.more
    return None
