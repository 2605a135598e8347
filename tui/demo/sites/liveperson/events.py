"""A made-up chat as the events LivePerson would have recorded, in neither API's format."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from tui.demo.script import Chat, Json, Turn

BOT = "Shop assistant"
_THUMBNAIL = "data:image/jpeg;base64,bWFkZS11cCB0aHVtYm5haWw="


@dataclass(frozen=True, slots=True)
class Event:
    time: int
    sender: str
    """The bot's or agent's name. Empty for the customer."""
    kind: Literal["text", "file", "rich", "invitation", "submission"]
    payload: Any
    replies: Json | None = None
    private: bool = False


def milliseconds(time: datetime) -> int:
    return round(time.timestamp() * 1000)


def score(chat: Chat) -> int | None:
    """LivePerson rates whole conversations, so the last rating stands for the chat."""
    rating = next((turn.rating for turn in reversed(chat.turns) if turn.rating), "")
    return {"like": 5, "dislike": 1}.get(rating)


def numbered_events(chat: Chat) -> list[tuple[int, Event]]:
    """Receipts use up sequence numbers too, so those of messages have gaps."""
    events = (event for number, turn in enumerate(chat.turns) for event in _events(turn, number))
    return [(3 * index, event) for index, event in enumerate(events)]


def _events(turn: Turn, number: int) -> Iterator[Event]:
    time, staff = milliseconds(turn.time), turn.agent or BOT
    yield Event(time, "", "text", turn.question)
    if turn.file:
        yield Event(time, "", "file", _file(turn.file, number))
    time = milliseconds(turn.answered)
    if turn.note:
        yield Event(time, staff, "text", turn.note, private=True)
    if turn.answer or turn.choices:
        replies = {"type": "quickReplies", "itemsPerRow": 4, "replies": _buttons(turn.choices)}
        yield Event(time, staff, "text", _markup(turn.answer), replies if turn.choices else None)
    if turn.cards:
        cards = [_vertical(*map(_text, card)) for card in turn.cards]
        yield Event(time, staff, "rich", json.dumps({"type": "carousel", "elements": cards}))
    if turn.table:
        rows = [{"key": row[0], "value": ", ".join(row[1:])} for row in turn.table]
        table = _vertical({"type": "keyValuePairList", "elements": rows})
        yield Event(time, staff, "rich", json.dumps(table))
    if turn.form:
        invitation = {"invitationId": f"invitation-{number}"}
        yield Event(time, staff, "invitation", {**invitation, "title": turn.form})
        yield Event(time, "", "submission", invitation)


def _markup(markdown: str) -> str:
    linked = re.sub(r"\[[^\[\]]+\]\(https?://[^\s()]+\)", r"#md#\g<0>#/md#", markdown)
    bold = re.sub(r"(\*\*|`)([^*`\n]+)\1", r"<b>\2</b>", linked)
    return re.sub(r"(?<!\S)\*(\w[^*\n]*)\*", r"<i>\1</i>", bold)


def _file(name: str, number: int) -> dict[str, str]:
    kind = name.rpartition(".")[2].upper()
    path = f"/v1/AUTH_async-images/demo/upload-{number}.{kind}"
    return {"caption": name, "relativePath": path, "fileType": kind, "preview": _THUMBNAIL}


def _buttons(labels: tuple[str, ...]) -> list[Json]:
    return [
        {
            "type": "button",
            "title": label,
            "click": {"actions": [{"type": "publishText", "text": label}]},
        }
        for label in labels
    ]


def _text(text: str) -> Json:
    return {"type": "text", "text": text}


def _vertical(*elements: Json) -> Json:
    return {"type": "vertical", "elements": elements}
