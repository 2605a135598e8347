"""Markdown, text and HTML are read back as a ticket system or a browser would read them."""

import re
from html.parser import HTMLParser

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from tests.export.transcripts import START, answered, everywhere, export, said, transcript
from tui.library.chats.views import Mark
from tui.model import Entry, Kind, Message, Part, Role
from tui.text.safety import is_web_address
from tui.ui.layout.message import speaker_line
from tui.ui.transcript import copying

PIECES = [
    *"\n\n\n   \t\\`*_~<>[]()!#-+=|:&.a1é\r\u00a0",
    *("```", "~~~", "    ", "**", "1. ", "- ", "> ", "# ", "---", "\n\n", "\n|-|-|\n", "]: "),
    *("<script>", "<!--", "</div>", "<a@b.co>", "&lt;", "&#10;", "&#60;", "![", "](", "[x]"),
    *("https://example.com/", "(https://example.com)", "javascript:x", "(javascript:x)"),
    *("**Bot** · 14:01", '" onclick="x', "`<b>`", "www.example.com/"),
]
hostile_text = st.lists(st.sampled_from(PIECES), max_size=14).map("".join)
TAGS = {
    *("p", "br", "hr", "em", "strong", "s", "code", "pre", "a", "ul", "ol", "li", "blockquote"),
    *("table", "thead", "tbody", "tr", "th", "td"),
}


def reader(linkify=False):
    """As trusting as a renderer can be: raw HTML is on, and any address makes a link."""
    parser = MarkdownIt("gfm-like", {"html": True, "linkify": linkify, "maxNesting": 100})
    parser.validateLink = lambda url: True
    return parser


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data

    @property
    def links(self):
        return [value for name, value in self.attributes if name == "href"]


def quoted(message):
    """The Markdown written for one message, without its quote marks."""
    lines = export("md", transcript(message)).splitlines()
    return "\n".join(line[2:] for line in lines if line.startswith(">"))


def assert_harmless_markdown(written, headings):
    for linkify in (False, True):
        tokens = reader(linkify).parse(written, found := {})
        kinds = {each.type for token in tokens for each in (token, *(token.children or ()))}
        assert not kinds & {"html_block", "html_inline", "image"}
        assert not found.get("references")
        assert [token.tag for token in tokens if token.type == "heading_open"] == headings
    assert all(re.match("https?://", url) for url in Page(reader().render(written)).links)


@settings(max_examples=300)
@given(hostile_text, hostile_text)
def test_markdown_keeps_each_message_inside_its_quote(first, second):
    parts = (Part(Kind.TEXT, "x", first), Part(Kind.TEXT, second), Part(Kind.TEXT, "x", second))
    written = export("md", transcript(Message("m", Role.BOT, said("").time, parts), said("end")))
    assert_harmless_markdown(written, ["h1", "h2"])
    outermost = [t.tag for t in reader().parse(written) if t.level == 0 and t.nesting >= 0]
    assert outermost == ["h1", "ul", "h2", "p", "blockquote", "p", "blockquote"]


@settings(max_examples=40)
@given(hostile_text)
def test_no_field_breaks_out_of_markdown(text):
    assert_harmless_markdown(export("md", everywhere(text), internal=True), ["h1", "h2"])


@settings(max_examples=400)
@given(hostile_text)
def test_a_customers_text_renders_as_it_was_typed(text):
    page = Page(reader().render(quoted(said(f"{text}\nend"))))
    assert set(page.tags) <= {"p", "br", "a", "ul", "ol", "li"}
    if "li" not in page.tags:
        assert "".join(page.text.split()) == "".join(f"{text}end".split())


@pytest.mark.parametrize(
    "text",
    [
        "It's £49.00 (order #48213) - is that right? Yes! 2 * 3 = 6, 5 < 7 > 2, Q&A <3",
        "first_name@example.com, C:\\Users\\me, 3~5일, [sic], a|b, 100%",
        "See https://example.com/a_b/c?x=1&y=2#top.",
        "1. one\n2. two",
        "- milk\n- eggs",
    ],
)
def test_ordinary_text_needs_no_escapes(text):
    assert quoted(said(text)).replace("  \n", "\n") == text


def test_a_customers_numbers_are_not_renumbered():
    assert "7. b" in Page(reader().render(quoted(said("1. a\n7. b")))).text


@pytest.mark.parametrize(
    "markdown",
    [
        "**Bold**, *slanted*, ~~struck~~ and `code`: [a link](https://example.com/a?b=1&c=2)",
        "1. one\n2. two\n\n> quoted",
        "| Way | Cost |\n| --- | --: |\n| a \\| b | `<b>` |",
        "Type this:\n\n```\n<b>a * b</b>\n\n# not a heading\n```",
    ],
)
def test_a_bots_markdown_is_kept(markdown):
    assert quoted(answered(markdown)) == markdown


@pytest.mark.parametrize(
    ("markdown", "text", "links"),
    [
        ("![a lid](https://example.com/l.png)", "[image a lid]", ["https://example.com/l.png"]),
        (
            "[![l](https://example.com/l)](https://example.com)",
            "[image l]",
            ["https://example.com"],
        ),
        ("[mail](mailto:a@example.com)", "mail (mailto:a@example.com)", []),
        ("[1]: https://example.com/policy", "[1]: https://example.com/policy", []),
        ("<script>hi</script>", "<script>hi</script>", []),
    ],
)
@pytest.mark.parametrize("format", ["md", "html"])
def test_what_is_disarmed_can_still_be_read(format, markdown, text, links):
    written = export(format, transcript(answered(markdown)))
    page = Page(reader().render(written) if format == "md" else written)
    assert text in page.text
    assert page.links == links
    assert "img" not in page.tags


@settings(max_examples=40)
@given(hostile_text)
def test_no_field_breaks_out_of_html(text):
    page = Page(export("html", everywhere(text), internal=True))
    once = [tag for tag in page.tags if tag in ("title", "style", "h1", "h2", "section", "h3")]
    assert once == ["title", "style", "h1", "h2", "section", "h3"]
    ours = {"html", "head", "meta", "body", "article", "header", "aside", "div", "bdi", "b"}
    assert set(page.tags) <= TAGS | ours | {"dl", "dt", "dd", "span", *once}
    assert {name for name, _ in page.attributes} <= {
        *("charset", "http-equiv", "content", "name", "class", "dir", "href", "style", "start")
    }
    assert all(map(is_web_address, page.links))


@given(hostile_text)
def test_only_the_exports_own_lines_start_at_the_margin_of_plain_text(text):
    lines = export("txt", everywhere(text), internal=True).splitlines()
    at_margin = [line.split()[0] for line in lines if line and not line.startswith("  ")]
    ours = ["===", "Reviewer's", "!!!", "!!!", "---", "Agent", "Reviewer's"]
    assert at_margin == (ours if text else ["===", "---", "Agent"])


@pytest.mark.parametrize("format", ["md", "txt", "html"])
@pytest.mark.parametrize(
    ("role", "label"), [(Role.AGENT, "internal note"), (Role.SYSTEM, "internal")]
)
def test_what_is_internal_is_labelled_as_on_the_screen(format, role, label):
    message = said("Ann added billing", role, internal=True)
    written = export(format, transcript(message), internal=True).split("</style>")[-1]
    assert re.findall("(?:· |<bdi>)(internal[ a-z]*)", written) == [label]
    assert label in [text for text, _ in speaker_line(message, Mark(), None)]
    assert f"({label})" in copying._quoted(Entry(message), None)
    assert (' internal">' in written) == (format == "html" and role == Role.AGENT)


@pytest.mark.parametrize(
    ("cell", "written"),
    [
        ("Business 1,249.50", "Business 1,249.50"),
        ("only 1 249,50 € now", 'only <span class="whole">1 249,50 €</span> now'),
        ("EUR 20 set-up", '<span class="whole">EUR 20</span> <span class="whole">set-up</span>'),
        ("a" * 60, f'<span class="long">{"a" * 60}</span>'),
        ("a < b & c", "a &lt; b &amp; c"),
    ],
)
def test_html_says_what_a_cell_must_keep_on_one_line(cell, written):
    from_rows = Part(Kind.TABLE, rows=(("Plan",), (cell,)))
    from_markdown = Part(Kind.TEXT, "", f"| Plan |\n|---|\n| {cell} |")
    page = export("html", transcript(Message("m", Role.BOT, START, (from_rows, from_markdown))))
    assert page.count(f"<td>{written}</td>") == 2
