"""Fetching the transcripts of a sync a hundred at a time."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from tui.errors import ProviderError
from tui.providers.liveperson.listing import Batch
from tui.providers.liveperson.values import is_set, known
from tui.providers.pacing import is_background
from tui.providers.reading import as_dict

_MOST_IDS = 100


class ReadAhead:
    def __init__(self, fetch: Callable[[list[str]], Awaitable[Batch]]) -> None:
        self._fetch = fetch
        self._expected: dict[str, None] = {}
        self._ready: dict[str, Batch] = {}
        self._fetching = asyncio.Lock()

    def expect(self, ids: Sequence[str]) -> None:
        self._expected, self._ready = dict.fromkeys(ids), {}

    async def take(self, id: str) -> Batch | None:
        """None means: ask for this one alone. That is how errors and cut records get settled."""
        if not is_background():  # a reader wants what is there now, without waiting for a batch
            return None
        async with self._fetching:
            if id in self._expected:
                del self._expected[id]
                ids = [id, *islice(self._expected, _MOST_IDS - 1)]
                for other in ids[1:]:
                    del self._expected[other]
                with suppress(ProviderError):
                    self._keep(await self._fetch(ids))
        return self._ready.pop(id, None)

    def _keep(self, batch: Batch) -> None:
        for record in () if batch.partial else batch.rows:
            info = as_dict(as_dict(record).get("info"))
            if not is_set(info.get("isPartial")):
                self._ready[known(info.get("conversationId"))] = replace(batch, rows=[record])
