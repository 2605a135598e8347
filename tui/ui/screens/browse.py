"""The main screen: one profile's conversations beside a transcript."""

import re
from dataclasses import replace

from textual import work
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.timer import Timer

from tui.library import threads
from tui.library.conversation_list import Show
from tui.library.library import Library
from tui.library.views import is_listed
from tui.ui.context import context, tell
from tui.ui.conversations.pane import ConversationPane
from tui.ui.filters import Filters
from tui.ui.keys import bindings
from tui.ui.screens.places import Place
from tui.ui.transcript.open_chat import OpenChat
from tui.ui.transcript.pane import TranscriptPane
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.entry import Question
from tui.ui.widgets.full_screen import FullScreen
from tui.ui.workers import QUICK, let_keys_through, wait_for

PREVIEW_PAUSE = 0.2
METERED_PAUSE = 0.8  # under a small quota, a chat skipped with J or K should cost no request
TWO_PANES_FROM = 80
_SAVE_PAUSE = 2.0
_LIKE_AN_ID = re.compile(r"[0-9A-Za-z_-]{20,}")


class BrowseScreen(FullScreen):
    BINDINGS = [
        *bindings("other_pane", "back", "filters", "refresh", "zoom", "open_id", "search"),
        *bindings("next_conversation", "previous_conversation", "next_unread", "overview"),
        *bindings("widen", "show", "pick", "attention", "sample", action="in_list('{}')"),
        *bindings("select", "links", "jump", "follow", action="in_transcript('{}')"),
    ]

    def __init__(self, library: Library, place: Place, asked_by_id: bool = False) -> None:
        super().__init__()
        self.library = library
        self.conversations = ConversationPane(library, place.filters, self.read, self._preview)
        self.transcript = TranscriptPane()
        self._place = place
        self._asked_by_id = asked_by_id
        self.transcript.active = place.reading
        self._zoomed = False
        self._saving: Timer | None = None

    @property
    def _reading(self) -> bool:
        return self.transcript.active

    def body(self) -> ComposeResult:
        with Horizontal():
            yield self.conversations
            yield self.transcript

    def describe(self) -> tuple[Library | None, str, str]:
        self.title_bar.stressed = self.conversations.filters != Filters.default(self.library)
        return self.library, "", self.conversations.summary()

    def hints(self) -> Hints:
        return (self.transcript if self._reading else self.conversations).hints()

    def on_mount(self) -> None:
        place = self._place
        self._focus(place.reading)
        if place.conversation:
            self.conversations.held_at = place.conversation
            self.transcript.show(self.library, place.conversation, place.reading, 0, self._restore)
        self.conversations.reselect()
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

    def read(self, id: str, after: float = 0.0) -> None:
        self._focus(reading=True)
        self.conversations.go_to(id)
        self.transcript.show(self.library, id, opened=True, after=after)

    def _focus(self, reading: bool) -> None:
        self.transcript.active = reading
        self._arrange()
        self.set_focus(self.transcript if reading else self.conversations)
        self.transcript.redraw()
        self.conversations.redraw()
        self.key_bar.redraw()

    def _arrange(self) -> None:
        explaining = self.conversations.came_to_nothing and not self._reading
        single = explaining or self._zoomed or self.app.size.width < TWO_PANES_FROM
        self.conversations.display = not (single and self._reading)
        self.transcript.display = not single or self._reading
        self.conversations.set_class(single, "alone")

    def on_resize(self) -> None:
        self._arrange()

    def on_descendant_focus(self) -> None:
        if self.focused in (self.conversations, self.transcript):
            self.transcript.active = self.focused is self.transcript
            self.transcript.redraw()
            if self._reading and (reading := self.transcript.reading) and not reading.opened:
                self.read(reading.id)  # a preview was clicked

    def on_conversation_view_changed(self) -> None:
        self.redraw_bars()
        self._arrange()
        if self._reading and self.transcript.reading:
            self.transcript.reading.check(PREVIEW_PAUSE)
        self._preview()

    def _preview(self) -> None:
        conversations = self.conversations
        if not self._reading and self.transcript.display and conversations.ready:
            self.transcript.show(self.library, conversations.current, False, PREVIEW_PAUSE)
        self._save_soon()

    def on_transcript_pane_moved(self) -> None:
        self._save_soon()

    def on_transcript_pane_changed(self) -> None:
        reading, rows = self.transcript.reading, self.conversations.rows
        if reading and reading.id in rows and rows[reading.id] != reading.window.row:
            self.conversations.reload_rows()
        self.redraw_bars()

    def archive_changed(self, relist: bool = True) -> None:
        self.conversations.reselect() if relist else self.conversations.reload_rows()
        self.transcript.reload()

    def on_screen_resume(self) -> None:
        if self.conversations.ready:
            self.archive_changed(relist=False)

    def _save_soon(self) -> None:
        """The place is also saved while reading, as closing the terminal gives no warning."""

        def save() -> None:
            self._saving = None
            self._save()

        self._saving = self._saving or self.set_timer(_SAVE_PAUSE, save)

    def _save(self) -> None:
        chosen = self._reading or self.conversations.held_at
        reading = self.transcript.reading if chosen else None
        if not reading or reading.loaded:
            place = Place.of(self.conversations.filters, reading, self._reading)
            context(self).remember(place.keeping(self.library))

    def action_other_pane(self) -> None:
        if self._reading:
            self._to_list()
        elif id := self.conversations.current:
            self.read(id)

    def action_back(self) -> None:
        if not self._reading:
            self.conversations.action_back()
        elif not self.transcript.cancel():
            self._to_list()

    def _to_list(self) -> None:
        self._focus(reading=False)
        reading = self.transcript.reading
        if reading and reading.id != self.conversations.current:
            self.conversations.reselect()  # one opened by its id has joined the archive
        else:
            self._preview()

    async def action_filters(self) -> None:
        self._to_list()
        await self.conversations.action_filters()

    def action_refresh(self) -> None:
        if not self._reading or self.conversations.error or self.library.loader:
            self.conversations.apply(self.conversations.filters)
        self.transcript.retry()

    async def action_in_list(self, action: str) -> None:
        await self.app.run_action(action, self.conversations)

    async def action_in_transcript(self, action: str) -> None:
        """An action on messages, asked for in the list, first opens the conversation."""
        if self._reading:
            await self.app.run_action(action, self.transcript)
        elif id := self.conversations.current:
            self.read(id)
            self._once_loaded(action)

    @work(name=QUICK)
    async def _once_loaded(self, action: str) -> None:
        await wait_for(self.transcript, "disk")
        if self._reading and self.is_active:
            await self.app.run_action(action, self.transcript)

    def action_zoom(self) -> None:
        self._zoomed = not self._zoomed
        self._arrange()
        self._preview()

    def action_next_conversation(self) -> None:
        self._read_beside(1)

    def action_previous_conversation(self) -> None:
        self._read_beside(-1)

    def _read_beside(self, step: int) -> None:
        conversations, reading = self.conversations, self.transcript.reading
        # If the chat being read has dropped out of the list, the cursor is on the next one already.
        left = self._reading and reading and reading.id != conversations.current and step > 0
        conversations.move_to(conversations.cursor + (0 if left else step))
        if id := conversations.current:
            self.read(id, METERED_PAUSE if self.library.platform.metered else PREVIEW_PAUSE / 2)

    @work(name=QUICK, group="unread", exclusive=True)
    async def action_next_unread(self) -> None:
        conversations, reading = self.conversations, self.transcript.reading
        began_at = conversations.held_at
        while conversations.held_at == began_at:  # stop if the user moves the cursor meanwhile
            unread = set(await threads.read(conversations.listing.ids, "", Show.UNREAD))
            unread.discard(reading.id if reading and self._reading else "")
            ids, at = conversations.ids, conversations.cursor
            more = not conversations.complete and not conversations.error
            if id := next((id for id in ids[at:] + ids[: 0 if more else at] if id in unread), None):
                self.read(id)
                return
            if not more:
                tell(self, "Nothing else is unread in this list.")
                return
            let_keys_through()
            await conversations.extend()

    async def action_open_id(self) -> None:
        await self.ask(Question("Open", "paste a conversation's id", self._open_id))

    def _open_id(self, text: str | None) -> None:
        self.open_pasted(text or "", is_id=True)

    @work(name=QUICK)
    async def open_pasted(self, text: str, is_id: bool = False) -> None:
        """An id opens its conversation. Anything else, such as an order number, is searched for."""
        if not (text := await threads.read(self.library.id_for, text)):
            return
        if (
            is_id
            or _LIKE_AN_ID.fullmatch(text)
            or await threads.read(is_listed, self.library, text)
        ):
            self.read(text)
        else:
            await self.action_search(text)

    async def action_overview(self) -> None:
        from tui.ui.overview.screen import OverviewScreen

        await self.app.push_screen(OverviewScreen(self.conversations))

    async def action_search(self, text: str = "", everywhere: bool | None = None) -> None:
        from tui.ui.screens.search import SearchScreen

        def asked(keyword: str | None) -> None:
            if keyword:
                filters = self.conversations.filters
                options = tuple((dict(filters.options) | {"keyword": keyword}).items())
                self.conversations.held_at = None
                self.conversations.apply(replace(filters, options=options))
                self._focus(reading=False)

        await self.app.push_screen(SearchScreen(self.library, text, everywhere), asked)

    def on_unmount(self) -> None:
        self._save()
