"""Redacts a platform's own records, of any shape: keys, numbers and JSON within JSON."""

import json
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from tui import limits
from tui.redaction.cues import field_kind
from tui.redaction.fields import field_values
from tui.redaction.finder import Finder, Layout
from tui.redaction.known import Known
from tui.redaction.labels import Labels
from tui.redaction.statements import Value

_PERSON_FIELDS = ("user", "customer", "consumer", "visitor", "author", "name", "from", "agent")
_PROMPTS = frozenset(
    "pre_prompt system_prompt systemPrompt prompt_template prompts chat_prompt_config"  # noqa: SIM905
    " completion_prompt_config".split()
)
_STAFF_RECORDS = frozenset(("from_account", "account", "annotation_create_account"))
_STAFF_NAMES = frozenset(("from_account_name",))
_OPAQUE = re.compile(
    r"[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}(?::\w)?"
    r"|\d{4}-\d\d-\d\d[T ]\d\d:[\d:.+Z-]+"
    r"|0\.\d+(?: [A-Za-z]{1,3})?"
).fullmatch
_PLAIN_KEY = re.compile("[A-Za-z_][A-Za-z0-9_]*").fullmatch
_MOST_LAYOUTS, _MOST_STRINGS = 500, 2_000
_SHORT = 200  # characters in a string that is worth remembering


class RawRecords:
    def __init__(
        self, text: Callable[[str, str], str], known: Known, labels: Labels, finder: Finder
    ) -> None:
        self._text, self._known, self._labels, self._finder = text, known, labels, finder
        self._strings: dict[str, str] = {}
        self._remembered = lru_cache(_MOST_STRINGS)(self._labelled)
        self._layouts = finder.layouts(known)

    def is_opaque(self, text: str) -> bool:
        """A UUID, a time or a fraction, unless the user's own patterns might match it."""
        return bool(_OPAQUE(text)) and not self._finder.has_own_rules

    def value(self, value: Any, field: str = "", depth: int = 0) -> Any:
        """Any JSON value. A number that is personal becomes its label."""
        if isinstance(value, str):
            return self.string(value, field, depth)
        if isinstance(value, (dict, list, tuple)):
            if depth > limits.JSON_DEPTH:
                return "[too deep to redact]"
            if isinstance(value, dict):
                return self._record(value, field, depth + 1)
            return [self.value(item, field, depth + 1) for item in value if not _is_prompt(item)]
        if type(value) is int or (type(value) is float and value.is_integer()):
            redacted = self.string(digits := str(int(value)), field, depth)
            return value if redacted == digits else redacted
        return value

    def _record(self, record: dict[Any, Any], field: str, depth: int) -> dict[str, Any]:
        """A platform's records nearly all have the same keys, which are checked only once."""
        layout = self._layouts.get(keys := tuple(record))
        if layout is None:
            return self._checked_record(record, field, depth, keys)
        redacted, strings, labelled = record.copy(), self._strings, layout.labelled
        for key in layout.dropped:
            del redacted[key]
        for key, value in redacted.items():
            if not value:
                continue
            if key in labelled:
                redacted[key] = self._field(key, value, field, depth)
            elif type(value) is str:
                redacted[key] = strings.get(value) or self._unlabelled(value, key, depth)
            elif type(value) is dict and depth <= limits.JSON_DEPTH:
                redacted[key] = self._record(value, key, depth + 1)
            elif type(value) is not int or not self._is_count(value):
                redacted[key] = self.value(value, key, depth)
        return redacted

    def _checked_record(
        self, record: dict[Any, Any], field: str, depth: int, keys: tuple[Any, ...]
    ) -> dict[str, Any]:
        redacted: dict[str, Any] = {}
        dropped = []
        for key, value in record.items():
            key = str(key)
            # Beside a query and its answer, `message` is the whole prompt that the model was given.
            if key in _PROMPTS or (key == "message" and "query" in record and "answer" in record):
                dropped.append(key)
                continue
            name = key if self._finder.is_harmless(key, self._known) else self._text(key, "")
            if name in redacted:  # two spellings of one address
                name += f" ({len(redacted) + 1})"
            redacted[name] = self._field(key, value, field, depth) if value else value
        are_plain = {*redacted, *dropped} == set(keys) and all(map(_PLAIN_KEY, keys))
        if are_plain and len(self._layouts) < _MOST_LAYOUTS:
            self._layouts[keys] = Layout(frozenset(filter(_is_label, keys)), dropped)
        return redacted

    def _field(self, key: str, value: Any, parent: str, depth: int) -> Any:
        is_staff = key in _STAFF_NAMES or (key == "name" and parent in _STAFF_RECORDS)
        if is_staff and isinstance(value, str):
            return self._label(*self._known.exactly(value) or ("agent", value.casefold()), value)
        return self.value(value, key, depth)

    def _is_count(self, number: int) -> bool:
        """Or a time, in seconds or milliseconds."""
        is_count = number < 1000 or 10**9 <= number < 2 * 10**9 or 10**12 <= number < 2 * 10**12
        return is_count and not self._finder.has_own_rules and not self._known.has_number(number)

    def string(self, text: str, field: str, depth: int = 0) -> str:
        """A value with its label. Both often come again, as a customer's id does."""
        if len(text) > _SHORT:
            return self._labelled(text, field, depth)
        return self._remembered(text, field, depth)

    def _labelled(self, text: str, field: str, depth: int) -> str:
        if _is_person(field) and (person := self._known.exactly(text)):
            return self._label(*person, text)
        redacted = self._strings.get(text) or self._unlabelled(text, field, depth)
        if redacted == text and field_kind(field):
            for found in field_values(field, text):
                if found.kind != "other":
                    return self._label(found.kind, re.sub(r"\W", "", text).casefold(), text)
        return redacted

    def _label(self, kind: str, key: str, text: str) -> str:
        return text if self._finder.keeps(key, text) else self._labels.label(kind, key, text)

    def _unlabelled(self, text: str, field: str, depth: int) -> str:
        redacted = self._content(text, field, depth)
        if len(text) < _SHORT and not (len(text) < 30 and self._finder.depends_on_field(text)):
            if len(self._strings) > _MOST_STRINGS:
                self._strings.clear()
            self._strings[text] = redacted
        return redacted

    def _content(self, text: str, field: str, depth: int) -> str:
        if text[:1] in ("{", "["):
            try:
                value = json.loads(text)
            except (ValueError, RecursionError):
                return self._text(text, field)
            if (redacted := self.value(value, field, depth + 1)) != value:
                return json.dumps(redacted, ensure_ascii=False)
        elif len(text) < 40 and self.is_opaque(text) and not self._known.exactly(text):
            return text
        return self._text(text, field)


@lru_cache(4096)
def _is_person(field: str) -> bool:
    return any(map(field.lower().__contains__, _PERSON_FIELDS))


@lru_cache(4096)
def _is_label(key: str) -> bool:
    return _is_person(key) or bool(field_kind(key))


def _is_prompt(item: Any) -> bool:
    """The system's turn in a list of messages for a language model."""
    return (
        isinstance(item, dict)
        and item.get("role") == "system"
        and item.keys() <= {"role", "text", "content", "files"}
    )


def record_values(raw: Any, depth: int = 0) -> Iterator[Value]:
    """What a record's keys, such as `phone` or `lastName`, show to be personal."""
    if isinstance(raw, dict) and depth < 5:
        for key, value in raw.items():
            if isinstance(value, str) and key != "name":
                yield from field_values(str(key), value)
            elif value:
                yield from record_values(value, depth + 1)
