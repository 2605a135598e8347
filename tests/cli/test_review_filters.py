"""The filters that choose chats to review, and what verdicts survive."""

import asyncio

import pytest

from tests.chats import make_chat
from tui.archive.marks import Judgement, Verdict
from tui.library.chats.conversation_list import Listing
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.model import ListFilter
from tui.search.note_tags import toggled

FOUND = {
    "agent:sam": "b",
    'agent:"sam lee"': "a",
    "agent:lee": "a",
    "agent:sa*": "ab",
    "agent:INES": "c",
    "-agent:sam": "ac",
    "tag:billing": "a",
    'tag:"late delivery"': "b",
    "tag:late": "",
    "status:open": "c",
    "-status:closed": "c",
    "status:closed -tag:billing": "b",
    "is:reviewed": "ab",
    "-is:reviewed": "c",
    "is:passed": "a",
    "is:failed": "b",
}


@pytest.fixture
def library(home):
    opened = []

    def open():
        opened.append(Registry(home, Caller()))
        return opened[-1].open(None)

    yield open
    for registry in opened:
        asyncio.run(registry.close())


def test_each_filter_finds_the_same_chats_everywhere(add_profile, backscroll, library):
    chats = [make_chat(name) for name in "abc"]
    for chat, agent in zip(chats, ("Sam Lee", "Sam", "Inês"), strict=True):
        chat.turns[-1].agent = agent
    chats[0].tags, chats[1].tags, chats[2].open = ("Billing",), ("late delivery", "billing-2"), True
    add_profile(chats, "intercom")
    backscroll("sync")
    opened, names = library(), {chat.id: chat.title for chat in chats}
    opened.set_verdict(chats[0].id, Judgement(Verdict.PASS, 0))
    opened.set_verdict(chats[1].id, Judgement(Verdict.FAIL, 0))
    for query, expected in FOUND.items():
        found = [
            {row["id"] for row in backscroll("search", "--chats", "--json", "--", query).rows},
            {row["conversation_id"] for row in backscroll("search", "--json", "--", query).rows},
            Listing(opened, ListFilter()).ids(query),
        ]
        assert ["".join(sorted(map(names.get, ids))) for ids in found] == [expected] * 3, query


def test_names_are_read_again_only_once_the_archive_has_changed(
    add_profile, backscroll, library, monkeypatch
):
    monkeypatch.setattr("tui.library.review.filters._SETTLED_NANOSECONDS", 0)
    add_profile([chat := make_chat("a")], "intercom")
    backscroll("sync")
    listing = Listing(library(), ListFilter())
    assert listing.ids("tag:b") == []
    with monkeypatch.context() as patch:
        patch.delattr("tui.library.review.filters.read_summaries")
        assert listing.ids("tag:bi") == []
    chat.tags = ("billing",)
    backscroll("sync", "--full")
    assert listing.ids("tag:billing") == [chat.id]


def test_has_source_and_a_pasted_label(add_profile, backscroll, library):
    cited, plain = make_chat("cited"), make_chat("plain")
    cited.turns[0].sources = (("Returns", "Within 30 days."),)
    plain.turns[0].question = "Status: lost"
    add_profile([cited, plain])
    backscroll("sync")
    for query, chat in {"has:source": cited, "-has:source": plain, "status: lost": plain}.items():
        rows = backscroll("search", "--chats", "--json", "--", query).rows
        assert [row["id"] for row in rows] == [chat.id]
    assert Listing(library(), ListFilter()).ids("-has:source agent:") == [plain.id]


def test_verdicts_and_rounds_outlive_pruning_but_not_forgetting(add_profile, backscroll, library):
    chats = [make_chat(name, customer=name) for name in ("judged", "drawn", "other")]
    add_profile(chats)
    backscroll("sync")
    opened = library()
    for chat in chats[::2]:
        opened.set_verdict(chat.id, Judgement(Verdict.FAIL, 0))
    opened.set_round(frozenset(chat.id for chat in chats[1:]))
    assert backscroll("archive", "prune", "--before", "now").status == 0
    marks = opened.marks
    assert (len(marks.verdicts()), len(marks.round())) == (2, 2)
    assert set(Listing(opened, ListFilter()).ids(sample=marks.round())) == marks.round()
    for customer in ("judged", "drawn"):
        assert backscroll("archive", "forget", "--user", customer, "--yes").status == 0
    assert set(marks.verdicts()) == marks.round() == {chats[2].id}


@pytest.mark.parametrize(
    ("note", "after"),
    [
        ("", "#tone"),
        ("rude #Tone, and late", "rude, and late"),
        ("#tone #tone-2 #tone", "#tone-2"),
        ("see x.example/#tone", "see x.example/#tone #tone"),
    ],
)
def test_a_reason_is_toggled_without_touching_the_rest_of_the_note(note, after):
    assert toggled(note, "#tone") == after
