"""`backscroll open`."""

from typing import Any

import click

from tui.cli.browse import has_terminal, open_browser
from tui.cli.options import debug_option
from tui.cli.output import say
from tui.config.paths import Home
from tui.config.settings import load_settings
from tui.library.file_paths import profile_for
from tui.library.file_preview import preview
from tui.providers.file import COLUMNS, DATE_ORDERS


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
    app_will_ask = first.must_ask and has_terminal()
    if first.error and not app_will_ask:
        raise first.error
    if first.must_ask and not app_will_ask:
        say(f"Warning: {first.warning}")
    open_browser(home, profile)
