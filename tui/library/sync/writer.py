"""The one thread that stores a sync's pages."""

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from tui.archive.chats.pages import Asked, store_whole
from tui.archive.storage.database import ConversationError, Database
from tui.errors import StorageError
from tui.library.chats.fetch import Start
from tui.model import Conversation, Page

_SHORT = 40  # messages. A transaction of many longer chats would keep a reader waiting.


class SyncWriter(ThreadPoolExecutor):
    def __init__(self) -> None:
        super().__init__(1, "sync")
        self._waiting: deque[tuple[Conversation, Page, Asked]] = deque()
        self._added: dict[str, int] = {}
        self._failure: StorageError | None = None

    async def write(self, function: Callable[..., Any], *arguments: object) -> Any:
        return await asyncio.wrap_future(self.submit(self._try, function, *arguments))

    async def store_if_short(self, database: Database, start: Start, page: Page) -> int | None:
        """Store a new, short chat together with any that wait, as a commit is a third of its cost.

        Gives how many messages it added, or None if the caller must store it.
        """
        is_whole = page.older is None and not (page.gap or page.provisional)
        if is_whole and len(page.messages) <= _SHORT and not start.holding.fetched:
            self._waiting.append((start.row, page, start.asked))
            await asyncio.wrap_future(self.submit(self._store_waiting, database))
        return self._added.pop(start.row.id, None)

    def _store_waiting(self, database: Database) -> None:
        chats = [self._waiting.popleft() for _ in range(len(self._waiting))]
        if chats:
            with suppress(Exception):  # storing them one by one shows what is at fault
                self._added.update(self._try(store_whole, database, chats))

    def _try(self, function: Callable[..., Any], *arguments: object) -> Any:
        """Once the archive has failed, so does every write. Each could wait a minute for a lock."""
        if self._failure:
            raise self._failure
        try:
            return function(*arguments)
        except StorageError as error:
            self._failure = None if isinstance(error, ConversationError) else error
            raise
