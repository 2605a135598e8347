"""Moving between matches in one transcript: those of find, and those of a search."""

import asyncio
import math
from bisect import bisect_left, bisect_right
from functools import partial
from typing import TYPE_CHECKING

from tui.library import threads
from tui.text.wording import counted
from tui.ui.context import tell
from tui.ui.transcript.open_chat import OpenChat

if TYPE_CHECKING:  # search is imported on first use
    from tui.library.search import ChatResult, Search

OLDER, NEWER = -1, 1


class Find:
    """Finds text in one transcript, fetching older messages when it runs out of held ones."""

    def __init__(self, reading: OpenChat, text: str) -> None:
        self.text = text
        self._reading = reading
        self._counted: tuple[int, int] | None = None
        self._steps: list[int] = []
        self._started = False

    @property
    def status(self) -> str:
        if self._counted is None:
            return ""
        number, total = self._counted
        more = "+" if self._reading.window.state.holes else ""
        if not total:
            return "no match in what is held" if more else "no match"
        return f"match {max(number, 1):,} of {total:,}{more}"

    def step(self, direction: int) -> None:
        """Steps queue up, so that none is lost while an earlier one is looking."""
        if not self._reading.is_doing("long"):
            self._steps = []
            self._reading.run("long", self._take_steps)
        if not self._reading.progress:
            self._steps.append(direction)

    async def _take_steps(self) -> None:
        reading = self._reading
        await reading.first_page()
        while self._steps:
            await self._step(self._steps.pop(0))
            reading.progress = ""
        reading.run("count", self._count)  # apart, so that keys do not wait for it

    async def _count(self) -> None:
        if entry := self._reading.viewport.current:
            count = self._reading.stored.count_matches
            self._counted = await threads.read(count, self.text, entry.position)

    async def _step(self, direction: int) -> None:
        viewport = self._reading.viewport
        if not (entry := viewport.current):
            self._counted = (0, 0)
            return
        start = entry.position
        if self._started:
            if viewport.next_match_inside(direction):
                return
            start = math.nextafter(start, direction * math.inf)
        self._started = True
        found = await self._look(start, direction)
        if found is None:
            found = await self._look(-direction * math.inf, direction)
            if found is not None and found != entry.position:
                end = "newest" if direction == OLDER else "first"
                tell(self._reading.pane, f"Continued from the {end} message.")
        if found is not None:
            await self._reading.reveal(found)

    async def _look(self, start: float, direction: int) -> float | None:
        """The nearest match. A hole on the way is filled first, as a nearer one may be in it."""
        reading = self._reading
        while True:
            state = reading.window.state
            holes = [] if reading.library.offline else list(state.holes)
            if direction == OLDER:
                hole = max(
                    (at for at in holes if at <= math.nextafter(start, math.inf)), default=None
                )
                low, high = state.first if hole is None else hole, min(start, state.last)
            else:
                hole = min((at for at in holes if at >= start), default=None)
                low = max(start, state.first)
                high = state.last if hole is None else math.nextafter(hole, -math.inf)
            found = await threads.read(
                reading.stored.find, self.text, low, high, direction == OLDER
            )
            if found is not None or hole is None:
                return found
            await reading.load(hole, "Searching…")
            if direction == OLDER:
                start = math.nextafter(hole, -math.inf)


class SearchHits:
    """The hits of the search that led to a conversation, in reading order."""

    def __init__(self, reading: OpenChat, search: "Search", result: "ChatResult") -> None:
        self.words = result.query.highlights
        self._reading = reading
        self._find = partial(search.hit_positions, result)
        self._positions: list[float] = []
        self._read_for: object = None
        self._one_step = asyncio.Lock()
        reading.run("hits", self._read)

    @property
    def status(self) -> str:
        entry, total = self._reading.viewport.current, len(self._positions)
        at = bisect_left(self._positions, entry.position) if entry else total
        if entry and at < total and self._positions[at] == entry.position:
            return f"hit {at + 1:,} of {total:,}"
        return counted(total, "hit") if total else ""

    def step(self, direction: int) -> None:
        self._reading.from_disk(partial(self._step, direction))

    async def _read(self) -> None:
        reading = self._reading
        async with self._one_step:
            if self._read_for != (held := reading.window.state.count):
                self._positions = await threads.read(self._find)
                self._read_for = held

    async def _step(self, direction: int) -> None:
        await self._read()
        async with self._one_step:
            reading, positions = self._reading, self._positions
            if not (positions and (entry := reading.viewport.current)):
                tell(reading.pane, "The match is not in a message, but in the title, name or note.")
            elif reading.viewport.next_match_inside(direction):
                await reading.read()
            else:
                after = bisect_right(positions, entry.position)
                at = after if direction == NEWER else bisect_left(positions, entry.position) - 1
                await reading.reveal(positions[at % len(positions)])
