"""One conversation on screen: its place, and the reading and fetching that keep ahead of it."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Coroutine
from datetime import datetime
from functools import partial
from typing import Any

from textual.widget import Widget
from textual.worker import Worker

from tui.errors import BackscrollError, PassingError
from tui.library import threads
from tui.library.chats.fetch import BULK_PAGE, FIRST_PAGE, SCROLLING_PAGE, Fetch
from tui.library.chats.views import NEWEST, ListRow, StoredChat, Window, following
from tui.library.library import Library
from tui.model import Conversation, Entry
from tui.text.wording import counted
from tui.ui.context import context, tell
from tui.ui.layout.message import can_unfold
from tui.ui.transcript.blocks import Blocks
from tui.ui.transcript.viewport import Viewport
from tui.ui.workers import QUICK, let_keys_through, running

SCREENS_AHEAD = 2


class OpenChat:
    """Its work runs in the pane's workers, in groups: `newest` and `older` fetch a page, `follow`
    polls, `long` is what Esc stops, and `disk` only reads the archive."""

    def __init__(self, library: Library, id: str, pane: Widget, changed: Callable[[], None]):
        self.library = library
        self.id = id
        self.stored = StoredChat(library, id)
        self.blocks = Blocks(Window(ListRow(Conversation(id))), context(pane).settings.zone)
        self.viewport = Viewport(self.blocks)
        self.loaded = False
        """The archive has been read."""
        self.opened = False
        """The reader has chosen it, and is not only passing over it in the list."""
        self.refreshed = False
        """The platform has been asked for the newest page."""
        self.error: BackscrollError | None = None
        self.progress = ""
        """What the heading says while a worker of the `long` group fetches."""
        self.arrived = False
        """New messages are below the screen."""
        self.range_from: float | None = None
        self.pane = pane
        self._changed = changed
        self._pausing = False
        self._centre = NEWEST
        self._one_read, self._one_check = asyncio.Lock(), asyncio.Lock()

    @property
    def window(self) -> Window:
        return self.blocks.window

    def is_doing(self, *groups: str) -> bool:
        return bool(running(self.pane, *groups))

    def stop(self, group: str) -> None:
        self.pane.workers.cancel_group(self.pane, group)
        if group == "long":
            self.progress = ""

    def run(self, group: str, work: Callable[[], Awaitable[None]]) -> Worker[None]:
        """Replaces earlier work of the group. A failure is kept, for the pane to show."""

        async def guarded() -> None:
            try:
                await work()
            except BackscrollError as error:
                self.error = error
                if self.window.state.count and self.opened:
                    tell(self.pane, error, "error")
            if group == "long":
                self.progress = ""
            self._show()

        self.stop(group)
        return self.pane.run_worker(guarded, QUICK if group == "long" else "", group)

    def from_disk(self, work: Callable[[], Coroutine[Any, Any, None]]) -> Worker[None]:
        return self.pane.run_worker(work, QUICK, "disk")

    def reload(self) -> None:
        """Show what the archive holds now."""
        if self.loaded:
            self.from_disk(self.read)

    async def read(self, at: float | None = None, move: Callable[[], None] = lambda: None) -> None:
        """Read the messages around a position, or around those on screen, then `move`."""
        async with self._one_read:
            self._centre = self.viewport.position if at is None else at
            last = self.window.state.last
            try:
                self.blocks.window = await threads.read(self.stored.window, self._centre)
            except BackscrollError as error:
                self.error = error
                tell(self.pane, error, "error")
            self.loaded = True
            self.arrived |= self.window.state.last > last and self.viewport.anchor is not None
            self._label_holes()
            self.blocks.forget()
            move()
            self._changed()

    async def reveal(self, position: float) -> None:
        await self.read(position, partial(self.viewport.reveal, position))

    async def to_top(self, position: float) -> None:
        await self.read(position, partial(self.viewport.to_top, position))

    async def to_end(self) -> None:
        await self.read(NEWEST, self.viewport.to_end)

    def unfold(self, entry: Entry) -> None:
        """Or fold it again."""
        if can_unfold(entry.message):
            self.viewport.hold_cursor_still()
            self.blocks.unfolded ^= {entry.message.id}
            self.blocks.forget()
            self._changed()

    def slide_window(self, margin: int) -> None:
        """Read further if the screen is within that many messages of the window's end."""
        at = self.viewport.position
        if at != self._centre and self.window.runs_out(at, margin) and not self.is_doing("disk"):
            self.reload()

    @property
    def may_fetch(self) -> bool:
        return not self.library.offline and (self.opened or not self.library.platform.metered)

    @property
    def _needs_refresh(self) -> bool:
        state = self.window.state
        if not state.fetched or state.outdated or state.provisional:
            return not self.refreshed or state.outdated
        # Skip the request if the list shows no change: for a preview, or under a small quota.
        listed = self.window.row.conversation.revision
        return not self.refreshed and not (
            listed and (self.library.platform.metered or not self.opened)
        )

    def check(
        self, after: float, first: "Callable[[OpenChat], Awaitable[None]] | None" = None
    ) -> None:
        """Read the archive, with `first` if given, and if need be fetch `after` some seconds."""

        async def check() -> None:
            async with self._one_check:
                await (first(self) if first else self.read())
            # Opening a chat fetches at once, even if its preview was still waiting to.
            under_way = self.is_doing("newest") and (after or not self._pausing)
            if self.may_fetch and self._needs_refresh and not under_way and not self.error:
                self.refresh(after)

        self.from_disk(check)

    def retry(self) -> None:
        if self.error and self.refreshed and self.viewport.hole_within(0) is not None:
            self.error = None  # an older page failed, and `keep_ahead` will ask for it again
        elif self.may_fetch:
            self.refresh(thorough=True)
        self.reload()

    def refresh(self, after: float = 0.0, thorough: bool = False) -> None:
        """`thorough` also looks further back for a rating that the list counts."""

        async def newest() -> None:
            await asyncio.sleep(after)
            self._pausing = False
            await self._fetch_newest()
            if thorough and self.window.state.lacks_ratings_of(self.window.row.conversation):
                start = await threads.read(self.stored.window, -math.inf)
                if first := start.nearest(-math.inf):
                    await self.fetch(BULK_PAGE, lambda fetch: fetch.renew(first.message.id))

        self.error, self._pausing = None, after > 0
        self.run("newest", newest)

    def keep_ahead(self) -> None:
        """Fetch older messages before the reader gets to them."""
        hole = self.viewport.hole_within(SCREENS_AHEAD if self.opened else 0)
        if self.error or not self.may_fetch or self.is_doing("older", "newest", "long"):
            return
        if hole is not None:
            self.run("older", lambda: self.fetch(SCROLLING_PAGE, lambda fetch: fetch.older(hole)))

    def follow(self) -> None:
        async def poll() -> None:
            while True:
                try:
                    await self.fetch(FIRST_PAGE, following)
                    self.error = None
                except PassingError as error:
                    self.error = error
                self._show()
                await asyncio.sleep(self.library.platform.follow_seconds)

        self.run("follow", poll)

    async def load(self, hole: float, purpose: str) -> None:
        """Fetch into a hole, as one step of long work."""
        self.stop("older")
        self.error = None
        self.progress = f"{purpose} {counted(self.window.state.count, 'message')}"
        self._show()
        await self.fetch(BULK_PAGE, lambda fetch: fetch.older(hole))

    async def first_page(self) -> None:
        """For long work that was asked for before anything had arrived."""
        await self.read()
        if not self.window.state.fetched and not self.library.offline:
            self.stop("newest")
            await self._fetch_newest()

    def go_to_start(self) -> None:
        async def everything() -> None:
            await self.first_page()
            try:
                while (holes := self.window.state.holes) and not self.library.offline:
                    await self.load(max(holes), "Loading…")
            except BackscrollError as error:
                self.error = error
                await self.to_top(-math.inf)  # where the failure is explained
                raise
            await self.to_top(-math.inf)

        if self.window.state.fetched and not self.window.state.holes:
            self.from_disk(partial(self.to_top, -math.inf))
        else:
            self.run("long", everything)

    def go_to_time(self, time: datetime) -> None:
        async def search() -> None:
            await self.first_page()
            while entry := await threads.read(self.stored.at_time, time):
                if entry.position not in self.window.state.holes or self.library.offline:
                    await self.reveal(entry.position)
                    return
                await self.load(entry.position, "Loading…")
            await self.to_end()

        self.run("long", search)

    async def fetch(self, size: int, call: Callable[[Fetch], Coroutine[Any, Any, None]]) -> None:
        let_keys_through()
        await context(self.pane).drawn.wait()
        await threads.fetch(call(Fetch(self.library, self.id, size)))
        await self.read()

    async def _fetch_newest(self) -> None:
        await self.fetch(FIRST_PAGE, Fetch.newest)
        self.refreshed = True

    def _show(self) -> None:
        self._label_holes()
        self._changed()

    def _label_holes(self) -> None:
        if self.library.offline:
            text = ("↑ older messages are not in the archive", "warning", "")
        elif self.error:
            key = context(self.pane).keymap.key("refresh")
            text = (f"✗ Loading older messages failed. {key} retries", "error", str(self.error))
        elif not self.may_fetch:
            text = ("↑ open the chat for older messages", "muted", "")
        else:
            text = ("↑ loading older messages…", "muted", "")
        if text != self.blocks.hole_text:
            self.blocks.hole_text = text
            self.blocks.forget()
