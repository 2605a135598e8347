"""A reply to one particular message, from the platform to every export."""

import json
import zipfile
from types import SimpleNamespace

import pytest

from tests.chats import NOW, make_chat

DOCUMENTS = ("txt", "md", "html")
FORMATS = (*DOCUMENTS, "csv", "xlsx", "json", "jsonl")


def with_reply(add_profile, offer="Tuesday at 9?", between=0, to=9001, **more):
    chat = make_chat(turns=0)
    chat.id = "1001"
    server = add_profile([chat], "chatwoot")
    agent = {"id": 3, "name": "Ines", "type": "user"}
    rows = [
        {"message_type": 1, "content": offer, "sender": agent, **more},
        *({"message_type": 1, "content": f"Or day {n}?", "sender": agent} for n in range(between)),
        {"message_type": 0, "content": "This one", "content_attributes": {"in_reply_to": to}},
    ]
    start = int(NOW.timestamp()) - 1000
    server.site.imported[chat.id] = [
        {"id": 9001 + n, "created_at": start + n, **row} for n, row in enumerate(rows)
    ]
    return server


@pytest.fixture
def exported(backscroll, tmp_path):
    def run(format, *flags):
        path = tmp_path / f"chat.{format}"
        assert backscroll("export", "1001", "-o", path, *flags).status == 0
        if format == "xlsx":
            with zipfile.ZipFile(path) as book:
                return book.read("xl/worksheets/sheet1.xml").decode()
        return path.read_text(encoding="utf-8")

    return run


def test_every_format_quotes_it_and_search_counts_it_once(add_profile, exported, backscroll):
    with_reply(add_profile, between=30)
    for format in FORMATS:
        written = exported(format)
        assert written.count("at 9?") == (5 if "json" in format else 2), format
        assert ("In reply to Agent Ines · Tuesday at 9?" in written) == (format in DOCUMENTS)
    assert len(backscroll("search", "Tuesday", "--json").out.splitlines()) == 1


def test_the_record_has_its_id_and_words(add_profile, exported):
    with_reply(add_profile)
    record = json.loads(exported("jsonl").splitlines()[-1])
    assert (record["reply_to"], record["reply_to_text"]) == ("9001", "Tuesday at 9?")


@pytest.mark.parametrize("format", ["csv", "xlsx", "jsonl"])
def test_an_export_is_read_back_with_it(add_profile, exported, tmp_path, format):
    with_reply(add_profile)
    exported(format)
    add_profile(
        server=SimpleNamespace(profile={"provider": "file"}), path=str(tmp_path / f"chat.{format}")
    )
    assert "In reply to Agent Ines · Tuesday at 9?" in exported("txt")


def test_a_message_that_is_not_held(add_profile, exported):
    with_reply(add_profile, to=7)
    assert "[In reply to an earlier message that is not loaded]\n    This one" in exported("txt")


def test_a_private_note_is_quoted_only_where_notes_are_kept(add_profile, exported):
    with_reply(add_profile, private=True)
    for format in FORMATS:
        written = exported(format, "--no-internal")
        assert ("Tuesday" in written, "In reply" in written, "9001" in written) == (False,) * 3
    assert "Ines · internal note · Tuesday at 9?]" in exported("txt", "--internal")


def test_a_deleted_message_is_no_longer_quoted(add_profile, exported):
    server = with_reply(add_profile)
    assert "Tuesday" in exported("jsonl")
    server.site.deleted.add(("1001", 9001))
    assert "Tuesday" not in exported("jsonl")


def test_it_is_redacted_before_it_is_cut(add_profile, exported):
    with_reply(add_profile, "so " * 27 + "call +49 151 2345 6789 " + "now " * 20)
    for format in FORMATS:
        written = exported(format, "--redact")
        assert "+49" not in written
        assert written.count("phone 1") >= 2
