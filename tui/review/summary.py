"""The one summary of a chat, which the overview, `!`, Details, `stats` and the filters all read.

The archive stores summaries whole, so a new field needs no SQL. A summary holds nothing that
depends on a setting, such as the time zone or the opening hours. docs/overview.md defines a
reply, a question and each figure.

Times are milliseconds since 1970, and 0 where they are unknown.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from msgspec import Struct

from tui.model import Conversation, Feedback, Kind, Message, Purpose, Rating, Role, milliseconds
from tui.review.hours import ALL_HOURS, DAY, OpeningHours
from tui.review.questions import wants_answer
from tui.review.repeats import Repeats
from tui.text.safety import encodable


class Missing(NamedTuple):
    """Where a transcript may lack messages."""

    before: frozenset[str] = frozenset()
    """The ids of the messages that come just after such a place."""
    newest: bool = False
    """The chat may have gone on after its last message."""


NOTHING_MISSING = Missing()


class Wait(Struct, frozen=True, array_like=True, gc=False):
    """A time that the customer waited, ended by a reply."""

    start: int
    end: int
    role: Role
    name: str
    """The role and name are those of whoever replied."""
    latency: int = 0
    """The bot's own time, where the platform measures it. It follows `end`, which is then when
    the customer last wrote."""

    def length(self, hours: OpeningHours = ALL_HOURS) -> int | None:
        """In milliseconds. None if unknown, as when a reply has its question's time."""
        if self.start and self.end > self.start:
            return hours.between(self.start, self.end) + self.latency
        return self.latency or None


class CreditedRating(Struct, frozen=True, array_like=True, gc=False):
    rating: Rating | None
    """None for a middling score."""
    agent: str
    """The person whom it belongs to. Empty for a bot, or if no person had replied."""
    score: float | None = None
    comment: str = ""
    count: int = 1
    """More than one where the platform gives only the chat's totals."""


class Participant(Struct, frozen=True, array_like=True, gc=False):
    role: Role
    name: str
    messages: int


class Summary(Struct, frozen=True, omit_defaults=True, gc=False):
    began: int = 0
    first_message: int = 0
    last_message: int = 0
    last_said: int = 0
    """The last message that is no event, note, survey or the like."""
    whole: bool = False
    """No message is missing. Otherwise the counts may be too low."""
    channel: str = ""
    by_mail: bool = False
    is_test: bool = False
    closed: bool = False
    status: str = ""
    """The platform's own word."""
    tags: tuple[str, ...] = ()
    agents: tuple[str, ...] = ()
    """The people who replied, or if nobody did, the assignee. Also anyone who was rated."""
    participants: tuple[Participant, ...] = ()
    """In order of appearance."""
    messages: int = 0
    ratings: tuple[CreditedRating, ...] = ()
    failed: int = 0
    """Messages that carry an error or were not delivered."""
    first_reply: Wait | None = None
    first_human_reply: Wait | None = None
    """Both run from the customer's first message. None if any but the newest are missing."""
    waits: tuple[Wait, ...] = ()
    """From a question or a hand-over to its reply. None is measured across missing messages, or
    across a closing of the chat."""
    handed_over: bool = False
    handed_to_nobody: bool = False
    """Only after an event in the transcript. A row's `transferred` may have been taken up
    elsewhere."""
    unanswered: bool = False
    asked_again: bool = False

    @property
    def likes(self) -> int:
        return sum(each.count for each in self.ratings if each.rating == Rating.LIKE)

    @property
    def dislikes(self) -> int:
        return sum(each.count for each in self.ratings if each.rating == Rating.DISLIKE)

    def first_response(self, hours: OpeningHours = ALL_HOURS) -> int | None:
        return self.first_reply.length(hours) if self.first_reply else None

    def first_human_response(self, hours: OpeningHours = ALL_HOURS) -> int | None:
        return self.first_human_reply.length(hours) if self.first_human_reply else None

    def longest_wait(self, hours: OpeningHours = ALL_HOURS) -> int | None:
        lengths = (wait.length(hours) for wait in self.waits)
        return max((each for each in lengths if each is not None), default=None)


def summarize(
    conversation: Conversation, messages: Iterable[Message], missing: Missing = NOTHING_MISSING
) -> Summary:
    """`messages` are oldest first. They are read once, so a long chat can be streamed."""
    tally, turns = _Tally(), _Turns()
    for message in messages:
        if message.id in missing.before:
            turns.skip_missing()
        turns.add(message)
        tally.add(message, turns.last_agent)
    if missing.newest:
        turns.skip_missing()
    whole = not (missing.before or missing.newest)
    started = milliseconds(conversation.started) if conversation.started else 0
    ratings = (*tally.ratings, *_ratings_of_row(conversation, tally.ratings, turns.last_agent))
    agents = _names(turns.agents) or _names([conversation.assignee or ""])
    never_answered = whole and not turns.first_reply
    awaits_reply = turns.asked_at is not None and (never_answered or not conversation.closed)
    return Summary(
        began=_known(started) or tally.first_time or _known(milliseconds(conversation.time)),
        first_message=tally.first_time,
        last_message=tally.last_time,
        last_said=tally.last_said,
        whole=whole,
        channel=encodable(conversation.channel),
        by_mail=bool(conversation.by_mail),
        is_test=bool(conversation.is_test),
        closed=bool(conversation.closed),
        status=encodable(conversation.status),
        tags=_names(conversation.tags or ()),
        agents=_names([*agents, *(each.agent for each in ratings)]),
        participants=tuple(Participant(*who, count) for who, count in tally.speakers.items()),
        messages=tally.messages if whole else max(tally.messages, conversation.message_count or 0),
        ratings=ratings,
        failed=tally.failed,
        first_reply=None if missing.before else turns.first_reply,
        first_human_reply=None if missing.before else turns.first_human_reply,
        waits=tuple(turns.waits),
        handed_over=turns.handed_over or bool(conversation.transferred),
        handed_to_nobody=turns.handed_at is not None,
        unanswered=awaits_reply,
        asked_again=turns.repeats.found,
    )


class _Tally:
    """What the messages so far add up to."""

    def __init__(self) -> None:
        self.messages = self.failed = self.first_time = self.last_time = self.last_said = 0
        self.speakers: Counter[tuple[Role, str]] = Counter()
        self.ratings: list[CreditedRating] = []

    def add(self, message: Message, last_agent: str) -> None:
        time = _known(milliseconds(message.time))
        self.messages += 1
        self.first_time = self.first_time or time
        self.last_time = time or self.last_time
        if message.undelivered or any(part.kind == Kind.ERROR for part in message.parts):
            self.failed += 1
        if message.role != Role.SYSTEM:
            self.speakers[message.role, _name(message.author)] += 1
            if message.purpose == Purpose.DIALOGUE and not message.internal:
                self.last_said = time or self.last_said
        if message.rating or (message.feedback and message.feedback.score is not None):
            rates_bot = message.role == Role.BOT and message.purpose == Purpose.DIALOGUE
            agent = "" if rates_bot else last_agent
            self.ratings.append(_credited(message.rating, message.feedback, agent))


class _Turns:
    """Who is waiting for whom, as a chat goes on. A time of None means that nobody is."""

    def __init__(self) -> None:
        self.waits: list[Wait] = []
        self.first_reply: Wait | None = None
        self.first_human_reply: Wait | None = None
        self.agents: set[str] = set()
        self.last_agent = ""
        self.handed_over = False
        self.repeats = Repeats()
        self.asked_at: int | None = None
        """The first question that has no reply yet."""
        self.handed_at: int | None = None
        """The hand-over that no person has taken up yet."""
        self._opened_at: int | None = None
        """The customer's first message."""
        self._last_wrote_at = 0
        self._bot_answered_at: int | None = None
        """The last question, if only a bot has replied to it and the customer has not closed."""
        self._bot_has_it = False
        """The last reply was a bot's."""
        self._last_reply: Message | None = None
        self._staff_names: set[str] = set()
        self._was_addressed = False
        """A person, a bot or a campaign has written to the customer."""

    def add(self, message: Message) -> None:
        time = _known(milliseconds(message.time))
        if message.purpose == Purpose.HANDOVER:
            if self._bot_has_it or not self.first_human_reply:  # else a person has it already
                self.handed_over = True
                self.handed_at = self.handed_at or self.asked_at or time
        elif message.purpose == Purpose.CLOSING:
            self._close()
        elif message.internal:
            return
        elif message.role == Role.CUSTOMER:
            if message.purpose == Purpose.DIALOGUE:
                self._add_from_customer(message, time)
        else:
            self.repeats.add_buttons(message)
            self._was_addressed |= message.purpose == Purpose.OUTBOUND
            if _is_reply(message):
                self._add_reply(message, time)

    def skip_missing(self) -> None:
        """They may hold the customer's first message, a reply, or the person who was rated."""
        self.last_agent, self._last_reply = "", None
        self.asked_at = self.handed_at = self._bot_answered_at = None
        self._opened_at = _first(self._opened_at, 0)

    def _close(self) -> None:
        """What was unanswered stays so. Its time becomes unknown, so that no wait runs on through
        the days for which the chat is closed."""
        self.asked_at = None if self.asked_at is None else 0
        self.handed_at = None if self.handed_at is None else 0
        self._bot_answered_at = None

    def _add_from_customer(self, message: Message, time: int) -> None:
        self._last_wrote_at = time
        self._bot_answered_at = None
        is_question = wants_answer(message, self._staff_names, self._last_reply)
        if is_question or not self._was_addressed:
            self._opened_at = _first(self._opened_at, time)
        if is_question:
            self.asked_at = self.asked_at or time
            if self.handed_at == 0:
                self.handed_at = time
            self.repeats.add_question(message, time)

    def _add_reply(self, message: Message, time: int) -> None:
        name, is_person = _name(message.author), message.role == Role.AGENT
        latency = 0 if is_person else max(0, round(1000 * (message.latency or 0)))

        def wait_from(start: int | None) -> Wait | None:
            end = self._last_wrote_at if latency else time
            return None if start is None else Wait(start, end, message.role, name, latency)

        self.first_reply = self.first_reply or wait_from(self._opened_at)
        if is_person:
            self.first_human_reply = self.first_human_reply or wait_from(self._opened_at)
            wait = wait_from(_first(self.handed_at, self.asked_at, self._bot_answered_at))
            self.handed_at = self._bot_answered_at = None
            self.handed_over |= self._bot_has_it
            self._bot_has_it = False
            self.agents.add(name)
            self.last_agent = name
        else:
            wait = wait_from(self.asked_at)
            self._bot_answered_at = _first(self.asked_at, self._bot_answered_at)
            self._bot_has_it = self._opened_at is not None  # before that, it only greets
        self._last_reply = message
        self._staff_names.add(name)
        if wait:
            self.waits.append(wait)
        self.asked_at, self._was_addressed = None, True


def _is_reply(message: Message) -> bool:
    if message.role not in (Role.BOT, Role.AGENT) or message.purpose != Purpose.DIALOGUE:
        return False
    said = (part for part in message.parts if not part.is_background and part.kind != Kind.ERROR)
    says_something = any(part.plain.strip() or part.markdown or part.url for part in said)
    return says_something and not message.undelivered


def _credited(
    rating: Rating | None, feedback: Feedback | None, otherwise: str, count: int = 1
) -> CreditedRating:
    """To whom the platform names, or else to `otherwise`."""
    feedback = feedback or Feedback()
    agent = otherwise if feedback.agent is None else _name(feedback.agent)
    return CreditedRating(rating, agent, feedback.score, encodable(feedback.comment), count)


def _ratings_of_row(
    conversation: Conversation, in_messages: list[CreditedRating], last_agent: str
) -> list[CreditedRating]:
    """The ratings that the list gives and no message carries."""
    feedback, found = conversation.feedback, []
    totals = {Rating.LIKE: conversation.likes, Rating.DISLIKE: conversation.dislikes}
    for rating, total in totals.items():
        others = total - sum(each.rating == rating for each in in_messages)
        if others > 0:
            found.append(_credited(rating, feedback, last_agent, others))
    if feedback and feedback.score is not None and not any(totals.values()):
        found.append(_credited(None, feedback, last_agent))
    return found


def _first(*times: int | None) -> int | None:
    return next((time for time in times if time is not None), None)


def _known(time: int) -> int:
    """A record with no time of its own is dated in the first moments of 1970."""
    return time if time > DAY else 0


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted({_name(name) for name in names} - {""}))


def _name(text: str) -> str:
    return encodable(" ".join(text.split()))
