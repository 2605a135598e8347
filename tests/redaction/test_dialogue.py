"""The made-up chats under chats/: what is in «» must be hidden, and nothing else."""

import io
import re
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import redaction_score
from tests.export.transcripts import said, transcript
from tests.redaction.marked_chats import CHATS, as_transcript, lines, unmarked
from tui.export import FORMATS, Options, write
from tui.model import Role
from tui.redaction.preview import Preview
from tui.redaction.rules import Rules


def joined(marked):
    """Two values side by side may be hidden as one or as two."""
    return re.sub(r"»([\s,]*)«", r"\1", marked)


@pytest.mark.parametrize("name", CHATS)
def test_exactly_the_personal_values_are_hidden(name):
    preview = Preview(as_transcript(CHATS[name]), Rules())
    expected = [text for start, text in lines(CHATS[name]) if start not in ("raw", "tool")]
    marked = []
    for text in map(unmarked, expected):
        for start, end, _, _ in reversed(preview.marks(text)):
            text = f"{text[:start]}«{text[start:end]}»{text[end:]}"
        marked.append(joined(text))
    assert marked == list(map(joined, expected))


@pytest.mark.parametrize("format", FORMATS)
def test_no_file_has_a_personal_value(format):
    for name, chat in CHATS.items():
        if name.startswith("everyday"):
            out = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", newline="")
            write([as_transcript(chat)], out, Options(format, redact=True, internal=True))
            data = out.detach()
            if format == "xlsx":
                data = io.BytesIO(zipfile.ZipFile(data).read("xl/worksheets/sheet1.xml"))
            written = data.getvalue().decode()
            values = [
                value
                for value in re.findall("«(.*?)»", chat)
                if not value.isdigit() or len(value) > 2
            ]
            assert [value for value in values if value in written] == []


@pytest.mark.skipif(not redaction_score.SAMPLE.exists(), reason="the samples are absent")
@pytest.mark.parametrize("set_aside", [False, True])
def test_the_labelled_conversations_reach_their_targets(set_aside):
    chats = redaction_score.labelled_chats()
    chats = [chat for chat in chats if redaction_score.is_set_aside(chat) == set_aside]
    score = redaction_score.score(chats)
    assert score.percent() >= 80
    assert redaction_score.score(chat for chat in chats if chat["set"] == "star").percent() >= 95
    assert score.percent(redaction_score.WORDS) <= 0.5
    assert max(map(score.percent, redaction_score.MUST_STAY)) <= 2


WORDS = sorted(set(re.sub("[«»]", "", " ".join(CHATS.values())).split()) | set("×|\n:.'ि"))
SENTENCES = st.lists(st.sampled_from(WORDS) | st.text(max_size=3), max_size=8).map(" ".join)


@given(SENTENCES, SENTENCES)
def test_a_pin_is_hidden_whatever_else_is_said(question, reply):
    asked = said(f"Your name, address, password or card? {question}", Role.AGENT)
    chat = transcript(asked, said(reply), said(f"my name is {reply}"), said("my PIN is 90417"))
    assert "90417" not in Preview(chat, Rules()).text("It is 90417")
