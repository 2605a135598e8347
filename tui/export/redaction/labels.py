"""Swaps the personal details in one string for labels that hold across a whole export."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

import phonenumbers

from tui.errors import SettingsError
from tui.export.redaction import shapes
from tui.export.redaction.customer import Customer
from tui.export.redaction.decoding import readings
from tui.export.redaction.phones import phones, without_other_numbers
from tui.export.redaction.shapes import Found

_HAS_DIGIT = re.compile(r"\d")


class Labels:
    def __init__(self, patterns: Iterable[str], phone_region: str) -> None:
        self._patterns = [_compiled(pattern) for pattern in patterns]
        self._region = _region(phone_region)
        self._numbers: defaultdict[str, dict[str, int]] = defaultdict(dict)

    def label(self, kind: str, key: str) -> str:
        numbers = self._numbers[kind]
        return f"[{kind} {numbers.setdefault(key, len(numbers) + 1)}]"

    def apply(self, text: str, customer: Customer, field: str = "") -> str:
        """`field` names the value, as `phone` or `order_id` would, and settles bare numbers."""
        pieces = []
        position = 0
        for found in sorted(self._find(text, customer, field), key=lambda f: (f.start, -f.end)):
            if found.start >= position:
                pieces += [text[position : found.start], self.label(found.kind, found.key)]
            position = max(position, found.end)
        return "".join([*pieces, text[position:]])

    def _find(self, text: str, customer: Customer, field: str) -> list[Found]:
        """Where two readings find the same place, the plainer one knows the value's true key."""
        kept: list[Found] = []
        taken = bytearray(len(text))
        for reading in readings(text):
            fresh = []
            for found in self._find_plain(reading.text, customer, field):
                start, end = reading.original(found.start, found.end)
                if found.kind == "pattern" or not any(taken[start:end]):
                    fresh.append(Found(start, end, found.kind, found.key))
            for found in fresh:
                taken[found.start : found.end] = b"\1" * (found.end - found.start)
            kept += fresh
        return kept

    def _find_plain(self, text: str, customer: Customer, field: str) -> Iterator[Found]:
        yield from shapes.emails(text)
        numbers = text
        if _HAS_DIGIT.search(text):
            lead = f"{field[-40:]}: "
            numbers = without_other_numbers(lead + text)
            checked = [*shapes.ibans(text), *shapes.cards(text), *shapes.ip_addresses(text)]
            yield from checked
            for found in phones(_blanked(numbers, checked, len(lead)), self._region):
                if found.end > len(lead):
                    start = max(0, found.start - len(lead))
                    yield found._replace(start=start, end=found.end - len(lead))
            numbers = numbers[len(lead) :]
        yield from customer.find(text, numbers)
        for pattern in self._patterns:
            matches = (match for match in pattern.finditer(text) if match[0])
            yield from (Found(*match.span(), "pattern", match[0]) for match in matches)


def _blanked(text: str, spans: list[Found], offset: int) -> str:
    if not spans:
        return text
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


def _region(written: str) -> str:
    region = written.strip().upper()
    region = "GB" if region == "UK" else region
    if region and region not in phonenumbers.SUPPORTED_REGIONS:
        raise SettingsError(
            f"The phone_region '{written}' is not a country code.",
            'Use two letters, such as "US" or "DE", under [redact] in settings.toml.',
        )
    return region
