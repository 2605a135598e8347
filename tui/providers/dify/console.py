"""The console API: every customer of an app.

The call for a single conversation is left out on purpose: it marks the chat as read and moves it
to the top of everyone's list.
"""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import tzinfo

from tui.errors import NotFoundError, PassingError, ProviderError, RefusedError
from tui.model import Conversation, ConversationPage, ListFilter, Message, Page, Role
from tui.providers.base import Connection, ListedValue
from tui.providers.dify import UUID
from tui.providers.dify.conversations import NumberedList, list_page, wall_time
from tui.providers.dify.failures import NOT_A_CHAT_APP, UnknownAppError
from tui.providers.dify.pages import LARGEST_PAGE
from tui.providers.dify.records import console_row, site_of
from tui.providers.dify.session import ACCOUNT, Session
from tui.providers.dify.transcript import is_log_cursor, read_log_page, read_page
from tui.providers.http import Call, HttpProvider, Query
from tui.providers.page_size import PageSize
from tui.providers.replies import Reply
from tui.providers.values import as_dict, as_int, as_text, dig
from tui.text.wording import counted

CONVERSATIONS = Call("GET", "/apps/{app}/chat-conversations")
MESSAGES = Call("GET", "/apps/{app}/chat-messages")
APPS = Call("GET", "/apps")
APP = Call("GET", "/apps/{id}")
AGENT = Call("GET", "/agent/{id}")
AGENT_MESSAGES = Call("GET", "/agent/{agent}/logs/{chat}/messages")

_UUID = re.compile(UUID, re.IGNORECASE)
_CALLS = (CONVERSATIONS, MESSAGES, APPS, APP, AGENT, AGENT_MESSAGES)
_CHAT_MODES = {
    "chat": "Chatbot",
    "advanced-chat": "Chatflow",
    "agent-chat": "Agent",
    "agent": "Agent",
}
_MOST_APP_PAGES = 100


class ConsoleProvider(HttpProvider[Session]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(Session(connection, _CALLS))
        self._app_id: str = connection.values["app_id"]
        """As the profile gives it: an app's or an agent's id, or an address that holds one."""
        self._app = ""
        self._agent: str | None = None
        """The id of the app's agent. Empty if it has none, and None until Dify has been asked."""
        self._list_size = PageSize(LARGEST_PAGE, 20)
        self._unlisted: set[str] = set()
        """Chats that the list was found not to have, such as a Chatflow's studio tests."""

    async def check(self) -> str:
        reply = await self._get(CONVERSATIONS, {"limit": 1})
        total = max(len(reply.rows("data")), as_int(reply.data.get("total")) or 0)
        return f"Reached the app's logs, which hold {counted(total, 'chat')}."

    async def listed_values(self) -> list[ListedValue]:
        """Only each app's id, name and mode are kept, as its record may hold tokens."""
        apps: dict[str, ListedValue] = {}
        for page in range(1, _MOST_APP_PAGES + 1):
            reply = await self.client.get(APPS, {}, {"page": page, "limit": LARGEST_PAGE})
            for row in reply.rows("data"):
                id, name, mode = (as_text(dig(row, key)) for key in ("id", "name", "mode"))
                if id and mode in _CHAT_MODES:
                    apps[id] = ListedValue(id, name, f"{_CHAT_MODES[mode]} · {id[:8]}")
            if not reply.data.get("has_more"):
                break
        if not apps:
            raise RefusedError(
                "The sign-in worked, but its workspace has no chat app.",
                f"In Dify, switch to the app's workspace. {NOT_A_CHAT_APP}",
            ).about("app_id")
        return sorted(apps.values(), key=lambda app: app.label.casefold())

    async def conversations(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        filters = {
            # There is no filter by customer, but a keyword also matches the customer's id.
            "keyword": wanted.option("keyword") or wanted.customer,
            "annotation_status": wanted.option("annotation").replace(" ", "_"),
        }
        totals: list[int | None] = []

        async def ask(query: Query) -> Reply:
            reply = await self._get(
                CONVERSATIONS, {k: v for k, v in filters.items() if v} | {**query}
            )
            totals.append(as_int(dig(reply.data, "total")))
            return reply

        pages = NumberedList(ask, self._zone, self._list_size)
        page = await list_page(
            ["app"],
            lambda name, clock, place: pages.step(clock, place),
            lambda record, name: console_row(record),
            wanted,
            cursor,
        )
        narrowed_here = wanted.since or wanted.until or wanted.customer
        return page if narrowed_here or not totals else replace(page, total=totals[0])

    async def messages(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        page = await self._read(conversation, cursor, size)
        questions = [message for message in page.messages if message.id.endswith(":q")]
        if cursor or conversation.customer_id or not questions:
            return page
        row = await self._find_row(conversation.id, questions)
        messages = (
            replace(message, author=row.customer) if message.role == Role.CUSTOMER else message
            for message in page.messages
        )
        return replace(page, messages=tuple(messages), conversation=row)

    async def _read(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        """In an app of mode `agent`, the usual call finds only the signed-in account's chats."""
        site = site_of(self.client.values["host"])
        is_a_customers = conversation.customer_id and not conversation.is_test
        if not (is_log_cursor(cursor) if cursor else self._agent and is_a_customers):
            try:
                return await read_page(
                    lambda query: self._get(MESSAGES, query), conversation, cursor, size, site
                )
            except NotFoundError:
                if cursor or not _UUID.fullmatch(conversation.id) or not await self._agent_id():
                    raise
        path = {"agent": await self._agent_id(), "chat": conversation.id}
        return await read_log_page(
            lambda query: self.client.get(AGENT_MESSAGES, path, query), conversation, cursor, site
        )

    async def _agent_id(self) -> str:
        if self._agent is None:
            self._agent = await self._look_up(APP, self._app or self._given_id(), "bound_agent_id")
        return self._agent

    async def _look_up(self, call: Call, id: str, key: str) -> str:
        """One id from an app's or an agent's record. The rest has tokens, and is dropped."""
        try:
            reply = await self.client.get(call, {"id": id}, {})
        except PassingError:
            raise
        except ProviderError:
            return ""
        return as_text(dig(reply.data, key))

    async def _find_row(self, id: str, questions: list[Message]) -> Conversation:
        """A transcript has no title or customer, so search the list for its longest question."""
        keyword = max((as_text(each.raw.get("query")) for each in questions), key=len)[:60]
        pages = NumberedList(
            lambda query: self._get(CONVERSATIONS, query), self._zone, self._list_size
        )
        with suppress(ProviderError):  # the transcript is worth showing without them
            if id not in self._unlisted:
                last = int(questions[-1].time.timestamp())
                since = {"start": wall_time(last - 60, await self._zone(), -1)}
                # Dify's time of last activity can be earlier than the last turn's.
                for window in (since, {}):
                    if row := await pages.find(id.lower(), {"keyword": keyword, **window}):
                        return replace(console_row(row.raw), id=id)
                self._unlisted.add(id)
        end_user = as_text(questions[-1].raw.get("from_end_user_id"))
        return Conversation(id, aliases=(end_user,) if end_user else ())

    async def _zone(self) -> tzinfo | None:
        from zoneinfo import ZoneInfo, ZoneInfoNotFoundError  # most runs never need it

        try:
            account = as_dict((await self.client.get(ACCOUNT, {}, {})).data)
            return ZoneInfo(as_text(account.get("timezone")))
        except (ProviderError, ZoneInfoNotFoundError, ValueError, OSError):
            return None

    async def _get(self, call: Call, query: Query) -> Reply:
        """The profile may name an agent in place of its app, as the agent's Logs page does."""
        app = self._app or self._given_id()
        try:
            return await self.client.get(call, {"app": app}, query)
        except (UnknownAppError, NotFoundError) as error:
            may_be_agent = isinstance(error, UnknownAppError) or "/agents/" in self._app_id
            if app != self._given_id() or not may_be_agent:
                raise
            if not (found := await self._look_up(AGENT, app, "app_id")):
                raise
        self._app, self._agent = found, app
        return await self.client.get(call, {"app": found}, query)

    def _given_id(self) -> str:
        if found := _UUID.search(self._app_id):
            return found[0]
        raise RefusedError(
            "The profile's app id is not one of Dify's.",
            "Open the app in Dify, and copy the long code after /app/ or /agents/ in the address.",
        ).about("app_id")
