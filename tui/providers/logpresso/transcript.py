"""Pages backwards through a conversation's chats by `since`."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from tui.errors import BadReplyError, NoSuchCallError, NotFoundError, ParameterError, RefusedError
from tui.model import EPOCH, Conversation, Page
from tui.providers.base import NO_PROGRESS
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.logpresso.client import Client
from tui.providers.logpresso.records import guid_of, read_chats, read_header
from tui.providers.page_size import TOO_HEAVY
from tui.providers.times import iso_time
from tui.providers.values import as_list, as_text, dig

_LIMITS = (1000, 50, 10)
"""The largest limit is undocumented, and a page of query results may be too big to read."""
ONLY_LATEST = "This Sonar server may send only the latest turns, so older ones may be missing."
_NO_GUIDS = "The server sent turns without ids, so older ones could not be asked for."


@dataclass(frozen=True, slots=True)
class _Place:
    since: str = ""
    """The chat just after `oldest`."""
    oldest: str = ""
    """The oldest chat delivered, which was made at the time `created`."""
    created: str = ""


class Chats:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._most = _LIMITS[0]
        self._longest = 0
        """The longest page so far. The server may cap pages silently, but not below this."""
        self._described: set[str] = set()

    async def page(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        try:
            if cursor:
                return await self._older(conversation, cursor, size)
            header = await self._header(conversation)
            rows, at_start = await self._fetch(conversation, "", size)
        except NoSuchCallError:
            return _embedded_page(conversation.id, await self._client.conversation(conversation.id))
        if header:
            self._described.add(conversation.id)
        return replace(_page(header or conversation, rows, at_start), conversation=header)

    async def _header(self, conversation: Conversation) -> Conversation | None:
        """Fetch the title and owner once, for a conversation that did not come from the list."""
        listed = conversation.raw is not None
        if conversation.title and (listed or conversation.id in self._described):
            return None
        with suppress(NoSuchCallError, NotFoundError):  # the chats call reports a missing one
            return read_header(conversation.id, await self._client.conversation(conversation.id))
        return None

    async def _older(self, conversation: Conversation, cursor: str, size: int) -> Page:
        """Asks for an overlap of one chat, so the reply must begin with the oldest one held.

        Without it, an empty reply could mean either the start or that `since` was deleted.
        """
        place = read_cursor(_Place, cursor) or _Place()
        since, oldest = place.since, place.oldest
        with suppress(NotFoundError, RefusedError):
            rows, at_start = await self._fetch(conversation, since, size)
            guids = [guid_of(row) for row in rows]
            if oldest in guids and set(guids[: guids.index(oldest)]) <= {since, ""}:
                return _page(conversation, rows[guids.index(oldest) + 1 :], at_start, oldest)
            if since == oldest and not rows:
                return Page()
        return await self._from_the_top(conversation, oldest, _seconds(place.created))

    async def _from_the_top(self, conversation: Conversation, oldest: str, time: float) -> Page:
        """Skip what is newer than the chat `oldest`, or than its time if it is gone."""
        seen: set[str] = set()
        since, passed = "", False
        while True:
            rows, at_start = await self._fetch(conversation, since, 2 * _LIMITS[0])
            fresh = [row for row in rows if guid_of(row) not in seen]
            guids = list(filter(None, map(guid_of, fresh)))
            if not guids:
                stuck = any(guid_of(row) != since for row in rows)
                return Page(gap=NO_PROGRESS if stuck else "")
            start = 0 if passed else _first_older(fresh, oldest, time)
            if fresh[start:] or at_start:
                return _page(conversation, fresh[start:], at_start)
            seen.update(guids)
            since, passed = guids[-1], oldest in guids

    async def _fetch(
        self, conversation: Conversation, since: str, size: int
    ) -> tuple[list[Any], bool]:
        """Chats, newest first, and whether they are known to reach the start."""
        wished = limit = max(_LIMITS[-1], min(size // 2, self._most))
        while True:
            try:
                rows = await self._client.chats(conversation.id, since, limit)
                break
            except (ParameterError, BadReplyError, *TOO_HEAVY) as error:
                if limit == _LIMITS[-1] or isinstance(error, NoSuchCallError):
                    raise
                limit = next(smaller for smaller in _LIMITS if smaller < limit)
        if limit < wished:
            self._most = limit
        self._longest = max(self._longest, len(rows))
        return rows, len(rows) < min(limit, self._longest)


def _page(conversation: Conversation, rows: list[Any], at_start: bool, newer: str = "") -> Page:
    """`newer` is the chat just after these, where it is known."""
    messages = read_chats(rows[::-1], conversation.customer)
    anchors = [row for row in rows if guid_of(row)]
    if at_start or not rows:
        return Page(messages)
    if not anchors:
        return Page(messages, gap=_NO_GUIDS)
    oldest = guid_of(anchors[-1])
    since = guid_of(anchors[-2]) if anchors[1:] else newer or oldest
    created = as_text(anchors[-1].get("created"))
    return Page(messages, write_cursor(_Place(since, oldest, created)))


def _first_older(rows: list[Any], oldest: str, time: float) -> int:
    guids = [guid_of(row) for row in rows]
    if oldest in guids:
        return guids.index(oldest) + 1
    return next((at for at, row in enumerate(rows) if not 0 < time < _created(row)), len(rows))


def _created(row: Any) -> float:
    return _seconds(dig(row, "created"))


def _seconds(time: Any) -> float:
    return (iso_time(time) or EPOCH).timestamp()


def _embedded_page(guid: str, record: dict[str, Any]) -> Page:
    """For a server without the chats call: those inside the conversation, in an unknown order."""
    header = read_header(guid, record)
    rows = as_list(record.get("chats"))
    if rows and _created(rows[0]) > _created(rows[-1]):
        rows = rows[::-1]
    messages = read_chats(sorted(rows, key=_created), header.customer)
    return Page(messages, gap=ONLY_LATEST, conversation=header)
