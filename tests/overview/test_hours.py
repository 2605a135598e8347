"""Opening hours: how they are written, and how much of a wait falls within them."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tui.config.settings import load_settings
from tui.errors import SettingsError
from tui.model import milliseconds
from tui.review.hours import opening_hours
from tui.text.opening_hours import checked_hours

OFFICE = "Mon-Fri 09:00-17:00"
BERLIN = ZoneInfo("Europe/Berlin")


def minutes(hours, start, end, closed="", zone=UTC):
    """The times are in UTC, in 2026. 11 December is a Friday."""
    times = (milliseconds(datetime.fromisoformat(f"2026-{each}Z")) for each in (start, end))
    hours, closed = checked_hours("opening_hours", hours), checked_hours("closed_days", closed)
    return opening_hours(hours, closed, zone).between(*times) / 60_000


@pytest.mark.parametrize(
    ("hours", "start", "end", "expected"),
    [
        (OFFICE, "12-11T18:30", "12-14T09:04", 4),
        (OFFICE, "12-12T10:00", "12-12T11:00", 0),
        (OFFICE, "12-07T00:00", "12-21T00:00", 80 * 60),
        ([OFFICE, "Sat 10:00-12:00"], "12-11T16:50", "12-14T09:00", 130),
        ("mon, Friday 9am – 12pm, 1pm to 5:30pm", "12-10T00:00", "12-12T00:00", 450),
        ([OFFICE, "Fri 16:00-18:00"], "12-11T15:00", "12-11T19:00", 180),
        ("Fri 22:00-06:00", "12-11T05:00", "12-13T05:00", 480),
        ("Sat-Sun 22:00-02:00", "12-13T23:00", "12-14T09:00", 180),
        ("Fri-Mon 18:00-00:00", "12-07T00:00", "12-14T00:00", 24 * 60),
        (f"{OFFICE} Asia/Seoul", "12-13T23:00", "12-14T00:30", 30),
        ("24/7", "12-12T10:00", "12-12T11:00", 60),
    ],
)
def test_only_open_minutes_count(hours, start, end, expected):
    assert minutes(hours, start, end) == expected


def test_a_closed_day_is_closed_from_midnight_to_midnight():
    closed = ["2026-12-24 to 2026-12-25", "2026-12-28"]
    assert minutes(OFFICE, "12-23T16:59", "12-29T09:01", closed) == 2
    assert minutes("", "12-23T23:00", "12-26T01:00", closed) == 120
    assert minutes("Mon-Sun 22:00-06:00", "12-23T21:00", "12-24T07:00", closed) == 120


@pytest.mark.parametrize(
    ("hours", "start", "end", "expected"),
    [
        ("Sat 22:00-06:00", "03-28T00:00", "03-30T00:00", 7 * 60),
        ("Sat 22:00-06:00", "10-24T00:00", "10-26T00:00", 9 * 60),
        ("Sun 01:00-02:30", "03-28T00:00", "03-30T00:00", 60),
        ("Sun 02:30-03:15", "03-28T00:00", "03-30T00:00", 15),
        (OFFICE, "03-27T15:55", "03-30T07:05", 10),
    ],
)
def test_a_change_of_the_clocks(hours, start, end, expected):
    assert minutes(hours, start, end, zone=BERLIN) == expected


@settings(max_examples=25)
@given(
    st.sampled_from(["Pacific/Kiritimati", "Pacific/Pago_Pago", "Australia/Lord_Howe"]),
    st.integers(0, 20 * 96),
    st.integers(0, 4 * 96),
)
def test_it_agrees_with_looking_at_the_clock_every_quarter_hour(name, first, length):
    zone, quarter = ZoneInfo(name), timedelta(minutes=15)
    start = datetime(2026, 3, 25, tzinfo=UTC) + first * quarter
    clocks = [(start + n * quarter).astimezone(zone) for n in range(length)]
    is_open = [(c.weekday() < 6 and c.hour >= 20) or (c.weekday() and c.hour < 4) for c in clocks]
    hours = opening_hours("Mon-Sat 20:00-04:00", "", zone)
    counted = hours.between(milliseconds(start), milliseconds(start + length * quarter))
    assert counted == sum(is_open) * 15 * 60_000


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ('opening_hours = "Mon-Fry 09:00-17:00"', '"Fry" in opening_hours is not a day'),
        ('opening_hours = "09:00-17:00"', "has no days before it"),
        ('opening_hours = ["Mon 09:00-17:00", "Sat"]', "lacks the times"),
        ('opening_hours = "Mon 09:00-25:00"', '"25:00" in opening_hours is not a time'),
        ('opening_hours = "Mon 9-5"', "has two readings"),
        ('opening_hours = "Mon 09:00-09:00"', "opens when it closes"),
        ('opening_hours = "Mon 09:00"', "cannot be read"),
        ('opening_hours = "Mon 09:00-17:00 Mars/Base"', "is not a time zone"),
        ("opening_hours = 9", "must be text"),
        ('closed_days = ["2026-02-30"]', '"2026-02-30" in closed_days is not a date'),
        ('closed_days = "2026-12-26 to 2026-12-24"', "is not a date"),
        ('[keys]\nopening_hours = "Mon 09:00-17:00"', "Move it above"),
    ],
)
def test_a_mistake_is_named(home, line, said):
    home.settings.write_text(line, encoding="utf-8")
    with pytest.raises(SettingsError, match=f"settings.toml: .*{said}"):
        load_settings(home)


def test_closed_days_need_no_quotes(home):
    home.settings.write_text("closed_days = [2026-12-25, 2027-01-01]", encoding="utf-8")
    assert load_settings(home).closed_days == "2026-12-25, 2027-01-01"
