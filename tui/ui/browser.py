"""Opening a message's link, or a chat's page in the vendor's console, in the user's browser."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from textual import work
from textual.app import App

from tui.errors import UnavailableFileError
from tui.library import threads
from tui.library.chats.links import Link, renewed
from tui.library.library import Library
from tui.model import Conversation
from tui.ui.clipboard import copy
from tui.ui.context import push_dialog, tell

_TEXT_BROWSERS = ("www-browser", "lynx", "w3m", "links", "elinks")


@work()
async def open_link(app: App[Any], library: Library, id: str, message_id: str, link: Link) -> None:
    try:
        link = await threads.fetch(renewed(library, id, message_id, link))
    except UnavailableFileError as error:
        tell(app, str(error), "warning")
    else:
        await _open(app, link.url)


async def open_console(app: App[Any], library: Library, conversation: Conversation) -> None:
    from tui.ui.dialogs.menu import MenuDialog

    platform = library.platform
    url = platform.console_url(library.profile.values, conversation)

    def go(choice: int) -> None:
        if choice == 0:
            app.run_worker(_open(app, url))

    if not url:
        tell(app, f"This chat's address in {platform.label} is not known.", "warning")
    elif platform.console_warning:
        choices = [("Open it in the browser", ""), ("Cancel", "")]
        dialog = MenuDialog(f"Open in {platform.label}?", choices, platform.console_warning)
        await push_dialog(app, dialog, go)
    else:
        go(0)


async def _open(app: App[Any], url: str) -> None:
    if await threads.read(_open_in_browser, url):
        tell(app, "Opened in the browser.")
    else:
        copy(app, url, "the link (no browser was found)")


def _open_in_browser(url: str) -> bool:
    import webbrowser

    with suppress(webbrowser.Error):
        if Path(webbrowser.get().name).name in _TEXT_BROWSERS:  # it would draw over the app
            return False
    return webbrowser.open(url)
