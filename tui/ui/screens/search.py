"""Search as you type, over one profile or all."""

import asyncio
from functools import partial
from typing import Any

from textual import work
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widgets import Input, Label

from tui.config import saved_searches
from tui.config.saved_searches import SavedSearch
from tui.config.state import texts
from tui.library import coverage, threads
from tui.library.export.content import Extent
from tui.library.library import Library
from tui.library.related import telling_words
from tui.library.review.filters import asks_for_tests
from tui.library.search import Search
from tui.text.safety import one_line
from tui.text.wording import counted
from tui.ui.completion import FilterCompleter
from tui.ui.context import context, reporting, tell
from tui.ui.dialogs.menu import TextDialog
from tui.ui.keys import ARROWS, bindings
from tui.ui.reader import ReaderScreen
from tui.ui.rounds import Pool, ask_for_round
from tui.ui.screens.results import TYPING_PAUSE, ResultList, Starter, StarterKind
from tui.ui.transcript.find import SearchHits
from tui.ui.transcript.open_chat import OpenChat
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.entry import TextEntry
from tui.ui.widgets.rows import Chat
from tui.ui.workers import QUICK, let_keys_through, running, wait_for

_REMEMBERED = 8
WATCH_SECONDS = 1.0
_ONLY_IN_RESULTS = ("open", "find", "export", "in_results")


class SearchScreen(ReaderScreen):
    """Closes with the words to ask the platform for, if the user wants that."""

    BINDINGS = [
        *bindings(*ARROWS, action="in_results('{}')"),
        *bindings("find_next", "find_previous", action="in_transcript('{}')"),
        *bindings("open", "find", "search", "export", "sample"),
        *bindings("search_scope", "ask_server", "save_search"),
    ]
    TWO_PANES_FROM = 120  # narrower, the results would have no room for their snippets

    def __init__(
        self,
        library: Library,
        text: str = "",
        everywhere: bool | None = None,
        like: Chat | None = None,
    ) -> None:
        """With `like`, it lists the chats like that one, by words that the user can then change."""
        self.results = ResultList(like)
        super().__init__(self.results)
        self.results.read = self.action_open
        self.library = library
        self.libraries = [library]
        self.entry = TextEntry(text, "an order number, a name, any words")
        self.entry.suggester = self._completer = FilterCompleter(lambda: self.libraries)
        self._covers = Label(id="coverage", markup=False)
        self._remarks = Label(id="remarks", markup=False)
        self._everywhere = everywhere
        self._searched_text = ""
        self._saved: list[SavedSearch] = []
        self._offers_sync = False
        self._written: list[int] = []
        self._shown: object = None
        """The result and the query for which the transcript last went to a hit."""

    def body(self) -> ComposeResult:
        with Horizontal(id="query"):
            yield Label("Like" if self.results.like else "Search")
            yield self.entry
        yield self._covers
        yield self._remarks
        yield from super().body()

    def describe(self) -> tuple[Library | None, str, str]:
        results = self.results
        if self.reading and (reading := self.transcript.reading):
            among_related = results.cursor - len(results.exact) + 1
            if among_related > 0:
                return reading.library, "", f"related chat {among_related}"
            return reading.library, "", f"{results.cursor + 1:,} of {results.status}"
        return self.library, "All profiles" if len(self.libraries) > 1 else "", results.status

    def hints(self) -> Hints:
        if self.reading:
            return [("next_conversation", "next chat"), *self.transcript.hints()]
        return [
            ("open", "open"),
            ("sync", "sync"),
            ("search_scope", "this profile" if len(self.libraries) > 1 else "all profiles"),
            ("pick", "mark") if self.focused is self.results else ("save_search", "save"),
            *([("ask_server", "ask server")] if self._can_ask else []),
            ("export", "export"),
            *([("sample", "draw a round")] if self.focused is self.results else []),
            ("help", "help"),
            ("back", "back"),
        ]

    @property
    def _can_ask(self) -> bool:
        filters = self.library.platform.filters
        has_search = any(each.name == "keyword" for each in filters)
        return has_search and not (self.library.offline or self.results.like)

    def on_mount(self) -> None:
        remembered = bool(context(self).remembered.get("search everywhere"))
        self.focus_pane(self.results if self.results.like else self.entry)
        self._search_in(remembered if self._everywhere is None else self._everywhere)
        self.set_interval(WATCH_SECONDS, self._watch)

    def search_for(self, text: str, everywhere: bool | None = None) -> None:
        self.entry.value = text
        self.action_search()
        self.entry.action_end()
        if everywhere is not None:
            self._search_in(everywhere)

    @work(name=QUICK, group="scope", exclusive=True)
    async def _search_in(self, everywhere: bool) -> None:
        registry, self.libraries = context(self).registry, [self.library]
        if everywhere:
            self.libraries, problems = await threads.read(registry.open_all, None)
            for problem in problems:
                tell(self, f"Not searched: {problem}", "warning")
        with reporting(self):
            self._saved = await threads.read(saved_searches.load, registry.home.saved_searches)
        if self.results.like and not self.entry.value:
            let_keys_through()
            words = await threads.read(telling_words, *self.results.like, self.libraries)
            self.entry.insert_text_at_cursor(words)
            if not words:
                tell(self, "Nothing that this customer said is in the archive, or tells a subject.")
        self._list_starters()
        self.archive_changed()

    async def _watch(self) -> None:
        """Follow a sync, whether it runs in this program or another."""
        is_busy = running(self.results, "search", "related") or running(self, "coverage")
        if self.is_active and not is_busy:
            written = await threads.read(coverage.last_written, self.libraries)
            if written != self._written or context(self).syncing:
                self._count_coverage()
                self._look()

    def archive_changed(self, relist: bool = True) -> None:
        self._count_coverage()
        self.transcript.reload()
        if relist and self.is_active:
            self._look()

    @work(group="coverage", exclusive=True)
    async def _count_coverage(self) -> None:
        shared, key = context(self), partial(context(self).keymap.key, typing=True)
        self._completer.forget()
        self._written = await threads.read(coverage.last_written, self.libraries)
        covered = await threads.read(coverage.of, self.libraries, shared.settings.zone)
        synced = await threads.read(self.library.synced)
        only_files = all(library.loader for library in self.libraries)
        self._offers_sync = not (
            synced or self.library.loader or self.library.offline or running(self.app, "sync")
        )
        offer = f". {key('sync')} syncs" if self._offers_sync else ""
        self._covers.update(f"Covers {covered.text}{offer}")
        advice = ["Only chats that were read or synced can be found."]
        if only_files:
            advice = []
        elif self._offers_sync:
            advice.append(f"This profile was never synced. {key('open')} syncs it now.")
        elif running(self.app, "sync"):
            advice.append("More are arriving, and will show here.")
        elif not self.library.offline:
            advice.append(f"{key('sync')} syncs more of them.")
        if self._can_ask:
            advice.append(f"{key('ask_server')} asks {self.library.platform.label}.")
        self.results.advice = "\n".join(advice)
        self._list_starters()

    def _list_starters(self) -> None:
        remark = f"{context(self).keymap.key('open')} syncs it, so that search finds all."
        offer = Starter(
            StarterKind.SYNC, "This profile was never synced", self._sync_at_once, remark
        )
        starters = [offer] if self._offers_sync else []
        for name, query, everywhere in self._saved:
            starters.append(
                Starter(StarterKind.SAVED, name, partial(self.search_for, query, everywhere), query)
            )
        for text in texts(context(self).remembered, "searches"):
            starters.append(Starter(StarterKind.RECENT, text, partial(self.search_for, text)))
        self.results.starters = [] if self.results.like else starters
        self.results.cursor = max(0, min(self.results.cursor, self.results.count - 1))
        self.results.redraw()

    def _sync_at_once(self) -> None:
        from tui.ui.dialogs.sync import sync_at_once

        self._offers_sync = False
        self._list_starters()
        sync_at_once(self.app, self.library)

    def on_chat_list_changed(self) -> None:
        remarks = self.results.search.query.remarks if self.results.search else []
        self._remarks.update(one_line(" ".join(remarks)))

    def on_descendant_focus(self) -> None:
        if self.focused is self.entry and self.reading:
            self.action_search()
        self.redraw_bars()

    def on_input_changed(self, event: Input.Changed) -> None:
        if self.entry.value != self._searched_text:
            self._look()

    def _look(self) -> None:
        self._searched_text = self.entry.value
        self.results.look_for(self._searched_text, self.libraries)

    async def _settled(self) -> None:
        """Enter straight after typing means the results for all that was typed."""
        await wait_for(self, "scope")
        if self.entry.value != self._searched_text:
            self._look()
        await wait_for(self.results, "search")

    @work(name=QUICK)
    async def _hold_keys(self) -> None:
        """The next key may judge a result, or draw from them all."""
        await self._settled()

    def action_open(self) -> None:
        # A sync starts only if its offer was on the screen when the key was pressed.
        self._open(self._offers_sync and self.results.text == self.entry.value.strip())

    @work(name=QUICK, group="open", exclusive=True)
    async def _open(self, offered: bool) -> None:
        await self._settled()
        results = self.results
        if not (results.items or offered):
            let_keys_through()
            await wait_for(results, "related")
            if results.text != self.entry.value.strip():  # the user has typed on
                return
        if not results.text and results.starters:
            results.starters[results.cursor].run()
        elif results.items and self.is_active:
            self._remember()
            self.read()
        elif offered and not results.problem:
            self._sync_at_once()

    def _remember(self) -> None:
        if self.results.like:
            return
        text, everywhere = self.results.text, len(self.libraries) > 1
        # A query is often a customer's name or order number.
        kept = self.results.parsed and all(each.profile.archive for each in self.libraries)

        def change(state: dict[str, Any]) -> None:
            state["search everywhere"] = everywhere
            if kept:
                earlier = [each for each in texts(state, "searches") if each != text]
                state["searches"] = [text, *earlier][:_REMEMBERED]

        context(self).remember(change)

    def action_back(self) -> None:
        if not self.reading:
            self._remember()
            self.dismiss()
        elif self.transcript.cancel():
            return
        elif self.results.like:
            self.to_list()
        else:
            self.action_search()

    def action_other_pane(self) -> None:
        if self.focused is self.results and self.transcript.display:
            self.read()
        elif self.focused is self.entry:
            self.set_focus(self.results)
            self._hold_keys()
        else:
            self.action_search()

    def action_search(self) -> None:
        self.focus_pane(self.entry)
        self.preview()

    action_find = action_search

    def action_search_scope(self) -> None:
        self._search_in(everywhere=len(self.libraries) == 1)

    def action_ask_server(self) -> None:
        if not self._can_ask:
            offline = self.library.offline
            why = "Backscroll is offline." if offline else "This platform has no search."
            tell(self, why, "warning")
        elif text := self.entry.value.strip():
            self._remember()
            self.dismiss(text)

    async def action_save_search(self) -> None:
        if context(self).registry.only:
            tell(self, "Nothing is kept from an opened file, so a search cannot be saved here.")
            return
        if not (query := self.entry.value.strip()):
            tell(self, "Type a search first, or open a saved one to rename or remove it.")
            return
        path, everywhere = context(self).registry.home.saved_searches, len(self.libraries) > 1
        old_name = next((each.name for each in self._saved if each.query == query), "")

        async def save(name: str) -> None:
            saved = SavedSearch(name.strip(), query, everywhere)
            await threads.write("settings", saved_searches.save, path, saved)
            self._saved = await threads.read(saved_searches.load, path)
            self._list_starters()
            palette = context(self).keymap.key("palette")
            tell(self, f"Saved. It is in the palette, {palette}." if saved.name else "Not kept.")

        heading = (
            "Rename this search, or clear its name to remove it" if old_name else "Save this search"
        )
        await self.app.push_screen(TextDialog(heading, "Name", old_name or query, save))

    @work(name=QUICK, group="open", exclusive=True)
    async def action_export(self) -> None:
        from tui.ui.dialogs.export import offer_export

        await self._settled()
        results, scopes = self.results, {}
        query, chosen = results.parsed, results.chat
        if results.picked:
            marked = counted(len(results.picked), "marked conversation")
            scopes[marked] = [Extent(*each) for each in results.picked]
        if query and results.exact:
            exact = await threads.read(Search, self.libraries, query, False)
            found = await threads.read(lambda: [Extent(*each) for each in exact.conversations()])
            which = "Exact results" if results.related else "All results"
            if exact.query.guesses:
                which = "As typed"
                tell(self, " ".join(["An export does not guess.", *exact.query.remarks]), "warning")
            if found:
                scopes[f"{which} ({counted(len(found), 'chat')})"] = found
        if chosen:
            scopes["This conversation"] = [Extent(*chosen)]
        if scopes:
            await offer_export(self.app, scopes, choice=f"searched for: {results.text}")
        else:
            tell(self, "There are no results to export.")

    async def action_sample(self) -> None:
        query, library = self.results.parsed, self.library
        if not query or self.results.like:
            tell(self, "A round is drawn from the list, or from the exact results of a search.")
            return

        def found() -> list[str]:
            return [id for _, id in Search([library], query, False).conversations()]

        remark = f"Only {library.profile.name} was drawn from." if len(self.libraries) > 1 else ""
        await ask_for_round(self, Pool(library, found, asks_for_tests(query.terms), remark))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """While the transcript is read, it gets the keys that both panes know."""
        if self.results.like and action in ("ask_server", "save_search"):
            return False
        return not (self.reading and action in _ONLY_IN_RESULTS)

    @work(group="preview", exclusive=True)
    async def preview(self) -> None:  # type: ignore[override]
        await asyncio.sleep(TYPING_PAUSE if self.results.cursor == 0 else 0)
        super().preview()

    def show(self, opened: bool, after: float) -> None:
        """A chat that is new on screen, or that another query has found, opens at its best hit."""
        result, search, transcript = self.results.current, self.results.search, self.transcript
        if not (result and search):
            return
        is_new = self._shown != (result.key, self.results.text)
        self._shown = (result.key, self.results.text)

        async def go_to_hit(reading: OpenChat) -> None:
            transcript.measure(transcript.size or self.app.size - (0, 4))  # it may have no size yet
            transcript.show_hits(SearchHits(reading, search, result))
            best = result.found.best
            await (reading.reveal(best.position) if best else reading.to_top(float("-inf")))

        if is_new or opened:
            transcript.show(result.key, opened, after, go_to_hit if is_new else None)

    async def action_in_results(self, action: str) -> None:
        if self.focused is self.entry:
            self.entry.steering = self.results
        await self.app.run_action(action, self.results)

    async def action_in_transcript(self, action: str) -> None:
        if self.transcript.display:
            await self.app.run_action(action, self.transcript)
        else:
            self.read()
