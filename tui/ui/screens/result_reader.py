"""The half of the search screen that shows the results, and one of them in its transcript."""

import asyncio

from textual import work

from tui.ui.keys import ARROWS, bindings
from tui.ui.reader import ReaderScreen
from tui.ui.screens.results import ResultList
from tui.ui.transcript.find import SearchHits
from tui.ui.transcript.open_chat import OpenChat

TYPING_PAUSE = 0.1
_ONLY_IN_RESULTS = ("open", "find", "export", "in_results")


class ResultReader(ReaderScreen):
    BINDINGS = [
        *bindings(*ARROWS, action="in_results('{}')"),
        *bindings("find_next", "find_previous", action="in_transcript('{}')"),
    ]
    TWO_PANES_FROM = 120  # narrower, the results would have no room for their snippets

    def __init__(self) -> None:
        self.results = ResultList()
        super().__init__(self.results)
        self._shown: object = None

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """While the transcript is read, it gets the keys that both panes know."""
        return not (self.reading and action in _ONLY_IN_RESULTS)

    @work(group="preview", exclusive=True)
    async def preview(self) -> None:  # type: ignore[override]
        await asyncio.sleep(TYPING_PAUSE * (self.results.cursor == 0))
        super().preview()

    def show(self, opened: bool, after: float) -> None:
        """A chat that is new on screen, or that another query has found, opens at its best hit."""
        result, search, transcript = self.results.current, self.results.search, self.transcript
        if not (result and search):
            return
        is_new = self._shown != (result.key, self.results.text)
        self._shown = (result.key, self.results.text)

        async def go_to_hit(reading: OpenChat) -> None:
            transcript.measure(transcript.size or self.app.size - (0, 4))  # it may have no size yet
            transcript.show_hits(SearchHits(reading, search))
            best = result.found.best
            await (reading.reveal(best.position) if best else reading.to_top(float("-inf")))

        if is_new or opened:
            transcript.show(result.key, opened, after, go_to_hit if is_new else None)

    async def action_in_results(self, action: str) -> None:
        await self.app.run_action(action, self.results)

    async def action_in_transcript(self, action: str) -> None:
        if self.transcript.display:
            await self.app.run_action(action, self.transcript)
        else:
            self.read()
