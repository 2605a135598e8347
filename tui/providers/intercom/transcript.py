"""Reads a conversation backwards. A plain read silently stops at the newest 500 parts."""

from bisect import insort
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from tui.errors import NotFoundError, ParameterError
from tui.model import EPOCH, Message, Page
from tui.providers.base import NO_PROGRESS
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.intercom import client
from tui.providers.intercom.client import Client
from tui.providers.intercom.directory import Directory
from tui.providers.intercom.records import (
    Context,
    ratings,
    read_conversation,
    read_opening,
    read_part,
    staff_names,
)
from tui.providers.messages import read_messages
from tui.providers.times import epoch_time, seconds
from tui.providers.values import as_dict, as_dicts, as_int, dig, first_text

UNAVAILABLE = (
    "Earlier messages are not available: this server gives only a conversation's newest 500 "
    "messages and events."
)
_MOST_PARTS = 500
_QUICK_PARTS = 100  # more than this take a noticeable time to parse and store

Record = dict[str, Any]


@dataclass(frozen=True)
class _Place:
    before: int = 0
    """The time to read back from. Without one, the numbered pages are read instead."""
    expected: int = 0
    """How many parts up to that time the conversation's statistics imply."""
    last_id: str = ""
    """The newest part when the walk began."""
    only_opening: bool = False
    first_reply: bool = False
    """The first page held only the end of the server's first reply. The next holds all of it."""


class Transcripts:
    def __init__(self, api: Client, directory: Directory) -> None:
        self._api = api
        self._directory = directory
        self._asks_for_history = True

    async def page(self, id: str, cursor: str | None, size: int) -> Page:
        if (place := read_cursor(_Place, cursor)) is None:
            return await self._newest(id, max(size, _QUICK_PARTS))
        if place.only_opening:
            record, _ = await self._read(id)
            return Page(_opening(record), before_gap=True)
        try:
            read = self._first_reply if place.first_reply else self._by_time
            page = await read(id, place) or await self._by_number(id, place)
        except ParameterError:
            page = None
        return page or Page(older=write_cursor(_Place(only_opening=True)), gap=UNAVAILABLE)

    async def _newest(self, id: str, size: int) -> Page:
        record, parts = await self._read(id)
        await self._directory.learn([record])
        counted = as_int(dig(record, "statistics", "count_conversation_parts")) or 0
        last_id = first_text(parts[-1], "id") if parts else ""
        place = _Place(expected=counted - 1, last_id=last_id)
        if len(parts) > size and last_id:
            rated = [r for r in self._ratings(record) if seconds(r.time) >= _times(parts)[-size]]
            older = write_cursor(replace(place, first_reply=True))
            page = Page(self._messages(record, parts[-size:], rated), older)
        else:
            page = self._page(record, parts, place)
        return replace(page, conversation=read_conversation(record | {"id": id}, self._directory))

    async def _first_reply(self, id: str, place: _Place) -> Page | None:
        """The newest 500 parts again. None if new ones have pushed the first page out of them."""
        record, parts = await self._read(id)
        page = self._page(record, parts, place)
        ids = [message.id for message in page.messages]
        if place.last_id not in ids:
            return None
        return replace(page, messages=page.messages[: ids.index(place.last_id) + 1])

    async def _by_time(self, id: str, place: _Place) -> Page | None:
        """None if the server ignores the time, or if parts would be missed this way."""
        if not place.before:
            return None
        record, parts = await self._read(id, parts_created_before=place.before)
        times = _times(parts)
        if not times or max(times) > place.before:
            return None
        is_full = len(parts) >= _MOST_PARTS
        stuck = min(times) == place.before if is_full else len(parts) < place.expected
        return None if stuck else self._page(record, parts, place)

    async def _by_number(self, id: str, place: _Place) -> Page | None:
        """Numbered pages run oldest first, so all of them are read. None if there are none."""
        found: dict[str, Any] = {}
        gap = ""
        for number in count(1):
            record, parts = await self._read(id, page=number, per_page=_MOST_PARTS)
            if not (pages := as_dict(dig(record, "conversation_parts", "pages"))):
                return None
            held = len(found)
            found |= {first_text(part, "id") or repr(part): part for part in parts}
            more = pages.get("next") or number < (as_int(pages.get("total_pages")) or 0)
            if place.last_id in found or not more:
                break
            if len(found) == held:
                gap = NO_PROGRESS
                break
        ids = list(found)
        end = ids.index(place.last_id) + 1 if place.last_id in found else None
        messages = self._messages(record, list(found.values())[:end], self._ratings(record))
        return Page((*_opening(record), *messages), gap=gap)

    def _page(self, record: Record, parts: list[Any], place: _Place) -> Page:
        rated = self._ratings(record)
        rated = [r for r in rated if not place.before or seconds(r.time) <= place.before]
        if len(parts) < _MOST_PARTS:
            return Page((*_opening(record), *self._messages(record, parts, rated)))
        times = _times(parts)
        # Imported parts can have any time, and paging by time would then skip some.
        before = times[0] if times == sorted(times) else 0
        expected = place.expected - sum(time > before for time in times)
        rated = [r for r in rated if seconds(r.time) >= times[0]]
        older = _Place(before, expected, place.last_id)
        return Page(self._messages(record, parts, rated), older=write_cursor(older))

    def _ratings(self, record: Record) -> list[Message]:
        return ratings(record, self._directory.staff | staff_names(_parts(record)))

    def _messages(
        self, record: Record, parts: Sequence[Any], rated: Sequence[Message]
    ) -> tuple[Message, ...]:
        context = Context.of(record, _parts(record))

        def read(part: Record) -> list[Message]:
            assignee = as_dict(part.get("assigned_to"))
            name = self._directory.staff.get(first_text(assignee, "id"))
            named = part | {"assigned_to": assignee | {"name": name}} if name else part
            return [read_part(named, context)]

        messages = list(read_messages(parts, read, lambda part: part.get("id")))
        for message in rated:
            insort(messages, message, key=lambda each: each.time)
        return tuple(messages)

    async def _read(self, id: str, **query: int) -> tuple[Record, list[Any]]:
        if id in ("deleted", "search"):  # these are other calls' paths
            raise NotFoundError(f'"{id}" is not a conversation\'s number.', "Check the id.")
        history = {"include_email_history": "true"} if self._asks_for_history else {}
        try:
            reply = await self._api.get(client.CONVERSATION, id, **history, **query)
        except ParameterError:
            if query or not history:
                raise
            reply = await self._api.get(client.CONVERSATION, id)
            self._asks_for_history = False
        parts = dig(reply.data, "conversation_parts", "conversation_parts")
        if not isinstance(parts, list):
            raise reply.unexpected("the conversation's parts")
        return reply.data, parts


def _opening(record: Record) -> tuple[Message, ...]:
    source, time = as_dict(record.get("source")), epoch_time(record.get("created_at")) or EPOCH
    sources, context = [source] if source else [], Context.of(record, ())
    messages = read_messages(sources, lambda each: [read_opening(each, time, context)])
    return tuple(message for message in messages if message.parts)


def _parts(record: Record) -> list[Record]:
    return as_dicts(dig(record, "conversation_parts", "conversation_parts"))


def _times(parts: Sequence[Any]) -> list[int]:
    return [as_int(dig(part, "created_at")) or 0 for part in parts]
