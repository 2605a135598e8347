"""Lists conversations.

Chatwoot pages by offset, latest activity first, so rows move during a walk. It also cannot sort by
`updated_at`, which up to 4.10 shows a deleted message or a late rating. So a list has up to three
stages:

- `recent` walks back to the start of the period.
- `all` walks the whole account in the order of creation. Only a sync takes it, when rows may
  have been skipped, or when the period has too many for `changed` to ask for.
- `changed` asks for all that was updated during the walk or, in a sync, during the period.

`changed` gets one reply of any size. If the server cannot produce that, `all` stands in for the
period, and `top` for the walk: it reads the first pages again, where new activity has moved to.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any

from tui.model import Conversation, ConversationPage, ListFilter
from tui.providers.base import NO_PROGRESS
from tui.providers.chatwoot.client import FILTER, LIST, Client
from tui.providers.chatwoot.filters import Filters
from tui.providers.chatwoot.records import read_conversation
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.lists import in_period, is_customer, newest_first, read_conversations
from tui.providers.page_size import TOO_HEAVY
from tui.providers.times import epoch_time
from tui.providers.values import as_int, dig

MOVED = "The list's order changed while it was read, so a conversation may be missing."
_MOST_AT_ONCE = 500  # `updated_within` sends every match in one reply
_MARGIN = timedelta(minutes=10)  # for a clock that is wrong


@dataclass(frozen=True)
class _Place:
    began: datetime
    stage: str = "recent"
    page: int = 1
    seen: int = 0
    total: int = 0
    last: tuple[str, ...] = ()
    """The ids on the page before."""
    tied: tuple[str, ...] = ()
    """The ids seen so far that have the same time as the last row."""
    tied_at: str = ""
    skipped: bool = False
    """Rows may have moved past the walk."""
    whole_period: bool = False
    """Whether `changed` reaches back to the start of the period."""


class ConversationList:
    def __init__(self, client: Client, wanted: ListFilter, filters: Filters) -> None:
        self._client = client
        self._wanted = wanted
        self._filters = filters

    async def page(self, cursor: str | None) -> ConversationPage:
        place = read_cursor(_Place, cursor) or _Place(datetime.now(UTC))
        if place.stage == "changed":
            with suppress(*TOO_HEAVY):
                return await self._changed(place)
            place = _Place(place.began, "all" if place.whole_period else "top")
        records, total = await self._ask(place)
        rows, warning = read_conversations(records, read_conversation)
        if rows and tuple(row.id for row in rows) == place.last and len(place.tied) < len(rows):
            return ConversationPage(warning=NO_PROGRESS)
        after = _advanced(place, rows, total)
        since = {"recent": self._wanted.since, "top": place.began - _MARGIN}.get(place.stage)
        is_past = since and rows and rows[-1].updated and rows[-1].updated < since
        following: _Place | None = after
        if not records or is_past or 0 < total <= after.seen:
            following = await self._next_stage(after)
            is_mended = following and following.stage == "all"
            warning = MOVED if after.skipped and not is_mended else warning
        elif after.page > 2 * max(total, after.seen) + 2:  # only repeats, in a changing order
            following, warning = None, NO_PROGRESS
        is_whole = not (self._wanted.since or self._wanted.until)
        return ConversationPage(
            self._kept(rows),
            write_cursor(following),
            total if total and is_whole else None,
            warning,
        )

    async def _ask(self, place: _Place) -> tuple[list[Any], int]:
        """A page's rows, and how many there are in all, or 0 if that is not known."""
        keyword, conditions = self._filters.keyword, self._filters.conditions
        if conditions and place.stage != "all" and not keyword:
            reply = await self._client.ask(FILTER, json={"payload": conditions}, page=place.page)
            return reply.rows("payload"), as_int(dig(reply.data, "meta", "all_count")) or 0
        query: dict[str, Any] = {"q": keyword} if keyword else {}
        query |= {"sort_by": "created_at_asc"} if place.stage == "all" else {}
        reply = await self._client.ask(LIST, status="all", page=place.page, **query)
        total = None if keyword else as_int(dig(reply.data, "data", "meta", "all_count"))
        return reply.rows("data", "payload"), total or 0

    async def _next_stage(self, place: _Place) -> _Place | None:
        wanted, began = self._wanted, place.began
        if self._filters.keyword or place.stage == "top":
            return None
        if wanted.by_activity and place.stage == "recent":
            is_current = not wanted.until or wanted.until > began - timedelta(days=1)
            has_older = wanted.since and is_current and await self._client.list_shows_edits()
            if place.skipped or (has_older and place.seen > _MOST_AT_ONCE):
                return _Place(began, "all")
            if has_older:
                return _Place(began, "changed", whole_period=True)
        return _Place(began, "changed") if place.page > 2 else None

    async def _changed(self, place: _Place) -> ConversationPage:
        since = self._wanted.since if place.whole_period else None
        window = datetime.now(UTC) - min(since or place.began, place.began) + _MARGIN
        seconds = int(window.total_seconds())
        reply = await self._client.ask(LIST, status="all", updated_within=seconds)
        rows, warning = read_conversations(reply.rows("data", "payload"), read_conversation)
        return ConversationPage(self._kept(rows, all_changed=True), warning=warning)

    def _kept(
        self, rows: tuple[Conversation, ...], all_changed: bool = False
    ) -> tuple[Conversation, ...]:
        def is_wanted(row: Conversation) -> bool:
            last = row.updated
            if self._wanted.by_activity and (edited := epoch_time(row.raw.get("updated_at"))):
                last = max(edited, row.time)
            elif self._wanted.by_activity and all_changed:  # rows have no `updated_at` before 4.0.2
                last = None
            return (
                in_period(self._wanted, row.started, last)
                and is_customer(self._wanted, row, str.casefold)
                and self._filters.allow(row)
            )

        return newest_first(filter(is_wanted, rows))


def _advanced(place: _Place, rows: tuple[Conversation, ...], total: int) -> _Place:
    """The place after a page.

    Rows of the same time come in any order, so if one of them comes twice, another may never come.
    A row that leaves the list pulls another back onto a page that has been read.
    """
    ids = tuple(row.id for row in rows)
    times = [str(row.started if place.stage == "all" else row.updated) for row in rows]
    tied_at = times[-1] if rows else ""
    tied = [id for id, time in zip(ids, times, strict=True) if time == tied_at]
    # New activity also repeats a row, but then skips only the one that `changed` will find.
    is_tie = len(place.tied) > 1 or times.count(place.tied_at) > 1
    repeats_a_tie = is_tie and not set(place.tied).isdisjoint(ids)
    return replace(
        place,
        page=place.page + 1,
        seen=place.seen + len(set(ids) - {*place.last, *place.tied}),
        total=total,
        last=ids,
        tied=tuple(dict.fromkeys([*(place.tied if tied_at == place.tied_at else ()), *tied])),
        tied_at=tied_at,
        skipped=place.skipped or repeats_a_tie or total < place.total,
    )
