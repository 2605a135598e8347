"""What the Windows download holds, and how it starts under wine. UNZIPPED is its folder."""

import os
import subprocess
import termios
from pathlib import Path

import pytest

from tests.cli.terminal import Terminal

FOLDER = Path(os.environ["UNZIPPED"])
PACKAGES = FOLDER / "python/packages"
PROMPT = "Press Enter to close"


def on_windows(path):
    return "Z:" + str(path).replace("/", "\\")


# By its whole path, or wine would find it with start.exe, which then shares the console.
SHELL = ("C:\\windows\\system32\\cmd.exe", "/c", "call")
EXE = (on_windows(FOLDER / "backscroll.exe"),)
CMD = (*SHELL, on_windows(FOLDER / "backscroll.cmd"))


@pytest.fixture
def window(tmp_path, monkeypatch):
    """Starts a command in a console of its own, as a double-click or a scheduled task does."""
    monkeypatch.delenv("INSTALLED_BACKSCROLL")
    monkeypatch.setenv("BACKSCROLL_HOME", str(tmp_path))
    opened = []

    def start(*command):
        opened.append(Terminal(tmp_path, *command, command=["wine"]))
        return opened[-1]

    yield start
    for each in opened:
        each.close()


@pytest.fixture
def missing_library():
    aside = (PACKAGES / "click").rename(PACKAGES / "aside")
    yield
    aside.rename(PACKAGES / "click")


def status(user):
    user.until(lambda: user.process.poll() is not None)
    return user.process.returncode


def press_enter(user):
    """Once wine has begun to read. Until then, the terminal would turn the key into Ctrl-J."""
    user.until(lambda: termios.tcgetattr(user.theirs) != user.modes)
    user.type("\r", "")


def test_every_module_is_compiled():
    sources = list(PACKAGES.rglob("*.py"))
    compiled = (each.parent / f"__pycache__/{each.stem}.cpython-313.pyc" for each in sources)
    assert len(sources) > 1000
    assert [each for each in compiled if not each.exists()] == []


def test_every_package_has_its_licence():
    libraries = len(list(PACKAGES.glob("*.dist-info"))) - 1  # Backscroll has no licence
    assert len({file.parent for file in FOLDER.glob("licences/*/*")}) == libraries
    assert "Python Software Foundation" in (FOLDER / "licences/Python.txt").read_text("utf-8")


def test_nothing_needs_the_visual_c_plus_plus_installer():
    """Wine has its msvcp140.dll built in, but Windows does not."""
    programs = [*FOLDER.rglob("*.pyd"), *FOLDER.rglob("*.dll")]
    assert [each for each in programs if b"msvcp140.dll" in each.read_bytes().lower()] == []


@pytest.mark.parametrize("launcher", [EXE, CMD], ids=["exe", "cmd"])
def test_a_failed_import_stays_on_screen(window, missing_library, launcher):
    user = window(*launcher)
    user.type("", PROMPT)
    assert "No module named 'click'" in user.text
    assert user.process.poll() is None
    press_enter(user)
    assert status(user) == 1


def test_a_failed_import_blocks_no_script(window, missing_library):
    assert status(window(*EXE, "sync")) == 1  # a scheduled task
    assert status(window(*CMD, "sync")) == 1
    assert status(window(*SHELL, *EXE)) == 1  # the shell's window stays open
    assert subprocess.run(["wine", *EXE], input=b"", capture_output=True).returncode == 1


def test_a_dropped_file_that_cannot_be_read_is_explained(window, tmp_path):
    (tmp_path / "empty.csv").touch()
    user = window(*EXE, on_windows(tmp_path / "empty.csv"))
    user.type("", PROMPT)
    assert "Could not read empty.csv" in user.text
    press_enter(user)
    assert status(user) == 1


def test_a_dropped_file_opens(window, tmp_path):
    path = tmp_path / "지난 주.csv"
    rows = "conversation_id,time,role,text\nc-1,2026-03-02 10:00,user,Where is my teapot?\n"
    path.write_text(rows, encoding="utf-8")
    user = window(*EXE, on_windows(path))
    user.until(lambda: b"teapot" in user.output)  # wine 8 shows escape codes as text
    user.type("q", "")
    assert status(user) == 0
