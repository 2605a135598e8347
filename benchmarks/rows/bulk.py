"""Sync and export from the command line. Each time is the whole command's, its start included."""

import json
import re
import shutil
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median

from benchmarks import BenchError, archives, chats
from benchmarks.programs import PROBES, Finished, Programs, Version, new_home, run
from benchmarks.report import Figure
from benchmarks.server import LATENCY, Server, Traffic
from tui.demo.chats import made_up_chats
from tui.demo.script import Chat

_RUNS = 3


def sync_time(programs: Programs) -> Iterator[Figure]:
    """A sync from Dify console with 50 ms latency, beside a replay and the earlier commit."""
    for name, make in {
        "500 short chats": partial(chats.mix, 500),
        "the demo's 300 chats, one of 5,000 messages": partial(made_up_chats, chats.END),
        "1,000 short chats and 10 of 2,000 messages": partial(chats.mix, 1_000, 10, 2_000),
        "4 chats of 1,000 messages": partial(chats.mix, 0, 4, 1_000),
    }.items():
        yield from _beside_replay(programs, name, make)


def _beside_replay(
    programs: Programs, name: str, make: Callable[[], list[Chat]]
) -> Iterator[Figure]:
    made, ours, replays, earlier = make(), [], [], []
    with Server(make, latency=LATENCY) as server:
        for _ in range(programs.samples(_RUNS)):
            server.traffic()
            ours.append(synced(programs.current, server, made))
            traffic = server.traffic()
            replays.append(_replayed(programs, server, traffic))
            earlier.append(synced(programs.earlier, server, made))
    work, commit = f"Sync {name} at 50 ms latency", programs.earlier.name
    replay = f"replay of its {len(traffic.requests)} requests, {traffic.most_at_once} at once"
    time, floor, before = (median(r.seconds for r in runs) for runs in (ours, replays, earlier))
    yield Figure(work, time, "s", (replay, floor), ("≤", 1.15))
    yield Figure(work, time, "s", (commit, before))
    used, before = (median(r.processor_seconds for r in runs) for runs in (ours, earlier))
    yield Figure(f"{work}, processor time", used, "s", (commit, before))


def _replayed(programs: Programs, server: Server, traffic: Traffic) -> Finished:
    requests = [(r.method, r.path, r.query, r.headers, r.body.decode()) for r in traffic.requests]
    home = new_home()
    (home / "requests.json").write_text(json.dumps(requests), encoding="utf-8")
    arguments = [server.address, "requests.json", str(traffic.most_at_once)]
    return run([programs.python, PROBES / "replay.py", *arguments], home)


def scale(programs: Programs) -> Iterator[Figure]:
    """Time and peak memory of sync and export at ten times the size."""
    small, large = partial(chats.mix, 100, 1, 1_000), partial(chats.mix, 1_000, 1, 10_000)
    with Server(small) as small_server, Server(large) as large_server:
        yield from _tenfold(
            "Sync 1,000 short chats and one of 10,000 messages",
            partial(synced, programs.current, small_server, small()),
            partial(synced, programs.current, large_server, large()),
        )
        export = partial(_exported, programs, small_server)
        work = "Export 100,000 messages as `jsonl`"
        yield from _tenfold(work, partial(export, 10_000), partial(export, 100_000))


def synced(version: Version, server: Server, made: list[Chat], *options: str) -> Finished:
    """A sync into an empty archive, checked to have brought everything."""
    home = archives.home_for(server.profile)
    finished = run([version.command, "sync", *options], home)
    shutil.rmtree(home)
    if f"({len(made):,} fetched" not in finished.output:
        raise BenchError(f"Expected {len(made):,} chats: {finished.output}")
    if _new_messages(finished) < (least := chats.count_messages(made)):
        raise BenchError(f"Expected at least {least:,} messages: {finished.output}")
    return finished


def _new_messages(sync: Finished) -> int:
    found = re.search(r"([\d,]+) new messages", sync.output)
    return int(found[1].replace(",", "")) if found else 0


def _exported(programs: Programs, server: Server, messages: int) -> Finished:
    home = archives.home_for(server.profile, archives.reading(programs.current))
    options = ["--offline", "--output", "chat.jsonl"]
    finished = run([programs.backscroll, "export", chats.long_id(messages), *options], home)
    shutil.rmtree(home)
    if f" {messages:,} messages" not in finished.output:
        raise BenchError(f"Expected {messages:,} messages: {finished.output}")
    return finished


def _tenfold(
    work: str, small: Callable[[], Finished], large: Callable[[], Finished]
) -> Iterator[Figure]:
    tenth, whole = small(), large()
    yield Figure(f"{work}, time", whole.seconds, "s", ("a tenth", tenth.seconds), ("≤", 12))
    beside = ("a tenth", tenth.peak_megabytes)
    yield Figure(f"{work}, peak memory", whole.peak_megabytes, "MB", beside, ("≤", 1.5))
