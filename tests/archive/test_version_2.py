"""A whole home folder written by version 2 (see version2/make.py) opens as it was left."""

import json
import shutil
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.chats import all_bytes
from tests.platforms import SERVED
from tui.archive.storage import schema
from tui.config import saved_searches


@pytest.fixture
def expected(home):
    """Installs the files, and gives each profile's chats as that version exported them."""
    with zipfile.ZipFile(Path(__file__).parent / "version2" / "home.zip") as packed:
        packed.extractall(home.data, [n for n in packed.namelist() if n != "expected.json"])
        home.profiles.chmod(0o600)
        return json.loads(packed.read("expected.json"))


def marks(rows):
    return [(row["id"], bool(row.get("flagged")), row.get("note") or "") for row in rows]


@pytest.mark.parametrize("rebuilt", [False, True])
@pytest.mark.parametrize("name", SERVED)
def test_every_message_and_mark_is_there(backscroll, home, expected, name, rebuilt):
    if rebuilt:
        assert backscroll("archive", "rebuild", "-p", name).status == 0
    notes = []
    for id, before in expected[name].items():
        rows = backscroll("export", id, "-p", name, "--offline", "--format", "jsonl").rows
        assert marks(rows) == marks(before)
        notes += [row["note"] for row in rows if row.get("note")]
    assert notes == [f"Checked on {name}"]
    assert [search.name for search in saved_searches.load(home.saved_searches)] == ["Refunds"]


def test_it_can_be_erased_from_while_a_later_upgrade_has_no_room(
    backscroll, home, expected, monkeypatch
):
    later = (*schema.MIGRATIONS, "SELECT 1")
    for module in ("tui.archive.archive", "tui.archive.upkeep.old_archive"):
        monkeypatch.setattr(f"{module}.MIGRATIONS", later)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=1000))
    assert "no room to upgrade" in backscroll("search", "-p", "zendesk", "refund").err
    assert b"kettle" in all_bytes(home.data)
    assert backscroll("archive", "prune", "--before", "2026-03-04").status == 3
    assert b"kettle" not in all_bytes(home.archives)
