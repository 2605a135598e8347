"""Replies recorded from Dify 1.16.1, served again over loopback."""

import json
from dataclasses import replace

import pytest

from tests.chats import all_bytes, list_all, read_all
from tests.providers.dify.fixtures import Replay, replay_of
from tui.demo.server import Response
from tui.model import Conversation, Feedback, Kind, ListFilter, Message, Rating, Role
from tui.providers import PLATFORMS
from tui.text.parts import said_text

ROW = Conversation("c", customer="alice", customer_id="alice")
TOKEN = "LiveFormToken0123456789"
SAID = {
    "agent-function-call": ["When does it ship? fc", "Let me check.", "It ships on Wednesday."],
    "agent-react": ["When does it ship? react", "It is a Wednesday."],
    "file-as-form-input": ["invoice in the form", "invoice.txt", "You said: invoice in the form"],
    "human-input-submitted": ["49 EUR", "Cancel", "ZX-99017", "Confirm refund", "that is done."],
    "human-input-waiting": ["second refund", "Refund details", "49 EUR", "Confirm refund"],
    "separated-reasoning-and-failure": ["It ships on Wednesday.", "FAIL now", "quota used up"],
}
BOTH = [name for name in SAID if name not in ("agent-function-call", "file-as-form-input")]
PAGES = [(name, 0) for name in SAID] + [(name, 1) for name in BOTH]
CONSOLE, SERVICE = 0, 1
on_both = pytest.mark.parametrize("api", [CONSOLE, SERVICE])


@pytest.fixture
def recording(sample):
    def load(name, api):
        text = json.dumps(sample(f"dify-1.16/{name}.json")[api])
        return json.loads(text.replace('"BLANKED"', f'"{TOKEN}"'))

    return load


@pytest.fixture
def read(recording, serve, connect):
    async def messages(name, api=CONSOLE):
        return (await read_all(connect(serve(replay_of(recording(name, api))).profile), ROW))[0]

    return messages


def background(message):
    return [(p.text or p.title, *p.fields) for p in message.parts if p.is_background]


@on_both
async def test_a_submitted_form_is_the_customer_speaking(read, api):
    messages = await read("human-input-submitted", api)
    form = "[form Refund details]\nPlease confirm the refund of 49 EUR. Order number: "
    assert [(message.role, said_text(message)) for message in messages] == [
        (Role.CUSTOMER, "I want a refund"),
        (Role.BOT, f"{form}[order]\n[Confirm refund] [Cancel]"),
        (Role.CUSTOMER, f"{form}ZX-99017\norder: ZX-99017\nConfirm refund"),
        (Role.BOT, "Thanks, that is done."),
    ]
    assert [message.id.split(":")[1] for message in messages] == ["q", "form", "submission", "a"]
    assert not any(message.open_until or message.labels for message in messages)
    assert "Cost" not in dict(messages[-1].details)


@on_both
async def test_a_waiting_form_stays_open_until_it_expires(read, api):
    _, form, answer = await read("human-input-waiting", api)
    assert (form.labels, answer.labels) == (("not submitted",), ("no answer",))
    assert form.open_until.timestamp() == answer.open_until.timestamp() == 1797835499


async def test_function_calls(read):
    _, answer = await read("agent-function-call")
    assert answer.text == "Let me check.\n\nIt ships on Wednesday."
    assert background(answer) == [
        ("Current Time", ("output", "2026")),
        (
            "Weekday Calculator",
            ("input", '{"year": 2026, "month": 3, "day": 5}'),
            ("output", "March 5, 2026 is Thursday."),
            ("calls", "2; Dify keeps only the last"),
        ),
        ("SECRETTHOUGHT weigh it",),
    ]


@on_both
async def test_react_thoughts_are_given_once(read, api):
    _, answer = await read("agent-react", api)
    steps = [step[0] for step in background(answer)]
    assert steps == ["I need the day.", "Weekday Calculator", "I know it."]
    assert answer.text == "It is a Wednesday."


async def test_reasoning_kept_apart_from_the_answer(read):
    answer = (await read("separated-reasoning-and-failure"))[1]
    assert background(answer) == [("SECRETTHOUGHT weigh it",)]


async def test_a_file_given_as_an_input(read):
    question, _ = await read("file-as-form-input")
    file = question.parts[1]
    assert (file.kind, file.title) == (Kind.ATTACHMENT, "invoice.txt")
    assert file.url.startswith("http://127.0.0.1") and "/files/209f5c15" in file.url
    assert question.details == (("plan", "x"), ("receipt", "invoice.txt"))


async def test_an_agents_chat_is_read_from_its_logs(sample, serve, connect):
    chats, missing, _, logs = sample("dify-1.16/agent-mode-404.json")
    agent, chat = logs["request"].split("/")[4::2]
    replies = {"chat-conversations": chats, "chat-messages": missing, f"{chat}/messages": logs}

    def reply(request):
        for ending, exchange in replies.items():
            if request.path.endswith(ending):
                return Response(exchange["body"], exchange["status"])
        return Response({"mode": "agent", "bound_agent_id": agent})

    server = serve(Replay("dify-console", reply))
    provider = connect(server.profile)
    messages, gaps = await read_all(provider, (await list_all(provider, ListFilter()))[1])
    assert [message.text for message in messages] == [
        f"agent v2 {what} {number}" for number in (0, 1) for what in ("question", "answer")
    ]
    assert (gaps, messages[0].author, messages[1].details) == ([], "alice", ())
    assert f"GET {server.requests[-1].path}" == logs["request"]


@pytest.mark.parametrize(("name", "api"), PAGES)
def test_exports_and_search(recording, serve, add_profile, backscroll, home, name, api):
    exchange = recording(name, api)
    add_profile(server=serve(replay_of(exchange)))
    id = exchange["body"]["data"][0]["conversation_id"]
    for format in ("txt", "md", "html", "csv", "json", "jsonl"):
        result = backscroll("export", id, "--format", format)
        assert result.status == 0
        at = 0
        for text in SAID[name]:
            at = result.out.index(text, at)
        assert "form_token" not in result.out and TOKEN not in result.out
        if format in ("txt", "md", "html"):
            for hidden in ("SECRETTHOUGHT", "SYSTEMPROMPT", "I need the day", "$output"):
                assert hidden not in result.out
    for text in SAID[name]:
        assert backscroll("search", "--json", f'"{text}"').rows
    assert not backscroll("search", "--json", "SYSTEMPROMPT").rows
    assert TOKEN.lower().encode() not in all_bytes(home.archives)


@pytest.mark.parametrize(("name", "api"), PAGES)
@pytest.mark.parametrize("labels", [(), ("earlier version",)])
async def test_rereading_gives_what_a_fetch_gives(recording, serve, connect, name, api, labels):
    exchange = recording(name, api)
    profile = serve(replay_of(exchange)).profile
    fetched, _ = await read_all(connect(profile), ROW)
    fetched = [replace(m, labels=labels + m.labels, superseded=bool(labels)) for m in fetched]
    rereader = PLATFORMS[profile["provider"]].rereader(profile)
    # Version 1 of the archive held a question and an answer, the answer with the row as it came.
    rows = {f"{row['id']}:a": row for row in exchange["body"]["data"]}
    version_1 = [
        Message(m.id, m.role, m.time, author=m.author, labels=labels, raw=rows.get(m.id, m.raw))
        for m in fetched
        if m.id.endswith((":q", ":a"))
    ]
    for stored in (version_1, fetched):
        reread = [new for held in stored for new in rereader.message(ROW, held)]
        assert reread == fetched
        assert [message.raw for message in reread] == [message.raw for message in fetched]


@pytest.fixture
def fetch(recording, serve, connect):
    async def read(name, api):
        return (await read_all(connect(serve(replay_of(recording(name, api))).profile), ROW))[0]

    return read


async def test_only_the_customers_rating_and_comment_count(fetch):
    answers = (await fetch("rating-comment", CONSOLE))[1:6:2]
    assert [(answer.rating, answer.feedback) for answer in answers] == [
        (Rating.DISLIKE, Feedback(comment="Not helpful at all", agent="")),
        (None, None),  # staff disliked this one
        (None, None),
    ]


@on_both
async def test_both_halves_of_a_regenerated_turn_are_superseded(fetch, api):
    messages = await fetch("regenerated", api)
    assert [message.superseded for message in messages] == [False] * 2 + [True] * 2 + [False] * 4


@on_both
@pytest.mark.parametrize(
    ("name", "milliseconds"),
    [
        ("separated-reasoning-and-failure", [None, 188, None, None]),  # the model alone took 9
        ("human-input-waiting", [None, 345, None]),
        ("human-input-submitted", [None, None, None, 179]),
    ],
)
async def test_latency_goes_with_the_message_that_ended_the_run(fetch, api, name, milliseconds):
    messages = await fetch(name, api)
    assert [m.latency and round(m.latency * 1000) for m in messages] == milliseconds
