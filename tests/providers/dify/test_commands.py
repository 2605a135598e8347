"""What Dify's lists do not show must still reach the archive and the exports."""

import json
from datetime import datetime, timedelta

import pytest

from tests.chats import NOW, all_bytes, list_all, make_chat
from tests.providers.dify.fixtures import BOTH, tied_list
from tui.demo.script import Turn
from tui.demo.sites.dify.records import FORM_RECEIVED, FORM_TOKEN
from tui.model import ListFilter
from tui.providers.dify import records as list_rows

both = pytest.mark.parametrize("name", BOTH)


@both
@pytest.mark.parametrize("groups", [[1] * 450, [2, 230, 2]], ids=["apart", "tied"])
def test_export_by_id_finds_the_chat_among_many_alike(backscroll, add_profile, name, groups):
    chats = tied_list(groups, started_apart=True)
    for chat in chats:
        chat.turns[0].question = "thanks"
    add_profile(chats, name).site.shuffles_ties = True
    for chat in (chats[0], chats[101], chats[199], chats[-1]):
        found = json.loads(backscroll("export", chat.id, "--format", "json").out)
        assert f'"title": "{chat.title}", "customer": "alice"' in json.dumps(found)


@both
async def test_activity_in_a_period_includes_a_chat_that_went_on(serve, connect, name):
    days = {"Before": [9], "Went on": [9, 5, 0], "Within": [5], "After": [1]}
    chats = [make_chat(title, 0, ago=timedelta(days=each[0])) for title, each in days.items()]
    for chat in chats:
        chat.turns = [Turn(NOW - timedelta(days=day), "q", "a") for day in days[chat.title]]
    wanted = ListFilter(NOW - timedelta(days=6), NOW - timedelta(days=4), by_activity=True)
    rows = await list_all(connect(serve(name, chats).profile), wanted)
    assert [row.title for row in rows] == ["Went on", "Within"]


async def test_only_reviewed_chats_are_due_again_the_next_day(serve, connect, monkeypatch):
    chats = [make_chat(title) for title in ("Plain", "Rated", "Annotated")]
    chats[1].turns[0].rating, chats[2].turns[0].note = "like", "Offer a refund."
    provider = connect(serve("dify-console", chats).profile)
    today = {row.revision for row in await list_all(provider)}

    class Tomorrow(datetime):
        @classmethod
        def now(cls, tz=None):
            return NOW + timedelta(days=1)

    monkeypatch.setattr(list_rows, "datetime", Tomorrow)
    rows = await list_all(provider)
    assert {row.revision for row in rows} == today
    due = {row.title for row in rows if row.due_before > NOW}
    assert due == {"Rated", "Annotated"}


def test_a_workspaces_name_in_place_of_its_id(backscroll, add_profile, serve):
    server = serve("dify-console")
    server.site.uses_admin_key = True
    add_profile(server=server, workspace_id="Acme's Workspace")
    result = backscroll("list")
    assert result.status != 0 and "workspace id is not a UUID" in result.err
    assert not server.requests


@both
def test_a_form_submitted_after_a_sync(backscroll, add_profile, home, name):
    chat = make_chat(turns=2)
    asking = chat.turns[0]
    asking.form, asking.form_values = "Refund", (("order", ""),)
    add_profile([chat], name)
    backscroll("sync")
    assert FORM_TOKEN.encode() not in all_bytes(home.archives)
    asking.form_values = (("order", "ZX-99017"),)
    backscroll("sync")
    rows = backscroll("export", chat.id, "--format", "jsonl", "--offline").rows
    assert [row["id"].split(":")[1] for row in rows] == ["q", "form", "submission", "a", "q", "a"]
    assert ("ZX-99017" in rows[2]["text"], rows[3]["text"]) == (True, FORM_RECEIVED)


def test_an_edited_annotation_and_a_late_comment(backscroll, add_profile):
    annotated, rated = make_chat("Annotated"), make_chat("Rated")
    annotated.turns[0].note, rated.turns[0].rating = "Offer a voucher.", "dislike"
    add_profile([annotated, rated])
    backscroll("sync")
    annotated.turns[0].note, rated.turns[0].comment = "Offer a refund.", "Too slow"
    backscroll("sync")
    held = backscroll("export", annotated.id, rated.id, "--format", "jsonl", "--offline").out
    assert "Offer a refund." in held and "Too slow" in held
