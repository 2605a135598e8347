"""What the transcript draws and copies from a message's typed facts."""

from dataclasses import replace
from datetime import UTC

import pytest

from tests.export.transcripts import export, said, transcript
from tests.ui.test_open_files import saved
from tui.library.chats.views import Mark
from tui.model import Feedback, Kind, Part, Person, Purpose, Rating, Role
from tui.text.parts import copied_text
from tui.ui.layout.message import body, speaker_line
from tui.ui.layout.text import lines_of, plain


def drawn(message):
    return [plain(line) for line in lines_of(body(message, Mark(), 40, False), 40)]


@pytest.mark.parametrize(
    ("facts", "line"),
    [
        ({"purpose": Purpose.AUTOMATIC}, "Customer  13:01 · automatic"),
        ({"role": Role.AGENT, "purpose": Purpose.OUTBOUND}, "Agent  13:01 · outbound"),
        ({"undelivered": True, "labels": ("not delivered",)}, "Customer  13:01 · not delivered"),
        ({"feedback": Feedback(3)}, "Customer  13:01 · 3 of 5"),
        ({"feedback": Feedback(5), "rating": Rating.LIKE}, "Customer  13:01 · liked, 5 of 5"),
        ({"author": "Joris", "third_party": True}, "Customer's side Joris  13:01"),
        ({"copied": (Person("", "a@b.example"),)}, "Customer  13:01 · copied to a@b.example"),
    ],
)
def test_the_speaker_line(facts, line):
    assert plain(speaker_line(said("hi", **facts), Mark(), UTC)) == line


def test_the_speaker_line_leaves_out_what_the_body_says():
    failed = replace(said("", undelivered=True), parts=(Part(Kind.ERROR, "Not delivered: full"),))
    assert plain(speaker_line(failed, Mark(), UTC)) == "Customer  13:01"
    other = replace(failed, parts=(Part(Kind.ERROR, "No such order"),))
    assert plain(speaker_line(other, Mark(), UTC)) == "Customer  13:01 · not delivered"
    survey = Part(Kind.FORM, fields=(("Satisfaction", "5 of 5"),))
    rated = replace(said("", feedback=Feedback(5), rating=Rating.LIKE), parts=(survey,))
    assert plain(speaker_line(rated, Mark(), UTC)) == "Customer  13:01 · liked"


async def test_a_rating_of_the_whole_chat_follows_its_last_message(start, tmp_path):
    chat = transcript(said("hi"))
    rated = replace(chat.conversation, feedback=Feedback(2, "Too slow"))
    profile = saved(tmp_path / "a.json", export("json", replace(chat, conversation=rated)))
    async with start(profile=profile) as user:
        await user.do("enter")
        await user.sees("The conversation was rated 2 of 5")
        await user.sees("│ Too slow")


def test_a_comment_follows_the_answer_as_the_customers():
    answer = said("No", Role.BOT, feedback=Feedback(comment="[b]Useless\x1b"))
    assert drawn(answer) == ["No", "│ Customer's comment", "│ [b]Useless␛"]
    assert copied_text(answer) == "No\nCustomer's comment: [b]Useless␛"


def test_a_rating_that_says_its_comment_does_not_repeat_it():
    rating = said("Remark: Slow", purpose=Purpose.RATING, feedback=Feedback(2, "Slow"))
    assert drawn(rating) == [copied_text(rating)] == ["Remark: Slow"]
