import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.chats import message
from tui.archive.marks import Mark
from tui.library.chats.links import links
from tui.model import Choice, Kind, Part
from tui.search.matches import text_pattern
from tui.ui.layout.formatted import formatted
from tui.ui.layout.message import body
from tui.ui.layout.text import MATCH, Paragraph, highlighted, lines_of, paragraphs, plain, width_of


def drawn(blocks, width=30):
    return [plain(line) for line in lines_of(blocks, width)]


@pytest.mark.parametrize(
    ("text", "width", "lines"),
    [
        ("one two three", 7, ["one two", "three"]),
        ("abcdefghij", 4, ["abcd", "efgh", "ij"]),
        ("配送先を変更したい。", 6, ["配送先", "を変更", "した", "い。"]),
        ("주전자 환불 문의", 11, ["주전자 환불", "문의"]),
        ("a👩‍💻👩‍💻👩‍💻", 5, ["a👩‍💻👩‍💻", "👩‍💻"]),
        ("cafe\u0301cafe\u0301", 4, ["cafe\u0301", "cafe\u0301"]),
        ("a\x1b[2J\u202eb\r\nc", 9, ["a␛[2Jb", "c"]),
    ],
)
def test_wrapping(text, width, lines):
    assert drawn(paragraphs(text), width) == lines


@given(st.text(st.sampled_from("ab 配。「한👍é\t\n\x1b") | st.characters()), st.integers(4, 30))
def test_wrapping_loses_nothing_and_never_overflows(text, width):
    blocks = paragraphs(text)
    lines = lines_of(blocks, width)
    assert all(width_of(line) <= width for line in lines)
    kept, given_text = ("".join(map(plain, each)) for each in (lines, (b.runs for b in blocks)))
    assert kept.replace(" ", "") == given_text.replace(" ", "")


def test_a_highlight_survives_a_line_break():
    runs = highlighted([("the Cracked ", ""), ("lid", "bold")], text_pattern("cracked lid"))
    lines = lines_of([Paragraph(runs)], 12)
    assert [[text for text, style in line if MATCH in style] for line in lines] == [
        ["Cracked"],
        ["lid"],
    ]


@pytest.mark.parametrize(
    ("source", "lines"),
    [
        ("# Hi\n**bold** `code`", ["Hi", "", "bold code"]),
        ("3. a\n4. b\n   - c", ["3. a", "4. b", "   • c"]),
        ("42.", ["42."]),
        ("> quoted\n> more", ["│ quoted", "│ more"]),
        ("[pay](http://a.test)", ["pay (http://a.test)"]),
        ("[x]: http://a.test", ["[x]: http://a.test"]),
        ("<b>x</b> &#x202e;", ["x"]),
        ("|a|b|\n|-|-|\n|配送|2|", ["a    │ b", "─────┼───", "配送 │ 2"]),
    ],
)
def test_markdown(source, lines):
    assert drawn(formatted(source, 30)) == lines


@given(
    st.lists(
        st.sampled_from([*"*_`[]()|-#>\n !&\\<1.", "```", "|-|", "\x1b", "&#27;"])
        | st.text(max_size=3)
    )
)
def test_any_markdown_is_drawn_without_control_characters(pieces):
    lines = drawn(formatted("".join(pieces), 30))
    assert not re.search("[\x00-\x1f\x7f-\x9f\u202e]", "".join(lines))


@pytest.mark.parametrize("start", ["> " * 3000, "- " * 3000, "[" * 15000, "*a " * 5000, "![" * 200])
def test_deeply_nested_markdown_keeps_its_text(start):
    assert "needle" in "".join(drawn(formatted(start + "needle", 60), 60))


def test_a_huge_message_says_how_much_is_not_shown():
    lines = drawn(body(message(1, "x" * 1_000_000), Mark(), 100, False), 100)
    assert "980,000 more characters" in lines[-1]
    assert len(lines) == 201


def test_only_web_addresses_are_links():
    text = "See [this](https://a.test/x_(1)), http://b.test. or file:///etc/passwd"
    choices = (Choice("Run", "javascript:alert(1)"), Choice("Help", "https://c.test"))
    parts = (Part(Kind.TEXT, text, text), Part(Kind.CHOICES, choices=choices))
    found = [link.url for link in links(message(1, parts=parts))]
    assert found == ["https://a.test/x_(1)", "http://b.test", "https://c.test"]
