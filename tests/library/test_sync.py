import asyncio
import math
import threading
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from tests.chats import NOW, make_chat, message, spoken, transcript_requests
from tui.archive.archive import Archive
from tui.archive.chats.erasures import ErasedError
from tui.archive.chats.pages import NEWEST, Checkpoint, PageWrite
from tui.demo.server import Fault, Response
from tui.errors import StorageError
from tui.library.chats import fetch
from tui.library.chats.conversation_list import Listing
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.library.sync import writer as sync_writer
from tui.library.sync.pace import Pace
from tui.library.sync.sync import Sync
from tui.library.sync.writer import Writer
from tui.model import Conversation, ListFilter, Page


@pytest.mark.parametrize("provider", ["liveperson", "kore"])
async def test_what_has_come_is_stored_while_the_next_hundred_are_awaited(
    add_profile, home, provider
):
    chats = [make_chat(f"Chat {n}", 1, ago=timedelta(minutes=60 + n)) for n in range(150)]
    server = add_profile(chats, provider)

    def next_hundred(request):
        ids = request.json().get("sessionId") or request.json().get("conversationIds", ())
        return any(chat.id in ids for chat in chats[100:])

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


@pytest.mark.parametrize("provider", ["dify-console", "zendesk", "chatwoot", "intercom"])
async def test_the_newest_chats_are_fetched_first(add_profile, home, monkeypatch, provider):
    chats = [make_chat(f"Chat {n}", 1, ago=timedelta(hours=n)) for n in range(1, 13)]
    add_profile(chats, provider)
    asked, ask, store = [], fetch.Fetch.ask, Listing.store

    def note(self, snapshot, cursor):
        asked.append(snapshot.row.time)
        return ask(self, snapshot, cursor)

    def oldest_first(self, page):
        return store(self, replace(page, conversations=page.conversations[::-1]))

    monkeypatch.setattr(fetch.Fetch, "ask", note)
    monkeypatch.setattr(Listing, "store", oldest_first)
    registry = Registry(home, Caller())
    try:
        assert (await Sync(registry.open(None), ListFilter()).run()).fetched == 12
    finally:
        await registry.close()
    assert asked == sorted(asked, reverse=True)


def test_a_failure_of_one_page_keeps_the_pages_before_it(backscroll, add_profile, held):
    chat = make_chat(turns=900)
    server = add_profile([chat])
    refusal = Response({"code": "forbidden"}, 403)
    server.inject(Fault(refusal, when=lambda _: len(transcript_requests(server)) == 8))
    result = backscroll("sync")
    assert (result.status, "1 failed), 1,386 new messages" in result.err) == (3, True)
    assert backscroll("sync").status == 0
    assert held(chat) == spoken(chat)


async def test_waiting_pages_share_a_transaction_and_a_bad_one_fails_alone(monkeypatch):
    archive, batches = Archive(None, print), []
    archive.conversations.store(map(Conversation, "abcde"))
    archive.erase(["b"])
    writer, store_pages = Writer(archive.database), sync_writer.store_pages

    def note(database, writes):
        batches.append("".join(write.row.id for write in writes))
        return store_pages(database, writes)

    def store(ids, messages=1):
        page, checkpoint = Page(tuple(map(message, range(messages)))), Checkpoint(0, NOW)
        writes = (PageWrite(Conversation(id), page, NEWEST, checkpoint, True) for id in ids)
        return asyncio.gather(*map(writer.store, writes), return_exceptions=True)

    monkeypatch.setattr(sync_writer, "store_pages", note)
    running = asyncio.create_task(writer.run())
    a, b, c = await store("abc")
    assert (a.added, type(b), c.added) == (1, ErasedError, 1)
    assert archive.transcripts.state("c").synced.messages == 1
    await store("cde", 300)
    assert batches == ["abc", "a", "b", "c", "cd", "e"]
    running.cancel()
    archive.close()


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
    store_pages = sync_writer.store_pages

    def store_late(*arguments):
        fortieth.reached.wait(30)
        fortieth.reached.set()
        return store_pages(*arguments)

    monkeypatch.setattr(sync_writer, "store_pages", store_late)
    assert "60 chats (45 fetched, 0 unchanged, 15 failed)" in backscroll("sync").err


def test_a_metered_platform_spends_its_allowance_on_the_newest_chats(backscroll, add_profile):
    chats = [make_chat(f"Chat {n}", 1, ago=timedelta(hours=n)) for n in range(1, 61)]
    long = make_chat("Long", 40, ago=timedelta(days=4))
    server = add_profile([*chats, long], "altatech")
    assert "61 fetched" in backscroll("sync").err
    asked = [request.query["conversation_id"] for request in transcript_requests(server)]
    assert long.id not in asked[:50]


def test_a_locked_archive_is_not_waited_for_again_by_each_queued_write(
    backscroll, add_profile, monkeypatch
):
    add_profile([make_chat(f"Chat {n}", 1, ago=timedelta(hours=n)) for n in range(1, 9)])
    attempts = []

    def give_up(database, writes):
        attempts.append(writes)
        raise StorageError("Another program is busy.")

    monkeypatch.setattr(sync_writer, "store_pages", give_up)
    result = backscroll("sync")
    assert (result.status, "is busy" in result.err, len(attempts)) == (1, True, 1)


def test_the_time_left_allows_for_a_rate_limit():
    """240 chats come in the first ten seconds of each minute."""
    now = 0.0
    pace, said = Pace(lambda: now), {}
    for now in range(1, 400):
        for _ in range(24 if 0 < now % 60 <= 10 else 0):
            pace.note_chat()
        said[now] = pace.time_left(20_160)
    assert (said[1], said[10]) == ("", "at least 14 min left")
    assert {said[second] for second in range(60, 400)} == {"about 1 h 24 min left"}


async def test_a_first_sync_leaves_no_merging_of_the_indexes_to_the_next(add_profile, home):
    chats = [make_chat(f"Chat {n}", 1, ago=timedelta(hours=n)) for n in range(1, 6)]
    add_profile(chats)
    registry = Registry(home, Caller())
    try:
        library = registry.open(None)

        def segments():
            count = "SELECT count(DISTINCT segid) FROM {}_idx"
            database = library.archive.database
            return [database.value(count.format(name)) for name in ("words", "chat_words")]

        await Sync(library, ListFilter()).run()
        assert segments() == [1, 1]
        chats[0].turns.append(replace(chats[0].turns[0], time=NOW, question="Any news?"))
        assert (await Sync(library, ListFilter()).run()).fetched == 1
        assert min(segments()) > 1  # a small sync does not rewrite them
    finally:
        await registry.close()
