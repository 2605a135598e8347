"""Customers' comments on their ratings, which the Service API leaves out of transcripts.

They are in one list of all the app's ratings, newest first, which cannot be filtered.
"""

import asyncio
from dataclasses import replace
from datetime import datetime
from time import monotonic

from tui.errors import PassingError, ProviderError
from tui.model import Feedback, Message, Page
from tui.providers.http import Call, Http
from tui.providers.times import iso_time
from tui.providers.values import as_dicts, as_text

RATINGS = Call("GET", "/app/feedbacks")

_PAGE = 100
_MOST_PAGES = 50
_KEPT_SECONDS = 60  # long enough for a sync's chats to share the pages


class Comments:
    def __init__(self, client: Http) -> None:
        self._client = client
        self._lock = asyncio.Lock()
        self._by_turn: dict[str, str] = {}
        self._next_page = 2
        self._expires = 0.0
        self._is_listed = True

    async def added_to(self, page: Page) -> Page:
        rated = [message for message in page.messages if message.rating]
        if not (rated and self._is_listed):
            return page
        async with self._lock:
            try:
                await self._find({_turn(message) for message in rated}, rated[0].time)
            except PassingError:
                raise
            except ProviderError:  # Dify has had this list only since May 2025
                self._is_listed = False
            return replace(page, messages=tuple(map(self._with_comment, page.messages)))

    def _with_comment(self, message: Message) -> Message:
        if not message.rating:
            return message
        comment = self._by_turn.get(_turn(message), "")
        return replace(message, feedback=Feedback(comment=comment, agent=""))

    async def _find(self, turns: set[str], earliest: datetime) -> None:
        """Reads the first page for new ratings, then goes on from where the last search ended."""
        if monotonic() > self._expires:
            self._by_turn, self._next_page = {}, 2
        for number in (1, *range(self._next_page, _MOST_PAGES + 1)):
            if turns <= self._by_turn.keys():
                return
            reply = await self._client.send(RATINGS, query={"page": number, "limit": _PAGE})
            rows = as_dicts(reply.rows("data"))
            if not self._by_turn or number > 1:
                self._expires = monotonic() + _KEPT_SECONDS
            for row in rows:
                if row.get("from_source") == "user":
                    self._by_turn[as_text(row.get("message_id"))] = as_text(row.get("content"))
            if len(rows) < _PAGE or (iso_time(rows[-1].get("created_at")) or earliest) < earliest:
                return
            self._next_page = max(self._next_page, number + 1)


def _turn(answer: Message) -> str:
    return answer.id.removesuffix(":a")
