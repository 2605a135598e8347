"""The Zendesk provider. Each of its ticket lists leaves something out, so several are combined."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from tui.errors import AuthError, NoSuchCallError, ParameterError
from tui.model import EPOCH, Conversation, ConversationPage, ListFilter, Page
from tui.providers.base import Connection
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.http import HttpProvider, Query
from tui.providers.lists import in_period, is_customer, newest_first, read_conversations
from tui.providers.page_size import TOO_HEAVY
from tui.providers.times import iso_time
from tui.providers.values import as_dict, as_dicts, as_int, dig, first_text
from tui.providers.zendesk import client
from tui.providers.zendesk.client import Client, ForbiddenError, next_cursor
from tui.providers.zendesk.records import is_live_chat, people, read_ticket
from tui.providers.zendesk.transcript import Transcripts
from tui.providers.zendesk.users import Users
from tui.text.safety import excerpt
from tui.text.wording import counted

_LAG = timedelta(minutes=10)  # of the search index
_NOT_OFFERED = (ForbiddenError, NoSuchCallError, ParameterError)
_ONLY_SEARCH = "Zendesk's search may leave out tickets that only an AI agent handled."
_EXPORT_REFUSED = f"The full export needs an administrator's credentials. {_ONLY_SEARCH}"
_EXPORT_TOO_SLOW = (
    f"The full export timed out, so search was used. {_ONLY_SEARCH} "
    "To fetch those, sync again later and give the same period."
)


@dataclass(frozen=True, slots=True)
class Place:
    """The next request. `step` is changes, search, one second, export or live chats."""

    step: str
    latest: int = 0
    """The newest `updated_at` still to be listed, in Unix seconds. 0 for no bound."""
    cursor: str = ""


class Found(NamedTuple):
    tickets: list[Any]
    following: Place | None
    total: int | None = None
    limit: str = ""
    warning: str = ""


class Zendesk(HttpProvider[Client]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(Client(connection))
        self._users = Users(self.client)
        self._transcripts = Transcripts(self.client, self._users)
        self._is_admin = True  # until the incremental export is refused
        self._deleted: set[str] = set()
        """The ids that the latest list by activity showed as deleted."""

    async def check(self) -> str:
        reply = await self.client.get(client.ME)
        if not (user := as_dict(dig(reply.data, "user"))):
            raise reply.unexpected("a user")
        if user.get("id") is None:  # Zendesk answers 200 to someone it does not know
            raise AuthError(
                f"{reply.host} did not recognise the credentials.",
                "Check that they are for this Zendesk account, and have not expired.",
            )
        name, role = excerpt(first_text(user, "name")), excerpt(first_text(user, "role"))
        if role not in ("agent", "admin"):
            raise AuthError(
                f"The credentials belong to {name}, who is not an agent.",
                "Use an agent's or an administrator's.",
            )
        reply = await self.client.get(client.SEARCH, {"query": "type:ticket", "per_page": 1})
        count = max(len(reply.rows("results")), as_int(dig(reply.data, "count")) or 0)
        return f"Signed in as {name} ({role}), who can see {counted(count, 'ticket')}."

    async def messages(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        return await self._transcripts.page(conversation, cursor)

    async def deleted(self, since: datetime | None) -> list[str]:
        return sorted(self._deleted)

    async def conversations(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        if wanted.by_activity and not cursor:
            self._users.fresh.clear()
            self._transcripts.log_refusals = 0
        terms = await self._terms(wanted)
        if terms is None:
            return ConversationPage()
        unfiltered = not (wanted.customer or any(value for _, value in wanted.options))
        first = Place("changes" if wanted.by_activity and unfiltered else "search")
        place = read_cursor(Place, cursor) or first
        found = await self._ask(wanted, terms, place)
        tickets = found.tickets
        if not cursor and unfiltered:
            tickets = await self._with_recent(wanted, found)
        following = found.following
        if not following and wanted.by_activity and wanted.since and place.step != "live chats":
            following = Place("live chats")
        await self._users.look_up(id for ticket in tickets for id in people(ticket))
        rows, warning = read_conversations(tickets, lambda each: read_ticket(each, self._users))
        matching = (
            row
            for row in {row.id: row for row in rows}.values()
            if is_customer(wanted, row, str.casefold) and _is_in_period(wanted, row)
        )
        if wanted.by_activity:
            self._transcripts.just_listed.update(row.id for row in rows if row.revision)
        total = None if cursor else found.total
        warning = warning or found.warning
        return ConversationPage(
            newest_first(matching), write_cursor(following), total, warning, limit=found.limit
        )

    async def _terms(self, wanted: ListFilter) -> list[str] | None:
        """The search for all but the times of update. None if there is no such customer."""
        terms = []
        if wanted.customer:
            if not (names := await self._users.search_terms(wanted.customer)):
                return None
            terms += [f"requester:{name}" for name in names]
        keys = {"keyword": "", "status": "status:", "assignee": "assignee:", "tag": "tags:"}
        for name, key in keys.items():
            if value := " ".join(wanted.option(name).replace('"', " ").split()):
                is_bare = key and value.replace("_", "").isalnum()
                terms.append(key + (value if is_bare else f'"{value}"'))
        if rating := wanted.option("rating"):  # a repeated keyword means "or"
            terms += [f"satisfaction:{rating}", f"satisfaction:{rating}withcomment"]
        if wanted.by_activity and wanted.until:
            terms.append(f"created<={_time(wanted.until.timestamp())}")
        return terms

    async def _ask(self, wanted: ListFilter, terms: list[str], place: Place) -> Found:
        if place.step == "changes":
            if changes := await self._changes(wanted.since or EPOCH, place):
                return changes
            found = await self._ask(wanted, terms, Place("search"))
            if self._is_admin:  # a later sync may do better, so this one is not the last word
                return found._replace(warning=_EXPORT_TOO_SLOW)
            return found._replace(limit=_EXPORT_REFUSED)
        if place.step == "live chats":
            found = await self._export([*terms, "status<solved"], place)
            return found._replace(tickets=list(filter(is_live_chat, found.tickets)))
        if wanted.until and not (wanted.by_activity or place.latest):
            place = replace(place, latest=max(1, int(wanted.until.timestamp())))
        earliest = wanted.since.timestamp() if wanted.since else 0
        earliest -= _LAG.total_seconds() if wanted.by_activity else 0
        earliest = place.latest if place.step == "one second" else earliest
        terms = [*terms, f"updated>={_time(earliest)}"] if earliest > 0 else terms
        terms = [*terms, f"updated<={_time(place.latest)}"] if place.latest else terms
        if place.step == "search":
            return await self._search(terms, place)
        found = await self._export(terms, place)
        if place.step == "one second" and not found.following:
            return found._replace(following=Place("search", place.latest - 1))
        return found

    async def _search(self, terms: list[str], place: Place) -> Found:
        """Search stops at 1,000 results, and its numbered pages shift as tickets change. So only
        its first page is ever read, each time up to the oldest time on the page before."""
        query = " ".join(["type:ticket", *terms])
        order = {"sort_by": "updated_at", "sort_order": "desc"}
        reply = await self.client.page(client.SEARCH, {"query": query, **order})
        tickets, count = reply.rows("results"), as_int(dig(reply.data, "count"))
        if not tickets or not (dig(reply.data, "next_page") or (count or 0) > len(tickets)):
            return Found(tickets, None, count)
        times = [time for time in map(_updated, tickets) if time]
        # A ticket that has just changed can be out of place. If many are, nothing was sorted.
        unsorted = sum(first < second for first, second in pairwise(times)) > len(times) / 10
        if unsorted or not times or 0 < place.latest < min(times):
            return Found(tickets, Place("export", place.latest), count)
        step = "one second" if min(times) in (max(times), place.latest) else "search"
        return Found(tickets, Place(step, min(times)), count)

    async def _export(self, terms: list[str], place: Place) -> Found:
        """This search has no limit, but cannot be sorted by the time of update."""
        words = " ".join(terms) or f"updated>={_time(0)}"
        query = {"query": words, "filter[type]": "ticket"}
        reply = await self.client.page(client.EXPORT, query, place.cursor)
        tickets = reply.rows("results")
        cursor = next_cursor(reply) if tickets else ""
        return Found(tickets, replace(place, cursor=cursor) if cursor else None)

    async def _changes(self, since: datetime, place: Place) -> Found | None:
        """The incremental export, which misses nothing. None if it is refused or too slow."""
        if not place.cursor:
            self._deleted = set()
        if not self._is_admin:
            return None
        start = max(0, int(min(since, datetime.now(UTC) - _LAG).timestamp()))
        query: Query = {"cursor": place.cursor} if place.cursor else {"start_time": start}
        try:
            reply = await self.client.page(client.CHANGES, {**query, "support_type_scope": "all"})
        except TOO_HEAVY:
            return None
        except _NOT_OFFERED:
            if place.cursor:
                raise
            self._is_admin = False
            return None
        tickets = reply.rows("tickets")
        self._deleted |= {first_text(each, "id") for each in tickets if _is_deleted(each)}
        more = tickets and not dig(reply.data, "end_of_stream")
        cursor = first_text(reply.data, "after_cursor")
        if more and not cursor:
            raise reply.unexpected("a cursor for the next page")
        living = [each for each in tickets if not _is_deleted(each)]
        return Found(living, Place("changes", cursor=cursor) if more else None)

    async def _with_recent(self, wanted: ListFilter, found: Found) -> list[Any]:
        """Add the tickets that changed too recently for search and the incremental export."""
        recent = []
        with suppress(*_NOT_OFFERED):
            reply = await self.client.page(client.TICKETS, {"sort": "-updated_at"})
            recent = as_dicts(reply.rows("tickets"))
        oldest = (wanted.since or EPOCH).timestamp()
        if found.following and not wanted.by_activity:  # an older one belongs on a later page
            oldest = min(map(_updated, found.tickets))
        return [*found.tickets, *(each for each in recent if _updated(each) >= oldest)]


def _is_in_period(wanted: ListFilter, row: Conversation) -> bool:
    if wanted.by_activity:  # a redaction or a chat line may not show in `updated_at`
        return in_period(wanted, row.started, None)
    return in_period(wanted, row.updated, row.updated)


def _is_deleted(ticket: Any) -> bool:
    return first_text(ticket, "status") == "deleted"


def _updated(ticket: Any) -> int:
    return int((iso_time(dig(ticket, "updated_at")) or EPOCH).timestamp())


def _time(seconds: float) -> str:
    return (EPOCH + timedelta(seconds=seconds)).strftime("%Y-%m-%dT%H:%M:%SZ")
