"""The comment into which Zendesk packs a chat's lines when it ends.

Its format is not documented, and a customer can type a line that looks like one of its own. So it
is never split into messages.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from tui.model import Kind, Message, Role
from tui.providers.values import first_text
from tui.providers.zendesk.messages import is_cut, is_line

_LINE_START = re.compile(r"^\([0-9]{2}:[0-9]{2}:[0-9]{2}\) ", re.MULTILINE)
NO_LINES = (
    "Zendesk did not give this chat's single messages, so only the ticket's comments are shown. "
    "They hold the chat only once it has ended, and only if Zendesk is set to keep it there."
)


def is_packed(message: Message) -> bool:
    """One line is enough only from Zendesk itself."""
    return len(packed_lines(message)) >= (1 if message.role in (Role.BOT, Role.SYSTEM) else 2)


def holds_chat(messages: Iterable[Message]) -> bool:
    """Whether the comments of a chat that has ended have its transcript, uncut."""
    comments = list(filter(is_packed, messages))
    return bool(comments) and not any(is_cut(comment.raw) for comment in comments)


def packed_lines(message: Message) -> list[str]:
    """What each line says after its speaker's name. Empty for any other message."""
    if is_line(message.raw) or message.role == Role.AGENT or not _LINE_START.match(message.text):
        return []
    return [_spaced(line.partition(":")[2]) for line in _LINE_START.split(message.text)[1:]]


def lacks_lines(messages: Sequence[Message]) -> bool:
    """Whether a packed comment has more lines than there are single ones before it."""
    singles = 0
    for message in messages:
        singles += is_line(message.raw)
        if len(packed_lines(message)) > singles:
            return True
    return False


def without_repeats(messages: Sequence[Message], from_log: bool) -> list[Message]:
    """A packed comment is left out if it adds nothing to the single lines. If it may add
    something, it is folded. Where there are no single lines, it is the transcript."""
    kept, said = [], set()
    for message in messages:
        if is_line(message.raw):
            said.add(_spaced(first_text(message.raw.get("content"), "text")))
        if not is_packed(message):
            kept.append(message)
        elif not said.issuperset(packed_lines(message)) or message.raw.get("attachments"):
            kept.append(_as_transcript(message, from_log) if message.role == Role.BOT else message)
    return kept


def _as_transcript(message: Message, folded: bool) -> Message:
    kind = Kind.QUOTED if folded else Kind.TEXT
    parts = tuple(replace(p, kind=kind) if p.kind == Kind.TEXT else p for p in message.parts)
    labels = ("chat transcript", *message.labels)
    return replace(message, role=Role.SYSTEM, author="", parts=parts, labels=labels)


def _spaced(text: str) -> str:
    return " ".join(text.split())
