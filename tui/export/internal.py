"""Takes out what the customer never saw, before any format sees it, so that none can miss it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from tui.model import Conversation, Entry, Kind, Message, Part, Role, Transcript

INTERNAL_PARTS = (Kind.TOOL, Kind.REASONING)


def is_wholly_internal(message: Message) -> bool:
    """A private note, an internal event, or nothing but tool steps and reasoning."""
    return message.internal or (bool(message.parts) and not _public_parts(message))


def is_stand_in(entry: Entry) -> bool:
    """Whether it is no message, and is only there to carry a gap."""
    return bool(entry.gap) and not entry.message.id and not entry.message.parts


def without_internal(transcript: Transcript) -> Transcript:
    """Raw records go whole: a chat's can repeat its last note, and an answer's holds its prompt."""
    return replace(
        transcript,
        conversation=_public_row(transcript.conversation),
        entries=partial(_public_entries, transcript),
        flagged=False,
        note="",
    )


def without_answered_note(entry: Entry) -> Entry:
    """A message that the customer saw, with no sign that it answers one that they did not."""
    if entry.answered and is_wholly_internal(entry.answered) and not entry.message.internal:
        return replace(entry, message=replace(entry.message, reply_to=""), answered=None)
    return entry


def _public_row(row: Conversation) -> Conversation:
    """Built afresh, so that a field added later counts as internal."""
    return Conversation(
        id=row.id,
        title=row.title,
        customer=row.customer,
        customer_id=row.customer_id,
        aliases=row.aliases,
        channel=row.channel,
        started=row.started,
        updated=row.updated,
        message_count=row.message_count,
        likes=row.likes,
        dislikes=row.dislikes,
        transferred=row.transferred,
        closed=row.closed,
        is_test=row.is_test,
        by_mail=row.by_mail,
        copied=row.copied,
        feedback=row.feedback,
    )


def _public_entries(transcript: Transcript) -> Iterator[Entry]:
    """A gap before a message that is left out moves on to the next message."""
    gaps: dict[str, None] = {}
    for entry in transcript.entries():
        message = entry.message
        if entry.gap:
            gaps[entry.gap] = None
        if not is_wholly_internal(message):
            public = replace(message, parts=_public_parts(message), details=(), raw=None)
            entry = Entry(public, entry.position, " ".join(gaps), answered=entry.answered)
            yield without_answered_note(entry)
            gaps.clear()
    if gaps:
        yield Entry(Message("", Role.SYSTEM, message.time), entry.position, " ".join(gaps))


def _public_parts(message: Message) -> tuple[Part, ...]:
    return tuple(part for part in message.parts if part.kind not in INTERNAL_PARTS)
