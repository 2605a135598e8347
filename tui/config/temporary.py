"""Temporary files, which may hold chat text, and how they are removed however a run ends.

While one exists, a note in the system's temporary folder names it, and the process holds a lock on
that note. A note that nobody holds was left by a killed process, and the next run acts on it.
"""

import atexit
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_NAME = re.compile(r"\.backscroll-[0-9a-f]{16}\.tmp")
_EARLIER_FOLDER = re.compile(r"backscroll-\w{8}")
_DAY = 24 * 3600
_in_use: list[Path] = []


@contextmanager
def temporary_path(folder: Path) -> Iterator[Path]:
    """An unused name in a folder. Whatever has that name at the end is removed."""
    name = f"backscroll-{os.urandom(8).hex()}"
    path = folder.absolute() / f".{name}.tmp"
    with ExitStack() as stack:
        with suppress(OSError):  # a full temporary folder must not stop settings being saved
            stack.enter_context(_note(Path(tempfile.gettempdir(), f"{name}.note"), path))
        stack.enter_context(_removed_afterwards(path))
        yield path


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """A folder that only the user can open."""
    with temporary_path(Path(tempfile.gettempdir())) as folder:
        folder.mkdir(mode=0o700)
        # A thread that was cancelled, such as a sync's, may still write there and so make the
        # folder again. Python waits for those threads before it calls this.
        atexit.register(_remove, folder)
        yield folder


def remove_own() -> None:
    """For a process that is about to be ended. What will not go keeps its note."""
    for path in reversed(_in_use.copy()):
        if not _remove(path):
            return


def remove_abandoned() -> None:
    """Remove what killed processes left."""
    with suppress(OSError):
        for path in Path(tempfile.gettempdir()).glob("backscroll-*"):
            with suppress(OSError, ValueError):
                if sys.platform != "win32" and path.lstat().st_uid != os.getuid():
                    continue
                if path.suffix == ".note":
                    _act_on(path)
                elif _is_from_earlier_release(path):
                    _remove(path)


@contextmanager
def _note(note: Path, path: Path) -> Iterator[None]:
    with _removed_afterwards(note), note.open("xb", buffering=0) as file:
        note.chmod(0o600)
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        file.write(os.fsencode(path))  # after locking, as an empty note is left alone
        yield


def _act_on(note: Path) -> None:
    """Raises OSError while the note's process is running."""
    with note.open("rb") as file:
        path = Path(os.fsdecode(file.read(100_000)))
        if not _NAME.fullmatch(path.name):
            return
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    note.unlink()  # Windows refuses while another process has it open
    _remove(path)


def _is_from_earlier_release(folder: Path) -> bool:
    """Those kept no notes, so a workbook's scratch folder is known by its files and its age."""
    if not _EARLIER_FOLDER.fullmatch(folder.name) or time.time() - folder.stat().st_mtime < _DAY:
        return False
    names = [path.name for path in folder.iterdir()]
    return bool(names) and all(re.fullmatch(r"tmp\w{8}", name) for name in names)


@contextmanager
def _removed_afterwards(path: Path) -> Iterator[None]:
    _in_use.append(path)
    try:
        yield
    finally:
        _remove(path)
        _in_use.remove(path)


def _remove(path: Path) -> bool:
    try:
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    except OSError:
        return False
    return True
