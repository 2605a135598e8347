"""Scores redaction on labelled conversations, which are kept beside the checkout."""

import json
import re
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tui.model import EPOCH, Conversation, Entry, Kind, Message, Part, Role, Transcript
from tui.redaction.preview import Preview
from tui.redaction.rules import Rules

SAMPLE = Path(__file__).parents[2] / "shared" / "samples" / "redaction" / "dev.jsonl"
MUST_STAY = ("order no.", "price", "date/time")
WORDS = "ordinary words"
Chat = dict[str, Any]


@dataclass
class Score:
    total: Counter[str] = field(default_factory=Counter)
    gone: Counter[str] = field(default_factory=Counter)

    @property
    def personal_kinds(self) -> list[str]:
        return sorted(self.total.keys() - {*MUST_STAY, WORDS})

    def percent(self, *kinds: str) -> float:
        """The share that is gone of these kinds, or of all personal details."""
        chosen = kinds or self.personal_kinds
        return 100 * sum(self.gone[k] for k in chosen) / sum(self.total[k] for k in chosen)


def labelled_chats() -> list[Chat]:
    return [json.loads(line) for line in SAMPLE.read_text(encoding="utf-8").splitlines()]


def is_set_aside(chat: Chat) -> bool:
    """A third of the conversations. Rules must not be written or tuned by looking at these."""
    return zlib.crc32(f"{chat['set']}/{chat['id']}".encode()) % 3 == 0


def score(chats: Iterable[Chat]) -> Score:
    result = Score()
    for chat in chats:
        for kind, is_gone, _ in outcomes(chat):
            result.total[kind] += 1
            result.gone[kind] += is_gone
    return result


def outcomes(chat: Chat) -> Iterator[tuple[str, bool, str]]:
    """For each labelled span and each word outside one: its kind, whether it is gone, its text.

    A personal detail is gone when all its letters and digits are. Anything else, when any is.
    """
    entries = [Entry(_message(turn)) for turn in chat["turns"]]
    conversation = Conversation("c", customer_id="opaque-customer-id")
    preview = Preview(Transcript("", conversation, lambda: iter(entries)), Rules())
    for turn in chat["turns"]:
        text = turn["text"]
        hidden = {at for mark in preview.marks(text) for at in range(mark.start, mark.end)}
        labelled = {at for start, end, _ in turn["spans"] for at in range(start, end)}
        for start, end, kind in turn["spans"]:
            gone = [at in hidden for at in range(start, end) if text[at].isalnum()]
            if kind != "skip":
                yield kind, any(gone) if kind in MUST_STAY else all(gone), text[start:end]
        for word in re.finditer(r"\w+", text):
            if labelled.isdisjoint(places := range(*word.span())):
                yield WORDS, not hidden.isdisjoint(places), word[0]


def _message(turn: dict[str, Any]) -> Message:
    role = Role.CUSTOMER if turn["customer"] else Role.AGENT
    return Message("m", role, EPOCH, (Part(Kind.TEXT, turn["text"]),))
