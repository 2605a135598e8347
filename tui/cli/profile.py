"""`backscroll profile`."""

import click


@click.group()
def profile() -> None:
    """Manage hosts and keys."""
