"""A message with a great many values is redacted whole, with work in proportion to its length."""

import json

import pytest

from tests.export.transcripts import export, said, transcript
from tui.model import Conversation
from tui.redaction import spellings


def letters(number):
    return "".join("bcdfghjklm"[int(digit)] for digit in f"{number:03}")


VALUES = {
    "phone": lambda n: f"+1 415 555 {1000 + n},",
    "pin": lambda n: f"my PIN is {3000 + n}.",
    "name": lambda n: f"my name is Ys{letters(n)} Wrenfield.",
    "address": lambda n: f"{n + 1} Wren{letters(n)} Street;",
    "password": lambda n: f"my password is tulip{letters(n)}7.",
}


@pytest.mark.parametrize("kind", VALUES)
def test_four_times_the_values_take_about_four_times_the_searching(monkeypatch, kind):
    searched = []
    matches = spellings.Spelling.matches

    def counted(spelling, text, start, end):
        searched.append(end - start)
        return matches(spelling, text, start, end)

    monkeypatch.setattr(spellings.Spelling, "matches", counted)

    def characters_searched(count):
        searched.clear()
        message = said(" ".join(map(VALUES[kind], range(count))))
        written = export("jsonl", transcript(message, conversation=Conversation("c")), redact=True)
        assert json.loads(written)["text"].count(f"[{kind} ") == count
        return sum(searched)

    assert characters_searched(400) < 6 * characters_searched(100)


def test_a_known_value_is_found_however_far_it_is_spread_out():
    text = "İ" * 50 + " blue" + " " * 2_000 + "heron " + "x " * 500 + "BLUE heron"
    written = export("jsonl", transcript(said(text)), redact=True, hide=("blue heron",))
    assert json.loads(written)["text"].count("[hidden 1]") == 2


def test_a_turkish_name_is_found_in_capitals():
    chat = transcript(said("IŞIK YILDIZ"), conversation=Conversation("c", customer="Işık Yıldız"))
    assert json.loads(export("jsonl", chat, redact=True))["text"] == "[name 1]"
