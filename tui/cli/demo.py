"""`backscroll demo`."""

import time

import click

from tui.cli.browse import browse_demo
from tui.cli.options import chosen_profile, debug_option, profile_option
from tui.demo.servers import running_demo


@click.command()
@click.option("--serve", is_flag=True, help="Run the server alone, and print profiles for it.")
@profile_option
@debug_option
def demo(serve: bool) -> None:
    """Try Backscroll on made-up chats, served from this machine. Nothing is kept."""
    if not serve:
        browse_demo(chosen_profile())
        return
    with running_demo() as profiles:
        click.echo(profiles)
        click.echo("Save the above as profiles.toml. Serving until Ctrl-C.", err=True)
        while True:
            time.sleep(3600)
