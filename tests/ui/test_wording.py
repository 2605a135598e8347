"""Channels, statuses and changes of the clocks, as a reader sees them."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from tests.chats import make_chat


async def test_the_list_shows_a_channel_in_words_and_finds_either_spelling(start, add_profile):
    web, call = make_chat("Kettle"), make_chat("Toaster", customer="u-7")
    call.channel = "voice"
    add_profile([web, call], "kore")
    async with start() as user:
        assert ("Web" in user.screen, "rtm" in user.screen) == (True, False)
        for text in ("web", "rtm"):
            await user.answer("/", text)
            assert user.app.screen.conversations.items == [web.id]
            await user.do("escape")
        await user.answer("/", "web")
        await user.do("i")
        assert ("Channel: Web (rtm)" in user.screen, "Status: Closed" in user.screen) == (
            True,
            True,
        )


def test_json_and_filters_keep_the_platforms_values(backscroll, add_profile):
    add_profile([make_chat()], "kore")
    assert " · Web" in backscroll("list").out
    row = json.loads(backscroll("list", "--json", "--filter", "channel=rtm").out)
    assert (row["channel"], row["status"]) == ("rtm", "closed")


async def test_the_overview_shows_a_channel_in_words(start, add_profile):
    add_profile([make_chat()], "kore")
    async with start() as user:
        await user.do("O", "right", "right")
        assert ("Web" in user.screen, "rtm" in user.screen) == (True, False)


def test_stats_tells_apart_channels_that_read_the_same(backscroll, add_profile):
    add_profile([make_chat()], "kore")
    backscroll("sync")
    assert backscroll("stats", "--by", "channel").out.splitlines()[1].split("  ")[0] == "Web"
    chat = make_chat()
    chat.id = "1"
    add_profile([chat], "chatwoot", name="desk")
    backscroll("sync")
    lines = backscroll("stats", "--by", "channel").out.splitlines()[1:-1]
    assert [line[:5] for line in lines] == ["Web (", "Web ("]
    assert backscroll("stats", "-p", "acme", "--by", "channel", "--json").rows[0]["key"] == "rtm"


@pytest.mark.parametrize(
    ("start_time", "rules"),
    [
        ("2025-10-26 00:30", ["Sun 26 October 2025", "Sun 26 October 2025 (UTC+01:00)"]),
        ("2025-03-30 00:30", ["Sun 30 March 2025", "Sun 30 March 2025 (UTC+02:00)"]),
        ("2025-10-27 00:30", ["Mon 27 October 2025"]),
    ],
)
async def test_a_change_of_the_clocks_is_marked(start, add_profile, home, start_time, rules):
    home.settings.write_text('timezone = "Europe/Berlin"', encoding="utf-8")
    began = datetime.fromisoformat(start_time).replace(tzinfo=UTC)
    chat = make_chat(now=began, ago=timedelta())
    chat.turns[-1].time += timedelta(hours=1)
    add_profile([chat])
    async with start(chat.id, size=(100, 40)) as user:
        assert [row.strip("─ ") for row in user.transcript if "2025" in row] == rules
