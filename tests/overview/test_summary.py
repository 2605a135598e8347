"""A chat's summary from a list of messages, and the totals of several."""

from dataclasses import replace
from datetime import UTC

import pytest

from tests.chats import message
from tui.model import (
    EPOCH,
    Choice,
    Conversation,
    Feedback,
    Kind,
    Part,
    Purpose,
    Rating,
    Role,
    milliseconds,
)
from tui.providers import PLATFORMS
from tui.review.reasons import Reason, reasons_for
from tui.review.summary import CreditedRating, Missing, Wait, summarize
from tui.review.totals import Count, Totals, places_of
from tui.search.query import CHOICES

ROW = Conversation("c")
BOT, INES = {"role": Role.BOT, "author": "Fin"}, {"role": Role.AGENT, "author": "Ines"}
BRAM = {"role": Role.AGENT, "author": "Bram"}
HANDOVER = {"role": Role.SYSTEM, "purpose": Purpose.HANDOVER, "internal": True}
CLOSING = {"role": Role.SYSTEM, "purpose": Purpose.CLOSING}
AUTOMATIC, OUTBOUND = {"purpose": Purpose.AUTOMATIC}, {"purpose": Purpose.OUTBOUND}
ASKED, YES = "Where is my order?", "Yes, that is right"
MENU = (Part(Kind.CHOICES, choices=(Choice("Back to the menu"),)),)


def test_waits_are_spans_credited_to_whoever_replied():
    said = [message(0), message(3, **BOT), message(10), message(20), message(70, **INES)]
    at = [milliseconds(each.time) for each in said]
    summary = summarize(ROW, iter(said))
    assert summary.waits == (
        Wait(at[0], at[1], Role.BOT, "Fin"),
        Wait(at[2], at[4], Role.AGENT, "Ines"),
    )
    assert (summary.first_response(), summary.longest_wait()) == (3_000, 60_000)
    assert (summary.handed_over, summary.agents) == (True, ("Ines",))


@pytest.mark.parametrize(
    ("said", "first", "by_person", "longest"),
    [
        ([message(0), message(3, **BOT), message(2_700, **INES)], 3, 2_700, 2_700),
        ([message(0), message(1, **BOT, **AUTOMATIC), message(60, **INES)], 60, 60, 60),
        ([message(0), message(1, **INES, undelivered=True), message(90, **INES)], 90, 90, 90),
        ([message(0), message(1, **INES, **OUTBOUND)], None, None, None),
        ([message(0), message(0, **BOT, latency=1.25)], 1.25, None, 1.25),
        ([message(0), message(9, **BOT, latency=2)], 2, None, 2),
        ([message(0), message(30), message(30, **BOT, latency=2)], 32, None, 32),
        ([message(0), message(0, **BOT)], None, None, None),
        ([message(0, **AUTOMATIC), message(50), message(55, **INES)], 5, 5, 5),
        ([message(0, "👋"), message(20), message(25, **INES)], 25, 25, 5),
        (
            [message(0, **INES), message(1, "Thanks"), message(900), message(905, **INES)],
            *(5, 5, 5),
        ),
        (  # a long talk with the bot is no long wait
            [
                *(message(0), message(2, **BOT), message(900), message(901, **BOT)),
                *(message(902, **HANDOVER), message(932, **INES)),
            ],
            *(2, 932, 30),
        ),
        (
            [message(0), message(2, **BOT), message(5, "Thanks"), message(900, **INES)],
            *(2, 900, 2),
        ),
    ],
)
def test_waits_in_seconds(said, first, by_person, longest):
    summary = summarize(ROW, said)
    found = [summary.first_response(), summary.first_human_response(), summary.longest_wait()]
    assert [each and each / 1000 for each in found] == [first, by_person, longest]


@pytest.mark.parametrize(
    ("said", "closed", "reasons"),
    [
        ([message(0), message(1, **BOT, **AUTOMATIC)], False, "unanswered"),
        ([message(0), message(1, **BOT, **AUTOMATIC)], True, "unanswered"),
        ([message(0), message(1, **INES), message(2)], True, ""),
        ([message(0), message(1, **INES), message(2, **AUTOMATIC)], False, ""),
        ([message(0), message(1, **INES), message(2, purpose=Purpose.RATING)], False, ""),
        ([message(0), message(1, **INES), message(2, "Thanks, Ines")], False, ""),
        ([message(0), message(1, "It is sent.", **INES), message(2, "OK")], False, ""),
        ([message(0), message(1, "Cancel it?", **INES), message(2, "OK")], False, "unanswered"),
        ([message(0, **BOT, **OUTBOUND)], True, ""),
        ([message(0), message(1, **INES, undelivered=True)], False, "unanswered errored"),
        ([message(0), message(1, **BOT), message(2, **HANDOVER)], True, "dropped"),
        ([message(0), message(1, **HANDOVER), message(2, **BOT)], False, "dropped"),
        ([message(0), message(1, **HANDOVER), message(2, **INES)], False, ""),
        ([message(0), message(1, **INES), message(2, **HANDOVER)], False, ""),
        (
            [message(0), message(1, **INES), message(2), message(3, **BOT), message(4, **HANDOVER)],
            *(False, "dropped"),
        ),
        ([message(0), message(1, **HANDOVER), message(2, **BOT), message(700, **INES)], 0, "slow"),
        ([message(0, YES), message(1, **BOT), message(2, YES), message(3, **BOT)], False, ""),
        ([message(0, ASKED, superseded=True), message(1, ASKED), message(2, **BOT)], False, ""),
        ([message(0, ASKED), message(1, ASKED), message(2, **BOT)], False, "repeated"),
        (
            [
                message(0, **BOT, parts=MENU),
                *(message(n, "Back to the menu") for n in (1, 2)),
                message(3, **BOT),
            ],
            *(False, ""),
        ),
    ],
)
def test_reasons_follow_the_typed_facts(said, closed, reasons):
    assert " ".join(reasons_for(summarize(replace(ROW, closed=closed), said))) == reasons


def test_each_reason_can_be_searched_for():
    assert set(Reason) < set(CHOICES["is"])


def test_a_greeting_or_an_acknowledgement_hands_nothing_over():
    said = [message(0, **BOT), message(1), message(2, **BOT, **AUTOMATIC), message(3, **INES)]
    assert not summarize(ROW, said).handed_over


def test_an_agents_row_has_only_their_own_first_reply_and_ratings():
    def survey(score, rating, agent=None):
        feedback = Feedback(score, agent=agent)
        return message(99, purpose=Purpose.RATING, rating=rating, feedback=feedback)

    said = [message(0), message(3, **BOT), message(60, **INES), message(80, **BRAM)]
    chats = [
        summarize(ROW, [*said, survey(1, Rating.DISLIKE)]),
        summarize(ROW, [*said, survey(3, None)]),
        summarize(ROW, [*said, survey(5, Rating.LIKE, "Noor")]),
        summarize(replace(ROW, likes=1), said),
        summarize(replace(ROW, feedback=Feedback(3, agent="Ines")), said),
    ]
    totals = Totals()
    totals.add((summary, places_of(summary, UTC)) for summary in chats)
    rows = {
        row.key: (row.response.median, row.counts["rated"].found, row.satisfaction)
        for row in (*totals.table("agent"), totals.total())
    }
    assert rows == {
        "Ines": (60, 1, 0),
        "Bram": (None, 3, 33.3),
        "Noor": (None, 1, 100),
        "": (3, 5, 40),
    }


def test_a_rating_is_credited_to_the_last_person_who_replied():
    said = [
        message(0, **INES),
        message(1, **BOT, rating=Rating.DISLIKE),
        message(2, role=Role.AGENT, author="Noor", internal=True),
        message(3, role=Role.SYSTEM, rating=Rating.LIKE),
    ]
    ratings = (CreditedRating(Rating.DISLIKE, ""), CreditedRating(Rating.LIKE, "Ines"))
    assert summarize(ROW, said).ratings == ratings


def test_nothing_is_concluded_across_missing_messages():
    said = [message(0), message(900, **BOT), message(901)]
    summary = summarize(ROW, said, Missing(frozenset([said[1].id]), newest=True))
    assert (summary.waits, summary.unanswered, summary.whole) == ((), False, False)


def test_a_rating_is_not_credited_across_missing_messages():
    said = [message(0), message(1, **INES), message(2, role=Role.SYSTEM, rating=Rating.DISLIKE)]
    outdated = summarize(replace(ROW, dislikes=1), said[:2], Missing(newest=True))
    with_gap = summarize(ROW, said, Missing(frozenset([said[2].id])))
    assert outdated.ratings == with_gap.ratings == (CreditedRating(Rating.DISLIKE, ""),)


@pytest.mark.parametrize(
    ("before", "after", "longest"),
    [
        ([message(0)], [message(9_000), message(9_060, **INES)], 60),
        ([message(0), message(1, **HANDOVER)], [message(9_000), message(9_060, **INES)], 60),
        ([message(0), message(3, **BOT)], [message(9_060, **INES)], 3),
        ([message(0)], [message(9_060, **INES)], None),
    ],
)
def test_no_wait_spans_a_closing(before, after, longest):
    summary = summarize(ROW, [*before, message(10, **CLOSING), *after])
    assert summary.longest_wait() == (longest and longest * 1000)


def test_a_closing_answers_nothing():
    said = [message(0), message(1, **HANDOVER), message(10, **CLOSING)]
    summary = summarize(replace(ROW, closed=True), said)
    assert (summary.unanswered, summary.handed_to_nobody) == (True, True)


def test_details_decide_nothing():
    details = (("Tag", "vip"), ("Agent", "Ines"), ("Containment", "agent transfer"))
    summary = summarize(replace(ROW, details=details), [])
    assert (summary.tags, summary.agents, summary.handed_over) == ((), (), False)


@pytest.mark.parametrize("name", ["chatwoot", "intercom", "zendesk", "kore", "liveperson", "file"])
def test_a_row_from_version_2_gains_its_facts_when_it_is_read_again(name):
    details = (("Tag", "vip"), ("Agent", "Ines"), ("Containment", "agent transfer"))
    row = PLATFORMS[name].rereader({}).conversation(replace(ROW, details=details))
    assert (row.tags, row.assignee, row.transferred) == (("vip",), "Ines", True)


def test_totals_add_up_across_batches():
    chats = [[message(0), message(wait, **BOT)] for wait in (2, 4, 30)]
    totals = Totals()
    for said in [*chats, [message(0, time=EPOCH)]]:
        summary = summarize(ROW, said)
        totals.add([(summary, places_of(summary, UTC))], unreported=["likes"])
    total = totals.total()
    assert (total.conversations, *total.response) == (4, 3, 4, 30)
    assert (total.counts["messages"], total.counts["likes"]) == (Count(7, 0), Count(0, 4))
    assert [(bool(row.key), row.conversations) for row in totals.table("day")] == [
        (True, 3),
        (False, 1),
    ]
