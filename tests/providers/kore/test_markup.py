import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from tui.providers.kore.content import read_said
from tui.providers.kore.markup import unescape


def drawn(markdown):
    return MarkdownIt().render(markdown).replace("\n", "")


@pytest.mark.parametrize(
    ("said", "text", "html"),
    [
        ("*a* **b**", "a b", "<p><strong>a</strong> <strong>b</strong></p>"),
        ("_a_ ~b~\nc", "a b\nc", "<p><em>a</em> <em>b</em><br />c</p>"),
        ("#h2Plans\nText", "Plans\nText", "<h2>Plans</h2><p>Text</p>"),
        ("* a\n*b\nc", "• a\n• b\nc", "<ul><li>a</li><li>b</li></ul><p>c</p>"),
        ("&gt;&gt;a", "  a", "<blockquote><p>a</p></blockquote>"),
        (">>*a", "  • a", "<blockquote><ul><li>a</li></ul></blockquote>"),
        ("a\n___\nb", "a\n---\nb", "<p>a</p><hr /><p>b</p>"),
        ("'''*x*'''", "*x*", "<pre><code>*x*</code></pre>"),
        ("```yes\nno```", "yes\nno", "<pre><code>yesno</code></pre>"),
        (
            "[Help](https://x.example/a_(b))",
            "Help (https://x.example/a_(b))",
            '<p><a href="https://x.example/a_%28b%29">Help</a></p>',
        ),
        (
            "<a target='_blank' href='https://x.example'>Help</a>",
            "Help (https://x.example)",
            '<p><a href="https://x.example">Help</a></p>',
        ),
        (
            "*a*\n# b <i>\n    1. c\n===",
            "a\n# b <i>\n    1. c\n===",
            "<p><strong>a</strong><br /># b &lt;i&gt;<br />1. c<br />===</p>",
        ),
    ],
)
def test_styled_text(said, text, html):
    [part] = read_said(said)
    assert (part.text, drawn(part.markdown)) == (text, html)


@pytest.mark.parametrize(
    ("said", "text"),
    [
        (r"\$(12.50,USD) for \#(3)", "12.50 USD for 3"),
        (r"\dt(2026-03-02T09:00:00.000Z,'dd-MM')", "2026-03-02 09:00:00.000Z"),
        (":smile: :no_such_face: 10:100:20", "😄 :no_such_face: 10:100:20"),
        ("a<br>b", "a\nb"),
    ],
)
def test_formatters(said, text):
    assert [(part.text, part.markdown) for part in read_said(said)] == [(text, "")]


@pytest.mark.parametrize(
    "said",
    ["2*3*4 = 24", "my_order_id", "https://x.example/_a_/~b~", "card ****1234", "a ''' b", "[/x]"],
)
def test_what_only_looks_like_markup_is_kept(said):
    assert [(part.text, part.markdown) for part in read_said(said)] == [(said, "")]


def test_entities_are_read_once():
    assert unescape("&amp;lt; &#39;&#x41; &copy=1 &copyx;") == "&lt; 'A &copy=1 &copyx;"


@pytest.mark.parametrize(
    "piece", ["*a ", " _a", "[a](http://", "<a href='", "<speak ", "&#", "\\d(", "[", "*", " "]
)
def test_a_megabyte_of_unclosed_markup_is_read(piece):
    [part] = read_said("x" + piece * (1_000_000 // len(piece)) + "y")
    assert part.text[0] + part.text[-1] == "xy"


@settings(max_examples=300)
@given(
    st.lists(
        st.sampled_from([*"*_~`[]()<>&\\\n :", "```", "'''", "#h1", "http://", "<b>", "<speak>"])
        | st.text(max_size=4)
    ).map("".join)
)
def test_no_text_becomes_html(said):
    for part in read_said(said):
        blocks = MarkdownIt().parse(part.markdown)
        kinds = {token.type for block in blocks for token in (block, *(block.children or ()))}
        assert not kinds & {"html_block", "html_inline", "image"}
