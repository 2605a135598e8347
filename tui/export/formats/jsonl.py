"""JSON Lines: one message record a line, and nothing else."""

import json
from collections.abc import Iterable
from typing import Any, TextIO

from tui.export.options import Options
from tui.model import Entry, Kind, Message, Part, Role, Transcript
from tui.records import Record, conversation_facts, json_line, message_record
from tui.text.parts import answered_text


def write(transcripts: Iterable[Transcript], out: TextIO, options: Options) -> None:
    for transcript in transcripts:
        conversation = transcript.conversation
        about = when_set(source=transcript.source, channel=conversation.channel)
        about |= conversation_facts(conversation)
        once = when_set(warning=transcript.warning, conversation=about)
        for entry in transcript.entries():
            out.write(strict_json(entry_record(conversation.id, entry) | once) + "\n")
            once = {}
        if "warning" in once:  # no message could carry it
            parts = (Part(Kind.ERROR, transcript.warning),)
            stand_in = Message("", Role.SYSTEM, conversation.time, parts)
            out.write(strict_json(message_record(conversation.id, stand_in) | once) + "\n")


def entry_record(conversation_id: str, entry: Entry) -> Record:
    record = message_record(conversation_id, entry.message)
    record |= when_set(reply_to_text=answered_text(entry))
    record |= when_set(gap=entry.gap, flagged=entry.flagged, note=entry.note)
    return with_raw(record, entry.message.raw)


def when_set(**values: str | bool | Record) -> Record:
    return {key: value for key, value in values.items() if value}


def with_raw(record: Record, raw: Any) -> Record:
    return record if raw is None else record | {"raw": raw}


def strict_json(record: Record) -> str:
    """Python reads and writes `NaN` and `Infinity` in a raw record, but other readers refuse."""
    line = json_line(record)
    if "NaN" in line or "Infinity" in line:
        return json_line(json.loads(line, parse_constant=str))
    return line
