"""Moving a damaged database out of the way. It is never deleted."""

import os
import time
from contextlib import suppress
from pathlib import Path

from tui.config.files import create_private_file, storage_error
from tui.errors import StorageError


class DamagedError(StorageError):
    """The file has been set aside."""


class NeedsRebuildError(StorageError):
    """A part of the file is damaged. The rest can still be used."""


def set_aside(files: list[Path], to_recover: Path | None) -> StorageError:
    """`files` are the database, then its logs. Gives the error that tells the user.

    The new name is added to the list in `to_recover`.
    """
    path = files[0]
    aside = f"{path}.damaged-{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(2).hex()}"
    for file in files:
        try:
            with suppress(FileNotFoundError):
                file.rename(aside + str(file).removeprefix(str(path)))
        except OSError as error:
            return storage_error("set aside the damaged", file, error)
    hint = "A new, empty one takes its place."
    if to_recover:
        with suppress(OSError):
            create_private_file(path)  # or else `forget` would not find this archive
            create_private_file(to_recover)
            with to_recover.open("a", encoding="utf-8") as names:
                print(Path(aside).name, file=names)
            hint = "Its readable chats are recovered when the archive is next opened."
    return DamagedError(f"A damaged file was set aside as {aside}.", hint)
