import csv
import io
import json
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from tests.export.transcripts import HANNAH, START, export, said, transcript
from tests.file.opening import log, opened, texts
from tui.errors import BackscrollError
from tui.model import EPOCH, Conversation, Kind, Role
from tui.providers.file.reader import PIECE, Files

SAID = ["Größe 42; bitte", "=zwei\nZeilen", 'Ein "Zitat"']


def chat(id="c1", said_texts=SAID, **values):
    messages = (replace(said(text), id=f"m{n}") for n, text in enumerate(said_texts))
    return transcript(*messages, conversation=Conversation(id, "Schuhe"), **values)


def saved_again(delimiter=",", times=None, above=""):
    rows = list(csv.reader(io.StringIO(export("csv", chat())[1:], newline="")))
    for row, time in zip(rows[1:], times or (), strict=False):
        row[2] = time
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(rows)
    return above + out.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    ("delimiter", "above"), [(";", ""), ("\t", ""), (";", "sep=;\r\n"), (",", "March,,\r\n,,\r\n")]
)
def test_a_csv_saved_again_gives_the_same_chat(read, encoding, delimiter, above):
    content = saved_again(delimiter, above=above).encode(encoding)
    chats, warning = read("a.csv", content, encoding="cp1252")
    assert (chats["c1"].entries, warning) == (list(chat().entries()), "")


def test_a_code_page_is_asked_for_and_not_guessed(read):
    chats, warning = read("a.csv", saved_again().encode("cp1252"))
    assert "a.csv, line 2: it is not UTF-8" in warning
    assert "--encoding cp1252" in warning
    assert texts(chats["c1"]) == SAID[1:]
    assert "Line 2" in chats["c1"].entries[0].gap


@pytest.mark.parametrize(
    ("times", "dates"),
    [
        (["04.03.2026 14:01", "13.03.2026 14:01"], "auto"),
        (["3/4/2026 2:01 PM", "3/13/2026 2:01 PM"], "auto"),
        (["3/4/26 14:01"], "month-first"),
        (["04/03/2026 14:01:00"], "day-first"),
        (["2026/3/4 14:01"], "auto"),
        (["2026-03-04 오후 2:01"], "auto"),
        (["4-Mar-26 14:01"], "auto"),
        (["March 4, 2026 2:01 pm"], "auto"),
        (["46085,5840277778"], "auto"),
    ],
)
def test_local_dates(read, times, dates):
    chats, warning = read("a.csv", saved_again(";", times), dates=dates)
    assert chats["c1"].entries[0].message.time == datetime(2026, 3, 4, 13, 1, tzinfo=UTC)
    assert warning == ""


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (saved_again(times=["04/03/2026 14:01"]), 'line 2, "04/03/2026 14:01" could start with'),
        (saved_again(times=["26/03/04 14:01"]), "could start with"),
        (saved_again(times=["13/03/2026", "03/13/2026"]), "others with the month"),
        (saved_again().replace("c1,", "1.23457E+14,"), "rounded its conversation_id"),
        (saved_again().replace("role", "who"), "no role column"),
        ("Dear Hannah", "neither JSON nor a CSV"),
        ("PK\x03\x04", "workbook"),
        ("", "empty"),
        ('{"format": "backscroll", "version": 2, "conversations": []}', "newer Backscroll"),
        ('{"name": "package"}', 'no "messages"'),
        ("[" * 5_000, "nested too deeply"),
    ],
    ids=range(11),
)
def test_a_file_that_cannot_be_read_names_the_cause(read, content, cause):
    with pytest.raises(BackscrollError, match=cause):
        read("a.txt", content)


@pytest.mark.parametrize(("format", "line"), [("jsonl", 2), ("json", 4), ("csv", 3)])
@pytest.mark.parametrize("cut", [1, 9, 30, 42, -4])
def test_a_bad_line_is_named_and_marked_and_the_rest_opens(read, format, line, cut):
    lines = export(format, chat(said_texts="abc"), chat("c2", "d")).split("\n")
    lines[line - 1] = lines[line - 1][: cut + 4 * (format == "json" and cut > 0)]
    chats, warning = read(f"a.{format}", "\n".join(lines))
    assert f"a.{format}, line {line}:" in warning
    assert (texts(chats["c1"]), texts(chats["c2"])) == (["a", "c"], ["d"])
    assert [bool(entry.gap) for entry in chats["c1"].entries] == [False, True]


def test_a_document_that_was_cut_off_keeps_its_start(read):
    whole = export("json", chat())
    chats, warning = read("a.json", whole[: whole.index("Zitat")])
    assert texts(chats["c1"]) == SAID[:2]
    assert "line 5" in warning
    assert "may be missing" in chats["c1"].warning


LOGS = [json.loads(log("Hi", "Hello")), json.loads(log("Bye"))]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(LOGS),
        json.dumps(LOGS, indent=2),
        json.dumps({"conversations": LOGS}, indent=1),
        "\n\n".join(map(json.dumps, LOGS)),
        "\n".join(json.dumps(each, indent=2) for each in LOGS),
        "\n".join(json.dumps(each["messages"]) for each in LOGS),
    ],
    ids=range(6),
)
@pytest.mark.parametrize("name", ["a.json", "a.jsonl"])
def test_logs_in_any_layout_keep_their_order(read, name, content):
    chats, warning = read(name, content)
    assert ([texts(each) for each in chats.values()], warning) == ([["Hi", "Hello"], ["Bye"]], "")


def test_a_damaged_log_costs_only_itself(read):
    content = json.dumps([*LOGS, LOGS[0]], indent=2).replace('"Bye"', "Bye")
    chats, warning = read("a.json", content)
    assert [texts(each) for each in chats.values()] == [["Hi", "Hello"]] * 2
    assert "line 18:" in warning
    assert not any(each.warning or each.entries[0].gap for each in chats.values())


def test_parts_tools_reasoning_and_system_prompts(read):
    photo = {"type": "image_url", "image_url": {"url": "https://example.com/lid.png"}}
    call = {"type": "function", "function": {"name": "find_order", "arguments": '{"id": 7}'}}
    messages = [
        {"role": "system", "content": "Be kind."},
        {"role": "user", "content": [{"type": "text", "text": "*Cracked*"}, photo]},
        {"role": "assistant", "content": None, "reasoning_content": "Look", "tool_calls": [call]},
        {"role": "tool", "content": "shipped"},
        {"role": "assistant", "content": [{"type": "tool_use", "name": "pay", "input": {"n": 1}}]},
        {"role": "user", "content": [{"type": "tool_result", "content": "paid"}]},
        {
            "role": "assistant",
            "content": "<think>Done</think>**Refunded**",
            "timestamp": 1772542869,
        },
    ]
    chats, _ = read("a.json", json.dumps({"id": 7, "messages": messages}, indent=1))
    system, user, calls, result, uses, used, answer = (e.message for e in chats["7"].entries)
    assert (system.role, system.internal, system.time) == (Role.SYSTEM, True, EPOCH)
    assert (user.parts[0].markdown, user.parts[1].url) == ("", "https://example.com/lid.png")
    assert [part.plain for part in calls.parts] == ["Look", 'find_order\ninput: {"id": 7}']
    assert uses.parts[0].plain == 'pay\ninput: {"n": 1}'
    assert [(m.role, m.parts[0].fields[0][1]) for m in (result, used)] == [
        (Role.SYSTEM, "shipped"),
        (Role.SYSTEM, "paid"),
    ]
    assert [part.kind for part in answer.parts] == [Kind.REASONING, Kind.TEXT]
    assert (answer.parts[1].markdown, answer.time) == ("**Refunded**", START)


def test_a_picture_written_into_a_log_is_an_attachment(read):
    photo = {"type": "image_url", "image_url": {"url": "data:image/png;base64,AAAA"}}
    chats, _ = read("a.json", log([photo], id="c"))
    [part] = chats["c"].entries[0].message.parts
    assert (part.url, part.fields) == ("", (("type", "image/png"), ("size", "3 bytes")))


def test_retyped_keywords_mean_the_same(read):
    content = export("jsonl", chat()).replace('"kind": "text"', '"kind": " Text"')
    chats, _ = read("a.jsonl", content.replace("customer", "CUSTOMER"))
    assert chats["c1"].entries == list(chat().entries())


def test_overlapping_exports_join_and_namesakes_do_not(tmp_path):
    m = [replace(said(f"m{n}"), id=f"m{n}", time=START.replace(minute=n * 5)) for n in range(4)]
    (tmp_path / "a.json").write_text(export("json", transcript(*m[1:3])), encoding="utf-8")
    (tmp_path / "b.csv").write_bytes(export("csv", transcript(*m)).encode())
    (tmp_path / "c.jsonl").write_text(export("jsonl", transcript(said("other"))), encoding="utf-8")
    chats, _ = opened(tmp_path)
    assert texts(chats[HANNAH.id]) == ["m0", "m1", "m2", "m3"]
    assert texts(chats[f"{HANNAH.id}~2"]) == ["other"]


def test_mixed_lines_and_repeated_ids_lose_nothing(read):
    first, second = (export("jsonl", chat(id, "ab")).splitlines() for id in ("c1", "c2"))
    lines = [first[0], second[0], first[1].replace('"m1"', '"m0"'), second[1], second[1]]
    chats, _ = read("a.jsonl", "\n".join(lines))
    assert (texts(chats["c1"]), texts(chats["c2"])) == (["a", "b"], ["a", "b"])


@pytest.mark.parametrize("format", ["json", "jsonl", "csv"])
def test_the_first_messages_come_before_the_end_is_read(tmp_path, format):
    path = tmp_path / f"long.{format}"
    text = export(format, chat(said_texts=["x" * 500] * 3 * PIECE))
    path.write_bytes(text.encode())
    chats = Files({"path": str(path)}).chats()
    assert len(next(chats).entries) == PIECE
    with path.open("r+b") as file:
        file.seek(text.encode().rindex(b"x" * 500))
        file.write(b"y" * 500)
    assert "y" * 500 in json.dumps([*chats][-1].entries[-1].message.text)
