"""With an app key, customers' comments come from the list of all the app's ratings."""

import math

import pytest

from tests.chats import list_all, make_chat, read_all
from tui.demo.server import Fault, Response
from tui.errors import ServerError


def rated_chat(name, turns):
    chat = make_chat(name, turns)
    for number, turn in enumerate(chat.turns):
        turn.rating, turn.comment = "dislike", f"{name} {number}"
    return chat


def is_for_ratings(request):
    return request.path.endswith("/app/feedbacks")


async def comments(provider, title):
    [row] = [row for row in await list_all(provider) if row.title == title]
    messages, _ = await read_all(provider, row)
    return [message.feedback.comment for message in messages if message.rating]


async def test_chats_share_the_pages_and_a_new_comment_is_still_found(serve, connect):
    chats = [rated_chat("Long", 230), rated_chat("Short", 2), make_chat("Unrated")]
    server = serve("dify", chats)
    provider = connect(server.profile)
    assert await comments(provider, "Unrated") == []
    assert not any(map(is_for_ratings, server.requests))
    assert await comments(provider, "Long") == [f"Long {number}" for number in range(230)]
    asked = sum(map(is_for_ratings, server.requests))
    assert await comments(provider, "Short") == ["Short 0", "Short 1"]
    assert sum(map(is_for_ratings, server.requests)) == asked
    chats[2].turns[-1].rating, chats[2].turns[-1].comment = "like", "Thanks"
    assert await comments(provider, "Unrated") == ["Thanks"]


async def test_a_server_without_the_list_still_gives_the_ratings(serve, connect):
    server = serve("dify", [rated_chat("Old", 2)])
    server.inject(Fault(Response(status=404), math.inf, is_for_ratings))
    assert await comments(connect(server.profile), "Old") == ["", ""]


async def test_an_outage_is_not_taken_for_no_comment(serve, connect):
    server = serve("dify", [rated_chat("Old", 2)])
    server.inject(Fault(Response(status=503), math.inf, is_for_ratings))
    with pytest.raises(ServerError):
        await comments(connect(server.profile), "Old")
