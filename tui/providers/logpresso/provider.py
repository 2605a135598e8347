"""The Logpresso provider, which reads one Sonar account."""

from contextlib import suppress
from dataclasses import replace

from tui.errors import NoSuchCallError, NotFoundError
from tui.model import Conversation, ConversationPage, ListFilter, Page
from tui.providers.base import Connection
from tui.providers.http import HttpProvider
from tui.providers.logpresso.client import Client
from tui.providers.logpresso.conversations import Listing
from tui.providers.logpresso.records import read_header
from tui.providers.logpresso.transcript import Chats, embedded_page

NO_LIST = (
    "This Sonar server cannot list conversations, so only those opened before are shown. "
    "Press o to open another by its GUID."
)
_NO_ONES_GUID = "00000000-0000-4000-8000-000000000000"


class Logpresso(HttpProvider[Client]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(Client(connection))
        self._listing = Listing(self.client)
        self._chats = Chats(self.client)
        self._described: set[str] = set()

    async def check(self) -> str:
        try:
            await self._listing.first()
        except NoSuchCallError:
            await self._prove_key()
            return "Reached Sonar. It cannot list conversations, so open each by its GUID."
        return "Reached Sonar, and can list this account's conversations."

    async def conversations(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        try:
            return await self._listing.whole(wanted)
        except NoSuchCallError:
            await self._prove_key()
            return ConversationPage(warning=NO_LIST)

    async def messages(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        try:
            if cursor:
                return await self._chats.older(conversation, cursor, size)
            return await self._newest(conversation, size)
        except NoSuchCallError:
            return embedded_page(conversation.id, await self.client.conversation(conversation.id))

    async def _newest(self, conversation: Conversation, size: int) -> Page:
        header = await self._header(conversation)
        page = await self._chats.newest(header or conversation, size)
        if header:
            self._described.add(conversation.id)
        return replace(page, conversation=header)

    async def _header(self, conversation: Conversation) -> Conversation | None:
        """Fetch the title and owner once, for a conversation that did not come from the list."""
        listed = conversation.raw is not None
        if conversation.title and (listed or conversation.id in self._described):
            return None
        with suppress(NoSuchCallError, NotFoundError):  # the chats call reports a missing one
            return read_header(conversation.id, await self.client.conversation(conversation.id))
        return None

    async def _prove_key(self) -> None:
        """Tell a Sonar with no list from a wrong host: only Sonar answers "not found" here."""
        with suppress(NotFoundError):
            await self.client.conversation(_NO_ONES_GUID)
