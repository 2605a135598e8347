"""What screens read from a library, as values that can be drawn without touching the disk."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from tui.archive.chats.positions import NEWEST as NEWEST
from tui.archive.chats.summaries import read_summary
from tui.archive.chats.transcripts import TranscriptState
from tui.archive.marks import Mark as Mark
from tui.library.chats.conversation_list import Listing
from tui.library.chats.fetch import Fetch
from tui.library.library import Library
from tui.model import Conversation, Entry, milliseconds
from tui.providers.quotas import in_background
from tui.review.summary import Summary

_REACH = 120


class ListRow(NamedTuple):
    conversation: Conversation
    marks: Mapping[str, Mark] = {}
    """By message id. The conversation's own mark is under the empty id."""
    unread: bool = False


def list_rows(library: Library, ids: Iterable[str]) -> dict[str, ListRow]:
    marks, rows = library.marks, {}
    for id in ids:
        conversation = library.summary(id)
        unread = marks.is_unread(id, milliseconds(conversation.time))
        rows[id] = ListRow(conversation, marks.of(id), unread)
    return rows


class Window:
    """The messages on either side of one position in a transcript."""

    def __init__(
        self, row: ListRow, state: TranscriptState | None = None, entries: Sequence[Entry] = ()
    ) -> None:
        self.row = row
        self.state = state or TranscriptState()
        # Leave out a page stored since `state` was read, which may have a hole beside it.
        first, last = self.state.first, self.state.last
        self._entries = [entry for entry in entries if first <= entry.position <= last]
        self._positions = [entry.position for entry in self._entries]

    def nearest(self, position: float) -> Entry | None:
        """The message at a position, or else the one before it, or else the window's first."""
        return self._at(max(0, bisect_right(self._positions, position) - 1))

    def previous(self, entry: Entry) -> Entry | None:
        return self._at(bisect_left(self._positions, entry.position) - 1)

    def next(self, entry: Entry) -> Entry | None:
        return self._at(bisect_right(self._positions, entry.position))

    def runs_out(self, position: float, within: int) -> bool:
        """Whether the window ends within that many messages, though the transcript goes on."""
        if not (positions := self._positions):
            return False
        index = bisect_left(positions, position)
        above = index < within and positions[0] > self.state.first
        return above or (len(positions) - index < within and positions[-1] < self.state.last)

    def _at(self, index: int) -> Entry | None:
        return self._entries[index] if 0 <= index < len(self._entries) else None


class StoredChat(NamedTuple):
    """One conversation in a library. Every method blocks on the disk."""

    library: Library
    id: str

    def window(self, position: float) -> Window:
        transcripts = self.library.archive.transcripts
        state = transcripts.state(self.id)
        position = min(max(position, state.first), state.last)
        near = transcripts.around(self.id, position, _REACH)
        entries = [transcripts.with_answered(self.id, entry) for entry in near]
        return Window(list_rows(self.library, [self.id])[self.id], state, entries)

    def message(self, message_id: str) -> Entry | None:
        return self.library.archive.transcripts.message(self.id, message_id)

    def at_time(self, time: datetime) -> Entry | None:
        return self.library.archive.transcripts.at_time(self.id, time)

    def find(self, text: str, low: float, high: float, newest: bool) -> float | None:
        return self.library.archive.transcripts.find(self.id, text, low, high, newest)

    def count_matches(self, text: str, position: float) -> tuple[int, int]:
        return self.library.archive.transcripts.count(self.id, text, position)

    def summary(self) -> tuple[Summary, TranscriptState]:
        archive = self.library.archive
        return read_summary(archive.database, self.id), archive.transcripts.state(self.id)

    def mark_read(self, active: datetime) -> None:
        self.library.marks.set_seen(self.id, milliseconds(active))


def holds_whole_list(listing: Listing, since: datetime | None) -> bool:
    """The archive has the chats since that time that the platform has not listed yet."""
    library, wanted, listed = listing.library, listing.wanted, list(listing.listed)
    if not listed or wanted.options or wanted.customer:
        return False
    if (synced := library.synced()) and synced.confirmed and not synced.erased:
        reaches_back = not synced.since or (since and synced.since <= since)
        if reaches_back and library.summary(listed[-1]).time <= synced.until:
            return True
    return listing.total is not None and listing.total == len(listing.ids())


def is_listed(library: Library, id: str) -> bool:
    return library.archive.conversations.summary(id) is not None


async def following(fetch: Fetch) -> None:
    """Ask for new messages as background work, which leaves part of a quota for the reader."""
    with in_background():
        await fetch.newest()
