"""A server that cannot produce a large reply in time does not end a sync."""

import math
import threading
from datetime import timedelta

import pytest

from tests.chats import make_chat, spoken
from tui.demo.server import GATEWAY_TIMEOUT, Fault


def rows_asked_for(request):
    body = request.json()
    values = request.query | body | body.get("pagination", {})
    return max(
        int(values.get(name, 0)) for name in ("limit", "per_page", "page[size]", "page_size")
    )


def chats(count):
    return [make_chat(f"Chat {n}", turns=1, ago=timedelta(hours=n + 1)) for n in range(count)]


def synced(backscroll, *options):
    result = backscroll("sync", *options)
    assert result.status == 0, result.err
    return {row["id"] for row in backscroll("list", "--json", "--offline", "--limit", "999").rows}


@pytest.mark.parametrize(
    ("provider", "most"),
    [
        ("zendesk", 50),
        ("intercom", 60),
        ("liveperson", 20),
        ("logpresso", 50),
        ("kore", 500),
        ("dify", 20),
        ("altatech", 20),
    ],
)
def test_smaller_pages_are_asked_for(backscroll, add_profile, held, provider, most):
    everything = [long := make_chat(turns=300 if provider == "kore" else 60), *chats(24)]
    server = add_profile(everything, provider)
    fault = server.inject(
        Fault(GATEWAY_TIMEOUT, math.inf, lambda asked: rows_asked_for(asked) > most)
    )
    assert synced(backscroll) == {chat.id for chat in everything}
    assert set(spoken(long)) <= set(held(long))
    assert fault.reached.is_set()


@pytest.mark.parametrize("provider", ["dify-console", "kore", "altatech"])
def test_a_long_list_is_whole_in_smaller_pages(backscroll, add_profile, provider):
    server = add_profile(everything := chats(130), provider)

    def is_heavy(request):
        return rows_asked_for(request) > 20 and "messages" not in request.path.lower()

    fault = server.inject(Fault(GATEWAY_TIMEOUT, math.inf, is_heavy))
    rows = backscroll("list", "--json", "--limit", "999", "--since", "6d").rows
    assert [row["id"] for row in rows] == [chat.id for chat in everything]
    assert fault.reached.is_set()


@pytest.mark.parametrize("most", [200, 100])
def test_zendesks_export_goes_on_in_smaller_pages(backscroll, add_profile, most):
    server = add_profile(everything := chats(210), "zendesk")
    server.site.ai_only = {everything[0].id, everything[-1].id}  # which search would miss
    server.inject(Fault(GATEWAY_TIMEOUT, math.inf, lambda request: rows_asked_for(request) > most))
    assert synced(backscroll) == {chat.id for chat in everything}


@pytest.mark.parametrize("cause", ["slow", "refused"])
def test_a_zendesk_sync_says_when_only_search_was_left(backscroll, add_profile, cause):
    server = add_profile(chats(2), "zendesk")
    if cause == "slow":
        server.inject(Fault(GATEWAY_TIMEOUT, math.inf, lambda asked: "incremental" in asked.path))
    else:
        server.site.role = "agent"
    result = backscroll("sync")
    is_slow = cause == "slow"
    assert (result.status, "only an AI agent" in result.err) == (3 if is_slow else 0, True)
    assert ("timed out" in result.err, "2 fetched" in result.err) == (is_slow, True)
    [status] = backscroll("archive", "status", "--json").rows
    assert (status["synced_to"] is None) == is_slow


@pytest.mark.parametrize("slow", ["period", "any"])
def test_chatwoots_list_is_walked_if_updated_within_times_out(backscroll, add_profile, slow):
    old = make_chat(ago=timedelta(days=40))
    server = add_profile(everything := [old, *chats(60)], "chatwoot", timeout=1)
    server.site.version = (4, 0, 2)
    longest = 3600 if slow == "period" else 0

    def is_heavy(request):
        return int(request.query.get("updated_within", 0)) > longest

    silence = Fault(None, math.inf, is_heavy, threading.Event())
    fault = server.inject(
        silence if slow == "period" else Fault(GATEWAY_TIMEOUT, math.inf, is_heavy)
    )
    assert synced(backscroll, "--since", "7d") == {chat.id for chat in everything[1:]}
    assert fault.reached.is_set()
    assert any(request.query.get("sort_by") == "created_at_asc" for request in server.requests)


def test_a_chatwoot_transcript_comes_in_small_pages_until_a_range_works(
    backscroll, add_profile, held
):
    server = add_profile([chat := make_chat(turns=30)], "chatwoot")
    fault = server.inject(
        Fault(GATEWAY_TIMEOUT, math.inf, lambda request: "after" in request.query)
    )
    result = backscroll("sync")
    assert (result.status, "small pages" in result.err) == (3, True)
    assert backscroll("search", '"question 1"', "--json").rows
    fault.times = 0
    assert backscroll("sync").status == 0
    assert held(chat) == spoken(chat)
