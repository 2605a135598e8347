"""Archives, and the same text as files for the peers. Built once, and kept in .bench/archives."""

import hashlib
import os
import re
import shutil
import sqlite3
import sys
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cache, partial
from pathlib import Path
from typing import Any

import tomli_w

from benchmarks import chats
from benchmarks.programs import BENCH, Programs, Version, new_home, run
from benchmarks.server import Server
from tui.archive.archive import Archive
from tui.archive.chats.pages import NEWEST, store_page
from tui.config.paths import Home
from tui.config.profiles.store import ProfileStore
from tui.demo.script import Chat, Turn
from tui.library.sources import Source
from tui.model import Conversation, Kind, Message, Page, Part, Rating, Role

LIST_SIZES = (50_000, 50)
_FOLDER = BENCH / "archives"


def home_for(profile: dict[str, Any], archive: Path | None = None, copy: bool = False) -> Path:
    """A new home with one profile. Ask for a copy of an archive that will be added to."""
    folder = new_home()
    home = Home.at(folder)
    home.profiles.touch(mode=0o600)
    table = {"version": 1, "default": "bench", "profiles": {"bench": profile}}
    home.profiles.write_text(tomli_w.dumps(table), encoding="utf-8")
    if archive:
        home.archives.mkdir(mode=0o700)
        (shutil.copy if copy else os.symlink)(archive, _archive_in(folder))
        if copy:
            os.sync()  # or the disk would catch up during the measurement
    return folder


def build_all(programs: Programs) -> None:
    reading(programs.current)
    reading(programs.earlier)
    reading_text()
    for count in LIST_SIZES:
        listed(programs, count)
    million_text()
    million()


def reading(version: Version) -> Path:
    """Synced by that version, and so in its own format."""

    def build(path: Path) -> None:
        with Server(chats.reading) as server:
            home = home_for(server.profile)
            run([version.command, "sync"], home)
        _archive_in(home).rename(path)

    if version.commit:
        return _cached(f"reading-{version.commit}.sqlite", _chats_key(), build)
    return _cached("reading.sqlite", _archive_key(), build)


def reading_text() -> Path:
    def build(path: Path) -> None:
        _write_text([max(chats.reading(), key=lambda chat: len(chat.turns))], path)

    return _cached("reading.log", _chats_key(), build)


def listed(programs: Programs, count: int) -> Path:
    """Every row of the list, with the transcripts at both ends of it."""

    def build(path: Path) -> None:
        made = chats.numbered(count)
        ends = {chat.id for chat in (*made[:50], *made[-5:])}
        with Server(partial(chats.numbered, count)) as server:
            home = home_for(server.profile)
            run([programs.backscroll, "list", "--limit", str(count)], home)
            run([programs.backscroll, "export", *ends, "--output", "ends.jsonl"], home)
        _archive_in(home).rename(path)

    return _cached(f"listed-{count}.sqlite", _archive_key(), build)


def million() -> Path:
    """Stored directly, in memory and as literal text: a sync would take several times as long.

    So it has no raw records.
    """

    def build(path: Path) -> None:
        with closing(Archive(None, print)) as archive, closing(sqlite3.connect(path)) as file:
            _store(archive, chats.million())
            with archive.database.transaction() as memory:
                memory.commit()  # a backup cannot start inside a transaction
                memory.backup(file)
            file.execute("PRAGMA journal_mode = WAL")

    return _cached("million.sqlite", _archive_key(), build)


def million_text() -> Path:
    return _cached("million.log", _chats_key(), lambda path: _write_text(chats.million(), path))


def _store(archive: Archive, made: list[Chat]) -> None:
    for chat in made:
        row = Conversation(chat.id, chat.title, customer_id=chat.customer_id, channel=chat.channel)
        store_page(archive.database, row, Page(tuple(_messages(chat)), conversation=row), NEWEST)


def _messages(chat: Chat) -> Iterator[Message]:
    for n, turn in enumerate(chat.turns):
        yield Message(f"q{n}", Role.CUSTOMER, turn.time, (Part(Kind.TEXT, turn.question),))
        yield Message(
            f"a{n}",
            Role.AGENT if turn.agent else Role.BOT,
            turn.time,
            (Part(Kind.TEXT, turn.answer),),
            rating=Rating(turn.rating) if turn.rating else None,
        )


def _write_text(made: list[Chat], path: Path) -> None:
    """A message a line."""
    with path.open("w", encoding="utf-8") as file:
        for chat in made:
            for message in _messages(chat):
                text = " ".join(message.text.split())
                file.write(f"{message.time:%Y-%m-%dT%H:%M:%S} {message.role}: {text}\n")


def _archive_in(folder: Path) -> Path:
    home = Home.at(folder)
    return Source(home, ProfileStore(home).load().get(None)).path()


@cache
def _sample() -> list[Chat]:
    return [*chats.million(4_000), *chats.numbered(60)]


@cache
def _chats_key() -> str:
    """Changes when the generators make different chats."""
    said = [(chat.id, chat.title, list(map(_said, chat.turns))) for chat in _sample()]
    return _digest(chats.READING_SIZES, said)


def _said(turn: Turn) -> tuple[str, ...]:
    return turn.time.isoformat(), turn.question, turn.answer, turn.agent, turn.rating


@cache
def _archive_key() -> str:
    """Changes when the schema does, or what is stored and indexed for a sample of the chats."""
    with closing(Archive(None, print)) as archive:
        _store(archive, _sample())
        with archive.database.transaction() as connection:
            schema = connection.execute("SELECT sql FROM sqlite_master WHERE sql IS NOT NULL")
            tables = [re.sub(r"--.*", "", sql).split() for (sql,) in schema]
            stored = [connection.execute("SELECT * FROM messages ORDER BY key").fetchall()]
            for index in ("words", "chat_words"):
                terms = f"temp.{index}_terms"
                connection.execute(
                    f"CREATE VIRTUAL TABLE {terms} USING fts5vocab(main, {index}, row)"
                )
                stored.append(connection.execute(f"SELECT * FROM {terms}").fetchall())
    return _digest(_chats_key(), tables, stored)


def _digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:12]


def _cached(name: str, key: str, build: Callable[[Path], None]) -> Path:
    """A file made under another key is deleted only once its replacement is ready."""
    path = _FOLDER / name / key / name
    if not path.exists():
        print(f"Building {name}, once.", file=sys.stderr)
        build(unfinished := new_home() / name)
        shutil.rmtree(_FOLDER / name, ignore_errors=True)
        path.parent.mkdir(parents=True)
        unfinished.rename(path)
        os.sync()
    return path
