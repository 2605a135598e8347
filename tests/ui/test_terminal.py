"""Right-to-left text on a terminal that does not reorder it, and the terminal's own cursor."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.ui.test_open_files import saved
from tui.config.settings import load_settings
from tui.errors import SettingsError
from tui.search.matches import text_pattern
from tui.ui.layout.bidi import glyphs, reordered
from tui.ui.layout.formatted import formatted
from tui.ui.layout.text import MATCH, highlighted, lines_of, paragraphs, plain, width_of

ORDER = "ההזמנה 4471 לא הגיעה"
DRAWN = f"{'לא הגיעה'[::-1]} 4471 {'ההזמנה'[::-1]}"


def drawn(blocks, width):
    return [plain(reordered(line)).replace("\xa0", " ") for line in lines_of(blocks, width)]


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("אב 12.50 גד!", ["!", "ד", "ג", " 12.50 ", "ב", "א"]),
        ("אב (גד)", ["(", "ד", "ג", ") ", "ב", "א"]),
        ("אב iPhone (red)", ["iPhone (red) ", "ב", "א"]),
        ("א\u05b8ב 👩\u200d💻", ["👩\u200d💻 ", "ב", "א\u05b8"]),
        ("بَيت", ["\ufe96", "\ufef4", "\ufe91\u064e"]),
        ("Say אב גד now", ["Say ", "ד", "ג", " ", "ב", "א", " now"]),
    ],
)
def test_a_line_from_left_to_right(text, cells):
    assert drawn(paragraphs(text), 40)[0].strip() == "".join(cells)


def test_lines_are_wrapped_first_and_keep_their_paragraphs_direction():
    assert drawn(paragraphs("אב גד הו Pro זח"), 9) == [
        " " + "אב גד הו"[::-1],
        "   " + "זח"[::-1] + " Pro",
    ]


def test_a_list_has_its_markers_on_the_right_and_a_table_keeps_its_columns():
    assert drawn(formatted("1. אב", 14), 14) == [" " * 9 + "בא" + " .1"]
    table = drawn(formatted("|name|city|\n|-|-|\n|אב|גד|", 30), 30)
    assert table[-1].split("│") == ["  בא ", "   דג"]


def test_an_amount_with_a_currency_sign_is_not_cut_in_a_table():
    source = "|what|price|\n|-|-|\n|a very long name of a thing|₪1,299,000.00|"
    assert any("₪1,299,000.00" in line for line in drawn(formatted(source, 26), 26))


def test_a_highlight_stays_on_its_letters():
    line = reordered(highlighted(paragraphs(ORDER)[0].runs, text_pattern("זמנ")))
    assert [text for text, style in line if style.endswith(MATCH)] == ["זמנ"[::-1]]
    assert plain(line) == DRAWN


@given(st.text("אבلاب\u064e\u05b8\u0640\u200c\u200d\u0600a1٢ ([)]·│日👩\ufe0f\x85", max_size=20))
def test_reordering_keeps_every_character_and_the_width(text):
    for line in [[(text, "")], *lines_of(paragraphs(text), 8)]:
        kept = sorted(at for glyph in glyphs(line) for at in range(glyph.start, glyph.end))
        assert kept == list(range(len(plain(line))))
        assert len(plain(reordered(line))) == len(plain(line))
        if "\u200d" not in text and "\ufe0f" not in text:  # these join whatever they are beside
            assert width_of(reordered(line)) == width_of(line)


def chats(tmp_path, *names):
    rows = [
        f"{name},{speaker},{text},2026-03-0{day}T10:0{n}Z"
        for day, name in enumerate(names, 1)
        for n, (speaker, text) in enumerate([("customer", name), ("agent", "Noted")])
    ]
    return saved(tmp_path / "chats.csv", "\n".join(["conversation_id,role,text,time", *rows]))


def ends_of(user, text):
    y = max(y for y, line in enumerate(user.lines) if text in line)
    x = user.lines[y].rindex(text)
    return (x, y), (x + len(text) - 1, y)


async def test_the_palette_reorders_every_pane_and_copies_stay_as_written(
    start, home, tmp_path, clipboard
):
    async with start(profile=chats(tmp_path, ORDER)) as user:
        await user.sees(ORDER)
        await user.do("ctrl+p")
        await user.type("arabic")
        await user.do("enter")
        assert "ההזמנה" not in user.screen
        assert DRAWN in user.pane("ConversationPane")[0]
        assert load_settings(home).reorders
        await user.do("enter", "k", "y")
        assert any(row.endswith(DRAWN) for row in user.transcript)
        user.app.clear_notifications()
        await user.drag(*ends_of(user, DRAWN[-11:]))
        assert clipboard == [ORDER, "ההזמנה 4471"]
        await user.do("i")
        await user.sees(f"Id: {DRAWN}")
        assert "ההזמנה" not in user.screen
        await user.drag(*reversed(ends_of(user, DRAWN[-6:])))
        assert clipboard[-1] == "ההזמנה"
        for shown, written in [(DRAWN[:8], ORDER[-8:]), (f"Id: {DRAWN}", f"Id: {ORDER}")]:
            user.app.clear_notifications()
            await user.drag(*ends_of(user, shown))
            assert clipboard[-1] == written
        await user.do("escape", "/")
        await user.type("אבג")
        await user.do("left")
        assert at_cursor(user)[1].startswith("גבא")
        await user.do("escape", "ctrl+r")
        assert DRAWN not in user.screen
        assert not load_settings(home).reorders


def test_a_wrong_setting_names_the_choices(home):
    home.settings.parent.mkdir(parents=True, exist_ok=True)
    home.settings.write_text('right_to_left = "yes"')
    with pytest.raises(SettingsError, match='right_to_left cannot be "yes"'):
        load_settings(home)


def at_cursor(user):
    x, y = user.app.cursor_position
    return user.lines[y][:x], user.lines[y][x:]


async def test_the_cursor_follows_what_is_chosen(start, tmp_path):
    async with start(profile=chats(tmp_path, "Cyra", "Bo", "Abel")) as user:
        await user.sees("Cyra")
        await user.do("j", "j")
        assert "Cyra" in at_cursor(user)[1][:12]
        await user.do("enter")
        assert at_cursor(user)[1].startswith("›█ Agent")
        await user.do("k")
        assert at_cursor(user)[1].startswith("›█ Customer")
        await user.do("T", "j")
        assert at_cursor(user)[1].split()[0] == list(user.app.theme_files)[1]
        await user.do("escape", "escape", "O")
        assert at_cursor(user)[1].startswith("▌")


@pytest.mark.parametrize(
    ("key", "typed", "row"), [("s", "Noted", "Bo"), ("ctrl+p", "copy", "Copy w")]
)
async def test_the_cursor_goes_between_a_field_and_its_list(start, tmp_path, key, typed, row):
    async with start(profile=chats(tmp_path, "Cyra", "Bo", "Abel")) as user:
        await user.do(key)
        await user.type(typed)
        await user.settle()
        assert at_cursor(user)[0].endswith(typed)
        await user.do("down")
        assert row in at_cursor(user)[1][:12]
        await user.do("backspace")
        assert at_cursor(user)[0].endswith(typed[:-1])
