"""Reads a conversation's messages by ranges of ids.

Chatwoot's `before` selects by id but cuts off by time, so paging with it loses messages that were
imported with an earlier time. A range of ids that is not cut off is complete. Ids need not follow
time, so only all the ranges together make an unbroken run: a transcript is the newest messages,
and then the rest in one page.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Any

from tui.errors import NotFoundError
from tui.model import EPOCH, Conversation, Page
from tui.providers.base import NO_PROGRESS
from tui.providers.chatwoot import STORAGE
from tui.providers.chatwoot.client import MESSAGES, Client
from tui.providers.chatwoot.records import ChannelIds, names_channel_id, read_message, said_at
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.mail import Mailbox
from tui.providers.messages import read_messages
from tui.providers.page_size import TOO_HEAVY
from tui.providers.quotas import all_or_none
from tui.providers.times import epoch_time
from tui.providers.values import as_int, derived_id, dig

NO_RANGES = "This Chatwoot is older than 2.16, so imported messages may be missing."
TOO_SLOW = "Chatwoot could send this chat only in small pages, so imported messages may be missing."
_LATEST_ROWS = 20
_RANGE_ROWS = 1_000
_HIGHEST_ID = 2**31 - 1  # a larger cursor is a database error


@dataclass(frozen=True)
class _Rest:
    until: datetime


class Transcript:
    def __init__(self, client: Client, id: str, row: Conversation) -> None:
        self._client = client
        self._id = id
        self._mailbox = Mailbox.at(client.values["host"], STORAGE, row)
        self._gap = ""

    async def page(self, cursor: str | None, size: int) -> Page:
        rest = read_cursor(_Rest, cursor)
        if not rest and size < _RANGE_ROWS and (newest := await self._newest()):
            return newest
        try:
            rows, too_slow = await self._between(0, _HIGHEST_ID), False
        except TOO_HEAVY:
            rows, too_slow = await self._rows(), True
        if len(rows) == _LATEST_ROWS:
            rows += await self._before(rows)
        page = self._page([row for row in rows if not rest or said_at(row) <= rest.until])
        return replace(page, gap=TOO_SLOW, provisional=True) if too_slow and page.gap else page

    async def _newest(self) -> Page | None:
        """None if the latest rows do not show which are the newest, or what they answer."""
        rows = await self._rows()
        if len(rows) < _LATEST_ROWS:
            return self._page(rows)
        if any(said_at(row) != epoch_time(dig(row, "created_at")) for row in rows):
            return None
        if any(map(names_channel_id, rows)):
            return None
        # Other messages of the oldest second may have been cut off.
        oldest = min(map(said_at, rows))
        newer = [row for row in rows if said_at(row) > oldest]
        return self._page(newer, write_cursor(_Rest(oldest))) if newer else None

    async def _between(self, low: int, high: int) -> list[Any]:
        rows = await self._rows(after=low, before=high)
        if len(rows) < _RANGE_ROWS:
            return rows
        ids = list(map(_id, rows))
        # Where ids follow time, the last one splits off a range that is just short of full.
        split = ids[-1] if ids == sorted(ids) else sorted(ids)[len(ids) // 2]
        if not low < split < high or min(ids) < low or max(ids) >= high:
            self._gap = NO_PROGRESS
            return rows
        upper, lower = await all_or_none(self._between(split, high), self._between(low, split))
        return lower + upper

    async def _before(self, rows: list[Any]) -> list[Any]:
        """The rows before the latest ones, for a server that cannot answer with a range."""
        found: list[Any] = []
        while len(rows) >= _LATEST_ROWS:
            before = min(map(_id, rows))
            rows = await self._rows(before=before)
            if any(_id(row) >= before for row in rows):
                self._gap = NO_PROGRESS
                break
            found += rows
            self._gap = NO_RANGES if found else ""
        return found

    async def _rows(self, **query: int) -> list[Any]:
        try:
            return (await self._client.ask(MESSAGES, self._id, None, **query)).rows("payload")
        except NotFoundError:
            await self._client.conversation(self._id)  # raises if it has been deleted
            raise

    def _page(self, rows: list[Any], older: str | None = None) -> Page:
        times: list[tuple[datetime, int, int, Any]] = []
        time = EPOCH
        distinct = {_id(row) or derived_id(row): row for row in rows}.values()
        for row in distinct:  # one with no readable time stays beside its neighbour
            time = time if said_at(row) == EPOCH else said_at(row)
            times.append((time, _id(row), len(times), row))
        ordered = (row for *_, row in sorted(times))
        read = partial(read_message, mailbox=self._mailbox)
        messages = read_messages(ordered, read, lambda row: row.get("id"))
        return Page(tuple(map(ChannelIds().resolved, messages)), older, self._gap)


def _id(row: Any) -> int:
    return min(as_int(dig(row, "id")) or 0, _HIGHEST_ID)
