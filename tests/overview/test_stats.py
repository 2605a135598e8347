"""`backscroll stats`, against a plain count of exported messages."""

from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from unittest.mock import AsyncMock
from zoneinfo import ZoneInfo

import pytest

from tests.archive.test_upgrade import old  # noqa: F401
from tests.chats import NOW, add_turns, make_chat
from tests.overview.counting import expected, exported, reported
from tui.demo.chats import made_up_chats
from tui.demo.chats.situations import situations
from tui.demo.rhythm import with_waits
from tui.demo.sites import SITES, intercom
from tui.library.library import Library

RATINGS, PEOPLE, FAILURES = ("likes", "dislikes", "rated"), ("handovers",), ("failed_turns",)
UNTOLD = {"dify": PEOPLE, "kore": RATINGS, "logpresso": RATINGS + PEOPLE, "chatwoot": ()}
UNTOLD["liveperson-consumer"] = PEOPLE + FAILURES


def set_zone(home, name):
    home.settings.write_text(f'timezone = "{name}"', encoding="utf-8")
    return ZoneInfo(name)


def begun(name, time):
    return make_chat(name, 1, ago=timedelta(seconds=-10), now=datetime.fromisoformat(time))


def chats_by(backscroll, *arguments):
    return {key: row["conversations"] for key, row in reported(backscroll, *arguments).items()}


@pytest.mark.parametrize("site", SITES)
def test_every_table_equals_a_plain_count(backscroll, add_profile, home, site):
    zone = set_zone(home, "Asia/Kathmandu")
    made = made_up_chats(NOW - timedelta(hours=2), 60, long_turns=70)[:18]
    made = [
        with_waits(replace(chat, id=str(100 + n), customer_id="u-1042", open=False))
        for n, chat in enumerate(made)
    ]
    if site not in ("chatwoot", "intercom", "zendesk"):
        made = [replace(chat, id=make_chat(chat.id).id) for chat in made]
    add_profile(made, site)
    assert backscroll("sync", "--since", "5d").status == 0
    chats, untold = exported(backscroll), UNTOLD.get(site.removesuffix("-console"), FAILURES)
    assert len(chats) == 18
    for by in ("day", "hour", "channel", "agent", "tag"):
        assert reported(backscroll, "--by", by) == expected(chats, by, zone, untold)
    assert any(row["first_response_seconds"] for row in reported(backscroll).values())


def test_days_and_hours_follow_a_change_of_the_clocks(backscroll, add_profile, home):
    set_zone(home, "America/New_York")  # 2 November 2025 had 25 hours, and 01:30 twice
    times = ("02T03:59", "02T04:00", "02T05:30", "02T06:30", "03T04:59", "03T05:00")
    add_profile([begun(time, f"2025-11-{time}Z") for time in times])
    backscroll("sync", "--since", "2025-10-01")
    assert chats_by(backscroll) == {"2025-11-01": 1, "2025-11-02": 4, "2025-11-03": 1}
    assert chats_by(backscroll, "--by", "hour") == {"00": 2, "01": 2, "23": 2}
    day = ("--since", "2025-11-02", "--until", "2025-11-02")
    assert chats_by(backscroll, *day) == {"2025-11-02": 4}
    assert chats_by(backscroll, *day, "--by", "channel") == {None: 4}


@pytest.mark.parametrize("name", ["Australia/Lord_Howe", "America/St_Johns", "Africa/Cairo"])
def test_years_of_chats_in_odd_zones(backscroll, add_profile, home, name):
    zone, start = set_zone(home, name), datetime(2023, 1, 1, tzinfo=UTC)
    times = [start + n * timedelta(days=23, minutes=97) for n in range(40)]
    add_profile([begun(str(time), time.isoformat()) for time in times])
    backscroll("sync", "--since", "2022-12-01")
    for by, layout in (("day", "%Y-%m-%d"), ("hour", "%H")):
        keys = (time.astimezone(zone).strftime(layout) for time in times)
        assert chats_by(backscroll, "--by", by) == Counter(keys)


def test_a_chat_that_is_not_held_whole_is_unknown_until_it_is(backscroll, add_profile):
    chat = make_chat()
    chat.turns[0].wait = 4
    add_profile([chat], "altatech")
    figures = ("conversations", "dislikes", "handovers", "first_response_seconds")

    def now():
        [row] = backscroll("stats", "--json").rows
        return [*(row[name] for name in figures), row["unknown"]["dislikes"]]

    backscroll("list")
    assert now() == [1, None, None, None, 1]
    assert "Not held whole: 1 of 1." in backscroll("stats").err
    backscroll("sync")
    assert now() == [1, 0, 0, 4, 0]
    add_turns(chat, 1)
    chat.turns[-1].agent = "Priya"
    backscroll("list")
    assert now() == [1, None, None, None, 1]
    backscroll("sync")
    assert now() == [1, 0, 1, 4, 0]


def test_the_table_says_unknown_and_why(backscroll, add_profile):
    add_profile([make_chat()])
    assert (backscroll("stats").out, "No conversations" in backscroll("stats").err) == ("", True)
    backscroll("sync")
    result = backscroll("stats")
    assert (
        " ".join(result.out.splitlines()[-1].split()) == "Total 1 6 0 0 unknown 0 0.8 s 0.8 s - -"
    )
    assert "Transcripts held: 1 chat, synced to" in result.err
    assert "Hand-overs are not reported by Dify console." in result.err


def test_opening_hours_apply_without_a_rebuild_and_a_profile_has_its_own(
    backscroll, add_profile, home
):
    def seconds():
        return reported(backscroll)["2025-11-07"]["first_response_seconds"]

    chat = replace(begun("Friday", "2025-11-07T18:30Z"), id="1")
    chat.turns[0].time, chat.turns[0].wait = chat.started, 225_240  # until 09:04 on Monday
    add_profile([chat], "intercom")
    set_zone(home, "UTC")
    backscroll("sync", "--since", "2025-10-01")
    assert (seconds(), len(backscroll("search", "--chats", "--json", "is:slow").rows)) == (
        chat.turns[0].wait,
        1,
    )
    hours = 'timezone = "UTC"\nopening_hours = "Mon-Fri 09:00-17:00"'
    home.settings.write_text(hours, encoding="utf-8")
    assert (seconds(), backscroll("search", "--chats", "--json", "is:slow").rows) == (240, [])
    assert "Waits count only opening hours: Mon-Fri 09:00-17:00." in backscroll("stats").err
    edit = ("profile", "edit", "acme", "--set")
    assert backscroll(*edit, "opening_hours=Sat, Sun 10:00-11:00").status == 0
    assert seconds() == 7_200
    assert backscroll(*edit, "closed_days=2025-11-08").status == 0
    assert seconds() == 3_600
    refused = backscroll(*edit, "opening_hours=Someday 10:00-11:00")
    assert (refused.status, '"Someday" in opening_hours' in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("is:attention", "23"),
        ("-is:attention", "1"),
        ("is:unanswered", "2"),
        ("question is:attention -is:unanswered", "3"),
        ("is:slow OR is:disliked", "3"),
        ("is:test", ""),
    ],
)
def test_a_reason_filters_every_command(backscroll, add_profile, query, found):
    chats = [replace(make_chat(name), id=name, open=True) for name in "123"]
    chats[1].turns[-1].answer = ""
    chats[2].turns[0].rating = "dislike"
    add_profile(chats, "chatwoot")
    backscroll("sync")

    def ids(key, *arguments):
        return "".join(sorted({row[key] for row in backscroll(*arguments).rows}))

    assert ids("id", "search", "--json", "--chats", "--", query) == found
    assert ids("conversation_id", "search", "--json", "--", query) == found
    assert ids("conversation_id", "export", "--format", "jsonl", f"--query={query}") == found
    assert sum(chats_by(backscroll, f"--query={query}").values()) == len(found)


def test_a_reason_says_that_it_leaves_test_chats_out(backscroll, add_profile):
    add_profile([situations(datetime.now(UTC))["test chat"]], "kore")
    backscroll("sync")
    assert "is:test" in backscroll("search", "--chats", "is:attention").err
    assert "left out" not in backscroll("search", "--chats", "is:attention is:test").err


def test_people_with_no_name_are_not_called_nobody(backscroll, add_profile):
    add_profile([situations(datetime.now(UTC))["slow person"]], "altatech")
    backscroll("sync")
    assert "(no name)" in backscroll("stats", "--by", "agent").out


@pytest.mark.parametrize("bad", [("--by", "week"), ("--since", "soon"), ("--query", "is:odd")])
def test_bad_options_are_named(backscroll, add_profile, bad):
    add_profile()
    result = backscroll("stats", *bad)
    assert (result.status, bad[1] in result.err) == (2, True)


def test_a_source_counts_once_and_a_query_narrows(backscroll, add_profile):
    chats = [make_chat("Teapots"), make_chat("Kettle")]
    server = add_profile(chats)
    add_profile(name="twin", server=server)
    add_profile([make_chat("Teapot lid")], "altatech", name="other")
    backscroll("sync")
    assert sum(chats_by(backscroll).values()) == 3
    assert sum(chats_by(backscroll, "-p", "twin").values()) == 2
    assert sum(chats_by(backscroll, "--query", "teapot", "-p", "twin").values()) == 1
    assert sum(chats_by(backscroll, "--query", "answer -kettle").values()) == 2


@pytest.mark.parametrize(("other_began", "count"), [("09:00", 1), ("09:30", 2)])
def test_only_true_copies_count_once(backscroll, add_profile, monkeypatch, other_began, count):
    """Two tokens on one host, each of which sees a chat with the number 7."""
    server = add_profile([replace(begun("Kettle", "2025-11-02T09:00Z"), id="7")], "intercom")
    assert backscroll("sync", "--since", "2025-10-01").status == 0
    with monkeypatch.context() as patch:
        patch.setattr(intercom, "TOKEN", "another-token")
        patch.setattr(Library, "_inherited", AsyncMock(return_value=None))
        server.site.chats["7"] = replace(begun("Kettle", f"2025-11-02T{other_began}Z"), id="7")
        add_profile(name="other", server=server, token="another-token")
        assert backscroll("sync", "-p", "other", "--since", "2025-10-01").status == 0
    assert chats_by(backscroll) == {"2025-11-02": count}


def test_profiles_that_share_an_archive_count_their_own_customers(backscroll, add_profile):
    chats = [make_chat(name, customer=name[0]) for name in ("a1", "a2", "b1")]
    server = add_profile(chats, "dify", users=["a"])
    add_profile(name="b", server=server, users=["b"])
    backscroll("sync")
    totals = [sum(chats_by(backscroll, *p).values()) for p in (("-p", "acme"), ("-p", "b"), ())]
    assert totals == [2, 1, 3]


def test_figures_survive_the_upgrade_a_rebuild_and_an_erasure(backscroll, home, old):  # noqa: F811
    set_zone(home, "UTC")
    upgraded = reported(backscroll)
    held = [(row, messages) for row, messages in exported(backscroll) if messages]
    counted = expected(held, "day", UTC, PEOPLE)
    whole = {
        row["key"] for row in backscroll("stats", "--json").rows if not row["unknown"]["likes"]
    }
    assert len(whole) >= 2
    assert {day: upgraded[day] for day in whole} == {day: counted[day] for day in whole}
    assert backscroll("archive", "rebuild").status == 0
    assert reported(backscroll) == upgraded
    assert backscroll("archive", "forget", "--yes", held[0][0]["id"]).status == 0
    before = sum(row["conversations"] for row in upgraded.values())
    assert sum(chats_by(backscroll).values()) == before - 1
