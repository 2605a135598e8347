"""`backscroll open`."""

import glob
import os
from pathlib import Path
from typing import Any

import click

from tui.cli.browse import open_browser
from tui.cli.options import debug_option
from tui.cli.output import say
from tui.config.paths import Home
from tui.config.profiles.profile import Profile
from tui.config.settings import load_settings
from tui.library.file_preview import preview
from tui.providers.file import COLUMNS, DATE_ORDERS, FILE
from tui.text.safety import printable

GREETING = "Nothing is kept: flags and notes made here are lost when you quit, unless exported."


@click.command("open")
@click.argument("files", nargs=-1, required=True, type=click.Path(), metavar="FILE...")
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="WHAT=NAME",
    help=f"The column that holds one of: {', '.join(COLUMNS)}.",
)
@click.option(
    "--staff", multiple=True, metavar="NAME", help="A name, address or @domain of your staff."
)
@click.option("--timezone", default="", metavar="ZONE", help="For times that have none.")
@click.option(
    "--dates",
    type=click.Choice(DATE_ORDERS, case_sensitive=False),
    help="How to read 03/04/2026, if the file does not show it.",
)
@click.option("--encoding", default="", metavar="NAME", help="A code page, such as cp1252.")
@debug_option
def command(files: tuple[str, ...], **answers: Any) -> None:
    """Browse files of chats, with no account or profile. Nothing is kept.

    Reads Excel workbooks, CSV, JSON, WhatsApp exports and e-mail (.eml and mbox). A FILE may be a
    folder. --column and --staff can be repeated. To keep flags and notes, or to use the other
    commands:

    \b
      backscroll profile add NAME --provider file --set path=FILE
    """
    home, profile = Home.find(), profile_for(files, **answers)
    first = preview(profile.values, load_settings(home).zone)
    if first.error:  # a file with nothing readable is explained in the shell
        raise first.error
    if first.warning and first.question and first.question.is_open:
        say(f"Warning: {first.warning}")
    open_browser(home, profile, greeting=GREETING)


def profile_for(files: tuple[str, ...], **answers: Any) -> Profile:
    """`answers` are the other fields of a `file` profile."""
    paths = tuple(dict.fromkeys(path for typed in files for path in _expanded(typed)))
    name = Path(paths[0]).name + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
    values = {"path": paths, **{field: value for field, value in answers.items() if value}}
    return Profile(printable(name), FILE, values, {}, archive=False)


def _expanded(typed: str) -> list[str]:
    """Windows shells leave `*.json` and `~` to the program."""
    if os.path.lexists(typed):
        return [os.path.abspath(typed)]  # noqa: PTH100
    pattern = os.path.abspath(os.path.expanduser(typed))  # noqa: PTH100, PTH111
    return sorted(glob.glob(pattern)) or [pattern]  # noqa: PTH207
