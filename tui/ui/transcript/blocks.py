"""Each message as the rows it takes on screen, with the day, gap and edge rows above it."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import NamedTuple

from tui.library.chats.views import NEWEST, Mark, Window
from tui.model import EPOCH, Entry
from tui.search.matches import Pattern, spans
from tui.text.parts import visible_text
from tui.text.wording import local, long_day, offset_name
from tui.ui.layout import message as layout
from tui.ui.layout.text import Paragraph, Runs, highlighted, lines_of, paragraphs, ruled, wrapped

Spot = tuple[int, int]
"""A place in a message that survives rewrapping: the paragraph, and the offset in it."""

ABOVE: Spot = (-1, 0)
SPEAKER: Spot = (0, 0)
GUTTER = 2
_CACHED = 128


class Row(NamedTuple):
    entry: Entry
    number: int
    """Among the rows of its message."""
    spot: Spot
    runs: Runs

    @property
    def in_message(self) -> bool:
        return self.spot != ABOVE


class Blocks:
    def __init__(self, window: Window, zone: tzinfo | None) -> None:
        self.window = window
        self.zone = zone
        self.width = 80
        self.pattern: Pattern | None = None
        self.unfolded: set[str] = set()
        self.hole_text: tuple[str, str, str] = ("↑ loading older messages…", "muted", "")
        """What a hole says: one line, its style, and a longer explanation."""
        self._rows: dict[float, list[Row]] = {}

    def forget(self) -> None:
        """Call after changing anything that rows are made from."""
        self._rows.clear()

    def rows(self, entry: Entry) -> list[Row]:
        rows = self._rows.pop(entry.position, None)
        if rows is None:
            lines = [(ABOVE, runs) for runs in self._above(entry)] + self._message(entry)
            rows = [Row(entry, number, *line) for number, line in enumerate(lines)]
            if len(self._rows) >= _CACHED:
                del self._rows[next(iter(self._rows))]
        self._rows[entry.position] = rows
        return rows

    def unfold_match(self, entry: Entry) -> None:
        folded = (
            visible_text(part)[:100_000] for part in entry.message.parts if part.is_background
        )
        if self.pattern and any(spans(text, self.pattern) for text in folded):
            self.unfolded.add(entry.message.id)
            self.forget()

    def _message(self, entry: Entry) -> list[tuple[Spot, Runs]]:
        message, width = entry.message, self.width - GUTTER
        mark = self.window.row.marks.get(message.id, Mark())
        blocks = layout.body(message, mark, width, message.id in self.unfolded)
        is_last = entry.position == self.window.state.last
        if is_last:
            blocks += layout.conversation_rating(self.window.row.conversation.feedback)
        if self.pattern:
            blocks = [Paragraph(highlighted(b.runs, self.pattern), b.first, b.rest) for b in blocks]
        speaker = Paragraph(layout.speaker_line(message, mark, self.zone))
        blocks = [speaker, *layout.reply(entry), *blocks]
        if is_last:
            blocks += _warning(self.window.state.gaps.get(NEWEST, ""))
        return [
            ((number, offset), runs)
            for number, paragraph in enumerate(blocks)
            for offset, runs in wrapped(paragraph, width)
        ]

    def _above(self, entry: Entry) -> Iterator[Runs]:
        state, previous = self.window.state, self.window.previous(entry)
        if previous:
            yield ()
        if entry.position in state.holes:
            line, style, explanation = self.hole_text
            yield from lines_of(paragraphs(explanation, style), self.width)
            yield [(line if not previous else line.replace("older", "missing"), style)]
        if gap := state.gaps.get(entry.position):
            yield from lines_of(_warning(gap), self.width)
        elif entry.position == state.first and entry.position not in state.holes:
            yield [("Start of conversation".center(self.width), "muted italic")]
        if entry.message.time != EPOCH and (day := self._new_day(entry, previous)):
            yield ruled(day, self.width)

    def _new_day(self, entry: Entry, previous: Entry | None) -> str:
        """A change of the clocks starts a day too, so that an hour which repeats is told apart."""
        time = local(entry.message.time, self.zone)
        earlier = [
            self.window.row.conversation.started,
            previous.message.time if previous else None,
        ]
        offsets = {local(each, self.zone).utcoffset() for each in earlier if each and each != EPOCH}
        before = local(previous.message.time, self.zone) if previous else None
        if before and (before.date(), before.utcoffset()) == (time.date(), time.utcoffset()):
            return ""
        clocks_changed = bool(offsets - {time.utcoffset()})
        day = long_day(time.date())
        return f"{day} ({offset_name(time)})" if clocks_changed else day


def _warning(gap: str) -> list[Paragraph]:
    return paragraphs(gap and f"⚠ {gap}", "warning")
