"""Writing a report from the export dialog, and the overview's verdicts."""

from dataclasses import replace

import pytest

from tests.export.workbooks import sheets
from tests.overview.test_report import judged  # noqa: F401
from tests.ui.test_overview import listed, rows

pytestmark = pytest.mark.usefixtures("judged")


async def test_the_overviews_period_as_a_workbook(start, out):
    async with start() as user:
        await user.do("O", "e")
        assert ("Report of the overview (3 chats)" in user.screen) > ("Attachments" in user.screen)
        await user.do("enter")
        await user.until(lambda: "Saved a report of 3 chats" in str(user.toasts))
    [path] = out.glob("report-*.xlsx")
    assert [row.get("Verdict") for row in sheets(path)["Chats"]] == [None, "pass", "fail"]


async def test_marked_chats_redacted_after_a_preview(start, out):
    async with start() as user:
        await user.do("j", "space", "space", "e", "left", "tab", "right", "tab", "space", "enter")
        await user.sees("Ysolde Wrenfield»")
        await user.answer("h", "slow")
        await user.do("enter")
        await user.until(lambda: "Saved a report of 2 chats" in str(user.toasts))
    [path] = out.glob("report-*-redacted.csv")
    text = path.read_text(encoding="utf-8")
    assert ("Too [hidden 1] #tone" in text, "Ysolde" in text) == (True, False)


async def test_a_figure_of_verdicts_lists_its_chats(start):
    async with start() as user:
        await user.do("O", "tab", "tab", "tab")
        assert rows(user)[0].startswith("Priya Nair 2 2 1")
        await user.do("enter", "down", "down", "enter")
        assert (len(listed(user)), "Priya Nair · Passed" in user.lines[0]) == (1, True)
        await user.do("escape", "tab", "tab", "right", "enter")
        assert "Reviewed · 2 chats" in user.lines[0]


async def test_the_round_is_offered_while_a_chat_is_read(start):
    async with start() as user:
        await user.answer("R", "5")
        await user.do("enter", "e", "shift+tab", "right")
        assert "Report of the round (1 chat)" in user.screen


async def test_a_search_is_reported_with_its_words(start, out):
    async with start() as user:
        await user.do("s", *"question OR priya", "tab", "e", "left", "enter")
        await user.until(lambda: "Saved a report of 3 chats" in str(user.toasts))
    [path] = out.glob("report-*.xlsx")
    assert "searched for: question OR priya" in str(sheets(path)["Summary"])


async def test_the_overview_of_a_round_counts_chats_from_before_the_lists_period(start):
    async with start() as user:
        pane = user.app.screen.conversations
        pane.apply(replace(pane.filters, since="1d"))
        await user.do("s", *"question", "tab")
        await user.answer("R", "5")
        await user.do("O", "e")
        assert "Report of the overview (1 chat)" in user.screen
