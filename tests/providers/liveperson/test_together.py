import math
from datetime import timedelta

from tests.chats import make_chat
from tui.demo.server import Fault, Response


def many(count):
    return [make_chat(f"Chat {n}", 1, ago=timedelta(minutes=60 + n)) for n in range(count)]


def by_id(server):
    return [r.json() for r in server.requests if r.path.endswith("/conversation/search")]


def test_a_sync_asks_for_a_hundred_transcripts_at_once(backscroll, add_profile):
    server = add_profile(many(150), "liveperson")
    assert backscroll("sync").status == 0
    assert [len(body["conversationIds"]) for body in by_id(server)] == [100, 50]
    assert len(backscroll("search", "answer", "--limit", "0", "--json").rows) == 150


def test_what_a_batch_refuses_or_cuts_short_is_asked_for_alone(backscroll, add_profile):
    chats = many(103)
    server = add_profile(chats, "liveperson")
    cut = {"info": {"conversationId": chats[0].id, "isPartial": True}, "messageRecords": []}
    for response, times in (
        (Response({"conversationHistoryRecords": [cut]}), 1),
        (Response({}, 400), math.inf),
    ):
        server.inject(Fault(response, times, lambda request: "conversationIds" in request.json()))
    assert backscroll("sync").status == 0
    assert len(backscroll("search", "answer", "--limit", "0", "--json").rows) == 103
