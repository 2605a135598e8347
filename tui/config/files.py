"""Writing files safely: a failed write leaves the earlier file unchanged."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from tui.config.temporary import temporary_path
from tui.errors import StorageError

REPLACE_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.3, 0.5)
"""Seconds between tries. A virus scanner or a search indexer holds a file for only a moment."""
_IN_USE = (5, 32, 33)  # Windows' errors: access denied, sharing violation, lock violation


def storage_error(action: str, path: Path, error: OSError) -> StorageError:
    return StorageError(
        f"Could not {action} {path}: {error.strerror or error}.",
        "Check that the folder exists, has room and is yours to write in.",
    )


def make_private_folder(folder: Path) -> None:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise storage_error("create", folder, error) from error


def create_private_file(path: Path) -> None:
    """Unless it exists. SQLite would let others read a new file, and gives its logs this mode."""
    if not path.exists():
        make_private_folder(path.parent)
        try:
            with suppress(FileExistsError):
                path.touch(0o600, exist_ok=False)
        except OSError as error:
            raise storage_error("create", path, error) from error


def check_writable(path: Path) -> None:
    """Make a file's folder, and try writing in it."""
    make_private_folder(path.parent)
    try:
        with _draft_in(path.parent) as (handle, _):
            os.close(handle)
        if path.is_dir():
            raise IsADirectoryError(0, "it is a folder")
    except OSError as error:
        raise storage_error("write", path, error) from error


@contextmanager
def replacing(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    """Write a file that only its owner can read, and that replaces `path` once it is complete."""
    target = path.resolve()  # keep a symbolic link, as dotfile tools make them
    try:
        with _draft_in(target.parent) as (handle, draft):
            with os.fdopen(handle, "w", encoding=encoding, errors="replace", newline="") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            move_into_place(draft, target)
    except OSError as error:
        raise storage_error("write", path, error) from error


@contextmanager
def _draft_in(folder: Path) -> Iterator[tuple[int, Path]]:
    """A new private file, removed afterwards unless it was moved.

    Not `tempfile`, which on Windows answers "access denied" by trying two billion other names.
    """
    flags = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    with temporary_path(folder) as draft:
        yield os.open(draft, flags, 0o600), draft


def move_into_place(source: Path, target: Path) -> None:
    """Rename over `target`. Windows refuses while another program has either file open."""
    for pause in (*REPLACE_PAUSES, None):
        try:
            source.replace(target)
            return
        except OSError as error:
            if getattr(error, "winerror", None) not in _IN_USE or target.is_dir():
                raise
            if target.exists() and not target.stat().st_mode & 0o200:
                raise StorageError(
                    f"Could not replace {target}: it is read-only.",
                    "Clear Read-only in its Properties, or choose another name.",
                ) from error
            if pause is None:
                raise StorageError(
                    f"Could not replace {target}: it is open in another program.",
                    "Close it there (in Excel, for example), then try again.",
                ) from error
            time.sleep(pause)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other running copies from changing `path` between a read and the write after it."""
    import filelock

    make_private_folder(path.parent)
    lock = filelock.FileLock(path.with_name(f".{path.name}.lock"), timeout=10, mode=0o600)
    try:
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            check_writable(path)  # on Windows, filelock takes "access denied" for a held lock
            lock.acquire()
    except filelock.Timeout as error:
        raise StorageError(f"Another Backscroll is busy with {path}.", "Try again.") from error
    except OSError as error:
        raise storage_error("write", path, error) from error
    try:
        yield
    finally:
        lock.release()
