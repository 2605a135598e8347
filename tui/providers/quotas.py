"""Decides when a profile's next request may go: within the quota, and background work last."""

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Hashable, Iterable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

T = TypeVar("T")

_background: ContextVar[bool] = ContextVar("background", default=False)
_HEADROOM = 0.15  # of each limit, left by background work for the reader and other integrations


@contextmanager
def in_background() -> Iterator[None]:
    """Requests made in this block wait for those that a user is waiting on."""
    token = _background.set(True)
    try:
        yield
    finally:
        _background.reset(token)


async def all_or_none(*calls: Awaitable[T]) -> list[T]:
    """Make calls side by side. The first failure is raised as it is, and cancels the others."""
    tasks = [asyncio.ensure_future(call) for call in calls]
    try:
        return await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()


class Quota(NamedTuple):
    requests: int
    seconds: float


class Budget(NamedTuple):
    """A limit that the account shares with everything else that uses the API."""

    name: str
    """Empty for the limit on all calls. A named one applies to the calls that report it."""
    total: int
    remaining: int
    seconds: float
    """Until it is renewed."""


class Pacer:
    def __init__(
        self,
        quotas: tuple[Quota, ...],
        at_once: int,
        on_wait: Callable[[float, str], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._quotas = quotas
        self._free = at_once
        self._on_wait = on_wait
        self._clock = clock
        self._sent: deque[float] = deque(maxlen=max((q.requests for q in quotas), default=0))
        self._budgets: dict[str, tuple[Budget, float]] = {}  # by name, with when each is renewed
        self._budget_names: dict[Hashable, set[str]] = {}  # by call
        self._held_until = 0.0
        self._readers_waiting = 0
        self._changed = asyncio.Event()

    def hold(self, seconds: float) -> None:
        """Send nothing for a while, because the server said so."""
        self._held_until = max(self._held_until, self._clock() + seconds)

    def follow(self, call: Hashable, budgets: Iterable[Budget]) -> None:
        """Note what the reply to `call` says is left of the server's limits."""
        for budget in budgets:
            self._budgets[budget.name] = (budget, self._clock() + budget.seconds)
            self._budget_names.setdefault(call, set()).add(budget.name)

    def _budgets_of(self, call: Hashable) -> list[tuple[Budget, float]]:
        names = {"", *self._budget_names.get(call, ())}
        return [self._budgets[name] for name in names if name in self._budgets]

    def delay(self, call: Hashable = None) -> float:
        """Seconds until the calling task may send."""
        ready = self._held_until
        headroom = _HEADROOM if _background.get() else 0
        for budget, renewed in self._budgets_of(call):
            if budget.remaining <= budget.total * headroom:
                ready = max(ready, renewed)
        for quota in self._quotas:
            allowed = max(1, int(quota.requests * (1 - headroom)))
            if len(self._sent) >= allowed:
                ready = max(ready, self._sent[-allowed] + quota.seconds)
        return max(0.0, ready - self._clock())

    async def until_allowed(self, call: Hashable = None) -> None:
        if self.delay(call):
            await self._wait(call)

    @asynccontextmanager
    async def turn(self, call: Hashable = None) -> AsyncIterator[None]:
        await self._wait(call)
        for budget, renewed in self._budgets_of(call):
            self._budgets[budget.name] = (budget._replace(remaining=budget.remaining - 1), renewed)
        self._free -= 1
        self._sent.append(self._clock())
        try:
            yield
        finally:
            self._free += 1
            self._wake()

    async def _wait(self, call: Hashable) -> None:
        reader = not _background.get()
        self._readers_waiting += reader
        try:
            while True:
                delay = self.delay(call)
                gives_way = self._readers_waiting and not reader
                if self._free and not (delay or gives_way):
                    return
                if delay:
                    self._on_wait(delay, "rate limit")
                with suppress(TimeoutError):
                    async with asyncio.timeout(delay or None):
                        await self._changed.wait()
        finally:
            self._readers_waiting -= reader
            self._wake()

    def _wake(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()
