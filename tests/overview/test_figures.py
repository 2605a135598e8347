"""The stored figures: what they make of a transcript, and that they follow every change."""

from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.chats import all_bytes, message
from tui.archive.archive import Archive
from tui.archive.chats import deletions, summaries
from tui.archive.chats.pages import NEWEST, store_page
from tui.errors import StorageError
from tui.library.review.attention import queue
from tui.model import EPOCH, Conversation, Kind, Page, Part, Rating, Role
from tui.review.hours import ALL_HOURS
from tui.search.note_tags import tags_in

ROW = Conversation("c")
BOT, AGENT, SYSTEM = {"role": Role.BOT}, {"role": Role.AGENT}, {"role": Role.SYSTEM}
FAILURE = (Part(Kind.ERROR, "Timed out"),)
ASKED = "Where is my order?"


@pytest.fixture
def archive(tmp_path):
    with closing(Archive(tmp_path / "a.sqlite", pytest.fail)) as opened:
        yield opened


def why(archive):
    library = SimpleNamespace(archive=archive, opening_hours=ALL_HOURS)
    return ", ".join(queue(library, ["c"]).reasons.get("c", []))


@pytest.mark.parametrize(
    ("messages", "reason"),
    [
        ([message(0), message(599, **BOT)], ""),
        ([message(0), message(1, **BOT, rating=Rating.DISLIKE)], "disliked"),
        ([message(0), message(1, **BOT, parts=FAILURE)], "unanswered, failed turn"),
        ([message(0, **BOT), message(1)], "unanswered"),
        ([message(0), message(1, **AGENT, internal=True), message(2, **SYSTEM)], "unanswered"),
        ([message(0), message(1, **BOT, parts=())], "unanswered"),
        ([message(0), message(1, **BOT), message(2, "OK, thank you so much!")], ""),
        ([message(0), message(1, **BOT), message(2, "ありがとうございました。")], ""),
        ([message(0), message(1, **BOT), message(2, "Thanks, and my refund?")], "unanswered"),
        ([message(0), message(1, "Thanks")], "unanswered"),
        ([message(0), message(500), message(720, **AGENT)], "waited 12 min"),
        ([message(0), message(1, **BOT), message(9_000), message(9_001, **BOT)], ""),
        ([message(0, time=EPOCH), message(1, **BOT)], ""),
        ([message(0, ASKED), message(1, "where is my ORDER"), message(2, **BOT)], "asked again"),
        ([message(0, "Yes please"), message(1, "Yes please"), message(2, **BOT)], ""),
        ([message(0, ASKED), message(1, ASKED, **BOT)], ""),
        ([message(0, ASKED), message(1, **BOT), message(90_000, ASKED)], "unanswered"),
    ],
)
def test_reasons(archive, messages, reason):
    store_page(archive.database, ROW, Page(tuple(messages)), NEWEST)
    assert why(archive) == reason


def test_mail_may_wait_longer(archive):
    page = Page((message(0), message(3_600, **AGENT)), conversation=replace(ROW, by_mail=True))
    store_page(archive.database, ROW, page, NEWEST)
    assert why(archive) == ""


def test_no_wait_is_measured_across_missing_messages(archive):
    store_page(archive.database, ROW, Page((message(0),)), NEWEST)
    later = store_page(archive.database, ROW, Page((message(900, **BOT),), older="x"), NEWEST)
    assert why(archive) == ""
    store_page(archive.database, ROW, Page((message(0),)), later.oldest)
    assert why(archive) == "waited 15 min"


def test_erasure_leaves_no_name_or_tag(archive, tmp_path):
    row = replace(ROW, tags=("quokka",))
    said = (message(0), message(1, **AGENT, author="Zebedee"))
    store_page(archive.database, row, Page(said, conversation=row), NEWEST)
    summary = summaries.read_summary(archive.database, "c")
    assert (summary.channel, summary.agents, summary.tags) == ("", ("Zebedee",), ("quokka",))
    archive.erase(["c"])
    assert [word for word in (b"quokka", b"zebedee") if word in all_bytes(tmp_path)] == []


def test_a_page_of_a_long_chat_leaves_its_summary_until_it_is_read(archive):
    def stale():
        return archive.database.value("SELECT stale FROM summaries")

    said = tuple(message(n, **BOT) for n in range(300))
    store_page(archive.database, ROW, Page(said), NEWEST)
    assert not stale()  # all of its messages were in hand
    store_page(archive.database, ROW, Page(said[-2:], older="x"), NEWEST)
    assert not stale()  # nothing changed
    store_page(archive.database, ROW, Page((said[-1], message(300)), older="x"), NEWEST)
    assert summaries.read_summary(archive.database, "c").messages == 301
    assert stale()
    assert (why(archive), stale()) == ("unanswered", False)


def test_a_row_that_states_no_tags_or_assignee_keeps_the_stored_ones(archive):
    def after(**facts):
        archive.conversations.store([replace(ROW, **facts)])
        summary = summaries.read_summary(archive.database, "c")
        return summary.tags, summary.agents, summary.handed_over

    stated = (("vip",), ("Ines",), True)
    assert after(tags=("vip",), assignee="Ines", transferred=True) == stated
    assert after(title="Kettle") == stated
    assert after(tags=(), assignee="", transferred=False) == ((), (), False)


def test_a_damaged_summary_is_reported_and_a_rebuild_mends_it(archive):
    store_page(archive.database, ROW, Page((message(0),)), NEWEST)
    with archive.database.transaction() as connection:
        connection.execute("""UPDATE summaries SET summary = '{"failed":"x"}'""")
    with pytest.raises(StorageError, match="damaged"):
        why(archive)
    archive.rebuild()
    assert why(archive) == "unanswered"


SAID = st.fixed_dictionaries(
    {
        "role": st.sampled_from(Role),
        "author": st.sampled_from(["", "Ines", "Noor"]),
        "rating": st.sampled_from([None, *Rating]),
        "internal": st.booleans(),
        "parts": st.sampled_from([(), FAILURE, (Part(Kind.TEXT, ASKED),)]),
    }
)
CHANGE = st.tuples(st.sampled_from(["add", "edit", "retime", "delete"]), st.integers(0, 999), SAID)


@settings(max_examples=40)
@given(st.sampled_from([1, 140]), st.lists(CHANGE, min_size=1, max_size=6))
def test_after_any_changes_they_are_what_a_rebuild_gives(length, changes):
    def stored():
        summaries.catch_up(database)
        return database.rows("SELECT * FROM summaries")

    with closing(Archive(None, pytest.fail)) as archive:
        database = archive.database
        said = [message(n, role=(Role.CUSTOMER, Role.BOT)[n % 2]) for n in range(length)]
        store_page(database, ROW, Page(tuple(said)), NEWEST)
        for step, (kind, at, fields) in enumerate(changes, 1):
            at %= len(said)
            if kind == "delete" and len(said) > 1:
                deletions.remove_messages(database, ROW, [said.pop(at)], whole=True)
                continue
            if kind == "edit":
                said[at] = replace(said[at], **fields)
            elif kind == "retime":
                said[at] = replace(said[at], time=said[at].time + timedelta(milliseconds=7))
            else:
                said.append(message(1_000 * step, **fields))
            page = Page(tuple(said[-2:]), older="x") if kind == "add" else Page(tuple(said))
            store_page(database, ROW, page, NEWEST)
            if step % 2:
                stored()
        kept = stored()
        archive.rebuild()
        assert kept == stored()


@pytest.mark.parametrize(
    ("note", "tags"),
    [
        ("#Escalate, then #follow-up.", ["#escalate", "#follow-up"]),
        ("要確認#返金 (#Rückruf) #शिकायत ＃ＶＩＰ", ["#返金", "#rückruf", "#शिकायत", "#vip"]),
        ("order #48213, C#, # x, https://a.example/#top, a#b, &#x41;", []),
    ],
)
def test_tags_in_a_note(note, tags):
    assert tags_in(note) == tags
