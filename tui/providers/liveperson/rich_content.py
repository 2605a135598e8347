"""Structured content (cards, carousels, quick replies, Apple's bubbles) as parts, in order."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from tui import limits
from tui.model import Choice, Kind, Pairs, Part
from tui.providers.cards import Cards
from tui.providers.leftovers import is_hidden, is_reasoning, leftover_parts
from tui.providers.liveperson.content import label, text_parts
from tui.providers.liveperson.records import is_set
from tui.providers.times import epoch_time
from tui.providers.values import as_dict, as_int, as_json, as_list, as_text, dig, distinct, pairs
from tui.text.safety import is_web_address

_DECKS = ("carousel", "carouselSelect", "accordionSelect", "tabs")
_BUTTONS = ("button", "submitButton", "checkbox")
_LINES: tuple[str, ...] = ("title", "subtitle", "text")
_HINTS = ("tooltip", "alt")
_NOT_SHOWN = frozenset(
    "type tag tagVersion class templateType style display accessibility metadata padding border"  # noqa: SIM905
    " borderLine borderColor percentages scroll rtl disabled selectMode ref sectionID itemsPerRow"
    " click action actions".split()
)
# A struck-out price must stay struck out, and lists, tables and links keep their shape.
_NEEDS_FORMATTING = re.compile(r"(?i)<(?:s|del|strike|a|ul|ol|table)\b")
_TOO_DEEP = Part(Kind.PLACEHOLDER, title="rich content nested too deeply to show")

# These show nothing of their own. Text that a click sends arrives as the customer's next message.
_SILENT = ("publishText", "checked", "submitAsText", "addToCart", "custom")
_SECONDS_END = 10**11  # a larger Unix time is in milliseconds

_BUBBLE = (
    "title",
    "subtitle",
    "secondarySubtitle",
    "tertiarySubtitle",
    "imageTitle",
    "imageSubtitle",
)
_RESULTS = {"ConnectorPaymentResponse": "Payment", "ConnectorAuthenticationResponse": "Sign-in"}


def rich_parts(content: Any) -> list[Part]:
    """`content` is an element, or JSON for one inside a string."""
    return _read(content, "unreadable rich content")


def quick_replies(offered: Any) -> list[Part]:
    content = as_dict(offered).get("content", offered)
    if not content or as_dict(as_json(content)).get("replies") == []:
        return []
    return _read(content, "unreadable quick replies")


def _read(content: Any, failure: str) -> list[Part]:
    root, reader = as_json(content), _Reader()
    reader.add(root, 0)
    if parts := reader.parts():
        return parts
    # Cut or broken JSON may still hold the words, but also what is not meant to be shown.
    broken = content if root is None and isinstance(content, str) else ""
    words = re.findall(r'"(?:title|subtitle|text)"\s*:\s*("(?:[^"\\]|\\.)*+")', broken)
    text = "\n".join(label(as_text(as_json(each))) for each in words)
    return [Part(Kind.PLACEHOLDER, text, title=failure, unreadable=True)]


class _Reader:
    def __init__(self) -> None:
        self._cards = Cards()
        self._too_deep = False

    def parts(self) -> list[Part]:
        return self._cards.finish() + ([_TOO_DEEP] if self._too_deep else [])

    def add(self, element: Any, depth: int) -> None:
        if depth > limits.RICH_CONTENT_DEPTH:
            self._too_deep = True
        elif isinstance(element, list):
            for child in element:
                self.add(child, depth + isinstance(child, list))
        elif isinstance(element, dict):
            read = self._element(element, depth)
            for key in element:
                if key not in read and key not in _NOT_SHOWN and not is_hidden(key):
                    self._other(key, element, depth + 1)
        else:
            self._text(as_text(element))

    def _element(self, element: dict[str, Any], depth: int) -> set[str]:
        """Adds what the element itself shows. Gives the keys that it has read."""
        kind = element.get("type")
        texts = {key: text for key, value in element.items() if (text := as_text(value))}
        if kind in _DECKS and isinstance(element.get("elements"), list):
            self._deck(element, depth + 1)
            self._add_tooltips(texts, "")
            self._cards.end_card()
            return {"elements", "titles", *_HINTS}
        if kind in _BUTTONS:
            self._button(element, texts)
            keys = _LINES
        else:
            shown, keys = self._content(kind, element, texts)
            for name, value in _action_notes(element, ""):
                if name != "Place":
                    self._cards.add_field(name, value)
                elif _adds_words(value, shown):
                    self._cards.add_note(name, value)
            url = texts.get("url", "")
            target = _web_address(element) or (url if url not in shown else "")
            if is_web_address(target):
                self._cards.add_link(target)
            self._add_tooltips(texts, shown)
        return {key for key in (*keys, *_HINTS) if key in texts}

    def _content(
        self, kind: Any, element: dict[str, Any], texts: dict[str, str]
    ) -> tuple[str, tuple[str, ...]]:
        """Gives the text that it showed, and the keys that it read."""
        url = texts.get("url", "")
        address = url if is_web_address(url) else ""
        if kind == "image":
            shown = _first(texts, "caption", "alt", "tooltip") or address
            self._cards.add_field("Image", shown)
            return shown, ("caption", "url")
        if kind == "map":
            shown = _place(element)
            self._cards.add_field("Map", shown)
            return shown, ("name", "title", "la", "lo")
        if "key" in texts:
            name, value = _first(texts, "key"), _first(texts, "value")
            self._cards.add_field(name, value)
            return f"{name} {value}", ("key", "value")
        lines = [texts[key] for key in _LINES if key in texts]
        lines += [address] if kind == "linkPreview" else []
        return " ".join([self._text(line) for line in lines]), (*_LINES, "url")

    def _line(self, text: str) -> None:
        self._cards.add_line(text, may_be_title="\n" not in text)

    def _text(self, source: str) -> str:
        shown = ""
        for part in text_parts(source):
            if part.kind != Kind.TEXT:
                self._cards.add_parts([part])
                continue
            shown = part.text
            if part.markdown and _NEEDS_FORMATTING.search(part.markdown):
                self._cards.add_formatted(part.text, part.markdown)
            else:
                self._line(part.text.strip())
        return shown

    def _button(self, element: dict[str, Any], texts: dict[str, str]) -> None:
        labels = dict.fromkeys(_first(texts, key) for key in ("title", "text", "subtitle"))
        url = _web_address(element)
        name = ": ".join(filter(None, labels)) or _first(texts, *_HINTS) or _sent_text(element)
        tooltips = [(f"Tooltip of {name or 'button'}", tip) for tip in _tooltips(texts, name)]
        notes = _action_notes(element, name) + tooltips
        self._cards.add_choice(Choice(name or url or "button", url), notes)

    def _deck(self, deck: dict[str, Any], depth: int) -> None:
        """The renderer sets a tab's or an accordion's heading as plain text, not as HTML."""
        self._cards.end_card()
        for card, title in zip_longest(deck["elements"], as_list(deck.get("titles"))):
            tag = dig(card, "tag") if deck["type"] == "tabs" else ""
            names = (tag, title, dig(title, "name"), dig(title, "additional"))
            self._line(", ".join(filter(None, map(as_text, names))))
            self.add(card, depth)
            self._cards.end_card()

    def _other(self, key: str, element: dict[str, Any], depth: int) -> None:
        """Children, or a value of a channel's or a bot's own template."""
        value = element[key]
        if is_reasoning(key):
            self._cards.add_parts(leftover_parts({key: value}))
        elif key in ("resp", "replies") and isinstance(value, list):
            for reply in value:
                reply = reply if isinstance(reply, dict) else {"title": reply}
                self.add(reply | {"type": "button"}, depth)
        elif key == "elements" or _holds_elements(value):
            self.add(value, depth)
        else:
            for part in leftover_parts({key: value}, (), _NOT_SHOWN, label, beside=element):
                if part.kind == Kind.REASONING:
                    self._cards.add_parts([part])
                self._too_deep |= part.kind == Kind.PLACEHOLDER
                for name, text in part.fields:
                    self._cards.add_field(name, text)

    def _add_tooltips(self, texts: dict[str, str], shown: str) -> None:
        for tooltip in _tooltips(texts, shown):
            self._cards.add_note("Tooltip", tooltip)


def _tooltips(texts: dict[str, str], shown: str) -> list[str]:
    """An element's tooltip and alternative text, unless they only repeat what it shows."""
    hints = distinct(_first(texts, key) for key in _HINTS)
    return [hint for hint in hints if _adds_words(hint, shown)]


def _adds_words(text: str, shown: str) -> bool:
    new, old = (set(re.findall(r"\w+", each.casefold())) for each in (text, shown))
    return not (new <= old or text.casefold() in shown.casefold())


def _first(texts: dict[str, str], *keys: str) -> str:
    return next((label(texts[key]) for key in keys if key in texts), "")


def _holds_elements(value: Any) -> bool:
    if isinstance(value, dict):
        if value.get("type") in (*_BUTTONS, "image", "map"):
            return True
        has_own = any(key in value for key in (*_LINES, "elements"))
        return has_own or _holds_elements(list(value.values()))
    return isinstance(value, list) and any(map(_holds_elements, value))


def _web_address(element: dict[str, Any]) -> str:
    found = (uri for action in _actions(element) for uri in _addresses(action))
    return next(filter(is_web_address, found), "")


def _sent_text(element: dict[str, Any]) -> str:
    texts = (as_text(a.get("text") or a.get("publishText")) for a in _actions(element))
    return next(filter(None, texts), "")


def _action_notes(element: dict[str, Any], name: str) -> list[tuple[str, str]]:
    """What a click on the element shows the customer, or where it leads.

    `name` is the element's own label, to tell whose phone number or address a value is.
    """
    notes = (note for action in _actions(element) for note in _notes(action, name))
    main = _web_address(element)
    return [(key, value) for key, value in notes if value and value not in (main, name)]


def _place(record: dict[str, Any]) -> str:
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
        yield name or "Place", _place(action)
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
    times = {"from": _time(start), "to": _time(end)}
    words = [f"{word} {time}" for word, time in times.items() if time]
    return " ".join([*words, "UTC"]) if words else ""


def _time(value: Any) -> str:
    time = epoch_time(value, 1000 if (as_int(value) or 0) > _SECONDS_END else 1)
    return f"{time:%Y-%m-%d %H:%M}" if time else ""


def metadata_parts(metadata: Any) -> list[Part]:
    """What Apple Messages for Business shows from a list of entries, or JSON for one in a string.

    On that channel the structured content may only stand in for the real message in the agent's
    console. The bubble, an appointment's place and the sums of a payment are in the metadata.
    """
    parts = (part for entry in as_list(as_json(metadata)) for part in _apple_parts(as_dict(entry)))
    return [part for part in parts if part.plain]


def _apple_parts(entry: dict[str, Any]) -> Iterator[Part]:
    kind = as_text(entry.get("type"))
    if kind == "BusinessChatMessage":
        title, *lines = _bubble(entry.get("receivedMessage")) or [""]
        reply = pairs(("Shown after replying", ", ".join(_bubble(entry.get("replyMessage")))))
        yield Part(Kind.CARD, "\n".join(lines), title=title, fields=reply)
    elif kind == "BusinessEvent":
        where = pairs(("Place", _place(as_dict(entry.get("location")))))
        yield Part(Kind.CARD, title=as_text(entry.get("title")), fields=where)
    elif kind == "ConnectorPaymentRequest":
        request = as_dict(dig(entry, "apple", "data", "payment", "paymentRequest"))
        yield Part(Kind.CARD, title="Payment request", fields=_sums(request))
    elif kind in _RESULTS:
        result = "succeeded" if is_set(entry.get("status")) else "failed"
        yield Part(Kind.CARD, title=f"{_RESULTS[kind]} {result}")
        yield from leftover_parts(entry.get("errors"))


def _bubble(bubble: Any) -> list[str]:
    return [text for key in _BUBBLE if (text := as_text(dig(bubble, key)))]


def _sums(request: dict[str, Any]) -> Pairs:
    currency = as_text(request.get("currencyCode"))
    groups = {
        "Item": as_list(request.get("lineItems")),
        "Shipping option": as_list(request.get("shippingMethods")),
        "Total": [request.get("total")],
    }
    return pairs(
        *((name, _sum(as_dict(row), currency)) for name, rows in groups.items() for row in rows)
    )


def _sum(row: dict[str, Any], currency: str) -> str:
    amount = as_text(row.get("amount"))
    values = (
        as_text(row.get("label")),
        as_text(row.get("detail")),
        amount and f"{amount} {currency}",
    )
    return ", ".join(filter(None, values)).strip()
