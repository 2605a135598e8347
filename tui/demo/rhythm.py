"""Gives the demo's chats the busy hours and the waits of a real shop, for the overview to show."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from random import Random

from tui.demo.script import Chat

_KEPT_NEWEST = 26
_BY_HOUR = (1, 0, 0, 0, 0, 1, 2, 4, 9, 14, 17, 16, 19, 17, 13, 11, 11, 13, 16, 18, 14, 9, 5, 2)
_BY_WEEKDAY = (15, 12, 11, 10, 10, 6, 5)
_PERSON_WAITS = (25, 40, 55, 80, 110, 150, 240, 420, 780, 1500)
_BOT_WAITS = (1, 2, 2, 3, 3, 4, 6, 9)


def in_shop_hours(chats: list[Chat], now: datetime) -> list[Chat]:
    """Moves chats to likely days and hours. The newest, and the last day's disliked ones, stay."""
    random = Random(1)
    today = now.astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    days = [today - timedelta(days=back) for back in range(1, 30)]
    weights = [_BY_WEEKDAY[day.weekday()] for day in days]
    for chat in chats[_KEPT_NEWEST:]:
        if now - chat.updated < timedelta(hours=27) and chat.turns[-1].rating == "dislike":
            continue
        [day], [hour] = random.choices(days, weights), random.choices(range(24), _BY_HOUR)
        shift = day + timedelta(hours=hour, seconds=random.randrange(3600)) - chat.updated
        chat.started += shift
        for turn in chat.turns:
            turn.time += shift
    return sorted(chats, key=lambda chat: chat.updated, reverse=True)


def with_waits(chat: Chat) -> Chat:
    """A copy that ends at the same time, in which each answer takes a while."""
    if len(chat.turns) > 100:  # copying the very long chat would slow the start
        return chat
    random, earlier, turns = Random(chat.id), timedelta(), []
    for turn in reversed(chat.turns):
        wait = random.choice(_PERSON_WAITS if turn.agent else _BOT_WAITS)
        earlier += timedelta(seconds=wait)
        turns.append(replace(turn, time=turn.time - earlier, wait=wait))
    return replace(chat, started=chat.started - earlier, turns=turns[::-1])
