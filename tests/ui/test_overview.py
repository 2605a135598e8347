"""The overview, the chats behind its figures, and the list as a queue."""

from datetime import timedelta

import pytest

from tests.chats import NOW, make_chat
from tests.ui.scenes import LARGE, SMALL

NOON = NOW.replace(hour=12, minute=0, second=0)


def shop():
    """Three chats two days ago and one the day before, each answered after 2, 4, 6 and 8 s."""
    days = {"Plain": 2, "Disliked": 2, "Handed": 2, "Older": 3}
    chats = [
        make_chat(name, ago=timedelta(days=back, minutes=-1 - n), now=NOON)
        for n, (name, back) in enumerate(days.items())
    ]
    for n, chat in enumerate(chats, 1):
        chat.id, chat.turns[0].wait = str(n), 2 * n
        chat.started = chat.turns[0].time
        chat.turns[-1].answer = f"about {chat.title}"
    chats[1].turns[0].rating, chats[1].tags = "dislike", ("vip", "[/odd")
    chats[2].turns[1].agent, chats[2].channel = "Priya", "whatsapp"
    return chats


@pytest.fixture(autouse=True)
def in_utc(home):
    home.settings.write_text('timezone = "UTC"', encoding="utf-8")


def tiles(user):
    return [tile.value or "unknown" for tile in user.app.screen.tiles.tiles]


def rows(user):
    return [" ".join(line[1:-1].split()) for line in user.pane("Table:focus") if line[:-1].strip()]


def listed(user):
    lines = user.pane("ChatList")[::2]
    return [line[3:].lstrip("⚑✎ ").split("  ")[0] for line in lines if line[:-1].strip()]


async def test_a_profile_that_catches_up_has_a_full_overview(start, add_profile):
    add_profile(shop(), "intercom", sync_at_start=True)
    async with start() as user:
        await user.do("O")
        assert "Transcripts held: 4 chats, synced to" in user.screen


@pytest.mark.parametrize("size", [SMALL, LARGE])
async def test_each_table_leads_to_its_chats(start, add_profile, size):
    add_profile(shop(), "intercom")
    async with start(size=size) as user:
        await user.do("S", "enter", "O")
        assert tiles(user) == ["4", "5 s", "10 s", "0%", "1", "1", "8 s"][: size[0] // 13]
        assert "Transcripts held: 4 chats, synced to" in user.screen
        assert ("Chats by day" in user.screen, "Chats by hour" in user.screen) == (True, True)
        assert rows(user)[0].endswith("3 4 s 10 s 0% 1 1 0")
        assert ("Failed" in user.screen, "unknown" in user.screen) == (False, False)
        await user.do("j", "enter")
        assert listed(user) == ["Older"]
        await user.do("escape", "tab")
        assert [row[:7] for row in rows(user)] == ["12:00 4"]
        await user.do("right", "j", "enter")
        assert (listed(user), "Channel WhatsApp" in user.lines[0]) == (["Handed"], True)
        await user.do("escape", "tab", "enter")
        assert (listed(user), "Agent Priya" in user.lines[0]) == (["Handed"], True)
        await user.do("escape", "tab")
        assert [row.split()[0] for row in rows(user)] == ["[/odd", "vip"]
        await user.do("enter", "enter")
        assert "about Disliked" in user.screen
        await user.do("escape", "escape", "escape")
        assert len(user.titles) == 4


async def test_each_figure_leads_to_its_chats_which_can_be_reviewed(start, add_profile):
    add_profile(shop(), "intercom")
    async with start() as user:
        await user.do("O")
        assert "Not held whole" in user.screen
        await user.do("S", "enter", *["tab"] * 5, *["right"] * 4, "enter")
        assert listed(user) == ["Disliked"]
        await user.do("escape", "left", "left", "enter")
        assert listed(user) == ["Handed"]
        await user.do("escape", "i")
        assert "Failed turns are not reported by Intercom" in user.screen
        await user.do("escape", "left", "enter")
        assert listed(user) == ["Older", "Handed", "Disliked", "Plain"]
        await user.do("enter", "J")
        assert user.current == "about Handed"
        await user.do("escape", "m", "!")
        assert listed(user) == ["Disliked"]
        await user.do("escape", "escape", "c", "c")
        assert user.titles == ["Handed"]


async def test_it_follows_the_filters_and_counts_a_source_once(start, add_profile):
    server = add_profile(shop(), "intercom")
    add_profile(name="twin", server=server)
    add_profile(name="in-memory", server=server, archive=False)
    add_profile([make_chat("Plain too")], name="other")
    async with start(profile="in-memory") as user:
        await user.do("S", "right", "enter", "O", "ctrl+t")
        assert (tiles(user)[0], "All profiles" in user.lines[0]) == ("5", True)
        assert tiles(user)[5] == "1+"
        await user.do("escape")
        await user.answer("/", "plain")
        await user.do("O")
        assert (tiles(user)[0], '"plain"' in user.lines[0]) == ("1", True)
        await user.do("ctrl+t")
        assert tiles(user)[0] == "2"
        await user.answer("f", "1d")
        assert (tiles(user)[0], "Hand-overs" in user.screen) == ("1", False)
        await user.do("i")
        assert "What the figures cover" in user.screen


@pytest.mark.parametrize("size", [SMALL, (40, 10)])
async def test_an_empty_archive(start, add_profile, size):
    add_profile()
    async with start(size=size) as user:
        await user.do("O", "enter", "j", *["tab"] * 5)
        assert "Transcripts held: 0 chats" in user.screen
        await user.do("enter", "enter", "J")
        assert "None in the archive" in user.screen


async def test_bars_rise_with_the_figures_and_can_be_clicked(start, add_profile, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    add_profile(shop(), "intercom")
    async with start(size=SMALL) as user:
        await user.do("O")
        area = user.app.screen.query_one("#day-chart .chats").region
        lines = user.lines[area.y : area.bottom]
        columns = ["".join(line[area.x + x] for line in lines) for x in (0, area.width - 1)]
        assert columns == ["  █", "███"]
        await user.pilot.click(offset=(area.x, area.bottom - 1), times=2)
        await user.settle()
        assert listed(user) == ["Older"]


async def test_the_list_shows_what_needs_attention_and_why(start, add_profile):
    names = ("Fine", "Disliked", "Failed", "Silent", "Slow", "Twice")
    chats = [make_chat(name, ago=timedelta(hours=1 + n)) for n, name in enumerate(names)]
    for n, chat in enumerate(chats, 1):
        chat.id, chat.turns[0].question = str(n), f"{chat.title}, as you will see"
    chats[1].turns[0].rating = "dislike"
    chats[2].turns[0].error = "No route"
    chats[3].turns[-1].answer, chats[3].open = "", True
    chats[4].turns[-1].wait = 1_200
    chats[5].turns[1].question = chats[5].turns[2].question = "Where is my order?"
    add_profile(chats, "chatwoot")
    async with start(size=SMALL) as user:
        await user.do("!")
        assert "not held whole" in user.screen
        await user.do("S", "enter", "g")
        assert [title.split(",")[0] for title in user.titles] == [
            "Silent",
            "Slow",
            "Disliked",
            "Failed",
            "Twice",
        ]
        reasons = [
            line[1:].strip().split("  ")[0] for line in user.pane("ConversationPane")[1:10:2]
        ]
        assert reasons == ["unanswered", "waited 20 min", "disliked", "failed turn", "asked again"]
        assert "not held whole" not in user.screen
        await user.do("escape")
        assert len(user.titles) == len(names)
        for typed, found in (("is:slow", 1), ("-is:attention", 1), ("is:attention -is:slow", 4)):
            await user.answer("/", typed)
            assert len(user.titles) == found
            await user.do("escape")


async def test_each_top_figure_is_beside_the_period_before(start, add_profile):
    days = (1, 2, 3, 9, 20)
    add_profile([make_chat(f"Chat {n}", ago=timedelta(days=n)) for n in days])
    async with start() as user:
        await user.do("O")
        assert user.app.screen.tiles.tiles[0].short_remarks[1] == ""  # nothing is synced yet
        await user.do("S", "enter")
        assert user.app.screen.tiles.tiles[0].short_remarks == ("7d: 3", "was 1")
        await user.answer("f", "11d")
        assert (tiles(user)[0], "was 1 " in user.screen) == ("4", True)
        await user.do("w")  # the sync did not cover the 30 days before these 30
        assert (tiles(user)[0], "was " in user.screen) == ("5", False)


async def test_opening_hours_are_named_and_details_agree(start, add_profile, home):
    closed = ", ".join(str(NOW.date() - timedelta(n)) for n in range(5))
    home.settings.write_text(f'timezone = "UTC"\nclosed_days = "{closed}"', encoding="utf-8")
    add_profile(shop()[2:3], "intercom")
    async with start() as user:
        await user.do("S", "enter", "O")
        assert (tiles(user)[1:3], "in opening hours" in user.lines[0]) == (["0 s", "0 s"], True)
        await user.do("escape", "enter", "i")
        shown = " ".join(user.screen.split())
        assert ("0 s (Priya)" in shown, "only opening hours" in shown) == (True, True)


async def test_test_chats_are_marked_and_left_out_unless_asked_for(start, add_profile):
    chats = [make_chat(name) for name in ("Real", "Trial")]
    chats[1].is_test = True
    for chat in chats:
        chat.turns[0].error = "No route"
    add_profile(chats, "kore")
    async with start() as user:
        await user.do("S", "enter")
        assert (len(user.titles), user.screen.count("[test]")) == (2, 1)
        await user.answer("R", "5")
        assert "Drew 1 of 1 unread chat. 1 test chat left out." in user.toasts
        await user.do("escape", "!")
        assert ("[test]" in user.screen, "1 test chat left out" in user.screen) == (False, True)
        await user.answer("/", "is:test")
        assert (len(user.titles), "[test]" in user.screen) == (1, True)
        await user.do("O")
        assert (tiles(user)[0], "left out" in user.lines[1]) == ("1", False)
        await user.do("escape", "escape", "escape", "O")
        assert (tiles(user)[0], "1 test chat left out" in user.lines[1]) == ("1", True)


async def test_a_sample_is_random_unread_and_stays_while_it_is_read(start, add_profile):
    add_profile([make_chat(f"Chat {n}", ago=timedelta(hours=1 + n)) for n in range(12)])
    async with start() as user:
        await user.do("enter", "escape")
        drawn = set()
        for _ in range(6):
            await user.answer("R", "4")
            drawn.add(tuple(user.titles))
        assert (len(drawn) > 1, {len(each) for each in drawn}) == (True, {4})
        assert "Drew 4 of 11 unread chats" in user.toasts
        sample = user.titles
        await user.do("enter", "J", "escape", "r")
        assert (user.titles, "round ·" in user.lines[0]) == (sample, True)
        await user.answer("R", "500")
        assert (len(user.titles), {"Chat 0", *sample[:2]} & set(user.titles)) == (9, set())
        await user.answer("R", "some")
        assert '"some" is not a number' in user.toasts
        await user.do("escape")
        assert len(user.titles) == 12


async def test_a_tag_in_a_note_is_a_filter_and_a_row(start, add_profile):
    chats = shop()
    chats[0].turns[0].question = "Please escalate order #HG-48213"
    add_profile(chats, "intercom")
    async with start() as user:
        await user.do("S", "enter", "g")
        await user.answer("a", "#Escalate today")
        await user.do("G", "enter")
        await user.answer("a", "see this #escalate #vip")
        await user.do("escape", "k")
        await user.answer("a", "no need to escalate")
        for typed, titles in (("#escalate", ["Handed", "Older"]), ("#esc old", ["Older"])):
            await user.answer("/", typed)
            assert user.titles == titles
            await user.do("escape")
        for typed, titles in (
            ("#escalate", ["Handed", "Older"]),
            ("answer #escalate -#vip", ["Handed"]),
            ("#vip OR rating:dislike", ["Disliked", "Older"]),
            ("#HG-48213", ["Plain"]),
        ):
            await user.do("s")
            await user.type(typed)
            await user.settle()
            found = user.app.screen.results.items
            assert [each.found.conversation.title for each in found] == titles
            assert ("Your note: #Escalate today" in user.screen) == (typed == "#escalate")
            await user.do("escape")
        await user.do("O", "left")
        assert [row.split()[:2] for row in rows(user)] == [
            ["#escalate", "2"],
            ["#vip", "1"],
            ["[/odd", "1"],
            ["vip", "1"],
        ]
        await user.do("enter")
        assert listed(user) == ["Handed", "Older"]


async def test_chats_with_no_time_are_counted_but_not_charted(start, home, tmp_path):
    log = tmp_path / "log.jsonl"
    log.write_text('{"messages": [{"role": "user", "content": "Anyone there?"}]}', encoding="utf-8")
    profiles = f"version = 1\n[profiles.log]\nprovider = 'file'\npath = '{log}'"
    home.profiles.touch(0o600)
    home.profiles.write_text(profiles, encoding="utf-8")
    async with start() as user:
        await user.do("O")
        assert rows(user)[0].startswith("(unknown time) 1 1")
        assert "max" not in user.screen
        await user.do("enter")
        assert (listed(user), "unanswered" in user.screen) == (["Anyone there?"], True)
