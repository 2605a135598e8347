"""Formatting never changes a word or a figure, in any view."""

import pytest

from tests.export.transcripts import export, said, transcript
from tests.text.views import VIEWS, answer, md_source, screen, txt
from tui.library.chats.links import links
from tui.model import Kind, Part
from tui.text.blocks import Style, flat_lines
from tui.text.parts import html_parts, html_text, read

AS_WRITTEN = [
    "The box is 30*20*15 cm and the total is 2*19*3 EUR. Dial *123*1# to check.",
    "We sent it to 138****5678 and 139****1234, and to j***n@e***.com. Card **** **** **** 4242.",
    r"Open \\files01\public\_forms and C:\Users\pat\.config\*.ini then edit __init__.py",
    r"Look in C:\Program Files\_old\(x86)\#1 or logs\*.txt and ..\*.log",
    r"Refund: \( 80 \times 0.75 = 60 \) and $$ 15\% \times a *b* c $$",
    "SSN ***-**-1234 or ***-**-9876, 2**3 + 4**2, (a+b)*c*(d+e), *#06# or *100*",
    "长*宽*高 30*20，张**先生和李**女士，김*수 박*영，3~~5天 7~~9天",
    "Use *.txt or file.* with *args and **kwargs, __name__, snake_case_name and _a_.py",
    "I don`t know and can`t say",
    "Enter <order number>, then <code> and <address> if a<b and c>d. Use the <b> tag.",
    "Write to <b class> <script>alert(1)</script> <!-- hi --> </div> <input> <link>",
    "total[1](2) and [x](y)",
    "See https://shop.example/a?b=1&copy=2&x_y_z=3",
    "> 100 EUR ships free",
    ">= 5 kg",
    "# 48213 is your order",
    "********",
    "* * * * 4242",
    "~~~ Welcome ~~~",
    "[1]: https://shop.example/policy",
    "007. Bond",
    "Use src/**/*.ts and test/**/*.js, not **/dist/** or a/**/b and c/**/d",
    "(a+b)**2 + (c+d)**2",
    "尾号**1234和**5678",
    "张**的订单和李**的订单",
    "浦东新区**路**号",
    "好的~~马上处理~~",
    r"Match (\+49|0)\d+ or \$\d+ or \*\.txt, as DOMAIN\_svc",
    """"*" matches all, and so does '*' or "*" again""",
    "__FILE__ and __CLASS__",
    "Write to <pat@shop.example> with <order:id>. The <br> tag breaks a line.",
    "# of items: 3",
]
READ = [
    ("Redo:\n\n2. Unplug it\n5. Hold reset\n9. Pair", "Redo: 2. Unplug it 5. Hold reset 9. Pair"),
    ("1. a\n1. b\n1) c", "1. a 1. b 1) c"),
    ("80\n- 20\n+ 5\n* 2\n\nis 130", "80 - 20 + 5 * 2 is 130"),
    ("\\[\n\\frac{60}{12}\n- x\n\\]", "\\[ \\frac{60}{12} - x \\]"),
    (r"138\*\*\*\*5678 costs \$5, \*not bold\*, 2\*3", "138****5678 costs $5, *not bold*, 2*3"),
    (
        "**Note:**go, **10**kg, **a *b***, ***c***, _d e_, __f g__",
        "Note:go, 10kg, a b, c, d e, f g",
    ),
    ("**Card 138****5678** is `a*b*c`", "Card 138****5678 is a*b*c"),
    (
        "**注意：**退款三天。请点击**「我的订单」**查看。",
        "注意：退款三天。请点击「我的订单」查看。",
    ),
    ("**배송비(3,000원)**는 무료입니다.", "배송비(3,000원)는 무료입니다."),
    ("Thanks,<br/>Team Q&amp;A caf&eacute;", "Thanks, Team Q&A café"),
    ('<b>free</b> for <font color="red">30 days</font>', "free for 30 days"),
    (
        "10<sup>3</sup>, 1<sup>st</sup>, H<sub>2</sub>O",
        "10^3, 1st, H2O",
    ),
    ('<ol start="4"><li>a<li value="9">b</ol>', "4. a 9. b"),
    ("<style>p { color: red }</style><div>\n\n**Hi**\n\n</div>", "Hi"),
    (
        'Pick:\n<button data-message="Track my parcel">Track</button> <button>Human</button>',
        "Pick: [Track] [Human]",
    ),
    (
        "[查询订单](abbr:查询订单) or [Talk to us](abbr:talk%20to%20us)",
        "[查询订单] or [Talk to us]",
    ),
    (
        '<form data-format="json">\n  <label for="o">Order number</label>\n'
        '  <input type="text" name="o" />\n  <input type="hidden" value="t0ken">\n'
        '  <button data-size="small">Send</button>\n</form>',
        "[form] Order number […] [Send]",
    ),
    ("<select><option>S<option>M</select>", "[S][M]"),
    ("```sh\nls *.py\n```", "sh ls *.py"),
    ("**Note: **the **PDF**s, App**扫码**, و**الشحن**", "Note: the PDFs, App扫码, والشحن"),
    (r"max\_retry\_count, pat\_doe@a.test \[1\]", "max_retry_count, pat_doe@a.test [1]"),
    ("Net\n+ VAT", "Net + VAT"),
    ("## :-:", ":-:"),
    ("*Your PIN\n***", "*Your PIN ***"),
    ("## Returns ##", "Returns"),
    ('<ol type="a"><li>x<li>y</ol><ol type="I" start="4"><li>z</ol>', "a. x b. y IV. z"),
    ("<code>a *b* c</code> 5<small>99</small>", "a *b* c 5 99"),
]


def one_line(text):
    return " ".join(text.replace("│", " ").split())


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize(("source", "right"), [*((text, text) for text in AS_WRITTEN), *READ])
def test_an_answer_reads_the_same_everywhere(view, source, right):
    assert one_line(VIEWS[view](answer(source))) == right


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize(
    ("source", "cells"),
    [
        (
            "| Task | Command |\n|---|---|\n| Find | `cat a | grep B` then go |\n"
            "| Fee | 5 | waived |",
            "Task Command Find cat a grep B then go Fee 5 waived",
        ),
        (
            "| Plan | Has |\n|---|---|\n| Basic | 5 GB<br>Email |\n"
            "| Plus | <ul><li>50 GB</li><li>Phone</li></ul> |\nThanks",
            "Plan Has Basic 5 GB Email Plus 50 GB Phone Thanks",
        ),
        (
            "<table><caption>Sizes</caption><tr><th>Size<th>Price"
            "<tr><td>S</td>new<td>9 EUR</table>",
            "Sizes Size Price S new 9 EUR",
        ),
        ("<table><tbody><tr><td>S</td><td>cut off", "S cut off"),
    ],
)
def test_every_cell_is_shown(view, source, cells):
    shown = VIEWS[view](answer(source)).split()
    assert " ".join(word for word in shown if word.isalnum()) == cells
    assert "<" not in "".join(shown)


@pytest.mark.parametrize(
    ("source", "right"),
    [
        ("|a|b|c|\n|-|-|\n|1|2|3|", "a | b | c\n1 | 2 | 3"),
        ("<table><tr><td rowspan=2>a<td>1<tr><td>2<tr><td>b<td>3</table>", "a | 1\n | 2\nb | 3"),
        ("1. A\n  - x\n  - y\n2. B\n - z\n\nEnd", "1. A\n   • x\n   • y\n2. B\n   • z\n\nEnd"),
        ("    Hello **Pat**,\n    it shipped.", "Hello Pat,\nit shipped."),
        ("<div>\n    <b>A</b>\n    B\n</div>", "A\nB"),
    ],
)
def test_cells_and_items_are_in_their_places(source, right):
    assert VIEWS["copy"](answer(source)) == right


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize(
    ("source", "line"),
    [
        ('{\n  "a": [\n    "b"\n  ]\n}', '    "b"'),
        ("Set:\n\n    a:\n        b: *x*", "    b: *x*"),
        ("<pre>\nif a:\n\n    - *b*\n</pre>", "    - *b*"),
    ],
)
def test_code_without_a_fence_keeps_its_indentation_and_marks(view, source, line):
    assert line in VIEWS[view](answer(source)).replace("\xa0", " ")


@pytest.mark.parametrize(
    ("source", "written"),
    [
        ("```python\nx\n```", "```python\nx\n```"),
        ("```SAVE20\nx\n```", "SAVE20\n\n```\nx\n```"),
        ("```go\n```", "go\n\n```\n\n```"),
    ],
)
def test_only_a_languages_name_stays_on_the_fence(source, written):
    assert md_source(answer(source)) == written


@pytest.mark.parametrize("source", ["138****5678", "*.txt or *.log", "9.99* or 19.99*\nnext"])
def test_markdown_does_not_escape_a_mark_without_a_partner(source):
    assert md_source(answer(source)) == source.replace("\n", "  \n")


@pytest.mark.parametrize("after", ["، ثم", "؟", "👉ok", "—then"])
def test_an_address_ends_before_other_punctuation_and_emoji(after):
    assert [link.url for link in links(answer(f"https://a.test/x{after}"))] == ["https://a.test/x"]


def test_a_narrow_table_never_cuts_a_figure_in_two():
    source = "| IBAN | Note | Sum |\n|-|-|-|\n| DE89370400440532013000 | paid now | 1,250.00 |"
    for width in range(34, 60):
        assert {"DE89370400440532013000", "1,250.00"} <= set(screen(answer(source), width).split())


def test_bold_beside_cjk_punctuation_is_bold():
    [line] = flat_lines(read("**注意：**退款。请点击**「我的订单」**查看，**배송비(3,000원)**는"))
    bold = [span.text for span in line if Style.BOLD in span.style]
    assert bold == ["注意：", "「我的订单」", "배송비(3,000원)"]


def test_markdown_keeps_a_bots_line_breaks():
    assert md_source(answer("Hours\nMon 9-17\n**Closed** Sunday")).split("  \n") == [
        "Hours",
        "Mon 9-17",
        "**Closed** Sunday",
    ]


def test_the_json_record_keeps_the_marks():
    assert '"text": "**Done** <b>now</b>"' in export(
        "jsonl", transcript(answer("**Done** <b>now</b>"))
    )


def test_addresses_show_decoded_and_end_where_cjk_begins():
    message = answer(
        "访问https://a.test/help查看，或 https://a.test/faq（问题）。"
        "[手册](https://a.test/文档.pdf) "
        "https://a.test/%E6%96%87%20x%E2%80%AE 5[1](https://a.test/n)"
    )
    assert screen(message).endswith(
        "手册 (https://a.test/文档.pdf) https://a.test/文%20x%E2%80%AE 5[1] (https://a.test/n)"
    )
    paths = [link.url.removeprefix("https://a.test/") for link in links(message)]
    assert paths == ["help", "faq", "文档.pdf", "%E6%96%87%20x%E2%80%AE", "n"]
    assert [link.url for link in links(said("见https://a.test/x查看"))] == ["https://a.test/x"]


@pytest.mark.parametrize("image", ["![QR]({})", '<img width="9" src="{}" alt="QR">'])
@pytest.mark.parametrize("view", VIEWS)
def test_a_data_image_becomes_an_attachment(view, image):
    message = answer(f"Scan {image.format('data:image/png;base64,' + 'iVBO' * 9000)} then pay.")
    shown = VIEWS[view](message)
    assert "Scan [image QR] then pay." in shown
    assert "iVBO" not in shown + export("json", transcript(message))
    file = message.parts[-1]
    assert (file.kind, file.title, file.fields[1]) == (
        Kind.ATTACHMENT,
        "QR",
        ("size", "27,000 bytes"),
    )


@pytest.mark.parametrize("view", VIEWS)
def test_a_customers_text_is_as_typed_without_direction_marks(view):
    typed = (
        "**Hi** <b>x</b> &amp; \u202a+44 20 7946 0958\u202c @\u2068Pat\u2069 \u202egpj.exe\u200f"
    )
    assert (
        one_line(VIEWS[view](said(typed))) == "**Hi** <b>x</b> &amp; +44 20 7946 0958 @Pat gpj.exe"
    )


def test_a_long_answer_has_no_marks_in_plain_text():
    assert "*" not in txt(answer("**Step** done.\n\n" * 3000))


@pytest.mark.parametrize(
    ("source", "text"),
    [
        (
            "<p>Two ways:</p><ul><li>by post</li><li>in a shop</li></ul>",
            "Two ways:\n• by post\n• in a shop",
        ),
        (
            'See <a href="https://a.test/t_1"><b>the terms</b></a>',
            "See the terms (https://a.test/t_1)",
        ),
        (
            "<b>*not* _Markdown_</b> `here`\n- a\n# b\n[c](/d)",
            "*not* _Markdown_ `here`\n- a\n# b\n[c](/d)",
        ),
        (
            "Fish &amp; chips, &pound;7, <order id> <https://a.test>",
            "Fish & chips, £7, <order id> <https://a.test>",
        ),
        ('<a href="/a?x=1&copy=2&amp;y">it</a>', "it (/a?x=1&copy=2&y)"),
        ("one<br><br>two<br>\nthree", "one\n\ntwo\nthree"),
    ],
)
def test_html_without_markdown(source, text):
    [part] = html_parts(source)
    assert (part.text, html_text(source)) == (text, text)


def test_html_that_is_too_long_to_read_is_as_written_and_not_as_escaped():
    source = "&lt; *a " * 30_000
    assert (html_parts(source), html_text(source)) == ([Part(Kind.TEXT, source)], source)
