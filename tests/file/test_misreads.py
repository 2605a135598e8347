"""Layouts that could be read wrongly without a word. The chats are made up."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from tests.export.transcripts import export, said, transcript
from tests.file.opening import log, opened, spoken, texts
from tests.file.test_whatsapp_and_mail import ANN, BOB, SAM, SHOP, mail, mbox
from tui.model import Kind, Role
from tui.providers.file import json_files, json_stream
from tui.providers.file.reading import QuestionError

NINE = datetime(2026, 3, 14, 9, 1, tzinfo=UTC)
TWO = [["customer: Close it", "agent: Done."], ["customer: Late?", "agent: Friday."]]


def only(result):
    chats, warning = result
    [chat] = chats.values()
    assert warning == ""
    return [entry.message for entry in chat.entries]


def listing(*messages, **fields):
    return json.dumps({"id": "a", **fields, "messages": messages})


@pytest.mark.parametrize(
    "content",
    [
        "chat,role,text,Comment type\na,user,Hi,Public reply\na,agent,Rude,Internal note",
        "chat,role,text,is_internal_note\na,user,Hi,NULL\na,agent,Rude,1",
        "chat,role,text,visible_to_customer\na,user,Hi,yes\na,agent,Rude,no",
        "chat,sender,text\na,user,Hi\na,Agent (internal),Rude",
        'id,transcript\na,"Customer: Hi\nInternal note: Rude"',
        listing(
            {"role": "user", "content": "Hi"},
            {"role": "agent", "content": "Rude", "metadata": {"private": True}},
        ),
        listing(
            {"author_id": "1", "text": "Hi", "visibility": "all"},
            {"author_id": "2", "text": "Rude", "visibility": "agents"},
            users=[{"id": "1", "type": "customer"}, {"id": "2", "type": "agent"}],
        ),
        listing(
            {"author": {"type": "admin"}, "body": "Rude", "part_type": "note"},
            source={"author": {"type": "user"}, "body": "Hi"},
        ),
    ],
    ids=range(8),
)
def test_a_note_is_internal(read, content):
    found = [(m.role, m.text, m.internal) for m in only(read("a", content))]
    assert found == [("customer", "Hi", False), ("agent", "Rude", True)]


PAIRS = [
    {"user_id": "ann", "question": "Late?", "agent_reply": "Friday."},
    {"user_id": "bob", "question": "Close it", "agent_reply": "Done."},
]
ROWS = "{0},ann,user,Late?\n{0},bob,user,Close it\n{0},bob,agent,Done.\n{0},ann,agent,Friday."


@pytest.mark.parametrize(
    "content",
    [
        "chat,customer_id,role,text\n" + ROWS.format("1"),
        "chat,customer_id,role,text\n" + ROWS.format("NULL"),
        "user,question,agent_reply\nanonymous,Late?,Friday.\nanonymous,Close it,Done.",
        "user_type,message,agent_reply\nstudent,Late?,Friday.\nguest,Close it,Done.",
        json.dumps([pair | {"session_id": "default"} for pair in PAIRS]),
        json.dumps({"history": PAIRS}),
        json.dumps({"ann": PAIRS[:1], "bob": PAIRS[1:], "count": 2}),
        json.dumps({"chats": PAIRS[:1], "archived": PAIRS[1:]}),
        json.dumps({"chats": PAIRS[:1], "archived": PAIRS[1:]}, indent=1),
    ],
    ids=range(9),
)
def test_two_customers_are_two_chats(read, content):
    chats, warning = read("a", content)
    assert (sorted(spoken(chats).values()), warning) == (TWO, "")


def test_customers_with_one_chat_id_keep_their_own_ids(tmp_path):
    header = "chat,customer_id,role,text\n"
    (tmp_path / "a.csv").write_text(header + ROWS.format("x"), "utf-8")
    (tmp_path / "b.csv").write_text(header + "x,cy,user,Hi", "utf-8")
    found = {id: chat.conversation.customer_id for id, chat in opened(tmp_path)[0].items()}
    assert found == {"x": "ann", "x~2": "bob", "x~3": "cy"}


def test_a_survey_is_not_taken_for_the_chat(read):
    content = listing({"wer": "Ann", "was": "Hi"}, survey=[{"question": "OK?", "answer": "Yes"}])
    with pytest.raises(QuestionError, match="columns wer, was"):
        read("a.json", content)


def test_a_reopened_export_that_cannot_tell_bots_from_people_gives_no_figure(backscroll, keep):
    asked, answered = said("Late?"), replace(said("Friday."), id="2", role=Role.AGENT, time=NINE)
    for platform, is_known in (("Zendesk", True), ("LivePerson (one consumer)", False)):
        keep("a", export("json", transcript(asked, answered, source=f"acme ({platform})")))
        [row] = backscroll("stats", "--json").rows
        assert (row["first_human_response_seconds"] is not None) == is_known


def test_turns_that_start_again_are_asked_about(read):
    with pytest.raises(QuestionError, match="tell chats apart"):
        read("a.csv", "turn,role,text\n1,user,Late?\n2,agent,Friday.\n1,user,Close it")


@pytest.mark.parametrize(
    ("speakers", "roles"),
    [
        ("customer,bot,human", "customer bot agent"),
        ("visitor,user", "customer agent"),
        ("visitor,user,admin", "customer customer agent"),
        ("Vísitor,Opérator", "customer agent"),
        ("human,bot", "customer bot"),
        ("user,system,user,system", "customer bot customer bot"),
        ("system,user,system", "system customer system"),
        ("Acme Service Ltd,Customer Service 2,Shop", "customer agent agent"),
    ],
)
def test_a_speakers_word_is_read_among_the_others(read, speakers, roles):
    rows = "".join(f"a,{speaker},Hi\n" for speaker in speakers.split(","))
    chats, _ = read("a.csv", "chat,speaker,text\n" + rows, **SHOP)
    assert [entry.message.role for entry in chats["a"].entries] == roles.split()


HI = {"role": "user", "content": "Hi"}


@pytest.mark.parametrize(
    "content",
    [
        listing(HI, response="Yes"),
        json.dumps(
            {
                "request": {"messages": [HI]},
                "response": {"choices": [{"message": {"role": "assistant", "content": "Yes"}}]},
            }
        ),
        listing(HI, {"sender": "assistant", "content": [], "text": "Yes"}),
        listing(HI, {"from": "bot", "text": ["Y", {"type": "bold", "text": "es"}]}),
        json.dumps(
            [{"type": t, "data": {"content": c}} for t, c in (("human", "Hi"), ("ai", "Yes"))]
        ),
        json.dumps({"train": [{"convo_id": 1, "original": [["user", "Hi"], ["bot", "Yes"]]}]}),
        "user,role,query,response\ntony,admin,Hi,Yes",
    ],
    ids=range(7),
)
def test_no_words_are_lost(read, content):
    assert [(m.role, m.text) for m in only(read("a", content))] == [
        ("customer", "Hi"),
        ("bot", "Yes"),
    ]


def test_a_message_that_is_only_a_file(read):
    content = listing(
        {"sender": "user", "text": "Look", "attachments": 0},
        {"sender": "user", "photos": [{"uri": "inbox/lid.png"}]},
        {"sender": "user", "text": "", "attachments": "https://a.test/box.png"},
    )
    assert [[(p.kind, p.title, p.url) for p in m.parts] for m in only(read("a", content))] == [
        [(Kind.TEXT, "", "")],
        [(Kind.ATTACHMENT, "lid.png", "")],
        [(Kind.ATTACHMENT, "box.png", "https://a.test/box.png")],
    ]


def test_a_sheet_with_no_header_keeps_its_first_row(read):
    content = '2026-03-14 09:01,Late?,"Friday\nnight"\n2026-03-14 09:02,Close it,Done'
    chats, _ = read("a.csv", content, columns=("question=Column 2", "answer=column 3"))
    assert sorted(map(texts, chats.values())) == [["Close it", "Done"], ["Late?", "Friday\nnight"]]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("time", "202603140901"),
        ("time", "2026-03-14 05:01 EDT"),
        ("time", "14/03/2569 09:01"),
        ("Message Date/Time", "2026-03-14 09:01"),
        ("logged_at", "2026-03-14 09:01"),
        ("timestamp", {"_seconds": 1773478860, "_nanoseconds": 0}),
        ("createdAt", {"$date": "2026-03-14T09:01:00Z"}),
    ],
)
def test_more_ways_to_give_a_time(read, key, value):
    assert only(read("a", listing(HI | {key: value}), timezone="UTC"))[0].time == NINE


def test_a_chat_in_a_cell_goes_on_past_midnight(read):
    content = 'id,date,transcript\na,2026-03-14,"[23:59] Customer: Late?\n[00:01] Agent: Friday."'
    first, second = only(read("a.csv", content, timezone="UTC"))
    assert (first.text, second.time - first.time) == ("Late?", timedelta(minutes=2))


@pytest.mark.parametrize(("answered", "seconds"), [("", None), ("2026-03-14 09:03", 120)])
def test_an_answer_with_its_questions_time_has_no_response_time(
    backscroll, keep, answered, seconds
):
    keep("a.csv", f"time,question,answer,answered_at\n2026-03-14 09:01,Late?,Friday.,{answered}")
    [row] = backscroll("stats", "--json").rows
    assert row["first_response_seconds"] == seconds


@pytest.mark.parametrize(
    "start",
    [
        "14.3.2026 klo 9.01 - ",
        "14/03/2026 à 09:01 - ",
        "[14.03.2026 ÖÖ 9:01:00] ",
        "14/03/26, 09:01: ",
    ],
)
def test_more_whatsapp_regions(read, start):
    notice = "\u200e" + "Сообщения и звонки защищены сквозным шифрованием. " * 2
    content = f'{start}Shop: {notice}\n{start}Ann "Annie" Lee: Hi\n{start}Shop: Yes'
    found = [(m.role, m.author, m.time) for m in only(read("a.txt", content, **SHOP))]
    assert found == [
        ("system", "", NINE),
        ("customer", 'Ann "Annie" Lee', NINE),
        ("agent", "Shop", NINE),
    ]


def test_a_line_that_starts_with_a_date_in_another_style_goes_on_with_its_message(read):
    content = "14/03/2026, 09:01 - Shop: Free:\n15/03/2026 10:00: Sam: yes"
    [message] = only(read("a.txt", content, **SHOP))
    assert message.text == "Free:\n15/03/2026 10:00: Sam: yes"


def test_mails_are_told_apart(read):
    form = mail(3, SAM, "C", To="help@shop.test", Reply_To="cy@home.test")
    content = mbox(mail(1, ANN, "A\n\nFrom Monday at 9:00\non"), mail(1, BOB, "B"), form)
    chats, _ = read("a.mbox", content.replace(b"- Wed Mar 18 15:00:00 2026", b""), **SHOP)
    said = [["customer: A\n\nFrom Monday at 9:00\non"], ["customer: B"], ["customer: C"]]
    assert sorted(spoken(chats).values()) == said


def test_ids_stay_when_rows_are_added_at_the_top(read):
    def ids(*rows):
        messages = only(read("a.csv", "\n".join(["chat,sender,text,time", *rows])))
        return [message.id for message in messages]

    rows = [
        "a,user,ok,2026-03-14 09:02",
        "a,user,ok,2026-03-14 09:02",
        "a,user,Hi,2026-03-14 09:01",
    ]
    before, after = ids(*rows), ids("a,user,ok,2026-03-14 09:05", *rows)
    assert (len(set(before)), after[:3]) == (3, before)


@pytest.mark.parametrize("by_id", [False, True])
def test_json_is_read_in_pieces_however_it_is_nested(read, monkeypatch, by_id):
    monkeypatch.setattr(json_files, "_LONG", 1_000)
    monkeypatch.setattr(json_files, "_MOST_KEYS", 30)
    monkeypatch.setattr(json_stream, "_CHUNK", 100)
    lengths, parse = [], json_stream.parse
    monkeypatch.setattr(json_stream, "parse", lambda text: lengths.append(len(text)) or parse(text))
    chats = {f"c{n}": json.loads(log("Hi", id=f"c{n}")) for n in range(100)}
    nested = {"result": {"page": chats if by_id else list(chats.values())}}
    found, warning = read("a.json", json.dumps(nested, indent=1))
    assert (found.keys(), warning, max(lengths) < 1_000) == (chats.keys(), "", True)


@pytest.mark.parametrize("rows", ["a10 a1 a2 b1", "a10 b1 a2 a1"], ids=["together", "apart"])
def test_rows_with_no_times_go_by_their_turn_numbers(read, rows):
    lines = [f"{row[0]},{row[1:]},user,{row}" for row in rows.split()]
    chats, _ = read("a.csv", "\n".join(["chat,turn,sender,text", *lines]))
    assert texts(chats["a"]) == ["a1", "a2", "a10"]


def test_turn_numbers_that_start_again_sort_nothing(read):
    rows = "a,1,user,Late?\na,2,agent,Friday.\na,1,user,Close it\na,2,agent,Done."
    messages = only(read("a.csv", f"chat,turn,sender,text\n{rows}"))
    assert [each.text for each in messages] == ["Late?", "Friday.", "Close it", "Done."]


def test_a_name_that_may_be_a_third_speaker_is_reported(read):
    cell = "Customer: Late?\nReason: It is a gift\nAgent: One moment.\nSam: It comes on Friday."
    content = f'id,transcript\na,"{cell}"'
    _, warning = read("a.csv", content)
    assert ('"Sam"' in warning, "Reason" in warning) == (True, False)
    last = only(read("a.csv", content, staff=["Sam"]))[-1]
    assert (last.role, last.author, last.text) == (Role.AGENT, "Sam", "It comes on Friday.")


PAIRS = [["hi", "Hello."], ["Is it late?", None]]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.json", json.dumps({"history": PAIRS})),
        ("a.json", json.dumps([{"id": "a", "chatbot": PAIRS}], indent=1)),
        ("a.json", json.dumps([PAIRS])),
        ("a.csv", f'id,history\na,"{PAIRS}"'),
    ],
)
def test_pairs_of_question_and_answer_are_a_chat(read, name, content):
    said = [(each.role, each.text) for each in only(read(name, content))]
    assert said == [(Role.CUSTOMER, "hi"), (Role.BOT, "Hello."), (Role.CUSTOMER, "Is it late?")]


def test_pairs_with_nothing_around_them_may_be_different_customers(read):
    chats, _ = read("a.json", json.dumps([["Late?", "Friday."], ["Close it!", "Done."]]))
    assert sorted(spoken(chats).values()) == [
        ["customer: Close it!", "bot: Done."],
        ["customer: Late?", "bot: Friday."],
    ]


def test_a_body_in_html_loses_its_tags_but_typed_tags_stay(read):
    bodies = ["<p>Tea &amp; <b>cups</b></p>", "<p> is not working"]
    content = listing(*({"sender": "user", "body": body} for body in bodies))
    assert [each.text for each in only(read("a.json", content))] == ["Tea & cups", bodies[1]]
    assert only(read("b.jsonl", log(bodies[0])))[0].text == bodies[0]


def test_pairs_beside_a_message_are_not_its_chat(read):
    row = {"chat": "a", "sender": "bot", "text": "Choose", "buttons": [["Is it late?", "late"]]}
    assert [each.text for each in only(read("a.json", json.dumps([row])))] == ["Choose"]
