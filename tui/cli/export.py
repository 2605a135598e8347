"""`backscroll export`."""

import sys
from dataclasses import replace
from pathlib import Path

import click

from tui import export as formats
from tui.cli import options
from tui.cli.output import progress_bar, say
from tui.cli.runner import with_registry
from tui.cli.search import CHATS_FINDS_MORE
from tui.cli.streams import expect_json
from tui.config.settings import Settings
from tui.errors import BackscrollError, UsageError
from tui.library.export.content import (
    Extent,
    Gathered,
    destination,
    export_options,
    gather,
    write_file,
)
from tui.library.registry import Registry
from tui.library.search import Search
from tui.model import clean_id
from tui.search.query import parse_query
from tui.text.wording import counted, one_line_each


@click.command()
@click.argument("ids", nargs=-1, metavar="[ID]...")
@options.profile_option
@click.option("--query", metavar="Q", help="Every archived conversation that this search finds.")
@click.option("--chats", is_flag=True, help="Read --query as `search --chats` does.")
@click.option(
    "--format",
    type=click.Choice(list(formats.FORMATS), case_sensitive=False),
    help="By default, from the extension of -o, or else md.",
)
@click.option("--redact", is_flag=True, help="Replace personal data with labels.")
@click.option(
    "--internal/--no-internal",
    default=None,
    help="Include or leave out notes, reasoning, tool steps and raw records. "
    "By default only md, txt and html leave them out.",
)
@click.option(
    "--attachments", is_flag=True, help="Embed pictures in html, and save other files beside -o."
)
@click.option("-o", "--output", type=click.Path(), metavar="PATH", help="A file, or a folder.")
@click.option(
    "--force", is_flag=True, help="Replace an existing file, even with an incomplete export."
)
@options.offline_option
@options.debug_option
@with_registry
async def export(
    registry: Registry,
    settings: Settings,
    ids: tuple[str, ...],
    query: str | None,
    chats: bool,
    format: str | None,
    redact: bool,
    internal: bool | None,
    attachments: bool,
    output: str | None,
    force: bool,
) -> int:
    """Write whole conversations to a file, or to standard output."""
    if bool(ids) == (query is not None) or not all(map(clean_id, ids)):
        raise click.UsageError("Give either conversation ids or --query.")
    if chats and query is None:
        raise click.UsageError("--chats needs --query.")
    path = None if output in (None, "-") else Path(output).expanduser()
    format = format or _format_of(path)
    chosen = replace(export_options(settings, format, redact, internal), attachments=attachments)
    chosen.check_destination(is_terminal=path is None and sys.stdout.isatty())
    if attachments and (path is None or (path.exists() and not (path.is_file() or path.is_dir()))):
        raise UsageError("--attachments needs a file to save them beside.", "Add -o chat.html.")
    extents = _extents(registry, settings, ids, query, chats)
    with progress_bar("Fetching") as show:
        gathered = await gather(extents, lambda done: show(counted(done, "message"), done, None))
    if path and path.is_dir():
        only = gathered.transcripts[0].conversation if len(gathered.transcripts) == 1 else None
        path /= formats.file_name(only, chosen)
    if path and attachments:
        written, unsaved = await _write_with_files(extents, gathered, path, chosen, force)
    else:
        written, unsaved = _write(gathered, path, chosen, force), []
    if included := _internal_content(written):
        advice = "" if internal else " --no-internal leaves out all that is internal."
        say(f"The export includes {included}.{advice}")
    for problem in (*one_line_each(gathered.failures), *dict.fromkeys(written.gaps), *unsaved):
        say(f"Incomplete: {problem}")
    for warning in written.warnings:
        say(f"Warning: {warning}")
    return options.INCOMPLETE if gathered.failures or written.gaps or unsaved else 0


def _internal_content(written: formats.Written) -> str:
    counts = {
        "internal message": written.internal_messages,
        "reasoning or tool step": written.internal_steps,
        "reviewer's note": written.notes,
    }
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count)


def _format_of(path: Path | None) -> str:
    if not path or not path.suffix or path.is_dir():
        return "md"
    if format := formats.format_for(path):
        return format
    known = ", ".join(formats.FORMATS)
    raise UsageError(f'"{path.suffix}" is not a format.', f"Use one of {known}, or add --format.")


def _extents(
    registry: Registry, settings: Settings, ids: tuple[str, ...], query: str | None, chats: bool
) -> list[Extent]:
    if query is None:
        library = registry.open(options.chosen_profile())
        return [Extent(library, id) for id in dict.fromkeys(map(library.id_for, ids))]
    parsed = parse_query(query, settings.zone)
    libraries, problems = registry.open_all(options.chosen_profile())
    for problem in problems:
        say(f"Not searched: {problem}")
    search = Search(libraries, parsed, guessing=False)
    if chats:
        found = list(search.conversations())
        say(*search.query.remarks)
    else:
        found = search.conversations_by_message()
        say(*parsed.hints)
        if search.finds_more(set(found)):
            say(CHATS_FINDS_MORE)
    if found:
        return [Extent(library, id) for library, id in found]
    raise BackscrollError(
        "No archived conversation matches, so nothing was written.",
        "Search covers only what has been synced or read: see backscroll sync --help.",
    )


async def _write_with_files(
    extents: list[Extent], gathered: Gathered, path: Path, chosen: formats.Options, force: bool
) -> tuple[formats.Written, list[str]]:
    """Also gives a line for each attachment that could not be saved."""
    from tui.library.export.attachments import exported_files

    async with exported_files(path, chosen) as files:
        with progress_bar("Fetching") as show:
            gathered = await files.include(
                extents, gathered, lambda done: show(counted(done, "file"), done, None)
            )
        written = _write(gathered, path, chosen, force)
    say(files.summary)
    return written, files.failures


def _write(
    gathered: Gathered, path: Path | None, chosen: formats.Options, force: bool
) -> formats.Written:
    transcripts = gathered.transcripts
    if path is None:
        if chosen.format in ("json", "jsonl"):
            expect_json()
        return formats.write(transcripts, sys.stdout, chosen)
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        with path.open("w", encoding="utf-8", newline="") as stream:
            return formats.write(transcripts, stream, chosen)
    earlier, path = path, path if force else destination(gathered, path)
    if path == earlier and path.exists() and not force and sys.stdin.isatty():
        click.confirm(f"Replace {path}?", abort=True, err=True)
    total = sum(each.conversation.message_count or 0 for each in transcripts)
    with progress_bar("Writing") as show:

        def tick(done: int) -> None:
            if done % 500 == 0:
                show(counted(done, "message"), done, total or None)

        written = write_file(transcripts, path, chosen, tick)
    counts = counted(written.conversations, "conversation"), counted(written.messages, "message")
    say(f"Wrote {counts[0]}, {counts[1]}, to {path}")
    if path != earlier:
        say(f"This export is incomplete, so {earlier} was kept. --force replaces it.")
    return written
