"""Opens files as `backscroll open` does, and gives what an export would then be given."""

import asyncio
import json
from dataclasses import replace

from tui.config.paths import Home
from tui.library.chats.conversation_list import Listing
from tui.library.export.content import Extent, gather
from tui.library.file_paths import profile_for
from tui.library.library import Caller
from tui.library.registry import Registry
from tui.model import ListFilter


def opened(*paths, **options):
    """The transcripts by id, with lists for their entries, and the warning about the files."""

    async def read():
        registry = Registry(Home.find(), Caller(), profile_for(tuple(map(str, paths)), **options))
        try:
            library = registry.open(None)
            ids = Listing(library, ListFilter()).ids()
            gathered = await gather([Extent(library, id) for id in ids])
            return {
                each.conversation.id: replace(
                    each, entries=[replace(entry, position=0.0) for entry in each.entries()]
                )
                for each in gathered.transcripts
            }, library.loader.warning
        finally:
            await registry.close()

    return asyncio.run(read())


def texts(transcript):
    return [entry.message.text for entry in transcript.entries]


def log(*said, **fields):
    """A line of a log, in which the user and the assistant take turns."""
    roles = ["user", "assistant"] * len(said)
    messages = [{"role": role, "content": text} for role, text in zip(roles, said, strict=False)]
    return json.dumps({**fields, "messages": messages}, ensure_ascii=False) + "\n"


def spoken(chats):
    """By id, each chat as `role: text` lines."""
    return {
        id: [f"{entry.message.role}: {entry.message.text}" for entry in chat.entries]
        for id, chat in chats.items()
    }
