"""A page of a transcript from the logs of an app of mode `agent`.

The logs page by number from the newest turn, so every new or deleted turn shifts them. The cursor
therefore holds how many older turns were left, which new turns do not change.
"""

from dataclasses import dataclass

from tui.errors import NotFoundError
from tui.model import Conversation, Page
from tui.providers.base import NO_PROGRESS
from tui.providers.cursors import read_cursor, write_cursor
from tui.providers.dify.pages import LARGEST_PAGE, read_batch
from tui.providers.dify.transcript import FEWER, Ask
from tui.providers.dify.turns import read_turns
from tui.providers.values import as_int, dig

_TRIES = 4


@dataclass(frozen=True, slots=True)
class _Place:
    logged: int
    left: int


def is_log_cursor(cursor: str | None) -> bool:
    return read_cursor(_Place, cursor) is not None


async def read_log_page(
    ask: Ask, conversation: Conversation, cursor: str | None, site: str
) -> Page:
    place = read_cursor(_Place, cursor) or _Place(0, 0)
    total, left = place.logged, place.left
    given = max(0, total - left)
    for _ in range(_TRIES):
        number = given // LARGEST_PAGE + 1
        reply = await ask({"page": number, "limit": LARGEST_PAGE, "sort_by": "created_at"})
        rows, _ = read_batch(reply, LARGEST_PAGE, "created_at", newest_first=True)
        total = as_int(reply.data.get("total")) or 0
        given = max(0, total - left) if cursor else 0
        if given // LARGEST_PAGE + 1 == number:
            break
    else:
        return Page(gap=NO_PROGRESS, provisional=True)
    if as_int(reply.data.get("page")) not in (None, number):
        return Page(gap=NO_PROGRESS, provisional=True)
    # The logs answer for an unknown chat as they do for an empty one.
    if not (rows or cursor) and dig(conversation.raw, "message_count") != 0:
        raise NotFoundError("The agent's logs hold no messages of this chat.", "Check the id.")
    older = total - (number - 1) * LARGEST_PAGE - len(rows)
    fresh = rows[: max(0, len(rows) - given % LARGEST_PAGE)]
    messages = read_turns(fresh, (), conversation.customer, site)
    if older > 0 and len(rows) == LARGEST_PAGE:
        return Page(messages, write_cursor(_Place(total, older)))
    return Page(messages, gap=FEWER if older > 0 or reply.data.get("has_more") is True else "")
