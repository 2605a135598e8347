"""Filling the archive for a period."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime

from tui.archive.archive import SyncedPeriod
from tui.archive.pages import store_whole
from tui.archive.transcripts import Holding
from tui.errors import (
    AuthError,
    BackscrollError,
    ProviderError,
    ThrottledError,
    UnreachableError,
    UsageError,
)
from tui.library.fetching import BULK_PAGE, Fetch, Pause, is_current, no_pause
from tui.library.library import Library
from tui.library.listing import Listing
from tui.model import Conversation, ListFilter, Page
from tui.providers.pacing import in_background
from tui.wording import counted

METERED = "This platform may allow only 100 requests a day, and each chat costs one or more."
_WORKERS = 3
_TOGETHER = 100
# Chats of one page are stored in groups, so a kill costs at most this much fetching again.
_STORE_CHATS, _STORE_SECONDS = 25, 0.25
_STORE_CHATS_BESIDE_A_READER = 4  # a write cannot give way once it has begun
_GIVE_UP_AFTER = 6  # failures in a row of a kind that is about the host, not one conversation


@dataclass
class Report:
    """How far a sync has come."""

    listed: int = 0
    listing: bool = True
    fetched: int = 0
    unchanged: int = 0
    messages: int = 0
    failures: dict[str, str] = field(default_factory=dict)
    """Why, by conversation id."""
    gaps: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def done(self) -> int:
        return self.fetched + self.unchanged + len(self.failures)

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
        counts = f"{self.fetched:,} fetched, {self.unchanged:,} unchanged{failed}"
        return f"{counted(self.listed, 'chat')} ({counts}), {counted(self.messages, 'new message')}"


class Sync:
    def __init__(
        self,
        library: Library,
        wanted: ListFilter,
        progress: Callable[[Report], None] = lambda report: None,
        pause: Pause = no_pause,
    ) -> None:
        if not library.profile.archive:
            raise UsageError(
                f'Profile "{library.profile.name}" has archive = false, so nothing is synced.',
                "Its chats stay off the disk, and can be searched only while they are open.",
            )
        kept = library.oldest_kept()
        since = max(filter(None, (wanted.since, kept)), default=None)
        self._library = library
        self._listing = Listing(library, ListFilter(since, wanted.until))
        self._progress = progress
        self._pause = pause
        self._failures_in_a_row = 0
        self._together_works = True
        self._short: list[tuple[Conversation, Page]] = []
        self._store_by = 0.0
        self.report = Report()

    async def run(self) -> Report:
        began = datetime.now(UTC)
        with in_background():
            await self._fetch(await self._all_changed(await self._list()))
        report = self.report
        if left := report.listed - report.done:
            report.warnings.append(f"Stopped with {counted(left, 'chat')} left. Sync again later.")
        elif self._listing.finished and (report.fetched or report.unchanged or not report.listed):
            until = min(began, self._listing.wanted.until or began)
            period = SyncedPeriod(self._listing.wanted.since, until, len(report.failures))
            await self._library.aside(self._library.archive.add_synced, period)
        await self._library.aside(self._library.expire)
        return report

    async def _list(self) -> list[str]:
        listing = self._listing
        try:
            while not listing.finished:
                await self._pause()
                await listing.more()
                self.report.listed = len(listing.listed)
                self._progress(self.report)
        except ProviderError as error:
            if not listing.listed:
                raise
            self.report.warnings.append(f"The list is incomplete. {error}")
        ids = listing.listed
        if listing.warning:  # what was opened by id is all there is to go on
            self.report.warnings.append(listing.warning)
            ids = ids | dict.fromkeys(await self._library.aside(listing.ids))
        self.report.listed, self.report.listing = len(ids), False
        return list(ids)

    async def _all_changed(self, ids: list[str]) -> list[str]:
        changed = []
        for start in range(0, len(ids), _TOGETHER):
            await self._pause()
            changed += await self._library.aside(self._changed, ids[start : start + _TOGETHER])
        return changed

    def _changed(self, ids: list[str]) -> list[str]:
        changed = []
        for id in ids:
            holding = self._library.archive.transcripts.holding(id)
            if holding.synced and is_current(self._library.conversation(id), holding):
                self.report.unchanged += 1
                self._note_gaps(id, holding)
            else:
                changed.append(id)
        return changed

    async def _fetch(self, ids: list[str]) -> None:
        for start in range(0, len(ids), _TOGETHER):
            if self._failures_in_a_row >= _GIVE_UP_AFTER:
                return
            chunk = ids[start : start + _TOGETHER]
            together, queue = await self._read_together(chunk), iter(chunk)
            try:
                async with asyncio.TaskGroup() as workers:
                    for _ in range(_WORKERS):
                        workers.create_task(self._work(queue, together))
            except* BackscrollError as errors:
                raise errors.exceptions[0] from None
            await self._store_short()

    async def _read_together(self, ids: list[str]) -> dict[str, tuple[Conversation, Page]]:
        library = self._library
        if self._together_works and len(ids) > 1:
            with suppress(ProviderError):
                async with library.online() as provider:
                    rows = await library.aside(lambda: [library.conversation(id) for id in ids])
                    pages = await provider.transcripts(rows)
                return {row.id: (row, pages[row.id]) for row in rows if row.id in pages}
            self._together_works = False
        return {}

    async def _work(
        self, ids: Iterator[str], together: dict[str, tuple[Conversation, Page]]
    ) -> None:
        while self._failures_in_a_row < _GIVE_UP_AFTER and (id := next(ids, None)) is not None:
            try:
                await self._sync(id, together.pop(id, None))
                self._failures_in_a_row = 0
            except ProviderError as error:
                self.report.failures[id] = str(error)
                if isinstance(error, AuthError | ThrottledError | UnreachableError):
                    self._failures_in_a_row += 1
            self._progress(self.report)

    async def _sync(self, id: str, newest: tuple[Conversation, Page] | None) -> None:
        fetch = Fetch(self._library, id, BULK_PAGE, self._count, self._pause)
        conversation, page = newest or await fetch.ask(None)
        if page.older is not None or page.gap or page.provisional:
            self._note_gaps(id, await fetch.whole((conversation, page)))
            self.report.fetched += 1
            return
        self._short.append((conversation, page))
        most = _STORE_CHATS if self._pause is no_pause else _STORE_CHATS_BESIDE_A_READER
        if time.monotonic() > self._store_by or len(self._short) >= most:
            await self._store_short()

    async def _store_short(self) -> None:
        short, self._short = self._short, []
        self._store_by = time.monotonic() + _STORE_SECONDS
        await self._pause()
        added = await self._library.aside(store_whole, self._library.archive.database, short)
        for conversation, _ in short:
            self._note_gaps(
                conversation.id, self._library.archive.transcripts.holding(conversation.id)
            )
        self.report.fetched += len(short)
        self._count(added)

    def _note_gaps(self, id: str, holding: Holding) -> None:
        if holding.gaps:
            self.report.gaps[id] = next(iter(holding.gaps.values()))

    def _count(self, added: int) -> None:
        self.report.messages += added
        self._progress(self.report)
