"""Adding up summaries, by day, hour, channel, agent and tag."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from enum import StrEnum
from typing import NamedTuple

from tui.model import Rating, moment
from tui.review.hours import ALL_HOURS, OpeningHours
from tui.review.summary import Summary
from tui.text.wording import local

TABLES = ("day", "hour", "channel", "agent", "tag")
COUNTS = ("messages", "likes", "dislikes", "rated", "handovers", "failed")
HUMAN_RESPONSE = "human response"
"""Is unreported where a platform cannot tell a person from a bot."""

Place = tuple[str, str]
"""A table, and the key of one of its rows."""
TOTAL: Place = ("total", "")


class Figure(StrEnum):
    """The value of a count is its name in `COUNTS`."""

    CHATS = "chats"
    MESSAGES = "messages"
    LIKES = "likes"
    DISLIKES = "dislikes"
    HANDOVERS = "handovers"
    FAILED = "failed"
    RESPONSE = "response"
    SLOWEST_TENTH = "slowest tenth"
    HUMAN_RESPONSE = "human response"
    SATISFACTION = "satisfaction"
    REVIEWED = "reviewed"
    PASSED = "passed"


WAITS = (Figure.RESPONSE, Figure.SLOWEST_TENTH, Figure.HUMAN_RESPONSE)
VERDICTS = (Figure.REVIEWED, Figure.PASSED)


class Amounts(NamedTuple):
    """What one chat adds to a row: each of `COUNTS`, and its waits in milliseconds."""

    messages: int
    likes: int
    dislikes: int
    rated: int
    handovers: int
    failed: int
    whole: bool
    response: int | None
    human_response: int | None


class Count(NamedTuple):
    found: int
    unknown: int
    """The number of conversations that cannot tell."""

    @property
    def value(self) -> int | None:
        """None rather than a zero that may be untrue."""
        return None if self.unknown and not self.found else self.found


class Times(NamedTuple):
    known: int
    """The number of conversations that have such a wait."""
    median: float | None
    slowest_tenth: float | None
    """In seconds: the median and the 90th percentile."""


@dataclass(frozen=True, slots=True)
class Row:
    table: str
    key: str
    """Empty for the conversations with no known time, channel or agent."""
    conversations: int
    partial: int
    counts: dict[str, Count]
    response: Times
    human_response: Times
    reviewed: int
    """The number of conversations that have a verdict."""
    passed: int

    @property
    def satisfaction(self) -> float | None:
        """Good ratings as a percentage of all ratings."""
        rated = self.counts["rated"].found
        return round(100 * self.counts["likes"].found / rated, 1) if rated else None

    def number(self, figure: Figure) -> float | None:
        """A count, a percentage or a wait in seconds. None if it is unknown, or there is none."""
        if figure in self.counts:
            return self.counts[figure].value
        return {
            Figure.CHATS: self.conversations,
            Figure.RESPONSE: self.response.median,
            Figure.SLOWEST_TENTH: self.response.slowest_tenth,
            Figure.HUMAN_RESPONSE: self.human_response.median,
            Figure.SATISFACTION: self.satisfaction,
            Figure.REVIEWED: self.reviewed,
            Figure.PASSED: self.passed,
        }[figure]

    def may_be_higher(self, figure: Figure) -> bool:
        return figure in self.counts and self.counts[figure].unknown > 0


def agent_of(place: Place) -> str:
    return place[1] if place[0] == "agent" else ""


def amounts_of(summary: Summary, hours: OpeningHours, agent: str = "") -> Amounts:
    """With an `agent`, only that person's own ratings and first reply."""
    likes = dislikes = rated = 0
    for each in summary.ratings:
        if not agent or each.agent == agent:
            rated += each.count
            if each.rating == Rating.LIKE:
                likes += each.count
            elif each.rating == Rating.DISLIKE:
                dislikes += each.count
    first, human = summary.first_human_reply, None
    if first and (not agent or first.name == agent):
        human = first.length(hours)
    response = human if agent else summary.first_response(hours)
    if not summary.whole:
        response = human = None
    counts = (summary.messages, likes, dislikes, rated, summary.handed_over, summary.failed)
    return Amounts(*counts, summary.whole, response, human)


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
    """Running sums for every row. Of each chat it keeps only the waits, for the medians."""

    def __init__(self) -> None:
        self._sums: dict[Place, _Sums] = defaultdict(_Sums)

    def add(
        self,
        chats: Iterable[tuple[Summary, Iterable[Place]]],
        unreported: Collection[str] = (),
        hours: OpeningHours = ALL_HOURS,
    ) -> None:
        """Add a batch of chats. `unreported` names the figures that their platform cannot give."""
        groups: dict[Place, list[Amounts]] = defaultdict(list)
        for summary, places in chats:
            amounts = amounts_of(summary, hours)
            for place in places:
                agent = agent_of(place)
                groups[place].append(amounts_of(summary, hours, agent) if agent else amounts)
        for place, group in groups.items():
            self._sums[place].add(group, unreported)

    def add_verdict(self, places: Iterable[Place], passed: bool) -> None:
        for place in places:
            self._sums[place].reviewed += 1
            self._sums[place].passed += passed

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
        self.reviewed = self.passed = 0
        self._chats = self._partial = 0
        self._found: Counter[str] = Counter()
        self._unknown: Counter[str] = Counter()
        self._responses: list[int] = []
        self._human_responses: list[int] = []

    def add(self, chats: Sequence[Amounts], unreported: Collection[str]) -> None:
        *counts, whole, responses, human_responses = zip(*chats, strict=True)
        partial = len(chats) - sum(whole)
        self._chats += len(chats)
        self._partial += partial
        self._responses += [each for each in responses if each is not None]
        if HUMAN_RESPONSE not in unreported:
            self._human_responses += [each for each in human_responses if each is not None]
        for name, amounts in zip(COUNTS, counts, strict=True):
            self._found[name] += sum(amounts)
            self._unknown[name] += len(chats) if name in unreported else partial

    def row(self, place: Place) -> Row:
        counts = {name: Count(self._found[name], self._unknown[name]) for name in COUNTS}
        times = _times(self._responses), _times(self._human_responses)
        return Row(*place, self._chats, self._partial, counts, *times, self.reviewed, self.passed)


def _times(waits: list[int]) -> Times:
    if not waits:
        return Times(0, None, None)
    waits, count = sorted(waits), len(waits)
    median = (waits[count // 2] + waits[(count - 1) // 2]) / 2000
    return Times(count, median, waits[math.ceil(count * 9 / 10) - 1] / 1000)
