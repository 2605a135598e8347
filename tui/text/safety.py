"""Keeps outside text from acting on a terminal, and secrets out of anything shown or logged."""

import base64
import json
import re
from urllib.parse import quote, quote_plus

_DIRECTION_MARKS = "\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
_CONTROLS = re.compile(f"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff{_DIRECTION_MARKS}]")
_SHORTEST_SECRET = 4  # masking anything shorter would shred ordinary words
_REMEMBERED_SECRETS = 2_000  # a token minted per request must not grow this for ever
_secrets: dict[str, None] = {}
_tokens: dict[str, None] = {}


def printable(text: str) -> str:
    """Swap control characters for visible ones, and drop direction marks. Keeps tab and newline."""
    return _CONTROLS.sub(_visible, text.replace("\r\n", "\n"))


def one_line(text: str) -> str:
    return " ".join(printable(text).split())


def encodable(text: str) -> str:
    """A lone surrogate, which UTF-8 cannot hold, becomes a question mark."""
    return text.encode(errors="replace").decode()


def _visible(found: re.Match[str]) -> str:
    character = found[0]
    if character in "\r\u2028\u2029":
        return "\n"
    if character in _DIRECTION_MARKS:
        return ""
    if character < " ":
        return chr(0x2400 + ord(character))  # the Control Pictures block: ESC becomes ␛
    return "\ufffd"


def is_web_address(url: str) -> bool:
    """Whether a link is one that may be opened or made clickable."""
    return bool(re.fullmatch(r"(?i)https?://[^\s/]\S*", url)) and printable(url) == url


def remember_secret(secret: str) -> None:
    """Have `scrub` hide a lasting secret, in the encodings a server might echo it in."""
    if len(secret) >= _SHORTEST_SECRET:
        data = secret.encode(errors="replace")
        encoded = (quote(data, safe=""), quote_plus(data), base64.b64encode(data).decode())
        _secrets.update(dict.fromkeys((secret, json.dumps(secret)[1:-1], *encoded)))


def remember_token(token: str) -> None:
    """Have `scrub` hide a short-lived credential, until many newer ones have replaced it."""
    if len(token) >= _SHORTEST_SECRET:
        _tokens.pop(token, None)
        _tokens[token] = None
        if len(_tokens) > _REMEMBERED_SECRETS:
            del _tokens[next(iter(_tokens))]


def scrub(text: str, shortest: int = 0) -> str:
    for secret in sorted([*_secrets, *_tokens], key=len, reverse=True):
        text = text.replace(secret, "[hidden]") if len(secret) >= shortest else text
    return text


def excerpt(text: str, length: int = 200) -> str:
    """A server's words made fit to quote. Scrubs first: a cut secret would not be recognised."""
    line = one_line(scrub(text[:100_000]))
    return line if len(line) <= length else line[: length - 1] + "…"
