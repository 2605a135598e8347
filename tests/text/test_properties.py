"""Whatever marks stand around them, an answer's words are in every view, and are found."""

import re
from contextlib import closing

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.export.transcripts import START, export, transcript
from tests.text.views import VIEWS, answer, screen
from tui.archive.archive import Archive
from tui.archive.chats.pages import NEWEST, store_page
from tui.archive.marks import Flags
from tui.archive.search import engine
from tui.model import Conversation, Message, Page, Role
from tui.search.matches import spans, text_pattern
from tui.search.query import parse_query
from tui.search.words import fold_line, words
from tui.text import parts
from tui.text.parts import indexed_text, visible_text

WORDS = ["kettle", "Größe", "x", "7", "30", "2019", "退款", "환불", "\n3. ", "\n12) "]
MARKS = [
    *"*_`~|\\[]()<>#-+=!$:.,  \n\n\t",
    *("**", "***", "__", "~~", "```", "\n\n", "\n- ", "\n> ", "\n# ", "\n|-|-|\n", "\n---\n"),
    *("](", "![", "\\(", "\\)", "$$", "：", "「", "」", "\n    ", "\u202e", "]: "),
    *("\n\n    ", "\n  - ", "\n```sh\n"),
]
# What these hold besides `{}` is markup, and so need not be shown.
MARKUP = [
    *(f"<{tag}>{{}}</{tag}>" for tag in ("b", "s", "p", "li", "td", "sup", "pre", "button", "h2")),
    *("<ul>{}</ul>", "<table><tr>{}</tr></table>", "<form>{}</form>", '<a href="/">{}</a>'),
    *("{}<br>", "{}<hr>", "**{}**", "[{}](/)", "![{}](/)", "`{}`", "\n```\n{}\n```\n"),
    "\n|{}|\n|-|\n",
]
pieces = st.sampled_from(WORDS).map(lambda w: (w, w)) | st.sampled_from(MARKS).map(
    lambda m: (m, "")
)
answers = st.recursive(
    pieces,
    lambda inner: (
        st.lists(inner, min_size=2, max_size=8).map(
            lambda each: tuple(map("".join, zip(*each, strict=True)))
        )
        | st.builds(
            lambda form, each: (form.format(each[0]), each[1]), st.sampled_from(MARKUP), inner
        )
    ),
    max_leaves=25,
)


def letters(text):
    return [character for character in text if character.isalnum()]


@settings(max_examples=300)
@given(answers)
def test_the_letters_and_digits_of_any_answer_survive_in_order(generated):
    source, said = generated
    message = answer(source)
    for name, view in VIEWS.items():
        shown = view(message)
        if name == "screen" and " │ " in shown:  # side by side, cells of several lines interleave
            assert not [c for c in set(letters(said)) if shown.count(c) < said.count(c)]
            shown = view(message, width=11).replace("\n", "")
        remaining = iter(letters(shown))
        assert all(letter in remaining for letter in letters(said)), (name, shown)


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*MARKS, "7", "30", "2019"]), max_size=12).map("".join))
def test_formatting_never_joins_or_splits_a_figure(source):
    figures = re.findall("[0-9]+", source.replace("\u202e", ""))
    for name, view in VIEWS.items():
        assert re.findall("[0-9]+", view(answer(source))) == figures, name


@settings(max_examples=200)
@given(answers)
def test_the_screen_find_and_the_index_agree_on_a_messages_words(generated):
    message = answer(f"Well:\n\n{generated[0]}")
    shown = screen(message)
    on_screen = set(words(fold_line(shown)))
    with closing(Archive(None, pytest.fail)) as archive:
        store_page(archive.database, Conversation("c"), Page((message,)), NEWEST)
        for word in on_screen | set(words(fold_line(generated[0]))):
            hits = list(engine.messages(archive.database, parse_query(word), Flags()))
            assert bool(hits) == (word in on_screen), word
            found = archive.transcripts.count("c", word, 0)[1]
            assert bool(found) == bool(spans(shown, text_pattern(word))), word


SIMPLE = [
    *("**kettle**", "**30 EUR**", "*soon*", "*3 days*", "`RF-7`", "[the guide](https://a.test/x)"),
    *("\n- ", "\n* ", "\n1. ", "\n## ", "\n\n", "Kettle", "snake_case", "%C3%A9", "&amp;", "先生"),
    *("~~49 EUR~~", "*배송 중*", "입니다"),
    *("**退款**", "**평일 오전**", "\n```\nTRADE-22\n```\n"),
]


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*SIMPLE, " ", " ", " "]) | st.sampled_from(MARKS + WORDS)))
@example(["- Net\n- **20** EUR"])
@example(["## Returns ##"])
def test_the_index_has_the_text_that_layout_would_give(pieces):
    for part in answer("".join(pieces)).parts:
        indexed, visible = indexed_text(part), visible_text(part)
        assert indexed.replace("~", "").split() == visible.replace("~", "").split()
        # The two differ only in the marks around struck-out text.
        is_struck = "<s>" in export("html", transcript(Message("m", Role.BOT, START, (part,))))
        assert (indexed.split() != visible.split()) == is_struck


def test_simple_markdown_is_indexed_without_being_laid_out(monkeypatch):
    monkeypatch.setattr(parts, "read", pytest.fail)
    [part] = answer("## Steps\n\n1. Open **Orders**.\n- see [it](https://a.test/x), `RF-7`").parts
    assert indexed_text(part) == "Steps\n\n1. Open Orders.\n• see it (https://a.test/x), RF-7"
