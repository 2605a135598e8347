"""What reaches the archive and documents, and what leaves them again."""

from datetime import timedelta

import pytest

from tests.chats import add_turns, all_bytes, make_chat
from tui.demo.server import Fault, Response
from tui.demo.sites.intercom import records


def hits(backscroll, query):
    return [row["text"] for row in backscroll("search", query, "--json").rows]


@pytest.mark.parametrize(("turn", "part_id"), [(0, "source"), (2, "30")])
def test_a_redaction_far_back_leaves_no_trace(backscroll, add_profile, home, turn, part_id):
    chat = make_chat(turns=560)
    chat.title, chat.turns[turn].question = "", "my password is zebrafish"
    server = add_profile([chat], "intercom")
    backscroll("sync")
    assert hits(backscroll, "zebrafish") == ["my password is zebrafish"]
    add_turns(chat, 1)
    server.site.redact(chat, part_id)
    assert backscroll("sync").status == 0
    assert hits(backscroll, "zebrafish") == []
    assert hits(backscroll, "deleted") == ["This message was deleted"]
    assert b"zebrafish" not in all_bytes(home.profiles.parent)


def test_deleted_conversations_are_erased(backscroll, add_profile, home):
    chats = [make_chat(f"Chat {n}", 1, ago=timedelta(hours=n + 1)) for n in range(63)]
    chats[0].turns[0].answer = "zebrafish"
    server = add_profile(chats, "intercom")
    backscroll("sync")
    for chat in chats[:-1]:
        server.site.delete(chat)
    assert backscroll("sync", "--allow-deletions").status == 0
    assert len(backscroll("list", "--json", "--offline").rows) == 1
    assert b"zebrafish" not in all_bytes(home.profiles.parent)


def test_a_server_without_the_list_of_deletions(backscroll, add_profile):
    add_profile([make_chat()], "intercom").site.version = "2.14"
    assert [backscroll("sync").status for _ in range(2)] == [0, 0]


def test_a_token_that_may_not_list_deletions(backscroll, add_profile):
    add_profile([make_chat()], "intercom").site.forbidden = ("/conversations/deleted",)
    assert (backscroll("sync").status, hits(backscroll, '"answer 3"')) == (0, ["answer 3"])


@pytest.mark.parametrize("sent", [0, 2])
def test_a_reply_that_lacks_parts_erases_nothing(backscroll, add_profile, sent):
    chat = make_chat(turns=5)
    chat.turns[-1].rating = "like"
    server = add_profile([chat], "intercom")
    backscroll("sync")
    before = backscroll("export", chat.id, "--format", "jsonl", "--offline").rows
    parts = {"conversation_parts": records.parts(chat)[::-1][:sent][::-1]}
    reply = Response(records.conversation(chat) | {"conversation_parts": parts})
    server.inject(Fault(reply, when=lambda request: chat.id in request.path))
    assert backscroll("export", chat.id, "--format", "jsonl").rows == before


def test_a_rating_that_moves_no_time_is_synced(backscroll, add_profile):
    chat = make_chat()
    add_profile([chat], "intercom")
    backscroll("sync")
    chat.turns[1].rating = "dislike"
    backscroll("sync")
    assert hits(backscroll, "rating:dislike") == ["[form Rating of Fin]\nSatisfaction: 1 of 5"]


def test_notes_stay_out_of_documents_and_locations_off_the_disk(backscroll, add_profile, home):
    chat = make_chat()
    chat.turns[1].agent, chat.turns[1].note = "Mira Holt", "a known fraudster"
    server = add_profile([chat], "intercom")
    document = backscroll("export", chat.id, "--format", "md").out
    assert ("answer 2" in document, "fraudster" in document) == (True, False)
    assert hits(backscroll, "Assigned") == ["Assigned to Mira Holt by Fin"]
    assert any(request.path == "/contacts/search" for request in server.requests)
    assert b"madeupton" not in all_bytes(home.profiles.parent)


def test_a_rebuild_changes_nothing(backscroll, add_profile):
    chat = make_chat()
    turn = chat.turns[1]
    turn.agent, turn.note, turn.rating, turn.choices = "Mira Holt", "a note", "like", ("Yes", "No")
    add_profile([chat], "intercom")
    before = backscroll("export", chat.id, "--format", "jsonl").rows
    assert backscroll("archive", "rebuild").status == 0
    assert backscroll("export", chat.id, "--format", "jsonl", "--offline").rows == before


def test_a_removed_tag_and_assignee_leave_the_row(backscroll, add_profile):
    chat = make_chat()
    chat.tags, chat.turns[1].agent = ("vip",), "Mira Holt"
    add_profile([chat], "intercom")
    assert len(backscroll("list", "--json").rows[0]["details"]) == 3
    chat.tags, chat.turns[1].agent = (), ""
    assert not backscroll("list", "--json").rows[0].get("details")
