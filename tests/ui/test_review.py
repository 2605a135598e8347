import json
import math
import threading
import webbrowser
from datetime import timedelta

import pyperclip
import pytest

from tests.chats import make_chat, spoken
from tui.demo.server import BAD_GATEWAY, Fault


def three():
    return [make_chat(name, ago=timedelta(hours=n + 1)) for n, name in enumerate("ABC")]


def texts(folder):
    [file] = folder.iterdir()
    return [json.loads(line)["text"] for line in file.read_text(encoding="utf-8").splitlines()]


async def test_flags_and_notes_survive_refresh_restart_and_pruning(start, add_profile):
    add_profile(three())
    async with start() as user:
        await user.do("m")
        await user.answer("a", "call [/back]")
        await user.do("G", "enter", "k", "m")
        await user.answer("a", "rude?")
        await user.do("r")
        archive = user.app.library.archive
        archive.erase(user.app.screen.conversations.items)
    async with start() as user:
        assert ("⚑ flagged" in user.screen, "Your note: rude?" in user.screen) == (True, True)
        await user.do("escape", "c", "c")
        assert (user.titles, "✎ call [/back]" in user.screen) == (["A", "C"], True)
        await user.do("m", "r")
        assert user.titles == ["C"]


async def test_details_have_the_waits_and_the_raw_record(start, add_profile, clipboard):
    chat = make_chat()
    chat.tags = ("vip",)
    add_profile([chat], "kore")
    async with start(chat.id, (100, 60)) as user:
        await user.do("i")
        for label in (
            "Participants: Customer",
            "Duration",
            "First response",
            "Longest wait",
            "vip",
        ):
            assert label in user.screen
        await user.do("y")
        assert json.loads(clipboard[0])["sessionId"] == chat.id


async def test_copies_a_message_and_a_range(start, add_profile, clipboard):
    chat = make_chat()
    chat.turns[2].answer = "two\nlines\x1b"
    add_profile([chat])
    async with start(chat.id) as user:
        await user.do("y", "v", "k", "k", "y")
        assert clipboard[0] == "two\nlines␛"
        said = [line.strip() for line in clipboard[1].splitlines() if line.startswith(" ")]
        assert said == ["answer 2", "question 3", "two", "lines␛"]


@pytest.mark.parametrize("reason", ["ssh", "no clipboard"])
async def test_copies_through_the_terminal(start, add_profile, clipboard, monkeypatch, reason):
    def missing(text):
        raise pyperclip.PyperclipException

    if reason == "ssh":
        monkeypatch.setenv("SSH_CONNECTION", "set")
    else:
        monkeypatch.setattr(pyperclip, "copy", missing)
    add_profile([make_chat()])
    async with start() as user:
        await user.do("enter", "y")
        assert (user.app.clipboard, clipboard) == ("answer 3", [])


async def test_dragging_copies_the_text_under_the_mouse(start, add_profile, clipboard):
    chat = make_chat(turns=1)
    chat.turns[0].question = "注文 HG-48213 です\nsecond line"
    add_profile([chat])
    async with start() as user:
        y = next(n for n, row in enumerate(user.pane("TranscriptPane")) if "HG" in row)
        await user.pilot.mouse_down("TranscriptPane", (8, y))
        await user.pilot.mouse_up("TranscriptPane", (8, y + 1))
        await user.settle()
        assert clipboard == ["HG-48213 です\nsecond"]


async def test_a_link_opens_only_on_request_and_a_file_link_is_renewed(
    start, add_profile, monkeypatch
):
    opened = []
    monkeypatch.setattr(webbrowser, "get", lambda: webbrowser.GenericBrowser("firefox"))
    monkeypatch.setattr(webbrowser, "open", lambda url: opened.append(url) or True)
    chat = make_chat(turns=1)
    chat.turns[0].file = "lid.jpg"
    chat.turns[0].answer = "[a](javascript:alert(1)) [b](https://example.com/b)"
    server = add_profile([chat])
    async with start(chat.id) as user:
        await user.do("l")
        assert opened == []
        await user.do("enter")
        server.requests.clear()
        await user.do("k", "l", "enter")
        assert (opened[0], "/files/" in opened[1]) == ("https://example.com/b", True)
        assert [request.path.rpartition("/")[2] for request in server.requests] == ["chat-messages"]


async def test_exports_the_whole_conversation_and_remembers_the_choices(start, add_profile, out):
    chat = make_chat(turns=300)
    add_profile([chat])
    async with start(chat.id) as user:
        await user.do("e", "left", "enter")
        assert texts(out) == spoken(chat)
        assert f"600 messages to {next(out.iterdir())}" in user.toasts
    next(out.iterdir()).write_text('{"text": "earlier"}', encoding="utf-8")
    async with start(chat.id) as user:
        await user.do("e", "enter")
        assert "Replace the file?" in user.screen
        await user.do("enter")
        assert texts(out) == ["earlier"]
        await user.do("enter", "y")
        assert texts(out) == spoken(chat)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (["enter", "k", "v", "k", "k", "e"], ["question 2", "answer 2", "question 3"]),
        (["space", "j", "space", "e"], spoken(make_chat()) * 2),
        (["j", "j", "s", *"answer 2", "ctrl+o"], spoken(make_chat()) * 3),
    ],
    ids=["range", "marked", "search results"],
)
async def test_exports_other_scopes(start, add_profile, out, keys, said):
    add_profile(three())
    async with start() as user:
        await user.do(*keys, "tab", "left", "enter")
        assert texts(out) == said


async def test_redacts_from_the_dialog(start, add_profile, out):
    chat = make_chat("Mail pat@example.com")
    add_profile([chat])
    async with start(chat.id) as user:
        await user.do("e", "tab", "space", "enter", "enter")
    [file] = out.iterdir()
    text = file.read_text(encoding="utf-8")
    assert ("[email 1]" in text, "example" in text + file.name) == (True, False)


async def test_an_export_shows_progress_and_can_be_cancelled(start, add_profile, out):
    chat = make_chat(turns=900)
    server = add_profile([chat])
    async with start(chat.id, (100, 24)) as user:
        server.inject(Fault(None, 1, lambda r: "first_id" in r.query, threading.Event()))
        await user.press("e", "enter")
        await user.sees("export: 160 fetched")
        await user.press("k", "q")
        assert "An export is still running" in user.screen
        await user.press("n", "e")
        await user.do("y")
        assert user.current == "question 900"
        assert ("No file was written" in user.toasts, list(out.iterdir())) == (True, [])


async def test_an_export_that_cannot_be_written_stays_open(start, add_profile, out):
    (out / "file").write_text("", encoding="utf-8")
    add_profile([make_chat()])
    async with start() as user:
        await user.do("e", "down", "down", "down", "end", *"/file", "enter")
        assert ("Could not create" in user.screen, "File name" in user.screen) == (True, True)


async def test_an_incomplete_export_is_saved_beside_an_earlier_file(start, add_profile, out):
    chat = make_chat(turns=300)
    server = add_profile([chat])
    (earlier := out / "chat.txt").write_text("whole", encoding="utf-8")
    async with start(chat.id, (100, 24)) as user:
        server.inject(Fault(BAD_GATEWAY, math.inf, lambda r: "first_id" in r.query))
        await user.do("e", *["down"] * 4, *"chat.txt", "enter", "y")
        assert "The earlier chat.txt was kept" in user.toasts
    assert earlier.read_text(encoding="utf-8") == "whole"
    assert "answer 300" in (out / "chat.incomplete.txt").read_text(encoding="utf-8")
