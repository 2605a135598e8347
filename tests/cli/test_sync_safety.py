"""A sync does no harm by surprise, and says what it could not do."""

import json
import math
from datetime import UTC, datetime, timedelta

import pytest
import time_machine
import tomli_w

from tests.chats import all_bytes, is_transcript_request, make_chat, spoken, transcript_requests
from tui.demo.server import Fault, Response
from tui.library.chats.fetch import Fetch


def many(count):
    return [make_chat(f"Chat {n}", 1, ago=timedelta(days=2, minutes=n)) for n in range(count)]


def archived(backscroll):
    return backscroll("archive", "status", "--json").rows[0]["chats"]


def delete(server, chats):
    for chat in chats:
        if hasattr(server.site, "delete"):  # it also joins the list of deletions
            server.site.delete(chat)
        else:
            del server.site.chats[chat.id]


@pytest.mark.parametrize("provider", ["chatwoot", "zendesk", "intercom"])
def test_a_mass_deletion_is_held_back_until_it_is_allowed(backscroll, add_profile, provider):
    server = add_profile(chats := many(23), provider)
    backscroll("sync")
    delete(server, chats[:21])
    for period in ((), ("--since", "1d"), ()):
        result = backscroll("sync", *period)
        assert (result.status, archived(backscroll)) == (3, 23)
        assert "Kept 21 chats" in result.err and "--allow-deletions" in result.err
    result = backscroll("sync", "--since", "1d", "--allow-deletions")
    assert (result.status, "21 deleted" in result.err, archived(backscroll)) == (0, True, 2)
    assert backscroll("sync").status == 0


def test_twenty_deletions_are_followed(backscroll, add_profile):
    server = add_profile(chats := many(21), "chatwoot")
    backscroll("sync")
    delete(server, chats[:20])
    assert (backscroll("sync").status, archived(backscroll)) == (0, 1)


def test_held_back_chats_that_were_read_stay_and_can_come_back(backscroll, add_profile):
    server = add_profile(chats := many(21), "chatwoot")
    backscroll("sync")
    served = dict(server.site.chats)
    delete(server, chats)
    backscroll("sync")
    assert "deleted on Chatwoot" in backscroll("export", chats[0].id).err
    assert backscroll("archive", "status", "--json").rows[0]["failed"] == 0
    assert (backscroll("sync", "--since", "1d").status, archived(backscroll)) == (3, 21)
    server.site.chats.update(served)
    assert (backscroll("sync").status, archived(backscroll)) == (0, 21)


@pytest.mark.parametrize("provider", ["chatwoot", "intercom"])
def test_allowing_deletions_spares_older_chats_that_are_back(backscroll, add_profile, provider):
    server = add_profile(chats := many(21), provider)
    backscroll("sync")
    served = dict(server.site.chats)
    delete(server, chats)
    backscroll("sync")
    server.site.__init__(list(served.values())[-5:])
    result = backscroll("sync", "--since", "1d", "--allow-deletions")
    assert (result.status, archived(backscroll)) == (0, 5)


def test_a_new_chat_with_a_held_back_number_is_not_erased(backscroll, add_profile):
    chats = many(21)
    for number, chat in enumerate(chats, 1):
        chat.id = str(number)
    server = add_profile(chats, "chatwoot")
    backscroll("sync")
    server.site.__init__([])
    backscroll("sync")
    new = make_chat("Imported", ago=timedelta(days=9))
    new.id = "1"
    server.site.__init__([new])
    backscroll("export", "1")
    assert "21 deleted" in backscroll("sync", "--since", "1d", "--allow-deletions").err
    assert [row["id"] for row in backscroll("list", "--offline", "--json").rows] == ["1"]
    assert "question 3" in backscroll("export", "1", "--offline").out


@pytest.fixture
def folder(home, tmp_path):
    (folder := tmp_path / "logs").mkdir()
    profiles = {"logs": {"provider": "file", "path": str(folder)}}
    home.profiles.write_text(tomli_w.dumps({"version": 1, "profiles": profiles}), "utf-8")
    home.profiles.chmod(0o600)
    return folder


def write_log(path, ids, *more):
    rows = [{"id": str(id), "messages": [{"role": "user", "content": f"hi {id}"}]} for id in ids]
    path.write_text("\n".join([*map(json.dumps, rows), *more]), "utf-8")


@pytest.mark.parametrize(("count", "kept"), [(10, True), (200, False)])
def test_files_that_lose_over_a_tenth_of_their_chats(backscroll, folder, count, kept):
    write_log(folder / "a.jsonl", range(count))
    write_log(folder / "b.jsonl", range(1000, 1021))
    backscroll("sync")
    (folder / "b.jsonl").unlink()
    for command in ("list", "sync", "list"):
        result = backscroll(command)
        assert (result.status, result.err.count("Kept 21 chats")) == ((3, 1) if kept else (0, 0))
    assert archived(backscroll) == (count + 21 if kept else count)
    assert (backscroll("sync", "--allow-deletions").status, archived(backscroll)) == (0, count)


def test_an_emptied_or_missing_folder_erases_nothing(backscroll, folder):
    write_log(folder / "a.jsonl", range(3))
    backscroll("sync")
    for remove in ((folder / "a.jsonl").unlink, folder.rmdir):
        remove()
        assert (backscroll("sync").status, archived(backscroll)) == (3, 3)


def test_an_emptied_folder_is_followed_once_that_is_allowed(backscroll, folder):
    write_log(folder / "a.jsonl", range(3))
    backscroll("sync")
    folder.rename(aside := folder.with_name("aside"))
    assert (backscroll("sync", "--allow-deletions").status, archived(backscroll)) == (3, 3)
    folder.mkdir()
    assert "--allow-deletions" in backscroll("list").err
    folder.rmdir()
    aside.rename(folder)
    assert backscroll("list").status == 0
    (folder / "a.jsonl").unlink()
    assert (backscroll("sync", "--allow-deletions").status, archived(backscroll)) == (0, 0)


def test_a_files_unreadable_lines_are_counted(backscroll, folder):
    write_log(folder / "a.jsonl", range(3), "{broken", "{again")
    assert "2 records could not be read" in backscroll("sync").err


@pytest.mark.parametrize("provider", ["dify", "dify-console", "logpresso", "liveperson"])
def test_a_chat_deleted_on_a_bot_platform_is_the_archives_copy(backscroll, add_profile, provider):
    server = add_profile([chat := make_chat()], provider)
    backscroll("sync")
    delete(server, [chat])
    result = backscroll("export", chat.id, "--format", "jsonl")
    assert [row["text"] for row in result.rows if row["role"] != "system"] == spoken(chat)
    assert "was deleted on" in result.err and "the archive's copy" in result.err
    assert "deleted on" not in backscroll("export", make_chat("Never held").id).err


def test_a_sync_names_a_chat_deleted_on_a_bot_platform(backscroll, add_profile):
    chat = make_chat()
    chat.turns[0].note = "An annotation, for which every sync asks again."
    server = add_profile([chat])
    backscroll("sync")
    delete(server, [chat])
    result = backscroll("sync")
    assert (result.status, f"{chat.id} was deleted on the platform" in result.err) == (0, True)


def test_a_list_that_hides_edits_costs_only_recent_chats(backscroll, add_profile, home):
    old = make_chat("Old", ago=timedelta(days=9))
    old.turns[0].question = "my pin is zebrafish"
    server = add_profile([make_chat(), old], "chatwoot")
    server.site.version = (4, 12, 0)
    backscroll("sync")
    server.site.deleted.add((old.id, 5000))
    server.requests.clear()
    result = backscroll("sync")
    assert (result.status, len(transcript_requests(server))) == (0, 1)
    assert "1 older chat again too, add --full" in result.err
    assert "2 fetched" in backscroll("sync", "--full").err
    assert b"zebrafish" not in all_bytes(home.data)


@pytest.mark.parametrize("provider", ["dify", "dify-console", "kore", "logpresso"])
def test_being_due_for_a_reread_is_not_a_change(backscroll, add_profile, held, provider):
    now = datetime.now(UTC)
    add_profile([chat := make_chat(ago=timedelta(minutes=1), now=now)], provider)
    backscroll("sync")
    before = backscroll("stats").out
    chat.turns[-1].answer = "filled in later"
    with time_machine.travel(now + timedelta(minutes=45)):
        backscroll("list")
        assert backscroll("export", chat.id, "--offline").status == 0
        assert backscroll("stats").out.count("+") == before.count("+")
        assert "1 fetched" in backscroll("sync").err
        assert held(chat) == spoken(chat)
        assert "1 unchanged" in backscroll("sync").err


def test_a_rated_dify_chat_is_reread_once_a_day(backscroll, add_profile):
    chat = make_chat(ago=timedelta(days=3, hours=1))
    chat.turns[0].rating = "like"
    add_profile([chat])
    backscroll("sync")
    assert "1 unchanged" in backscroll("sync").err
    with time_machine.travel(datetime.now(UTC) + timedelta(days=1)):
        backscroll("list")
        assert backscroll("export", chat.id, "--offline").status == 0
        assert ["1 fetched" in backscroll("sync").err for _ in range(2)] == [True, False]


def test_a_repeated_problem_is_one_line_with_a_count(backscroll, add_profile):
    server = add_profile(many(5), "chatwoot")
    server.inject(Fault(Response({}, 422), math.inf, is_transcript_request))
    lines = backscroll("sync").err.splitlines()
    assert len(lines) == 2 and "5 chats (" in lines[0] and "and 2 more) failed." in lines[0]


def test_an_export_says_a_repeated_problem_once(backscroll, add_profile):
    server = add_profile(chats := many(6))
    backscroll("sync")
    delete(server, chats[1:])
    never_held = [make_chat(name).id for name in "xy"]
    result = backscroll("export", *(chat.id for chat in chats), *never_held, "--format", "jsonl")
    counts = [line.partition(" (")[0] for line in result.err.splitlines()]
    assert (result.status, counts) == (3, ["Incomplete: 2 chats", "Incomplete: 5 chats"])


def test_unreadable_records_are_counted(backscroll, add_profile):
    server = add_profile([], "chatwoot")
    row = {"id": 1, "created_at": 1_700_000_000, "last_activity_at": 1_700_000_000}
    listed = Response({"data": {"meta": {"all_count": 3}, "payload": [row, 7, {}]}})
    server.inject(Fault(listed, when=lambda request: request.path.endswith("/conversations")))
    said = {"id": 1, "message_type": 0, "content": "hi", "created_at": 1_700_000_000}
    server.inject(Fault(Response({"payload": [said, "junk"]}), math.inf, is_transcript_request))
    assert "3 records could not be read." in backscroll("sync").err


def test_an_unexpected_exception_is_logged_without_its_text(
    backscroll, add_profile, home, monkeypatch
):
    add_profile([make_chat()])

    async def fail(*_):
        raise ZeroDivisionError("zebra" + "fish")

    monkeypatch.setattr(Fetch, "ask", fail)
    result = backscroll("sync", "--debug")
    logged = all_bytes(home.data) + result.err.lower().encode()
    assert (result.status, b"syncing a chat" in logged, b"zebrafish" in logged) == (3, True, False)
