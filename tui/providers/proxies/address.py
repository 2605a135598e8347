"""A proxy's address, with its password kept out of sight."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from tui.errors import SettingsError
from tui.text.safety import remember_secret

NO_PROXY = "none"
"""The profile's `proxy` option for always connecting directly."""
MASK = "***"
_SCHEMES = ("http", "https", "socks5", "socks5h")
# The sign-in ends at the last @, so that a password needs no escaping for @, / or #.
_PARTS = re.compile(
    r"(?:(?P<scheme>\w+)://)?(?:(?P<user>[^:]*)(?::(?P<password>.*))?@)?(?P<place>.*)", re.DOTALL
)


@dataclass(frozen=True, slots=True)
class Proxy:
    url: str
    """Without the user name and password."""
    source: str
    """Where it was set, in words that can follow "from"."""
    sign_in: tuple[str, str] | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return f"{self.url} (from {self.source})"


def parse_proxy(text: str, source: str) -> Proxy:
    """Reads `[scheme://][user[:password]@]host[:port]`. An error never quotes the text."""
    parts = _parts(text.strip())
    scheme, place = (parts["scheme"] or "http").lower(), parts["place"].rstrip("/")
    if re.search(r"(?i)/.*\.(pac|dat)\b", place):
        problem = "is a setup script, which Backscroll does not run"
    elif scheme not in _SCHEMES:
        problem = "must start with http://, https:// or socks5://"
    elif not _is_host_and_port(place):
        problem = "is not a host and port"
    elif parts["user"] is None:
        return Proxy(f"{scheme}://{place}", source)
    else:
        user, password = unquote(parts["user"]), unquote(parts["password"] or "")
        remember_secret(password)
        remember_secret(f"{user}:{password}")  # also hides the Proxy-Authorization header's value
        return Proxy(f"{scheme}://{place}", source, (user, password))
    raise SettingsError(
        f"The proxy address from {source} {problem}.",
        "Write it like http://proxy.example.com:8080.",
    ).about("proxy", f"This address {problem}.")


def password_in(address: str) -> str:
    return _parts(address)["password"] or ""


def with_password(address: str, password: str) -> str:
    """Replaces the address's password, if it has one."""
    start, end = _parts(address).span("password")
    return address if start == end else address[:start] + password + address[end:]


def masked(address: str) -> str:
    return with_password(address, MASK)


def _parts(address: str) -> re.Match[str]:
    parts = _PARTS.fullmatch(address)
    assert parts  # every part of the pattern may be empty
    return parts


def _is_host_and_port(place: str) -> bool:
    try:
        usable_port = urlsplit(f"//{place}").port != 0
    except ValueError:
        return False
    return usable_port and bool(re.fullmatch(r"(\w[\w.-]*|\[[\w:.]+\])(:[0-9]+)?", place))
