"""A loopback HTTP server for one demo site, with latency and faults that can be switched on."""

import json
import socket
import ssl
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any, Self
from urllib.parse import parse_qsl, unquote, urlsplit

from tui.demo import files
from tui.demo.script import Chat, Json


@dataclass(frozen=True, slots=True)
class Request:
    method: str
    path: str
    query: dict[str, str]
    headers: dict[str, str]
    """Names in lower case."""
    body: bytes

    def json(self) -> Json:
        with suppress(ValueError):
            if isinstance(data := json.loads(self.body), dict):
                return data
        return {}


@dataclass(frozen=True, slots=True)
class Response:
    body: Any = b""
    """Bytes are sent as they are, text as HTML, anything else as JSON."""
    status: int = 200
    headers: tuple[tuple[str, str], ...] = ()
    cut: bool = False
    """Drop the connection half way through the body."""


NOT_FOUND = Response("<!doctype html><title>404 Not Found</title><h1>Not Found</h1>", 404)
BAD_GATEWAY = Response("<html><title>502 Bad Gateway</title><h1>Bad Gateway</h1></html>", 502)
GATEWAY_TIMEOUT = Response("<html><title>504 Gateway Time-out</title></html>", 504)
THROTTLED = Response({"message": "Too many requests"}, 429, (("Retry-After", "0"),))
CUT = Response({"data": ["a reply that never ends"]}, cut=True)


def file_response(name: str) -> Response:
    return Response(files.content(name), headers=(("Content-Type", files.media_type(name)),))


class Site(ABC):
    """Our model of one platform's API, written from its documentation."""

    situations: tuple[str, ...] = ()
    """The names of those in `chats/situations.py` that the platform can express."""

    def __init__(self, chats: list[Chat]) -> None:
        self.chats = {chat.id: chat for chat in chats}

    @abstractmethod
    def profile(self, address: str) -> Json:
        """The profile table that reaches this site when it is served at `address`."""

    @abstractmethod
    def answer(self, request: Request) -> Response: ...


@dataclass(slots=True)
class Fault:
    response: Response | None
    """Sent in place of the site's reply. With None, the fault only waits for `gate`."""
    times: float = 1
    when: Callable[[Request], bool] = lambda request: True
    gate: threading.Event | None = None
    """The reply is held back until this is set."""
    reached: threading.Event = field(default_factory=threading.Event)


class DemoServer(ThreadingTCPServer):
    """Not an `HTTPServer`, which looks up this machine's name and can take seconds to start."""

    daemon_threads = True
    request_queue_size = 64

    def __init__(self, site: Site, latency: float = 0.0, tls: ssl.SSLContext | None = None) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.site = site
        self.latency = latency
        self.faults: list[Fault] = []
        self.requests: deque[Request] = deque(maxlen=100_000)
        self._lock = threading.Lock()
        self._connections: set[socket.socket] = set()
        self._stopped = False
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.address = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_address[1]}"

    def __enter__(self) -> Self:
        threading.Thread(target=self._accept_until_stopped, daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def stop(self) -> None:
        for fault in self.faults:
            if fault.gate:
                fault.gate.set()
        self._stopped = True
        for connection in [self.socket, *self._connections]:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        self.server_close()

    @property
    def profile(self) -> Json:
        return self.site.profile(self.address)

    def inject(self, fault: Fault) -> Fault:
        self.faults.append(fault)
        return fault

    def answer(self, request: Request) -> Response:
        with self._lock:
            self.requests.append(request)
            fault = next((f for f in self.faults if f.times > 0 and f.when(request)), None)
            if fault:
                fault.times -= 1
        time.sleep(self.latency)
        if fault:
            fault.reached.set()
            if fault.gate:
                fault.gate.wait()
            if fault.response:
                return fault.response
        if request.path.startswith(f"{files.STORAGE}/"):
            name = files.named_by(request.path, request.query)
            return file_response(name) if name else Response("The link has expired.", 403)
        with self._lock:
            return self.site.answer(request)

    def _accept_until_stopped(self) -> None:
        # `serve_forever` polls, which would keep an idle demo waking up.
        while not self._stopped:
            with suppress(OSError):
                connection, address = self.get_request()
                self._connections.add(connection)
                self.process_request(connection, address)

    def shutdown_request(self, request: Any) -> None:
        self._connections.discard(request)
        super().shutdown_request(request)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: DemoServer

    def handle(self) -> None:
        with suppress(OSError):  # a client may hang up at any time
            super().handle()

    def respond(self) -> None:
        target = urlsplit(self.path)
        request = Request(
            self.command,
            unquote(target.path),
            dict(parse_qsl(target.query, keep_blank_values=True)),
            {name.lower(): value for name, value in self.headers.items()},
            self.rfile.read(int(self.headers.get("Content-Length", 0))),
        )
        response = self.server.answer(request)
        storage = self.server.address + files.STORAGE
        body, kind = response.body, "application/json"
        if isinstance(body, str):
            body, kind = body.encode(), "text/html; charset=utf-8"
        elif not isinstance(body, bytes):
            body = json.dumps(body).replace(files.FILE_HOST, storage).encode()
        self.send_response(response.status)
        if "Content-Type" not in dict(response.headers):
            self.send_header("Content-Type", kind)
        for name, value in response.headers:
            self.send_header(name, value.replace(files.FILE_HOST, storage))
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if response.cut else body)
        self.close_connection = self.close_connection or response.cut

    do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = respond

    def log_message(self, format: str, *args: Any) -> None:
        """Silent: the app owns the terminal."""
