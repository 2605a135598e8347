"""`search --chats` and `export --chats`, and what the same commands do without it."""

from datetime import timedelta

import pytest

from tests.chats import make_chat
from tui.config import saved_searches
from tui.config.saved_searches import SavedSearch


@pytest.fixture
def chats(backscroll, add_profile):
    apart = make_chat("Leak", customer="u-7")
    apart.turns[0].question = "My teapot is leaking, order HG-48213"
    apart.turns[2].answer = "I will send a replacement"
    together = make_chat("Both", ago=timedelta(hours=2))
    together.turns[0].question = "A replacement teapot"
    add_profile([apart, together, make_chat("Other")])
    assert backscroll("sync").status == 0
    return apart, together


def test_a_row_is_a_list_row_with_its_profile_and_hits(backscroll, chats):
    listed = {row["id"]: row for row in backscroll("list", "--json", "--offline").rows}
    rows = backscroll("search", "--chats", "--json", "teapots", "replacement").rows
    assert rows == [
        listed[chat.id] | {"profile": "acme", "hits": hits}
        for chat, hits in zip(chats, (2, 1), strict=True)
    ]
    result = backscroll("search", "--chats", "--limit", "1", "teapot")
    assert result.out.endswith("Leak  1 hit\n    Customer: My teapot is leaking, order HG-48213\n")
    assert "The newest 1 matching conversation" in result.err
    assert "Title: Other" in backscroll("search", "--chats", "other", "-teapot").out


@pytest.mark.parametrize(
    ("query", "hits", "more"),
    [("teapot replacement", 1, True), ("teapots", 0, True), ("teapot", 2, False), ("x", 0, False)],
)
def test_without_chats_hits_stay_exact_and_it_says_when_more_could_be_found(
    backscroll, chats, query, hits, more
):
    result = backscroll("search", "--json", query)
    assert (result.status, len(result.rows), "--chats finds more" in result.err) == (0, hits, more)
    assert ("--chats finds more" in backscroll("search", "--limit", "1", query).err) == more
    assert ("--chats finds more" in backscroll("export", "--query", query).err) == more


def test_an_export_takes_the_same_conversations_but_no_guess(backscroll, chats):
    def exported(*arguments):
        result = backscroll("export", "--format", "jsonl", *arguments)
        return list(dict.fromkeys(row["conversation_id"] for row in result.rows))

    assert exported("--chats", "--query", "teapots replacement") == [chat.id for chat in chats]
    assert exported("--query", "teapot replacement") == [chats[1].id]
    guessed = backscroll("search", "--chats", "--json", "taepot")
    assert (len(guessed.rows), 'also searched "teapot"' in guessed.err) == (2, True)
    refused = backscroll("export", "--chats", "--query", "taepot")
    assert (refused.status, refused.out, 'Did you mean "teapot"?' in refused.err) == (1, "", True)
    assert backscroll("export", "--chats", chats[0].id).status == 2


def test_a_word_that_another_profile_has_is_no_typo(backscroll, add_profile, chats):
    other = make_chat("Elsewhere")
    other.turns[0].question = "Ask Mr Teapit"
    add_profile([other], name="other")
    backscroll("sync")
    assert [row["profile"] for row in backscroll("search", "--chats", "--json", "teapit").rows] == [
        "other"
    ]


def test_forgetting_a_customer_removes_only_the_saved_searches_about_them(backscroll, chats, home):
    kept = ["teapot after:2020-01-01", "user:u-1042", "order 99999"]
    for query in (*kept, "user:u-7 teapot", "refund OR hg48213"):
        saved_searches.save(home.saved_searches, SavedSearch(query, query))
    result = backscroll("archive", "forget", "--user", "u-7", "--yes")
    assert "were removed: 2" in result.err
    assert {each.query for each in saved_searches.load(home.saved_searches)} == set(kept)


def test_related_chats_follow_the_results_and_count_for_nothing(backscroll, chats):
    query = ("teapot", "leaking")
    rows = backscroll("search", "--chats", "--related", "--json", *query).rows
    assert [(row["title"], row.get("related")) for row in rows] == [("Leak", None), ("Both", True)]
    result = backscroll("search", "--related", *query)
    assert "Related, best first:" in result.out
    assert "1 matching conversation in" in result.err
    assert len(backscroll("search", "--related", "--json", "--limit", "1", *query).rows) == 1
    assert len(backscroll("search", "--related", "--json", "--limit", "0", *query).rows) == 2
    assert len(backscroll("search", "--chats", "--json", *query).rows) == 1
