"""Personal details that can be told by their shape or their check digits."""

import ipaddress
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

compiled = lru_cache(8192)(re.compile)
"""Compiles a pattern when it is first needed. One with a large class takes 5 to 20 ms."""

UNSPACED = "\u0e00-\u0eff\u1100-\u11ff\u2e80-\u9fff\uac00-\ud7af\uf900-\ufaff\uff66-\uff9f"
"""Scripts whose words run straight into an address or a number, so that `\\b` is no use."""
LETTER = rf"[^\W\d_{UNSPACED}]"
ALPHANUMERIC = rf"[^\W_{UNSPACED}]"
OPAQUE_ID = r"[0-9A-Fa-f]{8}(?:-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12}|(?<![0-9a-f])[0-9a-f]{24,}"
"""A UUID or a hexadecimal id. Now and then a stretch of one has valid check digits."""

_MAILBOX = rf"(?:{ALPHANUMERIC}|[._+'-])"
_EMAIL = (
    rf"(?:(?<!{_MAILBOX})[._+'-]*+(?P<mailbox>{_MAILBOX}++)|(?P<unspaced>[{UNSPACED}]{{1,8}}+))"
    rf"@(?![1-4]x\.)(?:(?:{ALPHANUMERIC}|-)++\.)+{LETTER}{{2,}}"
)
_CARD = re.compile(
    r"(?<![0-9A-Za-z])(?<!\d\.)(?=([2-6]\d{3}(?:\d{9,15}|(?:[ .-]{1,2}\d{4}){3}(?:[ .-]\d{3})?"
    r"|[ .-]\d{6}[ .-]\d{4,5}|(?:[ .-]\d{4}){2}[ .-]\d{1,3}))(?!\d))"
)
_ISSUED = re.compile(
    r"4\d{12}|3[47]\d{13}|3[0689]\d{12}|(?:2[2-7]|35|[45]\d)\d{14}|4\d{18}|6\d{15,18}"
)
_IBAN = re.compile(
    r"(?<![0-9A-Za-z])(?=([A-Za-z]{2}\d\d(?:[0-9A-Za-z]{11,30}"
    r"|(?:[ -](?:[0-9A-Za-z]{4}|\d{3,12})){2,7}(?:[ -][0-9A-Za-z]{1,3})?))(?![0-9A-Za-z]))"
)
_SHORTEST_IBAN = 15
_IBAN_LENGTHS = {
    country: length
    for length, countries in {
        15: "NO", 16: "BE", 18: "DK FI NL", 19: "SI", 20: "AT EE LT LU", 21: "CH HR LV",
        22: "BG DE GB IE RS", 23: "AE IL", 24: "CZ ES RO SA SE SK", 25: "PT", 26: "IS TR",
        27: "FR GR IT MC", 28: "CY HU PL", 29: "BR UA", 31: "MT",
    }.items()
    for country in countries.split()
}  # fmt: skip
_COORDINATES = re.compile(r"(?<![\d.])(?!0\.\d+, ?0\.)\d\d?\.\d{4,15}, ?-?1?\d\d?\.\d{4,15}")
_IPV4 = re.compile(r"(?<![\dvV])(?<!\d\.)\d{1,3}(?:\.\d{1,3}){3}(?!\.?\d)")
_VERSION = re.compile(r"(?:(?i:version|build|firmware)\W{1,4}|\b[A-Z][a-z]+/)$")
_IPV6 = re.compile(r"(?<![0-9A-Za-z])(?:[0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f]{0,4}(?![0-9A-Za-z])")
_NATIONAL_ID = re.compile(
    r"""(?<![0-9A-Za-z-])(?:
      (?!000|666|9)\d{3}-\d\d-\d{4}                                        # United States
    | [A-CEGHJ-PR-TW-Z]{2}[ ]?\d\d[ ]?\d\d[ ]?\d\d[ ]?[A-D]                # United Kingdom
    | \d{3}\.\d{3}\.\d{3}-\d\d                                             # Brazil
    | \d\d[01]\d[0-3]\d-[1-8]\d{6}                                         # Korea
    | [1-8]\d{5}(?:19|20)\d\d(?:0\d|1[0-2])[0-3]\d{4}[\dXx]                # China
    | [12][ ]\d\d[ ][01]\d[ ]\d[\dAB][ ]\d{3}[ ]\d{3}(?:[ ]\d\d)?          # France
    | [A-Z]{6}\d\d[A-EHLMPRST]\d\d[A-Z]\d{3}[A-Z]                          # Italy
    )(?![0-9A-Za-z]|-\d)""",
    re.VERBOSE,
)
_KEY_PREFIXES = (
    *("sk-", "sk_", "rk_", "app-", "dataset-", "ghp_", "gho_", "ghs_", "github_pat_", "glpat-"),
    *("xoxb-", "xoxp-", "hf_", "whsec_", "AKIA", "ASIA", "AIza", "eyJ"),
)
_KEY = re.compile(
    rf"(?<![0-9A-Za-z])(?:{'|'.join(_KEY_PREFIXES)})(?=[\w-]{{0,40}}?(?<![a-z_-]{{40}})[0-9A-Za-z]{{16}})"
    r"(?=[a-z_-]*[A-Z0-9])[\w-]{16,}(?:\.[\w-]{10,}){0,2}",
    re.ASCII,
)
_SIGNATURE = re.compile(
    r"[?&;](?:[\w-]{0,20}[_-])?(?:sign?|signature|token|hmac|auth_key)=", re.IGNORECASE
)
_LINK = r"""(?:[Hh][Tt][Tt][Pp][Ss]?://|(?<![^\s"'(=])/)[!#-&*-;=?-Z^_a-~]++"""


class Found(NamedTuple):
    start: int
    end: int
    kind: str
    key: str
    """The same for every way of writing one value, so that all get one label."""


def emails(text: str) -> Iterator[Found]:
    for found in compiled(_EMAIL).finditer(text):
        start = found.start("mailbox" if found["mailbox"] else "unspaced")
        yield Found(start, found.end(), "email", text[start : found.end()].casefold())


def keys(text: str) -> Iterator[Found]:
    return (Found(*found.span(), "key", found[0]) for found in _KEY.finditer(text))


def signed_links(text: str, secret_paths: Sequence[str]) -> Iterator[Found]:
    """Addresses that carry their own permission, so that whoever has one can open the file."""
    for found in compiled(_LINK).finditer(text):
        link = found[0].rstrip(".,;")
        if _SIGNATURE.search(link) or any(re.search(path, link) for path in secret_paths):
            yield Found(found.start(), found.start() + len(link), "link", link.split("?")[0])


def national_ids(text: str) -> Iterator[Found]:
    for found in _NATIONAL_ID.finditer(text):
        yield Found(*found.span(), "national-id", re.sub(r"\W", "", found[0]).lower())


def cards(text: str) -> Iterator[Found]:
    for found in _outside_ids(_CARD, text):
        # A last group of three may be the security code rather than part of the number.
        for number in (found[1], re.sub(r"(?<=.{19})\D\d{3}$", "", found[1])):
            if _ISSUED.fullmatch(digits := re.sub(r"\D", "", number)) and _passes_luhn(digits):
                yield Found(found.start(), found.start() + len(number), "card", digits)
                break


def _outside_ids(pattern: re.Pattern[str], text: str) -> Iterator[re.Match[str]]:
    return pattern.finditer(re.sub(OPAQUE_ID, lambda found: "\0" * len(found[0]), text))


def _passes_luhn(digits: str) -> bool:
    doubled = (sum(divmod(2 * int(digit), 10)) for digit in digits[-2::-2])
    return (sum(map(int, digits[::-2])) + sum(doubled)) % 10 == 0


def ibans(text: str) -> Iterator[Found]:
    for found in _outside_ids(_IBAN, text):
        groups = re.split("[ -]", found[1].upper())
        # A short word after the number looks like one more group.
        numbers = [groups[:count] for count in range(len(groups), 0, -1)]
        for number in [*filter(_is_iban, numbers), *filter(_is_mistyped_iban, numbers)][:1]:
            end = found.start() + len(" ".join(number))
            yield Found(found.start(), end, "iban", "".join(number))


def _is_iban(groups: list[str]) -> bool:
    account = "".join(groups)
    digits = "".join(str(int(character, 36)) for character in account[4:] + account[:4])
    return len(account) >= _SHORTEST_IBAN and int(digits) % 97 == 1


def _is_mistyped_iban(groups: list[str]) -> bool:
    """About as long as its country's are, and mostly digits."""
    account = "".join(groups)
    is_close = abs(len(account) - _IBAN_LENGTHS.get(account[:2], 0)) <= 2
    return is_close and not groups[-1].isalpha() and sum(map(str.isdigit, account)) >= 11


def coordinates(text: str) -> Iterator[Found]:
    return (Found(*found.span(), "location", found[0]) for found in _COORDINATES.finditer(text))


def ip_addresses(text: str) -> Iterator[Found]:
    for found in (*_IPV4.finditer(text), *_IPV6.finditer(text)):
        written = found[0] if found[0].endswith("::") else found[0].rstrip(":")
        before = text[max(0, found.start() - 16) : found.start()]
        if len(written) < 7 or not re.search(r"\d", written) or _VERSION.search(before):
            continue
        try:
            address = ipaddress.ip_address(written)
        except ValueError:
            continue
        yield Found(found.start(), found.start() + len(written), "ip", str(address))
