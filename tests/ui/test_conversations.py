import math
import threading
from datetime import timedelta
from itertools import filterfalse

import pytest
from textual import events

from tests.chats import add_turns, is_transcript_request, make_chat, transcript_requests
from tui.demo.server import Fault, Response
from tui.ui import reader


def chats(count, turns=1):
    made = [
        make_chat(f"Chat {n}", turns, f"u-{n % 3}", timedelta(minutes=60 + n)) for n in range(count)
    ]
    for number, chat in enumerate(made):
        chat.turns[-1].answer = f"about chat {number}."
    return made


async def test_loads_more_as_the_cursor_nears_the_end(start, add_profile):
    add_profile(chats(250))
    async with start() as user:
        assert (user.app.screen.conversations.count, "250 chats" in user.lines[0]) == (100, True)
        await user.do("G", "G", "G")
        assert user.titles[-1] == "Chat 249"


@pytest.mark.parametrize("provider", ["dify-console", "zendesk"])
async def test_after_a_sync_the_count_is_exact_before_all_pages_are_listed(
    start, add_profile, provider
):
    made = chats(130)
    for number, chat in enumerate(made, 1):
        chat.id = str(number)
    add_profile(made, provider)
    async with start() as user:
        await user.do("c")
        await user.answer("R", "3")
        assert "A sync (S) may add more" in user.toasts
        await user.do("escape", "c")
        assert "100+ chats" in user.lines[0]
        await user.do("S", "down", "backspace", "enter")
        assert " 130 chats" in user.lines[0]
        await user.answer("R", "3")
        assert "Drew 3 of 130 unread chats." in user.toasts


async def test_the_end_of_a_list_that_is_all_held_costs_no_request(start, add_profile):
    server = add_profile(chats(250))
    async with start() as user:
        await user.do("G", "G", "G", "g")
    async with start() as user:
        server.requests.clear()
        await user.do("G")
        assert (user.titles[-1], "loads more" in user.screen) == ("Chat 249", False)
        assert list(filterfalse(is_transcript_request, server.requests)) == []


async def test_tab_back_to_an_open_chat_does_not_read_it_again(start, add_profile):
    add_profile(chats(2))
    async with start() as user:
        await user.do("enter")
        window = user.app.screen.transcript.reading.window
        await user.do("tab", "tab")
        assert user.app.screen.transcript.reading.window is window
        assert "›" in user.screen


async def test_a_late_preview_never_shows_under_another_conversation(start, add_profile):
    made = chats(3)
    server = add_profile(made)
    late = server.inject(
        Fault(None, 1, lambda r: made[1].id in r.query.values(), threading.Event())
    )
    async with start() as user:
        await user.press("j")
        await user.until(late.reached.is_set)
        await user.do("j")
        late.gate.set()
        await user.do("r")
        assert ("about chat 2." in user.screen, "about chat 1." in user.screen) == (True, False)


async def test_chats_passed_over_cost_no_request(start, add_profile, monkeypatch):
    server = add_profile(chats(9))
    async with start() as user:
        monkeypatch.setattr(reader, "PREVIEW_PAUSE", 3600)
        await user.press(*"jjjjj")
        await user.do("enter")
        assert "about chat 5." in user.screen
        assert len(transcript_requests(server)) == 2


async def test_a_metered_platform_is_not_previewed(start, add_profile):
    server = add_profile(chats(4), "altatech")
    async with start() as user:
        await user.do("j", "j")
        assert ("Enter loads" in user.screen, transcript_requests(server)) == (True, [])
        await user.do("enter", "escape", "k", "j", "enter")
        assert ("about chat 2." in user.screen, len(transcript_requests(server))) == (True, 1)


async def test_narrowing_typed_in_one_burst_runs_no_command_and_reaches_later_pages(
    start, add_profile
):
    made = chats(150)
    made[140].title = "Séquence refund"
    add_profile(made)
    async with start() as user:
        await user.type("/sequence REF")
        await user.settle()
        await user.do("enter")
        assert user.titles == ["Séquence refund"]
        await user.do("escape")
        assert ("Chat 139" in user.titles, "about chat 140." in user.screen) == (True, True)


async def test_the_period_is_shown_and_one_key_widens_it(start, add_profile):
    add_profile([make_chat("New"), make_chat("Old", ago=timedelta(days=20))], "altatech")
    async with start() as user:
        assert ("last 7 days" in user.lines[0], user.titles) == (True, ["New"])
        await user.do("w")
        assert ("last 30 days" in user.lines[0], user.titles) == (True, ["New", "Old"])


async def test_filters_find_a_days_disliked_chats_a_customer_and_a_keyword(start, add_profile):
    made = [
        make_chat(f"Chat {n}", 1, f"u-{n}", timedelta(days=n // 2, minutes=n + 1)) for n in range(6)
    ]
    for chat in made[::2]:
        chat.turns[0].rating = "dislike"
    made[5].turns[0].question = "zebra"
    add_profile(made)
    async with start() as user:
        await user.type("f36h")
        await user.press("tab")
        await user.type("03/04/2026")
        await user.do("enter")
        assert "April" in user.screen
        await user.press("ctrl+u", *"12h", "down", "left")
        await user.do("enter")
        assert user.titles == ["Chat 2"]
        await user.do("f", "up", "up", "enter", "f", "tab", "tab", "tab", *"u-3", "enter")
        assert user.titles == ["Chat 3"]
        await user.do("f", "up", "up", "enter", "f", *["tab"] * 4, *"zebra", "enter")
        assert (user.titles, "keyword: zebra" in user.lines[0]) == (["Chat 5"], True)


async def test_opens_by_a_typed_or_pasted_id(start, add_profile):
    made = chats(130)
    add_profile(made)
    async with start() as user:
        await user.answer("o", f" {made[120].id} ")
        assert user.current == "about chat 120."
        await user.do("escape")
        user.app.post_message(events.Paste(f"\n{made[125].id}\n"))
        await user.sees("about chat 125.")


async def test_an_empty_list_explains_itself_and_a_failed_one_is_not_empty(start, add_profile):
    server = add_profile(chats(1), "dify", users=["nobody"])
    async with start() as user:
        assert "No conversations." in user.screen
        assert user.app.library.platform.empty_hint.split()[0] in user.screen
        server.inject(Fault(Response({"code": "unauthorized"}, 401), math.inf))
        await user.do("r")
        assert ("No conversations." in user.screen, "edits the profile" in user.screen) == (
            False,
            True,
        )


async def test_a_narrow_terminal_shows_one_pane_and_capital_j_reads_on(start, add_profile):
    add_profile(chats(3))
    async with start(size=(60, 20)) as user:
        assert ("Chat 2" in user.screen, "question" in user.screen) == (True, False)
        await user.do("enter", "J")
        assert ("Chat 2" in user.screen, "about chat 1." in user.screen) == (False, True)
        await user.do("K", "escape")
        assert "Chat 2" in user.screen


async def test_throttling_shows_a_countdown(start, add_profile):
    server = add_profile(chats(1))
    async with start() as user:
        server.inject(Fault(Response({}, 429, (("Retry-After", "100"),))))
        await user.press("r")
        await user.sees("rate limit: 1:")


async def test_offline_and_a_host_that_is_down_say_so_and_keep_working(start, add_profile):
    server = add_profile(chats(2))
    async with start():
        server.requests.clear()
    async with start(offline=True) as user:
        assert ("offline" in user.lines[0], "about chat 0." in user.screen) == (True, True)
        await user.do("j")
        assert ("not in the archive" in user.screen, len(server.requests)) == (True, 0)
    server.stop()
    async with start() as user:
        await user.do("g")
        assert ("host unreachable" in user.lines[0], "about chat 0." in user.screen) == (True, True)


async def test_reopens_where_it_was_left(start, add_profile):
    add_profile(chats(9, turns=60))
    async with start() as user:
        await user.type("f9d")
        await user.do("enter", "j", "j", "enter", *["pageup"] * 5, "k")
        before = user.lines, user.current
    async with start() as user:
        assert (user.lines, user.current) == before


async def test_unread_goes_with_reading_and_returns_with_new_messages(start, add_profile):
    made = chats(3)
    add_profile(made)
    async with start() as user:
        assert user.screen.count("●") == 3
        await user.do("enter", "u")
        assert (user.current, user.screen.count("●")) == ("about chat 1.", 1)
        await user.do("u", "u")
        assert "Nothing else is unread" in user.toasts
        add_turns(made[0], 1)
        await user.do("escape", "r", "c")
        assert user.titles == ["Chat 0"]
        await user.do("escape", "G", "U", "c")
        assert user.titles == ["Chat 0", "Chat 2"]


async def test_r_in_the_list_also_retries_a_failed_preview(start, add_profile):
    server = add_profile(chats(1))
    fault = server.inject(Fault(Response({}, 502), math.inf, is_transcript_request))
    async with start() as user:
        assert "r tries again" in user.screen
        fault.times = 0
        await user.do("r")
        assert "about chat 0." in user.screen


async def test_a_key_for_messages_opens_the_conversation_first(start, add_profile, clipboard):
    add_profile(chats(2))
    async with start() as user:
        await user.do("v", "k", "y")
        assert ("question 1" in clipboard[0], "about chat 0." in clipboard[0]) == (True, True)


async def test_storage_that_fails_is_reported_and_the_app_stays_up(start, add_profile, home):
    add_profile(chats(3, turns=300))
    async with start() as user:
        await user.do("enter", "g", "escape")
        archive = user.app.library.archive.database
        archive.scrub(compact=False)
        archive._close_idle()
        archive.path.write_bytes(b"rubbish" * 1000)
        await user.do("j", "k", "r")
        assert "set aside" in user.toasts
        assert "about chat 0." in user.screen


async def test_a_platform_without_ratings_says_so_and_the_keys_can_be_clicked(start, add_profile):
    add_profile(chats(1), "logpresso")
    async with start() as user:
        await user.do("c", "c", "c")
        assert "Logpresso has no ratings" in user.screen
        await user.pilot.click("KeyBar", (user.lines[-1].index("filter"), 0))
        await user.sees("Filter the list")


async def test_without_a_list_call_the_chats_opened_before_are_listed(start, add_profile):
    made = chats(2)
    add_profile(made, "logpresso").site.list_paging = "missing"
    async with start() as user:
        assert "GUID" in user.screen
        await user.answer("o", made[1].id)
        assert user.current == "about chat 1."
        await user.do("escape")
        assert user.titles == ["Chat 1"]
    async with start() as user:
        assert user.titles == ["Chat 1"]
