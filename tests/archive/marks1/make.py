"""Writes a home folder with version 1 marks, for two made-up accounts on one host.

Run it with a checkout of commit 4d10402 or 43a0b50 first on the path:
    PYTHONPATH=CHECKOUT python -P tests/archive/marks1/make.py COMMIT
"""

import asyncio
import os
import sys
import tempfile
import zipfile
from datetime import UTC, datetime
from pathlib import Path

import tomli_w

from tui.library.library import Caller
from tui.model import Conversation

if sys.argv[1] == "4d10402":
    from tui.library.shelf import Shelf as Registry
    from tui.paths import Home
else:
    from tui.config.paths import Home
    from tui.library.registry import Registry


def row(id, customer, day):
    time = datetime(2026, 3, day, tzinfo=UTC)
    return Conversation(id, "Hello", customer, customer, started=time, updated=time)


with tempfile.TemporaryDirectory() as folder:
    os.environ["BACKSCROLL_HOME"] = folder
    home = Home.find()
    table = {"provider": "logpresso", "host": "https://logs.example"}
    profiles = {name: table | {"api_key": f"made-up-{name}"} for name in ("one", "two")}
    home.profiles.touch(0o600)
    home.profiles.write_text(tomli_w.dumps({"version": 1, "profiles": profiles}), encoding="utf-8")
    registry = Registry(home, Caller(offline=True))
    one, two = registry.open("one"), registry.open("two")
    one.archive.conversations.store([row("1", "kim", 1), row("2", "kim", 4), row("3", "ida", 5)])
    two.archive.conversations.store([row("1", "karl", 2), row("2", "karl", 3)])
    one.toggle_flag("1")
    one.set_note("1", "", "Was it paid?")
    one.toggle_read("2")
    one.set_note("3", "m", "aardvark")
    one.archive.erase(["3"])
    two.set_note("1", "m", "Rude")
    asyncio.run(registry.close())
    target = Path(__file__).with_name(f"{sys.argv[1]}.zip")
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as packed:
        for path in (home.profiles, *Path(folder).rglob("*.sqlite")):
            packed.write(path, path.relative_to(folder))
