"""Times in files, as programs and spreadsheets in any region write them."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache
from typing import Any

from tui.errors import UsageError
from tui.model import EPOCH, LATEST, moment
from tui.text.dates import parse_offset, parse_zone

DATE = r"(\d{1,4}) ?[-/.年년] ?(\d\d?) ?[-/.月월] ?(\d{1,4})[.日일]?"
_DATE = re.compile(DATE)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAMED_DATES = [
    re.compile(rf"\b{start}[-., /]+(?P<year>\d{{4}}|\d\d)\b")
    for start in (rf"{_DAY}[-. /]+{_MONTH}", rf"{_MONTH}\.? {_DAY}")
]
_CLOCK_WITH_COLON = re.compile(r"(?<![\d+:-])(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?")
_CLOCK = re.compile(r"(?<![\d+:-])(\d\d?)[.h](\d\d)(?:\.(\d\d))?")
_HALF_DAY = re.compile(
    r"(?P<am>a\.? ?m\b\.?|오전|上午|午前|凌晨|清晨|早上|ص|vorm\.|morgens|nachts|öö)"
    r"|p\.? ?m\b\.?|오후|下午|午後|中午|傍晚|晚上|م|nachm\.|mittags|abends|ös"
)
_FILLER = re.compile(
    r"\b(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?|at|t|uhr|às?|klo|kl\.?|um)\b|\(.*\)|[,،]|- "
)
# Not CST, BST or IST, each of which names several zones.
_ZONE_NAMES = {"est": "-05", "edt": "-04", "cdt": "-05", "mdt": "-06", "pst": "-08", "pdt": "-07"}
_ZONE_NAMES |= {"cet": "+01", "cest": "+02", "jst": "+09", "kst": "+09"}
_ZONE_BEFORE_YEAR = re.compile(r"([+-]\d{4}|utc|gmt) (\d{4})$")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_SERIAL_ZERO = datetime.fromisoformat("1899-12-30")
_DATES_COMPARED = 2_000


class UnclearDatesError(Exception):
    """The order of day and month is not known."""

    def __init__(self, is_mixed: bool) -> None:
        self.is_mixed = is_mixed


class Times:
    """Reads the times of one file. The order of day and month is settled once, for all of them."""

    def __init__(self, order: str, zone: tzinfo | None) -> None:
        self.all_times: Callable[[], Iterable[str]] = tuple
        """Gives the file's times from its start, should one not show its own order."""
        self.noted: list[str] | None = None
        """If set, times are only added to this, and not read."""
        self.year_comes_last = False
        """The format hardly ever starts a date with a short year."""
        self.assumed_zone = False
        self._order = order
        self._zone = zone

    def read(self, value: Any, zone: str = "") -> datetime:
        """Raises `ValueError` for what is no time. `zone` is the row's own, if it has one."""
        text = str(value).strip()
        if self.noted is not None:
            self.noted.append(text)
            return EPOCH
        if _NUMBER.fullmatch(text):
            time = _from_number(text)
        else:
            try:
                time = datetime.fromisoformat(text)
            except ValueError:
                time = self._written(_plain(text))
        if not time.tzinfo:
            self.assumed_zone |= not zone.strip()
            time = time.replace(tzinfo=_zone(zone.strip()) if zone.strip() else self._zone)
        time = time.astimezone(UTC)
        if time >= LATEST:
            raise ValueError(text)
        return time

    def _written(self, text: str) -> datetime:
        text = _ZONE_BEFORE_YEAR.sub(r"\2 \1", text)
        clock = _CLOCK_WITH_COLON.search(text)
        (year, month, day), rest = self._date(_without(clock, text))
        if not clock:
            clock = _CLOCK.search(rest)
            rest = _without(clock, rest)
        hour, minute, second = (int(n or 0) for n in clock.groups()) if clock else (0, 0, 0)
        half = _HALF_DAY.search(rest)
        if half and clock:
            hour = hour if hour > 12 else hour % 12 + (0 if half["am"] else 12)
        rest = _FILLER.sub("", _without(half, rest)).replace(" ", "")
        zone = parse_offset(_ZONE_NAMES.get(rest, rest)) if rest else None
        if rest and not zone:
            raise ValueError(text)
        year += 2000 if year < 100 else 0
        year -= 543 if 2500 < year < 2700 else 0  # Thailand counts from the Buddha
        return datetime(year, month, day, hour, minute, second, tzinfo=zone)

    def _date(self, text: str) -> tuple[tuple[int, int, int], str]:
        """The year, month and day, and the text around them."""
        if found := _DATE.search(text):
            (first, second, third), rest = map(int, found.groups()), _without(found, text)
            if len(found[1]) == 4:
                return (first, second, third), rest
            if self._order == "auto":
                self._order = _settled_order(self.all_times(), self.year_comes_last)
            match self._order:
                case "day-first":
                    return (third, second, first), rest
                case "month-first":
                    return (third, first, second), rest
                case "year-first":
                    return (first, second, third), rest
            raise UnclearDatesError(is_mixed=self._order == "mixed")
        for pattern in _NAMED_DATES:
            if found := pattern.search(text):
                month = _MONTHS.index(found["month"]) + 1
                return (int(found["year"]), month, int(found["day"])), _without(found, text)
        raise ValueError(text)


def _plain(text: str) -> str:
    if len(text) > 100:
        raise ValueError(text)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
        text = "".join(c for c in text if unicodedata.category(c) != "Cf")
    return " ".join(text.lower().split())


def _without(found: re.Match[str] | None, text: str) -> str:
    """Two spaces take its place, so that the numbers on either side stay apart."""
    return f"{text[: found.start()]}  {text[found.end() :]}" if found else text


def _from_number(text: str) -> datetime:
    number = float(text.replace(",", "."))
    if 20_000 <= number < 80_000:  # a spreadsheet's count of days
        return _SERIAL_ZERO + timedelta(seconds=round(number * 86_400))
    if len(text) in (8, 12, 14) and text.startswith(
        "20"
    ):  # 20260304, with or without 0901 or 090100
        return datetime.fromisoformat(f"{text[:8]}T{text[8:] or '00'}")
    if number < 1e8:
        raise ValueError(text)
    # Unix time, in seconds or in thousandths, millionths or billionths of them.
    per_second = next((unit for unit in (1, 1e3, 1e6) if number / unit < 1e11), 1e9)
    return moment(round(number * 1000 / per_second))


def _settled_order(times: Iterable[str], year_comes_last: bool) -> str:
    """One of `DATE_ORDERS`, or `mixed` or `unclear`."""
    orders: set[str] = set()
    is_unclear = False
    # With a short year, 26/03/04 could also start with the year. A day changes more often.
    firsts: set[int] = set()
    lasts: set[int] = set()
    for count, text in enumerate(times):
        text = _plain(text[:100])
        found = _DATE.search(_without(_CLOCK_WITH_COLON.search(text), text))
        if found and len(found[1]) < 4:
            first, second, last = map(int, found.groups())
            firsts.add(first)
            lasts.add(last)
            is_year_last = len(found[3]) == 4 or len(firsts) + year_comes_last > len(lasts)
            if second <= 12 < first <= 31 and is_year_last:
                orders.add("day-first")
            elif first <= 12 < second <= 31:
                orders.add("month-first")
            elif first != second or len(found[3]) < 4:
                is_unclear = True
        if orders and count >= _DATES_COMPARED:
            break
    if len(orders) > 1:
        return "mixed"
    if len(firsts) < len(lasts) and min(firsts) > 12 and max(lasts) <= 31:
        return "unclear"
    return orders.pop() if orders else "unclear" if is_unclear else "day-first"


@lru_cache(64)
def _zone(name: str) -> tzinfo | None:
    try:
        return parse_offset(name.replace(" ", "")) or parse_zone(name)
    except UsageError:
        raise ValueError(name) from None
