"""Sync and export from the command line. Each time is the whole command's, its start included."""

import json
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import partial
from statistics import median

from benchmarks import BenchError, archives, chats
from benchmarks.programs import PROBES, Finished, Programs, new_home, run
from benchmarks.report import Figure
from benchmarks.server import Server
from tui.demo.script import Chat
from tui.demo.sites import SITES

_RUNS = 3
_RATE_RUNS = 7


def sync_rate(programs: Programs) -> Iterator[Figure]:
    """Messages a second from Dify console: long chats, short ones and a mix, with the floor."""
    sets = {
        "20 chats of 2,000 messages": partial(chats.mix, 0, 20, 2_000),
        "1,000 short chats and 10 of 2,000 messages": partial(chats.mix, 1_000, 10, 2_000),
        "1,000 short chats": partial(chats.mix, 1_000),
    }
    with ExitStack() as servers:
        runs = {}
        for name, make in sets.items():
            server = servers.enter_context(Server(make))
            runs[name] = partial(synced, programs, server, make())
            runs[f"{name}, bare"] = partial(_bare, programs, server)
        finished = _in_turns(runs)
    for name in sets:
        yield (rate := _rate(f"Sync {name}", finished[name]))
        seconds = median(each.seconds for each in finished[f"{name}, bare"])
        floor = _new_messages(finished[name][0]) / seconds
        yield Figure("The same", rate.value, rate.unit, ("bare httpx and SQLite", floor))


def sync_platforms(programs: Programs) -> Iterator[Figure]:
    """Messages a second from each of the other providers, on the mix."""
    with ExitStack() as servers:
        runs = {}
        for provider in (name for name in SITES if name != "dify-console"):
            short = 400 if provider == "kore" else 1_000  # more would wait for its quota
            make = partial(chats.mix_for_any, datetime.now(UTC), short)
            server = servers.enter_context(Server(make, provider))
            work = f"Sync {short:,} short chats and 10 of 2,000 messages, {provider}"
            runs[work] = partial(synced, programs, server, make(), "--since", "60d")
        finished = _in_turns(runs)
    yield from (_rate(work, each) for work, each in finished.items())


def _in_turns(runs: dict[str, Callable[[], Finished]]) -> dict[str, list[Finished]]:
    """So that a slow spell of the machine falls on all of them alike."""
    rounds = [{name: run() for name, run in runs.items()} for _ in range(_RATE_RUNS)]
    return {name: [round[name] for round in rounds] for name in runs}


def _rate(work: str, runs: Sequence[Finished]) -> Figure:
    messages = _new_messages(runs[0])
    rates = [messages / each.seconds for each in runs]
    work += f" ({messages:,} messages, runs from {min(rates):,.0f} to {max(rates):,.0f})"
    return Figure(work, median(rates), "messages/s", None, ("≥", 5_000))


def _bare(programs: Programs, server: Server) -> Finished:
    """Replays the reads of the sync before, with its session."""
    reads = [(r.path, r.query, r.headers) for r in server.requests() if "/chat-" in r.path]
    home = new_home()
    (home / "reads.json").write_text(json.dumps(reads), encoding="utf-8")
    address = server.profile["host"].removesuffix("/console/api")
    finished = run([programs.python, PROBES / "bare_sync.py", address, "reads.json"], home)
    server.requests()
    return finished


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
