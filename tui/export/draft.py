"""A redacted export written to memory, in which each label can be traced to what it replaces.

It goes through the same redactor and writers as the file, so the two cannot differ.
"""

import io
import re
import secrets
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import NamedTuple, TextIO, cast

from tui.export.formats.csv import rows
from tui.export.internal import without_internal
from tui.export.options import FORMATS, Options
from tui.export.redactor import Redactor
from tui.export.report.content import Report, text_cells
from tui.export.report.redaction import redacted_report
from tui.model import Transcript
from tui.records import json_line
from tui.redaction.labels import Labels
from tui.redaction.shapes import ALPHANUMERIC

_LONGEST_LINE = 2_000  # longer ones are cut up, so that none takes long to wrap


class Value(NamedTuple):
    kind: str
    key: str
    """The same however the value is written. `Options.keep` takes it."""
    text: str
    """As it is written in this place."""
    label: str
    """What the file has in its place. Empty for a value that is kept."""


class _TracedLabels(Labels):
    """Numbers each label by its place in `values`, after digits that no chat can guess."""

    def __init__(self) -> None:
        super().__init__()
        self.values: list[Value] = []
        self.prefix = str(10**9 + secrets.randbelow(10**9))
        self._traced: dict[tuple[str, str, str], str] = {}

    def label(self, kind: str, key: str, text: str) -> str:
        if (kind, key, text) not in self._traced:
            self._traced[kind, key, text] = f"[{kind} {self.prefix}{len(self.values)}]"
            self.values.append(Value(kind, key, text, super().label(kind, key, text)))
        return self._traced[kind, key, text]


class Draft(io.TextIOBase):
    """One thread calls `fill`, while another reads the lines that are there so far."""

    def __init__(self, options: Options, kept: Iterable[Value] = ()) -> None:
        """`kept` has each spelling of the values in `options.keep`, so that they can be marked."""
        self.options = options
        self.length = 0
        self.marked: list[int] = []
        """The lines that have values."""
        self.firsts: list[tuple[int, int]] = []
        """Where each value first stands: its line, and its place among that line's values."""
        self.places: dict[str, int] = {}
        """How often each value stands, by its key."""
        self.is_complete = False
        self._labels = _TracedLabels()
        self._lines: list[str] = []
        self._unfinished = ""
        self._kept = {each.text: each._replace(label="") for each in kept}
        pattern = rf"\[[a-z-]+ {self._labels.prefix}(\d+)\]"
        if self._kept:
            texts = "|".join(map(re.escape, sorted(self._kept, key=len, reverse=True)))
            pattern += rf"|(?<!{ALPHANUMERIC})(?:{texts})(?!{ALPHANUMERIC})"
        self._value = re.compile(pattern)
        self.warnings: list[tuple[str, str]] = []
        """Each with the redacted id of its conversation."""

    def fill(self, transcripts: Iterable[Transcript], tick: Callable[[], None]) -> None:
        """`tick` is called each time a message is read, and may raise to cancel."""
        redactor = Redactor(self.options, tick, self._labels)
        self.warnings = redactor.warnings
        redacted = map(redactor.transcript, transcripts)
        if not self.options.keeps_internal:
            redacted = map(without_internal, redacted)
        format = FORMATS[self.options.format]
        if format.is_document or format.has_raw:
            # The three documents hold the same, and plain text is the one that reads well here.
            writer = import_module(f"tui.export.formats.{format.name if format.has_raw else 'txt'}")
            writer.write(redacted, cast(TextIO, self), self.options)
        else:
            for transcript in redacted:
                self._write_cells(transcript)
        self.is_complete = True

    def fill_with_report(self, report: Report, tick: Callable[[], None]) -> None:
        """Each row as a paragraph. JSON Lines has a few keys more than the columns."""
        for row in redacted_report(report, self.options, self._labels).rows:
            tick()
            if self.options.format == "jsonl":
                self.write(json_line(row.record()) + "\n\n")
            else:
                cells = text_cells(row, self.options).items()
                self.write(" · ".join(f"{name}: {text}" for name, text in cells) + "\n\n")
        self.is_complete = True

    def pieces(self, line: int) -> list[str | Value]:
        text, done = self._lines[line], 0
        pieces: list[str | Value] = []
        for found in self._value.finditer(text):
            pieces += [text[done : found.start()], self._traced(found)]
            done = found.end()
        return [*pieces, text[done:]]

    def spellings(self, key: str) -> list[Value]:
        return [each for each in (*self._labels.values, *self._kept.values()) if each.key == key]

    def write(self, text: str) -> int:
        *lines, self._unfinished = (self._unfinished + text).split("\n")
        for line in lines:
            start = 0
            while len(line) - start > _LONGEST_LINE:
                end = self._break(line, start + _LONGEST_LINE)
                self._add(line[start:end])
                start = end
            self._add(line[start:])
        return len(text)

    def _break(self, line: str, at: int) -> int:
        """Near `at`, after a space if there is one, and never inside a value."""
        at = line.rfind(" ", at - 100, at) + 1 or at
        around = self._value.finditer(line, at - 300, at + 300)
        return next((found.start() for found in around if found.start() < at < found.end()), at)

    def _add(self, line: str) -> None:
        self._lines.append(line)
        number = self.length
        self.length += 1
        if self._kept or self._labels.prefix in line:
            for place, found in enumerate(self._value.finditer(line)):
                key = self._traced(found).key
                self.places[key] = self.places.get(key, 0) + 1
                if self.places[key] == 1:
                    self.firsts.append((number, place))
                if not place:
                    self.marked.append(number)

    def _traced(self, found: re.Match[str]) -> Value:
        return self._labels.values[int(found[1])] if found[1] else self._kept[found[0]]

    def _write_cells(self, transcript: Transcript) -> None:
        """A spreadsheet's rows, each as a paragraph. What all rows repeat is shown once."""
        shared = ("conversation_id", "title", "source")
        for number, cells in enumerate(rows(transcript, self.options)):
            heading = [f"{name}: {cells.pop(name)}" for name in shared if name in cells]
            long = {name: cells.pop(name, "") for name in ("text", "background", "note", "gap")}
            lines = [] if number else [f"=== {' · '.join(heading)} ===", ""]
            lines.append(" · ".join(f"{name}: {text}" for name, text in cells.items()))
            lines += [f"{name}: {text}" for name, text in long.items() if text]
            self.write("\n".join(line.replace("\n", "\n    ") for line in lines) + "\n\n")
