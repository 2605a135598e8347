"""Forms, agents' steps and credentials, in shapes that the recordings lack."""

import json

import pytest

from tests.chats import NOW
from tests.providers.dify.test_turns import turn
from tui.demo.script import Turn
from tui.demo.sites.dify.records import human_input
from tui.model import Kind, Role
from tui.text.parts import said_text

FILE = {"dify_model_identity": "__dify__file__", "filename": "lid.jpg", "url": "/files/1"}


def form(id="f", **values):
    asking = Turn(NOW, "", "Fill it in.", form="Refund", form_values=tuple(values.items()))
    return human_input(asking, id, "run")


def thoughts(message):
    return [part.text for part in message.parts if part.kind == Kind.REASONING]


def test_two_forms_in_one_turn():
    messages = turn(status="paused", extra_contents=[form("1", order="7"), form("2", order="")])
    assert [m.id for m in messages] == ["m:q", "m:form:1", "m:submission:1", "m:form:2", "m:a"]


def test_what_the_customer_entered_is_kept_as_typed():
    typed = "**big** <b>box</b> <think>hm</think>"
    submitted = turn(answer="a", extra_contents=[form(size=typed, photos=[FILE])])[2]
    assert f"size: {typed}\nphotos: lid.jpg\n[file lid.jpg]" in said_text(submitted)


def test_a_forms_options_and_defaults():
    content = form(size="")
    content["form_definition"]["inputs"][0]["option_source"] = {"value": ["S", "M"]}
    content["form_definition"]["resolved_default_values"] = {"size": "M"}
    assert "size: S / M; filled in with M" in turn(answer="", extra_contents=[content])[1].text


def test_a_form_sent_elsewhere_is_not_put_in_the_customers_mouth():
    content = form(order="7")
    content["form_definition"]["display_in_ui"] = False
    _, asking, submitted, _ = turn(answer="a", extra_contents=[content])
    assert (asking.labels, submitted.role) == (("sent outside the chat",), Role.UNKNOWN)


def test_unknown_content_is_shown():
    content = {"type": "voucher", "offer": "10% off", "access_token": "LIVE"}
    _, answer = turn(answer="a", extra_contents=[content])
    assert "Offer: 10% off" in answer.text and "LIVE" not in repr(answer.raw)


@pytest.mark.parametrize(
    "record",
    [
        {"metadata": {"a": [{"form_token": "LIVE"}]}},
        {"answer": {"form_token": "LIVE"}},
        {"inputs": {"access_token": "LIVE"}},
        {"agent_thoughts": [{"tool": "t", "tool_input": '{"t": {"api_key": "LIVE"}}'}]},
        {"agent_thoughts": [{"tool": "t", "observation": json.dumps('{"form_token": "LIVE"}')}]},
    ],
)
def test_credentials_are_dropped_wherever_they_are(record):
    assert "LIVE" not in repr([(message, message.raw) for message in turn(**record)])


@pytest.mark.parametrize(
    ("tool", "given", "shown"),
    [
        ("search", '{"search": "lid", "top": 3}', '{"search": "lid", "top": 3}'),
        ("reset_password", '{"reset_password": {"user": 7}}', '{"user": 7}'),
    ],
)
def test_a_tools_input_is_whole(tool, given, shown):
    _, answer = turn(answer="a", agent_thoughts=[{"tool": tool, "tool_input": given}])
    assert answer.parts[0].fields == (("input", shown),)


@pytest.mark.parametrize(
    ("answer", "steps", "said", "reasoning"),
    [
        ("Yes.", ["<think>hm</think>Yes."], "Yes.", ["hm"]),
        ("<think>hm</think>\nYes.", ["<think>hm</think>Yes."], "Yes.", ["hm"]),
        ("Wait.\nhm</think>Yes.", ["Wait.", "hm</think>Yes."], "Wait.\nYes.", ["hm"]),
        ("a</think>So.\nb</think>No.", ["a</think>So.", "b</think>No."], "So.\nNo.", ["a", "b"]),
    ],
)
def test_a_thought_neither_doubles_nor_leaks(answer, steps, said, reasoning):
    _, message = turn(answer=answer, agent_thoughts=[{"thought": s, "answer": s} for s in steps])
    assert (message.text.split(), thoughts(message)) == (said.split(), reasoning)


def test_what_an_agent_said_along_the_way():
    steps = [{"answer": "<think>hm</think>One moment."}, {"answer": "Done."}]
    _, message = turn(answer="Done.", agent_thoughts=steps)
    assert (message.text, thoughts(message)) == ("One moment.\nDone.", ["hm"])


@pytest.mark.parametrize(("price", "cost"), [("0E-7", None), ("5E-7", "0.0000005"), ("10", "10")])
def test_cost(price, cost):
    assert dict(turn(answer="a", total_price=price)[1].details).get("Cost") == cost
