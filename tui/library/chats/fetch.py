"""Fetching what a transcript lacks into the archive."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

from tui.archive.archive import Archive
from tui.archive.chats import conversations, deletions, erasures
from tui.archive.chats.pages import NEWEST, Asked, OvertakenError, Stored, set_synced, store_page
from tui.archive.chats.transcripts import Holding
from tui.errors import DeletedError, NotFoundError, RefusedError
from tui.library.chats.changes import changed_further_back, deleted_messages
from tui.library.library import Library
from tui.model import Conversation, Page
from tui.providers.base import NO_PROGRESS

FIRST_PAGE = 40
SCROLLING_PAGE = 200
BULK_PAGE = 10_000
REREAD_UP_TO = 1_000
"""A changed chat of up to this many messages is fetched again in full."""
_LONG = 1_000  # messages, from which asking ahead saves seconds
_FRUITLESS_PAGES = 500
_ATTEMPTS = 3

Progress = Callable[[int], None]
"""Told how many messages each stored page added."""


class Start(NamedTuple):
    """What the archive knew of a conversation just before a request for it."""

    row: Conversation
    holding: Holding
    asked: Asked

    @classmethod
    def read(cls, library: Library, id: str, erasure: int | None = None) -> "Start":
        if erasure is None:
            erasure = erasures.latest(library.archive.database)
        holding = library.archive.transcripts.holding(id)
        asked = Asked(erasure, datetime.now(UTC))
        asked = asked._replace(last=holding.last) if holding.count else asked
        return cls(library.conversation(id), holding, asked)


class Fetch:
    """One run of requests for one conversation. It ends if the conversation is erased."""

    def __init__(
        self,
        library: Library,
        id: str,
        size: int,
        progress: Progress = lambda added: None,
        write: Callable[..., Awaitable[Any]] = asyncio.to_thread,
    ) -> None:
        """`write` calls a function that stores something, in a thread."""
        self._write = write
        self._library = library
        self._id = id
        self._size = size
        self._progress = progress
        self._erasure: int | None = None
        self._holding = Holding()
        self._fruitless: set[str | None] = set()
        """The cursors asked for since a page last added a message."""
        self._reads_ahead = False
        self._ahead: dict[str | None, asyncio.Task[Page]] = {}
        """By cursor, a request that was sent while the page before it was being stored."""

    async def newest(self) -> None:
        if loader := self._library.loader:
            await loader.require(self._id)
            return
        with suppress(OvertakenError):  # someone else has stored a newer page
            start = await self._start()
            if self._library.platform.redacts and _is_quick_to_reread(start):
                await self._whole(start, None)
            else:
                await self._page(start, None, NEWEST)
        await self.older(NEWEST)  # a newest page may be empty and still have older ones

    async def older(self, hole: float) -> None:
        """Fetch into a hole until it yields messages or closes."""
        self._holding = await asyncio.to_thread(self._library.archive.transcripts.holding, self._id)
        while hole in self._holding.holes:
            start = await self._start()
            if (cursor := start.holding.holes.get(hole)) is not None:
                with suppress(OvertakenError):
                    await self._page(start, cursor, hole)

    async def between(self, first: float, last: float) -> None:
        """Close the holes after one position and up to another."""
        await self.older(last)
        while holes := [at for at in self._holding.holes if first < at <= last]:
            await self.older(max(holes))

    async def whole(self, start: Start | None = None, newest: Page | None = None) -> Holding:
        """Bring the transcript up to date and close every hole.

        A caller that has read `start` already gives it, with any page that it fetched after that.
        """
        if loader := self._library.loader:
            await loader.require(self._id)
            return await asyncio.to_thread(self._library.archive.transcripts.holding, self._id)
        self._erasure = start.asked.erasure if start else self._erasure
        self._reads_ahead = True
        try:
            for _ in range(_ATTEMPTS - 1):
                with suppress(OvertakenError):
                    return await self._whole(start or await self._start(), newest)
                start = newest = None
            return await self._whole(await self._start(), None)
        finally:
            for request in self._ahead.values():
                request.cancel()

    async def renew(self, message_id: str) -> None:
        """Fetch a held message again, as for a file whose signed link has run out."""
        if not self._library.loader:
            newest = await self._page(await self._start(), None, NEWEST)
            await self._reread(*newest, until=message_id)

    async def _whole(self, start: Start, newest: Page | None) -> Holding:
        self._fruitless.clear()
        if self._library.platform.redacts and start.holding.count:
            await self._replace(start, newest)
        else:
            await self._update(start, newest)
        while holes := self._holding.holes:
            await self.older(max(holes))
        if not self._holding.provisional:
            await self._write(set_synced, self._library.archive.database, start.row, start.asked)
        return self._holding

    async def _replace(self, start: Start, newest: Page | None) -> None:
        """Read every page again, and remove the held messages that have been deleted."""
        archive = self._library.archive
        held = await asyncio.to_thread(list, archive.transcripts.stream(self._id, raw=False))
        pages = await self._reread(*await self._page(start, None, NEWEST, newest))
        deleted = deleted_messages([entry.message for entry in held], pages)
        whole = pages[-1].older is None and not any(page.gap for page in pages)
        await asyncio.to_thread(
            deletions.remove_messages, archive.database, start.row, deleted, whole
        )
        await self._start()

    async def _update(self, start: Start, newest: Page | None) -> None:
        """Fetch what is new, and older pages only where they may have changed."""
        row, before, _ = start
        page, stored = await self._page(start, None, NEWEST, newest)
        changed = before.count and (not row.revision or before.read_at != row.revision)
        affordable = before.count <= REREAD_UP_TO and not self._library.platform.metered
        if before.provisional or (changed and affordable):
            await self._reread(page, stored)
        else:
            if before.oldest_open:
                await self._reread(page, stored, until=before.oldest_open)
            if not await self._close_holes() or changed_further_back(before, self._holding, row):
                await self._reread(page, stored)

    async def _close_holes(self) -> bool:
        """False if the platform turns down a cursor, as when its message has been deleted."""
        try:
            while holes := self._holding.holes:
                await self.older(max(holes))
        except (NotFoundError, RefusedError):
            return False
        return True

    async def _reread(self, page: Page, stored: Stored, until: str | None = None) -> list[Page]:
        """Go back from a page, whatever is held. Gives the pages, newest first."""
        pages = [page]
        asked: set[str] = set()
        while page.older is not None and page.older not in asked:
            if any(message.id == until for message in page.messages):
                break
            asked.add(page.older)
            self._fruitless.clear()
            page, stored = await self._page(await self._start(), page.older, stored.oldest)
            pages.append(page)
        return pages

    async def _start(self) -> Start:
        await self._library.connect()  # which may find that the key has another archive
        start = await asyncio.to_thread(Start.read, self._library, self._id, self._erasure)
        self._erasure, self._holding = start.asked.erasure, start.holding
        return start

    async def _page(
        self, start: Start, cursor: str | None, before: float, fetched: Page | None = None
    ) -> tuple[Page, Stored]:
        ahead = self._ahead.pop(cursor, None)
        page = fetched or await (ahead or self.ask(start.row, cursor))
        self._fruitless.add(cursor)
        if page.older is not None and (
            page.older in self._fruitless or len(self._fruitless) > _FRUITLESS_PAGES
        ):
            page = replace(page, older=None, gap=NO_PROGRESS, provisional=True)
        extends_long_chat = start.holding.count >= _LONG and before == start.holding.first
        if self._reads_ahead and extends_long_chat and page.older is not None:
            self._ahead[page.older] = asyncio.create_task(self.ask(start.row, page.older))
        return page, await self._store(start, page, before)

    async def ask(self, row: Conversation, cursor: str | None) -> Page:
        if conversations.is_replaced(row.id):
            raise NotFoundError(
                "The platform has given this chat's number to another chat.",
                "This is the archive's copy.",
            )
        try:
            async with self._library.online() as provider:
                return await provider.messages(row, cursor, self._size)
        except DeletedError:  # so that the next sync asks for it, and erases it
            await asyncio.to_thread(self._library.archive.transcripts.set_unfinished, self._id)
            raise

    async def _store(self, start: Start, page: Page, before: float) -> Stored:
        def store(archive: Archive) -> tuple[Stored, Holding]:
            stored = store_page(archive.database, start.row, page, before, start.asked)
            return stored, archive.transcripts.holding(self._id)

        written: tuple[Stored, Holding] = await self._write(store, self._library.archive)
        stored, self._holding = written
        if stored.added:
            self._fruitless.clear()
        self._progress(stored.added)
        return stored


def _is_quick_to_reread(start: Start) -> bool:
    """The chat is held whole, has changed since, and is short enough for a reader to wait."""
    held = start.holding
    return 0 < held.count <= REREAD_UP_TO and not held.holes and held.read_at != start.row.revision
