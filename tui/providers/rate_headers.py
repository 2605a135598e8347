"""Reads what a reply's headers say is left of the server's request limits."""

import re
import time
from collections.abc import Mapping

from tui.providers.quotas import Budget
from tui.providers.replies import http_time

_PREFIXES = ("ratelimit", "x-ratelimit", "rate-limit", "x-rate-limit")
_ONE_ENDPOINT = re.compile(r"[a-z]+-rate-?limit-(.+)")
_NUMBER = re.compile(r"\s*([0-9]{1,12})(?![0-9])")
_UNIX_TIMES_FROM = 10**9
_USUAL_PERIOD = 60.0
_LONGEST_PERIOD = 120.0


def read_budgets(headers: Mapping[str, str]) -> list[Budget]:
    """Reads `RateLimit-Limit`, `-Remaining` and `-Reset` in their several spellings, and
    `VENDOR-RateLimit-NAME: total=100; remaining=98; resets=30`.
    """
    named = {name.lower(): value for name, value in headers.items()}

    def first(*endings: str) -> str:
        names = (prefix + ending for ending in endings for prefix in _PREFIXES)
        return next((named[name] for name in names if name in named), "")

    found = {"": [first("-limit", ""), first("-remaining"), first("-reset")]}
    for name, value in named.items():
        if (endpoint := _ONE_ENDPOINT.fullmatch(name)) and "=" in value:
            values = dict(re.findall(r"(\w+)=([0-9]+)", value))
            found[endpoint[1]] = [values.get(key, "") for key in ("total", "remaining", "resets")]
    budgets = []
    for name, texts in found.items():
        total, remaining, reset = map(_number, texts)
        if total and remaining is not None:
            budgets.append(Budget(name, total, remaining, _seconds(reset, named.get("date", ""))))
    return budgets


def _number(text: str) -> int | None:
    found = _NUMBER.match(text)
    return int(found[1]) if found else None


def _seconds(reset: float | None, date: str) -> float:
    """A reset is either a wait or a Unix time. The result is bounded, in case it is wrong."""
    if reset is None:
        return _USUAL_PERIOD
    if reset >= _UNIX_TIMES_FROM:
        reset -= http_time(date) or time.time()  # this computer's clock may be minutes out
    return min(max(reset, 1.0), _LONGEST_PERIOD)
