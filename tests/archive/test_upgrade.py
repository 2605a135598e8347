"""Files written by version 1 (see version1/make.py), and `archive rebuild`."""

import gzip
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from tests.chats import add_turns, all_bytes, chat_id, make_chat, spoken
from tests.cli.processes import finish, spawn
from tui.archive.archive import Archive
from tui.archive.upkeep import rebuild
from tui.config.profiles.store import ProfileStore
from tui.demo.script import Chat
from tui.library.sources import Source
from tui.providers.base import Rereader

TOKEN = b"madeupformtoken0123456789"
NOW = datetime(2026, 3, 3, 12, tzinfo=UTC)

# Stops for good at its Nth SQL statement, counting from the first that contains some text.
STOPPING = """
import os, sqlite3, sys, time
from tui import cli
connect, text, left = sqlite3.connect, sys.argv[1], int(sys.argv[2])
def count(sql):
    global text, left
    if text in sql:
        text, left = "", left - 1
        if not left:
            print("stopped", flush=True)
            sys.stdin.read()
def traced(*arguments, **options):
    (connection := connect(*arguments, **options)).set_trace_callback(count)
    return connection
sqlite3.connect = traced
sys.exit(cli.run(sys.argv[3:]))
"""


def stopped_at(text, statements, *arguments):
    command = [sys.executable, "-c", STOPPING, text, str(statements), *arguments]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    process = subprocess.Popen(command, encoding="utf-8", errors="replace", **pipes)
    assert process.stdout.readline() == "stopped\n"
    return process


def as_made(name, turns, days):
    chat = Chat(chat_id(name), name, "u-1042", NOW - timedelta(days))
    add_turns(chat, turns)
    return chat


@pytest.fixture
def old(home, add_profile):
    """Installs the files for a profile, and gives the archive's path."""
    add_profile([as_made("Erased", 210, 3), as_made("Failed", 1, 4)])
    source = Source(home, ProfileStore(home).load().get(None))
    home.archives.mkdir()
    for name, path in (("archive", source.path()), ("marks", home.marks)):
        packed = Path(__file__).parent / "version1" / f"{name}.sqlite.gz"
        path.write_bytes(gzip.decompress(packed.read_bytes()))
    with closing(sqlite3.connect(home.marks)) as marks, marks:  # the server's port is another
        marks.execute("UPDATE marks SET site = ?1, archive = ?1", (source.site,))
    assert TOKEN in all_bytes(home.data)
    return source.path()


@pytest.fixture
def exported(backscroll):
    return lambda name: backscroll(
        "export", chat_id(name), "--offline", "--internal", "--format", "jsonl"
    )


def assert_upgraded(home, exported):
    rows = exported("Form").rows
    assert [row["text"] for row in rows if "samovar" in row["text"]]
    assert [(r["text"], r["note"]) for r in rows if r.get("flagged")] == [
        ("answer 2", "Was it paid?")
    ]
    assert len(exported("Erased").rows) == 396
    assert TOKEN not in all_bytes(home.data)


def test_stored_chats_are_reread_and_lose_their_form_tokens(backscroll, home, old, exported):
    result = backscroll("search", "samovar", "--json")
    assert (result.status, len(result.rows)) == (0, 1)
    assert "Rebuilding the archive of acme: 0 of 410 messages" in result.err
    assert_upgraded(home, exported)
    again = backscroll("search", "30*20*15", "--json")
    assert (len(again.rows), "Rebuilding" in again.err) == (1, False)
    assert len(backscroll("search", "is:flagged", "--json").rows) == 11
    [chat] = backscroll("search", "--chats", "--json", "samovars payment").rows  # "paid" is a note
    assert chat["id"] == chat_id("Form")


def test_messages_stored_before_a_deleted_one_are_put_back_in_order(old, exported):
    result = exported("Deleted")
    assert [row["text"] for row in result.rows] == spoken(as_made("Deleted", 5, 2))
    assert result.status == 0


def test_a_chat_that_came_back_in_part_is_doubted_and_fetched_again(backscroll, old, exported):
    result = exported("Erased")
    assert (result.status, rebuild.DOUBTED in result.err) == (3, True)
    assert backscroll("sync", "--since", "1d").status == 0
    result = exported("Erased")
    assert [row["text"] for row in result.rows] == spoken(as_made("Erased", 210, 3))
    assert (result.status, exported("Failed").status) == (0, 0)


def test_the_old_claim_of_coverage_is_narrowed_and_doubted(backscroll, old):
    [row] = backscroll("archive", "status", "--json").rows
    assert (row["synced_from"][:10], row["synced_to"][:10]) == ("2026-02-28", "2026-03-03")
    assert (row["failed"], row["confirmed"]) == (2, False)
    assert "unconfirmed" in backscroll("search", "zebra").err
    backscroll("sync")
    [row] = backscroll("archive", "status", "--json").rows
    assert (row["synced_from"], row["failed"], row["confirmed"]) == (None, 0, True)


def test_an_unused_archive_loses_its_tokens_when_read_and_is_reread_later(
    backscroll, add_profile, home, old, exported
):
    profiles = home.profiles.read_bytes()
    add_profile([make_chat()], "kore")
    backscroll("archive", "status")
    assert TOKEN not in all_bytes(home.data)
    home.profiles.write_bytes(profiles)
    assert_upgraded(home, exported)


def test_erasing_after_the_upgrade_leaves_no_word(backscroll, home, old):
    assert backscroll("archive", "forget", chat_id("Form"), "--yes").status == 0
    assert [word for word in (b"samovar", "حمد".encode()) if word in all_bytes(home.data)] == []


@pytest.mark.parametrize(
    ("text", "statements"),
    [("RENAME COLUMN", 6), ("INSERT INTO messages", 500), ("VACUUM", 1), ("wal_checkpoint", 1)],
)
def test_a_killed_upgrade_is_finished_by_the_next_run(home, old, exported, text, statements):
    process = stopped_at(text, statements, "archive", "status")
    process.kill()
    finish(process)
    assert_upgraded(home, exported)


def test_a_second_process_waits_for_the_upgrade_and_does_not_repeat_it(home, old, exported):
    first = stopped_at("INSERT INTO messages", 500, "search", "zebra")
    second = spawn("search", "samovar", "--json")
    try:
        assert "waiting for another Backscroll" in second.stderr.readline()
    finally:
        assert finish(first)[0] == 0
    status, out, err = finish(second)
    assert (status, len(out.splitlines()), "of 410" in err) == (0, 1, False)
    assert_upgraded(home, exported)


def test_a_reader_that_fails_or_drops_an_id_loses_no_message(home, old):
    class Faulty(Rereader):
        def message(self, conversation, held):
            return [] if held.role == "bot" else 1 / 0

    with closing(Archive(old, pytest.fail, lambda: Faulty({}))) as archive:
        assert archive.coverage().messages == 410
    assert TOKEN not in all_bytes(home.data)


def test_rebuilding_again_changes_nothing(backscroll, home, old, exported):
    assert "put 1 chat back in order, marked 1 chat" in backscroll("archive", "rebuild").err
    before = [exported(name).rows for name in ("Form", "Deleted", "Erased")]
    assert backscroll("archive", "rebuild", "-p", "acme").status == 0
    assert [exported(name).rows for name in ("Form", "Deleted", "Erased")] == before


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE words_data SET block = x'ffffffffffffffffff' WHERE id > 10",
        "INSERT INTO words (words) VALUES ('delete-all')",
        "UPDATE messages SET record = '{' WHERE id LIKE '%:a'",
        "UPDATE conversations SET held = 99",
    ],
)
def test_rebuild_mends_damage_offline(backscroll, add_profile, home, damage):
    chat = make_chat()
    server = add_profile([chat])
    backscroll("sync")
    server.stop()
    with closing(sqlite3.connect(next(home.archives.glob("*.sqlite")))) as archive, archive:
        archive.execute(damage)
    backscroll("search", "answer")
    result = backscroll("archive", "rebuild")
    assert (result.status, "rebuilt 6 messages in 1 chat" in result.err) == (0, True)
    assert len(backscroll("search", "answer", "--json").rows) == 3
    assert backscroll("archive", "status", "--json").rows[0]["messages"] == 6


def test_a_killed_rebuild_leaves_the_archive_as_it_was(backscroll, add_profile):
    chat = make_chat(turns=150)
    add_profile([chat])
    backscroll("sync")
    before = backscroll("export", chat.id, "--offline", "--format", "jsonl")
    process = stopped_at("INSERT INTO messages", 500, "archive", "rebuild")
    process.kill()
    finish(process)
    assert backscroll("export", chat.id, "--offline", "--format", "jsonl") == before
    assert "0 fetched, 1 unchanged" in backscroll("sync").err
