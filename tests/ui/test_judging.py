"""Verdicts, reasons and rounds, by their keys."""

import sqlite3
from collections import Counter
from contextlib import closing
from datetime import timedelta

import pytest

from tests.chats import add_turns, make_chat
from tests.export.workbooks import sheets

AGENTS = ("Ines Costa", "Noor", "Ines Costa", "Sam Lee", "Ines Costa", "")


def desk():
    chats = []
    for n, agent in enumerate(AGENTS):
        chat = make_chat(f"Chat {n}", customer=f"u-{n}", ago=timedelta(hours=1 + n))
        chat.turns[-1].agent = agent
        chats.append(chat)
    return chats


def verdicts(user):
    """By title, as they are stored."""
    library = user.app.library
    stored = library.marks.verdicts().items()
    return {library.summary(id).title: judgement.verdict for id, judgement in stored}


def title(user):
    return user.app.screen.transcript.reading.window.row.conversation.title


async def test_a_round_is_judged_across_a_restart_and_handed_in(start, add_profile, out):
    add_profile(desk())
    async with start() as user:
        await user.answer("#", "tone, #Wrong-answer")
        await user.answer("R", "4")
        drawn = user.titles
        assert ("0 of 4" in user.lines[0], "2 #wrong-answer" in user.screen) == (True, True)
        await user.do("enter", "+", "2", "-")
    async with start() as user:
        assert ("2 of 4" in user.lines[0], user.titles) == (True, drawn)
        await user.do("1", "2", "1", "+", "+")
        assert ("round is finished" in user.screen, "3 passed and 1" in user.screen) == (True, True)
        await user.do("enter", "enter")
    [path] = out.iterdir()
    rows = {
        row["Chat id"]: (row["Verdict"], row.get("Reasons", "")) for row in sheets(path)["Chats"]
    }
    ids = {chat.title: chat.id for chat in desk()}
    assert [rows[ids[each]] for each in drawn] == [
        ("pass", ""),
        ("fail", "#wrong-answer"),
        ("pass", "#wrong-answer"),
        ("pass", ""),
    ]
    async with start() as user:
        assert len(user.titles) == 6
        await user.answer("R", "last")
        assert ("4 of 4" in user.lines[0], user.titles) == (True, drawn)


async def test_a_verdict_is_taken_back_by_its_key_or_by_undo(start, add_profile):
    add_profile(desk())
    async with start() as user:
        await user.do("j", "+", "K", "K", "-")
        assert (title(user), verdicts(user)) == ("Chat 2", {"Chat 0": "fail", "Chat 1": "pass"})
        assert ("passed" in user.screen, "failed" in user.screen) == (True, True)
        await user.do("K", "+")
        assert (title(user), verdicts(user)) == ("Chat 1", {"Chat 0": "fail"})
        await user.do("ctrl+z", "ctrl+z")
        assert (title(user), verdicts(user)) == ("Chat 0", {"Chat 1": "pass"})


async def test_a_burst_judges_the_right_chats_while_the_marks_are_locked(
    start, add_profile, home, monkeypatch
):
    home.settings.write_text('review_tags = ["tone"]', encoding="utf-8")
    chats = desk()
    add_profile(chats)
    async with start() as user:
        await user.do("j", "j", "+", "escape", "g")
        monkeypatch.setattr("tui.ui.app.KEY_WAIT_SECONDS", 0.01)
        with closing(sqlite3.connect(home.marks, isolation_level=None)) as other:
            other.execute("BEGIN EXCLUSIVE")
            for key in ("-", "+", "1", "-", "+", "ctrl+z", "-", "?"):
                user.send(key)
            await user.sees("Next conversation or message")
        await user.settle()
        expected = ["fail", "pass", "pass", "fail", "fail"]
        assert verdicts(user) == {f"Chat {n}": each for n, each in enumerate(expected)}
        assert user.app.library.marks.flags().notes == {chats[3].id: {"": "#tone"}}


@pytest.mark.parametrize(
    "keys", [("s", *"question", "tab"), ("s", *"question", "enter"), ("h",), ("O", "enter")]
)
async def test_every_list_judges(start, add_profile, keys):
    add_profile([make_chat(f"Chat {n}", ago=timedelta(minutes=1 + n)) for n in range(4)])
    async with start(size=(160, 40)) as user:
        await user.do("S", "enter")
        await user.do(*keys, "+", "-")
        assert user.app.screen is not user.app.screen_stack[1]
        assert sorted(verdicts(user).values()) == ["fail", "pass"]
        assert ("passed" in user.screen, "failed" in user.screen) == (True, True)


async def test_a_verdict_typed_straight_after_a_search_is_for_its_result(start, add_profile):
    chats = desk()
    chats[4].turns[0].question = "quilt"
    add_profile(chats)
    async with start() as user:
        await user.do("S", "enter", "s", "q", "u")
        for key in (*"ilt", "tab", "+"):
            user.send(key)
        await user.settle()
        assert verdicts(user) == {"Chat 4": "pass"}


async def test_a_chat_that_goes_on_says_so_until_it_is_judged_again(start, add_profile):
    chats = desk()
    add_profile(chats)
    async with start() as user:
        await user.do("enter", "+", "escape", "r")
        assert "gone on" not in user.screen
        add_turns(chats[0], 1)
        await user.do("r")
        assert "passed, gone on since" in user.screen
        await user.do("g", "+")
        assert ("gone on" in user.screen, verdicts(user)) == (False, {"Chat 0": "pass"})


async def test_a_round_for_each_agent_from_a_search(start, add_profile):
    chats = desk()
    chats[1].turns[0].question = "unwanted"
    add_profile(chats, "intercom")
    async with start() as user:
        await user.do("S", "enter")
        await user.do("s", *"question -unwanted", "tab")
        await user.answer("R", "2 each")
        drawn = user.app.screen.conversations.items
        agents = Counter(chat.turns[-1].agent for chat in chats if chat.id in drawn)
        assert agents == {"Ines Costa": 2, "Sam Lee": 1}
        assert "1 chat with no agent left out" in user.toasts
        await user.do("escape", "R", "enter")
        assert user.app.screen.conversations.items == drawn
        await user.answer("R", "drop")
    async with start() as user:
        assert len(user.titles) == 6


async def test_a_key_that_the_user_has_bound_keeps_its_meaning(start, add_profile, home):
    keys = 'flag = "+"\nzoom = "1"\nsearch_scope = "-"'
    home.settings.write_text(f'review_tags = ["a", "b"]\n[keys]\n{keys}', encoding="utf-8")
    chats = desk()
    add_profile(chats)
    async with start() as user:
        await user.do("+", "1", "2", "s", *"chat", "tab", "-")
        assert (verdicts(user), user.app.library.marks.of(chats[0].id)) == ({}, {"": (True, "#b")})


async def test_reasons_are_checked_and_saved_beside_comments(start, add_profile, home):
    home.settings.write_text('# mine\nreview_tags = [\n "old",\n]\n', encoding="utf-8")
    add_profile(desk())
    async with start() as user:
        await user.answer("#", "tone 123")
        assert '"123" cannot be a tag' in user.screen
        await user.do("escape")
        await user.answer("#", "tone")
    assert home.settings.read_text(encoding="utf-8") == '# mine\nreview_tags = ["#tone"]\n'


@pytest.mark.parametrize("key", "/s")
async def test_a_name_is_completed_from_the_archive(start, add_profile, key):
    add_profile(desk(), "intercom")
    async with start() as user:
        await user.do("S", "enter")
        await user.do(key, *"agent:")
        await user.sees("→ Ines Costa · ")
        await user.do(*"cos", "right")
        assert (user.app.focused.value, user.app.screen.chats.count) == ('agent:"Ines Costa" ', 3)


async def test_narrowing_by_a_reason_says_that_test_chats_are_left_out(start, add_profile):
    chats = desk()[:2]
    chats[0].is_test = True
    for chat in chats:
        chat.turns[-1].rating = "dislike"
    add_profile(chats, "intercom")
    async with start(size=(160, 40)) as user:
        await user.do("S", "enter")
        await user.answer("/", "is:attention")
        assert (len(user.titles), "1 test chat left out" in user.screen) == (1, True)


async def test_a_chat_that_is_judged_from_its_preview_is_read(start, add_profile):
    add_profile(desk())
    async with start() as user:
        await user.do("+")
        assert desk()[0].id in user.app.library.marks.seen()
