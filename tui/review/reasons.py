"""Why a chat needs a reviewer's attention, and which chats need it most."""

from enum import StrEnum

from tui.review.hours import ALL_HOURS, OpeningHours
from tui.review.summary import Summary

_MINUTE = 60_000
LONG_WAIT = 10 * _MINUTE
LONG_WAIT_BY_MAIL = 4 * 60 * _MINUTE


class Reason(StrEnum):
    """The worst first. Each value is the word that follows `is:` in a query."""

    UNANSWERED = "unanswered"
    HANDED_TO_NOBODY = "dropped"
    LONG_WAIT = "slow"
    DISLIKED = "disliked"
    FAILED_TURN = "errored"
    ASKED_AGAIN = "repeated"


_RANK = {reason: rank for rank, reason in enumerate(Reason)}


def reasons_for(summary: Summary, hours: OpeningHours = ALL_HOURS) -> list[Reason]:
    """The worst first."""
    too_long = LONG_WAIT_BY_MAIL if summary.by_mail else LONG_WAIT
    # Opening hours only shorten a wait, so most waits need not be measured against them.
    long = (wait for wait in summary.waits if wait.end - wait.start + wait.latency >= too_long)
    applies = (
        (Reason.UNANSWERED, summary.unanswered),
        (Reason.HANDED_TO_NOBODY, summary.handed_to_nobody),
        (Reason.LONG_WAIT, any((wait.length(hours) or 0) >= too_long for wait in long)),
        (Reason.DISLIKED, summary.dislikes > 0),
        (Reason.FAILED_TURN, summary.failed > 0),
        (Reason.ASKED_AGAIN, summary.asked_again),
    )
    return [reason for reason, found in applies if found]


def is_noteworthy(summary: Summary) -> bool:
    """Whether it is a test, or has a reason under some opening hours. The archive stores this, so
    that a filter on reasons need not read every summary."""
    return summary.is_test or bool(reasons_for(summary))


def queue_order(summary: Summary, worst: Reason, hours: OpeningHours) -> tuple[int, int]:
    """Sorts by the worst reason. No reply at all, and the longest wait, lead their kinds."""
    if worst == Reason.UNANSWERED:
        return _RANK[worst], len(summary.waits) > 0
    if worst == Reason.LONG_WAIT:
        return _RANK[worst], -(summary.longest_wait(hours) or 0)
    return _RANK[worst], 0
