"""Redacts a platform's own records, of any shape: keys, numbers and JSON within JSON."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from tui import limits
from tui.redaction.cues import field_kind
from tui.redaction.fields import field_values
from tui.redaction.finder import Finder
from tui.redaction.known import Known
from tui.redaction.labels import Labels
from tui.redaction.statements import Value

_PERSON_FIELDS = ("user", "customer", "consumer", "visitor", "author", "name", "from", "agent")
_SYSTEM_PROMPT_KEYS = ("system_prompt", "systemPrompt")
_OPAQUE = re.compile(
    r"[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}(?::\w)?"
    r"|\d{4}-\d\d-\d\d[T ]\d\d:[\d:.+Z-]+"
    r"|0\.\d+(?: [A-Za-z]{1,3})?"
).fullmatch
_PAIR = re.compile(r"""\b(?P<key>\w{2,40})["']? ?[:=] ?["']?(?P<value>[\w@:.|+-]*\w)""")
_DEEPEST = 8
_EPOCH_TIME = re.compile(r"1\d{9}|1\d{12}").fullmatch


class RawRecords:
    def __init__(
        self, text: Callable[[str, str], str], known: Known, labels: Labels, finder: Finder
    ) -> None:
        self._text, self._known, self._labels, self._finder = text, known, labels, finder
        self._rules = finder.rules
        self._has_own_rules = bool(finder.rules.patterns or finder.rules.hide)

    def is_opaque(self, text: str) -> bool:
        """A UUID, a time or a fraction, unless the user's own patterns might match it."""
        return bool(_OPAQUE(text)) and not self._has_own_rules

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
            digits = str(int(value))
            redacted = digits if self._is_time(digits, field) else self.string(digits, field, depth)
            return value if redacted == digits else redacted
        if type(value) is float and field_values(field, str(value)):  # a coordinate
            return self.string(str(value), field, depth)
        return value

    def string(self, text: str, field: str, depth: int = 0) -> str:
        """`field` is its key or its label, which may say what it is."""
        if _is_person(field) and (person := self._known.exactly(text)):
            return self._label(*person, text)
        redacted = self._content(text, field, depth)
        if redacted == text:
            for found in field_values(field, text):
                if found.kind != "other":
                    return self._label(found.kind, re.sub(r"\W", "", text).casefold(), text)
        return redacted

    def _record(self, record: dict[Any, Any], parent: str, depth: int) -> dict[str, Any]:
        redacted: dict[str, Any] = {}
        for key, value in record.items():
            key = str(key)
            if self._holds_prompt(key, record):
                continue
            name = self._text(key, "")
            if name in redacted:  # two spellings of one address
                name += f" ({len(redacted) + 1})"
            if not value:
                redacted[name] = value
            elif isinstance(value, str) and self._names_staff(key, parent):
                kind, person = self._known.exactly(value) or ("agent", value.casefold())
                redacted[name] = self._label(kind, person, value)
            else:
                redacted[name] = self.value(value, key, depth)
        return redacted

    def _holds_prompt(self, key: str, record: dict[Any, Any]) -> bool:
        return key in _SYSTEM_PROMPT_KEYS or any(
            keys[0] == key and record.keys() >= set(keys) for keys in self._rules.prompt_keys
        )

    def _names_staff(self, key: str, parent: str) -> bool:
        declared = self._rules.staff_name_keys
        return (parent, key) in declared or ("", key) in declared

    def _is_time(self, digits: str, field: str) -> bool:
        """Seconds or milliseconds since 1970, which pass for a phone number in some regions."""
        if not _EPOCH_TIME(digits) or self._has_own_rules or _is_person(field) or field_kind(field):
            return False
        return not any(self._known.find(digits, digits))

    def _label(self, kind: str, key: str, text: str) -> str:
        return text if self._finder.keeps(key, text) else self._labels.label(kind, key, text)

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


def _is_person(field: str) -> bool:
    return any(word in field.lower() for word in _PERSON_FIELDS)


def _is_prompt(item: Any) -> bool:
    """The system's turn in a list of messages for a language model."""
    return (
        isinstance(item, dict)
        and item.get("role") == "system"
        and item.keys() <= {"role", "text", "content", "files"}
    )


def record_values(raw: Any, field: str = "", depth: int = 0) -> Iterator[Value]:
    """What a record's keys, such as `phone` or `lastName`, show to be personal."""
    if depth > _DEEPEST:
        return
    if isinstance(raw, dict):
        for key, value in raw.items():
            # A bare `id` is that of whatever holds it. A bare `name` may be a chat's title.
            label = f"{field.removesuffix('s')} id" if key == "id" else str(key)
            if key != "name" or not isinstance(value, str):
                yield from record_values(value, label, depth + 1)
    elif isinstance(raw, list):
        for item in raw:
            yield from record_values(item, field, depth + 1)
    elif type(raw) in (str, int, float):
        yield from field_values(field, str(raw))


def data_values(text: str) -> Iterator[Value]:
    """The same for a tool's input or output: JSON, or any text with `key: value` in it."""
    try:
        yield from record_values(json.loads(text))
    except (ValueError, RecursionError):
        for pair in _PAIR.finditer(text):
            found = field_values(pair["key"], pair["value"])
            yield from (value for value in found if value.kind in ("id", "username", "location"))
