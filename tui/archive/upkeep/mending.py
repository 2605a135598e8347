"""Putting right what earlier releases stored wrongly. It is a part of the upgrade."""

import json
from collections.abc import Callable, Iterable
from dataclasses import replace

from tui.archive.chats.batch import ChatRow
from tui.archive.chats.conversations import from_earlier_chat
from tui.archive.chats.transcripts import LastSync
from tui.archive.storage.schema import KEYS_PER_MILLISECOND
from tui.model import Conversation, Message
from tui.providers.base import Rereader
from tui.tracebacks import log_exception

_VERSION_1_FIRST_PAGE_END = 2.0**24 - 1


def mend_row(
    rereader: Rereader, row: ChatRow, held: Conversation, messages: Callable[[], Iterable[Message]]
) -> Conversation:
    """Gives what to store in place of `held`."""
    try:
        mended = rereader.without_outdated_aliases(held, messages())
        revision = rereader.renewed_revision(held, held.revision)
        # Only the platform can confirm that two chats were stored as one, so it is read again.
        _renew_revisions(rereader, row, held, due=bool(from_earlier_chat(held, messages())))
    except Exception as error:  # one odd record must not keep the whole archive shut
        log_exception("mending a stored row", error)
        return held
    outdated = (name for name in held.names if name not in mended.names)
    return replace(mended, revision=revision, former_names=(*held.former_names, *outdated))


def _renew_revisions(rereader: Rereader, row: ChatRow, held: Conversation, due: bool) -> None:
    """Those at which the transcript was read, as the chat's own is compared with them."""
    row.fetched = row.fetched and rereader.renewed_revision(held, row.fetched)
    row.read_at = row.read_at and rereader.renewed_revision(held, row.read_at)
    if row.synced:
        synced = LastSync(*json.loads(row.synced))
        revision = rereader.renewed_revision(held, synced.revision)
        if due or revision != synced.revision:  # the old revision would have had it read again
            row.synced = json.dumps(synced._replace(revision=revision, due=True))


def mend_order(order: list[tuple[float, int]]) -> bool:
    """Version 1 put new messages before held ones that the platform had deleted.

    It had to squeeze them in at fractional positions, so only such messages are moved: each goes
    after the following messages that were said earlier. `order` holds (position, key) pairs.
    """
    moved = False
    for at in reversed(range(len(order))):
        position, key = order[at]
        time, end = key // KEYS_PER_MILLISECOND, at + 1
        while (
            position % 1 and end < len(order) and 0 < order[end][1] // KEYS_PER_MILLISECOND < time
        ):
            end += 1
        if end > at + 1:
            order[at:end] = [*order[at + 1 : end], order[at]]
            moved = True
    return moved


def lacks_first_page(order: list[tuple[float, int]]) -> bool:
    """Version 1 ended every chat's first page at one position. A chat without it was erased
    during a fetch, and brought back in part by the page that was on its way."""
    return all(position != _VERSION_1_FIRST_PAGE_END for position, _ in order)
