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
    """The rows to ask for: `usual`, or `small` once that has worked where more did not."""

    def __init__(self, usual: int, small: int) -> None:
        self._size = usual
        self._small = small

    async def ask(self, request: Callable[[int], Awaitable[T]], most: int | None = None) -> T:
        """`request` is given the number of rows, which is never over `most`."""
        size = min(self._size, most or self._size)
        if size <= self._small:
            return await request(size)
        try:
            return await request(size)
        except OutageError:
            raise
        except TOO_HEAVY:
            reply = await request(self._small)
        self._size = self._small
        return reply
