"""The whole file is rewritten only when it must be, and only when the disk has room."""

import shutil
import sqlite3
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
import time_machine

from tests.archive.test_upgrade import old  # noqa: F401
from tests.chats import NOW, add_turns, all_bytes, chat_id, make_chat
from tests.platforms import SERVED
from tui.archive.storage.schema import MIGRATIONS


@pytest.fixture
def rewrites(monkeypatch):
    """The statements run so far that rewrite a whole file or index."""
    found, connect = [], sqlite3.connect

    def note(sql):
        if sql == "VACUUM" or "VALUES ('optimize')" in sql:
            found.append(sql)

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(note)
        return connection

    monkeypatch.setattr(sqlite3, "connect", traced)
    return found


@pytest.fixture
def disk(monkeypatch):
    """Set `disk.free`, or `disk.free_in[folder]`, to a number of bytes."""
    disk = SimpleNamespace(free=10**12, free_in={})

    def usage(folder):
        return SimpleNamespace(free=disk.free_in.get(Path(folder), disk.free))

    monkeypatch.setattr(shutil, "disk_usage", usage)
    return disk


def version(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def numbered(provider, chat):
    if provider in ("chatwoot", "intercom", "zendesk"):
        chat.id = "1001"
    return chat


@pytest.mark.parametrize("provider", SERVED)
def test_an_ordinary_change_rewrites_nothing(backscroll, add_profile, rewrites, provider):
    chat = numbered(provider, make_chat("Kettle"))
    chat.customer_name, chat.tags = "Ada Quagga", ("refund",)
    chat.open = provider != "liveperson-consumer"  # which lists only closed chats
    chat.turns[-1].agent, chat.turns[-1].rating = "Sam Okapi", "like"
    add_profile([chat], provider)
    assert "1 fetched" in backscroll("sync").err
    rewrites.clear()  # a first sync merges the index that it has built
    chat.title, chat.customer_name, chat.tags, chat.open = "Teapot", "Bo Walrus", ("late",), False
    chat.turns[-1].rating = "dislike"
    add_turns(chat, 1)
    assert "1 fetched" in backscroll("sync").err
    assert rewrites == []


def test_a_bots_corrected_answer_rewrites_nothing(backscroll, add_profile, rewrites):
    chat = make_chat()
    add_profile([chat], "dify-console")
    backscroll("sync")
    rewrites.clear()  # a first sync merges the index that it has built
    chat.turns[-1].answer = "Corrected."
    add_turns(chat, 1)
    backscroll("sync")
    assert "Corrected." in backscroll("search", "corrected").out
    assert rewrites == []


@pytest.mark.parametrize("provider", ["chatwoot", "intercom", "zendesk"])
def test_a_ratings_replaced_comment_leaves_every_file(backscroll, add_profile, home, provider):
    chat = numbered(provider, make_chat())
    rated = chat.turns[-1]
    rated.agent, rated.rating, rated.comment = "Sam", "dislike", "zebrafish"
    add_profile([chat], provider)
    backscroll("sync")
    assert b"zebrafish" in all_bytes(home.data)
    rated.rating, rated.comment = "like", "walrus"
    add_turns(chat, 1)
    backscroll("sync")
    assert b"zebrafish" not in all_bytes(home.data)


def test_a_redacted_subject_leaves_every_file(backscroll, add_profile, home):
    chat = numbered("zendesk", make_chat("Card zebrafish"))
    add_profile([chat], "zendesk")
    backscroll("sync")
    assert b"zebrafish" in all_bytes(home.data)
    chat.title = "Card ▇▇▇▇"
    add_turns(chat, 1)
    backscroll("sync")
    assert b"zebrafish" not in all_bytes(home.data)


def test_chats_expire_once_a_day_and_when_keep_days_is_lowered(
    backscroll, add_profile, home, rewrites
):
    ages = {"okapi": 31 * 24, "quagga": 30 * 24 - 2, "walrus": 28 * 24 + 12}
    server = add_profile([make_chat(name, ago=timedelta(hours=age)) for name, age in ages.items()])
    backscroll("sync")

    def held_after(hours):
        with time_machine.travel(NOW + timedelta(hours=hours)):
            backscroll("search", "answer")
        return [name for name in ages if name.encode() in all_bytes(home.data)]

    add_profile(server=server, keep_days=30)
    assert held_after(0) == ["quagga", "walrus"]
    rewrites.clear()
    assert (held_after(3), rewrites) == (["quagga", "walrus"], [])
    assert held_after(25) == ["walrus"]
    add_profile(server=server, keep_days=29)
    assert held_after(26) == []


@pytest.fixture(params=["version 1", "half upgraded"])
def waiting(request, old):  # noqa: F811
    """An old archive. Version 2 left it half upgraded when the disk filled up."""
    if request.param == "half upgraded":
        with closing(sqlite3.connect(old)) as connection, connection:
            MIGRATIONS[1](connection)
            connection.execute("PRAGMA user_version = 2")
    return old


def test_an_archive_without_room_to_upgrade_is_left_untouched(backscroll, waiting, disk):
    before, disk.free = waiting.read_bytes(), 1000
    result = backscroll("search", "samovar")
    assert (result.status, "no room to upgrade" in result.err) == (1, True)
    assert f"MB free in {waiting.parent}, which has 0 MB" in result.err
    assert waiting.read_bytes() == before


@pytest.mark.parametrize(
    ("command", "count"),
    [
        (["prune", "--before", "2026-03-02"], "3 chats"),
        (["forget", chat_id("Erased"), "--yes"], "1 chat"),
    ],
)
def test_erasing_makes_room_for_the_upgrade(backscroll, waiting, disk, command, count):
    size = waiting.stat().st_size
    disk.free = size * 2 + 100_000
    assert backscroll("search", "samovar").status == 1
    result = backscroll("archive", *command)
    assert (result.status, f"rased {count}" in result.err) == (0, True), result.err
    assert b"question 210" not in waiting.read_bytes()
    assert waiting.stat().st_size < size
    disk.free += size - waiting.stat().st_size
    assert len(backscroll("search", "samovar", "--json").rows) == 1


def test_a_customer_is_forgotten_on_a_full_disk(backscroll, home, waiting, disk):
    disk.free = 1000
    result = backscroll("archive", "forget", "--user", "U-1042", "--yes")
    assert (result.status, "no room to compact" in result.err) == (3, True)
    assert [word for word in (b"samovar", b"was it paid") if word in all_bytes(home.data)] == []


@pytest.mark.parametrize("what", [["--all", "-p", "acme"], ["--unused"]])
def test_erasing_a_whole_archive_does_not_upgrade_it(backscroll, add_profile, home, waiting, what):
    if what == ["--unused"]:
        add_profile([], "kore")
    result = backscroll("archive", "forget", *what, "--yes")
    assert (result.status, "Rebuilding" in result.err) == (0, False)
    assert [word for word in (b"samovar", b"u-1042") if word in all_bytes(home.data)] == []
    assert backscroll("search", "--offline", "samovar", "--json").rows == []


def test_only_the_archives_that_are_read_are_upgraded(backscroll, add_profile, old):  # noqa: F811
    add_profile([make_chat()], "kore", name="other")
    for command in (["sync"], ["archive", "status"], ["archive", "prune", "--before", "9d"]):
        assert backscroll(*command, "-p", "other").status == 0
    assert version(old) == 1


def test_a_rebuild_checks_the_temporary_folder(
    backscroll, add_profile, disk, tmp_path, monkeypatch
):
    add_profile([make_chat()])
    backscroll("sync")
    for name in ("SQLITE_TMPDIR", "TMP"):
        monkeypatch.setenv(name, str(tmp_path))
    disk.free_in[tmp_path] = 1000
    result = backscroll("archive", "rebuild")
    assert (result.status, f"1 MB free in {tmp_path}," in result.err) == (1, True)


def test_a_compaction_without_room_is_done_later(backscroll, add_profile, disk, rewrites):
    add_profile([make_chat("A"), make_chat("B")])
    backscroll("sync")
    disk.free = 1000
    result = backscroll("archive", "prune", "--before", "now")
    assert ("no room to compact" in result.err, "erased 2 chats" in result.err) == (True, True)
    assert (result.status, "VACUUM" in rewrites) == (3, False)
    disk.free = 10**9
    backscroll("search", "answer")
    assert "VACUUM" in rewrites
