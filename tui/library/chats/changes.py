"""What a platform has changed in a held transcript, as far as its list and pages tell."""

from collections.abc import Iterable
from itertools import groupby, takewhile

from tui.archive.chats.messages import storable
from tui.archive.chats.transcripts import TranscriptState
from tui.model import Conversation, Message, Page

_MOST_DELETED_IN_A_ROW = 3


def _ids(pages: Iterable[Page]) -> set[str]:
    return {message.id for page in pages for message in storable(page.messages)}


def unsent(held: list[Message], pages: list[Page]) -> list[Message]:
    sent = _ids(pages)
    return [message for message in held if message.id not in sent]


def deleted_messages(held: list[Message], pages: list[Page]) -> list[Message]:
    """The held messages that the pages lack, unless the pages may only be incomplete.

    A reply that was cut short lacks an end of the chat, or a long run of it. Staff delete single
    messages.
    """
    sent, certain = _ids(pages), list(takewhile(lambda page: not page.gap, pages))
    after_gap = _ids(certain)
    # A rating is not among a chat's messages, so it does not show that the last of them came.
    times = [m.time for page in certain for m in page.messages if not m.rating]
    if not times:
        return []
    first, last = min(times), max(times)
    deleted: list[Message] = []
    previous = ""
    for is_sent, group in groupby(held, lambda message: message.id in sent):
        run = list(group)
        is_inside = (previous in after_gap or first < run[0].time) and run[-1].time <= last
        if not is_sent and is_inside and len(run) <= _MOST_DELETED_IN_A_ROW:
            deleted += run
        previous = run[-1].id
    return deleted


def changed_further_back(before: TranscriptState, now: TranscriptState, row: Conversation) -> bool:
    """The list shows a change that new messages do not explain, such as a late rating."""
    if not (synced := before.synced):
        changed = before.read_at not in (None, "", row.revision)
        return before.count > 0 and (changed or now.lacks_ratings_of(row))
    if synced.revision in ("", row.revision):
        return False
    ratings = (row.likes, row.dislikes)
    rated = ratings not in ((synced.likes, synced.dislikes), (now.likes, now.dislikes))
    found = now.count - synced.messages
    listed = (row.message_count or 0) - (synced.listed_messages or row.message_count or 0)
    return rated or not found or found < listed
