"""Asking for fewer rows when a server cannot produce a large page."""

from collections.abc import Awaitable, Callable
from typing import TypeVar

from tui.errors import ServerError, TimedOutError, TooLargeError

T = TypeVar("T")

TOO_HEAVY = (ServerError, TimedOutError, TooLargeError)
"""How a request for too much fails. A server that runs out of time may send any 5xx status."""


class OutageError(ServerError):
    """The platform itself says that it is at fault, so a smaller page would not help."""


def small_pages(page: int, usual: int, size: int) -> range:
    """The numbers of the pages of `size` rows that make up this page of `usual` rows."""
    pieces = usual // size
    return range((page - 1) * pieces + 1, page * pieces + 1)


class PageSize:
    """The rows to ask for: `usual`, or a `smaller` one once that has worked where more did not."""

    def __init__(self, usual: int, *smaller: int) -> None:
        self._size = usual
        self._smaller = smaller

    async def ask(self, request: Callable[[int], Awaitable[T]], most: int | None = None) -> T:
        """`request` is given the number of rows, which is never over `most`."""
        first = size = min(self._size, most or self._size)
        while True:
            try:
                reply = await request(size)
            except TOO_HEAVY as error:
                size = max((each for each in self._smaller if each < size), default=0)
                if not size or isinstance(error, OutageError):
                    raise
            else:
                if size < first:
                    self._size = size
                return reply
