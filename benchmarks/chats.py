"""The made-up chats that are measured. The same on every run."""

import uuid
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from random import Random

from tui.demo.chats import made_up_chats, made_up_turns
from tui.demo.script import Chat, Turn

END = datetime(2025, 6, 30, 12, tzinfo=UTC)
SHORT = 100
"""Messages in the chat beside the long one."""
CHANGED = 5
"""Chats that change between two syncs."""
_SYLLABLES = [first + vowel for first in "bdfgklmnprstvz" for vowel in "aeiou"]


def long_id(messages: int, seed: int = 0) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_URL, f"backscroll:bench:{messages}:{seed}"))


def long_chat(messages: int, end: datetime, seed: int = 0) -> Chat:
    """Each question starts with `#n` and each answer with `About #n`."""
    turns = made_up_turns(messages // 2, end, seed)
    return Chat(long_id(messages, seed), "Hotel order", "u-1042", turns[0].time, turns)


def reading(messages: int) -> list[Chat]:
    return [long_chat(SHORT, END), long_chat(messages, END - timedelta(hours=1))]


def mix(short: int, long: int = 0, messages_each: int = 0) -> list[Chat]:
    chats = made_up_chats(END, short, long_turns=0)
    ends = [END - timedelta(days=30) * (n + 1) / long for n in range(long)]
    return chats + [long_chat(messages_each, end, seed) for seed, end in enumerate(ends, 1)]


def with_backlog(messages: int) -> list[Chat]:
    """A chat to read, and many more to sync meanwhile."""
    return [long_chat(messages, END), *mix(1_500, 20, 2_000)]


def large(messages: int) -> list[Chat]:
    """In a tenth as many chats. One has a tenth of the messages, and some have 2,000."""
    random = Random(1)
    chats = mix(messages // 10)
    for chat in chats:  # the demo's stories have few words, and a real archive has many
        name = "".join(random.choices(_SYLLABLES, k=random.randint(2, 4)))
        chat.turns[0].question += f" {name.title()}"
    chats.append(replace(long_chat(messages // 10, END - timedelta(days=20)), title="Marathon"))
    whole, rest = divmod(messages - count_messages(chats), 2_000)
    return chats + mix(0, whole, 2_000) + ([long_chat(rest, END)] if rest else [])


def change_a_few(chats: list[Chat]) -> None:
    """Some chats, from new to old, get another turn and have an answer edited."""
    for chat in chats[:: len(chats) // CHANGED][:CHANGED]:
        chat.turns[-1].answer = "This answer was corrected."
        chat.turns.append(Turn(END + timedelta(hours=1), "Is there any news?", "It ships today."))


def count_messages(chats: list[Chat]) -> int:
    return 2 * sum(len(chat.turns) for chat in chats)
