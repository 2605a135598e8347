import os
import sqlite3
import stat
import threading
from contextlib import closing

import pytest

from tests.chats import message
from tui.archive.archive import Archive
from tui.archive.chats.pages import NEWEST, store_page
from tui.archive.storage.database import Database
from tui.errors import StorageError
from tui.model import Conversation, Page


def fill(archive):
    page = Page(tuple(message(n, "words " * 200) for n in range(300)))
    store_page(archive.database, Conversation("c"), page, NEWEST)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")
def test_only_the_owner_can_read_it(archive):
    fill(archive)
    folder = archive.database.path.parent
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert [stat.S_IMODE(file.stat().st_mode) for file in folder.iterdir()] == [0o600] * 4


def test_a_file_that_is_no_database_is_set_aside(tmp_path):
    path, notices = tmp_path / "a.sqlite", []
    path.write_bytes(b"not a database" * 100)
    with closing(Archive(path, notices.append)) as archive:
        fill(archive)
    [aside] = tmp_path.glob("*.damaged-*")
    assert aside.read_bytes() == b"not a database" * 100
    assert str(aside) in notices[0]


def test_damage_met_later_sets_it_aside_too(tmp_path):
    path = tmp_path / "a.sqlite"
    with closing(Archive(path, pytest.fail)) as archive:
        fill(archive)
    content = path.read_bytes()
    damaged = content[:-500_000] + b"\xff" * 500_000
    path.write_bytes(damaged)
    with closing(Archive(path, pytest.fail)) as archive:
        with pytest.raises(StorageError, match="set aside"):
            list(archive.transcripts.stream("c"))
        fill(archive)
        assert archive.coverage().messages == 300
    assert [file.read_bytes() for file in tmp_path.glob("*.damaged-*")] == [damaged]


def test_one_from_a_newer_version_is_refused_untouched(tmp_path):
    path = tmp_path / "a.sqlite"
    Archive(path, pytest.fail).close()
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 99")
    before = path.read_bytes()
    with pytest.raises(StorageError, match="newer Backscroll"):
        Archive(path, pytest.fail)
    assert [file.read_bytes() for file in tmp_path.glob("a.*")] == [before]


def test_a_migration_runs_once_and_a_failed_one_changes_nothing(tmp_path):
    path = tmp_path / "a.sqlite"
    first = ["CREATE TABLE t (a);\nINSERT INTO t VALUES (1)"]
    Database(path, first, pytest.fail).close()
    with pytest.raises(StorageError):
        Database(path, [*first, "DELETE FROM t;\nSELECT nonsense"], pytest.fail)
    for _ in range(2):
        with closing(Database(path, [*first, "UPDATE t SET a = a + 1"], pytest.fail)) as database:
            assert database.rows("SELECT a FROM t") == [(2,)]


def test_a_full_disk_loses_nothing_that_was_stored(archive):
    store_page(archive.database, Conversation("c"), Page((message(-1),)), NEWEST)
    archive.database.rows("PRAGMA max_page_count = 1")  # no smaller than it is now
    with pytest.raises(StorageError, match="disk is full"):
        fill(archive)
    assert [entry.message.id for entry in archive.transcripts.stream("c")] == ["m-1"]


def test_erasing_waits_for_another_checkpoint(archive, monkeypatch):
    fill(archive)
    path = archive.database.path

    def checkpoint(mode):
        with closing(sqlite3.connect(path, timeout=60)) as connection:
            return connection.execute(f"PRAGMA wal_checkpoint({mode})").fetchone()[0]

    def blocked_checkpoint():
        while checkpoint("TRUNCATE"):
            pass

    with closing(sqlite3.connect(path, isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT count(*) FROM messages").fetchall()
        (other := threading.Thread(target=blocked_checkpoint)).start()
        while not checkpoint("PASSIVE"):  # until the other one is under way
            pass
        monkeypatch.setattr("time.sleep", lambda seconds: reader.rollback())
        try:
            archive.database.scrub(compact=False)
        finally:
            reader.rollback()
            other.join()
    assert path.with_name(f"{path.name}-wal").stat().st_size == 0
