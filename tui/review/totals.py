"""Adding up summaries, by day, hour, channel, agent and tag."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from operator import attrgetter
from typing import NamedTuple

from tui.model import moment
from tui.review.summary import Summary
from tui.text.wording import local

TABLES = ("day", "hour", "channel", "agent", "tag")
COUNTS: dict[str, Callable[[Summary], int]] = {
    "messages": attrgetter("messages"),
    "likes": attrgetter("likes"),
    "dislikes": attrgetter("dislikes"),
    "handovers": attrgetter("handed_over"),
    "failed": attrgetter("failed"),
}
"""What a chat adds to each count."""

Place = tuple[str, str]
"""A table, and the key of one of its rows."""
TOTAL: Place = ("total", "")
_Amounts = tuple[int, ...]
"""Of one chat: whether it is whole, its first response, and then each of `COUNTS`."""


class Count(NamedTuple):
    found: int
    unknown: int
    """The number of conversations that cannot tell."""

    @property
    def value(self) -> int | None:
        """None rather than a zero that may be untrue."""
        return None if self.unknown and not self.found else self.found


@dataclass(frozen=True, slots=True)
class Row:
    table: str
    key: str
    """Empty for the conversations with no known time, channel or agent."""
    conversations: int
    partial: int
    counts: dict[str, Count]
    timed: int
    """The conversations whose first-response time is known."""
    median: float | None
    slowest_tenth: float | None
    """Seconds to the first response: the median and the 90th percentile."""


def places_of(summary: Summary, zone: tzinfo | None) -> list[Place]:
    """The rows in which a chat counts."""
    day = hour = ""
    if summary.began:
        began = local(moment(summary.began), zone)
        day, hour = began.date().isoformat(), f"{began.hour:02}"
    places = [TOTAL, ("day", day), ("hour", hour), ("channel", summary.channel)]
    places += [("agent", agent) for agent in summary.agents or ("",)]
    places += [("tag", tag) for tag in summary.tags]
    return places


class Totals:
    """Running sums for every row. Of each chat it keeps only the response time, for the medians."""

    def __init__(self) -> None:
        self._sums: dict[Place, _Sums] = defaultdict(_Sums)

    def add(
        self, chats: Iterable[tuple[Summary, Iterable[Place]]], unreported: Collection[str] = ()
    ) -> None:
        """Add a batch of chats. `unreported` names the counts that their platform cannot give."""
        groups: dict[Place, list[_Amounts]] = defaultdict(list)
        for summary, places in chats:
            counts = [amount(summary) for amount in COUNTS.values()]
            amounts = (summary.whole, summary.first_response, *counts)
            for place in places:
                groups[place].append(amounts)
        for place, group in groups.items():
            self._sums[place].add(group, unreported)

    def total(self) -> Row:
        return self._sums[TOTAL].row(TOTAL)

    def table(self, name: str) -> list[Row]:
        """Days and hours in order, and the others with the largest first. Tags with # lead."""
        rows = [sums.row(place) for place, sums in self._sums.items() if place[0] == name]
        if name in ("day", "hour"):
            rows.sort(key=lambda row: (not row.key, row.key))
        else:
            rows.sort(key=lambda row: (not row.key, -row.conversations, row.key))
        if name == "tag":
            rows.sort(key=lambda row: not row.key.startswith("#"))
        return rows


class _Sums:
    def __init__(self) -> None:
        self._chats = self._partial = 0
        self._found: Counter[str] = Counter()
        self._unknown: Counter[str] = Counter()
        self._responses: list[int] = []

    def add(self, chats: Sequence[_Amounts], unreported: Collection[str]) -> None:
        whole, responses, *counts = zip(*chats, strict=True)
        partial = len(chats) - sum(whole)
        self._chats += len(chats)
        self._partial += partial
        self._responses += filter(None, responses)
        for name, amounts in zip(COUNTS, counts, strict=True):
            self._found[name] += sum(amounts)
            self._unknown[name] += len(chats) if name in unreported else partial

    def row(self, place: Place) -> Row:
        counts = {name: Count(self._found[name], self._unknown[name]) for name in COUNTS}
        times = sorted(self._responses)
        timed = len(times)
        median = slowest = None
        if times:
            median = (times[timed // 2] + times[(timed - 1) // 2]) / 2000
            slowest = times[math.ceil(timed * 9 / 10) - 1] / 1000
        return Row(*place, self._chats, self._partial, counts, timed, median, slowest)
