"""Recognises credentials and visitors' locations in vendors' JSON, so that none is stored."""

import json
import re
from base64 import b64decode
from collections.abc import Collection
from functools import lru_cache
from typing import Any

from tui import limits
from tui.providers.values import as_json, as_text

_WORD_BOUNDARY = re.compile(r"[\W_]+|(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_SECRET_NAME = re.compile(
    r"""(?: token | secret | pass\ ?(?:word|wd|phrase|code) | credentials?
      | \b(?:pwd|jwt|bearer|authorization|cookie|cvv|cvc|otp)
      | \b(?:api|access|private|secret|signing|encryption|auth|app|subscription|session)\ ?key
    )(?:\ (?:value|hash|string))?$""",
    re.VERBOSE,
)
# A ticket for a queue, and the wording of a link, are for customers to see.
_NOT_A_SECRET = re.compile(r"\b(?:queue|forgot|forgotten)\b")
_JWT = re.compile(r"\beyJ[\w-]{8,}+\.[\w-]{8,}+\.")
_SIGNED_LINK = re.compile(
    r"(?i)[?&#;][\w-]{0,30}(?:sig|sign|signature|token|key|secret|hash|auth|jwt|credential)="
    r"|://[^\s/:@]{1,200}:[^\s/@]{1,200}@"
)
_DEEPEST = 5 * limits.RICH_CONTENT_DEPTH
_LOCATION_WORDS = {
    *("ip", "city", "country", "region", "location", "timezone", "postal", "postcode", "zip"),
    *("coordinates", "latitude", "longitude", "lat", "lon", "lng", "geo", "geoip", "geolocation"),
}


@lru_cache(4096)
def key_words(key: str) -> str:
    """`formToken`, `form_token` and `Form-Token` all become `form token`."""
    return " ".join(_WORD_BOUNDARY.sub(" ", key).lower().split())


@lru_cache(4096)
def is_secret_name(key: str) -> bool:
    """True of `access_token` and `apiKey`, but not of `total_tokens` or a plain `key`."""
    words = key_words(key)
    return bool(_SECRET_NAME.search(words)) and not _NOT_A_SECRET.search(words)


def is_secret_value(text: str) -> bool:
    """Whether a value is a signed token, or a link with a signature or password in it."""
    if _is_basic_login(text):
        return True
    if " " in text.strip():
        return text.startswith("Bearer ") and text.count(" ") == 1 and len(text) > 25
    return bool(_JWT.search(text) or ("://" in text and _SIGNED_LINK.search(text)))


def _is_basic_login(text: str) -> bool:
    """`Basic` and then `name:password` in base64. "Basic Subscription" does not decode so."""
    if not text.startswith("Basic "):
        return False
    try:
        login = b64decode(text.removeprefix("Basic "), validate=True).decode()
    except ValueError:
        return False
    return ":" in login and login.isprintable()


def holds_secret(record: dict[str, Any]) -> bool:
    """Whether its `value` is secret, as in `{"name": "password", "value": "..."}`."""
    names = (as_text(record.get(key)) for key in ("name", "key", "label", "type"))
    return "value" in record and any(len(name) < 40 and is_secret_name(name) for name in names)


def without_credentials(record: Any, also: Collection[str] = (), in_strings: bool = False) -> Any:
    """A copy of a raw record without the keys that name a credential, or are in `also`.

    With `in_strings`, JSON inside a string is cleaned too, and rewritten only if it held one.
    """

    def clean(value: Any, depth: int) -> Any:
        if isinstance(value, str):
            if _is_basic_login(value):
                return "[hidden]"
            inner = as_json(value) if in_strings and value.lstrip()[:1] in ("{", "[") else None
            cleaned = inner and clean(inner, depth + 1)
            return value if cleaned == inner else json.dumps(cleaned, ensure_ascii=False)
        if not isinstance(value, dict | list):
            return value
        if depth > _DEEPEST:  # too deep to check, so it cannot be kept
            return None
        if isinstance(value, list):
            return [clean(member, depth + 1) for member in value]
        secret = "value" if holds_secret(value) else None
        return {
            key: clean(member, depth + 1)
            for key, member in value.items()
            if member is True
            or not member
            or not (key == secret or key in also or is_secret_name(key))
        }

    return clean(record, 0)


def without_keys(value: Any, keys: Collection[str]) -> Any:
    """A copy without these keys, at any depth."""
    if isinstance(value, dict):
        return {key: without_keys(item, keys) for key, item in value.items() if key not in keys}
    return [without_keys(item, keys) for item in value] if isinstance(value, list) else value


@lru_cache(4096)
def is_location_name(key: str) -> bool:
    """True of `created_at_ip` and `City`, but not of `recipient`."""
    return not _LOCATION_WORDS.isdisjoint(key_words(key).split())


def without_locations(value: Any, said: Collection[str] = ()) -> Any:
    """A copy without the keys that name a location. What is under a key in `said` stays whole."""
    if isinstance(value, list):
        return [without_locations(member, said) for member in value]
    if not isinstance(value, dict):
        return value
    return {
        key: member if key in said else without_locations(member, said)
        for key, member in value.items()
        if not is_location_name(key)
    }
