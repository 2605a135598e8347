"""What a command needs around it: the settings, the libraries and an event loop."""

import asyncio
import math
import signal
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial, wraps
from typing import Any

from tui.cli.options import INCOMPLETE, is_offline
from tui.cli.output import RebuildProgress, say
from tui.config.paths import Home
from tui.config.settings import load_settings
from tui.library.library import Caller
from tui.library.registry import Registry


def with_registry(command: Callable[..., Awaitable[int]]) -> Callable[..., int]:
    """Lets a command be async. It is given the registry and the settings before its options."""
    return wraps(command)(partial(_run, command))


def _run(command: Callable[..., Awaitable[int]], **options: Any) -> int:
    home = Home.find()
    settings = load_settings(home)
    say(*settings.warnings)
    progress = RebuildProgress()
    caller = Caller(say, _Waits().announce, is_offline(), progress=progress.show, settings=settings)
    registry = Registry(home, caller)

    # `asyncio.run` acts on Ctrl-C only at the next await, so it could not stop a long export.
    with asyncio.Runner() as runner:
        loop = runner.get_loop()
        task = asyncio.ensure_future(command(registry, settings, **options), loop=loop)

        def interrupt(*_: object) -> None:
            if asyncio.current_task(loop) is task:
                raise KeyboardInterrupt
            # Raising inside the event loop or another task could leave the clean-up hanging.
            loop.call_soon_threadsafe(task.cancel)

        before = {stop: signal.signal(stop, interrupt) for stop in (signal.SIGINT, signal.SIGTERM)}
        try:
            status = loop.run_until_complete(task)
            for remark in registry.file_remarks():
                say(remark)
            for warning in registry.file_warnings():
                say(f"Warning: {warning}")
                status = status or INCOMPLETE
            return status
        except asyncio.CancelledError:
            raise KeyboardInterrupt from None
        finally:
            for stop, handler in before.items():
                signal.signal(stop, handler)
            task.cancel()
            loop.run_until_complete(asyncio.gather(task, return_exceptions=True))
            loop.run_until_complete(registry.close())
            progress.end()


@dataclass
class _Waits:
    announced_until: float = 0.0

    def announce(self, seconds: float, reason: str) -> None:
        if seconds >= 2 and time.monotonic() >= self.announced_until:
            self.announced_until = time.monotonic() + seconds - 1
            say(f"Waiting {math.ceil(seconds)} s ({reason})…")
