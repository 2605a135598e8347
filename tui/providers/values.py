"""Forgiving readers for vendors' JSON, where any value may be absent or of another type."""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from tui.model import Pairs
from tui.providers.replies import parse_json

MALFORMED = (ValueError, TypeError, KeyError, IndexError, AttributeError, OverflowError)
"""What reading a record of the wrong shape raises."""


def as_text(value: Any) -> str:
    """A string as it is, a number as its digits, anything else as empty."""
    if isinstance(value, str):
        return value
    return str(value) if type(value) in (int, float) else ""


def as_dict(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def as_dicts(value: Any) -> list[dict[str, Any]]:
    """The objects in a list, without empty ones and members of other types."""
    return [member for member in as_list(value) if as_dict(member)]


def as_texts(value: Any) -> tuple[str, ...]:
    """The texts and numbers in a list, without empty ones."""
    return tuple(filter(None, map(as_text, as_list(value))))


def dig(value: Any, *keys: str) -> Any:
    """`value[a][b]`, or None if any step is missing."""
    for key in keys:
        value = as_dict(value).get(key)
    return value


def first_text(record: Any, *keys: str) -> str:
    """The text under the first of these keys that is not blank."""
    return next((text for key in keys if (text := as_text(dig(record, key))).strip()), "")


def distinct(texts: Iterable[str]) -> tuple[str, ...]:
    """In order, without repeats and empty ones."""
    return tuple(dict.fromkeys(filter(None, texts)))


def batches(ids: Sequence[str], size: int) -> list[Sequence[str]]:
    return [ids[start : start + size] for start in range(0, len(ids), size)]


def map_strings(value: Any, change: Callable[[str], str]) -> Any:
    """A copy of a JSON value with `change` applied to every string but the keys."""
    if isinstance(value, dict):
        return {key: map_strings(member, change) for key, member in value.items()}
    if isinstance(value, list):
        return [map_strings(member, change) for member in value]
    return change(value) if isinstance(value, str) else value


def as_int(value: Any) -> int | None:
    try:
        number = int(value)
    except MALFORMED:
        return None
    return number if abs(number) < 2**62 and not isinstance(value, bool) else None


def as_json(value: Any) -> Any:
    """JSON carried inside a string, parsed; None if it is not JSON. Other values pass through."""
    try:
        return parse_json(value) if isinstance(value, str) else value
    except ValueError:
        return None


def shown(value: Any) -> str:
    """Any value as text for a reader: a string as it is, the rest as JSON."""
    if value is None or isinstance(value, str):
        return value or ""
    return json.dumps(value, ensure_ascii=False)


def pairs(*labelled: tuple[str, Any]) -> Pairs:
    """Labelled values, without the empty ones. Zero and false are kept."""
    return tuple((label, shown(value)) for label, value in labelled if value or value == 0)


def derived_id(*facts: Any) -> str:
    """An id for a record that has none, the same on every fetch."""
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:20]
