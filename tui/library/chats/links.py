"""The web addresses in a message."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from tui.errors import ProviderError
from tui.library.chats.fetch import SCROLLING_PAGE, Fetch
from tui.library.library import Library
from tui.model import Kind, Message, Part
from tui.text.addresses import find_addresses
from tui.text.blocks import flat_lines
from tui.text.parts import read
from tui.text.safety import is_web_address, printable

_MOST = 200


class Link(NamedTuple):
    label: str
    url: str
    is_file: bool = False


def links(message: Message) -> list[Link]:
    """Only http and https: any other kind could start a program."""
    found: dict[str, Link] = {}
    for part in message.parts:
        named = [Link(part.title, part.url, part.kind == Kind.ATTACHMENT)]
        named += [Link(choice.label, choice.url) for choice in part.choices]
        for link in (*named, *(Link("", url) for url in _written(part))):
            if is_web_address(link.url):
                found.setdefault(link.url, link)
    return list(found.values())[:_MOST]


async def renewed(library: Library, id: str, message_id: str, link: Link) -> Link:
    """A file's address is often signed for a few minutes only, so it is asked for again."""
    if not link.is_file or "?" not in link.url or library.offline or library.platform.metered:
        return link
    with suppress(ProviderError):
        await Fetch(library, id, SCROLLING_PAGE).renew(message_id)
    entry = await asyncio.to_thread(library.archive.transcripts.message, id, message_id)
    fresh = links(entry.message) if entry else []
    address = link.url.partition("?")[0]
    same = [new for new in fresh if new.url.partition("?")[0] == address]
    return link if link in same else next(iter(same), link)


def _written(part: Part) -> Iterator[str]:
    if part.markdown:
        yield from (span.url for line in flat_lines(read(part.markdown)) for span in line)
    text = printable(replace(part, text="").plain if part.markdown else part.plain)
    yield from (text[start:end] for start, end in find_addresses(text))
