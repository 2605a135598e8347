"""`backscroll profile`."""

import os
import sys
from dataclasses import replace
from functools import partial
from typing import Any

import click

from tui.cli import options
from tui.cli.output import say
from tui.cli.profile_flags import Flags, draft_options
from tui.cli.profile_prompts import Interview, ask_name, ask_platform, passes_test
from tui.config.paths import Home
from tui.config.profiles.contents import Profiles
from tui.config.profiles.drafts import Draft
from tui.config.profiles.fields import FieldError, as_typed
from tui.config.profiles.hosts import is_exposed
from tui.config.profiles.names import new_name
from tui.config.profiles.store import ProfileStore
from tui.config.profiles.validation import find_platform, require_platform
from tui.errors import UsageError
from tui.providers.proxies.address import masked, password_in
from tui.records import json_line
from tui.text.safety import one_line

_name_argument = partial(click.argument, "name", shell_complete=options.profile_names)


@click.group()
@options.debug_option
def profile() -> None:
    """Add, edit, test and remove hosts and keys. A profile is one account on one platform."""


@profile.command()
@click.argument("name", required=False)
@draft_options
def add(name: str | None, **given: Any) -> int:
    """Add a profile. In a terminal, asks for whatever the options leave out."""
    store, flags = _store(), Flags(**given)
    taken = store.load().names
    found = flags.platform()
    if not sys.stdin.isatty() and not (name and found):
        raise UsageError(
            "With no terminal to ask in, a name and --provider are needed.",
            "See: backscroll profile add --help",
        )
    name = name and new_name(name, taken)
    platform, from_address = found or ask_platform()
    draft = flags.draft(name or ask_name(platform, taken), platform, from_address)
    asking = sys.stdin.isatty() and not (flags.changes_anything and _is_complete(store, draft))
    if asking:
        draft = Interview(store, draft, {}).run()
    return _save(store, draft, flags, asking)


@profile.command()
@_name_argument(required=False)
@draft_options
def edit(name: str | None, **given: Any) -> int:
    """Change a profile. With no options, asks about each value."""
    store, flags = _store(), Flags(**given)
    profiles = store.load()
    name = profiles.find(name or options.chosen_profile())
    table = profiles.tables[name]
    asking = not (flags.changes_anything or flags.provider or flags.make_default)
    if asking and not sys.stdin.isatty():
        raise UsageError("Nothing to change was given.", "See: backscroll profile edit --help")
    provider = flags.provider or table.get("provider")
    lost = asking and not find_platform(provider)
    platform = ask_platform().platform if lost else require_platform(provider)
    draft = replace(flags.draft(name, platform), replaces=name)
    if asking:
        draft = Interview(store, draft, table).run()
        if name in profiles.valid:  # another copy may have changed the other values meanwhile
            changes = {k: v for k, v in draft.values.items() if v != as_typed(table.get(k))}
            draft = replace(draft, values=changes)
    return _save(store, draft, flags, asking)


@profile.command()
@_name_argument()
@click.argument("new_name")
def rename(name: str, new_name: str) -> None:
    """Rename a profile. Its secrets and its archive follow."""
    say(*_store().rename(name, new_name), f'Renamed "{name}" to "{new_name}".')


@profile.command("list")
@options.json_option
def list_(as_json: bool) -> None:
    """List the profiles, with * beside the default. Secrets are never shown."""
    profiles = _store().load()
    rows = [_row(profiles, name) for name in profiles.names]
    for line in map(json_line, rows) if as_json else _table(rows):
        click.echo(line)
    say(*profiles.warnings, *_exposure(profiles))
    if not rows:
        say("There is no profile yet. Add one with: backscroll profile add")


@profile.command()
@_name_argument(required=False)
@options.debug_option
def test(name: str | None) -> int:
    """Check that a profile, or else the default one, can read chats."""
    profiles = _store().load()
    chosen = profiles.get(name or options.chosen_profile())
    say(*profiles.warnings)
    return 0 if passes_test(chosen, click.echo) else 1


@profile.command()
@_name_argument()
@click.option("-y", "--yes", is_flag=True, help="Do not ask first.")
def remove(name: str, yes: bool) -> int:
    """Remove a profile and its secrets. Its archived chats stay."""
    store = _store()
    name = store.load().find(name)
    if not yes and not sys.stdin.isatty():
        raise UsageError(f'This would remove "{name}" and its secrets.', "Add --yes to do so.")
    if not yes and not click.confirm(f'Remove "{one_line(name)}" and its secrets?', err=True):
        say("Nothing was removed.")
        return 1
    say(
        *store.remove(name),
        f'Removed "{name}". Its archived chats stay until you run:',
        "  backscroll archive forget --unused",
    )
    return 0


@profile.command()
@_name_argument(required=False)
def default(name: str | None) -> None:
    """Choose the profile that is used without -p. With no name, print it."""
    store = _store()
    found = store.load().find(name)
    if name is None:
        click.echo(one_line(found))
    else:
        say(*store.set_default(found), f'"{found}" is now the default.')


def _store() -> ProfileStore:
    return ProfileStore(Home.find())


def _is_complete(store: ProfileStore, draft: Draft) -> bool:
    try:
        store.preview(draft)
    except FieldError as error:
        if error.field in draft.values or error.field in draft.secrets:
            raise
        return False
    return True


def _save(store: ProfileStore, draft: Draft, flags: Flags, interviewed: bool) -> int:
    """An interview has offered its own test of the connection."""
    if flags.test and not interviewed and not passes_test(store.preview(draft)):
        say("Nothing was saved.")
        return 1
    say(*store.save(draft))
    if flags.make_default:
        say(*store.set_default(draft.name))
    quoted = f'"{draft.name}"' if " " in draft.name else draft.name
    choice = "" if store.load().default == draft.name else f" -p {quoted}"
    done = "Added" if draft.replaces is None else "Saved"
    say(f'{done} "{draft.name}". Open it with: backscroll{choice}')
    return 0


def _exposure(profiles: Profiles) -> list[str]:
    """Warns if others can read a secret in profiles.toml, as after an editor saved it."""
    path = Home.find().profiles
    sources = {
        secret.source for each in profiles.valid.values() for secret in each.secrets.values()
    }
    has_secret = "file" in sources or any(password_in(p.proxy) for p in profiles.valid.values())
    if os.name == "posix" and has_secret and path.stat().st_mode & 0o044:
        return [f"{path} holds a secret and other users may read it. Restrict it with chmod 600."]
    return []


def _row(profiles: Profiles, name: str) -> dict[str, Any]:
    row = {"name": name, "default": name == profiles.default}
    if not (found := profiles.valid.get(name)):
        problem = profiles.problems[name]
        platform = find_platform(profiles.tables[name].get("provider"))
        return row | {"provider": platform and platform.name, "host": None, "problem": str(problem)}
    return row | {
        "provider": found.platform.name,
        "host": found.values.get("host"),
        "problem": None,
        "secrets": {field: secret.source for field, secret in found.secrets.items()},
        "verify": found.verify,
        "plain_http": any(map(is_exposed, found.hosts)),
        "archive": found.archive,
        "sync_at_start": found.sync_at_start,
        "keep_days": found.keep_days,
        "proxy": masked(found.proxy) or None,
    }


def _table(rows: list[dict[str, Any]]) -> list[str]:
    from rich.cells import cell_len, set_cell_size

    cells = [[one_line(as_typed(row[key])) for key in ("name", "provider", "host")] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    lines = []
    for row, texts in zip(rows, cells, strict=True):
        padded = "  ".join(map(set_cell_size, texts, widths))
        lines.append(f"{'*' if row['default'] else ' '} {padded}".rstrip())
        lines += [f"    {remark}" for remark in _remarks(row)]
    return lines


def _remarks(row: dict[str, Any]) -> list[str]:
    if row["problem"]:
        return [f"broken: {one_line(row['problem'])}"]
    remarks = {
        "verify = false: the server's certificate is not checked": not row["verify"],
        "allow_http = true: the key and the chats travel unencrypted": row["plain_http"],
        "archive = false: no chats are kept on this computer": not row["archive"],
        f"proxy = {row['proxy']}": row["proxy"],
    }
    return [remark for remark, applies in remarks.items() if applies]
