"""A spreadsheet's column."""

from typing import NamedTuple


class Column(NamedTuple):
    heading: str
    width: int = 12
    """In characters."""
    wraps: bool = False
