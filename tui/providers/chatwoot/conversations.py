"""Lists conversations.

Chatwoot pages by offset, latest activity first, so rows move during a walk. It also cannot sort by
`updated_at`, which up to 4.10 shows a deleted message or a late rating. So a list has up to three
stages:

- `recent` walks back to the start of the period.
- `all` walks the whole account in the order of creation. Only a sync takes it, when rows may
  have been skipped, or when the period has too many for `changed` to ask for.
- `changed` asks for all that was updated during the walk or, in a sync, during the period.

`changed` gets one reply of any size. If the server cannot produce that, `all` stands in for the
period, and `top` for the walk: it reads the first pages again, where new activity has moved to.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any

from tui.errors import NotFoundError
from tui.model import EPOCH, Conversation, ConversationPage, ListFilter
from tui.providers.base import NO_PROGRESS
from tui.providers.chatwoot.client import (
    AGENTS,
    CONTACTS,
    CONTACTS_CONVERSATIONS,
    FILTER,
    INBOXES,
    LIST,
    SEARCH,
    TEAMS,
    Client,
)
from tui.providers.chatwoot.records import contact_names, read_conversation
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.http import Call
from tui.providers.lists import in_period, is_customer, newest_first, period_end, read_conversations
from tui.providers.page_size import TOO_HEAVY
from tui.providers.quotas import all_or_none
from tui.providers.times import epoch_time
from tui.providers.values import as_int, as_list, as_text, dig, first_text

_NAMED = {"inbox": INBOXES, "assignee": AGENTS, "team": TEAMS}

MOVED = "The list's order changed while it was read, so a conversation may be missing."
_MOST_AT_ONCE = 500  # `updated_within` sends every match in one reply
_MARGIN = timedelta(minutes=10)  # for a clock that is wrong

TOO_COMMON = "Too many contacts match, so conversations may be missing. Try an e-mail address."
_SEARCH_ROWS = 15
_MOST_PAGES = 40  # contact search allows 100 requests a minute for the whole account


class Filters:
    """A list's filters: as conditions for Chatwoot's filter call, and as a test of a row."""

    def __init__(self, wanted: ListFilter, equal: dict[str, str]) -> None:
        """`equal` has the values that a row must have, by Chatwoot's filter key."""
        self._equal = equal
        self.keyword = re.sub(r"[\\%_]", r"\\\g<0>", wanted.option("keyword"))  # SQL wildcards
        tests = [(key, "equal_to", value) for key, value in equal.items()]
        if wanted.until:  # compares whole UTC days, and leaves out the one that is named
            tests.append(("created_at", "is_less_than", _day(period_end(wanted), 1)))
        if wanted.since and tests:
            tests.append(("last_activity_at", "is_greater_than", _day(wanted.since, -1)))
        self.conditions: list[dict[str, Any]] = [
            {"attribute_key": key, "filter_operator": test, "values": [value]}
            | {"query_operator": "AND" if number < len(tests) else None}
            for number, (key, test, value) in enumerate(tests, 1)
        ]

    @classmethod
    async def read(cls, client: Client, wanted: ListFilter) -> "Filters":
        equal = {"status": wanted.option("status"), "labels": wanted.option("label").lower()}
        for name, call in _NAMED.items():
            if value := wanted.option(name).strip():
                equal[f"{name}_id"] = await client.id_of(call, name, value)
        return cls(wanted, {key: value.strip() for key, value in equal.items() if value.strip()})

    def allow(self, row: Conversation) -> bool:
        """Only the filter call takes the conditions. Other calls' rows are tested here."""
        held = {
            "status": [row.status],
            "labels": as_list(row.raw.get("labels")),
            "inbox_id": [row.raw.get("inbox_id")],
            "assignee_id": [dig(row.raw, "meta", "assignee", "id")],
            "team_id": [dig(row.raw, "meta", "team", "id")],
        }
        return all(
            value in (as_text(each).lower() for each in held[key])
            for key, value in self._equal.items()
        )


def _day(time: datetime, offset: int) -> str:
    return f"{max(time, EPOCH).astimezone(UTC) + timedelta(days=offset):%Y-%m-%d}"


@dataclass(frozen=True)
class _Place:
    began: datetime
    stage: str = "recent"
    page: int = 1
    seen: int = 0
    total: int = 0
    last: tuple[str, ...] = ()
    """The ids on the page before."""
    tied: tuple[str, ...] = ()
    """The ids seen so far that have the same time as the last row."""
    tied_at: str = ""
    skipped: bool = False
    """Rows may have moved past the walk."""
    whole_period: bool = False
    """Whether `changed` reaches back to the start of the period."""


class ConversationList:
    def __init__(self, client: Client, wanted: ListFilter, filters: Filters) -> None:
        self._client = client
        self._wanted = wanted
        self._filters = filters

    async def page(self, cursor: str | None) -> ConversationPage:
        place = read_cursor(_Place, cursor) or _Place(datetime.now(UTC))
        if place.stage == "changed":
            with suppress(*TOO_HEAVY):
                return await self._changed(place)
            place = _Place(place.began, "all" if place.whole_period else "top")
        records, total = await self._ask(place)
        rows, warning = read_conversations(records, read_conversation)
        if rows and tuple(row.id for row in rows) == place.last and len(place.tied) < len(rows):
            return ConversationPage(warning=NO_PROGRESS)
        after = _advanced(place, rows, total)
        since = {"recent": self._wanted.since, "top": place.began - _MARGIN}.get(place.stage)
        is_past = since and rows and rows[-1].updated and rows[-1].updated < since
        following: _Place | None = after
        if not records or is_past or 0 < total <= after.seen:
            following = await self._next_stage(after)
            is_mended = following and following.stage == "all"
            warning = MOVED if after.skipped and not is_mended else warning
        elif after.page > 2 * max(total, after.seen) + 2:  # only repeats, in a changing order
            following, warning = None, NO_PROGRESS
        is_whole = not (self._wanted.since or self._wanted.until)
        return ConversationPage(
            self._kept(rows),
            write_cursor(following),
            total if total and is_whole else None,
            warning,
        )

    async def _ask(self, place: _Place) -> tuple[list[Any], int]:
        """A page's rows, and how many there are in all, or 0 if that is not known."""
        keyword, conditions = self._filters.keyword, self._filters.conditions
        if conditions and place.stage != "all" and not keyword:
            reply = await self._client.ask(FILTER, json={"payload": conditions}, page=place.page)
            return reply.rows("payload"), as_int(dig(reply.data, "meta", "all_count")) or 0
        query: dict[str, Any] = {"q": keyword} if keyword else {}
        query |= {"sort_by": "created_at_asc"} if place.stage == "all" else {}
        reply = await self._client.ask(LIST, status="all", page=place.page, **query)
        total = None if keyword else as_int(dig(reply.data, "data", "meta", "all_count"))
        return reply.rows("data", "payload"), total or 0

    async def _next_stage(self, place: _Place) -> _Place | None:
        wanted, began = self._wanted, place.began
        if self._filters.keyword or place.stage == "top":
            return None
        if wanted.by_activity and place.stage == "recent":
            is_current = not wanted.until or wanted.until > began - timedelta(days=1)
            has_older = wanted.since and is_current and await self._client.list_shows_edits()
            if place.skipped or (has_older and place.seen > _MOST_AT_ONCE):
                return _Place(began, "all")
            if has_older:
                return _Place(began, "changed", whole_period=True)
        return _Place(began, "changed") if place.page > 2 else None

    async def _changed(self, place: _Place) -> ConversationPage:
        since = self._wanted.since if place.whole_period else None
        window = datetime.now(UTC) - min(since or place.began, place.began) + _MARGIN
        seconds = int(window.total_seconds())
        reply = await self._client.ask(LIST, status="all", updated_within=seconds)
        rows, warning = read_conversations(reply.rows("data", "payload"), read_conversation)
        return ConversationPage(self._kept(rows, all_changed=True), warning=warning)

    def _kept(
        self, rows: tuple[Conversation, ...], all_changed: bool = False
    ) -> tuple[Conversation, ...]:
        def is_wanted(row: Conversation) -> bool:
            last = row.updated
            edited = epoch_time(row.raw.get("updated_at"))
            if self._wanted.by_activity and edited:
                last = max(edited, row.time)
            elif self._wanted.by_activity and all_changed:  # rows have no `updated_at` before 4.0.2
                last = None
            return (
                in_period(self._wanted, row.started, last)
                and is_customer(self._wanted, row, str.casefold)
                and self._filters.allow(row)
            )

        return newest_first(filter(is_wanted, rows))


def _advanced(place: _Place, rows: tuple[Conversation, ...], total: int) -> _Place:
    """The place after a page.

    Rows of the same time come in any order, so if one of them comes twice, another may never come.
    A row that leaves the list pulls another back onto a page that has been read.
    """
    ids = tuple(row.id for row in rows)
    times = [str(row.started if place.stage == "all" else row.updated) for row in rows]
    tied_at = times[-1] if rows else ""
    tied = [id for id, time in zip(ids, times, strict=True) if time == tied_at]
    # New activity also repeats a row, but then skips only the one that `changed` will find.
    is_tie = len(place.tied) > 1 or times.count(place.tied_at) > 1
    repeats_a_tie = is_tie and not set(place.tied).isdisjoint(ids)
    return replace(
        place,
        page=place.page + 1,
        seen=place.seen + len(set(ids) - {*place.last, *place.tied}),
        total=total,
        last=ids,
        tied=tuple(dict.fromkeys([*(place.tied if tied_at == place.tied_at else ()), *tied])),
        tied_at=tied_at,
        skipped=place.skipped or repeats_a_tie or total < place.total,
    )


class CustomersList:
    """One customer's conversations, for which Chatwoot has no filter.

    Contact search skips visitors who gave only a name, and a contact's own list stops at 20. The
    conversation search has neither limit, but its rows are too short to use, so each is fetched.
    """

    def __init__(self, client: Client, wanted: ListFilter) -> None:
        self._client = client
        self._wanted = wanted
        self._warning = ""

    async def page(self, filters: Filters) -> ConversationPage:
        rows, warning = read_conversations(await self._records(), read_conversation)
        active = (row for row in rows if in_period(self._wanted, row.started, row.updated))
        kept = newest_first(filter(filters.allow, active))
        return ConversationPage(kept, warning=self._warning or warning)

    async def _records(self) -> list[Any]:
        words = self._wanted.customer
        if number := re.fullmatch("contact-([0-9]+)", words):
            contacts = {number[1]}
        else:
            people = await self._pages(CONTACTS, words, "payload")
            contacts = {first_text(each, "id") for each in people if self._is_them(each)}
        records: dict[str, Any] = {}
        for contact in sorted(contacts):
            with suppress(NotFoundError):
                reply = await self._client.ask(CONTACTS_CONVERSATIONS, contact)
                records |= {first_text(row, "id"): row for row in reply.rows("payload")}
        if number:
            sender = dig(next(iter(records.values()), None), "meta", "sender")
            words = first_text(sender, "email", "phone_number", "identifier", "name") or words
        others = {
            first_text(row, "id")
            for row in await self._pages(SEARCH, words, "payload", "conversations")
            if first_text(dig(row, "contact"), "id") in contacts
            or self._is_them(dig(row, "contact"))
        }
        fetched = await all_or_none(*map(self._fetch, others - {*records, ""}))
        return [*records.values(), *filter(None, fetched)]

    def _is_them(self, contact: Any) -> bool:
        return self._wanted.customer.casefold() in map(str.casefold, contact_names(contact))

    async def _pages(self, call: Call, words: str, *keys: str) -> list[Any]:
        found: list[Any] = []
        for page in range(1, _MOST_PAGES + 1):
            rows = (await self._client.ask(call, q=words, page=page)).rows(*keys)
            found += rows
            if len(rows) < _SEARCH_ROWS:
                return found
        self._warning = TOO_COMMON
        return found

    async def _fetch(self, id: str) -> Any:
        with suppress(NotFoundError):  # deleted since the search
            return await self._client.conversation(id)
        return None
