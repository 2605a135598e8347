"""`backscroll report`, and the verdicts in `stats`."""

import asyncio
import csv
import io
import re
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from statistics import median

import pytest

from tests.chats import NOW, add_turns, make_chat
from tests.export.workbooks import parts, sheets
from tui.archive.chats.transcripts import Transcripts
from tui.archive.marks import Judgement, Verdict
from tui.demo.chats import made_up_chats
from tui.demo.rhythm import with_waits
from tui.export.workbook import RowSheets
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.model import milliseconds

DAY = 24 * 3600
JSONL = ("report", "--format", "jsonl")


def help_desk():
    """Priya answers the first after 26 hours and the second after a minute. Omar has the third."""
    chats = [make_chat(f"Chat {n}", 1, f"u-{n}0", timedelta(days=6 - n)) for n in (1, 2, 3)]
    for n, (chat, wait) in enumerate(zip(chats, (26 * 3600, 60, 30), strict=True), 1):
        chat.id, chat.turns[0].wait = str(n), wait
        chat.turns[0].agent = "Omar Haddad" if n == 3 else "Priya Nair"
    chats[0].tags, chats[0].customer_name = ("vip",), "Ysolde Wrenfield"
    chats[0].turns[0].rating, chats[0].turns[0].score = "dislike", 1
    chats[0].turns[0].comment = "=1+1"
    return chats


def mark(home, verdicts, notes=()):
    registry = Registry(home, Caller(offline=True))
    library = registry.open(None)
    for id, verdict in verdicts.items():
        active = milliseconds(library.summary(id).time)
        library.marks.set_verdict(id, Judgement(Verdict(verdict), active))
    for id, note in notes:
        library.set_note(id, "", note)
    asyncio.run(registry.close())


@pytest.fixture
def judged(backscroll, add_profile, home):
    home.settings.write_text('timezone = "Asia/Kathmandu"', encoding="utf-8")
    add_profile(chats := help_desk(), "chatwoot")
    backscroll("sync")
    mark(home, {"1": "fail", "2": "pass"}, [("1", "Too slow #tone")])
    return chats


@pytest.mark.parametrize("site", ["dify-console", "kore", "liveperson-consumer", "intercom"])
def test_rows_add_up_to_stats(backscroll, add_profile, home, monkeypatch, site):
    home.settings.write_text('opening_hours = "Mon-Sun 09:00-17:00"', encoding="utf-8")
    chats = [with_waits(chat) for chat in made_up_chats(NOW - timedelta(hours=2), 60, 20)[:12]]
    for number, chat in enumerate(chats):
        chat.id = str(100 + number) if site == "intercom" else make_chat(chat.id).id
        chat.customer_id, chat.is_test = "u-1042", number == 0
    server = add_profile(chats, site)
    add_profile(server=server, name="again")
    backscroll("sync", "--since", "5d")
    monkeypatch.delattr(Transcripts, "stream")
    rows = backscroll(*JSONL, "--since", "4d").rows
    groups = backscroll("stats", "--json", "--by", "channel", "--since", "4d").rows
    assert len(rows) == sum(group["conversations"] for group in groups) > 5
    for group in groups:
        own = [row for row in rows if (row["channel"] or None) == group["key"]]
        for key, total, add in (
            ("likes", "likes", sum),
            ("rated", "rated", sum),
            ("handed_over", "handovers", sum),
            ("first_response_seconds", "first_response_seconds", median),
            ("first_human_response_seconds", "first_human_response_seconds", median),
        ):
            known = [row[key] for row in own if row[key] is not None]
            assert (add(known) if known else None) == pytest.approx(group[total])


def test_a_row_in_jsonl_and_csv(backscroll, judged):
    rows = backscroll(*JSONL).rows
    assert [(row["id"], row["verdict"]) for row in rows] == [
        ("3", None),
        ("2", "pass"),
        ("1", "fail"),
    ]
    [listed] = [row for row in backscroll("list", "--json", "--offline").rows if row["id"] == "1"]
    assert rows[-1].items() >= listed.items()
    assert (
        rows[-1].items()
        >= {
            "profile": "acme",
            "agents": ["Priya Nair"],
            "tags": ["vip"],
            "first_human_response_seconds": 26 * 3600,
            "longest_wait_seconds": 26 * 3600,
            "score": 1,
            "rating_comment": "=1+1",
            "attention": ["slow", "disliked"],
            "flagged": False,
            "note": "Too slow #tone",
            "review_tags": ["#tone"],
        }.items()
    )
    assert rows[-1]["url"].endswith("/conversations/1")
    [row] = csv.DictReader(io.StringIO(backscroll("report", "--query", "#tone").out[1:]))
    assert (row["rating"], row["rating_comment"], row["verdict"]) == ("bad", "'=1+1", "fail")


def test_what_a_chat_that_was_only_listed_cannot_tell_is_null(backscroll, add_profile):
    add_profile(help_desk()[1:], "chatwoot")
    backscroll("list")
    result = backscroll(*JSONL)
    unknown = ("likes", "handed_over", "attention", "longest_wait_seconds", "score", "verdict")
    assert [{row[key] for key in unknown} for row in result.rows] == [{None}, {None}]
    assert "Not held whole: 2 of 2" in result.err


def test_the_workbook(backscroll, judged, tmp_path):
    result = backscroll("report", "--since", "2025-01-01", "-o", path := tmp_path / "week.xlsx")
    assert (result.status, "a report of 3 chats" in result.err) == (0, True)
    book, files = sheets(path), parts(path)
    first = book["Chats"][-1]
    assert first["By a person"] == pytest.approx(26 / 24)
    since_1900 = judged[0].started - datetime(1899, 12, 29, 18, 15, tzinfo=UTC)
    assert first["Began"] == pytest.approx(since_1900 / timedelta(1), abs=1 / DAY, rel=0)
    assert (first["Comment"], first["Verdict"], first["Reasons"]) == ("=1+1", "fail", "#tone")
    assert "Score" not in book["Chats"][0]
    assert "Chats that began from 2025-01-01 00:00." in str(book["Summary"])
    starts = [row[:4] for row in book["Summary"]]
    for expected in (["Total", 3, 2, 1], ["Priya Nair", 2, 2, 1], ["#tone", 1, 1, 0]):
        assert expected in starts
    assert sum("charts/chart" in name for name in files) == 4
    chats = files["xl/worksheets/sheet2.xml"]
    assert (chats.count("<hyperlink "), chats.count("<f>"), "<autoFilter" in chats) == (3, 0, True)


def test_links_and_texts_beyond_excels_limits(backscroll, judged, home, tmp_path, monkeypatch):
    for module in ("workbook", "report.sheets"):
        monkeypatch.setattr(f"tui.export.{module}.SHEET_LINKS", 2)
    mark(home, {}, [("3", "😞" * 20_000)])
    backscroll("report", "-o", path := tmp_path / "week.xlsx")
    book = sheets(path)
    assert parts(path)["xl/worksheets/sheet2.xml"].count("<hyperlink ") == 2
    assert [row["Link"][-2:] for row in book["Chats"]] == ["/3", "/2", "/1"]
    assert "the later ones are only text" in str(book["Summary"])
    assert book["Chats"][0]["Note"] == "😞" * 16_000 + "… (cut short)"


@pytest.mark.parametrize("format", ["xlsx", "csv", "jsonl"])
def test_redaction_reaches_every_cell(backscroll, add_profile, home, tmp_path, format):
    chats = help_desk()
    chats[0].tags = ("wrenfield",)
    chats[0].turns[0].question = "Ysolde here, ysolde@mail.example"
    chats[0].turns[0].comment = "Priya ignored my son Zorblax. Ring +44 20 7946 0958"
    add_profile(chats, "chatwoot")
    backscroll("sync")
    mark(home, {"1": "fail"}, [("1", "Quenby was upset. Tell Omar #ysolde")])
    path = tmp_path / f"week.{format}"
    result = backscroll("report", "--redact", "--query", "-Vexley", "-o", path)
    text = str(parts(path)) if format == "xlsx" else path.read_text(encoding="utf-8")
    personal = "ysolde|wrenfield|priya|nair|omar|haddad|zorblax|quenby|vexley|7946 0958|u-10"
    assert re.findall(f"(?i){personal}", text) == []
    assert "ignored my son [name" in text
    assert "Read the subjects, comments and notes" in result.err
    if format == "xlsx":
        book = sheets(path)
        assert "'Chats chosen', 'Not shown" in str(book["Summary"])
        assert [book["Chats"][-1]["Agents"], 2, 1, 0] in [row[:4] for row in book["Summary"]]


@pytest.mark.parametrize("value", ["4111 1111 1111 1111", "t.gorn1987@mail.example"])
def test_redaction_drops_a_value_that_the_opening_words_cut(backscroll, add_profile, value):
    [chat] = help_desk()[:1]
    chat.turns[0].question = "so " * 35 + value
    add_profile([chat], "chatwoot")
    backscroll("sync")
    assert backscroll(*JSONL).rows[0]["opening"].endswith(value[:15].strip())
    assert backscroll(*JSONL, "--redact").rows[0]["opening"] == "so " * 35 + "…"


def test_redaction_knows_what_only_the_transcript_explains(backscroll, add_profile, home):
    chat = make_chat("Zorblax and 55019273", 3, "u-10", timedelta(days=1))
    chat.turns[0].answer, chat.turns[1].question = "What is your name?", "zorblax"
    chat.turns[1].answer, chat.turns[2].question = "What is your account number?", "55019273"
    add_profile([chat])
    backscroll("sync")
    mark(home, {}, [(chat.id, "rude to zorblax about 55019273")])
    result = backscroll(*JSONL, "--redact")
    assert re.findall("(?i)zorblax|55019273", result.out) == []
    assert result.rows[0]["note"].startswith("rude to [name")


def test_the_summary_adds_up_the_rows_if_the_archive_changes(
    backscroll, judged, home, tmp_path, monkeypatch
):
    start = RowSheets._start

    def erase_one_first(sheets):
        with closing(sqlite3.connect(next(home.archives.glob("*.sqlite")))) as other, other:
            other.execute("DELETE FROM summaries WHERE id = '3'")
        start(sheets)

    monkeypatch.setattr(RowSheets, "_start", erase_one_first)
    backscroll("report", "-o", path := tmp_path / "week.xlsx")
    book = sheets(path)
    assert (len(book["Chats"]), ["Total", 2] in [row[:2] for row in book["Summary"]]) == (2, True)


def test_a_chat_has_gone_on_only_if_more_was_said(backscroll, judged, home):
    add_turns(judged[0], 1)
    backscroll("sync", "--full")
    registry = Registry(home, Caller(offline=True))
    conversations = registry.open(None).archive.conversations
    conversations.store([replace(conversations.get("2"), updated=NOW, tags=("late",))], None)
    asyncio.run(registry.close())
    rows = backscroll(*JSONL).rows
    assert rows[1]["updated"] > rows[0]["updated"]
    assert [row["verdict_outdated"] for row in rows] == [None, False, True]


def test_a_failure_leaves_the_earlier_file(backscroll, judged, tmp_path, monkeypatch):
    def fail(*arguments):
        raise OSError(28, "No space left on device")

    (folder := tmp_path / "out").mkdir()
    (path := folder / "week.xlsx").write_bytes(b"earlier")
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    monkeypatch.setattr("tui.export.workbook.RowSheets.finish", fail)
    assert backscroll("report", "-o", path).status == 1
    assert (list(folder.iterdir()), path.read_bytes()) == ([path], b"earlier")


def test_no_chats_a_folder_and_a_wrong_extension(backscroll, judged, tmp_path):
    assert backscroll("report", "--until", "2020-01-01", "-o", tmp_path).status == 0
    [path] = tmp_path.glob("report-*.xlsx")
    assert sheets(path)["Chats"] == []
    result = backscroll("report", "-o", tmp_path / "week.md")
    assert (result.status, "xlsx, csv, jsonl" in result.err) == (2, True)


def test_stats_counts_verdicts(backscroll, judged):
    def verdicts(by):
        rows = backscroll("stats", "--json", "--by", by).rows
        return [(row["key"], row["reviewed"], row["passed"]) for row in rows]

    assert verdicts("agent") == [("Priya Nair", 2, 1), ("Omar Haddad", 0, 0)]
    assert verdicts("tag") == [("#tone", 1, 0), ("vip", 1, 0)]
    assert [row[1:] for row in verdicts("day")] == [(1, 0), (1, 1), (0, 0)]
    heading, *_, total = backscroll("stats").out.splitlines()
    assert (heading.split()[-2:], total.split()[-2:]) == (["Reviewed", "Passed"], ["2", "1"])
