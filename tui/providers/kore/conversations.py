"""Lists sessions, newest first, one window of days after another, and finds them by their ids."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Any

from tui.errors import NotFoundError, ParameterError, ProviderError
from tui.model import EPOCH, AliasScope, Conversation, ConversationPage, ListFilter
from tui.providers.base import NO_PROGRESS
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.kore import CONTAINMENTS, LOOK_BACK_DAYS
from tui.providers.kore.client import LONGEST, V2_PAGE, Batch, Client, Window, covering
from tui.providers.kore.records import SETTLING, read_session, read_tags
from tui.providers.lists import (
    in_period,
    is_customer,
    newest_first,
    period_end,
    read_conversations,
    warnings,
)
from tui.providers.page_size import PageSize
from tui.providers.times import iso_time
from tui.providers.values import as_dict, as_text, batches, derived_id, dig
from tui.text.safety import excerpt

PAGE = 100
QUIET_WINDOWS = 15
"""With no start to the period, this many empty windows in a row end the list."""
LOOK_BACK_REQUESTS = 30
"""The most to spend on sessions that began before the period, when listing by activity."""

_CONTAINMENTS = {kind.lower(): kind for kind in CONTAINMENTS}
_CUT_SHORT = "Kore.ai counted more sessions than it sent, so some may be missing."

MOST_IDS = 50

_TAGS_KEPT = timedelta(days=13)  # Kore says 14, by its own clock
_MOMENT = timedelta(seconds=1)


@dataclass(frozen=True, slots=True)
class Place:
    """How far the listing has come."""

    end: datetime
    """The end of the current window. It is fixed, so that new sessions shift no offsets."""
    skips: dict[str, int] = field(default_factory=dict)
    """Rows already taken from the window, by the containment that they were asked for under."""
    last_page: str = ""
    quiet: int = 0
    customer_by: str = ""
    """How the customer filter is applied: by the `server`, by our own `scan`, or not known yet."""
    looked_back: int = 0
    """Requests spent on the time before the period."""


class Listing:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._needs_containment = False
        self._size = PageSize(PAGE, 20)
        self._listed: set[str] = set()
        """The ids that the current listing by activity has seen, which need no looking up."""

    async def page(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        place = read_cursor(Place, cursor) or Place(period_end(wanted))
        since = max(wanted.since or EPOCH, EPOCH)
        if place.end < since and cursor is None:
            return ConversationPage()
        if place.looked_back >= LOOK_BACK_REQUESTS:
            return await self._continued(wanted, place)
        # Kore lists a session only under its start, so earlier ones must be looked through too.
        look_back = timedelta(days=LOOK_BACK_DAYS if wanted.by_activity else 0)
        earliest = max(since - look_back, EPOCH)
        window = Window(max(earliest, place.end - LONGEST), place.end)
        looked_back = place.looked_back
        replies, place = await self._ask_for_customer(wanted, window, place)
        taken = _safe_to_show(replies)
        rows = [row for kind in taken.values() for row in kind]
        call_id = wanted.option("call_id").strip()
        read, unreadable = read_conversations(
            rows, lambda row: read_session(row, self._client.history_api, call_id)
        )
        found = _matching(read, wanted, by_server=place.customer_by != "scan")
        following, warning = _advance(place, window, replies, taken)
        if wanted.by_activity:
            self._listed = self._listed if cursor else set()
            self._listed.update(row.id for row in read)
            spent = len(replies) if min(_starts(rows), default=window.end) <= since else 0
            following = replace(following, looked_back=looked_back + spent)
        more = write_cursor(following) if following.end > earliest or following.skips else None
        if wanted.since is None and following.quiet >= QUIET_WINDOWS:
            more, warning = None, _stopped_at(following.end)
        return ConversationPage(found, more, warning=warnings(warning, unreadable))

    async def _continued(self, wanted: ListFilter, place: Place) -> ConversationPage:
        """Older sessions that went on in the period, found through the period's messages."""
        period = Window(wanted.since or EPOCH, period_end(wanted))
        try:
            ids = await _sessions_with_messages(self._client, period)
            unlisted = [id for id in ids or () if id not in self._listed]
            rows = await _find_sessions(self._client, unlisted)
        except ProviderError:
            ids, rows = None, []
        read, warning = read_conversations(
            rows, lambda row: read_session(row, self._client.history_api)
        )
        if ids is None:
            warning = (
                f"Kore.ai could not say which sessions from before {place.end:%Y-%m-%d} went on "
                "in this period, so their newer messages may be missing."
            )
        return ConversationPage(_matching(read, wanted, by_server=False), warning=warning)

    async def _ask_for_customer(
        self, wanted: ListFilter, window: Window, place: Place
    ) -> tuple[dict[str, Batch], Place]:
        """Try the server's `userId` filter, which may not know the id. If so, fetch all rows."""
        if not wanted.customer or place.customer_by == "scan":
            return await self._ask(wanted, window, place, {}), place
        certain = place.customer_by == "server" or "@" in wanted.customer
        try:
            replies = await self._ask(wanted, window, place, {"userId": wanted.customer})
        except ParameterError:
            if certain:
                raise
        else:
            if certain or any(batch.rows for batch in replies.values()):
                return replies, replace(place, customer_by="server")
        return await self._ask(wanted, window, place, {}), replace(place, customer_by="scan")

    async def _ask(
        self, wanted: ListFilter, window: Window, place: Place, user: dict[str, str]
    ) -> dict[str, Batch]:
        async def ask(kind: str) -> Batch:
            query = {"containmentType": kind, "callId": wanted.option("call_id").strip()}
            body = {**window.dates, **user, "skip": place.skips.get(kind, 0)}
            query = {name: value for name, value in query.items() if value}
            return await self._size.ask(
                lambda size: self._client.sessions(body | {"limit": size}, query)
            )

        kind = _containment(wanted)
        if kind or not (self._needs_containment or place.skips.keys() - {""}):
            try:
                return {kind: await ask(kind)}
            except ParameterError:
                if kind:
                    raise
        replies = {kind: await ask(kind) for kind in CONTAINMENTS}
        self._needs_containment = True
        return replies


def _safe_to_show(replies: dict[str, Batch]) -> dict[str, list[Any]]:
    """Of several lists being merged, the rows that are newer than all rows still to come."""
    horizons = [min(_starts(batch.rows), default=EPOCH) for batch in replies.values() if batch.more]
    horizon = max(horizons, default=EPOCH)
    taken = {}
    for kind, batch in replies.items():
        older = (n for n, row in enumerate(batch.rows) if (_start(row) or horizon) < horizon)
        taken[kind] = batch.rows[: next(older, None)]
    return taken


def _advance(
    place: Place, window: Window, replies: dict[str, Batch], taken: dict[str, list[Any]]
) -> tuple[Place, str]:
    """The place after a page, and a warning if rows had to be passed over to get there."""
    rows = [row for kind in taken.values() for row in kind]
    page = derived_id([dig(row, "sessionId") for row in rows])
    skips = {kind: place.skips.get(kind, 0) + len(taken[kind]) for kind in taken}
    quiet = 0 if rows or place.skips else place.quiet + 1
    # The server's filter may only have had no match here, so the next window tries it again.
    customer_by = "" if place.customer_by == "scan" else place.customer_by
    next_window = Place(window.start, quiet=quiet, customer_by=customer_by)
    if rows and page == place.last_page:
        if all(len(batch.rows) == batch.total for batch in replies.values()):
            return next_window, ""
        # The same page came again, so `skip` does not work. End the window at its oldest row.
        oldest = min(_starts(rows), default=window.end)
        if window.start < oldest < window.end:
            return Place(oldest, customer_by=place.customer_by), ""
        return next_window, NO_PROGRESS
    if rows and any(b.more or len(taken[kind]) < len(b.rows) for kind, b in replies.items()):
        return replace(place, skips=skips, last_page=page), ""
    short = any(not b.rows and skips[kind] < (b.total or 0) for kind, b in replies.items())
    return next_window, _CUT_SHORT if short else ""


def _stopped_at(time: datetime) -> str:
    days = QUIET_WINDOWS * LONGEST.days
    return (
        f"The list stops at {time:%Y-%m-%d}, after {days} days with no sessions. "
        "Give the period an earlier start to look further back."
    )


def _start(row: Any) -> datetime | None:
    return iso_time(dig(row, "start_time"))


def _starts(rows: list[Any]) -> list[datetime]:
    return [start for start in map(_start, rows) if start]


def _containment(wanted: ListFilter) -> str:
    asked = wanted.option("containment").strip()
    return _CONTAINMENTS.get(asked.lower(), asked)


def _matching(
    rows: tuple[Conversation, ...], wanted: ListFilter, by_server: bool
) -> tuple[Conversation, ...]:
    """If the server picked the customer's rows, the name that it matched becomes an alias."""
    if by_server:
        rows = tuple(
            row
            if is_customer(wanted, row)
            else replace(row, aliases=(*row.aliases, wanted.customer), alias_scope=AliasScope.SOME)
            for row in rows
        )
    return newest_first((row for row in rows if _matches(row, wanted)), by_start=True)


def _matches(row: Conversation, wanted: ListFilter) -> bool:
    last = _last_activity(row) if wanted.by_activity else row.started
    containment = _containment(wanted).lower()
    return (
        in_period(wanted, row.started, last)
        and is_customer(wanted, row)
        and wanted.option("channel").strip().lower() in ("", row.channel.lower())
        and containment in ("", as_text(row.raw.get("containmentType")).lower() or containment)
        and all(_has_tag(row, term) for term in wanted.option("tags").split(",") if term.strip())
    )


def _last_activity(row: Conversation) -> datetime | None:
    if row.started and row.updated and row.status != "active":
        return max(row.started, row.updated + SETTLING)
    return None


def _has_tag(row: Conversation, term: str) -> bool:
    # Kore's own filter must be told each tag's kind, and a wrong guess would find nothing.
    word, equals, value = (side.strip() for side in term.casefold().partition("="))
    tags = [(n.casefold(), v.casefold()) for n, v in read_tags(row.raw, "userTags", "sessionTags")]
    return (word, value) in tags if equals else any(word in tag for tag in tags)


async def find_session(client: Client, session_id: str) -> Conversation:
    said = ""
    try:
        if rows := await _find_sessions(client, [session_id]):
            return read_session(rows[0], client.history_api)
    except ParameterError as error:
        said = f" {error.what}"
    raise NotFoundError(
        f'This bot has no session "{excerpt(session_id, 60)}".{said}',
        "Check the id and the profile. To find a call by its id, use the Call ID filter.",
    )


async def _find_sessions(client: Client, ids: list[str]) -> list[dict[str, Any]]:
    found = []
    for asked in batches(ids, MOST_IDS):
        # With ids, Kore ignores other filters, so any containment will do if one is required.
        rows = await _sessions(client, {"sessionId": asked}, CONTAINMENTS[0])
        found += [await _with_tags(client, row) for row in rows if row.get("sessionId") in asked]
    return found


async def _sessions_with_messages(client: Client, period: Window) -> list[str] | None:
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
    containment = _CONTAINMENTS.get(as_text(row.get("containmentType")).lower(), CONTAINMENTS[0])
    try:
        listed = await _sessions(client, body, containment)
    except ParameterError:
        return row
    return next((each for each in listed if each.get("sessionId") == row["sessionId"]), row)
