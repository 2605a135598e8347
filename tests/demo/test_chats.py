import json
import re
from dataclasses import fields
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest

from tui.demo.chats import made_up_chats, made_up_turns
from tui.demo.chats.situations import situations
from tui.demo.rhythm import with_waits
from tui.demo.script import Turn

NOW = datetime(2026, 3, 3, 14, 5, 7, 123456, tzinfo=UTC)


@pytest.fixture(scope="module")
def chats():
    return made_up_chats(NOW)


def test_the_same_arguments_give_the_same_chats(chats):
    assert made_up_chats(NOW) == chats
    assert made_up_chats(NOW, seed=2) != chats


def test_ids_are_distinct_and_do_not_depend_on_the_time(chats):
    ids = [chat.id for chat in chats]
    assert len(set(ids)) == 300
    assert [chat.id for chat in made_up_chats(NOW + timedelta(days=3))] == ids


def test_chats_come_newest_first_and_turns_oldest_first_in_whole_seconds(chats):
    assert all(newer.updated >= older.updated for newer, older in pairwise(chats))
    for chat in chats:
        times = [chat.started, *(turn.time for turn in chat.turns)]
        assert times == sorted(times)
        assert NOW - timedelta(days=30) <= times[0] <= times[-1] <= NOW
        assert not any(time.microsecond for time in times)


@pytest.mark.parametrize("hour", [0, 9, 23])
def test_recent_days_are_busy_and_yesterday_has_dislikes(hour):
    now = NOW.replace(hour=hour, minute=45)
    chats = made_up_chats(now, long_turns=0)
    days_ago = [(now.date() - chat.updated.date()).days for chat in chats]
    yesterday = [chat for chat, days in zip(chats, days_ago, strict=True) if days == 1]
    assert days_ago.count(0) >= 3
    assert sum(days <= 7 for days in days_ago) > 120
    assert sum(any(turn.rating == "dislike" for turn in chat.turns) for chat in yesterday) >= 2


def test_the_newest_chat_is_the_showcase(chats):
    assert chats[0].title == "Refund for a damaged kettle"
    for extra in ("file", "tool", "sources", "choices", "rating"):
        assert any(getattr(turn, extra) for turn in chats[0].turns[-3:])


def test_the_long_chat_is_near_the_top_unless_left_out(chats):
    (long,) = [chat for chat in chats[:5] if "very long" in chat.title]
    assert len({turn.question for turn in long.turns}) == 2500
    assert len({turn.answer for turn in long.turns}) == 2500
    assert {len(chat.turns) for chat in made_up_chats(NOW, long_turns=0)} <= set(range(2, 11))


@pytest.mark.parametrize("count", [0, 1, 2, 7])
def test_any_count_is_honoured(count):
    assert len(made_up_chats(NOW, count, long_turns=5)) == count
    assert len(made_up_turns(count, NOW)) == count


def test_every_extra_appears_and_every_slot_is_filled(chats):
    turns = [turn for chat in chats for turn in with_waits(chat).turns]
    turns += [turn for chat in situations(NOW).values() for turn in chat.turns]
    assert all(any(getattr(turn, field.name) for turn in turns) for field in fields(Turn))
    assert not re.search(r"\$|<<|>>", repr(chats))
    assert all(json.loads(text) for turn in turns if turn.tool for text in turn.tool[1:])
    assert any(a.time == b.time for chat in chats[4:] for a, b in pairwise(chat.turns))


def test_a_screenful_is_varied(chats):
    assert len({chat.title for chat in chats[:20]}) >= 18
    assert len({chat.customer_id for chat in chats}) == 25
    titles = " ".join(chat.title for chat in chats)
    assert all(re.search(script, titles) for script in ("[ぁ-ん]", "[가-힣]", "退", "ä", "¿", "É"))


def test_long_turns_end_on_time_and_are_of_a_realistic_size():
    turns = made_up_turns(2000, NOW, seed=3)
    size = sum(len((turn.question + turn.answer).encode()) for turn in turns) / 4000
    assert turns[-1].time == NOW.replace(microsecond=0)
    assert 125 <= size <= 145
