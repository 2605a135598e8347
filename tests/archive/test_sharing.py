"""One file used by several processes, or from a network folder."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from tui.archive.storage import database as databases
from tui.archive.storage import network_folders as folders
from tui.archive.storage.database import Database
from tui.archive.storage.write_lock import WriteLock
from tui.errors import StorageError

TABLE = ["CREATE TABLE t (a)"]
LINUX = r"""/dev/sda1 / ext4 rw 0 0
systemd-1 /home autofs rw 0 0
files:/home /home nfs4 rw 0 0
/dev/sdb1 /home/pat/local ext4 rw 0 0
//files/team /mnt/team\040share cifs rw 0 0
pat@box: /mnt/box fuse.sshfs rw 0 0
"""
MACOS = """/dev/disk3s1 on / (apfs, sealed, local, journaled)
//pat@files/home on /Volumes/Home (old) (smbfs, nodev, nosuid, mounted by pat)
"""


def insert(database, value):
    with database.transaction() as connection:
        connection.execute("INSERT INTO t VALUES (?)", (value,))


def is_locked(path):
    """As another process would find it: this shares nothing with the database's own lock."""

    def give_up():
        raise TimeoutError

    try:
        with WriteLock(path).held(give_up):
            return False
    except TimeoutError:
        return True


def test_whatever_can_checkpoint_holds_the_lock(tmp_path, monkeypatch):
    path, seen, connect = tmp_path / "a.sqlite", [], sqlite3.connect

    class Watched(sqlite3.Connection):
        def close(self):
            seen.append(("close", is_locked(path)))
            super().close()

    def note(sql):
        if sql in ("COMMIT", "VACUUM") or "checkpoint" in sql:
            seen.append((sql.split()[0], is_locked(path)))

    def watching(file, **options):
        if file != path:
            return connect(file, **options)
        (connection := connect(file, factory=Watched, **options)).set_trace_callback(note)
        return connection

    monkeypatch.setattr(sqlite3, "connect", watching)
    with closing(Database(path, TABLE, pytest.fail)) as database:
        insert(database, 1)
        database.scrub()
    assert set(seen) == {(what, True) for what in ("COMMIT", "VACUUM", "PRAGMA", "close")}
    assert not is_locked(path)


def test_a_writer_that_waits_too_long_says_why_and_readers_never_wait(tmp_path, monkeypatch):
    monkeypatch.setattr(databases, "BUSY_SECONDS", 0.05)
    path = tmp_path / "a.sqlite"
    with closing(Database(path, TABLE, pytest.fail)) as database, WriteLock(path).held(pytest.fail):
        assert database.rows("SELECT * FROM t") == []
        with pytest.raises(StorageError, match="busy"):
            insert(database, 1)


@pytest.mark.parametrize(
    ("mounts", "folder", "remote"),
    [
        (folders.linux_mounts(LINUX), "/home/pat/.local", True),
        (folders.linux_mounts(LINUX), "/home/pat/local/data", False),
        (folders.linux_mounts(LINUX), "/homework", False),
        (folders.linux_mounts(LINUX), "/mnt/team share/a", True),
        (folders.linux_mounts(LINUX), "/mnt/box", True),
        (folders.bsd_mounts(MACOS), "/Volumes/Home (old)/pat", True),
        (folders.bsd_mounts(MACOS), "/Users/pat", False),
    ],
)
def test_network_mounts(mounts, folder, remote):
    assert folders.is_network_mount(PurePosixPath(folder), mounts) == remote


@pytest.mark.parametrize(
    ("folder", "drive_type", "remote"),
    [
        (r"\\files\home\pat", 1, True),
        (r"\\?\UNC\files\home\pat", 1, True),
        (r"H:\pat", 4, True),
        (r"C:\Users\pat", 3, False),
        (r"\\?\C:\Users\pat", 3, False),
    ],
)
def test_network_drives(folder, drive_type, remote):
    assert folders.is_network_drive(PureWindowsPath(folder), drive_type) == remote


@pytest.mark.parametrize("left_behind", [False, True])
def test_a_network_folder_gets_no_write_ahead_log(tmp_path, monkeypatch, left_behind):
    (share := tmp_path / "share").mkdir()
    if left_behind:  # by a process that was killed, with a row that only the log has
        with closing(Database(tmp_path / "a.sqlite", TABLE, pytest.fail)) as local:
            insert(local, 0)
            for name in ("a.sqlite", "a.sqlite-wal"):
                shutil.copy(tmp_path / name, share)
    monkeypatch.setattr(databases, "is_on_network", lambda folder: True)
    with (
        closing(Database(share / "a.sqlite", TABLE, pytest.fail)) as one,
        closing(Database(share / "a.sqlite", TABLE, pytest.fail)) as other,
    ):
        insert(one, 1)
        insert(other, 2)
        one.scrub()
        assert one.rows("SELECT a FROM t") == [(0,)] * left_behind + [(1,), (2,)]
        assert (one.value("PRAGMA journal_mode"), one.value("PRAGMA synchronous")) == ("delete", 2)
        assert list(share.glob("*-*")) == []


def test_a_log_in_use_on_a_network_folder_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(databases, "BUSY_SECONDS", 0.05)
    with closing(Database(tmp_path / "a.sqlite", TABLE, pytest.fail)) as older:
        insert(older, 1)
        monkeypatch.setattr(databases, "is_on_network", lambda folder: True)
        with pytest.raises(StorageError, match="network folder"):
            Database(tmp_path / "a.sqlite", TABLE, pytest.fail)
        assert older.rows("SELECT a FROM t") == [(1,)]


def test_a_spoilt_lock_file_is_not_taken_for_a_damaged_database(tmp_path):
    with closing(Database(tmp_path / "a.sqlite", TABLE, pytest.fail)) as database:
        insert(database, 1)
        (tmp_path / ".a.sqlite.lock").write_bytes(b"rubbish" * 100)
        with pytest.raises(StorageError, match="Could not lock"):
            insert(database, 2)
        assert database.rows("SELECT a FROM t") == [(1,)]
