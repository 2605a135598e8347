"""Which conversations need a reviewer's attention, and why."""

from collections.abc import Iterable
from datetime import timedelta

from tui.archive.chats.summaries import read_summaries
from tui.library.library import Library
from tui.review.reasons import Reason, reasons_for
from tui.review.summary import Summary
from tui.text.wording import duration

_WORDS = {
    Reason.DISLIKED: "disliked",
    Reason.FAILED_TURN: "failed turn",
    Reason.UNANSWERED: "unanswered",
    Reason.ASKED_AGAIN: "asked again",
}


def reasons(library: Library, ids: Iterable[str] | None = None) -> dict[str, list[str]]:
    """By conversation id, the reasons of each conversation that has any, in words."""
    found = {}
    for id, summary in read_summaries(library.archive.database, ids):
        why = reasons_for(summary)
        if why:
            found[id] = [_in_words(reason, summary) for reason in why]
    return found


def unjudged(library: Library, ids: Iterable[str]) -> int:
    """How many of these conversations are incomplete, and so may have unknown reasons."""
    return sum(not summary.whole for _, summary in read_summaries(library.archive.database, ids))


def _in_words(reason: Reason, summary: Summary) -> str:
    if reason == Reason.LONG_WAIT:
        return f"waited {duration(timedelta(milliseconds=summary.longest_wait))}"
    return _WORDS[reason]
