"""The text that stands for HTML's buttons, input fields, images and players."""

import json
from collections.abc import Iterator
from urllib.parse import unquote

from tui.text.addresses import readable
from tui.text.blocks import Span, Style
from tui.text.elements import Element
from tui.text.safety import one_line

PLAYERS = ("audio", "video", "iframe", "source")
TAGS = ("a", "button", "option", "input", "textarea", "img", *PLAYERS)


def spans(element: Element, text: str, link: str) -> Iterator[Span]:
    """`text` is what the element holds, and `link` the address of a link around it.

    An `<a>` comes here only with an `abbr:` address, which Dify's chat window draws as a button.
    """
    if element.tag == "img" or element.tag in PLAYERS:
        yield from _media(element, link)
    elif element.tag in ("input", "textarea"):
        yield from _field(element, text)
    else:
        sent = element.get("data-message", "value") or unquote(element.get("href")[len("abbr:") :])
        url = one_line(element.get("data-link"))
        yield _button(text or sent, url or link)
        if url:
            yield Span(f" ({readable(url)})", Style.ADDRESS, url)


def _button(label: str, url: str = "") -> Span:
    return Span(f"[{one_line(label)}]", Style.BUTTON, url)


def _media(element: Element, link: str) -> Iterator[Span]:
    url = one_line(element.get("src"))
    url = "" if url.lower().startswith("data:") else url
    kind = {"img": "image", "iframe": "page", "source": "file"}.get(element.tag, element.tag)
    yield Span(one_line(f"[{kind} {element.get('alt', 'title')}") + "]", Style.MUTED, link or url)
    if url:
        yield Span(f" ({readable(url)})", Style.ADDRESS, url)


def _field(field: Element, text: str) -> Iterator[Span]:
    kind = field.get("type").lower()
    if kind in ("submit", "button", "reset"):
        yield _button(field.get("value") or kind.capitalize())
    elif kind in ("checkbox", "radio"):
        box = "[x]" if "checked" in field.attributes else "[ ]"
        yield Span(one_line(f"{box} {field.get('data-tip')}"), Style.MUTED)
    elif options := _options(field):
        yield from map(_button, options)
    elif kind != "hidden":
        shown = (
            field.get("placeholder") if kind == "password" else field.get("value", "placeholder")
        )
        yield Span(f"[{one_line(text or shown) or '…'}]", Style.MUTED)


def _options(field: Element) -> list[str]:
    """Dify's forms give a drop-down's options as JSON."""
    try:
        options = json.loads(field.get("data-options") or "[]")
    except (ValueError, RecursionError):
        options = None
    return list(map(str, options)) if isinstance(options, list) else [field.get("data-options")]
