"""Why a chat needs a reviewer's attention."""

from datetime import timedelta
from enum import Enum, auto

from tui.review.summary import Summary

LONG_WAIT = timedelta(minutes=10)
LONG_WAIT_BY_MAIL = timedelta(hours=4)


class Reason(Enum):
    DISLIKED = auto()
    FAILED_TURN = auto()
    UNANSWERED = auto()
    LONG_WAIT = auto()
    ASKED_AGAIN = auto()


def reasons_for(summary: Summary) -> list[Reason]:
    """In the order in which they are shown."""
    too_long = LONG_WAIT_BY_MAIL if "mail" in summary.channel.lower() else LONG_WAIT
    applies = (
        (Reason.DISLIKED, summary.dislikes > 0),
        (Reason.FAILED_TURN, summary.failed > 0),
        (Reason.UNANSWERED, summary.unanswered),
        (Reason.LONG_WAIT, timedelta(milliseconds=summary.longest_wait) >= too_long),
        (Reason.ASKED_AGAIN, summary.asked_again),
    )
    return [reason for reason, found in applies if found]
