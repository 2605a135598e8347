"""Sync and export from the command line. Each time is the whole command's, its start included."""

import re
import shutil
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

from benchmarks import BenchError, archives, chats
from benchmarks.programs import Finished, Programs, run
from benchmarks.report import Figure
from benchmarks.server import Server
from tui.demo.script import Chat

_RUNS = 3


def sync_rate(programs: Programs) -> Iterator[Figure]:
    """Messages a second from Dify console, on a mix and on short chats only."""
    sets = {
        "1,000 short chats and 10 of 2,000 messages": partial(chats.mix, 1_000, 10, 2_000),
        "1,000 short chats only": partial(chats.mix, 1_000),
    }
    for name, make in sets.items():
        made = make()
        with Server(make) as server:
            runs = [synced(programs, server, made) for _ in range(_RUNS)]
        messages = _new_messages(runs[0])
        rate = messages / median(each.seconds for each in runs)
        yield Figure(f"Sync {name} ({messages:,} messages)", rate, "messages/s", None, ("≥", 5_000))


def scale(programs: Programs) -> Iterator[Figure]:
    """Time and peak memory of sync and export at ten times the size."""
    small, large = partial(chats.mix, 300, 1, 3_000), partial(chats.mix, 3_000, 1, 30_000)
    with Server(small) as small_server, Server(large) as large_server:
        yield from _tenfold(
            "Sync 3,000 short chats and one of 30,000 messages",
            partial(synced, programs, small_server, small()),
            partial(synced, programs, large_server, large()),
        )
        for format in ("md", "jsonl"):
            export = partial(_exported, programs, small_server, format)
            work = f"Export 100,000 messages as {format}"
            yield from _tenfold(work, partial(export, 10_000), partial(export, 100_000))


def synced(programs: Programs, server: Server, made: list[Chat], *options: str) -> Finished:
    """A sync into an empty archive, checked to have brought everything."""
    home = archives.home_for(server.profile)
    finished = run([programs.backscroll, "sync", *options], home)
    shutil.rmtree(home)
    if f"({len(made):,} fetched" not in finished.output:
        raise BenchError(f"Expected {len(made):,} chats: {finished.output}")
    if _new_messages(finished) < (least := chats.count_messages(made)):
        raise BenchError(f"Expected at least {least:,} messages: {finished.output}")
    return finished


def _new_messages(sync: Finished) -> int:
    found = re.search(r"([\d,]+) new messages", sync.output)
    return int(found[1].replace(",", "")) if found else 0


def _exported(programs: Programs, server: Server, format: str, messages: int) -> Finished:
    home = archives.home_for(server.profile, archives.reading(programs))
    options = ["--offline", "--output", f"chat.{format}"]
    finished = run([programs.backscroll, "export", chats.long_id(messages), *options], home)
    shutil.rmtree(home)
    if f" {messages:,} messages" not in finished.output:
        raise BenchError(f"Expected {messages:,} messages: {finished.output}")
    return finished


def _tenfold(
    work: str, small: Callable[[], Finished], large: Callable[[], Finished]
) -> Iterator[Figure]:
    pairs = [(small(), large()) for _ in range(_RUNS)]
    sizes = list(zip(*pairs, strict=True))
    tenth, whole = (median(each.seconds for each in runs) for runs in sizes)
    yield Figure(f"{work}, time", whole, "s", ("a tenth", tenth), ("≤", 12))
    tenth, whole = (median(each.peak_megabytes for each in runs) for runs in sizes)
    yield Figure(f"{work}, peak memory", whole, "MB", ("a tenth", tenth), ("≤", 1.5))
