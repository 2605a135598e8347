"""Related chats below the results, and chats like this one."""

import threading
from datetime import timedelta

import pytest
from textual import events

from tests.chats import make_chat
from tui.library import search


def chats():
    questions = {
        "Exact": "My teapot is leaking badly",
        "Close": "The teapot was leaking",
        "Distant": "Do you sell a teapot?",
        "Other": "Where is my parcel?",
    }
    made = [make_chat(name, 1, ago=timedelta(hours=n + 1)) for n, name in enumerate(questions)]
    for chat, question in zip(made, questions.values(), strict=True):
        chat.turns[0].question = question
    return made


def listed(user):
    return [each.found.conversation.title for each in user.app.screen.results.items]


async def test_related_chats_follow_the_results_and_are_exported_if_marked(start, add_profile):
    add_profile(chats())
    async with start(size=(80, 24)) as user:
        await user.do("S", "enter", "s")
        await user.type("teapot leaking badly")
        await user.sees("1 chat · 2 related")
        assert listed(user) == ["Exact", "Close", "Distant"]
        heading = next(y for y, line in enumerate(user.lines) if "Related, best first" in line)
        assert "Close" in user.lines[heading + 1]
        await user.do("ctrl+o")
        assert "Exact results (1 chat)" in user.screen
        await user.do("escape")
        for kind in (events.MouseDown, events.MouseUp):
            user.mouse(kind, 10, heading + 2)
        await user.settle()
        await user.do("space", "ctrl+o")
        assert "1 marked conversation" in user.screen
        await user.do("escape", "up", "enter")
        assert (user.current, "hit 1 of 1" in user.screen) == ("The teapot was leaking", True)


async def test_results_and_keys_do_not_wait_for_the_ranking(start, add_profile, monkeypatch):
    add_profile(chats())
    release, ranked = threading.Event(), search.ranked
    monkeypatch.setattr(search, "ranked", lambda *given: release.wait(30) and ranked(*given))
    async with start(size=(80, 24)) as user:
        await user.do("S", "enter", "s")
        await user.type("teapot badly")
        await user.press("enter")
        await user.sees("hit 1 of 1")
        assert listed(user) == ["Exact"]
        release.set()
        await user.until(lambda: len(listed(user)) == 3)


async def test_one_key_lists_the_chats_like_this_one(start, add_profile):
    add_profile(chats())
    async with start(size=(80, 24)) as user:
        await user.do("S", "enter", "L")
        assert (listed(user), "teapot leaking" in user.screen) == (["Close", "Distant"], True)
        await user.do("enter", "L")
        assert listed(user) == ["Exact", "Distant"]
        await user.do("escape", "escape", "escape", "s", *"sell", "ctrl+l")
        assert set(listed(user)) == {"Exact", "Close"}


async def test_related_chats_are_counted_before_all_results_are_listed(
    start, add_profile, monkeypatch
):
    monkeypatch.setattr("tui.ui.screens.results._BATCH", 1)
    add_profile(chats())
    async with start(size=(80, 24)) as user:
        await user.do("S", "enter", "s")
        await user.type("teapot leaking")
        await user.sees("1+ chats · 1 related")
        assert listed(user) == ["Exact"]
        await user.do("down", "down")
        assert listed(user) == ["Exact", "Close", "Distant"]


@pytest.mark.parametrize("keys", [("h",), ("O", "enter")])
async def test_chats_like_one_in_the_history_or_the_overview(start, add_profile, keys):
    add_profile(chats())
    async with start(size=(80, 24)) as user:
        await user.do("S", "enter", *keys, "L")
        assert "Distant" in listed(user)
