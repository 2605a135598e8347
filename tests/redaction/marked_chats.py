"""The made-up chats under chats/, in which «» surround what must be hidden.

A line starts with its speaker, or with `title`, `note`, `file`, `form`, `card`, `tool` or `raw`.
"""

import json
import re
from pathlib import Path

from tests.export.transcripts import START, said, transcript
from tui.model import Conversation, Kind, Message, Part, Role

CHATS = {
    f"{path.stem}-{number}": chat.strip()
    for path in sorted((Path(__file__).parent / "chats").iterdir())
    for number, chat in enumerate(path.read_text(encoding="utf-8").split("\n\n"), 1)
}


def lines(chat):
    return [line.replace("\\n", "\n").split(": ", 1) for line in chat.split("\n")]


def unmarked(text):
    return re.sub("[«»]", "", text)


def as_transcript(chat):
    plain = lines(unmarked(chat))
    messages = [_message(start, text) for start, text in plain if start != "title"]
    return transcript(*messages, conversation=Conversation("c", dict(plain).get("title", "")))


def _message(start, text):
    match start:
        case "note":
            return said(text, Role.AGENT, internal=True)
        case "raw":
            return said("", raw=json.loads(text))
        case "file":
            part = Part(Kind.ATTACHMENT, title=text)
        case "form" | "card" | "tool":
            fields = tuple(tuple(field.split("=", 1)) for field in text.split("; "))
            part = Part(Kind(start), fields=fields)
        case _:
            return said(text, Role(start))
    return Message("m", Role.BOT if start in ("card", "tool") else Role.CUSTOMER, START, (part,))
