import asyncio
import math
import threading
from datetime import UTC, datetime, timedelta

import pytest

from tests.chats import make_chat, spoken, transcript_requests
from tui.archive.storage.database import ConversationError
from tui.demo.server import Fault, Response
from tui.errors import StorageError
from tui.library.chats import fetch
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.library.sync import writer as sync_writer
from tui.library.sync.sync import Sync
from tui.library.sync.writer import SyncWriter
from tui.model import Conversation, Kind, ListFilter, Message, Page, Part, Role


@pytest.mark.parametrize("provider", ["liveperson", "kore"])
async def test_what_has_come_is_stored_while_the_next_hundred_are_awaited(
    add_profile, home, provider
):
    chats = [make_chat(f"Chat {n}", 1, ago=timedelta(minutes=60 + n)) for n in range(150)]
    server = add_profile(chats, provider)

    def next_hundred(request):
        ids = request.json().get("sessionId", ())
        return request.query.get("offset") == "100" or any(c.id in ids for c in chats[100:])

    server.inject(Fault(None, math.inf, next_hundred, threading.Event()))
    registry, stored = Registry(home, Caller()), asyncio.Event()
    period = ListFilter(datetime.now(UTC) - timedelta(days=1))
    sync = Sync(registry.open(None), period, lambda report: report.fetched == 100 and stored.set())
    running = asyncio.create_task(sync.run())
    try:
        await asyncio.wait_for(stored.wait(), 60)
        assert registry.open(None).archive.coverage().chats == 100
    finally:
        running.cancel()
        await asyncio.wait([running])
        await registry.close()


@pytest.mark.parametrize("provider", ["dify-console", "dify"])
def test_a_long_chat_is_begun_before_shorter_and_newer_ones(backscroll, add_profile, provider):
    chats = [make_chat(f"Chat {n}", 1, ago=timedelta(minutes=60 + n)) for n in range(150)]
    long = make_chat("Long", 120, ago=timedelta(days=1))
    server = add_profile([*chats, long], provider)
    assert "151 fetched" in backscroll("sync").err
    asked = [request.query["conversation_id"] for request in transcript_requests(server)]
    assert asked.index(long.id) < asked.index(chats[100].id)
    assert len(asked) == len(chats) + 2


def test_a_long_chat_asks_for_its_next_page_while_one_is_stored(
    backscroll, add_profile, held, monkeypatch
):
    chat = make_chat(turns=900)
    server = add_profile([chat])
    eighth = server.inject(Fault(None, when=lambda _: len(transcript_requests(server)) == 8))
    store_page, stored = fetch.store_page, []

    def hold_the_seventh(*arguments):
        stored.append(len(stored) != 6 or eighth.reached.wait(30))
        return store_page(*arguments)

    monkeypatch.setattr(fetch, "store_page", hold_the_seventh)
    assert backscroll("sync").status == 0
    assert stored == [True] * len(transcript_requests(server)) == [True] * 10
    assert held(chat) == spoken(chat)


def test_a_failure_of_the_page_asked_ahead_keeps_the_pages_before_it(backscroll, add_profile, held):
    chat = make_chat(turns=900)
    server = add_profile([chat])
    refusal = Response({"code": "forbidden"}, 403)
    server.inject(Fault(refusal, when=lambda _: len(transcript_requests(server)) == 8))
    result = backscroll("sync")
    assert (result.status, "1 failed), 1,386 new messages" in result.err) == (3, True)
    assert backscroll("sync").status == 0
    assert held(chat) == spoken(chat)


async def test_a_chat_that_cannot_be_stored_is_handed_back_with_those_that_waited_with_it(
    add_profile, home
):
    add_profile([])
    registry, writer, go_on = Registry(home, Caller()), SyncWriter(), threading.Event()
    library = registry.open(None)
    page = Page((Message("1", Role.CUSTOMER, datetime.now(UTC), (Part(Kind.TEXT, "hello"),)),))
    library.archive.conversations.store(map(Conversation, "abc"))
    starts = {id: fetch.Start.read(library, id) for id in "abc"}

    async def store_together(ids):
        go_on.clear()
        writer.submit(go_on.wait, 30)
        database = library.archive.database
        added = asyncio.gather(*(writer.store_if_short(database, starts[id], page) for id in ids))
        asyncio.get_running_loop().call_soon(go_on.set)  # once all of them are waiting
        return await added

    try:
        library.archive.erase(["b"])
        assert await store_together("abc") == [None, None, None]
        assert library.archive.coverage().chats == 0
        assert await store_together("ac") == [1, 1]
        assert library.archive.transcripts.holding("c").synced.messages == 1
    finally:
        await registry.close()


def test_a_revoked_key_leaves_few_long_chats_half_fetched(backscroll, add_profile):
    chats = [make_chat(f"Chat {n}", 110, ago=timedelta(hours=n)) for n in range(1, 41)]
    server = add_profile(chats, "dify")
    refusal = Response({"code": "unauthorized"}, 401)
    server.inject(Fault(refusal, math.inf, lambda _: len(transcript_requests(server)) > 24))
    result = backscroll("sync")
    assert (result.status, "Stopped with" in result.err) == (3, True)
    assert len(transcript_requests(server)) < 24 + 20


def test_scattered_refusals_do_not_stop_a_sync_while_others_wait_to_be_stored(
    backscroll, add_profile, monkeypatch
):
    chats = [make_chat(f"Chat {n}", 1, ago=timedelta(hours=n)) for n in range(1, 61)]
    server, forbidden = add_profile(chats, "dify"), {chat.id for chat in chats[::4]}
    refusal = Response({"code": "forbidden"}, 403)
    server.inject(Fault(refusal, math.inf, lambda r: r.query.get("conversation_id") in forbidden))
    fortieth = server.inject(Fault(None, when=lambda _: len(transcript_requests(server)) >= 40))
    store_whole = sync_writer.store_whole

    def store_late(*arguments):
        fortieth.reached.wait(30)
        fortieth.reached.set()
        return store_whole(*arguments)

    monkeypatch.setattr(sync_writer, "store_whole", store_late)
    assert "60 chats (45 fetched, 0 unchanged, 15 failed)" in backscroll("sync").err


def test_a_metered_platform_spends_its_allowance_on_the_newest_chats(backscroll, add_profile):
    chats = [make_chat(f"Chat {n}", 1, ago=timedelta(hours=n)) for n in range(1, 61)]
    long = make_chat("Long", 40, ago=timedelta(days=4))
    server = add_profile([*chats, long], "altatech")
    assert "61 fetched" in backscroll("sync").err
    asked = [request.query["conversation_id"] for request in transcript_requests(server)]
    assert long.id not in asked[:50]


@pytest.mark.parametrize(("error", "attempts"), [(StorageError, 1), (ConversationError, 3)])
async def test_a_locked_archive_is_not_waited_for_again_by_each_queued_write(error, attempts):
    writer, made = SyncWriter(), []

    def give_up(number):
        made.append(number)
        raise error("Another program is busy.")

    writes = (writer.write(give_up, number) for number in range(3))
    assert list(map(type, await asyncio.gather(*writes, return_exceptions=True))) == [error] * 3
    assert len(made) == attempts
