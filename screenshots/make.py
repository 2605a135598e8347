"""Regenerates the pictures in this folder from the demo: `make screenshots`.

`python -m screenshots.make NAME...` makes only those.
"""

import asyncio
import html
import os
import random
import re
import sys
import tempfile
from pathlib import Path

from rich.cells import cell_len

from tests.ui.scenes import READ, Scene
from tui.config.paths import Home

TITLE = "backscroll demo (made-up chats)"
CELL_WIDTH = 12.2
SIZE = (112, 34)
WIDE, FORM = (132, 30), (96, 28)
SYNC = ("S", "enter")
ROUND = (*SYNC, "#", *"#tone #wrong-answer", "enter", "R", *"8", "enter", "+", "+", "2", "-")
EXPORT = ("e", "right", "right", "tab", "space")
ANSWERS = ("right", "right", "right", "enter", "right", "enter", "down", "space")
SHEET = """Ref,Who,Said,Time
A1,Ann Berg,Where is my kettle?,2026-03-02 09:00
A1,Sam Lee,It ships today.,2026-03-02 09:05
B2,Bo Chan,My lid is cracked,2026-03-03 10:00
B2,Sam Lee,We will send a new one.,2026-03-03 10:02
"""


def help_desk(keys: tuple[str, ...], size: tuple[int, int]) -> Scene:
    """The profile that `backscroll demo` opens on."""
    return Scene(keys, size, profile="demo-chatwoot", ticking=True)


PICTURES = {
    "browse": Scene(READ, SIZE),
    "light": Scene(READ, SIZE, theme="light"),
    "welcome": Scene(size=(80, 18), profile=None),
    "profile": Scene(
        ("enter", *"https://app.chatwoot.com/app/accounts/7", "enter"), FORM, profile=None
    ),
    "search": help_desk((*SYNC, "s", *"refund"), WIDE),
    "overview": help_desk((*SYNC, "a", *"#escalate", "enter", "O", "j"), (160, 46)),
    "attention": help_desk((*SYNC, "!"), WIDE),
    "round": help_desk(ROUND, WIDE),
    "export": help_desk(EXPORT, FORM),
    "redaction": help_desk((*EXPORT, "enter"), FORM),
    "file": Scene(ANSWERS, FORM, sheet=SHEET),
}


def mended(svg: str) -> str:
    """Rich gives a wide character one cell's room, and links to a web font."""

    def widened(text: re.Match[str]) -> str:
        return f'textLength="{cell_len(html.unescape(text[2])) * CELL_WIDTH:g}"{text[1]}{text[2]}'

    svg = re.sub(r'textLength="[\d.]+"([^>]*>)([^<]*)', widened, svg)
    svg = svg.replace("<svg ", '<svg xml:space="preserve" ', 1)  # or some viewers shift columns
    return re.sub(r"@font-face \{.*?\}", "", svg, flags=re.DOTALL)


async def take(scene: Scene) -> str:
    random.seed(1)  # so that a round draws the same chats
    with tempfile.TemporaryDirectory() as folder, scene.app(Home.at(Path(folder))) as app:
        async with app.run_test(size=scene.size) as pilot:
            await scene.play(pilot)
            return mended(app.export_screenshot(title=TITLE, simplify=True))


if __name__ == "__main__":
    os.environ["PYTHON_KEYRING_BACKEND"] = "keyring.backends.fail.Keyring"
    os.environ.pop("NO_COLOR", None)
    for name in sys.argv[1:] or PICTURES:
        path = Path(__file__).with_name(f"{name}.svg")
        path.write_text(asyncio.run(take(PICTURES[name])), encoding="utf-8")
        print(path.name)
