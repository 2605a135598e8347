"""Every profile's library, opened when first needed."""

import asyncio
import threading
from functools import cached_property, partial
from pathlib import Path

from tui.archive import marks
from tui.archive.archive import Archive
from tui.archive.storage.database import Database
from tui.archive.storage.room import NoRoomError
from tui.archive.upkeep.old_archive import OldArchive
from tui.archive.upkeep.rebuild import RebuildResult
from tui.config.paths import Home
from tui.config.profiles.contents import Profiles, load_profiles
from tui.config.profiles.profile import Profile
from tui.errors import BackscrollError, StorageError, UsageError
from tui.library.library import Caller, Library
from tui.library.sources import Source, site_of
from tui.text.wording import counted


class Registry:
    def __init__(self, home: Home, caller: Caller, only: Profile | None = None) -> None:
        self.home = home
        self.only = only
        """The files that are being browsed with no profile. No other chats show meanwhile."""
        self.last_file: Library | None = None
        self.caller = caller
        self._libraries: dict[str, Library] = {}
        self._opening = threading.Lock()
        self._retired: list[Library] = []
        self._earlier_files: list[Library] = []
        self.unkept_files: dict[str, str] = {}
        """By site, the name of each file that was opened and has not been kept as a profile."""
        self._closing = False
        self.upgraded: dict[Path, RebuildResult] = {}

    @cached_property
    def profiles(self) -> Profiles:
        profiles = load_profiles(self.home)
        for warning in profiles.warnings:
            self.caller.notice(warning)
        return profiles

    @cached_property
    def _marks(self) -> Database:
        return Database(self.home.marks, marks.MIGRATIONS, self.caller.notice)

    @cached_property
    def _unkept_marks(self) -> Database:
        return Database(None, marks.MIGRATIONS, self.caller.notice)

    @property
    def has_several(self) -> bool:
        return not self.only and len(self.profiles.names) > 1

    @property
    def opened(self) -> list[Library]:
        return [*self._libraries.values(), *([self.last_file] if self.last_file else [])]

    def reload(self, edited: str = "") -> None:
        """Read the profiles again. `edited` names one whose secret may have changed in place."""
        self.profiles = load_profiles(self.home)
        for name, library in list(self._libraries.items()):
            if name == edited or self.profiles.valid.get(name) != library.profile:
                self._retired.append(self._libraries.pop(name))

    def open(self, name: str | None, read_files: bool = True) -> Library:
        """None is `only`, or the default profile. Upgrading an archive can take minutes."""
        if self.only and name is None:
            return self.open_file(self.only)
        profile = self.profiles.get(name)
        with self._opening:  # the app opens libraries from several threads
            if profile.name not in self._libraries:
                source = Source(self.home, profile)
                open_archive = partial(self.archive_at, profile=profile)
                caller, of_files = self.caller, profile.platform.reads_files
                if caller.interactive and of_files and not source.path().exists():
                    caller = caller._replace(offline=False)  # there is no archive to fall back on
                library = Library(source, self._marks, caller, open_archive)
                self._libraries[profile.name] = library
                if not self.caller.interactive:  # the app does this after its first frame
                    library.expire()
            library = self._libraries[profile.name]
            if library.loader and read_files:
                library.loader.start() if self.caller.interactive else library.loader.load()
            return library

    def open_file(self, profile: Profile) -> Library:
        """Files with no profile. Their chats and marks are held in memory."""
        with self._opening:
            library = self.last_file
            if not library or library.profile != profile:
                self._retire_file()
                caller = self.caller._replace(offline=False)  # there is no archive to fall back on
                source = Source(self.home, profile)
                library = Library(source, self._unkept_marks, caller, self.archive_at)
                self.last_file = library
                self.unkept_files[source.site] = Path(profile.values["path"][0]).name
            if library.loader:
                library.loader.start() if self.caller.interactive else library.loader.load()
            return library

    def _retire_file(self) -> None:
        if self.last_file and self.last_file.loader:
            self.last_file.loader.stop()
            self._earlier_files.append(self.last_file)
        self.last_file = None

    def free_earlier_files(self) -> None:
        """Drops their chats from memory, so nothing may still be reading them."""
        earlier, self._earlier_files = self._earlier_files, []
        for library in earlier:
            library.archive.close()

    def keep(self, opened: Library, name: str) -> tuple[str, list[str]]:
        """Save opened files as a profile, with their marks. Gives its name, and any notices."""
        from tui.config.profiles.drafts import Draft
        from tui.config.profiles.store import ProfileStore

        path, *others = opened.profile.values["path"]
        if others:
            raise UsageError(
                "A profile reads one file or folder.", "Put these in one, and open it."
            )
        store = ProfileStore(self.home)
        draft = Draft(name, opened.platform.name, {**opened.profile.values, "path": path})
        source = Source(self.home, store.preview(draft))
        opened.marks.copy_to(self._marks, source.site, source.path())
        notices = store.save(draft)
        self.reload()
        self._retire_file()
        self.unkept_files.pop(opened.source.site, None)
        return source.profile.name, notices

    def files_with_unkept_marks(self) -> list[str]:
        """The names of the opened files whose flags, notes or verdicts quitting would lose."""
        sites = marks.reviewed_sites(self._unkept_marks)
        return [name for site, name in self.unkept_files.items() if site in sites]

    def open_all(
        self, name: str | None, read_files: bool = True
    ) -> tuple[list[Library], list[BackscrollError]]:
        """The named profile, or every profile. One that cannot be opened stops no other."""
        if name is not None or not self.has_several:
            is_file = self.only and name == self.only.name
            return [self.open(None if is_file else name, read_files)], []
        libraries = []
        problems: list[BackscrollError] = list(self.profiles.problems.values())
        for each in self.profiles.valid:
            try:
                library = self.open(each, read_files)
                if self.caller.interactive:  # the app may not have applied keep_days today
                    library.expire()
                libraries.append(library)
            except BackscrollError as error:
                problems.append(error)
        if not libraries:
            raise problems[0]
        return libraries, problems

    def marks_of(self, path: Path, archive: Archive | OldArchive) -> marks.Marks:
        return marks.Marks(self._marks, site_of(path), path, archive.database)

    def profile_of(self, site: str) -> Profile | None:
        profiles = self.profiles.valid.values()
        return next((each for each in profiles if Source(self.home, each).site == site), None)

    def archive_at(self, path: Path | None, profile: Profile | None = None) -> Archive:
        """Open an archive, upgrading it if it is old. The caller closes it."""
        profile = profile or (self.profile_of(site_of(path)) if path else None)
        rereader = partial(profile.platform.rereader, profile.values) if profile else None
        title = f"Rebuilding the archive of {profile.name if profile else 'a former profile'}"

        def progress(done: int, total: int) -> None:
            if self._closing:
                raise StorageError(
                    "The archive's upgrade was stopped.", "It starts again next time."
                )
            self.caller.progress(title, done, total)

        archive = Archive(path, self.caller.notice, rereader, progress)
        if path and archive.upgraded:
            self.upgraded[path] = archive.upgraded
            if count := archive.upgraded.to_fetch:
                self.caller.notice(
                    f"{counted(count, 'archived chat')} may lack messages. "
                    "The next sync fetches them again."
                )
        return archive

    def archive_to_erase(self, path: Path, upgrade: bool = True) -> Archive | OldArchive:
        """An old archive stays old without `upgrade`, or if there is no room to upgrade it."""
        if not path.exists():
            return self.archive_at(None)
        if not upgrade:
            return OldArchive.open(path, self.caller.notice) or self.archive_at(path)
        try:
            return self.archive_at(path)
        except NoRoomError:
            return self.archive_to_erase(path, upgrade=False)

    def file_warnings(self) -> list[str]:
        """What could not be read of the files of the profiles that were opened."""
        loaders = (library.loader for library in self.opened)
        return [loader.warning for loader in loaders if loader and loader.warning]

    def file_remarks(self) -> list[str]:
        """What was assumed or passed over in those files. It is no failure."""
        loaders = (library.loader for library in self.opened)
        return [loader.remark for loader in loaders if loader and loader.remark]

    async def close(self) -> None:
        self._closing = True
        for library in [*self.opened, *self._retired, *self._earlier_files]:
            await library.close()
        for name in vars(self).keys() & {"_marks", "_unkept_marks"}:  # those that were opened
            await asyncio.to_thread(getattr(self, name).close)
