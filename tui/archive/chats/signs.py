"""What a transcript's messages tell of how the conversation went."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from tui.archive.index.message_index import BACKGROUND
from tui.archive.storage import encoding
from tui.archive.storage.schema import KEYS_PER_MILLISECOND
from tui.search.words import words

COLUMNS = "position, key, facets, folded, iif(facets LIKE '§from·agent%', record, NULL)"
"""The columns of `messages` that `read_signs` takes."""
DAY = 24 * 60 * 60 * 1000
_SHORTEST_QUESTION = 3  # words, or one fewer with a question mark. "Yes please" may well recur.
_THANKS = (
    "thanks|thank you|thx|cheers|bye|goodbye|danke|merci|gracias|obrigad[oa]"
    "|ありがとうございま(?:す|した)|ありがとう|감사합니다|谢谢"
)
_POLITE = "ok|okay|no|great|perfect|lovely|many|so|very|much|a lot|again|that's all|beaucoup|muchas"
_FAREWELL = rf"\W*(?:(?:{_POLITE})\W*)*(?:{_THANKS})\W*(?:(?:{_THANKS}|{_POLITE})\W*)*"
_LONGEST_FAREWELL = 60


class Signs(NamedTuple):
    """Times are in milliseconds."""

    first_time: int = 0
    failed: int = 0
    first_wait: int = 0
    longest_wait: int = 0
    bot_then_person: bool = False
    ends_waiting: bool = False
    asked_again: bool = False
    repliers: str = ""
    """The people who answered, one a line."""


def read_signs(
    rows: Iterable[tuple[float, int, str, str, encoding.Stored]], breaks: Collection[float]
) -> Signs:
    """`rows` are in order. `breaks` are the positions before which messages may be missing.

    A wait runs from the customer's first unanswered message to the next reply they can see.
    """
    first_time = failed = longest_wait = 0
    first_wait = waiting_since = unanswered = None
    bot_spoke = bot_then_person = asked_again = False
    asked: dict[int, int] = {}
    repliers: set[str] = set()
    for position, key, facets, folded, record in rows:
        time = key // KEYS_PER_MILLISECOND
        time *= time > DAY  # unknown times are stored as the first moments of 1970
        first_time = first_time or time
        failed += "§has·error" in facets
        if position in breaks:
            waiting_since = unanswered = None
        if "§has·note" in facets:
            continue
        said = folded.partition(BACKGROUND)[0]
        if facets.startswith("§from·customer"):
            waiting_since = time if waiting_since is None else waiting_since
            unanswered = unanswered or not _is_farewell(said)
            asked_again = asked_again or _was_asked(said, time, asked)
        elif facets.startswith(("§from·bot", "§from·agent")):
            if waiting_since is not None:
                wait = max(0, time - waiting_since) if waiting_since else 0
                first_wait = wait if first_wait is None else first_wait
                longest_wait, waiting_since = max(longest_wait, wait), None
            unanswered = unanswered and not (said or "§has·file" in facets)
            if record is None:
                bot_spoke = True
            else:
                bot_then_person = bot_spoke
                repliers.add(_author(record, folded))
    names = "\n".join(sorted(filter(None, repliers)))
    waits = (first_wait or 0, longest_wait)
    return Signs(first_time, failed, *waits, bot_then_person, bool(unanswered), asked_again, names)


def _is_farewell(said: str) -> bool:
    return len(said) < _LONGEST_FAREWELL and bool(re.fullmatch(_FAREWELL, said))


def _was_asked(said: str, time: int, asked: dict[int, int]) -> bool:
    """Whether the same words were said within a day. Adds them to `asked`, with their time."""
    question = tuple(words(said))
    if len(question) + ("?" in said) < _SHORTEST_QUESTION or _is_farewell(said):
        return False
    before, asked[hash(question)] = asked.get(hash(question)), time
    return before is not None and time - before < DAY


def _author(record: encoding.Stored, folded: str) -> str:
    try:
        name = encoding.decode(record, folded).author
    except (ValueError, LookupError, TypeError):  # damage, which reading the chat reports
        return ""
    return " ".join(name.split()).encode(errors="replace").decode()
