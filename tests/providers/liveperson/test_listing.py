import math
from datetime import timedelta

import pytest

from tests.chats import LAST_WEEK, NOW, add_turns, list_all, make_chat
from tui.demo.server import Fault, Response
from tui.errors import RefusedError
from tui.model import ListFilter
from tui.providers.base import NO_PROGRESS

both = pytest.mark.parametrize("name", ["liveperson", "liveperson-consumer"])


def spaced(count, step):
    return [make_chat(f"Chat {n}", 1, ago=step * (n + 1)) for n in range(count)]


def ids(rows):
    return [row.id for row in rows]


def is_search(request):
    return request.path.endswith("/search")


def searches(server):
    return list(filter(is_search, server.requests))


def having(**options):
    return ListFilter(LAST_WEEK.since, options=tuple(options.items()))


@both
@pytest.mark.parametrize("empty_is_204", [False, True])
@pytest.mark.parametrize("since", [None, NOW - timedelta(days=9000)], ids=["all", "ancient"])
async def test_empty_windows_do_not_end_thirteen_months(serve, connect, name, empty_is_204, since):
    chats = [make_chat(f"Day {days}", 1, ago=timedelta(days=days)) for days in (1, 88, 390)]
    server = serve(name, chats)
    server.site.empty_is_204 = empty_is_204
    assert ids(await list_all(connect(server.profile), ListFilter(since))) == ids(chats)
    assert len(searches(server)) <= 5


@both
async def test_the_period_is_exact_though_the_server_rounds(serve, connect, name):
    chats = spaced(30, timedelta(seconds=20))
    wanted = ListFilter(chats[19].started, chats[10].started)
    assert ids(await list_all(connect(serve(name, chats).profile), wanted)) == ids(chats[10:20])


async def test_a_chat_on_the_edge_of_two_windows_is_listed_once(serve, connect):
    chats = [make_chat(f"Edge {n}", 0) for n in range(3)]
    for n, chat in enumerate(chats):
        chat.started = NOW - timedelta(days=88, milliseconds=n - 1)
    provider = connect(serve("liveperson", chats).profile)
    wanted = ListFilter(NOW - timedelta(days=100), NOW)
    first = await provider.conversations(wanted, None)
    second = await provider.conversations(wanted, first.more)
    assert (ids(first.conversations + second.conversations), second.more) == (ids(chats), None)


async def test_a_period_in_the_future_needs_no_request(serve, connect):
    server = serve("liveperson", [make_chat()])
    assert await list_all(connect(server.profile), ListFilter(NOW + timedelta(days=1))) == []
    assert not server.requests


async def test_lists_are_light_and_full_pages(serve, connect):
    server = serve("liveperson", spaced(200, timedelta(minutes=1)))
    assert len(await list_all(connect(server.profile))) == 200
    assert [request.query["offset"] for request in searches(server)] == ["0", "100"]
    sections = searches(server)[0].json()["contentToRetrieve"]
    assert sections == [
        "consumerParticipants",
        "sdes",
        "unAuthSdes",
        "summary",
        "agentParticipants",
    ]


@both
async def test_a_ceiling_on_the_offset_narrows_the_window(serve, connect, name):
    chats = spaced(450, timedelta(minutes=1))
    server = serve(name, chats)
    server.site.deepest_offset = 100
    assert ids(await list_all(connect(server.profile))) == ids(chats)


async def test_a_ceiling_that_cannot_be_passed_is_an_error(serve, connect):
    server = serve("liveperson", spaced(150, timedelta(0)))
    server.site.deepest_offset = 0
    with pytest.raises(RefusedError, match="too large"):
        await list_all(connect(server.profile))


async def test_chats_that_close_mid_walk_hide_no_others(serve, connect):
    chats = spaced(150, timedelta(minutes=1))
    for chat in chats:
        chat.open = True
    provider = connect(serve("liveperson", chats).profile)
    first = await provider.conversations(having(status="open"), None)
    for chat in chats[:7]:
        chat.open = False
    second = await provider.conversations(having(status="open"), first.more)
    assert (ids(first.conversations + second.conversations), second.more) == (ids(chats), None)


async def test_a_server_that_ignores_the_offset(serve, connect):
    server = serve("liveperson", spaced(250, timedelta(minutes=1)))
    provider = connect(server.profile)
    first = await provider.conversations(LAST_WEEK, None)
    server.inject(Fault(server.site.answer(searches(server)[0]), math.inf))
    second = await provider.conversations(LAST_WEEK, first.more)
    assert (second.more, second.warning) == (None, NO_PROGRESS)


async def test_endless_unreadable_rows_end_the_list(replay):
    provider = replay("liveperson", search={"conversationHistoryRecords": [None]})
    first = await provider.conversations(LAST_WEEK, None)
    second = await provider.conversations(LAST_WEEK, first.more)
    assert (second.more, second.warning) == (None, NO_PROGRESS)


async def test_a_list_that_ends_before_its_count(serve, connect):
    server = serve("liveperson", spaced(150, timedelta(minutes=1)))
    provider = connect(server.profile)
    first = await provider.conversations(LAST_WEEK, None)
    server.inject(Fault(Response(status=204)))
    assert "fewer" in (await provider.conversations(LAST_WEEK, first.more)).warning


@both
async def test_a_partial_list_warns_and_vouches_for_nothing(serve, connect, name):
    server = serve(name, [make_chat()])
    server.site.partial = True
    page = await connect(server.profile).conversations(LAST_WEEK, None)
    assert "partial" in page.warning
    assert [row.revision for row in page.conversations] == [""]


async def test_an_unreadable_row_is_reported(replay):
    rows = [{"info": {"conversationId": "c1"}}, {"info": None}]
    body = {"_metadata": {"count": 2}, "conversationHistoryRecords": rows}
    page = await replay("liveperson", search=body).conversations(LAST_WEEK, None)
    assert (ids(page.conversations), page.more) == (["c1"], None)
    assert page.warning.startswith("1 of")


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        (having(), [0, 1, 2]),
        (having(status="Open"), [0]),
        (having(status="closed"), [1, 2]),
        (having(keyword='"late parcel"'), [1]),
        (having(skill="102, 7"), [2]),
        (having(skill="customer care"), [2]),
        (ListFilter(LAST_WEEK.since, customer="Robin Okafor"), [1]),
        (ListFilter(LAST_WEEK.since, customer="u-7"), [1]),
        (ListFilter(LAST_WEEK.since, customer="Robin"), []),
    ],
)
async def test_filters(serve, connect, wanted, expected):
    chats = spaced(3, timedelta(hours=1))
    chats[0].open = True
    chats[1].customer_id, chats[1].customer_name = "u-7", "Robin Okafor"
    chats[1].turns[0].question = "A late parcel"
    chats[2].turns[0].agent = "Sam"
    listed = await list_all(connect(serve("liveperson", chats).profile), wanted)
    assert ids(listed) == [chats[n].id for n in expected]


async def test_an_unknown_status_names_the_right_ones(serve, connect):
    with pytest.raises(RefusedError, match="open or closed"):
        await list_all(connect(serve("liveperson").profile), having(status="pending"))


@both
async def test_the_revision_follows_messages_and_ratings(serve, connect, name):
    chat = make_chat()
    provider = connect(serve(name, [chat]).profile)
    rows = await list_all(provider) + await list_all(provider)
    add_turns(chat, 1)
    rows += await list_all(provider)
    chat.turns[0].rating = "dislike"
    rows += await list_all(provider)
    assert rows[0].revision == rows[1].revision
    assert len({row.revision for row in rows} - {""}) == 3
    assert [row.dislikes for row in rows] == [0, 0, 0, 1]


@pytest.mark.parametrize("unsettled", [{"status": "OPEN"}, {"fullDialogStatus": "OPEN"}])
async def test_a_chat_that_may_still_grow_has_no_revision(replay, unsettled):
    info = {"conversationId": "c1", "status": "CLOSE", "endTimeL": 1767261900000, **unsettled}
    provider = replay("liveperson", search={"conversationHistoryRecords": [{"info": info}]})
    assert [row.revision for row in await list_all(provider)] == [""]


async def test_a_summary_written_after_closing_changes_the_revision(replay):
    info = {"conversationId": "c1", "status": "CLOSE", "endTimeL": 1767261900000}
    revisions = set()
    for record in ({"info": info}, {"info": info, "summary": {"text": "Refunded"}}):
        provider = replay("liveperson", search={"conversationHistoryRecords": [record]})
        revisions |= {row.revision for row in await list_all(provider)}
    assert len(revisions - {""}) == 2


async def test_a_consumer_sees_their_own_closed_and_archived_chats(serve, connect):
    chats = spaced(4, timedelta(days=10))
    chats[2].open, chats[3].customer_id = True, "u-7"
    listed = await list_all(connect(serve("liveperson-consumer", chats).profile), ListFilter())
    assert [(row.id, row.status) for row in listed] == [
        (chats[0].id, "closed"),
        (chats[1].id, "archived"),
    ]
