"""A program in a pseudo-terminal, and the time until something is on its screen.

Output is stamped as it is read, and emulated only once the program has gone quiet. So pyte's
time is charged to no program, and pyte takes no core from one that is drawing.
"""

import fcntl
import os
import select
import struct
import subprocess
import termios
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self

import psutil
import pyte

from benchmarks import BenchError
from benchmarks.programs import Command, environment

COLUMNS, LINES = 120, 40
DOWN, PAGE_UP, ENTER, BACKSPACE = "\x1b[B", "\x1b[5~", "\r", "\x7f"
TAPPING = 0.1
"""Seconds from one key to the next."""
_QUIET = 0.04
_LONGEST_BURST = 2.0
_PATIENCE = 60.0

Content = Callable[[list[str]], object]
"""Given the screen's lines: something false until they are as expected, then what is watched.

The clock stops at the output that brought that value to its final state.
"""


class Terminal:
    def __init__(self, command: Command, home: Path) -> None:
        self._name = Path(command[0]).name
        self._screen = pyte.Screen(COLUMNS, LINES)
        self._stream = pyte.ByteStream(self._screen)
        self._unseen: deque[tuple[float, bytes]] = deque()
        self._pty, theirs = os.openpty()
        fcntl.ioctl(self._pty, termios.TIOCSWINSZ, struct.pack("HHHH", LINES, COLUMNS, 0, 0))
        self._began = self._heard = time.monotonic()
        # No `preexec_fn`, which would copy this whole process on the program's clock.
        self._child = subprocess.Popen(
            ["setsid", "--ctty", *command],
            stdin=theirs,
            stdout=theirs,
            stderr=theirs,
            env=environment(home),
            cwd=home,
        )
        os.close(theirs)
        self.process = psutil.Process(self._child.pid)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._child.kill()
        self._child.wait()
        os.close(self._pty)

    @property
    def lines(self) -> list[str]:
        rows, columns = self._screen.buffer, range(self._screen.columns)
        return ["".join([rows[y][x].data for x in columns]) for y in range(LINES)]

    def started(self, content: Content) -> float:
        """Milliseconds from launch. A start has pauses in it, so quiet must last longer."""
        return self._until(content, self._began, 0, quiet=0.2)

    def press(self, keys: str, content: Content, pace: float = TAPPING) -> float:
        """Milliseconds until the content was there. Returns no sooner than `pace` seconds."""
        self.rest(0)
        began = time.monotonic()
        os.write(self._pty, keys.encode())
        return self._until(content, began, pace)

    def rest(self, seconds: float) -> None:
        """Press nothing, then bring the screen up to date."""
        self._listen(time.monotonic() + seconds, 0)
        while self._unseen:
            self._stream.feed(self._unseen.popleft()[1])

    def failure(self, what: str) -> BenchError:
        return BenchError("\n".join([f"{self._name}: {what}", *self.lines]))

    def _until(self, content: Content, began: float, pace: float, quiet: float = _QUIET) -> float:
        before = value = content(self.lines)
        changed = began
        while not value or value == before:
            if time.monotonic() - began > _PATIENCE:
                raise self.failure("the expected content never appeared.")
            self._listen(max(began + pace, time.monotonic() + quiet), quiet)
            while self._unseen:
                stamp, chunk = self._unseen.popleft()
                self._stream.feed(chunk)
                if (now := content(self.lines)) != value:
                    value, changed = now, stamp
                self._read(0)  # late output still gets its own time
        return (changed - began) * 1000

    def _listen(self, until: float, quiet: float) -> None:
        while True:
            end = min(max(until, self._heard + quiet), until + _LONGEST_BURST)
            wait = end - time.monotonic()
            if not self._read(max(0, wait)) or time.monotonic() > until + _LONGEST_BURST:
                return

    def _read(self, timeout: float) -> bool:
        if not select.select([self._pty], [], [], timeout)[0]:
            return False
        chunk = b""
        with suppress(OSError):
            chunk = os.read(self._pty, 65536)
        if not chunk:
            self._stream.feed(b"".join(chunk for _, chunk in self._unseen))
            raise self.failure("it ended by itself.")
        self._heard = time.monotonic()
        self._unseen.append((self._heard, chunk))
        return True
