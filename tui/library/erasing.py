"""Erasing chats on request, with everything else that might quote them."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from tui.archive.archive import Archive
from tui.archive.conversations import Selection
from tui.library.library import Library
from tui.library.shelf import Shelf
from tui.state import remembering


def archive_files(shelf: Shelf) -> list[Path]:
    return sorted(shelf.home.archives.glob("*.sqlite"))


def unused_files(shelf: Shelf, libraries: Iterable[Library]) -> list[Path]:
    """Those left by a profile that was removed, pointed elsewhere or kept off the disk."""
    used = {library.archive.database.path for library in libraries}
    return [path for path in archive_files(shelf) if path not in used]


def set_aside_files(shelf: Shelf) -> list[Path]:
    found = [*shelf.home.archives.glob("*.damaged-*"), *shelf.home.data.glob("*.damaged-*")]
    return sorted(path for path in found if not path.name.endswith(("-wal", "-shm")))


@dataclass(frozen=True, slots=True)
class Erasure:
    path: Path
    held: list[str]
    marked: set[str]
    """Those with flags or notes. Some may have been pruned from the archive."""
    unattributed: int
    """Chats whose customer is not known, and so cannot be picked out by customer."""

    @property
    def ids(self) -> set[str]:
        return {*self.held, *self.marked}


def plan(shelf: Shelf, path: Path, customer: str, ids: set[str]) -> Erasure:
    """The file's conversations of that customer, or with those ids, or else all of them."""
    with closing(Archive(path if path.exists() else None, shelf.caller.notice)) as archive:
        rows = archive.conversations.select(Selection(customers=(customer,) if customer else ()))
        unattributed = archive.conversations.unattributed() if customer else 0
    marked = shelf.marks_of(site_of(path)).marked(path.stem, customer)
    wanted = {id.lower() for id in ids}
    held = [id for id, _ in rows if not ids or id.lower() in wanted]
    return Erasure(
        path, held, {id for id in marked if not ids or id.lower() in wanted}, unattributed
    )


def forget(shelf: Shelf, erasure: Erasure, keep_marks: bool) -> None:
    if erasure.path.exists():
        with closing(Archive(erasure.path, shelf.caller.notice)) as archive:
            archive.erase(erasure.held)
    if not keep_marks:
        shelf.marks_of(site_of(erasure.path)).erase(erasure.ids)
    if shelf.home.state.exists():
        with remembering(shelf.home.state) as state:
            state.pop("searches", None)
            state.pop("places", None)


def site_of(path: Path) -> str:
    return path.stem.partition("-")[0]
