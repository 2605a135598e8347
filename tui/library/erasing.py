"""Erasing chats on request, with everything else that might quote them."""

from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from tui.archive.archive import Archive
from tui.archive.conversations import Selection
from tui.library.library import Library
from tui.library.shelf import Shelf
from tui.state import remembering


def archive_files(shelf: Shelf, site: str = "") -> list[Path]:
    return sorted(shelf.home.archives.glob(f"{site}*.sqlite"))


def unused_files(shelf: Shelf, libraries: Iterable[Library]) -> list[Path]:
    """Archives left behind by a profile that was removed, or pointed at another source."""
    used = {library.archive.database.path for library in libraries}
    return [path for path in archive_files(shelf) if path not in used]


def set_aside_files(shelf: Shelf) -> list[Path]:
    found = [*shelf.home.archives.glob("*.damaged-*"), *shelf.home.data.glob("*.damaged-*")]
    return sorted(path for path in found if not path.name.endswith(("-wal", "-shm")))


def select(shelf: Shelf, path: Path, customers: tuple[str, ...], ids: set[str] | None) -> list[str]:
    """The file's conversations of those customers, or with those ids, or else all of them."""
    with closing(Archive(path, shelf.caller.notice)) as archive:
        rows = archive.conversations.select(Selection(customers=customers))
    return [id for id, _ in rows if ids is None or id in ids]


def forget(shelf: Shelf, path: Path, ids: list[str], marked: Iterable[str] = ()) -> None:
    """`marked` names conversations that are no longer held but may still have notes."""
    with closing(Archive(path, shelf.caller.notice)) as archive:
        archive.erase(ids)
    shelf.marks_of(site_of(path)).erase({*ids, *marked})
    if shelf.home.state.exists():
        with remembering(shelf.home.state) as state:
            state.pop("searches", None)
            state.pop("places", None)


def site_of(path: Path) -> str:
    return path.stem.partition("-")[0]
