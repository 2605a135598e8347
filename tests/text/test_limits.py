"""No small message becomes a huge one, in any view, and none loses a word to a limit."""

import pytest

from tests.export.transcripts import START, export, transcript
from tests.text.views import screen
from tui.model import Kind, Message, Part, Role
from tui.text.email import html_body_parts
from tui.text.parts import indexed_text, markdown_parts

ADDRESS = "https://a.test/" + "x" * 5000
UNCLOSED = "<p>" + "".join(f"<b id={number}>" for number in range(900))
MAILS = {
    "unclosed tags": UNCLOSED + "<p>WORD" * 2000,
    "tags closed only in comments": UNCLOSED.replace(">", "><!--</b>-->") + "<p>WORD" * 2000,
    "one link on every line": f'<a href="{ADDRESS}">' + "WORD<br>" * 1000,
    "wide header": "<table><tr>" + "<th>a" * 600 + "<tr><td>WORD" * 900,
    "spans": "<table><tr>" + "<td colspan=20 rowspan=9999>a" * 3 + "<tr><td>WORD" * 1500,
    "nested lists": "<ul><li>WORD" * 200,
    "nested tables": "<table><tr><td>WORD<td>" * 500,
    "costly selectors": "<style>div:has(div:has(div:has(x))), x div div div div{color:red}</style>"
    + "<div>WORD" * 1500,
}
ANSWERS = {
    "wide header": "|a" * 600 + "\n" + "|-" * 600 + "\n" + "|WORD\n" * 900,
    "long heading": "|" + "a" * 5000 + "|b\n|-|-\n" + "|WORD\n" * 1000,
    "one link on every line": f"[{'WORD<br>' * 1000}]({ADDRESS})",
    "references": f"[a]: {ADDRESS}\n\n" + "[a] WORD " * 1000,
    "long marker": f'<ul><li list-marker="{"x" * 5000}">' + "WORD<br>" * 1000 + "</ul>",
    "deep indent": "123456789. " * 9 + "WORD\n" * 1000,
    "nested emphasis": "*WORD " * 1000 + "WORD* " * 1000,
    "quote marks": ">" * 5000 + " WORD",
}


def check(parts, source):
    message = Message("m", Role.BOT, START, tuple(parts))
    views = {name: export(name, transcript(message)) for name in ("md", "html", "txt", "csv")}
    views["screen"] = screen(message, width=80, unfolded=True)
    views["index"] = " ".join(map(indexed_text, parts))
    for name, text in views.items():
        assert len(text) < 30_000 + 15 * len(source), name
        if name != "screen" or "more characters" not in text:
            assert text.count("WORD") == source.count("WORD"), name
    assert len(export("json", transcript(message))) < 30_000 + 30 * len(source)


@pytest.mark.parametrize("name", MAILS)
def test_a_mail_stays_in_proportion(name):
    check(html_body_parts(MAILS[name]), MAILS[name])


@pytest.mark.parametrize("name", ANSWERS)
def test_an_answer_stays_in_proportion(name):
    check(markdown_parts(ANSWERS[name]), ANSWERS[name])


def test_a_platforms_table_stays_in_proportion():
    rows = (("a",) * 600, *[("WORD",)] * 900)
    check([Part(Kind.TABLE, rows=rows)], "|".join(map("|".join, rows)))


def test_only_a_few_unclosed_tags_carry_on_into_later_paragraphs():
    [few] = html_body_parts("<p><b>one<p>two")
    [many] = html_body_parts(UNCLOSED + "one" + "<p>two" * 2000)
    assert (few.markdown.count("<b>"), many.markdown.count("<b>")) == (2, 1)


def test_a_mail_with_many_unclosed_tags_still_folds_what_it_hides():
    style = "<style>p i {display:none}</style>"
    parts = html_body_parts(style + UNCLOSED + "<p>a" * 500 + "<i>b</i><font color=white>c</font>")
    assert (parts[-1].kind, parts[-1].text) == (Kind.HIDDEN, "bc")


def test_a_mail_of_too_many_elements_is_plain_text():
    [part] = html_body_parts("<style>p{}</style>" + "<div><b>a</b> &amp; b" * 10_001)
    assert part == Part(Kind.TEXT, "\n".join(["a & b"] * 10_001))
