"""Describing, pruning and rebuilding the archive files, whether or not a profile uses them."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from tui.archive.archive import Archive, Coverage
from tui.archive.chats import periods
from tui.archive.chats.periods import SyncedPeriod
from tui.archive.upkeep.rebuild import RebuildResult
from tui.config.profiles.profile import Profile
from tui.library import retention
from tui.library.library import Library
from tui.library.registry import Registry
from tui.library.retention import PruneResult
from tui.library.sources import Source, archive_files


class Status(NamedTuple):
    profile: str | None
    path: Path | None
    """None for a profile that keeps its chats off the disk."""
    size: int
    held: Coverage
    synced: SyncedPeriod | None
    limit: str = ""
    """Which chats a sync of this platform cannot find."""
    earlier_key: bool = False
    """The profile's key has changed, and the new one has not connected yet."""


def unused_files(registry: Registry, profiles: list[Profile]) -> list[Path]:
    """Those left by a profile that was removed, pointed elsewhere or kept off the disk."""
    used = {path for each in profiles for path in _files(registry, each)}
    return [path for path in archive_files(registry.home) if path not in used]


def _files(registry: Registry, profile: Profile) -> list[Path]:
    source = Source(registry.home, profile)
    return source.files(source.path()) if profile.archive else []


def set_aside_files(registry: Registry) -> list[Path]:
    found = [*registry.home.archives.glob("*.damaged-*"), *registry.home.data.glob("*.damaged-*")]
    return sorted(path for path in found if not path.name.endswith(("-wal", "-shm", "-journal")))


def status(registry: Registry, library: Library | None, path: Path) -> Status:
    """Of one of a library's files, or without a library of an unused file."""
    with _archive(registry, library, path) as archive:
        database = archive.database
        scope = retention.scope(library.profile) if library else periods.latest_scope(database)
        held = database.path, database.size, archive.coverage(), periods.synced(database, scope)
    if not library:
        return Status(None, *held)
    limit = library.platform.activity_limit
    return Status(library.profile.name, *held, limit, earlier_key=path != library.path)


def prune(registry: Registry, profile: Profile, before: datetime | None) -> PruneResult:
    """Erase what is older than `before` or than `keep_days`."""
    source, notice = Source(registry.home, profile), registry.caller.notice
    erased, kept, compacted = 0, 0, True
    for path in _files(registry, profile):
        with closing(registry.archive_to_erase(path)) as archive:
            if before:
                erased += retention.prune(archive, source, notice).erased
            pruned = retention.prune(archive, source, notice, before, compact=True)
        erased, kept = erased + pruned.erased, kept + pruned.kept
        compacted = compacted and not archive.database.lacked_room
    return PruneResult(erased, kept, compacted)


def rebuild(registry: Registry, library: Library | None, path: Path) -> RebuildResult:
    with _archive(registry, library, path) as archive:
        return registry.upgraded.get(path) or archive.rebuild()


@contextmanager
def _archive(registry: Registry, library: Library | None, path: Path) -> Iterator[Archive]:
    if library and path == library.path:
        yield library.archive
    else:
        with closing(registry.archive_at(path)) as archive:
            yield archive
