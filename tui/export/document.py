"""What a transcript says as a document, whether it is then set as Markdown, text or HTML."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import chain, islice

from tui.export.internal import is_stand_in
from tui.export.options import Options
from tui.model import Entry, Feedback, Kind, Pairs, Part, Role, Transcript
from tui.text.channels import channel_name, status_name
from tui.text.parts import added_comment, reply_line
from tui.text.safety import one_line
from tui.text.wording import (
    COMMENT,
    delivery_problem,
    internal_label,
    is_note,
    offset_name,
    person_text,
    rating_text,
    remarks,
    score_text,
    speaker,
)

CAPTIONS = {
    Kind.ATTACHMENT: "File",
    Kind.FORM: "Form",
    Kind.CITATION: "Source",
    Kind.TOOL: "Tool step",
    Kind.REASONING: "Reasoning",
    Kind.QUOTED: "Quoted",
    Kind.HIDDEN: "Hidden text",
    Kind.ERROR: "Error",
    Kind.PLACEHOLDER: "Not shown",
}
NOTE = "Reviewer's note"
_EMPTY = (Part(Kind.TEXT, "(empty message)"),)


@dataclass(frozen=True, slots=True)
class IncludedFile(Part):
    """An attachment whose content goes with the export.

    Its `url` is the saved file's path from the export's folder, or empty for a `picture`.
    """

    picture: str = ""
    """A `data:` address, for a page to embed."""


@dataclass(frozen=True, slots=True)
class Day:
    name: str


@dataclass(frozen=True, slots=True)
class Notice:
    caption: str
    text: str


@dataclass(frozen=True, slots=True)
class Speech:
    role: Role
    speaker: str
    remarks: tuple[str, ...]
    """The rest of the speaker line: author, time and marks, each on one line."""
    reply: str
    """A line that says which message this one answers, if the sender chose one."""
    parts: tuple[Part, ...]
    is_internal_note: bool
    comment: str
    """The customer's, on this message."""
    note: str


@dataclass(frozen=True, slots=True)
class Document:
    title: str
    facts: Pairs
    note: str
    items: Iterator[Day | Notice | Speech]


@dataclass(frozen=True, slots=True)
class Chapter:
    """A line in the table of contents."""

    number: int
    title: str
    remarks: str


def contents(transcripts: Sequence[Transcript], options: Options) -> list[Chapter]:
    """Empty unless there are several conversations."""
    chapters = []
    for number, transcript in enumerate(transcripts if len(transcripts) > 1 else (), 1):
        conversation = transcript.conversation
        time = options.local(conversation.started or conversation.time)
        day = f"{time.day} {time:%B} {time.year}" if time else ""
        customer = conversation.customer if conversation.title else ""
        about = one_line(" · ".join(filter(None, (day, customer))))
        chapters.append(Chapter(number, one_line(conversation.name), about))
    return chapters


def as_document(transcript: Transcript, options: Options) -> Document:
    entries = transcript.entries()
    first = list(islice(entries, 1))
    start = options.local(first[0].message.time if first else transcript.conversation.time)
    start = start or datetime.now(UTC).astimezone(options.zone)
    warning = [Notice("Incomplete", one_line(transcript.warning))] if transcript.warning else []
    return Document(
        title=one_line(transcript.conversation.name),
        facts=_facts(transcript, start, options),
        note=transcript.note,
        items=chain(warning, _items(chain(first, entries), start, options)),
    )


def _facts(transcript: Transcript, start: datetime, options: Options) -> Pairs:
    conversation = transcript.conversation
    customer = conversation.customer or conversation.customer_id
    if conversation.customer_id not in ("", customer):
        customer += f" ({conversation.customer_id})"
    feedback = conversation.feedback or Feedback()
    facts = [
        ("Source", transcript.source),
        ("Conversation", conversation.id),
        ("Customer", customer),
        ("Copied in", ", ".join(map(person_text, conversation.copied or ()))),
        ("Channel", channel_name(conversation.channel)),
        ("Time zone", _zone_name(start)),
        ("Excerpt", "only part of the conversation" if transcript.excerpt else ""),
        ("Redacted", "personal details are replaced by labels" if options.redact else ""),
        ("Status", status_name(conversation.status)),
        ("Test chat", "yes" if conversation.is_test else ""),
        ("Rating", score_text(feedback.score)),
        (COMMENT, feedback.comment),
        *conversation.details,
        ("Flagged", "yes" if transcript.flagged else ""),
    ]
    return tuple((one_line(label), one_line(value)) for label, value in facts if value)


def _zone_name(time: datetime) -> str:
    """As in `Europe/Berlin (UTC+01:00)`."""
    name = getattr(time.tzinfo, "key", None) or time.tzname()
    offset = offset_name(time)
    return f"{name} ({offset})" if name and name != offset else offset


def _items(
    entries: Iterator[Entry], start: datetime, options: Options
) -> Iterator[Day | Notice | Speech]:
    day = None
    is_empty = True
    for entry in entries:
        if entry.gap:
            yield Notice("Gap", one_line(entry.gap))
        if is_stand_in(entry):
            continue
        time = options.local(entry.message.time)
        if time and day != (day := (time.date(), time.utcoffset())):
            clocks_changed = time.utcoffset() != start.utcoffset()
            offset = f" ({offset_name(time)})" if clocks_changed else ""
            yield Day(f"{time:%A} {time.day} {time:%B} {time.year}{offset}")
        is_empty = False
        yield _speech(entry, time)
    if is_empty:
        yield Notice("Empty", "There are no messages to show.")


def _speech(entry: Entry, time: datetime | None) -> Speech:
    message = entry.message
    author = "" if message.author.lower() == message.role else message.author
    marks = (
        one_line(author),
        f"{time.hour:02}:{time.minute:02}" if time else "time unknown",
        internal_label(message),
        delivery_problem(message),
        *map(one_line, remarks(message)),
        rating_text(message),
        "flagged" if entry.flagged else "",
    )
    return Speech(
        role=message.role,
        speaker=speaker(message),
        remarks=tuple(filter(None, marks)),
        reply=reply_line(entry),
        parts=tuple(map(_without_bad_link, message.parts)) or _EMPTY,
        is_internal_note=is_note(message),
        comment=added_comment(message),
        note=entry.note,
    )


def _without_bad_link(part: Part) -> Part:
    """A document is read later, so a link that runs out within minutes is of no use in it."""
    if part.expires and part.url:
        remark = "(no link: the platform's works for a few minutes only, and is never renewed)"
        return replace(part, url="", text=f"{part.text}\n{remark}".lstrip())
    return replace(part, url="") if part.malware else part
