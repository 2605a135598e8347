"""Filling the archive for a period."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import islice

from tui.archive.chats import periods, summaries
from tui.archive.chats.erasures import ErasedError
from tui.archive.chats.pages import Asked
from tui.archive.chats.transcripts import Holding
from tui.archive.storage.database import ConversationError
from tui.errors import (
    AuthError,
    BackscrollError,
    DeletedError,
    NotFoundError,
    ProviderError,
    ThrottledError,
    UnreachableError,
    UsageError,
)
from tui.library import retention
from tui.library.chats.conversation_list import Listing
from tui.library.chats.fetch import BULK_PAGE, Fetch, Start
from tui.library.library import Library
from tui.library.sync.report import Report
from tui.library.sync.writer import SyncWriter
from tui.model import Conversation, ConversationPage, ListFilter, Page
from tui.providers.quotas import all_or_none, in_background
from tui.text.wording import counted

METERED = "This platform may allow only 100 requests a day, and each chat costs one or more."
_WORKERS = 48  # chats in progress: enough to keep requests going while a large page is stored
_ASKING = 6  # chats with pages still to come, beside the longest: a failing host costs only these
# Long chats keep the processor busy and short ones the network, so the two are fetched together.
_LONGEST_FIRST = 2  # workers
_MAY_GO_ON = timedelta(days=30)  # how long a quiet chat that has not ended is still asked about
_TOGETHER = 100
_GIVE_UP_AFTER = 6  # failures in a row of a kind that is about the host, not one conversation
_OF_ONE_CHAT = (ProviderError, ConversationError)


class Sync:
    def __init__(
        self,
        library: Library,
        wanted: ListFilter,
        progress: Callable[[Report], None] = lambda report: None,
        catch_up: bool = False,
    ) -> None:
        """With `catch_up` the start is chosen so that no time since the last sync is left out."""
        if not (library.profile.archive or library.loader):
            raise UsageError(
                f'Profile "{library.profile.name}" has archive = false, so nothing is synced.',
                "Its chats stay off the disk, and can be searched only while they are open.",
            )
        self._library = library
        self._listing = Listing(library, ListFilter(wanted.since, wanted.until, by_activity=True))
        self._catch_up = catch_up
        self._began = datetime.now(UTC)
        self._carried: set[str] = set()
        self._lengths: dict[str, float] = {}
        self._unlisted: set[str] = set()
        """Held chats that the list should have had, and that may have been deleted."""
        self._deleted: set[str] = set()
        self._list_shows_edits = True
        self._progress = progress
        self._failures_in_a_row = 0
        self._together_works = True
        self._came_together = False
        self._waiting: dict[str, bool] = {}
        self._ready: dict[str, tuple[Start, Page | None]] = {}
        self._taking = asyncio.Lock()
        self._asking = asyncio.Semaphore(_ASKING)
        self._writer = SyncWriter()
        self.report = Report()

    async def run(self) -> Report:
        if loader := self._library.loader:
            read = await loader.read_again()
            listed, changed = len(read.read), len(read.changed)
            self.report = Report(listed, False, changed, listed - changed, messages=read.messages)
            return self.report
        with in_background():
            await self._library.connect()  # which may find that the key has another archive
            self._began = datetime.now(UTC)
            await asyncio.to_thread(self._prepare)
            await self._list()
            if self._library.platform.redacts:
                async with self._library.online() as provider:
                    self._list_shows_edits = await provider.list_shows_edits()
            self._waiting = dict.fromkeys(await asyncio.to_thread(self._choose), True)
            self._progress(self.report)
            await self._fetch()
        await asyncio.to_thread(self._finish)
        return self.report

    @property
    def _erasure(self) -> int:
        return self._listing.erasure or 0

    def _prepare(self) -> None:
        library, wanted = self._library, self._listing.wanted
        since, last = wanted.since, library.synced()
        if self._catch_up and (since := library.default_since(wanted.until)) and last:
            recheck = not (last.confirmed or library.platform.metered)
            since = min(since, last.since if recheck and last.since else last.until)
        since = max(filter(None, (since, library.oldest_kept())), default=None)
        # A list that carries transcripts saves requests, but sends the unchanged ones too.
        first = not last and library.archive.coverage().chats < _TOGETHER
        self._listing.wanted = replace(wanted, since=since, transcripts=first)
        self.report.since = since
        self.report.limit = library.platform.activity_limit if since or wanted.until else ""

    def _choose(self) -> list[str]:
        """The chats to fetch: listed ones that changed, and held ones that may have."""
        library, listing, report = self._library, self._listing, self.report
        transcripts, since = library.archive.transcripts, listing.wanted.since
        ids = [*listing.listed, *transcripts.with_open_messages()]
        if listing.warning:  # the list cannot be trusted, so take the held chats of the period too
            report.warnings.append(listing.warning)
            ids += listing.ids()
        if since and library.platform.activity_limit and not library.platform.metered:
            ids += transcripts.unsettled(since - _MAY_GO_ON)
        if library.platform.redacts:
            self._deleted = listing.deleted.difference(listing.listed)
            if not report.warnings:
                self._unlisted = set(listing.ids()).difference(listing.listed)
            ids += sorted(self._unlisted)
            ids = [id for id in ids if id not in self._deleted]
        # Chats that failed before go last: repeated failures stop the sync.
        retried = dict.fromkeys(transcripts.unfinished())
        ids = [*(id for id in dict.fromkeys(ids) if id not in retried), *retried]
        report.listed, report.listing = len(ids), False
        ids = [id for id in ids if id not in self._carried]
        current = transcripts.current(ids if self._list_shows_edits else ()) - self._unlisted
        report.unchanged = len(current)
        report.gaps.update(transcripts.first_gaps(current))
        return [id for id in ids if id not in current]

    def _finish(self) -> None:
        library, report, wanted = self._library, self.report, self._listing.wanted
        if left := report.listed - report.done:
            report.warnings.append(f"Stopped with {counted(left, 'chat')} left. Sync again later.")
        if library.platform.redacts:
            more = library.archive.erase_deleted(self._deleted) - report.deleted
            report.listed, report.deleted = report.listed + more, report.deleted + more
        if not report.warnings and (report.done > len(report.failures) or not report.listed):
            until = min(self._began, wanted.until or self._began)
            scope = retention.scope(library.profile)
            periods.add(library.archive.database, scope, wanted.since, until, self._erasure)
        library.expire()
        summaries.catch_up(library.archive.database)
        library.archive.scrub()  # of the text that the platform has edited or redacted

    async def _list(self) -> None:
        """Each page is stored, with any transcripts that it carries, while the next is awaited."""
        page = await self._more(None)
        while page:
            page, _ = await all_or_none(self._more(page), self._take(page))

    async def _more(self, last: ConversationPage | None) -> ConversationPage | None:
        if last and last.more is None:
            return None
        try:
            return await self._listing.ask(last.more if last else None)
        except ProviderError as error:
            if not (self._listing.listed or (last and last.conversations)):
                raise
            self.report.warnings.append(f"The list is incomplete. {error}")
            return None

    async def _take(self, page: ConversationPage) -> None:
        rows = {row.id: row for row in page.conversations}
        self._lengths.update((id, _length(row)) for id, row in rows.items())
        carried = [id for id in await self._listing.store(page) if id in page.transcripts]
        self.report.listed = len(self._listing.listed)
        self._progress(self.report)
        self._carried.update(carried)
        for start in await asyncio.to_thread(list, map(self._start, carried)):
            id, asked = start.row.id, Asked(self._erasure, self._began)
            await self._sync(Start(rows[id], start.holding, asked), page.transcripts[id])

    async def _fetch(self) -> None:
        lengths = {} if self._library.platform.metered else self._lengths  # there, newest first
        by_length = sorted(lengths, key=lengths.__getitem__)
        try:
            async with asyncio.TaskGroup() as workers:
                for number in range(_WORKERS):  # the first finds out whether chats come together
                    takes_longest = 1 <= number <= _LONGEST_FIRST
                    workers.create_task(self._work(by_length if takes_longest else []))
        except* BackscrollError as errors:
            raise errors.exceptions[0] from None

    async def _work(self, preferred: list[str]) -> None:
        while chat := await self._next(preferred):
            await self._sync(*chat, gives_way=bool(preferred))

    async def _next(self, preferred: list[str]) -> tuple[Start, Page | None] | None:
        """A chat to sync, with its newest page if that came together with others.

        It is the last of `preferred` that still waits, unless asking for it alone wastes a request.
        """
        async with self._taking:
            if self._failures_in_a_row >= _GIVE_UP_AFTER:
                self._waiting, self._ready = {}, {}
            while preferred and not self._came_together:
                if (id := preferred.pop()) in self._ready:
                    return self._ready.pop(id)
                if self._waiting.pop(id, False):
                    return await asyncio.to_thread(self._start, id), None
            if self._waiting and not self._ready:
                ids = list(islice(self._waiting, _TOGETHER))
                for id in ids:
                    del self._waiting[id]
                starts = await asyncio.to_thread(list, map(self._start, ids))
                pages = await self._read_together([start.row for start in starts])
                self._ready = {start.row.id: (start, pages.get(start.row.id)) for start in starts}
                self._came_together = bool(pages)
            return self._ready.pop(next(iter(self._ready))) if self._ready else None

    def _start(self, id: str) -> Start:
        return Start.read(self._library, id, self._erasure)

    async def _read_together(self, rows: list[Conversation]) -> dict[str, Page]:
        if self._together_works and len(rows) > 1:
            with suppress(Exception):  # asking one by one shows which chat is at fault
                async with self._library.online() as provider:
                    return await provider.transcripts(rows)
            self._together_works = False
        return {}

    async def _sync(self, start: Start, page: Page | None, gives_way: bool = False) -> None:
        """With `gives_way`, the chat is among those being asked for only until its first page."""
        id, transcripts = start.row.id, self._library.archive.transcripts
        fetch = Fetch(self._library, id, BULK_PAGE, self._count, self._writer.write)
        try:
            async with self._asking:
                if self._failures_in_a_row >= _GIVE_UP_AFTER:
                    return
                page = page or await fetch.ask(start.row, None)
                is_done = gives_way or page.older is None
                holding = None if is_done else await fetch.whole(start, page)
                self._failures_in_a_row = 0  # not once it is stored: failures would overtake that
            added = await self._writer.store_if_short(self._library.archive.database, start, page)
            holding = holding or (await fetch.whole(start, page) if added is None else Holding())
            self.report.messages += added or 0
        except Exception as error:
            if isinstance(error, BackscrollError) and not isinstance(error, _OF_ONE_CHAT):
                raise
            await self._failed(id, error)
        else:
            if holding.gaps:
                self.report.gaps[id] = holding.gaps[min(holding.gaps)]
            if holding.provisional:
                await asyncio.to_thread(transcripts.set_unfinished, id)
            self.report.fetched += 1
        self._progress(self.report)

    async def _failed(self, id: str, error: Exception) -> None:
        transcripts = self._library.archive.transcripts
        # If the list has just shown it, the platform contradicts itself, and the next sync decides.
        is_gone = isinstance(error, DeletedError) and id not in self._listing.listed
        if is_gone and self._library.platform.redacts:
            self._deleted.add(id)
            self.report.deleted += 1
            return
        hidden = isinstance(error, AuthError) and id in self._unlisted
        if hidden or (isinstance(error, NotFoundError) and id not in self._listing.listed):
            self.report.unchanged += 1  # out of this key's reach, so what is held is all there is
            await asyncio.to_thread(transcripts.stop_retrying, id)
            return
        unexpected = f"Backscroll could not read it ({type(error).__name__})."
        self.report.failures[id] = str(error) if isinstance(error, BackscrollError) else unexpected
        self._failures_in_a_row += isinstance(error, AuthError | ThrottledError | UnreachableError)
        if not isinstance(error, ErasedError):
            await asyncio.to_thread(transcripts.set_unfinished, id)

    def _count(self, added: int) -> None:
        self.report.messages += added
        self._progress(self.report)


def _length(row: Conversation) -> float:
    """In messages. Where the list does not count them, a message a minute is assumed."""
    return row.message_count or (row.time - (row.started or row.time)) / timedelta(minutes=1)
