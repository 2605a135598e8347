import math
import threading
from datetime import timedelta

from tests.chats import make_chat, transcript_requests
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
