"""The first chats of files under given answers, for a screen that asks what it cannot tell."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

from tui.errors import BackscrollError, BadReplyError
from tui.model import EPOCH, Conversation, Message
from tui.providers.file import COLUMNS, DATE_ORDERS
from tui.providers.file.chats import Chat, Order
from tui.providers.file.reader import NO_CHATS, Files
from tui.providers.file.reading import Question, QuestionError

__all__ = ["COLUMNS", "DATE_ORDERS", "Preview", "Question", "QuestionError", "preview"]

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


def preview(values: Mapping[str, Any], zone: tzinfo | None = None) -> Preview:
    """Reads the start of the files and stores nothing. `values` are a `file` profile's fields."""
    chats: dict[tuple[str, ...], Chat] = {}
    count, error = 0, None
    try:
        files = Files(values, zone=zone)
    except BackscrollError as wrong:
        return Preview(error=wrong)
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
    return Preview(shown, question, files.warning, files.remark, error)


def _in_order(chat: Chat) -> tuple[Message, ...]:
    messages = [entry.message for entry in chat.entries]
    if chat.order == Order.NEWEST_FIRST:
        messages.reverse()
    if chat.order != Order.RIGHT and all(message.time != EPOCH for message in messages):
        messages.sort(key=lambda message: message.time)
    return tuple(messages)
