"""Every name here is made up and leads to a server of the test's own, on 127.0.0.1."""

import gzip
import socket
import ssl
from ipaddress import ip_address

import pytest
import trustme

from tests.providers.loopback_proxy import LoopbackProxy
from tui import limits
from tui.demo.server import Response, Site
from tui.errors import BadReplyError, NotFoundError, ProviderError, RefusedError
from tui.providers import downloads
from tui.providers.base import Connection
from tui.providers.downloads import Downloader, is_public

PRIVATE = """
    127.0.0.1 0.0.0.0 10.1.2.3 172.16.0.1 192.168.1.1 169.254.169.254 100.100.100.200 192.0.0.192
    168.63.129.16 198.18.0.1 224.0.0.1 255.255.255.255 :: ::1 fe80::1 fec0::1 fd00:ec2::254 ff0e::1
    ::ffff:10.0.0.1 ::ffff:100.64.0.1 ::127.0.0.1 64:ff9b::a00:1 64:ff9b:1::1 2002:7f00:1:: 2001::1
"""
PUBLIC = "8.8.8.8 172.32.0.1 2606:4700::1111 ::ffff:8.8.8.8 64:ff9b::808:808"


def test_only_addresses_on_the_internet_are_public():
    assert [each for each in PRIVATE.split() if is_public(ip_address(each))] == []
    assert [each for each in PUBLIC.split() if not is_public(ip_address(each))] == []


class Files(Site):
    def __init__(self):
        super().__init__([])

    def profile(self, address):
        return {}

    def answer(self, request):
        if "to" in request.query or request.path == "/loop":
            headers = (("Location", request.query.get("to", "/loop")), ("Set-Cookie", "a=b"))
            return Response(b"", 302, headers)
        if request.path == "/packed":
            return Response(gzip.compress(bytes(2000)), headers=(("Content-Encoding", "gzip"),))
        return Response(bytes(2000), 403 if request.path == "/expired" else 200)


@pytest.fixture(autouse=True)
def looked_up(monkeypatch):
    """The made-up names that were resolved. Any other name fails the test, in conftest.py."""
    names, resolve = [], socket.getaddrinfo

    def to_loopback(host, *arguments, **options):
        name = host.decode() if isinstance(host, bytes) else host
        if name.endswith(".test"):
            names.append(name)
            host = "127.0.0.1"
        return resolve(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", to_loopback)
    return names


@pytest.fixture
def loopback_is_public(monkeypatch):
    monkeypatch.setattr(downloads, "is_public", lambda address: str(address) == "127.0.0.1")


def named(server, name):
    return server.address.replace("127.0.0.1", name)


async def get(link, own=(), **options):
    downloader = Downloader(Connection({}, **options), own)
    try:
        return await downloader.get(link)
    finally:
        await downloader.close()


@pytest.mark.parametrize("name", ["127.0.0.1", "own.test", "other.test"])
@pytest.mark.parametrize("redirected", [False, True])
async def test_a_private_address_is_refused_unless_it_is_the_profiles_host(serve, name, redirected):
    own, other = serve(Files()), serve(Files())
    home = named(own, "own.test")
    assert await get(f"{home}/file", [f"{home}/v1"]) == bytes(2000)
    with pytest.raises(RefusedError, match="a private address"):
        await get(f"{home}/?to=" * redirected + f"{named(other, name)}/file", [home])
    assert not other.requests


async def test_a_name_is_looked_up_once_and_no_cookie_or_password_is_sent(
    serve, looked_up, loopback_is_public
):
    server = serve(Files())
    first, second = named(server, "user:secret@a.test"), named(server, "b.test")
    assert await get(f"{first}/?to={second}/file") == bytes(2000)
    assert looked_up == ["a.test", "b.test"]
    assert [request.headers["host"][:6] for request in server.requests] == ["a.test", "b.test"]
    assert not {"cookie", "authorization"} & {h for r in server.requests for h in r.headers}


@pytest.mark.parametrize("proxied", [False, True])
async def test_the_certificate_is_checked_against_the_name(
    serve, tmp_path, loopback_is_public, proxied
):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("files.test").configure_cert(tls)
    authority.cert_pem.write_to_path(ca_file := str(tmp_path / "ca.pem"))
    server = serve(Files(), tls=tls)
    port = int(server.address.rpartition(":")[2])
    proxy = await LoopbackProxy(port).start()
    options = {"ca_file": ca_file, "proxy": proxy.address * proxied}
    try:
        assert await get(named(server, "files.test"), **options) == bytes(2000)
        with pytest.raises(RefusedError, match=r"certificate of other\.test"):
            await get(f"{named(server, 'files.test')}/?to={named(server, 'other.test')}", **options)
    finally:
        await proxy.stop()
    tunnels = [request.split()[1] for request in proxy.requests]
    assert tunnels == [f"127.0.0.1:{port}"] * 3 * proxied


@pytest.mark.parametrize(
    ("path", "error", "words"),
    [
        ("/file", BadReplyError, "larger than"),
        ("/packed", BadReplyError, "larger than"),
        ("/loop", RefusedError, "redirects more than 5"),
        ("/?to=file:///made-up", RefusedError, "not lead to a web address"),
        ("/?to=http://[", RefusedError, "not lead to a web address"),
    ],
)
async def test_limits(serve, monkeypatch, path, error, words):
    monkeypatch.setattr(limits, "ATTACHMENT_BYTES", 1999)
    server = serve(Files())
    with pytest.raises(error, match=words):
        await get(server.address + path, [server.address])


async def test_a_link_that_is_turned_down_is_not_quoted(serve):
    server = serve(Files())
    with pytest.raises(NotFoundError, match="HTTP 403") as raised:
        await get(f"{server.address}/expired?sign=secret", [server.address])
    assert "secret" not in str(raised.value)


async def test_a_name_that_cannot_be_checked_is_not_left_to_the_proxy(serve, monkeypatch):
    proxy = await LoopbackProxy(int(serve(Files()).address.rpartition(":")[2])).start()

    def unknown(*arguments, **options):
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    try:
        with pytest.raises(ProviderError, match="cannot be checked"):
            await get("http://inside.test/file", proxy=proxy.address)
    finally:
        await proxy.stop()
    assert proxy.requests == []
