"""A chat's summary from a list of messages, and the totals of several."""

from dataclasses import replace
from datetime import UTC

import pytest

from tests.chats import message
from tui.model import EPOCH, Conversation, Rating, Role, milliseconds
from tui.providers import PLATFORMS
from tui.review.summary import CreditedRating, Missing, Wait, summarize
from tui.review.totals import Count, Totals, places_of

ROW = Conversation("c")
BOT, INES = {"role": Role.BOT, "author": "Fin"}, {"role": Role.AGENT, "author": "Ines"}


def test_waits_are_spans_credited_to_whoever_replied():
    said = [message(0), message(3, **BOT), message(10), message(20), message(70, **INES)]
    at = [milliseconds(each.time) for each in said]
    summary = summarize(ROW, iter(said))
    assert summary.waits == (
        Wait(at[0], at[1], Role.BOT, "Fin"),
        Wait(at[2], at[4], Role.AGENT, "Ines"),
    )
    assert (summary.first_response, summary.longest_wait) == (3_000, 60_000)
    assert (summary.handed_over, summary.agents) == (True, ("Ines",))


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
    assert (total.conversations, total.timed, total.median, total.slowest_tenth) == (4, 3, 4, 30)
    assert (total.counts["messages"], total.counts["likes"]) == (Count(7, 0), Count(0, 4))
    assert [(bool(row.key), row.conversations) for row in totals.table("day")] == [
        (True, 3),
        (False, 1),
    ]
