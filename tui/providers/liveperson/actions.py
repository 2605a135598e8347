"""What clicking an element of structured content shows the customer, or where it leads."""

import re
from collections.abc import Iterator
from typing import Any

from tui.providers.leftovers import leftover_parts
from tui.providers.liveperson.content import label
from tui.providers.times import epoch_time
from tui.providers.values import as_dict, as_int, as_list, as_text, dig
from tui.text.safety import is_web_address

# These show nothing of their own. Text that a click sends arrives as the customer's next message.
_SILENT = ("publishText", "checked", "submitAsText", "addToCart", "custom")
_SECONDS_END = 10**11  # a larger Unix time is in milliseconds


def web_address(element: dict[str, Any]) -> str:
    found = (uri for action in _actions(element) for uri in _addresses(action))
    return next(filter(is_web_address, found), "")


def sent_text(element: dict[str, Any]) -> str:
    texts = (as_text(a.get("text") or a.get("publishText")) for a in _actions(element))
    return next(filter(None, texts), "")


def action_notes(element: dict[str, Any], name: str) -> list[tuple[str, str]]:
    """`name` is the element's own label, to tell whose phone number or address a value is."""
    notes = (note for action in _actions(element) for note in _notes(action, name))
    main = web_address(element)
    return [(key, value) for key, value in notes if value and value not in (main, name)]


def place(record: dict[str, Any]) -> str:
    values = (as_text(record.get(key)) for key in ("name", "title", "la", "lo"))
    return ", ".join(filter(None, values))


def _actions(element: dict[str, Any]) -> list[dict[str, Any]]:
    """Early versions of the format had `action` or `actions` in place of `click`."""
    listed = dig(element, "click", "actions") or element.get("actions")
    return [each for each in (*as_list(listed), element.get("action")) if isinstance(each, dict)]


def _addresses(action: dict[str, Any]) -> list[str]:
    holders = (action, *(as_dict(action.get(key)) for key in ("web", "ios", "android")))
    return [uri for holder in holders if (uri := as_text(holder.get("uri")))]


def _notes(action: dict[str, Any], name: str) -> Iterator[tuple[str, str]]:
    kind, title = action.get("type"), label(as_text(action.get("title")))
    if addresses := _addresses(action):
        if not addresses[0].lower().startswith(("data:", "javascript:")):
            yield name or "Link", re.sub("(?i)^(?:tel|sms|mailto):(?://)?", "", addresses[0])
    elif kind == "navigate":
        yield name or "Place", place(action)
    elif kind == "datePicker":
        dates = _span(action.get("minDate"), action.get("maxDate"))
        yield name or "Date", ", ".join(filter(None, (title, dates)))
    elif kind == "scheduleSlotList":
        yield name or "Times", title
        for slot in map(as_dict, as_list(action.get("slots"))):
            heading, about = (label(as_text(slot.get(key))) for key in ("title", "description"))
            when = _span(slot.get("start"), slot.get("end"))
            yield "Slot", ", ".join(filter(None, (heading, when, about)))
    elif kind not in _SILENT:
        yield from (field for part in leftover_parts(action, read=label) for field in part.fields)


def _span(start: Any, end: Any) -> str:
    times = {"from": start, "to": end}
    words = [f"{word} {text}" for word, value in times.items() if (text := _time(value))]
    return " ".join([*words, "UTC"]) if words else ""


def _time(value: Any) -> str:
    time = epoch_time(value, 1000 if (as_int(value) or 0) > _SECONDS_END else 1)
    return f"{time:%Y-%m-%d %H:%M}" if time else ""
