"""Dates and times as people type them."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from tui.errors import UsageError
from tui.model import EPOCH, LATEST
from tui.text.safety import excerpt
from tui.text.spelling import closest, spelt
from tui.text.wording import local

_LONGEST_TEXT = 100
_EXAMPLES = "Try 2026-03-04, 4 Mar 2026 14:30, yesterday or 7d."

# Spelt out because `calendar` gives the names in the system's language.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAYS_AGO = {"": 0, "today": 0, "yesterday": 1, "tomorrow": -1}
_UNIT_SECONDS = {
    "s|secs?|seconds?": 1,
    "mins?|minutes?": 60,
    "h|hrs?|hours?": 3600,
    "d|days?": 86_400,
    "w|wks?|weeks?": 7 * 86_400,
    "mos?|months?": 30 * 86_400,
    "y|yrs?|years?": 365 * 86_400,
}
_AGO = re.compile(r"(?:-|last |past )?(\d+(?:\.\d+)?) ?([a-z]+)(?: ago)?")
_CLOCK = re.compile(
    r"(?:^|,? (?:at )?|(?<=\d)t|(?<=[日일]))(?P<hour>\d{1,2})(?=:| ?[ap]\.?m)"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
    r"(?: ?(?P<offset>z|utc|gmt|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?))?$"
)
_OFFSET = re.compile(r"z|utc|gmt|(?:utc|gmt)? ?([+-])([01]?\d)(?::?([0-5]\d))?")
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−", "-"))


def parse_time(
    text: str, zone: tzinfo | None, *, end: bool = False, now: datetime | None = None
) -> datetime:
    """The moment `text` names, read in `zone` (None is the system's own).

    A whole day or month gives its first instant, or its last with `end`.
    """
    now = (now or datetime.now(UTC)).astimezone(zone)
    try:
        moment = _read(_plain(text), zone, end, now)
    except (ValueError, OverflowError):
        raise UsageError(f'"{excerpt(text, 40)}" is not a date or time.', _EXAMPLES) from None
    if moment <= EPOCH or moment.year < EPOCH.year:
        return EPOCH
    return min(moment, LATEST)


def parse_offset(text: str) -> tzinfo | None:
    """The fixed zone that text such as `UTC`, `+09:00` or `GMT-5` names."""
    if not (found := _OFFSET.fullmatch(text.lower().translate(_DASHES))):
        return None
    shift = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
    return timezone(-shift if found[1] == "-" else shift)


def parse_zone(name: str) -> tzinfo | None:
    """A zone such as `Europe/London` or `+09:00`. None is the system's own."""
    if name.lower() in ("", "local", "system"):
        return None
    if offset := parse_offset(name):
        return offset
    import zoneinfo

    with suppress(zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return zoneinfo.ZoneInfo(name)
    zones = sorted(zoneinfo.available_timezones())
    if proper := spelt(name, zones):
        return zoneinfo.ZoneInfo(proper)
    cities = {zone.rpartition("/")[2]: zone for zone in zones}
    meant = closest(name, zones) or cities.get(closest(name, cities) or "")
    raise UsageError(
        f'"{excerpt(name, 40)}" is not a time zone.',
        f'Did you mean "{meant}"?' if meant else 'Write one such as "Europe/London" or "+09:00".',
    )


def _plain(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", text).lower().translate(_DASHES).split())
    # Spreadsheets and calendars put invisible direction marks around the dates they copy.
    text = "".join(c for c in text[: _LONGEST_TEXT + 1] if unicodedata.category(c) != "Cf")
    text = text.strip("\"' ")
    if not 0 < len(text) < _LONGEST_TEXT:
        raise ValueError
    return text


def _read(text: str, zone: tzinfo | None, end: bool, now: datetime) -> datetime:
    if text == "now":
        return now
    if (seconds := _seconds_ago(text)) is not None:
        if seconds >= now.timestamp():
            return EPOCH
        return local(now.astimezone(UTC) - timedelta(seconds=seconds), zone)
    clock = _CLOCK.search(text)
    first, last = _days(text[: clock.start()] if clock else text, now.date())
    if clock:
        if first != last:
            raise ValueError
        return _on(first, _clock_time(clock), zone)
    if not end:
        return _on(first, time.min, zone)
    # Where clocks go back at midnight the day's last hour comes twice: take the second.
    return _on(last, time.max.replace(fold=1), zone)


def _seconds_ago(text: str) -> float | None:
    if not (found := _AGO.fullmatch(text)):
        return None
    count, unit = found.groups()
    if unit == "m":
        raise UsageError(f'"{text}" could be minutes or months.', f"Write {count}min or {count}mo.")
    sizes = (size for names, size in _UNIT_SECONDS.items() if re.fullmatch(names, unit))
    return next((float(count) * size for size in sizes), None)


def _clock_time(clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    offset = parse_offset(clock["offset"] or "")
    if clock["offset"] and offset is None:
        raise ValueError
    microsecond = int((clock["fraction"] or "").ljust(6, "0")[:6])
    return time(hour, int(clock["minute"] or 0), int(clock["second"] or 0), microsecond, offset)


def _days(text: str, today: date) -> tuple[date, date]:
    """The first and last day of the day or month that `text` names."""
    if text in _DAYS_AGO:
        day = today - timedelta(days=_DAYS_AGO[text])
    elif weekday := _number_of(text, WEEKDAYS):
        day = today - timedelta(days=(today.isoweekday() - weekday) % 7)
    elif re.fullmatch(r"\d{8}", text):
        day = date(int(text[:4]), int(text[4:6]), int(text[6:]))
    else:
        return _calendar_days(text, today)
    return day, day


def _calendar_days(text: str, today: date) -> tuple[date, date]:
    bare = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|\bof\b|[-/.,年月日년월일]", " ", text)
    words = [w for w in re.findall(r"\d+|[^\d\s]+", bare) if not _number_of(w, WEEKDAYS)]
    months = [number for word in words if (number := _number_of(word, _MONTHS))]
    years = [int(word) for word in words if len(word) == 4 and word.isdecimal()]
    small = [int(word) for word in words if len(word) <= 2 and word.isdecimal()]
    if len(months) + len(years) + len(small) != len(words) or len(years) > 1:
        raise ValueError
    year = years[0] if years else None
    match months, small:
        case ([month], []) | ([], [month]) if year or months:
            first = _dated(year, month, 1, today)
            return first, (first + timedelta(days=31)).replace(day=1) - timedelta(days=1)
        case [month], [number]:
            day = _dated(year, month, number, today)
        case [], [month, number] if len(words[0]) == 4 or re.search("[月월]", text):
            day = _dated(year, month, number, today)
        case [], [one, other]:
            day = _only_reading(text, year, one, other, today)
        case _:
            raise ValueError
    return day, day


def _only_reading(text: str, year: int | None, one: int, other: int, today: date) -> date:
    readings = set()
    for month, number in ((one, other), (other, one)):
        with suppress(ValueError):
            readings.add(_dated(year, month, number, today))
    if not readings:
        raise ValueError
    if len(readings) > 1:
        days = sorted(readings)
        spelt = " or ".join(f"{d.day} {_MONTHS[d.month - 1].title()} {d.year}" for d in days)
        raise UsageError(f'"{text}" could be {spelt}.', f"Write {days[0]} or {days[1]}.")
    return readings.pop()


def _dated(year: int | None, month: int, day: int, today: date) -> date:
    """With no year, the latest such day that has begun: chats lie in the past."""
    if year is not None:
        return date(year, month, day)
    for earlier in range(today.year, today.year - 9, -1):  # 29 February can be eight years back
        with suppress(ValueError):
            if (found := date(earlier, month, day)) <= today:
                return found
    raise ValueError


def _number_of(word: str, names: tuple[str, ...]) -> int:
    numbers = (number for number, name in enumerate(names, 1) if name.startswith(word))
    return next(numbers, 0) if len(word) >= 3 else 0


def _on(day: date, clock: time, zone: tzinfo | None) -> datetime:
    if not EPOCH.year <= day.year < LATEST.year:
        return EPOCH if day.year < EPOCH.year else LATEST
    if zone := clock.tzinfo or zone:
        return datetime.combine(day, clock, zone).astimezone(UTC).astimezone(zone)
    try:
        return datetime.combine(day, clock).astimezone()
    except OSError:  # Windows knows local time only from 1970 to 3000
        return datetime.combine(day, clock, datetime.now(UTC).astimezone().tzinfo)
