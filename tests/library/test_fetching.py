import asyncio
import math
import sqlite3
import threading
from dataclasses import replace
from datetime import timedelta

import pytest

from tests.chats import NOW, add_turns, make_chat
from tui.archive.index import message_index
from tui.demo.server import BAD_GATEWAY, Fault
from tui.errors import StorageError
from tui.library.chats import fetch
from tui.library.export.content import Extent, gather
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.library.sync.sync import Sync
from tui.model import ListFilter


@pytest.fixture
async def registry(home):
    yield (opened := Registry(home, Caller()))
    await opened.close()


def sync(library, since=None):
    return Sync(library, ListFilter(since)).run()


def texts(library, chat):
    return [entry.message.text for entry in library.archive.transcripts.stream(chat.id)]


@pytest.mark.parametrize("provider", ["logpresso", "liveperson"])
async def test_no_coroutine_uses_sqlite_on_the_loops_thread(
    add_profile, registry, monkeypatch, provider
):
    chats = [make_chat("A", 120), make_chat("B")]
    add_profile(chats, provider, keep_days=30)
    threads, connect = set(), sqlite3.connect

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(lambda sql: threads.add(threading.current_thread()))
        return connection

    monkeypatch.setattr(sqlite3, "connect", traced)
    library = await asyncio.to_thread(registry.open, None)
    await fetch.Fetch(library, chats[0].id, 40).newest()
    await sync(library)
    await gather([Extent(library, chats[0].id)])
    await registry.close()
    assert threads
    assert threading.current_thread() not in threads


@pytest.mark.parametrize("provider", ["dify", "liveperson"])
@pytest.mark.parametrize("error", [sqlite3.IntegrityError, OverflowError])
async def test_a_chat_that_cannot_be_stored_stops_no_other(
    add_profile, registry, monkeypatch, provider, error
):
    chats = [make_chat(f"Chat {n}", ago=timedelta(hours=n)) for n in range(1, 10)]
    chats[0].turns[0].question = "poison"
    add_profile(chats, provider)
    describe = message_index.describe

    def choking(key, message):
        if message.text == "poison":
            raise error
        return describe(key, message)

    monkeypatch.setattr(message_index, "describe", choking)
    report = await sync(library := registry.open(None))
    assert (list(report.failures), report.fetched, library.synced().failed) == ([chats[0].id], 8, 1)


async def test_a_list_that_broke_off_claims_no_coverage(add_profile, registry):
    server = add_profile(
        [make_chat(f"Chat {n}", 1, ago=timedelta(hours=n)) for n in range(101)], "dify"
    )
    server.inject(Fault(BAD_GATEWAY, math.inf, lambda request: "last_id" in request.query))
    report = await sync(library := registry.open(None))
    assert (report.fetched > 0, report.complete, library.synced()) == (True, False, None)


async def test_a_held_chat_that_had_not_ended_is_asked_about_though_unlisted(add_profile, registry):
    chat = make_chat(ago=timedelta(days=10))
    add_profile([chat], "dify")
    library = registry.open(None)
    await sync(library)
    library.archive.conversations.store([replace(library.conversation(chat.id), revision="")])
    add_turns(chat, 1)
    await sync(library, NOW - timedelta(days=1))
    assert texts(library, chat)[-1] == "answer 4"


async def test_a_failed_chat_that_the_platform_deleted_is_not_retried_for_ever(
    add_profile, registry
):
    chats = [make_chat("A"), make_chat("B")]
    server = add_profile(chats, "dify")
    fault = server.inject(Fault(BAD_GATEWAY, math.inf, lambda r: chats[0].id in r.query.values()))
    await sync(library := registry.open(None))
    fault.times = 0
    del server.site.chats[chats[0].id]
    assert ((await sync(library)).complete, library.synced().failed) == (True, 0)


async def test_a_long_chat_that_only_grew_costs_one_page(add_profile, registry, monkeypatch):
    monkeypatch.setattr(fetch, "REREAD_UP_TO", 100)
    chat = make_chat(turns=250)
    server = add_profile([chat])
    await sync(library := registry.open(None))
    add_turns(chat, 1)
    server.requests.clear()
    await sync(library)
    assert not [request for request in server.requests if "first_id" in request.query]
    assert texts(library, chat)[-1] == "answer 251"


async def test_a_chat_erased_while_it_is_written_fails_the_export(add_profile, registry):
    chat = make_chat(turns=150)
    add_profile([chat])
    library = registry.open(None)
    entries = (await gather([Extent(library, chat.id)])).transcripts[0].entries()
    next(entries)
    library.archive.erase([chat.id])
    with pytest.raises(StorageError, match="erased"):
        list(entries)
