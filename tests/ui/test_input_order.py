"""Keys, pastes and clicks that arrive together mean what they would mean one by one."""

from datetime import timedelta

import pytest
from textual import events

from tests.chats import make_chat


async def test_a_paste_and_enter_together_keep_the_note(start, add_profile):
    add_profile([make_chat()])
    async with start() as user:
        for event in ("a", "<", events.Paste("call\nback"), "x", "backspace", ">", "enter"):
            user.send(event)
        await user.settle()
        assert "✎ <call back>" in user.screen


async def test_a_letter_right_after_escape_is_not_lost(start, add_profile, home):
    home.settings.write_text('[keys]\nnote = "alt+n"', encoding="utf-8")
    add_profile([make_chat()])
    async with start() as user:
        await user.do("enter", "alt+m")
        assert ("⚑" in user.screen, "⚑ flagged" in user.screen) == (True, False)
        await user.do("alt+n", "a", "alt+x", "b", "enter")
        assert "✎ ab" in user.screen
        await user.do("enter", "alt+shift+o")
        assert "Overview" in user.lines[0]


async def test_a_pasted_id_is_open_before_the_next_key(start, add_profile):
    chats = [make_chat("First"), make_chat("Second")]
    add_profile(chats)
    async with start() as user:
        other = next(chat for chat in chats if chat.id != user.app.screen.conversations.current)
        user.send(events.Paste(other.id))
        await user.do("M")
        assert f"⚑ {other.title}" in user.pane("TranscriptPane")[0]


@pytest.mark.parametrize("key", ["enter", "escape"])
async def test_a_click_on_a_closing_prompt_does_no_harm(start, add_profile, key, monkeypatch):
    monkeypatch.setattr("tui.ui.widgets.bars.REACTION_SECONDS", 40)
    add_profile([make_chat()])
    async with start() as user:
        await user.do("enter", "a", *"note")
        user.send(key)
        user.mouse(events.MouseDown, 20, 29)
        user.mouse(events.MouseUp, 20, 29)
        await user.settle()
        assert ("Your note: note" in user.screen) == (key == "enter")
        await user.do("k")
        assert user.current == "question 3"


async def test_the_footer_takes_no_click_that_was_aimed_at_a_prompt(
    start, add_profile, monkeypatch
):
    add_profile([make_chat()])
    async with start() as user:
        await user.do("enter")
        at = (user.lines[29].index("m flag"), 29)
        await user.answer("a", "note")
        for reaction, flagged in ((40, False), (0, True)):
            monkeypatch.setattr("tui.ui.widgets.bars.REACTION_SECONDS", reaction)
            await user.drag(at, at)
            assert ("⚑ flagged" in user.screen) == flagged


async def test_a_click_on_a_footer_that_is_changing_does_no_harm(start, add_profile):
    add_profile([make_chat()])
    async with start() as user:
        for _ in range(5):
            user.send("tab")
            user.mouse(events.MouseDown, 99, 29)
            user.mouse(events.MouseUp, 99, 29)
            await user.pilot.pause(0)
        await user.do("k")
        assert user.current == "question 3"


async def test_opening_finding_and_flagging_in_one_burst(start, add_profile):
    chat = make_chat()
    chat.turns[0].answer = "your refund"
    add_profile([chat])
    async with start() as user:
        for key in ("enter", "k", "m", *"/refund", "enter"):
            user.send(key)
        await user.settle()
        assert user.current == "your refund"
        assert "⚑ flagged" in user.transcript[user.transcript.index("▎ question 3") - 1]


async def test_the_palette_runs_what_was_typed_in_one_burst(start, add_profile):
    add_profile([make_chat()])
    async with start() as user:
        for key in ("ctrl+p", *"theme", "enter", "G", "enter"):
            user.send(key)
        await user.settle()
        assert user.app.theme == "backscroll-light"


async def test_an_action_without_a_key_is_in_the_palette(start, add_profile, home):
    home.settings.write_text('[keys]\nnote = "m"\nback = "ctrl+b"', encoding="utf-8")
    add_profile([make_chat()])
    async with start() as user:
        assert '"flag" is left without a key' in user.toasts
        await user.do("m", *"lost", "ctrl+b", "ctrl+p", *"flag", "enter")
        assert ("⚑" in user.screen, "✎" in user.screen) == (True, False)


@pytest.mark.parametrize(
    "keys",
    [(*"/Old", "enter"), ("u", "u", "u"), ("U", "j", "U", "c")],
    ids=["narrow", "next unread", "show unread"],
)
async def test_a_flag_straight_after_a_move_in_the_list_lands_where_it_led(
    start, add_profile, keys
):
    titles = ("Newest", "Middle", "Oldest")
    add_profile([make_chat(title, ago=timedelta(hours=n)) for n, title in enumerate(titles, 1)])
    async with start() as user:
        for key in (*keys, "M"):
            user.send(key)
        await user.settle()
        assert [row[3:11] for row in user.pane("ConversationPane") if "⚑" in row] == ["⚑ Oldest"]


@pytest.mark.parametrize(
    "keys", [(*"/refund", "enter", "n"), (*"t1990-01-01", "enter", "j")], ids=["find", "jump"]
)
async def test_a_flag_straight_after_a_move_in_the_transcript_lands_where_it_led(
    start, add_profile, keys
):
    chat = make_chat()
    chat.turns[0].answer, chat.turns[1].answer = "your refund", "another refund"
    add_profile([chat])
    async with start() as user:
        await user.do("enter")
        for key in (*keys, "m"):
            user.send(key)
        await user.settle()
        assert user.current == "your refund"
        assert "⚑ flagged" in user.transcript[user.transcript.index("▎ your refund") - 1]
