import math
import threading
from datetime import timedelta

import pytest

from tests.chats import make_chat, transcript_requests
from tests.ui.test_profiles import fill
from tui.demo.server import Fault
from tui.library.sync import pace


async def test_a_mass_deletion_waits_for_a_yes(start, add_profile):
    chats = [make_chat(f"Chat {n}", 1, ago=timedelta(hours=n + 1)) for n in range(22)]
    server = add_profile(chats, "chatwoot")
    async with start() as user:
        await user.do("S", "enter")
        for chat in chats[1:]:
            del server.site.chats[chat.id]
        await user.do("S", "enter")
        assert "Kept 21 chats" in user.toasts
        await user.do("S", "escape")
        assert "Sync the archive" not in user.screen
        await user.do("S", "n")
        assert "Sync the archive" in user.screen
        await user.do("escape")
        assert " 22 chats" in user.lines[0]
        await user.do("S", "y")
        assert len(user.titles) == 1


async def test_the_time_left_is_shown(start, add_profile, monkeypatch):
    monkeypatch.setattr(pace, "_TOO_EARLY", 0)
    chats = [make_chat(), slow := make_chat("Slow", ago=timedelta(days=2))]
    server, gate = add_profile(chats), threading.Event()
    server.inject(Fault(None, math.inf, lambda r: slow.id in r.query.values(), gate))
    async with start(size=(80, 24)) as user:
        await user.do("S")
        await user.pilot.press("enter")
        await user.sees(" s left")
        gate.set()


async def test_all_chats_can_be_read_again(start, add_profile):
    chats = [make_chat(), old := make_chat("Old", ago=timedelta(days=9))]
    server = add_profile(chats, "chatwoot")
    server.site.version = (4, 12, 0)
    async with start() as user:
        await user.do("S", "enter")
        for keys, is_read in (((), False), (("down", "down", "right"), True)):
            server.requests.clear()
            await user.do("S", *keys, "enter")
            assert any(old.id in each.path for each in transcript_requests(server)) == is_read


async def test_a_chat_deleted_on_a_bot_platform_says_so(start, add_profile):
    server = add_profile([make_chat()])
    async with start() as user:
        await user.do("S", "enter")
        server.site.chats.clear()
        await user.do("enter", "r")
        assert "was deleted on Dify" in user.toasts and "Check the id" not in user.screen


@pytest.mark.parametrize("change", ["remove", "edit", "default"])
async def test_changing_a_profile_stops_its_sync(start, add_profile, serve, change):
    chat, gate = make_chat(), threading.Event()
    server = add_profile([chat], "dify")
    async with start() as user:
        held = Fault(None, math.inf, lambda r: r.path == "/v1/conversations", gate)
        server.inject(held)
        await user.press("S", "enter")
        await user.until(held.reached.is_set)
        other = serve("dify", []).profile["host"]
        await user.press("p", *{"remove": "xy", "edit": "e", "default": "d"}[change])
        if change == "edit":
            await fill(user, "API server", other)
            await user.press("enter")
        if change == "default":
            await user.sees("now opens on")
            gate.set()
            await user.sees("Synced acme")
        else:
            await user.sees("The sync of acme stopped")
            await user.settle()  # with the server still holding its reply back
            assert not user.app.context.syncing
