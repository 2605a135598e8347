"""The chats behind a figure, beside the transcript of one of them."""

from collections.abc import Sequence

from textual import work

from tui.library import threads
from tui.library.chats.views import ListRow, list_rows
from tui.library.export.content import Extent
from tui.library.library import Library
from tui.library.review import attention
from tui.library.review.overview import by_library
from tui.text.wording import counted
from tui.ui.context import context
from tui.ui.judging import judgement_of, reload_progress
from tui.ui.keys import bindings
from tui.ui.layout.list_items import conversation_lines
from tui.ui.layout.text import Runs
from tui.ui.reader import ReaderScreen
from tui.ui.review import ReviewPane, Target
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.canvas import notice
from tui.ui.widgets.rows import Chat, ChatList
from tui.ui.workers import QUICK


class FigureChats(ChatList[Chat], ReviewPane):
    BINDINGS = bindings("export")

    def __init__(self, chats: list[Chat]) -> None:
        super().__init__()
        self.items = chats
        self._rows: dict[Chat, tuple[ListRow, list[str]]] = {}

    def chat_of(self, item: Chat) -> Chat:
        return item

    def target(self) -> Target | None:
        chat = self.chat
        return Target(chat[0], self._rows[chat][0]) if chat in self._rows and chat else None

    def moved(self) -> None:
        if not all(chat in self._rows for chat in self._near(self.page + 1)):
            self.reload()
        super().moved()

    def _near(self, reach: int) -> Sequence[Chat]:
        return self.items[max(0, self.cursor - reach) : self.cursor + reach]

    @work(name=QUICK, exclusive=True)
    async def reload(self) -> None:
        self._rows = await threads.read(_rows_of, self._near(self.app.size.height))
        self.redraw()

    async def action_export(self) -> None:
        from tui.ui.dialogs.export import offer_export

        if self.chat:
            every = [Extent(*chat) for chat in self.items]
            scopes = {"This conversation": [Extent(*self.chat)]}
            await offer_export(self.app, scopes | {f"All {counted(len(every), 'chat')}": every})

    def draw_item(self, index: int, width: int) -> Sequence[Runs]:
        if not (found := self._rows.get(self.items[index])):
            return [(), ()]
        row, why = found
        zone, judgement = context(self).settings.zone, judgement_of(self, self.items[index])
        return conversation_lines(*row, False, zone, width, None, judgement, why)

    def draw_empty(self, width: int) -> Sequence[Runs]:
        return notice("None in the archive.", width)


def _rows_of(chats: Sequence[Chat]) -> dict[Chat, tuple[ListRow, list[str]]]:
    found: dict[Chat, tuple[ListRow, list[str]]] = {}
    for library, ids in by_library(chats).items():
        why = attention.queue(library, ids, with_tests=True).reasons
        found |= {(library, i): (row, why.get(i, [])) for i, row in list_rows(library, ids).items()}
    return found


def _needing_attention(chats: Sequence[Chat]) -> list[Chat]:
    """The worst of each profile first."""
    return [
        (library, id)
        for library, ids in by_library(chats).items()
        for id in attention.queue(library, ids, with_tests=True).reasons
    ]


class ChatsScreen(ReaderScreen):
    BINDINGS = bindings("attention")
    chats: FigureChats

    def __init__(self, heading: str, chats: list[Chat]) -> None:
        super().__init__(FigureChats(chats))
        self._heading = heading
        self._all = chats

    def describe(self) -> tuple[Library | None, str, str]:
        chats, library = self.chats, self.chats.chat and self.chats.chat[0]
        parts = [
            self._heading,
            "" if chats.items is self._all else "needing attention",
            counted(chats.count, "chat"),
        ]
        return library, "" if library else "Overview", " · ".join(filter(None, parts))

    def hints(self) -> Hints:
        if self.reading:
            return [("next_conversation", "next chat"), *self.transcript.hints()]
        return [
            ("open", "read"),
            ("attention", "needing attention" if self.chats.items is self._all else "all"),
            ("flag", "flag"),
            ("note", "note"),
            ("export", "export"),
            ("help", "help"),
            ("back", "back"),
        ]

    def on_mount(self) -> None:
        self.chats.reload()
        reload_progress(self.app)
        self.to_list()

    def preview(self) -> None:
        self.title_bar.redraw()  # it names the profile of the chat under the cursor
        super().preview()

    def archive_changed(self, relist: bool = True) -> None:
        self.chats.reload()
        self.transcript.reload()

    @work(name=QUICK, exclusive=True)
    async def action_attention(self) -> None:
        chats = self.chats
        whole = chats.items is self._all
        chats.items = await threads.read(_needing_attention, self._all) if whole else self._all
        chats.move_to(0)
        self.to_list()
