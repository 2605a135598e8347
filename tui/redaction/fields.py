"""Finds the values in forms, cards and tables by their labels."""

import re
from collections.abc import Iterator, Sequence

from tui.model import Pairs, Role
from tui.redaction import cues, streets
from tui.redaction.cues import field_kind
from tui.redaction.decoding import as_read
from tui.redaction.statements import Statement, Value
from tui.redaction.values import value_end
from tui.text.languages import fold

# What programs record about a person: its kind, how its key ends, and the shape of its value.
_DATA_FIELDS = (
    (
        "id",
        re.compile(
            r"(?:customer|cust|user|contact|visitor|client|consumer|member|subscriber|shopper|buyer"
            r"|external|anonymous|device|advertising|install|installation|android|push)"
            r" ?(?:ids?|u?uid|guid|identifier|token|serial)$"
            r"|\b(?:imei|imsi|iccid|udid|idf[av]|gaid|psid|fingerprint|mac address)$"
        ),
        re.compile(r"(?=.*[\d_])[\w:.|=+/-]{4,}"),
    ),
    (
        "username",
        re.compile(r"(?<!product )\b(?:handle|screen name|twitter|instagram|telegram|skype)$"),
        re.compile(r"@?(?!true|false|null|None)[\w.:-]{3,}"),
    ),
    (
        "location",
        re.compile(r"\b(?:lat|latitude|lo?ng|lon|longitude|coords|coordinates|geo|location)$"),
        re.compile(r"-?\d{1,3}\.\d{3,}"),
    ),
)


def table_values(rows: Sequence[Sequence[str]]) -> Iterator[Value]:
    labels = [*rows[0], *(row[0] for row in rows if len(row) == 2)] if rows else []
    is_about_people = any(
        field_kind(label.strip()) not in ("", "name", "other") for label in labels
    )
    under_headings = (pair for row in rows[1:] for pair in zip(rows[0], row, strict=False))
    side_by_side = (row for row in rows if len(row) == 2 and not field_kind(row[1].strip()))
    for label, cell in (*under_headings, *side_by_side):
        is_form = is_about_people and field_kind(label.strip()) == "name"
        yield from field_values(label.strip(), cell, is_form)


def field_values(label: str, written: str, is_form: bool = False) -> list[Value]:
    """What a labelled field holds. Outside a form, a bare `Name` may be a product's."""
    if not 0 < len(written) <= 300:
        return []
    key = cues.field_words(label)
    for kind, keys, shape in _DATA_FIELDS:
        if keys.search(key) and shape.fullmatch(written):
            return [Value(kind, written.lstrip("-@"))]
    kind = field_kind(label)
    if kind in ("", "email"):
        return []
    text = as_read(written).strip()
    if kind == "address":
        found = Statement(text, Role.UNKNOWN)
        if not found.values:
            found.take_all(streets.announced_address(text, 0))
        # `Rose Cottage` has no shape, but in this field it can be nothing else.
        is_words = re.fullmatch(r"[^\W\d][\w'.-]*(?:,? [\w'.-]+){1,8}", text)
        is_place = is_words and not cues.ORDINARY.issuperset(fold(text).split())
        return found.values or ([Value(kind, text)] if is_place and not text.islower() else [])
    if is_form and kind in ("password", "username", "answer") and any(map(str.isalnum, text)):
        return [Value(kind, text)]
    is_certain = is_form or kind != "name" or len(label) > len("name")
    end = value_end(kind, text, 0, is_certain)
    return [Value(kind, text[:end])] if end and (end == len(text) or kind == "name") else []


def towns(fields: Pairs) -> Iterator[Value]:
    """For fields among which there is an address. Elsewhere a town is not personal."""
    for label, value in fields:
        if fold(label).strip() in cues.TOWN_FIELDS and 2 < len(value) < 60:
            yield Value("address", as_read(value))
