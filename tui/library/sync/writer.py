"""The one task that stores a sync's pages, as many at a time as are waiting."""

import asyncio

from tui.archive.chats.pages import PageResult, PageWrite, store_pages
from tui.archive.storage.database import ConversationError, Database
from tui.errors import StorageError

_BATCH_MESSAGES = 500  # a batch ends once it has this many, as a reader's page may wait for it


class Writer:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._queue: asyncio.Queue[tuple[PageWrite, asyncio.Future[PageResult]]] = asyncio.Queue()

    async def store(self, write: PageWrite) -> PageResult:
        result: asyncio.Future[PageResult] = asyncio.get_running_loop().create_future()
        self._queue.put_nowait((write, result))
        return await result

    async def run(self) -> None:
        """Runs until it is cancelled, or until the archive itself fails, as when a disk is full."""
        while True:
            batch = [await self._queue.get()]
            size = len(batch[0][0].page.messages)
            while size < _BATCH_MESSAGES and not self._queue.empty():
                batch.append(self._queue.get_nowait())
                size += len(batch[-1][0].page.messages)
            outcomes = await asyncio.to_thread(self._write, [write for write, _ in batch])
            for (_, result), outcome in zip(batch, outcomes, strict=True):
                if result.cancelled():
                    continue
                if isinstance(outcome, Exception):
                    result.set_exception(outcome)
                else:
                    result.set_result(outcome)

    def _write(self, writes: list[PageWrite]) -> list[PageResult | Exception]:
        """If a batch fails, its pages are stored one by one, so that only the bad chat fails."""
        try:
            return list(store_pages(self._database, writes))
        except Exception as error:
            if isinstance(error, StorageError) and not isinstance(error, ConversationError):
                raise
            if len(writes) == 1:
                return [error]
        return [outcome for write in writes for outcome in self._write([write])]
