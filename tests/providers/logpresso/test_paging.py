import math
import ssl
from datetime import UTC, datetime, timedelta

import pytest
import trustme

from tests.chats import add_turns, list_all, make_chat, read_all, spoken
from tui import limits
from tui.demo.server import Fault, Response
from tui.demo.sites.logpresso import LogpressoSite
from tui.errors import AuthError, BadReplyError, NotFoundError, RefusedError
from tui.model import Conversation, ListFilter
from tui.providers.base import NO_PROGRESS
from tui.providers.logpresso.provider import INCOMPLETE
from tui.providers.logpresso.transcript import ONLY_LATEST


@pytest.fixture
def start(serve, connect):
    def start(*chats, **readings):
        server = serve(LogpressoSite(list(chats)))
        vars(server.site).update(readings)
        return server, connect(server.profile)

    return start


def texts(messages):
    return [message.text for message in messages]


def spaced(count):
    return [make_chat(f"Chat {n}", 1, ago=timedelta(minutes=20 + n)) for n in range(count)]


def ids(chats):
    return [chat.id for chat in chats]


LIMITS = [{}, {"largest_limit": 4}, {"largest_limit": 30, "over_the_limit": "refused"}]


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("repeats_anchor", [False, True])
@pytest.mark.parametrize("size", [1, 40, 10_000])
async def test_every_reading_gives_the_exact_transcript(start, limit, repeats_anchor, size):
    chats = [make_chat(f"{turns} turns", turns) for turns in (1, 2, 20, 61)]
    for turn in chats[-1].turns:
        turn.time = chats[-1].started
    server, provider = start(*chats, **limit, repeats_anchor=repeats_anchor)
    for chat in chats:
        messages, gaps = await read_all(provider, Conversation(chat.id), size)
        assert (texts(messages), gaps) == (spoken(chat), [])
    queries = [request.query for request in server.requests if request.path.endswith("/chats")]
    assert all(query["limit"] and query.get("since") != "" for query in queries)


async def test_a_short_page_ends_a_chat_once_a_longer_one_was_seen(start):
    server, provider = start(make_chat("Long", 30), make_chat("Short", 3, ago=timedelta(days=1)))
    costs = []
    for row in await list_all(provider):
        server.requests.clear()
        await read_all(provider, row, 10_000)
        costs.append(len(server.requests))
    assert costs == [2, 1]


@pytest.mark.parametrize("unknown_since", ["empty", "newest", "error"])
@pytest.mark.parametrize("deleted", [slice(40, 41), slice(41, 42), slice(38, 44)])
@pytest.mark.parametrize("largest_limit", [None, 20])
async def test_a_cursor_survives_its_chats_deletion(start, unknown_since, deleted, largest_limit):
    chat = make_chat(turns=60)
    _, provider = start(chat, unknown_since=unknown_since, largest_limit=largest_limit)
    page = await provider.messages(Conversation(chat.id), None, 40)
    del chat.turns[deleted]
    add_turns(chat, 30)
    older = []
    while page.older:
        page = await provider.messages(Conversation(chat.id), page.older, 40)
        older[:0] = texts(page.messages)
    assert (older, page.gap) == (spoken(chat)[: 2 * min(40, deleted.start)], "")


async def test_a_server_that_ignores_since_leaves_a_gap(start):
    chat = make_chat(turns=60)
    _, provider = start(chat, ignores_since=True, largest_limit=20)
    messages, found = await read_all(provider, Conversation(chat.id), 40)
    assert (texts(messages), found) == (spoken(chat)[-40:], [NO_PROGRESS])


async def test_a_page_too_big_to_read_is_asked_for_in_smaller_ones(start, monkeypatch):
    monkeypatch.setattr(limits, "REPLY_BYTES", 30_000)
    chat = make_chat(turns=150)
    _, provider = start(chat)
    messages, gaps = await read_all(provider, Conversation(chat.id), 10_000)
    assert (texts(messages), gaps) == (spoken(chat), [])


async def test_without_the_chats_call_the_latest_turns_show_with_a_gap(start):
    chat = make_chat(turns=12)
    _, provider = start(chat, version="4.0", has_chats_call=False)
    messages, gaps = await read_all(provider, Conversation(chat.id))
    assert (texts(messages), gaps) == (spoken(chat)[4:], [ONLY_LATEST])
    with pytest.raises(NotFoundError):
        await read_all(provider, Conversation(make_chat("Other").id))


async def test_opening_by_guid_gives_the_header_once(start):
    chat = make_chat("VPN failures")
    server, provider = start(chat)
    page = await provider.messages(Conversation(chat.id), None, 40)
    header = page.conversation
    assert (header.title, header.customer, header.updated) == (chat.title, "analyst", chat.updated)
    assert page.messages[0].author == "analyst"
    await provider.messages(header, None, 40)
    assert [request.path.endswith("/chats") for request in server.requests] == [False, True, True]


@pytest.mark.parametrize("list_paging", ["offset", "since", "since only", "none"])
@pytest.mark.parametrize(
    "list_envelope", ["total_count", "total", "no count", "other name", "bare"]
)
@pytest.mark.parametrize("limit", [{}, LIMITS[2] | {"largest_limit": 50}, {"largest_limit": 40}])
async def test_every_style_of_list_is_read_whole(start, list_paging, list_envelope, limit):
    chats = spaced(100)
    style = {"list_paging": list_paging, "list_envelope": list_envelope}
    _, provider = start(*chats, **style, **limit, list_newest_first=False)
    page = await provider.conversations(ListFilter(), None)
    assert (ids(page.conversations), page.more, page.warning) == (ids(chats), None, "")


@pytest.mark.parametrize("list_envelope", ["total_count", "no count"])
async def test_a_list_that_cannot_be_paged_says_so(start, list_envelope):
    limit = {"largest_limit": 50, "over_the_limit": "refused"}
    _, provider = start(*spaced(60), list_paging="ignored", list_envelope=list_envelope, **limit)
    page = await provider.conversations(ListFilter(), None)
    assert (len(page.conversations), page.warning) == (50, INCOMPLETE)


async def test_period_and_owner_are_applied_here(start):
    chats = spaced(5)
    _, provider = start(*chats)
    wanted = ListFilter(chats[3].updated, chats[1].updated, "analyst")
    assert ids(await list_all(provider, wanted)) == ids(chats[1:4])
    assert await list_all(provider, ListFilter(customer="analys")) == []


async def test_a_conversation_that_may_still_be_answering_is_due_again(start):
    _, provider = start(make_chat("New", ago=timedelta(0), now=datetime.now(UTC)), *spaced(1))
    assert [row.due_before > datetime.now(UTC) for row in await list_all(provider)] == [True, False]


async def test_a_missing_list_is_explained_and_the_key_still_checked(start, connect):
    server, provider = start(make_chat(), list_paging="missing")
    page = await provider.conversations(ListFilter(), None)
    assert (page.conversations, page.more) == ((), None)
    assert "Press o to open another by its GUID" in page.warning
    assert "cannot list" in await provider.check()
    with pytest.raises(AuthError):
        await connect(server.profile | {"api_key": "not-the-key"}).check()


async def test_a_wrong_host_is_not_taken_for_a_missing_list(start):
    server, provider = start()
    server.inject(Fault(Response("<h1>Not Found</h1>", 404), times=math.inf))
    for call in (provider.check, lambda: list_all(provider)):
        with pytest.raises(BadReplyError, match="Check the host"):
            await call()


async def test_a_low_role_fails_the_check(start):
    _, provider = start(permitted=False)
    with pytest.raises(AuthError, match="Member"):
        await provider.check()


async def test_a_private_ca_works_only_through_ca_file(serve, connect, tmp_path):
    authority, chat = trustme.CA(), make_chat()
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    server = serve("logpresso", [chat], tls=tls)
    with pytest.raises(RefusedError, match="ca_file"):
        await connect(server.profile).check()
    assert not server.requests
    trusting = connect(server.profile, ca_file=str(tmp_path / "ca.pem"))
    assert texts((await read_all(trusting, Conversation(chat.id)))[0]) == spoken(chat)
