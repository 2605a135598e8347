"""Reads the files of a profile or of `backscroll open`, one after another, as a stream of chats."""

import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from datetime import datetime, tzinfo
from functools import partial
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import ZipFile

from tui import __version__, limits
from tui.errors import BadReplyError, NotFoundError, UnavailableFileError
from tui.model import Message
from tui.providers.file import exports, mail
from tui.providers.file.chats import Chat, NotChatsError, Problem, Row, UnreadableError, both
from tui.providers.file.columns import EXPORT_HEADERS
from tui.providers.file.decoding import is_in_code_page, open_zip, text_opener
from tui.providers.file.json_files import HEAD, is_json, json_records
from tui.providers.file.reading import Answers, Question, QuestionError, Reading, Tally, Unusable
from tui.providers.file.records import Table
from tui.providers.file.sheets import csv_rows, sheets
from tui.providers.file.whatsapp import is_whatsapp, read_whatsapp
from tui.providers.values import as_dict, as_int, derived_id
from tui.text.safety import printable
from tui.text.wording import counted, offset_name, with_option

SUFFIXES = (".json", ".jsonl", ".ndjson", ".csv", ".tsv", ".xlsx", ".txt", ".zip", ".eml", ".mbox")
"""The files that are read in a folder."""
PIECE = 200
"""A longer conversation comes in pieces of about this many messages."""
NO_CHATS = "There are no chats in it: it looks like an empty table or list."
_NAMED = 10

Found = Iterator[Chat | Problem]


class EmptyFolderError(NotFoundError):
    """The folder is there, but has no file to read."""


class Files:
    def __init__(
        self, values: Mapping[str, Any], may_be_empty: bool = False, zone: tzinfo | None = None
    ) -> None:
        """`values` are a `file` profile's, whose `path` may also be a tuple of several.

        `zone` is the user's own, and None is the system's.
        """
        self._values = values
        self._answers = Answers(values, zone)
        given = values["path"]
        self._roots = [Path(root) for root in ([given] if isinstance(given, str) else given)]
        found = dict(each for root in self._roots for each in _files_at(root, may_be_empty))
        self._names = {
            path: name for path, name in found.items() if path in self._roots or _is_read(path)
        }
        self._other_files = [name for path, name in found.items() if path not in self._names]
        self._passed_over: list[str] = []
        self._problems: dict[tuple[str, str], Tally] = {}
        self._readings: list[Reading] = []
        self.skipped_a_file = self.was_locked = False

    def stamp(self) -> str:
        """Differs whenever reading may give something else."""
        facts = []
        for path in self._names:
            try:
                status = path.stat()
                facts.append((str(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns))
            except OSError:
                facts.append((str(path), 0, 0, 0))
        zone = str(self._answers.zone or time.tzname)
        return derived_id(__version__, dict(self._values), zone, self._other_files, facts)

    def chats(self) -> Generator[Chat, None, None]:
        """Raises at the end if there were problems and no chat at all."""
        self._problems, self._readings, self._passed_over = {}, [], list(self._other_files)
        found = False
        mails: list[mail.Mail] = []
        for path, name in self._names.items():
            reading = self._begin(path, name)
            self._readings.append(reading)
            try:
                for chat in _gathered(self._read(path, reading, mails), partial(self._note, name)):
                    found = True
                    chat.key = (str(path), *chat.key)
                    yield chat
            except (OSError, UnreadableError) as error:
                self._skip(path, name, error)
        try:
            for chat in _gathered(mail.read_threads(mails), partial(self._note, "")):
                found = True
                chat.key = ("e-mail", *chat.key)
                yield chat
        except OSError as error:
            self._skip(Path(error.filename or ""), str(error.filename), error)
        if not found and (self._problems or self._passed_over):
            what = self.warning if len(self._names) < 2 and self._problems else self._report()
            raise QuestionError(what, self.question) if self.question else BadReplyError(what)

    def check(self) -> str:
        """Reads everything, and says in a sentence what there is."""
        counts: dict[tuple[str, ...], int] = {}
        for chat in self.chats():
            is_shared = chat.has_shared_id and not chat.is_whole
            key = chat.key[1:] if is_shared else chat.key
            counts[key] = counts.get(key, 0) + len(chat.entries)
        if not counts:
            raise BadReplyError(NO_CHATS)
        found = f"{counted(len(counts), 'chat')} and {counted(sum(counts.values()), 'message')}"
        files = len(self._names) + len(self._other_files) - len(self._passed_over)
        return f"Read {found} in {counted(files, 'file')}. {self._report()}".strip()

    def _report(self) -> str:
        return f"{self.warning} {self.remark}".strip()

    def attachment(self, message: Message, name: str, number: int) -> bytes:
        """A file inside the zip or the mail that the message was read from.

        Anyone can write a raw record, so it only picks among the profile's own files.
        """
        raw = as_dict(message.raw)
        data = None
        path = next((p for p in self._names if derived_id(str(p)) == raw["in_file"]), None)
        with suppress(OSError, UnreadableError, KeyError, ValueError):
            if path and "entry" in raw:
                with open_zip(path) as archive, archive.open(str(raw["entry"])) as file:
                    data = file.read(limits.ATTACHMENT_BYTES + 1)
            elif path:
                start, size = (abs(as_int(raw[key]) or 0) for key in ("start", "size"))
                data = mail.attached_file(path, start, size, message.id, number)
        if data is None:
            raise UnavailableFileError(f"The zip or mail that held {name} has moved or changed.")
        if len(data) > limits.ATTACHMENT_BYTES:
            raise BadReplyError(f"The file is larger than {limits.ATTACHMENT_BYTES // 2**20} MB.")
        return data

    @property
    def questions(self) -> list[Question]:
        """One for each file that was begun, whether or not anything about it is open."""
        return [reading.question for reading in self._readings]

    @property
    def question(self) -> Question | None:
        """The first that is open."""
        return next((question for question in self.questions if question.is_open), None)

    @property
    def warning(self) -> str:
        """What could not be read or used so far, by file and line."""
        sentences = [
            f"Could not read {name}{_lines(tally)}: {reason}."
            for (name, reason), tally in self._problems.items()
        ]
        sentences[_NAMED:] = _more(len(sentences) - _NAMED)
        for what in {what: None for reading in self._readings for what in reading.unusable}:
            found = {
                r.question.file: r.unusable[what] for r in self._readings if what in r.unusable
            }
            (name, first), (noun, outcome) = next(iter(found.items())), what.value
            others = f" and {counted(len(found) - 1, 'other file')}" if len(found) > 1 else ""
            examples = list({each: None for tally in found.values() for each in tally.examples})
            most = _NAMED if what == Unusable.SPEAKER else 2
            listed = _listed([f'"{example}"' for example in examples], most)
            count = counted(sum(tally.count for tally in found.values()), "message")
            sentences.append(
                f"Could not use the {noun} of {count} in {name} (from line {first.lines[0]})"
                f"{others}{listed and ': '}{listed}. {outcome}."
            )
        staff = self._answers.staff
        if staff.names and not staff.was_found and any(q.speakers for q in self.questions):
            speakers = _listed(list({name: None for q in self.questions for name in q.speakers}))
            sentences.append(f"Nobody given as staff is among the speakers: {speakers}.")
        return printable(" ".join(sentences))

    @property
    def remark(self) -> str:
        """What was assumed or passed over. It is no failure."""
        sentences = [f"{r.question.file}: {text}" for r in self._readings for text in r.remarks]
        sentences[_NAMED:] = _more(len(sentences) - _NAMED)
        if self._passed_over:
            sentences.append(f"Passed over, as not chats: {_listed(self._passed_over, 30)}.")
        if any(reading.times.assumed_zone for reading in self._readings):
            now = datetime.now().astimezone(self._answers.zone)
            name = getattr(self._answers.zone, "key", offset_name(now))
            if not self._answers.states_zone:
                name = f"your own, {name}. Name another {with_option('--timezone', 'timezone')}"
            sentences.append(f"Times with no time zone are read in {name}.")
        return printable(" ".join(sentences))

    @property
    def unreadable_lines(self) -> int:
        return sum(tally.count for tally in self._problems.values() if tally.lines[0])

    def _note(self, name: str, problem: Problem) -> None:
        self._problems.setdefault((name, problem.reason), Tally()).add(problem.line)

    def _skip(self, path: Path, name: str, error: Exception) -> None:
        # A folder's text files and zips are often about something else.
        may_be_other = path not in self._roots and path.suffix.lower() in (".txt", ".zip")
        if may_be_other and isinstance(error, NotChatsError):
            self._passed_over.append(name)
            return
        self.skipped_a_file = True
        self.was_locked |= isinstance(error, OSError)
        self._note(name, Problem(0, getattr(error, "strerror", None) or str(error)))

    def _begin(self, path: Path, name: str) -> Reading:
        def all_times() -> Iterator[str]:
            other = Reading(name, path.stem, self._answers)
            other.has_other_files = True
            noted: list[str] = []
            other.times.noted = noted
            with closing(self._read(path, other, [])) as found, suppress(UnreadableError):
                for _ in found:
                    yield from noted
                    noted.clear()
            yield from noted

        reading = Reading(name, path.stem, self._answers)
        reading.has_other_files = len(self._names) > 1
        reading.times.all_times = all_times
        return reading

    def _read(
        self, path: Path, reading: Reading, mails: list[mail.Mail]
    ) -> Generator[Chat | Problem, None, None]:
        """The content decides the format. Mails are only added to `mails`."""
        with path.open("rb") as start:
            is_zip = start.read(4) in (b"PK\x03\x04", b"PK\x05\x06")
        if is_zip:
            with open_zip(path) as archive:
                if "xl/workbook.xml" in archive.namelist():
                    yield from _read_workbook(path, reading)
                else:
                    yield from _read_zip(archive, path, reading)
            return
        chosen = tuple(self._answers.columns.items())
        open_text = text_opener(lambda: path.open("rb"), self._answers.encoding)
        with open_text() as file:
            head = file.read(HEAD).lstrip("\ufeff")
        if not head.strip():
            raise NotChatsError("it is empty")
        is_mail = mail.is_mail(head)  # which names its own encoding
        if not (is_mail or self._answers.encoding):
            reading.question.needs_encoding = is_in_code_page(head)
        with open_text() as file:
            if is_mail:
                for found in mail.find_mails(path, reading):
                    if isinstance(found, Problem):
                        yield found
                    else:
                        mails.append(found)
            elif is_whatsapp(head):
                name = path.parent.name if path.stem == "_chat" else path.stem
                yield from read_whatsapp(file, reading, name, {})
            elif is_json(head, path):
                yield from Table(reading, "JSON").read(json_records(file, head, path, chosen))
            else:
                yield from _read_sheet(csv_rows(file, chosen), reading, "CSV")


def _read_sheet(rows: Iterator[Row | Problem], reading: Reading, format: str) -> Found:
    reading.needs_date_order = True
    for first in rows:
        if isinstance(first, Problem):
            yield first
            continue
        rest: Iterable[Row | Problem] = chain([first], rows)
        if first.cells.keys() >= EXPORT_HEADERS:
            rest = exports.joined(rest, guarded=format == "CSV")
        yield from Table(reading, format).read(rest)


def _read_workbook(path: Path, reading: Reading) -> Found:
    """Sheets without chats are passed over, unless all are. Then the first one is asked about."""
    refusals: list[tuple[UnreadableError, Question]] = []
    passed_over, answered = [], None
    for name, rows in sheets(path, tuple(reading.answers.columns.items())):
        reading.question = Question(reading.question.file, speakers=reading.question.speakers)
        try:
            yield from _read_sheet(rows or iter(()), reading, "Excel")
        except UnreadableError as error:
            if reading.question.missing in ((), ("conversation",)):
                raise
            refusals.append((error, reading.question))
        if reading.question.missing or not rows:
            passed_over.append(name)
        elif reading.question.columns:
            answered = answered or reading.question
    if not answered:
        refusal, reading.question = next(
            iter(refusals), (UnreadableError("it is a workbook with no rows"), reading.question)
        )
        raise refusal
    reading.question = answered
    if passed_over:
        reading.remarks.append(
            f"Sheets passed over, as hidden or not chats: {_listed(passed_over)}."
        )


def _read_zip(archive: ZipFile, path: Path, reading: Reading) -> Found:
    entries = {PurePosixPath(entry).name: entry for entry in archive.namelist()}
    in_file = derived_id(str(path))
    zipped = {name: {"in_file": in_file, "entry": entry} for name, entry in entries.items()}
    texts = [entry for entry in archive.namelist() if entry.lower().endswith(".txt")]
    found = False
    for entry in texts:
        with suppress(NotChatsError):
            open_text = text_opener(partial(archive.open, entry), reading.answers.encoding)
            with open_text() as file:
                if not is_whatsapp(file.read(HEAD)):
                    continue
            inner = PurePosixPath(entry)
            name = (inner.parent.name or path.stem) if inner.stem == "_chat" else inner.stem
            with open_text() as file:
                for item in read_whatsapp(file, reading, name, zipped):
                    if isinstance(item, Chat):
                        item.key = (entry,)
                    yield item
            found = True
    if not found:
        raise NotChatsError(
            "it is a zip file, but neither an .xlsx workbook nor a WhatsApp export. Unpack it first"
        )


def _lines(tally: Tally) -> str:
    if not tally.lines[0]:
        return ""
    more = tally.count - len(tally.lines)
    where = ", ".join(map(str, tally.lines)) + (f" and {more:,} more" if more else "")
    return f", {'line' if tally.count == 1 else 'lines'} {where}"


def _listed(names: list[str], most: int = _NAMED) -> str:
    return ", ".join(names[:most]) + (" and others" if len(names) > most else "")


def _more(count: int) -> list[str]:
    return (
        [f"There {'is' if count == 1 else 'are'} {count:,} more like these."] if count > 0 else []
    )


def _is_read(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES or path.name == "mbox"  # as Apple Mail names it


def _files_at(root: Path, may_be_empty: bool) -> list[tuple[Path, str]]:
    """Each with the name to call it by. A folder's hidden files and Excel's locks are left out."""
    if os.path.isfile(root):  # noqa: PTH113 (`Path.is_file` raises on a name that is too long)
        return [(root, root.name)]
    if not os.path.isdir(root):  # noqa: PTH112
        what = "is not a file or a folder" if os.path.lexists(root) else "does not exist"
        raise NotFoundError(f"{root} {what}.", "Give the path of a saved file, or of a folder.")
    inside = (path.relative_to(root) for path in sorted(root.rglob("*")))
    found = [
        (root / path, path.as_posix())
        for path in inside
        if not any(name.startswith((".", "~$")) for name in path.parts) and (root / path).is_file()
    ]
    if not (may_be_empty or any(_is_read(path) for path, _ in found)):
        others = f"It has only {_listed([name for _, name in found])}." if found else ""
        raise EmptyFolderError(f"{root} has no file of chats in it.", others)
    return found


def _gathered(found: Iterable[Chat | Problem], note: Callable[[Problem], None]) -> Iterator[Chat]:
    """Joins neighbouring pieces of a chat, and marks where a bad line may have held a message."""
    chat: Chat | None = None
    gap = ""
    for piece in found:
        if isinstance(piece, Problem):
            note(piece)
            if not gap:
                gap = (
                    f"Line {piece.line} of the file could not be read, so messages may be missing."
                )
            continue
        if chat and chat.key != piece.key:
            yield _ended(chat, gap)
            chat = None
        if gap and piece.entries:
            if not piece.is_whole:
                first = piece.entries[0]
                piece.entries[0] = replace(first, gap=both(first.gap, gap))
            gap = ""
        if chat and len(chat.entries) >= PIECE and piece.entries:
            yield replace(chat, continues=True)
            chat = replace(chat, entries=[])
        if chat:
            chat.extend(piece)
        else:
            chat = piece
    if chat:
        yield _ended(chat, gap)


def _ended(chat: Chat, gap: str) -> Chat:
    return replace(chat, warning=both(chat.warning, gap)) if gap and not chat.is_whole else chat
