"""Pages a session backwards with `msgId`, or reads it whole if that proves unreliable.

Each page ends between two messages of different times, and its cursor keeps the id of the next
older message (the witness). The next reply is used only if it has the witness and nothing newer
than the cut. So it does not matter if `msgId` is inclusive or ignored, or how ties are sorted.
"""

from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import pairwise
from typing import Any

from tui.errors import BadReplyError, NoSuchCallError, ParameterError, ServerError
from tui.model import Conversation, Message, Page
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.kore.client import LONGEST, V1_PAGE, V2_PAGE, Batch, Client, Window, covering
from tui.providers.kore.records import CALL_ID, read_rows
from tui.providers.quotas import all_or_none
from tui.providers.values import as_text, dig

Ask = Callable[[dict[str, Any]], Awaitable[Batch]]
"""Sends a request with the given dates and `skip`."""

STUCK = "Kore.ai stopped sending new messages before the end, so parts of this chat may be missing."

MOST_WINDOWS = 30

# Messages fall outside a session's own times, by a moment before and by minutes after.
_BEFORE = timedelta(hours=1)
_AFTER = timedelta(days=1)
_NEAR_START = timedelta(minutes=5)
_TOO_LONG = "This session spans more than 180 days. Only its last 180 days were read."

MOST_SESSIONS = 19  # other clients report this call hanging for minutes from 20 up


@dataclass(frozen=True, slots=True)
class MessageBatch:
    """The messages of one reply, in the server's order."""

    batch: Batch
    messages: tuple[Message, ...]
    foreign_ids: frozenset[str]
    """The ids of messages that belong to other sessions."""

    @classmethod
    def read(cls, batch: Batch, session_id: str) -> "MessageBatch":
        messages = read_rows(batch.rows)
        owners = (dig(row, "sessionId") or session_id for row in batch.rows)
        foreign_ids = (
            m.id for m, owner in zip(messages, owners, strict=True) if owner != session_id
        )
        return cls(batch, messages, frozenset(foreign_ids))

    @property
    def order(self) -> int:
        """1 for oldest first, -1 for newest first, 0 where the times do not tell."""
        steps = [(a.time < b.time) - (a.time > b.time) for a, b in pairwise(self.messages)]
        return (sum(steps) > 0) - (sum(steps) < 0)

    @property
    def oldest_first(self) -> list[Message]:
        return _sorted(list(self.messages), self.order)


async def _read_whole(ask: Ask, windows: list[Window], session_id: str) -> Page:
    """Everything in the windows, relying on no order of the server's."""
    held: dict[str, Message] = {}
    gap = ""
    for window in windows:
        messages, complete = await _read_window(ask, window, session_id)
        held |= {message.id: message for message in messages}
        gap = gap if complete else STUCK
    return Page(tuple(held.values()), gap=gap)


async def _read_window(ask: Ask, window: Window, session_id: str) -> tuple[list[Message], bool]:
    """A window's messages, oldest first, and whether they are all of them."""
    seen: dict[str, Message] = {}
    foreign_ids: set[str] = set()
    skip = order = total = 0
    skip_works = True
    while True:
        reply = MessageBatch.read(await ask({**window.dates, "skip": skip}), session_id)
        total, order = total or reply.batch.total or 0, order or reply.order
        foreign_ids |= reply.foreign_ids
        fresh = any(message.id not in seen for message in reply.messages)
        seen |= {message.id: message for message in reply.messages}
        ended = not reply.batch.more and (fresh or not skip)
        # `moreAvailable` can be true of a last page.
        complete = ended or (not fresh and 0 < total <= len(seen))
        if complete or not (fresh or skip):
            break
        if fresh and skip_works:
            skip += len(reply.messages)
        elif order:
            # `skip` had no effect, perhaps because it counts sessions. Narrow the dates instead.
            times = [message.time for message in seen.values()]
            start, end = (max(times), window.end) if order > 0 else (window.start, min(times))
            window, skip, skip_works = Window(start, end), 0, False
        else:
            break
    return _sorted([m for m in seen.values() if m.id not in foreign_ids], order), complete


def _sorted(messages: list[Message], order: int) -> list[Message]:
    """By time. Those that share a millisecond stay in the order the server has them in."""
    return sorted(messages[::-1] if order < 0 else messages, key=lambda message: message.time)


@dataclass(frozen=True, slots=True)
class Span:
    """What to ask for to get one session's messages."""

    session_id: str
    channel: str
    started: datetime
    last: datetime

    @classmethod
    def of(cls, session: Conversation) -> "Span":
        if not (started := session.started or session.updated):
            raise BadReplyError(
                "Kore.ai gave no time for this session, and its messages cannot be read without.",
                "Refresh the list and try again.",
            )
        last = datetime.now(UTC) + _BEFORE
        if session.updated and session.status != "active":
            last = min(last, session.updated + _AFTER)
        return cls(session.id, session.channel, started, last)

    @property
    def first(self) -> datetime:
        return self.started - _BEFORE

    @property
    def windows(self) -> list[Window]:
        return covering(self.first, self.last)

    @property
    def body(self) -> dict[str, Any]:
        return {"sessionId": [self.session_id], **self.channel_type}

    @property
    def channel_type(self) -> dict[str, str]:
        return {"channelType": self.channel} if self.channel else {}


@dataclass(frozen=True, slots=True)
class Cut:
    """The old end of a page. The span ends at the time of `anchor`, the page's oldest message."""

    span: Span
    anchor: str
    witness: str
    left: int
    """How many older messages the server's count promised."""

    @property
    def cursor(self) -> str | None:
        times = (self.span.started, self.span.last)
        rest = [self.anchor, self.witness, self.left]
        return write_cursor(_Saved(self.span.channel, times, rest))

    @classmethod
    def read(cls, session_id: str, cursor: str | None) -> "Cut | None":
        saved = read_cursor(_Saved, cursor)
        return cls(Span(session_id, saved.channel, *saved.times), *saved.rest) if saved else None


@dataclass(frozen=True, slots=True)
class _Saved:
    """A `Cut` in the form that archives keep."""

    channel: str
    times: tuple[datetime, ...]
    rest: list[Any]


class Transcripts:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._forward_works = True

    async def newest(self, session: Conversation, size: int) -> Page:
        span = Span.of(session)
        # Ask with the channel, or a server may assume the web. If that fails, ask without it.
        try:
            page = await self._newest(span, size)
            if page.messages or page.gap or _is_empty(session):
                return page
        except ParameterError:
            if not span.channel:
                raise
        page = await self._newest(replace(span, channel=""), size) if span.channel else page
        call_id = dict(session.details).get(CALL_ID)
        if call_id and not page.messages:
            ask = partial(self._client.call_messages, {"callId": call_id, **span.channel_type})
            page = await _read_whole(ask, span.windows[:1], span.session_id)
        if not page.messages and session.message_count:
            return Page(gap=_none_sent(session.message_count))
        return page

    async def older(self, cut: Cut, size: int) -> Page:
        body = cut.span.body | {"msgId": cut.anchor, "direction": -1}
        try:
            batch = await self._client.messages(body, size + 2)
        except (ParameterError, NoSuchCallError, ServerError):
            page = None
        else:
            page = _page_before(cut, MessageBatch.read(batch, cut.span.session_id))
        if page:
            return page
        whole = await self._whole(cut.span)
        messages = tuple(message for message in whole.messages if message.time <= cut.span.last)
        gap = whole.gap or ("" if messages else _none_sent(max(cut.left, 1)))
        return Page(messages, gap=gap)

    async def _newest(self, span: Span, size: int) -> Page:
        try:
            page = await self._from_the_end(span, size) if self._forward_works else None
        except ParameterError:
            page = None
        return page or await self._whole(span)

    async def _from_the_end(self, span: Span, size: int) -> Page | None:
        windows = span.windows
        if len(windows) > MOST_WINDOWS:
            return None
        for window in reversed(windows):
            body = span.body | window.dates | {"forward": "false"}
            reply = MessageBatch.read(await self._client.messages(body, size + 1), span.session_id)
            if reply.messages or reply.batch.more:
                break
        if reply.foreign_ids or (len(reply.messages) > 1 and not reply.order):
            return None
        if not reply.batch.more and window == windows[0]:
            return Page(tuple(reply.oldest_first))
        if reply.batch.more and reply.order > 0:
            self._forward_works = False
            return None
        return _cut_page(span, reply.oldest_first, reply.batch.total or 0)

    async def _whole(self, span: Span) -> Page:
        async def ask(paging: dict[str, Any]) -> Batch:
            return await self._client.messages(span.body | paging, V2_PAGE)

        windows = span.windows
        page = await _read_whole(ask, windows[-MOST_WINDOWS:], span.session_id)
        return replace(page, gap=_TOO_LONG) if len(windows) > MOST_WINDOWS else page


def _page_before(cut: Cut, reply: MessageBatch) -> Page | None:
    """The page in a reply to `msgId`, or None if the reply cannot be relied on."""
    older = [message for message in reply.oldest_first if message.time < cut.span.last]
    if (
        reply.foreign_ids
        or not reply.order
        or any(message.time > cut.span.last for message in reply.messages)
        or not any(message.id == cut.witness for message in older)
    ):
        return None
    if reply.batch.more:
        return _cut_page(cut.span, older, cut.left)
    # With no dates the server may have looked at the last seven days only.
    reached_start = len(older) >= cut.left and older[0].time - cut.span.started < _NEAR_START
    return Page(tuple(older)) if reached_start else None


def _cut_page(span: Span, messages: list[Message], left: int) -> Page | None:
    shown = [message for message in messages if message.time > messages[0].time]
    if not shown:
        return None
    witness = messages[-len(shown) - 1]
    cut = Cut(replace(span, last=shown[0].time), shown[0].id, witness.id, left - len(shown))
    return Page(tuple(shown), cut.cursor)


def _is_empty(session: Conversation) -> bool:
    return session.message_count == 0 and session.status != "active"


def _none_sent(count: int) -> str:
    return (
        f"Kore.ai counts {count:,} more in this session but did not send them. They may have "
        "expired, or be alert or action messages, which need the profile's History API set to v1."
    )


async def read_in_bulk(client: Client, sessions: Sequence[Conversation]) -> dict[str, Page]:
    """Reads several closed sessions in one request, which is what makes a sync fit the quota.

    By session id. A session is left out unless the reply surely holds all its messages.
    """
    groups = _groups(sessions, V1_PAGE if client.uses_v1 else V2_PAGE)
    replies = await all_or_none(*(_read_group(client, group) for group in groups))
    return {id: page for pages in replies for id, page in pages.items()}


async def _read_group(client: Client, group: list[Span]) -> dict[str, Page]:
    window = Window(min(span.first for span in group), max(span.last for span in group))
    ids = [span.session_id for span in group]
    body = {"sessionId": ids, **group[0].channel_type, **window.dates}
    batch = await client.messages(body, V2_PAGE)
    rows = defaultdict(list)
    for row in batch.rows:
        rows[as_text(dig(row, "sessionId"))].append(row)
    if batch.more or "" in rows:
        return {}
    found = {id: MessageBatch.read(Batch(rows[id], False, None), id) for id in ids if id in rows}
    return {id: Page(tuple(own.oldest_first)) for id, own in found.items()}


def _groups(sessions: Sequence[Conversation], page: int) -> list[list[Span]]:
    """Groups of closed sessions that share a channel and a window, and fill up to half a page."""
    closed = (each for each in sessions if each.started and each.status != "active")
    groups: list[list[Span]] = []
    messages = 0
    for session in sorted(closed, key=lambda each: each.channel):
        span, count = Span.of(session), session.message_count or 0
        if not (groups and _fit([*groups[-1], span]) and messages + count <= page // 2):
            groups.append([])
            messages = 0
        groups[-1].append(span)
        messages += count
    return [group for group in groups if len(group) > 1]


def _fit(spans: list[Span]) -> bool:
    length = max(span.last for span in spans) - min(span.first for span in spans)
    same_channel = spans[0].channel == spans[-1].channel
    return same_channel and len(spans) <= MOST_SESSIONS and length <= LONGEST
