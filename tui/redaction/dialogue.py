"""Follows a conversation message by message, and collects the personal values that it reveals."""

import re
from collections.abc import Callable, Iterable

from tui.model import Kind, Message, Pairs, Part, Role
from tui.redaction import cues
from tui.redaction.answers import (
    LONGEST_ANSWER,
    NOTHING_MORE,
    asked_kinds,
    promised_kinds,
    take_continuation,
    take_numbers,
    take_words,
)
from tui.redaction.cues import field_kind
from tui.redaction.decoding import as_read, without_struck
from tui.redaction.fields import field_values, table_values, towns
from tui.redaction.names import Evidence, name_end
from tui.redaction.raw_records import data_values
from tui.redaction.statements import Statement, Value
from tui.redaction.streets import announced_address
from tui.redaction.values import NUMERIC
from tui.text.languages import fold

_RULE = re.compile(r"\s*\|?[ :]*-[ :|-]*$").match  # under a table's header
_BARE_NUMBER = re.compile(r"(\d(?:[ -]?\d){3,18})")
_FEW_WORDS = re.compile(r"[^\W\d]{3,}(?: [^\W\d]{2,})?")
# After three letters or fewer, as in `HG 4821`, a number is likely a reference.
_NUMBER_AFTER_WORDS = re.compile(
    r"(?:[^\W\d]{2,},? ){0,2}[^\W\d]{4,},? (?:and )?(\d{4,6}|\d{9,11})"
)
_YEAR_OR_ROUND = re.compile(r"19[5-9]\d|20[0-3]\d|\d{1,4}00|\d{4}-\d\d-\d\d|\d\d-\d\d-\d{4}")
_RECENT_DATE = re.compile(r"(?:[0-3]\d[01]\d|[01]\d[0-3]\d)20[1-3]\d\b")  # as in 18052018
_RANDOM_CODE = re.compile(r"(?=(?:\d*[A-Z]){5})(?=.*(?:[A-Z]\d+[A-Z]|[^AEIOU\d]{4}))[A-Z\d]{8,12}")
_HOUSE_NUMBER = re.compile(r"(?i)(?:door |house |plot )?no\.? ?(?=\d+,? [a-z]+ [a-z])")
_IDENTIFYING = ("number", "account", "national-id", "phone", "password", "pin")


class Dialogue:
    def __init__(self, shaped: Callable[[str], Iterable[tuple[str, str]]]) -> None:
        """`shaped` gives the kind and text of the numbers that can be told without any cue."""
        self._shaped = shaped
        self.values: dict[Value, None] = {}
        """In the order found. The kind `other` marks an order number or the like."""
        self._asked: list[str] = []
        """The kinds that staff asked for and have not been given."""
        self._answered: list[str] = []
        """The kinds that the last message gave: the next one may go on with them."""
        self._staff_spoke = self._staff_spoke_last = False
        self._before: str | None = None
        """The customer's last message."""
        self._topic = ""
        self._knows_name = False
        self._languages: set[str] = set()
        """The language of the last text that showed one."""

    def follow(self, message: Message) -> None:
        asked: list[str] = []
        for part in message.parts:
            self._structure(part, message.role)
            text = part.markdown or part.text
            if not text:
                continue
            if len(languages := cues.likeliest_languages(fold(text))) == 1:
                self._languages = languages
            if part.is_background:
                writer = Role.UNKNOWN if part.kind is Kind.QUOTED else Role.SYSTEM
                self._add(self._read(text, writer).values)
                self._add(data_values(part.text))
            elif message.role in (Role.CUSTOMER, Role.UNKNOWN):
                self._customer_turn(self._read(text, Role.CUSTOMER))
            else:
                said = self._read(text, message.role)
                self._add(said.values)
                asked += asked_kinds(said)
            if (corrected := without_struck(text)) != text:  # `my PIN is ~~4821~~ 4812`
                self._add(self._read(corrected, message.role).values)
        self.read_fields(message.details)
        if message.role in (Role.AGENT, Role.BOT) and not message.internal:
            self._staff_turn(message, asked)

    def read_fields(self, fields: Pairs, is_form: bool = False) -> None:
        has_address = False
        for label, value in fields:
            self._add(field_values(label, value, is_form) or data_values(value))
            if not has_address and field_kind(label) == "address":
                has_address = True
                self._add(towns(fields))

    def read_text(self, text: str) -> None:
        """A title or a note, which is no part of the dialogue."""
        if text:
            self._add(self._read(text, Role.UNKNOWN).values)

    def _read(self, source: str, role: Role) -> Statement:
        statement = Statement(as_read(source), role, self._languages)
        lines = statement.text.split("\n")
        rows = [line.strip(" |").split("|") for line in lines if "|" in line and not _RULE(line)]
        statement.values += table_values(rows)
        return statement

    def _add(self, values: Iterable[Value]) -> None:
        for value in values:
            self.values[value] = None
            self._knows_name |= value.kind == "name"

    def _structure(self, part: Part, role: Role) -> None:
        self.read_fields(part.fields, part.kind is Kind.FORM and role is Role.CUSTOMER)
        self._add(table_values([("", ""), *part.fields]))
        self._add(table_values(part.rows))
        for text in filter(None, (part.title, *(value for _, value in part.fields))):
            self._add(self._read(text, Role.SYSTEM).values)

    def _staff_turn(self, message: Message, asked: list[str]) -> None:
        for part in message.parts:
            if part.kind is Kind.FORM:
                kinds = (field_kind(name) for name, value in part.fields if not value)
                asked += filter(None, kinds)
        if self._staff_spoke_last:
            self._asked = list(dict.fromkeys(self._asked + asked))[-6:] if asked else self._asked
        elif asked or (self._asked and not _is_aside(message.text)):
            self._asked = list(dict.fromkeys(asked))
        self._answered = []
        self._staff_spoke = self._staff_spoke_last = True

    def _customer_turn(self, reply: Statement) -> None:
        self._reply(reply)
        self._asked += promised_kinds(reply)
        for kind, number in self._shaped(reply.text):
            self.values[Value(kind, number, True)] = None
        self._staff_spoke_last, self._before = False, reply.text

    def _reply(self, reply: Statement) -> None:
        given = {value.kind for value in reply.values}
        waiting = [kind for kind in self._asked if kind not in given or kind == "name"]
        if waiting or self._answered:
            take_numbers(reply, waiting)
            take_words(reply, waiting)
            if not reply.values:
                take_continuation(reply, self._answered)
        if not self._asked and len(reply.text) < 60:
            self._unprompted(reply)
        given = {value.kind for value in reply.values}
        self._answered = [kind for kind in (*self._asked, *self._answered) if kind in given]
        self._asked = [kind for kind in self._asked if kind not in given]
        if self._asked and cues.REFUSALS.within(reply.folded[:LONGEST_ANSWER]):
            # A number may still follow, but any word would pass for a name or a password.
            self._asked = [kind for kind in self._asked if kind in NUMERIC]
        for cue in reply.open_cues:
            self._topic = cue.kind if cue.use == "labels" else self._topic
        self._add(reply.values)

    def _unprompted(self, reply: Statement) -> None:
        """A message that is nothing but a name, or a number that nothing explains.

        Such a number is hidden only where staff's side of the chat is missing so far, as when a
        widget asks its questions outside the transcript.
        """
        start = 0
        if end := name_end(reply.text, 0, Evidence.NONE):
            rest = reply.text[end:].strip(" .!,")
            if not rest or rest[0].isdigit() or rest.startswith(("here", "and ")):
                reply.take(0, end, "name")
                start = len(reply.text) - len(reply.text[end:].lstrip(" ,"))
        if self._staff_spoke:
            return
        if code := _RANDOM_CODE.fullmatch(reply.text.rstrip()):
            reply.take(*code.span(), "number")
        if house := _HOUSE_NUMBER.match(reply.text):
            reply.take_all(announced_address(reply.text, house.end()))
        if self._before is not None or start:
            self._bare_number(reply, start)
        # A word or two just before someone's number is their name.
        before = _FEW_WORDS.fullmatch(self._before or "")
        identifies = any(value.kind in _IDENTIFYING for value in reply.values)
        if before and identifies and name_end(before[0], 0, Evidence.CERTAIN) == before.end():
            self._add([Value("name", before[0])])

    def _bare_number(self, reply: Statement, start: int) -> None:
        after_words = _NUMBER_AFTER_WORDS.fullmatch(reply.text)
        starts = [position for position, _ in reply.starts(start, cues.FILLERS)]
        for position in starts + ([after_words.start(1)] if after_words else []):
            found = _BARE_NUMBER.match(reply.text, position)
            if found and NOTHING_MORE(reply.text, found.end()):
                is_order = self._topic == "other" and len(found[1]) > 8 and not self._knows_name
                is_other = _YEAR_OR_ROUND.fullmatch(found[1]) or _RECENT_DATE.match(found[1])
                if not is_order and not is_other:
                    reply.take(*found.span(), "number")
                return


def _is_aside(text: str) -> bool:
    """`Take your time` leaves the question before it open."""
    return len(text) < 80 and "?" not in text and "？" not in text
