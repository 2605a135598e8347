"""Filling the archive for a period."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

from tui.archive import deletions, figures, periods
from tui.archive.database import ConversationError
from tui.archive.erasures import ErasedError
from tui.archive.pages import Asked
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
from tui.library.conversation_list import Listing
from tui.library.fetch import BULK_PAGE, Fetch, Start
from tui.library.library import Library
from tui.model import Conversation, ListFilter, Page
from tui.providers.quotas import all_or_none, in_background
from tui.text.wording import counted

METERED = "This platform may allow only 100 requests a day, and each chat costs one or more."
_WORKERS = 24  # a provider makes up to four requests at once, and the others store meanwhile
_MAY_GO_ON = timedelta(days=30)  # how long a quiet chat that has not ended is still asked about
_TOGETHER = 100
_GIVE_UP_AFTER = 6  # failures in a row of a kind that is about the host, not one conversation
_OF_ONE_CHAT = (ProviderError, ConversationError)


@dataclass
class Report:
    """A sync's progress, and at its end the result."""

    listed: int = 0
    listing: bool = True
    fetched: int = 0
    unchanged: int = 0
    deleted: int = 0
    """Deleted on the platform, and so erased."""
    messages: int = 0
    failures: dict[str, str] = field(default_factory=dict)
    """Why, by conversation id."""
    gaps: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    since: datetime | None = None
    limit: str = ""
    """A sentence on which chats of the period this platform cannot list. It is no failure."""

    @property
    def done(self) -> int:
        return self.fetched + self.unchanged + self.deleted + len(self.failures)

    @property
    def complete(self) -> bool:
        return not (self.failures or self.gaps or self.warnings)

    @property
    def standing(self) -> str:
        chats = counted(self.listed, "chat")
        return f"listing, {chats} so far" if self.listing else f"{self.done:,} of {chats}"

    @property
    def summary(self) -> str:
        failed = f", {len(self.failures):,} failed" if self.failures else ""
        deleted = f", {self.deleted:,} deleted" if self.deleted else ""
        counts = f"{self.fetched:,} fetched, {self.unchanged:,} unchanged{deleted}{failed}"
        return f"{counted(self.listed, 'chat')} ({counts}), {counted(self.messages, 'new message')}"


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
        self._unlisted: set[str] = set()
        """Held chats that the list should have had, and that may have been deleted."""
        self._deleted: set[str] = set()
        self._list_shows_edits = True
        self._progress = progress
        self._failures_in_a_row = 0
        self._together_works = True
        self._waiting: deque[str] = deque()
        self._ready: deque[tuple[Start, Page | None]] = deque()
        self._taking = asyncio.Lock()
        self._storing = asyncio.Lock()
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
            self._waiting.extend(await asyncio.to_thread(self._choose))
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
            more = deletions.erase_deleted(library.archive, self._deleted) - report.deleted
            report.listed, report.deleted = report.listed + more, report.deleted + more
        if not report.warnings and (report.done > len(report.failures) or not report.listed):
            until = min(self._began, wanted.until or self._began)
            scope = retention.scope(library.profile)
            periods.add(library.archive.database, scope, wanted.since, until, self._erasure)
        library.expire()
        figures.catch_up(library.archive.database)
        library.archive.scrub()  # of the text that the platform has edited or redacted

    async def _list(self) -> None:
        """Transcripts that come with one page are stored while the next page is awaited."""
        carried: list[tuple[Conversation, Page]] | None = []
        while carried is not None:
            carried, _ = await all_or_none(self._more(), self._take(carried))

    async def _more(self) -> list[tuple[Conversation, Page]] | None:
        """List another page, and give the transcripts that came with it. None at the end."""
        listing = self._listing
        if listing.finished:
            return None
        try:
            await listing.more()
        except ProviderError as error:
            if not listing.listed:
                raise
            self.report.warnings.append(f"The list is incomplete. {error}")
            return None
        self.report.listed = len(listing.listed)
        self._progress(self.report)
        return listing.transcripts

    async def _take(self, carried: list[tuple[Conversation, Page]]) -> None:
        starts = await asyncio.to_thread(self._starts, [row.id for row, _ in carried])
        for (row, page), start in zip(carried, starts, strict=True):
            self._carried.add(row.id)
            await self._sync(Start(row, start.holding, Asked(self._erasure, self._began)), page)

    async def _fetch(self) -> None:
        try:
            async with asyncio.TaskGroup() as workers:
                for _ in range(_WORKERS):
                    workers.create_task(self._work())
        except* BackscrollError as errors:
            raise errors.exceptions[0] from None

    async def _work(self) -> None:
        while chat := await self._next():
            await self._sync(*chat)

    async def _next(self) -> tuple[Start, Page | None] | None:
        """A chat to sync, with its newest page if that came together with others."""
        async with self._taking:
            if self._failures_in_a_row >= _GIVE_UP_AFTER:
                self._waiting.clear()
                self._ready.clear()
            if self._waiting and not self._ready:
                ids = [self._waiting.popleft() for _ in range(min(_TOGETHER, len(self._waiting)))]
                starts = await asyncio.to_thread(self._starts, ids)
                pages = await self._read_together([start.row for start in starts])
                self._ready.extend((start, pages.get(start.row.id)) for start in starts)
            return self._ready.popleft() if self._ready else None

    def _starts(self, ids: list[str]) -> list[Start]:
        return [Start.read(self._library, id, self._erasure) for id in ids]

    async def _read_together(self, rows: list[Conversation]) -> dict[str, Page]:
        if self._together_works and len(rows) > 1:
            with suppress(Exception):  # asking one by one shows which chat is at fault
                async with self._library.online() as provider:
                    return await provider.transcripts(rows)
            self._together_works = False
        return {}

    async def _sync(self, start: Start, page: Page | None) -> None:
        id, transcripts = start.row.id, self._library.archive.transcripts
        try:
            holding = await Fetch(self._library, id, BULK_PAGE, self._count, self._storing).whole(start, page)
        except Exception as error:
            if isinstance(error, BackscrollError) and not isinstance(error, _OF_ONE_CHAT):
                raise
            await self._failed(id, error)
        else:
            self._failures_in_a_row = 0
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
