"""A damaged archive's chats come back offline, and those that lost messages say so."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.chats import make_chat, spoken
from tui.archive.archive import Archive
from tui.archive.upkeep.rebuild import DOUBTED

PAGE = 16384


def spoil(path, page):
    with path.open("r+b") as file:
        file.seek((page - 1) * PAGE)
        file.write(b"\xa5" * 600)


def spoil_root(path, name):
    with closing(sqlite3.connect(path)) as archive:
        sql = "SELECT rootpage FROM sqlite_master WHERE name = ?"
        (page,) = archive.execute(sql, (name,)).fetchone()
    spoil(path, page)


@pytest.fixture
def synced(backscroll, add_profile, home):
    def sync(*chats):
        server = add_profile(chats)
        assert backscroll("sync").status == 0
        return server, next(home.archives.glob("*.sqlite"))

    return sync


@pytest.fixture
def exported(backscroll):
    def export(chat):
        result = backscroll("export", chat.id, "--offline", "--format", "jsonl")
        return result.status, [row["text"] for row in result.rows]

    return export


@pytest.mark.parametrize(
    "damage",
    [
        *("words_data", "words_idx", "sqlite_autoindex_messages_2", "newest_first", "facts"),
        *("DELETE FROM words_data", "DELETE FROM words_config"),
    ],
)
def test_rebuild_loses_nothing_to_a_damaged_index(backscroll, synced, exported, damage):
    server, path = synced(chat := make_chat())
    server.stop()
    if damage.startswith("DELETE"):
        with closing(sqlite3.connect(path)) as archive, archive:
            archive.execute(damage)
    else:
        spoil_root(path, damage)
    result = backscroll("archive", "rebuild")
    assert (result.status, "rebuilt 6 messages in 1 chat" in result.err) == (0, True)
    assert exported(chat) == (0, spoken(chat))
    assert len(backscroll("search", "answer", "--json").rows) == 3


@pytest.mark.parametrize("table", ["conversations", "holes"])
def test_a_chat_that_may_lack_messages_says_so_until_a_sync(backscroll, synced, exported, table):
    _, path = synced(chat := make_chat())
    spoil_root(path, table)
    assert "marked 1 chat for the next sync" in backscroll("archive", "rebuild").err
    assert exported(chat) == (3, spoken(chat))
    assert backscroll("sync").status == 0
    assert exported(chat) == (0, spoken(chat))


def test_a_lost_page_of_messages_costs_only_those(backscroll, synced, exported):
    _, path = synced(chat := make_chat(turns=150))
    with closing(sqlite3.connect(path)) as archive:
        (record,) = archive.execute("SELECT record FROM messages WHERE rowid = 150").fetchone()
    spoil(path, path.read_bytes().index(record) // PAGE + 1)
    backscroll("archive", "rebuild")
    status, texts = exported(chat)
    assert (status, 150 < len(texts) < 300) == (3, True)
    assert texts == [text for text in spoken(chat) if text in texts]
    assert DOUBTED in backscroll("export", chat.id, "--offline").err
    backscroll("sync")
    assert exported(chat) == (0, spoken(chat))


def test_bytes_that_are_not_text_are_damage_too(backscroll, synced, exported):
    _, path = synced(chat := make_chat())
    with closing(sqlite3.connect(path)) as archive, archive:
        archive.execute("UPDATE messages SET folded = CAST(x'ff' AS TEXT) WHERE rowid = 1")
    assert "archive rebuild" in backscroll("export", chat.id, "--offline").err
    assert "rebuilt 5 messages in 1 chat, marked 1" in backscroll("archive", "rebuild").err
    backscroll("sync")
    assert exported(chat) == (0, spoken(chat))


def test_the_next_command_recovers_and_what_it_erases_stays_erased(backscroll, synced, exported):
    kept, erased = make_chat("Kept"), make_chat("Erased", customer="u-7")
    server, path = synced(kept, erased)
    server.stop()
    spoil_root(path, "sqlite_autoindex_messages_3")
    assert "set aside" in backscroll("export", kept.id, "--offline").err
    assert "Erased 1 chat" in backscroll("archive", "forget", "--user", "u-7", "--yes").err
    backscroll("archive", "rebuild")
    assert (exported(kept), exported(erased)[1]) == ((0, spoken(kept)), [])


def test_a_damaged_version_1_file_is_recovered_and_mended(tmp_path):
    whole, damaged = tmp_path / "whole.sqlite", tmp_path / "damaged.sqlite"
    packed = Path(__file__).parent / "version1" / "archive.sqlite.gz"
    for path in (whole, damaged):
        path.write_bytes(gzip.decompress(packed.read_bytes()))
    spoil_root(damaged, "words_data")
    with closing(Archive(whole, pytest.fail)) as one, closing(Archive(damaged, print)) as other:
        assert one.upgraded.reordered == 1
        assert (other.upgraded, other.coverage()) == (one.upgraded, one.coverage())
