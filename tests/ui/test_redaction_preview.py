"""Checking a redacted export before it is written, and copying with details hidden."""

import math
import threading
from datetime import timedelta

import pytest

from tests.chats import make_chat
from tui.demo.server import BAD_GATEWAY, Fault
from tui.export.draft import Draft

PREVIEW = ("e", "tab", "space", "enter")


def personal(title="Kettle", **options):
    chat = make_chat(title, **options)
    chat.turns[0].question = "My name is Ysolde Wrenfield, about project Heron"
    chat.turns[0].answer = "What is your PIN?"
    chat.turns[1].question = "4821"
    chat.turns[-1].answer = "Thanks, Ysolde. 4821 opens heron, order 7730019."
    return chat


def written(out):
    [file] = out.iterdir()
    return file.read_text(encoding="utf-8")


def status(user):
    return user.lines[-2].strip()


async def go_to(user, text):
    for _ in range(10):
        if text in status(user):
            return
        await user.do("tab")
    raise AssertionError(user.screen)


async def test_marks_what_will_be_hidden_and_writes_only_when_told(start, add_profile, out):
    add_profile([chat := personal()])
    async with start(chat.id, (80, 40)) as user:
        await user.do(*PREVIEW[:-1])
        assert " Preview " in user.screen
        await user.do("enter")
        assert "My name is «name 1: Ysolde Wrenfield», about" in user.screen
        assert "«name 1: Ysolde». «pin 1: 4821» opens heron, order 7730019." in user.screen
        assert list(out.iterdir()) == []
        await user.do("enter")
        assert "Saved 6 messages" in user.toasts
    assert ("Ysolde" in written(out), "4821" in written(out)) == (False, False)


async def test_steps_through_every_place_and_back(start, add_profile, out):
    add_profile([chat := personal(turns=40)])
    async with start(chat.id, (80, 24)) as user:
        await user.do(*PREVIEW)
        await go_to(user, "Wrenfield")
        seen = []
        while "further down" not in user.toasts:
            seen.append(status(user))
            await user.do("n")
        assert [each for each in seen if "[id" not in each] == [
            "“Ysolde Wrenfield” becomes [name 1], in 2 places.",
            "“4821” becomes [pin 1], in 2 places.",
            "“Ysolde” becomes [name 1], in 2 places.",
            "“4821” becomes [pin 1], in 2 places.",
        ]
        assert any(line.startswith("›") and "opens heron" in line for line in user.lines)
        await user.do("N")
        assert status(user) == seen[-2]
        await user.do("g", "N")
        assert "further up" in user.toasts


async def test_keeps_hides_and_undoes(start, add_profile, out):
    add_profile([chat := personal()])
    async with start(chat.id, (80, 40)) as user:
        await user.do(*PREVIEW)
        await go_to(user, "Wrenfield")
        await user.do("space")
        assert "«kept: Ysolde»" in user.screen
        await user.answer("h", "HERON")
        assert "opens «hidden 1: heron»" in user.screen
        await go_to(user, "4821")
        await user.do("space", "u")
        await user.answer("h", "order")
        await user.do("u", "escape")
        assert ("File name" in user.screen, list(out.iterdir())) == (True, [])
        await user.do("enter", "enter")
    text = written(out).replace("\\", "")
    assert "Thanks, Ysolde. [pin 1] opens [hidden 1], order 7730019." in text


async def test_space_changes_a_kept_or_hidden_word_back(start, add_profile, out):
    add_profile([chat := personal()])
    async with start(chat.id, (80, 40)) as user:
        await user.do(*PREVIEW)
        before = user.screen.count("«")
        await user.answer("h", "heron")
        await go_to(user, "Heron")
        await user.do("space")
        await go_to(user, "4821")
        await user.do("space", "space")
        assert (user.screen.count("«"), "kept" in user.screen) == (before, False)
        await user.answer("h", "egret")
        assert "“egret” is not left anywhere" in user.toasts
        await user.do("h", "escape")
        assert "Preview" in user.lines[0]


async def test_a_click_chooses_a_value(start, add_profile, out):
    add_profile([chat := personal()])
    async with start(chat.id, (80, 40)) as user:
        await user.do(*PREVIEW)
        y, line = next((y, line) for y, line in enumerate(user.lines) if "opens" in line)
        await user.pilot.click(offset=(line.index("4821"), y))
        assert "[pin 1]" in status(user)


async def test_covers_several_conversations_and_a_range(start, add_profile, out):
    add_profile([personal("A"), personal("B", ago=timedelta(hours=5))])
    async with start(size=(100, 90)) as user:
        await user.do("space", "j", "space", "e", "tab", "tab", "space", "enter")
        assert ("Contents: 2" in user.screen, user.screen.count("«pin 1")) == (True, 4)
        await user.do("escape", "escape", "enter", "v", "e", "enter")
        assert ("«pin 1: 4821» opens" in user.screen, "My name" in user.screen) == (True, False)


async def test_shows_what_the_format_holds_and_warns_of_an_unknown_customer(
    start, add_profile, out
):
    chat = personal()
    chat.customer_id = "anonymous"
    add_profile([chat], "dify")
    async with start(chat.id) as user:
        await user.do("e", "left", "tab", "space", "tab", "space", "enter")
        assert ('"raw"' in user.screen, "did not say who" in user.screen) == (True, True)


async def test_says_that_messages_are_missing(start, add_profile, out):
    server = add_profile([chat := personal(turns=300)])
    async with start(chat.id) as user:
        server.inject(Fault(BAD_GATEWAY, math.inf, lambda r: "first_id" in r.query))
        await user.do(*PREVIEW)
        assert "Messages are missing" in user.screen


async def test_keys_work_while_the_draft_is_being_made(start, add_profile, out, monkeypatch):
    add_profile([chat := personal(turns=60)])
    go_on, write = threading.Event(), Draft.write

    def held(draft, text):
        assert draft.length < 100 or go_on.wait(30)
        return write(draft, text)

    monkeypatch.setattr(Draft, "write", held)
    async with start(chat.id) as user:
        await user.press(*PREVIEW)
        await user.sees("«name 1")
        await user.press("pagedown", "pagedown")
        assert ("redacting…" in user.screen, "«name 1" in user.screen) == (True, False)
        await user.press("escape")
        go_on.set()
        await user.settle()
        assert "File name" in user.screen


@pytest.mark.parametrize(
    "title", ["Refund for the kettle that came with a cracked lid", "配送" * 24]
)
async def test_the_dialog_names_formats_and_shows_the_whole_file_name(
    start, add_profile, out, title
):
    add_profile([chat := make_chat(title)])
    async with start(chat.id, (80, 24)) as user:
        await user.do("e")
        assert "Ticket, in Markdown (.md)" in user.screen
        shown = "".join(line.strip(" │▎") for line in user.lines)
        await user.do("enter")
    assert next(out.iterdir()).name in shown


async def test_copies_a_message_and_a_range_redacted(start, add_profile, clipboard):
    add_profile([chat := personal()])
    async with start(chat.id) as user:
        await user.do("Y", "g", "v", "j", "j", "Y")
        assert clipboard[0] == "Thanks, [name 1]. [pin 1] opens heron, order 7730019."
        said = [line.strip() for line in clipboard[1].splitlines() if line.startswith(" ")]
        assert said == ["My name is [name 1], about project Heron", "What is your PIN?", "[pin 1]"]
        assert (chat.customer_id in clipboard[1], "3 messages, redacted" in user.toasts) == (
            False,
            True,
        )


async def test_copies_dragged_text_redacted_though_it_cuts_a_value(start, add_profile, clipboard):
    add_profile([chat := personal()])
    async with start(chat.id) as user:
        y, line = next((y, line) for y, line in enumerate(user.lines) if "Thanks" in line)
        await user.drag((line.index("Thanks"), y), (line.index("4821") + 1, y))
        await user.do("Y")
        assert clipboard == ["Thanks, Ysolde. 48", "Thanks, [name 1]. [pin 1]"]


@pytest.mark.parametrize("format", ["csv", "json"])
@pytest.mark.parametrize("internal", [False, True])
async def test_the_internal_switch_holds_for_data_too(start, add_profile, out, format, internal):
    chat = make_chat(turns=1)
    chat.turns[0].reasoning = "Stall them"
    add_profile([chat])
    switch = ["space"] if internal else []
    async with start(chat.id, (100, 40)) as user:
        await user.do(
            "e", "down", "space", "down", *switch, "down", "down", *f"a.{format}", "enter"
        )
        assert "question 1" in user.screen
        assert ("Stall" in user.screen) == internal
        await user.do("enter")
    assert ("Stall them" in written(out)) == internal
