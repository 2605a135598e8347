"""Searching a million messages."""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks import BenchError, archives
from benchmarks.programs import PROBES, ROOT, Programs, run
from benchmarks.report import Figure
from benchmarks.server import Server
from tui.text.wording import counted

_SAMPLES = ROOT.parent / "shared" / "samples" / "redaction" / "dev.jsonl"
_QUERIES = ROOT / "benchmarks" / "search_queries.jsonl"
# The kind, the query, and what ripgrep looks for.
_CONVERSATION_SEARCHES = (
    ("a word", "refund", ["refund"]),
    ("a word form", "cancellation", ["cancel"]),
    ("two words in different messages", "hours weekends", ["hour", "weekend"]),
    ("part of a number", "7731", ["7731"]),
    ("a typo", "pasword", ["password"]),
    ("two common words that never meet", "says copy", ["says", "copy"]),
    ("a chat of 100,000 messages", "marathon about", ["about"]),
)


def first_hits(programs: Programs) -> Iterator[Figure]:
    """The first 50 hits in a million messages, in process, beside ripgrep's full scan."""
    text = archives.million_text()
    with Server(list) as server:
        home = archives.home_for(server.profile, archives.million())
    rare = _tracking_code(text)
    searches = (
        ("rare word", rare, rare),
        ("common word", "order", "order"),
        ("phrase", '"damp cloth"', "damp cloth"),
        ("CJK", "发票", "发票"),
        ("word with a filter", "the from:agent", "the"),
    )
    for kind, query, needle in searches:
        probe = [programs.python, PROBES / "first_hits.py", query, needle, programs.ripgrep, text]
        found = json.loads(run(probe, home).output)
        hits = [hit for hit in found["hits"] if needle.lower() in hit.lower()]
        if len(hits) != min(50, found["lines"]):
            raise BenchError(f"{query}: {len(hits)} true hits, but ripgrep has {found['lines']}.")
        work = f"Search, {kind}: `{query}`, {counted(len(hits), 'hit')}"
        beside = (f"ripgrep over {text.stat().st_size / 1e6:.0f} MB", median(found["theirs"]))
        yield Figure(work, median(found["ours"]), "ms", beside, ("<", 1))


def first_conversations(programs: Programs) -> Iterator[Figure]:
    """The first 50 conversations of 100,000 beside ripgrep's scan, and the archive's size."""
    text, archive = archives.million_text(), archives.million()
    with Server(list) as server:
        home = archives.home_for(server.profile, archive)
    megabytes = text.stat().st_size / 1e6
    for kind, query, needles in _CONVERSATION_SEARCHES:
        probe = [programs.python, PROBES / "first_conversations.py", query, programs.ripgrep, text]
        found = json.loads(run([*probe, *needles], home).output)
        quotes = [quote.lower() for quote in found["quotes"]]
        if bool(quotes) == ("never" in kind) or not all(
            any(needle in quote for needle in needles) for quote in quotes
        ):
            raise BenchError(f"{query}: it found {len(quotes)} conversations, not all rightly.")
        what = f"{counted(len(quotes), 'chat')}, {counted(found['hits'], 'hit')}"
        beside = (f"ripgrep over {megabytes:.0f} MB", median(found["theirs"]))
        work = f"Conversations, {kind}: `{query}`, {what}"
        yield Figure(work, median(found["ours"]), "ms", beside, ("<", 1))
    size = archive.stat().st_size / 1e6
    yield Figure("The archive's size", size, "MB", ("its text", megabytes), ("≤", 4.9))


def quality(programs: Programs) -> Iterator[Figure]:
    """What 60 queries find in public conversations, against model-labelled answers."""
    if not _SAMPLES.exists():
        print(f"Skipped, as there is no {_SAMPLES}.", file=sys.stderr)
        return
    with Server(list) as server:
        home = archives.home_for(server.profile)
    results = json.loads(
        run([programs.python, PROBES / "search_quality.py", _SAMPLES, _QUERIES], home).output
    )
    queries = map(json.loads, _QUERIES.read_text(encoding="utf-8").splitlines())
    expected = found = wrong = right = 0
    for query, ids in zip(queries, map(set, results), strict=True):
        missed = set(query["expected"]) - ids
        extra = ids - {*query["expected"], *query["tolerated"]}
        if missed or extra:
            print(f"{query['query']}: {len(missed)} missed, {len(extra)} wrong", file=sys.stderr)
        expected += len(query["expected"])
        found += len(query["expected"]) - len(missed)
        wrong += len(extra)
        right += not (missed or extra)
    yield Figure("Search quality: found", found, "chats", ("expected", expected), ("≥", 1))
    yield Figure("Search quality: wrongly found", wrong, "chats", target=("≤", 0))
    yield Figure("Search quality: exactly right", right, "queries", ("asked", len(results)))


def _tracking_code(text: Path) -> str:
    with text.open(encoding="utf-8") as lines:
        return next(found[0] for line in lines if (found := re.search(r"TRK[0-9A-F]{6}", line)))
