"""Finds everything to hide in one string: shapes, known values and the user's patterns."""

import re
from collections.abc import Iterator

from tui.config.settings import checked_region
from tui.errors import SettingsError
from tui.redaction import shapes
from tui.redaction.decoding import readings, without_markup
from tui.redaction.known import Known
from tui.redaction.phones import is_announced, phones, without_other_numbers
from tui.redaction.rules import Rules
from tui.redaction.shapes import Found
from tui.redaction.spellings import squeezed


class Finder:
    def __init__(self, rules: Rules) -> None:
        self._patterns = [_compiled(pattern) for pattern in rules.patterns]
        self._region = checked_region("[redact] in settings.toml", rules.phone_region.strip())
        self._kept = set(map(squeezed, rules.keep))
        self.rules = rules

    def find(self, text: str, known: Known, field: str = "") -> list[Found]:
        """In order, without overlaps. `field` names the value, as `order_id` would."""
        found: list[Found] = []
        for each in sorted(self._in_readings(text, known, field), key=lambda f: (f.start, -f.end)):
            if found and each.start < found[-1].end:
                found[-1] = found[-1]._replace(end=max(each.end, found[-1].end))
            elif each.kind == "hidden" or not self.keeps(each.key, text[each.start : each.end]):
                found.append(each)
        return found

    def keeps(self, key: str, text: str) -> bool:
        """Whether the reviewer chose to keep a value."""
        return bool(self._kept) and (squeezed(key) in self._kept or squeezed(text) in self._kept)

    def _in_readings(self, text: str, known: Known, field: str) -> list[Found]:
        """Where two readings find the same place, the plainer one knows the value's true key."""
        kept: list[Found] = []
        taken = bytearray(len(text))
        layers = readings(text)
        bare = without_markup(layers[0])
        for reading in [*layers, bare] if bare else layers:
            fresh = []
            for found in self._in_plain(reading.text, known, field):
                start, end = reading.original(found.start, found.end)
                # Without its markup, a value may turn out longer than the piece that was found.
                is_new = not all(taken[start:end]) if reading is bare else not any(taken[start:end])
                if is_new or found.kind in ("pattern", "link"):
                    fresh.append(Found(start, end, found.kind, found.key))
            for found in fresh:
                taken[found.start : found.end] = b"\1" * (found.end - found.start)
            kept += fresh
        return kept

    def _in_plain(self, text: str, known: Known, field: str) -> Iterator[Found]:
        yield from shapes.emails(text)
        yield from shapes.keys(text)
        yield from shapes.signed_links(text, self.rules.secret_paths)
        lead = f"{field[-40:]}: "
        blanked = without_other_numbers(lead + text)
        yield from known.find(text, blanked[len(lead) :])
        for found in self._numbers(text, blanked):
            if found.kind != "phone" or found.key not in known.spared or is_announced(text, found):
                yield found
        for pattern in self._patterns:
            matches = (match for match in pattern.finditer(text) if match[0])
            yield from (Found(*match.span(), "pattern", match[0]) for match in matches)

    def _numbers(self, text: str, blanked: str) -> Iterator[Found]:
        """Those that their shape gives away.

        `blanked` is the text without its other numbers, after the label of its field, if any.
        """
        lead = len(blanked) - len(text)
        checked = [
            *shapes.ip_addresses(text),
            *shapes.coordinates(text),
            *shapes.ibans(text),
            *shapes.cards(text),
            *shapes.national_ids(blanked[lead:]),
        ]
        yield from checked
        for found in phones(_blanked(blanked, checked, lead), self._region):
            if found.end > lead:
                yield found._replace(start=max(0, found.start - lead), end=found.end - lead)

    def shaped_numbers(self, text: str) -> Iterator[tuple[str, str]]:
        """The kind and text of each, so that it can be found again when written otherwise."""
        for found in self._numbers(text, without_other_numbers(text)):
            if found.kind in ("phone", "card", "national-id"):
                yield found.kind, text[found.start : found.end]


def _blanked(text: str, spans: list[Found], offset: int) -> str:
    characters = list(text)
    for found in spans:
        characters[found.start + offset : found.end + offset] = "\0" * (found.end - found.start)
    return "".join(characters)


def _compiled(pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise SettingsError(
            f"The redaction pattern '{pattern}' is not a regular expression: {error}.",
            "Correct it under [redact] in settings.toml.",
        ) from error
