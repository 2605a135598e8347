"""The first chats of files under given answers, for a screen that asks what it cannot tell."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path
from typing import Any

from tui.errors import BackscrollError, BadReplyError
from tui.model import EPOCH, Conversation, Message, Role
from tui.providers.file.chats import Chat, Order, order_of_turns
from tui.providers.file.reader import NO_CHATS, Files
from tui.providers.file.reading import Answers, Question

__all__ = ["Preview", "Question", "preview"]

_MESSAGES = 500  # enough to meet most speakers
_CHATS = 5


@dataclass(frozen=True, slots=True)
class Preview:
    chats: tuple[tuple[Conversation, tuple[Message, ...]], ...] = ()
    question: Question | None = None
    """The first open one. If none is, the first file's, so that its answers can be changed."""
    warning: str = ""
    remark: str = ""
    error: BackscrollError | None = None
    """Why there are no chats, or what is wrong with an answer."""
    speakers: Mapping[str, Role] = field(default_factory=dict)
    """Those that the files only name."""
    given_columns: dict[str, str] = field(default_factory=dict)
    """The headers that the user has named, by what they hold."""
    only_file: str = ""

    @property
    def must_ask(self) -> bool:
        return bool(self.question and self.question.is_open)


def preview(values: Mapping[str, Any], zone: tzinfo | None = None, only_file: str = "") -> Preview:
    """Reads the start of the files and stores nothing. `values` are a `file` profile's fields.

    `only_file` is a question's file, to read in place of the first ones of a folder.
    """
    chats: dict[tuple[str, ...], Chat] = {}
    count, error = 0, None
    try:
        files = Files({**values, "path": _paths(values["path"], only_file)}, zone=zone)
    except BackscrollError as wrong:
        return Preview(error=wrong, only_file=only_file)
    try:
        with closing(files.chats()) as pieces:
            for piece in pieces:
                count += len(piece.entries) or 1
                if piece.key in chats:
                    chats[piece.key].extend(piece)
                elif len(chats) < _CHATS:
                    chats[piece.key] = piece
                if count >= _MESSAGES:
                    break
        if not chats:
            raise BadReplyError(NO_CHATS)
    except BackscrollError as refusal:
        error = refusal
    shown = tuple((chat.described(chat.row), _in_order(chat)) for chat in chats.values())
    question = files.question or next(iter(files.questions), None)
    speakers = {name: role for each in files.questions for name, role in each.speakers.items()}
    given = Answers(values, zone).columns
    return Preview(shown, question, files.warning, files.remark, error, speakers, given, only_file)


def _paths(path: str | tuple[str, ...], only_file: str) -> tuple[str, ...]:
    roots = (path,) if isinstance(path, str) else path
    for root in map(Path, roots if only_file else ()):
        file = root / only_file if root.is_dir() else root.with_name(Path(only_file).name)
        if file.is_file():
            return (str(file),)
    return roots


def _in_order(chat: Chat) -> tuple[Message, ...]:
    messages = [entry.message for entry in chat.entries]
    if chat.order == Order.BY_TURN:
        messages = [messages[place] for place in order_of_turns(messages)] or messages
    if chat.order == Order.NEWEST_FIRST:
        messages.reverse()
    if chat.order != Order.RIGHT and all(message.time != EPOCH for message in messages):
        messages.sort(key=lambda message: message.time)
    return tuple(messages)
