"""Completing the value of the filter that is being typed at the end of a query."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from tui.search.query import CHOICES, NAME_FIELDS
from tui.search.words import fold_line

_LAST_FILTER = re.compile(
    rf'(?:^|\s)-?({"|".join([*CHOICES, *NAME_FIELDS])}):("[^"]*|[^\s"]*)$', re.IGNORECASE
)


class Unfinished(NamedTuple):
    before: str
    """The query, up to and with the filter's colon."""
    field: str
    typed: str

    def choices(self, values: Iterable[str]) -> list[str]:
        """The values that start with what is typed, then those with a later word that does."""
        start = fold_line(self.typed.removeprefix('"'))
        folded = {value: fold_line(value) for value in values}
        found = [value for value, own in folded.items() if f" {start}" in f" {own}"]
        found.sort(key=lambda value: (not folded[value].startswith(start), folded[value] != start))
        return [] if found == [self.typed] else found

    def completed(self, value: str) -> str:
        value = value.replace('"', "")
        return f'{self.before}"{value}" ' if " " in value else f"{self.before}{value} "


def unfinished_filter(text: str) -> Unfinished | None:
    found = _LAST_FILTER.search(text)
    return Unfinished(text[: found.start(2)], found[1].lower(), found[2]) if found else None
