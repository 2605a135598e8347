"""`backscroll archive`."""

import sys
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import click

from tui.archive.archive import Archive
from tui.cli import options
from tui.cli.output import say
from tui.cli.running import run
from tui.dates import parse_time
from tui.errors import UsageError
from tui.library import erasing
from tui.library.library import Library
from tui.library.shelf import Shelf
from tui.library.sources import Source
from tui.model import clean_id
from tui.records import json_line, timestamp
from tui.safety import one_line
from tui.settings import Settings
from tui.wording import counted, file_size, full_time


@click.group()
@options.debug_option
def archive() -> None:
    """See, prune or erase what is stored on this machine."""


def _libraries(shelf: Shelf) -> tuple[list[Library], bool]:
    """The chosen profile or all of them, and whether every one could be opened."""
    if not shelf.profiles.names and not options.chosen_profile():
        return [], True
    libraries, problems = shelf.open_all(options.chosen_profile())
    for problem in problems:
        say(f"Left out: {problem}")
    return libraries, not problems


@archive.command()
@options.profile_option
@options.json_option
def status(as_json: bool) -> int:
    """Show each archive's size and what it covers."""

    async def show(shelf: Shelf, settings: Settings) -> int:
        libraries, all_opened = _libraries(shelf)
        for library in libraries:
            click.echo(_status(library.profile.name, library.archive, as_json, settings))
        if not options.chosen_profile() and all_opened:
            for path in erasing.unused_files(shelf, libraries):
                with closing(Archive(path, say)) as unused:
                    if unused.coverage().listed:
                        click.echo(_status(None, unused, as_json, settings))
        _mention_set_aside(shelf)
        return 0 if all_opened else options.INCOMPLETE

    return run(show)


def _status(name: str | None, archive: Archive, as_json: bool, settings: Settings) -> str:
    covered, path, size = archive.coverage(), archive.database.path, archive.database.size
    if as_json:
        counts = {"listed": covered.listed, "chats": covered.chats, "partial": covered.partial}
        times = {"oldest": covered.oldest, "newest": covered.newest, "synced_to": covered.synced_to}
        return json_line(
            {"profile": name, "path": path and str(path), "bytes": size, **counts}
            | {"messages": covered.messages}
            | {key: time and timestamp(time) for key, time in times.items()}
        )
    title = one_line(name or "No profile (erase with: backscroll archive forget --unused)")
    if not path:
        return f"{title}\n  nothing is stored (archive = false)"
    lines = [
        title,
        f"{counted(covered.chats, 'chat')} ({covered.partial:,} in part) of {covered.listed:,} "
        f"listed, {counted(covered.messages, 'message')}, {file_size(size)}",
    ]
    if covered.oldest and covered.newest:
        span = (full_time(time, settings.zone) for time in (covered.oldest, covered.newest))
        lines.append("messages from {} to {}".format(*span))
    synced = covered.synced_to and f"synced to {full_time(covered.synced_to, settings.zone)}"
    return "\n  ".join([*lines, synced or "never synced", str(path)])


@archive.command()
@options.profile_option
@click.option("--before", metavar="T", help="Last active before this. By default, keep_days.")
def prune(before: str | None) -> int:
    """Erase old chats. Flags and notes stay."""

    async def expire(shelf: Shelf, settings: Settings) -> int:
        given = parse_time(before, settings.zone) if before else None
        libraries, all_opened = _libraries(shelf)
        for library in libraries:
            if cutoff := given or library.oldest_kept():
                erased = library.expired + library.archive.erase(
                    library.archive.inactive_since(cutoff)
                )
                say(f"{library.profile.name}: erased {counted(erased, 'chat')}.")
            else:
                say(f"{library.profile.name}: nothing erased. Set keep_days, or use --before 90d.")
        return 0 if all_opened else options.INCOMPLETE

    return run(expire)


@archive.command()
@click.argument("ids", nargs=-1, metavar="[CONVERSATION_ID]...")
@options.profile_option
@click.option("--user", metavar="U", help="Every chat of this customer: an id, name or address.")
@click.option("--all", "everything", is_flag=True, help="Everything of the profile named by -p.")
@click.option("--unused", is_flag=True, help="The archives that no profile uses.")
@click.option("-y", "--yes", is_flag=True, help="Do not ask first.")
def forget(
    ids: tuple[str, ...], user: str | None, everything: bool, unused: bool, yes: bool
) -> int:
    """Erase conversations, a customer or a profile, with their flags and notes.

    Without -p, looks in every archive. The platform keeps its copy, so a later sync brings it back.
    """
    name = options.chosen_profile()
    if sum(map(bool, (ids, user and user.strip(), everything, unused))) != 1:
        raise click.UsageError("Give one of: conversation ids, --user, --all or --unused.")
    if (everything and not name) or (unused and name):
        raise click.UsageError("--all needs -p NAME, and --unused takes none.")
    wanted = set(map(clean_id, ids)) or None

    async def erase(shelf: Shelf, settings: Settings) -> int:
        paths = _files(shelf, name, unused)
        found = {p: erasing.select(shelf, p, (user,) if user else (), wanted) for p in paths}
        count = sum(map(len, found.values()))
        if count and not yes:
            if not sys.stdin.isatty():
                raise UsageError(
                    f"This would erase {counted(count, 'chat')}.", "Add --yes to do so."
                )
            click.confirm(f"Erase {counted(count, 'chat')} from here?", abort=True, err=True)
        for path, held in found.items():
            marks = shelf.marks_of(erasing.site_of(path))
            erasing.forget(shelf, path, held, marks.marked() if everything else wanted or ())
        say(f"Erased {counted(count, 'chat')}." if count else "No archived chat matches.")
        _mention_set_aside(shelf)
        return 0 if count or everything or unused else 1

    return run(erase)


def _files(shelf: Shelf, name: str | None, unused: bool) -> Iterable[Path]:
    if name:
        return [Source(shelf.home, shelf.profiles.get(name)).path()]
    if not unused:
        return erasing.archive_files(shelf)
    libraries, all_opened = _libraries(shelf)
    if not all_opened:
        raise UsageError("An archive may belong to a broken profile.", "Fix or remove it first.")
    return erasing.unused_files(shelf, libraries)


def _mention_set_aside(shelf: Shelf) -> None:
    for path in erasing.set_aside_files(shelf):
        say(f"A damaged file was set aside and may hold chats. Delete it when you like: {path}")
