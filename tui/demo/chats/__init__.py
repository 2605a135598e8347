"""The demo's support chats. The shop, the people and all that they say are made up."""

import uuid
from datetime import UTC, datetime, timedelta
from itertools import accumulate
from random import Random

from tui.demo.chats.stories import StoryFiller, Table, shop, stories
from tui.demo.script import Chat, Turn

_DAY = 24 * 60 * 60
_OLDEST = 30 * _DAY - 60 * 60  # leaves room for the oldest chat to start within 30 days
_LONG_CHAT_PLACE = 3
_HOTELIER = 2  # the index of the long chat's customer
_PAUSES = (0, 9, 14, 22, 31, 47, 68, 95)  # 0 puts two turns in one second, which tests paging
_SHORT_PAUSES = (0, 6, 9, 12, 15, 21, 28)
_TURNS_PER_ORDER = 8


def made_up_chats(
    now: datetime, count: int = 300, seed: int = 1, long_turns: int = 2500
) -> list[Chat]:
    """`count` chats of the 30 days up to `now`, newest first."""
    random = Random(seed)
    now = now.astimezone(UTC).replace(microsecond=0)
    chats: list[Chat] = []
    for place, age in enumerate(_ages(count, random)):
        chat_id = str(uuid.uuid5(uuid.NAMESPACE_URL, f"backscroll:demo:{seed}:{place}"))
        end = now - timedelta(seconds=age)
        if place == 0:
            chat = _chat_from_story(chat_id, stories()[0], shop()["customers"][0], end, random)
        elif place == min(_LONG_CHAT_PLACE, count - 1) and long_turns:
            chat = _long_chat(chat_id, made_up_turns(long_turns, end, seed))
        else:
            chat = _everyday_chat(chat_id, end, random, {chat.tags for chat in chats[-5:]})
            chat.open = age < 60 * 60 and place % 2 == 0
            # A day ago is yesterday in every time zone.
            if abs(age - _DAY) < _DAY / 8 and place % 2 == 0:
                chat.turns[-1].rating = "dislike"
        chats.append(chat)
    return chats


def made_up_turns(count: int, end: datetime, seed: int = 1) -> list[Turn]:
    """Turns numbered from 1, oldest first, the last of them at `end`."""
    random = Random(seed)
    times = _times(count, end.replace(microsecond=0), _SHORT_PAUSES, random)
    told = random.choices(shop()["long"]["turns"], k=count)
    turns = []
    for index, (time, (question, answer)) in enumerate(zip(times, told, strict=True)):
        if index % _TURNS_PER_ORDER == 0:
            filler = StoryFiller(random, shop()["customers"][_HOTELIER])
        number = index + 1
        answer = f"About #{number}:\n\n{filler.text(answer)}"
        turns.append(Turn(time, f"#{number} {filler.text(question)}", answer))
    return turns


def _ages(count: int, random: Random) -> list[int]:
    """Seconds since each chat ended, rising. Squaring puts half of them in the last week."""
    shares = ((place + random.random()) / count for place in range(count))
    return [45 + int(_OLDEST * (0.02 * share + 0.98 * share**2)) for share in shares]


def _times(count: int, end: datetime, pauses: tuple[int, ...], random: Random) -> list[datetime]:
    before_end = [0, *accumulate(random.choices(pauses, k=count))][:count]
    return [end - timedelta(seconds=seconds) for seconds in reversed(before_end)]


def _everyday_chat(
    chat_id: str, end: datetime, random: Random, recent_topics: set[tuple[str, ...]]
) -> Chat:
    customer = random.choice(shop()["customers"])
    spoken = [s for s in stories()[1:] if s.get("language", "en") == customer["language"]]
    fresh = [story for story in spoken if tuple(story["tags"]) not in recent_topics]
    story = _with_asides(random.choice(fresh or spoken), customer["language"], random)
    chat = _chat_from_story(chat_id, story, customer, end, random)
    chat.channel = random.choice(("web", "web", "web", "app", "app", "whatsapp", "voice"))
    if chat.channel == "voice" and any(turn.file or turn.form for turn in chat.turns):
        chat.channel = "app"
    if not any(turn.rating for turn in chat.turns) and random.random() < 0.3:
        chat.turns[-1].rating = "like"
    return chat


def _with_asides(story: Table, language: str, random: Random) -> Table:
    if any("agent" in turn or "rating" in turn for turn in story["turn"]):
        return story
    asides = shop()["asides"][language]
    asked = random.sample(asides, random.randint(0, min(3, len(asides))))
    return {**story, "turn": [*story["turn"], *asked]}


def _chat_from_story(
    chat_id: str, story: Table, customer: Table, end: datetime, random: Random
) -> Chat:
    filler = StoryFiller(random, customer)
    told = [turn for turn in story["turn"] if not turn.get("optional") or random.random() < 0.5]
    times = _times(len(told), end, _PAUSES, random)
    return Chat(
        chat_id,
        filler.text(story["title"]),
        customer["id"],
        times[0],
        [filler.turn(turn, time) for turn, time in zip(told, times, strict=True)],
        customer_name=customer["name"],
        tags=tuple(story["tags"]),
    )


def _long_chat(chat_id: str, turns: list[Turn]) -> Chat:
    customer = shop()["customers"][_HOTELIER]
    title = f"A very long chat: hotel order ({len(turns):,} turns)"
    return Chat(
        chat_id, title, customer["id"], turns[0].time, turns, customer["name"], tags=("trade",)
    )
