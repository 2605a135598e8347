import io
import re
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from tests.export.transcripts import (
    BERLIN,
    HANNAH,
    START,
    TEXT_FORMATS,
    answered,
    everyday,
    everywhere,
    export,
    hostile,
    said,
    transcript,
)
from tui.errors import UsageError
from tui.export import Options, Written, file_name, format_for, write
from tui.model import EPOCH, Conversation, Entry, Kind, Message, Part, Role

every_format = pytest.mark.parametrize("format", TEXT_FORMATS)
every_document = pytest.mark.parametrize("format", ["md", "txt", "html"])
INTERNAL = ("The policy covers", "find_order", "Third cracked lid", "Should have offered", "0.0042")


def test_importing_loads_no_heavy_library():
    code = "import sys, tui.export; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split()
    assert not {"jinja2", "phonenumbers", "markdown_it", "xlsxwriter"} & set(loaded)


def test_an_unknown_format_names_the_known_ones():
    with pytest.raises(UsageError, match="md, txt, html, csv, json, jsonl"):
        Options("pdf")


@pytest.mark.parametrize(("format", "messages", "internal"), [("md", 6, 0), ("csv", 7, 1)])
def test_what_was_written_is_counted(format, messages, internal):
    gaps = ["Some messages of 3 March could not be fetched."]
    written = write([everyday()], io.StringIO(), Options(format))
    others = {"internal_steps": 2, "notes": 1} if internal else {}
    assert written == Written(1, messages, gaps, internal_messages=internal, **others)


def test_gaps_of_several_conversations_say_whose_they_are():
    written = write([transcript(said("hi")), hostile()], io.StringIO(), Options("txt"))
    assert written.gaps == ["c2: The server stopped before the first message."]


@every_format
@pytest.mark.parametrize(
    "incomplete",
    [
        transcript(said("hi"), warning="Some went missing"),
        transcript(warning="Some went missing"),
        transcript(Entry(said("hidden", internal=True), gap="Some went missing")),
    ],
)
def test_a_gap_is_marked_in_the_file_and_reported(format, incomplete):
    out = io.StringIO()
    assert write([incomplete], out, Options(format)).gaps == ["Some went missing"]
    assert "Some went missing" in out.getvalue()


@every_document
def test_documents_leave_out_what_is_internal_unless_asked(format):
    assert [text for text in INTERNAL if text in export(format, everyday())] == []
    assert all(text in export(format, everyday(), internal=True) for text in INTERNAL)


@every_format
@pytest.mark.parametrize("redact", [False, True])
def test_every_format_can_leave_out_what_is_internal(format, redact):
    whole = replace(everyday(), flagged=True, note="Escalate this")
    written = export(format, whole, internal=False, redact=redact)
    hidden = (*INTERNAL, "Escalate this", '"raw"', '"flagged":')
    assert [text for text in hidden if text in written] == []
    assert written.count('"yes"') == (format == "csv")  # under `failed`, which the customer saw
    assert "Damaged goods are refunded" in written


@every_format
@pytest.mark.parametrize("after", [[], [said("later")]])
def test_the_gap_before_a_note_outlasts_the_note(format, after):
    note = Entry(said("secret", internal=True), gap="Some went missing")
    written = export(format, transcript(said("hi"), note, *after), internal=False)
    assert (written.count("Some went missing"), "secret" in written) == (1, False)


@every_document
def test_a_message_of_tool_steps_alone_leaves_no_empty_speaker_line(format):
    steps = Message("m", Role.BOT, START, (Part(Kind.TOOL, title="lookup"),))
    written = export(format, transcript(steps))
    assert "14:01" not in written
    assert "There are no messages to show." in written


@every_document
def test_a_change_of_clocks_is_named(format):
    summer = replace(said("later"), time=START + timedelta(days=30))
    written = export(format, transcript(said("now"), summer))
    assert "Europe/Berlin (UTC+01:00)" in written
    assert "Thursday 2 April 2026 (UTC+02:00)" in written


def test_the_system_zone_is_the_default():
    assert f"Customer · {START.astimezone():%H:%M}" in export(
        "txt", transcript(said("hi")), zone=None
    )


@every_format
def test_unknown_and_extreme_times_are_written(format):
    times = (EPOCH, datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC))
    messages = [replace(said(f"text {index}"), time=time) for index, time in enumerate(times)]
    written = export(format, transcript(*messages))
    assert all(f"text {index}" in written for index in range(3))
    assert ("1970" in written) == format.startswith("json")


@every_format
def test_writing_keeps_pace_with_reading(format):
    out, sizes = io.StringIO(), []

    def entries():
        for _ in range(200):
            sizes.append(out.tell())
            yield Entry(said("hello"))

    def transcripts():
        yield replace(transcript(), entries=entries)
        # A document looks at every conversation first, for its table of contents.
        assert len(sizes) == (0 if format in ("md", "txt", "html") else 200)
        yield transcript()

    write(transcripts(), out, Options(format))
    assert sizes[0] < sizes[50] < sizes[100] < sizes[150] < sizes[199]


@every_format
@pytest.mark.parametrize("redact", [False, True])
def test_no_string_can_act_on_a_terminal(format, redact):
    text = "a\x1b]0;x\x07\x00\x9b\x85\u202e\u2066\u2028\udc00 &#27;&#x202e; \rz"
    written = export(format, everywhere(text), internal=True, redact=redact)
    assert not re.search(
        "[\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066]", written.replace("\r\n", "")
    )


@every_format
@pytest.mark.parametrize(
    "text",
    ["word " * 200_000, "w" * 100_000, "> " * 5000, "- " * 5000, "[" * 5000, "*a " * 3000],
    ids=["megabyte", "long word", "quotes", "lists", "brackets", "emphasis"],
)
def test_huge_and_deep_text_is_written_to_its_end(format, text):
    written = export(format, transcript(said(f"{text} FIN"), answered(f"{text} FIN")))
    assert written.count("FIN") >= 2


@pytest.mark.parametrize(
    ("path", "format"),
    [("a.md", "md"), ("x/A.HTM", "html"), ("a.b.ndjson", "jsonl"), ("a.pdf", None), ("md", None)],
)
def test_the_extension_gives_the_format(path, format):
    assert format_for(path) == format


@pytest.mark.parametrize(
    ("conversation", "name"),
    [
        (HANNAH, "chat-2026-03-04-refund-for-hannah-s-kettle-c1f90ae7.md"),
        (Conversation("../1", title='..\\CON:<a>|"?*\0\u202e. '), "chat-con-a-1.md"),
        (Conversation("7", title="配送先を変更したい"), "chat-配送先を変更したい-7.md"),
        (Conversation("7", title="𠮷" * 500), f"chat-{'𠮷' * 48}-7.md"),
        (Conversation("\ud800"), "chat.md"),
    ],
)
def test_a_file_name_is_safe_everywhere(conversation, name):
    assert file_name(conversation, Options("md", BERLIN)) == name


def test_a_redacted_file_name_tells_nothing_of_the_customer():
    options = Options("csv", BERLIN, redact=True)
    assert file_name(HANNAH, options) == "chat-2026-03-04-c1f90ae7-redacted.csv"
    assert file_name(Conversation("jo@example.com"), options) == "chat-email-1-redacted.csv"
    assert re.fullmatch(r"chats-\d{4}-\d\d-\d\d-\d{4}-redacted\.csv", file_name(None, options))
