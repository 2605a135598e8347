"""The records and rows of Backscroll's own exports. docs/export.md describes them."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from tui.model import (
    EPOCH,
    Choice,
    Conversation,
    Entry,
    Feedback,
    Kind,
    Message,
    Pairs,
    Part,
    Person,
    Purpose,
    Rating,
    Role,
)
from tui.providers.details import with_facts_from_details
from tui.providers.file.chats import Chat, Problem, Row, UnreadableError
from tui.providers.file.reading import Reading, Unusable
from tui.providers.file.words import keyword, read_role, read_switch
from tui.providers.times import iso_time
from tui.providers.values import as_dict, as_int, as_list, as_text, shown
from tui.text.formulas import unguarded
from tui.text.safety import excerpt
from tui.text.wording import RATED_BOT

Readers = Mapping[str, Callable[[Any], Any]]
"""By the name that a value has in both the export and the model, what reads it."""

EXCERPT = "The file holds only part of this conversation."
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
_NAME_AND_ADDRESS = re.compile(r"(.*) <([^<>]+)>")
_ADDRESS = re.compile(r"\S+@\S+|\+?[\d ()-]+")


def _texts(value: Any) -> tuple[str, ...]:
    """From a JSON list, or from a cell."""
    return tuple(value.split("; ") if isinstance(value, str) else map(shown, as_list(value)))


def _pairs(value: Any) -> Pairs:
    return tuple(
        (shown(pair[0]), shown(pair[1])) for pair in as_list(value) if len(as_list(pair)) == 2
    )


def _person(value: Any) -> Person:
    if not isinstance(value, str):
        return Person(shown(as_dict(value).get("name")), shown(as_dict(value).get("address")))
    if both := _NAME_AND_ADDRESS.fullmatch(value):
        return Person(*both.groups())
    return Person(address=value) if _ADDRESS.fullmatch(value) else Person(value)


def _people(value: Any) -> tuple[Person, ...]:
    return tuple(map(_person, as_list(value) or _texts(value)))


def _number(value: Any) -> float | None:
    """A spreadsheet may have saved it with a decimal comma."""
    with suppress(ValueError):
        number = float(str(value).replace(",", "."))
        return number if 0 <= number < math.inf else None
    return None


_CHAT_FACTS: Readers = {
    **dict.fromkeys(("transferred", "closed", "is_test", "by_mail"), read_switch),
    "channel": as_text,
    "assignee": shown,
    "tags": _texts,
    "copied": _people,
}
_HEADING: Readers = {
    **dict.fromkeys(("title", "customer", "customer_id", "status"), as_text),
    **dict.fromkeys(("message_count", "likes", "dislikes"), as_int),
    **dict.fromkeys(("started", "updated"), iso_time),
    "aliases": _texts,
    "details": _pairs,
}
_MESSAGE_FACTS: Readers = {
    **dict.fromkeys(("undelivered", "superseded", "third_party"), read_switch),
    "purpose": lambda word: next((each for each in Purpose if each == keyword(shown(word))), None),
    "latency": _number,
    "address": shown,
    "copied": _people,
    "reply_to": as_text,
}
_MESSAGE: Readers = {
    **_MESSAGE_FACTS,
    **dict.fromkeys(("author", "delivery"), shown),
    "rating": lambda word: Rating(keyword(word)),
    "internal": lambda value: read_switch(value) is not False,
    "labels": _texts,
    "details": _pairs,
}
_PART: Readers = {
    **dict.fromkeys(("text", "markdown", "title", "url", "media_type"), shown),
    "fields": _pairs,
    "choices": lambda each: tuple(Choice(shown(c["label"]), shown(c.get("url"))) for c in each),
    "rows": lambda rows: tuple(map(_texts, rows)),
    "malware": read_switch,
    "expires": iso_time,
}


def _read(record: Mapping[str, Any], readers: Readers) -> dict[str, Any]:
    """A value that cannot be read counts as not stated, so that its message is still shown."""
    stated = (name for name in record if name in readers and record[name] not in (None, "", []))
    values = {name: readers[name](record[name]) for name in stated}
    return {name: value for name, value in values.items() if value is not None}


def _feedback(record: Mapping[str, Any]) -> Feedback | None:
    score = _number(record["score"]) if "score" in record else None
    agent = record.get("rated_agent")
    feedback = Feedback(
        score if score and 1 <= score <= 5 else None,
        shown(record.get("rating_comment")),
        None if agent is None else shown(agent),
    )
    return None if feedback == Feedback() else feedback


def _with_facts(row: Conversation, record: Mapping[str, Any]) -> Conversation:
    return replace(row, feedback=_feedback(record), **_read(record, _CHAT_FACTS))


def is_heading(record: dict[str, Any]) -> bool:
    return {"source", "id", "customer_id", "message_count"} <= record.keys()


def is_message(record: dict[str, Any]) -> bool:
    """Without an export's own kind of parts, a record is read as any other program's is."""
    if "conversation_id" not in record or "content" in record:
        return False
    if "private" in record or "public" in record:  # marks that only the general reader knows
        return False
    parts = record.get("parts")
    if parts and isinstance(parts, list):
        return "kind" in as_dict(parts[0])
    return (parts == [] and not record.get("text")) or (
        "warning" in record and "role" not in record
    )


def heading_chat(record: dict[str, Any]) -> Chat:
    row = Conversation(as_text(record.get("id")), raw=record.get("raw"), **_read(record, _HEADING))
    warnings = (EXCERPT if _is_set(record, "excerpt") else "", shown(record.get("warning")))
    return Chat(
        (as_text(record.get("source")), row.id),
        with_facts_from_details(_with_facts(row, record)),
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
        chat.row = _with_facts(chat.row, facts)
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
    return Message(
        id=as_text(record.get("id")),
        role=read_role(role) or Role.UNKNOWN,
        time=_time(record.get("time")),
        parts=parts or ((Part(Kind.TEXT, text),) if text else ()),
        raw=record.get("raw"),
        feedback=_feedback(record),
        **_read(record, _MESSAGE),
    )


def _part(record: dict[str, Any]) -> Part:
    part = Part(Kind(keyword(record["kind"])), **_read(record, _PART))
    if part.kind != Kind.ATTACHMENT:
        return part
    # Exports from before the `media_type` and `malware` keys say these only in captions.
    media_type = part.media_type or dict(part.fields).get("type", "")
    return replace(
        part, media_type=media_type, malware=part.malware or part.text == "malware found"
    )


def _time(value: Any) -> datetime:
    try:
        time = datetime.fromisoformat(value) if value else EPOCH
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, TypeError, OverflowError):
        raise UnreadableError(f'its time, "{excerpt(shown(value), 40)}", is not ISO 8601') from None


def _is_set(record: dict[str, Any], key: str) -> bool:
    return key in record and bool(read_switch(record[key]))


def joined(rows: Iterable[Row | Problem], guarded: bool) -> Iterator[Row | Problem]:
    """Removes the formula guards, and joins text that went on in further rows."""
    cut: Row | None = None  # a row with a full cell, which the next may go on with
    for row in rows:
        if isinstance(row, Problem):
            if cut:
                yield cut
            yield row
            cut = None
            continue
        cells, text = row.cells, "".join(row.cells.values())
        if guarded and "'" in text:
            cells.update({name: unguarded(cell) for name, cell in cells.items()})
        if (
            cut
            and not cells.get("role")
            and all(cells.get(key) == cut.cells.get(key) for key in _KEYS)
        ):
            for name in cells.keys() - _KEYS:
                cut.cells[name] = cut.cells.get(name, "") + cells[name]
            row = cut
        elif cut:
            yield cut
        cut = (
            row if len(text) >= _FULL_CELL and max(map(len, cells.values())) >= _FULL_CELL else None
        )
        if not cut:
            yield row
    if cut:
        yield cut


def add_marks(chat: Chat, cells: dict[str, Any], reading: Reading) -> None:
    """Adds what only an export's columns hold to the piece that was read from this row."""
    gap, note, labels = (shown(cells.get(name)) for name in ("gap", "note", "labels"))
    flagged = read_switch(cells.get("flagged") or False)
    if flagged is None and shown(cells["flagged"]).strip():
        reading.cannot_use(Unusable.FLAG, cells["flagged"])
    if "gap" in cells:
        chat.source = shown(cells.get("source")).strip()
        chat.key = (chat.source, chat.row.id)
    facts = {name: text for name, text in cells.items() if text} if "background" in cells else {}
    if facts.get("rated_agent") == RATED_BOT:
        facts["rated_agent"] = ""
    if facts:
        chat.plain_format = "" if "failed" in cells else chat.plain_format
        # In a message's row, the rating is the message's own.
        own = dict.fromkeys(("score", "rating_comment", "rated_agent")) if chat.entries else {}
        about = facts | own | {"copied": facts.get("conversation_copied")}
        chat.row = _with_facts(chat.row, about)
    if not chat.entries:
        chat.warning, chat.flagged, chat.note = gap, bool(flagged), note
        return
    message = chat.entries[0].message
    if _is_set(facts, "failed"):
        message = replace(message, parts=tuple(_with_errors(message.text)))
    if labels.strip() or cells.get("background"):
        parts = (*message.parts, *_background(shown(cells.get("background"))))
        listed = tuple(labels.split(", ")) if labels.strip() else ()
        message = replace(message, parts=parts, labels=listed)
    if facts:
        message = replace(message, feedback=_feedback(facts), **_read(facts, _MESSAGE_FACTS))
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
