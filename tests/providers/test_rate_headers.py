"""Following the limits that a server reports in its replies' headers."""

import asyncio
from contextlib import nullcontext

import pytest

from tests.providers.test_http import READ, Plain, judge
from tui.demo.server import Fault, Response
from tui.providers.base import Connection
from tui.providers.http import Call, Http, Rules
from tui.providers.quotas import Budget, Pacer, in_background
from tui.providers.rate_headers import read_budgets

SEARCH = Call("GET", "/search")


def limit(remaining, reset=50, prefix="RateLimit"):
    values = {"Limit": 10, "Remaining": remaining, "Reset": reset}
    return {f"{prefix}-{name}": str(value) for name, value in values.items()}


@pytest.mark.parametrize(
    ("headers", "budgets"),
    [
        (limit(7), [("", 10, 7, 50)]),
        (limit(7, prefix="rate-limit"), [("", 10, 7, 50)]),
        (
            limit(0, 1778146888, "X-RateLimit") | {"Date": "Thu, 07 May 2026 09:41:18 GMT"},
            [("", 10, 0, 10)],
        ),
        ({"x-rate-limit": "700", "x-rate-limit-remaining": "697"}, [("", 700, 697, 60)]),
        (
            {"zendesk-ratelimit-search-index": "total=2500; remaining=2499; resets=50"},
            [("search-index", 2500, 2499, 50)],
        ),
        (limit(0, 999_999), [("", 10, 0, 120)]),
        (limit(0, 1_000_000_001), [("", 10, 0, 1)]),
        (limit("many"), []),
        ({}, []),
    ],
)
def test_reading(headers, budgets):
    assert read_budgets(headers) == budgets


async def sent_before_a_wait(serve, response, calls, background):
    """How many of the calls reach the server before a countdown starts, and its length."""
    server = serve(Plain([]))
    server.inject(Fault(response))
    wait = asyncio.get_running_loop().create_future()
    connection = Connection({}, on_wait=lambda seconds, _: wait.done() or wait.set_result(seconds))
    http = Http(connection, Rules((READ, SEARCH), judge, rate_headers=True))

    async def send():
        with in_background() if background else nullcontext():
            for call in calls:
                await http.send(call, server.address, path={"id": "1"})

    task = asyncio.create_task(send())
    await asyncio.wait([task, wait], return_when=asyncio.FIRST_COMPLETED)
    task.cancel()
    await asyncio.gather(task, return_exceptions=True)
    await http.close()
    return len(server.requests), wait.result()


@pytest.mark.parametrize(("background", "expected"), [(True, 9), (False, 10)])
async def test_only_the_reader_may_use_up_the_limit(serve, background, expected):
    first = Response({}, headers=tuple(limit(9).items()))
    sent, wait = await sent_before_a_wait(serve, first, [READ] * 20, background)
    assert sent == expected
    assert 20 < wait <= 50


async def test_one_endpoints_limit_holds_up_no_other(serve):
    first = Response({}, headers=(("acme-ratelimit-search", "total=9; remaining=0; resets=40"),))
    sent, _ = await sent_before_a_wait(serve, first, [SEARCH, READ, READ, SEARCH], False)
    assert sent == 3


async def test_a_refusal_without_retry_after_waits_for_the_reset(serve):
    refusal = Response({}, 429, tuple(limit(5).items()))
    sent, wait = await sent_before_a_wait(serve, refusal, [READ], False)
    assert sent == 1
    assert 20 < wait <= 50


def test_a_budget_is_renewed():
    now = 100.0
    pacer = Pacer((), 1, lambda seconds, reason: None, lambda: now)
    pacer.follow(READ, [Budget("", 10, 0, 8)])
    assert pacer.delay(SEARCH) == 8
    now += 8
    assert pacer.delay(SEARCH) == 0
