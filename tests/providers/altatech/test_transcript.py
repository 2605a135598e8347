import math
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.chats import add_turns, list_all, make_chat, read_all, spoken
from tui.demo.server import GATEWAY_TIMEOUT, Fault, Response
from tui.demo.sites.altatech import AltaTechSite
from tui.model import Conversation, Rating, Role
from tui.providers.base import NO_PROGRESS

ORDERS = [
    dict(zip(("newest_page_first", "newest_row_first", "ties_reversed"), values, strict=True))
    for values in product((False, True), repeat=3)
]
TOTALS = ["number", "text", "too high", "page", "absent"]
either_end = pytest.mark.parametrize("newest_page_first", [False, True])


@pytest.fixture
def start(serve, connect):
    def start(*chats, **readings):
        server = serve(AltaTechSite(list(chats)))
        vars(server.site).update(readings)
        return server, connect(server.profile)

    return start


def said(messages):
    return [message.text for message in messages if message.role != Role.SYSTEM]


def pages_asked(server):
    return [int(r.query["page"]) for r in server.requests if r.path.endswith("/messages")]


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("total", TOTALS)
async def test_every_reading_gives_the_exact_transcript(start, order, total):
    chats = [make_chat(f"{turns} turns", turns) for turns in (151, 1, 50, 100, 120)]
    chats[0].turns[75].agent = "Mia"  # its notice makes page ends split questions from answers
    _, provider = start(*chats, **order, message_total=total)
    for chat in chats:
        messages, gaps = await read_all(provider, Conversation(chat.id), 40)
        assert (said(messages), gaps) == (spoken(chat), [])


async def test_any_ties_sizes_and_arrivals_give_each_message_once(serve, connect):
    cases = []

    @given(
        st.sampled_from(ORDERS),
        st.integers(0, 220),
        st.sampled_from([1, 2, 7, 30]),
        st.sampled_from([1, 40, 200]),
        st.sampled_from([0, 1, 50, 130]),
    )
    def draw(order, turns, tied, size, arrivals):
        cases.append((order, turns, tied, size, arrivals))

    draw()
    for order, turns, tied, size, arrivals in cases[:40]:
        chat = make_chat(turns=turns)
        for at, turn in enumerate(chat.turns):
            turn.time = chat.turns[at - at % tied].time
        before = spoken(chat)
        server = serve("altatech", [chat])
        vars(server.site).update(order)
        messages, gaps = await read_all(
            connect(server.profile, verify=False),
            Conversation(chat.id),
            size,
            after_page=lambda chat=chat, arrivals=arrivals: add_turns(chat, arrivals),
        )
        assert (said(messages), gaps) == (before, []), (order, turns, tied, size, arrivals)


@pytest.mark.parametrize("order", ORDERS)
async def test_one_time_for_everything_is_settled_by_parents(start, order):
    chat = make_chat(turns=130)
    for turn in chat.turns:
        turn.time = chat.started
    _, provider = start(chat, **order)
    page = await provider.messages(Conversation(chat.id), None, 40)
    assert (said(page.messages), page.older) == (spoken(chat), None)


@either_end
async def test_a_shuffled_tie_longer_than_a_page_is_kept_together(start, newest_page_first):
    chat = make_chat(turns=260)
    for at, turn in enumerate(chat.turns):
        turn.time = chat.turns[at - at % 65].time
        turn.agent = "Mia" if at == 200 else ""
    _, provider = start(chat, newest_page_first=newest_page_first, ties_reversed=True)
    messages, gaps = await read_all(provider, Conversation(chat.id), 7)
    assert (said(messages), gaps) == (spoken(chat), [])


@either_end
async def test_a_short_page_is_the_last_whatever_the_total_says(start, newest_page_first):
    chat = make_chat(turns=80)
    server, provider = start(chat, newest_page_first=newest_page_first, message_total="too high")
    messages, _ = await read_all(provider, Conversation(chat.id), 10_000)
    assert (said(messages), pages_asked(server)) == (spoken(chat), [1, 2])


@pytest.mark.parametrize("turns", [0, 3, 50])
async def test_a_short_chat_costs_one_request(start, turns):
    server, provider = start(make_chat(turns=turns))
    (row,) = await list_all(provider)
    assert len((await read_all(provider, row))[0]) == 2 * turns
    assert pages_asked(server) == [1]


@pytest.mark.parametrize(("newest_page_first", "second"), [(False, [10]), (True, [1])])
async def test_which_end_is_newest_is_learnt_once(start, newest_page_first, second):
    chats = [make_chat(name, 480) for name in "AB"]
    server, provider = start(*chats, newest_page_first=newest_page_first)
    for row in await list_all(provider):
        page = await provider.messages(row, None, 40)
        assert page.messages[-1].text == "answer 480"
    assert pages_asked(server) == [1, 10, *second]


@either_end
async def test_a_whole_read_asks_for_each_page_once(start, newest_page_first):
    chat = make_chat(turns=480)
    server, provider = start(chat, newest_page_first=newest_page_first)
    messages, _ = await read_all(provider, Conversation(chat.id), 10_000)
    assert said(messages) == spoken(chat)
    assert pages_asked(server) == list(range(1, 11))


@either_end
async def test_the_page_that_showed_the_order_is_not_bought_twice(start, newest_page_first):
    chat = make_chat(turns=80)
    server, provider = start(chat, newest_page_first=newest_page_first)
    page = await provider.messages(Conversation(chat.id), None, 40)
    assert (said(page.messages), page.older, pages_asked(server)) == (spoken(chat), None, [1, 2])


async def test_a_row_with_an_old_count_still_opens_at_the_newest(start):
    chat = make_chat(turns=130)
    _, provider = start(chat)
    (row,) = await list_all(provider)
    await provider.messages(row, None, 40)
    add_turns(chat, 300)
    assert (await provider.messages(row, None, 40)).messages[-1].text == "answer 430"


@either_end
@pytest.mark.parametrize("removed", [slice(-120, None), slice(0, 120)], ids=["newest", "oldest"])
async def test_an_old_cursor_survives_deletions(start, connect, newest_page_first, removed):
    chat = make_chat(turns=400)
    server, provider = start(chat, newest_page_first=newest_page_first)
    page = await provider.messages(Conversation(chat.id), None, 200)
    found = set(said(page.messages))
    del chat.turns[removed]
    while page.older:
        page = await connect(server.profile).messages(Conversation(chat.id), page.older, 200)
        found.update(said(page.messages))
    assert found >= set(spoken(chat))
    assert not page.gap


@either_end
@pytest.mark.parametrize("learnt", [False, True])
async def test_a_server_that_repeats_a_page_leaves_a_gap(start, newest_page_first, learnt):
    chat = make_chat(turns=200)
    server, provider = start(chat, newest_page_first=newest_page_first)
    if learnt:
        await provider.messages(Conversation(chat.id), None, 40)
    rows = [{"message_id": f"m{n}", "create_time": 1000 + n, "content": "Hi"} for n in range(100)]
    server.inject(Fault(Response({"total": 400, "conversation_content": rows}), times=math.inf))
    messages, gaps = await read_all(provider, Conversation(chat.id))
    assert (len(messages), gaps) == (100, [NO_PROGRESS])


async def test_a_host_without_v2_is_read_through_v1(start):
    chat = make_chat(turns=130)
    server, provider = start(chat, has_v2=False)
    page = await provider.messages(Conversation(chat.id), None, 10_000)
    assert said(page.messages) == spoken(chat)
    assert "Text only" in dict(page.conversation.details)["Transcript"]
    assert [request.path for request in server.requests].count("/v2/messages") == 1


async def test_hand_off_file_rating_and_sender(start):
    chat = make_chat(turns=2)
    chat.channel, chat.customer_name = "whatsapp", "Noor"
    chat.turns[0].file, chat.turns[0].rating, chat.turns[1].agent = "lid.jpg", "dislike", "Mia"
    _, provider = start(chat)
    page = await provider.messages(Conversation(chat.id), None, 40)
    assert [(message.role, message.rating) for message in page.messages] == [
        (Role.CUSTOMER, None),
        (Role.BOT, Rating.DISLIKE),
        (Role.CUSTOMER, None),
        (Role.SYSTEM, None),
        (Role.AGENT, None),
    ]
    assert (page.messages[0].author, page.messages[0].text) == (
        "Noor",
        "question 1\n[file lid.jpg]",
    )
    assert page.conversation.aliases == ("Noor", "u-1042")


@pytest.mark.parametrize("order", ORDERS)
async def test_small_pages_give_the_same_transcript(start, order):
    server, provider = start(chat := make_chat(turns=115), **order)
    too_large = Fault(GATEWAY_TIMEOUT, math.inf, lambda r: int(r.query["page_size"]) > 20)
    server.inject(too_large)
    messages, gaps = await read_all(provider, Conversation(chat.id), 40)
    assert (said(messages), gaps) == (spoken(chat), [])
    assert too_large.reached.is_set()
