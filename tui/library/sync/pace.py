"""How long a sync still needs, judged by how fast it has gone."""

import math
import time
from bisect import bisect_right
from collections.abc import Callable
from datetime import timedelta

from tui.text.wording import duration

_TOO_EARLY = 3  # seconds
_MINUTES_MEASURED = 5


class Pace:
    """Under a rate limit, chats come in a burst each minute and then wait. So the speed is measured
    over whole minutes, and until one has passed the estimate is only a lower bound."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._began = clock()
        self._finished: list[float] = []

    def note_chat(self) -> None:
        self._finished.append(self._clock())

    def time_left(self, chats: int) -> str:
        """Such as `about 12 min left`, or empty while there is nothing to go by."""
        now = self._clock()
        elapsed = now - self._began
        if elapsed < _TOO_EARLY or not (chats and self._finished):
            return ""
        window = 60 * min(elapsed // 60, _MINUTES_MEASURED)
        recent = len(self._finished) - bisect_right(self._finished, now - window)
        if window and recent:
            return f"about {_rounded(chats * window / recent)} left"
        return f"at least {_rounded(chats * elapsed / len(self._finished))} left"


def _rounded(seconds: float) -> str:
    if seconds < 60:
        return duration(timedelta(seconds=math.ceil(seconds)))
    return duration(timedelta(minutes=round(seconds / 60)))
