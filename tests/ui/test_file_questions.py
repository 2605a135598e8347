"""Opening a file from the app, answering what it does not say, and keeping it."""

import csv
import os
from datetime import UTC, datetime

import openpyxl
import pytest
from textual import events

from tests.chats import make_chat
from tests.export.transcripts import export, said, transcript
from tests.ui.test_profiles import fill, saved
from tui.library.file_paths import profile_for, typed_paths
from tui.model import Entry
from tui.ui.dialogs.sync import catch_up

SHEET = """Ref,Wer,Gesagt,Wann
A1,Ann Berg,Where is my kettle?,03/04/2026 09:00
A1,"Lee, Sam",It ships today.,03/04/2026 09:05
B2,Bo Chan,My lid is cracked,05/04/2026 10:00
B2,"Lee, Sam",We will send a new one.,05/04/2026 10:02
"""
PLAIN = "chat,role,text,other\na,user,Is it in stock?,Wrong one\na,agent,Yes it is,Also wrong\n"
WHATSAPP = "23/04/2026, 09:00 - Ann: Is it ready?\n23/04/2026, 09:05 - Our Shop: Tomorrow\n"
COLUMNS = (*["right"] * 3, "down", "right", "right", "enter", "right", "down", *["right"] * 4)
ANSWERS = (*COLUMNS, "enter", "right", "enter", "down", "space")


@pytest.fixture
def write(tmp_path, home):
    home.settings.write_text('timezone = "UTC"', encoding="utf-8")

    def write(name, text):
        (path := tmp_path / "files" / name).parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return str(path)

    return write


def as_profile(home, path, more=""):
    text = f"[profiles.logs]\nprovider = 'file'\npath = '{path}'\n{more}"
    home.profiles.write_text(text, encoding="utf-8")


async def test_a_sheet_is_answered_marked_and_kept(start, write, home):
    async with start(profile=profile_for((write("shop.csv", SHEET),)), size=(80, 24)) as user:
        assert "Where is my kettle?" in user.screen and "Choose the Message" in user.screen
        await user.do(*ANSWERS)
        assert "Agent · Lee, Sam" in user.screen and "03 Apr 2026 09:05" in user.screen
        assert user.screen.index("[x] Lee, Sam") < user.screen.index("[ ] Bo Chan")
        await user.do("enter")
        assert user.titles == ["My lid is cracked", "Where is my kettle?"]
        await user.do("m")
        await user.answer("a", "Refund")
        await user.do("+")
        assert list(home.data.iterdir()) == [home.settings]
        await user.do("P", "enter")
        assert "marks are not kept" not in user.screen
        await user.do("p")
        assert "in use" in user.screen
    table = saved(home)["profiles"]["shop"]
    assert (table["staff"], table["dates"]) == (["Lee, Sam"], "day-first")
    assert table["columns"] == ["text=Gesagt", "speaker=Wer", "conversation=Ref", "time=Wann"]
    async with start() as user:
        assert "How to read" not in user.screen
        library = user.app.library
        assert library.marks.of("B2") == {"": (True, "Refund")}
        assert library.marks.verdicts()["B2"].verdict == "pass"
        assert library.conversation("A1").started == datetime(2026, 4, 3, 9, tzinfo=UTC)


async def test_fast_typing_gives_the_same_answers(start, write):
    async with start(profile=profile_for((write("shop.csv", SHEET),))) as user:
        for key in (*ANSWERS, "enter"):
            user.send(key)
        await user.sees("2 chats")
        assert user.app.library.profile.values["staff"] == ("Lee, Sam",)


async def test_a_profile_asks_who_is_staff_and_esc_changes_nothing(start, write, home):
    as_profile(home, write("Ann.txt", WHATSAPP))
    before = home.profiles.read_bytes()
    async with start() as user:
        await user.do("space", "escape")
        assert "Press C" in user.toasts and home.profiles.read_bytes() == before
        await user.do("m")
    async with start() as user:
        await user.do("down", "space", "enter")
        assert "How to read" not in user.screen and "⚑" in user.screen
        await user.sees("Agent")
    assert saved(home)["profiles"]["logs"]["staff"] == ["Our Shop"]


async def test_a_question_about_a_later_file_in_a_folder_is_asked(start, write):
    rows = "".join(f"c{n},user,Question {n}\n" for n in range(700))
    folder = os.path.dirname(write("a.csv", f"chat,role,text\n{rows}"))  # noqa: PTH120
    write("b.txt", WHATSAPP)
    async with start(profile=profile_for((folder,))) as user:
        await user.sees("How to read b.txt")
        await user.do("down", "space", "enter")
        await user.sees("701 chats")


async def test_a_wrong_guess_is_corrected_from_the_palette_and_marks_stay(start, write):
    async with start(profile=profile_for((write("a.csv", PLAIN),))) as user:
        await user.do("m", "ctrl+p", *"columns", "enter")
        assert "text (found)" in user.screen
        await fill(user, "Time zone", "Mars")
        await user.do("enter")
        assert "How to read" in user.screen and "Mars" in user.lines[-4] + user.lines[-5]
        await user.do("escape", "C", *["right"] * 4, "enter")
        assert user.titles == ["Wrong one"] and "⚑" in user.screen


async def test_a_file_is_opened_beside_a_profile_and_nothing_of_it_is_kept(
    start, write, add_profile, home
):
    add_profile([make_chat()])
    path = write("stock list.csv", PLAIN)
    async with start() as user:
        await user.do("I")
        await user.type(path[:-10] + "x")
        await user.do("enter")
        assert "Reading…" not in user.screen and "Give the path" in user.screen
        await user.do("backspace", "tab", "enter", "m")
        assert user.titles == ["Is it in stock?"] and "marks are not kept" in user.screen
        await user.answer("s", "stock")
        await user.do("escape", "escape", "escape", "p", "escape")
        assert user.titles == ["Is it in stock?"]
        await user.do("p", "enter")
        assert user.app.library.profile.name == "acme" and "not kept" not in user.screen
        assert "stock" not in str(user.app.context.remembered)
        await user.do("I", "enter")
        assert user.titles == ["Is it in stock?"] and "⚑" in user.screen
    assert not any(b"stock" in file.read_bytes() for file in home.data.rglob("*.*"))


async def test_a_file_dropped_on_the_welcome_is_asked_about_and_esc_goes_back(start, write):
    path = write("my shop.csv", SHEET)
    async with start() as user:
        await user.do(events.Paste(f'"{path}" '), "enter")
        assert "How to read my shop.csv" in user.screen
        await user.do("escape")
        assert user.app.focused.value == f'"{path}"'
        await user.do("escape", "down", "down", "enter")
        assert "drop the file here" in user.screen


async def test_several_files_are_not_kept_as_one_of_them(start, write, home):
    async with start(profile=profile_for((write("a.csv", PLAIN), write("b.csv", PLAIN)))) as user:
        await user.do("P", "enter")
        assert "one file or folder" in user.screen and not home.profiles.exists()


async def test_the_form_keeps_a_name_with_a_comma_whole(start, write, home):
    as_profile(home, write("a.csv", PLAIN), "staff = ['Lee, Sam']")
    async with start() as user:
        await user.do("p", "e")
        while getattr(user.app.focused, "value", "") != '"Lee, Sam"':
            assert user.app.focused.name != "submit"
            await user.do("tab")
        await user.do("end", *", Kim", "enter")
    assert saved(home)["profiles"]["logs"]["staff"] == ["Lee, Sam", "Kim"]


async def test_a_workbook_is_asked_about_as_a_csv_is(start, tmp_path):
    book = openpyxl.Workbook()
    for row in csv.reader(SHEET.splitlines()):
        book.active.append(row)
    book.save(path := tmp_path / "shop.xlsx")
    async with start(profile=profile_for((str(path),))) as user:
        await user.do(*ANSWERS, "enter")
        assert user.titles == ["My lid is cracked", "Where is my kettle?"]


async def test_a_code_page_is_chosen_and_then_the_columns(start, tmp_path):
    (path := tmp_path / "a.csv").write_bytes("Кто,Что\nАня,Где чайник\n".encode("cp1251"))
    async with start() as user:
        await user.do(events.Paste(str(path)), "enter")
        assert "not Unicode" in user.screen
        await user.do("right", "right", "right", "enter", "right", "right")
        await user.do("down", "right", "enter", "enter")
        assert "Где чайник" in "".join(user.transcript)


async def test_a_column_of_times_is_not_passed_over_without_a_word(start, write):
    async with start(profile=profile_for((write("shop.csv", SHEET),))) as user:
        await user.do(*COLUMNS[:8], "enter")
        assert "Is Wann the Time column?" in user.screen
        await user.do("enter", "space", "enter")
        assert 'If "Wann" does, say so (press C).' in user.toasts


async def test_advice_names_a_key_and_no_option(start, write, home):
    async with start(profile=profile_for((write("Ann.txt", WHATSAPP),))) as user:
        await user.do("escape")
        assert "Say who is staff (press C)." in user.toasts
        assert "--" not in user.toasts + user.screen
    async with start(profile=profile_for((write("shop.csv", SHEET),))) as user:
        await user.do("escape")
        assert "(press C)" in user.toasts and "--" not in user.toasts + user.screen


async def test_the_form_saves_a_file_with_questions_and_then_asks(start, write, home):
    path = write("shop.csv", SHEET)
    async with start() as user:
        await user.do("enter", *"shop", "enter", "left", "enter", events.Paste(path), "enter")
        assert "How to read shop.csv" in user.screen
    assert saved(home)["profiles"]["shop"]["path"] == path


@pytest.mark.parametrize("offline", [False, True])
async def test_answering_again_and_keeping_stay_at_the_chat(start, write, offline):
    rows = "".join(f"c{n},user,Question {n},2026-04-0{n} 09:00\n" for n in range(1, 6))
    profile = profile_for((write("a.csv", f"chat,role,text,time\n{rows}"),))
    async with start(profile=profile, offline=offline) as user:
        await user.do("down", "down", "enter", "C")
        await fill(user, "Time zone", "Europe/Paris")
        await user.do("enter")
        assert user.current == "Question 3"
        await user.do("escape")
        await user.answer("R", "2")
        drawn, seen = user.app.library.marks.round(), user.app.library.marks.seen()
        assert (len(drawn), "c3" in seen) == (2, True)
        at = user.app.screen.conversations.current
        await user.do("P", "enter")
        marks = user.app.library.marks
        assert (user.app.library.profile.name, len(user.titles)) == ("a", 2)
        assert (marks.round(), marks.seen()) == (drawn, seen)
        assert user.app.screen.conversations.current == at


async def test_an_earlier_file_leaves_the_memory(start, write):
    async with start(profile=profile_for((write("a.csv", PLAIN),))) as user:
        earlier = user.app.library.archive
        await user.do("+", events.Paste(write("b.csv", PLAIN)), "enter")
        await user.until(lambda: not earlier.conversations.get("a"))
        assert user.titles == ["Is it in stock?"]


async def test_a_profile_catches_up_while_a_file_is_open(start, write, add_profile):
    add_profile([make_chat()])
    async with start() as user:
        library = user.app.library
        await user.do(events.Paste(write("a.csv", PLAIN)), "enter")
        catch_up(user.app, library)
        await user.settle()
        assert "Synced acme" in user.toasts


async def test_a_dropped_file_of_another_kind_is_refused(start, write, add_profile):
    add_profile([make_chat()])
    async with start() as user:
        await user.do(events.Paste(write("chat.pdf", "%PDF-1.7")), "enter")
        assert "PDF" in str(user.app.screen.status.render())


@pytest.mark.parametrize("keys", [("m",), ("+",), ("a", "x", "enter")])
async def test_quitting_asks_before_losing_marks(start, write, keys):
    async with start(profile=profile_for((write("a.csv", PLAIN),))) as user:
        await user.do(*keys, "q")
        assert "on a.csv will be lost" in user.screen
        await user.do("enter", events.Paste(write("b.csv", PLAIN)), "enter", "q")
        assert "on a.csv will be lost" in user.screen
        user.send("y")
        await user.until_exit()


@pytest.mark.parametrize("keys", [("enter",), ("m", "m"), ("m", "P", "enter")])
async def test_quitting_does_not_ask_if_nothing_is_lost(start, write, keys):
    text = export("csv", transcript(Entry(said("Cracked"), flagged=True, note="Refund")))
    async with start(profile=profile_for((write("a.csv", text),))) as user:
        assert user.app.library.marks.marked()
        await user.do(*keys)
        user.send("q")
        await user.until_exit()


async def test_an_unreadable_file_speaks_of_no_profile(start, write):
    async with start(profile=profile_for((write("a.jsonl", "{oops"),))) as user:
        await user.sees("I opens another file.")
        assert "edits the profile" not in user.screen


def test_a_dropped_path_is_read_however_the_terminal_wrote_it(tmp_path):
    (file := tmp_path / "Ann's chat (1).txt").touch()
    path = str(file)
    forms = [path, f'"{path}" ', "& '{}'".format(path.replace("'", "''")), file.as_uri()]
    if os.name != "nt":
        forms.append("".join(f"\\{c}" if c in " '()" else c for c in path) + " ")
        forms.append("'{}'".format(path.replace("'", "'\\''")))
    assert {typed_paths(form) for form in forms} == {(path,)}
    assert typed_paths(f'"{path}" "{tmp_path}"') == (path, str(tmp_path))
    assert typed_paths(r'"C:\new\no such.csv"') == (r"C:\new\no such.csv",)
