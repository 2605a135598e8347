"""A made-up chat as the events LivePerson would have recorded, in neither API's format."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from tui.demo.script import Chat, Json, Turn

BOT = "Shop assistant"
SURVEY_BOT = "Survey bot"
CONTROLLER = "System"
"""The sender of automatic messages."""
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
    in_survey: bool = False

    def dialog(self, chat: Chat) -> str:
        return survey_dialog(chat) if self.in_survey else chat.id


def survey_dialog(chat: Chat) -> str:
    return f"survey-{chat.id}"


def milliseconds(time: datetime) -> int:
    return round(time.timestamp() * 1000)


def score(chat: Chat) -> int | None:
    """LivePerson rates whole conversations, so the last rating stands for the chat."""
    return next((turn.stars for turn in reversed(chat.turns) if turn.stars), None)


def survey_answers(chat: Chat) -> list[tuple[str, str]]:
    """A survey bot's questions, with their answers. Chats without a score have the older survey."""
    if not (chat.turns and chat.turns[-1].score):
        return []
    last = chat.turns[-1]
    answers = [("How did we do, from 1 to 5?", str(last.score)), ("Anything to add?", last.comment)]
    return [(question, answer) for question, answer in answers if answer]


def sender(turn: Turn) -> str:
    return CONTROLLER if turn.sent_by == "rule" else turn.agent or BOT


def numbered_events(chat: Chat) -> list[tuple[int, Event]]:
    """Receipts use up sequence numbers too, so those of messages have gaps."""
    events = [event for number, turn in enumerate(chat.turns) for event in _events(turn, number)]
    for question, answer in survey_answers(chat):
        time = events[-1].time
        events.append(Event(time + 1_000, SURVEY_BOT, "text", question, in_survey=True))
        events.append(Event(time + 9_000, "", "text", answer, in_survey=True))
    return [(3 * index, event) for index, event in enumerate(events)]


def _events(turn: Turn, number: int) -> Iterator[Event]:
    time, staff = milliseconds(turn.time), sender(turn)
    if turn.question:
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
