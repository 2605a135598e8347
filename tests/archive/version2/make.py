"""Writes home.zip beside it: a whole BACKSCROLL_HOME of version 2. The chats are made up.

Run it with a checkout of commit 43a0b50 first on the path:
    PYTHONPATH=CHECKOUT python -P tests/archive/version2/make.py

There is a profile for each platform, named after it. Its server is gone, so use `--offline`.
Each has the demo's stories, a flag on one and a flag and a note on its last message, and a chat
called "Long" that was opened but not synced. Where the platform sends pages, that has a hole.
expected.json holds what that commit exports for each chat.
"""

import asyncio
import contextlib
import io
import json
import os
import tempfile
import uuid
import zipfile
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import time_machine
import tomli_w
from tui.archive.conversations import Selection
from tui.library.fetch import Fetch

from tui import cli
from tui.config import saved_searches
from tui.config.paths import Home
from tui.demo.chats import made_up_chats
from tui.demo.rhythm import with_waits
from tui.demo.script import Chat, Turn
from tui.demo.server import DemoServer
from tui.demo.sites import SITES
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.model import ListFilter

NOW = datetime(2026, 3, 3, 12, tzinfo=UTC)
EXTRAS = ("agent", "rating", "comment", "file", "choices", "cards", "table", "form", "sources")
EXTRAS += ("tool", "reasoning", "error", "first_answer", "note")


def stories():
    """The first short chat that has each kind of content."""
    short = [chat for chat in made_up_chats(NOW) if len(chat.turns) < 20]
    firsts = (next(c for c in short if any(getattr(t, e) for t in c.turns)) for e in EXTRAS)
    return list({chat.id: chat for chat in firsts}.values())


def long_chat():
    start = NOW - timedelta(hours=2)
    turns = [Turn(start + timedelta(seconds=n), f"question {n}", f"answer {n}") for n in range(70)]
    return Chat(str(uuid.uuid5(uuid.NAMESPACE_URL, "Long")), "Long", "u-1042", start, turns)


async def review(home, name, long):
    registry = Registry(home, Caller())
    library = registry.open(name)
    ids = [id for id, _ in library.archive.conversations.select(Selection())]
    last = list(library.archive.transcripts.stream(ids[0]))[-1].message.id
    library.toggle_flag(ids[0])
    library.toggle_flag(ids[0], last)
    library.set_note(ids[0], last, f"Checked on {name}")
    provider = await library.connect()
    page = await provider.conversations(ListFilter(NOW - timedelta(days=1)), None)
    library.archive.conversations.store(page.conversations)
    await Fetch(library, long.id, 10).newest()
    await registry.close()
    return [*ids, long.id]


def exported(name, id):
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")) as out:
        cli.run(["export", id, "-p", name, "--offline", "--format", "jsonl"])
        out.flush()
    rows = map(json.loads, out.buffer.getvalue().splitlines())
    return [{key: row.get(key) for key in ("id", "text", "flagged", "note")} for row in rows]


with time_machine.travel(NOW), tempfile.TemporaryDirectory() as folder:
    os.environ["BACKSCROLL_HOME"] = folder
    home, profiles, expected = Home.find(), {}, {}
    home.profiles.touch(0o600)
    for name, site in SITES.items():
        chats = [chat if "dify" in name else with_waits(chat) for chat in stories()]
        chats.append(long_chat())
        if name == "liveperson-consumer":  # its token reads one customer's chats
            chats = [replace(chat, customer_id=chats[0].customer_id) for chat in chats]
        if name in ("chatwoot", "intercom", "zendesk"):
            chats = [replace(chat, id=str(1001 + n)) for n, chat in enumerate(chats)]
        with DemoServer(site(chats)) as server:
            long = server.site.chats.pop(chats[-1].id)
            profiles[name] = server.profile
            table = {"version": 1, "default": next(iter(profiles)), "profiles": profiles}
            home.profiles.write_text(tomli_w.dumps(table), encoding="utf-8")
            cli.run(["sync", "-p", name, "--since", "60d"])
            server.site.chats[long.id] = long
            ids = asyncio.run(review(home, name, long))
        expected[name] = {id: exported(name, id) for id in ids}
    saved_searches.save(home.saved_searches, saved_searches.SavedSearch("Refunds", "refund", True))
    cli.run(["archive", "status"])
    with zipfile.ZipFile(Path(__file__).with_name("home.zip"), "w", zipfile.ZIP_LZMA) as packed:
        packed.writestr("expected.json", json.dumps(expected))
        for path in sorted(Path(folder).rglob("[!.]*.*")):
            packed.write(path, path.relative_to(folder))
