"""Small made-up chats, and walks over a provider's pages."""

import sqlite3
import tempfile
import uuid
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

from tui.archive.storage import encoding
from tui.demo.script import Chat, Turn
from tui.model import Kind, ListFilter, Message, Part, Role

NOW = datetime.now(UTC).replace(microsecond=0)
LAST_WEEK = ListFilter(since=NOW - timedelta(days=7))


def chat_id(name):
    return str(uuid.uuid5(uuid.NAMESPACE_URL, name))


def make_chat(name="Kettle", turns=3, customer="u-1042", ago=timedelta(hours=1), now=NOW):
    """A chat of `question 1`, `answer 1` and so on, ten seconds a turn, that ended `ago`."""
    started = now - ago - timedelta(seconds=10 * turns)
    chat = Chat(chat_id(name), name, customer, started)
    add_turns(chat, turns)
    return chat


def add_turns(chat, count):
    for number in range(len(chat.turns) + 1, len(chat.turns) + count + 1):
        time = chat.updated + timedelta(seconds=10)
        chat.turns.append(Turn(time, f"question {number}", f"answer {number}"))


def spoken(chat):
    return [text for turn in chat.turns for text in (turn.question, turn.answer)]


async def list_all(provider, wanted=LAST_WEEK):
    found, cursor = {}, None
    for _ in range(10_000):
        page = await provider.conversations(wanted, cursor)
        found |= {conversation.id: conversation for conversation in page.conversations}
        if (cursor := page.more) is None:
            return list(found.values())
    raise AssertionError("the list never ended")


async def read_all(provider, conversation, size=20, after_page=lambda: None):
    """Every message once, oldest first, and the gaps reported on the way."""
    messages, gaps, cursor = [], [], None
    for _ in range(10_000):
        page = await provider.messages(conversation, cursor, size)
        held = {message.id for message in messages}
        messages[:0] = [message for message in page.messages if message.id not in held]
        gaps += [page.gap] if page.gap else []
        after_page()
        if (cursor := page.older) is None:
            return messages, gaps
    raise AssertionError("the transcript never ended")


def message(number, text=None, role=Role.CUSTOMER, **more):
    more.setdefault("time", datetime(2026, 3, 3, 14, tzinfo=UTC) + timedelta(seconds=number))
    more.setdefault("parts", (Part(Kind.TEXT, f"message {number}" if text is None else text),))
    return Message(f"m{number}", role, **more)


def is_transcript_request(request):
    return "messages" in request.path


def transcript_requests(server):
    return [request for request in server.requests if is_transcript_request(request)]


def all_bytes(folder):
    """Everything stored under a folder, in lower case, with the archives' records inflated."""
    files = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    inflated = [_inflated(path, files) for path in files if path.suffix == ".sqlite"]
    return b"".join([*files.values(), *inflated]).lower()


def _inflated(path, files):
    """Read from a copy, as opening the file itself could empty its log."""
    with tempfile.TemporaryDirectory() as folder:
        for end in ("", "-wal"):
            Path(folder, f"copy{end}").write_bytes(files.get(Path(f"{path}{end}"), b""))
        with closing(sqlite3.connect(Path(folder, "copy"))) as copy:
            if not copy.execute("SELECT 1 FROM sqlite_master WHERE name = 'chat_words'").fetchone():
                return b""
            messages = copy.execute("SELECT record, folded, raw FROM messages").fetchall()
            rows = copy.execute("SELECT record, raw FROM conversations").fetchall()
    raws = [encoding.decode_raw(row[-1]) for row in (*messages, *rows)]
    records = [encoding.decode(*row) for row in messages]
    records += [encoding.decode_conversation(record) for record, _ in rows]
    return repr([raws, records]).encode(errors="replace")
