"""Writes transcripts to a file. Light to import: a format's libraries load when it is used."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from typing import TextIO

from tui.export.file_names import file_name, format_for
from tui.export.internal import INTERNAL_PARTS, without_internal
from tui.export.options import FORMATS, Format, Options
from tui.model import Entry, Transcript
from tui.text.safety import one_line
from tui.text.wording import one_line_each

__all__ = ["FORMATS", "Format", "Options", "Written", "file_name", "format_for", "write"]


@dataclass(slots=True)
class Written:
    conversations: int = 0
    messages: int = 0
    gaps: list[str] = field(default_factory=list)
    """A sentence for each way in which the file is known to be incomplete."""
    warnings: list[str] = field(default_factory=list)
    """A sentence for each reason to doubt the redaction. The file is still complete."""
    internal_messages: int = 0
    """How many of `messages` are private notes or internal events."""
    internal_steps: int = 0
    """How many pieces of reasoning and tool steps the other messages have."""
    notes: int = 0
    """How many of the reviewer's own notes were written."""

    def count(self, entry: Entry, options: Options) -> None:
        message = entry.message
        if not options.leaves_out(message):
            self.messages += 1
        if not options.keeps_internal:
            return
        if entry.note:
            self.notes += 1
        if message.internal:
            self.internal_messages += 1
        else:
            self.internal_steps += sum(part.kind in INTERNAL_PARTS for part in message.parts)


def write(
    transcripts: Iterable[Transcript],
    out: TextIO,
    options: Options,
    tick: Callable[[int], None] = lambda done: None,
) -> Written:
    """Stream `transcripts` to `out`, which is UTF-8 and was opened with `newline=""`.

    A binary format goes to `out.buffer`. A redacted export may read a transcript's entries twice.
    Each time a message is read, `tick` is told how many have been written, and may raise to cancel.
    """
    options.check_destination(out.isatty())
    written, done = Written(), 0
    gaps: list[tuple[str, str]] = []
    warnings: list[tuple[str, str]] = []

    def counted_entries(transcript: Transcript) -> Iterator[Entry]:
        nonlocal done
        for entry in transcript.entries():
            written.count(entry, options)
            if entry.gap:
                gaps.append((transcript.conversation.id, entry.gap))
            done += 1
            tick(done)
            yield entry

    def counted(transcript: Transcript) -> Transcript:
        written.conversations += 1
        if transcript.note and options.keeps_internal:
            written.notes += 1
        if transcript.warning:
            gaps.append((transcript.conversation.id, transcript.warning))
        return replace(transcript, entries=partial(counted_entries, transcript))

    def sentences(remarks: list[tuple[str, str]]) -> list[str]:
        if written.conversations > 1:
            return [one_line(line) for line in one_line_each(remarks)]
        return [one_line(text) for _, text in remarks]

    if options.redact:
        from tui.export.redactor import Redactor

        redactor = Redactor(options, lambda: tick(done))
        transcripts, warnings = map(redactor.transcript, transcripts), redactor.warnings
    transcripts = map(counted, transcripts)
    if not options.keeps_internal:
        transcripts = map(without_internal, transcripts)
    writer = import_module(f"tui.export.formats.{options.format}")
    writer.write(transcripts, out, options)
    return replace(written, gaps=sentences(gaps), warnings=sentences(warnings))
