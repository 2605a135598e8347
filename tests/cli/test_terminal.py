"""The command in a real pseudo-terminal. `make wheel` points these at an installed copy."""

import os
import signal

import pytest

from tests.chats import make_chat


def test_the_demo_runs_with_its_themes_and_leaves_nothing(terminal, home, tmp_path):
    user = terminal()
    user.type("", "Try the demo")
    user.type("j\r", "Satisfaction: 5 of 5")
    user.type("\r/cracked\r", "match 1 of")
    user.type("T", "high-contrast")
    user.type("G\r", "match 1 of")
    user.until(lambda: user.screen.buffer[20][99].bg > "e")  # the light theme's paper
    user.type("e", "File name")
    user.type(f"\x1b[C\x1b[C\t\t\t\x15{tmp_path}\r", "Saved 18 messages")
    assert "<style>" in next(tmp_path.glob("*.html")).read_text(encoding="utf-8")
    user.type("q/and more", "")
    assert user.ends_restored() == 0
    assert [*home.data.iterdir(), *(tmp_path / "elsewhere").iterdir()] == []


@pytest.mark.parametrize("how", ["ctrl+c", signal.SIGINT, signal.SIGTERM])
def test_being_stopped_restores_the_terminal(terminal, add_profile, how):
    chat = make_chat()
    chat.turns[-1].answer = "done \x1b]0;a new title\x07"
    add_profile([chat])
    user = terminal(chat.id)
    user.type("", "done ␛]0;a new title")
    assert user.screen.title != "a new title"
    if how == "ctrl+c":
        user.type("\x03", "")
    else:
        user.process.send_signal(how)
    assert user.ends_restored() == (0 if how == "ctrl+c" else 130)


@pytest.mark.parametrize(
    ("kind", "answer", "drawing"),
    [
        ("xterm-256color", "", "▀"),
        ("xterm-256color", "\x1b[?62;22c\x1b[1;1R", "▀"),
        (
            "xterm-256color",
            "\x1b[6;20;10t\x1b[?61;4;6;7;14;21;22;23;24;28;32;42c\x1b[1;1R",
            "\x1bP",
        ),
        ("xterm-kitty", "\x1b[6;18;9t\x1b[?62;c\x1b[1;1R", "\x1b_G"),
    ],
    ids=["silent", "plain", "sixels", "kitty"],
)
def test_a_picture_is_drawn_as_the_terminal_allows(terminal, add_profile, kind, answer, drawing):
    chat = make_chat(turns=1)
    chat.turns[0].file = "lid.jpg"
    add_profile([chat])
    app = terminal(chat.id, TERM=kind, TMUX="")
    app.until(lambda: "answer 1" in app.text)
    assert b"\x1b[c" not in app.output
    os.write(app.ours, b"k\r")
    app.until(lambda: b"\x1b[c" in app.output)
    app.type(f"{answer}d", "Save 1 file in")  # a key that is typed meanwhile still counts
    app.until(lambda: drawing.encode() in app.output)
    assert app.output.count(b"\x1b[c") == 1
    os.write(app.ours, b"\x11")
    assert app.ends_restored() == 0
