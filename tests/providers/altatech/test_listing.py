import math
from datetime import timedelta

import pytest

from tests.chats import LAST_WEEK, NOW, list_all, make_chat
from tui.demo.script import Turn
from tui.demo.server import Fault, Response
from tui.errors import RefusedError
from tui.model import ListFilter
from tui.providers.base import NO_PROGRESS


@pytest.fixture
def start(serve, connect):
    def start(chats, **readings):
        server = serve("altatech", chats)
        vars(server.site).update(readings)
        return server, connect(server.profile)

    return start


def spaced(count, step=timedelta(minutes=1)):
    return [make_chat(f"Chat {n}", 1, ago=step * (n + 1)) for n in range(count)]


def ids(chats):
    return [chat.id for chat in chats]


@pytest.mark.parametrize("list_total", ["matches", "page"])
@pytest.mark.parametrize("list_newest_first", [True, False])
@pytest.mark.parametrize("list_ends_with_error", [True, False])
@pytest.mark.parametrize("count", [0, 200, 230])
async def test_every_reading_lists_all_newest_first(
    start, count, list_total, list_newest_first, list_ends_with_error
):
    chats = spaced(count)
    server, provider = start(
        chats,
        list_total=list_total,
        list_newest_first=list_newest_first,
        list_ends_with_error=list_ends_with_error,
    )
    assert ids(await list_all(provider)) == ids(chats)
    assert len(server.requests) == count // 100 + 1


@pytest.mark.parametrize("inclusive_bounds", [True, False])
async def test_the_period_includes_both_its_ends(start, inclusive_bounds):
    chats = spaced(5)
    _, provider = start(chats, inclusive_bounds=inclusive_bounds)
    wanted = ListFilter(chats[3].updated, chats[1].updated)
    assert ids(await list_all(provider, wanted)) == ids(chats[1:4])


@pytest.mark.parametrize("inclusive_bounds", [True, False])
async def test_a_refused_period_is_read_in_slices(start, inclusive_bounds):
    chats = spaced(12, timedelta(days=15, milliseconds=-1))  # every other one is on a boundary
    _, provider = start(chats, widest_days=30, inclusive_bounds=inclusive_bounds)
    wanted = ListFilter(NOW - timedelta(days=400), NOW)
    assert ids(await list_all(provider, wanted)) == ids(chats)


async def test_all_time_in_slices_ends_and_says_so(start):
    server, provider = start(spaced(2), widest_days=30)
    page = await provider.conversations(ListFilter(), None)
    while page.more:
        page = await provider.conversations(ListFilter(), page.more)
    assert "Give a start date" in page.warning
    assert len(server.requests) == 8


async def test_all_time_is_one_request_where_allowed(start):
    chats = spaced(3, timedelta(days=900))
    server, provider = start(chats)
    assert ids(await list_all(provider, ListFilter())) == ids(chats)
    assert len(server.requests) == 1


async def test_a_refusal_that_slices_do_not_cure_is_reported(start):
    server, provider = start([])
    server.inject(Fault(Response({"code": 40000, "message": "bad type"}), times=math.inf))
    with pytest.raises(RefusedError, match="bad type"):
        await list_all(provider, ListFilter())


@pytest.mark.parametrize("count", [101, 250])
async def test_a_chat_that_goes_on_hides_no_other(start, count):
    chats = spaced(count)
    _, provider = start(chats)
    page = await provider.conversations(LAST_WEEK, None)
    found = set(ids(page.conversations))
    chats[5].turns.append(Turn(NOW + timedelta(days=1), "Still there?", "Yes."))
    while page.more:
        page = await provider.conversations(LAST_WEEK, page.more)
        found.update(ids(page.conversations))
    assert found == set(ids(chats))


async def test_a_repeated_page_stops_with_a_warning(start):
    server, provider = start([])
    rows = [{"conversation_id": f"c{n}"} for n in range(100)]
    server.inject(Fault(Response({"list": rows}), times=math.inf))
    first = await provider.conversations(LAST_WEEK, None)
    second = await provider.conversations(LAST_WEEK, first.more)
    assert (len(first.conversations), second.more, second.warning) == (100, None, NO_PROGRESS)


async def test_filters_by_channel_user_and_anonymous_id(start):
    web, phone = make_chat("Web", customer="u-1"), make_chat("Phone", customer="+15555550123")
    phone.channel = "whatsapp"
    server, provider = start([web, phone])
    assert ids(await list_all(provider, ListFilter(customer="u-1"))) == [web.id]
    assert [request.query["user_id"] for request in server.requests] == ["u-1"]
    assert ids(await list_all(provider, ListFilter(customer="+15555550123"))) == [phone.id]
    by_channel = ListFilter(options=(("channel", " whatsapp meta"),))
    assert ids(await list_all(provider, by_channel)) == [phone.id]


async def test_the_revision_changes_only_with_the_chat(start):
    chat = make_chat()
    _, provider = start([chat])
    (first,), (again,) = await list_all(provider), await list_all(provider)
    chat.turns.append(Turn(chat.updated, "And in the same instant?", "Yes."))
    (grown,) = await list_all(provider)
    assert first.revision == again.revision != grown.revision
