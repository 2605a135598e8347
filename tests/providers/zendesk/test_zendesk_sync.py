"""What Zendesk later redacts or deletes, through the commands."""

from datetime import timedelta

import pytest

from tests.chats import NOW, add_turns, all_bytes, make_chat
from tui.demo.server import Fault, Response


@pytest.fixture
def found(backscroll):
    return lambda query: [row["text"] for row in backscroll("search", query, "--json").rows]


@pytest.mark.parametrize("by_email", [False, True])
def test_changes_far_back_beside_new_messages(backscroll, add_profile, home, found, by_email):
    chat = make_chat(turns=520)
    chat.turns[0].question, chat.turns[5].answer = "my card is swordfish", "a quagga"
    add_profile([chat], "zendesk").site.by_email = by_email
    backscroll("sync")
    assert (found("swordfish"), found("quagga")) == (["my card is swordfish"], ["a quagga"])
    chat.turns[0].question, chat.turns[5].answer = "my card is ▇▇▇▇", ""
    add_turns(chat, 2)
    assert backscroll("sync").status == 0
    assert (found("swordfish"), found("quagga"), found("card")) == ([], [], ["my card is ▇▇▇▇"])
    stored = all_bytes(home.data)
    assert not any(word in stored for word in (b"swordfish", b"quagga", b"203.0.113", b"madeupton"))


def test_a_redaction_that_does_not_move_the_update_time(backscroll, add_profile, home):
    chat = make_chat(ago=timedelta(days=9))
    chat.turns[1].question = "swordfish"
    site = add_profile([chat], "zendesk").site
    backscroll("sync")
    chat.turns[1].question, site.generated[chat.id] = "▇▇▇", int(NOW.timestamp()) - 120
    assert backscroll("sync", "--since", "1d").status == 0
    assert b"swordfish" not in all_bytes(home.data)


@pytest.mark.parametrize(("role", "period"), [("admin", ("--since", "1d")), ("agent", ())])
def test_a_deleted_ticket_is_erased(backscroll, add_profile, home, found, role, period):
    chat = make_chat("Swordfish", ago=timedelta(days=9))
    site = add_profile([chat, make_chat()], "zendesk").site
    site.role = role
    backscroll("sync")
    site.deleted.append(site.chats.pop(chat.id))
    site.generated[chat.id] = int(NOW.timestamp()) - 120
    result = backscroll("sync", *period)
    assert (result.status, "1 deleted" in result.err) == (0, True)
    assert (found('"answer 3"'), b"swordfish" in all_bytes(home.data)) == (["answer 3"], False)


@pytest.mark.parametrize("role", ["admin", "agent"])
def test_chat_lines_that_do_not_move_the_update_time(backscroll, add_profile, found, role):
    chat = make_chat(ago=timedelta(days=9))
    chat.open = True
    site = add_profile([chat], "zendesk").site
    site.role, site.lines_move_updated_at = role, False
    for count in (4, 5):
        add_turns(chat, 1)
        chat.turns[-1].time = NOW - timedelta(minutes=9 - count)
        backscroll("sync", "--since", "1d")
        assert found(f'"answer {count}"') == [f"answer {count}"]


def test_held_lines_outlive_a_log_that_is_refused_later(backscroll, add_profile, found):
    chat = make_chat()
    chat.open = True
    site = add_profile([chat], "zendesk").site
    backscroll("sync")
    site.log = "forbidden"
    assert backscroll("sync").status == 3
    assert found('"answer 3"') == ["answer 3"]


@pytest.mark.parametrize(
    "reply",
    [
        Response({"comments": [], "meta": {"has_more": True}}),
        Response({"error": "RecordNotFound"}, 404),
    ],
)
@pytest.mark.parametrize("page", ["newest", "older"])
def test_one_wrong_reply_erases_nothing(backscroll, add_profile, found, reply, page):
    server = add_profile([chat := make_chat(turns=60)], "zendesk")
    server.site.by_email = True
    backscroll("sync")
    add_turns(chat, 1)

    def is_hit(request):
        return "comments" in request.path and ("page[after]" in request.query) == (page == "older")

    server.inject(Fault(reply, when=is_hit))
    backscroll("sync")
    assert found('"answer 1"') + found('"answer 60"') == ["answer 1", "answer 60"]


def test_a_private_note_stays_out_of_a_document(backscroll, add_profile):
    chat = make_chat()
    chat.turns[1].note = "a chancer"
    add_profile([chat], "zendesk")
    document = backscroll("export", chat.id, "--format", "md").out
    assert ("answer 2" in document, "chancer" in document) == (True, False)


def test_a_removed_tag_and_rating_leave_the_archive(backscroll, add_profile, home):
    chat = make_chat()
    chat.tags, chat.turns[0].rating, chat.turns[0].comment = ("quagga",), "dislike", "swordfish"
    add_profile([chat], "zendesk")
    backscroll("sync")
    assert backscroll("list", "--json", "--offline").rows[0]["dislikes"] == 1
    chat.tags, chat.turns[0].rating = (), ""
    backscroll("sync")
    [row] = backscroll("list", "--json", "--offline").rows
    assert (row["dislikes"], "quagga" in str(row)) == (0, False)
    assert b"swordfish" not in all_bytes(home.data)


def test_finished_chats_without_a_log_are_whole_and_cost_one_request_each(backscroll, add_profile):
    server = add_profile(chats := [make_chat(f"Chat {n}") for n in range(80)], "zendesk")
    server.site.log = "forbidden"
    assert backscroll("sync").status == 0
    paths = [request.path for request in server.requests]
    assert sum(path.endswith("/comments") for path in paths) == 80
    assert sum(path.endswith("/conversation_log") for path in paths) < 30
    result = backscroll("export", chats[0].id, "--format", "txt", "--offline")
    assert (result.status, "answer 3" in result.out) == (0, True)


def test_a_finished_chat_that_was_stored_as_incomplete_is_mended_offline(
    backscroll, add_profile, monkeypatch
):
    finished, going_on = make_chat("Finished"), make_chat("Going on")
    going_on.open = True
    add_profile([finished, going_on], "zendesk").site.log = "comments only"
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr("tui.providers.zendesk.transcript.holds_chat", lambda _: False)
        backscroll("sync")

    def statuses():
        return [backscroll("export", chat.id, "--offline").status for chat in (finished, going_on)]

    assert statuses() == [3, 3]
    backscroll("archive", "rebuild")
    assert statuses() == [0, 3]


@pytest.mark.parametrize("by_email", [False, True])
@pytest.mark.parametrize("audits", ["solved", "never solved", "refused"])
def test_no_wait_spans_a_solved_ticket(backscroll, add_profile, audits, by_email):
    chat = make_chat(ago=timedelta(days=3))
    chat.turns[1].answer = ""
    chat.turns[2].time += timedelta(days=2)
    server = add_profile([chat, make_chat("Answered")], "zendesk")
    server.site.by_email = by_email
    if audits != "never solved":
        server.site.solved[chat.id] = [chat.turns[1].time + timedelta(minutes=5)]
    if audits == "refused":
        server.inject(Fault(Response({}, 403), when=lambda request: "audits" in request.path))
    for command in (["sync"], ["archive", "rebuild"]):
        assert backscroll(*command).status == 0
        rows = backscroll("report", "--format", "jsonl").rows
        [longest] = [row["longest_wait_seconds"] or 0 for row in rows if row["id"] == chat.id]
        assert (longest < 60) == (audits == "solved")
    assert sum("audits" in request.path for request in server.requests) == 1
