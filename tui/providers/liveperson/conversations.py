"""Lists conversations newest first: by window of start time, and by offset within a window."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from typing import Any, Self

from tui.errors import RefusedError, ServerError
from tui.model import EPOCH, Conversation, ConversationPage, ListFilter, milliseconds
from tui.providers.base import NO_PROGRESS
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.lists import newest_first, period_end, read_conversations
from tui.providers.liveperson.records import is_set
from tui.providers.replies import Reply
from tui.providers.values import as_dict, as_int, derived_id, dig

PAGE = 100
_DAY = 24 * 60 * 60 * 1000
_WINDOW = 88 * _DAY  # over "three months" is rejected, and the shortest three have 89 days
_KEPT = 400 * _DAY  # 13 months, rounded up
_PARTIAL = "LivePerson answered with partial results, so conversations may be missing."
_CUT_SHORT = "LivePerson sent fewer conversations than it counted, so some may be missing."


@dataclass(frozen=True, slots=True)
class Batch:
    """The records of one reply."""

    rows: list[Any]
    count: int | None = None
    partial: bool = False

    @classmethod
    def read(cls, reply: Reply, key: str) -> Self:
        if reply.status == 204:
            return cls([])
        body = as_dict(reply.data)
        about = as_dict(body.get("_metadata") or body.get("_responseMetadata"))
        count = as_int(about.get("count"))
        rows = [] if count == 0 and body.get(key) is None else reply.rows(key)
        partial = is_set(dig(about, "shardsStatusResult", "partialResult"))
        return cls(rows, count, partial)


@dataclass(frozen=True, slots=True)
class Place:
    """How far a listing has come. Times are in milliseconds."""

    floor: int
    """The start of the whole period, or 0 to leave the period to the server."""
    end: int
    offset: int = 0
    count: int = 0
    """How many rows the window had at the last request."""
    oldest: int = 0
    """When the oldest conversation seen in this window began."""
    previous: str = ""
    """A digest of the last page's ids."""

    @property
    def start(self) -> int:
        return max(self.floor, self.end - _WINDOW) if self.floor else 0

    @classmethod
    def first(cls, wanted: ListFilter) -> Self:
        end = milliseconds(period_end(wanted))
        # A conversation that was active in the period may have begun at any time before it.
        since = None if wanted.by_activity else wanted.since
        return cls(max(milliseconds(since or EPOCH), end - _KEPT, 1), end)

    def holds(self, conversation: Conversation) -> bool:
        """The server widens a window to ten-minute marks, so it sends rows from outside it."""
        started = conversation.started
        return started is None or self.start <= milliseconds(started) <= self.end


Fetch = Callable[[Place], Awaitable[Batch]]


async def list_page(
    fetch: Fetch, read: Callable[[Any], Conversation], first: Place, cursor: str | None
) -> ConversationPage:
    place = read_cursor(Place, cursor) or first
    if place.end < place.floor:
        return ConversationPage()
    place, batch = await _fetch_steadily(fetch, place)
    rows, unread = read_conversations(batch.rows, read)
    digest = derived_id([row.id for row in rows] or len(batch.rows))
    if batch.rows and digest == place.previous:
        return ConversationPage(more=write_cursor(_next_window(place)), warning=NO_PROGRESS)
    more = write_cursor(_advance(replace(place, previous=digest), batch, rows))
    kept = newest_first(filter(place.holds, rows), by_start=True)
    if batch.partial:
        kept = tuple(replace(row, revision="") for row in kept)
        return ConversationPage(kept, more, warning=_PARTIAL)
    cut_short = not batch.rows and place.offset < (batch.count or place.count)
    return ConversationPage(kept, more, warning=_CUT_SHORT if cut_short else unread)


async def _fetch_steadily(fetch: Fetch, place: Place) -> tuple[Place, Batch]:
    try:
        batch = await fetch(place)
    except (RefusedError, ServerError):
        # The offset may be over a limit. Start a new window at the last row seen instead.
        if not (place.offset and place.floor and place.start <= place.oldest < place.end):
            raise
        place = Place(place.floor, place.oldest)
        return place, await fetch(place)
    if batch.count is not None and batch.count < place.count and not batch.partial:
        # Rows left the list, as open chats do when they close, and the rest moved up.
        offset = max(0, place.offset - (place.count - batch.count))
        place = replace(place, offset=offset, count=batch.count, previous="")
        return place, await fetch(place)
    return place, batch


def _advance(place: Place, batch: Batch, rows: tuple[Conversation, ...]) -> Place | None:
    offset = place.offset + len(batch.rows)
    if not batch.rows or offset == batch.count:
        return _next_window(place)
    starts = (milliseconds(row.started) for row in rows if row.started)
    oldest = min((place.oldest or place.end, *starts))
    return replace(place, offset=offset, count=batch.count or 0, oldest=oldest)


def _next_window(place: Place) -> Place | None:
    return Place(place.floor, place.start - 1) if place.start > place.floor else None
