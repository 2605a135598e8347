"""`backscroll report`."""

import sys
from pathlib import Path

import click

from tui.cli import options
from tui.cli.output import progress_bar, say
from tui.cli.runner import with_registry
from tui.cli.stats import count, say_what_is_covered
from tui.cli.streams import expect_json
from tui.config.settings import Settings
from tui.errors import UsageError
from tui.export import Options, file_name, format_for
from tui.export.report import REPORT_FORMATS, write_report
from tui.export.report.content import REDACTION_LIMIT, Report
from tui.library.export.content import export_options
from tui.library.export.report import report_of, write_report_file
from tui.library.registry import Registry
from tui.text.wording import counted


@click.command()
@options.profile_option
@options.since_option
@options.until_option
@click.option("--query", metavar="Q", help="Only the conversations that `search --chats` finds.")
@click.option(
    "--format",
    type=click.Choice(REPORT_FORMATS, case_sensitive=False),
    help="By default, from the extension of -o, or else xlsx. Without -o, csv.",
)
@click.option("--redact", is_flag=True, help="Replace personal data with labels.")
@click.option("-o", "--output", type=click.Path(), metavar="PATH", help="A file, or a folder.")
@click.option("--force", is_flag=True, help="Replace an existing file without asking.")
@options.offline_option
@options.debug_option
@with_registry
async def report(
    registry: Registry,
    settings: Settings,
    since: str | None,
    until: str | None,
    query: str | None,
    format: str | None,
    redact: bool,
    output: str | None,
    force: bool,
) -> int:
    """Write a row for each archived conversation that began in a period, as `stats` counts them."""
    path = None if output in (None, "-") else Path(output).expanduser()
    chosen = export_options(settings, format or _format_of(path), redact, internal=True)
    chosen.check_destination(is_terminal=path is None and sys.stdout.isatty())
    if path and path.is_dir():
        path /= file_name(None, chosen, "report")
    if path and path.is_file() and not force and sys.stdin.isatty():
        click.confirm(f"Replace {path}?", abort=True, err=True)
    overview, problems = count(registry, settings, since, until, query)
    choice = f"Those found by the search: {query}" if query else ""
    _write(report_of(overview, settings.zone, choice, problems), path, chosen)
    say_what_is_covered(overview, problems, settings, with_plus=False)
    if redact:
        say(f"Warning: {REDACTION_LIMIT}")
    return options.INCOMPLETE if problems else 0


def _format_of(path: Path | None) -> str:
    if not path:
        return "csv"
    format = format_for(path) if path.suffix and not path.is_dir() else "xlsx"
    if format is None or format not in REPORT_FORMATS:
        hint = f"Use one of {', '.join(REPORT_FORMATS)}, or add --format."
        raise UsageError(f'"{path.suffix}" is not a format for a report.', hint)
    return format


def _write(report: Report, path: Path | None, chosen: Options) -> None:
    if path is None:
        if chosen.format == "jsonl":
            expect_json()
        write_report(report, sys.stdout, chosen)
    elif path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        with path.open("w", encoding="utf-8", newline="") as stream:
            write_report(report, stream, chosen)
    else:
        with progress_bar("Writing") as show:

            def tick(done: int) -> None:
                if done % 500 == 0:
                    show(counted(done, "chat"), done, report.total.conversations)

            rows = write_report_file(report, path, chosen, tick)
        say(f"Wrote a report of {counted(rows, 'chat')} to {path}")
