"""Complete lists, newest first."""

from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.chats import NOW, add_turns, list_all, make_chat
from tests.providers.dify.fixtures import BOTH, START, Replay, asked, tied_list
from tui.demo.script import Turn
from tui.demo.server import Response
from tui.model import ListFilter
from tui.providers.dify import records as list_rows

USERS = ("alice", "bob", "佐藤")
both = pytest.mark.parametrize("name", BOTH)


async def listed(provider, wanted=None, after_first=lambda page: None):
    rows, warnings, cursor = {}, [], None
    for number in range(200):
        page = await provider.conversations(wanted or ListFilter(), cursor)
        rows |= {row.id: row for row in page.conversations}
        warnings += [page.warning] if page.warning else []
        if number == 0:
            after_first(page)
        if (cursor := page.more) is None:
            return list(rows.values()), warnings
    raise AssertionError("the list never ended")


def ids(rows):
    return sorted(row.id for row in rows)


@both
async def test_every_conversation_is_listed_or_there_is_a_warning(serve, connect, name, in_loop):
    server = serve(name)
    provider = connect(server.profile | {"users": USERS})

    @settings(max_examples=25)
    @given(
        groups=st.lists(st.integers(1, 5) | st.sampled_from([40, 97, 99, 130]), max_size=7),
        users=st.integers(1, 3),
        shuffled=st.booleans(),
        fine=st.booleans(),
    )
    @example(groups=[1, 350, 1], users=1, shuffled=True, fine=False)
    def check(groups, users, shuffled, fine):
        chats = tied_list(groups, USERS[:users], step=61)
        server.site.chats = {chat.id: chat for chat in chats}
        server.site.shuffles_ties, server.site.fine_times = shuffled, fine
        rows, warnings = in_loop(listed(provider))
        assert warnings or ids(rows) == ids(chats)
        if max(groups, default=0) < 100:
            assert not warnings
            assert [row.time for row in rows] == sorted((row.time for row in rows), reverse=True)

    await in_loop.run(check)


@both
async def test_a_bulk_update_hides_nothing(serve, connect, name):
    chats = tied_list([2, 450, 2], started_apart=True)
    server = serve(name, chats)
    server.site.shuffles_ties = True
    rows, warnings = await listed(connect(server.profile))
    assert (ids(rows), warnings) == (ids(chats), [])


@both
@pytest.mark.parametrize("event", ["last shown gets a turn", "unseen gets a turn", "deleted"])
async def test_changes_during_the_walk_hide_nothing(serve, connect, name, event):
    chats = tied_list([1] * 250)
    server = serve(name, chats)

    def change(page):
        last = page.conversations[-1].id
        if event == "deleted":
            del server.site.chats[last]
        else:
            chat = chats[5] if event.startswith("unseen") else server.site.chats[last]
            chat.turns.append(Turn(NOW, "again", "yes"))

    rows, warnings = await listed(connect(server.profile), after_first=change)
    assert (ids(rows), warnings) == (ids(chats), [])


@both
async def test_a_period_holds_what_went_on_in_it_and_stops_the_walk(serve, connect, name):
    chats = tied_list([1] * 900)
    chats[-1].started = START
    server = serve(name, chats)
    wanted = ListFilter(chats[880].updated.replace(microsecond=0), chats[882].updated)
    rows, _ = await listed(connect(server.profile), wanted)
    assert [row.title for row in rows] == ["chat 899", "chat 882", "chat 881", "chat 880"]
    assert len(asked(server, "conversations")) == 1


@both
async def test_a_customer_is_matched_exactly(serve, connect, name):
    chats = [make_chat(user, customer=user) for user in ("u-1", "u-10", "U-1")]
    rows, _ = await listed(connect(serve(name, chats).profile), ListFilter(customer="u-1"))
    assert [row.title for row in rows] == ["u-1"]


@both
async def test_a_revision_follows_the_transcript(serve, connect, name, monkeypatch):
    chat = make_chat(ago=timedelta(minutes=1), now=datetime.now(UTC))
    provider = connect(serve(name, [chat]).profile)

    async def revision():
        return (await list_all(provider))[0].revision

    first = await revision()
    assert await revision() == first != ""
    add_turns(chat, 1)
    second = await revision()
    monkeypatch.setattr(list_rows, "_ANSWERING", timedelta(0))
    assert len({first, second, await revision()}) == 2  # time alone changes nothing


@both
async def test_an_ignored_cursor_ends_with_a_warning(serve, connect, name):
    data = [{"id": str(n), "updated_at": 1000 - n} for n in range(100)]
    body = {"data": data, "page": 1, "total": 500, "has_more": True}
    _, warnings = await listed(connect(serve(Replay(name, lambda r: Response(body))).profile))
    assert "same page" in warnings[0]


async def test_a_quiet_customer_is_asked_for_once(serve, connect):
    chats = [make_chat(customer="quiet", ago=timedelta(days=9)), *tied_list([1] * 350)]
    server = serve("dify", chats)
    rows, _ = await listed(connect(server.profile))
    assert (len(rows), rows[-1].customer) == (351, "quiet")
    assert [request.query["user"] for request in server.requests].count("quiet") == 1


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "America/New_York", "Pacific/Kiritimati"])
async def test_a_tie_between_pages_is_listed_again_in_the_accounts_zone(serve, connect, zone):
    chats = tied_list([5, 40, 80])
    # New York's clocks show 01:30 twice that night, and this is the first time.
    shift = datetime(2025, 11, 2, 5, 30, tzinfo=UTC) - START
    for chat in chats:
        chat.started = chat.turns[0].time = chat.started + shift
    server = serve("dify-console", chats)
    server.site.shuffles_ties, server.site.timezone = True, zone
    rows, warnings = await listed(connect(server.profile))
    assert (ids(rows), warnings) == (ids(chats), [])
    assert any("start" in request.query for request in server.requests)


@pytest.mark.parametrize(
    ("options", "customer", "titles"),
    [
        ({"keyword": "KETTLE"}, "", ["Kettle", "Kettle lid"]),
        ({"keyword": "kettle"}, "bob", ["Kettle lid"]),
        ({"annotation": "annotated"}, "", ["Toaster"]),
        ({"annotation": "not annotated"}, "", ["Kettle", "Kettle lid"]),
    ],
)
async def test_console_filters(serve, connect, options, customer, titles):
    chats = [make_chat(), make_chat("Kettle lid", customer="bob"), make_chat("Toaster")]
    chats[2].turns[0].note = "Offer a refund."
    wanted = ListFilter(customer=customer, options=tuple(options.items()))
    rows, _ = await listed(connect(serve("dify-console", chats).profile), wanted)
    assert sorted(row.title for row in rows) == titles
