"""A demo site with no latency, in a process of its own."""

import multiprocessing
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, Self

from benchmarks import BenchError
from tui.demo.script import Chat
from tui.demo.server import DemoServer, Request
from tui.demo.sites import SITES


class Server:
    def __init__(self, chats: Callable[[], list[Chat]], provider: str = "dify-console") -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, chats, provider), daemon=True)
        self._process.start()
        theirs.close()
        try:
            self.profile: dict[str, Any] = self._pipe.recv()
        except EOFError:
            raise BenchError(f"The {provider} server did not start.") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def requests(self) -> list[Request]:
        """Those that have come since this was last asked."""
        self._pipe.send(None)
        return self._pipe.recv()


def _serve(pipe: Connection, chats: Callable[[], list[Chat]], provider: str) -> None:
    with DemoServer(SITES[provider](chats())) as server:
        pipe.send(server.profile)
        while True:
            pipe.recv()
            requests = list(server.requests)
            server.requests.clear()
            pipe.send(requests)
