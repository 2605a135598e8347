"""Reading several closed sessions in one request, which is what makes a sync fit the quota."""

from collections import defaultdict
from collections.abc import Sequence

from tui.model import Conversation, Page
from tui.providers.kore.client import LONGEST, V1_PAGE, V2_PAGE, Batch, Client, Window
from tui.providers.kore.message_batches import MessageBatch
from tui.providers.kore.transcript import Span
from tui.providers.quotas import all_or_none
from tui.providers.values import as_text, dig

MOST_SESSIONS = 19  # other clients report this call hanging for minutes from 20 up


async def read_in_bulk(client: Client, sessions: Sequence[Conversation]) -> dict[str, Page]:
    """By session id. A session is left out unless the reply surely holds all its messages."""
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
