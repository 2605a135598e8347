"""Checking that the disk has room for work that rewrites a database, before it starts."""

import math
import os
import shutil
import sqlite3
import sys
from pathlib import Path

from tui.errors import StorageError

_MEGABYTE = 1_000_000


class NoRoomError(StorageError):
    """The work was not started."""


def check_room_to_rebuild(connection: sqlite3.Connection, path: Path, verb: str) -> None:
    """The file grows by the new tables, and its log holds those and the blanked old ones.
    The compaction that follows swaps one of these three copies for a temporary one."""
    if shortage := _shortage(connection, path, copies=3):
        raise NoRoomError(
            f"There is no room to {verb} {path}. {shortage}",
            "It was left as it is. Free some space, or erase chats with: "
            "backscroll archive prune --before 90d (or: backscroll archive forget)",
        )


def check_room_to_compact(connection: sqlite3.Connection, path: Path) -> None:
    """SQLite makes a temporary copy, and writes that back through the log."""
    if shortage := _shortage(connection, path, copies=2):
        raise NoRoomError(
            f"There is no room to compact {path}, so scraps of erased text may remain in it. "
            f"{shortage}",
            "Free some space, then run this again.",
        )


def _shortage(connection: sqlite3.Connection, path: Path, copies: int) -> str:
    """Says which folder lacks room for that many copies of the content. Empty if none does."""
    pages, unused, page_size = (
        connection.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_count", "freelist_count", "page_size")
    )
    size = (pages - unused) * page_size
    for folder, needed in ((path.parent, copies * size), (_temporary_folder(), size)):
        try:
            free = shutil.disk_usage(folder).free
        except OSError:  # some network folders do not tell
            continue
        if free < needed:
            return (
                f"That needs {math.ceil(needed / _MEGABYTE):,} MB free in {folder}, "
                f"which has {free // _MEGABYTE:,} MB."
            )
    return ""


def _temporary_folder() -> Path:
    """The one that SQLite chooses, which is not always Python's."""
    if sys.platform == "win32":
        names = [os.environ.get(name) for name in ("TMP", "TEMP", "USERPROFILE")]
    else:
        names = [os.environ.get("SQLITE_TMPDIR"), os.environ.get("TMPDIR")]
        names += ["/var/tmp", "/usr/tmp", "/tmp"]
    return Path(next((name for name in names if name and os.access(name, os.W_OK)), "."))
