"""Settles from a table's first rows what its headers leave open, or asks the user."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from itertools import pairwise
from typing import Any

from tui.model import EPOCH, Role
from tui.providers.file import logs
from tui.providers.file.chats import Order, UnreadableError
from tui.providers.file.columns import (
    EXPORT_HEADERS,
    Columns,
    Record,
    is_like_a_transcript,
    named,
    recognise,
)
from tui.providers.file.messages import local_roles, read_time, speaker
from tui.providers.file.reading import Reading
from tui.providers.file.transcripts import messages_in
from tui.providers.file.words import plain, read_role, role_in
from tui.providers.values import as_text, shown
from tui.text.safety import excerpt
from tui.text.wording import with_option

SAMPLE = 300  # rows
_SHOWN = 8
_LIKE_A_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}($|[ T,])")
_LIKE_AN_ID = re.compile(
    "(?!request|response|message|turn|trace|run|tool|call).*(id|ref|key|number)"
)
_LIKE_A_SENTENCE = re.compile(r"[?!]|\.$|( .+){3}")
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


class Layout:
    def __init__(self, reading: Reading, is_json: bool) -> None:
        self.chosen = tuple(reading.answers.columns.items())
        self.transcript = ""
        """The column that holds a whole chat, if one does."""
        self.order = Order.ANY
        self.rates_chats = False
        """Each row repeats its chat's rating."""
        self._reading = reading
        self._is_json = is_json
        self._rows: list[Record] = []
        self._columns = recognise(())

    def settle(self, sample: list[dict[str, Any]]) -> None:
        self._look_at([Record(cells, self.chosen) for cells in sample])
        reading, headers = self._reading, self._reading.question.columns
        given = {what: name for what, name in self.chosen if not name or named(name, headers)}
        for what, name in self.chosen:
            if what not in given:
                if not reading.has_other_files:
                    raise self._ask(what, cause=f'no column "{name}"')
                reading.remarks.append(f'It has no column "{name}".')
        if "background" in headers and "role" not in self._columns:
            raise self._ask("speaker")
        if "speaker" not in given and "text" in self._columns and not self._columns.is_pair:
            self._find_roles()
        self.transcript = self._find_transcript(given)
        if self.transcript:
            reading.question.chosen = {"text": self.transcript}
            return
        if not (given.keys() & {"text", "answer"} or EXPORT_HEADERS.issubset(headers)):
            self._find_answers()
        self._require_messages(given)
        if "conversation" not in given and not any(row.text("conversation") for row in self._rows):
            self._find_chats()
        reading.local_roles = local_roles(self._rows)
        self._settle_ratings()
        self._settle_order()
        if not ("time" in given or "time" in self._columns or "date" in self._columns):
            self._point_out_times()

    def check(self, listed: list[Record]) -> None:
        """Raises if the messages that one chat lists cannot be read."""
        missing = _missing(recognise(_headers(listed), self.chosen), listed) if listed else []
        if missing or not self._reading.question.columns:
            self._look_at(listed)
        if missing:
            raise self._ask(*missing)

    def _look_at(self, rows: list[Record]) -> None:
        """Takes them as the sample, and puts the first in the question."""
        question, headers = self._reading.question, _headers(rows)
        self._rows, self._columns = rows, recognise(headers, self.chosen)
        question.columns, question.chosen = headers, self._columns.chosen
        question.rows = tuple(
            tuple(excerpt(shown(row.cells.get(name)), 200) for name in headers)
            for row in rows[:_SHOWN]
        )

    def _choose(self, what: str, header: str) -> None:
        self.chosen += ((what, header),)
        self._look_at([Record(row.cells, self.chosen) for row in self._rows])

    def _ask(self, *missing: str, cause: str = "") -> UnreadableError:
        question = self._reading.question
        question.missing = missing
        if self._is_json and "text" in missing:
            cause = cause or 'no "messages" that can be read'
        cause = cause or " and ".join(_MISSING[what] for what in missing)
        options = " ".join(f"--column {what}=NAME" for what in missing)
        options += _IF_NONE.get(missing[0], "")
        return UnreadableError(
            f"it looks like a table with the columns {excerpt(', '.join(question.columns), 400)}, "
            f"but has {cause}: say which {with_option(options, 'columns')}"
        )

    def _cells(self, header: str) -> list[str]:
        return [as_text(row.cells.get(header)).strip() for row in self._rows]

    def _speakers(self) -> list[tuple[Role | None, str]]:
        return [speaker(row, self._reading) for row in self._rows]

    def _find_roles(self) -> None:
        """A column that holds only words for roles says who spoke, whatever its name."""
        if "role" in self._columns or all(role for role, _ in self._speakers()):
            return
        for header in self._reading.question.columns:
            roles = set(map(read_role, self._cells(header)))
            if len(roles) > 1 and None not in roles:
                self._choose("speaker", header)
                return

    def _find_answers(self) -> None:
        """If no row is a reply, a column of answers holds the replies, and is no side column."""
        without_roles = recognise(self._reading.question.columns, (*self.chosen, ("speaker", "")))
        header = without_roles["answer"]
        has_replies = any(role in (Role.BOT, Role.AGENT) for role, _ in self._speakers())
        if not self._columns.is_pair and any(self._cells(header)) and not has_replies:
            self._choose("answer", header)

    def _find_transcript(self, given: dict[str, str]) -> str:
        columns, headers, rows = self._columns, self._reading.question.columns, self._rows[:30]
        states_roles = any(role for role, _ in self._speakers()[:30])
        if given.get("speaker") or given.get("answer") or ("text" in columns and states_roles):
            return ""

        def is_spoken(record: Record, by_anyone: bool) -> bool:
            role, name = speaker(record, self._reading)
            return "text" in record.columns and bool(role or (name and by_anyone))

        for header in [named(given["text"], headers)] if given.get("text") else headers:
            is_likely = "text" in given or is_like_a_transcript(header)
            chats = 0
            for row in rows:
                listed = messages_in(row.cells.get(header), self._reading.answers.staff)
                chats += sum(is_spoken(Record(m, self.chosen), is_likely) for m in listed) > 1
            if 2 * chats > len(rows) or (chats and is_likely and not columns.holds_messages):
                return header
        return ""

    def _require_messages(self, given: dict[str, str]) -> None:
        columns = self._columns
        if columns.is_guess and not any(
            map(_LIKE_A_SENTENCE.search, self._cells(columns["answer"]))
        ):
            raise self._ask("text", "speaker")
        missing = _missing(columns, self._rows)
        if missing and not (missing == ["answer"] and "answer" in given):
            raise self._ask(*missing)
        is_blank = not any("text" in row.values for row in self._rows)
        if is_blank and not (self._is_json or columns.is_pair or columns.is_export):
            raise self._ask("text", cause=f"nothing under {columns['text']}")

    def _find_chats(self) -> None:
        """With no usual name for it, finds the column that tells chats apart, or asks."""
        columns = self._columns
        customers = [columns[what] for what in ("customer_id", "customer") if what in columns]
        if columns.is_pair:  # with none of these, each row is a chat
            ids = list(filter(None, self._cells(columns["id"])))
            repeated = columns["id"] if len(set(ids)) < len(ids) else ""
            likely = [repeated, *customers, columns["name"], columns["id"]]
        else:
            if (
                len(self._rows) < SAMPLE
            ):  # in a whole file with one customer, there is nothing to part
                customers = [name for name in customers if len(set(self._cells(name)) - {""}) > 1]
            likely = list(filter(self._joins_speakers, [columns["id"], *customers]))
        if any(likely):
            self._choose("conversation", next(filter(None, likely)))
        elif not (columns.is_pair or "recipient" in columns):
            if self._may_be_several_chats():
                raise self._ask("conversation")
            if not self._is_json:
                self._reading.remarks.append(
                    "No column tells chats apart, so it is read as one chat."
                )

    def _joins_speakers(self, header: str) -> bool:
        """Whether most of the column's values are shared by two speakers."""
        pairs = set(zip(self._cells(header), self._speakers(), strict=True))
        heard = Counter(value for value, _ in pairs if value)
        return 0 < len(heard) <= 2 * sum(count > 1 for count in heard.values())

    def _may_be_several_chats(self) -> bool:
        columns, speakers = self._columns, self._speakers()
        side = [*columns.side, columns["title"]]
        if self._is_json:  # a log's other keys are many, and are mostly about the model
            side = [name for name in side if _LIKE_AN_ID.fullmatch(plain(name))]
        if any(len(set(self._cells(name))) > 1 and self._joins_speakers(name) for name in side):
            return True
        turns = [
            int(turn) for turn in self._cells(columns["turn"]) if re.fullmatch(r"\d{1,9}", turn)
        ]
        if any(b < a for a, b in pairwise(turns)) and any(b > a for a, b in pairwise(turns)):
            return True
        sides = (Role.CUSTOMER,) if "role" in self._rows[0].cells else (Role.CUSTOMER, None)
        people = {name for role, name in speakers if name and role in sides}
        one_may_be_staff = not (self._reading.answers.staff.names or any(r for r, _ in speakers))
        asked = [
            row
            for row, (role, _) in zip(self._rows, speakers, strict=True)
            if role == Role.CUSTOMER
        ]
        known_as = {row.text("customer_id") or row.text("customer") for row in asked} - {""}
        return len(people) > 1 + one_may_be_staff or len(known_as) > 1

    def _settle_ratings(self) -> None:
        rated = {(row.text("conversation"), row.text("rating")) for row in self._rows}
        numbers = {float(value) for _, value in rated if re.fullmatch(r"-?\d+(\.\d+)?", value)}
        self._reading.rates_out_of_five = all(1 <= number <= 5 for number in numbers)
        is_repeated = len(rated) == len({chat for chat, _ in rated}) < len(self._rows)
        self.rates_chats = bool(numbers) and is_repeated and not self._columns.is_pair

    def _point_out_times(self) -> None:
        """Such a column may hold any other time, such as a delivery's, so it is not taken."""
        question = self._reading.question
        for header in question.columns:
            cells = list(filter(None, self._cells(header)))
            if 2 * len(cells) > len(self._rows) and all(map(_LIKE_A_DATE.match, cells)):
                question.likely_time = header
                self._reading.remarks.append(
                    f'No column is known to hold the time. If "{excerpt(header, 40)}" does, '
                    f"say so {with_option('--column time=NAME', 'columns')}."
                )
                return

    def _settle_order(self) -> None:
        quiet = self._reading.without_reports()
        times: dict[str, list[datetime]] = {}
        for row in self._rows:
            times.setdefault(row.text("conversation"), []).append(read_time(row, quiet))
        if sum(map(trend, times.values())) < 0:
            self.order = Order.NEWEST_FIRST


def trend(times: Iterable[datetime]) -> int:
    """How much more often time goes forwards than backwards."""
    known = (time for time in times if time != EPOCH)
    return sum((later > earlier) - (later < earlier) for earlier, later in pairwise(known))


def _headers(rows: list[Record]) -> tuple[str, ...]:
    return tuple({name: None for row in rows for name in row.cells})


def _missing(columns: Columns, rows: list[Record]) -> list[str]:
    if columns.holds_messages or any(logs.is_message(row.cells) for row in rows):
        return []
    if columns.is_pair:
        return ["answer" if "text" in columns else "question"]
    has_roles = any(role_in(kind) for row in rows for kind in row.texts("kind"))
    needed = {"text": "text" in columns, "speaker": columns.has_speaker or has_roles}
    return [what for what, is_there in needed.items() if not is_there]
