import io
import os
import re
import tempfile
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from tests.export.transcripts import BERLIN, everyday, hostile, said, transcript
from tui.errors import UsageError
from tui.export import Options, format_for, write
from tui.model import Entry


def workbook(*transcripts, **options):
    out = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    write(transcripts, out, Options("xlsx", BERLIN, **options))
    with zipfile.ZipFile(out.detach()) as book:
        names = sorted(name for name in book.namelist() if re.search(r"sheet\d+\.xml$", name))
        return [ElementTree.fromstring(book.read(name)) for name in names]


def rows(sheet):
    """By column name. A string cell gives a string, and any other a number."""
    header, *body = (
        {
            cell.get("r").rstrip("0123456789"): (str if cell.get("t") == "inlineStr" else float)(
                "".join(cell.itertext())
            )
            for cell in row
        }
        for row in sheet.iterfind(".//{*}row")
    )
    return [{header[column]: value for column, value in row.items()} for row in body]


def test_chat_text_is_always_a_string_and_time_a_date():
    texts = ["00123", "4111111111111111111", "=1+1", "{=A1}", "https://example.com", "<r><t>x</r>"]
    [sheet] = workbook(transcript(*map(said, texts)))
    assert [row["text"] for row in rows(sheet)] == texts
    assert rows(sheet)[0]["time"] == pytest.approx(46084 + (14 * 3600 + 69) / 86400, abs=1e-6)
    assert sheet.find(".//{*}f") is None
    assert sheet.find(".//{*}pane").get("state") == "frozen"
    assert sheet.find("{*}autoFilter").get("ref") == "A1:AK7"


@pytest.mark.parametrize(
    ("text", "cells"),
    [("x" * 32_767, 1), ("x" * 70_000, 3), ("😞" * 20_000, 2)],
    ids=["full", "long", "emoji"],
)
def test_a_long_text_goes_on_in_further_rows(text, cells):
    written = rows(workbook(transcript(said(text)))[0])
    assert "".join(row["text"] for row in written) == text
    assert [row["id"] for row in written] == ["m"] * cells
    assert all(len(row["text"].encode("utf-16-le")) <= 2 * 32_767 for row in written)


def test_a_row_is_as_tall_as_its_text():
    [sheet] = workbook(transcript(said("a\nb\nc"), said("a"), said("word " * 20)))
    assert [row.get("ht") for row in sheet.iterfind(".//{*}row")] == [None, "45", None, "30"]


def test_a_full_sheet_is_followed_by_another(monkeypatch):
    monkeypatch.setattr("tui.export.workbook.SHEET_ROWS", 3)
    sheets = workbook(transcript(*map(said, "abcde")))
    assert [[row["text"] for row in rows(each)] for each in sheets] == [
        ["a", "b"],
        ["c", "d"],
        ["e"],
    ]
    assert [each.find("{*}autoFilter").get("ref") for each in sheets] == [
        "A1:AK3",
        "A1:AK3",
        "A1:AK2",
    ]


def test_gaps_are_marked_and_redaction_applies():
    written = str(rows(workbook(everyday(), hostile(), redact=True)[0]))
    assert "Some messages of 3 March" in written
    assert "[email 1]" in written
    assert "Hannah" not in written


@pytest.mark.parametrize("is_cancelled", [False, True])
def test_temporary_files_are_private_and_removed(tmp_path, monkeypatch, is_cancelled):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    modes = []

    def entries():
        yield Entry(said("hello"))
        modes.extend(path.stat().st_mode & 0o077 for path in scratch.rglob("*"))
        if is_cancelled:
            raise KeyboardInterrupt

    if is_cancelled:
        with pytest.raises(KeyboardInterrupt):
            workbook(replace(transcript(), entries=entries))
    else:
        workbook(replace(transcript(), entries=entries))
    assert len(modes) == 3  # the folder, its rows, and the note that names it
    if os.name == "posix":  # Windows has no modes
        assert modes == [0, 0, 0]
    assert list(scratch.iterdir()) == []


def test_a_terminal_is_refused():
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    with pytest.raises(UsageError, match="cannot be shown in a terminal"):
        write([everyday()], Terminal(), Options(format_for("chat.XLSX")))
