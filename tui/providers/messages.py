"""Turns a reply's rows into messages and its files into parts, and orders tied replies."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, Protocol, TypeVar
from urllib.parse import unquote

from tui.model import EPOCH, Kind, Message, Part, Role
from tui.providers.values import MALFORMED, as_dict, as_int, as_text, derived_id, pairs
from tui.tracebacks import log_exception


class _HasId(Protocol):
    @property
    def id(self) -> str: ...


T = TypeVar("T", bound=_HasId)


def unreadable(raw: Any, id: str = "", time: datetime | None = None) -> Message:
    """The stand-in for a malformed record."""
    part = Part(Kind.PLACEHOLDER, title="unreadable record", unreadable=True)
    return Message(id or derived_id(raw), Role.UNKNOWN, time or EPOCH, (part,), raw=raw)


def read_messages(
    rows: Iterable[Any],
    read: Callable[[Any], Iterable[Message]],
    identify: Callable[[dict[str, Any]], Any] = lambda row: None,
) -> tuple[Message, ...]:
    """Read rows in order. One that `read` cannot take becomes a placeholder under its own id."""
    messages: list[Message] = []
    for row in rows:
        try:
            messages += list(read(row))
        except MALFORMED as error:
            log_exception("reading a message", error)
            messages.append(unreadable(row, as_text(identify(as_dict(row)))))
    # A message with no readable time borrows its neighbour's, to stay under the right day.
    time = next((message.time for message in messages if message.time != EPOCH), EPOCH)
    for index, message in enumerate(messages):
        if message.time == EPOCH:
            messages[index] = replace(message, time=time)
        else:
            time = message.time
    return tuple(messages)


def file_part(url: str, name: str = "", type: str = "", size: Any = None, text: str = "") -> Part:
    """A file with no name takes the end of its address. `size` is in bytes."""
    name = name or unquote(url.partition("?")[0].rpartition("/")[2]) or type
    count = as_int(size)
    fields = pairs(("type", type), ("size", f"{count:,} bytes" if count else ""))
    return Part(Kind.ATTACHMENT, text, title=name, url=url, fields=fields, media_type=type)


def parents_first(
    items: Sequence[T], parent_id: Callable[[T], str], time: Callable[[T], object]
) -> list[T]:
    """Keep the order, except that an item comes after its parent if both have the same time."""
    waiting = {item.id: item for item in items}
    ordered: list[T] = []
    for item in items:
        ancestors, id = [], item.id
        while id in waiting and time(waiting[id]) == time(item):
            ancestors.append(waiting.pop(id))
            id = parent_id(ancestors[-1])
        ordered += reversed(ancestors)
    return ordered
