"""Finds sessions by their ids, and the ids of those that had messages in a period."""

from datetime import UTC, datetime, timedelta
from typing import Any

from tui.errors import NotFoundError, ParameterError
from tui.model import Conversation
from tui.providers.kore import CONTAINMENTS
from tui.providers.kore.client import V2_PAGE, Client, Window, covering
from tui.providers.kore.sessions import read_session
from tui.providers.times import iso_time
from tui.providers.values import as_dict, as_text, dig
from tui.text.safety import excerpt

MOST_IDS = 50

_TAGS_KEPT = timedelta(days=13)  # Kore says 14, by its own clock
_MOMENT = timedelta(seconds=1)


async def find_session(client: Client, session_id: str) -> Conversation:
    said = ""
    try:
        if rows := await find_sessions(client, [session_id]):
            return read_session(rows[0], client.history_api)
    except ParameterError as error:
        said = f" {error.what}"
    raise NotFoundError(
        f'This bot has no session "{excerpt(session_id, 60)}".{said}',
        "Check the id and the profile. To find a call by its id, use the Call ID filter.",
    )


async def find_sessions(client: Client, ids: list[str]) -> list[dict[str, Any]]:
    found = []
    for start in range(0, len(ids), MOST_IDS):
        asked = ids[start : start + MOST_IDS]
        # With ids, Kore ignores other filters, so any containment will do if one is required.
        rows = await _sessions(client, {"sessionId": asked}, CONTAINMENTS[0])
        found += [await _with_tags(client, row) for row in rows if row.get("sessionId") in asked]
    return found


async def sessions_with_messages(client: Client, period: Window) -> list[str] | None:
    """Their ids, or None if the server would not send all of the period's messages."""
    ids: dict[str, None] = {}
    for window in covering(*period):
        dates = Window(window.start, min(window.end, period.end)).dates
        skip, previous = 0, None
        while True:
            batch = await client.messages(dates | {"skip": skip}, V2_PAGE)
            ids |= dict.fromkeys(as_text(dig(row, "sessionId")) for row in batch.rows)
            if not batch.rows or not batch.more:
                break
            if client.uses_v1 or batch.rows[0] == previous:  # too slow, or `skip` is ignored
                return None
            skip, previous = skip + len(batch.rows), batch.rows[0]
    return list(filter(None, ids))


async def _sessions(client: Client, body: dict[str, Any], containment: str) -> list[dict[str, Any]]:
    """`containment` is sent only to a server that refuses the request without one."""
    try:
        batch = await client.sessions(body, {})
    except ParameterError:
        batch = await client.sessions(body, {"containmentType": containment})
    return list(map(as_dict, batch.rows))


async def _with_tags(client: Client, row: dict[str, Any]) -> dict[str, Any]:
    """Asked by id, Kore leaves out an old session's tags. Asked by dates, it sends them."""
    started = iso_time(row.get("start_time"))
    is_old = started and datetime.now(UTC) - started > _TAGS_KEPT
    if not (started and is_old) or dig(row, "tags", "sessionTags"):
        return row
    body = Window(started - _MOMENT, started + _MOMENT).dates | {"limit": 100}
    own = as_text(row.get("containmentType")).lower()
    containment = next((kind for kind in CONTAINMENTS if kind.lower() == own), CONTAINMENTS[0])
    try:
        listed = await _sessions(client, body, containment)
    except ParameterError:
        return row
    return next((each for each in listed if each.get("sessionId") == row["sessionId"]), row)
