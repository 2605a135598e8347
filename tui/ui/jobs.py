"""Background work whose ordinary failures are reported, not fatal."""

import asyncio
from collections.abc import Coroutine
from typing import Any

from textual.dom import DOMNode, NoScreen

from tui.errors import BackscrollError
from tui.ui.context import context, tell


def start(node: DOMNode, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
    app, running = node.app, context(node).jobs

    def finished(task: asyncio.Task[None]) -> None:
        running.discard(task)
        if task.cancelled() or not (error := task.exception()):
            return
        if isinstance(error, BackscrollError):
            tell(app, error, "error")
        elif node.is_attached or not isinstance(error, NoScreen):  # or it outlived its screen
            app.call_next(_raise, error)  # a fault of ours ends the app through its own handler

    # Not `create_task`: from Python 3.12 Textual makes that run the first step at once, before
    # the caller has noted the task.
    task = asyncio.Task(work, loop=asyncio.get_running_loop())
    running.add(task)
    task.add_done_callback(finished)
    return task


def _raise(error: BaseException) -> None:
    raise error


class Job:
    """Work of which only the latest matters: starting it again cancels the run before."""

    def __init__(self, node: DOMNode) -> None:
        self._node = node
        self._task: asyncio.Task[None] | None = None

    @property
    def running(self) -> bool:
        return self._task is not None and not self._task.done()

    def start(self, work: Coroutine[Any, Any, None]) -> None:
        self.cancel()
        self._task = start(self._node, work)

    async def wait(self) -> None:
        while self._task and self.running:
            await asyncio.wait([self._task])

    def cancel(self) -> None:
        if self._task and self._task is not asyncio.current_task():
            self._task.cancel()
        self._task = None
