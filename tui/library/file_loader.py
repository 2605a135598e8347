"""Keeps the archive of a `file` profile the same as its files.

A file has no pages to ask for, so it is read from start to end into the archive, in a thread.
Screens show what has arrived meanwhile. Commands wait for the end.
"""

import asyncio
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from datetime import UTC, datetime, tzinfo

from filelock import FileLock

from tui.archive.archive import Archive
from tui.archive.chats import deletions, erasures, periods
from tui.archive.chats.conversations import Selection
from tui.archive.chats.file_chats import FileChats, last_read, set_last_read
from tui.archive.marks import Mark, Marks
from tui.config.profiles.profile import Profile
from tui.errors import BackscrollError, NotFoundError, ProviderError
from tui.library import mass_deletions, retention
from tui.providers.file.chats import Chat
from tui.providers.file.reader import EmptyFolderError, Files
from tui.providers.file.reading import Question, QuestionError
from tui.tracebacks import log_exception

_POLL_SECONDS = 0.02
_RELIST_SECONDS = 1.0


class FileLoader:
    def __init__(
        self,
        profile: Profile,
        archive: Archive,
        marks: Marks,
        notice: Callable[[str], None] | None,
        zone: tzinfo | None = None,
    ) -> None:
        """The app gives `notice`, and a command reads `warning` itself."""
        self.interactive = bool(notice)
        self.warning = ""
        """What could not be read, or was kept though the files no longer have it."""
        self.remark = ""
        """What was assumed or passed over, such as a time zone. It is no failure."""
        self.question: Question | None = None
        """What the user could say for the files to be read better, from what this loader read."""
        self.held_back = 0
        """How many chats are gone from the files, and wait for leave to be erased."""
        self.unreadable = 0
        """How many records the latest reading could not take."""
        self.changes = 0
        """Grows whenever more has been stored."""
        self._latest = FileChats()
        self._profile = profile
        self._zone = zone
        self._archive = archive
        self._marks = marks
        self._notice = notice or (lambda text: None)
        self._thread: threading.Thread | None = None
        self._starting = threading.Lock()
        self._error: Exception | None = None
        self._stopped = False

    @property
    def reading(self) -> bool:
        return bool(self._thread and self._thread.is_alive())

    def load(self, again: bool = False, allow_deletions: bool = False) -> None:
        """Read the files if they have changed, or `again`. If they are gone, what is held stays."""
        try:
            files = Files(self._profile.values, allow_deletions, self._zone)
            with self._only_process():
                stamp, warning, self.remark = last_read(self._archive.database)
                if again or stamp != files.stamp():
                    warning = self._read(files, allow_deletions)
                    self.remark, self.question = files.remark, files.question
        except ProviderError as error:
            self.question = error.question if isinstance(error, QuestionError) else None
            if not self._archive.coverage().listed:
                raise
            if isinstance(error, EmptyFolderError):  # however few: a drive may be disconnected
                deletions.set_held_back(self._archive.database, self._archive.chat_ids())
                set_last_read(self._archive.database)
            warning = f"{error.what} This is the archive's copy."
        self.held_back = len(deletions.held_back(self._archive.database))
        if self.held_back:
            kept = mass_deletions.describe(self.held_back, "the files")
            how = "choose Sync" if self.interactive else "run: backscroll sync --allow-deletions"
            warning = f"{warning} {kept} To erase them here too, {how}".strip()
        self.warning = warning

    def start(self, again: bool = False, allow_deletions: bool = False) -> None:
        """`load` in the background, unless that is under way."""
        with self._starting:
            if not (self.reading or self._stopped):
                self._thread = threading.Thread(
                    target=self._load_behind, args=(again, allow_deletions), daemon=True
                )
                self._thread.start()

    async def more(self, first: bool) -> bool:
        """Wait until a list has something new to show. True if there is no more to come."""
        changes, due = self.changes, time.monotonic() + (0 if first else _RELIST_SECONDS)
        if first and self.interactive:
            self.start()
        await self._wait(lambda: self.changes > changes and time.monotonic() >= due)
        return not self.reading

    async def read_again(self, allow_deletions: bool = False) -> FileChats:
        """Even if the files look unchanged. It brings back chats that were erased."""
        with suppress(BackscrollError):
            await self._wait()
        self._latest = FileChats()
        self.unreadable = 0
        self.start(again=True, allow_deletions=allow_deletions)
        await self._wait()
        return self._latest

    async def _wait(self, enough: Callable[[], bool] = lambda: False) -> None:
        while self.reading and not enough():
            await asyncio.sleep(_POLL_SECONDS)
        if self._error and not self.reading:
            raise self._error

    async def require(self, id: str) -> None:
        """Bring the archive up to date, and raise if it then lacks the conversation."""
        if self.interactive:  # a command has read the files once, which is enough
            self.start()
            await self._wait()
        if not await asyncio.to_thread(self._archive.conversations.get, id):
            raise NotFoundError(f'The file has no conversation "{id}".', "Check the id.")

    def stop(self) -> None:
        self._stopped = True
        if self._thread:
            self._thread.join(2)  # it may be waiting for another process

    def _load_behind(self, again: bool, allow_deletions: bool) -> None:
        self._error, before = None, (self.warning, self.remark)
        try:
            self.load(again, allow_deletions)
        except Exception as error:  # raised to whoever waits
            self._error = error
            if not isinstance(error, BackscrollError):
                log_exception("reading chat files", error)
            elif not self._stopped:
                self._notice(str(error))
        for text in (self.warning, self.remark):
            if text and text not in before and not self._stopped:
                self._notice(text)
        self.changes += 1

    def _only_process(self) -> AbstractContextManager[object]:
        path = self._archive.database.path
        return (
            FileLock(path.with_name(f".{path.name}.reading"), mode=0o600) if path else nullcontext()
        )

    def _read(self, files: Files, allow_deletions: bool) -> str:
        """Gives the warning about what could not be read."""
        archive, stamp, began = self._archive, files.stamp(), datetime.now(UTC)
        set_last_read(archive.database)  # so that a reading which is killed starts again
        self._latest = stored = FileChats()
        size_before, unreadable = archive.coverage().listed, 0
        marked: dict[str, dict[str, Mark]] = {}
        for chats in stored.store(archive.database, files.chats()):
            if self._stopped:
                return ""
            for chat in chats:
                unreadable += sum(entry.message.is_unreadable for entry in chat.entries)
                if marks := _marks_in(chat):
                    marked[chat.row.id] = marks | marked.get(chat.row.id, {})
                    self._adopt(chat.row.id, marked[chat.row.id], whole=False)
            self.question = files.question
            self.changes += 1
        if not files.skipped_a_file:
            for id in self._marks.adopted():
                self._adopt(id, marked.get(id, {}), whole=True)
            held = (id for id, _ in archive.conversations.select(Selection()))
            gone = [id for id in held if id not in stored.read]
            in_memory = not archive.database.path  # which is nobody's only copy
            mass_deletions.follow(
                archive, gone, stored.read, size_before, allow_deletions or in_memory
            )
        if cutoff := retention.oldest_kept(self._profile):
            archive.prune(archive.inactive_since(cutoff), cutoff, (), compact=False)
        archive.scrub()
        periods.add(archive.database, "", cutoff, began, erasures.latest(archive.database))
        self.unreadable = unreadable + files.unreadable_lines
        # A file that could not be opened, as while Excel has it, is tried again next time.
        stamp = "" if files.was_locked else stamp
        set_last_read(archive.database, stamp, files.warning, files.remark)
        return files.warning

    def _adopt(self, id: str, marks: dict[str, Mark], whole: bool) -> None:
        if self._archive.conversations.get(id):
            self._marks.adopt(id, marks, whole)


def _marks_in(chat: Chat) -> dict[str, Mark]:
    marked = (entry for entry in chat.entries if entry.flagged or entry.note)
    marks = {entry.message.id: Mark(entry.flagged, entry.note) for entry in marked}
    marks[""] = Mark(chat.flagged, chat.note)
    return {id: mark for id, mark in marks.items() if any(mark)}
