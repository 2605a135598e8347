"""The one thread that stores a sync's pages."""

import asyncio
from collections import deque
from concurrent.futures import ThreadPoolExecutor

from tui.archive.database import ConversationError, Database
from tui.archive.pages import store_whole
from tui.errors import StorageError
from tui.library.fetch import Start
from tui.model import Page

_SHORT = 40  # messages. A transaction of many longer chats would keep a reader waiting.


class SyncWriter(ThreadPoolExecutor):
    def __init__(self) -> None:
        super().__init__(1, "sync")
        self._waiting: deque[tuple[Start, Page]] = deque()
        self._added: dict[str, int] = {}

    async def store_if_short(self, database: Database, start: Start, page: Page) -> int | None:
        """Store a new, short chat together with any that wait, as a commit is a third of its cost.

        Gives how many messages it added, or None if the caller must store it.
        """
        is_whole = page.older is None and not (page.gap or page.provisional)
        if is_whole and len(page.messages) <= _SHORT and not start.holding.fetched:
            self._waiting.append((start, page))
            await asyncio.wrap_future(self.submit(self._store_waiting, database))
        return self._added.pop(start.row.id, None)

    def _store_waiting(self, database: Database) -> None:
        chats = [self._waiting.popleft() for _ in range(len(self._waiting))]
        try:
            if chats:
                self._added.update(store_whole(database, [(s.row, p, s.asked) for s, p in chats]))
        except Exception as error:  # storing them one by one shows which chat is at fault
            if isinstance(error, StorageError) and not isinstance(error, ConversationError):
                raise
