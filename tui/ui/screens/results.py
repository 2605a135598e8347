"""The conversations that a search finds; or, while nothing is typed, searches to start from."""

import asyncio
import threading
from collections.abc import Callable, Iterator, Sequence
from enum import StrEnum
from itertools import islice
from typing import NamedTuple

from textual import work

from tui.errors import UsageError
from tui.library import threads
from tui.library.library import Library
from tui.library.search import ChatResult, Quote, Search
from tui.search.query import SYNTAX, Query, parse_query
from tui.search.ranking import subject_of
from tui.text.safety import one_line
from tui.text.wording import counted
from tui.ui.context import context
from tui.ui.judging import judgement_of
from tui.ui.keys import bindings
from tui.ui.layout.list_items import verdict_runs
from tui.ui.layout.search_result import result_lines
from tui.ui.layout.text import Runs
from tui.ui.widgets.canvas import notice
from tui.ui.widgets.full_screen import full_screen
from tui.ui.widgets.rows import Chat, ChatList
from tui.ui.workers import running

_BATCH = 50
_MOST_RELATED = 100
TYPING_PAUSE = 0.1


class StarterKind(StrEnum):
    SYNC = "sync"
    SAVED = "saved"
    RECENT = "recent"


class Starter(NamedTuple):
    """A row that is listed while nothing is typed."""

    kind: StarterKind
    label: str
    run: Callable[[], object]
    remark: str = ""


class ResultList(ChatList[ChatResult]):
    """The exact results, and once they are all listed, the related chats under a heading.

    Those are ranked before then, so that the title bar can say that there are some.
    """

    BINDINGS = bindings("pick")

    def __init__(self, like: Chat | None = None) -> None:
        """With `like`, there are no exact results: every chat but that one is ranked."""
        super().__init__()
        self.like = like
        self.exact: list[ChatResult] = []
        self.related: list[ChatResult] = []
        self.picked: dict[Chat, None] = {}
        self.text = ""
        self.parsed: Query | None = None
        self.search: Search | None = None
        self.starters: list[Starter] = []
        self.advice = ""
        """What to try when nothing is found."""
        self.problem = ""
        """Why the text is not a query."""
        self.item_height = 1
        self._rest: Iterator[ChatResult] | None = None
        self._ranked: Search | None = None
        self._quotes: dict[Chat, Quote] = {}
        self._libraries: list[Library] = []
        self._outdated = threading.Event()

    @property
    def count(self) -> int:
        return len(self.items if self.text else self.starters)

    def chat_of(self, item: ChatResult) -> Chat:
        return item.key

    @property
    def status(self) -> str:
        if not self.search:
            return ""
        count, related = len(self.exact), len(self.related)
        parts = [] if self.like else [f"{count:,}+ chats" if self._rest else counted(count, "chat")]
        if related:
            parts.append(
                f"{related}+ related" if related == _MOST_RELATED else f"{related} related"
            )
        if self.picked:
            parts.append(f"{len(self.picked):,} marked")
        return " · ".join(parts)

    @work(group="search", exclusive=True)
    async def look_for(self, text: str, libraries: list[Library]) -> None:
        """Asked for the same text again, it keeps the cursor on its conversation."""
        self._outdated.set()  # a thread cannot be cancelled, only asked to stop
        self._outdated = outdated = threading.Event()
        self.workers.cancel_group(self, "related")
        text = text.strip()
        wanted = _BATCH
        if text == self.text:  # a list that was whole gets room to grow, and so stays whole
            wanted = len(self.exact) if self._rest else len(self.exact) + _BATCH
        query, search, rest, problem = None, None, None, ""
        first: list[ChatResult] = []
        try:
            query = parse_query(text, context(self).settings.zone) if text else None
        except UsageError as error:
            problem = str(error)
        if query:
            search = await threads.read(Search, libraries, query)
            if not self.like:
                first, rest = await _batch(search.results(outdated.is_set), wanted)
        if (text, libraries) != (self.text, self._libraries):
            self.items, self.related = [], []
            if text or self.text:
                self.cursor = 0
        self.text, self.parsed, self.search, self.problem = text, query, search, problem
        self._libraries = libraries
        self.item_height = 2 if text else 1
        self._list_exact(first, rest)
        if search:
            self._rank(search)

    def on_unmount(self) -> None:
        self._outdated.set()

    def moved(self) -> None:
        near_end = self.cursor + 2 * self.page >= len(self.items)
        if self._rest and near_end and not running(self, "search"):
            self._more(self._rest)
        super().moved()

    @work(group="search")
    async def _more(self, rest: Iterator[ChatResult]) -> None:
        more, following = await _batch(rest, max(_BATCH, len(self.exact)))  # the end nears fast
        self._list_exact([*self.exact, *more], following)

    def _list_exact(self, exact: list[ChatResult], rest: Iterator[ChatResult] | None) -> None:
        """The related chats of the same search stay until they have been ranked again."""
        keys = {each.key for each in exact}
        self.exact, self._rest = exact, rest
        self.related = [each for each in self.related if each.key not in keys]
        self._show()

    @work(group="related", exclusive=True)
    async def _rank(self, search: Search) -> None:
        await asyncio.sleep(TYPING_PAUSE)
        left_out = {self.like} if self.like else {each.key for each in self.exact}
        if self._rest:
            if subject_of(search.query).is_one_word:
                return
            left_out = await threads.read(lambda: set(search.conversations()))
        ranked = search.related(left_out, self._outdated.is_set)
        self.related, _ = await _batch(ranked, _MOST_RELATED)
        self._ranked = search
        self._show()

    def _show(self) -> None:
        """The cursor stays on its conversation."""
        selected = self.chat
        self.items, self._quotes = self.exact if self._rest else self.exact + self.related, {}
        if selected:
            places = (at for at, each in enumerate(self.items) if each.key == selected)
            self.cursor = next(places, max(0, min(self.cursor, len(self.items) - 1)))
        self.redraw()
        self.post_message(self.Changed())

    def action_pick(self) -> None:
        if chat := self.chat:
            if chat in self.picked:
                del self.picked[chat]
            else:
                self.picked[chat] = None
            self.action_down()
            full_screen(self).redraw_bars()

    @property
    def page(self) -> int:
        if self._heading_line is None:
            return super().page
        return max(1, (self.size.height - 1) // self.item_height)

    @property
    def _heading_line(self) -> int | None:
        """Once the related chats' heading has scrolled to the top, it stays there."""
        if self._rest or not self.related:
            return None
        return max(0, len(self.exact) - self.top) * self.item_height

    def index_at(self, y: int) -> int:
        is_below = self._heading_line is not None and y > self._heading_line
        return super().index_at(y - 1 if is_below else y)

    def draw(self, width: int, height: int) -> Sequence[Runs]:
        lines = list(super().draw(width, height))
        if self._heading_line is not None:
            heading = "Related, best first" if self.exact else "No exact match. Related, best first"
            heading = "Chats like it, best first" if self.like else heading
            lines.insert(self._heading_line, [(f"  {heading} ", "accent"), ("─" * width, "muted")])
        return lines

    def draw_item(self, index: int, width: int) -> Sequence[Runs]:
        if not self.search:
            kind, label, _, remark = self.starters[index]
            runs = [
                (one_line(label), "" if kind is StarterKind.RECENT else "bold"),
                (f"  {one_line(remark)}", "muted"),
            ]
            return [[(f" {kind:8}", "muted"), *runs]]
        result = self.items[index]
        if result.key not in self._quotes:
            self._quotes[result.key] = result.quote(result.query.highlights)
        profile = result.library.profile.name if len(self._libraries) > 1 else ""
        zone, picked = context(self).settings.zone, result.key in self.picked
        first, second = result_lines(result, self._quotes[result.key], profile, picked, zone, width)
        verdict = verdict_runs(judgement_of(self, result.key), result.found.conversation)
        return [first, [(" ", ""), *verdict, *second] if verdict else second]

    def draw_end(self, width: int) -> Sequence[Runs]:
        if self.text or self.like:
            return ()
        return [
            (),
            *([(f"  {example:<28}", "primary"), (means, "muted")] for example, means in SYNTAX),
        ]

    def draw_empty(self, width: int) -> Sequence[Runs]:
        if self.problem:
            return notice(self.problem, width, "warning")
        if self.like and self._ranked is not self.search:
            return notice("Looking…", width)
        if self.text:
            nothing = "is like it" if self.like else "matches"
            lines = notice(f"No conversation in the archive {nothing}.", width, "bold")
            return [*lines, *notice(self.advice, width)]
        return self.draw_end(width)


async def _batch(
    results: Iterator[ChatResult], size: int
) -> tuple[list[ChatResult], Iterator[ChatResult] | None]:
    batch = await threads.read(lambda: list(islice(results, size)))
    return batch, results if len(batch) == size else None
