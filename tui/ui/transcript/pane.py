"""The transcript pane: draws one conversation, moves through it, and acts on its messages."""

import re
from collections.abc import Awaitable, Callable, Sequence
from datetime import datetime, timedelta
from functools import partial

from textual import events
from textual.geometry import Offset, Size
from textual.message import Message

from tui.library.chats.links import links
from tui.library.chats.views import NEWEST, Mark
from tui.library.export.content import Extent
from tui.model import Entry, Kind
from tui.search.matches import text_pattern
from tui.search.words import fold_line
from tui.text.dates import parse_time
from tui.text.parts import copied_text
from tui.text.safety import one_line
from tui.text.wording import duration, facts
from tui.ui.clipboard import copy
from tui.ui.context import context, push_dialog, tell
from tui.ui.keys import bindings
from tui.ui.layout.bidi import glyphs_by_cell
from tui.ui.layout.message import can_unfold, color
from tui.ui.layout.text import Run, Runs, fitted, plain, restyled, spread, styled
from tui.ui.review import ReviewPane, Target, save_mark
from tui.ui.transcript.blocks import GUTTER, Row
from tui.ui.transcript.copying import (
    DraggedLine,
    copy_range,
    copy_redacted_lines,
    copy_redacted_message,
)
from tui.ui.transcript.find import NEWER, OLDER, Find, SearchHits
from tui.ui.transcript.open_chat import OpenChat
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.canvas import ScrollingCanvas, failure, notice, with_background
from tui.ui.widgets.entry import Question
from tui.ui.widgets.full_screen import full_screen
from tui.ui.widgets.rows import Chat

# The archive is read further when this few messages are left beyond the screen.
_READ_AFTER_FRAME, _READ_AT_ONCE = 60, 40
_BLANK_AFTER_SECONDS = 0.1
_HEADING = 1
_MARGINS = 2  # the cursor's column and the scrollbar's
_WIDEST = 120  # longer lines are hard to read


class TranscriptPane(ScrollingCanvas, ReviewPane):
    """To use it on any `FullScreen`, call `show`. It brings its own keys."""

    BINDINGS = [
        *bindings("select", "copy", "copy_redacted", "export", "links", "save_file"),
        *bindings("find", "find_next", "find_previous", "jump", "follow"),
    ]

    class Changed(Message):
        """The conversation's messages, marks or mode have changed."""

    reading: OpenChat | None = None
    active = False
    """Keys go here, or to a prompt opened from here."""
    finding: Find | None = None
    _hits: SearchHits | None = None
    _read_up_to: datetime | None = None
    _shown: Sequence[Row | None] = ()
    _dragged: tuple[Offset, Offset] | None = None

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
        if self.reading and self.size.width:
            self.reading.slide_window(_READ_AFTER_FRAME)
            self.reading.keep_ahead()

    def _mark_read(self) -> None:
        if (reading := self.reading) and reading.opened:
            active, state = reading.window.row.conversation.time, reading.window.state
            if state.fetched and not state.outdated and self._read_up_to != active:
                self._read_up_to = active
                if reading.window.row.unread:
                    save_mark(self, reading.stored.mark_read, active)

    def status(self) -> list[Run]:
        reading = self.reading
        if not reading:
            return []
        key = context(self).keymap.key
        stale = reading.error and reading.window.state.count
        states = [
            (reading.progress and f"{reading.progress} · {key('back')} stops", "warning"),
            (self.finding.status if self.finding and not reading.progress else "", "accent"),
            (self._hits.status if self._hits and not self.finding else "", "accent"),
            (f"failed · {key('refresh')} retries" if stale else "", "error"),
            ("↓ new messages" if reading.arrived else "", "accent bold"),
            ("following" if reading.is_doing("follow") else "", "success"),
            ("selecting" if reading.range_from is not None else "", "accent"),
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
            ("similar", "like this"),
            ("back", "back"),
            ("help", "help"),
        ]

    def cancel(self) -> bool:
        """Undo the innermost thing that Esc can, and say whether there was one."""
        reading = self.reading
        if not reading:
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
        if (reading := self.reading) and (state := reading.window.state).count:
            position = state.first + fraction * (state.last - state.first)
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
        reading = self.reading
        if not reading:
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

    def measure(self, size: Size | None = None) -> None:
        width, height = size or self.size
        if self.reading and width:
            self.reading.viewport.resize(max(8, min(_WIDEST, width - _MARGINS)), height - _HEADING)

    def extent(self) -> tuple[float, float]:
        reading = self.reading
        if not reading or not self.size.width:
            return 0, 1
        self.measure()
        shown, state = reading.viewport.frame(), reading.window.state
        if len(shown) < reading.viewport.height or None in shown:
            return 0, 1
        # Only what is on screen is laid out, so a message counts as three rows.
        return reading.viewport.fraction, min(0.9, len(shown) / 3 / state.count)

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        reading = self.reading
        if not reading or not reading.loaded:
            return notice("Loading…", width) if reading else ()
        self.measure()
        heading = with_background(spread(self._title(reading), self.status(), width), "on:surface")
        self._shown = shown = reading.viewport.frame()
        if not any(shown):
            return [heading, *self._nothing(reading, width)]
        current = reading.viewport.current
        cursor = current.position if current and self.active else NEWEST
        low, high = sorted((cursor, cursor if reading.range_from is None else reading.range_from))
        chosen = (
            y
            for y, row in enumerate(shown, _HEADING)
            if row and row.in_message and row.entry.position == cursor
        )
        self.chosen_cell = Offset(0, next(chosen, 0))
        lines: list[Runs] = [heading]
        for y, row in enumerate(shown, _HEADING):
            runs = _row(row, cursor, low <= row.entry.position <= high, width - 1) if row else ()
            lines.append(self._with_selection(runs, y) if row else [])
        return lines

    def _title(self, reading: OpenChat) -> list[Run]:
        conversation = reading.window.row.conversation
        mark = reading.window.row.marks.get("", Mark())
        about = "".join(f" · {fact}" for fact in facts(conversation)[:3])
        return [
            (" ⚑ " if mark.flagged else " ", "accent"),
            (one_line(conversation.headline[:500]), "bold primary" if self.active else "bold"),
            (f"  ✎ {one_line(mark.note[:500])}" if mark.note else "", "accent italic"),
            (" " + one_line(about[:500]), "muted"),
        ]

    def _nothing(self, reading: OpenChat, width: int) -> list[Runs]:
        state, key = reading.window.state, context(self).keymap.key
        if reading.error:
            return failure(reading.error, width, context(self))
        if state.gaps:
            return notice(" ".join(state.gaps.values()), width, "warning")
        if state.fetched and not state.holes:
            return notice("This conversation has no messages.", width)
        if reading.library.offline:
            return notice("Offline, and this conversation is not in the archive.", width, "warning")
        if reading.refreshed and not state.fetched:
            return notice(
                f"This conversation was erased. {key('refresh')} fetches it again.", width
            )
        if not reading.may_fetch:
            scarce = "This platform allows few requests, so chats are not previewed."
            return notice(f"{key('open')} loads this conversation.\n\n{scarce}", width)
        return notice("Loading…", width)

    @property
    def dragged_lines(self) -> list[DraggedLine]:
        lines = []
        for y, row in enumerate(self._shown, _HEADING):
            if not row:
                continue
            runs = _row(row, NEWEST, False, 0)
            if span := self._span(runs, y):
                text = plain(runs).replace("\xa0", " ")
                lines.append(DraggedLine(row.entry.message, text, *span, styled(runs, "strike")))
        return lines

    @property
    def dragged_text(self) -> str:
        return "\n".join(line.as_shown() for line in self.dragged_lines).strip("\n")

    def _with_selection(self, runs: Runs, y: int) -> Runs:
        span = self._span(runs, y)
        return restyled(runs, [span], "reverse") if span else runs

    def _span(self, runs: Runs, y: int) -> tuple[int, int] | None:
        """The selected characters of a line, in the order written. Never its gutter."""
        if not self._dragged or self._dragged[0] == self._dragged[1]:
            return None
        start, end = sorted(self._dragged, key=lambda offset: (offset.y, offset.x))
        if not start.y <= y <= end.y:
            return None
        cells = glyphs_by_cell(runs, context(self).settings.reorders)
        first, last = 0, len(plain(runs))
        if start.y == end.y:
            covered = cells[start.x : end.x + 1]
            first = min((glyph.start for glyph in covered), default=last)
            last = max((glyph.end for glyph in covered), default=last)
        elif y == start.y:
            first = cells[start.x].start if start.x < len(cells) else last
        elif y == end.y and end.x < len(cells):
            last = cells[end.x].end
        return max(first, 1 + GUTTER), max(last, 1 + GUTTER)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._dragged = (event.offset, event.offset)
        self.capture_mouse()

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._dragged and self.app.mouse_captured is self:
            self._dragged = (self._dragged[0], event.offset.clamped)
            self.redraw()

    def on_mouse_up(self, event: events.MouseUp) -> None:
        self.release_mouse()
        if self._dragged:
            self._dragged = (self._dragged[0], event.offset.clamped)
        y = event.y - _HEADING
        if text := self.dragged_text:
            copy(self.app, text, "the selection")
        elif self.reading and 0 <= y < len(self._shown) and (row := self._shown[y]):
            self.reading.viewport.cursor = row.entry.position
        self.redraw()

    def target(self) -> Target | None:
        reading = self.reading
        if not reading or not reading.loaded:
            return None
        entry = reading.viewport.current
        return Target(reading.library, reading.window.row, entry.message.id if entry else "")

    def _current(self) -> tuple[OpenChat, Entry] | None:
        entry = self.reading.viewport.current if self.reading else None
        return (self.reading, entry) if self.reading and entry else None

    def _range(self) -> Extent | None:
        current = self._current()
        if not current:
            return None
        reading, entry = current
        if reading.range_from is None:
            return None
        return Extent(reading.library, reading.id, *sorted((reading.range_from, entry.position)))

    def action_select(self) -> None:
        if current := self._current():
            reading, entry = current
            reading.range_from = entry.position if reading.range_from is None else None
            self.redraw()
            self.refresh_bindings()

    def action_copy(self) -> None:
        if dragged := self.dragged_text:
            copy(self.app, dragged, "the selection")
        elif extent := self._range():
            copy_range(self.app, extent, redact=False)
            self.action_select()
        elif current := self._current():
            copy(self.app, copied_text(current[1].message), "the message")

    def action_copy_redacted(self) -> None:
        current = self._current()
        if not current:
            return
        reading, entry = current
        here = Extent(reading.library, reading.id, entry.position, entry.position)
        if self.dragged_text:
            rating = reading.window.row.conversation.feedback
            copy_redacted_lines(self.app, here, self.dragged_lines, rating)
        elif extent := self._range():
            copy_range(self.app, extent, redact=True)
            self.action_select()
        else:
            copy_redacted_message(self.app, here, entry)

    async def action_export(self) -> None:
        from tui.ui.dialogs.export import offer_export

        if reading := self.reading:
            scopes = {"Selected range": [extent]} if (extent := self._range()) else {}
            scopes["Whole conversation"] = [Extent(reading.library, reading.id)]
            await offer_export(self.app, scopes)

    async def action_links(self) -> None:
        from tui.ui.browser import open_link
        from tui.ui.dialogs.menu import MenuDialog

        current = self._current()
        found = links(current[1].message) if current else []
        if not (current and found):
            tell(self, "This message has no web link.")
            return
        reading, entry = current

        def chosen(index: int) -> None:
            open_link(self.app, reading.library, reading.id, entry.message.id, found[index])

        items = [(link.label or "Link", link.url) for link in found]
        await push_dialog(self, MenuDialog("Open in the browser", items), chosen)

    @property
    def is_on_a_file(self) -> bool:
        current = self._current()
        return bool(current and any(p.kind == Kind.ATTACHMENT for p in current[1].message.parts))

    async def action_open(self) -> None:
        """Shows the message's attachments or unfolds it, and asks which if it has both."""
        current = self._current()
        if not current:
            return
        reading, entry = current
        if not self.is_on_a_file:
            reading.unfold(entry)
            return
        from tui.library.attachments.fetching import attachments
        from tui.ui.attachments.screen import AttachmentScreen
        from tui.ui.dialogs.menu import MenuDialog

        files = attachments(reading.id, entry.message)

        async def chosen(index: int) -> None:
            if index == len(files):
                reading.unfold(entry)
            else:
                await self.app.push_screen(AttachmentScreen(reading.library, files, index))

        if can_unfold(entry.message):
            items = [*((file.name, "") for file in files), ("Fold or unfold the rest", "")]
            await push_dialog(self, MenuDialog("Open", items), chosen)
        else:
            await chosen(0)

    async def action_save_file(self) -> None:
        if (current := self._current()) and self.is_on_a_file:
            from tui.library.attachments.fetching import attachments
            from tui.ui.attachments.saving import offer_to_save

            reading, entry = current
            files = attachments(reading.id, entry.message)
            await offer_to_save(self, reading.library, dict.fromkeys(files))
        else:
            tell(self, "This message has no attachment.")


def _row(row: Row, cursor: float, chosen: bool, width: int) -> list[Run]:
    if not row.in_message:
        runs = [(" ", ""), *row.runs]
        return fitted(runs, width) if width else runs
    here = row.entry.position == cursor
    pointer = "›" if here and row.spot == (0, 0) else " "
    runs = [(pointer, "bold"), ("█ " if chosen else "▎ ", color(row.entry.message)), *row.runs]
    return with_background(fitted(runs, width) if width else runs, "on:panel" if chosen else "")
