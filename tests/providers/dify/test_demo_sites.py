"""The demo's model of Dify, held against what a real server did."""

import json

import pytest

from tests.chats import NOW, list_all, read_all
from tests.providers.dify.fixtures import BOTH, tied_chat, tied_list
from tui.demo.chats import made_up_chats
from tui.demo.server import Request
from tui.demo.sites import SITES
from tui.demo.sites.dify.console import ADMIN_KEY, APP_ID, WORKSPACE_ID, log_page
from tui.demo.sites.dify.records import TurnRow
from tui.demo.sites.dify.service import API_KEY
from tui.model import Kind, ListFilter

RECORDED_TIES = {
    "long": [1] * 148 + [4] + [1] * 98,
    "ties": [1] * 5 + [4] + [1] * 3,
    "oldtie": [3, 1, 1],
    "flood": [1, 1, 120, 1, 1],
}


def get(site, what, **query):
    path, key = f"/console/api/apps/{APP_ID}/chat-{what}", ADMIN_KEY
    if isinstance(site, SITES["dify"]):
        path, key = f"/v1/{what}", API_KEY
    headers = {"authorization": f"Bearer {key}", "x-workspace-id": WORKSPACE_ID}
    query = {"user": "alice"} | {name: str(value) for name, value in query.items()}
    return json.loads(json.dumps(site.answer(Request("GET", path, query, headers, b"")).body))


def site_for(what, chats):
    return SITES["dify" if what.startswith("service") else "dify-console"](chats)


def walk(fetch, limit, method):
    """Pages as the recorded counts did. `fetch` gives rows oldest first, and `has_more`."""
    ids, requests, cursor, size = [], 0, "", limit
    while True:
        rows, more = fetch(cursor, size)
        ids, requests = ids + [row["id"] for row in rows], requests + 1
        if not more if method == "naive" else len(rows) < size:
            return {"unique": len(set(ids)), "rows": len(ids), "requests": requests}
        later = [row for row in rows if row["created_at"] > rows[0]["created_at"]]
        if method == "overlap" and not later and size < 100:
            size = 100
        else:
            cursor = (later if method == "overlap" and later else rows)[0]["id"]


def test_message_paging_counts(sample):
    walks = [w for w in sample("dify/paging_walk_counts.json")["walks"] if "conversation" in w]
    assert len(walks) == 20
    for seen in walks:
        chat = tied_chat(RECORDED_TIES[seen["conversation"]])
        site = site_for(seen["what"], [chat])

        def fetch(cursor, limit, site=site, chat=chat):
            body = get(site, "messages", conversation_id=chat.id, first_id=cursor, limit=limit)
            return body["data"], body["has_more"]

        counts = walk(fetch, seen["limit"], seen["method"])
        # Which of 120 tied rows a page holds is the database's choice.
        if (seen["conversation"], seen["method"]) == ("flood", "overlap"):
            assert counts.pop("unique") < seen["stored"]
        # The recording does not say where the long chat's ties lie, which decides the repeats.
        if (seen["conversation"], seen["method"]) == ("long", "overlap"):
            del counts["rows"]
        assert counts == {name: seen[name] for name in counts}, seen


def test_list_paging_counts(sample):
    walks = sample("dify/paging_walk_counts.json")["walks"]
    site = SITES["dify"](tied_list([1] * 100 + [4, 1]))

    def fetch(cursor, limit):
        body = get(site, "conversations", last_id=cursor, limit=limit, sort_by="-created_at")
        return body["data"][::-1], body["has_more"]

    naive, overlap = (w for w in walks if w["what"] == "service conversations")
    assert walk(fetch, 3, "naive") == {n: naive[n] for n in ("unique", "rows", "requests")}
    assert walk(fetch, 3, "overlap")["unique"] == overlap["unique"]


def test_numbered_pages_repeat_and_omit_tied_rows():
    site = SITES["dify-console"](tied_list([4] * 20))
    site.shuffles_ties = True
    pages = [get(site, "conversations", limit=3, page=page)["data"] for page in range(1, 28)]
    ids = [row["id"] for page in pages for row in page]
    assert len(set(ids)) < len(ids) == 80


@pytest.mark.parametrize(
    "name",
    [
        "service_messages_content/rich",
        "service_messages_content/agent_thoughts",
        "service_conversations/default_sort",
        "console_messages/rich",
        "console_messages/agent_thoughts",
        "console_conversations/page1",
    ],
)
def test_shapes(exchanges, name):
    chat = tied_chat([1])
    turn = chat.turns[0]
    turn.file, turn.rating, turn.note = "lid.jpg", "like", "Offer a refund."
    turn.sources, turn.tool = (("returns.md", "Free."),), ("track", "{}", "{}")
    what = "messages" if "messages" in name else "conversations"
    site = site_for(name, [chat])
    site.version = "1.12.1"
    assert_same_shape(get(site, what, conversation_id=chat.id), exchanges[name]["body"], name)


@pytest.mark.parametrize("state", ["waiting", "submitted"])
@pytest.mark.parametrize("api", ["console", "service"])
def test_shapes_of_forms(sample, api, state):
    chat = tied_chat([1])
    turn = chat.turns[0]
    turn.form, turn.form_values = "Refund", (("order", "" if state == "waiting" else "1"),)
    theirs = sample(f"dify-1.16/human-input-{state}.json")[api == "service"]["body"]
    assert_same_shape(get(site_for(api, [chat]), "messages", conversation_id=chat.id), theirs, api)


def test_shape_of_an_agents_logs(sample):
    chat = tied_chat([1])
    ours = log_page([TurnRow(chat, 0)], Request("GET", "", {}, {}, b""), 20).body
    assert_same_shape(ours, sample("dify-1.16/agent-mode-404.json")[3]["body"], "logs")


def assert_same_shape(ours, theirs, where):
    if ours is None or theirs is None or where.endswith(("inputs", "tool_labels", ".message")):
        return
    assert type(ours) is type(theirs), where
    if isinstance(ours, dict) and theirs:
        assert set(ours) == set(theirs) - {"usage"}, where
        for key in ours:
            assert_same_shape(ours[key], theirs[key], f"{where}.{key}")
    elif isinstance(ours, list) and ours:
        for member in theirs:
            assert_same_shape(ours[0], member, where)


@pytest.mark.parametrize("name", BOTH)
async def test_the_demo_shows_every_kind_of_part(serve, connect, name):
    chats = made_up_chats(NOW, 60, long_turns=0)
    provider = connect(serve(name, chats).profile)
    rows = await list_all(provider, ListFilter())
    messages = [m for row in rows for m in (await read_all(provider, row, 200))[0]]
    assert {part.kind for message in messages for part in message.parts} == {
        *(Kind.TEXT, Kind.ATTACHMENT, Kind.CITATION, Kind.TOOL, Kind.REASONING, Kind.ERROR),
        *(Kind.FORM, Kind.CHOICES),
    }
    replaced = [m.text for m in messages if "earlier version" in m.labels][1::2]
    assert (
        replaced == [t.first_answer for chat in chats for t in chat.turns if t.first_answer] != []
    )
