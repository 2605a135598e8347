"""A row a message, as Excel needs it: a byte-order mark, CRLF, and no cell that is a formula."""

import csv
from collections.abc import Callable, Iterable, Iterator
from itertools import zip_longest
from typing import Any, TextIO

from tui.export.formats.txt import part_text
from tui.export.internal import is_stand_in
from tui.export.options import Options
from tui.model import Entry, Kind, Message, Person, Transcript
from tui.records import Record, conversation_facts, message_facts
from tui.text.formulas import guarded
from tui.text.parts import answered_text
from tui.text.safety import printable
from tui.text.wording import RATED_BOT, offset_name, person_text

COLUMNS = (
    *("conversation_id", "id", "time", "time_zone", "role", "author", "text", "background"),
    *("rating", "labels", "internal", "flagged", "note", "gap", "title", "source"),
    *("score", "rating_comment", "rated_agent", "purpose", "undelivered", "superseded", "latency"),
    *("failed", "address", "third_party", "reply_to", "reply_to_text", "copied"),
    *(
        "conversation_copied",
        "channel",
        "tags",
        "assignee",
        "transferred",
        "closed",
        "is_test",
        "by_mail",
    ),
)
_RATING_COLUMNS = ("score", "rating_comment", "rated_agent")
_KEY_COLUMNS = ("conversation_id", "id")
# Excel spills what is over 32,767 UTF-16 units into the next row, and an emoji takes two.
_CELL_CHARACTERS = 16_000


def write(transcripts: Iterable[Transcript], out: TextIO, options: Options) -> None:
    out.write("\ufeff")
    writer = csv.DictWriter(out, COLUMNS, quoting=csv.QUOTE_ALL)
    writer.writeheader()
    for transcript in transcripts:
        for row in rows(transcript, options):
            for cells in fitted(row, _pieces):
                writer.writerow({name: guarded(text) for name, text in cells.items()})


def rows(transcript: Transcript, options: Options) -> Iterator[dict[str, str]]:
    """By column, the cells that are not empty."""

    def cells(own: dict[str, str]) -> dict[str, str]:
        return {name: printable(text) for name, text in (shared | own).items() if text}

    shared = _fact_cells(conversation_facts(transcript.conversation))
    rating = {name: shared.pop(name) for name in _RATING_COLUMNS if name in shared}
    shared |= {
        "conversation_id": transcript.conversation.id,
        "title": transcript.conversation.title,
        "source": transcript.source,
        "channel": transcript.conversation.channel,
        "conversation_copied": shared.pop("copied", ""),
    }
    if transcript.warning or transcript.flagged or transcript.note or rating:
        flagged = "yes" if transcript.flagged else ""
        marks = {"gap": transcript.warning, "flagged": flagged, "note": transcript.note}
        yield cells(marks | rating)
    for entry in transcript.entries():
        yield cells({"gap": entry.gap} if is_stand_in(entry) else _row(entry, options))


def _row(entry: Entry, options: Options) -> dict[str, str]:
    message = entry.message
    time = options.local(message.time)
    return {
        "id": message.id,
        "time": time.replace(tzinfo=None).isoformat(" ", "seconds") if time else "",
        "time_zone": offset_name(time) if time else "",
        "role": message.role,
        "author": message.author,
        "text": _text(message, background=False),
        "background": _text(message, background=True),
        "rating": message.rating or "",
        "labels": ", ".join(message.labels),
        "internal": "yes" if message.internal else "",
        "flagged": "yes" if entry.flagged else "",
        "note": entry.note,
        "gap": entry.gap,
        "failed": "yes" if any(part.kind == Kind.ERROR for part in message.parts) else "",
        "reply_to_text": answered_text(entry),
        **_fact_cells(message_facts(message)),
    }


def _fact_cells(facts: Record) -> dict[str, str]:
    return {name: _fact_cell(name, value) for name, value in facts.items()}


def _fact_cell(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    match name:
        case "copied":
            return "; ".join(person_text(Person(**person)) for person in value)
        case "tags":
            return "; ".join(value)
        case "rated_agent":
            return str(value or RATED_BOT)
    return str(value)


def _text(message: Message, background: bool) -> str:
    parts = (part for part in message.parts if part.is_background == background)
    return "\n".join(map(part_text, parts))


def fitted(row: dict[str, str], split: Callable[[str], Iterator[str]]) -> Iterator[dict[str, str]]:
    """The row, then more rows with the same ids for what its cells cannot hold."""
    if max(map(len, row.values()), default=0) <= _CELL_CHARACTERS:
        yield row
        return
    keys = {name: next(split(row[name])) for name in _KEY_COLUMNS if row.get(name)}
    for pieces in zip_longest(*map(split, row.values())):
        yield keys | {name: text for name, text in zip(row, pieces, strict=True) if text}


def _pieces(text: str) -> Iterator[str]:
    return (text[at : at + _CELL_CHARACTERS] for at in range(0, len(text), _CELL_CHARACTERS))
