"""The screen's thread never waits for a file."""

import ast
import builtins
import io
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest
from textual.worker import WorkerFailed

import tui
from tests.chats import make_chat
from tui.archive.storage.database import Database
from tui.library.registry import Registry


@pytest.mark.parametrize("file", ["marks", "archive"])
async def test_keys_work_while_a_database_is_locked(start, add_profile, home, monkeypatch, file):
    add_profile([make_chat()])
    async with start() as user:
        await user.do("enter")
        monkeypatch.setattr("tui.ui.app.KEY_WAIT_SECONDS", 0.01)
        path = home.marks if file == "marks" else user.app.library.path
        with closing(sqlite3.connect(path, isolation_level=None)) as other:
            other.execute("BEGIN EXCLUSIVE")
            for key in ("r", "m", "k", "a", *"mine", "enter", "?"):
                user.send(key)
            await user.sees("Next conversation or message")
            user.send("escape")
            if file == "marks":
                await user.sees("Your flags and notes are busy")
        await user.settle()
        assert ("⚑ flagged" in user.screen, "Your note: mine" in user.screen) == (True, True)


async def test_a_flag_set_just_before_quitting_is_kept(start, add_profile, home, monkeypatch):
    add_profile([make_chat()])
    async with start() as user:
        monkeypatch.setattr("tui.ui.app.KEY_WAIT_SECONDS", 0.01)
        other = sqlite3.connect(home.marks, isolation_level=None, check_same_thread=False)
        other.execute("BEGIN EXCLUSIVE")
        for key in "mmmq":
            user.send(key)
        await user.until_exit()
        threading.Timer(0.1, other.close).start()
    async with start() as user:
        assert "⚑" in user.screen


async def test_no_action_uses_the_disk_on_the_screens_thread(
    start, add_profile, home, monkeypatch, tmp_path
):
    used = {True: set(), False: set()}

    def watch(owner, name, what):
        original = getattr(owner, name)

        def watched(*arguments, **options):
            if found := what(*arguments):
                used[threading.current_thread() is threading.main_thread()].add(found)
            return original(*arguments, **options)

        monkeypatch.setattr(owner, name, watched)

    def ours(file, *_):
        return str(file).startswith(str(tmp_path)) and Path(file).name

    add_profile([make_chat(turns=60)])
    add_profile([make_chat()], "logpresso", "soc")
    monkeypatch.setattr("platformdirs.user_downloads_path", lambda: tmp_path)
    async with start() as user:
        watch(Database, "_connection", lambda database, *_: database.path.name)
        watch(io, "open", ours)
        watch(builtins, "open", ours)
        monkeypatch.setattr(
            "keyring.get_keyring",
            lambda: used[threading.current_thread() is threading.main_thread()].add("keyring"),
        )
        for keys in (
            "m U c escape i escape o x enter escape enter g G / 1 enter n escape m a x enter",
            "t 1 d enter i escape v k y e enter S enter s a ctrl+t enter escape escape",
            "T enter p d t e enter p j r x enter x y escape",
        ):
            await user.do(*keys.split())
    assert used[True] == set()
    assert {"keyring", home.marks.name, home.state.name, home.profiles.name} <= used[False]


async def test_an_upgrade_shows_progress_and_keys_work(start, add_profile, monkeypatch):
    open_library, finished = Registry.open, threading.Event()

    def slowly(registry, name):
        registry.caller.progress("Rebuilding the archive of acme", 21, 50)
        finished.wait(40)
        return open_library(registry, name)

    monkeypatch.setattr(Registry, "open", slowly)
    monkeypatch.setattr("tui.ui.app.KEY_WAIT_SECONDS", 0.01)
    add_profile([make_chat()])
    async with start(settle=False) as user:
        await user.sees("Rebuilding the archive of acme: 42%")
        user.send("?")
        await user.sees("Next conversation or message")
        finished.set()
        await user.sees("answer 3")
        assert "Rebuilding" not in user.screen


@pytest.mark.parametrize("package", ["ui", "cli"])
def test_nothing_reaches_past_the_library(package):
    """import-linter sees imports, and not attributes such as `library.archive`."""
    settings, values = ("profile", "found"), ("row", "window.row")
    reaches = [
        f"{path.name}: {ast.unparse(node)}"
        for path in (Path(tui.__file__).parent / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute)
        and node.attr in ("archive", "marks", "database", "online", "archive_at", "marks_of")
        and not ast.unparse(node.value).endswith(settings if node.attr == "archive" else values)
    ]
    assert reaches == []


async def test_a_read_that_ends_after_its_pane_is_gone_is_no_crash(start, add_profile):
    chat = make_chat()
    add_profile([chat])
    async with start(chat.id) as user:
        await user.sees("answer 3")
        pane = user.app.screen.transcript
        await pane.remove()
        worker = user.app.run_worker(pane.reading.read)
        with pytest.raises(WorkerFailed, match="NoScreen"):
            await worker.wait()
        assert user.app.return_code is None
