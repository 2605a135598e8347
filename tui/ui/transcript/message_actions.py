"""What a reviewer does with the messages of a transcript: select, copy, export, open and save."""

from tui.library.export.content import Extent
from tui.model import Entry, Kind
from tui.text.parts import said_text
from tui.ui.clipboard import copy
from tui.ui.context import push_dialog, tell
from tui.ui.keys import bindings
from tui.ui.layout.message import can_unfold
from tui.ui.review import ReviewPane, Target
from tui.ui.transcript.copying import copy_range, copy_redacted_lines, copy_redacted_message
from tui.ui.transcript.open_chat import OpenChat
from tui.ui.transcript.view import TranscriptView


class MessageActions(TranscriptView, ReviewPane):
    BINDINGS = bindings("select", "copy", "copy_redacted", "export", "links", "save_file")

    def target(self) -> Target | None:
        if not (reading := self.reading) or not reading.loaded:
            return None
        entry = reading.viewport.current
        return Target(reading.library, reading.window.row, entry.message.id if entry else "")

    def _current(self) -> tuple[OpenChat, Entry] | None:
        reading = self.reading
        return (reading, entry) if reading and (entry := reading.viewport.current) else None

    def _range(self) -> Extent | None:
        reading = self.reading
        if reading and reading.range_from is not None and (entry := reading.viewport.current):
            ends = sorted((reading.range_from, entry.position))
            return Extent(reading.library, reading.id, *ends)
        return None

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
            copy(self.app, said_text(current[1].message), "the message")

    def action_copy_redacted(self) -> None:
        if not (current := self._current()):
            return
        reading, entry = current
        here = Extent(reading.library, reading.id, entry.position, entry.position)
        if self.dragged_text:
            copy_redacted_lines(self.app, here, self.dragged_lines)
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
        from tui.library.chats.links import links
        from tui.ui.browser import open_link
        from tui.ui.dialogs.menu import MenuDialog

        if not (current := self._current()) or not (found := links(current[1].message)):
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
        if not (current := self._current()):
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
