"""Key presses while the app syncs or exports.

Background work gives way to keys that come quickly. These come at a reader's pace, so that each
finds the job at work.
"""

import re
from collections.abc import Callable, Iterator
from random import Random

from benchmarks import chats, viewers
from benchmarks.programs import Programs
from benchmarks.report import Figure, p95
from benchmarks.screens import earlier_page, showing
from benchmarks.server import Server
from benchmarks.terminal import BACKSPACE, DOWN, ENTER, PAGE_UP, Terminal

_ROUNDS, _PRESSES = 8, 12
_READING_PACE = (0.35, 0.5)
_SYNCING = r"sync [▰▱]+ ([\d,]+) of"
_EXPORTING = r"export: ([\d,]+) written"


def during_sync(programs: Programs) -> Iterator[Figure]:
    """Page Up while a sync runs in the app, and while none does."""

    def start(terminal: Terminal) -> None:
        terminal.press("S", showing("Sync the archive"))
        terminal.press(DOWN + BACKSPACE * 3, showing("From +all time"))
        terminal.press(ENTER, showing(_SYNCING))

    def stop(terminal: Terminal) -> None:
        terminal.press("S", showing("Sync stopped"))
        terminal.rest(3.5)  # until that notice has gone

    with (
        Server(chats.reading_and_backlog) as server,
        viewers.backscroll(programs, server, 100_000, copy=True).opened() as terminal,
    ):
        yield _compare("Page Up during a sync", terminal, start, stop, _SYNCING)


def during_export(programs: Programs) -> Iterator[Figure]:
    """Page Up while an export runs in the app, and while none does."""

    def start(terminal: Terminal) -> None:
        terminal.press("e", showing("File name"))
        terminal.press(ENTER, showing(_EXPORTING))

    def stop(terminal: Terminal) -> None:
        terminal.press("e", showing("Stop the export"))
        terminal.press("y", showing("No file was written"))
        terminal.rest(3.5)

    with (
        Server(chats.reading) as server,
        viewers.backscroll(programs, server, 100_000).opened() as terminal,
    ):
        yield _compare("Page Up during an export", terminal, start, stop, _EXPORTING)


def _page_up(terminal: Terminal, pace: float) -> float:
    return terminal.press(PAGE_UP, earlier_page(terminal), pace)


def _compare(
    work: str,
    terminal: Terminal,
    start: Callable[[Terminal], None],
    stop: Callable[[Terminal], None],
    progress: str,
) -> Figure:
    random = Random(1)
    idle, busy = [], []
    for _ in range(_ROUNDS):
        paces = [random.uniform(*_READING_PACE) for _ in range(_PRESSES)]
        idle += [_page_up(terminal, pace) for pace in paces]
        start(terminal)
        terminal.rest(0.5)
        before = _done(terminal, progress)
        busy += [_page_up(terminal, pace) for pace in paces]
        if _done(terminal, progress) <= before:
            raise terminal.failure("the job stood still while keys were pressed.")
        stop(terminal)
    return Figure(f"{work}, p95", p95(busy), "ms", ("idle", p95(idle)), ("≤", 2))


def _done(terminal: Terminal, progress: str) -> int:
    if not (found := re.search(progress, "\n".join(terminal.lines))):
        raise terminal.failure("the job ended before the last key. Give it more to do.")
    return int(found[1].replace(",", ""))
