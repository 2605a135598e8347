"""A platform whose chats a test changes at will, and whose replies wait to be delivered."""

import asyncio
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import UTC, datetime

from tui.errors import NotFoundError, ServerError
from tui.model import Conversation, ConversationPage, Kind, Message, Page, Part, Role
from tui.providers.base import Field, Platform, Provider

PAGE = 3


class AtOnce(ThreadPoolExecutor):
    """Runs a thread's work on the spot, so that the seed alone decides the order of events."""

    calls = 0

    def submit(self, function, *arguments):
        self.calls += 1
        future = Future()
        try:
            future.set_result(function(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future


@dataclass
class Said:
    id: str
    time: datetime
    text: str
    added: datetime
    """Later than `time` for a message that was backdated."""


@dataclass
class Chat:
    id: str
    word: str
    """In its title and in every message, and nowhere else."""
    messages: list[Said] = field(default_factory=list)
    changes: list[datetime] = field(default_factory=list)
    ever: dict[str, Said] = field(default_factory=dict)
    """With the deleted ones."""
    broken: bool = False

    def add(self, time):
        id = f"m{len(self.ever):03}"
        self.ever[id] = Said(id, time, f"{self.word} {id}", datetime.now(UTC))
        self.messages = sorted([*self.messages, self.ever[id]], key=lambda m: (m.time, m.id))
        self.changed()

    def changed(self):
        self.changes.append(datetime.now(UTC))

    @property
    def row(self):
        return Conversation(
            self.id,
            f"About {self.word}",
            started=self.changes[0],
            updated=self.changes[-1],
            revision=str(len(self.changes)),
        )


class ChangingPlatform(Provider):
    def __init__(self, redacts=False):
        self.chats = {}
        self.on_the_way = []
        """A future for each reply that has been made and not delivered."""
        self.platform = Platform(
            "changing",
            "Changing",
            "",
            (
                Field("host", "Host", "", "host"),
                Field("key", "Key", "", secret=True, identifies=True),
            ),
            connect=lambda connection: self,
            base_path=str,
            empty_hint="",
            redacts=redacts,
        )

    async def _send(self, reply):
        self.on_the_way.append(delivery := asyncio.get_running_loop().create_future())
        await delivery
        if isinstance(reply, Exception):
            raise reply
        return reply

    async def conversations(self, wanted, cursor):
        def is_wanted(chat):
            times = chat.changes if getattr(wanted, "by_activity", False) else chat.changes[:1]
            return any((wanted.since or t) <= t <= (wanted.until or t) for t in times)

        rows = [c.row for c in self.chats.values() if c.id > (cursor or "") and is_wanted(c)]
        more = rows[1].id if len(rows) > 2 else None
        return await self._send(ConversationPage(tuple(rows[:2]), more))

    async def messages(self, conversation, cursor, size):
        chat = self.chats[conversation.id]
        ids = [message.id for message in chat.messages]
        if chat.broken:
            return await self._send(ServerError("This chat is broken."))
        if cursor and cursor not in ids:
            return await self._send(NotFoundError("The cursor's message was deleted."))
        end = ids.index(cursor) if cursor else len(ids)
        said = chat.messages[max(0, end - PAGE) : end]
        page = tuple(Message(m.id, Role.BOT, m.time, (Part(Kind.TEXT, m.text),)) for m in said)
        return await self._send(Page(page, said[0].id if end > PAGE else None))

    async def check(self):
        return ""

    async def close(self):
        pass
