import math
from datetime import UTC, datetime, timedelta

import pytest

from tests.chats import add_turns, make_chat
from tui.demo.server import BAD_GATEWAY, CUT, Fault, Response
from tui.library.chats.conversation_list import Listing
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.library.sync.sync import Sync
from tui.model import ListFilter

PARTIAL_LIST = {
    "_metadata": {"count": 0, "shardsStatusResult": {"partialResult": True}},
    "conversationHistoryRecords": [],
}


def many(count):
    return [make_chat(f"Chat {n}", 1, ago=timedelta(minutes=60 + n)) for n in range(count)]


def by_id(server):
    return [r.json() for r in server.requests if r.path.endswith("/conversation/search")]


def heavy(request):
    return (
        request.path.endswith("s/search")
        and "messageRecords" in request.json()["contentToRetrieve"]
    )


def answers(backscroll):
    return len(backscroll("search", "answer", "--limit", "0", "--json").rows)


def test_a_first_sync_takes_the_transcripts_from_the_list(backscroll, add_profile):
    chats = many(150)
    chats[0].open = True
    server = add_profile(chats, "liveperson")
    result = backscroll("sync")
    assert (result.status, "150 fetched, 0 unchanged" in result.err) == (0, True)
    assert (len(server.requests), answers(backscroll)) == (7, 150)  # with four earlier windows
    server.requests.clear()
    assert "1 fetched, 149 unchanged" in backscroll("sync").err
    assert not any(map(heavy, server.requests))


def test_a_later_sync_asks_for_a_hundred_transcripts_at_once(backscroll, add_profile):
    server = add_profile([], "liveperson")
    backscroll("sync")
    server.site.chats.update({chat.id: chat for chat in many(150)})
    assert backscroll("sync").status == 0
    assert [len(body["conversationIds"]) for body in by_id(server)] == [100, 50]
    assert answers(backscroll) == 150


@pytest.mark.parametrize("response", [Response({}, 400), BAD_GATEWAY, CUT, Response(PARTIAL_LIST)])
def test_a_list_too_heavy_for_the_server_is_asked_for_plain(backscroll, add_profile, response):
    server = add_profile(many(250), "liveperson")
    server.inject(Fault(response, math.inf, heavy))
    assert (backscroll("sync").status, answers(backscroll)) == (0, 250)
    assert {request.query["offset"] for request in filter(heavy, server.requests)} == {"0"}


@pytest.mark.parametrize("damage", ["partial", "no messages"])
def test_what_the_list_cuts_short_is_asked_for_by_id(backscroll, add_profile, damage):
    chats = many(3)
    server = add_profile(chats, "liveperson")

    def cut_short(request):
        if heavy(request):
            fault.response = server.site.answer(request)
            record = fault.response.body["conversationHistoryRecords"][0]
            record["info"]["isPartial"] = damage == "partial"
            said = [row for row in record.pop("messageRecords") if row["sentBy"] == "Consumer"]
            record |= {"messageRecords": said} if damage == "partial" else {}
        return heavy(request)

    fault = server.inject(Fault(None, when=cut_short))
    assert (backscroll("sync").status, answers(backscroll)) == (0, 3)
    assert [body["conversationId"] for body in by_id(server)] == [chats[0].id]


def test_what_a_batch_refuses_or_cuts_short_is_asked_for_alone(backscroll, add_profile):
    chats = many(103)
    server = add_profile([], "liveperson")
    backscroll("sync")
    server.site.chats.update({chat.id: chat for chat in chats})
    cut = {"info": {"conversationId": chats[0].id, "isPartial": True}, "messageRecords": []}
    for response, times in (
        (Response({"conversationHistoryRecords": [cut]}), 1),
        (Response({}, 400), math.inf),
    ):
        server.inject(Fault(response, times, lambda request: "conversationIds" in request.json()))
    assert (backscroll("sync").status, answers(backscroll)) == (0, 103)
    assert sum("conversationId" in body for body in by_id(server)) == 103


async def test_a_chat_that_grows_after_the_list_gave_it_is_fetched_by_the_next_sync(
    add_profile, home, monkeypatch
):
    chats = many(3)
    add_profile(chats, "liveperson")
    registry = Registry(home, Caller())
    library, period = registry.open(None), ListFilter(datetime.now(UTC) - timedelta(days=1))

    store = Listing.store

    async def list_then_refresh(listing, page):
        ids = await store(listing, page)
        if len(chats[2].turns) == 1:
            add_turns(chats[2], 2)
            await Listing(library, period).more()
        return ids

    monkeypatch.setattr(Listing, "store", list_then_refresh)
    try:
        sync = Sync(library, period)
        await sync.run()
        report = await Sync(library, period).run()
    finally:
        await registry.close()
    assert (report.fetched, report.unchanged, report.messages) == (1, 2, 4)
