"""The Intercom provider, which reads one workspace."""

from contextlib import suppress
from datetime import datetime

from tui.errors import ProviderError
from tui.model import Conversation, ConversationPage, ListFilter, Page
from tui.providers.base import Connection
from tui.providers.http import HttpProvider
from tui.providers.intercom import UNSEEN, client
from tui.providers.intercom.conversations import Listing
from tui.providers.intercom.directory import Directory, name_of
from tui.providers.intercom.transcript import Transcripts
from tui.providers.values import as_int, dig
from tui.text.safety import excerpt
from tui.text.wording import counted


class Intercom(HttpProvider[client.Client]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(client.Client(connection))
        directory = Directory(self.client)
        self._listing = Listing(self.client, directory)
        self._transcripts = Transcripts(self.client, directory)

    async def check(self) -> str:
        reply = await self.client.search(client.SEARCH, client.where("updated_at", ">", 0), 1)
        rows = reply.rows("conversations")
        total = counted(as_int(reply.data.get("total_count")) or len(rows), "conversation")
        name = ""
        with suppress(ProviderError):  # which permission this needs is not documented
            name = excerpt(name_of(dig((await self.client.get(client.ME)).data, "app")))
        return f"Reached {name or 'Intercom'}, and can read {total}. {UNSEEN}"

    async def conversations(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        return await self._listing.page(wanted, cursor)

    async def messages(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        return await self._transcripts.page(conversation.id, cursor, size)

    async def deleted(self, since: datetime | None) -> list[str]:
        return await self._listing.deleted(since)
