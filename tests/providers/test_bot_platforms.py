"""What the bot platforms state about a chat, beyond the situations that all platforms share."""

import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from tests.chats import list_all, message, read_all
from tui.demo.chats.situations import situations
from tui.demo.server import Fault, Response
from tui.demo.sites import SITES
from tui.model import Conversation, ListFilter, Purpose, Role
from tui.providers import PLATFORMS
from tui.providers.kore.records import read_rows
from tui.providers.liveperson.brand_records import read_transcript

AUTOMATIC, DIALOGUE, HANDOVER = Purpose.AUTOMATIC, Purpose.DIALOGUE, Purpose.HANDOVER
NAMES = ("dify-console", "kore", "liveperson", "liveperson-consumer", "altatech", "logpresso")
CASES = [(platform, name) for platform in NAMES for name in SITES[platform].situations]


def situation(name, **changes):
    return replace(situations(datetime.now(UTC))[name], **changes)


@pytest.fixture
def fetch(serve, connect):
    """Gives the row and the messages of a site's one chat."""

    async def read(server):
        provider = connect(server.profile)
        [row] = await list_all(provider, ListFilter(datetime.now(UTC) - timedelta(days=7)))
        messages, _ = await read_all(provider, row)
        return row, list(messages)

    return read


@pytest.mark.parametrize(("platform", "name"), CASES)
async def test_rereading_finds_the_facts_that_a_fetch_gives(serve, fetch, platform, name):
    server = serve(platform, [situation(name)])
    row, messages = await fetch(server)
    unstated = {"purpose": DIALOGUE, "superseded": False, "latency": None, "feedback": None}
    stored = [replace(message, **unstated) for message in messages]
    rereader = PLATFORMS[platform].rereader(server.profile)
    old_row = replace(row, closed=None, is_test=None, by_mail=None, assignee=None, tags=None)
    new_row = rereader.whole_chat(rereader.conversation(old_row), iter(stored))
    assert [new for held in stored for new in rereader.message(new_row, held)] == messages
    assert (new_row.closed, new_row.is_test, new_row.tags) == (row.closed, row.is_test, row.tags)


async def test_a_chat_in_difys_studio_is_a_test(serve, fetch):
    server = serve("dify-console", [situation("test chat")])
    server.site.mode = "chat"  # a Chatflow does not list them
    row, _ = await fetch(server)
    assert row.is_test


async def test_kores_messages_can_show_that_a_session_is_a_test(serve, connect):
    chat = situation("greeted")
    provider = connect(serve("kore", [chat]).profile)
    [row] = await list_all(provider, ListFilter(chat.started - timedelta(hours=1)))
    chat.is_test = True
    assert not row.is_test
    assert (await provider.messages(row, None, 20)).conversation.is_test


async def test_a_transferred_call_awaits_no_reply_in_its_transcript(serve, fetch):
    row, messages = await fetch(
        serve("kore", [situation("handed to nobody", channel="voice", open=False)])
    )
    assert row.transferred
    assert [message.purpose for message in messages] == [DIALOGUE] * 3


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("messages-get", [(DIALOGUE, None), (DIALOGUE, None), (AUTOMATIC, None)]),
        ("messages-post-secure-form", [(DIALOGUE, None), (DIALOGUE, None), (AUTOMATIC, None)]),
        ("messages-voice-latency", [(DIALOGUE, None), (DIALOGUE, 1.234)]),
    ],
)
def test_kores_examples(sample, name, facts):
    messages = read_rows(sample(f"kore/{name}.json")["messages"])
    assert [(message.purpose, message.latency) for message in messages] == facts
    assert not any(message.undelivered for message in messages)


def test_kores_alerts_and_failures():
    alert, failed = read_rows(
        [
            {"_id": "1", "type": "outgoing", "ms": 0, "text": "Your bill is due."},
            {"_id": "2", "type": "outgoing", "ms": 1, "status": "failed", "text": "Yes."},
        ]
    )
    assert (alert.purpose, alert.undelivered) == (Purpose.OUTBOUND, False)
    assert (failed.purpose, failed.undelivered) == (DIALOGUE, True)


@pytest.mark.parametrize(
    ("source", "later", "purpose"),
    [
        ("bot", [], HANDOVER),
        ("bot", ["bot"], HANDOVER),  # it said "please hold" after transferring
        ("bot", ["system", "person", "other bot"], HANDOVER),
        ("bot", ["other bot", "person"], DIALOGUE),
        ("person", [], DIALOGUE),
    ],
)
def test_only_a_bots_transfer_to_people_is_a_hand_over(source, later, purpose):
    kinds = {"bot": "Bot", "other bot": "Bot", "person": "Human", "system": "System"}
    said = {"type": "TEXT_PLAIN", "messageData": {"msg": {"text": "Hello"}}}
    senders = [("customer", "Consumer", 1), *((each, "Agent", 3) for each in later)]
    messages = read_transcript(
        {
            "info": {"conversationId": "c"},
            "agentParticipants": [{"agentId": id, "userTypeName": kinds[id]} for id in kinds],
            "messageRecords": [
                said | {"seq": seq, "participantId": id, "sentBy": side, "timeL": 1.7e12 + time}
                for seq, (id, side, time) in enumerate(senders)
            ],
            "transfers": [{"timeL": 1.7e12 + 2, "reason": "Skill", "sourceAgentId": source}],
        }
    )
    assert (messages[1].text, messages[1].purpose) == ("Transferred.", purpose)


@pytest.mark.parametrize(("name", "assignee"), [("greeted", ""), ("slow person", "Ines")])
async def test_a_liveperson_bot_is_no_assignee(serve, fetch, name, assignee):
    row, _ = await fetch(serve("liveperson", [situation(name)]))
    assert (row.assignee, row.closed) == (assignee, True)


@pytest.mark.parametrize(
    ("earlier", "assignee"), [(None, None), (Role.BOT, ""), (Role.AGENT, "Robin")]
)
def test_an_upgraded_chats_silent_agent_is_its_assignee_only_if_known_as_a_person(
    earlier, assignee
):
    rereader = PLATFORMS["liveperson"].rereader({})
    if earlier:
        rereader.whole_chat(Conversation("1"), [message(0, role=earlier, raw={"participantId": 7})])
    info = {"latestAgentId": "7", "latestAgentFullName": "Robin"}
    row = Conversation("2", details=(("Agent", "Robin"),), raw={"info": info})
    assert rereader.whole_chat(rereader.conversation(row), [message(0)]).assignee == assignee


@pytest.mark.parametrize("platform", ["liveperson", "liveperson-consumer"])
async def test_a_survey_is_neither_replies_nor_questions(serve, fetch, platform):
    _, messages = await fetch(serve(platform, [situation("middling survey")]))
    said = [message.purpose for message in messages if message.role != Role.SYSTEM]
    assert said == [DIALOGUE, DIALOGUE, *[AUTOMATIC, Purpose.RATING] * 2]
    assert [(m.rating, m.feedback.score) for m in messages if m.feedback] == [(None, 3)]


async def test_altatechs_notice_after_a_persons_reply_starts_no_hand_over(serve, fetch):
    server = serve("altatech", [situation("greeted", tags=("hours",))])
    roles = ["user", "assistant", "", "human_agent", ""]
    rows = [
        {"message_id": str(at), "create_time": 1.7e12 + at, "role": role, "content": "Hello"}
        for at, role in enumerate(roles)
    ]
    reply = Response({"conversation_content": rows})
    server.inject(Fault(reply, math.inf, lambda request: request.path == "/v2/messages"))
    row, messages = await fetch(server)
    assert [m.purpose for m in messages] == [DIALOGUE, DIALOGUE, HANDOVER, DIALOGUE, DIALOGUE]
    assert row.tags == ("hours",)
