"""The one summary of a chat, which the overview, `!`, Details and `stats` all read.

The archive stores summaries whole, so a new field needs no SQL. A summary holds nothing that
depends on a setting, such as the time zone or how long a wait may be.

Times are milliseconds since 1970, and 0 where they are unknown.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from msgspec import Struct

from tui.model import Conversation, Kind, Message, Rating, Role, milliseconds
from tui.review.questions import DAY, Questions


class Missing(NamedTuple):
    """Where a transcript may lack messages."""

    before: frozenset[str] = frozenset()
    """The ids of the messages that come just after such a place."""
    newest: bool = False
    """The chat may have gone on after its last message."""


NOTHING_MISSING = Missing()


class Wait(Struct, frozen=True, array_like=True, gc=False):
    """From the customer's first unanswered message to the next reply that they could see."""

    start: int
    end: int
    role: Role
    name: str
    """The role and name are those of whoever replied."""

    @property
    def is_dated(self) -> bool:
        return bool(self.start and self.end)

    @property
    def length(self) -> int:
        return max(0, self.end - self.start) if self.is_dated else 0


class CreditedRating(Struct, frozen=True, array_like=True, gc=False):
    rating: Rating
    agent: str
    """The last person who replied. Empty if none had, or if a bot's answer was rated."""


class Participant(Struct, frozen=True, array_like=True, gc=False):
    role: Role
    name: str
    messages: int


class Summary(Struct, frozen=True, omit_defaults=True, gc=False):
    began: int = 0
    first_message: int = 0
    last_message: int = 0
    whole: bool = False
    """No message is missing. Otherwise the counts may be too low."""
    channel: str = ""
    tags: tuple[str, ...] = ()
    agents: tuple[str, ...] = ()
    """The people who replied, or if nobody did, the assignee."""
    participants: tuple[Participant, ...] = ()
    """In order of appearance."""
    messages: int = 0
    likes: int = 0
    dislikes: int = 0
    ratings: tuple[CreditedRating, ...] = ()
    """Those in the transcript. `likes` and `dislikes` prefer the list's own counts."""
    failed: int = 0
    """Messages that carry an error."""
    waits: tuple[Wait, ...] = ()
    """Those that ended in a reply, in order. None is measured across missing messages."""
    handed_over: bool = False
    unanswered: bool = False
    asked_again: bool = False

    @property
    def first_response(self) -> int:
        """In milliseconds. It is 0 if unknown, as when a reply has its question's time."""
        return self.waits[0].length if self.whole and self.waits else 0

    @property
    def longest_wait(self) -> int:
        return max((wait.length for wait in self.waits), default=0)


def summarize(
    conversation: Conversation, messages: Iterable[Message], missing: Missing = NOTHING_MISSING
) -> Summary:
    """`messages` are oldest first. They are read once, so a long chat can be streamed."""
    tally = _Tally()
    for message in messages:
        if message.id in missing.before:
            tally.forget_question()
        tally.add(message)
    whole = not (missing.before or missing.newest)
    started = milliseconds(conversation.started) if conversation.started else 0
    ratings = [each.rating for each in tally.ratings]
    return Summary(
        began=_known(started) or tally.first_time or _known(milliseconds(conversation.time)),
        first_message=tally.first_time,
        last_message=tally.last_time,
        whole=whole,
        channel=_encodable(conversation.channel),
        tags=_names(conversation.tags or ()),
        agents=_names(tally.agents) or _names([conversation.assignee or ""]),
        participants=tuple(Participant(*who, count) for who, count in tally.speakers.items()),
        messages=tally.messages if whole else max(tally.messages, conversation.message_count or 0),
        likes=conversation.likes or ratings.count(Rating.LIKE),
        dislikes=conversation.dislikes or ratings.count(Rating.DISLIKE),
        ratings=tuple(tally.ratings),
        failed=tally.failed,
        waits=tuple(tally.waits),
        handed_over=tally.person_after_bot or bool(conversation.transferred),
        unanswered=tally.questions.unanswered and not missing.newest,
        asked_again=tally.questions.repeated,
    )


class _Tally:
    """What the messages so far add up to."""

    def __init__(self) -> None:
        self.messages = self.failed = self.first_time = self.last_time = 0
        self.speakers: Counter[tuple[Role, str]] = Counter()
        self.agents: set[str] = set()
        self.waits: list[Wait] = []
        self.ratings: list[CreditedRating] = []
        self.questions = Questions()
        self.person_after_bot = False
        self._bot_replied = False
        self._last_agent = ""
        self._waiting_since: int | None = None

    def add(self, message: Message) -> None:
        time = _known(milliseconds(message.time))
        name = _encodable(" ".join(message.author.split()))
        self.messages += 1
        self.first_time = self.first_time or time
        self.last_time = time or self.last_time
        if any(part.kind == Kind.ERROR for part in message.parts):
            self.failed += 1
        if message.role != Role.SYSTEM:
            self.speakers[message.role, name] += 1
        if not message.internal:
            if message.role == Role.CUSTOMER:
                self._add_question(message, time)
            elif message.role in (Role.BOT, Role.AGENT):
                self._add_reply(message, time, name)
        if message.rating:
            agent = "" if message.role == Role.BOT else self._last_agent
            self.ratings.append(CreditedRating(message.rating, agent))

    def forget_question(self) -> None:
        """For when the reply may be among missing messages."""
        self._waiting_since = None
        self.questions.unanswered = False

    def _add_question(self, message: Message, time: int) -> None:
        if self._waiting_since is None:
            self._waiting_since = time
        self.questions.add(message, time)

    def _add_reply(self, message: Message, time: int, name: str) -> None:
        if self._waiting_since is not None:
            self.waits.append(Wait(self._waiting_since, time, message.role, name))
            self._waiting_since = None
        if _says_something(message):
            self.questions.unanswered = False
        if message.role == Role.BOT:
            self._bot_replied = True
        else:
            self.person_after_bot = self._bot_replied
            self.agents.add(name)
            self._last_agent = name


def _says_something(message: Message) -> bool:
    said = (part for part in message.parts if not part.is_background)
    return any(part.plain.strip() or part.markdown or part.url for part in said)


def _known(time: int) -> int:
    """A record with no time of its own is dated in the first moments of 1970."""
    return time if time > DAY else 0


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted({_encodable(name) for name in names if name}))


def _encodable(text: str) -> str:
    """A lone surrogate, which UTF-8 cannot hold, becomes a question mark."""
    return text.encode(errors="replace").decode()
