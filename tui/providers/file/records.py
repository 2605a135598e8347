"""The one reader of tables and lists of records.

A row is a message, a question with its answer, or a whole chat. The first rows settle what the
columns' names leave open: the shape, which column tells chats apart, and the order.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from itertools import chain, islice, pairwise
from typing import Any, NamedTuple

from tui.model import EPOCH, Conversation, Entry, Message, Rating, Role
from tui.providers.details import with_facts_from_details
from tui.providers.file import exports, logs
from tui.providers.file.chats import Chat, Order, Problem, UnreadableError
from tui.providers.file.columns import Columns, is_like_a_transcript, named, plain, recognise
from tui.providers.file.messages import (
    Record,
    flattened,
    opening_id,
    read_messages,
    read_rating,
    read_time,
    speaker,
)
from tui.providers.file.reading import Reading, Unusable
from tui.providers.file.sheets import EXPORT_HEADERS, Row
from tui.providers.file.speakers import read_role, role_in
from tui.providers.file.transcripts import messages_in
from tui.providers.messages import unreadable
from tui.providers.values import as_dict, as_text, derived_id, first_text, pairs, shown
from tui.text.safety import excerpt

_SAMPLE = 300  # rows
_SHOWN = 8
_LOG_IDS = ("id", "conversation_id", "session_id", "thread_id", "chat_id")
_NOT_DETAILS = ("system", "tools", "functions", "id", "title", "metadata")
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")
_LIKE_AN_ID = re.compile(
    "(?!request|response|message|turn|trace|run|tool|call).*(id|ref|key|number)"
)
_MISSING = {
    "text": "no text column",
    "speaker": "no role column to say who spoke",
    "question": "no column of questions",
    "answer": "no column of answers",
    "conversation": "no column known to tell chats apart",
}
_IF_NONE = {
    "conversation": ", or conversation= if it is all one chat",
    "answer": ", or answer= if there are none",
}


class WholeChat(NamedTuple):
    """A record with a list of messages, or with their text, under `key`."""

    line: int
    record: Record
    key: str


Found = Row | WholeChat | Chat | Problem


class Table:
    """One sheet, or all the records of a JSON file."""

    def __init__(self, reading: Reading, format: str) -> None:
        self._reading = reading
        self._format = format
        self._is_json = format == "JSON"
        self._chosen = tuple(reading.answers.columns.items())
        self._transcript = ""
        """The column that holds a whole chat, if one does."""
        self._order = Order.ANY
        self._rates_chats = False
        """Each row repeats its chat's rating."""
        self._has_side_columns = False
        """Then each message keeps its row as its raw record."""
        self._row = Conversation("")

    def read(self, found: Iterable[Found]) -> Iterator[Chat | Problem]:
        """What is neither a row nor a whole chat passes through."""
        items = iter(found)
        is_settled = has_chats = False
        while item := next(items, None):
            if isinstance(item, Row) and not is_settled:
                sample = [item, *islice(items, _SAMPLE)]
                rows = [row for row in sample if isinstance(row, Row)]
                has_chats |= any(isinstance(each, Chat | WholeChat) for each in sample)
                # Among whole chats, a few odd records are bad lines and not a table to ask about.
                if not has_chats or any(self._columns(row.cells).holds_messages for row in rows):
                    self._settle(rows)
                items, is_settled = chain(sample, items), True
                continue
            if isinstance(item, Row | WholeChat):
                self._reading.line = item.line
                item = self._from_row(item) if isinstance(item, Row) else self._whole(item)
            has_chats |= isinstance(item, Chat)
            yield item

    def _columns(self, cells: Iterable[str]) -> Columns:
        return recognise(tuple(cells), self._chosen)

    def _choose(self, what: str, name: str) -> None:
        self._chosen += ((what, name),)

    def _show(self, rows: list[Record]) -> tuple[str, ...]:
        """Puts the first rows in the question, and gives their headers."""
        question = self._reading.question
        headers = question.columns = tuple({name: None for row in rows for name in row})
        cells = ((excerpt(shown(row.get(name)), 200) for name in headers) for row in rows[:_SHOWN])
        question.rows = tuple(map(tuple, cells))
        question.chosen = self._columns(headers).chosen
        return headers

    def _ask(self, *missing: str, cause: str = "") -> UnreadableError:
        question = self._reading.question
        question.missing = missing
        if self._is_json and "text" in missing:
            cause = cause or 'no "messages" that can be read'
        cause = cause or " and ".join(_MISSING[what] for what in missing)
        options = " ".join(f"--column {what}=NAME" for what in missing)
        otherwise = _IF_NONE.get(missing[0], "")
        return UnreadableError(
            f"it looks like a table with the columns {excerpt(', '.join(question.columns), 400)}, "
            f"but has {cause}: say which with {options} (in a profile, columns){otherwise}"
        )

    def _settle(self, sample: list[Row]) -> None:
        rows = [flattened(row.cells) for row in sample]
        headers = self._show(rows)
        given = {what: name for what, name in self._chosen if not name or named(name, headers)}
        for what, name in self._chosen:
            if what not in given:
                if not self._reading.has_other_files:
                    raise self._ask(what, cause=f'no column "{name}"')
                self._reading.remarks.append(f'It has no column "{name}".')
        columns = self._columns(headers)
        if "background" in headers and not columns.roles:
            raise self._ask("speaker")
        if "speaker" not in given and not columns.is_pair:
            self._find_roles(rows, headers)
        columns = self._columns(headers)
        self._transcript = self._find_transcript(rows, headers, given)
        if self._transcript:
            self._reading.question.chosen = {"text": self._transcript}
            return
        said = (as_text(row.get(columns.answer)) for row in rows)
        if columns.is_guess and not any(re.search(r"[?!]|\.$|( .+){3}", text) for text in said):
            raise self._ask("text", "speaker")
        if not any(_roles(rows, name) for name in columns.kinds):
            columns = replace(columns, kinds=())
        missing = _missing(columns, rows)
        if missing and not (missing == ["answer"] and "answer" in given):
            raise self._ask(*missing)
        is_blank = not any(row.get(name) for row in rows for name in columns.texts)
        if is_blank and not (self._is_json or columns.is_pair or "background" in headers):
            raise self._ask("text", cause=f"nothing under {columns.texts[0]}")
        if not columns.conversation and "conversation" not in given:
            self._find_chats(rows, headers)
        columns = self._columns(headers)
        self._reading.question.chosen = columns.chosen
        self._has_side_columns = not columns.used.issuperset(headers)
        self._settle_ratings(rows, columns)
        if columns.times or columns.date:
            self._settle_order(rows, columns)

    def _find_roles(self, rows: list[Record], headers: tuple[str, ...]) -> None:
        """A column that holds only words for roles says who spoke, whatever its name."""
        columns = self._columns(headers)
        if columns.roles or all(speaker(row, columns, self._reading)[0] for row in rows):
            return
        for name in headers:
            roles = _roles(rows, name)
            if len(roles) > 1 and all(read_role(as_text(row.get(name))) for row in rows):
                self._choose("speaker", name)
                return

    def _find_transcript(
        self, rows: list[Record], headers: tuple[str, ...], given: dict[str, str]
    ) -> str:
        columns = self._columns(headers)
        names = [named(given["text"], headers)] if given.get("text") else headers
        rows = rows[:30]
        states_roles = any(speaker(row, columns, self._reading)[0] for row in rows)
        if given.get("speaker") or given.get("answer") or (columns.texts and states_roles):
            return ""
        for name in names:
            is_likely = "text" in given or is_like_a_transcript(name)
            cells = [messages_in(row.get(name), self._reading.answers.staff) for row in rows]
            spoken = [[m for m in cell if self._is_spoken(m, is_likely)] for cell in cells]
            chats = sum(len(messages) > 1 for messages in spoken)
            if 2 * chats > len(rows) or (chats and is_likely and not columns.holds_messages):
                return name
        return ""

    def _is_spoken(self, record: Any, by_anyone: bool) -> bool:
        cells = flattened(as_dict(record))
        columns = self._columns(cells)
        role, name = speaker(cells, columns, self._reading)
        return bool(columns.texts and (role or (name and by_anyone)))

    def _find_chats(self, rows: list[Record], headers: tuple[str, ...]) -> None:
        """With no usual name for it, finds the column that tells chats apart, or asks."""
        columns = self._columns(headers)
        speakers = [speaker(row, columns, self._reading) for row in rows]

        def joins_speakers(name: str) -> bool:
            """Whether most of the column's values are shared by two speakers."""
            values = [as_text(row.get(name)).strip() for row in rows]
            heard = Counter(value for value, _ in set(zip(values, speakers, strict=True)) if value)
            return 0 < len(heard) <= 2 * sum(count > 1 for count in heard.values())

        ids = [as_text(row.get(columns.id)) for row in rows if row.get(columns.id)]
        customers = [name for name in (columns.customer_id, columns.customer) if name]
        if columns.is_pair:  # with none of these, each row is a chat
            repeated = [columns.id] if len(set(ids)) < len(ids) else []
            names = [*repeated, *customers, *columns.names, columns.id]
            if names[0]:
                self._choose("conversation", names[0])
            return
        if len(rows) < _SAMPLE:  # in a whole file with one customer, there is nothing to part
            customers = [name for name in customers if len(_values(rows, name) - {""}) > 1]
        for name in (columns.id, *customers):
            if name and joins_speakers(name):
                self._choose("conversation", name)
                return
        if columns.recipient:
            return
        unused = [name for name in headers if name not in columns.used - {columns.title}]
        if self._is_json:  # a log's other keys are many, and are mostly about the model
            unused = [name for name in unused if _LIKE_AN_ID.fullmatch(plain(name))]
        varied = [name for name in unused if len(_values(rows, name)) > 1]
        sides = (Role.CUSTOMER,) if "role" in headers else (Role.CUSTOMER, None)
        people = {name for role, name in speakers if name and role in sides}
        may_be_staff = not (self._reading.answers.staff.names or any(role for role, _ in speakers))
        asked = [row for row, who in zip(rows, speakers, strict=True) if who[0] == Role.CUSTOMER]
        known_as = max((len(_values(asked, name)) for name in customers), default=0)
        if any(map(joins_speakers, varied)) or len(people) > 1 + may_be_staff or known_as > 1:
            raise self._ask("conversation")
        if not self._is_json:
            self._reading.remarks.append("No column tells chats apart, so it is read as one chat.")

    def _settle_ratings(self, rows: list[Record], columns: Columns) -> None:
        values = [as_text(row.get(columns.rating)).strip() for row in rows]
        numbers = {float(value) for value in values if re.fullmatch(r"-?\d+(\.\d+)?", value)}
        self._reading.rates_out_of_five = all(1 <= number <= 5 for number in numbers)
        chats = [as_text(row.get(columns.conversation)) for row in rows]
        is_repeated = len(set(zip(chats, values, strict=True))) == len(set(chats)) < len(rows)
        self._rates_chats = bool(numbers) and is_repeated and not columns.is_pair

    def _settle_order(self, rows: list[Record], columns: Columns) -> None:
        quiet = self._reading.without_reports()
        times: dict[str, list[datetime]] = {}
        for row in rows:
            id = as_text(row.get(columns.conversation))
            times.setdefault(id, []).append(read_time(row, columns, quiet))
        if sum(map(_trend, times.values())) < 0:
            self._order = Order.NEWEST_FIRST

    def _from_row(self, row: Row) -> Chat | Problem:
        if self._transcript:
            return self._whole(WholeChat(row.line, row.cells, self._transcript))
        cells = flattened(row.cells) if self._is_json else row.cells
        columns, reading = self._columns(cells), self._reading
        if self._is_json and not (columns.texts or logs.is_message(cells)):
            return Problem(row.line, 'it has no "messages" list, and is not a message')
        id = as_text(cells.get(columns.conversation)).strip()
        if not id and columns.conversation and not (self._is_json or columns.is_pair):
            return Problem(row.line, f"it has no {columns.conversation}")
        if "E+" in id and _ROUNDED.fullmatch(id):
            return Problem(
                row.line,
                f"a spreadsheet has rounded its {columns.conversation} to {id}, so chats cannot be "
                "told apart. Use the original export",
            )
        has_marks = not exports.MARKS.isdisjoint(cells) and cells.keys() >= set(EXPORT_HEADERS)
        is_export = has_marks and "background" in cells
        if self._rates_chats:
            columns = replace(columns, rating="")
        messages = []
        if self._is_json or _says_something(cells, columns):
            raw = row.cells if self._is_json or (self._has_side_columns and not is_export) else None
            messages = read_messages(cells, columns, reading, row.default_id, raw, is_export)
        if self._order == Order.NEWEST_FIRST and not is_export:
            messages.reverse()
        chat = Chat(("", id), self._row, [Entry(message) for message in messages])
        chat.order = Order.RIGHT if is_export else self._order
        chat.has_shared_id = bool(id)
        chat.is_log = self._is_json and "content" in cells and "role" in cells
        chat.plain_format = self._format
        if not id:
            id = self._made_up_id(cells, columns, messages)
            is_alone = columns.is_pair and ("conversation", "") not in self._chosen
            chat.key = (str(reading.number()), id) if is_alone else ("", id)
        if id != self._row.id or has_marks:
            chat.row = self._row = self._conversation(id, cells, self._columns(cells))
        if has_marks:
            if "gap" in cells:
                chat.source = shown(cells.get("source")).strip()
                chat.key = (chat.source, id)
            exports.add_marks(chat, cells, reading)
        return chat

    def _made_up_id(self, cells: Record, columns: Columns, messages: list[Message]) -> str:
        if ("conversation", "") in self._chosen:
            return self._reading.stem
        if columns.is_pair:
            return derived_id(sorted(message.text for message in messages))[:10]
        recipient = as_text(cells.get(columns.recipient)).strip()
        if not (recipient and columns.names):
            return self._reading.stem
        sender = as_text(cells.get(columns.names[0])).strip()
        return " & ".join(sorted([sender, recipient]))

    def _conversation(self, id: str, cells: Record, columns: Columns) -> Conversation:
        row = Conversation(
            id,
            title=as_text(cells.get(columns.title)),
            customer=as_text(cells.get(columns.customer)),
        )
        if columns.is_pair or columns.customer_id == columns.conversation:
            customer_id = as_text(cells.get(columns.customer_id))
            row = replace(row, customer=row.customer or customer_id, customer_id=customer_id)
        return self._rated(row, cells, columns) if self._rates_chats else row

    def _rated(self, row: Conversation, cells: Record, columns: Columns) -> Conversation:
        rating, feedback = read_rating(cells, columns, self._reading)
        likes, dislikes = int(rating == Rating.LIKE), int(rating == Rating.DISLIKE)
        return replace(row, likes=likes, dislikes=dislikes, feedback=feedback)

    def _whole(self, whole: WholeChat) -> Chat | Problem:
        record, reading = whole.record, self._reading
        listed = messages_in(record.get(whole.key), reading.answers.staff)
        rows = [flattened(as_dict(each)) for each in listed]
        headers = tuple({name: None for row in rows for name in row})
        missing = _missing(self._columns(headers), rows) if rows else []
        if missing or not reading.question.columns:
            self._show(rows)
        if missing:
            return Problem(whole.line, str(self._ask(*missing)))
        about = {key: value for key, value in record.items() if key != whole.key}
        cells = flattened(about)
        columns = self._columns(cells)
        started = read_time(cells, columns, reading)
        messages = self._listed(listed, started, isinstance(record.get(whole.key), str))
        if self._is_json and record.get("system"):
            prompt = {"role": "system", "content": record["system"]}
            messages[:0] = read_messages(
                prompt, recognise(tuple(prompt)), reading, "system", prompt
            )
        is_log = any(map(logs.is_message, listed)) or not listed
        # Marks are kept under the id, so a log's must not come from a key that it once ignored.
        if is_log and whole.key == "messages" and "conversation" not in reading.answers.columns:
            id = first_text(record, *_LOG_IDS)
            made_up = opening_id(messages)
        else:
            id = first_text(cells, columns.conversation, columns.id, "uuid", "_id").strip()
            made_up = derived_id([message.text for message in messages[:2]])[:10]
        others = {**as_dict(record.get("metadata")), **about}.items()
        customer_id = first_text(cells, "user_id", columns.customer_id)
        row = Conversation(
            id=id or made_up,
            title=first_text(cells, columns.title),
            customer=first_text(cells, "customer", "user", columns.customer) or customer_id,
            customer_id=customer_id,
            started=None if started == EPOCH else started,
            details=pairs(*((key, value) for key, value in others if key not in _NOT_DETAILS)),
        )
        row = self._rated(row, cells, columns) if columns.rating else row
        is_row_number = id.isdecimal() and len(id) < 6 and all(m.time == EPOCH for m in messages)
        return Chat(
            (str(reading.number()),),
            with_facts_from_details(row),
            [Entry(message) for message in messages],
            order=Order.ANY,
            has_shared_id=bool(id) and not is_row_number,
            is_log=is_log,
            plain_format=self._format,
            is_whole=True,
        )

    def _listed(self, records: list[Any], started: datetime, from_text: bool) -> list[Message]:
        """The messages of a whole chat's list, oldest first."""
        reading, turns = self._reading, []
        for place, record in enumerate(records, 1):
            cells = flattened(as_dict(record))
            columns = self._columns(cells)
            if from_text and cells.get("time") and started != EPOCH:
                cells = cells | {"date": str(started.astimezone(reading.answers.zone).date())}
                columns = self._columns(cells)
            if columns.texts or logs.is_message(record):
                turns.append(read_messages(cells, columns, reading, str(place), record))
            else:
                turns.append([unreadable(record, str(place))])
                reading.cannot_use(Unusable.MESSAGE, record)
        if from_text and turns and all(turn[0].time == EPOCH for turn in turns):
            turns[0] = [replace(turns[0][0], time=started)]  # the others came some time after
        if _trend([turn[0].time for turn in turns]) < 0:
            turns.reverse()
        return [message for turn in turns for message in turn]


def _says_something(cells: Record, columns: Columns) -> bool:
    for name in (*columns.texts, *columns.roles, *columns.names, columns.answer, "background"):
        if cells.get(name, "").strip():
            return True
    return False


def _missing(columns: Columns, rows: list[Record]) -> list[str]:
    if columns.holds_messages or any(map(logs.is_message, rows)):
        return []
    if columns.is_pair:
        return ["answer" if columns.texts else "question"]
    needed = {"text": columns.texts, "speaker": columns.has_speaker or columns.kinds}
    return [what for what, is_there in needed.items() if not is_there]


def _values(rows: list[Record], name: str) -> set[str]:
    return {shown(row.get(name)) for row in rows}


def _roles(rows: list[Record], name: str) -> set[Role]:
    return {role for row in rows if (role := role_in(as_text(row.get(name))))}


def _trend(times: list[datetime]) -> int:
    """How much more often time goes forwards than backwards."""
    known = (time for time in times if time != EPOCH)
    return sum((later > earlier) - (later < earlier) for earlier, later in pairwise(known))
