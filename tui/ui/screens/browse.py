"""The main screen: one profile's conversations beside a transcript."""

import re
from dataclasses import replace
from functools import partial

from textual import work

from tui.library import threads
from tui.library.chats.conversation_list import Show
from tui.library.chats.views import is_listed
from tui.library.export.content import Extent
from tui.library.library import Library
from tui.text.wording import counted
from tui.ui.context import context, push_dialog, tell
from tui.ui.conversations import ConversationPane
from tui.ui.filters import Filters
from tui.ui.keys import bindings
from tui.ui.reader import PREVIEW_PAUSE, ReaderScreen
from tui.ui.rounds import ask_for_round
from tui.ui.screens.places import Place
from tui.ui.transcript.open_chat import OpenChat
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.entry import Question
from tui.ui.workers import QUICK, let_keys_through, wait_for

_SAVE_SECONDS = 2.0
_LIKE_AN_ID = re.compile(r"[0-9A-Za-z_-]{20,}")


class BrowseScreen(ReaderScreen):
    BINDINGS = [
        *bindings("filters", "open_id", "search", "next_unread", "overview", "sample"),
        *bindings("widen", "show", "pick", "attention", action="in_list('{}')"),
        *bindings("select", "links", "jump", "follow", action="in_transcript('{}')"),
    ]

    def __init__(self, library: Library, place: Place, asked_by_id: bool = False) -> None:
        self.conversations = ConversationPane(library, place.filters)
        super().__init__(self.conversations)
        self.library = library
        self._place = place
        self._saved: Place | None = None
        self._asked_by_id = asked_by_id
        self.transcript.active = place.reading

    def describe(self) -> tuple[Library | None, str, str]:
        self.title_bar.stressed = self.conversations.filters != Filters.default(self.library)
        return self.library, "", self.conversations.summary()

    def hints(self) -> Hints:
        return (self.transcript if self.reading else self.conversations).hints()

    def on_mount(self) -> None:
        place = self._place
        self.focus_pane(self.transcript if place.reading else self.conversations)
        if id := place.conversation:
            self.conversations.held_at = id
            self.transcript.show((self.library, id), place.reading, first=self._restore)
        self.conversations.reselect()
        self.set_interval(_SAVE_SECONDS, self._save)  # closing the terminal gives no warning
        if self.library.profile.keep_days is not None:
            self._expire()

    async def _restore(self, reading: OpenChat) -> None:
        await self._place.restore(reading)
        if self._asked_by_id and reading.may_fetch:
            reading.refresh()

    @work()
    async def _expire(self) -> None:
        if await threads.read(self.library.expire):
            self.archive_changed()

    def read(self, after: float = 0.0) -> None:
        if id := self.conversations.current:
            self._read_id(id, after)

    def _read_id(self, id: str, after: float = 0.0) -> None:
        """It need not be in the list."""
        self.transcript.show((self.library, id), opened=True, after=after)
        self.focus_pane(self.transcript)
        self.conversations.go_to(id)

    def preview(self) -> None:
        if self.conversations.ready:
            super().preview()

    def to_list(self) -> None:
        self.focus_pane(self.conversations)
        if self.transcript.reading and not self.shows_current:
            self.conversations.reselect()  # one opened by its id has joined the archive

    def on_chat_list_changed(self) -> None:
        if self.reading and self.transcript.reading:
            self.transcript.reading.check(PREVIEW_PAUSE)

    def on_transcript_pane_changed(self) -> None:
        reading, rows = self.transcript.reading, self.conversations.rows
        if reading and reading.id in rows and rows[reading.id] != reading.window.row:
            self.conversations.reload_rows()

    def archive_changed(self, relist: bool = True) -> None:
        if relist:
            self.conversations.reselect()
        else:
            self.conversations.reload_rows()
        self.transcript.reload()

    def on_screen_resume(self) -> None:
        if self.conversations.ready:
            self.archive_changed(relist=False)

    def selected_place(self) -> Place:
        """The same chat, in another reading of the same files."""
        return Place(self.conversations.filters, self.conversations.current or "", self.reading)

    def _save(self) -> None:
        chosen = self.reading or self.conversations.held_at
        reading = self.transcript.reading if chosen else None
        if not reading or reading.loaded:
            place = Place.of(self.conversations.filters, reading, self.reading)
            if place != self._saved:
                self._saved = place
                context(self).remember(partial(place.keep, self.library))

    def action_back(self) -> None:
        if self.reading:
            super().action_back()
        else:
            self.conversations.action_back()

    async def action_filters(self) -> None:
        self.to_list()
        await self.conversations.action_filters()

    def action_refresh(self) -> None:
        if not self.reading or self.conversations.error or self.library.loader:
            self.conversations.apply(self.conversations.filters)
        self.transcript.retry()

    async def action_in_list(self, action: str) -> None:
        await self.app.run_action(action, self.conversations)

    async def action_in_transcript(self, action: str) -> None:
        """An action on messages, asked for in the list, first opens the conversation."""
        if self.reading:
            await self.app.run_action(action, self.transcript)
        elif self.conversations.current:
            self.read()
            self._once_loaded(action)

    @work(name=QUICK)
    async def _once_loaded(self, action: str) -> None:
        await wait_for(self.transcript, "disk")
        if self.reading and self.is_active:
            await self.app.run_action(action, self.transcript)

    @work(name=QUICK, group="unread", exclusive=True)
    async def action_next_unread(self) -> None:
        conversations, reading = self.conversations, self.transcript.reading
        began_at = conversations.held_at
        while conversations.held_at == began_at:  # stop if the user moves the cursor meanwhile
            unread = set(await threads.read(conversations.listing.ids, "", Show.UNREAD))
            unread.discard(reading.id if reading and self.reading else "")
            ids, at = list(conversations.items), conversations.cursor
            more = not conversations.complete and not conversations.error
            ahead = ids[at:] if more else ids[at:] + ids[:at]  # only a whole list wraps round
            id = next((each for each in ahead if each in unread), None)
            if id:
                self._read_id(id)
                return
            if not more:
                tell(self, "Nothing else is unread in this list.")
                return
            let_keys_through()
            await conversations.extend()

    async def action_sample(self) -> None:
        await ask_for_round(self, self.conversations.pool())

    def action_list_round(self) -> None:
        self.conversations.list_round(context(self).progress[self.library].round)
        self.focus_pane(self.conversations)

    @property
    def in_round(self) -> bool:
        return bool(self.conversations.sample)

    def reports(self) -> dict[str, list[Extent]]:
        """What the export dialog offers a report of, by label."""
        chats = [Extent(self.library, id) for id in self.conversations.items]
        label = f"the {'round' if self.in_round else 'list'} ({counted(len(chats), 'chat')})"
        return {label: chats} if chats else {}

    async def action_open_id(self) -> None:
        open_id = partial(self.open_pasted, is_id=True)
        await self.ask(Question("Open", "paste a conversation's id", open_id))

    @work(name=QUICK)
    async def open_pasted(self, text: str, is_id: bool = False) -> None:
        """An id opens its conversation. Anything else, such as an order number, is searched for."""
        text = await threads.read(self.library.id_for, text)
        if not text:
            return
        if (
            is_id
            or _LIKE_AN_ID.fullmatch(text)
            or await threads.read(is_listed, self.library, text)
        ):
            self._read_id(text)
        else:
            await self.action_search(text)

    async def action_overview(self) -> None:
        from tui.ui.overview.screen import OverviewScreen

        await self.app.push_screen(OverviewScreen(self.conversations))

    async def action_search(self, text: str = "", everywhere: bool | None = None) -> None:
        from tui.ui.screens.search import SearchScreen

        await push_dialog(self, SearchScreen(self.library, text, everywhere), self._ask_platform)

    def _ask_platform(self, keyword: str) -> None:
        filters = self.conversations.filters
        options = tuple((dict(filters.options) | {"keyword": keyword}).items())
        self.conversations.held_at = None
        self.conversations.apply(replace(filters, options=options))
        self.focus_pane(self.conversations)

    def on_unmount(self) -> None:
        self._save()
