"""Filling the archive for a period."""

import asyncio
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime

from tui.archive.transcripts import Holding
from tui.errors import (
    AuthError,
    BackscrollError,
    ProviderError,
    ThrottledError,
    UnreachableError,
    UsageError,
)
from tui.library.fetching import BULK_PAGE, Fetch, Pause, is_current
from tui.library.library import Library
from tui.library.listing import Listing
from tui.model import ListFilter
from tui.providers.pacing import in_background
from tui.wording import counted

_WORKERS = 3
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
        pause: Pause | None = None,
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
        self.report = Report()

    async def run(self) -> Report:
        began = datetime.now(UTC)
        with in_background():
            await self._fetch(await asyncio.to_thread(self._changed, await self._list()))
        report = self.report
        if left := report.listed - report.done:
            report.warnings.append(f"Stopped with {counted(left, 'chat')} left. Sync again later.")
        elif self._listing.finished and (report.fetched or report.unchanged or not report.listed):
            until = min(began, self._listing.wanted.until or began)
            await asyncio.to_thread(self._library.archive.set_synced_to, until)
        await asyncio.to_thread(self._library.expire)
        return report

    async def _list(self) -> list[str]:
        listing = self._listing
        try:
            while not listing.finished:
                if self._pause:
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
            ids = ids | dict.fromkeys(await asyncio.to_thread(listing.ids))
        self.report.listed, self.report.listing = len(ids), False
        return list(ids)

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
        provider, queue = await self._library.provider(), iter(ids)
        provider.expect(ids)
        try:
            async with asyncio.TaskGroup() as workers:
                for _ in range(_WORKERS):
                    workers.create_task(self._work(queue))
        except* BackscrollError as errors:
            raise errors.exceptions[0] from None
        finally:
            provider.expect(())

    async def _work(self, ids: Iterator[str]) -> None:
        while self._failures_in_a_row < _GIVE_UP_AFTER and (id := next(ids, None)) is not None:
            try:
                holding = await Fetch(
                    self._library, id, BULK_PAGE, self._count, self._pause
                ).whole()
            except ProviderError as error:
                self.report.failures[id] = str(error)
                if isinstance(error, AuthError | ThrottledError | UnreachableError):
                    self._failures_in_a_row += 1
            else:
                self._failures_in_a_row = 0
                self.report.fetched += 1
                self._note_gaps(id, holding)
            self._progress(self.report)

    def _note_gaps(self, id: str, holding: Holding) -> None:
        if holding.gaps:
            self.report.gaps[id] = next(iter(holding.gaps.values()))

    def _count(self, added: int) -> None:
        self.report.messages += added
        self._progress(self.report)
