"""Fetching an attachment. A customer may have chosen its address, so that is never trusted."""

import asyncio
import socket
from collections.abc import Iterable
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import Any

import httpx

from tui import __version__, limits
from tui.errors import NotFoundError, RefusedError, ServerError, UnreachableError
from tui.providers.base import Connection
from tui.providers.proxies.bypass import Target
from tui.providers.replies import decompress, too_large
from tui.providers.transport import Received, Transport, target_of

_HEADERS = {
    "User-Agent": f"backscroll/{__version__}",
    "Accept": "*/*",
    "Accept-Encoding": "identity",
    # Two names may share an IP address, and each must show its own certificate.
    "Connection": "close",
}
_REDIRECTS = (301, 302, 303, 307, 308)
_USUAL_PORTS = {80, 443}
_USE_THE_BROWSER = "If you trust the link, open it in your browser."
_INTERNET_V6 = ip_network("2000::/3")
_NAT64 = ip_network("64:ff9b::/96")  # how a network with only IPv6 reaches IPv4 hosts
# Some or all Python versions count these as global.
_NOT_PUBLIC = tuple(
    ip_network(network)
    for network in (
        "168.63.129.16/32",  # Azure's service for its virtual machines
        "192.0.0.0/24",
        "2001::/23",  # includes Teredo, which wraps an IPv4 address
        "2002::/16",  # 6to4, which does too
    )
)


class Downloader:
    """Sends no key and keeps no cookie. Of `connection` it uses the proxy, trust and timeout."""

    def __init__(self, connection: Connection, own_hosts: Iterable[str]) -> None:
        self._transport = Transport(connection)
        self._own = [target_of(httpx.URL(host)) for host in own_hosts]

    async def close(self) -> None:
        await self._transport.close()

    async def get(self, link: str) -> bytes:
        """Raises `NotFoundError` if the server turns the link down, as when it has expired."""
        url = _web_url(link)
        for _ in range(limits.ATTACHMENT_REDIRECTS + 1):
            response, body, _proxy = await self._ask(url)
            if response.status_code not in _REDIRECTS or "location" not in response.headers:
                return _content(response, body, url.netloc.decode())
            url = _web_url(response.headers["location"], url)
        raise RefusedError(f"The link redirects more than {limits.ATTACHMENT_REDIRECTS} times.")

    async def _ask(self, url: httpx.URL) -> Received:
        target = target_of(url)
        if any(_is_same_server(target, own) for own in self._own):
            request = httpx.Request("GET", url, headers=_HEADERS)
            return await self._transport.receive(request, target, limits.ATTACHMENT_BYTES)
        *others, last = await _public_addresses(target)
        for address in others:
            with suppress(UnreachableError):
                return await self._ask_at(address, url)
        return await self._ask_at(last, url)

    async def _ask_at(self, address: str, url: httpx.URL) -> Received:
        """Connect to the address that was checked: a second look-up could give another."""
        target = target_of(url)

        async def check_certificate_by_name(step: str, arguments: dict[str, Any]) -> None:
            # httpcore's `sni_hostname` would do this, but is ignored in a proxy's tunnel.
            if step.endswith(".start_tls.started") and arguments["server_hostname"] == address:
                arguments["server_hostname"] = target.host

        request = httpx.Request(
            "GET",
            url.copy_with(host=address),
            headers={**_HEADERS, "Host": url.netloc.decode()},
            extensions={"trace": check_certificate_by_name},
        )
        return await self._transport.receive(request, target, limits.ATTACHMENT_BYTES)


def _web_url(link: str, base: httpx.URL | None = None) -> httpx.URL:
    with suppress(httpx.InvalidURL, ValueError):
        url = base.join(link) if base else httpx.URL(link)
        has_host = url.host and "%" not in url.host  # httpx escapes what no host's name can hold
        if url.scheme in ("http", "https") and has_host and 0 <= (url.port or 0) < 2**16:
            return url.copy_with(userinfo=b"")
    raise RefusedError("The link does not lead to a web address.")


def _is_same_server(one: Target, other: Target) -> bool:
    """Another port of the profile's host may be any other service, such as its database."""
    same_port = one.port == other.port or {one.port, other.port} == _USUAL_PORTS
    return one.host == other.host and same_port


async def _public_addresses(target: Target) -> list[str]:
    """The host's first IPv4 address, then its first IPv6 one. Raises if any is private."""
    try:
        found = await asyncio.get_running_loop().getaddrinfo(
            target.host, target.port, type=socket.SOCK_STREAM
        )
    except (OSError, UnicodeError):
        raise UnreachableError(
            f"This computer cannot look up {target.host}, so its address cannot be checked.",
            _USE_THE_BROWSER,
        ) from None
    addresses = [ip_address(entry[4][0]) for entry in found]
    if not all(map(is_public, addresses)):
        raise RefusedError(
            f"The link leads to {target.host}:{target.port}, a private address that is not "
            "this profile's host.",
            _USE_THE_BROWSER,
        )
    firsts = {address.version: str(address) for address in reversed(addresses)}
    return [firsts[version] for version in sorted(firsts)]


def is_public(address: IPv4Address | IPv6Address) -> bool:
    """Whether it is on the internet, rather than on this computer or a private network."""
    if isinstance(address, IPv6Address):
        if address.ipv4_mapped or address in _NAT64:
            return is_public(IPv4Address(address.packed[-4:]))
        if address not in _INTERNET_V6:
            return False
    special = address.is_multicast or any(address in network for network in _NOT_PUBLIC)
    return address.is_global and not special


def _content(response: httpx.Response, body: bytes, host: str) -> bytes:
    status = response.status_code
    if 400 <= status < 500 and status != 429:
        raise NotFoundError(
            f"{host} did not give the file (HTTP {status}).",
            "Its link may have expired, or may need a sign-in: try it in your browser.",
        )
    if status != 200:
        raise ServerError(f"{host} did not give the file (HTTP {status}).", "Try again shortly.")
    data = decompress(body, response.headers.get("content-encoding", ""), host)
    if len(data) > limits.ATTACHMENT_BYTES:
        raise too_large(host, limits.ATTACHMENT_BYTES)
    return data
