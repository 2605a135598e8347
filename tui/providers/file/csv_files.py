"""Backscroll's csv export, also after a spreadsheet has saved it again."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TextIO

from tui.model import EPOCH, Conversation, Entry, Kind, Message, Part, Rating, Role
from tui.providers.file.chats import Chat, Problem, UnreadableError, keyword, read_role, read_switch
from tui.providers.file.csv_rows import Row, read_rows
from tui.providers.file.csv_times import Times, UnclearDatesError
from tui.providers.file.facts import facts_in_cells, with_conversation_facts, with_message_facts
from tui.providers.file.logs import as_logged
from tui.text.formulas import unguarded
from tui.text.safety import excerpt

_KEYS = ("conversation_id", "id")
_FULL_CELL = 15_000  # an export cuts at 16,000 characters, and a spreadsheet may trim a few
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")
_CAPTIONS = {
    "Source": Kind.CITATION,
    "Tool step": Kind.TOOL,
    "Reasoning": Kind.REASONING,
    "Quoted": Kind.QUOTED,
    "Hidden text": Kind.HIDDEN,
}
_CAPTION = re.compile(rf"^\[({'|'.join(_CAPTIONS)})\] ?(.*)\n?", re.MULTILINE)
_ERROR = re.compile(r"^\[Error\]((?:\n  .*)*)$", re.MULTILINE)


def read_csv(open_file: Callable[[], TextIO], date_order: str) -> Iterator[Chat | Problem]:
    def time_column() -> Iterator[str]:
        with open_file() as file:
            yield from (r.cells.get("time", "") for r in read_rows(file) if isinstance(r, Row))

    times = Times(date_order, time_column)
    with open_file() as file:
        for row in _joined(read_rows(file)):
            if isinstance(row, Problem):
                yield row
                continue
            try:
                yield from _read_row(row, times)
            except UnclearDatesError as error:
                raise UnreadableError(f"at line {row.line}, {error}") from None
            except UnreadableError as error:
                yield Problem(row.line, str(error))


def _joined(rows: Iterable[Row | Problem]) -> Iterator[Row | Problem]:
    """Removes the formula guards, and joins text that went on in further rows."""
    held: Row | None = None
    was_full = False
    for row in rows:
        if isinstance(row, Problem):
            yield from [held] if held else []
            yield row
            held = None
            continue
        cells = {name: unguarded(text) for name, text in row.cells.items()}
        same = held and all(cells.get(key) == held.cells.get(key) for key in _KEYS)
        if held and same and was_full and not cells["role"]:
            for name in cells.keys() - _KEYS:
                held.cells[name] = held.cells.get(name, "") + cells[name]
        else:
            yield from [held] if held else []
            held = Row(row.line, cells)
        was_full = max(map(len, cells.values())) >= _FULL_CELL
    yield from [held] if held else []


def _read_row(row: Row, times: Times) -> Iterator[Chat | Problem]:
    def text(name: str) -> str:
        return row.cells.get(name, "")

    def word(name: str) -> str:
        return text(name).strip()

    if not (id := word("conversation_id")):
        raise UnreadableError("it has no conversation_id")
    if _ROUNDED.fullmatch(id):
        raise UnreadableError(
            f"a spreadsheet has rounded its conversation_id to {id}, so chats cannot be told "
            "apart. Use the original export"
        )
    chat = Chat((word("source"), id), Conversation(id, text("title")))
    chat.is_plain = not {"background", "failed"} <= row.cells.keys()
    flagged = _is_yes(word("flagged"), "flagged")
    is_export = "background" in row.cells  # every export has this column
    facts = facts_in_cells(row.cells) if is_export else {}
    is_message = any(map(word, ("id", "role", "text", "background")))
    if facts:
        chat.row = with_conversation_facts(chat.row, _about_conversation(facts, is_message))
    if not is_message:
        chat.warning, chat.flagged, chat.note = text("gap"), flagged, text("note")
        yield chat
        return
    if not word("role"):
        raise UnreadableError("it has no role")
    try:
        time = times.read(word("time"), word("time_zone")) if word("time") else EPOCH
    except UnreadableError as error:
        time = EPOCH
        yield Problem(row.line, f"{error}, so the message is shown without one", False)
    if (rating := keyword(text("rating"))) not in ("", *Rating):
        raise UnreadableError(f'its rating, "{excerpt(rating, 40)}", is not like or dislike')
    said = [Part(Kind.TEXT, text("text"))] if text("text") else []
    if not chat.is_plain and read_switch(word("failed")):
        said = list(_with_errors(text("text")))
    role = read_role(word("role"))
    message = Message(
        id=word("id"),
        role=role or Role.UNKNOWN,
        time=time,
        parts=(*said, *_background(text("background"))),
        author=text("author") or ("" if role else word("role")),
        rating=Rating(rating) if rating else None,
        internal=_is_yes(word("internal"), "internal"),
        labels=tuple(text("labels").split(", ")) if word("labels") else (),
    )
    message = with_message_facts(message, facts) if is_export else as_logged(message, row.cells)
    chat.entries.append(Entry(message, 0.0, text("gap"), flagged, text("note")))
    yield chat


def _about_conversation(facts: dict[str, Any], is_message: bool) -> dict[str, Any]:
    """In a message's row, the rating is the message's own."""
    own = dict.fromkeys(("score", "rating_comment", "rated_agent")) if is_message else {}
    return facts | own | {"copied": facts.get("conversation_copied")}


def _is_yes(text: str, column: str) -> bool:
    answer = read_switch(text) if text else False
    if answer is None:
        raise UnreadableError(f'"{excerpt(text, 40)}" under {column} is not yes or no')
    return answer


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
