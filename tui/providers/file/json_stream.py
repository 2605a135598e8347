"""Steps through a JSON document of any size, counting lines and recovering from damage.

Streaming parsers such as ijson give no line numbers and stop at the first error. Here only the
outer brackets are walked by hand, and the standard parser reads each value inside them.
"""

import json
import math
import re
from collections.abc import Callable, Iterator
from typing import Any, TextIO, TypeVar

from tui.providers.file.chats import Problem, UnreadableError
from tui.providers.file.decoding import require_decoded
from tui.providers.replies import TooDeepError, parse_json

T = TypeVar("T")

_CHUNK = 1 << 16
_LONGEST_TOKEN = 16  # an error this near the buffer's end may only be a word cut in two
_SPACE = re.compile(r"[\s\ufeff]*")
_DECODER = json.JSONDecoder()
_TOO_DEEP = "it is nested too deeply"


class LongError(Exception):
    """The value is longer than was allowed, and nothing of it has been taken."""


class BrokenError(Exception):
    """The text is not JSON at this line."""

    def __init__(self, line: int, reason: str) -> None:
        self.problem = Problem(line, reason)


def parse(text: str) -> Any:
    require_decoded(text)
    try:
        return parse_json(text)
    except TooDeepError:
        raise UnreadableError(_TOO_DEEP) from None
    except ValueError as error:
        raise UnreadableError(_not_json(error)) from None


def _not_json(error: ValueError) -> str:
    detail = getattr(error, "msg", "a number is too long").removesuffix(" at")
    return f"it is not valid JSON ({detail[0].lower()}{detail[1:].removesuffix(' starting')})"


class JsonStream:
    def __init__(self, file: TextIO) -> None:
        self.line = 1
        self._file = file
        self._text = ""
        self._at = 0
        self._indent: int | None = 0
        """The spaces before the next character, or None if it is not first on its line."""

    def peek(self) -> str:
        """The next character that is not a space. Empty at the end of the file."""
        while True:
            space = _SPACE.match(self._text, self._at)
            if space and (passed := space[0]):
                indent = 0 if "\n" in passed else self._indent
                self._advance(space.end())
                self._indent = None if indent is None else indent + len(passed.split("\n")[-1])
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def value(self, longest: float = math.inf) -> Any:
        self.peek()
        while True:
            try:
                end = _DECODER.raw_decode(self._text, self._at)[1]
            except json.JSONDecodeError as error:
                near_end = error.pos > len(self._text) - _LONGEST_TOKEN
                is_cut = near_end or error.msg.startswith("Unterminated")
                if is_cut and len(self._text) - self._at > longest and self.peek() in "[{":
                    raise LongError from None
                if is_cut and self._read_more():
                    continue
                line = self.line + self._text.count("\n", self._at, error.pos)
                raise BrokenError(line, _not_json(error)) from None
            except (ValueError, RecursionError) as error:
                reason = _not_json(error) if isinstance(error, ValueError) else _TOO_DEEP
                raise BrokenError(self.line, reason) from None
            if end <= len(self._text) - _LONGEST_TOKEN or not self._read_more():
                break
        line, text = self.line, self._text[self._at : end]
        self._advance(end)
        try:
            return parse(text)
        except UnreadableError as error:
            raise BrokenError(line, str(error)) from None

    def first_item(self) -> Any:
        """Of the long list that starts here. None if that item is long too, or damaged."""
        try:
            return _DECODER.raw_decode(self._text[self._at + 1 :].lstrip())[0]
        except (ValueError, RecursionError):
            return None

    def members(self) -> Iterator[str]:
        """The keys of the object that starts here. The caller reads the value of each."""
        self._take("{")
        while not self._take("}"):
            if self.peek() != '"':
                raise self._expected("a key in double quotes")
            key = self.value()
            if not self._take(":"):
                raise self._expected("a colon")
            yield key
            self._take(",")

    def items(self, read: Callable[[], Iterator[T]]) -> Iterator[T | Problem]:
        """What `read` makes of each item of the list that starts here.

        After a damaged item, reading goes on at the next line that starts an item.
        """
        self._take("[")
        while not self._take("]"):
            if not self.peek():
                raise self._expected("a closing bracket")
            first_line, indent = self.line, self._indent
            try:
                yield from read()
            except BrokenError as error:
                if indent is None or not self._skip_to_item(indent, after=first_line):
                    raise
                last_line = max(first_line, self.line - 1)
                yield error.problem._replace(line=min(error.problem.line, last_line))
            self._take(",")

    def _skip_to_item(self, indent: int, after: int) -> bool:
        while character := self.peek():
            if self.line > after and self._indent is not None:
                ends_list = character == "]" and self._indent < max(indent, 1)
                if ends_list or (character, self._indent) == ("{", indent):
                    return True
            end = self._text.find("\n", self._at)
            self._advance(len(self._text) if end < 0 else end)
        return False

    def _expected(self, what: str) -> BrokenError:
        why = f"expecting {what}" if self.peek() else "the file ends too soon"
        return BrokenError(self.line, f"it is not valid JSON ({why})")

    def _take(self, character: str) -> bool:
        if found := self.peek() == character:
            self._advance(self._at + 1)
        return found

    def _advance(self, to: int) -> None:
        self.line += self._text.count("\n", self._at, to)
        self._at, self._indent = to, None

    def _read_more(self) -> bool:
        """Doubles what is buffered, so that a long value is parsed only a few times."""
        if more := self._file.read(max(_CHUNK, len(self._text) - self._at)):
            self._text, self._at = self._text[self._at :] + more, 0
        return bool(more)
