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

_SIGN_IN = 1


def _pages(rows: int, size: int = 100) -> int:
    return ceil(rows / size)


def _dify_transcripts(made: list[Chat]) -> int:
    return sum(_pages(sum(1 + bool(turn.first_answer) for turn in chat.turns)) for chat in made)


def _kore(made: list[Chat]) -> int:
    """`sessionId` takes an array: one call gives 10,000 messages of a channel's sessions."""
    channels = Counter(chat.channel for chat in made for _ in range(2 * len(chat.turns)))
    return _pages(len(made)) + sum(_pages(count, 10_000) for count in channels.values())


_LEAST: dict[str, Callable[[list[Chat]], int]] = {
    "dify": lambda made: _pages(len(made)) + _dify_transcripts(made),
    "dify-console": lambda made: _SIGN_IN + _pages(len(made)) + _dify_transcripts(made),
    "kore": _kore,
    # A page of the list can carry its transcripts.
    "liveperson": lambda made: _SIGN_IN + _pages(len(made)),
    "liveperson-consumer": lambda made: _pages(len(made)) + len(made),
    "altatech": lambda made: _pages(len(made)) + sum(_pages(2 * len(c.turns)) for c in made),
    # Neither call has a documented largest page.
    "logpresso": lambda made: 1 + len(made),
}


def requests(programs: Programs) -> Iterator[Figure]:
    """Requests in a first sync, for every provider, beside the least its protocol allows."""
    make = partial(chats.recent, datetime.now(UTC))
    made = make()
    for provider in SITES:
        with Server(make, provider) as server:
            synced(programs, server, made, "--since", "4d")
            count = len(server.requests())
        work = f"Sync 30 short chats and one of 1,100 messages, {provider}"
        yield Figure(work, count, "requests", ("least", _LEAST[provider](made)), ("≤", 1.1))
