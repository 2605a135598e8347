"""Makes chats of a table or a list of records: each a message, a question and answer, or a chat."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import chain, islice
from typing import Any, NamedTuple

from tui.model import EPOCH, Conversation, Entry, Message, Rating, Role
from tui.providers.details import with_facts_from_details
from tui.providers.file import exports, logs
from tui.providers.file.chats import Chat, Order, Problem, Row, UnreadableError
from tui.providers.file.columns import EXPORT_HEADERS, Record
from tui.providers.file.layout import SAMPLE, Layout, trend
from tui.providers.file.messages import (
    local_roles,
    read_answer,
    read_messages,
    read_rating,
    read_time,
)
from tui.providers.file.reading import Reading, Unusable
from tui.providers.file.transcripts import messages_in, possible_speakers
from tui.providers.file.words import VALUES, keyword, plain, read_role
from tui.providers.messages import unreadable
from tui.providers.values import as_dict, as_dicts, derived_id, first_text, pairs

_LOG_IDS = ("id", "conversation_id", "session_id", "thread_id", "chat_id")
_NOT_DETAILS = ("system", "tools", "functions", "id", "title", "metadata")
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")
_OF_A_CUSTOMER = re.compile("customer|visitor|client|contact")
_DAY = timedelta(days=1)


class WholeChat(NamedTuple):
    """A record with a list of messages, or with their text, under `key`."""

    line: int
    record: dict[str, Any]
    key: str


Found = Row | WholeChat | Chat | Problem


class Table:
    """One sheet, or all the records of a JSON file."""

    def __init__(self, reading: Reading, format: str) -> None:
        self._reading = reading
        self._format = format
        self._is_json = format == "JSON"
        self._layout = Layout(reading, self._is_json)
        self._row = Conversation("")
        self._last_seen = ("", "")
        """The chat id and customer that `_row` was made for."""
        self._customers: dict[str, dict[str, str]] = {}
        """By chat id, each customer's part of the key. The last to speak comes last."""

    def read(self, found: Iterable[Found]) -> Iterator[Chat | Problem]:
        """What is neither a row nor a whole chat passes through."""
        items = iter(found)
        is_settled = has_chats = False
        while item := next(items, None):
            if isinstance(item, Row) and not is_settled:
                sample = [item, *islice(items, SAMPLE)]
                rows = [row.cells for row in sample if isinstance(row, Row)]
                has_chats |= any(isinstance(each, Chat | WholeChat) for each in sample)
                # Among whole chats, a few odd records are bad lines and not a table to ask about.
                if not has_chats or any(self._record(row).columns.holds_messages for row in rows):
                    self._layout.settle(rows)
                items, is_settled = chain(sample, items), True
                continue
            if isinstance(item, Row) and self._layout.transcript:
                item = WholeChat(item.line, item.cells, self._layout.transcript)
            if isinstance(item, Row | WholeChat):
                self._reading.line = item.line
                item = self._from_row(item) if isinstance(item, Row) else self._from_whole(item)
            has_chats |= isinstance(item, Chat)
            yield item

    def _record(self, cells: Any) -> Record:
        return Record(cells, self._layout.chosen)

    def _why_unusable(self, record: Record, id: str) -> str:
        """Empty if the row is a message whose chat can be told."""
        columns = record.columns
        if self._is_json and not _is_message(record):
            return 'it has no "messages" list, and is not a message'
        if not id and "conversation" in columns and not (self._is_json or columns.is_pair):
            return f"it has no {columns['conversation']}"
        if "E+" in id and _ROUNDED.fullmatch(id):
            return (
                f"a spreadsheet has rounded its {columns['conversation']} to {id}, so chats cannot "
                "be told apart. Use the original export"
            )
        return ""

    def _from_row(self, row: Row) -> Chat | Problem:
        record, reading = self._record(row.cells), self._reading
        cells, columns, id = record.cells, record.columns, record.text("conversation").strip()
        if reason := self._why_unusable(record, id):
            return Problem(row.line, reason)
        if (
            columns.is_pair
            and plain(id) in VALUES["anonymous"]
            and "customer_id" not in record.values
        ):
            id = ""
        customer = (record.text("customer_id") or record.text("customer")).casefold()
        if (id, customer) != self._last_seen or not id or columns.has_marks:
            self._last_seen, self._row = (id, customer), self._conversation(id, record)
        if self._layout.rates_chats:
            record.values.pop("rating", None)
            record.values.pop("rating_comment", None)
        messages = []
        if self._is_json or _says_something(record):
            has_raw = self._is_json or (columns.side and not columns.is_export)
            messages = read_messages(
                record, reading, row.default_id, row.cells if has_raw else None
            )
        order = Order.RIGHT if columns.is_export else self._layout.order
        if "turn" in columns and not ("time" in columns or "date" in columns):
            order = Order.BY_TURN
        if order == Order.NEWEST_FIRST:
            messages.reverse()
        chat = Chat(
            ("", id),
            self._row,
            [Entry(message) for message in messages],
            order=order,
            has_shared_id=bool(id),
            is_log=self._is_json and "content" in cells and "role" in cells,
            plain_format=self._format,
            is_numbered=cells.keys() >= EXPORT_HEADERS
            or (self._is_json and "conversation_id" in cells),
        )
        if columns.has_marks:
            exports.add_marks(chat, cells, reading)
        if not id:
            self._make_up_id(chat, record)
        elif messages and (customer or self._customers) and not columns.has_marks:
            chat.key += self._customer_key(id, customer, messages[0].role)
        return chat

    def _customer_key(self, id: str, customer: str, role: Role) -> tuple[str, ...]:
        """Keeps apart customers who were given one chat id. A reply goes to the last who spoke."""
        if customer and role == Role.CUSTOMER:
            known = self._customers.setdefault(id, {})
            known[customer] = known.pop(customer, customer if known else "")
        known = self._customers.get(id, {})
        key = known.get(customer, next(reversed(known.values()), ""))
        return (key,) if key else ()

    def _make_up_id(self, chat: Chat, record: Record) -> None:
        id, number = self._reading.stem, ""
        is_one_chat = ("conversation", "") in self._layout.chosen
        if record.columns.is_pair and not is_one_chat:
            id = derived_id(sorted(entry.message.text for entry in chat.entries))[:10]
            number = str(self._reading.number())
        elif record.text("recipient") and "name" in record.columns and not is_one_chat:
            id = " & ".join(sorted([record.text("name"), record.text("recipient")]))
        chat.key, chat.row = (number, id), replace(chat.row, id=id)

    def _conversation(self, id: str, record: Record) -> Conversation:
        columns = record.columns
        customer, customer_id = record.text("customer"), record.text("customer_id")
        if columns.is_pair or columns["customer_id"] == columns["conversation"]:
            customer = customer or customer_id
        elif not _OF_A_CUSTOMER.match(plain(columns["customer_id"])):
            customer_id = ""  # in a row for each message, `user_id` may be the agent's
        row = Conversation(id, record.text("title"), customer, customer_id)
        return self._rated(row, record) if self._layout.rates_chats else row

    def _rated(self, row: Conversation, record: Record) -> Conversation:
        rating, feedback = read_rating(record, self._reading)
        likes, dislikes = int(rating == Rating.LIKE), int(rating == Rating.DISLIKE)
        return replace(row, likes=likes, dislikes=dislikes, feedback=feedback)

    def _from_whole(self, whole: WholeChat) -> Chat | Problem:
        reading = self._reading
        around = {key: value for key, value in whole.record.items() if key != whole.key}
        about = self._record(around)
        listed = messages_in(whole.record.get(whole.key), reading.answers.staff)
        is_log = any(map(logs.is_message, listed)) or not listed
        if (
            "source" in around
            and not is_log
            and self._record(around["source"]).columns.holds_messages
        ):
            listed = [around.pop("source"), *listed]  # the message that opened the chat
        records = [
            self._record(each) for each in (listed if is_log else _with_people(listed, around))
        ]
        try:
            self._layout.check(records)
        except UnreadableError as question:
            return Problem(whole.line, str(question))
        started = read_time(about, reading)
        messages = self._listed(whole, list(zip(listed, records, strict=True)), started)
        if self._is_json and around.get("system"):
            prompt = {"role": "system", "content": around["system"]}
            messages[:0] = read_messages(Record(prompt), reading, "system", prompt)
        # Marks are kept under the id, so a log's must not come from a key that it once ignored.
        if is_log and whole.key == "messages" and "conversation" not in reading.answers.columns:
            id, made_up = first_text(around, *_LOG_IDS), _opening_id(messages)
        else:
            id = about.text("conversation") or about.text("id") or first_text(around, "uuid", "_id")
            made_up = derived_id([message.text for message in messages[:2]])[:10]
        if messages and messages[-1].role == Role.CUSTOMER:  # a request, logged with its response
            messages += read_answer(about, reading, replace(messages[-1], raw=None))
        is_row_number = id.isdecimal() and len(id) < 6 and all(m.time == EPOCH for m in messages)
        return Chat(
            (str(reading.number()),),
            self._described(id or made_up, around, about, started),
            list(map(Entry, messages)),
            order=Order.ANY,
            has_shared_id=bool(id) and not is_row_number,
            is_log=is_log,
            plain_format=self._format,
            is_whole=True,
        )

    def _described(
        self, id: str, around: dict[str, Any], about: Record, started: datetime
    ) -> Conversation:
        others = {**as_dict(around.get("metadata")), **around}.items()
        customer_id = first_text(around, "user_id") or about.text("customer_id")
        row = Conversation(
            id=id,
            title=about.text("title"),
            customer=first_text(around, "customer", "user")
            or about.text("customer")
            or customer_id,
            customer_id=customer_id,
            started=None if started == EPOCH else started,
            details=pairs(*((key, value) for key, value in others if key not in _NOT_DETAILS)),
        )
        return with_facts_from_details(
            self._rated(row, about) if "rating" in about.columns else row
        )

    def _listed(
        self, whole: WholeChat, listed: list[tuple[Any, Record]], started: datetime
    ) -> list[Message]:
        """The messages of a whole chat, oldest first, from each one's raw value and record."""
        reading, turns = self._reading, []
        from_text = isinstance(whole.record.get(whole.key), str)
        day = (
            str(started.astimezone(reading.answers.zone).date())
            if from_text and started != EPOCH
            else ""
        )
        reading.local_roles = local_roles([record for _, record in listed])
        for place, (raw, record) in enumerate(listed, 1):
            id = str(place) if whole.key == "messages" else ""  # as earlier releases numbered them
            if _is_message(record):
                turns.append(read_messages(record, reading, id, raw, day))
                if from_text and "speaker" in record.cells:
                    self._report_speakers_inside(record.text("text"))
            else:
                turns.append([unreadable(raw, id)])
                reading.cannot_use(Unusable.MESSAGE, raw)
        if day and turns and all(turn[0].time == EPOCH for turn in turns):
            turns[0][0] = replace(turns[0][0], time=started)  # the others came some time after
        elif day:
            _pass_midnight(turns, started)
        if trend(turn[0].time for turn in turns) < 0:
            turns.reverse()
        return [message for turn in turns for message in turn]

    def _report_speakers_inside(self, text: str) -> None:
        """Such a line stays in its message until the user says that the name is staff."""
        for name in possible_speakers(text):
            self._reading.role_of(name)  # which offers it in the question of who is staff
            if self._reading.answers.staff.names:
                self._reading.cannot_use(Unusable.SPEAKER, name)


def _is_message(record: Record) -> bool:
    return (
        "text" in record.columns or "attachment" in record.values or logs.is_message(record.cells)
    )


def _says_something(record: Record) -> bool:
    for what in ("role", "name", "text", "answer", "attachment"):
        if record.text(what).strip():
            return True
    return bool(record.cells.get("background", "").strip())


def _with_people(listed: list[Any], around: dict[str, Any]) -> list[Any]:
    """Where the chat lists its people, gives each message the role and name of its `author_id`."""
    people = {
        first_text(person, "id"): {"role": role, "author": first_text(person, "name")}
        for members in around.values()
        for person in as_dicts(members)
        if (role := read_role(first_text(person, "role", "type"))) and first_text(person, "id")
    }
    if not people:
        return listed
    authors = (
        people.get(first_text(each, "author_id", "sender_id", "speakerId")) for each in listed
    )
    return [author | each if author else each for author, each in zip(authors, listed, strict=True)]


def _pass_midnight(turns: list[list[Message]], started: datetime) -> None:
    """Clock times were read as on the chat's first day. One that falls far back is on the next."""
    latest = EPOCH
    for turn in turns:
        if _DAY / 2 < latest - turn[0].time < _DAY and abs(latest - started) < _DAY * 2:
            turn[0] = replace(turn[0], time=turn[0].time + _DAY)
        latest = max(latest, turn[0].time)


def _opening_id(messages: list[Message]) -> str:
    """For a log with no id. Unlike a line number, it keeps marks in place when a file is edited.

    Only these three words end the opening, so that the id does not depend on who counts as staff.
    """

    def is_first_question(message: Message) -> bool:
        word = keyword(first_text(message.raw, "role"))
        return message.role != Role.SYSTEM and word in ("customer", "user", "human")

    end = next((at for at, message in enumerate(messages) if is_first_question(message)), 0)
    return derived_id([message.text for message in messages[: end + 1]])[:10]
