"""One profile's chats: what is held, and the connection that fetches the rest."""

import asyncio
import re
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing, suppress
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tui.archive.archive import Archive
from tui.archive.chats import periods
from tui.archive.chats.conversations import Selection
from tui.archive.chats.periods import SyncedPeriod
from tui.archive.marks import Judgement, Mark, Marks
from tui.archive.storage.database import Database
from tui.config.profiles.secrets import connection
from tui.config.settings import Settings
from tui.errors import OfflineError, ProviderError, StorageError, UnreachableError
from tui.library import retention
from tui.library.sources import Source
from tui.model import Conversation, ListFilter, clean_id, milliseconds, moment
from tui.providers.base import Platform, Provider
from tui.review.hours import OpeningHours, opening_hours

if TYPE_CHECKING:
    from tui.library.file_loader import FileLoader

DEFAULT_PERIOD = timedelta(days=7)
_UUID = re.compile("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)


class Caller(NamedTuple):
    """Who uses a library: how to tell them things, from any thread, and what they need of it."""

    notice: Callable[[str], None] = lambda text: None
    wait: Callable[[float, str], None] = lambda seconds, reason: None
    offline: bool = False
    interactive: bool = False
    """The app, which applies `keep_days` after its first frame rather than on opening."""
    progress: Callable[[str, int, int], None] = lambda title, done, total: None
    """Told how far an upgrade or a rebuild has come. The total is 0 while it waits for another
    process, and equals `done` at the end."""
    settings: Settings = Settings()


class Library:
    def __init__(
        self,
        source: Source,
        marks: Database,
        caller: Caller,
        open_archive: Callable[[Path | None], Archive],
    ) -> None:
        self.profile = profile = source.profile
        self.platform = profile.platform
        self._marks_database = marks
        self.offline = caller.offline
        self.unreachable = False
        """The last request found the host down."""
        self.path = source.path()
        """Where the archive is, or would be were it kept on the disk."""
        self.source = source
        self._caller = caller
        self._open_archive = open_archive
        self.archive = open_archive(self.path if profile.archive else None)
        self._provider: Provider | None = None
        self._connecting = asyncio.Lock()
        self._update_marks()

    @property
    def label(self) -> str:
        return f"{self.profile.name} ({self.platform.label})"

    @property
    def marks(self) -> Marks:
        database, of_files = self.archive.database, self.platform.reads_files
        return Marks(self._marks_database, self.source.site, self.path, database, of_files)

    @cached_property
    def opening_hours(self) -> OpeningHours:
        profile, settings = self.profile, self._caller.settings
        hours = profile.opening_hours or settings.opening_hours
        return opening_hours(hours, profile.closed_days or settings.closed_days, settings.zone)

    @cached_property
    def loader(self) -> "FileLoader | None":
        """What fills the archive in place of a provider, if the profile reads files."""
        if not self.platform.reads_files or self.offline:
            return None
        from tui.library.file_loader import FileLoader

        notice = self._caller.notice if self._caller.interactive else None
        zone = self._caller.settings.zone
        return FileLoader(self.profile, self.archive, self.marks, notice, zone)

    def platform_as_read(self) -> Platform:
        """For files, without the figures that their chats cannot give. It reads the archive."""
        from tui.archive.chats.file_chats import limited_by_files

        return limited_by_files(self.platform, self.archive.database)

    def default_since(self, until: datetime | None = None) -> datetime | None:
        return (until or datetime.now(UTC)) - DEFAULT_PERIOD if self.platform.needs_period else None

    def oldest_kept(self) -> datetime | None:
        return retention.oldest_kept(self.profile)

    def synced(self) -> SyncedPeriod | None:
        return periods.synced(self.archive.database, retention.scope(self.profile))

    def files(self) -> list[Path]:
        return self.source.files(self.path) if self.profile.archive else [self.path]

    def conversation(self, id: str) -> Conversation:
        return self.archive.conversations.get(id) or Conversation(id)

    def summary(self, id: str) -> Conversation:
        return self.archive.conversations.summary(id) or Conversation(id)

    def id_for(self, typed: str) -> str:
        """Servers take a UUID in either case, and the archive must not hold the chat twice."""
        id = clean_id(typed)
        return id.lower() if _UUID.fullmatch(id) and not self.archive.conversations.get(id) else id

    def toggle_flag(self, id: str, message_id: str = "") -> None:
        self.marks.toggle_flag(id, message_id)

    def set_note(self, id: str, message_id: str, note: str) -> None:
        self.marks.set_note(id, message_id, note)

    def toggle_tag(self, id: str, tag: str) -> None:
        """In the conversation's own note."""
        from tui.search.note_tags import toggled

        self.marks.set_note(id, "", toggled(self.marks.of(id).get("", Mark()).note, tag))

    def set_verdict(self, id: str, judgement: Judgement | None) -> None:
        """It covers no more of the conversation than the archive knows of, and marks that read."""
        if judgement:
            active = min(judgement.active, milliseconds(self.summary(id).time))
            judgement = judgement._replace(active=active)
            if self.marks.is_unread(id, active):
                self.marks.set_seen(id, active)
        self.marks.set_verdict(id, judgement)

    def set_round(self, ids: frozenset[str]) -> None:
        self.marks.set_round(ids)

    def toggle_read(self, id: str) -> None:
        active = milliseconds(self.summary(id).time)
        self.marks.set_seen(id, active if self.marks.is_unread(id, active) else -1)

    def selection(self, wanted: ListFilter) -> Selection:
        """The held conversations that the same filter would list on the platform."""
        customers = (wanted.customer,) if wanted.customer else retention.customers(self.profile)
        return Selection(wanted.since, wanted.until, customers)

    def expire(self) -> int:
        """Erase what is older than the profile's `keep_days`, at most once a day."""
        if self.profile.keep_days is not None:
            self._update_marks()
        return retention.expire(self.archive, self.source, self._caller.notice)

    async def connect(self) -> Provider:
        if self.offline:
            raise OfflineError(
                "That is not in the archive, and Backscroll is offline.",
                "Start it without --offline to fetch it.",
            )
        async with self._connecting:
            self._provider = self._provider or await self._new_provider()
        return self._provider

    @asynccontextmanager
    async def online(self) -> AsyncIterator[Provider]:
        """The provider, noting from what is asked of it whether the host can be reached."""
        try:
            yield await self.connect()
        except ProviderError as error:
            self.unreachable = isinstance(error, UnreachableError)
            raise
        self.unreachable = False

    async def close(self) -> None:
        if self.loader:
            await asyncio.to_thread(self.loader.stop)
        if self._provider:
            await self._provider.close()
        await asyncio.to_thread(self._update_marks)
        await asyncio.to_thread(self.archive.close)

    def _update_marks(self) -> None:
        with suppress(StorageError):  # chats can be read without it, and it is tried again later
            self.marks.catch_up()

    async def _new_provider(self) -> Provider:
        # In a thread: a keyring, httpx's import and the trust store each take tens of ms.
        details = await asyncio.to_thread(connection, self.profile, self._caller.wait)
        provider = await asyncio.to_thread(self.platform.connect, details)
        if self.profile.archive and self.source.selected_by_key:
            try:
                key = self.source.key(dict(details.values))
                path = await asyncio.to_thread(self.source.known_path, key)
                path = path or await self._inherited(key, provider) or self.source.new_path(key)
                await asyncio.to_thread(self._switch_to, key, path)
            except BaseException as error:
                self.unreachable = isinstance(error, UnreachableError)
                await provider.close()
                raise
        return provider

    def _switch_to(self, key: str, path: Path) -> None:
        self.source.bind(key, path)
        if path != self.path:
            previous, self.archive = self.archive, self._open_archive(path)
            self.path = path
            previous.close()
            self._update_marks()

    async def _inherited(self, key: str, provider: Provider) -> Path | None:
        """The archive of an earlier key, if this key lists the same conversations."""
        for path in await asyncio.to_thread(self.source.siblings, key):
            if newest := await asyncio.to_thread(self._newest_in, path):
                since, until = newest - timedelta(days=4), newest + timedelta(days=1)
                page = await provider.conversations(
                    ListFilter(since, until, by_activity=True), None
                )
                if await asyncio.to_thread(self._holds_any, path, page.conversations):
                    return path
        return None

    def _newest_in(self, path: Path) -> datetime | None:
        with closing(self._open_archive(path)) as archive:
            held = archive.conversations.select(Selection())
        return moment(held[0][1]) if held else None

    def _holds_any(self, path: Path, rows: tuple[Conversation, ...]) -> bool:
        with closing(self._open_archive(path)) as archive:
            return any(
                _is_same_chat(old, row)
                for row in rows
                if (old := archive.conversations.get(row.id))
            )


def _is_same_chat(old: Conversation, new: Conversation) -> bool:
    """For two rows with one id, which may be from two accounts."""
    same_customer = not (old.names and new.names) or not set(old.names).isdisjoint(new.names)
    if new.started:
        return old.started == new.started and (same_customer or old.title == new.title)
    return old.title == new.title and same_customer
