"""What redaction hides and harms in labelled conversations."""

import sys
from collections.abc import Iterator

from benchmarks.programs import Programs
from benchmarks.redaction_score import MUST_STAY, SAMPLE, WORDS, is_set_aside, labelled_chats, score
from benchmarks.report import Figure


def accuracy(programs: Programs) -> Iterator[Figure]:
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
