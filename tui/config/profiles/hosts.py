"""A server's address, from whatever was pasted."""

import ipaddress
import re
import unicodedata
from collections.abc import Callable
from urllib.parse import SplitResult, urlsplit

from tui.config.profiles.fields import FieldError
from tui.providers.base import Field

_USUAL_PORTS = {"http": 80, "https": 443}
_EXAMPLE = "Write it like https://chat.example.com."


def clean_host(field: Field, text: str, base_path: Callable[[str], str], tls: bool = False) -> str:
    """`scheme://host[:port][/path]`. `tls` says that the profile has certificate settings."""
    scheme, parts = _split(field, text)
    name = parts.hostname or ""
    if not scheme:
        # A server on this computer seldom has a certificate. Anywhere else, never guess http.
        plain = parts.port == 80 or (_is_loopback(name) and not tls)
        scheme = "http" if plain and parts.port not in (443, 8443) else "https"
    name = f"[{name}]" if ":" in name else name
    port = "" if parts.port in (None, _USUAL_PORTS[scheme]) else f":{parts.port}"
    path = re.sub("/+", "/", parts.path).rstrip("/")
    return f"{scheme}://{name}{port}{base_path(path)}"


def is_exposed(host: str) -> bool:
    """Whether requests to a clean host would cross a network unencrypted."""
    parts = urlsplit(host)
    return parts.scheme == "http" and not _is_loopback(parts.hostname or "")


def _split(field: Field, text: str) -> tuple[str, SplitResult]:
    text = unicodedata.normalize("NFKC", text).replace("\\", "/")
    text = re.sub(r"^(?:GET|POST) +", "", text)  # copied from an API reference
    scheme = ""
    # The last scheme wins: an address is often pasted after a ready-made "https://".
    while found := re.match(r"(?i)(https?)(?::/+|//+) *", text):
        scheme, text = found[1].lower(), text[found.end() :]
    if re.match(r"[^/?#]*:/", text):
        raise FieldError.of(field, "{} must start with https:// or http://.", _EXAMPLE)
    try:
        parts = urlsplit("//" + text.lstrip("/"))
        usable = parts.port != 0 and re.fullmatch(r"[\w:][\w.:-]*", parts.hostname or "")
    except ValueError:
        usable = None
    # The text is never quoted back: it may be a key pasted into the wrong field.
    if not usable or re.search(r"\s", parts.path):
        raise FieldError.of(field, "{} is not a web address.", _EXAMPLE)
    if "@" in parts.netloc:
        raise FieldError.of(field, "{} must not hold a user name or password.", _EXAMPLE)
    return scheme, parts


def _is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name == "localhost"
