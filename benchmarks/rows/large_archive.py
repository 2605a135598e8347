"""Browsing, searching and reporting on a million messages."""

import json
from collections.abc import Iterator
from statistics import median

from benchmarks import BenchError, archives
from benchmarks.programs import PROBES, Bench, ripgrep, run
from benchmarks.report import Figure
from benchmarks.screens import showing
from benchmarks.terminal import Terminal

# What is listed, the kind of query, the query, and what ripgrep looks for.
_SEARCHES = (
    ("chats", "a word", "refund", ["refund"]),
    ("chats", "two words in different messages", "hours weekends", ["hour", "weekend"]),
    ("chats", "a typo", "pasword", ["password"]),
    ("chats", "a word all through the longest", "marathon about", ["about"]),
    ("messages", "a phrase", '"damp cloth"', ["damp cloth"]),
)
_RELATED = (
    ("a few words", "kettle lid refund"),
    ("common words", "how do I get the order to you and is it about that"),
)


def browsing(bench: Bench) -> Iterator[Figure]:
    archive = archives.million(bench)
    starts, overviews = [], []
    for _ in range(bench.samples(5)):
        with Terminal([bench.current.command, "--offline"], archive.home) as terminal:
            starts.append(terminal.started(showing("^▌")))  # the list's cursor
            first_tile = showing(f"^ {archive.chats:,} ")
            overviews.append(terminal.press("O", first_tile, pace=1))
    yield Figure(f"Start, to a list of {archive.chats:,} chats", median(starts), "ms")
    yield Figure(
        f"Open the overview of their {archive.messages:,} messages", median(overviews), "ms"
    )


def search(bench: Bench) -> Iterator[Figure]:
    archive = archives.million(bench)
    for output, kind, query, needles in _SEARCHES:
        arguments = [output, query, ripgrep(), archive.text, *needles]
        probe = run([bench.current.python, PROBES / "search_time.py", *arguments], archive.home)
        found = json.loads(probe.output)
        right = [any(needle in quote.lower() for needle in needles) for quote in found["quotes"]]
        if not right or not all(right):
            raise BenchError(f"{query}: {sum(right)} of its {len(right)} results are right.")
        work, beside = (
            f"Search {output} for {kind}: `{query}`",
            ("ripgrep", median(found["theirs"])),
        )
        yield Figure(work, median(found["ours"]), "ms", beside, ("<", 1))


def related(bench: Bench) -> Iterator[Figure]:
    archive = archives.million(bench)
    for kind, query in _RELATED:
        probe = run([bench.current.python, PROBES / "related_time.py", query], archive.home)
        found = json.loads(probe.output)
        if not found["chats"]:
            raise BenchError(f"{query}: no related chats.")
        work = f"Rank related chats for {kind}: `{query}`"
        yield Figure(work, median(found["times"]), "ms", None, ("≤", 500))


def report(bench: Bench) -> Iterator[Figure]:
    archive = archives.million(bench)
    path = archive.home / "report.xlsx"
    finished = run([bench.current.command, "report", "--offline", "-o", path], archive.home)
    path.unlink()
    if f"a report of {archive.chats:,} chats" not in finished.output:
        raise BenchError(f"Expected {archive.chats:,} chats: {finished.output}")
    yield Figure(f"Report on {archive.chats:,} chats, as `xlsx`", finished.seconds, "s")
    yield Figure("The same, peak memory", finished.peak_megabytes, "MB", target=("<", 200))
