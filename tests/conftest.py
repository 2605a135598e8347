import asyncio
import io
import json
import os
import socket
import sys
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import pytest
import tomli_w
from hypothesis import HealthCheck, settings

from tui import cli
from tui.config.paths import Home
from tui.demo.server import DemoServer
from tui.demo.sites import SITES
from tui.providers import PLATFORMS, http
from tui.providers.base import Connection
from tui.providers.proxies import sources

SAMPLES = Path(__file__).parents[2] / "shared" / "samples"

if sys.platform == "win32" and not find_spec("trustme"):
    # Under wine, only the tests that make a certificate are skipped, not their whole files.
    sys.modules["trustme"] = SimpleNamespace(CA=lambda: pytest.skip("wine cannot load trustme"))

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Keeps every test away from the user's settings, keyring and proxies."""
    folder = tmp_path / "home"
    folder.mkdir()
    monkeypatch.setenv("BACKSCROLL_HOME", str(folder))
    monkeypatch.setenv("PYTHON_KEYRING_BACKEND", "keyring.backends.fail.Keyring")
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name == "NO_COLOR":
            monkeypatch.delenv(name)
    monkeypatch.setattr(sources, "from_system", sources.ProxySettings)
    return Home.at(folder)


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    look_up = socket.getaddrinfo

    def guarded(host, *arguments, **options):
        if host not in ("127.0.0.1", "localhost", b"127.0.0.1", b"localhost"):
            pytest.fail(f"a test tried to reach {host!r}")
        return look_up(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)


@pytest.fixture(autouse=True)
def no_download_marks(monkeypatch):
    """Windows keeps the mark inside the file, but wine lists it as another file in the folder."""
    if sys.platform == "win32":
        monkeypatch.setattr("tui.library.attachments.folder.mark_as_downloaded", lambda path: None)


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(http, "FIRST_PAUSE", 0.001)


@pytest.fixture
def sample():
    """Reads a vendor sample or recording. They are not ours to ship, so they may be absent."""
    if not SAMPLES.is_dir():
        pytest.skip("the vendor samples are not beside this checkout")
    return lambda name: json.loads((SAMPLES / name).read_text(encoding="utf-8"))


@pytest.fixture
def serve():
    """Starts a demo server: `serve("kore", chats)`, or `serve(site)`."""
    with ExitStack() as servers:

        def start(site, chats=(), **options):
            site = SITES[site](list(chats)) if isinstance(site, str) else site
            return servers.enter_context(DemoServer(site, **options))

        yield start


@pytest.fixture
async def connect():
    """Makes a provider from a profile table: `connect(server.profile, timeout=5)`."""
    providers = []

    def make(table, **options):
        platform = PLATFORMS[table["provider"]]
        values = {field.name: field.default for field in platform.fields if field.default}
        values |= {k: tuple(v) if isinstance(v, list) else v for k, v in table.items()}
        providers.append(platform.connect(Connection(values, **options)))
        return providers[-1]

    yield make
    await asyncio.gather(*(provider.close() for provider in providers))


@pytest.fixture
def backscroll(capsys, monkeypatch):
    """Runs a command line in this process: `backscroll("list", "--json").rows`."""

    def run(*arguments, input=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(input))
        capsys.readouterr()
        status = cli.run([str(argument) for argument in arguments])
        return Result(status, *capsys.readouterr())

    return run


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def add_profile(home, serve):
    """Serves chats and saves a profile for them: `server = add_profile([chat], archive=False)`."""
    tables = {}

    def add(chats=(), provider="dify-console", name="acme", server=None, **settings):
        server = server or serve(provider, chats)
        tables[name] = server.profile | settings
        content = {"version": 1, "default": next(iter(tables)), "profiles": tables}
        home.profiles.write_text(tomli_w.dumps(content), encoding="utf-8")
        home.profiles.chmod(0o600)
        return server

    return add


def pytest_make_parametrize_id(val):
    """A megabyte of hostile text makes a poor name for a test."""
    return f"{val[:12]!a}...{len(val)}" if isinstance(val, str | bytes) and len(val) > 120 else None


@pytest.fixture
def held(backscroll):
    """A conversation's archived text, which must be whole."""

    def read(chat, *options):
        result = backscroll("export", chat.id, "--format", "jsonl", "--offline", *options)
        assert result.status == 0, result.err
        return [row["text"] for row in result.rows if row["role"] != "system"]

    return read
