import json
import random
import zipfile
from datetime import UTC, date, datetime, time, timedelta

import pytest
import xlsxwriter

from tests.file.opening import log, opened, spoken, texts
from tui import limits
from tui.archive.chats import file_chats
from tui.errors import BackscrollError
from tui.library.file_preview import preview
from tui.model import EPOCH, Feedback, Role
from tui.providers.file.reading import QuestionError

TWO = {"a": ["customer: Late?", "agent: Friday."], "b": ["customer: Close it", "agent: Done."]}
ROWS = "a,{0},Late?\nb,{0},Close it\na,{1},Friday.\nb,{1},Done.\n"
NINE = datetime(2026, 3, 14, 9, 1, tzinfo=UTC)


def turns(speaker="sender", text="body", **fields):
    return {
        id: [{speaker: line.split(": ")[0], text: line.split(": ")[1], **fields} for line in lines]
        for id, lines in TWO.items()
    }


@pytest.mark.parametrize(
    "content",
    [
        "Chat ID,Sender,Message\n" + ROWS.format("Visitor", "OPERATOR"),
        "chat, role, text\n" + ROWS.format("user", "agent").replace(",", ", "),
        "id,Agent Name,Message,Response\na,Sam,Late?,Friday.\nb,Sam,Close it,Done.\n",
        "chat,customer,agent,sender,text\n" + ROWS.format("Ann,Sam,Ann", "Ann,Sam,Sam"),
        "id,messages\n" + "".join(f'{id},"{each}"\n' for id, each in turns().items()),
        "id,from,body\n" + ROWS.format("client", "Agent 7"),
        "user_id,speaker,content\n" + ROWS.format("End-User", "expert"),
        "ticket,Whose,text\n" + ROWS.format("human", "admin"),
        "Thread Id,inbound,text\n" + ROWS.format("True", "False"),
        "Report,March\n\nsessionId,direction,utterance\n" + ROWS.format("incoming", "outgoing"),
        "id,Customer Query,Agent Response\na,Late?,Friday.\nb,Close it,Done.\n",
        'id,notes\na,"Customer: Late?\nAgent: Friday."\nb,"**Customer:** Close it\n\nAgent: Done."',
        "id,transcript\na,Customer: Late? Agent: Friday.\nb,Customer: Close it | Agent: Done.",
        "id,chat\n"
        + "\n".join(
            f'{id},"{json.dumps(t).replace(chr(34), 2 * chr(34))}"' for id, t in turns().items()
        ),
        json.dumps(turns()),
        json.dumps({id: {"turns": each} for id, each in turns().items()}),
        json.dumps({"result": {"page": [{"chatId": i, "log": t} for i, t in turns().items()]}}),
        json.dumps([{"id": i, "conversations": t} for i, t in turns("from", "value").items()]),
        json.dumps([{"id": i, "chat": {"lines": t}} for i, t in turns().items()]),
        json.dumps([{"id": id, "dialogue": lines} for id, lines in TWO.items()]),
        json.dumps({"messages": [m | {"chat_id": i} for i, t in turns().items() for m in t]}),
        json.dumps(
            [
                {"conversation": {"id": i}, "author": {"type": m["sender"]}, "body": m["body"]}
                for i, t in turns().items()
                for m in t
            ]
        ),
    ],
    ids=range(22),
)
def test_any_shape_gives_the_same_chats(read, content):
    chats, warning = read("chats", content)
    assert (spoken(chats), warning) == (TWO, "")


def test_questions_and_answers_with_no_id_are_never_one_chat(read):
    chats, _ = read("a.csv", "question,answer\nHi,Hello\nHi,Yes?\n")
    assert sorted(spoken(chats).values()) == [
        ["customer: Hi", "bot: Hello"],
        ["customer: Hi", "bot: Yes?"],
    ]


def test_questions_alone_open_once_the_user_says_so(read):
    content = "UserQuery,Said back\nHi,Hello\n"
    with pytest.raises(QuestionError, match="--column answer=NAME"):
        read("a.csv", content)
    for answer, said in (("", []), ("said back", ["bot: Hello"])):
        chats, _ = read("a.csv", content, columns=(f"answer={answer}",))
        assert list(spoken(chats).values()) == [["customer: Hi", *said]]


def test_a_line_with_a_colon_goes_on_with_its_message(read):
    cell = "[09:01] Customer: Late?\nOrder number: 12\n[09:02] Agent (Sam): Friday."
    chats, _ = read("a.csv", f'id,date,transcript\na,2026-03-14,"{cell}"', timezone="UTC")
    first, second = (entry.message for entry in chats["a"].entries)
    assert (first.text, first.time) == ("Late?\nOrder number: 12", NINE)
    assert (second.role, second.author) == (Role.AGENT, "Agent (Sam)")


@pytest.mark.parametrize(
    ("content", "missing", "answers"),
    [
        ("Ref,Wer,Was\n", ("text", "speaker"), ("conversation=ref", "speaker=Wer", "text=Was")),
        ("Ref,sender,text\n", ("conversation",), ("conversation=Ref",)),
    ],
)
def test_what_cannot_be_told_is_asked(read, tmp_path, content, missing, answers):
    content += ROWS.format("customer", "agent")
    with pytest.raises(QuestionError, match=f"Ref, .*--column {missing[0]}=NAME") as raised:
        read("a.csv", content)
    question = raised.value.question
    assert (question.missing, question.columns[0]) == (missing, "Ref")
    assert question.rows[0] == ("a", "customer", "Late?")
    assert spoken(read("a.csv", content, columns=answers)[0]) == TWO
    shown = preview({"path": str(tmp_path / "a.csv"), "columns": answers})
    assert [(row.id, len(said)) for row, said in shown.chats] == [("a", 2), ("b", 2)]
    assert (shown.error, shown.question.is_open) == (None, False)


def test_unknown_keys_inside_chats_are_asked_about(read):
    content = json.dumps([{"id": i, "messages": t} for i, t in turns("wer", "was").items()])
    with pytest.raises(QuestionError, match="columns wer, was"):
        read("a.json", content)
    assert spoken(read("a.json", content, columns=("speaker=wer", "text=was"))[0]) == TWO


def test_several_customers_with_no_chat_id_are_not_merged(read):
    content = "sender,text\nAnn,Late?\nShop,Friday.\nBob,Close it\n"
    with pytest.raises(QuestionError, match="tell chats apart"):
        read("a.csv", content, staff=("Shop",))
    assert len(read("a.csv", content, columns=("conversation=",))[0]["a"].entries) == 3
    chats, _ = read("b.csv", "from,to,text\nAnn,Shop,Late?\nBob,Shop,Hi\nShop,Ann,Friday.\n")
    assert texts(chats["Ann & Shop"]) == ["Late?", "Friday."]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": ("txt=Body",)}, 'Did you mean "text"'),
        ({"columns": ("text=Bdy",)}, 'no column "Bdy"'),
        ({"timezone": "Berlin"}, "Europe/Berlin"),
    ],
)
def test_a_wrong_answer_is_named(read, options, cause):
    with pytest.raises(BackscrollError, match=cause):
        read("a.csv", "chat,role,text\na,user,Hi\n", **options)


def test_staff_who_never_speak_are_reported(read):
    _, warning = read("a.csv", "chat,from,text\n" + ROWS.format("Ann", "Sam"), staff=("Sma",))
    assert warning == "Nobody given as staff is among the speakers: Ann, Sam."


def test_unusable_values_are_counted_once_and_cost_no_message(read):
    rows = "".join(f"a,,Hi {n},soon {n},perhaps,great\n" for n in range(30))
    chats, warning = read("a.csv", "chat,role,text,time,private,rating\n" + rows)
    assert [(e.message.time, e.message.internal) for e in chats["a"].entries] == [
        (EPOCH, True)
    ] * 30
    for what in ("speaker", "time", "private mark", "rating"):
        assert warning.count(f"the {what} of 30 messages") == 1


def test_scores_count_only_out_of_five_and_once_for_a_chat(read):
    header = "chat,role,text,csat\n"
    chats, warning = read("a.csv", header + "a,user,Hi,\na,bot,Yes,1\nb,bot,No,0\n")
    assert (chats["a"].entries[1].message.rating, "rating of 2" in warning) == (None, True)
    chats, _ = read("a.csv", header + "a,user,Hi,2\na,bot,Yes,2\n")
    assert (chats["a"].conversation.feedback, chats["a"].conversation.dislikes) == (Feedback(2), 1)


@pytest.mark.parametrize(
    "written",
    [
        "Sat, 14 Mar 2026 10:01:00 +0100",
        "Sat Mar 14 09:01:00 +0000 2026",
        "March 14th, 2026 at 9:01 AM",
        "14.03.2026 09.01",
        "9:01 14/03/2026",
        "2026-03-14 04:01:00 -0500",
        "2026年3月14日 上午9:01",
        "١٤/٠٣/٢٠٢٦ ٩:٠١ ص",
        "20260314090100",
        "1773478860.0",
    ],
)
def test_ordinary_times(read, written):
    chats, warning = read(
        "a.tsv", f"chat\trole\ttext\tdate\na\tuser\tHi\t{written}", timezone="UTC"
    )
    assert (chats["a"].entries[0].message.time, warning) == (NINE, "")


@pytest.mark.parametrize("arrangement", ["newest first", "shuffled", "two files"])
def test_rows_go_in_order_of_time(tmp_path, monkeypatch, arrangement):
    monkeypatch.setattr(file_chats, "_MOST_GATHERED", 100)
    step = 2 if arrangement == "newest first" else 1  # so that pairs have the same time
    rows = [
        f"c{chat},user,{n},{NINE + timedelta(minutes=n // step)}\n"
        for n in range(250)
        for chat in range(2)
    ]
    if arrangement == "shuffled":
        random.Random(1).shuffle(rows)
    files = [rows[200:], rows[:300]] if arrangement == "two files" else [rows[:: 3 - 2 * step]]
    for number, part in enumerate(files):
        (tmp_path / f"{number}.csv").write_text("chat,role,text,time\n" + "".join(part), "utf-8")
    chats, _ = opened(tmp_path)
    assert [texts(chat) for chat in chats.values()] == [list(map(str, range(250)))] * 2
    assert {chat.conversation.started for chat in chats.values()} == {NINE}


def test_one_id_in_two_files_is_two_chats_if_the_customers_differ(tmp_path):
    for name in ("Ann", "Bob"):
        (tmp_path / f"{name}.csv").write_text(f"chat,role,author,text\nx,user,{name},Hi", "utf-8")
        (tmp_path / f"{name}.jsonl").write_text(log(name, id=1), "utf-8")
    assert sorted(opened(tmp_path)[0]) == ["1", "1~2", "x", "x~2"]


def test_a_logs_id_does_not_change_with_what_is_now_recognised(read):
    said = [{"role": "agent", "content": "Hello"}, {"role": "visitor", "content": "Hi"}]
    chats, _ = read("a.jsonl", json.dumps({"sessionId": "s", "messages": said}) + '\n{"a": 1}')
    assert list(chats) == ["1ec2355792"]


def test_a_list_of_one_customers_messages_keeps_its_ids(read):
    said = [
        {"role": role, "content": "Hi", "user_id": "u", "request_id": n // 2, "message_id": f"m{n}"}
        for n, role in enumerate(["user", "assistant"] * 2)
    ]
    for indent, ids in ((1, "1234"), (None, "2345")):
        chats, _ = read("a.json", json.dumps({"id": "reply", "data": said}, indent=indent))
        assert [entry.message.id for entry in chats["a"].entries] == list(ids)


def test_a_workbook_with_dates_clock_times_and_other_sheets(tmp_path):
    with xlsxwriter.Workbook(
        tmp_path / "a.xlsx", {"default_date_format": "dd/mm/yy hh:mm"}
    ) as book:
        book.add_worksheet("Totals").write_column(0, 0, ["Chats", 1])
        for name, row in (("One", ["user", 42]), ("Two", ["bot", "a\r\nb"]), ("Old", ["bot", "x"])):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["March"])
            sheet.write_row(2, 1, ["Chat", "Date", "Time", "Sender", "Message"])
            sheet.write_row(3, 1, [7, date(2026, 3, 14), time(9, 1), *row])
        sheet.hide()
    chats, warning = opened(tmp_path / "a.xlsx", timezone="UTC")
    assert (spoken(chats), warning) == ({"7": ["customer: 42", "bot: a\nb"]}, "")
    assert chats["7"].entries[0].message.time == NINE
    assert "Totals, Old" in preview({"path": str(tmp_path / "a.xlsx")}).remark


@pytest.mark.parametrize(
    ("limit", "cause"), [("ZIP_ENTRIES", "more than 1 files"), ("ZIP_GROWTH_BYTES", "unpacked")]
)
def test_archives_have_limits(tmp_path, monkeypatch, limit, cause):
    monkeypatch.setattr(limits, limit, 1)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 10_000)
        archive.writestr("other", "")
    with pytest.raises(BackscrollError, match=cause):
        opened(tmp_path / "a.xlsx")


def test_a_folder_names_other_files_and_still_follows_deletions(backscroll, keep, tmp_path):
    folder = keep("folder")
    folder.mkdir()
    for name, text in (("read me.txt", "Hello"), ("a.pdf", ""), ("a.jsonl", log("Hi", id="a"))):
        (folder / name).write_text(text, "utf-8")
    backscroll("list")
    (folder / "a.jsonl").write_text(log("Hi", id="b"), "utf-8")
    result = backscroll("list", "--json")
    assert (result.status, [row["id"] for row in result.rows]) == (0, ["b"])
    assert "Passed over, as not chats: a.pdf, read me.txt." in result.err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("item,price\nkettle,20\n", "columns item, price"),
        ("chat,role,text\n", "empty table"),
        ("chat,role,text\na,user,\n", "nothing under text"),
        ("<html>", "a web page"),
    ],
)
def test_a_file_with_nothing_readable_fails_the_test(backscroll, keep, content, cause):
    path = keep("a.csv", content)
    for command in (["profile", "test"], [path], ["open", path, "--staff", "Sam"]):
        result = backscroll(*command)
        assert (result.status, cause in " ".join(result.err.split())) == (1, True)
