"""The web addresses in a message."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

from tui.errors import ProviderError, UnavailableFileError
from tui.library.chats.fetch import SCROLLING_PAGE, Fetch
from tui.library.library import Library
from tui.model import Kind, Message, Part
from tui.text.addresses import find_addresses
from tui.text.blocks import flat_lines
from tui.text.parts import read
from tui.text.safety import is_web_address, printable

MALWARE = "The platform found malware in this file, so Backscroll does not open or save it."
EXPIRED = (
    "This file's link worked for a few minutes only, and the platform never renews it. "
    "Ask the sender for the file again."
)
_MOST = 200


class Link(NamedTuple):
    label: str
    url: str
    file: Part | None = None
    """The attachment, if the link is to one."""


def links(message: Message) -> list[Link]:
    """Only http and https: any other kind could start a program."""
    found: dict[str, Link] = {}
    files = {part.url: part for part in message.parts if part.kind == Kind.ATTACHMENT}
    for part in message.parts:
        named = [Link(part.title, part.url)]
        named += [Link(choice.label, choice.url) for choice in part.choices]
        for link in (*named, *(Link("", url) for url in _written(part))):
            if is_web_address(link.url):
                found.setdefault(link.url, link._replace(file=files.get(link.url)))
    return list(found.values())[:_MOST]


def obstacle(file: Part) -> str:
    """Why a browser should not be sent to the file's link. Empty if it may be."""
    if file.malware:
        return MALWARE
    return EXPIRED if file.expires and file.expires < datetime.now(UTC) else ""


async def renewed(library: Library, id: str, message_id: str, link: Link) -> Link:
    """A file's address is often signed for a few minutes only, so it is asked for again.

    Raises `UnavailableFileError` for malware, and for a link that has run out for good.
    """
    is_signed = link.file and "?" in link.url and not link.file.expires
    if is_signed and not (library.offline or library.platform.metered):
        link = await _fetched_again(library, id, message_id, link)
    if link.file and (reason := obstacle(link.file)):
        raise UnavailableFileError(reason)
    return link


async def _fetched_again(library: Library, id: str, message_id: str, link: Link) -> Link:
    with suppress(ProviderError):
        await Fetch(library, id, SCROLLING_PAGE).renew(message_id)
    entry = await asyncio.to_thread(library.archive.transcripts.message, id, message_id)
    fresh = links(entry.message) if entry else []
    address = link.url.partition("?")[0]
    same = [new for new in fresh if new.url.partition("?")[0] == address]
    unchanged = [new for new in same if new.url == link.url]
    return next(iter(unchanged or same), link)


def _written(part: Part) -> Iterator[str]:
    if part.markdown:
        yield from (span.url for line in flat_lines(read(part.markdown)) for span in line)
    text = printable(replace(part, text="").plain if part.markdown else part.plain)
    yield from (text[start:end] for start, end in find_addresses(text))
