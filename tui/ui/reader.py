"""The base of every screen that has a list of chats beside the transcript of one of them."""

from typing import Any

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widget import Widget

from tui.ui.keys import bindings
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
    ]
    TWO_PANES_FROM = 80

    def __init__(self, chats: ChatList[Any]) -> None:
        super().__init__()
        self.chats = chats
        chats.read, chats.preview = self.read, self.preview
        self.transcript = TranscriptPane()
        self._zoomed = False

    def body(self) -> ComposeResult:
        with Horizontal():
            yield self.chats
            yield self.transcript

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

    on_chat_list_changed = on_resize

    def on_transcript_pane_changed(self) -> None:
        self.redraw_bars()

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
        self.chats.move_to(self.chats.cursor + step)
        if chat := self.chats.chat:
            self.read(METERED_PAUSE if chat[0].platform.metered else PREVIEW_PAUSE / 2)
