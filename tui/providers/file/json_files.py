"""Finds the conversations in a JSON or JSON Lines file."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from tui.providers.file import exports, logs
from tui.providers.file.chats import Chat, Problem, UnreadableError
from tui.providers.file.json_stream import BrokenError, JsonStream, parse
from tui.providers.values import MALFORMED, as_int
from tui.tracebacks import log_exception

_VERSION = 1
_LISTS = ("conversations", "data")
Found = Iterator[Chat | Problem]


def is_json(head: str, path: Path) -> bool:
    starts = (line.lstrip()[:2] for line in head.lstrip().split("\n", 3)[:3])
    return head.lstrip().startswith(("{", "[", "```json", "//")) or (
        path.suffix.lower() != ".csv" and '{"' in starts
    )


def read_json(file: TextIO, head: str, path: Path) -> Found:
    reader = _Reader(path.stem)
    return reader.lines(file) if _has_a_record_a_line(head, path) else reader.document(file)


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
    def __init__(self, name: str) -> None:
        self._name = name
        self._count = 0
        """Of the records so far. It tells apart those that have no id."""

    def lines(self, file: TextIO) -> Found:
        for number, line in enumerate(file, 1):
            if text := line.strip().strip("\ufeff\x1a").removesuffix(","):
                try:
                    value = parse(text)
                except UnreadableError as error:
                    yield Problem(number, str(error))
                    continue
                if isinstance(value, list) and value and all(map(logs.is_message, value)):
                    value = {"messages": value}
                yield from self._value(value, number)

    def document(self, file: TextIO) -> Found:
        stream = JsonStream(file)
        try:
            while stream.peek():
                yield from self._walk(stream)
        except RecursionError:
            yield Problem(stream.line, "it is nested too deeply")
        except BrokenError as error:
            reason = f"{error.problem.reason}. Nothing after it could be read"
            yield error.problem._replace(reason=reason)

    def _walk(self, stream: JsonStream) -> Found:
        """Reads the value that starts here, holding one log or one exported message at a time."""
        opening, line = stream.peek(), stream.line
        if opening == "[":
            yield from stream.items(lambda: self._walk(stream))
            return
        if opening != "{":
            yield from self._value(stream.value(), line)
            return
        record: dict[str, Any] = {}
        streamed = False
        for key in stream.members():
            is_list = stream.peek() == "["
            if is_list and key in _LISTS and "role" not in record:
                _check_version(record)
                streamed = True
                yield from stream.items(lambda: self._walk(stream))
            elif is_list and key == "messages" and exports.is_heading(record):
                streamed = True
                yield from self._stream_messages(stream, record)
            else:
                record[key] = stream.value()
        _check_version(record)
        if not streamed:
            yield from self._value(record, line)
        elif exports.is_heading(record):  # its flag, note or warning may follow its messages
            yield from self._value(record | {"messages": []}, line)

    def _stream_messages(self, stream: JsonStream, heading: dict[str, Any]) -> Found:
        chat = exports.heading_chat(heading)

        def read() -> Found:
            line = stream.line
            yield _exported(stream.value(), line, chat)

        yield Chat(chat.key, chat.row, has_row=True)
        yield from stream.items(read)

    def _value(self, value: Any, line: int) -> Found:
        self._count += 1
        record = value if isinstance(value, dict) else {}
        _check_version(record)
        messages = record.get("messages")
        inner = next((record[key] for key in _LISTS if isinstance(record.get(key), list)), value)
        if isinstance(messages, list) and exports.is_heading(record):
            yield (chat := exports.heading_chat(record))
            yield from (_exported(message, line, chat) for message in messages)
        elif isinstance(messages, list):
            yield from logs.read_log(record, line, self._count)
        elif exports.is_message(record):
            yield _exported(record, line, None)
        elif logs.is_message(record):
            yield logs.read_loose_message(record, self._name, self._count)
        elif isinstance(inner, list):
            for item in inner:
                yield from self._value(item, line)
        else:
            yield Problem(line, 'it has no "messages" list, and is not a message')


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
