"""The messages of one row or record, once its columns are known."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from typing import Any

from tui.model import EPOCH, Feedback, Kind, Message, Part, Rating, Role
from tui.providers import ratings
from tui.providers.file import logs
from tui.providers.file.columns import Record
from tui.providers.file.reading import Reading, Unusable
from tui.providers.file.words import VALUES, is_note, plain, read_role, read_switch, role_in
from tui.providers.messages import file_part
from tui.providers.values import as_dict, as_list, as_text, first_text, shown
from tui.text.email import html_body_parts

_IF_YES_AND_NO = {
    "is_customer": {True: Role.CUSTOMER, False: Role.AGENT},
    "is_staff": {True: Role.AGENT, False: Role.CUSTOMER},
    "is_bot": {True: Role.BOT},
    "is_user": {True: Role.CUSTOMER, False: Role.BOT},
}
_STAFF_BESIDE = {
    "human": ("customer", "client", "visitor", "contact", "user"),
    "user": ("visitor", "contact"),
}
"""Words that mean the customer, but staff in a chat where the customer goes by one of these."""
_BY_A_PERSON = re.compile("agent|support|staff|operator")
_HTML_START = re.compile(r"\s*<(?:p|div|html|!doctype)[\s>]", re.IGNORECASE)
_CLOCK_ALONE = re.compile(r"\D{0,4}\d\d?[:.]\d\d(?:[:.]\d\d(?:\.\d+)?)?(?:\D{0,6}|[+-][\d:]+)")


def local_roles(records: list[Record]) -> dict[str, Role]:
    """The words for a speaker that the other speakers show to mean something unusual here."""
    words = [plain(record.text("role") or record.text("name")) for record in records]
    heard = {
        (record.text("conversation"), word) for record, word in zip(records, words, strict=True)
    }
    roles = set(map(read_role, words))
    for word, others in _STAFF_BESIDE.items():
        is_beside = any((chat, word) in heard for chat, other in heard if other in others)
        if is_beside and (word == "human" or Role.AGENT not in roles):
            return {word: Role.AGENT}
    # Data sets of dialogues call the side that answers `system`.
    answered = [read_role(before) for before, word in pairwise(["", *words]) if word == "system"]
    is_dialogue = roles == {Role.CUSTOMER, Role.SYSTEM} and "role" not in records[0].cells
    if is_dialogue and len(answered) > 1 and set(answered) == {Role.CUSTOMER}:
        return {"system": Role.BOT}
    return {}


def speaker(record: Record, reading: Reading) -> tuple[Role | None, str]:
    """The role, if the row states it or its speaker is staff, and the speaker's name."""
    staff = reading.answers.staff
    words, names = record.texts("role"), record.texts("name")
    word = next(filter(read_role, words), "")
    if not word and names and read_role(names[0]):
        word = names.pop(0)
    name = names[0] if names else ""
    if word:
        role = reading.local_roles.get(plain(word)) or read_role(word)
        took_over = role == Role.BOT and "human" in words
        is_staff = staff.has(word) or (role != Role.CUSTOMER and staff.has(name))
        return Role.AGENT if is_staff or took_over else role, name
    word = words[0] if words else ""
    who = name or word
    if staff.has(word) or staff.has(name) or (who and who == record.text("agent")):
        return Role.AGENT, who
    stated = next(filter(None, _roles_in_side_columns(record)), None)
    if not stated and (is_note(word) or is_note(name)):
        return Role.AGENT, name
    if not stated and who and who == record.text("customer"):
        return Role.CUSTOMER, who
    return stated or role_in(word) or role_in(name), who


def _roles_in_side_columns(record: Record) -> Iterator[Role | None]:
    for kind in record.texts("kind"):
        yield Role.SYSTEM if plain(kind) in VALUES["event"] else read_role(kind)
    for what, roles in _IF_YES_AND_NO.items():
        answer = read_switch(record.value(what)) if what in record.values else None
        yield None if answer is None else roles.get(answer)


def read_time(record: Record, reading: Reading, what: str = "time", day: str = "") -> datetime:
    """A clock time is put together with the row's date, or else with `day`."""
    time, date = record.value(what), record.value("date")
    if (date or day) and isinstance(time, str) and _CLOCK_ALONE.fullmatch(time):
        time = f"{re.sub('[ T]00:00(:00)?$', '', str(date or day))} {time}"
    if not (time or date):
        return EPOCH
    zone = record.text("zone") or ("UTC" if "utc" in record.columns[what].lower() else "")
    return reading.time(time or date, zone)


def read_rating(record: Record, reading: Reading) -> tuple[Rating | None, Feedback | None]:
    value, comment = record.text("rating"), record.text("rating_comment")
    rating = next((each for each in Rating if plain(value) in VALUES[each]), None)
    score = ratings.satisfaction(value.replace(",", ".").removesuffix("/5"))
    if not reading.rates_out_of_five:
        score = None
    if value and not (rating or score):
        reading.cannot_use(Unusable.RATING, value)
    return rating or ratings.rating(score), Feedback(score, comment) if score or comment else None


def _is_private(record: Record, reading: Reading) -> bool:
    """An unclear mark counts as private, so that a note never leaks."""
    for what, private_if in (("internal", True), ("public", False)):
        for value in record.values.get(what, ()):
            answer = read_switch(value)
            if answer is None and plain(str(value)) == "public":
                continue
            if answer is None and not is_note(str(value)):
                reading.cannot_use(Unusable.PRIVATE, value)
            if answer in (None, private_if):
                return True
    if record.columns.is_export:
        return False
    for what in ("kind", "role", "name"):
        for value in record.values.get(what, ()):
            if isinstance(value, str) and is_note(value):
                return True
    return False


def read_messages(
    record: Record, reading: Reading, id: str, raw: Any, day: str = ""
) -> list[Message]:
    """One message, or a question and its answer. `id` is for a row that has none of its own."""
    columns = record.columns
    role, author = speaker(record, reading)
    if "type" in record.cells and logs.is_step(record.cells):
        role = role or Role.BOT
    elif columns.is_pair and (not role or columns["text"] == columns["question"]):
        role = Role.CUSTOMER  # a role beside a question is the asker's job, such as `admin`
    if columns.is_export:
        author = record.cells.get("author") or author
    author, address = _mended(author, record), record.text("address")
    role = role or reading.role_of(author, address)
    parts = _parts(record, role, is_bare=raw is None)
    if role == Role.CUSTOMER and parts and all(part.kind == Kind.TOOL for part in parts):
        role = Role.SYSTEM  # some APIs send tools' results in the user's turn
    message = Message(
        record.text("id") or id,
        role,
        read_time(record, reading, day=day),
        tuple(parts),
        author,
        internal=_is_private(record, reading) or (role == Role.SYSTEM and not columns.is_export),
        raw=raw,
        address=address,
    )
    answers = read_answer(record, reading, message) if columns.is_pair else []
    messages = [message, *answers] if parts or not answers else answers
    if "rating" in record.values or ("rating" in columns and "rating_comment" in record.values):
        rating, feedback = read_rating(record, reading)
        messages[-1] = replace(messages[-1], rating=rating, feedback=feedback)
    return messages


def read_answer(record: Record, reading: Reading, question: Message) -> list[Message]:
    """The answer that the record holds, if any. Its time may be only the question's."""
    if "answer" not in record.values:
        return []
    agent = record.text("agent")
    is_by_a_person = agent or _BY_A_PERSON.search(plain(record.columns["answer"]))
    role = role_in(agent) or (Role.AGENT if is_by_a_person else Role.BOT)
    parts = tuple(logs.message_parts({}, record.value("answer"), role))
    has_time = "answer_time" in record.values
    time = read_time(record, reading, "answer_time") if has_time else question.time
    id = question.id and f"{question.id}-answer"
    return [Message(id, role, time, parts, agent, internal=question.internal, raw=question.raw)]


def _parts(record: Record, role: Role, is_bare: bool) -> list[Part]:
    """`is_bare` says that the row has no side columns, which may hold reasoning or tool steps."""
    content, cells = record.value("text"), record.cells
    if record.columns.is_export:  # where a bot's text is no longer Markdown
        return [Part(Kind.TEXT, content)] if content else []
    is_html = _is_html(content) and not logs.is_message(cells)  # a log holds just what was typed
    if is_bare and role != Role.SYSTEM and not is_html:
        return logs.text_parts(content, role)
    if logs.is_message(cells):  # its parts make the id of a log that has none, so gain nothing
        return logs.message_parts(cells, content, role)
    if record.columns["text"] == "text" and isinstance(content, list):  # runs of one paragraph
        content = "".join(shown(as_dict(run).get("text", run)) for run in content)
    if record.columns["text"] == "instruction":
        content = [content, cells.get("input")]
    if is_html:
        parts = html_body_parts(content)
    else:
        parts = logs.message_parts(cells, _mended(content, record), role)
    attached = record.values.get("attachment", ())
    files = (file for value in attached for file in as_list(value) or [value])
    parts += map(_attachment, filter(_is_file, files))
    return parts or list(map(_attachment, record.texts("file")))


def _is_html(content: Any) -> bool:
    """As a help desk stores a body: all of it inside tags. Text that only has a tag stays text."""
    return (
        isinstance(content, str)
        and bool(_HTML_START.match(content))
        and content.rstrip()[-1] == ">"
    )


def _is_file(value: Any) -> bool:
    """Such a column may instead hold a count, a yes or a no, or an empty list."""
    return isinstance(value, dict) or bool(re.search(r"/|\.[^\W\d]", as_text(value)))


def _attachment(file: Any) -> Part:
    place = as_text(file) or first_text(
        file, "url", "uri", "url_private", "content_url", "data_url"
    )
    part = file_part(place, first_text(file, "name", "fileName", "filename", "file_name"))
    return part if place.startswith(("http://", "https://")) else replace(part, url="")


def _mended(text: Any, record: Record) -> Any:
    """Facebook's and Instagram's exports write each byte of UTF-8 as a character of its own."""
    if "timestamp_ms" not in record.cells or not isinstance(text, str):
        return text
    try:
        return text.encode("latin-1").decode()
    except UnicodeError:
        return text
