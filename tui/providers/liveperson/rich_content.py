"""Structured content (cards, carousels, quick replies) as parts, in document order."""

import re
from itertools import zip_longest
from typing import Any

from tui import limits
from tui.model import Choice, Kind, Part
from tui.providers.cards import Cards
from tui.providers.leftovers import is_hidden, is_reasoning, leftover_parts
from tui.providers.liveperson.actions import action_notes, place, sent_text, web_address
from tui.providers.liveperson.content import label, text_parts
from tui.providers.values import as_dict, as_json, as_list, as_text, dig, distinct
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
            for name, value in action_notes(element, ""):
                if name != "Place":
                    self._cards.add_field(name, value)
                elif _adds_words(value, shown):
                    self._cards.add_note(name, value)
            url = texts.get("url", "")
            target = web_address(element) or (url if url not in shown else "")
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
            self._cards.add_field("Map", shown := place(element))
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
        url = web_address(element)
        name = ": ".join(filter(None, labels)) or _first(texts, *_HINTS) or sent_text(element)
        tooltips = [(f"Tooltip of {name or 'button'}", tip) for tip in _tooltips(texts, name)]
        notes = action_notes(element, name) + tooltips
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
        return any(key in value for key in (*_LINES, "elements")) or _holds_elements(
            [*value.values()]
        )
    return isinstance(value, list) and any(map(_holds_elements, value))
