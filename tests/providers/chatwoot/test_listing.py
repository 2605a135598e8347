import math
from datetime import timedelta
from random import Random

import pytest

from tests.chats import NOW, add_turns, list_all, make_chat, read_all
from tests.providers.openapi import problems
from tui.demo.server import Fault, Response
from tui.demo.sites.chatwoot.records import contact
from tui.errors import RefusedError
from tui.model import Conversation, ListFilter
from tui.providers.base import NO_PROGRESS
from tui.providers.chatwoot import conversations


def many(count, step=timedelta(hours=1), **more):
    return [
        make_chat(f"Chat {n}", 1, ago=step * n + timedelta(hours=1), **more) for n in range(count)
    ]


def ids(rows):
    return {row.id for row in rows}


async def walk(provider, wanted, after_first=lambda: None):
    page = await provider.conversations(wanted, None)
    after_first()
    found, warning = ids(page.conversations), page.warning
    while page.more:
        page = await provider.conversations(wanted, page.more)
        found, warning = found | ids(page.conversations), page.warning or warning
    return found, warning


@pytest.fixture
def chats():
    chats = many(4)
    chats[0].open, chats[0].tags, chats[1].channel = True, ("billing",), "whatsapp"
    chats[2].turns[0].agent = "Ann Lee"
    chats[0].turns[0].question = chats[3].turns[0].question = "50% off"
    chats[1].turns[0].question = "500 off"
    for number, chat in enumerate(chats, 1):
        chat.id = str(number)
    return chats


FILTERS = [
    ({}, "1234"),
    ({"status": "pending"}, "1"),
    ({"label": "Billing"}, "1"),
    ({"inbox": "whatsapp"}, "2"),
    ({"inbox": "1", "status": "resolved"}, "34"),
    ({"assignee": "ann lee"}, "3"),
    ({"team": "Customer care"}, "3"),
    ({"keyword": "50% OFF"}, "14"),
    ({"keyword": "50%", "status": "resolved"}, "4"),
]


@pytest.mark.parametrize("customer", ["", "U-1042"])
@pytest.mark.parametrize(("options", "right"), FILTERS)
async def test_filters(serve, connect, chats, options, right, customer):
    wanted = ListFilter(customer=customer, options=tuple(options.items()))
    assert ids(await list_all(connect(serve("chatwoot", chats).profile), wanted)) == set(right)


async def test_an_unknown_inbox_is_an_error_that_lists_the_others(serve, connect):
    with pytest.raises(RefusedError, match=r'no inbox named "Web".*Website'):
        await list_all(connect(serve("chatwoot").profile), ListFilter(options=(("inbox", "Web"),)))


async def test_a_period_is_exact_although_the_server_counts_days(serve, connect):
    chats = many(200)
    wanted = ListFilter(chats[130].updated, chats[100].updated)
    server = serve("chatwoot", chats)
    assert ids(await list_all(connect(server.profile), wanted)) == ids(chats[100:131])
    assert len(server.requests) <= 4


@pytest.mark.parametrize("size", [10, 25, 100])
async def test_a_chat_that_moves_up_during_the_walk_is_listed(serve, connect, size):
    chats = many(120)
    server = serve("chatwoot", chats)
    server.site.page_size = size

    def write():
        add_turns(chats[-1], 1)
        chats[-1].turns[-1].time = NOW

    assert await walk(connect(server.profile), ListFilter(), write) == (ids(chats), "")


@pytest.mark.parametrize("fault", ["tie", "deletion"])
@pytest.mark.parametrize("is_sync", [False, True])
async def test_skipped_rows_are_found_by_a_sync_and_otherwise_reported(
    serve, connect, fault, is_sync
):
    chats = many(80)
    server = serve("chatwoot", chats)
    if fault == "tie":  # as after resolving many at once
        server.site.ties = Random(1)
        for chat in chats:
            chat.turns[-1].time = NOW - timedelta(minutes=30)

    def delete():
        return fault == "deletion" and server.site.chats.pop(chats[0].id)

    found, warning = await walk(connect(server.profile), ListFilter(by_activity=is_sync), delete)
    assert (found == ids(chats), warning) == (is_sync, "" if is_sync else conversations.MOVED)


@pytest.mark.parametrize("most", [500, 3])
async def test_a_sync_lists_an_old_chat_that_was_rated(serve, connect, monkeypatch, most):
    monkeypatch.setattr(conversations, "_MOST_AT_ONCE", most)
    chats = many(60, timedelta(days=1))
    server = serve("chatwoot", chats)
    provider = connect(server.profile)
    before = (await list_all(provider, ListFilter()))[50]
    chats[50].turns[0].rating = "like"
    server.requests.clear()
    rows = await list_all(provider, ListFilter(NOW - timedelta(days=2), by_activity=True))
    assert ids(rows) == ids([*chats[:2], chats[50]])
    after = next(row for row in rows if row.id == before.id)
    assert (after.updated, after.likes) == (before.updated, 1)
    assert after.revision != before.revision
    assert (int(server.requests[-1].query["updated_within"]) > 86_400) == (most == 500)


async def test_an_old_server_has_no_revisions(serve, connect, chats):
    server = serve("chatwoot", chats)
    server.site.version = (3, 5)
    wanted = ListFilter(NOW - timedelta(days=1), by_activity=True)
    assert [row.revision for row in await list_all(connect(server.profile), wanted)] == [""] * 4


async def test_a_server_that_ignores_the_page_is_reported(serve, connect):
    server = serve("chatwoot")
    rows = [{"id": n, "last_activity_at": 1_700_000_000 - n} for n in range(1, 26)]
    server.inject(Fault(Response({"data": {"payload": rows}}), times=math.inf))
    assert (await walk(connect(server.profile), ListFilter()))[1] == NO_PROGRESS


@pytest.mark.parametrize("customer", ["u-1", "visitor-1"])
async def test_all_of_a_customers_chats_and_no_namesakes(serve, connect, customer):
    theirs = many(33, customer=customer)
    provider = connect(serve("chatwoot", [*theirs, make_chat(customer=f"{customer}0")]).profile)
    for name in (customer, f"contact-{contact(theirs[0])['id']}"):
        assert ids(await list_all(provider, ListFilter(customer=name))) == ids(theirs)


async def test_requests_follow_the_openapi_description(serve, connect, chats, sample):
    server = serve("chatwoot", chats)
    provider = connect(server.profile)
    await provider.check()
    await read_all(provider, Conversation("1"), 10_000)
    await list_all(provider, ListFilter(NOW - timedelta(days=1), by_activity=True))
    await list_all(provider, ListFilter(customer="u-1042"))
    for options, _ in FILTERS:
        await list_all(provider, ListFilter(until=NOW, options=tuple(options.items())))
    calls = ("search/conversations", "inboxes", "agents", "teams")
    omitted = [
        *("before", "after", "updated_within", "GET /api"),
        *(f"GET /api/v1/accounts/7/{call}" for call in calls),
    ]
    found = problems(sample("chatwoot/openapi-slice-4.10.1.json"), server.requests, omitted)
    # The description lacks the date operators, and the null that its own example ends with.
    assert {problem.split(": ", 2)[2].split(" is ")[0] for problem in found} == {
        "'is_less_than'",
        "None",
    }


def test_a_removed_label_leaves_the_archive(backscroll, add_profile, chats):
    add_profile(chats, "chatwoot")
    assert "billing" in backscroll("list", "--json").out
    chats[0].tags = ()
    assert "billing" not in backscroll("list", "--json").out
