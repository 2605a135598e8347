"""`backscroll sync`."""

from datetime import datetime

import click

from tui.cli import options
from tui.cli.output import progress_bar, say
from tui.cli.runner import with_registry
from tui.config.settings import Settings
from tui.errors import BackscrollError, UsageError
from tui.library.library import Library
from tui.library.registry import Registry
from tui.library.sync.report import Report
from tui.library.sync.sync import METERED, Sync, held_back_chats
from tui.model import ListFilter
from tui.text.periods import name_period, read_period
from tui.text.wording import counted


@click.command()
@options.profile_option
@options.since_option
@options.until_option
@click.option("--full", is_flag=True, help="Read chats again even if they look unchanged.")
@click.option(
    "--allow-deletions", is_flag=True, help="Follow a mass deletion that a sync held back."
)
@options.debug_option
@with_registry
async def sync(
    registry: Registry,
    settings: Settings,
    since: str | None,
    until: str | None,
    full: bool,
    allow_deletions: bool,
) -> int:
    """Fill the archive, for search and offline reading.

    Takes every chat that had activity in the period, and retries those that failed before.
    Without -p, syncs every profile. Without --since, takes everything; or, on a platform that
    needs a period, the last 7 days and all since the last sync. It is safe to stop: the next sync
    carries on.
    """
    if options.is_offline():
        raise UsageError("A sync needs the network.", "Leave out --offline.")
    start, end = read_period(since, until, settings.zone)
    libraries, problems = registry.open_all(options.chosen_profile(), read_files=False)
    alone = len(libraries) == 1 and not problems
    for problem in problems:
        say(f"Not synced: {problem}")
    reports = []
    for library in libraries:
        try:
            reports.append(await _sync(library, start, end, settings, full, allow_deletions))
        except BackscrollError as error:
            if alone:
                raise
            say(f"{library.profile.name}: not synced. {error}")
            problems += [error] if library.profile.archive else []
    if not reports:
        return 1
    return 0 if all(r.complete for r in reports) and not problems else options.INCOMPLETE


async def _sync(
    library: Library,
    start: datetime | None,
    end: datetime | None,
    settings: Settings,
    full: bool,
    allow_deletions: bool,
) -> Report:
    name = library.profile.name
    if library.platform.metered and library.profile.archive:
        say(f"{name}: {METERED}")
    with progress_bar(name) as show:

        def progress(report: Report) -> None:
            remark = ", ".join(filter(None, (report.standing, report.time_left)))
            show(remark, report.done, None if report.listing else report.listed)

        report = await Sync(
            library,
            ListFilter(start, end),
            progress,
            catch_up=not start,
            full=full,
            allow_deletions=allow_deletions,
        ).run()
    lines = [*report.problems, *report.remarks]
    if report.not_reread:
        lines.append(
            "This server's list may hide a deleted message or a late rating. To read "
            f"{counted(report.not_reread, 'older chat')} again too, add --full."
        )
    if report.held_back and not library.loader:  # every command warns of files by itself
        lines.append(f"{held_back_chats(library)} To erase them here too, add --allow-deletions.")
    say(*(f"{name}: {line}" for line in lines))
    say(f"{name}, {name_period(report.since, end, settings.zone)}: {report.summary}.")
    return report
