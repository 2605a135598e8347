"""The `time` and `time_zone` cells of a CSV, as spreadsheets in any region write them again."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta, tzinfo

from tui.providers.file.chats import UnreadableError
from tui.text.dates import parse_offset
from tui.text.safety import excerpt

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(r"(\d{1,4}) ?[-/.年년] ?(\d\d?) ?[-/.月월] ?(\d{1,4})[.日일]?")
_CLOCK = re.compile(r"(\d\d?)[:.](\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?")
_HALF_DAY = re.compile(r"(?P<am>a\.? ?m\.?|오전|上午|午前)|p\.? ?m\.?|오후|下午|午後")
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
_SERIAL_ZERO = datetime.fromisoformat("1899-12-30")


class UnclearDatesError(Exception):
    """The order of day and month is not known, so no row of the file can be trusted."""


class Times:
    def __init__(self, order: str, column: Callable[[], Iterable[str]]) -> None:
        """`column` gives all the file's times, should one not show its own order."""
        self._order = order
        self._column = column

    def read(self, text: str, zone: str) -> datetime:
        try:
            time = self._local(text)
            if not time.tzinfo:
                time = time.replace(tzinfo=_zone(zone))
            return time.astimezone(UTC)
        except UnreadableError:
            raise
        except (ValueError, OverflowError):
            raise UnreadableError(f'"{excerpt(text, 40)}" is not a date and time') from None

    def _local(self, text: str) -> datetime:
        if _SERIAL.fullmatch(text):  # a date cell that was formatted as a number of days
            return _SERIAL_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            (year, month, day), rest = self._date(" ".join(text.lower().split()))
        half = _HALF_DAY.search(rest)
        if not (clock := _CLOCK.fullmatch(_HALF_DAY.sub("", rest).strip(" ,t") or "0:00")):
            raise ValueError(text)
        hour, minute, second = (int(number or 0) for number in clock.groups())
        if half:
            hour = hour % 12 + (0 if half["am"] else 12)
        year += 2000 if year < 100 else 0
        return datetime(year, month, day, hour, minute, second)  # noqa: DTZ001

    def _date(self, text: str) -> tuple[tuple[int, int, int], str]:
        """The year, month and day, and the text after them."""
        if found := _DATE.match(text):
            (first, second, third), rest = map(int, found.groups()), text[found.end() :]
            if len(found[1]) == 4:
                return (first, second, third), rest
            if self._order == "auto":
                self._order = _settled_order(self._column(), text)
            day, month = (first, second) if self._order == "day-first" else (second, first)
            return (third, month, day), rest
        day_first = r"(?P<day>\d\d?)[-. ]+(?P<month>[a-z]{3,9})"
        for start in (day_first, r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)"):
            if found := re.match(start + r"[-., ]+(?P<year>\d{4}|\d\d)\b", text):
                month = _MONTHS.index(found["month"][:3]) + 1
                return (int(found["year"]), month, int(found["day"])), text[found.end() :]
        raise ValueError(text)


def _settled_order(column: Iterable[str], example: str) -> str:
    orders = set()
    for text in column:
        if (found := _DATE.match(text.strip())) and len(found[1]) < 4:
            first, second = int(found[1]), int(found[2])
            # With a short year, 26/03/04 could also start with the year.
            if second <= 12 < first <= 31 and len(found[3]) == 4:
                orders.add("day-first")
            elif first <= 12 < second <= 31:
                orders.add("month-first")
            elif first != second or len(found[3]) < 4:
                orders.add("either")
    if len(settled := orders - {"either"}) == 1 or not orders:
        return next(iter(settled), "day-first")
    if settled:
        raise UnclearDatesError("some dates start with the day and others with the month")
    raise UnclearDatesError(
        f'"{excerpt(example, 40)}" could start with the day or the month. Say which, with '
        "--dates day-first or month-first (in a profile, dates)"
    )


def _zone(text: str) -> tzinfo:
    if not text:
        raise UnreadableError("its time has no time_zone")
    if not (zone := parse_offset(text.replace(" ", ""))):
        raise UnreadableError(f'"{excerpt(text, 40)}" is not a time_zone such as UTC+01:00')
    return zone
