import math
from contextlib import suppress
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.chats import chat_id, list_all, make_chat, read_all
from tests.providers.mutations import mutated
from tui.demo.server import NOT_FOUND, Fault, Response
from tui.errors import AuthError, BadReplyError, NotFoundError, ProviderError, RefusedError
from tui.model import Conversation, Kind, ListFilter, Role
from tui.providers import PLATFORMS
from tui.providers.logpresso.transcript import ONLY_LATEST
from tui.records import conversation_record, json_line, message_record

LISTED = Conversation(chat_id("Kettle"), title="Kettle", raw={})
REQUEST = {"method": "DELETE", "path": "/api/sonar/rules/7", "params": {"force": True}}
STEP = {"idx": 0, "content": "Remove the rule", "status": "COMPLETED", "request": REQUEST}


@pytest.fixture
def server(serve):
    return serve("logpresso", [make_chat()])


@pytest.fixture
def answering(server, connect):
    """The provider, once its server answers everything with one reply."""
    provider = connect(server.profile)

    def answering(body, status=200):
        server.faults[:] = [Fault(Response(body, status), times=math.inf)]
        return provider

    return answering


@pytest.fixture
def turn(answering):
    async def turn(*tasks, **more):
        chat = {"guid": "g1", "question": "Why?", "tasks": list(tasks)} | more
        return (await answering({"chats": [chat]}).messages(LISTED, None, 40)).messages

    return turn


async def test_chats_sample(answering, sample):
    page = await answering(sample("logpresso/chats-5.0.json")).messages(LISTED, None, 40)
    question, answer = page.messages
    assert (question.role, answer.role) == (Role.CUSTOMER, Role.BOT)
    assert question.text.startswith("Show me blocked IPs")
    assert question.time == datetime(2024, 9, 15, 5, 30, 5, tzinfo=UTC)
    assert answer.time == datetime(2024, 9, 15, 5, 30, 30, tzinfo=UTC)
    step = answer.parts[0]
    assert step.title == f"{answer.text} · completed · GET /api/sonar/response-logs"
    assert '"total_count": 3' in dict(step.fields)["response"]


@pytest.mark.parametrize(("version", "owner", "count"), [("4.0", "", 0), ("5.0", "alice", 2)])
async def test_conversation_samples(server, answering, sample, version, owner, count):
    body = sample(f"logpresso/conversation-{version}-ko.json")
    provider = answering(body)
    server.faults.insert(0, Fault(NOT_FOUND, when=lambda request: "limit" in request.query))
    page = await provider.messages(Conversation(LISTED.id), None, 40)
    record = body["conversation"]
    assert (page.conversation.title, page.conversation.customer) == (record["title"], owner)
    said = [text for c in record["chats"] for text in (c["question"], c["tasks"][0]["content"])]
    assert [message.text for message in page.messages] == said
    assert (len(said), page.gap) == (count, ONLY_LATEST)


@pytest.mark.parametrize(
    ("name", "error", "words"),
    [
        ("error-400-bad-guid", NotFoundError, "not a GUID"),
        ("error-400-limit-missing", RefusedError, "limit should be not null"),
        ("error-500-cannot-get-conversation", NotFoundError, "its own account"),
        ("error-500-conversation-not-found-4.0", NotFoundError, "no such conversation"),
        ("error-500-no-permission", AuthError, "Member role"),
        ("other-endpoint-error-400-bad-offset", RefusedError, "should be int type"),
    ],
)
async def test_error_samples_are_not_retried(server, answering, sample, name, error, words):
    provider = answering(sample(f"logpresso/{name}.json"), 500 if "500" in name else 400)
    with pytest.raises(error, match=words):
        await provider.messages(LISTED, None, 20)
    assert len(server.requests) == 1


async def test_another_lists_envelope_is_understood(answering, sample):
    provider = answering(sample("logpresso/other-endpoint-logger-groups-list.json"))
    (row,) = await list_all(provider, ListFilter())
    assert (row.id[:8], row.updated) == ("0565a218", datetime(2023, 10, 1, 13, 20, 44, tzinfo=UTC))


async def test_an_unfamiliar_500_of_sonars_own_is_quoted_and_permanent(server, answering):
    provider = answering({"error_code": "illegal-state", "error_msg": "no licence"}, 500)
    with pytest.raises(RefusedError, match="no licence"):
        await provider.check()
    assert len(server.requests) == 1


async def test_two_arrays_are_not_guessed_between(answering):
    with pytest.raises(BadReplyError):
        await list_all(answering({"warnings": [], "items": [{"guid": "g"}]}))


@pytest.mark.parametrize("answer_in", ["content", "response", "stream", "chat"])
@pytest.mark.parametrize("error_on", ["task", "chat"])
async def test_the_answer_and_the_error_are_found_anywhere(server, connect, answer_in, error_on):
    vars(server.site).update(answer_in=answer_in, error_on=error_on)
    first, second, _ = server.site.chats[LISTED.id].turns
    first.tool = ("find_order", '{"order": 7}', '{"state": "sent"}')
    second.error = "The model timed out"
    messages, _ = await read_all(connect(server.profile), LISTED)
    assert messages[1].text == "answer 1"
    assert messages[1].parts[0].title == "Find order · completed · GET /api/sonar/find_order"
    assert "answer 2" in messages[3].text
    assert messages[3].text.count("[error] The model timed out") == 1


@pytest.mark.parametrize(
    ("state", "words", "labels"),
    [
        ({"approved": False}, "completed", ()),
        ({"need_approve": True, "approved": True}, "completed · approved", ()),
        ({"need_approve": True, "status": "STOPPED"}, "stopped · not approved", ("stopped",)),
        (
            {"need_approve": True, "status": "WAIT_APPROVE"},
            "waiting for approval",
            ("waiting for approval",),
        ),
        ({"status": "LOADED"}, "LOADED", ("unfinished",)),
    ],
)
async def test_a_steps_line_has_its_status_and_approval(server, turn, state, words, labels):
    _, answer = await turn(STEP | state)
    assert answer.parts[0].title == f"Remove the rule · {words} · DELETE /api/sonar/rules/7"
    assert (answer.text, answer.labels) == ("Remove the rule", labels)
    assert [request.method for request in server.requests] == ["GET"]


async def test_tasks_follow_idx_and_long_content_is_prose(turn):
    essay = "First line.\nSecond line."
    _, answer = await turn(
        {"idx": 2, "content": "Done."}, STEP | {"idx": 1, "content": essay}, STEP
    )
    assert [part.kind for part in answer.parts] == [Kind.TOOL, Kind.TOOL, Kind.TEXT, Kind.TEXT]
    assert answer.text == f"{essay}\nDone."


async def test_prose_repeated_in_the_response_is_said_once(turn):
    _, answer = await turn({"category": "QNA", "content": "Yes.", "response": {"answer": "Yes."}})
    assert answer.text == "Yes."


async def test_a_large_response_is_shortened_but_whole_in_raw(turn):
    response = {"rows": ["x" * 100] * 10_000}
    _, answer = await turn(STEP | {"response": response, "post_action": {"open": "ticket"}})
    fields = dict(answer.parts[0].fields)
    assert len(fields["response"]) < 4_100
    assert fields["post action"] == '{"open": "ticket"}'
    assert answer.raw["tasks"][0]["response"] == response


async def test_a_failed_step_is_an_error(turn):
    _, answer = await turn(STEP | {"status": "ERROR", "error": {"error_msg": "rule is locked"}})
    assert answer.text == "Remove the rule\n[error] rule is locked"


@pytest.mark.parametrize("tasks", [None, []])
async def test_a_question_without_tasks_says_so(turn, tasks):
    (question,) = await turn(tasks=tasks)
    assert (question.text, question.labels) == ("Why?", ("no reply recorded",))


async def test_nothing_unrecognised_is_dropped(turn):
    question, answer = await turn(7, question=None, verdict={"risk": "low"})
    assert (question.text, answer.text) == ("[unreadable record]", "[unreadable step]")
    assert answer.parts[1].fields == (("verdict", '{"risk": "low"}'),)


async def test_mutated_replies_raise_only_provider_errors(server, answering):
    time = "2026-03-02 09:15:00+0900"
    task = STEP | {"response": {"text": "Gone"}, "error": {"message": "No"}, "need_approve": True}
    chat = {"guid": "g1", "question": "Why?", "tasks": [task], "created": time, "updated": time}
    row = {"guid": "c1", "title": "Rules", "owner_name": "analyst", "updated": time}
    body = {"total_count": 1, "conversations": [row], "chats": [chat, chat | {"guid": "g2"}]}
    body |= {"conversation": row | {"chats": [{"guid": "g3", "question": "Hi", "created": time}]}}
    replies, read = [], 0

    @given(st.lists(mutated(body), min_size=2, max_size=2))
    def draw(drawn):
        replies.extend(drawn)

    draw()
    for number, reply in enumerate(replies):
        provider = answering(b"null" if reply is None else reply)
        with suppress(ProviderError):
            json_line([conversation_record(c) for c in await list_all(provider, ListFilter())])
        if number % 3 == 0:
            server.faults.insert(0, Fault(NOT_FOUND, when=lambda request: "limit" in request.query))
        with suppress(ProviderError):
            messages, _ = await read_all(provider, Conversation("c1"))
            read += bool(json_line([message_record("c1", message) for message in messages]))
    assert read > len(replies) / 2


@pytest.mark.parametrize("prefix", ["", "/sonar", "/api/proxy"])
@pytest.mark.parametrize(
    "pasted", ["", "/api", "/api/sonar", "/API/sonar/api/sonar", "/api/sonar/ai/conversations/g"]
)
def test_base_path(prefix, pasted):
    assert PLATFORMS["logpresso"].base_path(prefix + pasted) == prefix


@pytest.mark.parametrize("response", [{"message": "Rule deleted"}, "Rule deleted"])
async def test_the_response_to_a_request_is_not_prose(turn, response):
    _, answer = await turn(STEP | {"response": response}, {"idx": 1, "content": "It is gone."})
    assert answer.text == "It is gone."
    assert "Rule deleted" in dict(answer.parts[0].fields)["response"]


@pytest.mark.parametrize("place", ["content", "response", "stream"])
async def test_reasoning_is_in_its_own_part_only(turn, place):
    _, answer = await turn({"status": "STOPPED", place: "<think>Stall.</think>Soon."})
    assert answer.text == "Soon."
    assert [part.kind for part in answer.parts if "Stall" in repr(part)] == [Kind.REASONING]


async def test_text_under_an_unknown_key_is_shown(turn):
    _, answer = await turn({"response": {"result": "Two hosts"}}, advice="Patch them")
    assert answer.text == "Result: Two hosts\nAdvice: Patch them"


async def test_credentials_in_a_step_are_not_kept(turn):
    request = REQUEST | {"body": '{"login": "mina", "password": "live-secret"}'}
    _, answer = await turn(STEP | {"request": request, "response": {"api_key": "live-secret"}})
    assert "mina" in repr(answer)
    assert "live-secret" not in repr(answer) + repr(answer.raw)
