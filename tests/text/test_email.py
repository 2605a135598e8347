import io
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tui.export.formats import html, md, txt
from tui.export.options import Options
from tui.library.chats.views import Mark
from tui.model import Conversation, Entry, Kind, Message, Role, Transcript
from tui.text import parts as reading
from tui.text.blocks import plain_text
from tui.text.email import html_body_parts, text_body_parts
from tui.text.parts import message_text, own_text, said_text
from tui.ui.layout.message import body

WROTE = "On Wed, 4 Dec 2024 at 17:15, Sam <sam@shop.example> wrote:"
WROTE_HTML = WROTE.replace("<", "&lt;")
HEADERS = "From: Sam\nSent: 4 December 2024 17:15\nTo: Pat\nSubject: Order"


def read(parts):
    return [(part.kind.value, own_text(part)) for part in parts]


@pytest.mark.parametrize(
    ("source", "right"),
    [
        ("<p>It costs\n  20\nEUR</p>\n<p>Thanks<br>\nPat</p>", "It costs 20 EUR\n\nThanks\nPat"),
        ("<head><title>T</title><style>p{margin:0}</style></head><!-- c -->Hi<o:p></o:p>", "Hi"),
        ("<!--[if mso]><xml><o:x>96</o:x></xml><![endif]--><script>a<b</script>Hi", "Hi"),
        ("<p class=MsoNormal>a<p class=MsoNormal>b<p class=MsoNormal>&nbsp;<p>c", "a\nb\n\nc"),
        ("<div>a</div><div><br></div><div>b<br></div><div>c</div>", "a\n\nb\nc"),
        ("<b>2*3*4</b> &lt;b&gt;x&lt;/b&gt; &amp;amp; _a_ `b`", "2*3*4 <b>x</b> &amp; _a_ `b`"),
        ("<b>x</b><br># 1<br>- 5<br>---<br>1. a", "x\n# 1\n- 5\n---\n1. a"),
        ("&lt;think&gt;mine&lt;/think&gt; <i>ok</i>", "<think>mine</think> ok"),
        ('<a href="https://a.test/?a=1&copy=2">a <b>b</b></a>', "a b (https://a.test/?a=1&copy=2)"),
        ("<ol start=3>\n<li>a</li>\n<li><p>b</p><ul><li>c</ul></ol>d", "3. a\n4. b\n   • c\nd"),
        ("<table><tr><th>Item<th>EUR<tr><td>Mug<td>9</table>", "Item | EUR\nMug | 9"),
        ("<table><tr><td><table><tr><td>Hi<tr><td>Pat</table><td>&nbsp;</table>", "Hi\nPat"),
        ("<table role=presentation><tr><td>1<td>2</table>", "1\n2"),
        ("<pre>a\n  b</pre>", "a\n  b"),
        ('<span style="text-decoration:line-through">20</span>15', "~~20~~ 15"),
        ("10<sup>3</sup>", "10^3"),
        ('<img src="cid:1" alt=Logo><img src="https://t.test/p" width=1 height=1>', "[image Logo]"),
        ('<td style="font-size:0"><div style="font-size:14px">Seen</div></td>', "Seen"),
        ('<div style="background:#036"><font color="white">Seen</font></div>', "Seen"),
        ("<style>@media (max-width:9px){.a{display:none}}</style><p class=a>Seen", "Seen"),
        ('<blockquote style="margin:0 0 0 40px;border:none">Mine</blockquote>', "Mine"),
        ("<div>" * 3000 + "deep", "deep"),
    ],
    ids=lambda value: value[:30],
)  # fmt: skip
def test_html_reads_as_a_browser_draws_it(source, right):
    assert read(html_body_parts(source)) == [("text", right)]


@pytest.mark.parametrize(
    "hiding",
    [
        "hidden",
        'class="a"',
        'style="DISPLAY: none !important"',
        'style="visibility:hidden"',
        'style="font-size:0"',
        'style="font-size:1px"',
        'style="opacity:0.0"',
        'style="max-height:0;overflow:hidden"',
        'style="color:#FFF"',
        'style="color:rgb(0, 51, 102);background:#036"',
        'style="position:absolute;left:-9999px"',
    ],
)
def test_hidden_text_is_kept_apart(hiding):
    source = f"<style>.a{{display:none}}</style>Refund <span {hiding}>9<b>00</b> not </span>20"
    assert read(html_body_parts(source)) == [("text", "Refund 20"), ("hidden", "900 not")]


@pytest.mark.parametrize(
    "history",
    [
        f"<div class=gmail_quote><div class=gmail_attr>{WROTE_HTML}</div><blockquote>Old",
        f"<blockquote type=cite><div>{WROTE_HTML}</div><br><div>Old</div></blockquote>",
        "<hr><div id=divRplyFwdMsg><b>" + HEADERS.replace("\n", "<br>") + "</b></div><p>Old",
        "<div class=yahoo_quoted><div>On Monday, Sam wrote:</div><div>Old</div></div>",
        "<blockquote>Older<blockquote><ul><li>Old</ul></blockquote></blockquote>",
        f"<div>{WROTE_HTML}<br>&gt; Old</div>",
    ],
)
def test_mail_quoted_in_html_is_folded(history):
    own, quoted = read(html_body_parts(f"<div>New</div>{history}"))
    assert own == ("text", "New")
    assert quoted[0] == "quoted" and quoted[1].endswith("Old")


@pytest.mark.parametrize(
    "history",
    [
        f"{WROTE}\n\n> Old\n>\n\n>> Older",
        WROTE.replace(" wrote", "\nwrote") + "\n> Old",
        f"{WROTE}\nOld",
        "Am 04.12.2024 um 17:15 schrieb Sam:\n> Alt",
        "2024年12月4日(水) 17:15 Sam <sam@shop.example>:\n> 前",
        "Op 4 dec. 2024 om 17:15 heeft Sam het volgende geschreven:\n> Oud",
        "Date: 4 Dec 2024 17:15\nFrom: Sam\nSubject: Order\n\nOld",
        f"-----Original Message-----\n{HEADERS}\n\nOld",
        f"________________________________\n{HEADERS}\n\nOld",
    ],
)
def test_mail_quoted_in_text_is_folded(history):
    own = "On Monday it broke."
    assert read(text_body_parts(f"{own}\r\n{history}")) == [("text", own), ("quoted", history)]


@pytest.mark.parametrize(
    "text",
    [
        "Parcels\n> 5 kg\n> 10 kg\ncost more >:(",
        "On 4 May 2024 your colleague wrote:\nno fee. So why the fee?",
        "My trip\nFrom: Paris\nTo: Rome\nDate: 4 May 10:30",
        f"See this\n---------- Forwarded message ---------\n{HEADERS}\n\nYour receipt",
        f"My answers are below in red.\n\n{HEADERS}\n\nWhich size? Large",
        f"{HEADERS}\n\nFrom a contact form",
        "Use <b> and *stars*",
    ],
)
def test_the_senders_own_words_stay_open(text):
    assert read(text_body_parts(text)) == [("text", text)]


def test_an_inline_reply_keeps_its_answers_open():
    right = [("quoted", f"{WROTE}\n> Size?"), ("text", "L"), ("quoted", "> Red?"), ("text", "No")]
    assert read(text_body_parts(f"{WROTE}\n> Size?\n\nL\n\n> Red?\nNo")) == right
    gmail = "<div class=gmail_quote><blockquote>Size?</blockquote><div>L</div></div>"
    assert read(html_body_parts(gmail)) == [("quoted", "Size?"), ("text", "L")]


def test_a_body_too_long_to_format_is_read_without_its_tags():
    (part,) = html_body_parts("<b>word</b> <i>and</i><br>" * 12_000)
    assert own_text(part) == "\n".join(["word and"] * 12_000)


def test_an_embedded_image_becomes_an_attachment():
    parts = html_body_parts('<img alt="Receipt" src="data:image/png;base64,AAAA">')
    assert [part.title for part in parts if part.kind == Kind.ATTACHMENT] == ["Receipt"]


TAGS = ["p", "b", "ul", "li", "table", "tr", "td", "blockquote", "pre", "o:p", "div hidden", "br"]
PIECES = [*(f"<{t}>" for t in TAGS), *(f"</{t}>" for t in TAGS), "<a href=/x>", "&gt; ", "\n", "*"]


@given(st.lists(st.sampled_from([*PIECES, *["WORD"] * 9]), max_size=40))
def test_no_word_is_lost_or_repeated_and_no_tag_shows(pieces):
    text = " ".join(map(own_text, html_body_parts("".join(pieces))))
    assert text.count("WORD") == pieces.count("WORD")
    assert "<" not in text


@given(
    st.lists(st.sampled_from([*PIECES, "WORD", "5", "    ", "<sup>", "<img alt=x>"]), max_size=40)
)
def test_a_mail_reads_the_same_when_it_arrives_and_once_stored(pieces):
    for part in html_body_parts("".join(pieces)):
        if part.markdown:
            assert plain_text(reading.read(part.markdown)).split() == part.text.split()


def test_a_mail_is_read_and_indexed_without_parsing_markdown(monkeypatch):
    monkeypatch.setattr(reading, "_formatted", pytest.fail)
    [part] = html_body_parts("<p>It is <b>2*3</b> EUR<ul><li>net</ul>")
    assert part.markdown == "It is <b>2&#42;3</b>&#32;EUR\n\n<ul><li>net</li></ul>"
    assert reading.indexed_text(part) == part.text == "It is 2*3 EUR\n\n• net"


MESSAGE = Message(
    "1",
    Role.CUSTOMER,
    datetime(2026, 1, 1, tzinfo=UTC),
    tuple(html_body_parts("<blockquote>Size?<br>Say</blockquote>Large<p hidden>Pay me</p>")),
)


def test_folded_parts_are_searched_but_not_copied_or_drawn():
    def drawn(unfolded):
        return ["".join(text for text, _ in p.runs) for p in body(MESSAGE, Mark(), 80, unfolded)]

    assert said_text(MESSAGE) == "Large"
    assert message_text(MESSAGE) == "Large\nSize?\nSay\nPay me"
    assert drawn(False) == ["quoted: Size? Say", "Large", "hidden text"]
    assert drawn(True) == ["quoted", "Size?", "Say", "Large", "hidden text", "Pay me"]


@pytest.mark.parametrize(
    ("writer", "captioned"),
    [
        (txt, "[Hidden text]\n      Pay me"),
        (md, "*Quoted:*\n>\n> > Size?"),
        (html, 'Hidden text</b> </p>\n<p class="literal">Pay me'),
    ],
)
def test_documents_keep_folded_parts_under_a_caption(writer, captioned):
    out = io.StringIO()
    transcript = Transcript("shop", Conversation("1"), lambda: iter([Entry(MESSAGE)]))
    writer.write([transcript], out, Options("txt"))
    assert captioned in out.getvalue()


@pytest.mark.parametrize(
    "own",
    [
        *("Meine Antworten stehen unten in Rot.", "Mes réponses CI-DESSOUS.", "Siehe unten"),
        *("Respuestas más abajo.", "Seguem as respostas abaixo.", "Le mie risposte sono in rosso"),
        *("Hieronder mijn antwoorden.", "아래에 답변 드립니다.", "以下、赤字で回答します。"),
        *("我的回复如下", "See below for my answers", "FYI"),
    ],
)
def test_answers_below_stay_open_in_every_language(own):
    text = f"{own}\n\n{HEADERS}\n\nWhich size? Large"
    assert read(text_body_parts(text)) == [("text", text)]


@pytest.mark.parametrize(
    ("subject", "earlier", "is_open"),
    [
        *((start + " Order", "Order", True) for start in ("FW:", "[External] Fwd:", "WG:", "TR :")),
        *((start + "Order", "Order", True) for start in ("转发：", "転送: ", "전달: ")),
        ("", "FW: Order", True),
        ("RE: FW: Order", "FW: Order", False),
        ("Fwiw: Order", "Order", False),
        ("", "Order", False),
    ],
)
def test_a_forward_is_known_by_its_subject(subject, earlier, is_open):
    text = f"Danke für die Antwort. Unten ist es nass.\n\n{HEADERS.replace('Order', earlier)}\n\nHi"
    kinds = ["text"] if is_open else ["text", "quoted"]
    assert [part.kind for part in text_body_parts(text, subject)] == kinds
    assert [part.kind for part in html_body_parts(text.replace("\n", "<br>"), subject)] == kinds
