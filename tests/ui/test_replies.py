import asyncio

from tests.cli.test_replies import with_reply


async def test_a_reply_shows_what_it_answers_however_far_back(start, add_profile, backscroll):
    with_reply(add_profile, between=150)
    await asyncio.to_thread(backscroll, "export", "1001")
    async with start("1001") as user:
        assert "┌ In reply to Agent Ines · Tuesday at 9?" in user.screen


async def test_a_redacted_copy_hides_a_value_that_the_excerpt_cuts(start, add_profile, clipboard):
    with_reply(add_profile, "so " * 28 + "call +49 151 2345 6789 now")
    async with start("1001", (200, 30)) as user:
        y, line = next((y, line) for y, line in enumerate(user.lines) if "+49 151…" in line)
        await user.drag((line.index("+49"), y), (line.index("151…") + 3, y))
        await user.do("Y")
        assert clipboard[-1] == "[phone 1]…"


async def test_dragging_marks_what_is_struck_out(start, add_profile, clipboard):
    with_reply(add_profile, "was ~~49~~ 39, ring ~~+49 151 2345 6789~~ now")
    async with start("1001", (200, 30)) as user:
        y, line = next((y, line) for y, line in enumerate(user.lines) if "was 49 39" in line)
        await user.drag((line.index("was"), y), (line.index(" now"), y))
        await user.do("Y")
        assert clipboard == [
            "was ~~49~~ 39, ring ~~+49 151 2345 6789~~",
            "was ~~49~~ 39, ring ~~[phone 1]~~",
        ]
