"""A conversation list: what the archive holds at once, and the platform's pages as they come."""

import asyncio
from collections.abc import Collection, Container
from dataclasses import replace
from enum import StrEnum

from tui.archive.chats import erasures
from tui.archive.chats.conversations import Selection, is_replaced
from tui.library.library import Library
from tui.library.review import attention, filters
from tui.model import ConversationPage, ListFilter
from tui.providers.base import NO_PROGRESS
from tui.search.query import FLAGGED, Query, Term, split_states
from tui.text.safety import encodable


class Show(StrEnum):
    ALL = "all"
    UNREAD = "unread"
    FLAGGED = "flagged"
    DISLIKED = "disliked"
    ATTENTION = "needing attention"


class Listing:
    def __init__(self, library: Library, wanted: ListFilter) -> None:
        self.library = library
        self.wanted = wanted
        self.listed: dict[str, None] = {}
        """The ids that the platform has given so far, in its order."""
        self.erasure: int | None = None
        """The archive's latest erasure when the list began. Chats erased since stay erased."""
        self.deleted: set[str] = set()
        """At the end of a list by activity, the ids that the platform says it has deleted."""
        self.finished = False
        self.total: int | None = None
        self.warning = ""
        self._cursor: str | None = None
        self._asked: set[str | None] = set()

    async def more(self) -> list[str]:
        """Fetch the next page, and give the ids that are new in it."""
        if loader := self.library.loader:
            self.finished = await loader.more(first=not self.listed)
            self.warning = loader.warning if loader.interactive else ""
            select = self.library.archive.conversations.select
            held = await asyncio.to_thread(select, self.library.selection(self.wanted))
            ids = [id for id, _ in held if id not in self.listed]
            self.listed.update(dict.fromkeys(ids))
            return ids
        return await self.store(await self.ask())

    async def ask(self) -> ConversationPage:
        """The first half of `more`, for a sync, which needs the page itself."""
        cursor = self._cursor
        async with self.library.online() as provider:
            if self.erasure is None:
                database = self.library.archive.database
                self.erasure = await asyncio.to_thread(erasures.latest, database)
            page = await provider.conversations(self.wanted, cursor)
            page = _with_storable_ids(page)
            if self.wanted.by_activity and page.more is None:
                self.deleted.update(await provider.deleted(self.wanted.since))
        self._asked.add(cursor)
        is_stuck = page.more is not None and page.more in self._asked
        return replace(page, more=None, warning=NO_PROGRESS) if is_stuck else page

    async def store(self, page: ConversationPage) -> list[str]:
        conversations = self.library.archive.conversations
        await asyncio.to_thread(conversations.store, page.conversations, self.erasure)
        due = {row.id: row.due_before for row in page.conversations if row.due_before}
        if due:
            await asyncio.to_thread(self.library.archive.transcripts.mark_due, due)
        new = dict.fromkeys(row.id for row in page.conversations if row.id not in self.listed)
        self.listed.update(new)
        self._cursor, self.finished = page.more, page.more is None
        self.total = page.total or self.total
        self.warning = page.warning or self.warning
        return list(new)

    def ids(
        self, text: str = "", show: Show = Show.ALL, sample: Collection[str] | None = None
    ) -> list[str]:
        """The held ones, newest first, or the worst first if they are shown as needing attention.

        The arguments narrow them without asking the platform. A `sample` is listed in place of the
        period and the platform's filters, since it is kept for longer than they are.
        """
        if show == Show.ATTENTION:
            return list(self.queue(text, sample).reasons)
        library = self.library
        words, states = split_states(text)
        words, required = _split_tags(library, words)
        if sample:
            required.append(sample)
        elif self.wanted.options:  # only the platform knows what its own filters match
            required.append(self.listed)
        selection = Selection() if sample else library.selection(self.wanted)
        selection = selection._replace(text=words, disliked=show == Show.DISLIKED)
        rows = library.archive.conversations.select(selection)
        for ids in required:
            rows = [row for row in rows if row[0] in ids]
        passing = filters.passing(library, states)
        for term in states:
            if term.is_judged:
                ids = passing[term.filter]
            else:
                ids = _flagged(library) if term.filter == FLAGGED else _having(library, term)
            rows = [row for row in rows if (row[0] in ids) != term.negated]
        if show == Show.UNREAD:
            seen = library.marks.seen()
            return [id for id, active in rows if seen.get(id, -1) < active]
        if show != Show.FLAGGED:
            held = [id for id, _ in rows]
            is_whole = sample and not text and show == Show.ALL
            # A pruned chat stays in its round, and can still be fetched by id.
            return held + sorted(set(sample or ()).difference(held)) if is_whole else held
        flagged = _flagged(library)
        held = [id for id, _ in rows if id in flagged]
        if text or sample or self.wanted.customer or self.wanted.options:
            return held
        # A flag outlives the pruning of its chat, which can still be fetched by id.
        get = library.archive.conversations.get
        others = flagged.difference(held)
        return held + sorted(id for id in others if not is_replaced(id) and not get(id))

    def queue(self, text: str = "", sample: Collection[str] | None = None) -> attention.Queue:
        return attention.queue(self.library, self.ids(text, sample=sample), asks_for_tests(text))


def _with_storable_ids(page: ConversationPage) -> ConversationPage:
    """The ids as the archive will have them, so that the chats can be looked up there."""
    rows = tuple(replace(row, id=encodable(row.id)) for row in page.conversations)
    return replace(page, conversations=rows)


def asks_for_tests(text: str) -> bool:
    """Whether the list's filter has `is:test`."""
    return filters.asks_for_tests(split_states(text)[1])


def _flagged(library: Library) -> set[str]:
    flags = library.marks.flags()
    return {*flags.conversations, *(id for id, _ in flags.messages)}


def _having(library: Library, term: Term) -> set[str]:
    """The conversations that a `has:` filter finds, ignoring a `-` before it."""
    from tui.library.search import Search

    query = Query(((term._replace(negated=False),),))
    return {id for _, id in Search([library], query).conversations()}


def _split_tags(library: Library, text: str) -> tuple[str, list[Container[str]]]:
    """The text without the `#tags` that notes have, and for each of those its conversations.

    A tag that is still being typed stands for all that start so.
    """
    if "#" not in text:
        return text, []
    from tui.search.note_tags import as_tag, tagged

    by_tag = tagged(library.marks.flags().notes)
    words, required = [], list[Container[str]]()
    for word in text.split():
        typed = word if word == "#" else as_tag(word) or as_tag(word.rstrip("-_"))
        started = (ids for tag, ids in by_tag.items() if typed and tag.startswith(typed))
        if ids := by_tag.get(typed) or set().union(*started):
            required.append(ids)
        else:
            words.append(word)
    return " ".join(words), required
