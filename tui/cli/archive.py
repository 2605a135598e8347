"""`backscroll archive`."""

import sys
from pathlib import Path

import click

from tui.cli import options
from tui.cli.output import say
from tui.cli.runner import with_registry
from tui.config.profiles.profile import Profile
from tui.config.settings import Settings
from tui.errors import BackscrollError, StorageError, UsageError
from tui.library import retention
from tui.library.coverage import describe_synced
from tui.library.library import Library
from tui.library.registry import Registry
from tui.library.upkeep import erasure, maintenance
from tui.model import clean_id
from tui.records import json_line, timestamp
from tui.text.dates import parse_time
from tui.text.safety import one_line
from tui.text.wording import counted, file_size, full_time


@click.group()
@options.debug_option
def archive() -> None:
    """See, prune, erase or rebuild what is stored on this machine."""


def _libraries(registry: Registry) -> tuple[list[Library], bool]:
    """The chosen profile or all of them, and whether every one could be opened."""
    if not registry.profiles.names and not options.chosen_profile():
        return [], True
    libraries, problems = registry.open_all(options.chosen_profile(), read_files=False)
    for problem in problems:
        say(f"Left out: {problem}")
    return libraries, not problems


def _profiles(registry: Registry) -> tuple[list[Profile], bool]:
    """Like `_libraries`, but no archive is opened, and so none is upgraded."""
    name, profiles = options.chosen_profile(), registry.profiles
    if name is not None or len(profiles.names) == 1:
        return [profiles.get(name)], True
    if profiles.problems and not profiles.valid:
        raise next(iter(profiles.problems.values()))
    for problem in profiles.problems.values():
        say(f"Left out: {problem}")
    return list(profiles.valid.values()), not profiles.problems


@archive.command()
@options.profile_option
@options.json_option
@options.debug_option
@with_registry
async def status(registry: Registry, settings: Settings, as_json: bool) -> int:
    """Show each archive's size and what it covers."""
    libraries, all_opened = _libraries(registry)
    all_shown = all_opened
    for library in libraries:
        found = maintenance.status(registry, library, library.files()[-1])
        click.echo(_status(found, as_json, settings))
    for path in maintenance.unused_files(registry, [each.profile for each in libraries]):
        if (all_opened and not options.chosen_profile()) or path in (e.path for e in libraries):
            try:
                unused = maintenance.status(registry, None, path)
            except StorageError as error:
                say(f"Left out: {error}")
                all_shown = False
                continue
            if unused.held.listed:
                click.echo(_status(unused, as_json, settings))
    _mention_set_aside(registry)
    return 0 if all_shown else options.INCOMPLETE


def _status(found: maintenance.Status, as_json: bool, settings: Settings) -> str:
    name, path, size, covered, synced, limit, earlier_key = found
    if as_json:
        counts = {"listed": covered.listed, "chats": covered.chats, "partial": covered.partial}
        times = {
            "oldest": covered.oldest,
            "newest": covered.newest,
            "synced_from": synced.since if synced else None,
            "synced_to": synced.until if synced else None,
        }
        return json_line(
            {"profile": name, "path": path and str(path), "bytes": size, **counts}
            | {"messages": covered.messages}
            | {key: time and timestamp(time) for key, time in times.items()}
            | {"failed": synced.failed if synced else 0, "erased": synced.erased if synced else 0}
            | {"confirmed": bool(synced and synced.confirmed)}
        )
    title = one_line(
        name or "No profile stores here now (erase with: backscroll archive forget --unused)"
    )
    if not path:
        return f"{title}\n  nothing more is stored (archive = false)"
    lines = [
        title,
        f"{counted(covered.chats, 'chat')} ({covered.partial:,} in part) of {covered.listed:,} "
        f"listed, {counted(covered.messages, 'message')}, {file_size(size)}",
    ]
    if covered.oldest and covered.newest:
        span = (full_time(time, settings.zone) for time in (covered.oldest, covered.newest))
        lines.append("messages from {} to {}".format(*span))
    lines.append(describe_synced([synced] if synced else [], settings.zone))
    lines += [limit] if limit and synced else []
    lines += ["stored under its earlier key; the new key has not connected yet"] * earlier_key
    return "\n  ".join([*lines, str(path)])


@archive.command()
@options.profile_option
@click.option("--before", metavar="T", help="Last active before this. By default, keep_days.")
@options.debug_option
@with_registry
async def prune(registry: Registry, settings: Settings, before: str | None) -> int:
    """Erase old chats. Flags, notes and verdicts stay."""
    given = parse_time(before, settings.zone) if before else None
    profiles, all_done = _profiles(registry)
    for profile in profiles:
        if not (given or retention.oldest_kept(profile)):
            say(f"{profile.name}: nothing erased. Set keep_days, or use --before 90d.")
            continue
        try:
            erased, kept, compacted = maintenance.prune(registry, profile, given)
        except BackscrollError as error:
            if len(profiles) == 1:
                raise
            say(f"Left out: {error}")
            all_done = False
            continue
        all_done = all_done and compacted
        shared = f" Kept {counted(kept, 'older chat')} for another profile." if kept else ""
        say(f"{profile.name}: erased {counted(erased, 'chat')}.{shared}")
    return 0 if all_done else options.INCOMPLETE


@archive.command()
@click.argument("ids", nargs=-1, metavar="[CONVERSATION_ID]...")
@options.profile_option
@click.option("--user", metavar="U", help="Every chat of this customer: an id, name or address.")
@click.option("--all", "everything", is_flag=True, help="Everything of the profile named by -p.")
@click.option("--unused", is_flag=True, help="The archives that no profile uses.")
@click.option("-y", "--yes", is_flag=True, help="Do not ask first.")
@options.debug_option
@with_registry
async def forget(
    registry: Registry,
    settings: Settings,
    ids: tuple[str, ...],
    user: str | None,
    everything: bool,
    unused: bool,
    yes: bool,
) -> int:
    """Erase conversations, a customer or a profile, with their flags, notes and verdicts.

    Without -p, looks in every archive. The platform keeps its copy, so a later sync brings it back.
    """
    name = options.chosen_profile()
    if sum(map(bool, (ids, user and user.strip(), everything, unused))) != 1:
        raise click.UsageError("Give one of: conversation ids, --user, --all or --unused.")
    if (everything and not name) or (unused and name):
        raise click.UsageError("--all needs -p NAME, and --unused takes none.")
    profile = registry.profiles.get(name) if name else None
    paths = _unused(registry) if unused else erasure.files_of(registry, profile)
    wanted = (user or "").strip(), set(map(clean_id, ids))
    erasures = [erasure.plan(registry, path, profile, *wanted) for path in paths]
    count = sum(len(each.held if unused else each.ids) for each in erasures)
    if others := sorted({other for each in erasures if each.ids for other in each.shared_with}):
        say(f"This archive is shared, so the chats also go from: {', '.join(others)}.")
    if count and not yes:
        if not sys.stdin.isatty():
            raise UsageError(f"This would erase {counted(count, 'chat')}.", "Add --yes to do so.")
        click.confirm(f"Erase {counted(count, 'chat')} from here?", abort=True, err=True)
    try:
        if searches := erasure.forget_searches(registry, erasures, wanted[0]):
            say(f"Saved searches that named or quoted them were removed: {searches}.")
    except BackscrollError as error:  # it must not keep the chats from being erased
        say(f"Saved searches were left as they are. {error}")
    compacted = [erasure.forget(registry, each, unused) for each in erasures]
    say(f"Erased {counted(count, 'chat')}." if count else "No archived chat matches.")
    if unknown := sum(each.unattributed for each in erasures):
        say(f"The customer of {counted(unknown, 'other chat')} is not known. Erase those by id.")
    _mention_set_aside(registry)
    if profile and erasure.unclaimed_files(registry, profile):
        say(
            "An archive of this host that no profile uses was left alone. If it is from an "
            "earlier key of this profile, erase it with: backscroll archive forget --unused"
        )
        if everything and not count:
            return options.INCOMPLETE
    if not (count or everything or unused):
        return 1
    return 0 if all(compacted) else options.INCOMPLETE


def _unused(registry: Registry) -> list[Path]:
    profiles, all_valid = _profiles(registry)
    if not all_valid:
        raise UsageError("An archive may belong to a broken profile.", "Fix or remove it first.")
    return maintenance.unused_files(registry, profiles)


@archive.command()
@options.profile_option
@options.debug_option
@with_registry
async def rebuild(registry: Registry, settings: Settings) -> int:
    """Check archives, and rebuild messages and index from the raw records.

    Works offline, and is safe to stop. Flags and notes stay. Without -p, takes every archive.
    """
    libraries, all_done = _libraries(registry)
    files: dict[Path, Library | None] = {
        path: each for each in libraries[::-1] if each.profile.archive for path in each.files()
    }
    if not options.chosen_profile():
        profiles = list(registry.profiles.valid.values())
        files |= dict.fromkeys(maintenance.unused_files(registry, profiles))
    for path, library in files.items():
        name = library.profile.name if library else path.name
        try:
            done = maintenance.rebuild(registry, library, path)
        except StorageError as error:
            if len(files) == 1:
                raise
            say(f"{name}: not rebuilt. {error}")
            all_done = False
            continue
        lines = [f"rebuilt {counted(done.messages, 'message')} in {counted(done.chats, 'chat')}"]
        for count, text in (
            (done.faults, f"mended {counted(done.faults, 'fault')} in the file"),
            (done.reordered, f"put {counted(done.reordered, 'chat')} back in order"),
            (done.to_fetch, f"marked {counted(done.to_fetch, 'chat')} for the next sync"),
        ):
            lines += [text] if count else []
        say(f"{name}: {', '.join(lines)}.")
    if not files:
        say("There is no archive to rebuild.")
    _mention_set_aside(registry)
    return 0 if all_done else options.INCOMPLETE


def _mention_set_aside(registry: Registry) -> None:
    for path in maintenance.set_aside_files(registry):
        say(f"A damaged file was set aside and may hold chats. Delete it when you like: {path}")
