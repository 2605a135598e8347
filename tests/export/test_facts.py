"""Ratings, comments and the marks on messages reach every format, and are read back."""

import csv
import io
import json
from dataclasses import replace

import pytest

from tests.export.test_xlsx import rows, workbook
from tests.export.transcripts import HANNAH, export, said, transcript
from tests.file.opening import opened
from tui.model import Feedback, Kind, Part, Person, Purpose, Rating, Role

COMMENT = "=1+1 <b>useless</b>\n# It ignored my *order*"
COPIED = (Person("Okonjo, Tamsin", "t@firm.example"), Person("", "accounts@firm.example"))
SURVEY = Part(Kind.FORM, title="Rating", fields=(("Remark", "Slow\nbut kind"),))
MESSAGES = [
    said("Sale!", Role.AGENT, purpose=Purpose.OUTBOUND),
    said("Cancel it", author="Tamsin", address="t@firm.example", third_party=True, copied=COPIED),
    said("We got it", Role.BOT, purpose=Purpose.AUTOMATIC),
    said("Old", Role.BOT, superseded=True, labels=("earlier version",), latency=0.0),
    said("No", Role.BOT, rating=Rating.DISLIKE, feedback=Feedback(1, COMMENT, ""), latency=2.5),
    said("Done", Role.AGENT, undelivered=True),
    replace(
        said("", Role.SYSTEM, purpose=Purpose.RATING, feedback=Feedback(3, "Slow\nbut kind", "Bo")),
        parts=(SURVEY,),
    ),
]
MESSAGES = [replace(message, id=f"m{number}") for number, message in enumerate(MESSAGES)]
FACTS = {
    "tags": ("late, again", "vip"),
    "channel": "email",
    "assignee": "Bo",
    "transferred": True,
    "closed": False,
    "is_test": True,
    "by_mail": True,
    "copied": COPIED[:1],
    "feedback": Feedback(4.5, "Fine overall"),
}
CHAT = transcript(*MESSAGES, conversation=replace(HANNAH, **FACTS))


@pytest.mark.parametrize("format", ["txt", "md", "html"])
def test_a_document_says_each_fact_once(format):
    written = export(format, CHAT).replace("&#39;", "'")
    marks = ["outbound", "automatic", "earlier version", "not delivered", "Customer's side"]
    marks += ["disliked, 1 of 5", "3 of 5", "useless", "but kind", "Fine overall", "copied to"]
    assert {mark: written.count(mark) for mark in marks} == dict.fromkeys(marks, 1)


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("txt", "Customer's comment:\n    =1+1 <b>useless</b>\n    # It ignored my *order*\n"),
        ("html", "=1+1 &lt;b&gt;useless&lt;/b&gt;\n# It ignored my *order*</p>"),
        ("md", "> \\# It ignored my \\*order\\*"),
        ("csv", "\"'=1+1 <b>useless</b>"),
    ],
)
def test_a_comment_stays_text(format, expected):
    assert expected in export(format, CHAT)


def test_a_workbook_has_the_score_as_a_number_and_the_comment_as_text():
    [sheet] = workbook(CHAT)
    cells = rows(sheet)[5]
    assert (cells["score"], cells["latency"], cells["rating_comment"]) == (1, 2.5, COMMENT)


def test_a_comment_is_no_part_of_the_answers_text():
    record = json.loads(export("jsonl", CHAT).splitlines()[4])
    assert (record["text"], record["score"], record["rating_comment"]) == ("No", 1, COMMENT)
    row = list(csv.DictReader(io.StringIO(export("csv", CHAT), "")))[5]
    assert (row["text"], row["score"]) == ("No", "1")


@pytest.mark.parametrize("format", ["json", "jsonl", "csv"])
def test_an_export_opens_with_its_facts(format, tmp_path):
    path = tmp_path / f"chat.{format}"
    path.write_bytes(export(format, CHAT).encode())
    chats, warning = opened(path)
    chat = chats[HANNAH.id]
    assert warning == ""
    assert {name: getattr(chat.conversation, name) for name in FACTS} == FACTS
    assert [replace(entry.message, parts=()) for entry in chat.entries] == [
        replace(message, parts=()) for message in MESSAGES
    ]
    assert chat.conversation.customer != "Tamsin"
    assert export("txt", transcript(*chat.entries)).count("but kind") == 1


def test_a_failed_turn_is_still_one_in_a_csv(tmp_path):
    parts = (Part(Kind.TEXT, "Half an answer"), Part(Kind.ERROR, "Timed out\nafter 30 s"))
    messages = [replace(said("", Role.BOT), parts=parts), replace(said("[Error]"), id="typed")]
    (path := tmp_path / "chat.csv").write_bytes(export("csv", transcript(*messages)).encode())
    chats, _ = opened(path)
    assert [entry.message for entry in chats[HANNAH.id].entries] == messages


def test_a_fact_that_cannot_be_read_loses_no_message(tmp_path):
    record = json.loads(export("jsonl", transcript(said("hi"))))
    record |= {"purpose": 7, "score": "ten", "latency": "nan", "copied": 3, "conversation": []}
    (path := tmp_path / "odd.jsonl").write_text(json.dumps(record))
    chats, _ = opened(path)
    assert [entry.message for entry in chats[HANNAH.id].entries] == [said("hi")]
