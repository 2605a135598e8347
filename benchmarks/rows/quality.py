"""How right search and redaction are, on labelled public conversations."""

import csv
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks import archives
from benchmarks.programs import PROBES, ROOT, Bench, new_home, run
from benchmarks.redaction_score import MUST_STAY, SAMPLE, WORDS, is_set_aside, labelled_chats, score
from benchmarks.report import Figure
from benchmarks.server import Server

_QUERIES = ROOT / "benchmarks" / "search_queries.jsonl"
_SUBJECTS = SAMPLE.parent.parent / "subjects"


def search_quality(bench: Bench) -> Iterator[Figure]:
    """What 60 queries find in public conversations, against model-labelled answers."""
    if not SAMPLE.exists():
        print(f"Skipped, as there is no {SAMPLE}.", file=sys.stderr)
        return
    with Server(list) as server:
        home = archives.home_for(server.profile)
    results = json.loads(
        run([bench.current.python, PROBES / "search_quality.py", SAMPLE, _QUERIES], home).output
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
    yield Figure("Chats found", found, "chats", ("expected", expected))
    yield Figure("Chats wrongly found", wrong, "chats")
    yield Figure("Queries exactly right", right, "queries", ("asked", len(results)))


def subjects(bench: Bench) -> Iterator[Figure]:
    """How much of a subject is found, with each customer's message as a chat."""
    if not _SUBJECTS.exists():
        print(f"Skipped, as there is no {_SUBJECTS}.", file=sys.stderr)
        return
    messages, queries = (_records(_SUBJECTS / f"{name}.jsonl") for name in ("messages", "queries"))
    path = new_home() / "subjects.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = ((number, "customer", each["text"]) for number, each in enumerate(messages))
        csv.writer(file).writerows([("conversation_id", "role", "text"), *rows])
    home = archives.home_for(archives.file_profile(path))
    archives.sync(bench.current, home, len(messages))
    for kind, name, target in (("words", "a few words", 67), ("sentence", "a sentence", 86)):
        texts = [query[kind] for query in queries]
        lists = json.loads(run([bench.current.python, PROBES / "subjects.py", *texts], home).output)
        found, right = [], []
        for query, ids in zip(queries, lists, strict=True):
            own = {str(n) for n, each in enumerate(messages) if each["subject"] == query["subject"]}
            found.append(100 * len(own.intersection(ids)) / len(own))
            right.append(100 * len(own.intersection(ids[:20])) / 20)
        work = f"A subject's chats among the first 100, for {name}"
        yield Figure(work, mean(found), "%", None, ("≥", target))
        yield Figure(f"Right among the first 20, for {name}", mean(right), "%")


def _records(path: Path) -> list[dict[str, str]]:
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def redaction_accuracy(bench: Bench) -> Iterator[Figure]:
    """Personal details hidden, and other words lost, in the labelled conversations."""
    if not SAMPLE.exists():
        print(f"Skipped, as there is no {SAMPLE}.", file=sys.stderr)
        return
    everything = labelled_chats()
    set_aside = list(filter(is_set_aside, everything))
    for name, part in (("", everything), (", the third set aside", set_aside)):
        result, star = score(part), score(chat for chat in part if chat["set"] == "star")
        yield Figure(f"Personal details hidden{name}", result.percent(), "%", None, ("≥", 80))
        yield Figure(f"The same with both speakers{name}", star.percent(), "%", None, ("≥", 95))
        yield Figure(f"Lost: {WORDS}{name}", result.percent(WORDS), "%", None, ("≤", 0.5))
        for kind in MUST_STAY:
            yield Figure(f"Lost: {kind}{name}", result.percent(kind), "%", None, ("≤", 2))
    result = score(everything)
    for kind in result.personal_kinds:
        yield Figure(f"Hidden: {kind}, of {result.total[kind]}", result.percent(kind), "%")
