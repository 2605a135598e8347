"""The one task that stores a sync's pages, many in each transaction."""

import asyncio

from tui.archive.chats.pages import PageResult, PageWrite, store_pages
from tui.archive.storage.database import ConversationError, Database
from tui.errors import StorageError

_BATCH_MESSAGES = 500  # a batch ends once it has this many, as a reader's page may wait for it
_BATCH_PAGES = 50
_GATHER_SECONDS = 0.25

_Waiting = tuple[PageWrite, asyncio.Future[PageResult]]


class Writer:
    """A transaction costs much the same for one short chat as for many. So a page that completes
    its chat, which no worker waits for, is kept for a moment until others have joined it."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiting: list[_Waiting] = []
        self._due = asyncio.Event()

    async def store(self, write: PageWrite) -> PageResult:
        result: asyncio.Future[PageResult] = asyncio.get_running_loop().create_future()
        self._waiting.append((write, result))
        if not write.completes or _is_full(self._waiting):
            self.hurry()
        elif len(self._waiting) == 1:
            asyncio.get_running_loop().call_later(_GATHER_SECONDS, self.hurry)
        return await result

    def hurry(self) -> None:
        """Store what is waiting without gathering more."""
        self._due.set()

    async def _next_batch(self) -> list[_Waiting]:
        await self._due.wait()
        batch: list[_Waiting] = []
        while self._waiting and not _is_full(batch):
            batch.append(self._waiting.pop(0))
        if not self._waiting:
            self._due.clear()
        return batch

    async def run(self) -> None:
        """Runs until it is cancelled, or until the archive itself fails, as when a disk is full."""
        while True:
            batch = await self._next_batch()
            if not batch:
                continue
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


def _is_full(batch: list[_Waiting]) -> bool:
    messages = sum(len(write.page.messages) for write, _ in batch)
    return messages >= _BATCH_MESSAGES or len(batch) >= _BATCH_PAGES
