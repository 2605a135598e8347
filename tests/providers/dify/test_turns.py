"""Reading rows, however they are written."""

import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.chats import list_all, read_all
from tests.providers.dify.fixtures import Replay
from tests.providers.mutations import mutated
from tui.demo.server import Response
from tui.errors import ProviderError
from tui.model import Conversation, Kind, ListFilter, Role
from tui.providers.dify.pages import Row
from tui.providers.dify.records import read_turns
from tui.records import conversation_record, json_line, message_record

SITE = "https://dify.example.com"


def turn(**record):
    return read_turns([Row("m", 1, True, {"query": "q"} | record)], (), "alice", SITE)


@pytest.mark.parametrize(
    ("answer", "thoughts", "said"),
    [
        ('<THINK mode="deep">hm</Think>\nYes.', ["hm"], "Yes."),
        ("<think>a</think>One.<think>b</think>Two.", ["a", "b"], "One.\n\nTwo."),
        ("Wait. <think>never closed", ["never closed"], "Wait."),
        ("<think></think>Yes.", [], "Yes."),
        ("Write `<think>` first.", [], "Write `<think>` first."),
        ("A <think-tank> said so.\n", [], "A <think-tank> said so.\n"),
    ],
)
def test_reasoning_is_folded(answer, thoughts, said):
    _, message = turn(answer=answer)
    assert [part.text for part in message.parts if part.kind == Kind.REASONING] == thoughts
    assert message.text == said


@given(st.lists(st.sampled_from(["<think>", "</think>", "<think a>", "<", "`", "7", "\n"])))
def test_folding_loses_no_words(pieces):
    _, message = turn(answer="".join(pieces))
    assert sum(part.text.count("7") for part in message.parts) == pieces.count("7")


@given(st.text())
def test_text_without_tags_is_kept_as_it_is(text):
    question, answer = turn(query=text, answer=text)
    assert question.text == text
    assert answer.text == text or not text.strip() or re.search("(?i)<think", text)


def test_a_megabyte_of_half_open_tags():
    text = "<think " * 150_000
    assert turn(answer=text)[1].text == text


def test_relative_links_point_at_the_server():
    files = [{"url": "/files/1"}, {"url": "https://cdn.example.com/2"}]
    question, answer = turn(answer="![chart](/files/3)", message_files=files)
    assert [part.url for part in question.parts[1:]] == [f"{SITE}/files/1", files[1]["url"]]
    assert answer.parts[0].markdown == f"![chart]({SITE}/files/3)"


def test_fields_of_later_releases():
    _, answer = turn(
        answer="a",
        status="paused",
        total_tokens=42,
        total_price="0.0021",
        currency="USD",
        provider_response_latency=1.5,
        extra_contents=[],
    )
    assert dict(answer.details) == {
        "Status": "paused",
        "Tokens": "42",
        "Cost": "0.0021 USD",
        "Model time": "1.50 s",
    }


def test_a_tool_step_that_is_not_json():
    step = {"thought": "Look it up.", "tool": "find", "tool_input": "kettle", "observation": "{"}
    thought, tool, _ = turn(answer="a", agent_thoughts=[step])[1].parts
    assert (thought.text, tool.fields) == ("Look it up.", (("input", "kettle"), ("output", "{")))


async def test_a_malformed_row_keeps_its_place(serve, connect):
    rows = [{"id": str(n), "created_at": n, "query": f"q{n}", "answer": "a"} for n in (1, 2)]
    body = {"data": [rows[0], "nonsense", rows[1]]}
    provider = connect(serve(Replay("dify", lambda request: Response(body))).profile)
    messages, _ = await read_all(provider, Conversation("c"))
    assert [message.text for message in messages] == ["q1", "a", "[unreadable record]", "q2", "a"]
    assert (messages[2].role, messages[2].raw) == (Role.UNKNOWN, "nonsense")


@pytest.mark.parametrize(
    "name",
    [
        "service_messages_content/rich",
        "service_messages_content/agent_thoughts",
        "service_conversations/non_ascii_user",
        "service_errors/unknown_first_id",
        "console_messages/rich",
        "console_conversations/page1",
    ],
)
async def test_a_mutated_reply_gives_records_or_a_provider_error(
    serve, connect, exchanges, in_loop, name
):
    server = serve(Replay("dify" if name.startswith("service") else "dify-console", None))
    provider = connect(server.profile)

    async def records():
        if "conversations" in name:
            return map(conversation_record, await list_all(provider, ListFilter()))
        messages, _ = await read_all(provider, Conversation("c"), 8)
        return (message_record("c", message) for message in messages)

    @settings(max_examples=60)
    @given(mutated(exchanges[name]["body"]))
    def check(body):
        server.site.reply = lambda request: Response(body, exchanges[name]["status"])
        with suppress(ProviderError):
            for record in in_loop(records()):
                assert record["id"] and json_line(record).encode()

    await in_loop.run(check)
