"""Opens text files and zips. An encoding is marked in the file or given, and never guessed."""

import codecs
import io
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TextIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from tui import limits
from tui.errors import UsageError
from tui.providers.file.chats import NotChatsError, UnreadableError
from tui.text.wording import with_option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": (
        "it looks like an old or locked workbook, or an Outlook .msg. "
        "Save it as .xlsx without a password, or as .eml"
    ),
    b"\x1f\x8b": "it is compressed. Unpack it first",
    b"%PDF": "it looks like a PDF",
    b"\x89PNG": "it looks like a picture",
    b"\xff\xd8\xff": "it looks like a picture",
}
# Decoding never produces a lone surrogate, so one can stand for bytes that it could not read.
_UNDECODED = "\udcff"
codecs.register_error("backscroll-mark", lambda error: (_UNDECODED, getattr(error, "end", 0)))


def check_encoding(name: str) -> None:
    try:
        "a".encode(name or "utf-8")
    except (LookupError, ValueError):
        hint = "Use a name such as cp1252, cp1251, cp932 or gbk."
        raise UsageError(f'"{name}" is not an encoding.', hint).about("encoding") from None


def text_opener(open_bytes: Callable[[], IO[bytes]], code_page: str) -> Callable[[], TextIO]:
    """Each call opens the text from its start. Every kind of line end reads as a line feed."""
    encoding = _encoding(open_bytes, code_page)
    return lambda: io.TextIOWrapper(open_bytes(), encoding, "backscroll-mark")


@contextmanager
def open_zip(path: Path) -> Iterator[ZipFile]:
    """No entry can unpack to more than its stated size, so the limits are checked on those."""
    try:
        with ZipFile(path) as archive:
            entries = archive.infolist()
            if len(entries) > limits.ZIP_ENTRIES:
                raise UnreadableError(f"it holds more than {limits.ZIP_ENTRIES:,} files")
            if any(entry.flag_bits & 1 for entry in entries):
                raise UnreadableError("it is locked with a password. Unpack it first")
            if any(entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for entry in entries):
                raise UnreadableError("it is packed in an unusual way. Unpack it first")
            unpacked = sum(entry.file_size for entry in entries)
            if unpacked > path.stat().st_size + limits.ZIP_GROWTH_BYTES:
                most = limits.ZIP_GROWTH_BYTES // 2**20
                raise UnreadableError(f"it would grow by more than {most} MB when unpacked")
            yield archive
    except (BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError):
        raise UnreadableError("it looks like a zip file or a workbook, but is damaged") from None


def require_decoded(text: str) -> None:
    if _UNDECODED in text:
        raise UnreadableError(
            "it is not UTF-8. Save the file as UTF-8, or name its code page "
            + with_option("--encoding cp1252 or the like", "encoding")
        )


def is_in_code_page(text: str) -> bool:
    """Most of what is not ASCII was unreadable, so it is not UTF-8 with a damaged character."""
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return 2 * text.count(_UNDECODED) > beyond_ascii


def _encoding(open_bytes: Callable[[], IO[bytes]], code_page: str) -> str:
    with open_bytes() as file:
        head = file.read(16)
    for start, reason in _NOT_TEXT.items():
        if head.startswith(start):
            raise NotChatsError(reason)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if re.match(b"[^\0]\0[^\0]\0", head):
        return "utf-16-le"
    if re.match(b"\0[^\0]\0[^\0]", head):
        return "utf-16-be"
    if b"\0" in head and not code_page:
        raise NotChatsError("it is not text")
    return code_page if code_page and not _is_utf8(open_bytes) else "utf-8"


def _is_utf8(open_bytes: Callable[[], IO[bytes]]) -> bool:
    """A folder may hold UTF-8 files beside those in the code page that the user named."""
    try:
        with io.TextIOWrapper(open_bytes(), "utf-8") as file:
            while file.read(1 << 20):
                pass
    except UnicodeDecodeError:
        return False
    return True
