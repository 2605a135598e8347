"""The same situations on every platform that can express them, from HTTP to what is concluded."""

import asyncio
import json
import zipfile
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.chats import read_all
from tui.demo.chats.situations import situations
from tui.demo.sites import SITES
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.model import ListFilter, Purpose, Rating, Role
from tui.review.reasons import Reason, reasons_for
from tui.review.summary import summarize


class Expected(NamedTuple):
    said: tuple[str, ...]
    """How each message that was written to or by the customer is to be taken. See `taken_as`."""
    reasons: tuple[Reason, ...] = ()
    first_person: tuple[str, int] | None = None
    """The first person who replied, and after how many seconds."""
    rating: tuple[Rating | None, int, str, str] | None = None
    """With its score, its comment and whom it belongs to."""
    handed_over: bool = False
    copied: tuple[str, ...] = ()
    is_test: bool = False
    first_response: int | None = None
    """In seconds. It is checked where it is given."""


ACCOUNTS = "accounts@harbour-inn.example"
TABLE = {
    "only acknowledged": Expected(("customer", "automatic"), (Reason.UNANSWERED,)),
    "handed to nobody": Expected(("customer", "bot"), (Reason.HANDED_TO_NOBODY,), handed_over=True),
    "slow person": Expected(
        ("customer", "bot", "Ines"), (Reason.LONG_WAIT,), ("Ines", 2700), handed_over=True
    ),
    "failed delivery": Expected(
        ("customer", "undelivered", "Noor"), (Reason.LONG_WAIT, Reason.FAILED_TURN), ("Noor", 1800)
    ),
    "campaign": Expected(("outbound", "customer", "Priya"), (), ("Priya", 90)),
    "good survey": Expected(
        ("customer", "Ines"), (), ("Ines", 60), (Rating.LIKE, 5, "Sorted in a minute.", "Ines")
    ),
    "middling survey": Expected(
        ("customer", "Noor"), (), ("Noor", 80), (None, 3, "Fine, but a week is long.", "Noor")
    ),
    "rated after transfer": Expected(
        ("customer", "Ines", "Tomasz"),
        (Reason.DISLIKED,),
        ("Ines", 60),
        (Rating.DISLIKE, 1, "Nobody explained the charge.", "Tomasz"),
    ),
    "closing thanks": Expected(("customer", "Priya", "customer"), (), ("Priya", 45)),
    "out of office": Expected(("customer", "Marcus", "automatic"), (), ("Marcus", 240)),
    "copied in": Expected(
        ("customer", "Priya", ACCOUNTS, "Priya"), (), ("Priya", 200), copied=(ACCOUNTS,)
    ),
    "agent who left": Expected(("customer", "Callum", "Marcus"), (), ("Callum", 120)),
    "staff as customer": Expected(("customer", "Noor"), (), ("Noor", 150)),
    "reply takes chat": Expected(("customer", "Tomasz"), (), ("Tomasz", 75)),
    "test chat": Expected(("customer", "bot"), is_test=True),
    "greeted": Expected(("automatic", "customer", "bot"), first_response=2),
    "disliked answer": Expected(
        ("customer", "bot"),
        (Reason.DISLIKED,),
        rating=(Rating.DISLIKE, None, "I asked about a broken lid, not colours.", ""),
        first_response=4,
    ),
    "regenerated answer": Expected(("superseded", "superseded", "customer", "bot")),
    "failed turn": Expected(("customer", "bot"), (Reason.UNANSWERED, Reason.FAILED_TURN)),
}
HELP_DESKS = ("chatwoot", "intercom", "zendesk")
WITHOUT_SCORES = ("zendesk",)
WITHOUT_COMMENTS = ("liveperson-consumer",)
WITHOUT_NAMES = ("altatech", "liveperson-consumer")
PEOPLE = ("Callum", "Ines", "Marcus", "Noor", "Priya", "Tomasz")
CASES = [(platform, name) for platform, site in SITES.items() for name in site.situations]


def taken_as(message):
    if message.undelivered:
        return "undelivered"
    if message.superseded:
        return "superseded"
    if message.purpose != Purpose.DIALOGUE:
        return message.purpose.value
    if message.third_party:
        return message.address
    return message.author if message.role == Role.AGENT else message.role.value


def said_before_the_survey(messages):
    seen = [m for m in messages if not m.internal]
    said = [m for m in seen if m.role != Role.SYSTEM or m.purpose == Purpose.AUTOMATIC]
    # A survey may be held as a chat, in which an automatic question leads to each answer.
    answered = [after.purpose == Purpose.RATING for after in said[1:]] + [False]
    return tuple(
        taken_as(m)
        for m, is_answered in zip(said, answered, strict=True)
        if m.purpose != Purpose.RATING and not (is_answered and m.purpose == Purpose.AUTOMATIC)
    )


def without_names(values):
    return values and tuple("" if value in PEOPLE else value for value in values)


def check(platform, name, row, messages):
    expected, summary = TABLE[name], summarize(row, messages)
    if platform in WITHOUT_NAMES:
        named = ("said", "first_person", "rating")
        expected = expected._replace(**{k: without_names(getattr(expected, k)) for k in named})
    if platform == "altatech" and expected.first_person:  # its people join only by a hand-off
        expected = expected._replace(handed_over=True)
    if platform == "logpresso" and Reason.FAILED_TURN in expected.reasons:  # it lists its steps
        expected = expected._replace(said=("customer", "automatic"))
    assert said_before_the_survey(messages) == expected.said
    assert tuple(reasons_for(summary)) == expected.reasons
    first = summary.first_human_reply
    assert (first and (first.name, round(first.length() / 1000))) == expected.first_person
    if expected.first_response:
        assert round(summary.first_response() / 1000) == expected.first_response
    ratings = [(each.rating, each.score, each.comment, each.agent) for each in summary.ratings]
    if expected.rating:
        rating, score, comment, agent = expected.rating
        comment = "" if platform in WITHOUT_COMMENTS else comment
        assert ratings == [(rating, None if platform in WITHOUT_SCORES else score, comment, agent)]
    else:
        assert not ratings
    assert (summary.handed_over, summary.is_test) == (expected.handed_over, expected.is_test)
    copied = (*(row.copied or ()), *(person for each in messages for person in each.copied))
    assert {person.address for person in copied} == set(expected.copied)


@pytest.mark.parametrize(("platform", "name"), CASES)
async def test_a_situation_is_understood(serve, connect, platform, name):
    now = datetime.now(UTC)
    chat = situations(now)[name]
    if platform in HELP_DESKS:
        chat = replace(chat, id="1001")
    provider = connect(serve(platform, [chat]).profile)
    [row] = (await provider.conversations(ListFilter(now - timedelta(days=7)), None)).conversations
    messages, gaps = await read_all(provider, row)
    row = (await provider.messages(row, None, 20)).conversation or row
    assert not gaps
    check(platform, name, row, messages)
    customers = {m.author for m in messages if m.role == Role.CUSTOMER and m.third_party}
    assert chat.customer_name not in customers


@pytest.mark.parametrize("platform", HELP_DESKS)
def test_what_version_2_stored_is_corrected_offline(backscroll, home, platform):
    """See tests/archive/version2/make_situations.py."""
    with zipfile.ZipFile(Path(__file__).parents[1] / "archive/version2/situations.zip") as packed:
        packed.extractall(home.data)
        ids = json.loads(packed.read("ids.json"))
    home.profiles.chmod(0o600)
    for command in (("search", "refund"), ("archive", "rebuild")):  # the first one upgrades
        assert backscroll(*command, "-p", platform).status == 0
        registry = Registry(home, Caller())
        archive = registry.open(platform).archive
        for name in set(SITES[platform].situations) & set(ids):
            messages = [entry.message for entry in archive.transcripts.stream(ids[name])]
            check(platform, name, archive.conversations.get(ids[name]), messages)
        asyncio.run(registry.close())


def test_every_situation_is_in_the_table_and_on_some_platform():
    assert set(TABLE) == set(situations(datetime.now(UTC))) == {name for _, name in CASES}
