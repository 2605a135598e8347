"""Writes a version 2 archive of two tagged chats beside it. The chats are made up.

Run it with a checkout of commit 43a0b50 first on the path:
    PYTHONPATH=CHECKOUT python -P tests/archive/version2/make_tagged.py
"""

import gzip
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from tui.archive.pages import NEWEST, store_page

from tui.archive.archive import Archive
from tui.model import Conversation, Kind, Message, Page, Part, Role

BEGAN = datetime(2026, 3, 3, 12, tzinfo=UTC)

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "archive.sqlite"
    archive = Archive(path, print)
    for id, item in (("1", "kettle"), ("2", "samovar")):
        row = Conversation(id, started=BEGAN, details=(("Assignee", "Ines"), ("Tag", item)))
        said = (
            Message("q", Role.CUSTOMER, BEGAN, (Part(Kind.TEXT, f"My {item} leaks."),)),
            Message("a", Role.BOT, BEGAN + timedelta(seconds=4), (Part(Kind.TEXT, "Sorry."),)),
        )
        store_page(archive.database, row, Page(said, conversation=row), NEWEST)
    archive.close()
    packed = gzip.compress(path.read_bytes(), mtime=0)
    Path(__file__).with_name("tagged.sqlite.gz").write_bytes(packed)
