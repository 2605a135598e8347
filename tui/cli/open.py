"""`backscroll open`."""

import glob
import os
from contextlib import closing
from pathlib import Path

import click

from tui.cli.browse import open_browser
from tui.cli.options import debug_option
from tui.config.paths import Home
from tui.config.profiles.profile import Profile
from tui.providers.file import DATE_ORDERS, FILE
from tui.providers.file.reader import Files
from tui.text.safety import printable

GREETING = "Nothing is kept: flags and notes made here are lost when you quit, unless exported."


@click.command("open")
@click.argument("files", nargs=-1, required=True, type=click.Path(), metavar="FILE...")
@click.option("--encoding", default="", metavar="NAME", help="A code page, such as cp1252.")
@click.option(
    "--dates",
    type=click.Choice(DATE_ORDERS, case_sensitive=False),
    help="How to read 03/04/2026, if a CSV does not show it.",
)
@debug_option
def command(files: tuple[str, ...], encoding: str, dates: str | None) -> None:
    """Browse exports and chat logs, with no account or profile. Nothing is kept.

    Reads json, jsonl and csv exports, and logs of {"messages": [{"role", "content"}]} as JSON or
    JSON Lines. A FILE may be a folder. To keep flags and notes, or to use the other commands:

    \b
      backscroll profile add NAME --provider file --set path=FILE
    """
    profile = profile_for(files, encoding, dates or "auto")
    with closing(Files(profile.values).chats()) as chats:
        next(chats, None)  # so that a file with nothing readable is explained in the shell
    open_browser(Home.find(), profile, greeting=GREETING)


def profile_for(files: tuple[str, ...], encoding: str = "", dates: str = "auto") -> Profile:
    paths = tuple(dict.fromkeys(path for typed in files for path in _expanded(typed)))
    name = Path(paths[0]).name + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
    values = {"path": paths, "encoding": encoding, "dates": dates}
    return Profile(printable(name), FILE, values, {}, archive=False)


def _expanded(typed: str) -> list[str]:
    """Windows shells leave `*.json` and `~` to the program."""
    if os.path.lexists(typed):
        return [os.path.abspath(typed)]  # noqa: PTH100
    pattern = os.path.abspath(os.path.expanduser(typed))  # noqa: PTH100, PTH111
    return sorted(glob.glob(pattern)) or [pattern]  # noqa: PTH207
