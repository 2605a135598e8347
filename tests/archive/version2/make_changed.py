"""Writes changed.zip beside it: a BACKSCROLL_HOME of version 2, whose made-up chats changed.

Run it with a checkout of commit 43a0b50 first on the path:
    PYTHONPATH=CHECKOUT python -P tests/archive/version2/make_changed.py

On each platform but Dify, chat 1 passed from Kim to Karl, and chat 2 stayed Noor's. On Dify,
chat 1 is rated and was listed again a day after its sync, chat 2 was synced in its first five
minutes, and chat 3 is rated and gained a turn that was listed but not fetched.
"""

import os
import tempfile
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import time_machine
import tomli_w

from tui import cli
from tui.config.paths import Home
from tui.demo.script import Chat, Turn
from tui.demo.server import DemoServer
from tui.demo.sites import SITES

NOW = datetime(2026, 3, 3, 12, tzinfo=UTC)


def chat(id, name, minutes_ago, rating=""):
    start = NOW - timedelta(minutes=minutes_ago)
    return Chat(id, "Kettle", name.lower(), start, [Turn(start, "Hi", "Yes?", rating=rating)], name)


with time_machine.travel(NOW) as clock, tempfile.TemporaryDirectory() as folder:
    os.environ["BACKSCROLL_HOME"] = folder
    home, profiles = Home.find(), {}
    home.profiles.touch(0o600)
    for name in ("chatwoot", "intercom", "zendesk", "kore", "dify-console"):
        chats = [chat("1", "Kim", 600, "like"), chat("2", "Noor", 1 if "dify" in name else 500)]
        if "dify" in name:
            chats.append(chat("3", "Ines", 400, "like"))
            for each in chats:
                each.id = f"00000000-0000-4000-8000-00000000000{each.id}"
        if name == "kore":  # there, only the tag with the name is wrong at first
            chats[0].customer_id = "karl"
        with DemoServer(SITES[name](chats)) as server:
            profiles[name] = server.profile
            table = {"version": 1, "default": "chatwoot", "profiles": profiles}
            home.profiles.write_text(tomli_w.dumps(table), encoding="utf-8")
            cli.run(["sync", "-p", name])
            if "dify" in name:
                clock.shift(timedelta(days=1))
                chats[2].turns.append(Turn(NOW, "And?", "So."))
                del server.site.chats[chats[1].id]
            else:
                chats[0].customer_id, chats[0].customer_name = "karl", "Karl"
            cli.run(["list", "-p", name])
    with zipfile.ZipFile(Path(__file__).with_name("changed.zip"), "w", zipfile.ZIP_LZMA) as packed:
        for path in sorted(Path(folder).rglob("[!.]*.*")):
            packed.write(path, path.relative_to(folder))
