"""Opening, moving in and exporting an archived chat of 100,000 messages."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from random import Random
from statistics import median

from benchmarks import BenchError, archives, chats
from benchmarks.programs import Bench, Version, megabytes, run
from benchmarks.report import Figure, against_baseline, p95
from benchmarks.screens import earlier_page, frame_showing, newest, showing, turns
from benchmarks.server import LATENCY, Server
from benchmarks.terminal import BACKSPACE, DOWN, ENTER, PAGE_UP, Terminal

_NO_WORSE = ("≤", 1.15)
_SYNCING = r"sync [▰▱]+ (?:[\d,]+ of|about|at least) "  # past the listing: a count or the time left


def start(bench: Bench) -> Iterator[Figure]:
    chat = archives.long_chat(bench)
    times = defaultdict(list)
    for _ in range(1 + bench.samples(11)):
        for version, home in chat.homes.items():
            with Terminal([version.command, chats.long_id(chat.messages)], home) as terminal:
                times[version].append(terminal.started(showing(r"About #\d+")))
    warm = {version: median(each[1:]) for version, each in times.items()}
    work = f"Start, to the text of a chat of {chat.messages:,} messages"
    yield against_baseline(bench, work, warm, "ms", _NO_WORSE)


def keys(bench: Bench) -> Iterator[Figure]:
    chat = archives.long_chat(bench)
    pages, jumps, switches = defaultdict(list), defaultdict(list), defaultdict(list)
    with ExitStack() as stack:
        terminals = {
            version: stack.enter_context(_opened(version, home, chat.messages))
            for version, home in chat.homes.items()
        }
        for _ in range(bench.samples(60)):
            for version, terminal in terminals.items():
                pages[version].append(terminal.press(PAGE_UP, earlier_page(terminal)))
        for _ in range(bench.samples(7)):
            for version, terminal in terminals.items():
                jumps[version].append(terminal.press("g", frame_showing("About #1:"), 0.2))
                terminal.press("K", frame_showing(newest(chats.SHORT)), 0.2)
                end = frame_showing(newest(chat.messages))
                switches[version].append(terminal.press("J", end, 0.2))
    for work, times, summarise, target in (
        ("Page Up, p95", pages, p95, _NO_WORSE),
        ("Jump to its start", jumps, median, None),
        ("Switch to it from another chat", switches, median, None),
    ):
        values = {version: summarise(each) for version, each in times.items()}
        yield against_baseline(bench, work, values, "ms", target)


def memory(bench: Bench) -> Iterator[Figure]:
    chat, paged = archives.long_chat(bench), bench.size(2_000)
    sizes = {}
    for version, home in chat.homes.items():
        with _opened(version, home, chat.messages) as terminal:
            while min(turns(terminal.lines)) > (chat.messages - paged) // 2:
                terminal.press(PAGE_UP * 20, earlier_page(terminal), 0)
            terminal.rest(1)
            sizes[version] = megabytes(terminal.process)
    work = f"Memory, after paging through {paged:,} messages"
    yield against_baseline(bench, work, sizes, "MB", _NO_WORSE)


def keys_during_sync(bench: Bench) -> Iterator[Figure]:
    """In a shorter chat, on a server of its own, so that the shared archives stay as they are."""
    random, count, messages = Random(1), bench.samples(40), 2_000

    def page_up() -> float:
        # An uneven pace, so that keys do not keep step with the server's replies.
        return terminal.press(PAGE_UP, earlier_page(terminal), random.uniform(0.1, 0.2))

    # The latency alone makes this sync outlast the presses, however fast the machine is.
    with Server(partial(chats.with_backlog, messages), LATENCY) as server:
        home = archives.home_for(server.profile)
        run([bench.current.command, "export", chats.long_id(messages)], home)  # archives the chat
        with _opened(bench.current, home, messages) as terminal:
            idle = [page_up() for _ in range(count)]
            terminal.press("S", showing("Sync the archive"))
            terminal.press(DOWN + BACKSPACE * 3, showing("From +all time"))
            terminal.press(ENTER, showing(_SYNCING))
            busy = [page_up() for _ in range(count)]
            if not re.search(_SYNCING, terminal.lines[0]):
                raise terminal.failure("the sync ended before the last key was pressed.")
    yield Figure("Page Up during a sync, p95", p95(busy), "ms", ("no sync", p95(idle)))


def export(bench: Bench) -> Iterator[Figure]:
    chat = archives.long_chat(bench)
    arguments = ["export", chats.long_id(chat.messages), "--offline", "--output", "chat.csv"]
    times, peaks = {}, {}
    for version, home in chat.homes.items():
        finished = run([version.command, *arguments], home)
        if f" {chat.messages:,} messages" not in finished.output:
            raise BenchError(f"Expected {chat.messages:,} messages: {finished.output}")
        times[version], peaks[version] = finished.seconds, finished.peak_megabytes
    yield against_baseline(bench, "Export it as `csv`", times, "s")
    yield against_baseline(bench, "The same, peak memory", peaks, "MB")


@contextmanager
def _opened(version: Version, home: Path, messages: int) -> Iterator[Terminal]:
    """At the chat's newest message, with the work of starting behind it."""
    with Terminal([version.command, chats.long_id(messages)], home) as terminal:
        terminal.started(showing(newest(messages)))
        terminal.rest(1.5)
        yield terminal
