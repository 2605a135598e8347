"""Fetching what a transcript lacks into the archive."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

from tui.archive.chats import conversations, deletions, erasures
from tui.archive.chats.pages import (
    NEWEST,
    Checkpoint,
    OvertakenError,
    PageResult,
    PageWrite,
    set_synced,
    store_page,
    store_pages,
)
from tui.archive.chats.transcripts import TranscriptState
from tui.errors import DeletedError, NotFoundError, RefusedError
from tui.library.chats.changes import changed_further_back, deleted_messages, unsent
from tui.library.library import Library
from tui.model import Conversation, Message, Page, Role
from tui.providers.base import NO_PROGRESS

FIRST_PAGE = 40
SCROLLING_PAGE = 200
BULK_PAGE = 10_000
REREAD_UP_TO = 1_000
"""A changed chat of up to this many messages is fetched again in full."""
_FRUITLESS_PAGES = 500
_ATTEMPTS = 3
_OVERWRITTEN = "A later chat was given this one's number, and may have replaced some messages."

Progress = Callable[[int], None]
"""Told how many messages each stored page added."""


class Snapshot(NamedTuple):
    """What the archive knew of a conversation just before a request for it."""

    row: Conversation
    state: TranscriptState
    checkpoint: Checkpoint

    @classmethod
    def read(cls, library: Library, id: str, erasure: int | None = None) -> "Snapshot":
        if erasure is None:
            erasure = erasures.latest(library.archive.database)
        state = library.archive.transcripts.state(id)
        checkpoint = Checkpoint(erasure, datetime.now(UTC))
        if state.count:
            checkpoint = checkpoint._replace(last=state.last)
        return cls(library.conversation(id), state, checkpoint)


class Fetch:
    """One run of requests for one conversation. It ends if the conversation is erased."""

    def __init__(
        self,
        library: Library,
        id: str,
        size: int,
        progress: Progress = lambda added: None,
        store: Callable[[PageWrite], Awaitable[PageResult]] | None = None,
    ) -> None:
        """A sync gives `store`, so that the pages of many chats can share a transaction."""
        self._library = library
        self._id = id
        self._size = size
        self._progress = progress
        self._write = store or self._write_alone
        self._erasure: int | None = None
        self._state = TranscriptState()
        self._fruitless: set[str | None] = set()
        """The cursors asked for since a page last added a message."""
        self.unreadable: set[str] = set()
        """The ids of the fetched messages that were malformed, wholly or in part."""

    async def newest(self) -> None:
        if loader := self._library.loader:
            await loader.require(self._id)
            return
        with suppress(OvertakenError):  # someone else has stored a newer page
            snapshot = await self._snapshot()
            if self._library.platform.redacts and _is_quick_to_reread(snapshot):
                await self._whole(snapshot, None)
            else:
                await self._page(snapshot, None, NEWEST)
        await self.older(NEWEST)  # a newest page may be empty and still have older ones

    async def older(self, hole: float) -> None:
        """Fetch into a hole until it yields messages or closes."""
        await self._read_state()
        while hole in self._state.holes:
            snapshot = await self._snapshot()
            if hole in snapshot.state.holes:
                with suppress(OvertakenError):
                    await self._page(snapshot, snapshot.state.holes[hole], hole)

    async def between(self, first: float, last: float) -> None:
        """Close the holes after one position and up to another."""
        await self.older(last)
        while holes := [at for at in self._state.holes if first < at <= last]:
            await self.older(max(holes))

    async def whole(
        self, snapshot: Snapshot | None = None, newest: Page | None = None
    ) -> TranscriptState:
        """Bring the transcript up to date and close every hole.

        A caller that already has a `snapshot` gives it, with any page that it fetched after that.
        """
        if loader := self._library.loader:
            await loader.require(self._id)
            return await self._read_state()
        if snapshot:
            self._erasure = snapshot.checkpoint.erasure
        for _ in range(_ATTEMPTS - 1):
            with suppress(OvertakenError):
                return await self._whole(snapshot or await self._snapshot(), newest)
            snapshot = newest = None
        return await self._whole(await self._snapshot(), None)

    async def renew(self, message_id: str) -> None:
        """Fetch a held message again, as for a file whose signed link has run out."""
        if not self._library.loader:
            newest = await self._page(await self._snapshot(), None, NEWEST)
            await self._reread(*newest, until=message_id)

    async def _whole(self, snapshot: Snapshot, newest: Page | None) -> TranscriptState:
        self._fruitless.clear()
        newest = newest or await self.ask(snapshot, None)
        is_new = not (snapshot.state.fetched or snapshot.state.count)
        if is_new and newest.older is None and not (newest.gap or newest.provisional):
            await self._store(PageWrite(snapshot.row, newest, NEWEST, snapshot.checkpoint, True))
            return self._state
        if self._library.platform.redacts and snapshot.state.count:
            await self._replace(snapshot, newest)
        else:
            await self._update(snapshot, newest)
        await self._fill_holes()
        if not self._state.provisional:
            database = self._library.archive.database
            await asyncio.to_thread(set_synced, database, snapshot.row, snapshot.checkpoint)
        return self._state

    async def _replace(self, snapshot: Snapshot, newest: Page) -> None:
        """Read every page again, and remove the held messages that have been deleted."""
        archive = self._library.archive
        held = await asyncio.to_thread(list, archive.transcripts.stream(self._id, raw=False))
        pages = await self._reread(*await self._page(snapshot, None, NEWEST, newest))
        messages = [entry.message for entry in held]
        deleted = deleted_messages(messages, pages)
        whole = pages[-1].older is None and not any(page.gap for page in pages)
        if whole and (
            strays := conversations.from_earlier_chat(snapshot.row, unsent(messages, pages))
        ):
            await asyncio.to_thread(self._keep_apart, snapshot, strays)
            deleted += [message for message in strays if message not in deleted]
        await asyncio.to_thread(
            deletions.remove_messages, archive.database, snapshot.row, deleted, whole
        )
        await self._read_state()

    def _keep_apart(self, snapshot: Snapshot, strays: list[Message]) -> None:
        """Store the messages of an earlier chat with this number as a chat of their own."""
        archive, ids = self._library.archive, {message.id for message in strays}
        with_raw = (entry.message for entry in archive.transcripts.stream(self._id))
        row = Conversation(
            conversations.replaced_id(self._id, int(strays[0].time.timestamp())),
            customer=next(m.author for m in strays if m.role == Role.CUSTOMER and m.author),
            aliases=snapshot.row.former_names,
            started=strays[0].time,
            updated=strays[-1].time,
        )
        page = Page(tuple(m for m in with_raw if m.id in ids), gap=_OVERWRITTEN, conversation=row)
        checkpoint = Checkpoint(snapshot.checkpoint.erasure, snapshot.checkpoint.time)
        store_page(archive.database, row, page, NEWEST, checkpoint)

    async def _update(self, snapshot: Snapshot, newest: Page) -> None:
        """Fetch what is new, and older pages only where they may have changed."""
        row, before, _ = snapshot
        page, stored = await self._page(snapshot, None, NEWEST, newest)
        changed = before.count and (not row.revision or before.read_at != row.revision)
        affordable = before.count <= REREAD_UP_TO and not self._library.platform.metered
        if before.provisional or before.due or (changed and affordable):
            await self._reread(page, stored)
            return
        if before.oldest_open:
            await self._reread(page, stored, until=before.oldest_open)
        try:
            await self._fill_holes()
        except (NotFoundError, RefusedError):  # a cursor's message may have been deleted
            await self._reread(page, stored)
        else:
            if changed_further_back(before, self._state, row):
                await self._reread(page, stored)

    async def _fill_holes(self) -> None:
        while self._state.holes:
            await self.older(max(self._state.holes))

    async def _reread(self, page: Page, stored: PageResult, until: str | None = None) -> list[Page]:
        """Go back from a page, whatever is held. Gives the pages, newest first."""
        pages = [page]
        asked: set[str] = set()
        while page.older is not None and page.older not in asked:
            if any(message.id == until for message in page.messages):
                break
            asked.add(page.older)
            self._fruitless.clear()
            page, stored = await self._page(await self._snapshot(), page.older, stored.oldest)
            pages.append(page)
        return pages

    async def _snapshot(self) -> Snapshot:
        await self._library.connect()  # which may find that the key has another archive
        snapshot = await asyncio.to_thread(Snapshot.read, self._library, self._id, self._erasure)
        self._erasure, self._state = snapshot.checkpoint.erasure, snapshot.state
        return snapshot

    async def _page(
        self, snapshot: Snapshot, cursor: str | None, before: float, fetched: Page | None = None
    ) -> tuple[Page, PageResult]:
        page = fetched or await self.ask(snapshot, cursor)
        self._fruitless.add(cursor)
        if page.older is not None and (
            page.older in self._fruitless or len(self._fruitless) > _FRUITLESS_PAGES
        ):
            page = replace(page, older=None, gap=NO_PROGRESS, provisional=True)
        return page, await self._store(PageWrite(snapshot.row, page, before, snapshot.checkpoint))

    async def ask(self, snapshot: Snapshot, cursor: str | None) -> Page:
        """Fetch a page without storing it."""
        if conversations.is_replaced(self._id):
            raise NotFoundError(
                "The platform has given this chat's number to another chat.",
                "This is the archive's copy.",
            )
        try:
            async with self._library.online() as provider:
                return await provider.messages(snapshot.row, cursor, self._size)
        except NotFoundError as error:
            if isinstance(error, DeletedError):  # so that the next sync asks for it, and erases it
                await asyncio.to_thread(self._library.archive.transcripts.set_deleted, self._id)
            if cursor is None and snapshot.state.count:  # the id was right once, so do not doubt it
                raise type(error)(why_only_archived(self._library, error)) from error
            raise

    async def _store(self, write: PageWrite) -> PageResult:
        stored = await self._write(write._replace(redacts=self._library.platform.redacts))
        await self._read_state()
        if stored.added:
            self._fruitless.clear()
        self.unreadable.update(each.id for each in write.page.messages if each.is_unreadable)
        self._progress(stored.added)
        return stored

    async def _write_alone(self, write: PageWrite) -> PageResult:
        [stored] = await asyncio.to_thread(store_pages, self._library.archive.database, [write])
        return stored

    async def _read_state(self) -> TranscriptState:
        self._state = await asyncio.to_thread(self._library.archive.transcripts.state, self._id)
        return self._state


def why_only_archived(library: Library, error: NotFoundError) -> str:
    """What to tell the reader of a held chat that the platform cannot find."""
    if library.platform.redacts and not isinstance(error, DeletedError):
        # A help desk says when it has deleted a chat. This one may only be hidden from the key.
        return "The platform no longer has this conversation. This is the archive's copy."
    label = library.platform.label
    return f"This conversation was deleted on {label}. This is the archive's copy."


def _is_quick_to_reread(snapshot: Snapshot) -> bool:
    """The chat is held whole, has changed since, and is short enough for a reader to wait."""
    held = snapshot.state
    return (
        0 < held.count <= REREAD_UP_TO and not held.holes and held.read_at != snapshot.row.revision
    )
