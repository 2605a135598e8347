"""Archives, filled through the commands. The large ones are built once and shared by the rows."""

import csv
import os
import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import tomli_w

from benchmarks import BenchError, chats
from benchmarks.programs import BENCH, Bench, Finished, Version, new_home, run
from benchmarks.server import Server
from tui.demo.script import Chat


@dataclass(frozen=True)
class LongChat:
    messages: int
    homes: dict[Version, Path]
    """Each version's own archive of it. The server stays up for the whole run."""


@dataclass(frozen=True)
class LargeArchive:
    home: Path
    """Its profile reads a CSV. Run commands in it with `--offline`."""
    text: Path
    """The same messages, one a line, for ripgrep."""
    messages: int
    chats: int


@cache
def long_chat(bench: Bench) -> LongChat:
    """A chat of 100,000 messages, and a short one just above it in the list."""
    messages = bench.size(100_000)
    server = bench.enter_context(Server(partial(chats.reading, messages)))
    homes = {version: home_for(server.profile) for version in bench.versions}
    for version, home in homes.items():
        sync(version, home, messages)
    os.sync()  # or the disk would catch up during a measurement
    return LongChat(messages, homes)


@cache
def million(bench: Bench) -> LargeArchive:
    """A million messages in 100,000 chats. It stays on disk after the run, for `--reuse`."""
    messages = bench.size(1_000_000)
    home = BENCH / f"archive-{messages}"
    text, count = home / "chats.log", home / "count"
    if not (bench.reuse and count.exists()):
        shutil.rmtree(home, ignore_errors=True)
        home.mkdir()
        made = chats.large(messages)
        _write_text(made, text)
        write_csv(made, home / "chats.csv")
        _write_profile(home, file_profile(home / "chats.csv"))
        sync(bench.current, home, messages)
        count.write_text(str(len(made)), encoding="utf-8")  # last, so it marks a finished build
        os.sync()
    return LargeArchive(home, text, messages, int(count.read_text(encoding="utf-8")))


def home_for(profile: dict[str, Any]) -> Path:
    """A new home with one profile."""
    home = new_home()
    _write_profile(home, profile)
    return home


def file_profile(path: Path) -> dict[str, Any]:
    return {"provider": "file", "path": str(path)}


def sync(version: Version, home: Path, messages: int) -> Finished:
    """A sync, checked to have brought at least that many new messages."""
    finished = run([version.command, "sync"], home)
    found = re.search(r"([\d,]+) new message", finished.output)
    if not found or int(found[1].replace(",", "")) < messages:
        raise BenchError(f"Expected {messages:,} new messages: {finished.output}")
    return finished


def write_csv(made: list[Chat], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["conversation_id", "title", "time", "role", "author", "text"])
        for chat in made:
            writer.writerows((chat.id, chat.title, *message) for message in _messages(chat))


def _write_text(made: list[Chat], path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        for chat in made:
            for time, role, _, text in _messages(chat):
                file.write(f"{time} {role}: {' '.join(text.split())}\n")


def _messages(chat: Chat) -> Iterator[tuple[str, str, str, str]]:
    """Time, role, author and text."""
    for turn in chat.turns:
        yield turn.time.isoformat(), "customer", "", turn.question
        yield turn.answered.isoformat(), "agent" if turn.agent else "bot", turn.agent, turn.answer


def _write_profile(home: Path, profile: dict[str, Any]) -> None:
    path = home / "profiles.toml"
    path.touch(mode=0o600)
    table = {"version": 1, "default": "bench", "profiles": {"bench": profile}}
    path.write_text(tomli_w.dumps(table), encoding="utf-8")
