"""Which conversations need a reviewer's attention, and why."""

from collections.abc import Collection
from datetime import timedelta
from typing import NamedTuple

from tui.archive.chats.summaries import read_summaries
from tui.library.library import Library
from tui.review.hours import OpeningHours
from tui.review.reasons import Reason, queue_order, reasons_for
from tui.review.summary import Summary
from tui.text.wording import duration

_WORDS = {
    Reason.UNANSWERED: "unanswered",
    Reason.HANDED_TO_NOBODY: "handed to nobody",
    Reason.DISLIKED: "disliked",
    Reason.FAILED_TURN: "failed turn",
    Reason.ASKED_AGAIN: "asked again",
}


class Queue(NamedTuple):
    reasons: dict[str, list[str]]
    """By conversation id, the worst first, why each needs attention."""
    unjudged: int = 0
    """How many are incomplete, and so may have unknown reasons."""
    tests: int = 0
    """How many test chats were left out."""


def queue(library: Library, ids: Collection[str], with_tests: bool = False) -> Queue:
    """Chats that are equally bad stay in the order of `ids`."""
    hours = library.opening_hours
    found, order = {}, {}
    unjudged = tests = 0
    for id, summary in read_summaries(library.archive.database, ids):
        if summary.is_test and not with_tests:
            tests += 1
            continue
        unjudged += not summary.whole
        why = reasons_for(summary, hours)
        if why:
            found[id] = [in_words(reason, summary, hours) for reason in why]
            order[id] = queue_order(summary, why[0], hours)
    worst_first = sorted((id for id in ids if id in found), key=order.__getitem__)
    return Queue({id: found[id] for id in worst_first}, unjudged, tests)


def in_words(reason: Reason, summary: Summary, hours: OpeningHours) -> str:
    if reason == Reason.LONG_WAIT:
        return f"waited {duration(timedelta(milliseconds=summary.longest_wait(hours) or 0))}"
    return _WORDS[reason]
