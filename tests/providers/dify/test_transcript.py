"""Whole transcripts, whatever the ties, the page sizes and the damage."""

import math
from itertools import cycle

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.chats import add_turns, list_all, make_chat, read_all
from tests.providers.dify.fixtures import BOTH, Replay, asked, questions, tied_chat
from tui.demo.server import BAD_GATEWAY, Fault, Response
from tui.errors import NotFoundError, RefusedError, ServerError
from tui.model import Conversation, ListFilter, Rating

pytestmark = pytest.mark.parametrize("name", BOTH)

READINGS = ("shuffles_ties", "fine_times", "newest_first", "linked")


def row_of(chat):
    return Conversation(chat.id, customer_id=chat.customer_id)


def numbered(first, last):
    return [f"q{n}" for n in range(first, last + 1)]


async def pages_until_error(provider, row, sizes, cursor=None):
    """Messages as they came, repeats included; the gaps; and the cursor and error it ended on."""
    messages, gaps = [], []
    for size, _ in zip(cycle(sizes), range(1000), strict=False):
        try:
            page = await provider.messages(row, cursor, size)
        except (RefusedError, ServerError) as error:
            return messages, gaps, cursor, error
        messages[:0] = page.messages
        gaps += [page.gap] if page.gap else []
        if (cursor := page.older) is None:
            return messages, gaps, None, None
    raise AssertionError("the transcript never ended")


async def test_every_message_comes_once_or_a_gap_is_reported(serve, connect, name, in_loop):
    server = serve(name)
    provider = connect(server.profile)

    @settings(max_examples=40)
    @given(
        groups=st.lists(
            st.integers(1, 6) | st.sampled_from([1, 1, 1, 30, 99, 100, 130]), max_size=7
        ),
        sizes=st.lists(st.integers(1, 50) | st.just(10_000), min_size=1, max_size=3),
        readings=st.sets(st.sampled_from(READINGS)),
    )
    @example(groups=[1, 1, 120, 1, 1], sizes=[40], readings={"shuffles_ties"})
    @example(groups=[99, 99, 1], sizes=[1], readings={"shuffles_ties", "linked"})
    def check(groups, sizes, readings):
        chat = tied_chat(groups)
        server.site.chats = {chat.id: chat}
        for reading in READINGS:
            setattr(server.site, reading, reading in readings)
        messages, gaps, _, error = in_loop(pages_until_error(provider, row_of(chat), sizes))
        found, stored = questions(messages), numbered(1, sum(groups))
        assert error is None
        assert len({message.id for message in messages}) == len(messages) == 2 * len(found)
        assert [m.time for m in messages] == sorted(m.time for m in messages)
        assert gaps or sorted(found) == sorted(stored)
        if max(groups, default=0) < 100:
            assert not gaps
            assert not any(message.labels for message in messages)
            if "linked" in readings or not readings & {"shuffles_ties", "newest_first"}:
                assert found == stored

    await in_loop.run(check)


async def test_damage_is_never_silent_and_costs_only_what_is_behind_it(
    serve, connect, name, in_loop
):
    server = serve(name)
    provider = connect(server.profile)

    @settings(max_examples=25)
    @given(
        groups=st.lists(st.integers(1, 4), min_size=1, max_size=10),
        size=st.integers(1, 30),
        shuffled=st.booleans(),
        data=st.data(),
    )
    def check(groups, size, shuffled, data):
        chat = tied_chat(groups)
        bad = data.draw(st.sampled_from(chat.turns))
        server.site.chats, server.site.damaged = {chat.id: chat}, {bad.question}
        server.site.shuffles_ties = shuffled
        messages, gaps, _, error = in_loop(pages_until_error(provider, row_of(chat), [size]))
        found = questions(messages)
        assert gaps or "damaged" in str(error)
        assert len(set(found)) == len(found)
        newer = {t.question for t in chat.turns if (t.time - bad.time).total_seconds() > 1}
        assert newer <= set(found)

    await in_loop.run(check)


async def test_the_first_page_is_one_small_request(serve, connect, name):
    chat = tied_chat([1] * 980 + [3] + [1] * 18)
    server = serve(name, [chat])
    page = await connect(server.profile).messages(row_of(chat), None, 40)
    assert [request.query["limit"] for request in asked(server, "messages")] == ["20"]
    assert questions(page.messages) == numbered(984, 1001)


async def test_a_whole_read_takes_few_requests(serve, connect, name):
    chat = tied_chat([1, 1, 2] * 500)
    server = serve(name, [chat])
    messages, _ = await read_all(connect(server.profile), row_of(chat), 10_000)
    assert len(messages) == 4000
    assert len(asked(server, "messages")) <= 1.1 * 20


async def test_a_capped_limit_is_not_the_start(serve, connect, name):
    chat = tied_chat([1] * 50)
    server = serve(name, [chat])
    server.site.capped_limit = 20
    messages, gaps = await read_all(connect(server.profile), row_of(chat), 10_000)
    assert (questions(messages), gaps) == (numbered(1, 50), [])


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("size", [2, 6, 8, 200])
async def test_earlier_versions_across_pages(serve, connect, name, size, linked):
    chat = tied_chat([1] * 9)
    for index in (0, 3, 4, 8):
        chat.turns[index].first_answer = f"first {index}"
    server = serve(name, [chat])
    server.site.linked = linked
    messages, _ = await read_all(connect(server.profile), row_of(chat), size)
    replaced = [message.text for message in messages if message.labels == ("earlier version",)]
    assert replaced == ["q1", "first 0", "q4", "first 3", "q5", "first 4", "q9", "first 8"]


async def test_an_abandoned_branch_is_labelled_pages_away_from_its_fork(serve, connect, name):
    parents = [None, "1", "2", "3", "4", "5", "6", "1", "8"]
    rows = [
        {"id": str(n), "created_at": n, "query": f"q{n}", "answer": "a", "parent_message_id": p}
        for n, p in enumerate(parents, 1)
    ]

    def reply(request):
        older = rows[: int(request.query.get("first_id", 10)) - 1]
        return Response({"data": older[-int(request.query["limit"]) :]})

    provider = connect(serve(Replay(name, reply)).profile)
    messages, _ = await read_all(provider, Conversation("c", customer_id="alice"), 6)
    assert questions([message for message in messages if message.labels]) == numbered(2, 7)


async def test_a_parent_lost_in_a_gap_replaces_nothing(serve, connect, name):
    chat = tied_chat([1, 1, 120, 1])
    server = serve(name, [chat])
    server.site.linked = True
    messages, gaps = await read_all(connect(server.profile), row_of(chat))
    assert len(gaps) == 1
    assert questions(messages)[:2] == ["q1", "q2"]
    assert not any(message.labels for message in messages)


async def test_a_cursor_whose_turn_was_deleted(serve, connect, name):
    chat = tied_chat([1] * 300)
    server = serve(name, [chat])
    page = await connect(server.profile).messages(row_of(chat), None, 40)
    server.site.purged.add(page.messages[0].text)
    add_turns(chat, 250)
    older, gaps, *_ = await pages_until_error(
        connect(server.profile), row_of(chat), [40], page.older
    )
    assert (questions([*older, *page.messages]), gaps) == (numbered(1, 300), [])


async def test_a_damaged_turn_stops_the_walk_until_it_is_repaired(serve, connect, name):
    chat = tied_chat([1] * 60)
    server = serve(name, [chat])
    server.site.damaged.add("q40")
    provider = connect(server.profile)
    newer, gaps, cursor, error = await pages_until_error(provider, row_of(chat), [40])
    assert (questions(newer), gaps) == (numbered(41, 60), [])
    assert "damaged record" in str(error)
    server.site.damaged.clear()
    older, *_ = await pages_until_error(provider, row_of(chat), [40], cursor)
    assert questions(older + newer) == numbered(1, 60)


async def test_a_damaged_turn_is_stepped_over_from_its_own_second(serve, connect, name):
    chat = tied_chat([1, 1, 2, 1])
    server = serve(name, [chat])
    server.site.damaged.add("q3")
    messages, gaps = await read_all(connect(server.profile), row_of(chat))
    assert questions(messages) == ["q1", "q2", "q4", "q5"]
    assert ["damaged" in gap for gap in gaps] == [True]


async def test_held_back_turns_come_after_an_outage(serve, connect, name):
    chat = tied_chat([1] * 30)
    server = serve(name, [chat])
    fault = server.inject(Fault(BAD_GATEWAY, math.inf, lambda r: "first_id" in r.query))
    provider = connect(server.profile)
    newer, _, cursor, error = await pages_until_error(provider, row_of(chat), [40])
    assert isinstance(error, ServerError)
    fault.times = 0
    older, *_ = await pages_until_error(provider, row_of(chat), [40], cursor)
    assert questions(older + newer) == numbered(1, 30)


async def test_an_ignored_cursor_ends_with_a_gap(serve, connect, name):
    rows = [{"id": str(n), "created_at": n, "query": "q", "answer": "a"} for n in range(1, 101)]
    provider = connect(serve(Replay(name, lambda request: Response({"data": rows}))).profile)
    _, gaps = await read_all(provider, Conversation("c", customer_id="alice"))
    assert ["same page" in gap for gap in gaps] == [True]


async def test_an_answer_keeps_its_id_when_it_is_filled_in(serve, connect, name):
    chat = make_chat(turns=1)
    chat.turns[0].answer = ""
    provider = connect(serve(name, [chat]).profile)
    _, pending = (await provider.messages(row_of(chat), None, 40)).messages
    chat.turns[0].answer, chat.turns[0].rating = "Done.", "like"
    _, done = (await provider.messages(row_of(chat), None, 40)).messages
    assert (done.id, done.text, done.rating, done.labels) == (pending.id, "Done.", Rating.LIKE, ())


async def test_only_the_console_can_tell_that_a_turn_went_missing(serve, connect, name):
    server = serve(name, [tied_chat([1] * 30)])
    provider = connect(server.profile)
    (row,) = await list_all(provider, ListFilter())
    server.site.purged.add("q3")
    _, gaps = await read_all(provider, row)
    assert ["counts more" in gap for gap in gaps] == ([True] if name == "dify-console" else [])


@pytest.mark.parametrize("id", ["", "kettle"])
async def test_what_is_not_an_id(serve, connect, name, id):
    with pytest.raises(NotFoundError, match="not a Dify conversation id"):
        await connect(serve(name).profile).messages(Conversation(id), None, 40)


async def test_opening_by_id_learns_the_customer(serve, connect, name):
    chats = [make_chat("Other", customer="adam"), make_chat(customer="zoe")]
    page = await connect(serve(name, chats).profile).messages(Conversation(chats[1].id), None, 40)
    assert page.conversation.customer_id == page.messages[0].author == "zoe"


async def test_a_held_back_turn_survives_damage_in_its_second(serve, connect, name):
    rows = [{"id": str(n), "created_at": n, "query": f"q{n}", "answer": "a"} for n in (1, 2, 3)]
    damage = Response({"code": "invalid_param", "message": "Invalid upload file"}, 400)

    def reply(request):
        """The damaged turn shares the first one's second, and sorts ahead of it after a cursor."""
        if "first_id" not in request.query:
            return Response({"data": rows})
        return Response({"data": []}) if request.query["first_id"] == "1" else damage

    provider = connect(serve(Replay(name, reply)).profile)
    messages, gaps = await read_all(provider, Conversation("c", customer_id="alice"), 6)
    assert (questions(messages), len(gaps)) == (["q1", "q2", "q3"], 1)
