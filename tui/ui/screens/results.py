"""The conversations that a search finds; or, while nothing is typed, searches to start from."""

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
from tui.text.safety import one_line
from tui.text.wording import counted
from tui.ui.context import context
from tui.ui.layout.search_result import result_lines
from tui.ui.layout.text import Runs
from tui.ui.widgets.canvas import notice
from tui.ui.widgets.rows import Chat, ChatList
from tui.ui.workers import running

_BATCH = 50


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
    def __init__(self) -> None:
        super().__init__()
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
        self._quotes: dict[int, Quote] = {}
        self._libraries: list[Library] = []
        self._outdated = threading.Event()

    @property
    def count(self) -> int:
        return len(self.items if self.text else self.starters)

    @property
    def chat(self) -> Chat | None:
        return self.current.key if self.current else None

    @property
    def status(self) -> str:
        if not self.search:
            return ""
        count = len(self.items)
        return f"{count:,}+ chats" if self._rest else counted(count, "chat")

    @work(group="search", exclusive=True)
    async def look_for(self, text: str, libraries: list[Library]) -> None:
        """Asked for the same text again, it keeps the cursor on its conversation."""
        self._outdated.set()  # a thread cannot be cancelled, only asked to stop
        self._outdated = outdated = threading.Event()
        text = text.strip()
        wanted = max(_BATCH, len(self.items)) if text == self.text else _BATCH
        query, search, rest, problem = None, None, None, ""
        first: list[ChatResult] = []
        try:
            query = parse_query(text, context(self).settings.zone) if text else None
        except UsageError as error:
            problem = str(error)
        if query:
            search = await threads.read(Search, libraries, query)
            first, rest = await _batch(search.results(outdated.is_set), wanted)
        selected = self.current if (text, libraries) == (self.text, self._libraries) else None
        places = (at for at, each in enumerate(first) if selected and each.key == selected.key)
        if text or self.text:
            self.cursor = next(
                places, min(self.cursor, len(first) - 1) if selected and first else 0
            )
        self.text, self.parsed, self.search, self.items = text, query, search, first
        self._rest, self.problem, self._quotes = rest, problem, {}
        self._libraries = libraries
        self.item_height = 2 if text else 1
        self._shown()

    def on_unmount(self) -> None:
        self._outdated.set()

    def moved(self) -> None:
        near_end = self.cursor + 2 * self.page >= len(self.items)
        if self._rest and near_end and not running(self, "search"):
            self._more(self._rest)
        super().moved()

    @work(group="search")
    async def _more(self, rest: Iterator[ChatResult]) -> None:
        more, self._rest = await _batch(rest, _BATCH)
        self.items = [*self.items, *more]
        self._shown()

    def _shown(self) -> None:
        self.redraw()
        self.post_message(self.Changed())

    def draw_item(self, index: int, width: int) -> Sequence[Runs]:
        if not self.search:
            kind, label, _, remark = self.starters[index]
            runs = [
                (one_line(label), "" if kind is StarterKind.RECENT else "bold"),
                (f"  {one_line(remark)}", "muted"),
            ]
            return [[(f" {kind:8}", "muted"), *runs]]
        result, words = self.items[index], self.search.words
        if index not in self._quotes:
            self._quotes[index] = result.quote(words)
        profile = result.library.profile.name if len(self._libraries) > 1 else ""
        zone = context(self).settings.zone
        return result_lines(result, self._quotes[index], profile, words, zone, width)

    def draw_end(self, width: int) -> Sequence[Runs]:
        if self.text:
            return ()
        return [
            (),
            *([(f"  {example:<28}", "primary"), (means, "muted")] for example, means in SYNTAX),
        ]

    def draw_empty(self, width: int) -> Sequence[Runs]:
        if self.problem:
            return notice(self.problem, width, "warning")
        if self.text:
            nothing = notice("No conversation in the archive matches.", width, "bold")
            return [*nothing, *notice(self.advice, width)]
        return self.draw_end(width)


async def _batch(
    results: Iterator[ChatResult], size: int
) -> tuple[list[ChatResult], Iterator[ChatResult] | None]:
    batch = await threads.read(lambda: list(islice(results, size)))
    return batch, results if len(batch) == size else None
