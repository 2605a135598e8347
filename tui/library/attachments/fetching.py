"""Getting the content of a file that a platform lists in a message. Nothing is kept."""

import asyncio
import base64
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import unquote_to_bytes

from tui import limits
from tui.config.profiles.secrets import connection
from tui.errors import BadReplyError, NotFoundError, OfflineError, UnavailableFileError
from tui.library.chats.fetch import SCROLLING_PAGE, Fetch
from tui.library.chats.links import EXPIRED, MALWARE
from tui.library.library import Library
from tui.model import Kind, Message, Part
from tui.providers.downloads import Downloader
from tui.providers.file.chats import is_in_file
from tui.text.parts import files_in_text

_WEB_PAGE = re.compile(rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html)")
_MAY_BE_A_PAGE = re.compile(r"(?i)html|text/|\.(htm|txt|log|xls|doc)\b")


class Attachment(NamedTuple):
    conversation_id: str
    message_id: str
    part: Part
    number: int
    """Its place among the message's attachments, from 0."""

    @property
    def name(self) -> str:
        return self.part.title or "file"


def attachments(conversation_id: str, message: Message) -> list[Attachment]:
    parts = (part for part in message.parts if part.kind == Kind.ATTACHMENT)
    return [Attachment(conversation_id, message.id, part, n) for n, part in enumerate(parts)]


class Downloads:
    """Fetches attachments of one library's chats. The caller closes it."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._downloader: Downloader | None = None

    async def aclose(self) -> None:
        if self._downloader:
            await self._downloader.close()

    async def content(self, wanted: Attachment) -> bytes:
        """If the link is turned down, the platform is asked for a new one."""
        message, held = await self._current(wanted)
        if not held.part.url and self._library.platform.reads_files and is_in_file(message):
            return await asyncio.to_thread(self._from_file, message, held)
        if not held.part.url or held.part.url.startswith("data:"):
            return await asyncio.to_thread(_written_into, message, held)
        if self._library.offline:
            raise OfflineError(
                "Files are not kept in the archive, and Backscroll is offline.",
                "Start it without --offline to fetch them.",
            )
        try:
            return await self._download(held.part)
        except NotFoundError:
            if held.part.expires:  # it was worth a try, as a server can make its links last longer
                raise UnavailableFileError(EXPIRED) from None
            fetch = Fetch(self._library, wanted.conversation_id, SCROLLING_PAGE)
            await fetch.renew(wanted.message_id)
            _, renewed = await self._current(wanted)
            if renewed.part.url in ("", held.part.url):
                raise
        return await self._download(renewed.part)

    async def _current(self, wanted: Attachment) -> tuple[Message, Attachment]:
        """The message and attachment as the archive has them now, perhaps with a newer link.

        Every download passes through here, so this is where malware is refused.
        """
        read = self._library.archive.transcripts.message
        if entry := await asyncio.to_thread(read, wanted.conversation_id, wanted.message_id):
            listed = attachments(wanted.conversation_id, entry.message)
            named = [each for each in listed if each.part.title == wanted.part.title]
            path = wanted.part.url.partition("?")[0]
            at_path = [each for each in named if each.part.url.partition("?")[0] == path]
            for each in at_path or named:
                if each.number == wanted.number or len(at_path) == 1:
                    if each.part.malware:
                        raise UnavailableFileError(MALWARE)
                    return entry.message, each
        raise NotFoundError("The platform no longer lists this file.")

    async def _download(self, part: Part) -> bytes:
        # In a thread, as loading the trusted certificates takes tens of milliseconds.
        self._downloader = self._downloader or await asyncio.to_thread(self._new_downloader)
        data = await self._downloader.get(part.url)
        if _WEB_PAGE.match(data) and not _MAY_BE_A_PAGE.search(f"{part.title} {part.media_type}"):
            raise NotFoundError(
                "The link gave a web page in place of the file.",
                "It may need a sign-in: try it in your browser.",
            )
        return data

    def _from_file(self, message: Message, wanted: Attachment) -> bytes:
        from tui.providers.file.reader import Files

        return Files(self._library.profile.values).attachment(message, wanted.name, wanted.number)

    def _new_downloader(self) -> Downloader:
        without_secrets = replace(self._library.profile, secrets={})
        return Downloader(connection(without_secrets), without_secrets.hosts)


def _written_into(message: Message, wanted: Attachment) -> bytes:
    """A `data:` file. It was cut out of the message's text, so it is read from the raw record."""
    if wanted.part.url:
        return _decoded(wanted.part.url)
    found = (file for text in _strings(message.raw) for file in files_in_text(text))
    # A record may hold its text twice, and two files may have the same name, type and size.
    candidates = list(dict.fromkeys(data for part, data in found if part == wanted.part))
    alike = [
        each for each in attachments(wanted.conversation_id, message) if each.part == wanted.part
    ]
    if len(candidates) == 1:
        return _decoded(candidates[0])
    if len(candidates) == len(alike):
        return _decoded(candidates[alike.index(wanted)])
    raise NotFoundError("The platform gives no link to this file.", "Try its own console.")


def _strings(value: object) -> Iterator[str]:
    if isinstance(value, str) and "data:" in value:
        inner = None
        with suppress(ValueError, RecursionError):  # some platforms send JSON as text
            inner = json.loads(value)
        yield from _strings(inner) if inner else [value]
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _strings(each)


def _decoded(address: str) -> bytes:
    head, _, text = address.partition(",")
    data = unquote_to_bytes(text.encode(errors="replace"))
    if head.endswith(";base64"):
        try:
            data = base64.urlsafe_b64decode(data + b"==")  # takes either alphabet
        except ValueError:
            raise BadReplyError("The file written into this message is damaged.") from None
    if len(data) > limits.ATTACHMENT_BYTES:
        raise BadReplyError(f"The file is larger than {limits.ATTACHMENT_BYTES // 2**20} MB.")
    return data
