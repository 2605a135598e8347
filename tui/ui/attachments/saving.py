"""Asking for a folder, and saving attachments in it."""

from collections.abc import Mapping
from contextlib import aclosing
from os.path import expanduser
from pathlib import Path
from typing import Any

from textual import work
from textual.app import App
from textual.dom import DOMNode

from tui.config.paths import downloads_folder
from tui.errors import ProviderError
from tui.library import threads
from tui.library.attachments.fetching import Attachment, Downloads
from tui.library.attachments.folder import AttachmentFolder
from tui.library.library import Library
from tui.text.wording import counted
from tui.ui.context import context, tell
from tui.ui.widgets.entry import Question
from tui.ui.widgets.full_screen import full_screen


async def offer_to_save(
    node: DOMNode, library: Library, files: Mapping[Attachment, bytes | None]
) -> None:
    """Each file comes with its content, if that has been fetched already."""
    app, shared = node.app, context(node)

    def chosen(text: str) -> None:
        if text.strip():
            folder = Path(expanduser(text.strip().strip('"'))).absolute()  # noqa: PTH111
            shared.remember(lambda state: state.update(attachment_folder=str(folder)))
            _save(app, library, files, AttachmentFolder(folder))

    last = shared.remembered.get("attachment_folder") or await threads.read(downloads_folder)
    label = f"Save {counted(len(files), 'file')} in"
    await full_screen(node).ask(Question(label, "a folder", chosen, str(last)))


async def fetch_content(library: Library, attachment: Attachment) -> bytes:
    async with aclosing(Downloads(library)) as downloads:
        return await downloads.content(attachment)


@work()
async def _save(
    app: App[Any],
    library: Library,
    files: Mapping[Attachment, bytes | None],
    folder: AttachmentFolder,
) -> None:
    for attachment, data in files.items():
        try:
            data = data or await threads.fetch(fetch_content(library, attachment))
        except ProviderError as error:
            tell(app, f"{attachment.name[:100]} was not saved. {error}", "error")
        else:
            tell(app, f"Saved {await threads.read(folder.save, attachment.part, data)}")
