"""A demo Dify console in a process of its own."""

import multiprocessing
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, Self

from benchmarks import BenchError
from tui.demo.script import Chat
from tui.demo.server import DemoServer
from tui.demo.sites import SITES

LATENCY = 0.05
"""Seconds, for the rows that model a real network."""


class Server:
    def __init__(self, chats: Callable[[], list[Chat]], latency: float = 0) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, chats, latency), daemon=True)
        self._process.start()
        theirs.close()
        try:
            self.profile: dict[str, Any] = self._pipe.recv()
        except EOFError:
            raise BenchError("The demo server did not start.") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def change(self, edit: Callable[[list[Chat]], None]) -> None:
        """Run `edit` on the server's chats, in its process, and wait for it."""
        self._pipe.send(edit)
        self._pipe.recv()


def _serve(pipe: Connection, chats: Callable[[], list[Chat]], latency: float) -> None:
    made = chats()
    with DemoServer(SITES["dify-console"](made), latency) as server:
        pipe.send(server.profile)
        while True:
            edit = pipe.recv()
            edit(made)
            pipe.send(None)
