"""What a command needs around it: the settings, the libraries, and a place to report."""

import asyncio
import math
import sys
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import click

from tui.cli.options import is_offline
from tui.library.library import Listener
from tui.library.shelf import Shelf
from tui.paths import Home
from tui.safety import printable
from tui.settings import Settings, load_settings

T = TypeVar("T")


def say(text: str) -> None:
    """To standard error, which leaves standard output to the results."""
    click.echo(printable(text), file=sys.stderr)


def run(command: Callable[[Shelf, Settings], Awaitable[T]]) -> T:
    home = Home.find()
    settings = load_settings(home)
    for warning in settings.warnings:
        say(warning)
    shelf = Shelf(home, is_offline(), Listener(say, _Waits().announce))

    # Not `asyncio.run`: its Ctrl-C waits for the next await, and writing a file has none.
    with asyncio.Runner() as runner:
        loop = runner.get_loop()
        task = asyncio.ensure_future(command(shelf, settings), loop=loop)
        try:
            return loop.run_until_complete(task)
        finally:
            task.cancel()
            loop.run_until_complete(asyncio.gather(task, return_exceptions=True))
            loop.run_until_complete(shelf.close())


@dataclass
class _Waits:
    announced_until: float = 0.0

    def announce(self, seconds: float, reason: str) -> None:
        if seconds >= 2 and time.monotonic() >= self.announced_until:
            self.announced_until = time.monotonic() + seconds - 1
            say(f"Waiting {math.ceil(seconds)} s ({reason})…")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[str, int, int | None], None]]:
    """Gives a function of a remark, the amount done and the total. Drawn only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda remark, done, total: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=24),
        TextColumn("{task.fields[remark]}", markup=False),
    )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(printable(title), total=None, remark="")
        yield lambda remark, done, total: bar.update(
            task, completed=done, total=total, remark=remark
        )
