"""Marks that the released versions wrote. See marks1/make.py."""

import asyncio
import zipfile
from pathlib import Path

import pytest

from tests.archive.test_upgrade import stopped_at
from tests.chats import all_bytes
from tests.cli.processes import finish
from tui.archive.marks import Mark
from tui.library.library import Caller
from tui.library.registry import Registry


@pytest.fixture(autouse=True, params=["4d10402", "43a0b50"])
def released(home, request):
    with zipfile.ZipFile(Path(__file__).parent / "marks1" / f"{request.param}.zip") as packed:
        packed.extractall(home.data)
    home.profiles.chmod(0o600)


def marks_of(home, name):
    registry = Registry(home, Caller(offline=True))
    try:
        marks = registry.open(name).marks
        return {id: marks.of(id) for id in marks.marked()}, set(marks.seen())
    finally:
        asyncio.run(registry.close())


def assert_whole(home):
    assert marks_of(home, "two") == ({"1": {"m": Mark(note="Rude")}}, set())
    assert marks_of(home, "one") == (
        {"1": {"": Mark(True, "Was it paid?")}, "3": {"m": Mark(note="aardvark")}},
        {"2"},
    )


def test_each_account_keeps_its_own(home):
    assert_whole(home)


def test_a_killed_upgrade_loses_nothing(home):
    process = stopped_at("DROP TABLE seen", 1, "list", "--offline", "-p", "one")
    process.kill()
    finish(process)
    assert_whole(home)


def test_a_pruned_chats_note_is_still_erased_by_customer(backscroll, home):
    assert backscroll("archive", "forget", "--user", "ida", "--yes").status == 0
    assert b"aardvark" not in all_bytes(home.data)
    assert list(marks_of(home, "one")[0]) == ["1"]
