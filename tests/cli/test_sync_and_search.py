import asyncio
import math
import sqlite3
import threading
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from tests.chats import add_turns, is_transcript_request, make_chat, spoken, transcript_requests
from tests.cli.processes import finish, spawn
from tests.platforms import SERVED
from tui.demo.server import BAD_GATEWAY, Fault, Response
from tui.library.chats.conversation_list import Listing
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.model import ListFilter


async def list_by_activity(home, since):
    """The list that a sync asks for, and nothing else."""
    registry = Registry(home, Caller())
    listing = Listing(registry.open(None), ListFilter(since, by_activity=True))
    while not listing.finished:
        await listing.more()
    await registry.close()


@pytest.mark.parametrize("provider", SERVED)
def test_a_second_sync_asks_for_no_transcript(backscroll, add_profile, home, held, provider):
    chats = [
        make_chat(f"Chat {n}", 120 if n == 1 else 2, ago=timedelta(hours=n)) for n in (1, 2, 3)
    ]
    server = add_profile(chats, provider)
    assert backscroll("sync", "--since", "2d").status == 0
    assert [held(chat) for chat in chats] == [spoken(chat) for chat in chats]
    server.requests.clear()
    asyncio.run(list_by_activity(home, datetime.now(UTC) - timedelta(days=2)))
    listing = len(server.requests)
    assert "0 fetched, 3 unchanged" in backscroll("sync", "--since", "2d").err
    assert len(server.requests) == 2 * listing


@pytest.mark.parametrize("provider", SERVED)
def test_a_chat_that_grew_by_several_pages_has_no_hole(backscroll, add_profile, held, provider):
    chat = make_chat(turns=110, ago=timedelta(hours=3))
    add_profile([chat], provider)
    backscroll("sync")
    add_turns(chat, 330)
    assert backscroll("sync").status == 0
    assert held(chat) == spoken(chat)


def test_a_late_rating_far_back_is_picked_up(backscroll, add_profile):
    chat = make_chat(turns=250)
    add_profile([chat])
    backscroll("sync")
    chat.turns[3].rating = "dislike"
    add_turns(chat, 1)
    backscroll("sync")
    assert [row["text"] for row in backscroll("search", "rating:dislike", "--json").rows] == [
        "answer 4"
    ]


def test_only_the_period_is_synced(backscroll, add_profile):
    add_profile([make_chat("New"), make_chat("Old", ago=timedelta(days=40))])
    backscroll("sync", "--since", "30d")
    assert "1 hit in 1 chat, synced to" in backscroll("search", '"answer 1"').err


def test_one_failing_conversation_does_not_stop_the_rest(backscroll, add_profile, held):
    chats = [make_chat(f"Chat {n}", ago=timedelta(hours=n)) for n in range(1, 6)]
    server = add_profile(chats)
    fault = server.inject(Fault(BAD_GATEWAY, math.inf, lambda r: chats[0].id in r.query.values()))
    result = backscroll("sync")
    assert (result.status, chats[0].id in result.err, "502" in result.err) == (3, True, True)
    assert held(chats[4]) == spoken(chats[4])
    fault.times = 0
    assert "1 fetched, 4 unchanged" in backscroll("sync").err


def test_a_revoked_key_does_not_cost_a_request_for_every_chat(backscroll, add_profile):
    server = add_profile(
        [make_chat(f"Chat {n}", ago=timedelta(hours=n)) for n in range(1, 60)], "dify"
    )
    server.inject(Fault(Response({"code": "unauthorized"}, 401), math.inf, is_transcript_request))
    result = backscroll("sync")
    assert (result.status, "Stopped with" in result.err) == (3, True)
    assert len(transcript_requests(server)) < 12
    assert "never synced" in backscroll("archive", "status").out


def test_every_profile_is_synced_and_searched_newest_first(backscroll, add_profile):
    add_profile([make_chat("A", 1, ago=timedelta(hours=2))])
    add_profile([make_chat("B", 1)], "logpresso", "soc")
    add_profile(name="down").stop()
    result = backscroll("sync")
    assert (result.status, "down: not synced" in result.err) == (3, True)
    assert [row["profile"] for row in backscroll("search", "question", "--json").rows] == [
        "soc",
        "acme",
    ]
    assert len(backscroll("search", "-p", "acme", "question", "--json").rows) == 1
    assert backscroll("sync", "-p", "down").status == 1


def test_search_takes_a_limit_and_unquoted_minus_words(backscroll, add_profile):
    add_profile([make_chat(turns=80)])
    backscroll("sync")
    assert len(backscroll("search", "answer", "--json").rows) == 50
    assert len(backscroll("search", "answer", "--json", "--limit", "0").rows) == 80
    assert [row["text"] for row in backscroll("search", "7", "-question", "--json").rows] == [
        "answer 7"
    ]
    assert backscroll("search", "zebra")[:2] == (0, "")


def test_a_killed_sync_resumes_where_it_was(backscroll, add_profile, held):
    chat = make_chat(turns=700)
    server = add_profile([chat])
    fourth = Fault(
        None, when=lambda _: len(transcript_requests(server)) == 4, gate=threading.Event()
    )
    server.inject(fourth)
    process = spawn("sync")
    assert fourth.reached.wait(60)
    process.kill()
    finish(process)
    assert backscroll("export", chat.id, "--offline").status == 3
    server.requests.clear()
    assert backscroll("sync").status == 0
    assert held(chat) == spoken(chat)
    assert len(transcript_requests(server)) == 6  # the newest page, and the five that were left


def test_syncs_killed_at_any_moment_lose_nothing(backscroll, add_profile, held):
    chats = [make_chat(f"Chat {n}", 150, ago=timedelta(hours=n)) for n in range(1, 20)]
    server = add_profile(chats)
    for moment in (3, 7, 12):
        server.requests.clear()
        # Nothing is held back, so the other workers are in the middle of their writes.
        fault = server.inject(Fault(None, when=lambda _, n=moment: len(server.requests) == n))
        process = spawn("sync")
        assert fault.reached.wait(60)
        process.kill()
        finish(process)
    assert backscroll("sync").status == 0
    assert [held(chat) for chat in chats] == [spoken(chat) for chat in chats]


def test_two_syncs_at_once_store_each_message_once(backscroll, add_profile, held):
    chats = [make_chat(f"Chat {n}", 150, ago=timedelta(hours=n)) for n in range(1, 9)]
    server = add_profile(chats)
    gate = threading.Event()
    both = [server.inject(Fault(None, gate=gate)) for _ in range(2)]
    processes = [spawn("sync"), spawn("sync")]
    assert all(fault.reached.wait(60) for fault in both)
    gate.set()
    assert [finish(process)[0] for process in processes] == [0, 0]
    assert [held(chat) for chat in chats] == [spoken(chat) for chat in chats]
    assert len(backscroll("search", '"answer 77"', "--json").rows) == 8


def test_a_late_rating_is_picked_up_in_a_chat_that_was_only_read(backscroll, add_profile, home):
    chat = make_chat(turns=250)
    add_profile([chat])
    backscroll("export", chat.id)
    with closing(sqlite3.connect(next(home.archives.glob("*.sqlite")))) as archive, archive:
        archive.execute("UPDATE conversations SET synced = NULL")  # as scrolling leaves it
    chat.turns[3].rating = "dislike"
    backscroll("sync")
    assert len(backscroll("search", "rating:dislike", "--json").rows) == 1


def test_coverage_admits_failures_and_a_plain_sync_leaves_no_days_out(backscroll, add_profile):
    chats = [make_chat(f"Chat {days}", ago=timedelta(days=days)) for days in (1, 12, 25)]
    server = add_profile(chats[2:], "altatech")
    backscroll("sync", "--since", "30d", "--until", "20d")
    server.site.chats.update({chat.id: chat for chat in chats})
    server.inject(Fault(BAD_GATEWAY, math.inf, lambda r: chats[0].id in r.query.values()))
    assert "100 requests a day" in backscroll("sync").err
    [row] = backscroll("archive", "status", "--json").rows
    assert (row["chats"], row["synced_from"] < row["oldest"]) == (2, True)
    assert "but 1 chat failed" in backscroll("search", "zebra").err
