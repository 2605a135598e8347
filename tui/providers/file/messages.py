"""The messages of one row or record, once its columns are known."""

import re
from datetime import datetime
from typing import Any

from tui.model import EPOCH, Feedback, Kind, Message, Part, Rating, Role
from tui.providers import ratings
from tui.providers.file import logs
from tui.providers.file.chats import keyword, read_switch
from tui.providers.file.columns import Columns, plain
from tui.providers.file.reading import Reading, Unusable
from tui.providers.file.speakers import read_role, role_in
from tui.providers.values import as_text, derived_id, first_text

Record = dict[str, Any]

_NOTES = ("note", "internal", "private", "internalnote", "privatenote", "whisper")
_RATINGS = {
    **dict.fromkeys(("like", "liked", "good", "up", "thumbsup", "positive"), Rating.LIKE),
    **dict.fromkeys(("dislike", "disliked", "bad", "down", "thumbsdown"), Rating.DISLIKE),
    "negative": Rating.DISLIKE,
}
_CLOCK_ALONE = re.compile(r"\D{0,4}\d\d?[:.]\d\d(?:[:.]\d\d(?:\.\d+)?)?(?:\D{0,6}|[+-][\d:]+)")


def flattened(record: Record) -> Record:
    """With the members of inner objects as further columns, such as `author.name`."""
    inner = {
        f"{key}.{name}": member
        for key, value in record.items()
        if isinstance(value, dict) and not (key in ("content", "parts") and "role" in record)
        for name, member in value.items()
    }
    if not inner:
        return record
    outer = {k: v for k, v in record.items() if k in ("content", "text") or not isinstance(v, dict)}
    return outer | inner


def speaker(cells: Record, columns: Columns, reading: Reading) -> tuple[Role | None, str]:
    """The role, if the row states it or its speaker is staff, and the speaker's name."""
    staff = reading.answers.staff
    role, word, name, unknown = None, "", "", ""
    for column in columns.roles:
        word = as_text(cells.get(column)).strip()
        role = read_role(word)
        if role:
            break
        unknown = unknown or word
    for column in columns.names:
        text = as_text(cells.get(column))
        if not role and read_role(text):
            role, word = read_role(text), text
        elif text.strip():
            name = text
            break
    if role:
        is_staff = staff.has(word) or (role != Role.CUSTOMER and staff.has(name))
        return Role.AGENT if is_staff else role, name
    for column in columns.kinds:
        role = role or read_role(as_text(cells.get(column)))
    if columns.switch and not role:
        column, if_yes, if_no = columns.switch
        role = {True: if_yes, False: if_no, None: None}[read_switch(cells.get(column))]
    if not role and plain(unknown) in _NOTES:
        return Role.AGENT, name
    who = name or unknown
    if staff.has(unknown) or staff.has(name) or (who and who == cells.get(columns.agent)):
        return Role.AGENT, who
    if who and who == cells.get(columns.customer):
        role = role or Role.CUSTOMER
    return role or role_in(unknown) or role_in(name), who


def time_text(cells: Record, columns: Columns) -> Any:
    """The row's time as written. A date and a clock time in two columns are put together."""
    time = next((cells[name] for name in columns.times if cells.get(name)), "")
    date = cells.get(columns.date) if columns.date else None
    if date and isinstance(time, str) and _CLOCK_ALONE.fullmatch(time.strip()):
        return f"{re.sub('[ T]00:00(:00)?$', '', str(date).strip())} {time.strip()}"
    return time or date


def read_time(cells: Record, columns: Columns, reading: Reading) -> datetime:
    zone = as_text(cells.get(columns.zone))
    if not zone and columns.times and "utc" in columns.times[0].lower():
        zone = "UTC"
    return reading.time(time_text(cells, columns), zone)


def read_rating(
    cells: Record, columns: Columns, reading: Reading
) -> tuple[Rating | None, Feedback | None]:
    value = as_text(cells.get(columns.rating)).strip()
    comment = as_text(cells.get(columns.rating_comment))
    rating = _RATINGS.get(plain(value))
    score = ratings.satisfaction(value.replace(",", ".").removesuffix("/5"))
    if score and not reading.rates_out_of_five:
        score = None
    if value and not (rating or score):
        reading.cannot_use(Unusable.RATING, value)
    feedback = Feedback(score, comment) if score or comment else None
    return rating or ratings.rating(score), feedback


def is_private(cells: Record, columns: Columns, reading: Reading) -> bool:
    """An unclear mark counts as private, so that a note never leaks."""
    for column, private_if in columns.private:
        value = cells.get(column)
        if value is not None and str(value).strip():
            answer = read_switch(value)
            if answer is None and plain(str(value)) in ("public", *_NOTES):
                answer = private_if == (plain(str(value)) != "public")
            if answer is None:
                reading.cannot_use(Unusable.PRIVATE, value)
            if answer in (None, private_if):
                return True
    for column in columns.kinds + columns.roles:
        if plain(as_text(cells.get(column))) in _NOTES:
            return True
    return False


def read_messages(
    cells: Record, columns: Columns, reading: Reading, id: str, raw: Any, is_export: bool = False
) -> list[Message]:
    """One message, or a question and its answer. `id` is for a row that has none of its own.

    With `is_export`, a bot's text is not Markdown and a system message is not a prompt.
    """
    content = next((cells[name] for name in columns.texts if cells.get(name) not in (None, "")), "")
    role, author = speaker(cells, columns, reading)
    if "timestamp_ms" in cells and isinstance(content, str):
        content, author = _mended(content), _mended(author)
    if logs.is_step(cells):
        role = role or Role.BOT
    elif columns.is_pair:
        role = role or Role.CUSTOMER
    address = as_text(cells.get(columns.address))
    role = role or reading.role_of(author, address)
    if is_export:
        parts = [Part(Kind.TEXT, content)] if content else []
        author = cells.get("author") or author
    elif raw is None and role != Role.SYSTEM:
        parts = logs.text_parts(content, role)
    else:
        parts = logs.message_parts(cells, content, role)
    if role == Role.CUSTOMER and parts and all(part.kind == Kind.TOOL for part in parts):
        role = Role.SYSTEM  # some APIs send tools' results in the user's turn
    time = read_time(cells, columns, reading) if columns.times or columns.date else EPOCH
    rating, feedback = read_rating(cells, columns, reading) if columns.rating else (None, None)
    internal = is_private(cells, columns, reading) or (role == Role.SYSTEM and not is_export)
    id = as_text(cells.get(columns.id)).strip() or id
    agent = as_text(cells.get(columns.agent)).strip()
    answerer = (role_in(agent) or Role.AGENT) if agent else columns.answerer
    answer = logs.message_parts({}, cells.get(columns.answer), answerer) if columns.answer else []
    if not answer:
        return [
            Message(
                id, role, time, tuple(parts), author, rating,
                internal=internal, raw=raw, feedback=feedback, address=address,
            )
        ]  # fmt: skip
    question = Message(id, role, time, tuple(parts), author, internal=internal, raw=raw)
    reply = Message(
        id and f"{id}-answer", answerer, time, tuple(answer), agent, rating,
        internal=internal, raw=raw, feedback=feedback,
    )  # fmt: skip
    return [question, reply] if parts else [reply]


def _mended(text: str) -> str:
    """Facebook's and Instagram's exports write each byte of UTF-8 as a character of its own."""
    try:
        return text.encode("latin-1").decode()
    except UnicodeError:
        return text


def opening_id(messages: list[Message]) -> str:
    """For a chat with no id. Unlike a line number, it keeps marks in place when a file is edited.

    Only these three words end the opening, so that the id does not depend on who counts as staff.
    """

    def is_first_question(message: Message) -> bool:
        word = keyword(first_text(message.raw, "role"))
        return message.role == Role.CUSTOMER and word in ("customer", "user", "human")

    end = next((at for at, message in enumerate(messages) if is_first_question(message)), 0)
    return derived_id([message.text for message in messages[: end + 1]])[:10]
