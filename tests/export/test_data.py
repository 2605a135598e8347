"""CSV, JSON and JSON Lines are read back as a spreadsheet or a program would read them."""

import csv
import io
import json

import pytest

from tests.export.transcripts import everyday, everywhere, export, hostile, said, transcript
from tui.records import read_conversation, read_message


def rows(*transcripts):
    written = export("csv", *transcripts)
    assert written.startswith("\ufeff")
    return list(csv.DictReader(io.StringIO(written[1:], newline="")))


def lines(*transcripts):
    return [json.loads(line) for line in export("jsonl", *transcripts).splitlines()]


def test_csv_keeps_quotes_line_breaks_and_any_script():
    text = 'He said "no", twice;\n- 配送先 (3 days)\n- it\'s 환불'
    (row,) = rows(transcript(said(text)))
    assert (row["text"], row["time"], row["time_zone"]) == (
        text,
        "2026-03-03 14:01:09",
        "UTC+01:00",
    )


@pytest.mark.parametrize("lead", ["", " ", "\t", "\r", "\n ", "\u3000", "\u00a0", "\u200b"])
@pytest.mark.parametrize("sign", "=+-@＝＋－＠")
def test_no_csv_cell_starts_a_formula(lead, sign):
    cells = [cell for row in rows(everywhere(f"{lead}{sign}1")) for cell in row.values()]
    assert any(sign in cell for cell in cells)
    assert not any(cell.strip().lstrip("\u200b").startswith(sign) for cell in cells)


@pytest.mark.parametrize("formula", ["=1+1", "@SUM(A1)", "-2+cmd|' /C calc'!A0"])
@pytest.mark.parametrize("separator", ";\t\n")
def test_no_formula_starts_where_another_locale_would_split(separator, formula):
    (row,) = rows(transcript(said(f"a{separator}{formula}")))
    assert row["text"] == f"a{separator}'{formula}"


def test_text_too_long_for_a_cell_goes_on_in_further_rows():
    found = rows(transcript(said("😀" * 16_000 + "=1+1")))
    assert [(row["id"], row["role"]) for row in found] == [("m", "customer"), ("m", "")]
    assert [row["text"] for row in found] == ["😀" * 16_000, "'=1+1"]


@pytest.mark.parametrize("original", [everyday(), hostile(), everywhere("\0\x1b\udc00\u2028")])
def test_json_and_json_lines_lose_nothing(original):
    (conversation,) = json.loads(export("json", original))["conversations"]
    assert read_conversation(conversation) == original.conversation
    assert conversation.get("raw") == original.conversation.raw
    for records in (conversation["messages"], lines(original)):
        assert [
            (read_message(r), r.get("raw"), r.get("gap", ""), "flagged" in r, r.get("note", ""))
            for r in records
        ] == [(e.message, e.message.raw, e.gap, e.flagged, e.note) for e in original.entries()]


def test_json_is_one_document_however_many_conversations():
    assert json.loads(export("json"))["conversations"] == []
    document = json.loads(export("json", transcript(), everyday()))
    assert document["version"] == 1
    assert [len(each["messages"]) for each in document["conversations"]] == [0, 7]


def test_a_warning_rides_on_the_first_record_or_on_a_stand_in():
    first, second = lines(transcript(said("a"), said("b"), warning="Cut short."))
    assert (first["warning"], "warning" in second) == ("Cut short.", False)
    (stand_in,) = lines(transcript(warning="Cut short."))
    assert (read_message(stand_in).id, stand_in["warning"]) == ("", "Cut short.")


def test_numbers_that_json_lacks_become_strings():
    (record,) = lines(transcript(said("NaN", raw=[float("nan"), float("-inf"), 1.5])))
    assert (record["text"], record["raw"]) == ("NaN", ["NaN", "-Infinity", 1.5])
