"""Making conversations whole, and writing them to a file with their marks and their gaps."""

import asyncio
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tui.archive.chats.conversations import is_replaced
from tui.archive.chats.erasures import ErasedError
from tui.archive.chats.pages import NEWEST
from tui.archive.chats.transcripts import TranscriptState
from tui.archive.marks import Mark
from tui.archive.storage.database import ConversationError
from tui.config.files import make_private_folder, replacing
from tui.config.settings import Settings
from tui.errors import (
    BackscrollError,
    NotFoundError,
    OfflineError,
    ProviderError,
    SettingsError,
    StorageError,
)
from tui.library.chats.fetch import BULK_PAGE, Fetch, Progress, why_only_archived
from tui.library.library import Library
from tui.model import Entry, Transcript

if TYPE_CHECKING:  # imported where it is used, to keep the start quick
    from tui.export import Options, Written

NOT_FETCHED = "Earlier messages have not been fetched from the platform."
Tick = Callable[[int], None]
"""Told how many messages or files have been dealt with so far."""


class Extent(NamedTuple):
    """A conversation, or the range of it between two positions."""

    library: Library
    id: str
    first: float = -math.inf
    last: float = NEWEST

    @property
    def is_range(self) -> bool:
        return self.last != NEWEST


@dataclass
class Gathered:
    transcripts: list[Transcript]
    failures: list[tuple[str, str]]
    """The id of each conversation that could not be fetched at all, with the reason."""
    incomplete: bool = False
    """A conversation, a message or an attachment is known to be missing."""


async def gather(extents: list[Extent], tick: Tick = lambda done: None) -> Gathered:
    """Fetch the missing messages. If that fails, what the archive holds is still exported."""
    gathered = Gathered([], [])
    errors: list[BackscrollError] = []
    fetched = 0

    def progress(added: int) -> None:
        nonlocal fetched
        fetched += added
        tick(fetched)

    for extent in extents:
        # Waiting out the retries again for each of many conversations would take minutes.
        skip = errors and extent.library.unreachable
        error = errors[-1] if skip else await _fill(extent, progress)
        state = await asyncio.to_thread(extent.library.archive.transcripts.state, extent.id)
        if is_replaced(extent.id) and state.fetched and not state.outdated:
            error = None  # it was up to date when the platform gave its number to another chat
        if not (error or state.fetched or state.count):
            error = ErasedError()
        if error:
            errors.append(error)
        if error and not state.fetched:
            gathered.failures.append((extent.id, str(error)))
            gathered.incomplete = True
        else:
            made = await asyncio.to_thread(_transcript, extent, state, error)
            gathered.transcripts.append(made)
            gathered.incomplete |= bool(made.warning or _gaps(extent, state))
    if not gathered.transcripts and errors:
        raise errors[0]
    return gathered


def export_options(
    settings: Settings, format: str, redact: bool, internal: bool | None
) -> "Options":
    from tui.export import Options

    return Options(
        format, settings.zone, redact, internal, settings.redact_patterns, settings.phone_region
    )


def destination(gathered: Gathered, path: Path) -> Path:
    """`path`, unless an incomplete export would replace an earlier file, which may be whole."""
    if gathered.incomplete and path.is_file():
        return path.with_name(f"{path.stem}.incomplete{path.suffix}")
    return path


def write_file(
    transcripts: list[Transcript], path: Path, options: "Options", tick: Tick
) -> "Written":
    """`tick` may raise to cancel."""
    from tui.export import write

    make_private_folder(path.parent)
    with replacing(path) as file:
        return write(transcripts, file, options, tick)


async def _fill(extent: Extent, progress: Progress) -> BackscrollError | None:
    fetch = Fetch(extent.library, extent.id, BULK_PAGE, progress)
    try:
        await (fetch.between(extent.first, extent.last) if extent.is_range else fetch.whole())
    except (ProviderError, SettingsError, ConversationError) as error:
        return error
    return None


def _gaps(extent: Extent, state: TranscriptState) -> dict[float, str]:
    gaps = dict.fromkeys(state.holes, NOT_FETCHED) | state.gaps
    return {at: text for at, text in gaps.items() if extent.first < at <= extent.last}


def _transcript(
    extent: Extent, state: TranscriptState, error: BackscrollError | None
) -> Transcript:
    library, id = extent.library, extent.id
    marks = library.marks.of(id)
    gaps = _gaps(extent, state)
    last = min(extent.last, state.last)  # a page stored from now on could bring a new hole

    def entries() -> Iterator[Entry]:
        reached = None
        for entry in library.archive.transcripts.stream(id, max(extent.first, first), last):
            gap, mark = gaps.get(entry.position, ""), marks.get(entry.message.id)
            if gap or mark:
                mark = mark or Mark()
                entry = replace(entry, gap=gap, flagged=mark.flagged, note=mark.note)
            reached = entry.position
            yield library.archive.transcripts.with_answered(id, entry)
        if state.count and reached != last:
            raise StorageError(
                f"{id} was erased or rearranged in the archive while it was being written.",
                "Export it again.",
            )

    def everything() -> Iterator[Entry]:
        for entry in library.archive.transcripts.stream(id, raw=False):
            mark = marks.get(entry.message.id)
            yield replace(entry, note=mark.note) if mark else entry

    first = state.first if state.count else -math.inf
    warning = ""
    if not extent.is_range:
        warning = gaps.get(NEWEST) or _doubt(library, error, state.outdated)
    own = marks.get("", Mark())
    return Transcript(
        library.label,
        library.summary(id),
        entries,
        warning,
        extent.is_range,
        own.flagged,
        own.note,
        everything=everything,
    )


def _doubt(library: Library, error: BackscrollError | None, outdated: bool) -> str:
    if isinstance(error, NotFoundError):
        return why_only_archived(library, error)
    if error and not isinstance(error, OfflineError):
        return f"This is the archive's copy, and messages may be missing from it. {error.what}"
    return "The conversation has changed since it was archived." if error and outdated else ""
