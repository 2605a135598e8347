"""`backscroll completion`."""

import click
from click.shell_completion import BashComplete, FishComplete, ZshComplete

SHELLS = {"bash": BashComplete, "zsh": ZshComplete, "fish": FishComplete}


@click.command()
@click.argument("shell", type=click.Choice(list(SHELLS)))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the completion script. For bash, put this in ~/.bashrc:

    eval "$(backscroll completion bash)"
    """
    root = context.find_root().command
    click.echo(SHELLS[shell](root, {}, "backscroll", "_BACKSCROLL_COMPLETE").source())
