"""A message's attachments, one at a time: a picture, or what is known of any other file."""

import asyncio
import re
from typing import Any, cast

from textual import work
from textual.app import ComposeResult
from textual.containers import Container
from textual.widget import Widget
from textual.widgets import Label

from tui.errors import BackscrollError, UnavailableFileError
from tui.library import threads
from tui.library.attachments.fetching import Attachment
from tui.library.attachments.pictures import read_picture
from tui.library.chats.links import MALWARE, Link, obstacle
from tui.library.library import Library
from tui.model import Part
from tui.text.safety import is_web_address, one_line, printable
from tui.text.wording import file_size
from tui.ui.attachments.graphics import picture_widget
from tui.ui.attachments.saving import fetch_content, offer_to_save
from tui.ui.browser import open_link
from tui.ui.context import context, tell
from tui.ui.keys import bindings
from tui.ui.widgets.bars import Hints
from tui.ui.widgets.full_screen import FullScreen

_PICTURE = re.compile(r"(?i)\b(image|photo|picture|sticker|jpe?g|jfif|png|gif|webp|bmp|hei[cf])\b")
_OTHER = re.compile(r"(?i)\.\w{1,5}\s|\b(audio|video|recording|document)\b")


def may_be_picture(part: Part) -> bool:
    """Whether to fetch it for showing. Only its bytes tell what it really is."""
    about = f"{part.title} {part.media_type}"
    return bool(_PICTURE.search(about) or not _OTHER.search(about))


class AttachmentScreen(FullScreen):
    BINDINGS = [
        *bindings("back", "links", "refresh"),
        *bindings("open", "save_file", action="save_file"),
        *bindings("down", action="step(1)"),
        *bindings("up", action="step(-1)"),
    ]
    DEFAULT_CSS = """
    AttachmentScreen > Container {
        align: center middle;
        /* Kitty's protocol cannot place a picture of 300 cells. */
        & > * { width: auto; height: auto; max-width: 290; }
        & > Label { width: 1fr; margin: 0 2; text-align: center; }
    }
    """

    def __init__(self, library: Library, files: list[Attachment], at: int = 0) -> None:
        super().__init__()
        self._library, self._files, self._at = library, files, at
        self._stage = Container()
        self._data: bytes | None = None
        self._measures = ""

    @property
    def _file(self) -> Attachment:
        return self._files[self._at]

    def body(self) -> ComposeResult:
        yield self._stage

    def describe(self) -> tuple[Library | None, str, str]:
        place = f"{self._at + 1} of {len(self._files)}" if len(self._files) > 1 else ""
        return self._library, self._file.name, " · ".join(filter(None, (self._measures, place)))

    def hints(self) -> Hints:
        hints = [("down", "next"), ("up", "previous")] if len(self._files) > 1 else []
        if self._data or not obstacle(self._file.part):
            hints.append(("save_file", "save"))
        if is_web_address(self._file.part.url) and not obstacle(self._file.part):
            hints.append(("links", "open in browser"))
        return [*hints, ("back", "back"), ("help", "help")]

    def on_mount(self) -> None:
        self.action_refresh()

    def action_refresh(self) -> None:
        self._data, self._measures = None, ""
        self.redraw_bars()
        self._show(self._file)

    @work(exclusive=True)
    async def _show(self, file: Attachment) -> None:
        key = context(self).keymap.key
        to_save = f"{key('save_file')} saves it."
        if file.part.malware:
            await self._say(f"{one_line(file.name)}\n\n{MALWARE}")
            return
        if not may_be_picture(file.part):
            about = one_line(", ".join(value for _, value in file.part.fields))
            advice = obstacle(file.part) or f"This is not a picture. {to_save}"
            await self._say(f"{one_line(file.name)}\n{about}\n\n{advice}")
            return
        await self._say("Fetching…")
        try:
            self._data, widget = await asyncio.gather(
                threads.fetch(fetch_content(self._library, file)), picture_widget(self.app)
            )
            picture = await threads.read(read_picture, self._data)
        except UnavailableFileError as error:
            await self._say(f"{one_line(file.name)}\n\n{error}")
            return
        except BackscrollError as error:
            advice = f"{key('refresh')} tries again." if self._data is None else to_save
            await self._say(f"{error}\n\n{advice}")
            return
        await self._put(widget(picture.image))
        width, height = picture.size
        self._measures = f"{width} × {height} · {file_size(len(self._data))}"
        self.redraw_bars()

    async def _say(self, text: str) -> None:
        await self._put(Label(printable(text), markup=False))

    async def _put(self, widget: Widget) -> None:
        self._release()
        await self._stage.remove_children()
        await self._stage.mount(widget)

    def _release(self) -> None:
        """Kitty keeps a picture in its own memory until it is told to drop it."""
        for child in self._stage.children:
            if not isinstance(child, Label):
                cast(Any, child).image = None

    def action_step(self, step: int) -> None:
        if 0 <= self._at + step < len(self._files):
            self._at += step
            self.action_refresh()

    async def action_save_file(self) -> None:
        await offer_to_save(self, self._library, {self._file: self._data})

    def action_links(self) -> None:
        file = self._file
        if is_web_address(file.part.url):
            link = Link(file.name, file.part.url, file.part)
            open_link(self.app, self._library, file.conversation_id, file.message_id, link)
        else:
            tell(self, "This file has no web link.")

    def action_back(self) -> None:
        self._release()
        self.dismiss()
