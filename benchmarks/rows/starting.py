"""What it costs to start."""

import re
from collections.abc import Iterator
from statistics import median

from benchmarks import BenchError, archives, chats, viewers
from benchmarks.programs import Programs, run
from benchmarks.report import Figure
from benchmarks.server import Server
from benchmarks.viewers import EMPTY_APP

_STARTS = 41


def start(programs: Programs) -> Iterator[Figure]:
    """Launch to transcript text, in an archived chat of 100,000 messages."""
    with Server(chats.reading) as server:
        each = {
            **viewers.both_versions(programs, server),
            EMPTY_APP: viewers.empty_app(programs),
            **viewers.peers(programs),
        }
        _warm_up, *rounds = (
            {name: viewer.start() for name, viewer in each.items()}
            for _ in range(1 + programs.samples(_STARTS))
        )
    times = {name: median(round[name] for round in rounds) for name in each}
    work = "Start to text, 100,000 messages"
    targets = {programs.earlier.name: ("≤", 1.1), EMPTY_APP: ("≤", 1.4), "Toolong": ("<", 1)}
    for name in (*targets, "lnav"):
        yield Figure(work, times["Backscroll"], "ms", (name, times[name]), targets.get(name))


def imports(programs: Programs) -> Iterator[Figure]:
    """Whether --help and search import Textual or httpx."""
    with Server(list) as server:
        home = archives.home_for(server.profile, archives.reading(programs.current))
        for arguments, expected in ((["--help"], "Usage:"), (["search", "order"], "50 hits")):
            command = [programs.backscroll, *arguments]
            output = run([programs.python, "-X", "importtime", *command], home).output
            packages = re.findall(r"(?m)^import time:.*\| +(\w+)", output)
            if "tui" not in packages or expected not in output:
                raise BenchError(f"backscroll {arguments[0]} did not do its work.\n{output[-999:]}")
            heavy = sum(package in ("textual", "httpx") for package in packages)
            name = f"`backscroll {arguments[0]}`"
            yield Figure(f"{name}: Textual and httpx", heavy, "modules", target=("≤", 0))
            seconds = median(run(command, home).seconds for _ in range(programs.samples(5)))
            yield Figure(f"{name}: whole command", seconds * 1000, "ms")
