from datetime import UTC, datetime, timedelta

import pytest

from tests.chats import NOW, add_turns, list_all, make_chat
from tui.model import Conversation, ListFilter
from tui.providers.base import NO_PROGRESS

MONTH = NOW - timedelta(days=30)


def ids(rows):
    return [row.id for row in rows]


async def warnings(provider, wanted):
    found, cursor = [], None
    while True:
        page = await provider.conversations(wanted, cursor)
        found += [page.warning] if page.warning else []
        if not (cursor := page.more):
            return found


@pytest.fixture
def chats():
    chats = [make_chat(f"{n}", 1, f"u-{n % 7}", timedelta(hours=2 * n + 1)) for n in range(150)]
    for number, chat in enumerate(chats):
        chat.turns[0].agent = "Ana" if number % 3 == 0 else ""
        chat.turns[0].error = "Failed" if number % 10 == 1 else ""
        chat.channel = "whatsapp" if number % 4 == 0 else "web"
        chat.tags = ("Refund", "vip") if number % 5 == 0 else ("Refund",)
    chats[8].customer_name = "Pat Lee"
    return chats


@pytest.mark.parametrize(
    "readings",
    [
        {},
        {"skip": "the other unit"},
        {"skip": "ignored"},
        {"always_more": True},
        {"needs_containment": True},
        {"needs_containment": True, "skip": "ignored"},
    ],
    ids=str,
)
async def test_every_session_newest_first(kore, chats, readings):
    _, provider = kore(chats, largest_page=20, **readings)
    assert ids(await list_all(provider, ListFilter(MONTH))) == ids(chats)
    assert await warnings(provider, ListFilter(MONTH)) == []


async def test_opens_by_id_where_containment_is_required(kore, chats):
    _, provider = kore(chats, needs_containment=True)
    page = await provider.messages(Conversation(chats[0].id), None, 40)
    assert page.conversation.customer_id == "u-0"


async def test_sessions_on_the_edges_of_exclusive_windows(kore):
    chats = [make_chat(f"{days}", 0, ago=timedelta(days=days)) for days in (0, 6, 12, 13)]
    _, provider = kore(chats, inclusive_dates=False)
    assert ids(await list_all(provider, ListFilter(NOW - timedelta(days=12), NOW))) == ids(
        chats[:3]
    )


async def test_an_empty_window_is_not_the_end(kore):
    chats = [make_chat(f"{days}", ago=timedelta(days=days)) for days in (1, 70, 400)]
    _, provider = kore(chats)
    assert ids(await list_all(provider, ListFilter())) == ids(chats[:2])
    [warning] = await warnings(provider, ListFilter())
    assert "90 days with no sessions" in warning
    assert ids(await list_all(provider, ListFilter(NOW - timedelta(days=401)))) == ids(chats)


async def test_a_period_before_all_time_asks_nothing(kore):
    server, provider = kore()
    assert await list_all(provider, ListFilter(until=datetime.min.replace(tzinfo=UTC))) == []
    assert not server.requests


async def test_a_list_that_cannot_move_on_says_so(kore):
    _, provider = kore([make_chat(f"{n}") for n in range(9)], skip="ignored", largest_page=4)
    assert await warnings(provider, ListFilter(MONTH)) == [NO_PROGRESS]


@pytest.mark.parametrize(
    ("options", "every"),
    [
        ({"containment": "AGENT"}, 3),
        ({"channel": "WhatsApp "}, 4),
        ({"tags": "topic = VIP, refund"}, 5),
        ({"tags": "vip", "channel": "whatsapp", "containment": "agent"}, 60),
    ],
)
async def test_filters(kore, chats, options, every):
    _, provider = kore(chats)
    wanted = ListFilter(MONTH, options=tuple(options.items()))
    assert ids(await list_all(provider, wanted)) == ids(chats[::every])


@pytest.mark.parametrize("knows_own_user_ids", [True, False])
@pytest.mark.parametrize(
    ("customer", "expected"),
    [
        ("u-3", slice(3, None, 7)),
        ("u-3@customers.example", slice(3, None, 7)),
        ("Pat Lee", slice(8, 9)),
        ("u-", slice(0)),
    ],
)
async def test_customer_filter(kore, chats, customer, expected, knows_own_user_ids):
    _, provider = kore(chats, knows_own_user_ids=knows_own_user_ids, largest_page=20)
    rows = await list_all(provider, ListFilter(MONTH, customer=customer))
    assert ids(rows) == ids(chats[expected])
    assert all(customer in (row.customer_id, *row.aliases) for row in rows)


async def test_revision_follows_the_session(kore):
    closed, active = make_chat("Closed"), make_chat("Active", ago=timedelta(hours=2))
    active.open = True
    _, provider = kore([make_chat("Just ended", ago=timedelta(minutes=5)), closed, active])
    just_ended, before, still_active = (row.revision for row in await list_all(provider))
    assert (bool(just_ended), still_active) == (True, "")
    due = [row.due_before > NOW for row in (await list_all(provider))[:2]]
    assert due == [True, False]
    assert before == (await list_all(provider))[1].revision != ""
    add_turns(closed, 1)
    assert (await list_all(provider))[1].revision not in ("", before)


def resumed(name, days):
    """A chat that began `days` ago and went on an hour ago."""
    chat = make_chat(name, 2, ago=timedelta(days=days))
    chat.turns[1].time = NOW - timedelta(hours=1)
    return chat


ACTIVE_THIS_WEEK = ListFilter(NOW - timedelta(days=7), by_activity=True)


async def test_by_activity_finds_sessions_that_began_before_the_period(kore):
    over = make_chat("Over", ago=timedelta(days=9))
    chats = [make_chat("New"), resumed("Ten", 10), resumed("Eighty", 80)]
    server, provider = kore([*chats, over])
    assert ids(await list_all(provider, ACTIVE_THIS_WEEK)) == ids(chats)
    assert len(server.requests) == 17
    assert ids(await list_all(provider)) == ids(chats[:1])


@pytest.fixture
def busy():
    over = [make_chat(f"{n}", 1, ago=timedelta(days=8, hours=n)) for n in range(500)]
    return [make_chat("New"), resumed("Resumed", 40), *over]


async def test_by_activity_asks_a_busy_bot_for_the_periods_messages(kore, busy):
    busy[1].tags = ("vip",)
    server, provider = kore(busy, largest_page=5)
    rows = await list_all(provider, ACTIVE_THIS_WEEK)
    assert ids(rows) == ids(busy[:2])
    assert ("Tag", "topic=vip") in rows[1].details
    assert len(server.requests) < 40


async def test_by_activity_says_when_it_could_not_look_far_enough(kore, busy):
    _, provider = kore(busy, largest_page=5, has_v2=False)
    [warning] = await warnings(provider, ACTIVE_THIS_WEEK)
    assert "newer messages may be missing" in warning


@pytest.mark.parametrize("needs_containment", [False, True])
async def test_an_old_session_opened_by_id_keeps_its_tags(kore, needs_containment):
    chat = make_chat(ago=timedelta(days=40))
    chat.tags, chat.turns[0].agent = ("vip",), "Ana"
    _, provider = kore([chat], needs_containment=needs_containment)
    page = await provider.messages(Conversation(chat.id), None, 40)
    assert ("Tag", "topic=vip") in page.conversation.details
