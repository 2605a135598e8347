import re
from pathlib import Path

import pytest

import tui.ui
from tests.chats import make_chat
from tui.config.debug import crash_report
from tui.ui.keys import ACTIONS


def test_every_action_has_a_method():
    source = "".join(
        p.read_text(encoding="utf-8") for p in Path(tui.ui.__file__).parent.rglob("*.py")
    )
    assert set(ACTIONS) <= set(re.findall(r"def action_(\w+)", source))


async def test_every_action_is_in_help_and_in_the_palette(start, add_profile):
    add_profile()
    async with start(size=(100, 40)) as user:
        await user.do("?")
        shown = user.screen
        pager = user.app.screen.query_one("Pager")
        while pager.scroll_y < pager.max_scroll_y:
            await user.do("pagedown")
            await user.pilot.wait_for_scheduled_animations()
            shown += user.screen
        await user.do("escape", "ctrl+p")
        offered = ""
        for _ in range(7):
            offered += user.screen
            await user.do("pagedown")
        assert all(a.label in shown and a.label in offered for a in ACTIONS.values())
        await user.type("add prof")
        await user.do("enter")
        assert "More options" in user.screen


async def test_keys_are_remapped_and_a_misspelt_action_is_named(start, add_profile, home):
    home.settings.write_text('[keys]\nflag = ["q", "ctrl+b"]\nexprot = "X"', encoding="utf-8")
    add_profile([make_chat()])
    async with start(size=(160, 30)) as user:
        assert ('"export"' in user.toasts, " q flag" in user.lines[-1]) == (True, True)
        for key, flagged in (("m", False), ("q", True), ("ctrl+b", False)):
            await user.do(key)
            assert ("⚑" in user.screen) == flagged


async def test_a_users_theme_can_be_chosen_and_is_remembered(start, add_profile, home):
    home.themes.mkdir()
    (home.themes / "plum.toml").write_text('[colors]\nbackground = "#220022"', encoding="utf-8")
    add_profile([make_chat()])
    async with start() as user:
        await user.do("T", "G", "enter")
    async with start() as user:
        [*_, blank] = user.app.screen.transcript.render_line(25)
        assert blank.style.bgcolor.name == "#220022"


async def test_without_colour_the_speakers_and_both_cursors_show(start, add_profile, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    add_profile([make_chat()])
    async with start() as user:
        await user.do("enter")
        assert all(sign in user.screen for sign in ("Customer", "›█ Bot", "▌  Kettle"))
        for strip in user.app.screen._compositor.render_strips():
            for segment in strip:
                if segment.text.strip(" │"):
                    ink, paper = segment.style.color.triplet, segment.style.bgcolor.triplet
                    assert len(set(ink)) == 1
                    assert abs(ink.red - paper.red) > 90


async def test_a_crash_report_holds_no_values(start, add_profile, monkeypatch):
    def broken(conversation, *rest):
        raise KeyError(conversation.title)

    monkeypatch.setattr("tui.ui.conversations.conversation_lines", broken)
    add_profile([make_chat("Okapi")])
    printed = []
    monkeypatch.setattr(
        "tui.ui.app.Backscroll.panic", lambda app, text: printed.append(text.plain) or app.exit()
    )
    with pytest.raises(KeyError) as caught:
        async with start(settle=False) as user:
            await user.app._exception_event.wait()
    assert "in broken" in crash_report(caught.value)
    assert ("KeyError" in printed[0], "Okapi" in printed[0]) == (True, False)
