"""Export, then open, gives back the same transcript."""

import csv
import io
import re
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.export.transcripts import export, said, transcript
from tests.file.opening import opened, texts
from tui.export.formats.txt import part_text
from tui.model import EPOCH, Choice, Conversation, Entry, Kind, Message, Part, Rating, Role
from tui.providers.file import json_stream, reader
from tui.text.safety import printable

pytestmark = pytest.mark.filterwarnings("ignore:Generating overly large repr")
VERSION_1 = Path(__file__).with_name("version1")
AWKWARD = ["=", "+1", "-", "@", ";", "\t", "\n", "\r\n", '"', ",", "'", "SUM(", " ", "\\", "\x1b"]
AWKWARD += ["{", "]", "é", "환불", "😀", "\u2028", "[Source] x", "**", "word"]
TEXT = st.lists(st.sampled_from(AWKWARD) | st.text(max_size=4), max_size=6).map("".join)
LONG = st.tuples(st.sampled_from([15_999, 16_000, 32_000]), TEXT).map(lambda p: "x" * p[0] + p[1])
ID = st.from_regex(r"[-=@]?[a-zé0-9]{1,6}", fullmatch=True)
PAIRS = st.lists(st.tuples(TEXT, TEXT), max_size=2).map(tuple)
TIME = st.just(EPOCH) | st.integers(10**11, 2 * 10**12).map(
    lambda ms: datetime.fromtimestamp(ms // 1000, UTC).replace(microsecond=ms % 1000 * 1000)
)


def few(strategy):
    return st.lists(strategy, max_size=2).map(tuple)


PART = st.builds(Part, st.just(Kind.TEXT), TEXT | LONG) | st.builds(
    Part,
    st.sampled_from(Kind),
    *(TEXT, TEXT, TEXT, TEXT),
    PAIRS,
    few(st.builds(Choice, TEXT, TEXT)),
    few(few(TEXT)),
)
MESSAGE = st.builds(
    Message,
    ID,
    st.sampled_from(Role),
    TIME,
    few(PART),
    TEXT,
    st.sampled_from([None, *Rating]),
    st.sampled_from(["", "read"]),
    st.booleans(),
    few(ID),
    PAIRS,
    st.none() | st.dictionaries(TEXT, TEXT | st.integers(), max_size=2),
)
NOTE = (TEXT | LONG).map(str.strip)
ENTRY = st.builds(Entry, MESSAGE, st.just(0.0), TEXT, st.booleans(), NOTE)
CHAT = st.builds(
    lambda entries, **values: transcript(*entries, **values),
    st.lists(ENTRY, min_size=1, max_size=5, unique_by=lambda entry: entry.message.id),
    conversation=st.builds(Conversation, ID, TEXT, TEXT, TEXT, few(ID), TEXT, details=PAIRS),
    warning=NOTE,
    flagged=st.booleans(),
    note=NOTE,
)
CHATS = st.lists(CHAT, min_size=1, max_size=3, unique_by=lambda chat: chat.conversation.id)
ZONE = st.sampled_from(["UTC", "Europe/Berlin", "America/St_Johns"]).map(ZoneInfo)


@pytest.fixture
def again(tmp_path, monkeypatch):
    monkeypatch.setattr(json_stream, "_CHUNK", 7)  # so that every kind of value is cut somewhere
    monkeypatch.setattr(reader, "PIECE", 2)

    def export_and_open(format, chats, **options):
        path = tmp_path / f"chats.{format}"
        path.write_bytes(export(format, *chats, **options).encode())
        found, warning = opened(path)
        assert warning == ""
        assert found.keys() == {chat.conversation.id for chat in chats}
        return [(chat, found[chat.conversation.id]) for chat in chats]

    return export_and_open


@pytest.mark.parametrize("format", ["json", "jsonl"])
@settings(max_examples=25, phases=[Phase.generate])
@given(CHATS)
def test_json_gives_everything_back(again, format, chats):
    for before, after in again(format, chats):
        assert after.entries == list(before.entries())
        assert [e.message.raw for e in after.entries] == [e.message.raw for e in before.entries()]
        assert after.warning == before.warning
        if format == "json":
            assert (after.flagged, after.note) == (before.flagged, before.note)
            counted = {"updated": None, "message_count": None, "likes": 0, "dislikes": 0}
            row = replace(after.conversation, revision="", started=None, **counted)
            assert row == before.conversation


def cell(text):
    """A typed apostrophe can be taken for a formula's guard, so those are not compared.

    A guard may start a cell, a line (which may be indented), or the rest of a text that was cut.
    """
    return re.sub(r"(^|[;\t\n] *|xxxxxxxx[^']?)'+", r"\1", printable(text))


def as_csv_holds(entry):
    message = entry.message
    said = "\n".join(part_text(part) for part in message.parts if not part.is_background)
    behind = "\n".join(part_text(part) for part in message.parts if part.is_background)
    return (
        *(message.id, message.role, message.time.replace(microsecond=0), message.rating),
        *(message.internal, message.labels, entry.flagged, cell(message.author), cell(said)),
        *(cell(behind).split(), cell(entry.gap), cell(entry.note).strip()),
    )


@settings(max_examples=25, phases=[Phase.generate])
@given(CHATS, ZONE)
def test_csv_gives_back_what_its_columns_hold(again, chats, zone):
    for before, after in again("csv", chats, zone=zone):
        assert list(map(as_csv_holds, after.entries)) == list(map(as_csv_holds, before.entries()))
        assert cell(after.conversation.title) == cell(before.conversation.title)
        assert after.flagged == before.flagged
        for name in ("note", "warning"):
            assert cell(getattr(after, name)).strip() == cell(getattr(before, name)).strip()


@pytest.mark.parametrize(
    "text",
    ["=1+1", "- a\n- b", "a;=b\n@SUM(1)", "'tis\n'quoted'", " +49 30", "x" * 16_000 + "=cut", "''"],
)
def test_only_the_guards_are_taken_out(again, text):
    [(_, after)] = again("csv", [transcript(said(text))])
    assert texts(after) == [text]


@pytest.mark.parametrize("format", ["json", "jsonl", "csv"])
def test_exports_of_the_first_release_open(format):
    chats, warning = opened(VERSION_1 / f"export.{format}")
    chat = chats["7c9e6679-7425-40de-944b-e07fc1f90ae7"]
    original = (VERSION_1 / f"export.{format}").read_bytes().decode()
    again = export(format, replace(chat, source="acme (Demo)", entries=lambda: iter(chat.entries)))
    assert warning == ""
    assert any(entry.flagged for entry in chat.entries)
    assert any(entry.gap for entry in chat.entries)
    if format == "csv":  # later columns follow those of the first release
        old, new = (list(csv.reader(io.StringIO(text, ""))) for text in (original, again))
        assert [row[: len(old[0])] for row in new] == old[: len(new)]
        return
    messages = slice(2 if format == "json" else 0, -2 if format == "json" else None)
    lines = again.replace(', "conversation": {"source": "acme (Demo)"}', "").splitlines()[messages]
    assert lines == original.splitlines()[messages][: len(lines)]
