"""What the user has said about the files, what is still to ask, and what could not be used."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from enum import Enum
from itertools import count
from typing import Any

from tui.errors import BadReplyError, UsageError
from tui.model import EPOCH, Role
from tui.providers.file import COLUMNS
from tui.providers.file.chats import UnreadableError
from tui.providers.file.decoding import check_encoding
from tui.providers.file.times import Times, UnclearDatesError
from tui.providers.file.words import Staff
from tui.providers.values import shown
from tui.text.dates import parse_zone
from tui.text.safety import excerpt
from tui.text.spelling import spelt, suggestion
from tui.text.wording import with_option

_MOST_SPEAKERS = 200
_NAMED = 20
_MIXED = "some dates start with the day and others with the month"
_WHICH_ORDER = (
    "could start with the day or the month. "
    f"Say which, {with_option('--dates day-first or month-first', 'dates')}"
)


class Answers:
    """The fields of a `file` profile, checked."""

    def __init__(self, values: Mapping[str, Any], own_zone: tzinfo | None) -> None:
        self.encoding: str = values.get("encoding", "")
        check_encoding(self.encoding)
        self.dates: str = values.get("dates", "auto")
        self.states_zone = bool(values.get("timezone"))
        try:
            self.zone = parse_zone(values["timezone"]) if self.states_zone else own_zone
            """None is the system's own."""
        except UsageError as error:
            raise error.about("timezone") from None
        self.staff = Staff(values.get("staff", ()))
        self.columns: dict[str, str] = {}
        """Headers by what they hold. An empty one says that no column holds that."""
        for pair in values.get("columns", ()):
            typed, equals, name = pair.partition("=")
            what = spelt(typed, COLUMNS)
            if not (what and equals):
                wrong = f'"{excerpt(pair, 40)}" does not name a column, as text=Body does.'
                raise UsageError(wrong, suggestion(typed, COLUMNS)).about("columns")
            self.columns[what] = name.strip()


@dataclass
class Question:
    """What only the user can tell about a file, with what they need to see to answer."""

    file: str
    columns: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    """The first few. Both are empty for WhatsApp and e-mail."""
    chosen: dict[str, str] = field(default_factory=dict)
    """By a word of `COLUMNS`, the column that was recognised or given."""
    missing: tuple[str, ...] = ()
    """The words of `COLUMNS` that need a column before the file can be read."""
    speakers: dict[str, Role] = field(default_factory=dict)
    """Those that the file only names, in order of appearance. Unknown until staff are given."""
    unclear_date: str = ""
    """A date that could start with the day or the month."""
    needs_encoding: bool = False
    likely_time: str = ""
    """A column of dates, in a table that has no column known to hold the time."""

    @property
    def stops_reading(self) -> bool:
        return bool(self.missing or self.unclear_date or self.needs_encoding)

    @property
    def is_open(self) -> bool:
        return self.stops_reading or Role.UNKNOWN in self.speakers.values()


class QuestionError(BadReplyError):
    """Nothing can be read until the question is answered."""

    def __init__(self, what: str, question: Question) -> None:
        super().__init__(what)
        self.question = question


class Unusable(Enum):
    """A kind of value that can be unusable, and what becomes of its message."""

    TIME = ("time", "Those messages have none")
    DATE_ORDER = ("date", f"Each {_WHICH_ORDER}")
    SPEAKER = ("speaker", f"Say who is staff, {with_option('--staff NAME', 'staff')}")
    NO_SPEAKER = ("speaker", "It is left blank")
    PRIVATE = ("private mark", "Those messages count as internal")
    RATING = ("rating", "Ratings are like or dislike, or all from 1 to 5")
    FLAG = ("flag", "Flags are yes or no")
    MESSAGE = ("record", "Each needs a speaker and a text")


@dataclass
class Tally:
    """How often something happened, with the first few places and values."""

    count: int = 0
    lines: list[int] = field(default_factory=list)
    examples: list[str] = field(default_factory=list)

    def add(self, line: int, example: str = "") -> None:
        self.count += 1
        if len(self.lines) < _NAMED:
            self.lines.append(line)
        if example and len(self.examples) < _NAMED and example not in self.examples:
            self.examples.append(example)


class Reading:
    """One pass over one file. Every format reads its times and names through this."""

    def __init__(self, name: str, stem: str, answers: Answers) -> None:
        self.stem = stem
        """The id of a chat that has none."""
        self.answers = answers
        self.times = Times(answers.dates, answers.zone)
        self.question = Question(name)
        self.unusable: dict[Unusable, Tally] = {}
        self.remarks: list[str] = []
        """What was assumed or left out by design. These are no failures."""
        self.line = 0
        self.has_other_files = False
        """So a column that the user named may be meant for another."""
        self.rates_out_of_five = True
        """Otherwise a 1 may mean good, and a 5 may be out of ten."""
        self.local_roles: dict[str, Role] = {}
        """The words for a role that mean another in the table or chat being read."""
        self.needs_date_order = False
        """An unclear date refuses the file. Otherwise its chats open without their times."""
        self._numbers = count()

    def number(self) -> int:
        """A new number each time, to tell apart records that have the same id or none."""
        return next(self._numbers)

    def without_reports(self) -> "Reading":
        """For looking ahead at rows that will be read again."""
        other = Reading(self.question.file, self.stem, self.answers)
        other.times = self.times
        return other

    def cannot_use(self, what: Unusable, value: Any = "") -> None:
        self.unusable.setdefault(what, Tally()).add(self.line, excerpt(shown(value), 40))

    def time(self, value: Any, zone: str = "") -> datetime:
        if not value or (isinstance(value, str) and value.isspace()):
            return EPOCH
        try:
            return self.times.read(value, zone)
        except UnclearDatesError as error:
            self.question.unclear_date = self.question.unclear_date or excerpt(value, 40)
            if self.needs_date_order:
                why = _MIXED if error.is_mixed else f'"{excerpt(value, 40)}" {_WHICH_ORDER}'
                raise UnreadableError(f"at line {self.line}, {why}") from None
            self.cannot_use(Unusable.DATE_ORDER, value)
        except (ValueError, OverflowError, OSError):
            self.cannot_use(Unusable.TIME, f"{shown(value)} {zone}".strip())
        return EPOCH

    def role_of(self, name: str, address: str = "") -> Role:
        """For a speaker whom the file only names."""
        role = self.answers.staff.role_of(name, address)
        label = address or name
        if not label:
            self.cannot_use(Unusable.NO_SPEAKER)
            return Role.UNKNOWN
        if len(self.question.speakers) < _MOST_SPEAKERS:
            self.question.speakers[label] = role
        if role == Role.UNKNOWN:
            self.cannot_use(Unusable.SPEAKER, label)
        return role
