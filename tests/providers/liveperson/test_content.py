import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tui import limits
from tui.model import Choice, Kind, Part
from tui.providers.liveperson.content import label as plain_text
from tui.providers.liveperson.rich_content import quick_replies, rich_parts

URL = "https://shop.example/a"


@pytest.mark.parametrize(
    ("markup", "text"),
    [
        ("<p>One</p>\n<p>Two<br/>three &amp; <I>four</I></p>", "One\nTwo\nthree & four"),
        (f'<a target=_blank href="{URL}?x=1&copy=2">it</a>.', f"it ({URL}?x=1&copy=2)."),
        (f"<a href='{URL}'>{URL}</a>", URL),
        ("Do:<ol><li>a<ul><li>b</li></ul></li><li><p>c</p></li></ol>", "Do:\n1. a\n   • b\n2. c"),
        (f"See #md#[it]({URL})#/md#", f"See it ({URL})"),
        (f"See #md#[{URL}](it (new))#/md#", f"See it (new) ({URL})"),
        ("<b>Send</b> <order id> &nothing;", "Send <order id> &nothing;"),
        ("if a <b and c> d &amp; e", "if a <b and c> d & e"),
    ],
)
def test_markup(markup, text):
    assert plain_text(markup) == text


@pytest.mark.parametrize(
    "unit", ["<a ", '<a x="', "<b x=y ", " x=y", "#md#[", "#md#[a](", "&#1", "&a", " "]
)
def test_a_megabyte_of_unfinished_markup_stays_as_it_is(unit):
    text = "<b" + unit * (2**20 // len(unit)) + "."
    is_unchanged = plain_text(text) == text  # pytest would take minutes to print a difference
    assert is_unchanged


@given(
    st.lists(st.sampled_from(["<a href=x>", "</a>", "<ol>", "</ul>", "<li>", "&#0;"]) | st.text())
)
def test_any_markup_keeps_the_words_around_it(pieces):
    text = plain_text("first " + "".join(pieces) + " last")
    assert text.startswith("first")
    assert "last" in text


@given(st.text())
def test_any_text_as_rich_content_shows_something(text):
    assert rich_parts(text)


def test_a_card():
    link = {"actions": [{"type": "publishText", "text": "unseen"}, {"type": "link", "uri": URL}]}
    elements = [
        {"type": "image", "url": "data:image/png;base64,AAAA"},
        {"type": "text", "text": "<b>Kettle</b>"},
        {"type": "horizontal", "elements": [{"type": "text", "text": "In stock"}]},
        {"type": "map", "la": 51.5, "lo": 0},
        {"type": "keyValuePairList", "elements": [{"key": "Size", "value": "1.7 l"}]},
        {"type": "button", "title": "Buy", "click": link},
        {"type": "checklist", "elements": [{"type": "checkbox", "text": "Gift wrap"}]},
    ]
    assert rich_parts(json.dumps({"type": "vertical", "elements": elements})) == [
        Part(Kind.CARD, fields=(("Image", ""),)),
        Part(
            Kind.CARD,
            "In stock",
            title="Kettle",
            fields=(("Map", "51.5, 0"), ("Size", "1.7 l")),
            choices=(Choice("Buy", URL), Choice("Gift wrap")),
        ),
    ]


@pytest.mark.parametrize(
    ("content", "texts"),
    [
        ({"type": "button", "title": "Go"}, ["[Go]"]),
        ({"type": "linkPreview", "title": "Help", "url": URL}, [f"Help\n{URL}"]),
        ({"type": "carousel", "elements": [{"text": "a"}, {"text": "b"}]}, ["a", "b"]),
        ({"type": "channel", "body": {"rows": [{"title": "a"}, {"text": "b"}]}}, ["a\nb"]),
        ('{"type": "vert', ["[unreadable rich content]"]),
    ],
)
def test_other_roots(content, texts):
    assert [part.plain for part in rich_parts(content)] == texts


@pytest.mark.parametrize(("extra", "shown"), [(0, "deep"), (1, "[rich content nested too deeply")])
def test_the_limit_on_nesting(extra, shown):
    element = {"type": "text", "text": "deep"}
    for _ in range(limits.RICH_CONTENT_DEPTH + extra):
        element = {"type": "vertical", "elements": [element]}
    (part,) = rich_parts(json.dumps(element))
    assert part.plain.startswith(shown)


def test_broken_quick_replies_are_not_dropped_silently():
    assert [part.kind for part in quick_replies("{")] == [Kind.PLACEHOLDER]
