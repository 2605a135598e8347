"""Fetching the attachments of an export: pictures for a page, and the rest into a folder."""

import asyncio
import base64
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, aclosing, asynccontextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from tui import limits
from tui.archive.storage.database import ConversationError
from tui.errors import (
    BadReplyError,
    ProviderError,
    SettingsError,
    UnavailableFileError,
    UnreachableError,
)
from tui.export.document import IncludedFile
from tui.export.options import Options
from tui.library.attachments.fetching import Attachment, Downloads, attachments
from tui.library.attachments.folder import AttachmentFolder
from tui.library.attachments.pictures import for_a_browser
from tui.library.export.content import Extent, Gathered, Tick
from tui.model import Entry, Kind, Part, Transcript
from tui.text.safety import one_line
from tui.text.wording import counted

_WITHOUT_LINKS = ("csv", "xlsx")
_FAILURES_PER_HOST = 3  # waiting out a timeout for each of many files would take hours


class ExportedFiles:
    def __init__(self, export: Path, options: Options) -> None:
        self.folder = AttachmentFolder(export.with_name(f"{export.stem}-files"))
        self.failures: list[str] = []
        """A line for each file that could not be had."""
        self.saved = self.embedded = 0
        self._paths: set[str] = set()
        """Attachments with the same name and content share a file."""
        self._options = options
        self._room = limits.EMBEDDED_BYTES if options.format == "html" else 0
        self._unreachable: dict[str, list[UnreachableError]] = {}

    @property
    def summary(self) -> str:
        counts = []
        if self.embedded:
            counts.append(f"{counted(self.embedded, 'picture')} in the page")
        if self.failures:
            counts.append(f"{len(self.failures):,} not saved")
        if self.saved:
            counts.append(f"{counted(len(self._paths), 'file')} in {self.folder.path}")
        return f"Attachments: {', '.join(counts) or 'none'}"

    async def include(self, extents: list[Extent], gathered: Gathered, tick: Tick) -> Gathered:
        """Fetch the attachments, and rewrite each to say where it is saved, or why it is not."""
        libraries = {extent.library.label: extent.library for extent in extents}
        async with AsyncExitStack() as stack:
            downloads = {
                label: await stack.enter_async_context(aclosing(Downloads(library)))
                for label, library in libraries.items()
            }
            done = [await self._include(t, downloads[t.source], tick) for t in gathered.transcripts]
        incomplete = gathered.incomplete or bool(self.failures)
        return replace(gathered, transcripts=done, incomplete=incomplete)

    async def _include(
        self, transcript: Transcript, downloads: Downloads, tick: Tick
    ) -> Transcript:
        parts: dict[str, list[Part]] = {}
        for each in await asyncio.to_thread(self._listed, transcript):
            parts.setdefault(each.message_id, []).append(await self._fetched(each, downloads))
            tick(self.saved + self.embedded + len(self.failures))
        return replace(transcript, entries=partial(_entries, transcript, parts))

    def _listed(self, transcript: Transcript) -> list[Attachment]:
        """A note that the export leaves out must not give away its files either."""
        messages = (entry.message for entry in transcript.entries())
        kept = (message for message in messages if not self._options.leaves_out(message))
        return [each for m in kept for each in attachments(transcript.conversation.id, m)]

    async def _fetched(self, attachment: Attachment, downloads: Downloads) -> Part:
        part = attachment.part
        earlier = self._unreachable.setdefault(_host(part.url), [])
        try:
            if len(earlier) >= _FAILURES_PER_HOST:
                raise earlier[-1]
            data = await downloads.content(attachment)
        except (ProviderError, SettingsError, ConversationError) as error:
            if isinstance(error, UnreachableError):
                earlier.append(error)
            where = f"{attachment.conversation_id}: {attachment.name[:100]}"
            self.failures.append(one_line(f"{where} was not saved. {error}"))
            text = f"{part.text}\n(not saved: {error.what})".lstrip()
            is_useless = isinstance(error, UnavailableFileError)
            return replace(part, text=text, url="" if is_useless else part.url)
        earlier.clear()
        return await asyncio.to_thread(self._placed, part, data)

    def _placed(self, part: Part, data: bytes) -> Part:
        included = IncludedFile(
            part.kind, part.text, title=part.title, fields=part.fields, media_type=part.media_type
        )
        if 0 < len(data) <= self._room:
            with suppress(BadReplyError):
                kind, drawn = for_a_browser(data)
                self._room -= len(drawn)
                self.embedded += 1
                text = base64.b64encode(drawn).decode()
                return replace(included, picture=f"data:{kind};base64,{text}")
        path = f"{self.folder.path.name}/{self.folder.save(part, data).name}"
        self.saved += 1
        self._paths.add(path)
        title = path if self._options.format in _WITHOUT_LINKS else part.title
        return replace(included, title=title, url=path)


@asynccontextmanager
async def exported_files(export: Path, options: Options) -> AsyncIterator[ExportedFiles]:
    """If the export fails or is stopped, the files that it saved are removed."""
    files = ExportedFiles(export, options)
    try:
        yield files
    except BaseException:
        await asyncio.to_thread(files.folder.undo)
        raise


def _host(url: str) -> str:
    with suppress(ValueError):
        return urlsplit(url).netloc
    return ""


def _entries(transcript: Transcript, parts: dict[str, list[Part]]) -> Iterator[Entry]:
    for entry in transcript.entries():
        if entry.message.id in parts:
            new = iter(parts[entry.message.id])
            swapped = (
                next(new, p) if p.kind == Kind.ATTACHMENT else p for p in entry.message.parts
            )
            entry = replace(entry, message=replace(entry.message, parts=tuple(swapped)))
        yield entry
