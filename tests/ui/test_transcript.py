import math
import re
import threading
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from tests.chats import add_turns, chat_id, is_transcript_request, make_chat, transcript_requests
from tests.platforms import SERVED
from tui.demo.server import BAD_GATEWAY, Fault, Response
from tui.providers import PLATFORMS


def older_page(request):
    return "first_id" in request.query


def hold(server, when=older_page, times=1):
    return server.inject(Fault(None, times, when, threading.Event()))


def numbers(user):
    return [int(number) for number in re.findall(r"question (\d+)", "\n".join(user.transcript))]


@pytest.mark.parametrize("provider", SERVED)
async def test_reads_back_to_the_start_and_finds_on_every_platform(start, add_profile, provider):
    add_profile([make_chat(turns=160)], provider)
    async with start() as user:
        await user.do("enter")
        assert "answer 160" in user.screen
        await user.answer("/", "QUESTION 20")
        assert user.current == "question 20"
        await user.do("g")
        assert "Start of conversation" in user.screen
        assert numbers(user)[:2] == [1, 2]


async def test_opens_at_the_newest_after_one_small_request(start, add_profile):
    chat = make_chat(turns=500)
    server = add_profile([chat])
    async with start(chat.id, (100, 24)) as user:
        assert user.transcript[-1] == "▎ answer 500"
        assert [request.query["limit"] for request in transcript_requests(server)] == ["20"]


async def test_paging_up_shows_every_message_in_order(start, add_profile):
    chat = make_chat(turns=150)
    add_profile([chat])
    async with start(chat.id, (100, 50)) as user:
        seen = numbers(user)
        while "Start of conversation" not in user.screen:
            await user.do("pageup")
            assert "loading older" not in user.screen  # each page came before it was needed
            seen = [number for number in numbers(user) if number < seen[0]] + seen
        assert seen == list(range(1, 151))


@pytest.mark.parametrize("pages", [2, 12], ids=["mid-page", "at the edge"])
async def test_an_arriving_page_moves_nothing(start, add_profile, pages):
    chat = make_chat(turns=300)
    held = hold(add_profile([chat]))
    async with start(chat.id, settle=False) as user:
        await user.sees("answer 300")
        await user.press(*["pageup"] * pages)
        await user.until(held.reached.is_set)
        before = user.transcript
        assert ("loading older" in before[0]) == (pages == 12)
        held.gate.set()
        await user.settle()
        assert user.app.screen.transcript.reading.window.state.count > 40
        assert user.transcript[2:] == before[2:]


async def test_a_pane_that_is_not_full_loads_on_and_moves_nothing(start, add_profile):
    chat = make_chat(turns=22)
    held = hold(add_profile([chat]))
    async with start(chat.id, (100, 160), settle=False) as user:
        await user.until(held.reached.is_set)
        before = user.transcript
        held.gate.set()
        await user.sees("Start of conversation")
        assert user.transcript[-100:] == before[-100:]


async def test_a_resize_keeps_the_top_line(start, add_profile):
    chat = make_chat(turns=19)
    for number, turn in enumerate(chat.turns):
        turn.answer = " ".join(f"w{number}x{word}" for word in range(90))
    add_profile([chat])
    async with start(chat.id) as user:
        await user.do("pageup", "pageup")
        before = user.transcript
        word = re.search(r"w\d+x\d+", before[0])[0]
        for size in ((160, 50), (60, 20), (80, 24), (100, 30)):
            await user.pilot.resize_terminal(*size)
            await user.settle()
            assert word in user.transcript[0].split()
        assert user.transcript == before


async def test_j_and_k_go_through_a_tall_message_before_leaving_it(start, add_profile):
    chat = make_chat(turns=2)
    chat.turns[0].answer = "\n".join(f"line {n}" for n in range(70))
    add_profile([chat])
    async with start(chat.id) as user:
        for key, last in (("k", "question 1"), ("j", "answer 2")):
            seen = set(re.findall(r"line \d+", user.screen))
            for _ in range(12):
                await user.press(key)
                seen.update(re.findall(r"line \d+", user.screen))
            assert (len(seen), user.current) == (70, last)


async def test_a_failed_page_is_not_the_start_and_can_be_retried(start, add_profile):
    chat = make_chat(turns=40)
    fault = add_profile([chat]).inject(Fault(BAD_GATEWAY, math.inf, older_page))
    async with start(chat.id) as user:
        await user.do("g")
        assert "failed. r retries" in user.screen
        assert "502" in user.screen
        assert "Start of conversation" not in user.screen
        fault.times = 0
        await user.do("r", "g")
        assert numbers(user)[0] == 1


async def test_messages_the_platform_withholds_are_marked(start, add_profile):
    chat = make_chat(turns=124)
    for turn in chat.turns[2:122]:
        turn.time = chat.turns[2].time
    add_profile([chat])
    async with start(chat.id) as user:
        await user.do("g")
        assert "⚠" in user.screen


async def test_find_counts_steps_and_wraps(start, add_profile):
    chat = make_chat(turns=400)
    for number in (3, 200, 399):
        chat.turns[number].question = f"the Café order {number}"
    add_profile([chat])
    async with start(chat.id) as user:
        await user.answer("/", "cafe")
        assert (user.current, "match 1 of 1+" in user.screen) == ("the Café order 399", True)
        await user.do("n", "n")
        assert (user.current, "match 3 of 3 " in user.screen) == ("the Café order 3", True)
        strips = map(user.app.screen.transcript.render_line, range(28))
        assert [s.text for strip in strips for s in strip if s.style.reverse] == ["Café"]
        await user.do("N")
        assert user.current == "the Café order 200"
        await user.do("n", "n")
        assert user.current == "the Café order 399"
        await user.answer("/", "zebra")
        assert "no match" in user.screen


@pytest.mark.parametrize("keys", [["g"], ["/", "z", "enter"]])
async def test_escape_stops_a_long_load(start, add_profile, keys):
    chat = make_chat(turns=900)
    server = add_profile([chat])
    async with start(chat.id, (100, 24)) as user:
        held, before = hold(server), user.transcript
        await user.press(*keys)
        await user.sees("38 messages · Esc stops")
        await user.until(held.reached.is_set)
        await user.do("escape")
        assert ("Esc stops" in user.screen, user.transcript) == (False, before)
        assert len(transcript_requests(server)) == 2


async def test_enter_unfolds_and_find_looks_inside_folds(start, add_profile):
    chat = make_chat(turns=1)
    turn = chat.turns[0]
    turn.reasoning, turn.sources = "check the policy", (("returns.md", "thirty days"),)
    add_profile([chat])
    async with start(chat.id) as user:
        assert ("▸ 1 source" in user.screen, "policy" in user.screen) == (True, False)
        await user.do("enter")
        assert ("thirty days" in user.screen, "check the policy" in user.screen) == (True, True)
        await user.do("enter")
        assert "policy" not in user.screen
        await user.answer("/", "policy")
        assert "check the policy" in user.screen


async def test_days_and_times_are_in_the_chosen_zone_and_t_jumps(start, add_profile, home):
    home.settings.write_text('timezone = "Asia/Tokyo"', encoding="utf-8")
    chat = make_chat(turns=720, ago=timedelta(), now=datetime(2026, 3, 3, 16, tzinfo=UTC))
    add_profile([chat])
    async with start(chat.id) as user:
        assert "01:00" in user.screen
        await user.answer("t", "4 Mar 2026")
        assert (user.current, "Wed 4 March 2026" in user.screen) == ("question 360", True)
        await user.answer("t", "00:30")
        assert user.current == "question 540"
        await user.answer("t", "03/04/2026")
        assert "April" in user.toasts


async def test_following_moves_only_a_reader_at_the_end(start, add_profile, monkeypatch):
    monkeypatch.setitem(PLATFORMS, "dify", replace(PLATFORMS["dify"], follow_seconds=0.02))
    chat = make_chat(turns=15)
    add_profile([chat], "dify")
    async with start(chat.id) as user:
        await user.press("F")
        add_turns(chat, 1)
        await user.sees("answer 16")
        await user.press("pageup")
        before = user.transcript
        add_turns(chat, 60)
        await user.sees("↓ new messages")
        await user.do("F")
        assert user.transcript == before
        await user.do("G")
        assert user.transcript[-1] == "▎ answer 76"


async def test_an_archived_chat_shows_at_once_and_refreshes_behind(start, add_profile):
    chat = make_chat()
    server = add_profile([chat])
    async with start(chat.id):
        add_turns(chat, 1)
    held = hold(server, lambda request: True, math.inf)
    async with start(chat.id, settle=False) as user:
        await user.sees("answer 3")
        held.gate.set()
        await user.sees("answer 4")
        add_turns(chat, 1)
        await user.settle()
        await user.do("r")
        assert "answer 5" in user.screen


@pytest.mark.parametrize(
    ("response", "said"),
    [
        (Response({"code": "unauthorized", "message": "see [/path] [/"}, 401), "see [/path] [/"),
        (Response("<html><title>Wi-Fi login</title>"), "Wi-Fi login"),
    ],
)
async def test_a_failed_refresh_keeps_what_was_loaded(start, add_profile, response, said):
    chat = make_chat()
    server = add_profile([chat], "dify")
    async with start(chat.id) as user:
        server.inject(Fault(response, math.inf, is_transcript_request))
        await user.do("r")
        assert (said in user.toasts, "answer 3" in user.screen) == (True, True)


async def test_an_unknown_id_is_an_error_not_an_empty_chat(start, add_profile):
    add_profile([make_chat()])
    async with start(chat_id("unknown")) as user:
        assert "r tries again" in user.screen
        assert "no messages" not in user.screen
        assert user.titles == ["Kettle"]


async def test_hostile_text_is_text_in_every_widget(start, add_profile):
    hostile = "see [/path] [/ \x1b[2J\x00\u202e\ud800[b]x"
    chat = make_chat("T", 4, customer=hostile.replace("\ud800", ""))
    chat.title = hostile
    texts = ("x" * 1_000_000, "> " * 9_000, "語" * 100_000, hostile)
    for turn, text in zip(chat.turns, texts, strict=True):
        turn.question = turn.answer = turn.reasoning = text
    add_profile([chat])
    async with start(size=(160, 50)) as user:
        assert user.screen.count("see [/path] [/ ␛[2J") >= 4
        for keys in (
            ["enter", "i"],
            ["escape", "e"],
            ["escape", "/", "[", "/", "enter"],
            ["g", "s", *"path"],
        ):
            await user.do(*keys)
            assert not set(user.screen) & set("\x1b\x00\u202e\ud800")
        assert "see [/path]" in user.screen


async def test_a_very_long_chat_keeps_little_in_memory(start, add_profile):
    chat = make_chat(turns=2_000)
    add_profile([chat], "liveperson")
    async with start(chat.id, (100, 100)) as user:
        await user.press(*["pageup"] * 40)
        reading = user.app.screen.transcript.reading
        assert numbers(user)[0] < 1_500
        assert len(reading.window._entries) <= 240
        assert len(reading.blocks._rows) <= 128


async def test_r_finds_a_late_rating_further_back(start, add_profile):
    chat = make_chat(turns=60)
    add_profile([chat])
    async with start(chat.id) as user:
        await user.do("g")
        chat.turns[0].rating = "dislike"
        await user.do("escape", "r", "enter", "r")
        assert "· disliked" in user.screen


async def test_a_chat_erased_while_it_is_open_says_so(start, add_profile):
    chat = make_chat()
    add_profile([chat])
    async with start(chat.id) as user:
        user.app.library.archive.erase([chat.id])
        await user.do("M")
        assert "was erased" in user.screen
