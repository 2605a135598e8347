"""The made-up chats in cases.json, each with words that must go and words that must stay."""

import json
from pathlib import Path

import pytest

from tests.export.transcripts import START, export, said, transcript
from tui.model import Conversation, Feedback, Kind, Message, Part, Person, Role
from tui.text.email import html_body_parts

CASES = json.loads(Path(__file__).with_name("cases.json").read_text(encoding="utf-8"))


def redacted(*messages, **facts):
    chat = transcript(*messages, conversation=Conversation("c", **facts))
    return str(json.loads(export("json", chat, redact=True, internal=True)))


def message(line):
    speaker, text = line.split(": ", 1)
    if speaker == "tool":
        return Message("m", Role.BOT, START, (Part(Kind.TOOL, text),))
    return said(text, Role(speaker))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["kind"])
def test_a_case(case):
    written = redacted(*map(message, case["messages"]))
    assert [value for value in case.get("hide", ()) if value in written] == []
    for value in case.get("keep", ()):
        assert written.count(value) >= " ".join(case["messages"]).count(value)


def test_everyone_whom_the_platform_names_is_hidden():
    names = ["okonedo", "oduya", "vantongeren", "zahnweiler", "nogueral", "quast", "Ella"]
    written = redacted(
        said("tell " + " or ".join(names), copied=(Person("Tavish Okonedo", "t@example.net"),)),
        said("Me too", author="Temi Oduya", third_party=True),
        said("And me", Role.UNKNOWN, author="Maud Vantongeren"),
        said("Done", Role.AGENT, author="Ella"),
        copied=(Person("Rotraut Zahnweiler"),),
        assignee="Eligia Nogueral",
        feedback=Feedback(5, agent="Torben Quast"),
    )
    assert [name for name in names if name.lower() in written.lower()] == []


def test_ids_and_coordinates_go_from_details_and_raw_records():
    raw = {"geo": {"coordinates": [60.15491, -1.14942]}, "deviceId": "a81f-77c2", "total": 19.995}
    details = (("Device ID", "9f31c2aa07"), ("Twitter handle", "@tavish_o"), ("Order", "48213"))
    written = redacted(said("I am tavish_o on 9f31c2aa07", raw=raw), details=details)
    gone = ["60.15491", "1.14942", "a81f", "9f31c2aa07", "tavish_o"]
    assert [value for value in (*gone, "19.995", "48213") if value not in written] == gone


def test_a_mail_in_html_is_read_by_its_structure():
    html = """<p>Hi Oyelaran,</p><p>It leaks.</p><p>Thanks,<br><b>Tavish Okonedo</b><br>Buyer</p>
    <hr><p><b>From:</b> Maud Vantongeren &lt;<a href="mailto:m@example.net">m@example.net</a>&gt;
    <br><b>Sent:</b> 3 March 2026<br><b>To:</b> Temi Oduya<br><b>Subject:</b> Kettle</p>
    <p>Ask them.</p><div>Ysolde Quarrington</div>"""
    written = redacted(Message("m", Role.CUSTOMER, START, tuple(html_body_parts(html))))
    names = ["Oyelaran", "Okonedo", "Vantongeren", "Oduya", "Quarrington"]
    assert [word for word in (*names, "Kettle", "Buyer") if word not in written] == names


def test_a_bare_name_in_a_record_is_nobody_s():
    tool = Message("m", Role.BOT, START, (Part(Kind.TOOL, '[{"name": "Aurora Kettle"}]'),))
    written = redacted(said("Gift ideas: an Aurora Kettle?"), tool, raw={"name": "Gift ideas"})
    assert "Gift ideas: an Aurora Kettle?" in written
