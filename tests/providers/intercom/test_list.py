import asyncio
import math
from datetime import timedelta

import pytest

from tests.chats import LAST_WEEK, NOW, add_turns, list_all, make_chat
from tests.providers.intercom.fixtures import site, transcript
from tui.config.profiles.validation import checked_value
from tui.demo.server import BAD_GATEWAY, NOT_FOUND, Fault, Response
from tui.demo.sites.intercom import records
from tui.errors import AuthError, NotFoundError, RefusedError
from tui.model import ListFilter
from tui.providers import PLATFORMS
from tui.providers.intercom.provider import ONLY_OPENINGS
from tui.providers.quotas import in_background

INTERCOM = PLATFORMS["intercom"]


def error(status, code):
    return Response({"type": "error.list", "errors": [{"code": code, "message": "No"}]}, status)


@pytest.fixture
def chats():
    kettle, lamp = make_chat("Kettle"), make_chat("Lamp", customer="u-7", ago=timedelta(hours=2))
    kettle.customer_name, kettle.tags, kettle.open = "Tea & Co", ("R&D",), True
    kettle.turns[0].question = "My Kettle leaks badly"
    kettle.turns[1].agent, kettle.turns[1].rating = "Mira Holt", "dislike"
    lamp.turns[0].rating = "like"
    return [kettle, lamp]


@pytest.fixture
def server(serve, chats):
    return serve(site(*chats))


@pytest.fixture
def provider(connect, server):
    return connect(server.profile)


async def titles(provider, wanted=LAST_WEEK):
    return [row.title for row in await list_all(provider, wanted)]


async def test_a_row(provider):
    row = (await list_all(provider))[0]
    assert (row.customer, row.customer_id, row.status) == ("Tea & Co", "u-1042", "open")
    assert "u-1042@customers.example" in row.aliases
    assert any(alias.startswith("+4477") for alias in row.aliases)
    assert tuple(pair for pair in row.details if pair[1]) == (
        ("Agent", "Mira Holt"),
        ("Team", "Orders & returns"),
        ("Satisfaction", "1 of 5"),
        ("Tag", "R&D"),
    )
    address = INTERCOM.console_url({"host": "https://api.eu.intercom.io"}, row)
    assert address == f"https://app.eu.intercom.com/a/inbox/madeup01/inbox/conversation/{row.id}"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"keyword": '"leaks Kettle"'}, ["Kettle"]),
        ({"keyword": "answer"}, []),
        ({"status": "closed"}, ["Lamp"]),
        ({"assignee": "mira holt"}, ["Kettle"]),
        ({"assignee": "Orders & returns"}, ["Kettle"]),
        ({"tag": "r&d", "status": "open", "rating": "1"}, ["Kettle"]),
        ({"rating": "5"}, ["Lamp"]),
    ],
)
async def test_filters(provider, options, expected):
    assert await titles(provider, ListFilter(options=tuple(options.items()))) == expected


async def test_a_keyword_search_says_what_it_left_out(provider):
    page = await provider.conversations(ListFilter(options=(("keyword", "leaks"),)), None)
    assert page.warning == ONLY_OPENINGS


@pytest.mark.parametrize("name", ["tag", "assignee"])
async def test_a_misspelt_name_is_not_an_empty_list(provider, name):
    with pytest.raises(RefusedError, match='called "nobody"'):
        await titles(provider, ListFilter(options=((name, "nobody"),)))


@pytest.mark.parametrize(
    ("customer", "expected"),
    [("Tea & Co", ["Kettle"]), ("u-7", ["Lamp"]), ("U-7@customers.example", ["Lamp"]), ("x", [])],
)
async def test_customers(provider, customer, expected):
    assert await titles(provider, ListFilter(customer=customer)) == expected


async def test_many_contacts_with_one_name(serve, connect):
    chats = [make_chat(f"Chat {n}", 1, f"u-{n}") for n in range(40)]
    for chat in chats:
        chat.customer_name = "Sam"
    rows = await list_all(connect(serve(site(*chats)).profile), ListFilter(customer="Sam"))
    assert len(rows) == 40


@pytest.mark.parametrize("version", ["2.16", "2.18"])
async def test_a_period_includes_its_ends_and_no_more(serve, connect, version):
    chats = [make_chat(str(n), 1, ago=timedelta(seconds=100 + n)) for n in range(5)]
    provider = connect(serve(site(*chats, version=version)).profile)
    assert await titles(provider, ListFilter(chats[3].updated, chats[1].updated)) == ["1", "2", "3"]


@pytest.fixture
def many():
    return [make_chat(f"Chat {n}", 1, ago=timedelta(minutes=10 + n // 50)) for n in range(150)]


async def test_a_chat_that_moves_during_the_walk_is_listed(serve, connect, many):
    provider = connect(serve(site(*many)).profile)
    page = await provider.conversations(LAST_WEEK, None)
    ids = {row.id for row in page.conversations}
    add_turns(many[-1], 30)
    while page.more:
        page = await provider.conversations(LAST_WEEK, page.more)
        ids |= {row.id for row in page.conversations}
    assert ids == {chat.id for chat in many}


async def test_a_refused_cursor_restarts_the_walk_once(serve, connect, many):
    server = serve(site(*many))
    fault = Fault(error(400, "client_error"), when=lambda r: b"starting_after" in r.body)
    server.inject(fault)
    assert len(await list_all(connect(server.profile))) == 150
    fault.times = math.inf
    with pytest.raises(RefusedError):
        await list_all(connect(server.profile))


async def test_a_late_rating_is_activity(server, provider, chats):
    rating = {"rating": 1, "updated_at": int(NOW.timestamp())}
    server.site.changes[chats[1].id] = {"conversation_rating": rating}
    lately = ListFilter(NOW - timedelta(minutes=5), by_activity=True)
    assert await titles(provider, lately) == ["Lamp"]


async def test_a_token_that_may_read_only_conversations(server, provider, chats):
    server.site.forbidden = ("/me", "/admins", "/teams", "/contacts", "/tags")
    assert "can read 2 conversations" in await provider.check()
    assert [row.customer for row in await list_all(provider)] == [
        "Tea & Co",
        "u-7@customers.example",
    ]
    server.requests.clear()
    assert (await transcript(provider, chats[1]))[0][-1] == "answer 3"
    assert len(server.requests) == 1


async def test_a_contact_that_the_search_lacks_is_read_by_id(server, provider, chats):
    server.site.contact_fields = {}
    server.site.changes[chats[0].id] = {"source": None}
    assert (await list_all(provider))[0].customer == "Tea & Co"


async def test_a_merged_contact_is_asked_for_once(server, provider, chats):
    server.site.merged = {records.contact(chats[0])["id"]}
    await list_all(provider)
    await list_all(provider)
    assert sum(r.method == "GET" and "/contacts/" in r.path for r in server.requests) == 1


@pytest.mark.parametrize("name", ["o'hara", "r&copy"])
async def test_an_address_is_unescaped(serve, connect, name):
    (row,) = await list_all(connect(serve(site(make_chat(customer=name))).profile))
    assert [alias for alias in row.aliases if "@" in alias] == [f"{name}@customers.example"]


async def test_names_are_asked_for_again_after_a_fault(server, provider):
    fault = server.inject(Fault(BAD_GATEWAY, math.inf, lambda r: r.path == "/admins"))
    assert dict((await list_all(provider))[0].details)["Agent"].isdigit()
    fault.times = 0
    assert dict((await list_all(provider))[0].details)["Agent"] == "Mira Holt"


@pytest.mark.parametrize(
    ("response", "kind", "hint"),
    [
        (error(401, "unauthorized"), AuthError, "region"),
        (error(401, "token_unauthorized"), AuthError, "permission"),
        (error(403, "api_plan_restricted"), AuthError, "subscription"),
        (NOT_FOUND, NotFoundError, "host"),
    ],
)
async def test_errors_name_their_cause(server, provider, response, kind, hint):
    server.inject(Fault(response, math.inf))
    with pytest.raises(kind) as caught:
        await provider.check()
    assert hint in caught.value.hint


@pytest.mark.parametrize(
    ("pasted", "host"),
    [
        (
            "https://app.eu.intercom.com/a/inbox/abc/inbox/conversation/5?view=List",
            "api.eu.intercom.io",
        ),
        ("app.intercom.com/admins/sign_in", "api.intercom.io"),
        ("https://api.au.intercom.io/conversations/search", "api.au.intercom.io"),
        ("https://app.intercom.com.example.org", "app.intercom.com.example.org"),
        ("https://gateway.example/intercom/me", "gateway.example/intercom"),
    ],
)
def test_pasted_addresses(pasted, host):
    assert checked_value(INTERCOM, INTERCOM.fields[0], pasted, {}) == f"https://{host}"


async def test_a_sync_leaves_part_of_the_window_free(server, connect, chats):
    server.site.requests_per_window = 20
    waits = asyncio.Queue()
    provider = connect(server.profile, on_wait=lambda seconds, _: waits.put_nowait(seconds))

    async def read_for_ever():
        with in_background():
            while True:
                await transcript(provider, chats[0])

    task = asyncio.create_task(read_for_ever())
    try:
        assert 0 < await asyncio.wait_for(waits.get(), 60) <= 10
        assert len(server.requests) >= 12
        assert (await transcript(provider, chats[1]))[0][-1] == "answer 3"
        assert server.site.refused == 0
    finally:
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)
