"""A page of a transcript from either API.

Turns that a regenerated answer replaced are labelled, and those around a damaged turn are saved.
"""

from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from tui.errors import NotFoundError
from tui.model import Conversation, Page
from tui.providers.base import NO_PROGRESS
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.dify.failures import CursorGoneError, DamagedPageError, not_an_id
from tui.providers.dify.pages import (
    LARGEST_PAGE,
    Batch,
    Fetch,
    Place,
    Row,
    Step,
    read_batch,
    step_back,
)
from tui.providers.dify.records import read_turns
from tui.providers.http import Query
from tui.providers.messages import parents_first
from tui.providers.page_size import PageSize
from tui.providers.replies import Reply
from tui.providers.values import as_dict, as_int, as_text, dig

Ask = Callable[[Query], Awaitable[Reply]]
"""Sends the API's messages call with this query."""

DAMAGED = "Dify cannot send a damaged message here, and others of the same second may be missing."
FEWER = "Dify's list counts more messages in this conversation than it sent."
ANY_TURN = "00000000-0000-0000-0000-000000000000"
"""Dify's parent for a turn that simply follows the one before it."""
NO_TURN = "none"
"""The parent of a turn that starts the conversation."""

_TRIES = 4


@dataclass(frozen=True, slots=True)
class _Cursor:
    place: Place = field(default_factory=Place)
    awaited: str = ANY_TURN
    """The id of the next older turn on the live branch."""
    left: int = 0
    """How many older turns the list counted when the first page was read."""
    asked: dict[str, Any] = field(default_factory=dict)


async def read_page(
    ask: Ask, conversation: Conversation, cursor: str | None, size: int, site: str
) -> Page:
    """`site` is the address that relative file links start from."""
    if not conversation.id.strip():  # Dify would answer with an empty transcript
        raise not_an_id()
    counted = as_int(dig(conversation.raw, "message_count")) or 0
    state = read_cursor(_Cursor, cursor) or _Cursor(left=counted)
    requests = _Requests(ask, conversation.id)
    turns = min(LARGEST_PAGE, max(2, (size + 1) // 2))
    try:
        step = await step_back(requests.fetch, state.place, turns)
    except DamagedPageError as damage:
        step = await _salvage(requests, state.place, state.asked, damage)

    rows = parents_first(step.rows, _parent_of, lambda row: row.second)
    broken = step.place is None or bool(step.gap)
    earlier, awaited = _follow_branch(rows, state.awaited, broken)
    left = 0 if step.gap else max(0, state.left - len(rows))
    messages = read_turns(rows, earlier, conversation.customer, site)
    if step.place is None:
        return Page(messages, gap=step.gap or (FEWER if left else ""))
    older = _Cursor(step.place, ANY_TURN if step.gap else awaited, left, requests.asked)
    return Page(messages, write_cursor(older), step.gap)


def _parent_of(row: Row) -> str:
    parent = as_dict(row.raw).get("parent_message_id", ANY_TURN)
    return NO_TURN if parent is None else as_text(parent) or ANY_TURN


def _follow_branch(rows: Sequence[Row], awaited: str, broken: bool) -> tuple[set[str], str]:
    """Follow parents from the turn `awaited`. Returns the replaced turns and the next parent.

    `broken` means that no older page follows without a gap. A parent that is not on this page is
    then lost, and the chain goes on from the next turn instead of marking the rest as replaced.
    """
    present = {row.id for row in rows}
    earlier = set()
    for row in reversed(rows):
        lost = broken and awaited != NO_TURN and awaited not in present
        if lost or awaited in (ANY_TURN, row.id):
            awaited = _parent_of(row)
        else:
            earlier.add(row.id)
    return earlier, awaited


class _Requests:
    def __init__(self, ask: Ask, conversation_id: str) -> None:
        self._ask = ask
        self._conversation_id = conversation_id
        self._size = PageSize(LARGEST_PAGE, 20)
        self.asked: dict[str, Any] = {}
        """The last request that was answered."""
        self.refused = ("", 1)
        """The anchor and limit of the last one that met a damaged turn."""

    async def fetch(self, anchor: str, limit: int) -> Batch:
        return await self._size.ask(lambda size: self._fetch(anchor, size), limit)

    async def _fetch(self, anchor: str, limit: int) -> Batch:
        query: dict[str, str | int] = {"conversation_id": self._conversation_id, "limit": limit}
        try:
            reply = await self._ask(query | ({"first_id": anchor} if anchor else {}))
        except DamagedPageError:
            self.refused = (anchor, limit)
            raise
        self.asked = {"anchor": anchor, "limit": limit}
        return read_batch(reply, limit, "created_at")


async def _salvage(
    requests: _Requests, place: Place, before: dict[str, Any], damage: DamagedPageError
) -> Step:
    """The turns that can be read around a damaged one. Raises `damage` if none are left."""
    anchor, limit = requests.refused
    rows = await _widest(requests.fetch, anchor, limit)
    if limit := as_int(before.get("limit")) or 0:
        # Repeat the last page's request, to get the oldest second that it held back.
        with suppress(DamagedPageError, CursorGoneError):
            rows += (await requests.fetch(as_text(before.get("anchor")), limit)).rows
    rows.sort(key=lambda row: row.second)
    fresh = place.fresh(rows)
    oldest = next((row for row in rows if row.can_anchor), None)
    edge = place.second
    if oldest and (edge is None or oldest.second <= edge):
        # A damaged turn can be stepped over only from another turn of the same second.
        with suppress(DamagedPageError):
            await requests.fetch(oldest.id, 1)
            return Step(fresh, replace(place.past(fresh), anchor=oldest.id), DAMAGED)
    if not fresh:
        raise damage
    requests.asked = before
    return Step(fresh, replace(place.past(fresh), anchor=anchor))


async def _widest(fetch: Fetch, anchor: str, failing: int) -> list[Row]:
    """The rows of the largest page that stops short of the damaged turn."""
    rows: list[Row] = []
    working = 0
    while failing - working > 1:
        limit = (working + failing) // 2
        try:
            rows, working = (await fetch(anchor, limit)).rows, limit
        except DamagedPageError:
            failing = limit
    return rows


@dataclass(frozen=True, slots=True)
class _LogCursor:
    """An agent's logs page by number from the newest turn, so every new or deleted turn shifts
    them. The cursor therefore holds how many older turns were left, which new turns do not change.
    """

    logged: int
    left: int


def is_log_cursor(cursor: str | None) -> bool:
    return read_cursor(_LogCursor, cursor) is not None


async def read_log_page(
    ask: Ask, conversation: Conversation, cursor: str | None, site: str
) -> Page:
    """A page from the logs of an app of mode `agent`."""
    place = read_cursor(_LogCursor, cursor) or _LogCursor(0, 0)
    total, left = place.logged, place.left
    given = max(0, total - left)
    for _ in range(_TRIES):
        number = given // LARGEST_PAGE + 1
        reply = await ask({"page": number, "limit": LARGEST_PAGE, "sort_by": "created_at"})
        rows, _ = read_batch(reply, LARGEST_PAGE, "created_at", newest_first=True)
        total = as_int(reply.data.get("total")) or 0
        given = max(0, total - left) if cursor else 0
        if given // LARGEST_PAGE + 1 == number:
            break
    else:
        return Page(gap=NO_PROGRESS, provisional=True)
    if as_int(reply.data.get("page")) not in (None, number):
        return Page(gap=NO_PROGRESS, provisional=True)
    # The logs answer for an unknown chat as they do for an empty one.
    if not (rows or cursor) and dig(conversation.raw, "message_count") != 0:
        raise NotFoundError("The agent's logs hold no messages of this chat.", "Check the id.")
    older = total - (number - 1) * LARGEST_PAGE - len(rows)
    fresh = rows[: max(0, len(rows) - given % LARGEST_PAGE)]
    messages = read_turns(fresh, (), conversation.customer, site)
    if older > 0 and len(rows) == LARGEST_PAGE:
        return Page(messages, write_cursor(_LogCursor(total, older)))
    return Page(messages, gap=FEWER if older > 0 or reply.data.get("has_more") is True else "")
