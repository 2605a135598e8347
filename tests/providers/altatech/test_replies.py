import math
import time
from contextlib import suppress
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.chats import chat_id, list_all, make_chat, read_all
from tests.providers.mutations import mutated
from tui.demo.server import Fault, Response
from tui.errors import (
    AuthError,
    BadReplyError,
    NotFoundError,
    ProviderError,
    RefusedError,
    ServerError,
    ThrottledError,
)
from tui.model import Conversation, Kind, ListFilter, Rating, Role
from tui.providers import PLATFORMS
from tui.records import conversation_record, json_line, message_record

NOW_PLEASE = (("Retry-After", "0"),)


@pytest.fixture
def server(serve):
    return serve("altatech", [make_chat()])


@pytest.fixture
def answering(server, connect):
    """The provider, once its server answers everything with one reply."""
    provider = connect(server.profile)

    def answering(body, status=200, headers=()):
        server.faults[:] = [Fault(Response(body, status, headers), times=math.inf)]
        return provider

    return answering


async def newest(provider):
    return await provider.messages(Conversation("c1"), None, 40)


async def test_agent_sample(answering, sample):
    assert '"Conversational App"' in await answering(sample("altatech/agent-detail.json")).check()


@pytest.mark.parametrize(("edition", "channel"), [("2025-10", "API"), ("2026-10", "LIVECHAT")])
async def test_list_samples(answering, sample, edition, channel):
    provider = answering(sample(f"altatech/conversation-list-{edition}.json"))
    first, second = await list_all(provider, ListFilter())
    assert (first.title, first.customer, first.message_count) == ("2+3=?", "3", 2)
    assert first.updated == datetime(2023, 9, 13, 2, 42, 32, 383000, tzinfo=UTC)
    assert (second.channel, dict(second.details)["Cost (credits)"]) == (channel, "0.59")
    assert dict(first.details).get("Categories") == ("Pricing" if edition == "2026-10" else None)


@pytest.mark.parametrize("edition", ["2025-12", "2026-10"])
async def test_transcript_samples(answering, sample, edition):
    page = await newest(answering(sample(f"altatech/messages-v2-{edition}.json")))
    question, answer = page.messages
    assert (question.role, question.rating, page.older) == (Role.CUSTOMER, None, None)
    assert [part.title for part in question.parts[1:3]] == ["TAXI1", "TAXI2"]
    assert not question.parts[0].markdown
    assert (answer.role, answer.rating) == (Role.BOT, Rating.LIKE)
    assert [part.kind for part in answer.parts] == [Kind.TEXT, *[Kind.ATTACHMENT] * 3]
    assert answer.parts[1].text.startswith("Transcribed")
    assert answer.parts[2].url.endswith("example.pdf")


async def test_sample_sender_is_the_customer_but_the_channels_number_is_not(answering, sample):
    body = sample("altatech/messages-v2-2026-10.json")
    page = await newest(answering(body))
    sender = body["user_sender"]
    assert page.conversation.aliases == (sender["profile"]["name"], sender["user_id"])
    assert dict(page.conversation.details)["Call recording"] == body["audio_record_url"]
    assert dict(page.messages[1].details)["Sentiment"] == "positive"


async def test_legacy_sample(server, answering, sample):
    provider = answering(sample("altatech/messages-v1.json"))
    server.faults.insert(0, Fault(Response("<h1>Not Found</h1>", 404)))
    page = await newest(provider)
    assert [message.role for message in page.messages] == [Role.BOT, Role.CUSTOMER, Role.BOT]
    assert page.messages[1].text.startswith("What are the features")


@pytest.mark.parametrize("status", [200, 400])
async def test_nested_error_sample(answering, sample, status):
    with pytest.raises(RefusedError, match="HTTP 400, A human-readable"):
        await newest(answering(sample("altatech/error-nested-overview-template.json"), status))


@pytest.mark.parametrize(
    ("code", "error", "requests"),
    [
        (20055, AuthError, 1),
        (20059, AuthError, 1),
        (40000, RefusedError, 1),
        (40001, ThrottledError, 4),
        (40008, ThrottledError, 4),
        (40010, ServerError, 4),
        (40127, AuthError, 1),
        (40356, NotFoundError, 1),
        (50000, ServerError, 4),
    ],
)
@pytest.mark.parametrize("status", [200, 400, 403, 404])
async def test_the_code_decides_at_any_status(server, answering, code, error, requests, status):
    with pytest.raises(error, match=f"code {code}, why") as caught:
        await newest(answering({"code": code, "message": "why"}, status, NOW_PLEASE))
    assert caught.value.hint
    assert len(server.requests) == requests


async def test_an_unfamiliar_code_under_200_is_an_error(answering):
    with pytest.raises(RefusedError, match="code 41234, why"):
        await newest(answering({"code": 41234, "message": "why", "conversation_content": []}))


@pytest.mark.parametrize("nested_errors", [False, True])
@pytest.mark.parametrize("error_status", ["from code", "always 200"])
async def test_an_empty_chat_is_told_from_a_missing_one(
    serve, connect, nested_errors, error_status
):
    server = serve("altatech", [make_chat("Empty", 0)])
    vars(server.site).update(nested_errors=nested_errors, error_status=error_status)
    provider = connect(server.profile)
    assert await read_all(provider, Conversation(chat_id("Empty"))) == ([], [])
    with pytest.raises(NotFoundError):
        await newest(provider)


async def test_a_spent_day_is_not_asked_again(server, answering):
    reset = str(int(time.time()) + 3 * 3600)
    headers = (("X-RateLimit-Remaining", "0"), ("X-RateLimit-Reset", reset))
    provider = answering({"code": 40008}, 400, headers)
    for _ in range(2):
        with pytest.raises(ThrottledError, match="180 minutes"):
            await newest(provider)
    assert len(server.requests) == 1


async def test_a_wrong_path_blames_the_host(server, connect):
    with pytest.raises(BadReplyError, match="Check the profile's host"):
        await newest(connect(server.profile | {"host": f"{server.address}/nowhere"}))


async def test_odd_records_leave_the_rest_of_the_page(answering):
    rows = [
        {"message_id": "a", "role": "user", "content": "bare", "create_time": 5000},
        {"message_id": "b", "role": "coach", "content": [{"type": "text", "text": "no branch"}]},
        {"message_id": "c", "content": [{"branch_content": [{"type": "hologram"}]}]},
        {"message_id": "d", "content": 7},
        "not a record",
        {"message_id": "e", "role": "user", "content": "rated", "feedback": "NEGATIVE"},
    ]
    page = await newest(answering({"conversation_content": rows}))
    assert [(message.role, message.text) for message in page.messages] == [
        (Role.CUSTOMER, "bare"),
        (Role.UNKNOWN, "no branch"),
        (Role.SYSTEM, "[unsupported content: hologram]"),
        (Role.UNKNOWN, "[unreadable record]"),
        (Role.UNKNOWN, "[unreadable record]"),
        (Role.CUSTOMER, "rated"),
    ]
    assert (page.messages[1].author, page.messages[5].rating) == ("coach", Rating.DISLIKE)
    assert [message.raw for message in page.messages] == rows


async def test_mutated_replies_raise_only_provider_errors(answering):
    categories = [{"category_name": "Delivery"}]
    items = [{"type": "text", "text": "Hi"}, {"type": "image", "image": [{"url": "u", "size": 1}]}]
    message = {"message_id": "m1", "parent_message_id": "m1", "create_time": 5000, "role": "user"}
    message |= {"content": [{"branch_content": items}], "question_categories": categories}
    row = {"conversation_id": "c1", "user_id": "u", "recent_chat_time": 5000, "message_count": 2}
    body = {"code": 0, "bot_id": "b", "total": 2, "list": [row, dict(row)]}
    body |= {"conversation_content": [message, message | {"message_id": "m2"}]}
    body |= {"user_sender": {"user_id": "u", "profile": {"name": "Noor"}}}
    replies, read = [], 0

    @given(st.lists(mutated(body), min_size=2, max_size=2))
    def draw(drawn):
        replies.extend(drawn)

    draw()
    for reply in replies:
        provider = answering(b"null" if reply is None else reply)
        with suppress(ProviderError):
            await provider.check()
        with suppress(ProviderError):
            json_line([conversation_record(c) for c in await list_all(provider, ListFilter())])
        with suppress(ProviderError):
            messages, _ = await read_all(provider, Conversation("c1"))
            read += bool(json_line([message_record("c1", message) for message in messages]))
    assert read > len(replies) / 2


@pytest.mark.parametrize("prefix", ["", "/proxy", "/v1/proxy"])
@pytest.mark.parametrize(
    "pasted", ["", "/v1", "/V2", "/v1/v1", "/v2/messages", "/v1/bot/conversation/page"]
)
def test_base_path(prefix, pasted):
    assert PLATFORMS["altatech"].base_path(prefix + pasted) == prefix


async def test_only_a_bots_text_is_marked_up(answering):
    source = "<think>Refuse.</think>No. ![chart](data:image/png;base64,AAAA)"
    rows = [{"message_id": role, "role": role, "content": source} for role in ("user", "assistant")]
    customer, bot = (await newest(answering({"conversation_content": rows}))).messages
    assert customer.text == source
    assert [part.kind for part in bot.parts] == [Kind.REASONING, Kind.TEXT, Kind.ATTACHMENT]


async def test_an_unknown_item_shows_its_text_but_not_its_credentials(answering):
    item = {"type": "card", "card": {"id": "k7", "offer": "Free lid", "token": "live-secret"}}
    rows = [{"message_id": "a", "role": "assistant", "content": [{"branch_content": [item]}]}]
    (message,) = (await newest(answering({"conversation_content": rows}))).messages
    assert message.text == "[unsupported content: card]\nCard offer: Free lid"
    assert "live-secret" not in repr(message.raw)
