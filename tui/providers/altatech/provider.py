"""The AltaTech provider, which reads one agent."""

from tui.model import Conversation, ConversationPage, ListFilter, Page
from tui.providers.altatech.client import AGENT, Client
from tui.providers.altatech.conversations import list_page
from tui.providers.altatech.transcript import PageReader
from tui.providers.base import Connection
from tui.providers.http import HttpProvider
from tui.providers.values import as_dict, as_text
from tui.text.safety import excerpt


class AltaTech(HttpProvider[Client]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(Client(connection))

    async def check(self) -> str:
        reply = await self.client.send(AGENT)
        agent = as_dict(reply.data)
        if not (agent_id := as_text(agent.get("bot_id"))):
            raise reply.unexpected("an agent's details")
        name = excerpt(as_text(agent.get("name")) or agent_id, 80)
        return f'Reached the agent "{name}" on {reply.host}.'

    async def conversations(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        return await list_page(self.client, wanted, cursor)

    async def messages(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        return await PageReader(self.client, conversation, size).page(cursor)
