"""Pages backwards through rows that Dify sorts only by a time in whole seconds.

Dify answers a cursor with the rows strictly older than the cursor's row, so the part of a second
that missed a page is never sent. The oldest second of a full page is therefore held back, and
asked for again from a row just after it. Pages stay disjoint, and each second arrives in one piece.
"""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from tui.providers.base import NO_PROGRESS
from tui.providers.dify.failures import CursorGoneError
from tui.providers.replies import Reply
from tui.providers.times import epoch_time
from tui.providers.values import as_dict, as_text, derived_id, dig

LARGEST_PAGE = 100
CROWDED = "Dify cannot page through so many records made in one second, so some may be missing."
UNPLACED = "Dify sent records with no id or time to go on from, so older ones may be missing."


class Row(NamedTuple):
    id: str
    second: int
    can_anchor: bool
    """It has its own id and time, so a page can continue from it."""
    raw: Any


class Batch(NamedTuple):
    rows: list[Row]
    """Oldest first."""
    full: bool
    """There may be older rows."""


@dataclass(frozen=True, slots=True)
class Place:
    """How far back the paging has come."""

    anchor: str = ""
    """The row to continue from. Empty for the newest page."""
    second: int | None = None
    """Every row newer than this second has been delivered."""
    given: tuple[str, ...] = ()
    """The ids already delivered from that second."""
    # The rest is for the console's list, which has page numbers in place of an anchor.
    page: int = 1
    total: int = 0
    doubt: bool = False
    """A row may have been skipped."""

    def fresh(self, rows: Sequence[Row]) -> list[Row]:
        """The rows not delivered yet, without repeats."""
        given, edge = set(self.given), self.second
        unique = {row.id: row for row in rows if row.id not in given}.values()
        return [row for row in unique if edge is None or row.second <= edge]

    def past(self, rows: Sequence[Row]) -> Self:
        """The place after delivering these rows."""
        if not rows:
            return self
        second = min(row.second for row in rows)
        kept = self.given if second == self.second else ()
        given = (*kept, *(row.id for row in rows if row.second == second))
        return replace(self, second=second, given=given)


class Step(NamedTuple):
    rows: list[Row]
    """Oldest first."""
    place: Place | None
    """None at the end."""
    gap: str = ""


Fetch = Callable[[str, int], Awaitable[Batch]]
"""Asks for the rows before an anchor, up to a limit."""


def read_batch(reply: Reply, limit: int, clock: str, newest_first: bool = False) -> Batch:
    """`clock` is the field that the server sorted by."""
    records = reply.rows("data")
    times = [epoch_time(as_dict(record).get(clock)) for record in records]
    known = [int(time.timestamp()) for time in times if time]
    second = known[0] if known else 0
    rows = []
    for record, time in zip(records, times, strict=True):
        second = int(time.timestamp()) if time else second
        id = as_text(dig(record, "id"))
        rows.append(Row(id or derived_id(record), second, bool(id and time), record))
    # Release 1.0.0 sent messages newest first too.
    if newest_first or (known and known[0] > known[-1]):
        rows.reverse()
    rows.sort(key=lambda row: row.second)
    # A false `has_more` is unreliable when rows tie. A true one counts, as the limit may be capped.
    return Batch(rows, len(rows) >= limit or (bool(rows) and reply.data.get("has_more") is True))


async def step_back(fetch: Fetch, place: Place, limit: int) -> Step:
    """The next older rows. If the anchor was deleted, restart at the top and skip known rows."""
    if place.second is not None and not place.anchor:
        limit = LARGEST_PAGE
    try:
        batch = await fetch(place.anchor, limit)
    except CursorGoneError:
        if not place.anchor:
            raise
        return await step_back(fetch, replace(place, anchor=""), LARGEST_PAGE)
    if not batch.full:
        return Step(place.fresh(batch.rows), None)
    settled = [row for row in batch.rows if row.second > batch.rows[0].second]
    crowded = not any(row.can_anchor for row in settled)
    if limit < LARGEST_PAGE and (crowded or not place.fresh(settled)):
        return await step_back(fetch, place, LARGEST_PAGE)
    return _deliver(place, batch.rows, CROWDED) if crowded else _deliver(place, settled, "")


def _deliver(place: Place, rows: list[Row], gap: str) -> Step:
    fresh = place.fresh(rows)
    anchor = next((row for row in rows if row.can_anchor), None)
    if anchor is None:
        return Step(fresh, None, UNPLACED)
    if place.anchor == anchor.id:
        return Step(fresh, None, NO_PROGRESS)
    catching_up = place.second is not None and anchor.second > place.second
    return Step(fresh, replace(place.past(fresh), anchor=anchor.id), "" if catching_up else gap)
