"""Reading `opening_hours` and `closed_days`, as settings.toml and a profile give them.

A list means the same as its items joined by commas, which is how a form shows it.
"""

import re
import unicodedata
from contextlib import suppress
from datetime import date, timedelta, tzinfo

from tui.errors import SettingsError
from tui.text.dates import WEEKDAYS
from tui.text.safety import excerpt
from tui.text.spelling import trimmed

Week = tuple[tuple[tuple[int, int], ...], ...]
"""For each day from Monday, when it opens and closes, in minutes from midnight. None overlap."""

MINUTES_A_DAY = 24 * 60
HOURS_KEYS = ("opening_hours", "closed_days")
_TO = r"\s*(?:[-–—~]|\.\.|\bto\b)\s*"
_TIME = r"(\d\d?(?:[:.]\d\d)?\s*(?:[ap]m\b)?)"
_PIECE = re.compile(
    rf"""(?ix) {_TIME}{_TO}{_TIME} | (?P<zone>UTC\b|[a-z]+/[\w/+-]+)
    | (?P<first>[a-z]+)(?:{_TO}(?P<last>[a-z]+))?:? | [^\s,;]+"""
)
_DATE = r"(\d{4}-\d\d-\d\d)"
_HOURS_HINT = 'Write days and then times, as in "Mon-Fri 09:00-17:00".'
_DAYS_HINT = 'Write dates such as "2026-12-25", or "2026-12-24 to 2026-12-26".'


def checked_hours(key: str, value: object) -> str:
    """The value of one of `HOURS_KEYS`, as one line of text that can be read."""
    items = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, str | date) for item in items):  # TOML has dates without quotes
        raise SettingsError(f'"{key}" must be text or a list of texts.', "Put each in quotes.")
    lines = (" ".join(unicodedata.normalize("NFKC", trimmed(str(item))).split()) for item in items)
    text = ", ".join(filter(None, lines))
    if key == "closed_days":
        read_closed_days(text)
    elif text:
        read_week(text)
    return text


def read_week(text: str) -> tuple[Week, tzinfo | None]:
    """The open times, and the time zone if one is named."""
    spans: list[list[tuple[int, int]]] = [[] for _ in WEEKDAYS]
    zones: set[tzinfo] = set()
    days: list[int] = []
    have_times = False
    for piece in _PIECE.finditer("Mon-Sun 0:00-24:00" if text == "24/7" else text):
        if piece["zone"]:
            zones.add(_zone(piece["zone"]))
        elif piece["first"]:
            days = [*([] if have_times else days), *_days(piece["first"], piece["last"])]
            have_times = False
        elif piece[1] and days:
            opens, closes = _span(piece[0], piece[1], piece[2])
            for day in days:
                spans[day].append((opens, min(closes, MINUTES_A_DAY)))
                if closes > MINUTES_A_DAY:
                    spans[(day + 1) % 7].append((0, closes - MINUTES_A_DAY))
            have_times = True
        else:
            raise _bad_hours(piece[0], "has no days before it" if piece[1] else "cannot be read")
    if not have_times:
        raise _bad_hours(text, "lacks the times for some days")
    if len(zones) > 1:
        raise _bad_hours(text, "names more than one time zone", "Name one, at the end.")
    return tuple(map(_merged, spans)), next(iter(zones), None)


def read_closed_days(text: str) -> frozenset[date]:
    days: set[date] = set()
    for item in filter(None, map(str.strip, re.split("[,;]", text))):
        found = re.fullmatch(f"{_DATE}(?:{_TO}{_DATE})?", item)
        count = 0
        if found:
            with suppress(ValueError):
                first = date.fromisoformat(found[1])
                count = (date.fromisoformat(found[2] or found[1]) - first).days + 1
        if not 0 < count <= 366:
            problem = "is not a date, or a range within a year"
            raise _unreadable("closed_days", item, problem, _DAYS_HINT)
        days.update(first + timedelta(n) for n in range(count))
    return frozenset(days)


def _days(first: str, last: str | None) -> list[int]:
    start, end = _weekday(first), _weekday(last or first)
    return [(start + n) % 7 for n in range((end - start) % 7 + 1)]


def _weekday(word: str) -> int:
    for number, name in enumerate(WEEKDAYS):
        if len(word) > 1 and name.startswith(word.lower()):
            return number
    raise _bad_hours(word, "is not a day of the week")


def _span(text: str, start: str, end: str) -> tuple[int, int]:
    """Hours that run overnight close after minute 1,440."""
    opens, closes = _minutes(start) % MINUTES_A_DAY, _minutes(end)
    if opens == closes:
        raise _bad_hours(text, "opens when it closes", 'For a whole day, write "00:00-24:00".')
    # "9-5" and "9:00-5:30" are far likelier to mean the afternoon than the next morning.
    if closes < opens <= 12 * 60 and re.fullmatch(r"[1-9]([:.]\d\d)?", end.strip()):
        raise _bad_hours(text, "has two readings", 'Use the 24-hour clock: "17:00" or "05:00".')
    return opens, closes if closes > opens else closes + MINUTES_A_DAY


def _minutes(text: str) -> int:
    hour, minute = [*map(int, re.findall(r"\d+", text)), 0][:2]
    half = text.strip().lower()[-2:]
    if half in ("am", "pm") and hour <= 12:
        hour = hour % 12 + (12 if half == "pm" else 0)
    if minute > 59 or hour * 60 + minute > MINUTES_A_DAY:
        raise _bad_hours(text.strip(), "is not a time of day")
    return hour * 60 + minute


def _merged(spans: list[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    merged: list[tuple[int, int]] = []
    for opens, closes in sorted(spans):
        if merged and opens <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(closes, merged[-1][1])
        else:
            merged.append((opens, closes))
    return tuple(merged)


def _zone(name: str) -> tzinfo:
    from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

    try:
        return ZoneInfo(name if "/" in name else "UTC")
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise _bad_hours(name, "is not a time zone", 'Write one such as "Asia/Seoul".') from None


def _bad_hours(part: str, problem: str, hint: str = _HOURS_HINT) -> SettingsError:
    return _unreadable("opening_hours", part, problem, hint)


def _unreadable(key: str, part: str, problem: str, hint: str) -> SettingsError:
    quoted = f'"{excerpt(part, 40)}"'
    error = SettingsError(f"{quoted} in {key} {problem}.", hint)
    return error.about(key, f"{quoted} {problem}. {hint}")
