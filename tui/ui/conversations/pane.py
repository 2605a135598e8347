"""What a reviewer does in the conversation list."""

from dataclasses import replace

from textual import work

from tui.library import threads
from tui.library.chats.conversation_list import Show
from tui.library.export.content import Extent
from tui.text.periods import wider
from tui.text.safety import excerpt
from tui.text.wording import counted
from tui.ui.clipboard import copy
from tui.ui.context import context, push_dialog, tell
from tui.ui.conversations.view import ConversationView
from tui.ui.filters import Filters
from tui.ui.keys import bindings
from tui.ui.review import ReviewPane, Target
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.entry import Question
from tui.ui.widgets.full_screen import full_screen
from tui.ui.workers import QUICK, wait_for

_NEXT_SHOWN = {Show.ALL: Show.UNREAD, Show.UNREAD: Show.FLAGGED, Show.FLAGGED: Show.DISLIKED}
_SAMPLE_SIZE = 20


class ConversationPane(ConversationView, ReviewPane):
    BINDINGS = bindings("find", "copy", "export")

    def hints(self) -> Hints:
        return [
            ("open", "read"),
            ("find", "narrow"),
            ("search", "search all"),
            ("filters", "filter"),
            *([("widen", "widen")] if self.filters.since else []),
            *([] if context(self).registry.only else [("profiles", "profiles")]),
            ("export", "export"),
            ("overview", "overview"),
            ("flag", "flag"),
            ("next_unread", "next unread"),
            ("show", "unread, flagged…"),
            ("attention", "attention"),
            ("sample", "sample"),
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

        hint = "by title, customer, channel, tag or #tag"
        question = Question("Narrow", hint, done, self.text, self._narrow, done, keeps=True)
        await full_screen(self).ask(question)

    def _narrow(self, text: str) -> None:
        if (text := text.strip()) != self.text:
            self.text = text[:200]
            self.held_at = None if text else self.current
            self.reselect()

    def action_show(self) -> None:
        self._show(_NEXT_SHOWN.get(self.filters.show, Show.ALL))

    def action_attention(self) -> None:
        self._show(Show.ALL if self.filters.show == Show.ATTENTION else Show.ATTENTION)

    async def action_sample(self) -> None:
        def done(text: str) -> None:
            size = text.strip() or str(_SAMPLE_SIZE)
            if size.isdecimal() and len(size) < 10 and int(size):
                self._draw_sample(int(size))
            else:
                tell(self, f'"{excerpt(size, 20)}" is not a number of chats.', "warning")

        hint = f"how many unread chats? {_SAMPLE_SIZE} unless you say"
        await full_screen(self).ask(Question("Random sample", hint, done))

    @work(name=QUICK, group="sample", exclusive=True)
    async def _draw_sample(self, size: int) -> None:
        drawn, among = await threads.read(
            self.listing.draw_unread, self.text, self.filters.show, size
        )
        if not drawn:
            tell(self, "Nothing is unread in this list.")
            return
        said = f"Drew {len(drawn):,} of {counted(among, 'unread chat')}"
        if not (self.all_held or self.listing.finished or self.library.offline):
            said += f" in the archive. A sync ({context(self).keymap.key('sync')}) may add more"
        tell(self, f"{said}.")
        # Were only unread chats shown, each would leave the sample as it was read.
        show = Show.ALL if self.filters.show == Show.UNREAD else self.filters.show
        self.sample, self.held_at, self.filters = drawn, None, replace(self.filters, show=show)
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
            if self.picked.pop(id, True):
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
