"""Reading a ticket backwards: a chat from its conversation log, any other from its comments."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from tui.errors import NoSuchCallError, NotFoundError, ParameterError
from tui.model import Message, Page
from tui.providers.cursors import write_cursor
from tui.providers.messages import read_messages
from tui.providers.replies import Reply
from tui.providers.times import iso_time
from tui.providers.values import NO_PROGRESS, as_int, dig, first_text
from tui.providers.zendesk import packed
from tui.providers.zendesk.client import (
    COMMENTS,
    LOG,
    Client,
    ForbiddenError,
    next_cursor,
    page_query,
)
from tui.providers.zendesk.messages import is_line, log_author, message_id, read_message
from tui.providers.zendesk.tickets import storable
from tui.providers.zendesk.users import Users

NO_LINES = (
    "Zendesk did not give this chat's single messages, so only the ticket's comments are shown. "
    "They hold the chat only once it has ended, and only if Zendesk is set to keep it there."
)


@dataclass(frozen=True, slots=True)
class Place:
    """Where a walk through one ticket has come to."""

    chat: bool
    from_log: bool
    requester_id: str
    after: str = ""


class Transcripts:
    def __init__(self, client: Client, users: Users) -> None:
        self._client = client
        self._users = users

    async def page(self, id: str, place: Place) -> Page:
        if place.from_log and not place.after:
            with suppress(ForbiddenError, NoSuchCallError, NotFoundError):
                page = await self._read(id, place)
                if any(is_line(message.raw) for message in page.messages):
                    return page
            place = replace(place, from_log=False)
        page = await self._read(id, place)
        if place.chat and not (place.from_log or page.gap):  # lines are missing from every page
            return replace(page, gap=NO_LINES)
        return page

    async def _read(self, id: str, place: Place, sort: bool = True) -> Page:
        """One page, or as many as it takes to be sure of their order and of what they repeat."""
        records: dict[str, Any] = {}
        after, asked = place.after, {place.after}
        while True:
            try:
                reply = await self._ask(id, place, after, sort)
            except ParameterError:
                if after or not sort:
                    raise
                return await self._read(id, place, sort=False)
            rows = reply.rows("events" if place.from_log else "comments")
            records |= {message_id(row) or repr(row): row for row in rows}
            after = next_cursor(reply) if rows else ""
            stuck = bool(after) and after in asked
            asked.add(after)
            ordered = list(records.values())
            backwards = True if place.after else sort and _runs_backwards(ordered)
            if (stuck or not after) and backwards is None:
                backwards = "sort=created_at" not in first_text(dig(reply.data, "links"), "next")
            if not (backwards or stuck or not after):
                continue  # the newest are still to come
            messages = await self._messages(ordered[::-1] if backwards else ordered, place)
            if stuck or not (after and place.from_log and _needs_more(messages, place)):
                break
        shown = packed.without_repeats(messages, place.from_log) if place.chat else messages
        if stuck:
            return Page(tuple(shown), gap=NO_PROGRESS, provisional=True)
        return Page(tuple(shown), write_cursor(replace(place, after=after) if after else None))

    async def _ask(self, id: str, place: Place, after: str, sort: bool) -> Reply:
        query = page_query(after) | ({"sort": "-created_at"} if sort else {})
        if place.from_log:
            return await self._client.get(LOG, query, id)
        query |= {"include": "users", "include_inline_images": "true"}
        reply = await self._client.get(COMMENTS, query, id)
        self._users.learn(dig(reply.data, "users"))
        return reply

    async def _messages(self, records: list[Any], place: Place) -> tuple[Message, ...]:
        await self._users.look_up(dig(record, "author_id") for record in records)

        def read(record: Any) -> list[Message]:
            author = log_author(record) if place.from_log else self._users[record.get("author_id")]
            return [read_message(record, author, place.requester_id, place.chat)]

        return read_messages(map(storable, records), read, message_id)


def _needs_more(messages: tuple[Message, ...], place: Place) -> bool:
    """The first page must show whether the log has single lines at all."""
    has_lines = place.after or any(is_line(message.raw) for message in messages)
    return not has_lines or packed.lacks_lines(messages)


def _runs_backwards(records: list[Any]) -> bool | None:
    """Zendesk can ignore the order asked for. None if nothing in the records tells."""
    for key, read in (("created_at", iso_time), ("received_at", iso_time), ("id", as_int)):
        values: list[Any] = [value for row in records if (value := read(dig(row, key)))]
        if values and values[0] != values[-1]:
            return bool(values[0] > values[-1])
    return None
