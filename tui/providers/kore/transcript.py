"""Pages a session backwards with `msgId`, or reads it whole if that proves unreliable.

Each page ends between two messages of different times, and its cursor keeps the id of the next
older message (the witness). The next reply is used only if it has the witness and nothing newer
than the cut. So it does not matter if `msgId` is inclusive or ignored, or how ties are sorted.
"""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from tui.errors import BadReplyError, NoSuchCallError, ParameterError, ServerError
from tui.model import Conversation, Message, Page
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.kore.client import V2_PAGE, Batch, Client, Window, covering
from tui.providers.kore.message_batches import MessageBatch, read_whole
from tui.providers.kore.sessions import CALL_ID

MOST_WINDOWS = 30

# Messages fall outside a session's own times, by a moment before and by minutes after.
_BEFORE = timedelta(hours=1)
_AFTER = timedelta(days=1)
_NEAR_START = timedelta(minutes=5)
_TOO_LONG = "This session spans more than 180 days. Only its last 180 days were read."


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
        return write_cursor(
            _Saved(self.span.channel, times, [self.anchor, self.witness, self.left])
        )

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
        if not page.messages and (call_id := dict(session.details).get(CALL_ID)):
            ask = partial(self._client.call_messages, {"callId": call_id, **span.channel_type})
            page = await read_whole(ask, span.windows[:1], span.session_id)
        if not page.messages and session.message_count:
            return Page(gap=_none_sent(session.message_count))
        return page

    async def older(self, cut: Cut, size: int) -> Page:
        body = cut.span.body | {"msgId": cut.anchor, "direction": -1}
        try:
            reply = MessageBatch.read(
                await self._client.messages(body, size + 2), cut.span.session_id
            )
        except (ParameterError, NoSuchCallError, ServerError):
            page = None
        else:
            page = _page_before(cut, reply)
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
        page = await read_whole(ask, windows[-MOST_WINDOWS:], span.session_id)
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
