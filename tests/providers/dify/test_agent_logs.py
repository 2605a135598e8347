"""Apps of mode `agent`, whose chats the console keeps in separate logs."""

import pytest

from tests.chats import add_turns, all_bytes, chat_id, list_all, make_chat, read_all, spoken
from tests.providers.dify.fixtures import asked
from tui.demo.sites.dify.console import AGENT_ID, APP_ID, SITE_TOKEN
from tui.errors import NotFoundError, RefusedError
from tui.model import Conversation


@pytest.fixture
def chat():
    chat = make_chat(turns=330)
    chat.turns[5].answer = "slow " * 40
    return chat


@pytest.fixture
def server(serve, chat):
    server = serve("dify-console", [chat, make_chat("Empty", 0)])
    server.site.mode = "agent"
    return server


@pytest.mark.parametrize("app_id", [APP_ID, AGENT_ID, f"https://d.example/agents/{AGENT_ID}/logs"])
def test_sync_and_export(server, chat, add_profile, backscroll, home, app_id):
    add_profile(server=server, app_id=app_id)
    exported = backscroll("export", chat.id, "--format", "jsonl", "--debug")
    assert [row["text"] for row in exported.rows] == spoken(chat)
    assert exported.rows[0]["author"] == "u-1042"
    assert backscroll("sync").status == 0
    assert SITE_TOKEN.encode() not in all_bytes(home.profiles.parent)


@pytest.mark.parametrize(("added", "deleted"), [(0, 0), (3, 0), (150, 0), (0, 2), (2, 2), (1, 60)])
async def test_changes_between_pages_hide_nothing(server, chat, connect, added, deleted):
    provider, before = connect(server.profile), spoken(chat)
    row = next(row for row in await list_all(provider) if row.id == chat.id)

    def change():
        server.site.purged |= {turn.question for turn in chat.turns[330 - deleted : 330]}
        add_turns(chat, added)

    messages, gaps = await read_all(provider, row, after_page=change)
    assert ([message.text for message in messages], gaps) == (before, [])
    assert len(asked(server, "chat-messages")) == 1


async def test_an_unknown_chat_is_not_an_empty_one(server, connect):
    with pytest.raises(NotFoundError):
        await read_all(connect(server.profile), Conversation(chat_id("None")))


async def test_an_id_that_is_neither_an_apps_nor_an_agents(server, connect):
    with pytest.raises(RefusedError, match="no chat app"):
        await connect(server.profile | {"app_id": chat_id("None")}).check()


async def test_an_app_key_reads_them_as_usual(serve, connect, chat):
    server = serve("dify", [chat])
    server.site.mode = "agent"
    messages, _ = await read_all(connect(server.profile), Conversation(chat.id), 200)
    assert [message.text for message in messages] == spoken(chat)
