"""Whatever a server sends, only a ProviderError or a sound page comes out."""

import json
import math
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.chats import list_all, make_chat
from tests.providers.mutations import mutated
from tui.demo.server import Fault, Response
from tui.errors import ProviderError
from tui.model import Conversation, ListFilter
from tui.records import conversation_record, message_record

WANTED = ListFilter(datetime(2026, 3, 1, tzinfo=UTC), datetime(2026, 3, 4, tzinfo=UTC))


def full_chat():
    chat = make_chat(turns=1, now=datetime(2026, 3, 3, tzinfo=UTC))
    turn = chat.turns[0]
    turn.agent, turn.rating, turn.file, turn.form, turn.note = "Sam", "like", "a.png", "Card", "n"
    turn.choices, turn.cards = ("Yes",), (("Kettle", "1.7 l"),)
    return chat


@pytest.fixture(
    params=[
        ("liveperson", "/app/token"),
        ("liveperson", "/conversations/search"),
        ("liveperson", "/conversation/search"),
        ("liveperson-consumer", "/metadata/search"),
        ("liveperson-consumer", "/content/search"),
    ],
    ids=lambda param: param[1],
)
async def exchange(request, serve, connect):
    name, ending = request.param
    server = serve(name, [full_chat()])
    provider = connect(server.profile)
    assert await read_everything(provider)
    asked = next(r for r in server.requests if r.path.endswith(ending))
    body = json.loads(json.dumps(server.site.answer(asked).body))
    if "access_token" in body:  # every read now asks for a new token
        server.site.tokens.clear()
        body |= {"access_token": "a-token-that-is-refused", "expires_in": "3600"}
    fault = server.inject(Fault(None, math.inf, lambda r: r.path.endswith(ending)))
    return provider, fault, body


async def read_everything(provider):
    rows = await list_all(provider, WANTED)
    page = await provider.messages(rows[0] if rows else Conversation(full_chat().id), None, 40)
    json.dumps([conversation_record(row) for row in [*rows, page.conversation] if row])
    json.dumps([[message_record("", message), message.raw] for message in page.messages])
    assert len({message.id for message in page.messages} - {""}) == len(page.messages)
    assert [m.time for m in page.messages] == sorted(m.time for m in page.messages)
    return page.messages


@settings(max_examples=80)
@given(data=st.data())
async def test_mutated_replies(exchange, data):
    provider, fault, body = exchange
    fault.response = Response(json.dumps(data.draw(mutated(body))).encode())
    try:
        await read_everything(provider)
    except ProviderError as error:
        assert error.what
