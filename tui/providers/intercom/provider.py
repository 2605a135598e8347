"""The Intercom provider: the connection check, and the list through Intercom's search."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import count

from tui.errors import (
    AuthError,
    NoSuchCallError,
    NotFoundError,
    ParameterError,
    ProviderError,
    RefusedError,
)
from tui.model import EPOCH, Conversation, ConversationPage, ListFilter, Page
from tui.providers.base import Connection
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.http import HttpProvider
from tui.providers.intercom import UNSEEN, client
from tui.providers.intercom.client import LARGEST_GROUP, LARGEST_PAGE, Client, Query, group, where
from tui.providers.intercom.directory import Directory, name_of
from tui.providers.intercom.records import read_conversation
from tui.providers.intercom.transcript import Transcripts
from tui.providers.lists import in_period, newest_first, read_conversations, warnings
from tui.providers.replies import Reply
from tui.providers.times import epoch_time, seconds
from tui.providers.values import as_dicts, as_int, batches, dig, distinct, first_text
from tui.text.safety import excerpt
from tui.text.wording import counted

ONLY_OPENINGS = "Intercom searched opening messages only. To search replies too, sync and search."
MANY_CUSTOMERS = "Too many customers have that name, so some are left out. Use an e-mail address."
_READERS_PAGE = 60
_MOST_WORDS = 9  # each is one of the 15 members that a query may have
_INDEX_DELAY = 10 * 60  # seconds allowed for a change to reach the search
_DELETED_PAGE = 60


@dataclass(frozen=True)
class _Place:
    after: str = ""
    newest: int = 0
    """The latest `updated_at` on the first page."""
    restarted: bool = False


class Intercom(HttpProvider[Client]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(Client(connection))
        self._directory = Directory(self.client)
        self._transcripts = Transcripts(self.client, self._directory)

    async def check(self) -> str:
        reply = await self.client.search(client.SEARCH, where("updated_at", ">", 0), 1)
        rows = reply.rows("conversations")
        total = counted(as_int(reply.data.get("total_count")) or len(rows), "conversation")
        name = ""
        with suppress(ProviderError):  # which permission this needs is not documented
            name = excerpt(name_of(dig((await self.client.get(client.ME)).data, "app")))
        return f"Reached {name or 'Intercom'}, and can read {total}. {UNSEEN}"

    async def messages(self, conversation: Conversation, cursor: str | None, size: int) -> Page:
        return await self._transcripts.page(conversation.id, cursor, size)

    async def conversations(self, wanted: ListFilter, cursor: str | None) -> ConversationPage:
        if wanted.by_activity and not cursor:
            self._directory.fresh.clear()
        customers = await self._directory.find_customers(wanted.customer) if wanted.customer else []
        if wanted.customer and not customers:
            return ConversationPage()
        groups = await self._filters(wanted, customers)
        reply, place = await self._search(wanted, groups, read_cursor(_Place, cursor) or _Place())
        records = reply.rows("conversations")
        after = first_text(dig(reply.data, "pages", "next"), "starting_after")
        if place.after and not after:
            # One that changed during the walk has moved to the top, which was read already.
            changed = group("AND", where("updated_at", ">", place.newest - 1))
            query = _all_of([changed, *groups])
            moved = await self.client.search(client.SEARCH, query, LARGEST_PAGE)
            records = [*records, *moved.rows("conversations")]
        await self._directory.learn(as_dicts(records))
        rows, skipped = read_conversations(records, lambda r: read_conversation(r, self._directory))
        newest = place.newest or max((seconds(row.time) for row in rows), default=0)
        return ConversationPage(
            newest_first(
                row
                for row in {row.id: row for row in rows}.values()
                if wanted.by_activity or in_period(wanted, row.time, row.time)
            ),
            more=write_cursor(_Place(after, newest, place.restarted) if after else None),
            total=as_int(reply.data.get("total_count")),
            warning=warnings(
                skipped,
                ONLY_OPENINGS if wanted.option("keyword") else "",
                MANY_CUSTOMERS if len(customers) >= LARGEST_PAGE else "",
            ),
        )

    async def _search(
        self, wanted: ListFilter, groups: list[Query], place: _Place
    ) -> tuple[Reply, _Place]:
        size = LARGEST_PAGE if wanted.by_activity else _READERS_PAGE
        query = _all_of([*self._period(wanted), *groups])
        try:
            return await self.client.search(client.SEARCH, query, size, place.after), place
        except ParameterError:
            if not place.after or place.restarted:
                raise
        # The server no longer knows the cursor.
        return await self._search(wanted, groups, _Place(newest=place.newest, restarted=True))

    def _period(self, wanted: ListFilter) -> list[Query]:
        """A second wider than asked, because versions differ on whether `>` includes the value."""
        margin = _INDEX_DELAY if wanted.by_activity else 1
        since = max(0, seconds(wanted.since) - margin) if wanted.since else 0
        fields = ["updated_at"]
        if wanted.by_activity and since:
            fields.append("conversation_rating.replied_at")
        groups = [group("OR", *(where(field, ">", since) for field in fields))]
        if wanted.until:
            field = "created_at" if wanted.by_activity else "updated_at"
            groups.append(group("OR", where(field, "<", seconds(wanted.until) + 1)))
        return groups

    async def _filters(self, wanted: ListFilter, customers: list[str]) -> list[Query]:
        """Each is a group of alternatives, and a conversation must match every group."""
        status = wanted.option("status")
        exact = [where("state", "=", status)] if status else []
        if tag := wanted.option("tag"):
            ids = await self._directory.find(client.TAGS, tag)
            exact.append(where("tag_ids", "=", _known(ids, "tag", tag)[0]))
        groups = [group("AND", *exact)] if exact else []
        contacts = batches(customers, LARGEST_GROUP)
        alternatives = [[where("contact_ids", "IN", ids) for ids in contacts]]
        if name := wanted.option("assignee"):
            alternatives.append(await self._assigned_to(name))
        if score := as_int(wanted.option("rating")):
            fields = ("conversation_rating.score", "ai_agent.rating")
            alternatives.append([where(field, "=", score) for field in fields])
        alternatives += _keywords(wanted.option("keyword"))
        return groups + [group("OR", *each) for each in alternatives if each]

    async def _assigned_to(self, name: str) -> list[Query]:
        field, ids = "admin_assignee_id", await self._directory.find(client.ADMINS, name)
        if not ids:
            field, ids = "team_assignee_id", await self._directory.find(client.TEAMS, name)
        return [where(field, "=", as_int(id)) for id in _known(ids, "teammate or team", name)]

    async def deleted(self, since: datetime | None) -> list[str]:
        found: dict[str, None] = {}
        # Versions before 2.16 do not list them, and a token may lack the permission.
        with suppress(NoSuchCallError, NotFoundError, AuthError):
            for number in count(1):
                reply = await self.client.get(
                    client.DELETED, page=number, per_page=_DELETED_PAGE, order="desc"
                )
                rows = as_dicts(reply.rows("conversations"))
                ids = distinct(first_text(row, "id") for row in rows)
                new = [id for id in ids if id not in found]
                found.update(dict.fromkeys(new))
                times = [epoch_time(row.get("deleted_at")) or EPOCH for row in rows]
                # The order may be by id, so stop early only if it is plainly by time.
                by_time = len(set(times)) > 10 and times == sorted(times, reverse=True)
                is_past = since and by_time and times[-1] < since
                if is_past or not (new and dig(reply.data, "pages", "next")):
                    break
        return list(found)


def _keywords(typed: str) -> list[list[Query]]:
    """Intercom compares one word at a time, so a phrase would find nothing."""
    words = distinct(word.strip("\"'“”.,;:!?()#") for word in typed.split())
    if len(words) > _MOST_WORDS:
        raise RefusedError(f"Intercom can search for at most {_MOST_WORDS} words.", "Use fewer.")
    return [
        [
            *(where("source.body", "=", form) for form in distinct((word, word.lower()))),
            where("source.subject", "~", word),
        ]
        for word in words
    ]


def _known(ids: list[str], kind: str, name: str) -> list[str]:
    if not ids:
        raise RefusedError(f'Intercom has no {kind} called "{name}".', "Check the spelling.")
    return ids


def _all_of(groups: list[Query]) -> Query:
    """Flat where possible. The API's description allows filters or groups in a group, not both."""
    if all(len(each["value"]) == 1 or each["operator"] == "AND" for each in groups):
        return group("AND", *(member for each in groups for member in each["value"]))
    return group("AND", *groups)
