"""Finds everything to hide in one string: shapes, known values and the user's patterns."""

import re
from collections.abc import Iterator
from functools import lru_cache
from string import ascii_letters, digits
from typing import NamedTuple

from tui.config.settings import checked_region
from tui.errors import SettingsError
from tui.redaction import shapes
from tui.redaction.decoding import (
    may_be_disguised,
    plain_texts,
    readings,
    without_markup,
    without_tags,
)
from tui.redaction.known import Known, squeezed
from tui.redaction.phones import is_announced, phones, without_other_numbers
from tui.redaction.rules import Rules
from tui.redaction.shapes import Found

_FOUR_DIGITS = re.compile(r"\d\W?\d\W?\d\W?\d").search
_CLASSES = bytes.maketrans((digits + ascii_letters).encode(), b"0" * 10 + b"a" * 52)
_CARD_DIGITS = b"0" * 13
_KEY_RUN = b"a" * 16
_KEY_PREFIX = re.compile("|".join(shapes.KEY_PREFIXES)).search
_IP_ADDRESS = re.compile(r"\.\d+\.\d+\.\d|:[0-9A-Fa-f]*:[0-9A-Fa-f]*:|::").search


class Layout(NamedTuple):
    """How to treat the keys of a raw record, none of which is itself personal."""

    labelled: frozenset[str]
    """Those that say what their value is."""
    dropped: list[str]


class Finder:
    def __init__(self, rules: Rules) -> None:
        self._patterns = [_compiled(pattern) for pattern in rules.patterns]
        self._region = checked_region("[redact] in settings.toml", rules.phone_region.strip())
        self._kept = set(map(squeezed, rules.keep))
        self._layouts: dict[tuple[str, ...], Layout] = {}
        self._squeezed_keys = b"", 0
        self._screened = lru_cache(4096)(self._screen)
        self.words_to_hide = rules.hide
        self.has_own_rules = bool(rules.patterns or rules.hide)

    def find(self, text: str, known: Known, field: str = "") -> list[Found]:
        """In order, without overlaps. `field` names the value, as `order_id` would."""
        if self.is_harmless(text, known):
            return []
        found: list[Found] = []
        for each in sorted(self._in_readings(text, known, field), key=lambda f: (f.start, -f.end)):
            if found and each.start < found[-1].end:
                found[-1] = found[-1]._replace(end=max(each.end, found[-1].end))
            elif each.kind == "hidden" or not self.keeps(each.key, text[each.start : each.end]):
                found.append(each)
        return found

    def is_harmless(self, text: str, known: Known) -> bool:
        """True of most strings, and quick. False means only that a search is needed."""
        letters = self._screened(text) if len(text) < 2_000 else self._screen(text)
        return letters is not None and not known.may_be_in(letters)

    def layouts(self, known: Known) -> dict[tuple[str, ...], Layout]:
        """What was learnt of raw records, by their keys. Shared unless a key is personal here."""
        if self._squeezed_keys[1] != len(self._layouts):
            keys = set().union(*self._layouts)
            self._squeezed_keys = b" ".join(map(squeezed, keys)), len(self._layouts)
        return {} if known.may_be_in(self._squeezed_keys[0]) else self._layouts

    def keeps(self, key: str, text: str) -> bool:
        """Whether the reviewer chose to keep a value."""
        return bool(self._kept) and (squeezed(key) in self._kept or squeezed(text) in self._kept)

    def depends_on_field(self, text: str) -> bool:
        return len(text) < 40 and bool(_FOUR_DIGITS(text))

    def _screen(self, text: str) -> bytes | None:
        """None if a shape may be in the text. Otherwise its squeezed readings."""
        is_disguised = may_be_disguised(text)
        if not (is_disguised or "<" in text or "](" in text):
            return None if self._may_have_shape(text) else squeezed(text)
        versions = plain_texts(text) if is_disguised else [text]
        if "<" in versions[0] or "](" in versions[0]:
            versions.append(without_tags(versions[0]))
        if any(map(self._may_have_shape, versions)):
            return None
        return b"".join(map(squeezed, versions))

    def _may_have_shape(self, text: str) -> bool:
        shape = text.encode(errors="replace").translate(_CLASSES, b"*`~")
        if "@" in text or _has_long_number(shape):
            return True
        if (shape.find(b"0.0") >= 0 or text.count(":") > 1) and _IP_ADDRESS(text):
            return True
        if shape.replace(b"0", b"a").find(_KEY_RUN) >= 0 or shapes.is_signed(text):
            return True
        if not self._patterns:
            return False
        marks = "*" in text or "`" in text or "_" in text or "~" in text
        return marks or any(pattern.search(text) for pattern in self._patterns)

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
                is_new = not (all if reading is bare else any)(taken[start:end])
                if is_new or found.kind in ("pattern", "link"):
                    fresh.append(Found(start, end, found.kind, found.key))
            for found in fresh:
                taken[found.start : found.end] = b"\1" * (found.end - found.start)
            kept += fresh
        return kept

    def _in_plain(self, text: str, known: Known, field: str) -> Iterator[Found]:
        yield from shapes.emails(text)
        if _KEY_PREFIX(text):
            yield from shapes.keys(text)
        yield from shapes.signed_links(text)
        lead = f"{field[-40:]}: "
        yield from known.find(text, lambda: without_other_numbers(lead + text)[len(lead) :])
        for found in self.numbers(text, lead):
            if found.kind != "phone" or found.key not in known.spared or is_announced(text, found):
                yield found
        for pattern in self._patterns:
            matches = (match for match in pattern.finditer(text) if match[0])
            yield from (Found(*match.span(), "pattern", match[0]) for match in matches)

    def numbers(self, text: str, lead: str = "") -> Iterator[Found]:
        """Those that their shape gives away. `lead` is the label of the field that holds them."""
        shape = text.encode(errors="replace").translate(_CLASSES)
        may_be_ip = shape.find(b"0.0") >= 0 or text.count(":") > 1
        checked = list(shapes.ip_addresses(text)) if may_be_ip and _IP_ADDRESS(text) else []
        if not _has_long_number(shape):
            yield from checked
            return
        blanked = without_other_numbers(lead + text)
        if shape.find(b"aa00") >= 0:
            checked += shapes.ibans(text)
        if shape.translate(None, b" .-").find(_CARD_DIGITS) >= 0:
            checked += shapes.cards(text)
        checked += shapes.national_ids(blanked[len(lead) :])
        yield from checked
        for found in phones(_blanked(blanked, checked, len(lead)), self._region):
            if found.end > len(lead):
                start, end = max(0, found.start - len(lead)), found.end - len(lead)
                yield found._replace(start=start, end=end)

    def shaped_numbers(self, text: str) -> Iterator[tuple[str, str]]:
        """The kind and text of each, so that it can be found again when written otherwise."""
        has_number = _has_long_number(text.encode(errors="replace").translate(_CLASSES))
        for found in self.numbers(text) if has_number else ():
            if found.kind in ("phone", "card", "national-id"):
                yield found.kind, text[found.start : found.end]


def _has_long_number(shape: bytes) -> bool:
    """Seven digits with only separators between them, in a text whose digits are all `0`."""
    return shape.translate(None, b" ().,/_-[]").find(b"0000000") >= 0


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
