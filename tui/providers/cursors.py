"""A cursor is a dataclass, written as JSON.

Archives keep transcripts' cursors, so never rename a field of one, and give new fields defaults.
"""

import json
from dataclasses import asdict
from datetime import datetime
from typing import Any, TypeVar

import msgspec

T = TypeVar("T")


def write_cursor(place: Any) -> str | None:
    """None, for the end of the list or transcript, stays None."""
    if place is None:
        return None
    state = asdict(place)
    return json.dumps(state, separators=(",", ":"), sort_keys=True, default=datetime.isoformat)


def read_cursor(kind: type[T], cursor: str | None) -> T | None:
    """None if there is no cursor, or if it does not hold the required fields of `kind`."""
    try:
        return msgspec.convert(json.loads(cursor or ""), kind)
    except (ValueError, msgspec.ValidationError):
        return None
