from contextlib import closing
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.chats import message
from tui.archive.archive import Archive
from tui.archive.chats.pages import NEWEST, Checkpoint, OvertakenError, store_page
from tui.model import Conversation, Page, Rating


def store(archive, numbers, older=None, before=NEWEST, **more):
    messages = tuple(message(n) if isinstance(n, int) else n for n in numbers)
    return store_page(archive.database, Conversation("c"), Page(messages, older, **more), before)


def shown(archive):
    """The transcript as a reader is told it: `…` for a hole and `!` for a gap."""
    state, marks = archive.transcripts.state("c"), []
    for entry in archive.transcripts.stream("c"):
        marks += ["…"] * (entry.position in state.holes) + ["!"] * (entry.position in state.gaps)
        marks.append(int(entry.message.id[1:]))
    return marks


def test_a_chat_that_grew_by_several_pages_has_a_hole_until_it_is_filled(archive):
    store(archive, [1, 2])
    newest = store(archive, [7, 8], "before 7")
    assert shown(archive) == [1, 2, "…", 7, 8]
    middle = store(archive, [5, 6], "before 5", newest.oldest)
    assert shown(archive) == [1, 2, "…", 5, 6, 7, 8]
    store(archive, [2, 3, 4], "before 2", middle.oldest)
    assert shown(archive) == [1, 2, 3, 4, 5, 6, 7, 8]


def test_the_order_first_stored_is_kept(archive):
    store(archive, [1, 3, 2, 4])
    store(archive, [1, 2, 3, 4, 5])
    assert shown(archive) == [1, 3, 2, 4, 5]


def test_a_late_message_goes_between_its_neighbours_and_moves_none(archive):
    store(archive, [1, 4])
    before = {e.message.id: e.position for e in archive.transcripts.stream("c")}
    store(archive, [1, 2, 3, 4])
    assert shown(archive) == [1, 2, 3, 4]
    assert (
        before.items() < {e.message.id: e.position for e in archive.transcripts.stream("c")}.items()
    )


def test_a_changed_message_is_replaced_by_id(archive):
    store(archive, [1, message(2, "")])
    stored = store(archive, [1, message(2, "done", rating=Rating.DISLIKE)])
    assert stored.added == 0
    assert [e.message.text for e in archive.transcripts.stream("c")] == ["message 1", "done"]
    summary = archive.conversations.summary("c")
    assert (summary.message_count, summary.dislikes) == (2, 1)


def test_a_gap_stays_until_a_page_spans_it(archive):
    newest = store(archive, [5, 6], "before 5")
    store(archive, [], None, newest.oldest, gap="The server would not go on.")
    assert shown(archive) == ["!", 5, 6]
    store(archive, [6, 7], "before 6")
    assert shown(archive) == ["!", 5, 6, 7]
    store(archive, [5, 6, 7], "before 5")
    assert shown(archive) == ["…", 5, 6, 7]
    store(archive, [4, 5, 6, 7])
    assert shown(archive) == [4, 5, 6, 7]


def test_a_hole_that_another_process_filled_is_not_reopened(archive):
    newest = store(archive, [5, 6], "before 5")
    store(archive, [1, 2, 3, 4], None, newest.oldest)
    store(archive, [3, 4], "before 3", newest.oldest)
    assert shown(archive) == [1, 2, 3, 4, 5, 6]


def test_thousands_of_messages_can_share_a_millisecond(archive):
    time = message(0).time
    store(archive, [message(n, time=time) for n in range(2_500)])
    assert shown(archive) == list(range(2_500))


@pytest.mark.parametrize(
    "text", ["a\x00b", "\u202eabc", "x" * 1_000_000, "e" + "\u0591\u05b0" * 200_000]
)
def test_hostile_text_comes_back_as_it_went_in(archive, text):
    hostile = replace(message(1, text, author=text[:50], raw={"text": text}), id="m1\x00")
    for _ in range(2):
        store(archive, [hostile])
    [entry] = archive.transcripts.stream("c")
    assert (entry.message.text, entry.message.raw) == (text, {"text": text})


def test_a_lone_surrogate_is_stored_as_a_question_mark(archive):
    store(archive, [message(1, "a\ud800b")])
    assert [entry.message.text for entry in archive.transcripts.stream("c")] == ["a?b"]


@given(
    st.lists(
        st.tuples(st.integers(0, 12), st.integers(1, 6), st.integers(0, 3), st.integers(0, 3)),
        min_size=1,
        max_size=14,
    )
)
def test_every_break_in_a_transcript_is_marked_whatever_the_order_of_reads(steps):
    with closing(Archive(None, pytest.fail)) as archive:

        def fetch(end, size, before):
            start = max(0, end - size)
            store(archive, range(start, end), str(start) if start else None, before)

        total = 0
        for grown, size, which, overlap in steps:
            holes = sorted(archive.transcripts.state("c").holes.items())
            if which and holes:
                position, cursor = holes[which % len(holes)]
                fetch(min(total, int(cursor) + overlap), size, position)
            else:
                total += grown
                fetch(total, size, NEWEST)
            previous = -1
            marks = shown(archive)
            for index, mark in enumerate(marks):
                if mark != "…":
                    assert mark == previous + 1 or (mark > previous and marks[index - 1] == "…")
                    previous = mark
        while holes := archive.transcripts.state("c").holes:
            fetch(int(holes[max(holes)]), 3, max(holes))
        assert shown(archive) == list(range(total))


def test_messages_that_expired_before_they_were_fetched_leave_gaps(archive):
    store(archive, [3, 4], "before 3")
    store(archive, [8, 9])
    assert shown(archive) == ["!", 3, 4, "!", 8, 9]
    store(archive, [8, 9, 10])
    assert shown(archive) == ["!", 3, 4, "!", 8, 9, 10]


def test_a_chat_that_the_platform_emptied_is_not_called_whole(archive):
    store(archive, [3, 4], "before 3")
    store(archive, [])
    assert shown(archive) == ["!", 3, 4]


def test_a_newest_page_older_than_what_is_held_goes_before_it(archive):
    store(archive, [8, 9], "before 8")
    stored = store(archive, [3, 4], "before 3")
    store(archive, [1, 2], None, stored.oldest)
    assert shown(archive) == [1, 2, 3, 4, "!", 8, 9]


def test_the_worked_example(archive):
    store(archive, [3, 4], "before 3")
    newest = store(archive, [8, 9], "before 8")
    assert shown(archive) == ["…", 3, 4, "…", 8, 9]
    store(archive, [4, 5, 6, 7], "before 4", newest.oldest)
    store(archive, [8, 10], "before 8")
    assert shown(archive) == ["…", *range(3, 11)]


def test_messages_on_both_sides_of_a_deleted_one_keep_their_order(archive):
    store(archive, [5, 6], "before 5")
    store(archive, [3, 4, 6], "before 3")
    assert shown(archive) == ["…", 3, 4, 5, 6]


def test_positions_never_run_out(archive):
    store(archive, [1, 500], "before 1")
    for number in range(2, 200):
        store(archive, [number - 1, number, 500], "more")
    assert shown(archive) == ["…", *range(1, 200), 500]


def test_a_page_asked_for_before_a_newer_one_was_stored_closes_no_hole(archive):
    store(archive, [1, 2])
    asked = Checkpoint(0, message(0).time, archive.transcripts.state("c").last)
    store(archive, [8, 9], "before 8")
    with pytest.raises(OvertakenError):
        store_page(archive.database, Conversation("c"), Page((message(2),), "1"), NEWEST, asked)
    assert shown(archive) == [1, 2, "…", 8, 9]
