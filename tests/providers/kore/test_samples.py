"""The vendor's published replies, served over loopback."""

import math
from datetime import UTC, datetime

import pytest

from tui.demo.server import Fault, Response
from tui.errors import AuthError, NotFoundError
from tui.model import Conversation, Kind, ListFilter, Role

CUSTOMER, BOT = Role.CUSTOMER, Role.BOT


@pytest.fixture
def replaying(kore):
    def start(reply, status=200, times=math.inf):
        server, provider = kore()
        server.inject(Fault(Response(reply, status), times=times))
        return provider

    return start


@pytest.fixture
def transcript(replaying, sample):
    async def read(name):
        reply = sample(f"kore/messages-{name}.json")
        for row in reply["messages"]:
            if "sessionId" in row:  # the vendor masked each one differently
                row["sessionId"] = "session"
        session = Conversation("session", started=datetime.now(UTC))
        return await replaying(reply).messages(session, None, 40)

    return read


async def test_get(transcript):
    page = await transcript("get")
    assert [message.role for message in page.messages] == [BOT, CUSTOMER, BOT]
    assert page.messages[1].text == "pay bill"
    assert page.messages[1].time == datetime(2025, 9, 1, 12, 18, 22, 204_000, UTC)
    assert page.conversation.aliases[0].startswith("83896956-")
    assert (page.older, page.gap) == (None, "")


async def test_flat_rows(transcript):
    messages = (await transcript("by-call-id")).messages
    assert len({message.id for message in messages}) == 7
    assert [m.text for m in messages if m.role == CUSTOMER] == ["Help.", "Order food.", "Register"]


async def test_lite_promises_more_than_it_sends(transcript):
    page = await transcript("lite")
    assert [(message.role, message.text) for message in page.messages] == [(CUSTOMER, "hi")]
    assert "may be missing" in page.gap


async def test_secure_form(transcript):
    event, form, reminder = (await transcript("post-secure-form")).messages
    assert (event.role, event.text) == (Role.SYSTEM, "[event]")
    assert (form.role, form.delivery) == (Role.AGENT, "read")
    assert (form.parts[0].kind, form.parts[0].title) == (Kind.FORM, "Test form")
    assert "42d5f0ac" not in f"{form} {form.raw}"
    assert (reminder.role, reminder.labels) == (BOT, ("live-agent channel",))
    assert reminder.text.startswith("Hace tiempo")


async def test_voice_latency(transcript):
    question, answer = (await transcript("voice-latency")).messages
    assert question.time == datetime(2026, 3, 28, 12, 18, 22, 204_000, UTC)
    assert dict(answer.details)["Latency"] == "1234 ms"


@pytest.mark.parametrize(
    ("name", "channel", "counts", "containment", "aliases"),
    [
        ("agent", "rtm", [7], "agent transfer", ()),
        ("by-call-id", "korevg", [4], "agent transfer", ("+1123456789",)),
        ("by-id", "rtm", [3], "self-service", ()),
        ("dropoff", "rtm", [1], "drop-off", ()),
        ("more-available", "korevg", [4], "agent transfer", ("+112*****89",)),
        ("selfservice", "rtm", [6, 8], "self-service", ()),
    ],
)
async def test_sessions(replaying, sample, name, channel, counts, containment, aliases):
    provider = replaying(sample(f"kore/sessions-{name}.json"))
    page = await provider.conversations(ListFilter(), None)
    row = page.conversations[0]
    assert [row.message_count for row in page.conversations] == counts
    assert (row.channel, row.aliases) == (channel, aliases)
    assert dict(row.details)["Containment"] == containment
    assert row.started < row.updated
    assert (await provider.conversations(ListFilter(), page.more)).warning == ""


async def test_an_invalid_session(replaying, sample):
    reply = sample("kore/sessions-by-id.json")
    with pytest.raises(NotFoundError):
        await replaying(reply).messages(Conversation(reply["invalidSessions"][0]), None, 40)


@pytest.mark.parametrize("status", [200, 400, 401])
@pytest.mark.parametrize(("name", "words"), [("expiry", "<= 1 hour"), ("replay", "a replay")])
async def test_token_errors(replaying, sample, name, words, status):
    with pytest.raises(AuthError, match=words):
        await replaying(sample(f"kore/error-jti-{name}.json"), status).check()
