"""The draft that the preview shows, against the file that is then written."""

import csv
import io
import re

import pytest

from tests.export.transcripts import BERLIN, answered, everyday, export, hostile, said, transcript
from tui.export import Options
from tui.export.draft import Draft, Value
from tui.redaction.preview import Preview
from tui.redaction.rules import Rules

LINKED = answered("See [your page](https://example.com/Okafor/77) ![x](https://example.com/p.gif)")


def drafted(format, *transcripts, kept=(), **options):
    draft = Draft(Options(format, BERLIN, redact=True, **options), kept)
    draft.fill(transcripts, lambda: None)
    return draft


def as_written(draft):
    pieces = (piece for line in range(draft.length) for piece in (*draft.pieces(line), "\n"))
    return "".join(p.label or p.text if isinstance(p, Value) else p for p in pieces)


@pytest.mark.parametrize("internal", [False, True])
@pytest.mark.parametrize("format", ["txt", "json", "jsonl"])
def test_with_its_labels_the_draft_is_the_file(format, internal):
    chats = everyday(), hostile(), transcript(LINKED)
    written = export(format, *chats, redact=True, internal=internal)
    assert as_written(drafted(format, *chats, internal=internal)) == written


@pytest.mark.parametrize("format", ["md", "html"])
def test_a_document_has_no_word_or_address_that_the_draft_lacks(format):
    chats = everyday(), transcript(LINKED)
    written = export(format, *chats, redact=True).split("</style>")[-1]
    written = re.sub(r'<(?:[^>]*href="(http[^"]*)")?[^>]*>|&#?\w+;', r" \1 ", written)
    shown = as_written(drafted(format, *chats))
    assert set(re.findall(r"[^\W_]+", written)) - set(re.findall(r"[^\W_]+", shown)) <= {"Choices"}
    assert "Third cracked lid" not in shown


def test_the_draft_of_a_spreadsheet_has_every_cell():
    shown = " ".join(as_written(drafted("xlsx", everyday())).split())
    for row in csv.DictReader(io.StringIO(export("csv", everyday(), redact=True)[1:])):
        for name, cell in row.items():
            assert not cell or f"{name}: {' '.join(cell.lstrip(chr(39)).split())}" in shown


def test_each_label_is_traced_to_its_spelling_and_a_forged_one_to_nothing():
    draft = drafted("txt", transcript(said("hannah, or OKAFOR, not [name 1]")))
    assert draft.pieces(draft.length - 1) == [
        *("    ", Value("name", "hannah okafor", "hannah", "[name 1]")),
        *(", or ", Value("name", "hannah okafor", "OKAFOR", "[name 1]"), ", not [name 1]"),
    ]
    assert draft.places == {"hannah okafor": 4, "u-1042": 1}


@pytest.mark.parametrize("gap", ["", " "])
def test_a_very_long_line_is_cut_up_between_its_values(gap):
    draft = drafted("txt", transcript(said(f"a@example.com,{gap}" * 3_000)))
    assert draft.places["a@example.com"] == 3_000
    assert max(map(len, as_written(draft).splitlines())) <= 2_000


@pytest.mark.parametrize(
    ("line", "start", "end", "copied"),
    [
        ("  ▎ write to long.addr", 4, 22, "write to [email 1]"),
        ("  ▎ ess@example.com now", 4, 23, "[email 1] now"),
        ("  ▎ write to long.addr", 15, 19, "[email 1]"),
        ("  ▎ • now │ 4111 1111", 4, 21, "• now │ [card 1]"),
        ("  ▎ Customer Hannah 14:01", 4, 17, "Customer [name 1]"),
    ],
)
def test_a_value_that_wrapping_or_the_selection_cuts_is_hidden(line, start, end, copied):
    source = "write to long.address@example.com now 4111 1111 1111 1111"
    preview = Preview(transcript(said(source)), Rules())
    assert preview.part_of_line(line, start, end, source) == copied


@pytest.mark.parametrize("format", ["md", "xlsx", "json"])
def test_the_first_screen_of_a_long_chat_waits_for_one_reading_only(format):
    chat = transcript(*[said("Ysolde asks")] * 500, said("My name is Ysolde Wrenfield"))
    draft, lengths = Draft(Options(format, redact=True)), []
    draft.fill([chat], lambda: lengths.append(draft.length))
    assert lengths[501 + 50] >= 50
    assert "Ysolde" not in as_written(draft)
