"""Writes situations.zip beside it: what version 2 stored of the demo's situations on help desks.

Today's demo serves them. Give the `backscroll` command of commit 43a0b50, which syncs them:
    python -m tests.archive.version2.make_situations COMMAND

Each profile is named after its platform. ids.json gives each situation's conversation id.
"""

import json
import os
import subprocess
import sys
import tempfile
import zipfile
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import tomli_w

from tui.demo.chats.situations import situations
from tui.demo.server import DemoServer
from tui.demo.sites import SITES

made = situations(datetime.now(UTC))
chats = {name: replace(chat, id=str(1001 + n)) for n, (name, chat) in enumerate(made.items())}
with tempfile.TemporaryDirectory() as folder, ExitStack() as servers:
    profiles = {}
    for platform in ("chatwoot", "intercom", "zendesk"):
        site = SITES[platform]([chats[name] for name in SITES[platform].situations])
        profiles[platform] = servers.enter_context(DemoServer(site)).profile
    file = Path(folder, "profiles.toml")
    file.touch(0o600)
    file.write_text(tomli_w.dumps({"version": 1, "profiles": profiles}), encoding="utf-8")
    environment = os.environ | {"BACKSCROLL_HOME": folder}
    for platform in profiles:
        command = [sys.argv[1], "sync", "-p", platform, "--since", "30d"]
        subprocess.run(command, env=environment, cwd=folder, check=True)
    target = Path(__file__).with_name("situations.zip")
    with zipfile.ZipFile(target, "w", zipfile.ZIP_LZMA) as packed:
        packed.writestr("ids.json", json.dumps({name: chat.id for name, chat in chats.items()}))
        for path in sorted(Path(folder).rglob("[!.]*.*")):
            packed.write(path, path.relative_to(folder))
