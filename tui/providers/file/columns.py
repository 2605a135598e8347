"""What the columns of a table hold, or the keys of a JSON object, going by their names."""

import fnmatch
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from tui.providers.file.words import HEADERS, VALUES, plain
from tui.providers.values import as_dict, as_text

Chosen = tuple[tuple[str, str], ...]
"""Pairs of what a column holds and its name, which count before any usual name."""

EXPORT_HEADERS = {"conversation_id", "role", "text"}
SWITCHES = ("is_customer", "is_staff", "is_bot", "is_user")
_MARKS = {"gap", "flagged", "note", "labels", "background"}
_KNOWN = {name for names in HEADERS.values() for name in names}
_PATTERNS = {what: [name for name in names if "*" in name] for what, names in HEADERS.items()}
_SEVERAL = {"role", "name", "kind", "text", "time", "internal", "public", "attachment"}
"""What more than one column may hold. Of the others, only the likeliest column counts."""
_READ_WHOLE = {"conversation", "answer", "date", "zone", "id", "title", "rating", "role", "name"}
_READ_WHOLE |= {"text", "internal", "public"}
_EMPTY = VALUES["empty"]
_WRAPPER = re.compile(r"(?:data|message|metadata)\.(?!id$)")


@dataclass(frozen=True, slots=True)
class Columns:
    headers: dict[str, list[str]]
    """By a key of the headers in words.toml. In a pair, `text` is the question."""
    plan: list[tuple[str, str, bool]]
    """The same, a column at a time: what it holds, its header, and whether it is taken as it is."""
    side: frozenset[str]
    """The headers of the columns that only the raw record keeps in full."""
    is_pair: bool
    """A row is a question and, if a column holds it, the answer."""
    is_guess: bool
    """The question and answer are under headers such as `customer`, which may hold only names."""
    has_marks: bool
    """It has columns that only Backscroll's own exports have."""
    is_export: bool

    def __contains__(self, what: str) -> bool:
        return what in self.headers

    def __getitem__(self, what: str) -> str:
        """The likeliest header. Empty if there is none."""
        return self.headers[what][0] if what in self.headers else ""

    @property
    def has_speaker(self) -> bool:
        return not self.headers.keys().isdisjoint(("role", "name", *SWITCHES))

    @property
    def holds_messages(self) -> bool:
        return "text" in self and ("answer" in self if self.is_pair else self.has_speaker)

    @property
    def chosen(self) -> dict[str, str]:
        """In the words that a user gives them by."""
        found = {
            "conversation": self["conversation"],
            "speaker": "" if self.is_pair else self["role"] or self["name"],
            "question" if self.is_pair else "text": self["text"],
            "answer": self["answer"],
            "time": self["time"] or self["date"],
            "internal": self["internal"] or self["public"],
        }
        return {what: header for what, header in found.items() if header}


class Record:
    """A row or a JSON object, whose values are asked for by what they hold."""

    __slots__ = ("cells", "columns", "values")

    def __init__(self, cells: Any, chosen: Chosen = ()) -> None:
        self.cells = cells = flattened(as_dict(cells))
        self.columns = recognise(tuple(cells), chosen)
        self.values: dict[str, list[Any]] = {}
        """Without the empty ones."""
        for what, header, is_verbatim in self.columns.plan:
            value = cells[header]
            if not is_verbatim and isinstance(value, str):
                value = value.strip()
                if value in _EMPTY:
                    continue
            if value or value == 0:
                self.values.setdefault(what, []).append(value)

    def value(self, what: str) -> Any:
        return self.values[what][0] if what in self.values else ""

    def text(self, what: str) -> str:
        return as_text(self.values[what][0]) if what in self.values else ""

    def texts(self, what: str) -> list[str]:
        values = self.values.get(what)
        return (
            [str(value) for value in values if type(value) in (str, int, float)] if values else []
        )


def flattened(cells: dict[str, Any]) -> dict[str, Any]:
    """With the members of inner objects as further columns, such as `author.name`."""
    if dict not in map(type, cells.values()):
        return cells
    outer: dict[str, Any] = {}
    inner: dict[str, Any] = {}
    for key, value in cells.items():
        if not isinstance(value, dict) or key in ("content", "text", "parts"):
            outer[key] = value
        if not (key in ("content", "parts") and "role" in cells):
            inner |= {f"{key}.{name}": member for name, member in as_dict(value).items()}
    return outer | inner


def is_known(header: str) -> bool:
    return plain(header) in _KNOWN


def is_like_a_transcript(header: str) -> bool:
    return bool(re.search("transcript|conversation|dialog|chat|messages|history", plain(header)))


def named(wanted: str, headers: tuple[str, ...]) -> str:
    """The header that the user means by `wanted`, if there is one."""
    if wanted in headers:
        return wanted
    return next((name for name in headers if plain(name) == plain(wanted) != ""), "")


@lru_cache(256)
def recognise(headers: tuple[str, ...], chosen: Chosen = ()) -> Columns:
    """A choice of a column that is not there is ignored, as it may be meant for another file."""
    given: dict[str, list[str]] = {}
    for what, name in chosen:
        if not name or named(name, headers):
            given["role" if what == "speaker" else what] = [named(name, headers)] if name else []
    found = _by_name([name for name in headers if [name] not in given.values()]) | given
    if "internal" in given:
        is_reversed = any(plain(name) in HEADERS["public"] for name in given["internal"])
        found["public"], found["internal"] = (
            (given["internal"], []) if is_reversed else ([], given["internal"])
        )
    if given.get("time") == []:
        found["date"] = []
    # Earlier releases read these files and numbered their messages. Marks are kept by number.
    if "role" in headers or "conversation_id" in headers:
        found["id"] = [name for name in found["id"] if plain(name) == "id"]
    is_guess = not (found["question"] or found["text"] or found["answer"])
    is_pair = _find_pair(found, given)
    # In a row for each message, `user` is whoever spoke.
    others = {
        "name": found["text"],
        "customer": found["text"] + ([] if is_pair else found["name"]),
        "agent": found["answer"],
        "time": found["answer_time"] if is_pair else [],
    }
    for what, taken in others.items():
        found[what] = [name for name in found[what] if name not in taken]
    found = {
        what: names if what in _SEVERAL else names[:1] for what, names in found.items() if names
    }
    read = {name for what in _READ_WHOLE for name in found.get(what, ())}
    has_marks = EXPORT_HEADERS.issubset(headers) and not _MARKS.isdisjoint(headers)
    return Columns(
        found,
        plan=[
            (what, name, has_marks or what in ("text", "answer"))
            for what in found
            for name in found[what]
        ],
        side=frozenset(headers).difference(read, found.get("time", [])[:1]),
        is_pair=is_pair,
        is_guess=is_guess and is_pair,
        has_marks=has_marks,
        is_export=has_marks and "background" in headers,
    )


def _by_name(headers: list[str]) -> dict[str, list[str]]:
    """For each thing, the headers that may hold it, the likeliest first."""
    names = {plain(header): header for header in reversed(headers)}
    for header in headers:
        names.setdefault(plain(_WRAPPER.sub("", header, count=1)), header)
    found = {}
    for what, usual in HEADERS.items():
        matches = [name for name in usual if name in names]
        for pattern in _PATTERNS[what]:
            matches += fnmatch.filter(reversed(names), pattern)
        found[what] = list(dict.fromkeys(names[name] for name in matches))
    if found["date"]:  # which is likelier than a name such as `edited_timestamp`
        found["time"] = [header for header in found["time"] if is_known(header)]
    return found


def _find_pair(found: dict[str, list[str]], given: dict[str, list[str]]) -> bool:
    """Whether a row is a question and its answer. Puts their columns under `text` and `answer`."""
    questions = [] if "text" in given else found["question"]
    is_said = "answer" in given or "question" in given
    if found["text"] and not is_said and (found["role"] or "text" in given or not found["answer"]):
        found["answer"] = []  # a row is one message, and this is a side column
        return False
    if "answer" not in given:
        found["answer"] = found["answer"] or found["answerer"]
    if found["answer"] or questions:
        found["text"] = (questions or found["text"] or found["asker"])[:1]
    return bool(found["answer"] or (questions and not found["role"]))
