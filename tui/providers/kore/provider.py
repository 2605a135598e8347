"""The Kore.ai provider."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

from tui.errors import ParameterError
from tui.model import Conversation, ConversationPage, ListFilter, Page
from tui.providers.base import Connection
from tui.providers.http import HttpProvider
from tui.providers.kore.client import LONGEST, Client, Window
from tui.providers.kore.conversations import Listing, find_session
from tui.providers.kore.records import channel_identities, with_developer_flag, with_voice_events
from tui.providers.kore.transcript import Cut, Span, Transcripts, read_in_bulk
from tui.providers.purposes import with_greetings
from tui.text.safety import excerpt


class KoreProvider(HttpProvider[Client]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(Client(connection))
        self._listing = Listing(self.client)
        self._transcripts = Transcripts(self.client)

    async def check(self) -> str:
        """Tries the list and a transcript, since each has a scope of its own."""
        page = await self._listing.page(ListFilter(), None)
        now = datetime.now(UTC)
        session = {"sessionId": [row.id for row in page.conversations[:1]]}
        body = Window(now - LONGEST, now).dates | (session if page.conversations else {})
        with suppress(ParameterError):  # this refusal still proves that the scope is granted
            await self.client.messages(body, 1)
        recent = "has sessions" if page.conversations else "has no sessions"
        bot = excerpt(self.client.values["bot_id"], 60)
        return f"Reached Kore.ai bot {bot}, which {recent} in the last {LONGEST.days} days."

    async def conversations(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        return await self._listing.page(wanted, cursor)

    async def messages(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        if cut := Cut.read(conversation.id, cursor):
            page = await self._transcripts.older(cut, size)
            return _with_events(page, conversation.channel or cut.span.channel)
        session = conversation
        if _needs_looking_up(session):
            session = await find_session(self.client, session.id)
        return _described(await self._transcripts.newest(session, size), session, conversation)

    async def transcripts(self, conversations: Sequence[Conversation]) -> dict[str, Page]:
        pages = await read_in_bulk(self.client, conversations)
        return {c.id: _described(pages[c.id], c, c) for c in conversations if c.id in pages}


def _described(page: Page, session: Conversation, stored: Conversation) -> Page:
    aliases = dict.fromkeys((*session.aliases, *channel_identities(page.messages)))
    session = with_developer_flag(replace(session, aliases=tuple(aliases)), page.messages)
    page = _with_events(page, session.channel)
    return replace(page, conversation=session if session != stored else None)


def _with_events(page: Page, channel: str) -> Page:
    messages = with_voice_events(page.messages, channel)
    is_start = not (page.older or page.gap)
    return replace(page, messages=tuple(with_greetings(messages)) if is_start else messages)


def _needs_looking_up(session: Conversation) -> bool:
    """True with no start time, or for a row stored as active days ago, which has likely ended."""
    if not session.started:
        return True
    return session.status == "active" and len(Span.of(session).windows) > 1
