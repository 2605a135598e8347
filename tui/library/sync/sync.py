"""Filling the archive for a period: the list feeds a queue, a few workers fetch, and one writer
stores."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from tui.archive.chats import deletions, periods, summaries
from tui.archive.chats.conversations import Selection
from tui.archive.chats.erasures import ErasedError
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
from tui.library import mass_deletions, retention
from tui.library.chats.conversation_list import Listing
from tui.library.chats.fetch import BULK_PAGE, Fetch, Snapshot
from tui.library.library import Library
from tui.library.sync.pace import Pace
from tui.library.sync.report import Report
from tui.library.sync.writer import Writer
from tui.model import LATEST, Conversation, ConversationPage, ListFilter, Page, milliseconds
from tui.providers.lists import counting_dropped_rows
from tui.providers.quotas import in_background
from tui.text.wording import counted
from tui.tracebacks import log_exception

if TYPE_CHECKING:
    from tui.library.file_loader import FileLoader

METERED = "This platform may allow only 100 requests a day, and each chat costs one or more."
_WORKERS = 6
_GROUP = 100  # the most chats that are asked for in one request, or that wait at any one step
_RECENT = timedelta(days=3)  # how long a chat is read again where the list hides edits
_MAY_GO_ON = timedelta(days=30)  # how long a quiet chat that has not ended is still asked about
_GIVE_UP_AFTER = 6  # failures in a row of a kind that is about the host, not one conversation
_OF_ONE_CHAT = (ProviderError, ConversationError)


def held_back_chats(library: Library) -> str:
    """A sentence on the mass deletion that waits for the user's decision, if there is one."""
    count = len(deletions.held_back(library.archive.database))
    source = "the files" if library.platform.reads_files else library.platform.label
    return mass_deletions.describe(count, source) if count else ""


class Sync:
    def __init__(
        self,
        library: Library,
        wanted: ListFilter,
        progress: Callable[[Report], None] = lambda report: None,
        catch_up: bool = False,
        full: bool = False,
        allow_deletions: bool = False,
        most: int | None = None,
    ) -> None:
        """With `catch_up` the start is moved back so that no time since the last sync is left out.
        With `full`, chats that look unchanged are read again too. `most` limits how many
        chats are fetched."""
        if not (library.profile.archive or library.loader):
            raise UsageError(
                f'Profile "{library.profile.name}" has archive = false, so nothing is synced.',
                "Its chats stay off the disk, and can be searched only while they are open.",
            )
        self._library = library
        self._listing = Listing(library, ListFilter(wanted.since, wanted.until, by_activity=True))
        self._progress = progress
        self._catch_up = catch_up
        self._full = full
        self._most = most
        self._allow_deletions = allow_deletions
        self._began = datetime.now(UTC)
        self._size_before = 0
        """How many chats the archive had when the sync began."""
        self._settling: dict[str, datetime] = {}
        """Chats that will still be due after this sync, with their `due_before`."""
        self._unlisted: set[str] = set()
        """Held chats that the list should have had, and that may have been deleted."""
        self._deleted: set[str] = set()
        self._failures_in_a_row = 0
        self._bulk_works = True
        self._queue: asyncio.Queue[tuple[Snapshot, Page | None]] = asyncio.Queue(_GROUP)
        """Chats to sync, each with its newest page if that has come already."""
        self._storing: set[asyncio.Task[bool]] = set()
        self.report = Report()

    async def run(self) -> Report:
        if self._library.loader:
            await self._read_files(self._library.loader)
            return self.report
        with in_background():
            await self._library.connect()  # which may find that the key has another archive
            self._began = datetime.now(UTC)
            await asyncio.to_thread(self._prepare)
            try:
                await self._copy()
            except* BackscrollError as errors:
                raise errors.exceptions[0] from None
        await asyncio.to_thread(self._finish)
        return self.report

    async def _read_files(self, loader: "FileLoader") -> None:
        read = await loader.read_again(self._allow_deletions)
        report = self.report
        report.listing = False
        report.fetched, report.unchanged = len(read.changed), len(read.read) - len(read.changed)
        report.held_back = loader.held_back
        report.listed, report.messages = report.done, read.messages
        report.unreadable = loader.unreadable

    async def _copy(self) -> None:
        writer = Writer(self._library.archive.database)
        async with asyncio.TaskGroup() as tasks:
            endless = [tasks.create_task(self._work(writer, tasks)) for _ in range(_WORKERS)]
            endless.append(tasks.create_task(writer.run()))
            await self._list()
            await self._enqueue(await asyncio.to_thread(self._choose, await self._edits_show()))
            await self._queue.join()
            writer.hurry()
            if self._storing:
                await asyncio.wait(self._storing)
            for task in endless:
                task.cancel()

    @property
    def _erasure(self) -> int:
        return self._listing.erasure or 0

    @property
    def _has_given_up(self) -> bool:
        return self._failures_in_a_row >= _GIVE_UP_AFTER

    # Finding what to fetch

    def _prepare(self) -> None:
        library, wanted = self._library, self._listing.wanted
        since, last = wanted.since, library.synced()
        if self._catch_up:
            since = since or library.default_since(wanted.until)
            if since and last:
                recheck = not (last.confirmed or library.platform.metered)
                since = min(since, last.since if recheck and last.since else last.until)
        if since and self._allow_deletions:  # list them again, in case they have come back
            since = min(since, mass_deletions.earliest_activity(library.archive) or since)
        since = max(filter(None, (since, library.oldest_kept())), default=None)
        self._size_before = library.archive.coverage().listed
        self._listing.wanted = replace(wanted, since=since)
        self.report.since = since
        self.report.limit = library.platform.activity_limit if since or wanted.until else ""

    async def _list(self) -> None:
        listing = self._listing
        with counting_dropped_rows() as dropped:
            while not listing.finished:
                try:
                    page = await listing.ask()
                except ProviderError as error:
                    if not listing.listed:
                        raise
                    self.report.warnings.append(f"The list is incomplete. {error}")
                    break
                await self._take(page)
        self.report.unreadable += dropped.count

    async def _take(self, page: ConversationPage) -> None:
        self.report.limit = page.limit or self.report.limit
        for row in page.conversations:
            if row.due_before and row.due_before > self._began:
                self._settling[row.id] = row.due_before
        await self._listing.store(page)
        self.report.listed = len(self._listing.listed)
        self._progress(self.report)

    async def _edits_show(self) -> bool:
        if not self._library.platform.redacts:
            return True
        async with self._library.online() as provider:
            return await provider.list_shows_edits()

    def _choose(self, edits_show: bool) -> list[str]:
        """The chats to fetch, newest first. Those that failed before go last, as repeated failures
        stop the sync."""
        archive, report = self._library.archive, self.report
        retried = set(archive.transcripts.unfinished())
        ids = list(dict.fromkeys([*self._candidates(), *sorted(retried)]))
        if self._library.platform.redacts:
            known_gone = self._listing.deleted | deletions.held_back(archive.database)
            self._deleted = known_gone.difference(self._listing.listed)
            ids = [id for id in ids if id not in self._deleted]
        report.listed, report.listing, report.pace = len(ids), False, Pace()
        active = dict(archive.conversations.select(Selection()))
        if self._full:
            archive.transcripts.mark_due(dict.fromkeys(ids, LATEST))
        current = archive.transcripts.current(ids) - self._unlisted
        if not edits_show:
            recent = milliseconds(self._began - _RECENT)
            current = {id for id in current if active.get(id, 0) < recent}
            report.not_reread = len(current)
        report.unchanged += len(current)
        report.gaps.update(archive.transcripts.first_gaps(current))
        wanted = (id for id in ids if id not in current)
        return sorted(wanted, key=lambda id: (id in retried, -active.get(id, 0)))[: self._most]

    def _candidates(self) -> list[str]:
        """The listed chats, and held ones that may have changed without being listed."""
        platform, listing = self._library.platform, self._listing
        transcripts, since = self._library.archive.transcripts, listing.wanted.since
        ids = [*listing.listed, *transcripts.with_open_messages()]
        if listing.warning:  # the list cannot be trusted, so take the held chats of the period too
            self.report.warnings.append(listing.warning)
            ids += listing.ids()
        if since and platform.activity_limit and not platform.metered:
            ids += transcripts.unsettled(since - _MAY_GO_ON)
        if platform.redacts and not self.report.warnings:
            self._unlisted = set(listing.ids()).difference(listing.listed)
            ids += sorted(self._unlisted)
        return ids

    async def _enqueue(self, ids: list[str]) -> None:
        self._progress(self.report)
        for first in range(0, len(ids), _GROUP):
            if self._has_given_up:
                return
            snapshots = await asyncio.to_thread(self._snapshots, ids[first : first + _GROUP])
            pages = await self._read_in_bulk([snapshot.row for snapshot in snapshots])
            for snapshot in snapshots:
                await self._queue.put((snapshot, pages.get(snapshot.row.id)))

    def _snapshots(self, ids: list[str]) -> list[Snapshot]:
        return [Snapshot.read(self._library, id, self._erasure) for id in ids]

    async def _read_in_bulk(self, rows: list[Conversation]) -> dict[str, Page]:
        if self._bulk_works and len(rows) > 1:
            try:
                async with self._library.online() as provider:
                    return await provider.transcripts(rows)
            except Exception as error:  # asking one by one shows which chat is at fault
                self._bulk_works = False
                if not isinstance(error, BackscrollError):
                    log_exception("reading transcripts in bulk", error)
        return {}

    # Fetching

    async def _work(self, writer: Writer, tasks: asyncio.TaskGroup) -> None:
        while True:
            snapshot, page = await self._queue.get()
            if not self._has_given_up:
                await self._sync(snapshot, page, writer, tasks)
            self._queue.task_done()

    async def _sync(
        self, snapshot: Snapshot, page: Page | None, writer: Writer, tasks: asyncio.TaskGroup
    ) -> None:
        fetch = Fetch(self._library, snapshot.row.id, BULK_PAGE, self._count, writer.store)
        try:
            page = page or await fetch.ask(snapshot, None)
        except Exception as error:
            await self._failed(snapshot, error)
            return
        if page.older is not None:
            if await self._complete(fetch, snapshot, page):
                self._failures_in_a_row = 0
            return
        # Nothing is left to ask for, so the worker goes on while the page waits for the writer.
        self._failures_in_a_row = 0
        while len(self._storing) >= _GROUP:
            await asyncio.wait(self._storing, return_when=asyncio.FIRST_COMPLETED)
        task = tasks.create_task(self._complete(fetch, snapshot, page))
        self._storing.add(task)
        task.add_done_callback(self._storing.discard)

    async def _complete(self, fetch: Fetch, snapshot: Snapshot, newest: Page) -> bool:
        """Store a chat's newest page, and fetch and store the rest. False if that fails."""
        id, report = snapshot.row.id, self.report
        try:
            state = await fetch.whole(snapshot, newest)
        except Exception as error:
            await self._failed(snapshot, error)
            return False
        finally:
            report.unreadable += len(fetch.unreadable)
        if state.gaps:
            report.gaps[id] = state.gaps[min(state.gaps)]
        if state.provisional:
            await asyncio.to_thread(self._library.archive.transcripts.set_unfinished, id)
        report.fetched += 1
        self._note_chat()
        return True

    async def _failed(self, snapshot: Snapshot, error: Exception) -> None:
        """Record why a chat was not fetched. An error that is not about that chat ends the sync."""
        id, report = snapshot.row.id, self.report
        transcripts, redacts = self._library.archive.transcripts, self._library.platform.redacts
        if isinstance(error, BackscrollError) and not isinstance(error, _OF_ONE_CHAT):
            raise error
        # If the list has just shown it, the platform contradicts itself, and the next sync decides.
        is_missing = isinstance(error, NotFoundError) and id not in self._listing.listed
        if is_missing and redacts and isinstance(error, DeletedError):
            self._deleted.add(id)
            report.deleted += 1
        elif is_missing or (isinstance(error, AuthError) and id in self._unlisted):
            report.unchanged += 1  # out of this key's reach, so what is held is all there is
            if snapshot.state.count and not redacts:
                report.only_archived.append(id)
            await asyncio.to_thread(transcripts.stop_retrying, id)
        else:
            if isinstance(error, BackscrollError):
                report.failures[id] = str(error)
            else:
                log_exception("syncing a chat", error)
                report.failures[id] = f"Backscroll could not read it ({type(error).__name__})."
            if isinstance(error, AuthError | ThrottledError | UnreachableError):
                self._failures_in_a_row += 1
            if not isinstance(error, ErasedError):
                await asyncio.to_thread(transcripts.set_unfinished, id)
        self._note_chat()

    def _note_chat(self) -> None:
        self.report.pace.note_chat()
        self._progress(self.report)

    def _count(self, added: int) -> None:
        self.report.messages += added
        self._progress(self.report)

    def _finish(self) -> None:
        library, report, wanted = self._library, self.report, self._listing.wanted
        left = report.listed - report.done
        if left:
            report.warnings.append(f"Stopped with {counted(left, 'chat')} left. Sync again later.")
        library.archive.transcripts.mark_due(self._settling)
        if library.platform.redacts:
            report.deleted, report.held_back = mass_deletions.follow(
                library.archive,
                self._deleted,
                self._listing.listed,
                self._size_before,
                self._allow_deletions,
            )
            report.listed = report.done + left  # with deleted chats that were never asked for
        if not report.warnings and (report.done > len(report.failures) or not report.listed):
            until = min(self._began, wanted.until or self._began)
            scope = retention.scope(library.profile)
            periods.add(library.archive.database, scope, wanted.since, until, self._erasure)
        library.expire()
        summaries.catch_up(library.archive.database)
        if report.fetched > self._size_before:  # most of the archive is new
            library.archive.merge_indexes()
        library.archive.scrub()  # of the text that the platform has edited or redacted
