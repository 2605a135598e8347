"""Saving attachments under names that are safe on any system, whatever the sender called them."""

import mimetypes
import os
import re
import sys
import unicodedata
from contextlib import suppress
from itertools import count
from pathlib import Path

from tui.config.files import make_private_folder, storage_error
from tui.model import Part

_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|clock\$|(com|lpt)[0-9¹²³]) *(\.|$)")
_EXTENSION = re.compile(r"\.[A-Za-z0-9]{1,10}$")
# Windows acts on these as soon as their folder is shown.
_READ_BY_EXPLORER = re.compile(r"(?i)(\.(lnk|url|scf|library-ms)|^desktop\.ini|^autorun\.inf)$")
_STEM_BYTES = 100


def safe_name(part: Part) -> str:
    last = re.split(r"[/\\]", unicodedata.normalize("NFC", part.title[-1000:]))[-1]
    visible = "".join(c for c in last if unicodedata.category(c)[0] != "C")
    name = " ".join(re.sub(r'[<>:"|?*]', "_", visible).split()).rstrip(". ")
    if found := _EXTENSION.search(name):
        name, extension = name[: found.start()], found[0]
    else:
        extension = mimetypes.guess_extension(part.media_type) or ""
    stem = name.lstrip(".- ").encode()[:_STEM_BYTES].decode(errors="ignore").rstrip(". ")
    name = (stem or "file") + extension
    if _READ_BY_EXPLORER.search(name):
        name += ".download"
    return f"_{name}" if _DEVICE.match(name) else name


class AttachmentFolder:
    """The folder is made when the first file is saved. No file in it is ever replaced."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.created: list[Path] = []
        self._names: dict[str, str] | None = None
        """Names in use, keyed by lower case, since some systems ignore case."""

    def save(self, part: Part, data: bytes) -> Path:
        """A name that is taken gets a number, unless that file has this very content."""
        make_private_folder(self.path)
        first = Path(safe_name(part))
        try:
            if self._names is None:
                self._names = {each.name.casefold(): each.name for each in self.path.iterdir()}
            for number in count(1):
                name = f"{first.stem} ({number}){first.suffix}" if number > 1 else first.name
                taken = self._names.get(name.casefold())
                path = self.path / self._names.setdefault(name.casefold(), name)
                if _holds(path, data) if taken else self._create(path, data):
                    break
        except OSError as error:
            raise storage_error("write in", self.path, error) from error
        return path

    def undo(self) -> None:
        with suppress(OSError):
            for path in self.created:
                path.unlink()
            if self.created:
                self.path.rmdir()  # fails if it holds anything else

    def _create(self, path: Path, data: bytes) -> bool:
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
        try:
            handle = os.open(path, flags, 0o600)
        except FileExistsError:
            return False
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(data)
        except BaseException:
            path.unlink()
            raise
        self.created.append(path)
        mark_as_downloaded(path)
        return True


def _holds(path: Path, data: bytes) -> bool:
    is_file = path.is_file() and not path.is_symlink()
    return is_file and path.stat().st_size == len(data) and path.read_bytes() == data


def mark_as_downloaded(path: Path) -> None:
    """As browsers do on Windows, so that Office opens the file in Protected View."""
    if sys.platform == "win32":
        with suppress(OSError):
            Path(f"{path}:Zone.Identifier").write_bytes(b"[ZoneTransfer]\r\nZoneId=3\r\n")
