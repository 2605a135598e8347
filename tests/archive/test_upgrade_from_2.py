"""An archive written by version 2 (see version2/make_tagged.py)."""

import gzip
from contextlib import closing
from pathlib import Path

import pytest

from tests.archive.test_upgrade import stopped_at
from tests.cli.processes import finish
from tests.overview.counting import reported
from tui.archive.archive import Archive
from tui.archive.upkeep.old_archive import OldArchive
from tui.config.profiles.store import ProfileStore
from tui.library.sources import Source


@pytest.fixture
def path(home, add_profile):
    add_profile([], "zendesk")
    path = Source(home, ProfileStore(home).load().get(None)).path()
    home.archives.mkdir()
    packed = Path(__file__).parent / "version2" / "tagged.sqlite.gz"
    path.write_bytes(gzip.decompress(packed.read_bytes()))
    return path


@pytest.mark.parametrize("killed_at", [None, "EXISTS summaries", "INTO summaries"])
def test_its_chats_keep_their_tags_assignee_and_waits(backscroll, path, killed_at):
    if killed_at:
        process = stopped_at(killed_at, 2, "archive", "status")
        process.kill()
        finish(process)
    by_tag = reported(backscroll, "--by", "tag")
    waits = [(tag, row["first_response_seconds"]) for tag, row in by_tag.items()]
    assert waits == [("kettle", 4), ("samovar", 4)]
    ines = reported(backscroll, "--by", "agent")["Ines"]
    assert (ines["conversations"], ines["messages"]) == (2, 4)


def test_an_index_that_erasing_emptied_is_made_anew_even_without_a_profile(path):
    with closing(OldArchive.open(path, pytest.fail)) as old:
        assert old.erase(["1"]) == 1
    with closing(Archive(path, pytest.fail)) as archive:
        assert archive.database.value("SELECT count(*) FROM words('samovar')") == 1
