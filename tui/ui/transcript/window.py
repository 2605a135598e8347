"""A bounded run of one transcript's messages, read from the archive as the reader moves."""

import math
from bisect import bisect_left

from tui.library.library import Library
from tui.model import Entry

_BATCH = 48
_MOST = 5 * _BATCH


class Window:
    def __init__(self, library: Library, id: str) -> None:
        self.library = library
        self.id = id
        self.reload()

    def reload(self) -> None:
        self.holding = self.library.archive.transcripts.holding(self.id)
        self.marks = self.library.marks.of(self.id)
        self._entries: list[Entry] = []

    def nearest(self, position: float) -> Entry | None:
        """The message at a position, or failing that the one before it."""
        if not self.holding.count:
            return None
        position = min(max(position, self.holding.first), self.holding.last)
        entries = self._entries
        if not (entries and entries[0].position <= position <= entries[-1].position):
            self._entries = entries = self._before(math.nextafter(position, math.inf))
        index = self._index(math.nextafter(position, math.inf)) - 1
        return entries[index] if entries else None

    def previous(self, entry: Entry) -> Entry | None:
        # Never past what `holding` knows of: a page stored since may have a hole beside it.
        if entry.position <= self.holding.first or not self.nearest(entry.position):
            return None
        if not self._index(entry.position):
            self._entries = (self._before(entry.position) + self._entries)[:_MOST]
        index = self._index(entry.position)
        return self._entries[index - 1] if index else None

    def next(self, entry: Entry) -> Entry | None:
        if entry.position >= self.holding.last or not self.nearest(entry.position):
            return None
        if self._entries[-1].position <= entry.position:
            later = self.library.archive.transcripts.after(self.id, entry.position, _BATCH)
            self._entries = (self._entries + later)[-_MOST:]
        index = self._index(math.nextafter(entry.position, math.inf))
        return self._entries[index] if index < len(self._entries) else None

    def _before(self, position: float) -> list[Entry]:
        return self.library.archive.transcripts.before(self.id, position, _BATCH)

    def _index(self, position: float) -> int:
        return bisect_left(self._entries, position, key=lambda entry: entry.position)
