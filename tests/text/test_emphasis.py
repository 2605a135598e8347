"""Struck-out text in plain formats, and marks beside scripts that have no spaces."""

import json

import pytest

from tests.export.transcripts import START, export, transcript
from tests.text.views import VIEWS, answer
from tui.model import Message, Role
from tui.providers.kore.markup import text_parts
from tui.text.blocks import Style, flat_lines
from tui.text.email import html_body_parts
from tui.text.parts import html_parts, html_text, indexed_text, markdown_parts, own_text, read

STRUCK = [
    *(f"Now <{tag}>49 EUR</{tag}> 39" for tag in ("s", "del", "strike")),
    "Now <s><b>49</b> EUR </s>39",
    'Now <span style="color:red; TEXT-DECORATION: line-through">49 EUR</span> 39',
    'Now <font style="text-decoration-line: underline line-through">49 EUR</font> 39',
]


@pytest.mark.parametrize("reader", [markdown_parts, html_parts, html_body_parts, text_parts])
@pytest.mark.parametrize("source", STRUCK)
def test_struck_out_html_is_marked(reader, source):
    [part] = reader(source)
    assert own_text(part) == html_text(source) == "Now ~~49 EUR~~ 39"
    assert indexed_text(part) == "Now 49 EUR 39"


@pytest.mark.parametrize("view", VIEWS)
def test_only_views_that_cannot_draw_the_line_have_marks(view):
    right = "~~49~~ 39" if view in ("txt", "csv", "copy") else "49 39"
    for source in ("~~49~~ 39", "<s>49</s>39"):
        assert VIEWS[view](answer(source)).strip() == right


def test_a_style_sheet_strikes_out_and_json_shows_it():
    parts = html_body_parts(
        "<style>.old{text-decoration:line-through}</style><i class=old>49</i>39"
    )
    record = json.loads(export("jsonl", transcript(Message("m", Role.AGENT, START, tuple(parts)))))
    assert record["text"] == "~~49~~ 39"


def test_rows_cells_and_items_can_be_struck_out():
    css = 'style="text-decoration:line-through"'
    source = f"<table><tr {css}><td>a<td>1<tr><td>b<td {css}>2</table><ul><li {css}>c</li></ul>"
    assert own_text(*html_parts(source)) == "~~a~~ | ~~1~~\nb | ~~2~~\n• ~~c~~"


def styled(part):
    spans = (span for line in flat_lines(read(part.markdown)) for span in line)
    return [span.text for span in spans if span.style != Style.PLAIN]


@pytest.mark.parametrize("reader", [markdown_parts, text_parts])
@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("*배송 중*입니다", ["배송 중"]),
        ("주문이 _배송 중_입니다", ["배송 중"]),
        ("금액은 *5,000원*이고 *PDF*로", ["5,000원", "PDF"]),
        ("ご注文は*配送中*です", ["配送中"]),
        ("これは_重要_です", ["重要"]),
        ("您的订单*已发货*了，请点击*确认*按钮", ["已发货", "确认"]),
        ("~~무료~~입니다", ["무료"]),
        ("原价~~49元~~现价39元", ["49元"]),
        ("**张*明**的订单", ["张*明"]),
    ],
)
def test_emphasis_needs_no_space_beside_it(reader, source, words):
    assert styled(*reader(source)) == words


def test_kores_tilde_slants_before_a_particle():
    assert styled(*text_parts("~배송 중~입니다")) == ["배송 중"]


@pytest.mark.parametrize("reader", [markdown_parts, text_parts])
@pytest.mark.parametrize(
    "source",
    [
        *("长度*宽度*高度", "単価*数量*税率", "長さ*幅*高さ", "가로*세로*높이", "注 *含长*宽*高"),
        *("김*수 박*영", "张*明和李*华", "請求書_最新_版", "견적서_최종_수정.pdf"),
        *("안녕하세요~반갑습니다~", "월~금 오전~오후", "好的~~马上处理~~"),
    ],
)
def test_sums_masks_and_tones_stay_as_written(reader, source):
    assert own_text(*reader(source)) == source
