import base64
import io
import threading
from datetime import UTC, datetime, timedelta
from functools import partial

import pytest
import time_machine
from PIL import Image
from textual import events

from tests.chats import make_chat
from tui.demo.files import content, link
from tui.demo.server import BAD_GATEWAY, Fault, Response
from tui.ui.attachments.graphics import Answers


@pytest.fixture(autouse=True)
def out(tmp_path, monkeypatch):
    (folder := tmp_path / "downloads").mkdir()
    monkeypatch.setattr("platformdirs.user_downloads_path", lambda: folder)
    return folder


def with_file(name):
    chat = make_chat(turns=1)
    chat.turns[0].file = name
    return chat


def is_download(request):
    return request.path.startswith("/files/")


def downloads(server):
    return len(list(filter(is_download, server.requests)))


async def test_enter_shows_a_picture_whose_link_has_expired_and_d_saves_it(start, add_profile, out):
    server = add_profile([chat := with_file("lid.jpg")])
    async with start(chat.id) as user:
        await user.do("k")
        assert (downloads(server), "Enter view" in user.screen) == (0, True)
        with time_machine.travel(datetime.now(UTC) + timedelta(minutes=6)):
            await user.do("enter")
        assert "640 × 480" in user.lines[0]
        assert user.screen.count("▀") > 1500
        assert list(out.iterdir()) == []
        await user.do("d", "enter")
        assert (out / "lid.jpg").read_bytes() == content("lid.jpg")
        assert downloads(server) == 2
        await user.do("escape")
        assert "question 1" in user.current


async def test_another_file_is_fetched_only_to_be_saved(start, add_profile, out):
    server = add_profile([chat := with_file("../statement.pdf")])
    async with start(chat.id) as user:
        await user.do("k", "enter")
        assert ("This is not a picture" in user.screen, downloads(server)) == (True, 0)
        await user.do("escape")
        await user.answer("d", str(out / "claims"))
        assert (out / "claims" / "statement.pdf").read_bytes() == content("statement.pdf")
        await user.do("j", "d")
        assert "no attachment" in user.toasts


async def test_a_failure_is_shown_and_a_slow_file_holds_up_no_key(start, add_profile):
    server = add_profile([chat := with_file("lid.jpg")])
    server.inject(Fault(BAD_GATEWAY, when=is_download))
    async with start(chat.id) as user:
        await user.do("k", "enter")
        assert "HTTP 502" in user.screen
        slow = server.inject(Fault(None, when=is_download, gate=threading.Event()))
        await user.press("r")
        await user.until(slow.reached.is_set)
        assert "Fetching" in user.screen
        await user.do("escape", "enter")
        assert "▀" in user.screen


async def test_pictures_in_the_text_show_offline_and_sources_still_unfold(start, add_profile):
    chat = make_chat(turns=1)
    chat.turns[0].sources = (("Returns", "The passage."),)
    chat.turns[0].answer = " ".join(
        f"![{name}](data:image/png;base64,{base64.b64encode(content(name)).decode()})"
        for name in ("a.png", "b.jpg")
    )
    add_profile([chat])
    async with start(chat.id):
        pass
    async with start(chat.id, offline=True) as user:
        await user.do("enter", "enter")
        assert ("a.png" in user.lines[0], "1 of 2" in user.lines[0]) == (True, True)
        await user.do("j")
        assert ("b.jpg" in user.lines[0], "▀" in user.screen) == (True, True)
        await user.do("escape", "enter", "G", "enter")
        assert "The passage." in user.screen


async def test_the_export_dialog_includes_attachments_but_not_when_redacting(
    start, add_profile, out
):
    add_profile([chat := with_file("lid.jpg")])
    async with start(chat.id) as user:
        await user.do("e", "down", "right", "down", "down", "down", "down", "right", "enter")
        assert ("cannot go with a redacted" in user.screen, list(out.iterdir())) == (True, [])
        await user.do("up", "up", "up", "up", "left", "enter")
        [picture] = out.glob("*-files/*")
        assert picture.read_bytes() == content("lid.jpg")
        assert f"1 file in {picture.parent}" in user.toasts


@pytest.mark.parametrize(
    ("keys", "cell", "sixels"),
    [("j^[6;20;10t^[?61;4;6;22ck", (10, 20), True), ("^[6;0;0t^[?4;6cjk", None, False)],
)
async def test_the_terminals_answers_are_told_from_keys(keys, cell, sixels):
    answers = Answers()
    typed = [key for key in keys if not answers.take(events.Key(key, key))]
    assert (typed, answers.cell, answers.has_sixels) == (["j", "k"], cell, sixels)


@pytest.mark.parametrize("sides", [(1, 1), (4000, 1), (1, 4000), (300, 20)])
async def test_a_picture_of_any_shape_shows_in_any_window(start, add_profile, sides):
    Image.new("RGB", sides, "red").save(file := io.BytesIO(), "PNG")
    server = add_profile([chat := with_file("odd.png")])
    server.inject(Fault(Response(file.getvalue()), when=is_download))
    async with start(chat.id) as user:
        await user.do("k", "enter")
        for size in ((3, 3), (4, 40), (80, 3), (80, 24)):
            await user.pilot.resize_terminal(*size)
            await user.settle()
        assert "▀" in user.screen


async def test_keys_work_while_sixels_are_encoded(start, add_profile, monkeypatch):
    from tui.ui.attachments import widgets  # as late as the app imports it

    encoding, release = threading.Event(), threading.Event()

    def encode(image):
        encoding.set()
        return release.wait(40) and "sixels for {}x{}".format(*image.size)

    async def choose(app):
        return widgets.SixelImage

    monkeypatch.setattr(widgets, "image_to_sixels", encode)
    monkeypatch.setattr("tui.ui.attachments.graphics._choose", choose)
    add_profile([chat := with_file("lid.jpg")])
    async with start(chat.id) as user:
        await user.press("k", "enter")
        await user.until(encoding.is_set)
        await user.press("d")
        assert ("Save 1 file in" in user.screen, "sixels for" in user.screen) == (True, False)
        release.set()
        await user.sees("sixels for 750x560")  # 75 by 28 cells
        encoding.clear()
        user.mouse(events.MouseMove, 50, 10)
        await user.settle()
        assert ("sixels for 750x560" in user.screen, encoding.is_set()) == (True, False)


async def test_keys_work_while_blocks_are_drawn(start, add_profile, monkeypatch):
    from textual_image.renderable import halfcell

    drawing, release, color_of = threading.Event(), threading.Event(), halfcell._map_pixel

    def slowly(pixel):
        drawing.set()
        return release.wait(40) and color_of(pixel)

    monkeypatch.setattr(halfcell, "_map_pixel", slowly)
    add_profile([chat := with_file("lid.jpg")])
    async with start(chat.id) as user:
        await user.press("k", "enter")
        await user.until(drawing.is_set)
        await user.press("d")
        assert ("Save 1 file in" in user.screen, "▀" in user.screen) == (True, False)
        release.set()
        await user.sees("▀" * 75)


async def test_a_stored_link_that_lacks_its_signature_is_renewed(start, add_profile, monkeypatch):
    monkeypatch.setattr("tui.demo.files.link", lambda name: link(name, 300).partition("?")[0])
    add_profile([chat := with_file("lid.jpg")], "kore")
    async with start(chat.id) as user:
        monkeypatch.setattr("tui.demo.files.link", partial(link, seconds=300))
        await user.do("k", "enter")
        assert "640 × 480" in user.lines[0]


@pytest.mark.parametrize("name", ["lid.jpg", "invoice.exe"])
@pytest.mark.parametrize(("provider", "why"), [("zendesk", "malware"), ("dify-console", "minutes")])
async def test_malware_and_a_dead_link_are_explained_and_not_opened(
    start, add_profile, out, monkeypatch, provider, why, name
):
    monkeypatch.setattr("tui.ui.browser._open_in_browser", (opened := []).append)
    chat = with_file(name)
    turn = chat.turns[0]
    turn.form, turn.form_values, turn.file_input = "Claim", (("why", "cracked"),), "photo"
    turn.malware = True
    add_profile([chat], provider)
    async with start(chat.id) as user:
        await user.do("k", "enter")
        assert why in user.screen
        assert not any(offer in user.screen for offer in ("browser", "tries again", "saves it"))
        await user.do("l")
        assert why in user.toasts
        await user.do("d", "enter")
        assert "was not saved" in user.toasts
        await user.do("escape", "l", "enter")
        assert (opened, list(out.iterdir())) == ([], [])
