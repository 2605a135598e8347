"""However a run ends, it leaves no chat text in temporary files, and a fault leaves a trace."""

import os
import signal
import subprocess
import sys
import time

import pytest

from tests.chats import all_bytes, make_chat
from tests.cli.processes import finish, spawn

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")

# The real command, which pauses with a workbook's rows on the disk.
PAUSING = """
import threading, time, xlsxwriter
from tui import cli
from tui.cli import closing
def pause(book):
    print("paused", flush=True)
    if input() == "close":
        threading.Thread(target=closing.on_console_event, args=[2], daemon=True).start()
    while True:
        time.sleep(0.01)
xlsxwriter.Workbook.close = pause
cli.main()
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Holds both the temporary folder and the export."""
    (temporary := tmp_path / "both" / "temporary").mkdir(parents=True)
    monkeypatch.setenv("TMPDIR", str(temporary))
    return temporary.parent


def left_in(folder):
    return [path.name for path in folder.rglob("*") if path.name != "temporary"]


@pytest.fixture
def exporting(add_profile, folder):
    add_profile([chat := make_chat(turns=60)])
    arguments = ["export", chat.id, "--format", "xlsx", "-o", str(folder / "chat.xlsx")]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-c", PAUSING, *arguments]
    with subprocess.Popen(command, encoding="utf-8", **pipes) as process:
        try:
            assert process.stdout.readline() == "paused\n"
            assert b"question 1" in all_bytes(folder)
            yield process
        finally:
            process.kill()


@posix
@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM", "SIGINT"])
def test_a_signal_leaves_nothing(exporting, folder, name):
    exporting.send_signal(getattr(signal, name))
    assert exporting.wait(60) == (-signal.SIGHUP if name == "SIGHUP" else 130)
    assert left_in(folder) == []


def test_closing_a_windows_console_leaves_nothing(exporting, folder):
    print("close", file=exporting.stdin, flush=True)
    assert (exporting.wait(60), left_in(folder)) == (130, [])


def test_the_next_run_removes_only_what_a_killed_one_left(exporting, folder):
    before = left_in(folder)
    finish(spawn("--version"))
    assert left_in(folder) == before
    exporting.kill()
    exporting.wait()
    finish(spawn("--version"))
    assert left_in(folder) == []


def test_an_earlier_releases_scratch_folder_is_removed_and_no_other(folder):
    for name, file in (("backscroll-k2_9xq0a", "tmpa8_3kq0z"), ("backscroll-projects", "mine")):
        (path := folder / "temporary" / name).mkdir()
        (path / file).write_text("question 1", encoding="utf-8")
        os.utime(path, (time.time() - 100_000,) * 2)
    finish(spawn("--version"))
    assert left_in(folder) == ["backscroll-projects", "mine"]


def test_closing_the_apps_terminal_leaves_nothing(terminal, tmp_path):
    user = terminal()
    user.type("", "Try the demo")
    user.type("j\r", "Satisfaction: 5 of 5")
    assert list((tmp_path / "elsewhere").rglob("*.sqlite"))
    user.process.send_signal(signal.SIGHUP)
    user.until(lambda: user.process.poll() is not None)
    assert list((tmp_path / "elsewhere").iterdir()) == []


@pytest.mark.parametrize(
    ("broken", "command"),
    [
        ("tui.archive.archive.Archive.coverage", "status"),
        ("tui.providers.dify.records.DifyRereader.message", "rebuild"),
    ],
)
def test_debug_logs_a_fault_without_its_message(
    backscroll, add_profile, home, monkeypatch, broken, command
):
    def fail(*arguments):
        try:
            return {}[chat.title]
        except KeyError as error:
            raise ZeroDivisionError(chat.title) from error

    add_profile([chat := make_chat("Zebrafish")])
    backscroll("sync")
    monkeypatch.setattr(broken, fail)
    backscroll("archive", command, "--debug")
    log = home.log.read_text(encoding="utf-8")
    assert all(text in log for text in ("ZeroDivisionError", "KeyError", "in fail"))
    assert "Zebrafish" not in log


def test_what_a_late_thread_writes_in_a_temporary_folder_is_removed(tmp_path):
    program = """
import threading
from tui.config.temporary import temporary_folder

def write_late():
    threading.main_thread().join()
    folder.mkdir()
    (folder / "chat").write_text("said")
    print("written")

with temporary_folder() as folder:
    threading.Thread(target=write_late).start()
"""
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    environment = os.environ | {"TMPDIR": str(scratch)}
    output = subprocess.check_output([sys.executable, "-c", program], env=environment)
    assert (output.strip(), list(scratch.iterdir())) == (b"written", [])
