"""The base of every screen that has a list of chats beside the transcript of one of them."""

import sys
from typing import Any

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widget import Widget

from tui.library.chats.views import ListRow
from tui.library.review.rounds import Judgement, Verdict
from tui.model import milliseconds
from tui.ui.context import context, tell
from tui.ui.judging import JudgingBar, edit_tags, judgement_of, reload_progress, set_judgement
from tui.ui.keys import bindings, id_key, shown_key
from tui.ui.review import ReviewPane, save_mark
from tui.ui.rounds import offer_to_hand_in
from tui.ui.transcript.pane import TranscriptPane
from tui.ui.widgets.full_screen import FullScreen
from tui.ui.widgets.rows import Chat, ChatList

PREVIEW_PAUSE = 0.2  # before a preview asks the platform
METERED_PAUSE = 0.8  # under a small quota, a chat skipped with J or K should cost no request


class ReaderScreen(FullScreen):
    """While the list has the focus, the transcript previews the chat under its cursor."""

    BINDINGS = [
        *bindings("back", "other_pane", "zoom", "refresh"),
        *bindings("similar", action="app.{}"),
        *bindings("next_conversation", "previous_conversation"),
        *bindings("pass", "fail", "undo_verdict", "reason", "edit_reasons"),
    ]
    TWO_PANES_FROM = 80

    def __init__(self, chats: ChatList[Any]) -> None:
        super().__init__()
        self.chats = chats
        chats.read, chats.preview = self.read, self.preview
        self.transcript = TranscriptPane()
        self._zoomed = False
        self._judging_bar = JudgingBar()
        self._undoable: list[tuple[Chat, Judgement | None]] = []
        """The chats that were judged on this screen, each with the verdict that it had before."""

    def body(self) -> ComposeResult:
        with Horizontal():
            yield self.chats
            yield self.transcript
        yield self._judging_bar

    @property
    def reading(self) -> bool:
        return self.transcript.active

    @property
    def chat(self) -> Chat | None:
        """The one being read, or else the one under the list's cursor."""
        return self.transcript.chat if self.reading else self.chats.chat

    @property
    def shows_current(self) -> bool:
        """The transcript is that of the chat under the cursor."""
        return self.transcript.chat == self.chats.chat

    @property
    def in_round(self) -> bool:
        return False

    @property
    def _row(self) -> ListRow | None:
        """That of `chat`, if it has been read from the archive."""
        at = self.transcript.target()
        return (
            at.row if at and self.transcript.display and self.transcript.chat == self.chat else None
        )

    def redraw_bars(self) -> None:
        super().redraw_bars()
        bar, chat = self._judging_bar, self.chat
        bar.display = bool(context(self).settings.review_tags or self.in_round or self._undoable)
        if bar.display:
            bar.show(self._row, judgement_of(self, chat) if chat else None, bool(self._undoable))

    def show(self, opened: bool, after: float) -> None:
        self.transcript.show(self.chats.chat, opened, after)

    def preview(self) -> None:
        if self.transcript.display and not self.reading:
            self.show(False, PREVIEW_PAUSE)

    def read(self, after: float = 0.0) -> None:
        if self.chats.chat:
            self.show(True, after)
            self.focus_pane(self.transcript)

    def to_list(self) -> None:
        self.focus_pane(self.chats)
        if not self.shows_current:
            self.preview()

    def focus_pane(self, pane: Widget) -> None:
        self.transcript.active = pane is self.transcript
        self.arrange_panes()
        self.set_focus(pane)
        self.transcript.redraw()

    def arrange_panes(self) -> None:
        narrow = self.app.size.width < self.TWO_PANES_FROM
        single = narrow or self._zoomed or (self.chats.is_blank and not self.reading)
        self.chats.display = not (single and self.reading)
        self.transcript.display = not single or self.reading
        self.chats.set_class(single, "alone")
        self.redraw_bars()

    def on_resize(self) -> None:
        self.arrange_panes()
        self.preview()

    def on_chat_list_changed(self) -> None:
        self.arrange_panes()
        self.preview()
        reload_progress(self.app)

    def on_transcript_pane_changed(self) -> None:
        self.redraw_bars()
        chat, row = self.chat, self._row
        judgement = judgement_of(self, chat) if chat else None
        if judgement and row and judgement.is_outdated(row.conversation):
            reload_progress(self.app)  # the transcript may now show that nothing more was said

    def on_descendant_focus(self) -> None:
        """Follows a click on the other pane."""
        if self.focused is self.transcript and not self.reading:
            if self.chats.chat:
                self.read()
            else:
                self.focus_pane(self.transcript)
        elif self.focused is self.chats and self.reading:
            self.to_list()

    def action_back(self) -> None:
        if not self.reading:
            self.dismiss()
        elif not self.transcript.cancel():
            self.to_list()

    def action_other_pane(self) -> None:
        if self.reading:
            self.to_list()
        else:
            self.read()

    def action_zoom(self) -> None:
        self._zoomed = not self._zoomed
        self.on_resize()

    def action_refresh(self) -> None:
        self.transcript.retry()
        self.archive_changed()

    def action_next_conversation(self) -> None:
        # If the chat being read has dropped out of the list, the cursor is on the next one already.
        self._read_beside(0 if self.reading and not self.shows_current else 1)

    def action_previous_conversation(self) -> None:
        self._read_beside(-1)

    def _read_beside(self, step: int) -> None:
        self._read_at(self.chats.cursor + step)

    def _read_at(self, index: int) -> None:
        self.chats.move_to(index)
        if chat := self.chats.chat:
            self.read(METERED_PAUSE if chat[0].platform.metered else PREVIEW_PAUSE / 2)

    async def action_pass(self) -> None:
        await self._judge(Verdict.PASS)

    async def action_fail(self) -> None:
        await self._judge(Verdict.FAIL)

    async def _judge(self, verdict: Verdict) -> None:
        chat, pane = self.chat, self.focused
        if not chat or pane not in (self.chats, self.transcript):
            return
        at = pane.target() if isinstance(pane, ReviewPane) else None
        row = self._row or (at.row if at else None)
        before, progress = judgement_of(self, chat), context(self).progress[chat[0]]
        self._undoable.append((chat, before))
        is_outdated = before and row and before.is_outdated(row.conversation)
        if before and before.verdict == verdict and not is_outdated:
            self._set_judgement(chat, None)
            return
        was_unfinished = progress.is_unfinished
        active = milliseconds(row.conversation.time) if row else sys.maxsize
        self._set_judgement(chat, Judgement(verdict, active))
        if was_unfinished and not progress.is_unfinished:
            self.focus_pane(self.chats)
            await offer_to_hand_in(self.app, chat[0])
        else:
            self._read_next_unjudged()

    def _set_judgement(self, chat: Chat, judgement: Judgement | None) -> None:
        set_judgement(self, chat, judgement)
        self.chats.redraw()
        self.redraw_bars()

    def _read_next_unjudged(self) -> None:
        """After the last in the list, it looks from the top."""
        chats = self.chats
        for step in range(len(chats.items)):
            index = (chats.cursor + step) % len(chats.items)
            if not judgement_of(self, chats.chat_of(chats.items[index])):
                self._read_at(index)
                return
        tell(self, "Every chat that is listed has a verdict.")

    def action_undo_verdict(self) -> None:
        if self.focused not in (self.chats, self.transcript):
            return
        if not self._undoable:
            tell(self, "There is no verdict to undo.")
            return
        chat, before = self._undoable.pop()
        self._set_judgement(chat, before)
        listed = [self.chats.chat_of(item) for item in self.chats.items]
        if chat in listed:
            self._read_at(listed.index(chat))
        else:
            self.transcript.show(chat, opened=True)
            self.focus_pane(self.transcript)

    async def action_reason(self) -> None:
        shared, chat = context(self), self.chat
        key, edit = shown_key(shared.last_key), shared.keymap.key("edit_reasons")
        tag = shared.keymap.paired("reason", shared.settings.review_tags).get(key)
        if shared.last_key == id_key("reason"):  # from the palette, which names no reason
            await self.action_edit_reasons()
        elif not tag:
            tell(self, f"No reason is on {key} yet. {edit or 'The palette'} sets them up.")
        elif chat:
            save_mark(self, chat[0].toggle_tag, chat[1], tag)

    async def action_edit_reasons(self) -> None:
        await edit_tags(self.app)
