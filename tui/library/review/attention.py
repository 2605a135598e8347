"""Which conversations need a reviewer's attention, and why."""

from collections.abc import Iterable
from datetime import timedelta

from tui.archive.chats import totals
from tui.library.library import Library
from tui.text.wording import duration

LONG_WAIT = timedelta(minutes=10)
LONG_WAIT_BY_MAIL = timedelta(hours=4)


def reasons(library: Library, ids: Iterable[str] | None = None) -> dict[str, list[str]]:
    """By conversation id, the reasons of each conversation that has any."""
    shortest = LONG_WAIT // timedelta(milliseconds=1)
    found = totals.concerns(library.archive.database, shortest, ids)
    return {id: why for id, concerns in found.items() if (why := _in_words(concerns))}


def unjudged(library: Library, ids: Iterable[str]) -> int:
    """How many of these conversations are incomplete, and so may have unknown reasons."""
    return len(totals.not_whole(library.archive.database).intersection(ids))


def _in_words(concerns: totals.Concerns) -> list[str]:
    wait = timedelta(milliseconds=concerns.longest_wait)
    long = LONG_WAIT_BY_MAIL if "mail" in concerns.channel.lower() else LONG_WAIT
    found = (
        "disliked" if concerns.dislikes else "",
        "failed turn" if concerns.failed else "",
        "unanswered" if concerns.unanswered else "",
        f"waited {duration(wait)}" if wait >= long else "",
        "asked again" if concerns.asked_again else "",
    )
    return list(filter(None, found))
