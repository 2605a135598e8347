"""Opening hours, and how much of a wait fell within them. Times are milliseconds since 1970."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from tui.text.opening_hours import MINUTES_A_DAY, Week, read_closed_days, read_week

DAY = 24 * 60 * 60 * 1000
_LONGEST_WAIT = 3650 * DAY  # a longer one comes from a wrong date, and would be slow to count
ALWAYS_OPEN: Week = (((0, MINUTES_A_DAY),),) * 7


@dataclass(frozen=True, slots=True)
class OpeningHours:
    week: Week = ALWAYS_OPEN
    closed_days: frozenset[date] = frozenset()
    zone: tzinfo | None = None
    """None is the system's own."""
    text: str = ""
    """The hours as the user wrote them."""
    _spans: dict[int, list[tuple[int, int]]] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )

    @property
    def ever_closed(self) -> bool:
        return self.week != ALWAYS_OPEN or bool(self.closed_days)

    def between(self, start: int, end: int) -> int:
        """The milliseconds from `start` to `end` in which the desk was open."""
        if not self.ever_closed:
            return max(0, end - start)
        end = min(end, start + _LONGEST_WAIT)
        # In any zone, the date is within a day of the date in UTC.
        days = range(start // DAY - 1, end // DAY + 2)
        spans = (span for day in days for span in self._open_on(day))
        return sum(max(0, min(end, closes) - max(start, opens)) for opens, closes in spans)

    def _open_on(self, days_since_1970: int) -> list[tuple[int, int]]:
        if days_since_1970 not in self._spans:
            day = date(1970, 1, 1) + timedelta(days_since_1970)
            spans = () if day in self.closed_days else self.week[day.weekday()]
            self._spans[days_since_1970] = [
                (self._moment(day, opens), self._moment(day, closes)) for opens, closes in spans
            ]
        return self._spans[days_since_1970]

    def _moment(self, day: date, minutes: int) -> int:
        """When the clock on the wall first shows that time, or jumps past it."""
        # Windows cannot convert times near 1970 or after 3000 from the system's zone.
        zone = self.zone or (None if 1970 < day.year < 3000 else UTC)
        wall = datetime.combine(day, time(), zone) + timedelta(minutes=minutes)
        while wall.timestamp() > wall.replace(fold=1).timestamp():  # skipped by a clock change
            wall += timedelta(minutes=1)
        return int(wall.timestamp()) * 1000


ALL_HOURS = OpeningHours()


def opening_hours(hours: str, closed_days: str, zone: tzinfo | None) -> OpeningHours:
    """`zone` applies unless the hours name their own. Without hours, a day is open throughout."""
    week, own_zone = read_week(hours) if hours else (ALWAYS_OPEN, None)
    return OpeningHours(week, read_closed_days(closed_days), own_zone or zone, hours)
