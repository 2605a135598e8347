"""A round: chats drawn at random, to be judged one by one."""

import random
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from tui.archive.chats.conversations import last_active
from tui.archive.chats.summaries import read_summaries
from tui.archive.marks import Judgement as Judgement
from tui.archive.marks import Verdict as Verdict
from tui.library.library import Library


@dataclass
class Progress:
    """One profile's verdicts, by conversation id, and its latest round."""

    verdicts: dict[str, Judgement] = field(default_factory=dict)
    round: frozenset[str] = frozenset()

    @property
    def judged(self) -> list[Verdict]:
        """The verdicts given in the round."""
        return [self.verdicts[id].verdict for id in self.round if id in self.verdicts]

    @property
    def is_unfinished(self) -> bool:
        return len(self.judged) < len(self.round)


class Plan(NamedTuple):
    size: int
    per_agent: bool = False
    with_read: bool = False


class Drawn(NamedTuple):
    ids: frozenset[str]
    among: int
    """How many they were drawn from."""
    agents: int
    """How many agents those have."""
    tests: int
    without_agent: int
    """Both count chats that were left out."""


def progress_of(library: Library) -> Progress:
    return Progress(library.marks.verdicts(), library.marks.round())


def draw(library: Library, ids: Iterable[str], plan: Plan, with_tests: bool) -> Drawn:
    """Draw among those of the chats that have no verdict."""
    candidates = set(ids) - library.marks.verdicts().keys()
    if not plan.with_read:
        seen = library.marks.seen(candidates).items()
        candidates -= {id for id, at in seen if at >= last_active(library.archive.database, id)}
    groups: dict[str, list[str]] = {}
    tests = without_agent = 0
    for id, summary in read_summaries(library.archive.database, candidates):
        if summary.is_test and not with_tests:
            tests += 1
        elif plan.per_agent and not summary.agents:
            without_agent += 1
        else:
            for name in summary.agents if plan.per_agent else [""]:
                groups.setdefault(name, []).append(id)
    drawn: set[str] = set()
    # A shared chat counts for one agent, so those who have the fewest draw first.
    for group in sorted(groups.values(), key=len):
        left = [id for id in group if id not in drawn]
        drawn.update(random.sample(left, min(plan.size, len(left))))
    among = len(set().union(*groups.values()))
    return Drawn(frozenset(drawn), among, len(groups), tests, without_agent)
