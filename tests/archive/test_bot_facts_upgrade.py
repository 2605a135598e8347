"""The bot platforms' chats in version2/home.zip get their typed facts offline."""

import zipfile
from pathlib import Path

import pytest

from tui.library.library import Caller
from tui.library.registry import Registry
from tui.model import Purpose, Rating, Role


@pytest.fixture
async def upgraded(home):
    """Gives each of a profile's chats as its row and its messages."""
    with zipfile.ZipFile(Path(__file__).parent / "version2" / "home.zip") as packed:
        packed.extractall(home.data, [n for n in packed.namelist() if n != "expected.json"])
    home.profiles.chmod(0o600)
    registry = Registry(home, Caller())

    def read(name):
        archive = registry.open(name).archive
        ids = [id for (id,) in archive.database.rows("SELECT id FROM conversations")]
        return [
            (archive.conversations.get(id), [e.message for e in archive.transcripts.stream(id)])
            for id in ids
        ]

    yield read
    await registry.close()


@pytest.mark.parametrize("name", ["dify", "dify-console"])
async def test_dify(upgraded, name):
    messages = [message for _, said in upgraded(name) for message in said]
    assert [m.role for m in messages if m.superseded] == [Role.CUSTOMER, Role.BOT]
    assert {m.latency for m in messages if m.role == Role.BOT} - {None} == {0.8}
    comments = [m.feedback.comment for m in messages if m.rating]
    assert len(comments) == 4
    assert any(comments) == (name == "dify-console")  # an app key stored none


async def test_kore(upgraded):
    rows = [row for row, _ in upgraded("kore")]
    assert [row.closed for row in rows] == [row.status == "closed" for row in rows]


async def test_liveperson(upgraded):
    chats = upgraded("liveperson")
    assert {row.assignee for row, _ in chats} == {"", "Noor", "Priya"}
    passed = [row.assignee for row, said in chats for m in said if m.purpose == Purpose.HANDOVER]
    assert sorted(passed) == ["Noor", "Priya"]


@pytest.mark.parametrize("name", ["liveperson", "liveperson-consumer"])
async def test_livepersons_surveys(upgraded, name):
    chats = upgraded(name)
    surveys = [m for _, said in chats for m in said if "Satisfaction" in m.text]
    assert {(m.purpose, m.feedback.score, m.rating) for m in surveys} == {
        (Purpose.RATING, 1, Rating.DISLIKE),
        (Purpose.RATING, 5, Rating.LIKE),
    }
    assert all(row.closed == (row.status != "open") for row, _ in chats)


async def test_altatech(upgraded):
    chats = upgraded("altatech")
    assert sum(m.purpose == Purpose.HANDOVER for _, said in chats for m in said) == 2
    assert sum(bool(row.tags) for row, _ in chats) == 8
