"""Syncs and exports, which run in the app's workers whatever the user does next."""

import asyncio
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import AsyncExitStack
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from textual import work
from textual.app import App
from textual.worker import get_current_worker

from tui import export
from tui.errors import BackscrollError, SettingsError, UnreachableError
from tui.library import threads
from tui.library.export.content import Extent, Gathered, destination, gather, write_file
from tui.library.library import Library
from tui.library.sync.sync import Sync, held_back_chats
from tui.model import ListFilter
from tui.text.wording import counted
from tui.ui.context import context, tell
from tui.ui.widgets.full_screen import archive_changed, redraw_titles

if TYPE_CHECKING:
    from tui.export.report.content import Report

PROGRESS_SECONDS = 1.0  # drawing progress can delay a key's frame by 16 ms, so it is rare
_BAR = 8


@dataclass(frozen=True, slots=True)
class ExportRequest:
    extents: list[Extent]
    path: Path
    options: export.Options
    gathered: Gathered | None = None
    """The transcripts of `extents`, if a preview has already fetched them."""
    report: Callable[[], "Report"] | None = None
    """Reads the report that is to be written in place of the transcripts."""


@work(group="export")
async def run_export(app: App[Any], request: ExportRequest) -> None:
    shared, worker = context(app), get_current_worker()
    step, count = "written" if request.report else "fetched", 0

    def tick(done: int) -> None:
        nonlocal count
        if worker.is_cancelled:  # a thread cannot be cancelled from outside
            raise CancelledError
        count = done

    def report() -> None:
        shared.exporting = f"export: {count:,} {step} · {shared.keymap.key('export')} stops"
        redraw_titles(app)

    report()
    ticker = app.set_interval(PROGRESS_SECONDS, report)
    files = None
    try:
        if request.report:
            await _save_report(app, await threads.read(request.report), request, tick)
            return
        async with AsyncExitStack() as stack:
            gathered = request.gathered or await threads.fetch(gather(request.extents, tick))
            if request.options.attachments:
                from tui.library.export.attachments import exported_files

                step, count = "files", 0
                files = await stack.enter_async_context(
                    exported_files(request.path, request.options)
                )
                gathered = await threads.fetch(files.include(request.extents, gathered, tick))
            path = await threads.read(destination, gathered, request.path)
            step, count = "written", 0
            written = await threads.read(
                write_file, gathered.transcripts, path, request.options, tick
            )
    finally:
        ticker.stop()
        shared.exporting = ""
        archive_changed(app, relist=False)
    saved = f"{counted(written.messages, 'message')} to {path}"
    if path != request.path:
        saved += f"\nThe earlier {request.path.name} was kept."
    if files:
        saved += "\n".join(["", files.summary, *files.failures[:1]])
    if written.warnings:
        saved += f"\n{written.warnings[0]}"
    if gathered.failures:
        left_out = f"{counted(len(gathered.failures), 'chat')} could not be fetched, such as"
        id, reason = gathered.failures[0]
        tell(app, f"Incomplete: saved {saved}\n{left_out} {id}: {reason}", "warning")
    elif written.gaps or gathered.incomplete:
        tell(app, f"Incomplete: saved {saved}\nThe file says what is missing, and why.", "warning")
    else:
        tell(app, f"Saved {saved}", "warning" if written.warnings else "information")


async def _save_report(
    app: App[Any], report: "Report", request: ExportRequest, tick: Callable[[int], None]
) -> None:
    from tui.library.export.report import write_report_file

    rows = await threads.read(write_report_file, report, request.path, request.options, tick)
    saved = f"Saved a report of {counted(rows, 'chat')} to {request.path}"
    if report.total.partial:
        sync = context(app).keymap.key("sync")
        lacking = f"{counted(report.total.partial, 'chat')} not held whole, so figures are missing"
        tell(app, f"{saved}\n{lacking}. {sync} syncs.", "warning")
    else:
        tell(app, saved)


@work(group="sync")
async def run_sync(
    app: App[Any],
    profile: str | None,
    since: datetime | None,
    quiet: bool = False,
    **options: Any,
) -> bool:
    """None is every profile. A `quiet` sync reports only what went wrong. See `Sync`.

    Gives whether it got through to the platforms.
    """
    got_through = True
    libraries, problems = await threads.read(context(app).registry.open_all, profile)
    for problem in problems:
        tell(app, f"Not synced: {problem}", "warning")
    try:
        for library in libraries:
            try:
                await _sync(app, library, Sync(library, ListFilter(since), **options), quiet)
            except BackscrollError as error:
                got_through = got_through and not _failed_on_the_way(error)
                tell(app, f"{library.profile.name} was not synced. {error}", "error")
    finally:
        context(app).syncing = ""
        archive_changed(app)
    return got_through


def _failed_on_the_way(error: BackscrollError) -> bool:
    is_refused_route = error.field in ("proxy", "ca_file")
    return is_refused_route or isinstance(error, UnreachableError | SettingsError)


async def _sync(app: App[Any], library: Library, sync: Sync, quiet: bool) -> None:
    def show_progress() -> None:
        report = sync.report
        done = 0 if report.listing else _BAR * report.done // max(1, report.listed)
        remark = report.time_left or report.standing  # 80 columns have no room for both
        context(app).syncing = f"sync {'▰' * done}{'▱' * (_BAR - done)} {remark}"
        redraw_titles(app)

    name, key = library.profile.name, context(app).keymap.key("sync")
    registry = context(app).registry
    if library not in registry.opened:  # it was changed while another profile was syncing
        return
    syncing = asyncio.ensure_future(threads.fetch(sync.run()))
    try:
        while not syncing.done():
            if library not in registry.opened:
                tell(app, f"The sync of {name} stopped, as the profile was changed or removed.")
                return
            show_progress()
            await asyncio.wait([syncing], timeout=PROGRESS_SECONDS)
    finally:
        syncing.cancel()
    report = syncing.result()
    if quiet and not (report.failures or report.warnings or report.held_back):
        return
    lines = [f"Synced {name}: {report.summary}.", *report.problems[:1], *report.remarks]
    if report.not_reread:
        lines.append("A deleted message in an older chat shows only if you read all chats again.")
    if report.held_back:
        # Not a dialog, which could take a key that was meant for something else as a yes.
        kept = await threads.read(held_back_chats, library)
        lines.append(f"{kept} Press {key} in {name} to decide.")
    text = "\n".join(lines)
    tell(app, text, "information" if report.complete else "warning")
