import math
from datetime import timedelta

from tests.chats import make_chat
from tui.demo.server import Fault, Response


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


def test_a_first_sync_takes_few_requests(backscroll, add_profile):
    chats = many(150)
    chats[0].open = True
    server = add_profile(chats, "liveperson")
    result = backscroll("sync")
    assert (result.status, "150 fetched, 0 unchanged" in result.err) == (0, True)
    assert (len(server.requests), answers(backscroll)) == (9, 150)  # with four earlier windows
    assert "1 fetched, 149 unchanged" in backscroll("sync").err
    assert not any(map(heavy, server.requests))


def test_a_later_sync_asks_for_a_hundred_transcripts_at_once(backscroll, add_profile):
    server = add_profile([], "liveperson")
    backscroll("sync")
    server.site.chats.update({chat.id: chat for chat in many(150)})
    assert backscroll("sync").status == 0
    assert [len(body["conversationIds"]) for body in by_id(server)] == [100, 50]
    assert answers(backscroll) == 150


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
