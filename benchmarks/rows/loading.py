"""Filling an archive. Each figure is the whole command's, its start included."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from statistics import median

from benchmarks import archives, chats
from benchmarks.programs import Bench, install, new_home, run
from benchmarks.report import Figure, against_baseline
from benchmarks.server import LATENCY, Server


def csv_file(bench: Bench) -> Iterator[Figure]:
    messages, path = bench.size(100_000), new_home() / "chats.csv"
    archives.write_csv(chats.large(messages), path)
    peer = install("sqlite-utils", "sqlite-utils").with_name("sqlite-utils")
    home = archives.home_for(archives.file_profile(path))
    ours = archives.sync(bench.current, home, messages).processor_seconds
    steps = (
        [peer, "insert", "peer.db", "messages", path, "--csv"],
        [peer, "enable-fts", "peer.db", "messages", "text"],
    )
    theirs = sum(run(step, home).processor_seconds for step in steps)
    work = f"Load a CSV of {messages:,} messages, processor time"
    yield Figure(work, ours, "s", ("sqlite-utils", theirs), ("≤", 2))


def first_sync(bench: Bench) -> Iterator[Figure]:
    make = partial(chats.mix, bench.size(500), 4, bench.size(2_000))
    made = make()
    messages = chats.count_messages(made)
    runs = defaultdict(list)
    with Server(make, LATENCY) as server:
        for _ in range(bench.samples(2)):
            for version in bench.versions:
                runs[version].append(
                    archives.sync(version, archives.home_for(server.profile), messages)
                )
    work = f"First sync of {len(made):,} chats, {messages:,} messages"
    clock = {version: median(r.seconds for r in each) for version, each in runs.items()}
    used = {version: median(r.processor_seconds for r in each) for version, each in runs.items()}
    yield against_baseline(bench, work, clock, "s")
    yield against_baseline(bench, "The same, processor time", used, "s", ("≤", 0.6))


def second_sync(bench: Bench) -> Iterator[Figure]:
    """The target leaves room for deeper indexes. Growth with the archive would be near 10 ×."""
    count = max(100, bench.size(5_000))
    small, large = (_kilobytes_after_changes(bench, each) for each in (count // 10, count))
    work = f"Second sync of {count:,} chats after {chats.CHANGED} changed, bytes written"
    yield Figure(work, large, "kB", (f"{count // 10:,} chats", small), ("≤", 1.5))


def _kilobytes_after_changes(bench: Bench, count: int) -> float:
    with Server(partial(chats.mix, count)) as server:
        home = archives.home_for(server.profile)
        archives.sync(bench.current, home, count)
        server.change(chats.change_a_few)
        return archives.sync(bench.current, home, chats.CHANGED).bytes_written / 1e3
