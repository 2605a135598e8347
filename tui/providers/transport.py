"""One request and its reply, directly or through a proxy, and what to say when that fails."""

import asyncio
import socket
import ssl
from typing import NamedTuple

import httpx
from socksio import SOCKSError

from tui import limits
from tui.errors import (
    NoHttpsError,
    ProviderError,
    RefusedError,
    SettingsError,
    TimedOutError,
    UnreachableError,
)
from tui.providers.base import Connection
from tui.providers.proxies import sources
from tui.providers.proxies.address import Proxy
from tui.providers.proxies.bypass import Target, is_loopback
from tui.providers.replies import Reply, decompress, too_large
from tui.text.safety import excerpt

_CHECK_ADDRESS = "Check this address, and your network or VPN. More options has Proxy and Timeout."
_PROXY_HINT = "Check that setting, or set the profile's proxy to another address or to none."


class ProxySignInError(ProviderError):
    """Not an `AuthError`, which a provider would answer by renewing its own token."""

    field = "proxy"


class Received(NamedTuple):
    response: httpx.Response
    body: bytes
    """As it was sent, perhaps compressed."""
    proxy: Proxy | None


def target_of(url: httpx.URL) -> Target:
    usual_port = 443 if url.scheme == "https" else 80
    return Target(url.scheme, url.raw_host.decode(), url.port or usual_port)


class Transport:
    """Built on httpx's transports, which keep no cookies and follow no redirects."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._trust = _trust(connection)
        self._routes: dict[Target, Proxy | None] = {}
        self._pools: dict[Proxy | None, httpx.AsyncHTTPTransport] = {}
        self._rejected: set[Proxy] = set()

    async def close(self) -> None:
        for pool in list(self._pools.values()):
            await pool.aclose()

    async def exchange(self, request: httpx.Request) -> Reply:
        host, target = request.headers["host"], target_of(request.url)
        response, body, proxy = await self.receive(request, target, limits.REPLY_BYTES)
        data = decompress(body, response.headers.get("content-encoding", ""), host)
        text = data.decode("utf-8-sig", errors="replace")
        return Reply(response.status_code, response.headers, text, host, _cookies(response), proxy)

    async def receive(self, request: httpx.Request, target: Target, limit: int) -> Received:
        """`target` chooses the proxy. `limit` is in bytes."""
        if target not in self._routes:
            self._routes[target] = sources.choose_proxy(target, self._connection.proxy)
        proxy = self._routes[target]
        if proxy in self._rejected:
            raise _sign_in_error(request.headers["host"], proxy)
        try:
            return await self._send(request, target, proxy, limit)
        except ProxySignInError:
            if proxy and proxy.sign_in:  # repeating a wrong password can lock a company account
                self._rejected.add(proxy)
            raise
        except UnreachableError:
            self._routes.pop(target, None)  # joining or leaving a VPN changes the system's proxy
            raise

    async def _send(
        self, request: httpx.Request, target: Target, proxy: Proxy | None, limit: int
    ) -> Received:
        host = request.headers["host"]
        body = bytearray()
        try:
            # One deadline for the whole exchange, so that a reply that trickles in also ends.
            async with asyncio.timeout(self._connection.timeout):
                response = await self._pool(proxy).handle_async_request(request)
                try:
                    async for chunk in response.aiter_raw():
                        body += chunk
                        if len(body) > limit:
                            raise too_large(host, limit)
                finally:
                    await response.aclose()
        except TimeoutError:
            hint = "Check your network or VPN, or raise the profile's timeout."
            what = f"{host} timed out after {self._connection.timeout:g} seconds."
            note = self._route_note(target, proxy)
            in_form = f"{what} {_CHECK_ADDRESS}{note}"
            raise TimedOutError(what, hint + note).about("host", in_form) from None
        except (httpx.HTTPError, httpx.InvalidURL, SOCKSError, OSError) as error:
            raise _network_error(host, error, proxy, self._route_note(target, proxy)) from None
        if response.status_code == 407:
            raise _sign_in_error(host, proxy)
        return Received(response, bytes(body), proxy)

    def _pool(self, proxy: Proxy | None) -> httpx.AsyncHTTPTransport:
        if proxy not in self._pools:
            through = None
            if proxy:
                trust = _system_trust() if proxy.url.startswith("https:") else None
                through = httpx.Proxy(proxy.url, auth=proxy.sign_in, ssl_context=trust)
            self._pools[proxy] = httpx.AsyncHTTPTransport(verify=self._trust, proxy=through)
        return self._pools[proxy]

    def _route_note(self, target: Target, proxy: Proxy | None) -> str:
        """A sentence to add to a failure's hint, if the way the request went may be the cause."""
        if proxy:
            return f" The request went through the proxy {proxy}."
        if self._connection.proxy or is_loopback(target.host):
            return ""
        if sources.from_system().has_script:
            return (
                " Windows picks its proxy with a setup script, which Backscroll does not run."
                " Ask your IT team for the proxy's address, and set it as the profile's proxy."
            )
        return ""


def _cookies(response: httpx.Response) -> dict[str, str]:
    pairs = (h.partition(";")[0].partition("=") for h in response.headers.get_list("set-cookie"))
    return {name.strip(): value.strip() for name, _, value in pairs}


def _system_trust() -> ssl.SSLContext:
    import truststore

    return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def _trust(connection: Connection) -> ssl.SSLContext | bool:
    if not connection.verify:
        return False
    if not connection.ca_file:
        return _system_trust()
    try:
        context = ssl.create_default_context(cafile=connection.ca_file)
    except OSError as error:
        problem = f"{connection.ca_file} cannot be used ({error.strerror or error})."
        raise SettingsError(
            f"The CA file {problem}", "Set ca_file to the CA's certificate in PEM format."
        ).about("ca_file", f"{problem} Ask your IT team for it in PEM format.") from None
    # Python 3.13 demands certificate extensions that appliances' private CAs often lack.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def _network_error(host: str, error: Exception, proxy: Proxy | None, note: str) -> ProviderError:
    causes: list[BaseException] = [error]
    while (cause := causes[-1].__cause__ or causes[-1].__context__) and cause not in causes:
        causes.append(cause)
    said = excerpt(str(error)) or type(error).__name__
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            reason = getattr(cause, "verify_message", said)
            hint = "If the server uses a private CA, set the profile's ca_file to its certificate."
            what = f"The certificate of {host} is not trusted ({reason})."
            in_form = f"{what} If it is your company's own, ask your IT team for this file.{note}"
            return RefusedError(what, hint + note).about("ca_file", in_form)
        if isinstance(cause, ssl.SSLError) and "WRONG_VERSION" in str(cause):
            if proxy and proxy.url.startswith("https:"):
                what = f"The proxy {proxy}, or {host} behind it, does not speak HTTPS."
                return RefusedError(what, "Most proxies' addresses start with http://.").about(
                    "proxy"
                )
            hint = "Check the host and its port."
            return NoHttpsError(f"{host} does not speak HTTPS.", hint + note)
        if isinstance(cause, ConnectionRefusedError):
            said = "connection refused"
    if proxy and isinstance(error, httpx.ProxyError | SOCKSError):
        return _tunnel_error(host, proxy, said).about("proxy")
    if not isinstance(error, httpx.ConnectError):
        what = f"The connection to {host} was cut ({said})."
        return UnreachableError(what, "Try again shortly." + note)
    if not proxy:
        hint = "Check the profile's host, and your network, VPN or proxy."
        what = f"Could not connect to {host} ({said})."
        return UnreachableError(what, hint + note).about("host", f"{what} {_CHECK_ADDRESS}{note}")
    if any(isinstance(cause, ConnectionRefusedError | socket.gaierror) for cause in causes):
        what = f"Could not connect to the proxy {proxy}: {said}."
        return UnreachableError(what, _PROXY_HINT).about("proxy")
    return _tunnel_error(host, proxy, said).about("proxy")


def _tunnel_error(host: str, proxy: Proxy, said: str) -> ProviderError:
    """`said` is httpcore's text: the status line of the reply to CONNECT, or a SOCKS failure."""
    if said.startswith(("407", "Invalid username", "Requested ")):
        return _sign_in_error(host, proxy)
    if said.startswith(("3", "4")) and not said.startswith(("408", "429")):
        hint = "Ask your IT team to allow that host, or set the profile's proxy to none."
        return RefusedError(f"The proxy {proxy} refused to connect to {host} ({said}).", hint)
    return UnreachableError(f"The proxy {proxy} did not reach {host} ({said}).", _PROXY_HINT)


def _sign_in_error(host: str, proxy: Proxy | None) -> ProxySignInError:
    who = f"The proxy {proxy}" if proxy else f"A proxy on the way to {host}"
    if proxy and proxy.sign_in:
        what = f"{who} wants a sign-in, and refused the user name and password."
        hint = "Correct them in that setting."
    else:
        what = f"{who} wants a sign-in."
        hint = "Set the profile's proxy to an address like http://USER:PASSWORD@HOST:PORT."
    return ProxySignInError(what, f"{hint} Windows sign-in (NTLM or Kerberos) is not supported.")
