"""What the app holds on to, and what it does when left alone."""

import time
from collections.abc import Iterator

from benchmarks import chats, viewers
from benchmarks.programs import Programs, megabytes
from benchmarks.report import Figure
from benchmarks.screens import turns
from benchmarks.server import Server
from benchmarks.terminal import PAGE_UP, Terminal
from benchmarks.viewers import EMPTY_APP

_BURST = 200
_IDLE_SECONDS = 10


def memory(programs: Programs) -> Iterator[Figure]:
    """Resident size half way through, and after, paging through 100,000 messages."""
    with (
        Server(chats.reading) as server,
        viewers.backscroll(programs, server, 100_000).opened() as terminal,
    ):
        opened = megabytes(terminal.process)
        half_way = _page_to(terminal, 25_000)
        at_end = _page_to(terminal, 1)
    others = {}
    for name, viewer in {EMPTY_APP: viewers.empty_app(programs), **viewers.peers(programs)}.items():
        with viewer.opened() as terminal:
            others[name] = megabytes(terminal.process)
    work = "Memory after paging through 100,000 messages"
    yield Figure(work, at_end, "MB", (EMPTY_APP, others.pop(EMPTY_APP)), ("≤", 3))
    yield Figure(work, at_end, "MB", ("half way", half_way), ("≤", 1.03))
    for peer in others.items():
        yield Figure("Memory on opening them", opened, "MB", peer)


def _page_to(terminal: Terminal, turn: int) -> float:
    while (top := min(turns(terminal.lines))) > turn:
        # Any page holds two turns, so this is not met until a good part of the burst is done.
        goal = max(1, top - 2 * _BURST)
        terminal.press(PAGE_UP * _BURST, lambda lines, goal=goal: _reached(lines, goal), 0)
    terminal.rest(1)
    return megabytes(terminal.process)


def _reached(lines: list[str], turn: int) -> bool:
    return any(shown <= turn for shown in turns(lines))


def idle(programs: Programs) -> Iterator[Figure]:
    """Processor time and requests while a chat is open and no key is pressed."""
    with (
        Server(chats.reading) as server,
        viewers.backscroll(programs, server, 100_000).opened() as terminal,
    ):
        terminal.rest(2)  # the place is saved shortly after opening
        if not server.requests():
            raise terminal.failure("it never reached the server, so silence would prove nothing.")
        began, used = time.monotonic(), _processor_seconds(terminal)
        terminal.rest(_IDLE_SECONDS)
        share = (_processor_seconds(terminal) - used) / (time.monotonic() - began)
        work = f"Idle for {_IDLE_SECONDS} s"
        yield Figure(work, 100 * share, "% of a core", target=("<", 1))
        yield Figure(work, len(server.requests()), "requests", target=("≤", 0))


def _processor_seconds(terminal: Terminal) -> float:
    times = terminal.process.cpu_times()
    return times.user + times.system
