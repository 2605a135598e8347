"""File names: the one to propose, and the format that one asks for."""

import os
import re
import unicodedata
from datetime import UTC, datetime
from pathlib import PurePath

from tui.export.options import FORMATS, Options
from tui.model import Conversation, Transcript

_OTHER_EXTENSIONS = {"markdown": "md", "text": "txt", "htm": "html", "ndjson": "jsonl"}
_TITLE_CHARACTERS = 48  # at four bytes each, still within the 255 that file systems allow
_ID_CHARACTERS = 8


def format_for(path: str | os.PathLike[str]) -> str | None:
    extension = PurePath(path).suffix.lower().removeprefix(".")
    return extension if extension in FORMATS else _OTHER_EXTENSIONS.get(extension)


def file_name(conversation: Conversation | None, options: Options, several: str = "chats") -> str:
    """A name for one conversation's file, or with None for a file of several.

    It starts with `chat`, or else with `several`, so it is never hidden, taken for an option or a
    Windows device name.
    """
    if conversation is None:
        words = [several, f"{datetime.now(UTC).astimezone(options.zone):%Y-%m-%d-%H%M}"]
    else:
        time = options.local(conversation.time)
        words = ["chat", time.date().isoformat() if time else "", *_subject(conversation, options)]
    if options.redact:
        words.append("redacted")
    return f"{'-'.join(word for word in words if word)}.{options.format}"


def _subject(conversation: Conversation, options: Options) -> list[str]:
    if options.redact:
        from tui.export.redactor import Redactor

        # No title: it may hold a name that only the messages show to be the customer's.
        redacted = Redactor(options).transcript(Transcript("", conversation, lambda: iter(())))
        conversation = Conversation(redacted.conversation.id)
    title = _slug(conversation.title or conversation.customer)[:_TITLE_CHARACTERS]
    # The end of an id, because ids that count up all start alike.
    return [title.strip("-"), _slug(conversation.id)[-_ID_CHARACTERS:].strip("-")]


def _slug(text: str) -> str:
    folded = unicodedata.normalize("NFKC", text[:1000]).lower()
    kept = "".join(c if unicodedata.category(c)[0] in "LMN" else "-" for c in folded)
    return re.sub("-+", "-", kept).strip("-")
