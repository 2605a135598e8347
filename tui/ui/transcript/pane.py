"""The transcript pane: shows one conversation at a time, and moves through it."""

import re
from collections.abc import Awaitable, Callable
from datetime import datetime, timedelta
from functools import partial

from textual import work
from textual.message import Message

from tui.search.matches import text_pattern
from tui.search.words import fold_line
from tui.text.dates import parse_time
from tui.text.wording import duration
from tui.ui.context import context, tell
from tui.ui.keys import bindings
from tui.ui.layout.text import Run
from tui.ui.review import save_mark
from tui.ui.transcript.find import NEWER, OLDER, Find, SearchHits
from tui.ui.transcript.message_actions import MessageActions
from tui.ui.transcript.open_chat import OpenChat
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.entry import Question
from tui.ui.widgets.full_screen import full_screen
from tui.ui.widgets.rows import Chat

# The archive is read further when this few messages are left beyond the screen.
_READ_AFTER_FRAME, _READ_AT_ONCE = 60, 40
_BLANK_AFTER_SECONDS = 0.1


class TranscriptPane(MessageActions):
    """To use it on any `FullScreen`, call `show`. It brings its own keys."""

    BINDINGS = bindings("find", "find_next", "find_previous", "jump", "follow")

    class Changed(Message):
        """The conversation's messages, marks or mode have changed."""

    finding: Find | None = None
    _hits: SearchHits | None = None
    _read_up_to: datetime | None = None

    @property
    def chat(self) -> Chat | None:
        return (self.reading.library, self.reading.id) if self.reading else None

    def show(
        self,
        chat: Chat | None,
        opened: bool,
        after: float = 0.0,
        first: Callable[[OpenChat], Awaitable[None]] | None = None,
    ) -> None:
        """From the archive, then from the platform `after` that many seconds. Unless `opened` it
        is a preview, and stays unread. `first` can read another part than the end."""
        if chat != self.chat:
            self.workers.cancel_node(self)
            self.finding = self._hits = self._read_up_to = None
            self.reading = OpenChat(*chat, self, self._changed) if chat else None
            self.measure()
            # The last chat stays up while the next is read, so that the pane does not flicker.
            self.set_timer(_BLANK_AFTER_SECONDS, self._show_loading)
        elif opened and self.reading and self.reading.opened and self.display and not first:
            return  # it is open already, and was kept up to date while on screen
        if reading := self.reading:
            reading.opened |= opened
            reading.check(after, first)
        else:
            self.moved()

    def show_hits(self, hits: SearchHits) -> None:
        """Highlight them, and move between them, while nothing else is being found."""
        self._hits, self.finding = hits, None
        if self.reading:
            self.reading.blocks.pattern = hits.words

    def _show_loading(self) -> None:
        if self.reading and not self.reading.loaded:
            self.redraw()

    def reload(self) -> None:
        if self.reading:
            self.reading.reload()

    def _changed(self) -> None:
        self._mark_read()
        self.moved()
        self.post_message(self.Changed())

    def moved(self) -> None:
        if self.app.mouse_captured is not self:
            self._dragged = None
        self.redraw()
        self.refresh_bindings()
        if reading := self.reading:
            reading.arrived &= reading.viewport.anchor is not None
            reading.slide_window(_READ_AT_ONCE)
            self.call_after_refresh(self._keep_ahead)

    def _keep_ahead(self) -> None:
        if not context(self).drawn.is_set():  # it lays out the screens above, which can wait
            self._keep_ahead_once_drawn()
        elif self.reading and self.size.width:
            self.reading.slide_window(_READ_AFTER_FRAME)
            self.reading.keep_ahead()

    @work(group="ahead", exclusive=True)
    async def _keep_ahead_once_drawn(self) -> None:
        await context(self).drawn.wait()
        self._keep_ahead()

    def _mark_read(self) -> None:
        if (reading := self.reading) and reading.opened:
            active, holding = reading.window.row.conversation.time, reading.window.holding
            if holding.fetched and not holding.outdated and self._read_up_to != active:
                self._read_up_to = active
                if reading.window.row.unread:
                    save_mark(self, reading.stored.mark_read, active)

    def status(self) -> list[Run]:
        if not (reading := self.reading):
            return []
        key = context(self).keymap.key
        stale = reading.error and reading.window.holding.count
        states = [
            (reading.progress and f"{reading.progress} · {key('back')} stops", "warning"),
            (self.finding.status if self.finding and not reading.progress else "", "accent"),
            (self._hits.status if self._hits and not self.finding else "", "accent"),
            (f"failed · {key('refresh')} retries" if stale else "", "error"),
            ("↓ new messages" * reading.arrived, "accent bold"),
            ("following" * reading.is_doing("follow"), "success"),
            ("selecting" * (reading.range_from is not None), "accent"),
        ]
        return [(f" {text} ", style) for text, style in states if text]

    def hints(self) -> Hints:
        if self.reading and self.reading.range_from is not None:
            return [
                ("down", "extend"),
                ("copy", "copy"),
                ("copy_redacted", "copy redacted"),
                ("export", "export"),
                ("back", "cancel"),
            ]
        finding = [("find_next", "older match"), ("find_previous", "newer")] if self.finding else []
        if self._hits and not self.finding:
            finding = [("find_next", "next hit"), ("find_previous", "previous")]
        return [
            *finding,
            *([("open", "view"), ("save_file", "save")] if self.is_on_a_file else []),
            ("find", "find"),
            ("start", "start"),
            ("export", "export"),
            ("flag", "flag"),
            ("note", "note"),
            ("copy", "copy"),
            ("details", "details"),
            ("select", "select"),
            ("links", "links"),
            ("jump", "jump to time"),
            ("follow", "follow"),
            ("history", "history"),
            ("back", "back"),
            ("help", "help"),
        ]

    def cancel(self) -> bool:
        """Undo the innermost thing that Esc can, and say whether there was one."""
        if not (reading := self.reading):
            return False
        if reading.is_doing("long"):
            reading.stop("long")
        elif reading.range_from is not None:
            reading.range_from = None
        elif self.finding:
            self._find()
        else:
            return False
        self._changed()
        return True

    def scroll_rows(self, rows: int) -> None:
        if self.reading:
            self.reading.viewport.scroll(rows)
            self.moved()

    def scroll_to_fraction(self, fraction: float) -> None:
        if (reading := self.reading) and (holding := reading.window.holding).count:
            position = holding.first + fraction * (holding.last - holding.first)
            go = reading.to_end if fraction == 1 else partial(reading.to_top, position)
            reading.run("drag", go)

    def _step(self, direction: int) -> None:
        if self.reading:
            self.reading.viewport.step(direction)
            self.moved()

    def action_down(self) -> None:
        self._step(1)

    def action_up(self) -> None:
        self._step(-1)

    def action_page_down(self) -> None:
        self.scroll_rows(max(1, self.size.height - 3))

    def action_page_up(self) -> None:
        self.scroll_rows(-max(1, self.size.height - 3))

    def action_start(self) -> None:
        if self.reading:
            self.reading.go_to_start()

    def action_end(self) -> None:
        if self.reading:
            self.reading.stop("long")
            self.reading.from_disk(self.reading.to_end)

    async def action_find(self) -> None:
        def go(text: str) -> None:
            self._find(text)
            if self.finding:
                self.action_find_next()

        if self.reading:
            last = self.finding.text if self.finding else ""
            question = Question("Find", "in this conversation", go, last, self._find, self._find)
            await full_screen(self).ask(question)

    def _find(self, text: str = "") -> None:
        if reading := self.reading:
            reading.stop("long")
            self.finding, reading.blocks.pattern = None, self._hits.words if self._hits else None
            if fold_line(text):
                self.finding, reading.blocks.pattern = Find(reading, text), text_pattern(text)
            reading.blocks.forget()
            self._changed()

    def action_find_next(self) -> None:
        if self.finding:
            self.finding.step(OLDER)
        elif self._hits:
            self._hits.step(NEWER)

    def action_find_previous(self) -> None:
        if self.finding:
            self.finding.step(NEWER)
        elif self._hits:
            self._hits.step(OLDER)

    async def action_jump(self) -> None:
        def go(text: str) -> None:
            if text.strip() and reading:
                entry = reading.viewport.current
                # A time of day alone means on the day being read.
                on_that_day = entry and re.fullmatch(r"\s*\d\d?:\d\d(:\d\d)?\s*", text)
                now = entry.message.time if entry and on_that_day else None
                reading.go_to_time(parse_time(text, context(self).settings.zone, now=now))

        if reading := self.reading:
            examples = "14:30, yesterday, 4 Mar 2026 09:00"
            await full_screen(self).ask(Question("Jump to", examples, go))

    def retry(self) -> None:
        if self.reading and self.reading.library.offline:
            tell(self, "Offline: showing what the archive holds.")
        if self.reading:
            self.reading.retry()

    def action_follow(self) -> None:
        if not (reading := self.reading):
            return
        if reading.is_doing("follow"):
            reading.stop("follow")
        elif reading.library.offline:
            tell(self, "A chat cannot be followed offline.", "warning")
        else:
            reading.follow()
            pause = duration(timedelta(seconds=reading.library.platform.follow_seconds))
            tell(self, f"Following: checking every {pause}.")
        self.moved()

    def on_resize(self) -> None:
        self.moved()
