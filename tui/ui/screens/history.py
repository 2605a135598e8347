"""A customer's other conversations, and one of them in its transcript."""

from collections.abc import Sequence

from textual import work
from textual.app import ComposeResult
from textual.widgets import Label

from tui.errors import BackscrollError
from tui.library import threads
from tui.library.chats.history import History, OtherChat
from tui.library.library import Library
from tui.text.safety import one_line
from tui.text.wording import counted
from tui.ui.context import context, tell
from tui.ui.judging import judgement_of
from tui.ui.layout.list_items import conversation_lines
from tui.ui.layout.text import Runs, spread
from tui.ui.reader import ReaderScreen
from tui.ui.review import ReviewPane, Target
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.canvas import notice
from tui.ui.widgets.rows import Chat, ChatList
from tui.ui.workers import QUICK

_COVERAGE = "From every profile's archive. Sync to include chats that have not been listed yet."
_UNIDENTIFIED = "This chat has no id, e-mail address or phone number that is the customer's own."


class HistoryList(ChatList[OtherChat], ReviewPane):
    when_empty = "Looking…"

    def chat_of(self, item: OtherChat) -> Chat:
        return item.library, item.row.conversation.id

    def target(self) -> Target | None:
        return Target(self.current.library, self.current.row) if self.current else None

    def fill(self, others: list[OtherChat]) -> None:
        """The cursor stays on its conversation."""
        keys = [self.chat_of(each) for each in others]
        selected, self.items = self.chat, others
        self.move_to(keys.index(selected) if selected in keys else self.cursor)
        self.post_message(self.Changed())

    def draw_item(self, index: int, width: int) -> Sequence[Runs]:
        library, row, reason = item = self.items[index]
        zone, judgement = context(self).settings.zone, judgement_of(self, self.chat_of(item))
        first, second = conversation_lines(*row, False, zone, width, None, judgement)
        where = [(f" {one_line(library.profile.name)}", "primary"), (f" · {reason}", "muted")]
        return [first, spread([(text.rstrip(), style) for text, style in second], where, width)]

    def draw_empty(self, width: int) -> Sequence[Runs]:
        return notice(self.when_empty, width, "bold")


class HistoryScreen(ReaderScreen):
    TWO_PANES_FROM = 120
    chats: HistoryList

    def __init__(self, at: Target) -> None:
        super().__init__(HistoryList())
        self._history = History(
            at.library, at.row.conversation, context(self).settings.phone_region
        )
        self._remark = Label(_COVERAGE, id="history-remark", markup=False)
        self._libraries: list[Library] = []

    def body(self) -> ComposeResult:
        yield from super().body()
        yield self._remark

    def describe(self) -> tuple[Library | None, str, str]:
        customer = self._history.conversation.customer[:200] or "this customer"
        return None, f"History of {customer}", counted(self.chats.count, "other chat")

    def hints(self) -> Hints:
        if self.reading:
            return self.transcript.hints()
        marking = [("flag", "flag"), ("details", "details"), ("console", "console")]
        return [("open", "read"), *marking, ("back", "back"), ("help", "help")]

    def on_mount(self) -> None:
        self.to_list()
        self.archive_changed()
        self._ask_platform()

    @work(name=QUICK, group="find", exclusive=True)
    async def _find(self) -> None:
        if not self._libraries:
            self._libraries, problems = await threads.read(context(self).registry.open_all, None)
            for problem in problems:
                tell(self, f"Not searched: {problem}", "warning")
        others = await threads.read(self._history.find, self._libraries)
        none = "No other conversation of this customer was found."
        self.chats.when_empty = none if self._history.is_identified else _UNIDENTIFIED
        self.chats.fill(others)

    @work(group="ask", exclusive=True)
    async def _ask_platform(self) -> None:
        if not self._history.can_ask:
            return
        self._remark.update(f"Asking {self._history.library.platform.label}…")
        try:
            warning = await threads.fetch(self._history.ask_platform())
        except BackscrollError as error:
            warning = f"The platform could not be asked. {error.what}"
        self._remark.update(one_line(f"{warning} {_COVERAGE}"))
        self._find()

    def archive_changed(self, relist: bool = True) -> None:
        self._find()
        self.transcript.reload()

    def arrange_panes(self) -> None:
        super().arrange_panes()
        self._remark.display = self.chats.display

    def action_refresh(self) -> None:
        super().action_refresh()
        self._ask_platform()
