"""How many requests a sync makes, and the least that each protocol allows."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from functools import partial
from math import ceil

from benchmarks import chats
from benchmarks.programs import Programs
from benchmarks.report import Figure
from benchmarks.rows.bulk import synced
from benchmarks.server import Server
from tui.demo.script import Chat
from tui.demo.sites import SITES
from tui.providers.kore import LOOK_BACK_DAYS
from tui.providers.kore.client import LONGEST

_DAYS = 4
_SIGN_IN = 1
# These two list a chat only under its start, so a sync must look through earlier time too.
_KORE_WINDOWS = ceil((_DAYS + LOOK_BACK_DAYS) / LONGEST.days)
_LIVEPERSON_WINDOWS = ceil(13 / 3)  # months kept, and months to a request


def _pages(rows: int, size: int = 100) -> int:
    return ceil(rows / size)


def _transcripts(made: list[Chat], size: int) -> int:
    return sum(_pages(2 * len(chat.turns), size) for chat in made)


def _dify_transcripts(made: list[Chat]) -> int:
    return sum(_pages(sum(1 + bool(turn.first_answer) for turn in chat.turns)) for chat in made)


def _kore(made: list[Chat]) -> int:
    """`sessionId` takes an array: one call gives 10,000 messages of a channel's sessions."""
    channels = Counter(chat.channel for chat in made for _ in range(2 * len(chat.turns)))
    return _KORE_WINDOWS + sum(_pages(count, 10_000) for count in channels.values())


_LEAST: dict[str, Callable[[list[Chat]], int]] = {
    "dify": lambda made: _pages(len(made)) + _dify_transcripts(made),
    "dify-console": lambda made: _SIGN_IN + _pages(len(made)) + _dify_transcripts(made),
    "kore": _kore,
    # A page of the list can carry its transcripts.
    "liveperson": lambda made: _SIGN_IN + _LIVEPERSON_WINDOWS,
    "liveperson-consumer": lambda made: _pages(len(made)) + len(made),
    "altatech": lambda made: _pages(len(made)) + _transcripts(made, 100),
    # Neither call has a documented largest page.
    "logpresso": lambda made: 1 + len(made),
    "chatwoot": lambda made: _pages(len(made), 25) + _transcripts(made, 1_000),
    # The list, deleted chats, and the names of contacts, teammates and teams.
    "intercom": lambda made: 5 + _transcripts(made, 500),
    # The list, and the names of users.
    "zendesk": lambda made: _SIGN_IN + 2 + _transcripts(made, 100),
}


def requests(programs: Programs) -> Iterator[Figure]:
    """Requests in a first sync, for every provider, beside the least its protocol allows."""
    make = partial(chats.recent, datetime.now(UTC))
    made = make()
    for provider in SITES:
        with Server(make, provider) as server:
            synced(programs.current, server, made, "--since", f"{_DAYS}d")
            count = len(server.traffic().requests)
        work = f"First sync of {len(made)} chats, `{provider}`"
        yield Figure(work, count, "requests", ("least", _LEAST[provider](made)), ("≤", 1.1))
