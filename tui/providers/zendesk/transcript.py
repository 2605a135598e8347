"""Reading a ticket backwards: a chat from its conversation log, any other from its comments."""

from dataclasses import dataclass, replace
from typing import Any

from tui.errors import DeletedError, NoSuchCallError, NotFoundError, ParameterError
from tui.model import Conversation, Message, Page
from tui.providers.base import NO_PROGRESS
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.mail import Mailbox
from tui.providers.messages import read_messages
from tui.providers.purposes import with_purposes
from tui.providers.replies import Reply
from tui.providers.times import iso_time
from tui.providers.values import as_dict, as_int, dig, first_text
from tui.providers.zendesk import client
from tui.providers.zendesk.client import Client, ForbiddenError, next_cursor
from tui.providers.zendesk.closings import with_closings
from tui.providers.zendesk.records import (
    NO_LINES,
    STORAGE,
    Sides,
    customers_in,
    has_ended,
    holds_chat,
    is_chat,
    is_line,
    lacks_lines,
    log_author,
    message_id,
    people,
    purposes_in,
    rated_agent,
    rating_messages,
    read_message,
    read_ticket,
    storable,
    without_repeats,
)
from tui.providers.zendesk.users import Users
from tui.text.safety import excerpt

_MOST_REFUSALS = 3  # of the log in a row, after which a sync stops asking for it


@dataclass(frozen=True, slots=True)
class Place:
    """Where a walk through one ticket has come to."""

    chat: bool
    from_log: bool
    requester_id: str
    after: str = ""
    ended: bool = False
    staff: tuple[str, ...] = ()
    copied: tuple[str, ...] = ()

    @property
    def sides(self) -> Sides:
        return Sides(self.requester_id, self.staff, self.copied)


class Transcripts:
    def __init__(self, client: Client, users: Users) -> None:
        self._client = client
        self._users = users
        self.just_listed: set[str] = set()
        """The ids listed by activity and not read since. Their rows need no second request."""
        self.log_refusals = 0
        """In a row, since the latest list by activity began."""

    async def page(self, conversation: Conversation, cursor: str | None) -> Page:
        if place := read_cursor(Place, cursor):
            return await self._page(conversation, place)
        skips_log = conversation.id in self.just_listed and self.log_refusals >= _MOST_REFUSALS
        row = await self._current(conversation)
        chat = is_chat(row.raw)
        sides = Sides.of(row.raw)
        place = Place(chat, chat and not skips_log, sides.requester, ended=has_ended(row.raw))
        page = await self._page(row, replace(place, staff=sides.staff, copied=sides.copied))
        end = page.messages[-1].time if page.messages else row.time
        agent = rated_agent(row.raw, page.messages)
        rating = rating_messages(dig(row.raw, "satisfaction_rating"), end, agent)
        return replace(
            page, messages=page.messages + rating, conversation=None if row is conversation else row
        )

    async def _page(self, row: Conversation, place: Place) -> Page:
        try:
            page = await self._log_or_comments(row, place)
        except NotFoundError:
            await self._ticket(row.id)  # raises if it has been deleted
            raise
        purposes = purposes_in(row, page.messages, from_start=not page.older)
        messages = await with_closings(self._client, row.id, with_purposes(page.messages, purposes))
        return replace(page, messages=tuple(messages))

    async def _current(self, held: Conversation) -> Conversation:
        if held.id in self.just_listed and held.raw:
            self.just_listed.remove(held.id)
            return held
        ticket = await self._ticket(held.id)
        await self._users.look_up(people(ticket))
        return read_ticket(ticket, self._users)

    async def _ticket(self, id: str) -> dict[str, Any]:
        try:
            reply = await self._client.get(client.TICKET, id=id)
        except NotFoundError as error:
            raise DeletedError(error.what, "Check the number. It may have been deleted.") from None
        if not (ticket := as_dict(dig(reply.data, "ticket"))):
            raise reply.unexpected("a ticket")
        if first_text(ticket, "id") != id:
            raise NotFoundError(f'"{excerpt(id)}" is not a ticket number.', "Give only its digits.")
        if ticket.get("status") == "deleted":
            raise DeletedError(f"Ticket {id} has been deleted in Zendesk.")
        return ticket

    async def _log_or_comments(self, row: Conversation, place: Place) -> Page:
        if place.from_log and not place.after:
            try:
                page = await self._read(row, place)
            except (ForbiddenError, NoSuchCallError):
                self.log_refusals += 1
            except NotFoundError:
                pass
            else:
                self.log_refusals = 0
                if any(is_line(message.raw) for message in page.messages):
                    return page
            place = replace(place, from_log=False)
        page = await self._read(row, place)
        if not place.chat or place.from_log or page.gap:
            return page
        is_whole = place.ended and holds_chat(page.messages)
        return page if is_whole else replace(page, gap=NO_LINES)

    async def _read(self, row: Conversation, place: Place, sort: bool = True) -> Page:
        """One page, or as many as it takes to be sure of their order and of what they repeat."""
        records: dict[str, Any] = {}
        after, asked = place.after, {place.after}
        while True:
            try:
                reply = await self._ask(row.id, place, after, sort)
            except ParameterError:
                if after or not sort:
                    raise
                return await self._read(row, place, sort=False)
            rows = reply.rows("events" if place.from_log else "comments")
            records |= {message_id(each) or repr(each): each for each in rows}
            after = next_cursor(reply) if rows else ""
            stuck = bool(after) and after in asked
            asked.add(after)
            ordered = list(records.values())
            backwards = True if place.after else sort and _runs_backwards(ordered)
            if (stuck or not after) and backwards is None:
                backwards = "sort=created_at" not in first_text(dig(reply.data, "links"), "next")
            if not (backwards or stuck or not after):
                continue  # the newest are still to come
            oldest_first = ordered[::-1] if backwards else ordered
            place = replace(place, staff=place.sides.with_staff_of(ordered).staff)
            messages = await self._messages(row, oldest_first, place)
            if stuck or not (after and _needs_more(messages, place)):
                break
        sides = place.sides.with_former_staff(oldest_first, customers_in(messages))
        if not after and sides.staff != place.staff:
            messages = await self._messages(row, oldest_first, replace(place, staff=sides.staff))
        shown = without_repeats(messages, place.from_log) if place.chat else messages
        if stuck:
            return Page(tuple(shown), gap=NO_PROGRESS, provisional=True)
        return Page(tuple(shown), write_cursor(replace(place, after=after) if after else None))

    async def _ask(self, id: str, place: Place, after: str, sort: bool) -> Reply:
        query = {"sort": "-created_at"} if sort else {}
        if place.from_log:
            return await self._client.page(client.LOG, query, after, id)
        query |= {"include": "users", "include_inline_images": "true"}
        reply = await self._client.page(client.COMMENTS, query, after, id)
        self._users.learn(dig(reply.data, "users"))
        return reply

    async def _messages(
        self, row: Conversation, records: list[Any], place: Place
    ) -> tuple[Message, ...]:
        await self._users.look_up(dig(record, "author_id") for record in records)
        mailbox = Mailbox.at(self._client.values["host"], STORAGE, row)

        def read(record: Any) -> list[Message]:
            author = log_author(record) if place.from_log else self._users[record.get("author_id")]
            return [read_message(record, author, place.sides, place.chat, mailbox)]

        return read_messages(map(storable, records), read, message_id)


def _needs_more(messages: tuple[Message, ...], place: Place) -> bool:
    """The first page must show whether the log has single lines at all, or whether the comments
    of a chat that has ended hold its transcript. And a stranger may be an agent who has left,
    which only the older comments would show."""
    if customers_in(messages) - {"", place.requester_id, *place.copied}:
        return True
    if not place.from_log:
        return place.chat and place.ended
    has_lines = place.after or any(is_line(message.raw) for message in messages)
    return not has_lines or lacks_lines(messages)


def _runs_backwards(records: list[Any]) -> bool | None:
    """Zendesk can ignore the order asked for. None if nothing in the records tells."""
    for key, read in (("created_at", iso_time), ("received_at", iso_time), ("id", as_int)):
        values: list[Any] = [value for row in records if (value := read(dig(row, key)))]
        if values and values[0] != values[-1]:
            return bool(values[0] > values[-1])
    return None
