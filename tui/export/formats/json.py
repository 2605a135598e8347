"""One JSON document, written piece by piece so that it is never whole in memory."""

from collections.abc import Iterable
from typing import TextIO

from tui.export.formats.jsonl import entry_record, strict_json, when_set, with_raw
from tui.export.options import Options
from tui.model import Transcript
from tui.records import Record, conversation_facts, conversation_record

VERSION = 1


def write(transcripts: Iterable[Transcript], out: TextIO, options: Options) -> None:
    heading = {"format": "backscroll", "version": VERSION, "time_zone": "UTC"}
    out.write(_opened(heading | {"redacted": options.redact}, "conversations"))
    for index, transcript in enumerate(transcripts):
        out.write(("," if index else "") + "\n  " + _opened(_heading(transcript), "messages"))
        for place, entry in enumerate(transcript.entries()):
            record = entry_record(transcript.conversation.id, entry)
            out.write(("," if place else "") + "\n    " + strict_json(record))
        out.write("\n  ]}")
    out.write("\n]}\n")


def _heading(transcript: Transcript) -> Record:
    record = {"source": transcript.source} | conversation_record(transcript.conversation)
    record |= when_set(
        warning=transcript.warning,
        excerpt=transcript.excerpt,
        flagged=transcript.flagged,
        note=transcript.note,
    )
    record |= conversation_facts(transcript.conversation)
    return with_raw(record, transcript.conversation.raw)


def _opened(record: Record, key: str) -> str:
    """The record, left open at the start of a last key's list."""
    return strict_json(record | {key: []}).removesuffix("]}")
