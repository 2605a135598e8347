"""Stores the sample conversations, and prints the ids that each query finds."""

import json
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from tui.archive.chats.pages import NEWEST, store_page
from tui.config.paths import Home
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.library.search import Search
from tui.model import Conversation, Kind, Message, Page, Part, Role
from tui.search.query import parse_query


def records(path):
    with Path(path).open(encoding="utf-8") as lines:
        return list(map(json.loads, lines))


samples, queries = map(records, sys.argv[1:])
library = Registry(Home.find(), Caller()).open(None)
for number, sample in enumerate(samples):
    time = datetime(2025, 1, 1, tzinfo=UTC) + timedelta(hours=number)
    messages = (
        Message(
            str(n),
            Role.CUSTOMER if turn["customer"] else Role.AGENT,
            time + timedelta(seconds=n),
            (Part(Kind.TEXT, turn["text"]),),
        )
        for n, turn in enumerate(sample["turns"])
    )
    row = Conversation(f"{sample['set']}/{sample['id']}")
    store_page(library.archive.database, row, Page(tuple(messages)), NEWEST)
searches = (Search([library], parse_query(each["query"])) for each in queries)
print(json.dumps([[id for _, id in search.conversations()] for search in searches]))
