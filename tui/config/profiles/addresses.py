"""The platform and the ids in an address that was copied from a browser."""

import re
from typing import NamedTuple

from tui.config.profiles.fields import unquoted
from tui.providers import PLATFORMS
from tui.providers.base import Platform

_SCHEME = re.compile(r"(?i)(?:https?://)?")


class Recognised(NamedTuple):
    platform: Platform
    values: dict[str, str]
    """By field name."""


def split_off_address(text: str) -> tuple[str, str]:
    """What a field held before an address was pasted at its end, and the address."""
    found = re.fullmatch(r"(?is)([^?#]*)(https?://.*)", text)
    return (found[1].strip(' <"'), found[2].rstrip(' >"')) if found else ("", text)


def recognise(
    text: str, preferred: Platform | None = None, guess: bool = True
) -> Recognised | None:
    """`preferred` decides between platforms that share a console, such as Dify's two.

    Vague pages are tried last. Without `guess`, only those of `preferred` are.
    """
    platforms = [*([preferred] if preferred else []), *PLATFORMS.values()]
    for vague in (False, True):
        for platform in platforms:
            values = values_in(text, platform, vague and (guess or platform == preferred))
            if values is not None:
                return Recognised(platform, values)
    return None


def values_in(text: str, platform: Platform, vague: bool = False) -> dict[str, str] | None:
    """None if the text is not one of the platform's addresses."""
    text = unquoted(text)
    address = _SCHEME.sub("", text, count=1)
    if len(address) > 4096 or re.search(r"\s", address):
        return None
    for page in platform.pages:
        found = re.match(page.pattern, address, re.IGNORECASE)
        if found and (vague or not page.is_vague):
            values = {name: value for name, value in found.groupdict().items() if value}
            if "host" in values:
                values["host"] = text.removesuffix(address) + values["host"]
            return values | ({"host": page.host} if page.host else {})
    return None
