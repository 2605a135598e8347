"""The Service API: one app's key, and the chats of the users that the profile names.

Dify creates or alters an end-user record for whatever `user` it is sent. So the only ones sent are
the profile's, the customer that the reviewer filtered by, and a stored conversation's own.
"""

import asyncio
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from time import monotonic

from tui.errors import NotFoundError, PassingError, ProviderError, RefusedError
from tui.model import Conversation, ConversationPage, Feedback, ListFilter, Message, Page
from tui.providers.base import Connection
from tui.providers.dify.conversations import list_page
from tui.providers.dify.failures import NOT_A_CHAT_APP, judge
from tui.providers.dify.pages import LARGEST_PAGE, Batch, Place, Step, read_batch, step_back
from tui.providers.dify.records import service_row, site_of
from tui.providers.dify.transcript import read_page
from tui.providers.http import Call, Http, HttpProvider, Query, Rules, bearer
from tui.providers.lists import find_in_list
from tui.providers.page_size import PageSize
from tui.providers.replies import Reply
from tui.providers.times import iso_time
from tui.providers.values import as_dict, as_dicts, as_text, distinct
from tui.text.safety import excerpt

INFO = Call("GET", "/info")
CONVERSATIONS = Call("GET", "/conversations")
MESSAGES = Call("GET", "/messages")
RATINGS = Call("GET", "/app/feedbacks")
RULES = Rules((INFO, CONVERSATIONS, MESSAGES, RATINGS), judge)

_USERS_CHECKED = 10

_MOST_RATING_PAGES = 50
_KEPT_SECONDS = 60  # long enough for a sync's chats to share the pages


class ServiceProvider(HttpProvider[Http]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(Http(connection, RULES, bearer(connection.values["api_key"])))
        # Dify takes an empty `user` as one named DEFAULT-USER.
        self._users = distinct(connection.values.get("users", ()))
        self._list_size = PageSize(LARGEST_PAGE, 20)
        self._owners: dict[str, str] = {}
        self._comments = Comments(self.client)

    async def check(self) -> str:
        reply = await self.client.send(INFO)
        info = as_dict(reply.data)
        if "name" not in info:
            raise reply.unexpected("an app's name")
        name = excerpt(as_text(info["name"]), 80)
        if info.get("mode") in ("completion", "workflow"):
            raise RefusedError(f'"{name}" is a {info["mode"]} app.', NOT_A_CHAT_APP).about(
                "api_key"
            )
        silent = [
            user
            for user in self._users[:_USERS_CHECKED]
            if not (await self._list(user, "updated_at", "", 1)).rows
        ]
        reached = f'Reached the app "{name}".'
        if silent:
            return f"{reached} It has no chats for {excerpt(', '.join(silent))}; ids must be exact."
        return reached

    async def conversations(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        async def advance(user: str, clock: str, place: Place) -> Step:
            async def fetch(anchor: str, limit: int) -> Batch:
                return await self._list_size.ask(partial(self._list, user, clock, anchor), limit)

            return await step_back(fetch, place, LARGEST_PAGE)

        users = (wanted.customer,) if wanted.customer else self._users
        return await list_page(users, advance, service_row, wanted, cursor)

    async def messages(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        if conversation.customer_id:
            return await self._read(conversation, cursor, size)
        known = self._owners.get(conversation.id)
        missing = NotFoundError("The profile names no customers.")
        for user in [known] if known else self._users:
            owned = replace(conversation, customer=user, customer_id=user, channel="api")
            try:
                page = await self._read(owned, cursor, size)
            except NotFoundError as error:
                missing = error
            else:
                self._owners[conversation.id] = user
                return replace(page, conversation=owned if cursor else await self._find_row(owned))
        raise NotFoundError(
            missing.what,
            "Check the id. An app key finds it only if its customer is in the profile's users.",
        )

    async def _find_row(self, owned: Conversation) -> Conversation:
        """A transcript has no title, so look for the chat in its customer's list."""
        with suppress(ProviderError):  # the transcript is worth showing without it
            wanted = ListFilter(customer=owned.customer_id)
            if row := await find_in_list(self, wanted, owned.id.lower()):
                return replace(row, id=owned.id)
        return owned

    async def _read(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        async def ask(query: Query) -> Reply:
            return await self.client.send(
                MESSAGES, query={**query, "user": conversation.customer_id}
            )

        page = await read_page(ask, conversation, cursor, size, site_of(self.client.values["host"]))
        return await self._comments.added_to(page)

    async def _list(self, user: str, clock: str, anchor: str, limit: int) -> Batch:
        query: dict[str, str | int] = {"user": user, "limit": limit, "sort_by": f"-{clock}"}
        query |= {"last_id": anchor} if anchor else {}
        reply = await self.client.send(CONVERSATIONS, query=query)
        return read_batch(reply, limit, clock, newest_first=True)


class Comments:
    """Customers' comments on their ratings, which the Service API leaves out of transcripts.

    They are in one list of all the app's ratings, newest first, which cannot be filtered.
    """

    def __init__(self, client: Http) -> None:
        self._client = client
        self._lock = asyncio.Lock()
        self._by_turn: dict[str, str] = {}
        self._next_page = 2
        self._expires = 0.0
        self._is_listed = True

    async def added_to(self, page: Page) -> Page:
        rated = [message for message in page.messages if message.rating]
        if not (rated and self._is_listed):
            return page
        async with self._lock:
            try:
                await self._find({_turn(message) for message in rated}, rated[0].time)
            except PassingError:
                raise
            except ProviderError:  # Dify has had this list only since May 2025
                self._is_listed = False
            return replace(page, messages=tuple(map(self._with_comment, page.messages)))

    def _with_comment(self, message: Message) -> Message:
        if not message.rating:
            return message
        comment = self._by_turn.get(_turn(message), "")
        return replace(message, feedback=Feedback(comment=comment, agent=""))

    async def _find(self, turns: set[str], earliest: datetime) -> None:
        """Reads the first page for new ratings, then goes on from where the last search ended."""
        if monotonic() > self._expires:
            self._by_turn, self._next_page = {}, 2
        for number in (1, *range(self._next_page, _MOST_RATING_PAGES + 1)):
            if turns <= self._by_turn.keys():
                return
            reply = await self._client.send(RATINGS, query={"page": number, "limit": LARGEST_PAGE})
            rows = as_dicts(reply.rows("data"))
            if not self._by_turn or number > 1:
                self._expires = monotonic() + _KEPT_SECONDS
            for row in rows:
                if row.get("from_source") == "user":
                    self._by_turn[as_text(row.get("message_id"))] = as_text(row.get("content"))
            oldest = iso_time(rows[-1].get("created_at")) if rows else None
            if len(rows) < LARGEST_PAGE or (oldest and oldest < earliest):
                return
            self._next_page = max(self._next_page, number + 1)


def _turn(answer: Message) -> str:
    return answer.id.removesuffix(":a")
