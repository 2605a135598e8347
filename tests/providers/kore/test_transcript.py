import math
from dataclasses import replace
from datetime import timedelta

import pytest

from tests.chats import NOW, add_turns, list_all, make_chat, read_all, spoken
from tui.demo.chats import made_up_chats
from tui.demo.server import Fault, Response
from tui.model import Conversation, Kind, ListFilter, Role
from tui.providers.kore.transcript import STUCK

READINGS = [
    {},
    *({"forward": forward} for forward in ("ignored", "refused", "shown oldest first")),
    *({"anchor": a} for a in ("exclusive", "by time", "forwards", "ignored", "refused")),
    {"anchor": "ignored", "newest_first": True},
    {"anchor": "exclusive", "anchor_newest_first": False},
    {"anchor_keeps_session": False},
    {"anchor_last_week_only": True},
    {"has_v2": False},
    {"always_more": True},
    {"inclusive_dates": False, "largest_page": 9},
    *({"channel": channel} for channel in ("web by default", "refused", "matches nothing")),
    *(
        {"forward": "refused", "largest_page": 25, "skip": skip, "newest_first": newest_first}
        for skip in ("rows", "the other unit", "ignored")
        for newest_first in (False, True)
    ),
]


def texts(messages):
    return [message.text for message in messages]


def history_requests(server):
    return [request for request in server.requests if "getMessages" in request.path]


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("readings", READINGS, ids=str)
async def test_whole_and_in_order_under_every_reading(kore, readings, ties):
    chat = make_chat(turns=60, ago=timedelta(days=20))
    chat.channel = "whatsapp"
    _, provider = kore([chat], ties=ties, **readings)
    messages, gaps = await read_all(provider, Conversation(chat.id), 25)
    assert (texts(messages), gaps) == (spoken(chat), [])


@pytest.mark.parametrize("readings", READINGS, ids=str)
async def test_a_session_of_weeks_that_grows_while_it_is_read(kore, readings):
    chat = make_chat(turns=30)
    for number, turn in enumerate(chat.turns):
        turn.time -= timedelta(hours=14 * (29 - number))
    chat.started, chat.open = chat.turns[0].time, True
    before = spoken(chat)
    _, provider = kore([chat], **readings)
    messages, gaps = await read_all(provider, Conversation(chat.id), 10, lambda: add_turns(chat, 2))
    assert (texts(messages), gaps) == (before, [])


@pytest.mark.parametrize("anchor", ["inclusive", "exclusive", "by time"])
async def test_each_page_is_one_small_request(kore, anchor):
    chat = make_chat(turns=500)
    server, provider = kore([chat], anchor=anchor)
    [row] = await list_all(provider)
    newest = await provider.messages(row, None, 40)
    older = await provider.messages(row, newest.older, 200)
    assert texts(newest.messages) == spoken(chat)[-40:]
    assert texts(older.messages)[-200:] == spoken(chat)[-240:-40]
    first, second = (request.json() for request in history_requests(server))
    assert (first["forward"], first["limit"], first["channelType"]) == ("false", 41, "rtm")
    assert (second["msgId"], second["direction"]) == (newest.messages[0].id, -1)
    assert not second.keys() & {"dateFrom", "dateTo", "skip"}


@pytest.mark.parametrize(("api", "turns", "most"), [("v2", 3, 1), ("v2", 5200, 2), ("v1", 500, 11)])
async def test_a_sync_takes_few_requests(kore, api, turns, most):
    chat = make_chat(turns=turns)
    server, provider = kore([chat], {"history_api": api})
    messages, _ = await read_all(provider, (await list_all(provider))[0], 10_000)
    assert texts(messages) == spoken(chat)
    assert len(history_requests(server)) <= most


async def test_a_server_that_ignores_forward_is_not_asked_again(kore):
    chat = make_chat(turns=50)
    server, provider = kore([chat], forward="ignored")
    for _ in range(2):
        await read_all(provider, Conversation(chat.id))
    assert ["forward" in r.json() for r in history_requests(server)] == [True, False, False]


async def test_more_ties_than_a_page_holds(kore):
    chat = make_chat(turns=40)
    for turn in chat.turns[5:30]:
        turn.time = chat.turns[5].time
    _, provider = kore([chat], ties=True, anchor="by time")
    messages, gaps = await read_all(provider, Conversation(chat.id), 8)
    assert (texts(messages), gaps) == (spoken(chat), [])


async def test_a_server_that_cannot_be_paged_leaves_a_gap(kore):
    chat = make_chat(turns=30)
    for turn in chat.turns:
        turn.time = chat.started
    _, provider = kore([chat], ties=True, skip="ignored", largest_page=10)
    messages, gaps = await read_all(provider, Conversation(chat.id))
    assert (texts(messages), gaps) == (spoken(chat)[:10], [STUCK])


async def test_a_cursor_whose_message_is_gone_still_leads_on(kore):
    chat = make_chat(turns=30)
    _, provider = kore([chat])
    page = await provider.messages(Conversation(chat.id), None, 20)
    del chat.turns[20:]
    older = await provider.messages(Conversation(chat.id), page.older, 20)
    assert (texts(older.messages), older.older, older.gap) == (spoken(chat), None, "")


async def test_messages_outside_the_sessions_own_times(kore):
    chat = make_chat(turns=5, ago=timedelta(days=2))
    _, provider = kore([chat])
    [row] = await list_all(provider)
    chat.turns[0].time = row.started - timedelta(seconds=1)
    chat.turns[-1].time = row.updated + timedelta(minutes=22)
    assert texts((await read_all(provider, row))[0]) == spoken(chat)


async def test_counted_messages_that_never_come_are_a_gap(kore):
    chat = make_chat(turns=2)
    _, provider = kore([chat])
    [row] = await list_all(provider)
    chat.turns.clear()
    messages, [gap] = await read_all(provider, row)
    assert messages == []
    assert "counts 4 more" in gap


async def test_a_session_of_years_is_read_in_bounded_requests(kore):
    chat = make_chat()
    chat.started -= timedelta(days=3000)
    server, provider = kore([chat])
    messages, [gap] = await read_all(provider, Conversation(chat.id))
    assert (texts(messages), len(history_requests(server))) == (spoken(chat), 30)
    assert "last 180 days" in gap


async def test_a_row_stored_while_active_is_looked_up_again(kore):
    chat = make_chat(ago=timedelta(days=100))
    server, provider = kore([chat])
    stored = Conversation(chat.id, started=chat.started, status="active")
    page = await provider.messages(stored, None, 40)
    assert (texts(page.messages), page.conversation.status) == (spoken(chat), "closed")
    assert len(server.requests) == 3  # the row, its tags, and the messages


@pytest.mark.parametrize(("api", "extra"), [("v1", "[action]\nlook_up"), ("v2", "Ana Lima joined")])
async def test_v1_has_actions_and_v2_has_events(kore, api, extra):
    chat = make_chat(turns=1)
    chat.turns[0].tool, chat.turns[0].agent = ("look_up", "{}", "{}"), "Ana Lima"
    _, provider = kore([chat], {"history_api": api})
    page = await provider.messages(Conversation(chat.id), None, 40)
    question, between, answer = page.messages
    assert between.text.startswith(extra)
    assert (answer.role, answer.author, answer.text) == (Role.AGENT, "Ana Lima", "answer 1")
    assert dict(question.details)["Trace ID"].startswith("trace-")
    assert page.conversation.aliases == ("u-1042@customers.example",)


async def test_a_missing_v2_is_asked_for_once(kore):
    chat = make_chat(turns=40)
    server, provider = kore([chat], has_v2=False)
    await read_all(provider, Conversation(chat.id))
    assert sum(request.path.endswith("V2") for request in server.requests) == 1


async def test_a_call_is_read_by_its_call_id(kore):
    call = make_chat("Call", turns=120)
    call.channel = "voice"
    _, provider = kore([call, make_chat()], calls_only_by_call_id=True)
    wanted = ListFilter(NOW - timedelta(days=1), options=(("call_id", f" call-{call.id[:8]} "),))
    [row] = await list_all(provider, wanted)
    messages, gaps = await read_all(provider, row)
    assert (texts(messages), gaps) == (spoken(call), [])
    assert [m.id for m in (await read_all(provider, row))[0]] == [m.id for m in messages]


async def test_other_sessions_messages_are_never_shown(kore):
    server, provider = kore()
    rows = [
        {"_id": owner, "sessionId": owner, "type": "incoming", "text": f"from {owner}"}
        for owner in ("mine", "theirs")
    ]
    server.inject(Fault(Response({"messages": rows, "moreAvailable": False}), times=math.inf))
    assert texts((await read_all(provider, Conversation("mine", started=NOW)))[0]) == ["from mine"]


async def test_every_demo_chat_reads_as_words(kore):
    chats = made_up_chats(NOW, count=80, long_turns=0)
    server, provider = kore(chats)
    kinds = set()
    for row in await list_all(provider, replace(ListFilter(), since=NOW - timedelta(days=31))):
        messages, gaps = await read_all(provider, row, 10_000)
        asked = [m.parts[0].text for m in messages if m.role == Role.CUSTOMER]
        assert (asked, gaps) == ([t.question for t in server.site.chats[row.id].turns], [])
        said = "".join(m.text for m in messages if m.role != Role.CUSTOMER)
        assert not any(mark in said for mark in ("&quot;", "&amp;", "<speak", "template_type"))
        assert "access-hash" not in str([(message, message.raw) for message in messages])
        kinds |= {part.kind for message in messages for part in message.parts}
    assert kinds >= {Kind.ATTACHMENT, Kind.CHOICES, Kind.CARD, Kind.TABLE, Kind.FORM, Kind.ERROR}
