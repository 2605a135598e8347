import pytest

from tests.export.transcripts import said
from tui.model import Entry
from tui.text.parts import answered_text


@pytest.mark.parametrize("figure", ["1 200 000 000", "12000000000元", "1,200,000.50"])
@pytest.mark.parametrize("before", ["so " * 30 + "pay ", "价" * 94])
def test_a_replys_excerpt_never_ends_in_half_a_figure(before, figure):
    entry = Entry(said("This one"), answered=said(before + figure))
    assert answered_text(entry) == f"{before.rstrip()}…"
