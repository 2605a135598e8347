"""The top of the command line."""

import click

from tui import __version__
from tui.cli.profile import profile


@click.group()
@click.version_option(__version__, message="backscroll %(version)s")
def root() -> None:
    """Read, search and export support chats."""


root.add_command(profile)
