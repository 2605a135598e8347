"""Results beside their transcript, saved searches, and a first search."""

import asyncio
import threading
from datetime import timedelta

import pytest

from tests.chats import is_transcript_request, make_chat
from tests.cli.processes import finish, spawn
from tui.demo.server import Fault
from tui.ui.screens import results

WIDE, NARROW = (160, 40), (80, 24)


def teapot(name="Teapot", hours=1):
    chat = make_chat(name, 60, ago=timedelta(hours=hours))
    chat.turns[2].question = "My teapot is leaking"
    chat.turns[30].answer = "I will send replacements"
    chat.turns[50].question = "Two teapots, please"
    return chat


@pytest.mark.parametrize("size", [WIDE, NARROW])
async def test_a_result_opens_at_its_hit_and_n_moves_between_hits(start, add_profile, size):
    add_profile([teapot("Newer"), teapot("Older", 2), make_chat()])
    async with start(size=size) as user:
        await user.do("S", "enter")
        await user.answer("s", "replacement teapot")
        assert (user.current, "hit 1 of 3" in user.screen) == ("My teapot is leaking", True)
        assert ("Older" in user.screen) == (size == WIDE)
        seen = []
        for key in "nnnN":
            await user.do(key)
            seen.append(user.current.split()[0])
        assert seen == ["I", "Two", "My", "Two"]
        await user.answer("/", "answer 7")
        assert user.current == "answer 7"
        await user.do("escape", "n")
        assert user.current == "I will send replacements"
        await user.do("escape")
        assert ("2 chats" in user.lines[0], user.screen.count("3 hits ·")) == (True, 2)


async def test_the_transcript_follows_the_cursor_while_typing(start, add_profile):
    add_profile([teapot("Newer"), teapot("Older", 2)])
    async with start(size=WIDE) as user:
        await user.do("S", "enter", "s", *"leak", "down")
        assert "Older" in user.pane("TranscriptPane")[0]
        assert "My teapot is leaking" in "".join(user.transcript)
        await user.do(*"zz", *"zzz")
        assert "No conversation" in user.screen
        assert "My teapot" not in user.screen


async def test_a_widened_window_shows_the_hit_of_the_latest_query(start, add_profile):
    add_profile([teapot()])
    async with start(size=NARROW) as user:
        await user.do("S", "enter")
        await user.answer("s", "leaking")
        await user.do("escape", "ctrl+u", *"replacements")
        await user.pilot.resize_terminal(*WIDE)
        await user.settle()
        assert "I will send replacements" in "".join(user.transcript)


async def test_typing_goes_on_while_a_search_is_stuck(start, add_profile, monkeypatch):
    add_profile([teapot()])
    release, search = threading.Event(), results.Search
    monkeypatch.setattr(results, "Search", lambda *given: release.wait(40) and search(*given))
    async with start() as user:
        await user.do("s")
        await user.press(*"tea")
        assert ("Search tea" in user.screen, "chat" in user.lines[0]) == (True, False)
        release.set()
        await user.until(lambda: "1 chat" in user.lines[0])


async def test_a_guess_is_named_and_left_out_of_an_export(start, add_profile):
    add_profile([teapot()])
    async with start() as user:
        await user.do("S", "enter", "s", *"taepot")
        assert 'For "taepot", also searched "teapot".' in user.screen
        await user.do("ctrl+o")
        assert ("does not guess" in user.toasts, "All results" in user.screen) == (True, False)
        await user.do("escape", *" form:bot")
        assert "Did you mean from:bot?" in user.screen


async def test_a_note_is_found_and_quoted(start, add_profile):
    add_profile([make_chat()])
    async with start() as user:
        await user.do("enter")
        await user.answer("a", "Needs escalation")
        await user.do("s", *"escalate")
        assert "Your note: Needs escalation" in user.screen


@pytest.mark.parametrize("typed", ["", "leaking"])
async def test_one_key_syncs_a_profile_that_never_was(start, add_profile, typed):
    add_profile([make_chat(), teapot(hours=2)])
    async with start() as user:
        await user.do("s", *typed)
        assert "Enter s" in user.screen
        await user.do("enter", *"leaking"[len(typed) :])
        assert ("2 chats, synced" in user.screen, "1 chat" in user.lines[0]) == (True, True)


async def test_an_enter_typed_ahead_of_the_offer_starts_no_sync(start, add_profile):
    add_profile([make_chat(), teapot(hours=2)])
    async with start() as user:
        await user.do("s")
        for key in (*"leaking", "enter"):
            user.send(key)
        await user.sees("never synced. Enter syncs")
        await user.settle()
        assert "0 chats" in user.lines[0]


async def test_results_arrive_while_a_sync_runs(start, add_profile):
    chats = [make_chat(), teapot("Early", 2), teapot("Late", 3)]
    server = add_profile(chats)

    def is_late(request):
        return is_transcript_request(request) and chats[2].id in repr(request)

    async with start() as user:
        held = server.inject(Fault(None, 1, is_late, release := threading.Event()))
        await user.do("s", *"leaking")
        await user.press("enter")
        await user.until(held.reached.is_set)
        await user.until(lambda: "1 chat " in user.lines[0] and "Early" in user.screen)
        release.set()
        await user.sees("Late")


async def test_results_follow_a_sync_by_another_program(start, add_profile):
    add_profile([make_chat(), teapot(hours=2)])
    async with start() as user:
        await user.do("s", *"leaking")
        await asyncio.to_thread(finish, spawn("sync"))
        await user.sees("My teapot is leaking")


async def test_a_saved_search_is_reopened_from_the_palette_and_removed(start, add_profile):
    add_profile([teapot()])
    async with start() as user:
        await user.do("S", "enter", "s", *"leak")
        await user.answer("ctrl+n", "Wet [/b]ones")
    async with start() as user:
        await user.do("ctrl+p", *"wet")
        assert "Saved search: Wet [/b]ones" in user.screen
        await user.do("enter")
        assert "My teapot is leaking" in user.screen
        await user.do("ctrl+n", "backspace", "enter", "ctrl+p", *"wet")
        assert "No command" in user.screen


async def test_saved_searches_that_cannot_be_read_are_not_replaced(start, add_profile, home):
    add_profile([make_chat()])
    home.saved_searches.write_text('{"version": 1, "searches": [', encoding="utf-8")
    async with start() as user:
        await user.do("s", "a", "ctrl+n", "enter")
        assert "cannot be read" in user.toasts
    assert home.saved_searches.read_text(encoding="utf-8").endswith("[")


@pytest.mark.parametrize("provider", ["kore", "liveperson"])
async def test_a_chat_with_no_title_is_listed_by_its_opening_words(start, add_profile, provider):
    chat = make_chat()
    chat.turns[0].question = "My teapot is leaking"
    add_profile([chat], provider)
    async with start(size=WIDE) as user:
        await user.do("enter")
        assert user.titles == ["My teapot is leaking"]
