"""A server's reply: decompressed and parsed within the limits, and judged by its status."""

import json
import math
import re
import time
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tui import limits
from tui.errors import (
    AuthError,
    BadReplyError,
    NotFoundError,
    ProviderError,
    RefusedError,
    ServerError,
    ThrottledError,
    TooLargeError,
)
from tui.providers.proxies.address import Proxy
from tui.text.safety import excerpt, scrub

CHECK_HOST = "Check the profile's host: it must be the API's address, not a web page's."
_SURROGATE = re.compile("[\ud800-\udfff]")
_ESCAPED_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


class TooDeepError(ValueError):
    pass


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    """Looked up without regard to case."""
    text: str
    host: str
    cookies: Mapping[str, str]
    """The cookies this reply set. They are sent back only if the provider adds the header."""
    proxy: Proxy | None = None

    @cached_property
    def data(self) -> Any:
        """The parsed body, or None if it is not JSON."""
        try:
            return parse_json(self.text)
        except TooDeepError:
            raise BadReplyError(
                f"{self.host} sent JSON nested more than {limits.JSON_DEPTH} levels deep.",
                "That is over Backscroll's limit, so the reply was not read.",
            ) from None
        except ValueError:
            return None

    @property
    def ok(self) -> bool:
        return 200 <= self.status < 300

    @property
    def retry_after(self) -> float | None:
        value = self.headers.get("retry-after", "").strip()
        if re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", value):
            return float(value)
        until = http_time(value)
        return None if until is None else max(0.0, until - time.time())

    def rows(self, *keys: str) -> list[Any]:
        """The list under these nested keys. A missing list is an error, not an empty result."""
        found = self.data
        for key in keys:
            found = found.get(key) if isinstance(found, dict) else None
        if not isinstance(found, list):
            raise self.unexpected(f'a list named "{keys[-1]}"')
        return found

    def unexpected(self, wanted: str) -> BadReplyError:
        if self.data is None:
            said = self.summary() or "an empty reply"
            what = f"{self.host} did not answer with JSON ({said})."
            return BadReplyError(what, CHECK_HOST + self._proxy_note())
        return BadReplyError(f"{self.host} answered without {wanted}.", CHECK_HOST)

    def summary(self) -> str:
        """The start of the body, or a web page's title, made safe to quote in an error."""
        if not self.text.lstrip().startswith("<"):
            return excerpt(self.text, 120)
        title = re.search(r"(?is)<title>(.{1,300}?)</title>", scrub(self.text[:20_000]))
        return f"a web page: {excerpt(title[1], 80)}" if title else "a web page"

    def failure(self, said: str = "", hint: str = "") -> ProviderError:
        """The error this status usually means. `said` is the server's own message, if parsed."""
        error = self._failure(said, hint)
        note = self._proxy_note()
        return type(error)(error.what, (error.hint + note).strip()) if note else error

    def _proxy_note(self) -> str:
        """A reply that is not JSON may be the proxy's own error page."""
        if self.proxy and self.data is None:
            return f" The reply came through the proxy {self.proxy}, and may be its own."
        return ""

    def _failure(self, said: str, hint: str) -> ProviderError:
        said = excerpt(said) or self.summary()
        detail = f"(HTTP {self.status}, {said})" if said else f"(HTTP {self.status})"
        if self.status in (401, 403):
            hint = hint or "Check the profile's key and what it is allowed to read."
            return AuthError(f"{self.host} refused the credentials {detail}.", hint)
        if self.status == 429:
            hint = hint or "Wait a little, then try again."
            return ThrottledError(f"{self.host} is limiting requests {detail}.", hint)
        if self.status >= 500 or self.status == 408:
            hint = hint or "The fault is on the server. Try again shortly."
            return ServerError(f"{self.host} failed {detail}.", hint)
        if 300 <= self.status < 400:
            target = excerpt(self.headers.get("location", "").partition("?")[0]) or "elsewhere"
            return RefusedError(
                f"{self.host} redirected to {target}.",
                "Keys never follow a redirect. Check the profile's host and key.",
            )
        if self.status == 404 and self.data is not None:
            return NotFoundError(f"{self.host} found nothing {detail}.", hint or "Check the id.")
        if self.status in (404, 405):
            return BadReplyError(f"{self.host} has no such API {detail}.", hint or CHECK_HOST)
        return RefusedError(f"{self.host} refused the request {detail}.", hint)


def http_time(header: str) -> float | None:
    """A date in a header as a Unix time. None if it is not one."""
    from email.utils import parsedate_to_datetime  # 5 ms to import, and rarely needed

    try:
        return parsedate_to_datetime(header).timestamp()
    except (ValueError, OverflowError):
        return None


def parse_json(text: str) -> Any:
    """JSON that is safe to store and to walk: bounded depth, finite numbers, valid Unicode."""
    try:
        data = _shallow(json.loads(text, strict=False, parse_constant=_finite, parse_float=_finite))
    except RecursionError:
        raise TooDeepError from None
    if _ESCAPED_SURROGATE.search(text):
        # The parser has joined valid surrogate pairs, so any surrogate left is invalid.
        mended, halves = _SURROGATE.subn("\ufffd", json.dumps(data, ensure_ascii=False))
        if halves:
            return json.loads(mended)
    return data


def _shallow(data: Any) -> Any:
    level = [data] if isinstance(data, dict | list) else []
    for _ in range(limits.JSON_DEPTH):
        level = [
            child
            for node in level
            for child in (node.values() if type(node) is dict else node)
            if type(child) is dict or type(child) is list
        ]
        if not level:
            return data
    raise TooDeepError


def _finite(text: str) -> float | None:
    number = float(text)
    return number if math.isfinite(number) else None


def too_large(host: str, limit: int = 0) -> TooLargeError:
    return TooLargeError(
        f"{host} sent a reply larger than {(limit or limits.REPLY_BYTES) // 2**20} MB.",
        "That is over Backscroll's limit, so the reply was not read.",
    )


def decompress(body: bytes, encoding: str, host: str) -> bytes:
    """Done here because httpx would expand a small hostile reply without any bound."""
    for name in reversed(encoding.lower().replace(",", " ").split()):
        if name in ("gzip", "x-gzip", "deflate", "br") and body:
            body, complete = _unbrotli(body) if name == "br" else _inflate(body)
            if len(body) > limits.REPLY_BYTES:
                raise too_large(host)
            if not complete:
                raise ServerError(f"{host} sent a damaged {name} reply.", "Try again shortly.")
    return body


def _inflate(body: bytes) -> tuple[bytes, bool]:
    # A gzip or zlib header first; some servers send "deflate" with no header at all.
    for window in (zlib.MAX_WBITS | 32, -zlib.MAX_WBITS):
        inflater = zlib.decompressobj(window)
        try:
            return inflater.decompress(body, limits.REPLY_BYTES + 1), inflater.eof
        except zlib.error:
            continue
    return b"", False


def _unbrotli(body: bytes) -> tuple[bytes, bool]:
    import brotli

    decompressor = brotli.Decompressor()
    try:
        data = decompressor.process(body, output_buffer_limit=limits.REPLY_BYTES + 1)
    except brotli.error:
        return b"", False
    return data, decompressor.is_finished()
