"""The records and rows of Backscroll's own exports. docs/export.md describes them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from tui.model import EPOCH, Choice, Conversation, Entry, Kind, Message, Pairs, Part, Rating, Role
from tui.providers.details import with_facts_from_details
from tui.providers.file.chats import Chat, Problem, UnreadableError, keyword, read_switch
from tui.providers.file.facts import facts_in_cells, with_conversation_facts, with_message_facts
from tui.providers.file.reading import Reading, Unusable
from tui.providers.file.sheets import Row
from tui.providers.file.speakers import read_role
from tui.providers.times import iso_time
from tui.providers.values import as_dict, as_int, as_list, as_text, shown
from tui.text.formulas import unguarded
from tui.text.safety import excerpt
from tui.text.spelling import yes_or_no

EXCERPT = "The file holds only part of this conversation."
MARKS = {"gap", "flagged", "note", "labels", "background"}
"""The columns that only an export has."""
_KEYS = ("conversation_id", "id")
_FULL_CELL = 15_000  # an export cuts at 16,000 characters, and a spreadsheet may trim a few
_CAPTIONS = {
    "Source": Kind.CITATION,
    "Tool step": Kind.TOOL,
    "Reasoning": Kind.REASONING,
    "Quoted": Kind.QUOTED,
    "Hidden text": Kind.HIDDEN,
}
_CAPTION = re.compile(rf"^\[({'|'.join(_CAPTIONS)})\] ?(.*)\n?", re.MULTILINE)
_ERROR = re.compile(r"^\[Error\]((?:\n  .*)*)$", re.MULTILINE)


def is_heading(record: dict[str, Any]) -> bool:
    return {"source", "id", "customer_id", "message_count"} <= record.keys()


def is_message(record: dict[str, Any]) -> bool:
    """Without an export's own kind of parts, a record is read as any other program's is."""
    if "conversation_id" not in record or "content" in record:
        return False
    parts = record.get("parts")
    if parts and isinstance(parts, list):
        return "kind" in as_dict(parts[0])
    return (parts == [] and not record.get("text")) or (
        "warning" in record and "role" not in record
    )


def heading_chat(record: dict[str, Any]) -> Chat:
    row = Conversation(
        id=as_text(record.get("id")),
        title=as_text(record.get("title")),
        customer=as_text(record.get("customer")),
        customer_id=as_text(record.get("customer_id")),
        aliases=tuple(map(shown, as_list(record.get("aliases")))),
        channel=as_text(record.get("channel")),
        started=iso_time(record.get("started")),
        updated=iso_time(record.get("updated")),
        message_count=as_int(record.get("message_count")),
        likes=as_int(record.get("likes")) or 0,
        dislikes=as_int(record.get("dislikes")) or 0,
        status=as_text(record.get("status")),
        details=_pairs(record.get("details")),
        raw=record.get("raw"),
    )
    warnings = (EXCERPT if _is_set(record, "excerpt") else "", shown(record.get("warning")))
    return Chat(
        (as_text(record.get("source")), row.id),
        with_facts_from_details(with_conversation_facts(row, record)),
        source=as_text(record.get("source")),
        has_shared_id=True,
        has_row=True,
        warning=" ".join(filter(None, warnings)),
        flagged=_is_set(record, "flagged"),
        note=shown(record.get("note")),
    )


def message_chat(record: dict[str, Any], heading: Chat | None) -> Chat:
    id = heading.row.id if heading else as_text(record.get("conversation_id"))
    if not id:
        raise UnreadableError('it has no "conversation_id"')
    if heading:
        chat = Chat(heading.key, heading.row, source=heading.source, has_shared_id=True)
    else:
        chat = Chat(("", id), Conversation(id), source="", has_shared_id=True)
    if not heading and (facts := as_dict(record.get("conversation"))):
        chat.row = with_conversation_facts(chat.row, facts)
        chat.source = as_text(facts.get("source"))
    chat.warning = shown(record.get("warning"))
    if record.get("id") or not chat.warning:  # a record with no id only carries the warning
        marks = shown(record.get("gap")), _is_set(record, "flagged"), shown(record.get("note"))
        chat.entries.append(Entry(_message(record), 0.0, *marks))
    return chat


def _message(record: dict[str, Any]) -> Message:
    role, text = shown(record.get("role")), shown(record.get("text"))
    if not (record.get("parts") or "text" in record):
        raise UnreadableError('it has neither "text" nor "parts"')
    parts = tuple(map(_part, record.get("parts") or ()))
    message = Message(
        id=as_text(record.get("id")),
        role=read_role(role) or Role.UNKNOWN,
        time=_time(record.get("time")),
        parts=parts or ((Part(Kind.TEXT, text),) if text else ()),
        author=shown(record.get("author")),
        rating=Rating(keyword(record["rating"])) if record.get("rating") else None,
        delivery=shown(record.get("delivery")),
        internal=bool(record.get("internal")) and read_switch(record["internal"]) is not False,
        labels=tuple(map(shown, as_list(record.get("labels")))),
        details=_pairs(record.get("details")),
        raw=record.get("raw"),
    )
    return with_message_facts(message, record)


def _part(record: dict[str, Any]) -> Part:
    kind, fields = Kind(keyword(record["kind"])), _pairs(record.get("fields"))
    part = Part(
        kind=kind,
        text=shown(record.get("text")),
        markdown=shown(record.get("markdown")),
        title=shown(record.get("title")),
        url=shown(record.get("url")),
        fields=fields,
        choices=tuple(
            Choice(shown(choice["label"]), shown(choice.get("url")))
            for choice in record.get("choices") or ()
        ),
        rows=tuple(tuple(map(shown, row)) for row in record.get("rows") or ()),
    )
    if kind != Kind.ATTACHMENT:
        return part
    # Exports from before the `media_type` and `malware` keys say these only in captions.
    return replace(
        part,
        media_type=as_text(record.get("media_type")) or dict(fields).get("type", ""),
        malware=_is_set(record, "malware") or part.text == "malware found",
        expires=iso_time(record.get("expires")),
    )


def _time(value: Any) -> datetime:
    try:
        time = datetime.fromisoformat(value) if value else EPOCH
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, TypeError, OverflowError):
        raise UnreadableError(f'its time, "{excerpt(shown(value), 40)}", is not ISO 8601') from None


def _pairs(value: Any) -> Pairs:
    pairs = (pair for pair in as_list(value) if len(as_list(pair)) == 2)
    return tuple((shown(label), shown(text)) for label, text in pairs)


def _is_set(record: dict[str, Any], key: str) -> bool:
    return key in record and bool(yes_or_no(record[key]))


def joined(rows: Iterable[Row | Problem], guarded: bool) -> Iterator[Row | Problem]:
    """Removes the formula guards, and joins text that went on in further rows."""
    waiting: Row | None = None
    was_full = False
    for row in rows:
        if isinstance(row, Problem):
            yield from [waiting] if waiting else []
            yield row
            waiting = None
            continue
        cells, text = row.cells, "".join(row.cells.values())
        if guarded and "'" in text:
            cells = {name: unguarded(cell) for name, cell in cells.items()}
        goes_on = was_full and not cells.get("role")
        if waiting and goes_on and all(cells.get(key) == waiting.cells.get(key) for key in _KEYS):
            for name in cells.keys() - _KEYS:
                waiting.cells[name] = waiting.cells.get(name, "") + cells[name]
        else:
            yield from [waiting] if waiting else []
            waiting = Row(row.line, cells)
        was_full = len(text) >= _FULL_CELL and max(map(len, cells.values())) >= _FULL_CELL
    yield from [waiting] if waiting else []


def add_marks(chat: Chat, cells: dict[str, Any], reading: Reading) -> None:
    """Adds what only an export's columns hold to the piece that was read from this row."""
    gap, note, labels = (shown(cells.get(name)) for name in ("gap", "note", "labels"))
    flagged = read_switch(cells.get("flagged") or False)
    if flagged is None and shown(cells["flagged"]).strip():
        reading.cannot_use(Unusable.FLAG, cells["flagged"])
    facts = facts_in_cells(cells) if "background" in cells else {}
    if facts:
        chat.plain_format = "" if "failed" in cells else chat.plain_format
        # In a message's row, the rating is the message's own.
        own = dict.fromkeys(("score", "rating_comment", "rated_agent")) if chat.entries else {}
        about = facts | own | {"copied": facts.get("conversation_copied")}
        chat.row = with_conversation_facts(chat.row, about)
    if not chat.entries:
        chat.warning, chat.flagged, chat.note = gap, bool(flagged), note
        return
    message = chat.entries[0].message
    if read_switch(facts.get("failed")):
        message = replace(message, parts=tuple(_with_errors(message.text)))
    if labels.strip() or cells.get("background"):
        parts = (*message.parts, *_background(shown(cells.get("background"))))
        listed = tuple(labels.split(", ")) if labels.strip() else ()
        message = replace(message, parts=parts, labels=listed)
    message = with_message_facts(message, facts) if facts else message
    chat.entries[0] = Entry(message, 0.0, gap, bool(flagged), note)


def _with_errors(text: str) -> Iterator[Part]:
    for place, piece in enumerate(_ERROR.split(text)):
        if place % 2:
            yield Part(Kind.ERROR, piece.replace("\n  ", "\n").removeprefix("\n"))
        elif piece.strip():
            yield Part(Kind.TEXT, piece.strip("\n"))


def _background(text: str) -> Iterator[Part]:
    """Each part starts with its caption at the margin, and its other lines are indented."""
    before, *pieces = _CAPTION.split(text)
    if before.strip():
        yield Part(Kind.TOOL, before.rstrip("\n"))
    for at in range(0, len(pieces), 3):
        caption, title, body = pieces[at : at + 3]
        body = re.sub("(?m)^  ", "", body.removesuffix("\n"))
        yield Part(_CAPTIONS[caption], body, title=title)
