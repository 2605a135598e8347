import math

import anyio
import pytest

from tui.demo.server import Fault, Response
from tui.providers.liveperson import client, hosts


@pytest.fixture(autouse=True)
def quick_faults(monkeypatch):
    monkeypatch.setattr(client, "_FAULT_PAUSE", 0)


@pytest.fixture(autouse=True)
def routes(monkeypatch):
    """Loopback ports by (host name, port). A connection to anywhere else fails the test."""
    ports = {}
    connect_tcp = anyio.connect_tcp

    async def on_loopback(remote_host, remote_port, **options):
        if remote_host != "127.0.0.1":
            remote_port = ports[remote_host, remote_port]
        return await connect_tcp("127.0.0.1", remote_port, **options)

    monkeypatch.setattr(anyio, "connect_tcp", on_loopback)
    monkeypatch.setattr(hosts, "DIRECTORY", "https://directory.vendor.test")
    return ports


@pytest.fixture
def replay(serve, connect):
    """A provider whose server gives fixed bodies, by how the request's path ends."""

    def start(name, **bodies):
        server = serve(name)
        endings = {
            "search": "/conversations/search",
            "by_id": "/conversation/search",
            "metadata": "/metadata/search",
            "content": "/content/search",
        }
        for call, body in bodies.items():
            response = body if isinstance(body, Response) else Response(body)
            server.inject(Fault(response, math.inf, lambda r, e=endings[call]: r.path.endswith(e)))
        return connect(server.profile)

    return start
