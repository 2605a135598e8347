"""Vendors' timestamps. One that is unreadable or out of range reads as None."""

from datetime import UTC, datetime
from typing import Any

from tui.model import EPOCH, LATEST, moment
from tui.providers.values import MALFORMED, as_text


def epoch_time(value: Any, per_second: int = 1) -> datetime | None:
    """A Unix time in seconds, or in milliseconds with `per_second=1000`."""
    try:
        time = moment(round(float(as_text(value)) * 1000 / per_second))
    except MALFORMED:
        return None
    return time if EPOCH < time < LATEST else None


def iso_time(value: Any) -> datetime | None:
    """An ISO 8601 time. One with no offset is UTC."""
    try:
        time = datetime.fromisoformat(value)
        time = time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except MALFORMED:
        return None
    return time if EPOCH < time < LATEST else None


def seconds(time: datetime) -> int:
    return int(time.timestamp())
