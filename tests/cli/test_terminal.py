"""The command in a real pseudo-terminal. `make wheel` points these at an installed copy."""

import os
import select
import signal
import struct
import subprocess
import sys
import time

import pyte
import pytest

from tests.chats import make_chat
from tests.cli.processes import COMMAND

if sys.platform == "win32":
    pytest.skip("Windows has no pseudo-terminals", allow_module_level=True)

import fcntl
import termios

RESTORE = (b"\x1b[?1049l", b"\x1b[?25h", b"\x1b[?1003l")  # main screen, cursor on, mouse off


class Terminal:
    def __init__(self, folder, *arguments):
        self.ours, self.theirs = os.openpty()
        fcntl.ioctl(self.theirs, termios.TIOCSWINSZ, struct.pack("4H", 30, 100, 0, 0))
        self.modes = termios.tcgetattr(self.theirs)
        self.screen = pyte.Screen(100, 30)
        self.stream = pyte.ByteStream(self.screen)
        self.output = b""
        installed = os.environ.get("INSTALLED_BACKSCROLL")
        environment = {k: v for k, v in os.environ.items() if k not in ("COLUMNS", "LINES")}
        environment |= {"TERM": "xterm-256color", "COLORTERM": "truecolor", "TMPDIR": str(folder)}
        self.process = subprocess.Popen(
            [*([installed] if installed else COMMAND), *arguments],
            **dict.fromkeys(("stdin", "stdout", "stderr"), self.theirs),
            cwd=folder,
            env=environment,
        )

    @property
    def text(self):
        rows = (self.screen.buffer[y] for y in range(30))
        return "\n".join("".join(row[x].data for x in range(100)) for row in rows)

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, self.text
            if select.select([self.ours], [], [], 0.05)[0]:
                self.output += (data := os.read(self.ours, 65536))
                self.stream.feed(data)

    def type(self, keys, expect):
        os.write(self.ours, keys.encode())
        self.until(lambda: expect in self.text)

    def ends_restored(self):
        self.until(
            lambda: self.process.poll() is not None and not select.select([self.ours], [], [], 0)[0]
        )
        assert all(code in self.output.rpartition(b"\x1b[?1049h")[2] for code in RESTORE)
        assert termios.tcgetattr(self.theirs) == self.modes
        assert b"Traceback" not in self.output
        return self.process.returncode


@pytest.fixture
def terminal(tmp_path):
    (folder := tmp_path / "elsewhere").mkdir()
    opened = []
    yield lambda *arguments: opened.append(Terminal(folder, *arguments)) or opened[-1]
    for each in opened:
        each.process.kill()
        each.process.wait()
        os.close(each.ours)
        os.close(each.theirs)


def test_the_demo_runs_with_its_themes_and_leaves_nothing(terminal, home, tmp_path):
    user = terminal()
    user.type("", "Try the demo")
    user.type("j\r", "Refund for a damaged kettle")
    user.type("\r/cracked\r", "match 1 of")
    user.type("T", "high-contrast")
    user.type("G\r", "match 1 of")
    user.until(lambda: user.screen.buffer[20][99].bg > "e")  # the light theme's paper
    user.type("e", "File name")
    user.type(f"\x1b[C\x1b[C\t\t\t\x15{tmp_path}\r", "Saved 16 messages")
    assert "<style>" in next(tmp_path.glob("*.html")).read_text(encoding="utf-8")
    user.type("q/and more", "")
    assert user.ends_restored() == 0
    assert [*home.data.iterdir(), *(tmp_path / "elsewhere").iterdir()] == []


@pytest.mark.parametrize("how", ["ctrl+c", signal.SIGINT, signal.SIGTERM])
def test_being_stopped_restores_the_terminal(terminal, add_profile, how):
    chat = make_chat()
    chat.turns[-1].answer = "done \x1b]0;a new title\x07"
    add_profile([chat])
    user = terminal(chat.id)
    user.type("", "done ␛]0;a new title")
    assert user.screen.title != "a new title"
    if how == "ctrl+c":
        user.type("\x03", "")
    else:
        user.process.send_signal(how)
    assert user.ends_restored() == (0 if how == "ctrl+c" else 130)
