"""Finds the chats and the rows in a JSON or JSON Lines file, however they are nested."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

from tui.providers.file import exports, logs
from tui.providers.file.chats import Chat, Problem, Row, UnreadableError
from tui.providers.file.columns import Chosen, Record, flattened, is_like_a_transcript, recognise
from tui.providers.file.json_stream import BrokenError, JsonStream, LongError, parse
from tui.providers.file.records import Found, WholeChat
from tui.providers.file.transcripts import are_questions_and_answers
from tui.providers.file.words import VALUES, plain, read_role
from tui.providers.values import MALFORMED, as_dict, as_dicts, as_int, as_list, shown
from tui.tracebacks import log_exception

HEAD = 1 << 20
"""How many characters of a file are looked at to tell its format."""
_VERSION = 1
_LONG = 1 << 20  # characters. A longer part of a document is read in pieces, unless it is one chat.
_MOST_KEYS = 1_000  # of an object with a chat under each, that are held at once
_LOOKED_AT = 20  # items, to tell what a list holds
_START = re.compile(r'\{|```json|//|\[\s*(?:[\[\]{"]|//|$)')


def is_json(head: str, path: Path) -> bool:
    starts = (line.lstrip()[:2] for line in head.lstrip().split("\n", 3)[:3])
    return bool(_START.match(head.lstrip())) or (path.suffix.lower() != ".csv" and '{"' in starts)


def json_records(file: TextIO, head: str, path: Path, chosen: Chosen) -> Iterator[Found]:
    reader = _Reader(chosen)
    if _has_a_record_a_line(head, path):
        return reader.lines(file, is_one_line="\n" not in head.strip() and len(head) < HEAD)
    return reader.document(file)


def _has_a_record_a_line(head: str, path: Path) -> bool:
    """The first line may be damaged, so a whole record on the next one counts too."""
    lines = head.strip().split("\n", 3)[:3]
    first = lines[0].strip()
    if first == "{" or first.endswith("[") or first.startswith("["):
        return len(lines) > 1 and first.endswith("]") and lines[1].startswith("[")
    if path.suffix.lower() in (".jsonl", ".ndjson"):
        return True
    for line in lines:
        with suppress(UnreadableError):
            if line.startswith("{") and parse(line):
                return True
    return False


class _Reader:
    def __init__(self, chosen: Chosen) -> None:
        self._chosen = chosen
        self._count = 0
        """Of the records so far. It is the id of a message that has none."""

    def lines(self, file: TextIO, is_one_line: bool) -> Iterator[Found]:
        for number, line in enumerate(file, 1):
            if text := line.strip().strip("\ufeff\x1a").removesuffix(","):
                try:
                    value = parse(text)
                except UnreadableError as error:
                    yield Problem(number, str(error))
                    continue
                if is_one_line and isinstance(value, dict):
                    yield from self._only_record(value, number)
                else:
                    yield from self._value(value, number)

    def _only_record(self, record: dict[str, Any], line: int) -> Iterator[Found]:
        """A file's one record may only wrap its rows."""
        _check_version(record)
        lists = (key for key in record if as_list(record[key]) and self._is_wrapped(key, record))
        key = "" if "messages" in record else next(lists, "")
        if self._is_table(record):
            yield from (Row(line, as_dict(row)) for row in record["messages"])
        elif key:
            self._count += 1
            for item in record[key]:
                yield from self._value(item, line)
            yield from self._rest({name: record[name] for name in record if name != key}, line)
        else:
            yield from self._value(record, line)

    def _rest(self, record: dict[str, Any], line: int) -> Iterator[Found]:
        """What stands beside a document's list may be more chats, as under `archived`."""
        if "messages" in record or self._holds_messages(record):
            yield from self._value(record, line)

    def document(self, file: TextIO) -> Iterator[Found]:
        stream = JsonStream(file)
        try:
            yield from self._walk(stream)
            while stream.peek():  # several documents in one file are not one chat
                line = stream.line
                yield from self._value(stream.value(), line)
        except RecursionError:
            yield Problem(stream.line, "it is nested too deeply")
        except BrokenError as error:
            reason = f"{error.problem.reason}. Nothing after it could be read"
            yield error.problem._replace(reason=reason)

    def _walk(self, stream: JsonStream, is_inner: bool = False) -> Iterator[Found]:
        """Reads the value that starts here, holding one chat or one exported message at a time."""
        opening, line = stream.peek(), stream.line
        if opening == "[":
            yield from stream.items(lambda: self._item(stream))
            return
        if opening != "{":
            yield from self._value(stream.value(), line)
            return
        record: dict[str, Any] = {}
        streamed = False
        for key in stream.members():
            is_list = stream.peek() == "["
            if is_list and key == "conversations" and record.get("format") == "backscroll":
                _check_version(record)
                streamed = True
                yield from stream.items(lambda: self._walk(stream))
            elif is_list and key == "messages" and exports.is_heading(record):
                streamed = True
                yield from self._stream_messages(stream, record)
            elif is_list and self._is_wrapped(key, record):
                streamed = True
                yield from stream.items(lambda: self._item(stream))
            else:
                try:
                    record[key] = stream.value(math.inf if self._says_whose(record) else _LONG)
                except LongError:
                    if is_list and self._names_no_chat(stream.first_item()):
                        record[key] = stream.value()
                    else:
                        streamed = True
                        yield from self._walk(stream, is_inner=True)
            if len(record) == _MOST_KEYS and self._holds_messages(record):
                yield from self._value(record, line)
                record, streamed = {}, True
        _check_version(record)
        if not streamed:
            yield from (self._value if is_inner else self._only_record)(record, line)
        elif exports.is_heading(record):  # its flag, note or warning may follow its messages
            yield from self._value(record | {"messages": []}, line)
        else:
            yield from self._rest(record, line)

    def _item(self, stream: JsonStream) -> Iterator[Found]:
        line = stream.line
        yield from self._value(stream.value(), line)

    def _is_wrapped(self, key: str, record: dict[str, Any]) -> bool:
        """Whether the list under `key` is all that matters in the record."""
        if key == "data":  # an API's reply may have an id of its own
            return "role" not in record
        return plain(key) in VALUES["lists"] and not self._says_whose(record)

    def _says_whose(self, record: dict[str, Any]) -> bool:
        """Whether what has been read of the record shows it to be one chat or one message."""
        columns = recognise(tuple(record), self._chosen)
        return any(what in columns for what in ("conversation", "id", "role"))

    def _is_table(self, document: dict[str, Any]) -> bool:
        """Messages with nothing around them to say that they are one chat. A log's always are."""
        rows = as_list(document.get("messages"))
        is_log = any(map(logs.is_message, rows))
        return any(map(self._is_message, rows)) and not (is_log or self._says_whose(document))

    def _stream_messages(self, stream: JsonStream, heading: dict[str, Any]) -> Iterator[Found]:
        chat = exports.heading_chat(heading)

        def read() -> Iterator[Found]:
            line = stream.line
            yield _exported(stream.value(), line, chat)

        yield replace(chat, entries=[], warning="", flagged=False, note="")
        yield from stream.items(read)

    def _value(self, value: Any, line: int) -> Iterator[Found]:
        self._count += 1
        if isinstance(value, list):
            if self._is_one_chat(value) or are_questions_and_answers(value):
                yield WholeChat(line, {"messages": value}, "messages")
            elif are_questions_and_answers([value]):
                yield WholeChat(line, {"messages": [value]}, "messages")
            else:
                for item in value:
                    yield from self._value(item, line)
            return
        if not isinstance(value, dict):
            yield Problem(line, 'it has no "messages" list, and is not a message')
            return
        _check_version(value)
        messages = value.get("messages")
        if isinstance(messages, list) and exports.is_heading(value):
            yield (chat := exports.heading_chat(value))
            yield from (_exported(message, line, chat) for message in messages)
        elif exports.is_message(value):
            yield _exported(value, line, None)
        elif logs.is_message(value) and not isinstance(messages, list):
            is_numbered_in_chat = "conversation_id" in value and "content" not in value
            yield Row(line, value, "" if is_numbered_in_chat else str(self._count))
        else:
            yield from self._record(value, line)

    def _record(self, record: dict[str, Any], line: int) -> Iterator[Found]:
        """A chat, a row, or something that has those further inside."""
        lists = [key for key, value in record.items() if self._is_one_chat(value)]
        if record.get("messages") == [] or "messages" in lists:
            lists = ["messages"]
        inner = {key: value for key, value in record.items() if self._holds_messages(value)}
        if "request" in inner:  # its response is the chat's last message, and not another chat
            inner.pop("response", None)
        is_by_id = self._is_by_id(record, list(inner))
        named = (key for key in record if plain(key) in ("messages", "messagerecords"))
        unread = [key for key in named if as_dicts(record[key]) and key not in inner]
        if unread and inner:  # it is asked about, and a survey beside it is not taken for the chat
            yield WholeChat(line, record, unread[0])
        elif lists and not is_by_id:
            yield WholeChat(line, record, max(lists, key=lambda key: len(record[key])))
        elif self._is_message(record):
            yield Row(line, record)
        elif not inner:  # the user is asked about the keys of the likeliest list, or the record's
            key = next((key for key in record if _may_list_messages(record, key)), "")
            yield WholeChat(line, record, key) if key else Row(line, record)
        else:
            around = {key: value for key, value in record.items() if key not in inner}
            for key, value in inner.items():
                if key in lists:
                    yield WholeChat(line, {"id": key, key: value}, key)
                elif isinstance(value, dict):
                    yield from self._value(({"id": key} if is_by_id else around) | value, line)
                else:
                    for item in value:
                        yield from self._value(item, line)

    def _is_by_id(self, record: dict[str, Any], chats: list[str]) -> bool:
        """As in {"ann": […], "bob": […]}. A key that stands alone must have a number in it."""
        if "messages" in record or "request" in chats or self._says_whose(record):
            return False
        return len(chats) > 1 or any(len(record) == 1 and re.search(r"\d", key) for key in chats)

    def _is_message(self, value: Any) -> bool:
        if logs.is_message(value):
            return True
        record = Record(value, self._chosen)
        has_role = any(map(read_role, record.texts("kind")))
        return record.columns.holds_messages or ("text" in record.columns and has_role)

    def _names_no_chat(self, value: Any) -> bool:
        """Whether it is a message that leaves it to its list to say which chat it is of."""
        return self._is_message(value) and not self._whose(value)

    def _whose(self, value: Any) -> str:
        cells = flattened(as_dict(value))
        columns = recognise(tuple(cells), self._chosen)
        if not (columns.is_pair or "conversation" in columns):
            return ""
        record = Record(cells, self._chosen)
        customer = record.text("customer_id") or record.text("customer")
        return shown(record.value("conversation")) or (customer if columns.is_pair else "")

    def _is_one_chat(self, value: Any) -> bool:
        """Whether it is a list of messages, which do not say that they are of several chats."""
        if not isinstance(value, list) or not any(map(self._is_message, value[:_LOOKED_AT])):
            return False
        if any(isinstance(each.get("messages"), list) for each in as_dicts(value)):
            return False
        return len(set(map(self._whose, value)) - {""}) < 2

    def _holds_messages(self, value: Any) -> bool:
        if isinstance(value, list):
            items = value[:_LOOKED_AT]
            return any(self._is_message(item) or self._holds_messages(item) for item in items)
        return any(map(self._holds_messages, as_dict(value).values()))


def _may_list_messages(record: dict[str, Any], key: str) -> bool:
    if is_like_a_transcript(key):
        return bool(as_dicts(record[key])) or are_questions_and_answers(as_list(record[key]))
    return len(record) < 4 and bool(as_dicts(record[key]))


def _exported(record: Any, line: int, heading: Chat | None) -> Chat | Problem:
    try:
        return exports.message_chat(record, heading)
    except UnreadableError as error:
        return Problem(line, str(error))
    except MALFORMED as error:
        log_exception("reading an exported message", error)
        return Problem(line, "it is not a message record as Backscroll exports them")


def _check_version(record: dict[str, Any]) -> None:
    if record.get("format") == "backscroll" and (as_int(record.get("version")) or 0) > _VERSION:
        raise UnreadableError("a newer Backscroll wrote it. Upgrade Backscroll to open it")
