"""Following a source's deletions, unless there are so many that they may be an accident."""

from collections.abc import Collection, Container
from datetime import datetime
from typing import NamedTuple

from tui.archive.archive import Archive
from tui.archive.chats.conversations import Selection
from tui.archive.chats.deletions import held_back, set_held_back
from tui.model import moment
from tui.text.wording import counted

_MANY_CHATS = 20
_LARGE_SHARE = 0.1


class Outcome(NamedTuple):
    erased: int = 0
    held_back: int = 0


def follow(
    archive: Archive, deleted: Collection[str], present: Container[str], size: int, allow: bool
) -> Outcome:
    """Erase the chats that their source has deleted, unless that looks like an accident.

    If they are many, and a large share of the archive's `size`, the source may have been emptied
    and the archive be the only copy. They are then held back, and later deletions with them, until
    `allow`, or until they are `present` at the source again.
    """
    database = archive.database
    earlier = {id for id in held_back(database) if id not in present}
    ids = earlier.union(id for id in deleted if archive.conversations.get(id))
    is_mass = len(ids) > max(_MANY_CHATS, size * _LARGE_SHARE)
    if (earlier or is_mass) and not allow:
        set_held_back(database, ids)
        archive.erase_deleted(())  # text that was replaced must still leave the file
        return Outcome(held_back=len(ids))
    erased = archive.erase_deleted(ids)
    set_held_back(database, ())
    return Outcome(erased=erased)


def earliest_activity(archive: Archive) -> datetime | None:
    """Of the chats that are held back."""
    ids = held_back(archive.database)
    times = [time for id, time in archive.conversations.select(Selection()) if id in ids and time]
    return moment(min(times)) if times else None


def describe(count: int, source: str) -> str:
    return (
        f"Kept {counted(count, 'chat')} no longer in {source}: so many went at once that this "
        "may be an accident, and the archive the only copy."
    )
