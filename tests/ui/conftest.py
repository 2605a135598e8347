import asyncio
from contextlib import asynccontextmanager

import pyperclip
import pytest

from tests.ui.user import User
from tui.ui.app import Backscroll
from tui.ui.screens import browse


@pytest.fixture(autouse=True)
def clipboard(monkeypatch):
    """What was copied. The machine's own clipboard is left alone."""
    copied = []
    monkeypatch.setattr(pyperclip, "copy", copied.append)
    for name in ("SSH_CONNECTION", "SSH_TTY"):
        monkeypatch.delenv(name, raising=False)
    return copied


@pytest.fixture
def start(home, monkeypatch):
    """`async with start() as user:` runs the app, once its first work is done."""
    monkeypatch.setattr(browse, "PREVIEW_PAUSE", 0.001)
    monkeypatch.setattr("tui.ui.reader.PREVIEW_PAUSE", 0.001)
    monkeypatch.setattr("tui.ui.screens.search.TYPING_PAUSE", 0.001)
    monkeypatch.setattr("tui.ui.app.KEY_WAIT_SECONDS", 20)  # however slow the machine is

    @asynccontextmanager
    async def run(id="", size=(100, 30), settle=True, profile=None, offline=False):
        # As `App.run` does on the Pythons that have it, and `run_test` does not.
        asyncio.get_running_loop().set_task_factory(getattr(asyncio, "eager_task_factory", None))
        async with Backscroll(home, profile, id, offline).run_test(size=size) as pilot:
            user = User(pilot)
            await (user.settle() if settle else pilot.pause(0))
            yield user

    return run


@pytest.fixture
def out(tmp_path, monkeypatch):
    """The folder that exports go to."""
    (folder := tmp_path / "downloads").mkdir()
    monkeypatch.setattr("platformdirs.user_downloads_path", lambda: folder)
    return folder
