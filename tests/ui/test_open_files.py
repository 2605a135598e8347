import json
import tempfile
import threading

from tests.export.transcripts import export, said, transcript
from tests.file.opening import log
from tui.export import FORMATS
from tui.library.file_paths import profile_for
from tui.model import Entry
from tui.providers import PLATFORMS
from tui.providers.file.reader import PIECE, Files


def saved(path, text):
    path.write_bytes(text.encode())
    return profile_for((str(path),))


async def test_a_hand_over_is_read_searched_and_exported_and_nothing_is_kept(
    start, home, tmp_path, monkeypatch
):
    monkeypatch.setattr(tempfile, "tempdir", str(home.data))
    entry = Entry(said("The lid is cracked"), gap="Two are missing.", flagged=True, note="Refund")
    profile = saved(tmp_path / "hand-over.csv", export("csv", transcript(entry)))
    async with start(profile=profile) as user:
        await user.sees("marks are not kept")
        await user.do("enter")
        for text in ("The lid is cracked", "Two are missing.", "⚑ flagged", "Refund"):
            await user.sees(text)
        await user.answer("/", "cracked")
        await user.sees("1 of 1")
        await user.press("a", "ctrl+u")
        await user.type("Mine")
        await user.do("enter", "p")
        assert "Profiles" not in user.screen
        await user.do("s")
        await user.type("lid")
        await user.sees("1 chat")
        await user.do("enter", "e")
        user.app.screen.query("TextEntry").first().value = str(tmp_path / "out")
        await user.do(*["right"] * list(FORMATS).index("json"))
        await user.do("down", "down", "space", "enter")  # with internal details, such as notes
        await user.sees("Incomplete: saved 1 message")
        assert list(home.data.iterdir()) == []  # so a kill at any time leaves nothing either
    assert list(home.data.iterdir()) == []
    [file] = (tmp_path / "out").iterdir()
    [chat] = json.loads(file.read_text(encoding="utf-8"))["conversations"]
    assert chat["messages"][0]["note"] == "Mine"


async def test_the_first_chats_can_be_read_while_the_rest_loads(start, tmp_path, monkeypatch):
    go_on, chats = threading.Event(), Files.chats

    def slowly(files):
        for number, chat in enumerate(chats(files)):
            assert number < PIECE or go_on.wait(60)
            yield chat

    monkeypatch.setattr(Files, "chats", slowly)
    lines = "".join(log(f"Question {n}", f"Answer {n}") for n in range(PIECE + 50))
    async with start(profile=saved(tmp_path / "a.jsonl", lines + "{oops"), settle=False) as user:
        await user.sees("+ chats")
        await user.press("enter")
        await user.sees("Answer 0")
        go_on.set()
        await user.sees(f"{PIECE + 50} chats")
        await user.sees(f"line {PIECE + 51}")


async def test_a_profile_made_in_the_form_notices_a_change(start, tmp_path):
    path = tmp_path / "a.jsonl"
    saved(path, log("Where is my kettle?"))
    async with start() as user:
        await user.do("enter", *"logs", "tab", *["right"] * list(PLATFORMS).index("file"), "tab")
        await user.type(str(path))
        await user.do("enter", "enter")
        await user.sees("Where is my kettle?")
        saved(path, log("And my toaster?"))
        await user.do("r")
        await user.until(lambda: user.titles == ["And my toaster?"])
