"""The conversation list: kept loaded ahead of the cursor, drawn, narrowed and acted on."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from textual import work

from tui.errors import BackscrollError
from tui.library import threads
from tui.library.chats.conversation_list import Listing, Show, asks_for_tests
from tui.library.chats.views import ListRow, holds_whole_list, list_rows
from tui.library.export.content import Extent
from tui.library.library import Library
from tui.library.review.attention import Queue
from tui.library.review.filters import leaves_out_tests
from tui.library.review.rounds import progress_of
from tui.search.matches import any_word_pattern
from tui.search.query import split_states
from tui.text.channels import filter_value
from tui.text.periods import name_period, wider
from tui.text.wording import counted, without_options
from tui.ui.clipboard import copy
from tui.ui.completion import FilterCompleter
from tui.ui.context import context, push_dialog, tell
from tui.ui.filters import Filters
from tui.ui.judging import judgement_of
from tui.ui.keys import bindings
from tui.ui.layout.list_items import conversation_lines
from tui.ui.layout.text import Runs
from tui.ui.review import ReviewPane, Target
from tui.ui.rounds import Pool
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.canvas import failure, notice
from tui.ui.widgets.entry import Question
from tui.ui.widgets.full_screen import full_screen
from tui.ui.widgets.rows import Chat, ChatList
from tui.ui.workers import QUICK, running, wait_for

_NEXT_SHOWN = {Show.ALL: Show.UNREAD, Show.UNREAD: Show.FLAGGED, Show.FLAGGED: Show.DISLIKED}


class ConversationPane(ChatList[str], ReviewPane):
    """Its items are conversations' ids."""

    BINDINGS = bindings("find", "copy", "export")

    def __init__(self, library: Library, filters: Filters) -> None:
        super().__init__()
        self.library = library
        self.filters = filters
        self.listing = Listing(library, filters.wanted(context(self).settings.zone))
        self.rows: dict[str, ListRow] = {}
        """Those that have been on screen, or near it, since the archive last changed."""
        self.queue = Queue({})
        """It has reasons only while the chats that need attention are listed."""
        self.text = ""
        self.sample: frozenset[str] | None = None
        """The round's ids, while it is listed."""
        self.picked: dict[str, None] = {}
        self.error: BackscrollError | None = None
        self.held_at: str | None = None
        """The conversation that the cursor stays on when the list changes. None is the top row,
        or in a round the first without a verdict."""
        self.all_held = False
        """The pages still to be fetched would only update rows that the archive has."""
        self.ready = False
        self._one_read = asyncio.Lock()

    def chat_of(self, item: str) -> Chat:
        return self.library, item

    @property
    def complete(self) -> bool:
        return self.all_held or not self._has_more_pages

    @property
    def _has_more_pages(self) -> bool:
        return not (self.listing.finished or self.library.offline or self.sample)

    @property
    def is_blank(self) -> bool:
        return self.ready and not self.items and not self.text and bool(self.complete or self.error)

    def apply(self, filters: Filters) -> None:
        """List afresh: from the archive at once, then from the platform."""
        self.listing = Listing(self.library, filters.wanted(context(self).settings.zone))
        self.sample = self.sample if filters == self.filters else None
        self.filters, self.error, self.all_held = filters, None, False
        self.workers.cancel_group(self, "fetch")
        self.reselect()

    @work(group="select", exclusive=True)
    async def reselect(self) -> None:
        """Read from the archive which conversations are listed. At first, an unfinished round's."""
        if not self.ready:
            progress = await threads.read(progress_of, self.library)
            context(self).progress[self.library] = progress
            self.sample = progress.round if progress.is_unfinished else None
        if self.filters.show == Show.ATTENTION:
            self.queue = await threads.read(self.listing.queue, self.text, self.sample)
            ids = list(self.queue.reasons)
        else:
            ids = await threads.read(self.listing.ids, self.text, self.filters.show, self.sample)
            self.queue = Queue({}, tests=await threads.read(self._hidden_tests))
        if self.listing.listed and not (self.listing.finished or self.text):
            since = self.filters.wanted(context(self).settings.zone).since  # `7d` as of now
            self.all_held = await threads.read(holds_whole_list, self.listing, since)
        await self._read_rows(ids, self._cursor_in(ids), keep=False)
        row = self.cursor - self.top
        self.items, self.cursor, self.ready = ids, self._cursor_in(ids), True
        self.top = self.cursor - row
        self.redraw()
        self.post_message(self.Changed())
        if not (self.library.platform.metered and self.listing.listed):
            self._keep_ahead()

    def _hidden_tests(self) -> int:
        """How many test chats a filter such as `is:unanswered` would list with `is:test`."""
        if not leaves_out_tests(split_states(self.text)[1]):
            return 0
        return len(self.listing.ids(f"{self.text} is:test", self.filters.show, self.sample))

    def _cursor_in(self, ids: list[str]) -> int:
        if self.held_at in ids:
            return ids.index(self.held_at)
        if self.held_at is not None:
            return max(0, min(self.cursor, len(ids) - 1))
        judged = context(self).progress[self.library].verdicts if self.sample else {}
        return next((at for at, id in enumerate(ids) if id not in judged), 0)

    def redraw(self) -> None:
        super().redraw()
        near = self.items[max(0, self.top - self.page) : self.top + 2 * self.page]
        if not all(id in self.rows for id in near) and not running(self, "rows"):
            self.reload_rows(keep=True)

    @work(name=QUICK, group="rows")
    async def reload_rows(self, keep: bool = False) -> None:
        """With `keep`, reads only the rows that have not been read yet."""
        await self._read_rows(self.items, self.cursor, keep)
        self.call_later(self.redraw)

    async def _read_rows(self, ids: Sequence[str], around: int, keep: bool) -> None:
        async with self._one_read:
            reach = self.app.size.height + 10  # two screens of rows, and a few more
            near = ids[max(0, around - reach) : around + reach]
            kept = self.rows if keep else {}
            missing = [id for id in near if id not in kept]
            self.rows = kept | await threads.read(list_rows, self.library, missing)

    def _keep_ahead(self) -> None:
        if not self._has_more_pages or self.error or running(self, "fetch"):
            return
        if self.all_held and self._far_ahead:  # not worth a request for every page up to here
            return
        # Count only rows that the platform has listed: it may have others between archived ones.
        ahead = self.cursor + 2 * max(self.page, 10)
        if self.library.loader or ahead >= min(len(self.items), len(self.listing.listed)):
            self._fetch()

    @work(group="fetch", exclusive=True)
    async def _fetch(self) -> None:
        await context(self).drawn.wait()
        try:
            if self._far_ahead:
                if not await self._catch_up():
                    return
            else:
                await threads.fetch(self.listing.more())
        except BackscrollError as error:
            self.error = error
            if self.items or not self.display:
                tell(self, error, "error")
        self.reselect()

    async def _catch_up(self) -> bool:
        """Fetch pages up to a cursor that is far down a synced list. False if they held nothing
        new, so that the list need not be read again."""
        shown = set(self.items)
        while self._far_ahead:
            if (
                not shown.issuperset(await threads.fetch(self.listing.more()))
                or not self._far_ahead
            ):
                return True
        return False

    @property
    def _far_ahead(self) -> bool:
        behind = self.cursor > len(self.listing.listed) + 100
        return behind and self._has_more_pages and not self.library.platform.metered

    async def extend(self) -> None:
        """Wait for one more page."""
        if not running(self, "fetch"):
            self._fetch()
        await wait_for(self, "fetch")
        await wait_for(self, "select")

    def moved(self) -> None:
        self.held_at = self.current
        self._keep_ahead()
        super().moved()

    def go_to(self, id: str) -> None:
        self.held_at = id
        if id in self.items:
            self.move_to(self.items.index(id))

    def filter_names(self, with_own: bool = True) -> list[str]:
        """What chooses the chats, ending with the period.

        `with_own` includes the round and the platform's filters, which no other profile has.
        """
        filters, wanted = self.filters, self.listing.wanted
        names = [
            f'"{self.text}"' if self.text else "",
            "" if filters.show == Show.ALL else filters.show.value,
        ]
        if self.sample and with_own:  # it is listed in place of the other filters
            return [*filter(None, names), "round"]
        names.append(filters.customer)
        for name, value in filters.options if with_own else ():
            names.append(f"{name.replace('_', ' ')}: {filter_value(name, value)}")
        names.append(name_period(wanted.since, wanted.until, context(self).settings.zone))
        return list(filter(None, names))

    def summary(self) -> str:
        parts = [
            f"{len(self.picked):,} marked" if self.picked else "",
            *self.filter_names(),
            self._count_in_words(),
            "list incomplete" if (self.error or self.listing.warning) and not self.sample else "",
        ]
        return " · ".join(filter(None, parts))

    def _count_in_words(self) -> str:
        if self.sample:
            judged = self.sample & context(self).progress[self.library].verdicts.keys()
            return f"{len(judged):,} of {len(self.sample):,} judged"
        if self.complete:
            return counted(len(self.items), "chat")
        if not self.items:
            return ""
        total = self.listing.total
        if total and total >= len(self.items) and not self.text and self.filters.show == Show.ALL:
            return counted(total, "chat")
        return f"{len(self.items):,}+ chats"

    def draw_item(self, index: int, width: int) -> Sequence[Runs]:
        if not (row := self.rows.get(id := self.items[index])):
            return [(), ()]
        pattern = any_word_pattern(self.text) if self.text else None
        zone, why = context(self).settings.zone, self.queue.reasons.get(id, ())
        judgement = judgement_of(self, self.chat_of(id))
        return conversation_lines(*row, id in self.picked, zone, width, pattern, judgement, why)

    def draw_end(self, width: int) -> Sequence[Runs]:
        key = context(self).keymap.key
        if self.error:
            return failure(self.error, width, context(self))
        if not self.complete:
            return notice(
                "Loading…" if running(self, "fetch") else f"{key('down')} loads more.", width
            )
        problem = without_options(self.listing.warning, key("file_answers"))
        warning = notice(problem, width, "warning") if problem else []
        _, unjudged, tests = self.queue
        if unjudged:
            lacking = f"{counted(unjudged, 'chat')} not held whole may need attention too."
            warning += notice(f"{lacking} {key('sync')} syncs them.", width, "warning")
        if tests:
            shows = f"{key('find')} is:test shows them."
            warning += notice(f"{counted(tests, 'test chat')} left out. {shows}", width)
        if self.filters.show == Show.ATTENTION and self.library.opening_hours.ever_closed:
            warning += notice("Waits count only opening hours.", width)
        older = f"{key('widen')} goes further back." if self.filters.since else ""
        older = f"{key('back')} leaves the round for now." if self.sample else older
        return [*warning, *(notice(older, width) if older else [])]

    def draw_empty(self, width: int) -> Sequence[Runs]:
        key = context(self).keymap.key
        if not self.ready:
            return ()
        if self.error or not self.complete:
            return self.draw_end(width)
        if self.text:
            why = f"{key('back')} shows all again. {key('search')} searches the messages too."
        elif self.filters.show == Show.DISLIKED and not self.library.platform.has_ratings:
            why = f"{self.library.platform.label} has no ratings."
        elif self.filters.show == Show.DISLIKED:
            why = f"None is known to be disliked. A sync ({key('sync')}) may find some."
        elif self.filters.show == Show.ATTENTION:
            why = f"None is known to need attention. {key('back')} shows all again."
        elif self.filters.show != Show.ALL:
            why = f"None is {self.filters.show}. {key('back')} shows all again."
        elif self.library.offline:
            why = "Offline, and the archive holds none for these filters."
        else:
            why = "" if self.listing.warning else self.library.platform.empty_hint
        if self.filters.customer or self.filters.options or self.filters.until:
            why += f"\n\n{key('filters')} changes the filters."
        return [
            *notice("No conversations.", width, "bold"),
            *notice(why, width),
            *self.draw_end(width),
        ]

    def hints(self) -> Hints:
        has_left_round = context(self).progress[self.library].is_unfinished and not self.sample
        return [
            ("open", "read"),
            *([("sample", "back to the round")] if has_left_round else []),
            ("find", "narrow"),
            ("search", "search all"),
            ("filters", "filter"),
            *([("widen", "widen")] if self.filters.since else []),
            *([("keep_file", "keep")] if context(self).registry.only else []),
            *([] if context(self).hides_profiles else [("profiles", "profiles")]),
            ("export", "export"),
            ("overview", "overview"),
            ("flag", "flag"),
            ("next_unread", "next unread"),
            ("show", "unread, flagged…"),
            ("attention", "attention"),
            *([] if has_left_round else [("sample", "draw a round")]),
            ("open_id", "open by id"),
            *([] if context(self).registry.only else [("sync", "sync")]),
            ("help", "help"),
            ("quit", "quit"),
        ]

    def action_back(self) -> None:
        if self.text:
            self._narrow("")
            self._hold_keys()
        elif self.picked:
            self.picked.clear()
            self.redraw()
            full_screen(self).redraw_bars()
        elif self.sample:
            self.sample = None
            self._show(self.filters.show)
        elif self.filters.show != Show.ALL:
            self._show(Show.ALL)

    async def action_find(self) -> None:
        def done(text: str = "") -> None:
            self._narrow(text)
            self._hold_keys()

        hint = "by title, customer, channel, #tag, agent:, tag:, status: or is:"
        question = Question("Narrow", hint, done, self.text, self._narrow, done, keeps=True)
        completer = FilterCompleter(lambda: [self.library])
        await full_screen(self).ask(question._replace(completer=completer))

    def _narrow(self, text: str) -> None:
        if (text := text.strip()) != self.text:
            self.text = text[:200]
            self.held_at = None if text else self.current
            self.reselect()

    def action_show(self) -> None:
        self._show(_NEXT_SHOWN.get(self.filters.show, Show.ALL))

    def action_attention(self) -> None:
        self._show(Show.ALL if self.filters.show == Show.ATTENTION else Show.ATTENTION)

    def pool(self) -> Pool:
        """The list as it is narrowed, but not to a round."""
        remark = ""
        if not (self.all_held or self.listing.finished or self.library.offline):
            remark = f"A sync ({context(self).keymap.key('sync')}) may add more to draw from."
        ids = partial(self.listing.ids, self.text, self.filters.show)
        return Pool(self.library, ids, asks_for_tests(self.text), remark)

    def list_round(self, ids: frozenset[str]) -> None:
        self.sample, self.text, self.held_at = ids or None, "", None
        self.filters = replace(self.filters, show=Show.ALL)
        self.reselect()
        self._hold_keys()

    def _show(self, show: Show) -> None:
        self.filters = replace(self.filters, show=show)
        self.held_at = self.current if show == Show.ALL else None
        self.reselect()
        self._hold_keys()

    @work(name=QUICK)
    async def _hold_keys(self) -> None:
        """The next key must act on the new list. Letters typed to narrow it need not wait."""
        await wait_for(self, "select")

    async def action_filters(self) -> None:
        from tui.ui.dialogs.filters import FiltersDialog

        def chosen(filters: Filters) -> None:
            self.held_at = None
            self.apply(filters)

        dialog = FiltersDialog(self.library.platform, self.filters, Filters.default(self.library))
        await push_dialog(self, dialog, chosen)

    def action_widen(self) -> None:
        if since := self.listing.wanted.since:
            self.apply(replace(self.filters, since=wider(since)))
        else:
            tell(self, "The list already goes back as far as it can.")

    def target(self) -> Target | None:
        self.held_at = self.current
        row = self.rows.get(self.current or "")
        return Target(self.library, row) if row else None

    def action_pick(self) -> None:
        if id := self.current:
            if id in self.picked:
                del self.picked[id]
            else:
                self.picked[id] = None
            self.action_down()
            full_screen(self).redraw_bars()

    def action_copy(self) -> None:
        if id := self.current:
            copy(self.app, id, "the conversation's id")

    async def action_export(self) -> None:
        from tui.ui.dialogs.export import offer_export

        scopes = {}
        if self.picked:
            marked = counted(len(self.picked), "marked conversation")
            scopes[marked] = [Extent(self.library, id) for id in self.picked]
        if id := self.current:
            scopes["Whole conversation"] = [Extent(self.library, id)]
        if scopes:
            await offer_export(self.app, scopes)
