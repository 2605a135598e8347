"""What a platform that `redacts` has removed is gone from the archive after a sync."""

from dataclasses import replace
from datetime import timedelta

import pytest
import tomli_w

from tests.chats import NOW, all_bytes
from tests.library.changing_platform import ChangingPlatform, Chat
from tui.errors import AuthError, DeletedError, NotFoundError
from tui.library.chats import fetch
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.library.sync.sync import Sync
from tui.model import ListFilter
from tui.providers import PLATFORMS


class HelpDesk(ChangingPlatform):
    missing = DeletedError
    listed_as_deleted = ()
    gap = ""

    async def _send(self, reply):
        return reply

    async def messages(self, conversation, cursor, size):
        if conversation.id not in self.chats:
            raise self.missing("No such chat.")
        page = await super().messages(conversation, cursor, size)
        return page if page.older else replace(page, gap=self.gap)

    async def deleted(self, since):
        return list(self.listed_as_deleted)


@pytest.fixture
def desk(monkeypatch):
    desk = HelpDesk(redacts=True)
    monkeypatch.setitem(PLATFORMS, "changing", desk.platform)
    for id, word in (("a", "zebrafish"), ("b", "quagga")):
        desk.chats[id] = Chat(id, word)
        for minutes in range(12):
            desk.chats[id].add(NOW - timedelta(minutes=60 - minutes))
    desk.chats["a"].messages[1].text = "my card is swordfish"
    return desk


@pytest.fixture
async def library(home, desk):
    table = {"provider": "changing", "host": "http://127.0.0.1", "key": "made-up-key"}
    home.profiles.touch(0o600)
    home.profiles.write_text(tomli_w.dumps({"version": 1, "profiles": {"ours": table}}), "utf-8")
    registry = Registry(home, Caller())
    await sync(library := registry.open("ours"))
    assert b"swordfish" in all_bytes(home.data)
    yield library
    await registry.close()


def sync(library, since=None):
    return Sync(library, ListFilter(since)).run()


def held(library, id="a"):
    return [entry.message.text for entry in library.archive.transcripts.stream(id)]


@pytest.mark.parametrize("deleted", [False, True])
async def test_a_change_far_back_beside_new_messages(library, desk, home, monkeypatch, deleted):
    monkeypatch.setattr(fetch, "REREAD_UP_TO", 5)
    chat = desk.chats["a"]
    chat.messages[1].text = "my card is ▇▇▇"
    if deleted:
        del chat.messages[1]
    chat.add(NOW)
    assert (await sync(library)).complete
    assert held(library) == [message.text for message in chat.messages]
    assert b"swordfish" not in all_bytes(home.data)


async def test_opening_a_changed_chat_drops_what_was_deleted(library, desk):
    del (chat := desk.chats["a"]).messages[1]
    chat.changed()
    library.archive.conversations.store([chat.row])
    await fetch.Fetch(library, "a", 40).newest()
    assert held(library) == [message.text for message in chat.messages]


async def test_only_what_is_newer_than_a_gap_is_removed(library, desk):
    before, chat, desk.gap = held(library), desk.chats["a"], "Only the newest are sent."
    before.remove(chat.messages.pop(-2).text)
    del chat.messages[:4]
    chat.changed()
    await sync(library)
    assert held(library) == before


@pytest.mark.parametrize("lacking", [slice(None), slice(1), slice(-1, None), slice(2, 9)], ids=str)
async def test_a_reply_that_may_be_cut_short_removes_nothing(library, desk, lacking):
    before, chat = held(library), desk.chats["a"]
    del chat.messages[lacking]
    chat.changed()
    await sync(library)
    assert held(library) == before


async def test_a_listed_chat_that_is_said_to_be_deleted_is_kept(library, desk, monkeypatch):
    async def refuse(*_):
        raise DeletedError("No such chat.")

    desk.chats["a"].changed()
    monkeypatch.setattr(desk, "messages", refuse)
    assert (list((await sync(library)).failures), len(held(library))) == (["a"], 12)


@pytest.mark.parametrize("found_by", ["absence", "the list of deletions", "opening"])
async def test_a_deleted_chat_is_erased(library, desk, home, found_by):
    del desk.chats["a"]
    if found_by == "the list of deletions":
        desk.listed_as_deleted = ("a", "never held")
    elif found_by == "opening":
        with pytest.raises(DeletedError):
            await fetch.Fetch(library, "a", 40).newest()
    report = await sync(library, None if found_by == "absence" else NOW + timedelta(days=1))
    assert (report.complete, report.deleted, report.done) == (True, 1, report.listed)
    assert b"zebrafish" not in all_bytes(home.data)
    assert (len(held(library, "b")), library.synced().erased) == (12, 0)


@pytest.mark.parametrize("error", [AuthError, NotFoundError])
async def test_a_chat_that_is_only_out_of_reach_is_kept(library, desk, error):
    del desk.chats["a"]
    desk.missing = error
    assert (await sync(library)).complete
    assert len(held(library)) == 12


async def test_a_listed_id_with_half_a_character_stops_no_sync(library, desk):
    desk.chats["c\ud83d"] = Chat("c\ud83d", "okapi")
    desk.chats["c\ud83d"].add(NOW)
    desk.chats["a"].add(NOW)
    report = await sync(library)
    assert (report.fetched, list(report.failures)) == (1, ["c?"])
