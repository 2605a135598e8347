"""The provider: the connection check, the list and transcripts."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from tui.errors import AuthError, DeletedError, NotFoundError
from tui.model import Conversation, ConversationPage, ListFilter, Page
from tui.providers.base import Connection
from tui.providers.cursors import read_cursor
from tui.providers.http import HttpProvider
from tui.providers.values import as_dict, as_int, dig, first_text
from tui.providers.zendesk.client import ME, SEARCH, TICKET, Client
from tui.providers.zendesk.conversations import TicketList
from tui.providers.zendesk.tickets import is_chat, people, rating_messages, read_ticket
from tui.providers.zendesk.transcript import Place, Transcripts
from tui.providers.zendesk.users import Users
from tui.text.safety import excerpt
from tui.text.wording import counted


class Zendesk(HttpProvider[Client]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(Client(connection))
        self._users = Users(self.client)
        self._list = TicketList(self.client, self._users)
        self._transcripts = Transcripts(self.client, self._users)

    async def check(self) -> str:
        reply = await self.client.get(ME)
        if not (user := as_dict(dig(reply.data, "user"))):
            raise reply.unexpected("a user")
        if user.get("id") is None:  # Zendesk answers 200 to someone it does not know
            raise AuthError(
                f"{reply.host} did not recognise the credentials.",
                "Check that they are for this Zendesk account, and have not expired.",
            )
        name, role = excerpt(first_text(user, "name")), excerpt(first_text(user, "role"))
        if role not in ("agent", "admin"):
            raise AuthError(
                f"The credentials belong to {name}, who is not an agent.",
                "Use an agent's or an administrator's.",
            )
        reply = await self.client.get(SEARCH, {"query": "type:ticket", "per_page": 1})
        count = max(len(reply.rows("results")), as_int(dig(reply.data, "count")) or 0)
        return f"Signed in as {name} ({role}), who can see {counted(count, 'ticket')}."

    async def conversations(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        return await self._list.page(wanted, cursor)

    async def deleted(self, since: datetime | None) -> list[str]:
        return sorted(self._list.deleted)

    async def messages(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        if place := read_cursor(Place, cursor):
            return await self._page(conversation.id, place)
        row = await self._current(conversation)
        chat = is_chat(row.raw)
        page = await self._page(row.id, Place(chat, chat, row.customer_id))
        end = page.messages[-1].time if page.messages else row.time
        rating = rating_messages(dig(row.raw, "satisfaction_rating"), end)
        return replace(
            page, messages=page.messages + rating, conversation=None if row is conversation else row
        )

    async def _page(self, id: str, place: Place) -> Page:
        try:
            return await self._transcripts.page(id, place)
        except NotFoundError:
            await self._ticket(id)  # raises if it has been deleted
            raise

    async def _current(self, held: Conversation) -> Conversation:
        if (id := held.id) in self._list.to_sync and held.raw:
            self._list.to_sync.remove(id)
            return held
        ticket = await self._ticket(id)
        await self._users.look_up(people(ticket))
        return read_ticket(ticket, self._users)

    async def _ticket(self, id: str) -> dict[str, Any]:
        try:
            reply = await self.client.get(TICKET, id=id)
        except NotFoundError as error:
            raise DeletedError(error.what, "Check the number. It may have been deleted.") from None
        if not (ticket := as_dict(dig(reply.data, "ticket"))):
            raise reply.unexpected("a ticket")
        if first_text(ticket, "id") != id:
            raise NotFoundError(f'"{excerpt(id)}" is not a ticket number.', "Give only its digits.")
        if ticket.get("status") == "deleted":
            raise DeletedError(f"Ticket {id} has been deleted in Zendesk.")
        return ticket
