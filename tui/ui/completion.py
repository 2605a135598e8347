"""Offering the values of a filter while it is typed."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress

from tui.errors import BackscrollError
from tui.library import threads
from tui.library.library import Library
from tui.library.review.filters import known_names
from tui.search.completion import unfinished_filter
from tui.search.query import CHOICES, NAME_FIELDS
from tui.text.safety import one_line
from tui.ui.widgets.entry import Completer

_SHOWN = 8


class FilterCompleter(Completer):
    """It reads the archive's names once, in the background, when the first is asked for."""

    def __init__(self, libraries: Callable[[], list[Library]]) -> None:
        super().__init__(use_cache=False, case_sensitive=True)
        self._libraries = libraries
        self._values: dict[str, Sequence[str]] = dict(CHOICES)
        self._reading: asyncio.Task[None] | None = None

    def forget(self) -> None:
        """The archive has changed. What was read is offered until it has been read again."""
        if self._reading and self._reading.done():
            self._reading = None

    async def _read(self) -> None:
        with suppress(BackscrollError):  # the search itself reports it
            self._values |= await threads.read(known_names, self._libraries())

    async def get_suggestion(self, value: str) -> str | None:
        last = unfinished_filter(value)
        if not last:
            return None
        if last.field in NAME_FIELDS:
            self._reading = self._reading or asyncio.create_task(self._read())
            await asyncio.shield(self._reading)
        choices = last.choices(self._values.get(last.field, ()))[:_SHOWN]
        return f"{value}  → {one_line(' · '.join(choices))}" if choices else None

    def completed(self, value: str) -> str:
        last = unfinished_filter(value)
        choices = last.choices(self._values.get(last.field, ())) if last else []
        return last.completed(choices[0]) if last and choices else value
