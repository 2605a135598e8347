"""What the transcript draws and copies from a message's typed facts."""

from datetime import UTC

import pytest

from tests.export.transcripts import said
from tui.library.chats.views import Mark
from tui.model import Feedback, Person, Purpose, Rating, Role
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


def test_a_comment_follows_the_answer_as_the_customers():
    answer = said("No", Role.BOT, feedback=Feedback(comment="[b]Useless\x1b"))
    assert drawn(answer) == ["No", "│ Customer's comment", "│ [b]Useless␛"]
    assert copied_text(answer) == "No\nCustomer's comment: [b]Useless␛"


def test_a_rating_that_says_its_comment_does_not_repeat_it():
    rating = said("Remark: Slow", purpose=Purpose.RATING, feedback=Feedback(2, "Slow"))
    assert drawn(rating) == [copied_text(rating)] == ["Remark: Slow"]
