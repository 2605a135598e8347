"""Reads the files of a profile or of `backscroll open`, one after another, as a stream of chats."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from tui import __version__
from tui.errors import BadReplyError, NotFoundError
from tui.model import EPOCH, Role
from tui.providers.file.chats import Chat, Problem, UnreadableError, both
from tui.providers.file.csv_files import read_csv
from tui.providers.file.decoding import check_encoding, open_text
from tui.providers.file.json_files import is_json, read_json
from tui.providers.values import derived_id
from tui.text.safety import printable
from tui.text.wording import counted

SUFFIXES = (".json", ".jsonl", ".ndjson", ".csv", ".tsv")
PIECE = 200
"""A longer conversation comes in pieces of about this many messages."""
_HEAD = 1 << 20
_LINES_NAMED = 20
_REASONS_NAMED = 10


class EmptyFolderError(NotFoundError):
    """The folder is there, but has no file to read."""


class Files:
    def __init__(self, values: Mapping[str, Any], may_be_empty: bool = False) -> None:
        """`values` are a `file` profile's. Its `path` may also be a tuple of several."""
        given = values["path"]
        self._encoding, self._dates = values.get("encoding", ""), values.get("dates", "auto")
        check_encoding(self._encoding)
        roots = map(Path, [given] if isinstance(given, str) else given)
        found = (each for root in roots for each in _files_at(root, may_be_empty))
        self._names = dict(found)
        self._problems: dict[tuple[str, str], list[int]] = {}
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
        return derived_id(__version__, self._encoding, self._dates, facts)

    def chats(self) -> Generator[Chat, None, None]:
        """Raises at the end if there were problems and no chat at all."""
        self._problems.clear()
        found = False
        for path, name in self._names.items():
            try:
                for chat in _gathered(self._read(path), partial(self._note, name)):
                    found = True
                    yield _described(replace(chat, key=(str(path), *chat.key)))
            except (OSError, UnreadableError) as error:
                self.skipped_a_file = True
                self.was_locked |= isinstance(error, OSError)
                self._note(name, Problem(0, getattr(error, "strerror", None) or str(error)))
        if self._problems and not found:
            raise BadReplyError(self.warning)

    def check(self) -> str:
        """Reads everything, and says in a sentence what there is."""
        counts: dict[tuple[str, ...], int] = {}
        for chat in self.chats():
            counts[chat.key] = counts.get(chat.key, 0) + len(chat.entries)
        found = f"{counted(len(counts), 'chat')} and {counted(sum(counts.values()), 'message')}"
        return f"Read {found} in {counted(len(self._names), 'file')}. {self.warning}".strip()

    @property
    def warning(self) -> str:
        """What could not be read so far, by file and line."""
        sentences = []
        for (name, reason), lines in list(self._problems.items())[:_REASONS_NAMED]:
            where = ", ".join(map(str, lines[:_LINES_NAMED]))
            if more := len(lines[_LINES_NAMED:]):
                where += f" and {more:,} more"
            where = f", line{'s' * (len(lines) > 1)} {where}" if lines[0] else ""
            sentences.append(f"Could not read {name}{where}: {reason}.")
        if more := sum(map(len, list(self._problems.values())[_REASONS_NAMED:])):
            sentences.append(f"There {'is' if more == 1 else 'are'} {more:,} more like these.")
        return printable(" ".join(sentences))

    @property
    def unreadable_lines(self) -> int:
        return sum(1 for lines in self._problems.values() for line in lines if line)

    def _note(self, name: str, problem: Problem) -> None:
        self._problems.setdefault((name, problem.reason), []).append(problem.line)

    def _read(self, path: Path) -> Iterator[Chat | Problem]:
        open_file = partial(open_text, path, self._encoding)
        with open_file() as file:
            head = file.read(_HEAD).lstrip("\ufeff")
        if not head.strip():
            raise UnreadableError("it is empty")
        if is_json(head, path):
            with open_file() as file:
                yield from read_json(file, head, path)
        else:
            yield from read_csv(open_file, self._dates)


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
        if path.suffix.lower() in SUFFIXES
        and not any(name.startswith((".", "~$")) for name in path.parts)
        and (root / path).is_file()
    ]
    if not (found or may_be_empty):
        raise EmptyFolderError(f"{root} has no .json, .jsonl or .csv file in it.")
    return found


def _gathered(found: Iterable[Chat | Problem], note: Callable[[Problem], None]) -> Iterator[Chat]:
    """Joins neighbouring pieces of a chat, and marks where a bad line may have held a message."""
    chat: Chat | None = None
    gap = ""
    for piece in found:
        if isinstance(piece, Problem):
            note(piece)
            if piece.loses_message and not gap:
                gap = (
                    f"Line {piece.line} of the file could not be read, so messages may be missing."
                )
            continue
        if chat and chat.key != piece.key:
            yield _ended(chat, gap)
            chat = None
        if gap and piece.entries:
            if piece.key[0] != "log":  # a log is whole on its own line
                first = piece.entries[0]
                piece.entries[0] = replace(first, gap=both(first.gap, gap))
            gap = ""
        if chat and len(chat.entries) >= PIECE and piece.entries:
            yield replace(chat, continues=True)
            chat = replace(chat, entries=[])
        if chat:
            chat.extend(piece)
        else:
            chat = replace(piece, entries=list(piece.entries))
    if chat:
        yield _ended(chat, gap)


def _ended(chat: Chat, gap: str) -> Chat:
    return chat if chat.key[0] == "log" else replace(chat, warning=both(chat.warning, gap))


def _described(chat: Chat) -> Chat:
    """Fills in what only a json export states: when the chat began, and who the customer is."""
    if not chat.has_row:
        messages, row = [entry.message for entry in chat.entries], chat.row
        times = [message.time for message in messages if message.time != EPOCH]
        own = (m for m in messages if m.role == Role.CUSTOMER and not m.third_party)
        customer = next((m.author for m in own if m.author), "")
        started = row.started or min(times, default=None)
        chat.row = replace(row, started=started, customer=row.customer or customer)
    return chat
