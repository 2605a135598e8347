"""A round: chats drawn at random, to be judged one by one."""

import random
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from tui.archive.chats import conversations
from tui.archive.chats.summaries import read_summaries, read_summary
from tui.archive.marks import Judgement as Judgement
from tui.archive.marks import Verdict as Verdict
from tui.library.library import Library
from tui.model import milliseconds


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
    return Progress(verdicts_of(library), library.marks.round())


def verdicts_of(library: Library) -> dict[str, Judgement]:
    """A verdict also covers later activity in which nothing was said, such as a closing."""
    database, verdicts = library.archive.database, library.marks.verdicts()
    for id, conversation in conversations.with_totals(database, verdicts).items():
        judged = verdicts[id]
        if judged.is_outdated(conversation):
            summary = read_summary(database, id)
            if summary.whole and 0 < summary.last_said <= judged.active:
                verdicts[id] = Judgement(judged.verdict, milliseconds(conversation.time))
    return verdicts


def draw(library: Library, ids: Iterable[str], plan: Plan, with_tests: bool) -> Drawn:
    """Draw among those of the chats that have no verdict."""
    database = library.archive.database
    candidates = set(ids) - library.marks.verdicts().keys()
    if not plan.with_read:
        seen = library.marks.seen(candidates).items()
        candidates -= {id for id, at in seen if at >= conversations.last_active(database, id)}
    groups: dict[str, list[str]] = {}
    tests = without_agent = 0
    for id, summary in read_summaries(database, candidates):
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
