"""Asking about Textual's workers, which do all of the app's waiting."""

import asyncio
from typing import Any

from textual.dom import DOMNode
from textual.worker import Worker, get_current_worker

QUICK = "quick"
"""The name of a worker that is using only the disk, and whose result the next key may depend on.
The app holds that key back for a moment, so that fast typing means the same as slow typing."""
_RECHECK_SECONDS = 0.01


def let_keys_through() -> None:
    """For a `QUICK` worker that no key may wait for, such as one about to use the network."""
    get_current_worker().name = ""


def running(node: DOMNode, *groups: str) -> list[Worker[Any]]:
    return [each for each in _unfinished(node) if each.node is node and each.group in groups]


async def wait_for(node: DOMNode, group: str) -> None:
    """Also waits for a worker that replaces the one running now."""
    while workers := running(node, group):
        await _wait(workers)


async def wait_for_quick(node: DOMNode) -> None:
    while workers := [each for each in _unfinished(node) if each.name == QUICK]:
        await _wait(workers, _RECHECK_SECONDS)  # one of them may let keys through


def _unfinished(node: DOMNode) -> list[Worker[Any]]:
    return [each for each in node.workers if not (each.is_finished or each.is_cancelled)]


async def _wait(workers: list[Worker[Any]], seconds: float | None = None) -> None:
    # Not awaited directly, because cancelling `Worker.wait` cancels the worker.
    done = asyncio.gather(*(each.wait() for each in workers), return_exceptions=True)
    await asyncio.wait([done], timeout=seconds)
